import pytest
from streamlit.testing.v1 import AppTest

from hybridnet.ideal.line.inputs import keys_of
from hybridnet.scenario.toml_file import read_scenario, write_scenario
from hybridnet.ui.ideal.one_line import TABS
from tests.conftest import Page


def controls(shown):
    return {getattr(node, "key", None) for node in shown.main}


@pytest.mark.parametrize(
    ("slug", "finding", "charts"),
    [
        ("spacing", "stops should be 330 m apart, with a vehicle every 6.1 min", 2),
        ("fares", "At rush hour, run every 6 min", 2),
        ("lines", "1.2 km apart and every 8.3 min, saves only 8 s of 23 min", 2),
        ("direct", "makes the average trip 1.3 min longer", 1),
        ("bunching", "adds 7.9 min from end to end", 2),
    ],
)
def test_the_example_gives_the_reference_answer_in_a_link_and_a_file(page, slug, finding, charts):
    shown = page("one_line", tab=slug, mode="metro")
    before = shown.text
    shown.button("_line example").click()
    assert finding in shown.run().text
    assert finding not in before
    assert len(shown.charts) == charts
    assert read_scenario(write_scenario(shown.scenario)) == shown.scenario
    assert page("one_line", **shown.query_params).text == shown.text

    shown.button("_line reset").click()
    assert shown.run().text == before


def test_an_input_follows_the_sidebar_until_it_is_set(page):
    shown = page("one_line", tab="bunching", mode="bus", fix_headway_min=6)
    assert shown.slider("bunching.headway_min").value == 6
    assert shown.set("mode", "metro").slider("bunching.noise_s").value == 5
    shown.set("bunching.noise_s", 30).set("mode", "bus")
    assert shown.slider("bunching.noise_s").value == 30
    assert "bunching.headway_min" not in shown.query_params


@pytest.mark.parametrize("slug", TABS)
def test_every_input_has_a_control(page, slug):
    model = TABS[slug].model
    others = {"corridor.layout": "grid", "frequency.period": "off_peak", "density.transfers": 1}
    found = set()
    for choices in ({}, others):
        found |= controls(page("one_line", tab=slug, **choices).open_group(model))
    assert set(keys_of(model)) <= found


def test_it_asks_for_todays_values_until_they_are_known(page):
    guessed = page("one_line").text
    assert "Enter today's stop spacing and headway" in guessed
    assert "today's 500 m" not in guessed
    known = page("one_line", today_spacing_km=0.25, today_headway_min=12).text
    assert "Enter today's" not in known
    assert "today's 250 m and 12 min" in known


def test_a_value_for_today_that_equals_the_guess_is_taken(page):
    shown = page("one_line", today_spacing_km=0.25).set("corridor.today_headway_min", 10)
    assert "today's 250 m and 10 min" in shown.text


def test_the_workshops_line_shows_a_bunch(page):
    shown = page("one_line", tab="bunching", mode="bus", **{"bus.boarding_time_s": 4})
    assert "A late bus gets later" in shown.text
    assert "In a bunch" in [trace["name"] for trace in shown.charts[0]["data"]]


def test_an_infeasible_scenario_still_gets_an_answer(page):
    shown = page("one_line", min_spacing_km=1, max_spacing_km=0.5)
    assert "stops should be" in shown.text
    assert "without the limits" in shown.text


def test_a_line_that_breaks_down_says_so_and_keeps_its_controls(page):
    shown = page("one_line", tab="bunching", **{"bunching.links": 60})
    assert "breaks down" in shown.set("bunching.boarding_share", 20).text
    assert not shown.charts
    assert len(shown.set("bunching.boarding_share", 2).charts) == 2


def test_the_currency_stays_text(page):
    shown = page("one_line", tab="fares", currency="<b>%{x}", exchange_rate=1)
    assert "Charge <b>%{x}0." in shown.text
    assert shown.charts[1]["layout"]["yaxis"]["title"]["text"].endswith("(&lt;b&gt;%&#123;x})")


def test_the_method_gives_origins_and_mohrings_tables_beside_ours():
    app = AppTest.from_string("from hybridnet.ui.ideal import method\nmethod.line_models()")
    for tab in TABS.values():
        app.session_state[f"_group method {tab.model}"] = True
    text = Page(app).run().text
    assert text.count("**Limits.**") == 5
    assert "reproduces 127 of the 138 values" in text
    assert "56.6 ≠ 58.8" in text
    assert "17.6 / 17.6" in text
    assert text.count(" ≠ ") == 11 + 1  # and once in the caption


def test_mohrings_dollars_are_converted(page):
    shown = page("one_line", tab="fares", currency="Ft", exchange_rate=350)
    shown.button("_line example").click()
    assert shown.run().scenario["frequency.cost_vehicle_h"] == pytest.approx(12.75 * 350, 1e-3)
