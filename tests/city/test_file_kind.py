import pytest
import shapely

from hybridnet.city.file_kind import FileKind, file_kind
from hybridnet.errors import InputError
from tests.io import maps
from tests.town import districts, feed, geojson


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
        (b"line,ridership\n1,5", FileKind.ROUTE_BOARDINGS),
        (b"origin,destination,trips\nA,B,5", FileKind.OD_TABLE),
        (b"DAY_TYPE,PT_CODE,TAP_IN_VOLUME\nWEEKDAY,1,400", FileKind.BOARDINGS),
        (b"ORIGIN_PT_CODE,DESTINATION_PT_CODE,TOTAL_TRIPS\n1,9,500", FileKind.OD_TABLE),
        (b"Von;Nach;Fahrten\nA;B;5\nA;C;1\nB;A;5\nC;D;2\nD;A;7", FileKind.OD_TABLE),
        (b",A,B\nA,0,1\nB,2,0", FileKind.OD_TABLE),
        (b"demand = 20000\n[metro]\nspeed_kmh = 60", FileKind.SCENARIO),
        (b"demand = 20,000", FileKind.SCENARIO),
        (b"name,demand,size_km\nA,1,2", None),
    ],
    ids=range(21),
)
def test_a_dropped_file_is_told_by_its_content(content, kind):
    assert file_kind(content) is kind


@pytest.mark.parametrize(("content", "cause"), [(b"%PDF-1.4", "is a PDF"), (b"", "is empty")])
def test_an_unreadable_file_is_refused_by_its_cause(content, cause):
    with pytest.raises(InputError, match=cause):
        file_kind(content)
