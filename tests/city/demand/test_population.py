import io

import numpy as np
import pytest
import shapely
import xlsxwriter

from hybridnet.city.demand.census import district_counts, read_counts
from hybridnet.city.demand.population import population_of
from hybridnet.city.geography.boundary import read_boundary
from hybridnet.errors import InputError
from tests import town
from tests.town import BOUNDARY, districts, geojson, table

POINTS = table("lon,lat,population,jobs", (-2, 0, 3000, 500), (2, 1, 1000, 1500))


def by_side(counts, boundary=BOUNDARY, columns=None):
    """People in the west and the east, then jobs likewise."""
    demand = population_of(counts, boundary, *(columns or ())).demand
    west = demand.points_km[:, 0] < -1
    return [side[part].sum() for side in (demand.homes, demand.jobs) for part in (west, ~west)]


def workbook(rows):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row)
    return content.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        POINTS,
        POINTS.replace(b",", b";").replace(b".", b","),
        POINTS.replace(b"lon,lat,population", b" Longitude (deg),LAT ,TOT_POP_2021"),
        ("Census\n\n" + POINTS.decode() + "\nTotal,,4000,2000").encode("utf-16"),
        b"code,population,jobs\n01,3000,500\n02,1000,1500",
        b"Code;Population;Jobs\n2;1.000;1.500\n1;3.000;500",
        b"district,people,employment\nSANT MARTI,3000,500\ngracia,1000,1500",
        b"code,pop,jobs\n1,2000,500\n1,1000,n/a\n2,1000,1500\n9,77,77",
        workbook([["code", "pop", "jobs"], [1, 3000, 500], [2, 1000, 1500]]),
        districts({"pop": 3000, "jobs": "500"}, {"pop": 1000, "jobs": "1,500"}),
        geojson(
            (shapely.Point(-2, 0), {"pop": 3000, "jobs": 500, "open": True}),
            (shapely.Point(2, 0), {"pop": 1000, "jobs": 1500, "tags": [1]}),
            (shapely.Point(2, 1), {"pop": None}),
        ),
    ],
    ids=range(11),
)
def test_every_form_gives_the_same_people_and_jobs(content):
    assert by_side(read_counts(content, BOUNDARY)) == pytest.approx([3000, 1000, 500, 1500])


def test_a_property_of_the_districts_is_spread_evenly_over_each():
    boundary = read_boundary(districts({"Einwohner": 8000}, {"Einwohner": 4000}))
    found = population_of(district_counts(boundary), boundary, "einwohner")
    demand, notes = found.demand, list(found.reading.sentences)
    in_square = shapely.contains_xy(shapely.box(-3, 0, -1, 2), *demand.points_km.T)
    assert demand.homes[in_square].sum() == pytest.approx(4000, rel=0.01)
    assert np.array_equal(demand.jobs, demand.homes)
    assert "12,000 in all" in notes[0]


def test_properties_are_taken_for_people_only_by_their_names():
    assert district_counts(BOUNDARY).usual == (None, None)
    assert read_counts(table("x,y,weight", (0, 0, 5)), BOUNDARY).usual == ("weight", None)
    assert read_counts(table("x,y,a,b", (0, 0, 5, 6)), BOUNDARY).usual == (None, None)


def test_a_district_without_a_count_is_empty_and_said_to_be():
    counts = read_counts(b"code,pop,jobs\n1,n/a,\n2,50,", BOUNDARY)
    assert by_side(counts) == pytest.approx([0, 50, 0, 50])
    assert "no pop: 1." in population_of(counts, BOUNDARY, "pop").reading.sentences[2]


def test_people_outside_are_left_out_and_counted():
    counts = read_counts(table("lon,lat,pop", (0, 0, 300), (9, 0, 100)), BOUNDARY)
    found = population_of(counts, BOUNDARY, "pop")
    demand, notes = found.demand, list(found.reading.sentences)
    assert demand.homes.sum() == pytest.approx(300)
    assert "25% of pop" in notes[1]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"a,b\n1,2", "lon and lat"),
        (b"ward,population\n1,2", "names the districts"),
        (b"name,population\nSant Marti,2\nGrassia,4", "Row 3 .*'Grassia'"),
        (table("lon,lat,name", (0, 0, "A")), "no column of numbers"),
        (table("lon,lat,pop", (0, 0, "many"), (1, 0, -5)), "no pop above 0. Row 2 .*'many'"),
        (table("lon,lat,pop", (0, 0, 0), (9, 0, 5)), "no pop above 0"),
        (table("lat,lon,pop", (0, 0, 5)), "swapped"),
        (table("lon,lat,pop", (300, 0, 5)), "Nothing .* inside the boundary"),
        (b"x,y,pop\n643000,5067000,5", "projected"),
        (b"lon,lat,pop\n4.85,45.75,5\n4.85,north,5", "Row 3 .* under lat"),
        (b"lon,lat,pop\n4.85,45.75,1,200", "Row 2 .* 4 cells"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_gets_its_cause(content, cause):
    with pytest.raises(InputError, match=cause):
        by_side(read_counts(content, BOUNDARY))


def test_an_unknown_column_lists_the_others():
    with pytest.raises(InputError, match=r"'homes'(?s:.*)-column population .*\n.*-column jobs"):
        by_side(read_counts(POINTS, town.BOUNDARY), columns=("homes", None))


def test_the_real_files_keep_their_totals(shared):
    import pandas as pd

    data = shared / "data"
    for outline, name, lost in (
        ("barcelona_districts", "barcelona_districts", 0),
        ("porto_alegre", "porto_alegre_hexgrid", 0.05),  # its outline is coarse
    ):
        boundary = read_boundary((data / "boundaries" / f"{outline}.geojson").read_bytes())
        file = data / "population" / f"{name}.csv"
        counts = read_counts(file.read_bytes(), boundary)
        demand = population_of(counts, boundary).demand
        total = pd.read_csv(file)["population"].sum()
        assert demand.homes.sum() == pytest.approx(total, rel=lost + 1e-9)


def test_a_census_point_is_spread_over_its_own_area():
    cells = [(x, y, 100) for x in (-1, -0.5, 0, 0.5, 1) for y in (-1, -0.5, 0, 0.5, 1)]
    cells[12] = 0, 0, 100_000
    found = population_of(read_counts(table("lon,lat,pop", *cells), BOUNDARY), BOUNDARY)
    people, from_middle_km = found.columns["pop"], np.hypot(*found.points_km.T)
    assert people.sum() == pytest.approx(102_400)
    # A disc as large as a cell of 500 m has a radius of 282 m, and its mean point is at 2/3 of it.
    own = people > 1000
    assert np.average(from_middle_km[own], weights=people[own]) == pytest.approx(0.188, abs=0.03)
