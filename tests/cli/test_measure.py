import json
import os
import subprocess
import sys

import pytest
from click.testing import CliRunner

from hybridnet.cli import main
from tests.made_feed import lonlat, one_line


@pytest.fixture
def run(tmp_path):
    (tmp_path / "feed.zip").write_bytes(one_line().zip())
    return lambda *flags: CliRunner().invoke(main, ["measure", str(tmp_path / "feed.zip"), *flags])


def test_json_has_the_figures_and_what_they_rest_on(run):
    found = json.loads(run("--json", "--date", "2025-03-05", "--modes", "Bus").stdout)
    exact = {"date": "2025-03-05", "routes": 1, "trips": 12, "stops": 5, "peak_trips": 2}
    exact |= {
        "period": "08:00-09:00",
        "modes": ["bus"],
        "operators": ["Made"],
        "walk_radius_km": 0.4,
    }
    near = {"service_km": 24, "service_h": 1.6, "commercial_speed_kmh": 15, "spacing_km": 0.5}
    near |= {"headway_min": 10, "length_km": 2, "area_km2": 1.99}
    assert found.keys() == {*exact, *near, "notes"}
    assert {key: found[key] for key in exact} == exact
    assert {key: found[key] for key in near} == pytest.approx(near, 0.005)


def test_several_feeds_are_merged_and_routes_chosen(run, tmp_path):
    other = one_line()
    other["routes"][0]["route_short_name"] = "Ring, outer"
    (tmp_path / "other.zip").write_bytes(other.zip())
    both = [str(tmp_path / "other.zip"), "--json"]
    assert json.loads(run(*both).stdout)["trips"] == 24
    assert json.loads(run(*both, "--routes", '"ring, outer"').stdout)["trips"] == 12


def test_text_shows_the_date_and_the_radius(run):
    result = run()
    assert result.stdout.startswith("On Tuesday 2025-03-04, 1 route serves")
    assert "within 400 m" in result.stdout
    assert not result.stderr


def test_a_boundary_clips(run, tmp_path):
    ring = [lonlat(*corner) for corner in [(-1, -1), (1.2, -1), (1.2, 1), (-1, 1), (-1, -1)]]
    (tmp_path / "b.json").write_text(json.dumps({"type": "Polygon", "coordinates": [ring]}))
    assert json.loads(run("--json", "--boundary", str(tmp_path / "b.json")).stdout)["stops"] == 3


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--date", "2025-03-09"], "no service on Sunday"),
        (["--date", "9 March"], "--date"),
        (["--period", "9-7"], "must end after it starts"),
        (["--modes", "tram"], "no tram"),
        (["--operators", "Maid"], 'no operator "Maid". The nearest that it has: Made'),
    ],
)
def test_bad_input_exits_with_2(run, flags, cause):
    result = run(*flags)
    assert (result.exit_code, result.stdout) == (2, "")
    assert cause in result.stderr


def test_output_sent_to_a_file_is_utf_8_whatever_the_code_page():
    run = subprocess.run(
        [sys.executable, "-m", "hybridnet.cli", "solve"],
        capture_output=True,
        check=True,
        env=os.environ | {"PYTHONIOENCODING": "cp1252"},
    )
    assert "α" in run.stdout.decode()
