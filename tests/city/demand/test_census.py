"""Census tables as offices publish them. The town's districts have 1,200, 3,400, 560 and 7,800."""

import json
from pathlib import Path

import numpy as np
import pytest
import shapely

from hybridnet.city.demand.census import district_counts, read_counts
from hybridnet.city.demand.messages import CensusNote
from hybridnet.city.demand.places import PlacesNote, read_places
from hybridnet.city.demand.population import population_of
from hybridnet.city.geography.boundary import Boundary, read_boundary, read_districts
from hybridnet.errors import InputError
from hybridnet.io.layers import Source
from hybridnet.io.messages import LayerNote
from hybridnet.io.questions import question_of
from hybridnet.io.rows import RowNote
from hybridnet.io.statistics import NumberNote
from tests.town import BOUNDARY, geojson, table

FILES = Path(__file__).parent / "files"
NAMES = ["North", "East", "South", "West"]
PEOPLE = [1200, 3400, 560, 7800]


def file(name):
    return (FILES / name).read_bytes()


TOWN = read_boundary(file("town.geojson"))


def read(source, boundary=TOWN, rows=None, **columns):
    source = source.encode() if isinstance(source, str) else source
    return population_of(read_counts(source, boundary, rows), boundary, **columns)


def by_district(population, column=None):
    return np.bincount(population.district, population.columns[column or population.homes])


def codes(population):
    return [each.code for each in population.reading.sentences]


def rows(header, row):
    """A table with what `row` makes of each district's name and people."""
    return "\n".join([header, *(row(*each) for each in zip(NAMES, PEOPLE, strict=True))])


def town_with(*properties):
    document = json.loads(file("town.geojson"))
    for feature, own in zip(document["features"], properties, strict=True):
        feature["properties"] = own
    return read_boundary(json.dumps(document).encode())


@pytest.mark.parametrize(
    ("name", "area_km2"),
    [
        *((x, 8.96) for x in ("shapefile.zip", "esri.json", "line.geojson", "zm_point.geojson")),
        ("crs_EPSG_25832_5783.geojson", 8.96),
        ("hole_first.geojson", 8.54),
    ],
)
def test_the_towns_outline_in_other_forms(name, area_km2):
    assert read_boundary(file(name)).area_km2 == pytest.approx(area_km2, abs=0.01)


def test_an_outline_in_pieces_is_joined_but_streets_are_no_outline():
    corners = [(0, 0), (2, 0), (2, 3), (0, 3), (0, 0)]
    sides = [(shapely.LineString(corners[n : n + 2]), {}) for n in range(4)]
    assert read_boundary(geojson(*sides)).area_km2 == pytest.approx(6, rel=1e-4)
    with pytest.raises(InputError, match="only LineString"):
        read_boundary(geojson(*sides, (shapely.LineString([(0, 0), (2, 3)]), {})))


def test_a_boundary_keeps_the_warning_on_a_download_cut_short():
    assert read_boundary(file("truncated_arcgis.geojson")).notes[0].code is LayerNote.CUT_SHORT


@pytest.mark.parametrize(
    ("name", "town", "people", "note"),
    [
        ("dots_area", "town", [1234, 3411, 560, 7802], NumberNote.THOUSANDS),
        ("dots_comma", "town", [1234, 3411, 560, 7802], NumberNote.THOUSANDS),
        ("row_ids", "town_ids", PEOPLE, CensusNote.MATCHED),
        ("density", "town", PEOPLE, CensusNote.MATCHED),
        ("years", "town", PEOPLE, RowNote.LATEST_YEAR),
        ("us_census", "tracts", PEOPLE, CensusNote.MATCHED),
        ("code_other_name2", "tracts", PEOPLE, CensusNote.MATCHED),
        ("two_parts", "town_two_parts", [4600, 560, 7800], CensusNote.MATCHED),
        ("hindi", "town_hindi", PEOPLE, CensusNote.MATCHED),
        ("missing_and_total", "town", [1200, 3400, 560, 0], RowNote.GRAND_TOTAL),
        ("sentinel", "town", [1200, 0, 560, 7800], NumberNote.NO_COUNT),
        ("grid_nodata_outside", "town", [120, 30], NumberNote.NO_COUNT),
        ("grid_blank_coord", "town", [120, 30], LayerNote.UNPLACED),
        ("wkt", "town", [120, 30], CensusNote.ONE_END),
    ],
)
def test_tables_as_they_are_published(name, town, people, note):
    population = read(file(f"p_{name}.csv"), read_boundary(file(f"{town}.geojson")))
    assert by_district(population) == pytest.approx(people)
    assert population.reading.total == sum(people)
    assert note in codes(population)


@pytest.mark.parametrize(
    "content",
    [
        rows("name,pop_1991,pop_2021,pop_2090,pop_15", lambda n, p: f"{n},9,{p},9,8"),
        rows("name,1991,2021", lambda n, p: f"{n},9,{p}"),
        rows("name,Population (65+),Population (2021)", lambda n, p: f"{n},9,{p}"),
        rows("name,men,women,total", lambda n, p: f"{n},100,{p - 100},{p}"),
        rows("Bezirk;Anzahl", lambda n, p: f"{n};{p} (p)") + "\nInsgesamt;12960\nQuelle: Amt",
        rows("name,sex,pop", lambda n, p: f"{n},Male,100\n{n},Female,{p - 100}"),
        rows("name,sex,pop", lambda n, p: f"{n},,{p}\n{n},M,100\n{n},F,{p - 100}"),
        rows("name,sex,pop", lambda n, p: f"{n},1,100\n{n},2,{p - 100}\n{n},9,{p}"),
        rows("name,pop", lambda n, p: f"{n},100\n{n},{p - 100}\n{n},{p}"),
        rows("name,variable,value", lambda n, p: f"{n},Households,300\n{n},Population,{p}"),
        rows("name,year,pop", lambda n, p: f"{n},2020.0,{p}\n{n},2090.0,5\n{n},2010.0,7"),
        rows("name,pop", lambda n, p: f"{n},{p}") + "\nElsewhere,99999\nTotal,112959",
        rows("name,date,pop", lambda n, p: f"{n},2020-07-01,{p}\n{n},2020-01-01,5"),
    ],
    ids=range(13),
)
def test_everyone_is_counted_once(content):
    assert by_district(read(content)) == pytest.approx(PEOPLE)


@pytest.mark.parametrize("seed", range(5))
def test_a_cross_table_with_any_of_its_totals_gives_the_people_and_their_parts(seed):
    rng = np.random.default_rng(seed)
    people = rng.integers(1, 900, (2, 4, 2, 3))
    sexes = {"Male": [0], "Female": [1]} | ({"Both sexes": [0, 1]} if seed % 2 else {})
    ages = {"0-14": [0], "15-64": [1], "65+": [2]} | ({"All ages": [0, 1, 2]} if seed else {})
    lines = [
        f"{year},{name},{sex},{age},{people[y, d][np.ix_(s, a)].sum()}"
        for y, year in enumerate((2011, 2021))
        for d, name in enumerate(NAMES)
        for sex, s in sexes.items()
        for age, a in ages.items()
    ]
    population = read("\n".join(["year,name,sex,age,value", *rng.permutation(lines)]))
    assert by_district(population) == pytest.approx(people[1].sum(axis=(1, 2)))
    assert by_district(population, "value: 65+") == pytest.approx(people[1, :, :, 2].sum(axis=1))


@pytest.mark.parametrize(
    ("name", "note"),
    [("city_and_districts", CensusNote.NESTED), ("parts_repeat_pop", CensusNote.REPEATED)],
)
def test_areas_that_repeat_one_another(name, note):
    boundary = read_boundary(content := file(f"{name}.geojson"))
    for population in population_of(district_counts(boundary), boundary), read(content):
        assert population.reading.total == 12_960
        assert by_district(population)[-2:] == pytest.approx([560, 7800], rel=1e-3)
        assert "City" not in population.district_names
        assert note in codes(population)


def test_the_cells_of_an_even_grid_are_not_taken_for_repeats():
    cells = [shapely.box(x, y, x + 0.5, y + 0.5) for x in range(-2, 2) for y in range(-2, 2)]
    content = geojson(*((cell, {"name": "Lyon", "pop": 10}) for cell in cells))
    assert read(content, BOUNDARY).reading.total == 160


def test_a_total_row_with_coordinates_is_not_a_place():
    content = table("lon,lat,name,pop", (0, 0, "Total", 30), (1, 0, "A", 10), (1, 1, "B", 20))
    assert read(content, BOUNDARY).reading.total == 30


def test_a_density_alone_is_multiplied_by_the_area():
    population = read(rows("name,People per hectare", lambda n, p: f"{n},10"))
    assert population.reading.total == pytest.approx(10 * 896, rel=1e-3)


@pytest.mark.parametrize(
    "names",
    [["1.10", "1.1", "11.0", "11"], ["Sale", "Salé", "Kırık", "Kirik"], ["か", "が", "บ", "บุ"]],
)
def test_names_that_differ_only_in_a_mark_stay_apart(names):
    town = town_with(*({"name": name} for name in names))
    lines = [f"{name};{people}" for name, people in zip(names, PEOPLE, strict=True)]
    assert by_district(read("\n".join(["name;pop", *lines[::-1]]), town)) == pytest.approx(PEOPLE)


def test_a_section_is_found_by_its_district_and_its_number():
    town = town_with(*({"dist": d, "sec": s} for d in ("01", "02") for s in ("001", "002")))
    population = read("dist,sec,pop\n2,2,7800\n1,1,1200\n1,2,3400\n2,1,560", town)
    assert by_district(population) == pytest.approx(PEOPLE)


def test_the_citys_name_in_every_row_joins_nothing():
    town = town_with(*({"city": "Ulm", "name": name} for name in NAMES))
    with pytest.raises(InputError, match="names the districts"):
        read("city,ward,pop\nUlm,A,5\nUlm,B,6", town)


def test_the_reading_names_what_was_not_matched():
    reading = read("name,pop,jobs\nNorth,5,1\nEast,<5,2\nHarbour,7,3\nSouth,4,4").reading
    assert (reading.column, reading.total, reading.jobs_total, reading.matched) == ("pop", 9, 7, 3)
    assert (reading.unmatched_rows, reading.unmatched_districts) == (("Harbour",), ("West",))
    assert json.loads(json.dumps(reading.as_json()))["total"] == 9


@pytest.mark.parametrize(
    ("content", "choices", "answer"),
    [
        (rows("name,a,b", lambda n, p: f"{n},100,{p - 100}"), ["a", "b"], {"homes": "a+b"}),
        (
            rows("name,Merkmal,Wert", lambda n, p: f"{n},Haushalte,300\n{n},Personen,{p}"),
            ["Merkmal=Haushalte", "Merkmal=Personen", "Merkmal=*"],
            {"rows": "Merkmal=Personen"},
        ),
    ],
    ids=["columns", "rows"],
)
def test_a_choice_is_asked_for(content, choices, answer):
    with pytest.raises(InputError) as error:
        read(content)
    assert [each.answer for each in question_of(error.value.message).choices] == choices
    assert by_district(read(content, **answer)) == pytest.approx(PEOPLE)


def test_a_feeds_area_takes_its_districts_and_every_column_from_the_census():
    area = Boundary(shapely.MultiPolygon([shapely.box(-2, -2, 3, 2)]), BOUNDARY.projection)
    halves = shapely.box([-3, -1], -2, [-1, 3], 2)
    content = geojson(
        (halves[0], {"name": "A", "pop": 800, "over_65": 80, "median_income": 30}),
        (halves[1], {"name": "B", "pop": 400, "over_65": 100, "median_income": 50}),
    )
    population = read(content, area)
    assert population.district_names == ("A", "B")
    assert by_district(population, "over_65") == pytest.approx([40, 100], rel=0.01)
    assert population.reading.outside == pytest.approx(400, rel=0.01)
    assert set(population.rates["median_income"][population.district == 1]) == {50}
    assert read(content, area, margin_km=1.1).reading.total == 1200
    with pytest.raises(InputError, match="Add a boundary file"):
        read("name,pop\nA,5", area)
    assert read("name,pop\nB,5", read_districts(content, area)).reading.total == 5


def test_a_grid_in_a_stated_crs():
    assert read(Source(file("p_grid_xy.csv"), crs="EPSG:3035")).reading.total == 52


@pytest.mark.parametrize(("name", "place"), [("cp1250", "Łódź Główna"), ("other_name", "Clinic")])
def test_key_places_keep_their_names(name, place):
    assert read_places(file(f"pl_{name}.csv"), TOWN).names == (place,)


def test_a_key_place_outside_is_left_out_by_name():
    for inside in [], [(0, 0, "Hall")]:
        places = read_places(table("lon,lat,name", *inside, (4, 0, "Airport")), BOUNDARY)
        assert places.names == ("Hall",) * len(inside)
        assert places.notes == (PlacesNote.OUTSIDE(names=["Airport"]),)
    assert read_places(table("lon,lat,name", (4, 0, "Airport")), BOUNDARY, 1.5).names == (
        "Airport",
    )


@pytest.mark.parametrize(
    ("name", "column"),
    [
        ("formats/bhubaneswar_wards.kml", "totalwardpopulation"),
        ("formats/helsinki_population_grid_2020.gpkg", "population"),
        ("cities/las_palmas/population.geojson", "poblacion"),
    ],
)
def test_real_maps_have_the_totals_that_gdal_reads(shared, name, column):
    import pyogrio.raw

    path = shared / "data" / name
    population = read(path.read_bytes(), read_boundary(path.read_bytes()))
    assert population.homes == column
    expected = pyogrio.raw.read(path, columns=[column])[3][0].sum()
    assert population.reading.total == pytest.approx(expected)


def test_barcelonas_sections_make_up_the_city(shared):
    city = read_boundary((shared / "data/formats/barcelona_census_sections_shp.zip").read_bytes())
    assert city.area_km2 == pytest.approx(101.77, abs=0.01)
    assert city.districts[0].properties["CONJ_DESCR"] == "Secció censal"
