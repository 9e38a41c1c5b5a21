"""If one of these fails, run `python -m hybridnet.city.example.solved`."""

import time
from concurrent.futures import ThreadPoolExecutor
from functools import cache

import numpy as np
from pytest import approx

from hybridnet.city.design.search.goals import Goal
from hybridnet.city.design.summary import WITH_LANES
from hybridnet.city.evaluation.evaluator import evaluate
from hybridnet.city.example import solved
from hybridnet.city.example.files import INPUTS
from hybridnet.city.example.solved import example_project, town_files
from hybridnet.city.files import read_city, read_proposal
from hybridnet.city.geography.streets import pack_streets
from hybridnet.scenario import Scenario
from tests.city.project.stored import members


def test_the_shipped_files_are_the_generators():
    project, made = example_project(), town_files()
    assert members(project.files.feeds[0]) == members(made.feeds[0])
    assert project.files.population == made.population
    assert project.files.districts == made.districts
    assert members(project.files.streets.content) == members(pack_streets(read_city(made).streets))
    assert project.made_up
    assert project.scenario == Scenario(INPUTS)


def test_the_shipped_figures_are_the_evaluators_and_every_goal_gains_within_the_rules():
    project = example_project()
    feeds = {x.name: read_proposal(x.gtfs, x.name, project.city) for x in project.alternatives}
    found = evaluate(project.city, project.scenario, feeds)
    assert [*feeds] == [*Goal, *WITH_LANES]
    for fresh, shipped in zip(found.scores, project.evaluation.scores, strict=True):
        figures = {key: x for key, x in vars(fresh).items() if isinstance(x, int | float)}
        assert {key: getattr(shipped, key) for key in figures} == approx(figures)
        assert np.allclose(fresh.place_min, shipped.place_min)
    for each in project.alternatives:
        assert each.score.change.felt_saved_min > each.score.change.felt_error_min
        assert not each.faults


def test_visitors_who_come_at_once_share_one_reading(monkeypatch):
    monkeypatch.setattr(solved, "_opened", cache(lambda: time.sleep(0.05) or object()))
    with ThreadPoolExecutor(4) as room:
        assert len({*room.map(lambda _: example_project(), range(4))}) == 1
