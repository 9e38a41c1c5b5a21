"""Whole plans."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
import shapely

from benchmarks.outlines import audit, boundary_of, made_up, misses, uniform
from hybridnet.city.demand.places import Places
from hybridnet.city.design.master_plan import layout_search
from hybridnet.city.design.master_plan.messages import PlanNote
from hybridnet.city.design.master_plan.planner import PlanOptions, make_plan, refit
from hybridnet.city.design.master_plan.site import turn, turn_network
from hybridnet.city.geography.boundary import read_boundary
from hybridnet.errors import InfeasibleError, InputError
from hybridnet.ideal.analysis.validation import assign_lattice
from hybridnet.ideal.lattice.demand import Demand, scatter
from hybridnet.ideal.lattice.routing.assignment import Router
from hybridnet.ideal.lattice.routing.rules import Rules

TOWN = boundary_of(shapely.box(0, 0, 6, 5))
DUMBBELL = made_up("neck", 1, 40)


@pytest.fixture
def hasty(monkeypatch):
    """Few trials, for tests that do not depend on finding the best layout."""
    monkeypatch.setattr(layout_search, "_TRIALS", (2, 2))


def plan_of(boundary, mode="brt", keys=None, **options):
    return make_plan(boundary, uniform(boundary, mode, **(keys or {})), PlanOptions(**options))


@pytest.mark.parametrize(
    ("kind", "mode", "area_km2"),
    [
        ("concave", "bus", 20),
        ("holes", "brt", 30),
        ("islands", "metro", 90),
        ("thin", "metro", 150),
        ("bay", "brt", 25),
        ("neck", "metro", 80),
    ],
)
def test_what_must_hold_on_made_up_cities(kind, mode, area_km2):
    assert misses(audit(plan_of(made_up(kind, 7, area_km2), mode))) == []


@pytest.mark.parametrize(("name", "mode"), [("barcelona", "metro"), ("manhattan", "bus")])
def test_what_must_hold_on_real_cities(shared, name, mode):
    boundary = read_boundary((shared / f"data/boundaries/{name}.geojson").read_bytes())
    found = audit(plan_of(boundary, mode))
    assert misses(found) == []
    assert found["crossing_km"] < 0.5


def test_a_rectangle_is_planned_as_well_as_its_lattice(hasty):
    plan = plan_of(TOWN)
    assert plan.scenario["size_km"] == pytest.approx(30**0.5)
    assert plan.assigned.total_min == pytest.approx(
        assign_lattice(plan.scenario, plan.ideal).assigned["total_min"], rel=0.02
    )
    assert (plan.remarks, plan.broken_limits, plan.unserved.is_empty) == ((), {}, True)


def test_the_same_inputs_give_the_same_plan_with_steady_progress(hasty):
    shares = []
    first = make_plan(DUMBBELL, uniform(DUMBBELL, "brt"), progress=lambda x, _: shares.append(x))
    second = pickle.loads(pickle.dumps(plan_of(pickle.loads(pickle.dumps(DUMBBELL)))))
    assert np.array_equal(first.network.stops_km, second.network.stops_km)
    for a, b in zip(first.network.lines, second.network.lines, strict=True):
        assert (a.name, a.headway_min, list(a.stops)) == (b.name, b.headway_min, list(b.stops))
    assert first.assigned == second.assigned
    assert shares == sorted(shares)
    assert (shares[0], shares[-1]) == (0, 1)


def test_trying_layouts_lowers_the_cost(monkeypatch):
    city = made_up("bay", 1, 120)
    improved = plan_of(city, "metro")
    monkeypatch.setattr(layout_search, "_moves", lambda _: [])
    assert improved.assigned.total_min < plan_of(city, "metro").assigned.total_min


def test_a_layout_gains_nothing_by_leaving_trips_unserved(hasty):
    plan = plan_of(TOWN)
    scorer, whole = (
        layout_search.LayoutScorer(plan.site, plan.ideal, plan.inputs),
        plan.grid_network,
    )
    cut = replace(whole, lines=tuple(line for line in whole.lines if line.family == "ns"))
    broken = scorer.balance(cut)
    assert broken.assignment.unserved > 0.8
    assert broken.cost_min > 0.8 * 120 > scorer.balance(whole).cost_min


def test_a_winding_city_gets_a_line_that_follows_it(hasty):
    plan = plan_of(made_up("thin", 2, 60), "metro")
    spans_km = [
        np.hypot(*np.ptp(plan.network.stops_km[x.stops], axis=0)) for x in plan.network.lines
    ]
    assert max(spans_km) > 0.7 * np.hypot(*np.ptp(plan.network.stops_km, axis=0))


def test_a_neck_gets_the_vehicles_that_its_riders_need(hasty):
    plan = plan_of(DUMBBELL, "bus", {"capacity": 40})
    network = turn_network(plan.network, plan.bearing_deg)
    demand = Demand(turn(scatter(plan.served, 20_000), plan.bearing_deg))
    rules = Rules.from_inputs(plan.scenario.inputs("bus"), nearest_stop=True)
    assert plan.assigned.occupancy <= 40
    assert Router(network, rules).assign(demand).occupancy == pytest.approx(
        plan.assigned.occupancy, rel=0.05
    )
    assert any("under a minute apart" in note for note in plan.remarks)


def test_a_far_island_is_reported_with_its_share_of_the_demand(hasty):
    plan = plan_of(boundary_of(shapely.box(0, 0, 6, 3) | shapely.box(0, 7, 2, 8)))
    assert (plan.served_km2, plan.unserved_share) == pytest.approx((18, 0.1))
    assert plan.scenario["demand"] == pytest.approx(18 * 200)
    assert "leaves 2 km² unserved, with 10% of the demand" in plan.remarks[0]


def test_the_bearing_and_the_centre_can_be_set(hasty):
    plan = plan_of(TOWN, keys={"fix_alpha": 0.4}, bearing_deg=120, centre_km=(1.5, 3.5))
    assert plan.bearing_deg == 30
    ends = plan.network.links.ends
    east, north = np.diff(plan.network.stops_km[ends[plan.central[ends].all(axis=1)]], axis=1)[
        :, 0
    ].T
    assert np.degrees(np.arctan2(east, north)) % 90 == pytest.approx(30)
    assert plan.network.stops_km[plan.central].mean(axis=0) == pytest.approx([1.5, 3.5], abs=0.4)


@pytest.mark.parametrize("count", [1, 25])
def test_each_key_place_gets_a_stop(hasty, count):
    city = boundary_of(shapely.box(0, 0, 6, 5) | shapely.box(0, 7.5, 0.3, 7.8))
    places = np.random.default_rng(count).uniform(0, 5, (count, 2))
    places = np.concatenate([places, places[:1], [[6.0, 5.0], [0.1, 7.6]]])
    plan = plan_of(city, places=Places(places, ("",) * len(places)))
    assert plan.network.stops_km[plan.key_stops] == pytest.approx(places)
    assert audit(plan)["pieces"] == 1
    assert any("A bridge or a tunnel" in note for note in plan.remarks)


def test_stops_and_service_follow_the_people(hasty):
    points = scatter(TOWN.shape, 600)
    plan = plan_of(TOWN, demand=Demand(points, np.where(points[:, 0] < 3, 8.0, 1.0)))
    network = plan.network
    west = network.stops_km[:, 0] < 3
    assert west.sum() > 1.4 * (~west).sum()
    assert plan.centre_km[0] < 2.2
    # The square-root rule alone would give the west √8 times the service.
    in_west = west[network.links.ends].mean(axis=1)
    service = network.links.vehicles_h * network.links.length_km
    assert 2 < service @ in_west / (service @ (1 - in_west)) < 4


def test_empty_outskirts_get_no_lines(hasty):
    city = boundary_of(shapely.box(0, 0, 20, 4))
    plan = plan_of(city, demand=Demand(scatter(shapely.box(0, 0, 4, 4), 400)))
    assert plan.network.stops_km[:, 0].max() < 4.5
    assert plan.scenario["demand"] == pytest.approx(80 * 200)
    assert "where no trip starts or ends" in plan.remarks[0]


@pytest.mark.parametrize(
    ("key", "limit", "measure"),
    [
        ("max_fleet", 60, lambda plan: plan.assignment.line_fleet.sum()),
        ("max_operating_cost_year", 2e7, lambda plan: plan.assigned.operating_cost_year),
        ("max_construction_cost", 5e8, lambda x: 7_095_600 * x.network.links.length_km.sum()),
        ("max_spacing_km", 0.35, lambda plan: np.quantile(plan.network.links.length_km, 0.95)),
        ("max_corridors", 4, lambda x: len({y.trunk for y in x.network.lines if y.family == "ns"})),
    ],
)
def test_limits_are_kept(hasty, key, limit, measure):
    plan = plan_of(TOWN, keys={key: limit})
    assert key in plan.ideal.binding
    assert 0.8 * limit < measure(plan) <= limit * (1 + 1e-9)
    assert not plan.broken_limits


def test_a_limit_that_cannot_be_kept_is_named(hasty):
    # Over a fifth of all trips pass the neck each way: 4,000 an hour at the peak, or 27 full buses.
    plan = plan_of(DUMBBELL, keys={"min_headway_min": 4})
    assert list(plan.broken_limits) == ["min_headway_min"]
    assert plan.broken_limits["min_headway_min"].startswith(
        "The plan cannot keep min_headway_min = 4"
    )
    assert plan.assigned.occupancy <= 150


def test_refitting_to_longer_streets_renews_the_score(hasty):
    plan = plan_of(TOWN, bearing_deg=20)
    network = plan.network
    lines = tuple(replace(line, link_km=1.5 * network.link_km(line)) for line in network.lines)
    again = refit(plan, replace(network, lines=lines))
    assert again.network.stops_km == pytest.approx(network.stops_km)
    assert again.assigned.length_km == pytest.approx(1.5 * plan.assigned.length_km)
    assert again.assigned.headway_min > plan.assigned.headway_min
    assert PlanNote.LENGTH_UNLIKE_IDEAL in [note.code for note in again.remarks]


@pytest.mark.parametrize(
    ("side_km", "keys", "options", "message"),
    [
        (0.5, {}, {}, r"covers 0.25 km², which is too small for a network"),
        (200, {}, {}, r"covers 40,000 km², and the limit is 10,000"),
        (3, {"fix_spacing_km": 2}, {}, "too small for a network of this design"),
        (10, {"fix_spacing_km": 0.1}, {}, "needs about 10,000 stops, and the limit is 6,000"),
        (
            5,
            {},
            {"places": Places(np.ones((501, 2)), ("",) * 501)},
            "501 key places, and the limit is 500",
        ),
        (5, {}, {"centre_km": (40, 2)}, "centre is outside the city"),
        (5, {}, {"bearing_deg": np.nan}, "bearing is nan"),
    ],
)
def test_refusals_name_their_cause(side_km, keys, options, message):
    with pytest.raises(InputError, match=message):
        plan_of(boundary_of(shapely.box(0, 0, side_km, side_km)), keys=keys, **options)


def test_limits_that_leave_no_ideal_are_infeasible():
    with pytest.raises(InfeasibleError, match="max_fleet"):
        plan_of(TOWN, keys={"max_fleet": 1})


def test_manhattans_metro_has_no_line_of_a_single_link(shared):
    city = read_boundary((shared / "data/boundaries/manhattan.geojson").read_bytes())
    plan = make_plan(city, uniform(city, "metro"))
    assert min(len(line.stops) for line in plan.network.lines) > 2
