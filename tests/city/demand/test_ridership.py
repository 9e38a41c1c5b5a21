from types import SimpleNamespace

import numpy as np
import pytest
import shapely

from hybridnet.city.demand.counts import RidershipError, read_boardings, read_od_table
from hybridnet.city.file_kind import FileKind, file_kind
from hybridnet.city.gtfs.timetable import Route, Stops
from hybridnet.errors import InputError
from hybridnet.io.layers import Source
from tests.io import maps
from tests.town import BOUNDARY, MAP, districts, feed, geojson, table

NAN = np.nan
STOPS_KM = np.array([[-2, 0], [0, 0], [2, 0], [2, 1]])
TIMETABLE = SimpleNamespace(
    stops=Stops(("007", "B", "C", "D"), ("Mill", "Hall", "Port", "Port"), MAP.to_lonlat(STOPS_KM)),
    routes=(Route("r1", "1", "Harbour", 3, "bus", ""), Route("r2", "2", "Hill", 3, "bus", "")),
)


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
        b"stop_id,day,ons\n007,Weekday,1200\n007,Sunday,9\nB,Weekday,30\nB,Sunday,9",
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


def test_a_column_can_be_named():
    content = b"stop_id,am,pm\nB,1,2"
    with pytest.raises(InputError, match=r"--boardings-column.*am and pm"):
        read_boardings(content, TIMETABLE)
    assert read_boardings(content, TIMETABLE, "PM").total == 2


def test_madisons_weekday_boardings(shared):
    import pyogrio.raw

    path = shared / "data/formats/madison_boardings_by_stop_shp.zip"
    _, _, wkb, (ids, weekday) = pyogrio.raw.read(path, columns=["StopID", "Weekday"])
    names, lonlat = tuple(map(str, ids)), shapely.get_coordinates(shapely.from_wkb(wkb))
    timetable = SimpleNamespace(stops=Stops(names, names, lonlat), routes=())
    assert read_boardings(path.read_bytes(), timetable).by_stop == pytest.approx(weekday)


@pytest.mark.parametrize(
    ("source", "by"),
    [
        (b"from_stop_id,to_stop_id,trips\n7,B,30\nB,7,1000\nB,7,200", "stop"),
        (b"Origin;Destination;Flow\nMill;Hall;30\nHall;Mill;1.200\nHall;Total;1.200", "stop"),
        (b"from,to\n" + b"Mill,Hall\n" * 30 + b"Hall,Mill\n" * 1200, "stop"),
        (b",Mill,Hall,Total\nMill,,30,30\nHall,1200,0,1200\nTotal,1200,30,1230", "stop"),
        (b"o_zone,d_zone,trips\n1,2,30\n2,1,1200", "district"),
        (b"from/to,Sant Marti,Gracia\nSant Marti,0,30\nGracia,1200,-", "district"),
        (b"from_lon,from_lat,to_lon,to_lat,count\n" + ends(), "point"),
        (Source(b"ox,oy,dx,dy,n\n" + ends(crs=2154), crs="2154"), "point"),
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
        (b"a,b,c\n1,2,3", RidershipError.NO_ENDS),
        (b"from,to,trips\nX,Y,3", RidershipError.UNKNOWN_ENDS),
        (b"from,to,trips\nMill,Hall,0", RidershipError.NO_RIDERS),
        (b"from,to,trips\n1,2,3", RidershipError.STOP_OR_DISTRICT),
    ],
)
def test_a_bad_table_gets_its_cause(content, code):
    stops = Stops(("1", "2"), ("Mill", "Hall"), MAP.to_lonlat(STOPS_KM[:2]))
    with pytest.raises(InputError) as error:
        read_od_table(content, SimpleNamespace(stops=stops), BOUNDARY)
    assert error.value.message.code is code


@pytest.mark.parametrize(
    ("content", "kind"),
    [
        (feed(), FileKind.FEED),
        (maps.zipped({"bus.zip": feed()}), FileKind.FEED),
        (b"\0\0\0\r\n\tOSMHeader\x18", FileKind.STREETS),
        (b'<?xml version="1.0"?>\n<osm version="0.6">', FileKind.STREETS),
        (geojson(*[(shapely.LineString([(0, 0), (1, 1)]), {})] * 3_000), FileKind.STREETS),
        (districts(), FileKind.BOUNDARY),
        (geojson((shapely.box(0, 0, 1, 1).boundary, {})), FileKind.BOUNDARY),
        (maps.topojson(), FileKind.POPULATION),
        (b"name;Einwohner\nNorth;5", FileKind.POPULATION),
        (b"X,Y,Z\n" + b"4395750,2766050,5\n" * 30_000, FileKind.POPULATION),
        (b"facility_name,lon,lat,beds\nClinic,11,48,200", FileKind.PLACES),
        (b"stop_id,weekday\nA,5", FileKind.BOARDINGS),
        (b"line,ridership\n1,5", FileKind.BOARDINGS),
        (b"origin,destination,trips\nA,B,5", FileKind.OD_TABLE),
        (b",A,B\nA,0,1\nB,2,0", FileKind.OD_TABLE),
        (b"demand = 20000\n[metro]\nspeed_kmh = 60", FileKind.SCENARIO),
        (b"demand = 20,000", FileKind.SCENARIO),
        (b"name,demand,size_km\nA,1,2", None),
        (b"%PDF-1.4", None),
        (b"", None),
    ],
    ids=range(20),
)
def test_a_dropped_file_is_told_by_its_content(content, kind):
    assert file_kind(content) is kind
