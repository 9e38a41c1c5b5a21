"""The search's running figures, held to the same figures worked out afresh."""

import math
from functools import cache
from random import Random

import numpy as np
import pytest

from hybridnet.city.design.alternatives import faults_in
from hybridnet.city.design.line_plan import LinePlan
from hybridnet.city.design.search import moves, pulses
from hybridnet.city.design.search.city_search import todays_lines
from hybridnet.city.design.search.cost import Objective, first_penalties, scorer_of
from hybridnet.city.design.search.neighbours import Neighbours
from hybridnet.city.design.search.penalties import Penalties, penalty
from hybridnet.city.design.search.problem import ProblemData
from hybridnet.city.design.timetabling import NewLine, numbered, week_of
from hybridnet.city.design.tracing import Trace
from tests.city.design.small_town import study


@cache
def problem():
    data = ProblemData(study(), study().decisions)
    return data.problem(LinePlan(), study().route_variants, 0.02, 1)


def objective(timed=False):
    scored = scorer_of(problem().data, study().trip_model.zones(200, 2, 0), timed)
    return Objective(problem(), scored, first_penalties(problem()), 1)


@pytest.mark.parametrize("timed", [False, True])
def test_each_move_is_scored_from_its_parent_as_it_would_be_afresh(timed):
    running, afresh, random = objective(timed), objective(timed), Random(0)
    neighbours, solution = Neighbours(problem()), todays_lines(running)
    solution = pulses.as_today(problem().data, solution) if timed else solution
    neighbours.start_leg(running, 1, 3, 3 * timed)
    for _ in range(400):
        if changed := neighbours(solution, random):
            quick = running.assess(changed, math.inf)
            full = afresh.cost(changed)
            assert quick.over == pytest.approx(full.over, abs=0.05)
            # The order of the lines settles ties between a rider's options.
            assert quick.value == pytest.approx(full.value, rel=1e-4)
            solution = changed if not full.over[1] or random.random() < 0.1 else solution
    tried = {name for name, record in neighbours.records.items() if record.tries}
    assert tried >= {"branch", "short turn", "limited", "close", "headway", "swap_tails"}
    assert ("times" in tried) == timed


def test_new_loops_close_on_themselves_and_pass_the_checker():
    rules, graph, random = problem().data.rules, study().graph, Random(0)
    lines, loops = [path.nodes for path, _ in problem().todays_paths], {}
    for _ in range(400):
        change = moves.loop(graph, lines, random.randrange(len(lines)), random)
        if change and (path := rules.path(change.new[0])):
            loops[path.trace.out.tobytes()] = NewLine(path.trace, 60)
    assert len(loops) > 1
    drawn = numbered(study(), LinePlan(), [*loops.values()], ())
    assert not any(line.back for line in drawn)
    assert not faults_in(study(), week_of(study(), LinePlan(drawn)), study().decisions)


def test_a_line_out_and_back_cannot_save_a_rest_by_posing_as_a_loop():
    rules, posing = problem().data.rules, 0
    for path, _ in problem().todays_paths:
        if len(path.trace.back) and path.sound:
            way = np.concatenate(path.trace)
            posing += 1
            assert not rules.along(Trace(way, way[:0]), path.nodes + path.nodes[-2::-1]).sound
    assert posing


def test_a_line_that_passes_stops_needs_another_to_call_there():
    own, rules = objective(), problem().data.rules
    today = todays_lines(own)
    at = max(range(len(today.lines)), key=lambda x: len(today.lines[x].nodes))
    local, headway_min = today.lines[at], today.headways[at]
    limited = rules.line(local.path, express=local.path.sites - {*local.nodes[::4]})
    assert limited.figures.cycle_min < local.figures.cycle_min
    beside = own.cost(today.changed((), [limited], [60]))
    alone = own.cost(today.changed([at], [limited], [headway_min]))
    assert alone.over[1] > beside.over[1] == own.cost(today).over[1]


def test_passing_a_stop_saves_time_only_as_often_as_a_bus_halts_there():
    stopping, links = study().stopping, study().links
    way = problem().todays_paths[0][0].trace.out
    whole_s, saved_s = links.usual_s[way].sum(), []
    for stop in links.calls(way)[1:-1]:
        skipped = np.arange(len(study().stops_km)) == stop
        saved_s.append(whole_s - stopping.calls(way, links.usual_s, skipped).link_s.sum())
    assert (
        min(saved_s) + 1e-9 >= 0
        and 0 < max(saved_s) < study().scenario.inputs("bus")["stop_time_s"]
    )


def test_a_penalty_steers_to_the_price_at_which_the_limit_just_holds():
    """Minimise (x - 3)² with x at most 1: the answer is 1, at a price of 4."""
    penalties = Penalties(np.ones(1), np.full(1, 2.0), np.zeros(1, bool), np.full(1, 100.0))
    options = np.linspace(0, 4, 401)
    for _ in range(40):
        priced = [penalty(penalties.rate, penalties.stiffness, np.array([x - 1])) for x in options]
        best = options[np.argmin((options - 3) ** 2 + priced)]
        penalties.steer(np.array([best - 1]))
    assert (best, penalties.rate[0]) == pytest.approx((1, 4), abs=0.03)
