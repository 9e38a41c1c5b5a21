from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from hybridnet.city.design.master_plan import phasing as phases
from hybridnet.city.design.master_plan import summary
from hybridnet.city.design.master_plan.phasing import phase_plan
from hybridnet.ideal.lattice.demand import street_km
from hybridnet.ideal.lattice.lines import Network
from hybridnet.ideal.lattice.routing.assignment import Router
from hybridnet.ideal.lattice.routing.rides import timed_lines
from hybridnet.ideal.lattice.routing.rules import Rules
from tests import town


@pytest.fixture(scope="module")
def plan():
    return town.appraisal().plan


@pytest.fixture(scope="module")
def judge(plan):
    """The time saved by any set of trunks and their yearly cost, routed afresh on other trips."""
    rules = Rules.from_inputs(plan.scenario.inputs("bus"))
    lines, points = timed_lines(plan.network, rules), plan.demand.points_km[::5]
    on_foot = street_km(points, points) * 30
    cost = plan.assignment.line_fleet * 30 * 6570 + 120 * 6570 * (
        plan.assignment.line_length_km / [line.headway_min for line in lines]
    )

    def minutes(trunks):
        part = Network(plan.network.stops_km, tuple(x for x in lines if x.trunk in trunks))
        return np.minimum(Router(part, rules).minutes(points, points), on_foot), part

    worst = phases.WORST * minutes({line.trunk for line in lines})[0]

    def judged(trunks):
        found, part = minutes(trunks)
        saved = np.minimum(on_foot, worst) - np.minimum(found, worst)
        running = cost @ [line.trunk in trunks for line in lines]
        return saved.mean(), running + part.links.length_km.sum() * 709_560 / 12

    return judged


def test_every_trunk_opens_once_and_the_last_phase_is_the_plan(plan):
    found = town.phasing().phases
    opened = [name for phase in found for name in phase.trunks]
    assert sorted(opened) == sorted({line.trunk for line in plan.network.lines})
    for key in "length_km", "fleet", "construction_cost", "operating_cost_year":
        assert getattr(found[-1], key) == pytest.approx(getattr(plan.assigned, key), rel=1e-6)
    assert found[-1].benefit_share == 1
    assert all(a.saved_min <= b.saved_min and a.cost_year < b.cost_year for a, b in pairwise(found))


def test_each_phase_has_the_benefit_and_cost_of_its_lines(judge):
    opened, whole = set(), town.phasing().phases[-1].saved_min
    for phase in town.phasing().phases:
        opened |= set(phase.trunks)
        saved_min, cost_year = judge(opened)
        assert phase.saved_min == pytest.approx(saved_min, abs=0.04 * whole)
        assert phase.cost_year == pytest.approx(cost_year)


def test_the_first_line_is_as_good_as_the_best_of_all_and_the_order_beats_chance(plan, judge):
    found = town.phasing().phases
    trunks = sorted({line.trunk for line in plan.network.lines})
    ratio = {name: np.divide(*judge({name})) for name in trunks}
    assert ratio[found[0].trunks[0]] > 0.95 * max(ratio.values())

    half = {x for phase in found if phase.cost_year < found[-1].cost_year / 2 for x in phase.trunks}
    rng = np.random.default_rng(0)
    chance = [np.divide(*judge(set(rng.choice(trunks, len(half), False)))) for _ in range(8)]
    assert np.divide(*judge(half)) > max(chance)


def test_a_free_service_is_phased_too(plan):
    free = dict.fromkeys(("construction_cost_km", "cost_vehicle_km", "cost_vehicle_h"), 0)
    found = phase_plan(
        replace(town.appraisal(), plan=replace(plan, scenario=plan.scenario.updated(free)))
    )
    assert found.phases[-1].cost_year == 0
    assert "of its length" in summary.phases_finding(found)
