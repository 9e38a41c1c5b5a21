import pytest

from hybridnet.city.files import CityFiles, read_city
from hybridnet.scenario.system_fields import SYSTEM_FIELDS
from hybridnet.ui.city import own_city
from hybridnet.ui.ideal.systems import TABS
from tests.made_feed import grid_city


@pytest.mark.parametrize(
    ("tab", "query", "answer"),
    [
        ("ridership", {}, "more riders than the best Bus network"),
        ("layers", {"demand": 3e5, "size_km": 30}, "over a local Bus network pays. Counting"),
        ("door", {}, "$15.69 a trip"),
        ("zones", {}, "do not pay here"),
    ],
)
def test_each_study_opens_with_its_answer_and_two_charts(page, tab, query, answer):
    shown = page("systems", tab=tab, **query)
    assert answer in shown.text
    assert len(shown.charts) == 2
    assert shown.scenario.values.keys() == query.keys()


def test_every_input_is_on_a_tab():
    assert {each.key for each in SYSTEM_FIELDS} <= {key for x in TABS.values() for key in x.inputs}


def test_barcelona_gives_todays_network(page):
    shown = page("systems")
    shown.button("_barcelona").click()
    assert "A redesigned Bus network" in shown.run().text
    assert "stands in" not in shown.text


def test_a_refused_input_keeps_its_control(page):
    shown = page("systems", tab="layers", **{"fast.mode": "metro", "fast.existing_km": 5})
    assert "“Length already built” must be at least 25 km" in shown.text
    assert "Keep the Metro" in shown.set("fast.existing_km", 100).text


def test_method_marks_each_derivation_as_ours(page):
    shown = page("method", tab="extensions")
    for name in TABS:
        shown.session_state[f"_group method {name}"] = True
    assert "These derivations are ours" in shown.run().text
    assert shown.text.count("**Limits**") == len(TABS)


KINGSTON = {
    "size_km": 8.71,
    "today_spacing_km": 0.37,
    "today_headway_min": 30,
    "today_length_km": 199,
}


def test_a_real_network_waits_for_its_ridership_and_is_then_shown(page):
    shown = page("systems", **KINGSTON)
    assert "How many ride today?" in shown.text
    assert not shown.charts
    shown.set("today_ridership_year", 6)
    assert "As the model sees it" in shown.text
    assert "journeys a year, against 4.61 million" in shown.text  # 6 million boardings, 1.3 each
    assert "no subsidy to cut" not in shown.text


def test_an_absurd_network_is_shown_and_gets_no_verdict(page):
    shown = page("systems", demand=702, today_fleet=4, **KINGSTON)
    assert "No verdict" in shown.text
    assert "As the model sees it" in shown.text
    assert not shown.charts


def test_the_city_comes_from_the_feed(page, monkeypatch):
    shown = page("systems", tab="door", today_ridership_year=13e6)
    files = CityFiles(feeds=(grid_city().zip(),))
    city = read_city(files)
    monkeypatch.setattr(own_city, "city", lambda: city)
    assert "measured from your feed" in shown.run().text
    assert "Length of line 132 km" in shown.text  # 24 lines of 5.5 km
    assert "running cost of today's network" in shown.text
