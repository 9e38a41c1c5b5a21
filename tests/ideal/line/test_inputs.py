from dataclasses import asdict, replace

import pytest

from hybridnet.ideal.line import bunching, corridor, density, frequency, tangential
from hybridnet.ideal.line.bunching import BusLine
from hybridnet.ideal.line.density import GridArea
from hybridnet.ideal.line.inputs import line_inputs
from hybridnet.ideal.line.tangential import Suburbs
from hybridnet.scenario import Scenario
from hybridnet.scenario.line_fields import LINE_FIELDS


def test_exactly_the_inputs_without_a_default_follow_the_scenario():
    unset = {field.key for field in LINE_FIELDS if field.default is None}
    assert set(line_inputs(Scenario()).followed) == unset


def test_an_input_follows_the_scenario_until_it_is_set():
    city = Scenario(
        {
            "mode": "bus",
            "speed_kmh": 18,
            "value_of_time": 7,
            "size_km": 12,
            "min_headway_min": 4,
            "today_headway_min": 15,
            "today_spacing_km": 0.25,
            "today_length_km": 360,
        }
    )
    inputs = line_inputs(city)
    line, district = corridor.from_inputs(inputs), density.from_inputs(inputs)
    assert (line.speed_kmh, line.value_of_time, line.length_km, line.cost_km_h) == (18, 7, 12, 9)
    assert line.stop_time_s == pytest.approx(30)
    assert (district.today_spacing_km, district.stop_spacing_km) == (0.8, 0.25)
    assert (district.min_headway_min, tangential.from_inputs(inputs).headway_min) == (4, 15)
    own = line_inputs(city.updated({"corridor.speed_kmh": 50}))
    assert (corridor.from_inputs(own).speed_kmh, frequency.from_inputs(own, "peak").speed_kmh) == (
        50,
        18,
    )


def test_the_simulated_line_runs_at_the_designs_speed():
    inputs = line_inputs(Scenario({"mode": "bus", "boarding_time_s": 5}))
    speed_kmh = 3600 * inputs.design.spacing_km / bunching.from_inputs(inputs).regular_link_s
    assert speed_kmh == pytest.approx(inputs.design.commercial_speed_kmh, rel=1e-3)


def test_on_a_full_grid_the_lines_carry_every_trip_twice():
    pins = {"fix_alpha": 1, "fix_spacing_km": 0.5, "fix_headway_min": 4}
    inputs = line_inputs(Scenario({"mode": "brt", "wait_weight": 2, **pins}))
    # 40 lines of 10 km share 40,000 boardings an hour, each for half of 6.67 km.
    assert corridor.from_inputs(inputs).demand == 1000
    assert corridor.from_inputs(inputs).ride_km == pytest.approx(10 / 3, rel=1e-3)
    assert (
        frequency.from_inputs(inputs, "off_peak").demand,
        frequency.from_inputs(inputs, "peak").demand,
    ) == (50, 125)
    assert inputs.design_wait_min == pytest.approx(4)
    # Half a spacing on foot, at 2 km/h and 20 an hour.
    assert frequency.operate(
        frequency.from_inputs(inputs, "peak"), 15
    ).busy.walk_cost == pytest.approx(2.5)


def test_the_examples_give_the_reference_cases_whatever_the_city():
    models = (bunching, corridor, density, frequency, tangential)
    values = {key: value for model in models for key, value in model.EXAMPLE.items()}
    inputs = line_inputs(Scenario({"mode": "metro", "demand": 90_000, **values}))
    assert corridor.from_inputs(inputs) == corridor.Corridor()
    assert density.from_inputs(inputs) == GridArea()
    # Miles and seconds become km and minutes to four digits.
    for built, exact in (
        (frequency.from_inputs(inputs, "peak"), frequency.BusRoute()),
        (tangential.from_inputs(inputs), Suburbs()),
    ):
        for name, value in asdict(exact).items():
            expected = pytest.approx(value, rel=5e-4) if isinstance(value, float) else value
            assert getattr(built, name) == expected, name
    assert bunching.from_inputs(inputs) == BusLine()
    off_peak = frequency.optimise(frequency.from_inputs(inputs, "off_peak"))
    assert off_peak.headway_min == pytest.approx(8.0, abs=0.06)
    assert off_peak.subsidy == pytest.approx(0.201, abs=0.0005)


def test_choices_reach_the_models():
    choices = {
        "corridor": {"layout": "grid", "demand": 5, "length_km": 3},
        "frequency": {"stops": "request", "route": "feeder"},
        "density": {"connections": "timed"},
        "tangential": {"connections": "timed"},
    }
    inputs = line_inputs(Scenario(choices))
    assert (corridor.from_inputs(inputs).demand, corridor.from_inputs(inputs).length_km) == (
        20_000,
        10,
    )
    assert (
        frequency.from_inputs(inputs, "peak").spacing_km,
        frequency.from_inputs(inputs, "peak").route,
    ) == (0, "feeder")
    assert density.from_inputs(inputs).timed
    assert tangential.from_inputs(inputs).timed


def test_no_ride_is_longer_than_the_line():
    inputs = line_inputs(Scenario({"corridor": {"length_km": 3, "ride_km": 8}}))
    assert corridor.from_inputs(inputs).ride_km == 3


@pytest.mark.parametrize("mode", ["best", "metro"])
def test_an_infeasible_scenario_falls_back_on_the_design_without_limits(mode):
    free = line_inputs(Scenario({"mode": mode}))
    tight = line_inputs(Scenario({"mode": mode, "min_spacing_km": 1, "max_spacing_km": 0.5}))
    assert free.within_limits
    assert replace(tight, scenario=free.scenario) == replace(free, within_limits=False)


def test_the_off_peak_follows_the_peak_that_the_visitor_sets():
    peak = {"demand": 10, "back_share": 0.5, "cost_vehicle_h": 70}
    off_peak = frequency.from_inputs(line_inputs(Scenario({"frequency": peak})), "off_peak")
    # 10 and 5 boardings in the two directions, at a peak of 2.5 times the average.
    assert (off_peak.demand, off_peak.cost_vehicle_h) == (7.5 / 2.5, 70)


def test_the_line_follows_the_design_within_todays_fleet():
    design = line_inputs(Scenario({"today_fleet": 300})).design
    assert (design.mode, design.fleet) == ("bus", pytest.approx(300))
