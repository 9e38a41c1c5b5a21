"""Whole redesigns of the made-up town, held to the checker, the evaluator and a GTFS validator."""

import json
from dataclasses import replace

import gtfs_guru
import numpy as np
import pytest
from click.testing import CliRunner

import hybridnet
from hybridnet.city.design.alternatives import design, design_goals
from hybridnet.city.design.line_plan import Decisions, LinePlan
from hybridnet.city.design.messages import RedesignError, RedesignNote
from hybridnet.city.design.search.goals import Goal
from hybridnet.city.design.study import Brief, Study
from hybridnet.city.design.timetabling import week_of
from hybridnet.city.evaluation.evaluator import Evaluator
from hybridnet.city.example.files import example_files
from hybridnet.city.files import CityFiles, read_city
from hybridnet.city.gtfs import feed_zip
from hybridnet.city.gtfs.timetable import Week
from hybridnet.cli import main
from hybridnet.errors import InfeasibleError, InputError
from hybridnet.scenario import Scenario
from tests.city.design.small_town import EFFORT, city, judge, ridership, study
from tests.made_timetable import every, line, timetable


def test_the_command_writes_a_valid_feed_that_evaluate_scores_the_same(tmp_path):
    (feed := tmp_path / "today.zip").write_bytes(example_files()["gtfs.zip"])
    options = ["--goal", "ridership", "--effort", str(EFFORT), "--output", str(tmp_path / "out")]
    done = CliRunner().invoke(main, ["redesign", str(feed), *options])
    assert done.exit_code == 0, done.output
    folder = tmp_path / "out" / "ridership"
    summary = json.loads((folder / "summary.json").read_text("utf-8"))
    again = hybridnet.evaluate(feed, folder / "gtfs.zip")
    for key in ("clock_min", "paid_h", "peak_vehicles", "lines"):
        assert summary["today"][key] == getattr(again.today, key)
        assert summary["proposal"][key] == getattr(again.proposals[0], key)
    assert summary["proposal"]["felt_min"] < summary["today"]["felt_min"]
    assert not summary["faults"]
    assert not gtfs_guru.validate(str(folder / "gtfs.zip")).error_count


@pytest.mark.parametrize(
    ("goal", "factor", "seed"),
    [(Goal.HYBRID, 1.2, 3), (Goal.RIDERSHIP, 0.85, 4)],
)
def test_any_goal_budget_and_seed_gives_a_sound_proposal(goal, factor, seed):
    own = Study(city(), Scenario({"budget_factor": factor}), Brief(effort=EFFORT, seed=seed))
    found = design(own, Evaluator(city(), own.scenario, effort=0.1), goal)
    assert found.plan.lines
    assert not found.faults
    assert 0.96 < own.budget.week_cost(found.week) / own.budget.money <= 1


def test_each_gentle_step_pays_for_itself_and_the_best_comes_first():
    found = design(study(), judge(), Goal.GENTLE)
    gains = [step.felt_saved_min for step in found.steps]
    assert gains == sorted(gains, reverse=True) and gains[0] > 0
    assert not found.faults and len(found.plan.dropped) <= len(study().route_variants) / 3
    for step in found.steps:
        assert study().budget.fits(week_of(study(), step.plan))


def test_the_same_inputs_give_the_same_files():
    """Also beside another goal, of which each is reported as it is finished."""
    own, done = Study(city(), Scenario(), Brief(effort=EFFORT)), []
    found = design_goals(own, judge(), (Goal.COVERAGE, Goal.RIDERSHIP), on_done=done.append)
    assert found[1].gtfs == ridership().gtfs and {*done} == {*found}
    assert found[0].plan.lines and not found[0].faults


def test_the_search_does_not_draw_the_evaluators_riders():
    feed_only = replace(city(), population=None)
    own = Study(feed_only, Scenario(), Brief(seed=0)).trip_model.riders.points_km
    assert not np.isin(own, feed_only.riders(Scenario()).points_km).any()


def test_the_planners_decisions_hold_and_the_rest_is_still_redrawn():
    today = city().today
    own, others = (
        {s for x in today.trips if (today.routes[x.route].id == "12") == y for s in x.stops}
        for y in (True, False)
    )
    closed = today.stops.ids[min(own - others)]
    route = next(x for x in today.routes if x.id == "3")
    waived = (today.stops.names[today.served[0]],)
    brief = Brief((route.name,), (closed,), False, effort=EFFORT, dropped=("12",), waived=waived)
    found = design(Study(city(), Scenario(), brief), judge(), Goal.RIDERSHIP)
    assert not found.faults and not found.thinned and route.id not in found.plan.dropped
    assert "12" in found.plan.dropped and "12" not in {line.name for line in found.plan.lines}
    assert len(found.plan.dropped) >= 4 and found.score.change.felt_saved_share > 0.02
    day = found.week.timetable
    assert closed in {day.stops.ids[row] for row in day.served}
    assert brief.waived[0] in found.notes[0]


def test_streets_add_links_that_the_checker_accepts():
    own = Study(city(streets=True), Scenario(), Brief(effort=EFFORT))
    found = design(own, Evaluator(own.city, Scenario(), effort=0.1), Goal.RIDERSHIP)
    pairs = {x for line in found.plan.lines for x in zip(line.out, line.out[1:], strict=False)}
    todays = {(study().stops.ids[a], study().stops.ids[b]) for a, b in study().links.row}
    assert pairs - todays
    assert not found.faults


def test_a_stopped_search_keeps_a_whole_plan_and_locked_lines_survive_the_next():
    start = replace(ridership().plan, decisions=Decisions((ridership().plan.lines[0].id,)))
    drafts = []
    found = design(
        study(), judge(), Goal.RIDERSHIP, on_best=lambda x: not drafts.append(x), start=start
    )
    assert len(drafts) == 1
    assert found.plan.lines[0] == start.lines[0]
    assert study().budget.fits(found.week)


def one_street(link_min=1.25):
    stops = [(0.6 * n, 0) for n in range(9)]
    both_ways = (every(10, way, link_min, 420, 1140) for way in (range(9), range(8, -1, -1)))
    return read_city(CityFiles((feed_zip(Week.of(timetable(stops, *both_ways))),)))


def test_it_says_when_nothing_is_better_than_today():
    """The buses are so slow that everyone walks."""
    town = one_street(link_min=40)
    found = design(
        Study(town, Scenario(), Brief(effort=0.002)),
        Evaluator(town, Scenario(), effort=0.2),
        Goal.GENTLE,
    )
    assert found.plan == LinePlan()
    assert [note.code for note in found.notes] == [RedesignNote.NOTHING_BETTER]


@pytest.mark.parametrize("goal", [Goal.GENTLE, Goal.HYBRID])
def test_a_line_that_cannot_turn_anywhere_keeps_its_way(goal):
    day = timetable([(0.6 * n, 0) for n in range(9)], every(10, range(9), 1.5))
    found = hybridnet.redesign(feed_zip(Week.of(day)), goals=goal, effort=0.002)[goal]
    assert {(x.out, x.back) for x in found.plan.lines} <= {(day.stops.ids, ())} and not found.faults


def test_a_sunday_of_two_trips_stays_as_it_is():
    *others, sunday = city().week.day_types
    first = sunday.timetable.trips[0]
    few = replace(first, arrive_s=first.arrive_s[2:4], depart_s=first.depart_s[2:4])
    sunday = replace(sunday, timetable=replace(sunday.timetable, trips=(few,)))
    quiet = replace(city(), week=replace(city().week, day_types=(*others, sunday)))
    own = Study(quiet, Scenario(), Brief(effort=0.005))
    found = design(own, Evaluator(quiet, Scenario(), effort=0.1), Goal.COVERAGE)
    (trips,) = week_of(own, found.plan).day_types[-1].timetable.trips
    assert found.plan.lines and not found.faults
    assert (trips.depart_s == few.depart_s).all()


def test_one_quick_trip_at_dawn_does_not_set_the_early_running_times():
    starts_min = np.array([340, *range(400, 1320, 10)])
    link_min = np.where(starts_min == 340, 1, 4)
    calls_min = starts_min[:, None] + link_min[:, None] * np.arange(9)
    day = timetable([(0.6 * n, 0) for n in range(9)], line(range(9), *calls_min))
    own = Study(read_city(CityFiles((feed_zip(Week.of(day)),))), Scenario(), Brief())
    # Three trips set out before 07:00, with 1, 4 and 4 minutes a link. The feed's lengths are
    # rounded, so evening out the pace moves each time by a hair.
    assert own.links.running_s[0][0] == pytest.approx(180, abs=0.01)
    assert own.links.running_s[0][0].sum() == pytest.approx(8 * 180)


def test_too_small_a_budget_is_infeasible():
    own = Study(one_street(), Scenario({"budget_factor": 0.1}), Brief(effort=0.002))
    with pytest.raises(InfeasibleError, match="budget_factor"):
        design(own, judge(), Goal.RIDERSHIP)


@pytest.mark.parametrize(
    ("keys", "code"),
    [
        ({"goals": "fastest"}, RedesignError.NO_GOAL),
        ({"effort": float("nan")}, RedesignError.EFFORT),
        ({"seed": -1}, RedesignError.SEED),
        ({"lock": "L9"}, RedesignError.NO_ROUTE),
        ({"lock": ["L0", "r1"]}, RedesignError.NO_BUSES),
        ({"keep_stops": "Nowhere"}, RedesignError.NO_STOP),
        ({"waive": "Nowhere"}, RedesignError.NO_PLACE),
        ({"drop": "L9"}, RedesignError.NO_ROUTE),
        ({"own_operator": "Mad"}, RedesignError.NO_OPERATOR),
    ],
)
def test_bad_input_is_named(keys, code):
    with pytest.raises(InputError) as error:
        hybridnet.redesign(feed_zip(one_street().week), **keys)
    assert error.value.message.code is code
