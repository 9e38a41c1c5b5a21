"""Floors on what the search finds in the made-up town. Each fails if it gives up."""

import pytest

from hybridnet.city.design.alternatives import design, design_goals, faults_in
from hybridnet.city.design.search.goals import Goal
from hybridnet.city.design.study import Brief, Study
from hybridnet.city.design.timetabling import week_of
from hybridnet.city.evaluation.evaluator import Evaluator
from hybridnet.city.evaluation.standards import check_standards
from hybridnet.scenario import Scenario
from tests.city.design.small_town import EFFORT, city, judge, ridership, study


def test_even_a_short_search_clearly_beats_the_towns_winding_lines():
    found = ridership()
    assert found.plan.lines and not found.faults
    assert found.score.change.felt_saved_share > 0.04
    assert found.score.residents.felt_saved_share > 0


def test_each_phase_can_be_run_and_paid_for_and_keeps_the_lines_before_it():
    phases, opened = ridership().phases, set()
    assert len(phases) > 1 and phases[-1].plan == ridership().plan
    for phase in phases:
        week = week_of(study(), phase.plan)
        assert not faults_in(study(), week, study().decisions)
        assert not check_standards(judge(), week, judge().score(week, "", quick=True))
        assert phase.felt_saved_share > 0 and phase.cost_share <= 1
        assert opened < (opened := {(x.id, x.out, x.back) for x in phase.plan.lines})


def test_more_money_buys_more_along_the_curve():
    curve = ridership().curve
    gains = [point.felt_saved_share for point in curve]
    assert len(curve) >= 4 and gains[-1] > gains[0] + 0.05
    assert gains == sorted(gains)
    assert all(0.9 < x.cost_share / x.budget_factor <= 1.02 for x in curve)


def test_on_a_smaller_budget_the_gentle_goal_is_a_menu_of_cuts():
    own = Study(city(), Scenario({"budget_factor": 0.9}), Brief(effort=EFFORT))
    found = design(own, Evaluator(city(), own.scenario, effort=0.1), Goal.GENTLE)
    assert not found.faults and len(found.steps) > 1
    assert 0.87 < own.budget.week_cost(found.week) / own.budget.todays_money <= 0.9
    assert all(step.cost_share < 0 for step in found.steps)
    harm = [step.felt_saved_min / step.cost_share for step in found.steps]
    assert harm == sorted(harm)


def test_a_seed_repeats_its_plan_whatever_runs_beside_it():
    own = Study(city(), Scenario(), Brief(effort=EFFORT))
    assert design_goals(own, judge(), [Goal.HYBRID, Goal.RIDERSHIP])[1].plan == ridership().plan


def test_an_error_in_a_callback_stops_all_goals():
    def fail(share, step):
        if share > 0.05:
            raise KeyError(step)

    with pytest.raises(KeyError):
        design_goals(study(), judge(), tuple(Goal), fail)
