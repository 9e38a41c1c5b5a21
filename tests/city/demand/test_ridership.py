"""Tables of boardings and of trips. Those in files/counts hold 1,300 boardings or 700 trips."""

import datetime as dt
import pickle
import shlex
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest
import shapely

from hybridnet.city import gtfs
from hybridnet.city.demand.boardings import read_boardings
from hybridnet.city.demand.od_table import OdError, read_od_table
from hybridnet.city.demand.ridership_table import Answers, RidershipError
from hybridnet.city.files import CityFiles, read_city
from hybridnet.city.geography.boundary import Boundary
from hybridnet.city.geography.projection import Projection
from hybridnet.city.gtfs.timetable import Route, Stops
from hybridnet.errors import InputError
from hybridnet.io.layers import Source
from hybridnet.io.questions import question_of
from tests.io import maps
from tests.made_timetable import every, timetable
from tests.town import BOUNDARY, MAP, geojson, table

FILES = Path(__file__).parent / "files" / "counts"
NAN = np.nan
STOPS_KM = np.array([[-2, 0], [0, 0], [2, 0], [2, 1]])
TIMETABLE = replace(
    timetable(STOPS_KM, every(60, [0, 1], 5), every(60, [0, 1, 2, 3], 5)),
    stops=Stops(("007", "B", "C", "D"), ("Mill", "Hall", "Port", "Port"), MAP.to_lonlat(STOPS_KM)),
    routes=(Route("r1", "1", "Harbour", 3, "bus", ""), Route("r2", "2", "Hill", 3, "bus", "")),
)


def file(name):
    return (FILES / name).read_bytes()


@cache
def town(*feeds):
    return gtfs.day_timetable(gtfs.read_feed([FILES / f"{name}.zip" for name in feeds]))


def by_name(today, boardings):
    return {name: x for name, x in zip(today.stops.names, boardings.by_stop, strict=True) if x > 0}


def town_trips(content, feed="town", **answers):
    today = town(feed)
    land = Boundary(shapely.box(-9, -9, 9, 9), Projection.around(today.stops.lonlat))
    od = read_od_table(content, today, land, Answers(**answers))
    pairs = zip(od.origins, od.destinations, od.trips, strict=True)
    return {(od.names[start], od.names[end]): trips for start, end, trips in pairs}


def asked(read, *given, **more):
    with pytest.raises(InputError) as error:
        read(*given, **more)
    question = question_of(error.value.message)
    assert question
    return question


def ends(separator=",", crs=4326):
    points = maps.projected(shapely.points(MAP.to_lonlat(STOPS_KM[:2])), crs)
    a, b = (separator.join(map(str, x)) for x in shapely.get_coordinates(points))
    return f"{a},{b},30\n{b},{a},1200".encode()


@pytest.mark.parametrize(
    "content",
    [
        b"stop_id,boardings\n007,1200\nB,30",
        b"Stop ID;Alightings;Boardings\n7;5;1.200\nb;5;30\nTotal;10;1.230",
        b"Stop name,Saturday,Weekday\nMill,5,1200\nHall,5,30",
        b"stop,Avg. daily boardings\n007,1200\nB,30",
        b"stop_id,day,ons\n007,Weekday,1200\n007,Sunday,9\nB,WEEKDAY.,30\nB,Sunday,9",
        b"stop_id,year,riders\n007,2019,5\n007,2024,1200\nB,2024,30",
        b"stop_id,route,ons\n007,1,1000\n007,2,200\n007,All routes,1200\nB,2,30",
        table("lon,lat,count", (-2, 0.02, 1000), (-2, -0.02, 200), (0, 0, 30)),
        table("lon,lat,stop_id,count", (-2, 0, "C", 1200), (0, 0.2, "B", 30)),
        geojson((shapely.Point(-2, 0), {"Ons": 1200}), (shapely.Point(0, 0), {"Ons": 30})),
    ],
    ids=range(10),
)
def test_every_form_gives_the_same_boardings_by_stop(content):
    boardings = read_boardings(content, TIMETABLE)
    np.testing.assert_equal(boardings.by_stop, [1200, 30, NAN, NAN])
    assert (boardings.total, boardings.unmatched) == (1230, ())


def test_boardings_by_route_and_by_both():
    alone = read_boardings(b"Line,Passengers\n2,50\n99,150", TIMETABLE)
    np.testing.assert_equal(alone.by_route, [NAN, 50])
    assert (alone.by_stop, alone.unmatched) == (None, ("99",))
    assert alone.notes[-1].values["share"] == 0.75
    both = read_boardings(b"route_id,stop,ons\nr1,Mill,1\nr2,Mill,2\nr2,Port,8", TIMETABLE)
    np.testing.assert_equal(both.by_stop, [3, NAN, 4, 4])
    np.testing.assert_equal(both.by_route, [1, 10])


@pytest.mark.parametrize(
    ("name", "feed"),
    [
        ("by_stop_code", "town_codes"),
        ("by_parent_station", "town_stations"),
        ("stop_code_equals_other_id", "town_codes_overlap_ids"),
        ("unknown_stop_heading", "town"),
        ("on_and_off_in_rows", "town"),
    ],
)
def test_a_table_with_one_plain_reading_is_read(name, feed):
    control = read_boardings(file("control_boardings.csv"), town("town"))
    found = read_boardings(file(f"boardings_{name}.csv"), town(feed))
    assert by_name(town(feed), found) == by_name(town("town"), control)
    assert found.total == 1300


@pytest.mark.parametrize(
    ("name", "field", "answer"),
    [
        ("average_ons_beside_trip_count", "column", "average_ons"),
        ("lookalike_column", "column", "ridership"),
        ("parts_in_columns", "column", "inbound_boardings+outbound_boardings"),
        ("years_in_columns", "column", "boardings_2025"),
        ("seasons_in_rows", "rows", "season=Fall 2025"),
        ("day_codes", "rows", "daytype=W"),
    ],
)
def test_any_other_is_asked_about_and_the_answer_reads_it(name, field, answer):
    content, today = file(f"boardings_{name}.csv"), town("town")
    question = asked(read_boardings, content, today)
    assert question.key == f"boardings_{field}"
    assert {*answer.split(question.joiner)} <= {each.answer for each in question.choices}
    assert question.first_rows.header == tuple(content.decode().split()[0].split(","))
    found = read_boardings(content, today, Answers(**{field: answer}))
    assert by_name(today, found) == by_name(
        today, read_boardings(file("control_boardings.csv"), today)
    )
    assert (found.total, found.by_route) == (1300, None)


def test_every_flag_that_a_question_prints_gives_the_total_beside_it():
    content = file("boardings_seasons_in_rows.csv")
    with pytest.raises(InputError) as error:
        read_boardings(content, town("town"))
    message = pickle.loads(pickle.dumps(error.value)).message
    assert "Fall 2019  1" in message and question_of(message)
    printed = [shlex.split(line) for line in message.splitlines() if "--boardings-rows" in line]
    assert [words[2] for words in printed] == ["3,400", "1,300", "4,700"]
    for _, answer, total, *_ in printed:
        assert f"{read_boardings(content, town('town'), Answers(rows=answer)).total:,.0f}" == total


@pytest.mark.parametrize("seed", range(4))
def test_answers_add_up_just_the_chosen_cells_of_a_cross_table(seed):
    rng = np.random.default_rng(seed)
    counts, days, sides = rng.integers(20, 900, (17, 3, 2)), ("Lu", "Ma", "Di"), ("Ida", "Vuelta")
    lines = [f"{sides[s]};{n + 1};{days[d]};{x}" for (n, d, s), x in np.ndenumerate(counts)]
    content = "\n".join(["Sentido;Parada;Dia;Subidas", *rng.permutation(lines)]).encode()
    first = asked(read_boardings, content, town("town"))
    both = next(each.answer for each in first.choices if each.answer == "Sentido=*")
    second = asked(read_boardings, content, town("town"), Answers(rows=both))
    answer = second.joiner.join(x.answer for x in second.choices if x.label in ("Lu", "Ma"))
    found = read_boardings(content, town("town"), Answers(rows=answer))
    order = np.array(town("town").stops.ids, int) - 1
    assert found.by_stop == pytest.approx(counts[order, :2].sum(axis=(1, 2)))


@pytest.mark.parametrize(
    "answers", [{"rows": "daytype=X"}, {"rows": "d=W"}, {"column": "x"}, {"key": "x"}]
)
def test_an_answer_that_does_not_fit_is_asked_for_again(answers):
    question = asked(
        read_boardings, file("boardings_day_codes.csv"), town("town"), Answers(**answers)
    )
    assert question.key == f"boardings_{next(iter(answers))}" and question.choices


def test_values_that_are_both_ids_and_codes_are_asked_about():
    today = town("town_codes_overlap_ids")
    content = file("control_boardings.csv").replace(b"stop_id", b"Halt")
    question = asked(read_boardings, content, today)
    assert [each.answer for each in question.choices] == ["Halt=stop_id", "Halt=stop_code"]
    for answer, busiest in (("Halt=stop_id", "1"), ("Halt=stop_code", "11")):
        found = read_boardings(content, today, Answers(answer))
        assert today.stops.ids[np.argmax(found.by_stop)] == busiest


def test_merged_feeds_counts_go_to_the_same_stops_in_either_order():
    control = by_name(town("town"), read_boardings(file("control_boardings.csv"), town("town")))
    for today in town("town", "county_same_ids"), town("county_same_ids", "town"):
        found = read_boardings(file("boardings_merged_feed_id_clash.csv"), today)
        assert by_name(today, found) == control
        question = asked(read_boardings, b"stop_id,boardings\n1,50\n2,60", today)
        assert [x.answer for x in question.choices][:2] == [
            "stop_id=stop_id of County",
            "stop_id=stop_id of Town Bus",
        ]


def test_counts_by_route_can_come_in_a_file_of_their_own():
    routes = b"Linie;Mo-Fr;Sa\n1;900;5\n2;400;7"
    files = CityFiles((FILES / "town.zip",), boardings=file("control_boardings.csv"))
    assert asked(read_city, replace(files, route_boardings=routes)).key == "route_boardings_column"
    city = read_city(replace(files, route_boardings=routes, route_boardings_column="Mo-Fr"))
    assert (np.nansum(city.boardings.by_stop), [*city.boardings.by_route]) == (1300, [900, 400])


def test_alightings_hours_and_routes_are_read_with_the_boardings():
    in_rows = read_boardings(file("boardings_on_and_off_in_rows.csv"), town("town"))
    assert in_rows.alightings[town("town").stops.ids.index("1")] == 85
    content = b"stop,time,boardings,alightings\nB,07:00,5,1\nB,17:30,3,2\nC,07:00,4,9"
    hourly = read_boardings(content, TIMETABLE)
    np.testing.assert_equal(hourly.alightings, [NAN, 3, 9, NAN])
    assert (hourly.by_hour[[7, 17]].tolist(), hourly.total) == ([9, 3], 12)
    wide = read_boardings(b"Halt,Alle,F1,F2\nB,30,10,20\nC,70,0,70", TIMETABLE)
    assert (wide.total, wide.by_route.tolist()) == (100, [10, 90])


@pytest.mark.parametrize(
    ("name", "feed", "date", "total", "route"),
    [
        ("santa_cruz/as_published.xlsx", "gtfs.zip", "2024-07-24", 513_321, None),
        ("madison/as_published_2019.csv", "gtfs_2014.zip", "2014-10-15", 53_819, ("80", 11_293)),
        ("madison/as_published_after.csv", "gtfs_2024.zip", "2024-03-13", 48_694, ("28", 2118.5)),
    ],
)
def test_counts_as_they_are_published(shared, name, feed, date, total, route):
    path = shared / "data/counted" / name
    selection = gtfs.Selection(dt.date.fromisoformat(date))
    today = gtfs.day_timetable(gtfs.read_feed(path.with_name(feed)), selection)
    found = read_boardings(path.read_bytes(), today)
    assert found.total == pytest.approx(total, abs=1)
    assert np.nansum(found.by_stop) > 0.94 * total
    if route:
        named = [each.name == route[0] for each in today.routes]
        assert found.by_route[named].sum() == pytest.approx(route[1], abs=1)
    else:
        assert found.by_stop[today.stops.codes.index("0904")] == 11_368


def test_madisons_weekday_boardings(shared):
    import pyogrio.raw

    path = shared / "data/formats/madison_boardings_by_stop_shp.zip"
    _, _, wkb, (ids, weekday) = pyogrio.raw.read(path, columns=["StopID", "Weekday"])
    names, lonlat = tuple(map(str, ids)), shapely.get_coordinates(shapely.from_wkb(wkb))
    today = replace(TIMETABLE, stops=Stops(names, names, lonlat))
    assert read_boardings(path.read_bytes(), today).by_stop == pytest.approx(weekday)


def test_trips_are_joined_by_their_values():
    control = town_trips(file("control_od.csv"))
    assert sum(control.values()) == 700
    assert town_trips(file("od_unknown_end_headings.csv")) == control
    assert town_trips(file("od_stop_code_equals_other_id.csv"), "town_codes_overlap_ids") == control
    assert town_trips(b"Von;Nach;Fahrten\n1;9;500\n10;17;100\n2;4;20\n17;5;80") == control
    assert town_trips(b"to,from,trips\n9,1,500\n17,10,100\n4,2,20\n5,17,80") == control


def test_the_only_number_in_records_of_single_trips_is_asked_about():
    content = file("od_trip_records_with_one_number.csv")
    one_each, fare = asked(town_trips, content).choices
    assert fare.answer == "fare"
    assert sum(town_trips(content, column=one_each.answer).values()) == len(content.split()) - 1


@pytest.mark.parametrize(
    ("source", "by"),
    [
        (b"from_stop_id,to_stop_id,trips\n7,B,30\nB,7,1000\nB,7,200", "stop"),
        (b"Origin;Destination;Trips\nMill;Hall;30\nHall;Mill;1.200\nHall;Total;1.200", "stop"),
        (b"from,to\n" + b"Mill,Hall\n" * 30 + b"Hall,Mill\n" * 1200, "stop"),
        (b",Mill,Hall,Total\nMill,,30,30\nHall,1200,0,1200\nTotal,1200,30,1230", "stop"),
        (b"o_zone,d_zone,trips\n1,2,30\n2,1,1200", "district"),
        (b"from/to,Sant Marti,Gracia\nSant Marti,0,30\nGracia,1200,-", "district"),
        (b"from_lon,from_lat,to_lon,to_lat,trips\n" + ends(), "point"),
        (Source(b"ox,oy,dx,dy,trips\n" + ends(crs=2154), crs="2154"), "point"),
        (
            geojson(
                (shapely.LineString(STOPS_KM[:2]), {"trips": 30}),
                (shapely.LineString(STOPS_KM[1::-1]), {"trips": 1200}),
            ),
            "point",
        ),
    ],
    ids=range(9),
)
def test_every_form_gives_the_same_trips(source, by):
    od = read_od_table(source, TIMETABLE, BOUNDARY)
    east_km = od.points_km[:, 0].round(3)
    found = set(zip(east_km[od.origins], east_km[od.destinations], od.trips, strict=True))
    middle = 1 if by == "district" else 0
    assert found == {(-2, middle, 30), (middle, -2, 1200)}
    assert (od.by, od.zones is not None) == (by, by == "district")
    assert not any("share" in note.values for note in od.notes)


def test_trips_to_unknown_places_are_left_out_by_name():
    od = read_od_table(b"from,to,trips\nMill,Hall,30\nMill,Moon,10", TIMETABLE, BOUNDARY)
    assert od.trips.tolist() == [30]
    assert (od.notes[-1].values["names"], od.notes[-1].values["share"]) == (["Moon"], 0.25)


@pytest.mark.parametrize(
    ("content", "code"),
    [
        (b"a,b,c\n5,6,8", OdError.NO_ENDS),
        (b"from,to,trips\nX,Y,3", OdError.NO_ENDS),
        (b"from,to,trips\nMill,Hall,", RidershipError.NO_RIDERS),
        (b"from,to,trips\nMill,Hall,0", RidershipError.NO_RIDERS),
    ],
)
def test_a_bad_table_gets_its_cause(content, code):
    with pytest.raises(InputError) as error:
        read_od_table(content, TIMETABLE, BOUNDARY)
    assert error.value.message.code is code


def test_codes_that_fit_both_stops_and_districts_are_asked_about():
    today = replace(TIMETABLE, stops=replace(TIMETABLE.stops, ids=("1", "2", "3", "4")))
    content = b"from,to,trips\n1,2,3"
    choices = asked(read_od_table, content, today, BOUNDARY).choices
    found = [read_od_table(content, today, BOUNDARY, Answers(x.answer)).by for x in choices]
    assert found == ["stop", "district"]
