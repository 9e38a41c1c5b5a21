"""Speed limits and lanes, as OpenStreetMap writes them."""

import pytest

from hybridnet.city.geography.road_rules import lanes_each_way, speed_limit_kmh


@pytest.mark.parametrize(
    ("tags", "limit_kmh", "lanes"),
    [
        ({"maxspeed": "50", "lanes": "4"}, 50, 2),
        ({"maxspeed": "20 mph", "lanes": "3", "oneway": "yes"}, 32, 3),
        ({"maxspeed": "70", "maxspeed:bus": "60", "lanes": "1"}, 60, 1),
        ({"maxspeed": "RU:urban", "lanes": "2;3"}, 0, 0),
    ],
)
def test_a_limit_is_in_kmh_and_lanes_are_for_one_direction(tags, limit_kmh, lanes):
    tags = {"highway": "primary", **tags}
    assert (speed_limit_kmh(tags), lanes_each_way(tags)) == (limit_kmh, lanes)
