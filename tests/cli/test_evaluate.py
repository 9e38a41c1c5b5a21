import csv
import json
import re
from pathlib import Path

import pytest
from click.testing import CliRunner
from pytest import approx

import hybridnet
from hybridnet.city.evaluation.matrix import read_points, travel_time_matrix
from hybridnet.city.files import CityFiles, read_city
from hybridnet.cli import main
from tests.made_feed import MadeFeed, lonlat


def shuttle(headway_min, north_km=0, start="20250303", end="20250330", days="1111100"):
    """Three stops 10 km and 10 minutes apart."""
    feed = MadeFeed()
    feed.service("own", days, start, end)
    stops = feed.stops("s", [(0, north_km), (10, north_km), (20, north_km)])
    for way in (stops, stops[::-1]):
        feed.trips("A", way, range(360, 1260, headway_min), link_min=10, service="own")
    return feed.zip()


@pytest.fixture
def evaluate(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "today.zip").write_bytes(shuttle(30))
    (tmp_path / "often").mkdir()
    (tmp_path / "often" / "gtfs.zip").write_bytes(shuttle(15))
    (tmp_path / "od.csv").write_text("from_stop,to_stop,trips\ns0,s2,10\ns1,s0,10\n")
    return lambda words: CliRunner().invoke(main, ["evaluate", *words.split()])


def test_the_command_and_python_give_the_same_result(evaluate, tmp_path):
    (tmp_path / "city.toml").write_text("today_operating_cost_year = 2e6\n")
    run = evaluate("today.zip often/gtfs.zip city.toml --od od.csv --date 2025-03-05 --json")
    assert run.exit_code == 0, run.output
    result = hybridnet.evaluate(
        "today.zip", "often/gtfs.zip", od="od.csv", date="2025-03-05", today_operating_cost_year=2e6
    )
    assert json.loads(run.stdout) == result.as_json()
    (often,) = result.proposals
    assert (result.evidence, often.name) == ("od_table", "often")
    assert often.change.saved_min == approx(7.5, abs=0.1)
    assert often.operating_cost_year == approx(4e6)


def test_a_proposal_for_another_year_is_scored_on_the_same_weekday(evaluate, tmp_path):
    (tmp_path / "later.zip").write_bytes(shuttle(60, start="20270301", end="20270328"))
    run = evaluate("today.zip later.zip --od od.csv")
    assert re.search(r"later makes trips feel [\d.]+% slower", run.stdout)
    assert "later: The feed has no service on 2025-03" in run.stdout


def test_the_matrix_has_the_mean_minutes_of_each_pair(evaluate, tmp_path):
    places = {"007": (0, 0), "b": (20, 0.9), "far": (10, 9)}
    rows = [f"{name},{lonlat(*km)[0]},{lonlat(*km)[1]}" for name, km in places.items()]
    (tmp_path / "points.csv").write_text("\n".join(["id,lon,lat", *rows]))
    assert evaluate("today.zip --od od.csv --points points.csv --matrix out.csv").exit_code == 0
    with (tmp_path / "out.csv").open(encoding="utf-8-sig") as file:
        minutes = {(x["from_id"], x["to_id"]): float(x["clock_min"]) for x in csv.DictReader(file)}
    assert len(minutes) == 9
    assert minutes["007", "b"] == approx(15 + 20 + 0.9 * 1.3 / 4.5 * 60, abs=0.02)
    assert (minutes["b", "b"], minutes["b", "far"]) == (0, 120)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("today.zip od.csv", "od: "),
        ("today.zip elsewhere.zip", "no proposal for this city"),
        ("today.zip sundays.zip", "sundays has no service on a "),
        ("today.zip --boundary elsewhere.zip", "from the boundary"),
        ("today.zip --change-min nan", "change_min is nan"),
        ("today.zip --seed -1", "seed is -1"),
        ("today.zip --points od.csv", "go together"),
        ("today.zip --points od.csv --matrix out.csv", "id, lon and lat"),
        ("today.zip --points twice.csv --matrix out.csv", "an id of its own"),
    ],
)
def test_bad_input_names_its_cause(evaluate, tmp_path, words, cause):
    (tmp_path / "elsewhere.zip").write_bytes(shuttle(30, north_km=300))
    (tmp_path / "sundays.zip").write_bytes(shuttle(30, days="0000001"))
    (tmp_path / "twice.csv").write_text("id,lon,lat\na,10.0,0.0\na,10.1,0.0\n")
    run = evaluate(words)
    assert (run.exit_code, run.stdout) == (2, "")
    assert cause in run.stderr
    assert not (tmp_path / "out.csv").exists()


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"date": "Tuesday"}, "written like"),
        ({"population": "missing.csv"}, "no file missing.csv"),
        ({"trip_kms": 4}, "trip_km"),
        ({"change_min": "5"}, "change_min"),
    ],
)
def test_bad_keywords_name_their_cause(keys, cause):
    with pytest.raises(hybridnet.InputError, match=cause):
        hybridnet.evaluate(shuttle(30), **keys)


@pytest.mark.parametrize(
    ("feed", "minutes"),
    [
        ("in_seat_transfer_type4", 50),
        ("no_in_seat_type5_with_block", 107),
        ("pathway_longer_than_connection", 109),
        ("platforms_of_one_station_over_400m", 62),
    ],
)
def test_the_feed_s_rules_for_changes_reach_the_matrix(feed, minutes):
    folder = Path(__file__).parent / "changes"
    city = read_city(CityFiles((folder / f"{feed}.zip",)))
    points = read_points((folder / "routing_points.csv").read_bytes())
    table = travel_time_matrix(city, points).set_index(["from_id", "to_id"])
    assert table.clock_min["A", "B"] == approx(minutes, abs=0.5)
    assert table.felt_min["A", "B"] >= table.clock_min["A", "B"]
