"""`hybridnet solve`: its output, its errors and its exit status."""

import json
import shlex

import pytest
from click.testing import CliRunner

from hybridnet.cli import main

OUTPUTS = """mode alpha spacing_km headway_min edge_headway_min length_km vehicle_km_h fleet
commercial_speed_kmh occupancy walk_min wait_min ride_min ride_km transfers clock_min
operating_cost_year construction_cost agency_min user_min external_min total_min binding warnings"""


def run(flags="", *paths):
    arguments = ["solve", *map(str, paths), *shlex.split(flags)]
    return CliRunner().invoke(main, arguments, catch_exceptions=False)


def solved(flags, *paths):
    result = run(f"{flags} --json", *paths)
    assert (result.exit_code, result.stderr) == (0, "")
    return json.loads(result.stdout)


def test_json_is_flat_and_unrounded():
    design = solved("--demand 80000 --size-km 20 --mode Metro")
    assert list(design) == OUTPUTS.split()
    assert design["total_min"] == pytest.approx(87.9291, abs=5e-5)
    assert design["total_min"] != round(design["total_min"], 6)
    assert (design["mode"], design["binding"], design["warnings"]) == ("metro", [], [])


def test_people_get_a_sentence_with_rounded_numbers():
    result = run()
    sentence = result.stdout.splitlines()[0]
    assert result.exit_code == 0
    assert all(words in sentence for words in ("BRT", "510 m", "3.3 min", "28 min"))


def test_a_doubtful_design_says_so():
    flags = "--mode metro --demand 1000 --size-km 20"
    assert "Doubtful" in run(flags).stdout
    assert len(solved(flags)["warnings"]) == 2


def test_flags_override_the_file(tmp_path):
    path = tmp_path / "city.toml"
    path.write_text('demand = 80000\nsize_km = 20\nmode = "bus"\n')
    assert solved("", path)["total_min"] == pytest.approx(71.2970, abs=5e-5)
    assert solved("--size-km 10", path)["total_min"] == pytest.approx(43.3030, abs=5e-5)


def test_a_technology_flag_is_bare_or_prefixed():
    bare = solved("--mode brt --capacity 50")
    assert bare == solved("--brt.capacity 50")
    assert (bare["total_min"], bare["binding"]) == (pytest.approx(45.865, abs=5e-4), ["capacity"])


@pytest.mark.parametrize(
    "shape", ["--aspect 3", "--grid mixed", "--grid sparse", "--core-share 0.5 --core-size 0.4"]
)
def test_each_shape_changes_the_answer(shape):
    assert abs(solved(shape)["total_min"] - 45.5474) > 0.1


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--size-km -3", ["size_km", "-3", "0.01 to 10,000"]),
        ("--demand nan", ["demand", "nan"]),
        ("--demand inf --json", ["demand", "inf"]),
        ("--demand many", ["demand", "many", "a number"]),
        ("--mode tram", ["tram", "best, bus, brt, metro or custom"]),
        ("--sise-km 3", ["--size-km"]),
        ("--speed-kmh 30", ["set mode", "brt.speed_kmh"]),
        ("--grid sparse --aspect 2", ["uniform square"]),
        ("missing.toml", ["missing.toml"]),
    ],
)
def test_bad_input_exits_with_2(flags, words):
    result = run(flags)
    assert (result.exit_code, result.stdout) == (2, "")
    assert all(word in result.stderr for word in words), result.stderr


def test_an_infeasible_case_exits_with_1_and_a_way_out():
    flags = "--mode brt --demand 80000 --size-km 20 --min-headway-min 1 --json"
    result = run(f"{flags} --max-corridors 4")
    assert (result.exit_code, result.stdout) == (1, "")
    assert "max_corridors = 4" in result.stderr
    assert "needs max_corridors = 8" in result.stderr
    assert run(f"{flags} --max-corridors 8").exit_code == 0


def test_help_lists_the_inputs():
    result = run("--help")
    assert result.exit_code == 0
    assert all(flag in result.stdout for flag in ("--demand", "--max-fleet", "--core-share"))


def test_dollars_are_never_shown_as_forints():
    def cost(flags):
        return [x.split(None, 3)[3] for x in run(flags).stdout.splitlines() if "Cost to run" in x]

    assert cost("") == cost("--currency Ft") == ["$183M/year"]
    own = "--currency Ft --today-operating-cost-year 9e9"
    assert cost(f"{own} --exchange-rate 1000") == ["Ft\xa0183bn/year"]
    said = run(own).stdout
    assert "Fleet at the peak" in said
    assert "Cost to" not in said
    assert said.count("No advice yet") == 1
