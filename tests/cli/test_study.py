import json
import random
import re

import pytest
from click.testing import CliRunner

from hybridnet.cli import main
from hybridnet.scenario.keys import FIELDS
from hybridnet.scenario.system_fields import SYSTEM_FIELDS

KEYS = {
    "layers": {"total_min", "single_total_min", "fast_share", "local", "fast"},
    "door": {"fleet", "cost_trip", "operating_cost_year"},
    "zones": {"total_min", "single_total_min", "cordon", "express_share"},
    "ridership": {"demand", "gain_h", "alpha", "fare_income_year", "subsidy_year", "range"},
}


def run(*words):
    return CliRunner().invoke(main, ["study", *map(str, words)], catch_exceptions=False)


def test_flags_override_the_file(tmp_path):
    path = tmp_path / "city.toml"
    path.write_text('demand = 80000\nmode = "bus"\n[fast]\nmode = "brt"\n')
    assert "too close to tell" in run("layers", path, "--size-km", 20).stdout


def test_errors_have_their_status():
    assert run("trams").exit_code == run("door", "--door.share", 2).exit_code == 2
    assert run("zones", "--max-fleet", 1).exit_code == 1


@pytest.mark.parametrize("name", KEYS)
def test_inputs_at_their_ends_give_numbers_or_a_reason(name):
    rng, answered = random.Random(name), 0
    keys = [each.key for each in SYSTEM_FIELDS if each.accepted]
    keys += ["demand", "size_km", "value_of_time", "wait_weight", "walk_speed_kmh", "trip_km"]
    keys += ["bus.cost_vehicle_h", "bus.cost_vehicle_km", "bus.boarding_time_s", "fix_alpha"]
    for _ in range(6):
        words = [name, "--fast.mode", rng.choice(["brt", "metro"]), "--door.share", 0.01]
        for key in rng.sample(keys, 4):
            words += ["--" + key.replace("_", "-"), rng.choice(FIELDS[key].accepted)]
        said, found = run(*words), run(*words, "--json")
        assert not re.search(r"\b(nan|inf|infinity)\b", said.output + found.output, re.I), words
        if found.exit_code == 0:
            answered += 1
            assert KEYS[name] <= json.loads(found.stdout).keys()
    assert answered


@pytest.mark.parametrize("name", KEYS)
def test_a_cost_in_forints_is_not_set_against_dollars(name):
    result = run(name, "--currency", "Ft", "--today-operating-cost-year", 9e9)
    assert (result.exit_code, result.stdout) == (2, "")
    assert "exchange rate" in result.stderr
