"""The names that the released docs show. A name may be added here, but never removed."""

import dataclasses
import json
import tomllib
from pathlib import Path

import click
import pytest
from click.testing import CliRunner

import hybridnet
from hybridnet.cli import main
from tests.tabs import TABS

HERE = Path(__file__).parent
FEED, TOWN = HERE / "base.zip", HERE / "town.geojson"
RELEASED = {
    table: {key: set(words.split()) for key, words in entries.items()}
    for table, entries in tomllib.loads((HERE / "surface.toml").read_text("utf-8")).items()
}
MODES = ("bus", "brt", "metro", "custom")


def run(*arguments):
    result = CliRunner().invoke(main, list(map(str, arguments)))
    assert result.exit_code == 0, result.output
    return result.stdout


def keys(value, path=""):
    """Every key of a JSON value, with dots for nesting."""
    if isinstance(value, list):
        return {key for item in value for key in keys(item, path)}
    if isinstance(value, dict):
        inner = (keys(item, f"{path}{key}.") for key, item in value.items())
        return {path + key for key in value}.union(*inner)
    return set()


def flags(name):
    command = main if name == "hybridnet" else main.get_command(None, name)
    return {flag for x in command.params if isinstance(x, click.Option) for flag in x.opts}


def test_python_names():
    assert RELEASED["python"]["names"] <= set(hybridnet.__all__) <= set(dir(hybridnet))
    assert RELEASED["python"]["design"] <= {x.name for x in dataclasses.fields(hybridnet.Design)}


@pytest.mark.parametrize("name", RELEASED["flags"])
def test_flags(name):
    assert not RELEASED["flags"][name] - flags(name)


@pytest.mark.parametrize("name", ["solve", "network", "plan", "report"])
def test_every_input_is_still_a_flag(name):
    inputs = RELEASED["inputs"]
    known = inputs["bare"] | {f"{mode}.{key}" for mode in MODES for key in inputs["by_mode"]}
    assert not {"--" + key.replace("_", "-") for key in known} - flags(name)


@pytest.mark.parametrize("command", [["solve"], ["network"], ["measure", FEED]], ids=lambda c: c[0])
def test_json_keys(command):
    assert not RELEASED["json"][command[0]] - keys(json.loads(run(*command, "--json")))


def test_the_plans_files(tmp_path):
    run("plan", TOWN, "--feed", FEED, "--output", tmp_path)
    for name, file in ("plan", "plan.json"), ("plan_geojson", "plan.geojson"):
        assert not RELEASED["json"][name] - keys(json.loads((tmp_path / file).read_bytes()))
    assert (tmp_path / "gtfs.zip").stat().st_size


def test_a_version_1_scenario_file_keeps_its_numbers():
    stored = json.loads((HERE / "version-1.json").read_bytes())
    solved = json.loads(run("solve", HERE.parent / "scenario" / "version-1.toml", "--json"))
    assert {key: solved[key] for key in stored} == pytest.approx(stored, rel=1e-6)


def test_page_addresses():
    # tests/pages opens every one of these, and sees that it leads to its content.
    assert not {(page, tab) for page, tabs in RELEASED["pages"].items() for tab in tabs} - set(TABS)
