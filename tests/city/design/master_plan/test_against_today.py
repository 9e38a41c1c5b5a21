"""With a feed, a master plan has today's resources, and its export is what was scored."""

import json
from dataclasses import replace

import numpy as np
import pytest
import shapely

from hybridnet.city.design.master_plan import summary
from hybridnet.city.design.master_plan.appraisal import appraise
from hybridnet.city.design.master_plan.export import FILES
from hybridnet.city.design.master_plan.messages import PlanCaution
from hybridnet.city.design.master_plan.phasing import phase_plan
from hybridnet.city.design.master_plan.service import in_place_of, routes_within
from hybridnet.city.design.master_plan.summary import PlanFinding
from hybridnet.city.evaluation.standards import StandardFault
from hybridnet.city.example.files import example_files
from hybridnet.city.files import CityFiles, read_city, read_proposal
from hybridnet.city.service.budget import Budget
from hybridnet.city.service.headways import HEADWAYS_MIN
from hybridnet.city.service.replacement import Replacement
from hybridnet.report.city.master_plan import plan_section
from hybridnet.scenario import Scenario
from tests import town

STRIP = {"xs_km": np.linspace(-2.8, 2.8, 8), "headway_s": 240, "link_s": 120}


@pytest.fixture(scope="module")
def city():
    files = example_files()
    names = {"boundary": "districts.geojson", "population": "population.csv"}
    return read_city(CityFiles((files["gtfs.zip"],), **{x: files[y] for x, y in names.items()}))


@pytest.fixture(scope="module")
def found(city):
    with town.few_trials():
        return appraise(city, Scenario({"hours_per_year": 6200}))


@pytest.fixture(scope="module")
def phasing(found):
    return phase_plan(found)


@pytest.fixture(scope="module")
def files(found, phasing):
    return {name: file.make(found, phasing) for name, file in FILES.items()}


def departures(timetable):
    return np.concatenate([trips.depart_s[:, 0] for trips in timetable.trips])


def test_every_day_of_the_export_has_todays_resources_and_span(city, files):
    exported = read_proposal(files["gtfs.zip"], "plan", city)
    budget = Budget.of(city.week, Scenario())
    own = {day: x.timetable for x in exported.day_types for day in x.weekdays}
    for day in city.week.day_types:
        plan, today = own[day.weekdays[0]], day.timetable
        assert 0.95 < budget.day_cost(plan) / budget.day_cost(today) <= 1
        assert budget.vehicles(plan) <= budget.todays_fleet
        for end in np.min, np.max:
            assert end(departures(plan)) == pytest.approx(end(departures(today)), abs=1800)


def test_the_scored_hours_get_no_more_service_than_today(city, found):
    def hours(timetable):
        times_s = [(x.depart_s[:, 0], x.arrive_s[:, -1]) for x in timetable.trips]
        start_s, end_s = np.clip(np.hstack(times_s), 7 * 3600, 19 * 3600)
        return (end_s - start_s).sum() / 3600

    assert hours(found.service.timetable()) < 1.03 * hours(city.today)
    assert {h for x in found.service.lines for h in x.headway_min} <= {*HEADWAYS_MIN, np.inf}


def test_the_export_read_back_scores_what_the_plan_says(city, found, files):
    again = found.against_today.judge.score(read_proposal(files["gtfs.zip"], "plan", city), "")
    compared = json.loads(files["plan.json"])["compared"]["plan"]
    assert compared["clock_min"] == pytest.approx(again.clock_min, abs=1e-6)
    assert (compared["fleet"], compared["paid_h"]) == pytest.approx(
        (again.peak_vehicles, again.paid_h)
    )
    assert compared["operating_cost_year"] == pytest.approx(again.operating_cost_year, rel=1e-3)


def test_the_brief_the_figures_and_the_last_phase_agree(city, found, phasing, files):
    figures, rows = (
        json.loads(files["plan.json"]),
        {x.key: x.values for x in plan_section(found).rows},
    )
    today, plan = (figures["compared"][name] for name in ("today", "plan"))
    assert rows["clock_min"] == (today["clock_min"], plan["clock_min"])
    last = figures["phases"][-1]
    assert last["felt_saved_min"] == pytest.approx(today["felt_min"] - plan["felt_min"])
    assert last["saved_min"] == pytest.approx(today["clock_min"] - plan["clock_min"])
    assert (last["fleet"], last["cost_year"]) == (plan["fleet"], plan["operating_cost_year"])
    closed = sorted(name for phase in phasing.phases for name in phase.closed)
    assert closed == sorted({city.today.routes[x.route].name for x in city.today.trips})
    assert figures["population"] == pytest.approx(city.population.reading.total)
    assert set(city.notes) <= set(figures["notes"])


def test_a_plan_that_is_slower_than_today_says_so(found):
    evaluation = found.evaluation
    for saved_min in -2.0, 2.0:
        score = evaluation.proposals[0]
        score = replace(score, change=replace(score.change, felt_saved_min=saved_min))
        today = replace(found.against_today, evaluation=replace(evaluation, proposals=(score,)))
        said = summary.warnings(replace(found, against_today=today))
        assert (PlanFinding.LOSES() in said) == (saved_min < 0)


@town.few_trials()
def test_a_line_is_timed_like_todays_and_a_limit_on_cost_is_kept():
    # Today's line takes 150 s a km. For 14 hours, 7 vehicles each cost 30 and run 24 km an hour.
    most = 0.5 * 14 * 365 * 7 * (30 + 24)
    found = appraise(
        town.city(**STRIP),
        Scenario({"stop_time_s": 0, "mode": "bus", "max_operating_cost_year": most}),
    )
    for line in found.service.lines:
        pattern = line.patterns[0]
        assert pattern.link_s / pattern.link_km == pytest.approx(150, rel=0.002)
    assert 0.85 * most < found.evaluation.proposals[0].operating_cost_year <= most


def test_fewer_stops_save_time_only_where_todays_vehicles_halt():
    city = town.city(**STRIP)
    day, plan = Replacement.of(city.today, {"r"}), town.appraisal().plan

    budget = Budget.of(city.week, Scenario())

    def pace_s_km(demand):
        busy = replace(plan, scenario=plan.scenario.updated({"demand": demand}))
        pattern = in_place_of(busy, day, budget, todays_pace=True).lines[0].patterns[0]
        return pattern.link_s[1].sum() / pattern.link_km.sum(), len(
            pattern.link_km
        ) / pattern.link_km.sum()

    assert pace_s_km(1)[0] == pytest.approx(150, rel=0.002)
    # With riders at every stop, today's 1.25 halts a km give way to the plan's, at 30 s each.
    pace, halts_km = pace_s_km(1e5)
    assert pace == pytest.approx(150 + 30 * (halts_km - 1.25), rel=0.002)


@town.few_trials()
def test_riders_beyond_the_plan_lose_and_a_crowd_gets_a_caution():
    # The line runs mostly inside this boundary, so the plan replaces it and leaves its east end.
    city = town.city(town.geojson((shapely.box(-3, -2, 0.5, 2), {})), **STRIP)
    found = appraise(city, Scenario({"today_ridership_year": 3e8}))
    change = found.evaluation.proposals[0].change
    assert change.lose_share > 0.25
    assert {PlanCaution.OVERFULL, PlanCaution.STANDARDS} <= {each.code for each in found.cautions}
    assert StandardFault.STRANDED in {each.code for each in found.against_today.faults}


def test_routes_that_run_mostly_outside_the_boundary_stay(city):
    west, south, east, north = city.boundary.shape.bounds
    half = replace(city.boundary, shape=shapely.box(west, south, (west + east) / 2 - 1, north))
    day = Replacement.of(city.today, routes_within(half, city.week))
    stops_km = city.projection.to_km(city.today.stops.lonlat)
    inside = [
        np.mean(stops_km[np.concatenate([x.stops for x in trips]), 0] < (west + east) / 2 - 1)
        for trips in (day.replaced, day.kept)
    ]
    assert inside[0] > 0.5 > inside[1]
