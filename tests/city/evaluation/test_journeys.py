import numpy as np
import pytest
import shapely

from hybridnet.city.evaluation.journeys import journey, journey_finding, reach
from hybridnet.city.files import City
from hybridnet.city.geography.boundary import Boundary
from hybridnet.city.geography.projection import Projection
from hybridnet.city.gtfs.timetable import Week
from tests.made_timetable import WALK_MIN_KM, every, points, timetable

STOPS = [(0, 0), (8, 0)]
TODAY = timetable(STOPS, every(20, [0, 1], 10))
CITY = City(Boundary(shapely.box(-2, -2, 10, 2), Projection.around(points(*STOPS))), Week.of(TODAY))


def test_a_trip_is_its_walk_wait_and_ride():
    start, end = map(tuple, points((-0.3, 0), (8, 0.3)))
    found, walk_min = journey(CITY, TODAY, start, end, 8 * 3600), 0.3 * WALK_MIN_KM
    assert [does for does, _ in found.stages] == [
        "Walk to S0",
        "Wait",
        "Line L0 to S1",
        "Walk to the end",
    ]
    assert [x for _, x in found.stages] == pytest.approx(
        [walk_min, 20 - walk_min, 10, walk_min], abs=0.05
    )
    assert found.minutes == pytest.approx(30 + walk_min, abs=0.05)
    assert found.mean_min == pytest.approx(2 * walk_min + 10 + 10, abs=0.7)
    assert np.allclose(found.legs[0][0][0], start) and np.allclose(found.legs[-1][0][-1], end)


def test_reach_is_a_disc_on_foot_and_a_smaller_one_after_the_ride():
    found = reach(CITY, TODAY, tuple(points((0, 0))[0]))
    # Cells end 1.5 km from a stop. Half a headway and the ride leave 10 and 25 minutes to walk.
    radii_km = [min(left / WALK_MIN_KM, 1.5) for left in (10, 25)]
    assert found.what == "km²"
    assert found.within == pytest.approx([np.pi * (1.5**2 + km**2) for km in radii_km], rel=0.08)


def test_a_trip_with_no_way_there_says_so():
    there, back = (tuple(map(tuple, points(*ends))) for ends in (STOPS, STOPS[::-1]))
    made, never = (journey(CITY, TODAY, *ends, 8 * 3600) for ends in (there, back))
    assert (never.minutes, never.mean_min, never.stages) == (np.inf, np.inf, ())
    pairs = (never, never), (made, never), (never, made), (made, made)
    assert [journey_finding((7, 19), *pair).code.name for pair in pairs] == [
        "NEVER", "WAY_LOST", "WAY_WON", "MEAN",
    ]  # fmt: skip


def test_the_mean_of_a_trip_leaves_out_the_hours_with_no_way_there():
    mornings = timetable(STOPS, every(20, [0, 1], 10, last_min=781))
    found = journey(CITY, mornings, *map(tuple, points(*STOPS)), 8 * 3600)
    assert (found.mean_min, found.possible_share) == pytest.approx((20, 0.5), abs=0.6)
    assert "at 50% of the times" in journey_finding((7, 19), found, found)
