import pytest

import hybridnet
from hybridnet import text

GRID = {"mode": "brt", "fix_alpha": 1, "fix_spacing_km": 1, "fix_headway_min": 6}


def test_the_page_opens_on_named_lines_and_picks_one(page):
    shown = page("network", **GRID)
    assert "Your BRT design has 20 lines with 100 stops" in shown.text
    down, across = shown.charts[0]["data"]
    assert (down["text"][:10], across["text"][0]) == (list("ABCDEFGHIJ"), "1")
    assert "Line C calls at 10 stops, every 6 min" in shown.set("_network line", "C").text
    # The picked line is dropped once the network no longer has it.
    shown.set("_network line", "J").set("size_km", 6)
    assert "6 north-south and 6 east-west lines" in shown.text


def test_a_trip_follows_its_sliders_and_is_kept_in_the_link(page):
    shown = page("network", tab="trip", **GRID)
    assert "with 1 change" in shown.text
    shown.open_group("trip").set("_network End south", 85)
    assert "on one line" in shown.text
    assert "Wait for line 2" in shown.text
    assert "Ride east for 5 stops" in shown.text
    assert page("network", **shown.query_params).text == shown.text
    assert "with 1 change" in page("network", tab="trip", trip="1-2-x", **GRID).text


def test_the_routed_fleet_says_why_it_is_not_the_designs(page):
    fleet = text.vehicles(hybridnet.solve().fleet)
    assert f"{fleet} vehicles" in page("network").text
    routed = page("network", tab="loads").open_group("gaps")
    assert f"not the design's {fleet}, because" in routed.text


def test_links_over_capacity_are_announced_and_marked(page):
    shown = page("network", tab="loads", capacity=126, **GRID)
    assert "not for crowding" in shown.text
    assert "over capacity, where the formulas found none" in shown.text
    loads, times = shown.charts
    assert "Over capacity" in [trace.get("name") for trace in loads["data"]]
    minutes = times["data"][0]["z"]
    assert minutes[0][0] == max(map(max, minutes)) > minutes[4][4]


@pytest.mark.parametrize(
    "keys",
    [
        {"aspect": 4, "core_share": 0.5, "trip_km": 3},
        {"grid": "sparse"},
        {"fix_spacing_km": 5},
        {"core_share": 1, "core_size": 0.3, "fix_alpha": 0.2},
    ],
    ids=str,
)
def test_each_tab_draws_other_shapes(page, keys):
    for tab, charts in {"lines": 1, "trip": 1, "loads": 2}.items():
        shown = page("network", tab=tab, **{"mode": "metro", "fix_spacing_km": 1} | keys)
        shown = shown.open_group("gaps") if tab == "loads" else shown
        assert (len(shown.charts), list(shown.error)) == (charts, [])
        assert " nan" not in shown.text.lower()


def test_a_large_lattice_and_the_three_grids_are_routed_in_workers(page):
    shown = page("network", tab="loads", mode="bus", size_km=18)
    assert "_job routed" in shown.session_state
    shown = page("network", tab="grids", mode="metro").open_group("grids")
    assert "grid is best here" in shown.text
    assert "With riders routed over whole lines" in shown.text
    assert len(shown.charts) == 3


def test_a_doubtful_design_is_not_advised_and_each_doubt_is_said_once(page):
    shown = page("network", mode="metro", demand=1000)
    assert "This Metro design has" in shown.text
    assert shown.text.count("farther than people walk") == 1
    routed = page("network", tab="loads", mode="metro", demand=1000)
    assert routed.text.count("farther than people walk") == 1


def test_a_city_whose_trips_all_share_one_stop_gets_a_message(page):
    keys = GRID | {"size_km": 9, "core_share": 1, "core_size": 0.01}
    assert "same stop" in page("network", tab="loads", **keys).error[0].value
