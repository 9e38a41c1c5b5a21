import csv
import datetime as dt
import json

import pytest
import shapely
from click.testing import CliRunner

from hybridnet.city import gtfs
from hybridnet.cli import main
from hybridnet.ideal.model.design import NUMBERS
from tests import town
from tests.city.project import stored


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    files = {
        "town.geojson": town.districts(),
        "today.zip": town.feed(),
        "people.csv": b"code,homes,desks\n1,900,100\n2,100,900",
        "places.csv": town.table("lon,lat,name", (2, 1, "Clinic")),
        "yard.geojson": town.geojson((shapely.box(0, 0, 0.3, 0.3), {})),
        "town.toml": b'mode = "bus"\ndemand = 3000\n',
    }
    for name, content in files.items():
        (tmp_path / name).write_bytes(content)
    with town.few_trials():
        yield lambda line: CliRunner().invoke(main, ["plan", *line.split(), "--output", "out/plan"])


def summary(tmp_path):
    return json.loads((tmp_path / "out/plan/plan.json").read_bytes())


def test_a_boundary_gives_three_files(run, tmp_path):
    result = run("town.geojson town.toml --size-km 50 --bearing-deg 0")
    assert result.exit_code == 0, result.output
    assert "sketch for planners" in result.stdout
    assert {x.name for x in (tmp_path / "out/plan").iterdir()} == {
        "plan.json",
        "plan.geojson",
        "gtfs.zip",
    }
    found = summary(tmp_path)
    assert [found["area_km2"], found["served_km2"]] == pytest.approx([24, 24], rel=1e-3)
    solve = f"solve town.toml --size-km {24**0.5} --aspect 1.5 --json"
    ideal = json.loads(CliRunner().invoke(main, solve.split()).stdout)
    assert found["formula"]["total_min"] == pytest.approx(ideal["total_min"], rel=0.005)
    assert found["assigned"].keys() == {"mode", *NUMBERS}


def test_every_optional_input_is_used(run, tmp_path):
    result = run(
        "town.geojson town.toml --population people.csv --population-column homes "
        "--jobs-column desks --places places.csv --streets today.zip --feed today.zip"
    )
    assert result.exit_code == 0, result.output
    found = summary(tmp_path)
    assert "homes (1,000 in all)" in result.stdout
    assert "Clinic" in (tmp_path / "out/plan/plan.geojson").read_text(encoding="utf-8")
    assert "The feed has no shapes" in result.stdout
    assert found["no_street_km"] is None
    assert found["compared"]["plan"]["user_min"] == found["evaluation"]["proposals"][0]["felt_min"]


def test_a_feed_stands_for_the_area_that_it_serves(run, tmp_path):
    assert run("today.zip town.toml").exit_code == 0
    # A strip of 2.4 by 0.8 km with round ends.
    assert summary(tmp_path)["area_km2"] == pytest.approx(2.4 * 0.8 + 0.16 * 3.14, rel=0.03)
    assert "today" in summary(tmp_path)["compared"]


def test_the_feed_runs_for_a_year_from_the_start_date_with_sundays_service_on_holidays(
    run, tmp_path
):
    tables = stored.members(town.feed())
    days = "monday,tuesday,wednesday,thursday,friday,saturday,sunday"
    (service,) = {
        x["service_id"] for x in csv.DictReader(tables["trips.txt"].decode().splitlines())
    }
    tables["calendar.txt"] = (
        f"service_id,{days},start_date,end_date\n{service},1,1,1,1,1,1,0,20260101,20261231"
    )
    (tmp_path / "today.zip").write_bytes(stored.zipped(tables))
    result = run("today.zip town.toml --start-date 2031-09-01 --holidays 2031-12-25,2032-01-01")
    assert result.exit_code == 0, result.output
    calendar = gtfs.read_feed(tmp_path / "out/plan/gtfs.zip").calendar
    around = [dt.date(2031, 9, 1) + dt.timedelta(day) for day in range(-400, 800)]
    holidays = dt.date(2031, 12, 25), dt.date(2032, 1, 1)
    # The town has no buses on Sundays.
    expected = [x for x in around[400:765] if x.weekday() != 6 and x not in holidays]
    assert [x for x in around if calendar.running(x).any()] == expected


@pytest.mark.parametrize(
    ("line", "status", "cause"),
    [
        ("people.csv", 2, "table without coordinates"),
        ("yard.geojson", 2, "too small"),
        ("town.geojson --population people.csv", 2, "--population-column"),
        ("town.geojson --population-column homes", 2, "no column of numbers"),
        ("town.geojson --centre-lon 45.75 --centre-lat 4.85", 2, "centre is outside"),
        ("town.geojson --min-headway-min 9 --max-headway-min 3", 1, "headway"),
        ("town.geojson --start-date 1.9.2031", 2, "year, month and day"),
        ("town.geojson --start-date 2031-09-01 --holidays 2031-01-01", 2, "not in the year"),
    ],
)
def test_a_refusal_names_its_cause_and_writes_nothing(run, tmp_path, line, status, cause):
    result = run(line)
    assert (result.exit_code, result.stdout) == (status, "")
    assert cause in result.stderr
    assert not (tmp_path / "out").exists()
