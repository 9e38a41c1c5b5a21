import numpy as np
import pytest
import shapely

from hybridnet.city.demand.places import MAX_PLACES, read_places
from hybridnet.errors import InputError
from tests.town import BOUNDARY, geojson, table


@pytest.mark.parametrize(
    "content",
    [
        table("lon,lat,name", (1, 1, "Gare  Nord"), (-2, 0, "")),
        geojson((shapely.Point(1, 1), {"Nom": "Gare\nNord"}), (shapely.Point(-2, 0), {})),
        geojson((shapely.Point(1, 1), {"name": "Gare Nord"}), (shapely.box(-3, -1, -1, 1), None)),
    ],
    ids=["table", "points", "polygon"],
)
def test_places_have_a_point_and_a_name(content):
    places = read_places(content, BOUNDARY)
    assert places.points_km == pytest.approx(np.array([[1, 1], [-2, 0]]), abs=1e-3)
    assert places.names == ("Gare Nord", "Key place 2")


@pytest.mark.parametrize(
    ("reader", "content", "cause"),
    [
        (read_places, b"name\nStation", "lon and lat"),
        (read_places, table("lon,lat,name", (300, 0, "A")), "Nothing .* inside"),
        (read_places, table("lon,lat", *[(0, 0)] * (MAX_PLACES + 1)), "limit"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_gets_its_cause(reader, content, cause):
    with pytest.raises(InputError, match=cause):
        reader(content, BOUNDARY)
