import json
import re

import pytest

import hybridnet
from hybridnet.scenario import fields
from hybridnet.scenario.examples import examples


def scores(design):
    """What stands at the end of each cost bar."""
    _, ends = json.loads(design.screen["bars"]["spec"])["data"]
    return [re.sub("</?b>", "", end).strip() for end in ends["text"]]


def test_opens_with_the_papers_base_case(page):
    text = page().text
    assert "Shown: a city like Barcelona" in text
    assert (
        "BRT (buses on their own lanes) suits this city best: a grid over the central 7.5 km, "
        "stops 510 m apart, every 3.3 min (4.3 at the edge). A trip takes 28 min."
    ) in text
    for words in ("75%", "$183M", "$2.2bn", "dollars of 2009", "Central grid", "Spokes"):
        assert words in text
    # The exact optima of the paper's base case.
    assert scores(page()) == ["48.2", "45.5 best", "75.0"]


def test_a_slider_changes_the_answer_and_the_url_and_says_what_it_changed(page):
    design = page(mode="brt").set("size_km", 20.0)
    assert scores(design)[2] == "130"  # Table IV's exact optimum is 129.6
    assert "820 m was 510 m" in design.text
    assert re.search(r"With city size at 20 km, a trip is \d+ min longer", design.text)
    assert dict(design.query_params) == {"size_km": "20", "mode": "brt"}


def sliders(design):
    return {w.key for w in (*design.sidebar.slider, *design.sidebar.select_slider)}


def test_a_technologys_main_sliders_are_in_view_and_the_rest_in_a_fold(page):
    main = {f"metro.{key}" for key in ("speed_kmh", "capacity", "stop_time_s", "cost_vehicle_h")}
    assert sliders(page(mode="metro", view="present")) >= main
    every = {f"metro.{field.key}" for field in fields.TECHNOLOGY}
    assert sliders(page(mode="metro").open_group("vehicles")) >= every


def test_the_sliders_follow_the_winner_but_stay_under_the_visitors_hand(page):
    design = page().set("brt.speed_kmh", 20.0)
    assert "Bus replaces BRT" in design.text
    assert "brt.speed_kmh" in sliders(design)
    assert "bus.speed_kmh" in sliders(page().set("demand", 1000.0))


def test_a_value_beyond_the_slider_is_shown_and_kept(page):
    design = page(size_km=80.25, demand=1234.5)
    assert design.slider("size_km").value == 80.25
    assert design.select_slider("demand").value == 1234.5
    assert design.set("mode", "bus").scenario.values == {
        "demand": 1234.5,
        "size_km": 80.25,
        "mode": "bus",
    }


def test_an_exact_value_can_be_typed_and_a_bad_one_loses_nothing(page):
    design = page(size_km=12).set("_typing", True).set("demand", 23456.0)
    assert design.scenario["demand"] == 23456
    design.set("demand", -5.0)
    assert "“Demand” cannot be" in design.sidebar.error[0].value
    assert design.scenario.values == {"demand": 23456, "size_km": 12}


def test_numbers_are_taken_as_people_type_them(page):
    design = page().set("_typing", True)
    for typed, meant in (("7,5", 7.5), ("1 200", 1200), ("2,000", 2000), ("1.125", 1.125)):
        assert design.set("size_km", typed).scenario["size_km"] == meant
    assert design.set("demand", "35.000").scenario["demand"] == 20_000
    assert "as 35 or as 35000" in design.sidebar.error[0].value
    design.set("brt.construction_cost_km", "7000000")
    assert "counts in millions" in design.sidebar.warning[0].value


def test_labels_have_no_escapes_for_a_screen_reader_to_spell_out(page):
    design = page()
    assert not [w.label for w in (*design.slider, *design.select_slider) if "\\" in w.label]


def test_a_bad_value_in_a_link_is_named_and_the_rest_is_kept(page):
    design = page(demand="nan", size_km=20, speeed_kmh=3)
    assert "“Demand” cannot be 'nan'" in design.text
    assert "Did you mean speed_kmh?" in design.text
    assert design.scenario.values == {"size_km": 20}


def test_ridership_and_area_become_demand_and_size(page):
    design = page(today_boardings_per_journey=1.25).open_group("convert")
    for key, value in (("_amount Boardings a year", "82,1"), ("_area", "144")):
        design.session_state["_group convert"] = True
        design.set(key, value)
    design.run().open_group("convert")  # folded, and opened again
    design.session_state["_group convert"] = True
    design.button("_convert").click()
    # 82.1 million boardings / 1.25 / 6,570 hours.
    assert (design.run().scenario["demand"], design.scenario["size_km"]) == (10_000, 12)


def test_todays_fleet_comes_first_and_the_choice_is_in_the_link(page):
    design = page(mode="bus", today_fleet=400, max_spacing_km=0.5)
    # The published test case "Bus, max_fleet 400, max_spacing_km 0.5" has H = 6.55.
    assert re.search(r"With today's fleet, run Bus: .* 500 m apart, every 6\.[56] min", design.text)
    # By eq. 2 to 4, the optimum (0.888, 0.4466 km, 4.287 min) needs 703 buses.
    assert "1.8 times today's fleet" in design.text
    assert "Vehicles 703" in design.set("design_for", "optimum").text
    assert "Vehicles 703" in page(**design.query_params).text


def test_another_currency_asks_for_a_rate_and_the_sliders_follow_it(page):
    design = page(currency="Ft", demand=5000, today_operating_cost_year=14e9)
    assert "No advice yet" in design.text
    assert "enough" not in design.text
    design.set("exchange_rate", "350")
    assert "With today's budget, run Bus" in design.text
    wages = design.select_slider("bus.cost_vehicle_h")
    assert wages.value == 30 * 350
    assert wages.options[-1] == "200,000"


def test_your_own_design_shows_its_price_and_lets_go_of_the_technology(page):
    design = page(size_km=20, mode="bus", tab="own")
    design.set("fix_alpha", 84.0).set("fix_spacing_km", 0.7).set("fix_headway_min", 5.0)
    # Table IV's printed Bus design costs 80.31, and the optimum 79.70.
    assert "scores 0.76% worse than the Bus optimum" in design.text
    design.button("_release").click()
    assert design.run().scenario.values == {"size_km": 20, "mode": "bus"}

    design = page(tab="own").set("fix_alpha", 40.0)
    assert design.scenario["mode"] == "brt"
    assert design.screen["grid"] == {"least": 5, "value": 40, "optimum": 75, "pinned": True}
    design.button("_release").click()
    assert not design.run().scenario.values


def test_a_late_echo_of_another_sliders_old_value_does_not_pin_it(page):
    design = page(tab="own")
    old = design.slider("fix_headway_min").value
    assert design.set("fix_alpha", 40.0).slider("fix_headway_min").value != old
    design.slider("fix_headway_min").set_value(old)
    assert design.set("fix_alpha", 39.0).scenario.pins == ("fix_alpha",)
    assert "fix_headway_min" in design.set("fix_headway_min", old).scenario.pins


def test_impossible_choices_leave_their_sliders_in_reach(page):
    design = page(mode="bus", fix_alpha=0.05, fix_spacing_km=2, tab="own")
    assert "No design with these choices" in design.text
    assert design.screen["grid"]["pinned"]
    assert "Your design scores" in design.set("fix_spacing_km", 0.4).text


def test_a_doubtful_design_is_never_advice(page):
    text = page(mode="metro", demand=1000, size_km=20).text
    assert "The model does not fit Metro" in text
    assert "The best design for which the model holds" in text


def test_with_no_sound_mode_the_page_says_what_would_fit(page):
    text = page(max_fleet=3).text
    assert "no design to advise" in text
    assert "needs “Largest fleet” at" in text


def test_the_curve_for_spacing_marks_the_critical_one(page):
    (curve,) = page(mode="brt", fix_alpha=0.77, fix_spacing_km=0.51, fix_headway_min=3.5).charts
    assert curve["layout"]["shapes"][1]["x0"] == pytest.approx(0.336, abs=5e-4)
    # The elasticity is −1.10, and 1.1 to that power is 0.9.
    assert re.search(r"about (10|9\.9)% less public money", curve["layout"]["meta"]["title"])


def test_stops_closer_than_the_critical_spacing_are_named_on_the_first_screen(page):
    price = page(mode="brt", fix_spacing_km=0.2, view="present").screen["slots"]["price"]
    assert "closer than the critical spacing" in price


def test_every_variable_can_be_picked_and_the_table_lists_the_elasticities(page):
    design = page(mode="brt", fix_alpha=0.77, fix_spacing_km=0.51, fix_headway_min=3.5)
    assert "“Interest rate” rises from zero" in design.set("_varied", "interest_rate").text
    assert "takes as much public money" in design.set("_varied", "value_of_time").text
    design.session_state["_elasticities"] = True
    assert "Cruise speed −0.16% −0.27%" in design.run().text


def test_kept_scenarios_are_in_the_link(page):
    opened = page("compare", tab="kept", name="Łódź & Co", today_fleet=400)
    next(button for button in opened.button if button.label.startswith("Keep")).click()
    link = dict(opened.run().query_params) | {"today_fleet": 300}
    text = page("compare", **link).text
    assert "A: Łódź & Co Now: Łódź & Co" in text
    assert "400 vehicles 300 vehicles" in text


@pytest.mark.parametrize("title", examples())
def test_an_example_is_sound_and_gives_a_source_for_each_value(page, title):
    design = page(tab="inputs").set("_example", title)
    assert design.scenario == examples()[title].scenario
    assert not design.main.warning
    assert "caution" not in str(design.screen)
    assert "Yours" not in design.text
    assert all(source in design.text for source in examples()[title].sources.values())


@pytest.mark.parametrize(
    "name", ["design", "compare", "robustness", "network", "one_line", "systems"]
)
def test_every_page_says_when_nothing_fits_todays_fleet(page, name):
    shown = page(name, demand=4680, size_km=9.49, today_fleet=40)
    assert shown.text.count("cannot serve this city") == 1


def test_what_is_typed_just_before_a_click_or_a_currency_is_kept(page):
    design = page().open_group("convert")
    design.text_input("_area").set_value("49")
    design.button("_convert").click()
    assert design.run().scenario["size_km"] == 7
    design.open_group("costs").set("exchange_rate", 350).set("currency", "Ft")
    assert design.scenario["exchange_rate"] == 350
    assert design.set("currency", "€").scenario["exchange_rate"] is None


def test_the_presentation_view_takes_a_city_and_hands_out_its_brief(page):
    design = page(view="present").open_group("today").set("today_fleet", 400)
    assert "With today's fleet, run Bus" in design.text
    assert design.query_params["view"] == "present"
    closing = page("method", tab="limits", view="present").open_group("share")
    assert "Brief (PDF)" in [each.proto.label for each in closing.get("download_button")]


def test_spokes_alone_teach_that_the_centre_jams(page):
    design = page(mode="brt", fix_alpha=0.05)
    assert "all the spokes share a few central lines" in design.text
    assert (
        f"every {60 * hybridnet.solve(mode='brt', fix_alpha=0.05).headway_min:.0f} seconds"
        in design.text
    )
