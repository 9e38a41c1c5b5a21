"""`hybridnet.solve`: pins, warnings, the choice of mode, infeasible cases and extreme inputs."""

import math
import re
import subprocess
import sys
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pytest

import hybridnet
from hybridnet import InfeasibleError, InputError, solve
from hybridnet.ideal.model.mode_choice import choose_mode
from hybridnet.ideal.model.solver import solve_arrays
from hybridnet.scenario import Scenario
from hybridnet.scenario.keys import MODEL_FIELDS
from tests.ideal.model import brute_force as brute

NUMERIC = [field for field in MODEL_FIELDS if field.accepted]


def pinned(alpha, spacing_km, headway_min, **keys):
    pins = dict(zip(brute.PINS, (alpha, spacing_km, headway_min), strict=True))
    return solve(**{"mode": "brt"} | pins | keys)


@pytest.mark.parametrize(
    ("design", "keys", "words"),
    [
        ((1, 10 / 6, 1), {}, []),
        ((1, 2, 20), {"size_km": 12, "demand": 100}, []),
        ((1, 1.7, 1), {}, ["fewer than 6 stops"]),
        ((1, 2.1, 1), {"size_km": 20}, ["over 2 km"]),
        ((1, 0.5, 0.9), {}, ["less than 1 minute"]),
        ((1, 0.5, 21), {"demand": 100}, ["over 20 minutes"]),
        ((1, 0.5, 15), {}, ["Overcrowded"]),  # 50,000 × 0.5 × 0.25 / 10 / 4 = 156 riders
        ((1, 0.5, 5), {"max_fleet": 100}, ["max_fleet"]),
        ((0.04, 0.5, 5), {"demand": 100}, ["narrower than one stop"]),
    ],
)
def test_a_fully_pinned_design_is_evaluated_with_warnings(design, keys, words):
    found = pinned(*design, **keys)
    assert (found.alpha, found.spacing_km, found.headway_min) == design
    assert len(found.warnings) == len(words)
    assert all(word in warning for word, warning in zip(words, found.warnings, strict=True))


@pytest.mark.parametrize("pin", brute.PINS)
def test_pinning_a_variable_at_its_optimum_changes_nothing(pin):
    best = solve(mode="brt")
    value = getattr(best, brute.PINS[pin])
    assert solve(mode="brt", **{pin: value}).total_min == pytest.approx(best.total_min, rel=1e-9)
    assert solve(mode="brt", **{pin: value * 1.2}).total_min > best.total_min * 1.001


def test_a_single_feasible_alpha_is_found():
    design = solve(mode="brt", demand=0.001, fix_spacing_km=1.3, max_corridors=1)
    assert design.alpha == pytest.approx(0.13)


def test_a_limit_with_room_to_spare_does_not_bind():
    best = solve(mode="brt")
    slack = solve(mode="brt", max_fleet=best.fleet * 1.001, min_spacing_km=best.spacing_km * 0.999)
    assert slack.binding == ()
    assert slack.total_min == pytest.approx(best.total_min, rel=1e-9)


def test_a_named_mode_is_doubtful_where_a_competing_one_is_held_to_the_sound_range():
    named, competing = solve(mode="brt", demand=500_000), solve(demand=500_000)
    assert named.headway_min < 1
    assert "less than 1 minute" in named.warnings[0]
    assert (competing.mode, competing.headway_min) == ("brt", pytest.approx(1))
    assert competing.warnings == ()
    assert "sound_range" in competing.binding


def test_an_infeasible_mode_leaves_the_others_to_compete():
    found = choose_mode(Scenario({"brt.max_fleet": 1}))
    assert found.optimum["brt"] is found.entries["brt"] is None
    assert found.winner.mode == "bus"


def test_external_costs_count_in_the_total_but_in_no_budget():
    plain = pinned(1, 0.5, 6)  # 400 km of line, and 8,000 vehicle-km an hour
    taxed = pinned(1, 0.5, 6, external_cost_km_h=10, external_cost_vehicle_km=0.5)
    assert taxed.external_min == pytest.approx((4000 + 4000) / 20_000 / 20 * 60)
    assert taxed.total_min == pytest.approx(plain.total_min + taxed.external_min)
    assert taxed.operating_cost_year == plain.operating_cost_year


def ways_out(message):
    """The changes that a message offers, any one of which should give a workable design."""
    advice = message.partition("The nearest workable design needs ")[2]
    changes = [{key: float(x)} for key, x in re.findall(r"([\w.]+) = ([\d.e+-]*\d)", advice)]
    together = {key: value for change in changes for key, value in change.items()}
    return [together] if " and " in advice else changes


def check_ways_out(keys, message):
    for change in ways_out(message):
        assert choose_mode(Scenario(keys | change)).sound_choice.warnings == (), (keys, change)


def test_a_conflict_names_its_limits_and_no_others():
    keys = {"mode": "brt", "demand": 80_000, "size_km": 20, "min_headway_min": 1}
    with pytest.raises(InfeasibleError) as error:
        solve(**keys, max_fleet=1e6, **{"brt.max_corridors": 4})
    cause = str(error.value).partition("The nearest")[0]
    assert re.findall(r"([\w.]+) = ", cause) == ["capacity", "min_headway_min", "brt.max_corridors"]
    assert ways_out(str(error.value)) == [{"brt.max_corridors": 8}]


def test_when_no_mode_is_sound_each_says_why():
    with pytest.raises(InfeasibleError) as error:
        solve(max_operating_cost_year=1e6)
    _, *reasons = str(error.value).splitlines()
    assert [reason.partition(":")[0] for reason in reasons] == ["Bus", "BRT", "Metro"]
    for reason in reasons:
        (change,) = ways_out(reason)
        assert solve(**change).warnings == ()


def test_every_way_out_works_and_is_the_nearest():
    city = brute.cities(150, 3)
    city = brute.with_limits(city, solve_arrays(city), 4, share=0.3, pinned=0.15)
    closer, joint = [], 0
    for row in np.flatnonzero(~solve_arrays(city)["feasible"]):
        inputs = {key: float(column[row]) for key, column in city.items()}
        keys = {key: x for key, x in inputs.items() if key != "grid" and not math.isnan(x)}
        with pytest.raises(InfeasibleError, match="nearest workable design") as error:
            solve(mode="brt", **keys)
        check_ways_out(keys | {"mode": "brt"}, str(error.value))
        for change in ways_out(str(error.value)):
            (key, value), *others = change.items()
            joint += bool(others)
            step = max(0.0101 * value, key in ("max_fleet", "max_corridors"))
            if not others and abs(value - inputs[key]) > step:
                closer.append(inputs | {key: value - math.copysign(step, value - inputs[key])})
    assert min(len(closer), joint) > 15

    city = {key: np.array([case[key] for case in closer]) for key in city}
    city["max_spacing_km"] = np.fmin(city["max_spacing_km"], np.minimum(city["size_km"] / 6, 2))
    city["min_headway_min"] = np.fmax(city["min_headway_min"], 1)
    city["max_headway_min"] = np.fmin(city["max_headway_min"], 20)
    assert np.isinf(brute.search(city)).all()


def check_extreme(keys):
    try:
        design = solve(**keys)
    except InfeasibleError as error:
        assert not re.search(r"\b(nan|inf)\b", str(error)), keys
        check_ways_out(keys, str(error))
        return
    numbers = [value for value in asdict(design).values() if isinstance(value, float)]
    assert all(0 <= value < math.inf for value in numbers), keys
    if not keys.keys() >= brute.PINS.keys():
        assert all(warning.startswith("Doubtful") for warning in design.warnings), keys


def test_both_ends_of_every_accepted_range():
    for field in NUMERIC:
        for end in field.accepted:
            check_extreme({"mode": "brt", field.key: end})
    check_extreme({"mode": "brt", "demand": 1e9, "external_cost_km_h": 1e18})


def test_several_inputs_at_their_ends_at_once():
    rng = np.random.default_rng(2)
    for count in [2, 3, 5, 10, 25] * 40:
        fields = rng.choice(NUMERIC, count, replace=False)
        check_extreme({"mode": "brt"} | {x.key: x.accepted[rng.integers(2)] for x in fields})


def test_bad_input_is_a_value_error():
    with pytest.raises(ValueError, match="size_km cannot be -3") as error:
        solve(size_km=-3)
    assert isinstance(error.value, InputError)


def test_the_library_and_the_command_import_neither_streamlit_nor_plotly():
    script = (
        "import sys, pandas, hybridnet, hybridnet.cli\n"
        "hybridnet.solve()\n"
        "hybridnet.solve_many(pandas.DataFrame({'demand': [5000]}))\n"
        "hybridnet.cli.main(['solve'], standalone_mode=False)\n"
        "sys.exit(' '.join({'streamlit', 'plotly'} & set(sys.modules)) or None)"
    )
    root = Path(hybridnet.__file__).parent.parent
    run = subprocess.run([sys.executable, "-c", script], cwd=root, capture_output=True, text=True)
    assert (run.returncode, run.stderr) == (0, "")
