"""`hybridnet priority` on one street with a rush hour."""

import json

import pytest
from click.testing import CliRunner

from hybridnet import evaluate
from hybridnet.city.gtfs import feed_zip
from hybridnet.cli import main
from tests.city.design.priority import high_street


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "today.zip").write_bytes(feed_zip(high_street.city().week))
    return lambda more: CliRunner().invoke(main, f"priority today.zip {more}".split())


def test_the_figures_are_those_of_the_exported_feed(run, tmp_path):
    result = run("--km 5 --output out")
    assert result.exit_code == 0, result.output
    found = json.loads((tmp_path / "out/summary.json").read_text(encoding="utf-8"))
    (corridor,) = found["corridors"]
    assert corridor["length_km"] == pytest.approx(4, rel=0.01)
    assert (len(corridor["links"]), corridor["saved_min"]) == (8, pytest.approx(1.6))
    again = evaluate("today.zip", "out/gtfs.zip")
    assert found["today"]["felt_min"] == again.today.felt_min
    assert found["proposal"]["felt_min"] == again.proposals[0].felt_min < again.today.felt_min
    assert "Cars, parking and the width of streets are not modelled" in result.stdout

    result = run("--corridors out/corridors.geojson --lane-delay-share 0.5 --output own")
    assert "4 km of bus lanes on 1 corridor" in result.stdout.replace("4.0 km", "4 km")
    assert "2.0 (1.0–3.0)" in result.stdout


@pytest.mark.parametrize(
    ("more", "cause"),
    [
        ("--km -1", "0 or more"),
        ("--km nan", "0 or more"),
        ("--observed today.zip", "observed runs"),
    ],
)
def test_a_refusal_names_its_cause_and_writes_nothing(run, tmp_path, more, cause):
    result = run(f"{more} --output out")
    assert (result.exit_code, cause in result.stderr) == (2, True), result.output
    assert not (tmp_path / "out").exists()
