import pytest

from hybridnet.scenario.system_fields import SYSTEM_FIELDS
from hybridnet.ui.ideal.systems import TABS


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
