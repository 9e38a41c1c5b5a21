import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_bipartite_matching

from hybridnet.city.routing.walking import straight_km
from hybridnet.city.service.blocks import Recovery, chain_blocks, fewest_vehicles
from tests.made_timetable import every, line, random_timetable, timetable

ROW = [(0, 0), (5, 0), (10, 0)]
USUAL = Recovery()


def test_a_line_both_ways_is_paid_from_pull_out_to_pull_in():
    # A trip takes 20 minutes and rests 4, so a bus takes the next departure but one. Each of four
    # buses runs 30 trips with 29 layovers of 10 minutes, and takes 20 for the depot.
    made = timetable(ROW, every(15, [0, 1, 2], 10), every(15, [2, 1, 0], 10))
    blocks = chain_blocks(made, USUAL)
    assert blocks.paid_h * 60 == pytest.approx([30 * 20 + 29 * 10 + 20] * 4)
    assert blocks.layover_h * 60 == pytest.approx([290] * 4)
    assert blocks.km == pytest.approx([300] * 4)


@pytest.mark.parametrize(("next_min", "vehicles"), [(504, 1), (503.9, 2)])
def test_a_vehicle_recovers_before_its_next_trip(next_min, vehicles):
    made = timetable(ROW, line([0, 2], [480, 500]), line([2, 0], [next_min, 530]))
    assert chain_blocks(made, USUAL).vehicles == vehicles


@pytest.mark.parametrize(("back_min", "paid_min"), [(550, 20 + 50 + 20 + 20), (700, 2 * (20 + 20))])
def test_a_layover_is_paid_and_a_long_break_is_not(back_min, paid_min):
    made = timetable(ROW, line([0, 2], [480, 500]), line([2, 0], [back_min, back_min + 20]))
    assert chain_blocks(made, USUAL).paid_h * 60 == pytest.approx([paid_min])


def test_a_one_way_line_pays_for_running_back_empty():
    # 24 minutes with recovery, and 13 km back at 25 km/h, make 55.2: six headways.
    blocks = chain_blocks(timetable(ROW, every(10, [0, 1, 2], 10)), USUAL)
    assert blocks.vehicles == 6
    assert blocks.empty_km.sum() == pytest.approx((90 - 6) * 13, rel=0.01)


def test_a_bus_cannot_run_a_tram():
    made = timetable(ROW, line([0, 2], [480, 500]), line([2, 0], [600, 620], mode="tram"))
    assert chain_blocks(made, USUAL).modes == ("bus", "tram")


def gaps(made, recovery):
    """For each pair of trips, the time to spare between them and the empty run."""
    first, last, start_s, end_s = np.array(
        [
            (each.stops[0], each.stops[-1], leave[0], arrive[-1])
            for each in made.trips
            for leave, arrive in zip(each.depart_s, each.arrive_s, strict=True)
        ]
    ).T
    km = straight_km(made.stops.lonlat[last.astype(int)], made.stops.lonlat[first.astype(int)])
    empty_s = (km > 0.4) * km * 1.3 / 25 * 3600
    free_s = np.maximum(end_s + recovery.share * (end_s - start_s) + recovery.seconds, start_s + 1)
    return start_s, start_s - free_s[:, None] - empty_s + 1e-6, empty_s


@pytest.mark.parametrize("seed", range(40))
def test_the_blocks_can_be_run_and_are_as_few_as_an_exact_matching_gives(seed):
    rng = np.random.default_rng(seed)
    made, recovery = random_timetable(rng, lines=30, side_km=12), USUAL.times(seed % 3 / 2)
    start_s, spare_s, _ = gaps(made, recovery)
    fewest = len(start_s) - (maximum_bipartite_matching(csr_array(spare_s >= 0)) >= 0).sum()
    blocks = chain_blocks(made, recovery)
    assert blocks.vehicles == fewest_vehicles(made, recovery) == fewest
    block = np.concatenate(blocks.of_trips)
    assert set(block) == set(range(fewest))
    order = np.lexsort((start_s, block))
    assert (spare_s[order[:-1], order[1:]][np.diff(block[order]) == 0] >= 0).all()


@pytest.mark.parametrize("seed", range(5))
def test_the_paid_hours_are_near_those_of_an_exact_assignment(seed):
    rng = np.random.default_rng(seed)
    stops = [(0, 0), *rng.uniform(-6, 6, (6, 2))]
    lines = []
    for end in range(1, 7):
        headway, run, first = rng.choice([10, 15, 30]), rng.integers(12, 30), rng.integers(360, 420)
        lines += [every(headway, way, run, first, first + 400) for way in ([0, end], [end, 0])]
    made = timetable(stops, *lines)
    _, spare_s, empty_s = gaps(made, USUAL)
    run_s = np.concatenate([x.arrive_s[:, -1] - x.depart_s[:, 0] for x in made.trips])
    wait_s = spare_s + empty_s
    # Each link saves a vehicle, which outweighs any pay, and swaps a pull-in for a layover.
    pay_s = np.where(wait_s > 3600, 0, wait_s + USUAL.after_s(run_s)[:, None] - 1200)
    trip, then = linear_sum_assignment(np.where(spare_s >= 0, pay_s - 1e7, 0))
    least_h = ((run_s + 1200).sum() + pay_s[trip, then][spare_s[trip, then] >= 0].sum()) / 3600
    assert least_h - 1e-6 <= chain_blocks(made, USUAL).paid_h.sum() <= 1.03 * least_h
