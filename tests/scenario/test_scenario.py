"""What a scenario accepts, and what it hands to the model for each mode."""

import math
import pickle

import numpy as np
import pytest

from hybridnet.errors import InputError
from hybridnet.scenario import Scenario
from hybridnet.scenario.keys import FIELDS, default_of

NUMERIC = {key: field for key, field in FIELDS.items() if field.accepted}


def test_every_default_and_slider_lies_in_the_accepted_range():
    for key, field in NUMERIC.items():
        low, high = field.accepted
        ends = (field.slider.low, field.slider.high) if field.slider else ()
        assert all(low <= x <= high for x in (default_of(key), *ends) if x is not None), key


def test_every_number_is_refused_outside_its_range_by_name():
    for key, field in NUMERIC.items():
        low, high = field.accepted
        for bad in (
            low - 1,
            2 * high + 1,
            math.nan,
            math.inf,
            -math.inf,
            "",
            "x",
            True,
            [1],
            10**400,
        ):
            with pytest.raises(InputError) as error:
                Scenario({"mode": "bus", key: bad})
            assert key in str(error.value)
            assert field.accepts in str(error.value)


@pytest.mark.parametrize("value", [5000, 5000.0, " 5000 ", "5e3", np.int64(5000), np.float32(5000)])
def test_a_number_may_come_in_any_type(value):
    assert Scenario({"demand": value}) == Scenario({"demand": 5000})


@pytest.mark.parametrize(
    ("key", "nearest"),
    [("demnad", "demand"), ("Size_KM", "size_km"), ("metro.speed", "metro.speed_kmh")],
)
def test_an_unknown_key_suggests_the_nearest(key, nearest):
    with pytest.raises(InputError, match=f"Did you mean {nearest}\\?"):
        Scenario({key: 1})


def test_a_long_value_is_not_echoed_whole():
    with pytest.raises(InputError) as error:
        Scenario({"name": "x" * 10_000})
    assert len(str(error.value)) < 200


def test_a_bare_technology_key_belongs_to_the_named_mode():
    scenario = Scenario({"mode": "bus", "speed_kmh": 18})
    assert [scenario.inputs(mode)["speed_kmh"] for mode in scenario.modes] == [18, 40, 60]
    assert scenario.updated({"mode": "best"}).inputs("bus")["speed_kmh"] == 18
    with pytest.raises(InputError, match="set mode"):
        Scenario({"speed_kmh": 18})


def test_a_bare_limit_binds_every_mode_and_the_tighter_one_wins():
    scenario = Scenario(
        {"max_fleet": 300, "bus.max_fleet": 900, "brt.max_fleet": 100}
        | {"min_headway_min": 2, "metro.min_headway_min": 3}
    )
    assert [scenario.inputs(mode)["max_fleet"] for mode in scenario.modes] == [300, 100, 300]
    assert [scenario.inputs(mode)["min_headway_min"] for mode in scenario.modes] == [2, 2, 3]
    assert math.isnan(scenario.inputs("bus")["max_corridors"])


def test_the_custom_mode_joins_once_it_is_mentioned():
    assert Scenario().modes == ("bus", "brt", "metro")
    for values in {"mode": "custom"}, {"custom_name": "Tram"}, {"custom.capacity": 200}:
        assert Scenario(values).modes[-1] == "custom"


@pytest.mark.parametrize("shape", [{"aspect": 2}, {"core_share": 0.2}])
def test_a_thinned_grid_needs_a_uniform_square(shape):
    with pytest.raises(InputError, match="uniform square"):
        Scenario({"grid": "mixed"} | shape)


def test_equal_inputs_make_one_cache_key():
    first = Scenario({"demand": 900, "metro": {"capacity": 800}})
    second = pickle.loads(pickle.dumps(Scenario({"metro.capacity": "800", "demand": 900})))
    assert len({first, second}) == 1
    assert first.updated({"demand": None})["demand"] == 20_000
    assert first["demand"] == 900
