import shutil

import pytest

from hybridnet.city.example.solved import PATH, example_project
from hybridnet.files import PROJECTS_VARIABLE


@pytest.fixture
def published(tmp_path, monkeypatch):
    shutil.copy(PATH, tmp_path / "town.hybridnet")
    monkeypatch.setenv(PROJECTS_VARIABLE, str(tmp_path))


def test_a_resident_finds_a_stop_and_its_link_opens_the_same_answer(page, published):
    app = page("redesign", project="town", view="residents", alternative="ridership")
    assert "What would happen to your bus?" in app.text
    assert not app.tabs
    today = example_project().city.today
    trips = max(today.trips, key=lambda each: len(each.depart_s))
    name = next(x for x in app.selectbox[0].options if today.stops.names[trips.stops[1]] in x)
    app.selectbox[0].set_value(name)
    app.run()
    assert f"{today.routes[trips.route].name} to {today.stops.names[trips.stops[-1]]}" in app.text
    assert "Proposed" in app.text
    assert f"stop={app.query_params['stop']}" in app.code[0].value
    assert page("redesign", **app.query_params).text == app.text


def test_a_street_leads_to_its_stops(page):
    app = page("redesign", view="residents")
    app.selectbox[0].set_value(next(x for x in app.selectbox[0].options if "(street)" in x))
    app.run()
    assert "made up" in app.text
    assert "Buses a day" in app.text


def test_a_link_to_an_unknown_stop_says_so(page):
    assert "does not have" in page("redesign", view="residents", stop="nowhere").text


def test_the_buses_day_has_a_row_for_each_vehicle(page, ran):
    app = page("redesign", tab="take-away", alternative="ridership").open_group("blocks")
    (chart,) = app.charts
    rows = {row for trace in chart["data"] for row in trace["y"]}
    assert rows == set(range(1, len(rows) + 1))
    assert f"{len(rows)} vehicles run this day" in app.text
    app.set("electric_range_km", 1)
    assert "could run 0 of" in app.text
