"""Today's trips on quicker corridors, and the buses that this frees."""

from dataclasses import replace

import numpy as np
import pytest

from hybridnet.city.design.priority.corridor import Choice, Treatment
from hybridnet.city.design.priority.geojson import corridor_between
from hybridnet.city.design.priority.ranking import rank
from hybridnet.city.design.priority.retiming import reinvested, retimed
from hybridnet.city.gtfs.timetable import Continuation, TripEnd, Week
from hybridnet.city.service.budget import Budget
from hybridnet.scenario import Scenario
from tests.city.design.priority.high_street import OUT, city, route, survey
from tests.made_timetable import line


def quick(town, treatment=Treatment.LANES, ends=("S0", "S4"), **inputs):
    street = survey(town, **inputs)
    return retimed(street, town.week, [corridor_between(street, *ends, treatment)])


def link_s(trips):
    return trips.arrive_s[:, 1:] - trips.depart_s[:, :-1]


@pytest.mark.parametrize(
    ("treatment", "quiet_s", "day_s"), [(Treatment.LANES, 90, 126), (Treatment.BRT, 80, 80)]
)
def test_each_trip_leaves_as_today_and_gains_only_on_the_corridor(treatment, quiet_s, day_s):
    town = city()
    new, old = quick(town, treatment, ("S1", "S3")).timetable.trips[0], town.today.trips[0]
    assert (new.depart_s[:, 0] == old.depart_s[:, 0]).all()
    assert link_s(new)[0].tolist() == [90, quiet_s, quiet_s, 90]
    assert link_s(new)[40].tolist() == [150, day_s, day_s, 150]


@pytest.mark.parametrize("seed", range(12))
def test_no_bus_gets_quicker_than_in_quiet_hours_or_than_brt(seed):
    rng = np.random.default_rng(seed)
    starts_min = np.arange(300, 1380, 20)
    minutes = np.pad(rng.integers(1, 4, (len(starts_min), 4)), ((0, 0), (1, 0)))
    minutes[10:40, 1:] += rng.integers(0, 3, 4)
    town = city(line(OUT, *(starts_min[:, None] + minutes.cumsum(axis=1))))
    old, treatment = town.today.trips[0], list(Treatment)[seed % 2]
    hour = old.depart_s[:, :-1] / 3600
    quiet_s = np.nanmean(np.where((hour < 6) | (hour >= 21), link_s(old), np.nan), axis=0)
    least_s = np.minimum(quiet_s, 80) if treatment is Treatment.BRT else quiet_s
    was_s, now_s = (
        link_s(old),
        link_s(quick(town, treatment, lane_delay_share=1).timetable.trips[0]),
    )
    assert (now_s <= was_s).all() and now_s.sum() < was_s.sum()
    assert (now_s >= np.minimum(was_s, least_s) - 1e-6).all()
    assert (now_s.sum(axis=1) >= np.minimum(was_s.sum(axis=1), least_s.sum()) - 1e-6).all()


def test_riders_still_stay_aboard_where_a_retimed_trip_runs_on():
    town = city()
    onward = Continuation(TripEnd("r0", "S4", 8 * 3600 + 600), TripEnd("r1", "S4", 8 * 3600 + 600))
    town = replace(town, week=Week.of(replace(town.today, continuations=(onward,))))
    (kept,) = quick(town).timetable.continuations
    assert kept == onward._replace(end=TripEnd("r0", "S4", 8 * 3600 + 600 - 96))


def two_way(headway_min):
    today = city(*(route(x, 300, 150, headway_min) for x in (OUT, OUT[::-1]))).today
    trips = (replace(x, route=0, direction=n) for n, x in enumerate(today.trips))
    return replace(city(), week=Week.of(replace(today, trips=tuple(trips))))


def test_freed_buses_are_banked_or_run_a_frequent_line_more_often_on_todays_money():
    town = two_way(4)
    budget = Budget.of(town.week, Scenario({"recovery_min": 0, "bus.cost_vehicle_km": 0}))
    # A round trip of 40 minutes becomes one of 32: 8 buses instead of 10, or a quarter more trips.
    banked = quick(town)
    assert (budget.vehicles(town.week), budget.vehicles(banked)) == (10, 8)
    spent = reinvested(banked, budget)
    assert budget.fits(spent)
    for new, old in zip(spent.timetable.trips, town.today.trips, strict=True):
        hours = (0, 7, 19, 24)
        now, was = (np.histogram(x.depart_s[:, 0] / 3600, hours)[0] for x in (new, old))
        assert (now[0], now[2]) == (was[0], was[2])
        assert 1.15 * was[1] < now[1] <= 1.25 * was[1]


def test_a_line_that_runs_seldom_keeps_its_times():
    town = two_way(30)
    assert rank(survey(town), Choice(km=4)).built
    assert reinvested(quick(town), Budget.of(town.week, Scenario())) is None
