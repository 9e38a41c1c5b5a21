import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_bipartite_matching

from hybridnet.city.routing.walking import straight_km
from hybridnet.city.service.resources import day_cost, resources
from hybridnet.scenario import Scenario
from tests.made_timetable import every, line, random_timetable, timetable

ROW = [(0, 0), (5, 0), (10, 0)]


def test_a_line_both_ways():
    # A trip takes 20 minutes and is paid for 24, so a bus is ready for the next but one.
    found = resources(timetable(ROW, every(15, [0, 1, 2], 10), every(15, [2, 1, 0], 10)))
    assert (found.trips, found.lines, found.stops, found.service_km) == (120, 2, 3, 1200)
    assert (found.service_h, found.paid_h) == pytest.approx((40, 48))
    assert (found.peak_vehicles, found.busy_vehicles) == (4, 4)


@pytest.mark.parametrize(("next_min", "vehicles"), [(504, 1), (503.9, 2)])
def test_a_vehicle_recovers_before_its_next_trip(next_min, vehicles):
    made = timetable(ROW, line([0, 2], [480, 500]), line([2, 0], [next_min, 530]))
    assert resources(made).peak_vehicles == vehicles


def test_a_one_way_line_needs_vehicles_to_run_back_empty():
    # 24 paid minutes, and 13 km back at 25 km/h, make 55.2: six headways.
    found = resources(timetable(ROW, every(10, [0, 1, 2], 10)))
    assert (found.peak_vehicles, found.busy_vehicles) == (6, 3)


def test_a_bus_cannot_run_a_tram_and_each_has_its_own_prices():
    made = timetable(ROW, line([0, 2], [480, 500]), line([2, 0], [600, 620], mode="tram"))
    assert resources(made).peak_vehicles == 2
    prices = {"bus.cost_vehicle_h": 100, "custom.cost_vehicle_h": 200, "custom.cost_vehicle_km": 5}
    assert day_cost(made, Scenario(prices)) == pytest.approx(0.4 * 300 + 10 * (1 + 5))


def test_within_holds_hours_and_vehicles():
    today = resources(timetable(ROW, line([0, 2], [480, 500]), line([2, 0], [600, 620])))
    at_once = resources(timetable(ROW, line([0, 2], [480, 500]), line([2, 0], [480, 500])))
    longer = resources(timetable(ROW, line([0, 2], [480, 530])))
    assert today.within(today)
    assert not at_once.within(today)
    assert not longer.within(today)
    assert at_once.within(today, 2)


@pytest.mark.parametrize("seed", range(40))
def test_the_fleet_is_the_least_path_cover(seed):
    made = random_timetable(np.random.default_rng(seed), lines=30, side_km=12)
    first, last, start_s, end_s = np.array(
        [
            (each.stops[0], each.stops[-1], leave[0], arrive[-1])
            for each in made.trips
            for leave, arrive in zip(each.depart_s, each.arrive_s, strict=True)
        ]
    ).T
    km = straight_km(made.stops.lonlat[last.astype(int)], made.stops.lonlat[first.astype(int)])
    free_s = end_s + 0.1 * (end_s - start_s) + 120
    follows = free_s[:, None] + (km > 0.4) * km * 1.3 / 25 * 3600 <= start_s + 1e-6
    matched = (maximum_bipartite_matching(csr_array(follows)) >= 0).sum()
    found = resources(made)
    assert found.peak_vehicles == len(start_s) - matched
    at_once = ((start_s <= start_s[:, None]) & (start_s[:, None] < free_s - 1e-6)).sum(axis=1)
    assert found.busy_vehicles == at_once.max()
