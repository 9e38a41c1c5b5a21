import datetime as dt
import pickle
from dataclasses import replace

import numpy as np
import pytest

from hybridnet.city import gtfs
from hybridnet.city.gtfs.timetable import DayType, Week
from hybridnet.city.service.blocks import Recovery
from hybridnet.city.service.budget import Budget
from hybridnet.scenario import Scenario
from tests.made_timetable import every, line, timetable

ROW = [(0, 0), (5, 0), (10, 0)]


def loop(headway_min=30, blocks=None):
    """A loop of 28 minutes. Every half hour, a bus gets 2 minutes of the usual 4.8 to rest."""
    made = timetable(ROW, every(headway_min, [0, 1, 0], 14))
    (trips,) = made.trips
    names = tuple(map(blocks, range(len(trips.depart_s)))) if blocks else trips.blocks
    return Week.of(replace(made, trips=(replace(trips, blocks=names),)))


@pytest.mark.parametrize(
    ("blocks", "keys", "fleet", "source", "recovery"),
    [
        (lambda trip: "A", {}, 1, "blocks", 0.4),
        (lambda trip: "AB"[trip % 2], {}, 2, "blocks", 1),
        (None, {}, 1, "layovers", 0.4),
        (str, {}, 1, "layovers", 0.4),
        (lambda trip: "A", {"today_fleet": 3}, 3, "given", 1),
        (lambda trip: "A", {"recovery_share": 0.1, "recovery_min": 2}, 2, "blocks", 1),
    ],
)
def test_todays_fleet_and_the_largest_recovery_that_it_allows(
    blocks, keys, fleet, source, recovery
):
    budget = Budget.of(loop(blocks=blocks), Scenario(keys))
    assert (budget.todays_fleet, budget.fleet_source) == (fleet, source)
    assert budget.recovery == Recovery().times(recovery)
    assert budget.vehicles(budget.today) == fleet
    assert budget.fits(budget.today)


def test_one_block_for_a_whole_route_is_no_vehicle():
    budget = Budget.of(loop(10, lambda trip: "A"), Scenario({}))
    assert (budget.todays_fleet, budget.fleet_source) == (3, "layovers")


def test_spare_vehicles_may_be_used_but_are_not_counted_as_saved():
    budget = Budget.of(loop(), Scenario({"today_fleet": 4}))
    # With the usual recovery a trip takes 32.8 minutes: 1, 2, 3 and 7 buses, of which today has 2.
    assert [budget.vehicles(loop(x)) for x in (60, 30, 15, 5)] == [3, 4, 4, 7]


def test_a_new_line_rests_though_one_tight_turn_leaves_no_recovery():
    starts = np.array([480, 510, 550, 590, 630])
    made = timetable(ROW, line([0, 1, 0], *(starts[:, None] + [0, 15, 30])))
    budget = Budget.of(Week.of(made), Scenario({}))
    # Five trips rest for 30 minutes in all, and the usual rule gives each 5.
    assert budget.recovery == Recovery(0, 0)
    assert budget.layover.after_s(1800.0) == pytest.approx(30 / 5 / 3 * 60)


def test_each_mode_has_its_own_prices():
    made = timetable(ROW, line([0, 2], [480, 500]), line([2, 0], [600, 620], mode="tram"))
    prices = {"bus.cost_vehicle_h": 100, "custom.cost_vehicle_h": 200, "custom.cost_vehicle_km": 5}
    budget = Budget.of(Week.of(made), Scenario(prices))
    assert budget.day_cost(made) == pytest.approx(40 / 60 * 300 + 10 * (1 + 5))


def test_the_budget_is_the_weeks_money_and_the_fleet():
    day = loop().timetable
    today = Week.from_date((DayType((0, 1, 2, 3, 4), day),), day.date)
    budget = Budget.of(today, Scenario({"today_operating_cost_year": 1e6}))
    # 30 trips of 10 km, in 14 h 58 min and 20 minutes for the depot.
    assert budget.money == pytest.approx(5 * (15.3 * 30 + 300))
    assert budget.year_cost(loop()) == pytest.approx(1e6 * 7 / 5)
    assert budget.year_cost(day) == pytest.approx(1e6)
    assert not budget.fits(loop())
    more = pickle.loads(pickle.dumps(Budget.of(today, Scenario({"budget_factor": 1.5}))))
    assert more.fits(loop())
    one_day = Week.from_date((DayType((0,), loop(15).timetable),), day.date)
    assert more.week_cost(one_day) < more.money
    assert not more.fits(one_day)


@pytest.mark.parametrize(
    ("feed", "date", "fleet"),
    [
        ("data/feeds/kingston.zip", None, 61),
        ("data/counted/madison/gtfs_2014.zip", dt.date(2014, 10, 15), 130),
        ("data/feeds/lynchburg.zip", None, 14),
        ("faults/files/four_buses_staggered.zip", None, 4),
    ],
)
def test_real_fleets(shared, feed, date, fleet):
    week = gtfs.week_timetables(gtfs.read_feed(shared / feed), gtfs.Selection(date))
    budget = Budget.of(week, Scenario({}))
    assert budget.vehicles(week.timetable) == fleet
    assert fleet - 1 <= budget.blocks(week.timetable).vehicles <= fleet
