"""The comparison from typed figures, against the paper's Barcelona and its equations."""

import math

import numpy as np
import pytest
from pytest import approx

from hybridnet.city.advice import summary
from hybridnet.city.advice.comparison import by_formulas, first_change
from hybridnet.city.advice.inputs import BARCELONA
from hybridnet.ideal.analysis.closest import closest_design
from hybridnet.scenario import Scenario
from hybridnet.scenario.keys import FIELDS
from hybridnet.scenario.ridership import ridership_inputs


def typed(alpha, spacing_km, headway_min, size_km=10, demand=20_000, speed_kmh=25):
    """A scenario whose figures of today are those of a design, by eq. 1 to 4."""
    distance = 2 * size_km**2 / (spacing_km * headway_min / 60) * (3 * alpha - alpha**2)
    fleet = distance * (1 / speed_kmh + 30 / 3600 / spacing_km) + 2.5 * demand / 3600
    return Scenario(
        {"size_km": size_km, "demand": demand, "bus.speed_kmh": speed_kmh}
        | {"today_spacing_km": spacing_km, "today_headway_min": headway_min, "today_fleet": fleet}
        | {"today_length_km": size_km**2 / spacing_km * (1 + alpha**2)}
    )


def variables(closest):
    return [closest.design[key] for key in ("alpha", "spacing_km", "headway_min")]


def words(comparison):
    cells = [cell for row in summary.table(comparison) for cell in row.shown]
    cells += [cell for row in summary.fit_table(comparison) for cell in row]
    notes = summary.cautions(comparison) + summary.assumptions(comparison)
    return " ".join([*cells, *notes, str(first_change(comparison)), summary.fit(comparison)])


def test_barcelona_s_observed_figures_give_the_paper_s_design():
    closest = closest_design(BARCELONA)
    assert variables(closest) == approx([0.88, 0.2, 12], rel=0.02)
    assert closest.worst < 0.03


def test_the_paper_s_design_for_barcelona_gives_its_trip():
    today = by_formulas(typed(0.88, 0.2, 12, speed_kmh=21.4)).today.outputs
    found = [today[key] for key in ("walk_min", "wait_min", "ride_min", "length_km", "fleet")]
    assert found == approx([6.0, 12.34, 36.04, 887.2, 838.4], rel=1e-3)
    assert (today["clock_walk_min"], today["clock_wait_min"]) == approx((6 * 2 / 4.5, 12.34), 1e-3)


def test_barcelona_should_remove_stops_first():
    comparison = by_formulas(BARCELONA)
    assert "closer than the critical spacing (330 m)" in str(first_change(comparison))
    assert list(summary.columns(comparison)) == ["Today", "Best at today's cost", "Optimum (BRT)"]
    # The paper finds 46 weighted minutes for the best bus network at Barcelona's speed.
    assert comparison.same_cost.outputs["user_min"] == approx(46, abs=0.5)
    assert not summary.cautions(comparison)


@pytest.mark.parametrize("seed", range(8))
def test_any_design_is_found_again_and_bettered_at_its_cost(seed):
    rng = np.random.default_rng(seed)
    design = [rng.uniform(0.25, 0.98), rng.uniform(0.2, 1), rng.uniform(3, 18)]
    scenario = typed(*design, size_km=rng.uniform(7, 25), demand=10 ** rng.uniform(2.5, 3.5))
    for left_out in ("today_length_km", "today_headway_min", "name"):
        assert variables(closest_design(scenario.updated({left_out: None}))) == approx(design, 0.01)
    comparison = by_formulas(scenario)
    today, same, best = (column.outputs for column in summary.columns(comparison).values())
    assert same["operating_cost_year"] <= today["operating_cost_year"] * (1 + 1e-6)
    assert best["total_min"] <= same["total_min"] * (1 + 1e-6) <= today["total_min"] * (1 + 2e-6)


@pytest.mark.parametrize(
    ("scenario", "said"),
    [
        (typed(0.89, 0.45, 4.5), "First, build BRT"),
        (typed(0.89, 0.45, 4.5).updated({"mode": "bus"}), "Nothing needs to change"),
        (typed(0.89, 0.53, 10).updated({"mode": "bus"}), "lines more often: the next $1"),
        (typed(0.9, 1.5, 1.5), "bring stops nearer"),
        (typed(1, 0.35, 20, demand=2000), "run fewer lines more often"),
        (typed(0.9, 0.45, 2, demand=500), "check the ridership"),
        (typed(0.9, 0.45, 2, demand=500).updated({"max_fleet": 20}), "Nothing needs to change"),
        (
            typed(0.9, 0.5, 9).updated({"max_headway_min": 1.5, "max_spacing_km": 0.4}),
            "No workable hybrid design fits today's cost",
        ),
        (typed(0.5, 2, 60), "No verdict"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_advice_follows_the_fault(scenario, said):
    assert said in str(first_change(by_formulas(scenario)))


def test_the_return_on_service_is_waiting_over_running_cost():
    scenario = typed(1, 0.53, 10).updated({"mode": "bus"})
    # A full grid waits one headway, and runs 4 D² / (s H) km an hour.
    distance = 400 / (0.53 / 6)
    running = distance + 30 * scenario["today_fleet"]
    assert 20_000 * 20 / 6 / running == approx(5.3, abs=0.05)
    assert "saves riders $5.30 of waiting" in str(first_change(by_formulas(scenario)))


def test_two_figures_are_too_few():
    assert by_formulas(Scenario({"today_fleet": 60, "today_spacing_km": 0.3})) is None


def test_figures_that_disagree_are_said_to():
    cautions = summary.cautions(by_formulas(BARCELONA.updated({"today_length_km": 200})))
    assert "No hybrid design is like today's network" in cautions[0]
    (caution,) = summary.cautions(
        by_formulas(BARCELONA.updated({"today_operating_cost_year": 4e8}))
    )
    assert "not the $400M" in caution


def test_a_design_of_one_s_own_is_not_called_the_optimum():
    pinned = BARCELONA.updated({"fix_alpha": 0.3, "brt.fix_spacing_km": 1})
    assert by_formulas(pinned).optimum.outputs["alpha"] == approx(0.753, abs=0.005)


def test_boardings_are_more_than_journeys():
    scenario = Scenario({"today_ridership_year": 13e6, "hours_per_year": 5000})
    assert ridership_inputs(scenario) == {"demand": 2000}
    journeys = scenario.updated({"today_ridership_counts": "journeys"})
    assert ridership_inputs(journeys) == {"demand": 2600}


@pytest.mark.parametrize(
    "key",
    [
        *("today_fleet", "today_spacing_km", "today_headway_min", "today_length_km"),
        *("today_ridership_year", "today_operating_cost_year", "size_km", "demand", "aspect"),
        *("wait_weight", "walk_speed_kmh", "trip_km", "bus.speed_kmh", "bus.cost_vehicle_h"),
        *("bus.stop_time_s", "max_fleet", "core_share"),
    ],
)
def test_the_ends_of_an_input_give_numbers_and_words(key):
    for value in FIELDS[key].accepted:
        comparison = by_formulas(BARCELONA.updated({key: value}))
        assert all(map(math.isfinite, comparison.today.outputs.values()))
        assert not {"nan", "inf"} & set(words(comparison).split())
