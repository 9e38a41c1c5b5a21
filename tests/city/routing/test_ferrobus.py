"""The timetable router beside ferrobus, an independent one, on a real town."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial import KDTree

from benchmarks.evaluate import CHANGE_S, ferrobus_matrix, ferrobus_model
from hybridnet.city import gtfs
from hybridnet.city.geography.streets import read_streets
from hybridnet.city.routing.router import TimetableRouter, TravelRules, departure_times
from hybridnet.city.routing.walking import WALK_S_KM

pytest.importorskip("ferrobus")

AFTER_THE_LAST_BUS_S = 100_000


class TheirWalks:
    """The short walks that ferrobus finds between the stops."""

    def __init__(self, lonlat, minutes):
        self.tree, self.km = KDTree(lonlat), minutes * 60 / WALK_S_KM

    def distances_km(self, from_lonlat, to_lonlat, limit_km):
        km = self.km[np.ix_(self.tree.query(from_lonlat)[1], self.tree.query(to_lonlat)[1])]
        return np.where(km * WALK_S_KM <= CHANGE_S + 1e-6, km, np.inf)


@pytest.fixture(scope="module")
def town(shared):
    """Its timetable and streets. Each stop is moved to a junction, so that no router snaps it."""
    folder = shared / "data" / "cities" / "zheleznogorsk"
    today = gtfs.day_timetable(gtfs.read_feed(folder / "gtfs.zip"))
    streets = read_streets(folder / "streets.osm.pbf", today.stops.lonlat)
    junctions = streets.roads.projection.to_lonlat(streets.roads.junctions_km)
    moved = junctions[KDTree(junctions).query(today.stops.lonlat)[1]]
    today = replace(today, stops=replace(today.stops, lonlat=moved))
    return today, streets, ferrobus_model(today, folder / "streets.osm.pbf")


def test_with_the_same_walks_the_trips_take_the_same_time(town):
    today, _, model = town
    lonlat = today.stops.lonlat[today.served]
    walks = TheirWalks(lonlat, ferrobus_matrix(model, lonlat, [AFTER_THE_LAST_BUS_S]))
    router = TimetableRouter(today, walks, TravelRules(change_min=0))
    for time_s in (7 * 3600 + 130, 12 * 3600 + 1777, 17 * 3600 + 630):
        ours = router.travel_times(lonlat, lonlat, np.array([time_s]))
        theirs = ferrobus_matrix(model, lonlat, [time_s], access_s=2)
        # In the rest, ferrobus joins two walks into a longer one, or its matrix misses a trip
        # that its own journey planner finds. It also rounds each walk up to a second.
        assert np.mean(np.abs(ours - theirs) * 60 <= 3) > 0.98


def test_with_its_own_walks_the_means_are_close(town):
    today, streets, model = town
    lonlat = today.stops.lonlat[today.served][::2]
    (times_s,) = departure_times((7, 19), 12)
    ours = TimetableRouter(today, streets.walk).travel_times(lonlat, lonlat, times_s)
    theirs = ferrobus_matrix(model, lonlat, times_s)
    # It has its own walks, changes in no time, and does not always look past the nearest stop.
    assert ours.mean() == pytest.approx(theirs.mean(), 0.05)
    assert np.corrcoef(ours.ravel(), theirs.ravel())[0, 1] > 0.97
