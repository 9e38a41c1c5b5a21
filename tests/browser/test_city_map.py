from pathlib import Path

import pytest
from playwright.sync_api import expect

from benchmarks import stage
from tests.town import MAP

APP = Path(__file__).with_name("map_app.py")


@pytest.fixture(scope="module")
def server(browser):
    with stage.serving(APP, env={"PYTHONPATH": str(stage.ROOT)}) as running:
        yield running.url


def on_screen(tab, east_km, north_km):
    lon, lat = MAP.to_lonlat((east_km, north_km)).tolist()
    return tab.locator(".ground").first.evaluate(
        """(ground, at) => {
            const { x, y } = ground.cityMap.map.latLngToContainerPoint(at);
            const { left, top } = ground.getBoundingClientRect();
            return [left + x, top + y];
        }""",
        [lat, lon],
    )


def views(tab):
    # After a drag, the map starts to glide only in the next frame.
    tab.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")
    tab.wait_for_function(
        """[...document.querySelectorAll('.ground')].every(({cityMap: {map}}) =>
            !map._animatingZoom && !map._panAnim?._inProgress)"""
    )
    return tab.locator(".ground").evaluate_all(
        """all => all.map(({cityMap: {map}}) =>
            [map.getCenter().lng, map.getCenter().lat, map.getZoom()])"""
    )


def test_clicks_come_back_and_the_view_and_the_base_map_stay(visit):
    tab = visit()
    expect(tab.locator(".map-label .town").first).to_have_text("<img src=x>")
    expect(tab.locator(".leaflet-control-attribution").first).to_contain_text("OpenStreetMap")
    home = views(tab)[0]
    tab.get_by_role("button", name="Zoom out").first.click()
    tab.wait_for_timeout(400)
    x, y = on_screen(tab, 0, -1)
    tab.mouse.move(x, y)
    tab.mouse.down()
    tab.mouse.move(x + 40, y + 30, steps=4)
    tab.mouse.up()
    moved, beside = views(tab)
    assert moved[2] == home[2] - 1
    assert moved[0] < home[0]
    assert beside == pytest.approx(moved, abs=2e-4)

    for place, said in ((0, 0), "'stop', '1'"), ((0.7, 0), "'line', 'r'"), ((0, -1), "'point', ''"):
        tab.mouse.click(*on_screen(tab, *place))
        expect(tab.locator(".headline")).to_contain_text(said)
        stage.settle(tab)
    expect(tab.locator(".headline")).to_contain_text("45.741")
    assert views(tab)[0] == pytest.approx(moved, abs=1e-6)
    data = tab.locator(".ground").first.evaluate("ground => ground.cityMap.data")
    assert data["base"] not in data["parts"]

    # A browser that lacks a part, as after an interrupted run, gets it again.
    tab.locator(".ground").first.evaluate("({cityMap: x}) => x.send('lacks', [x.data.base])")
    tab.wait_for_function(
        "(({data}) => data.base in data.parts)(document.querySelector('.ground').cityMap)"
    )
    tab.get_by_role("button", name="Show the whole city").last.click()
    assert views(tab)[0] == pytest.approx(home, abs=2e-4)


def test_a_line_is_dragged_and_the_map_zooms_to_it(visit):
    tab = visit()
    expect(tab.locator(".map-label").first).to_be_attached()
    home = views(tab)[0]
    for to, key in ((1, 1), "Escape"), ((0.5, -1), "Shift"):
        tab.mouse.move(*on_screen(tab, 1, 0))
        tab.mouse.down()
        tab.mouse.move(*on_screen(tab, *to), steps=3)
        assert views(tab)[0] == home
        tab.keyboard.press(key)
        expect(tab.locator(".drag")).to_have_count(0)
        tab.mouse.up()
    expect(tab.locator(".drag")).to_have_text("r from 1.0 to 0.5 -1.0")
    expect(tab.locator(".headline")).to_have_text("None")
    tab.wait_for_function("document.querySelector('.ground').cityMap.data.focus")
    box = tab.locator(".ground").first.bounding_box()
    assert 0.7 < (on_screen(tab, 2, 0)[0] - on_screen(tab, -2, 0)[0]) / box["width"] < 1
    tab.get_by_role("button", name="Show the whole city").first.click()
    assert views(tab)[0][2] < home[2] - 2


def test_a_finger_taps_a_stop_and_drags_a_line_and_two_zoom(browser, server):
    with browser.new_context(viewport={"width": 390, "height": 800}, has_touch=True) as phone:
        tab = phone.new_page()
        tab.goto(server)
        stage.settle(tab)
        x, y = on_screen(tab, 0, 0)
        tab.touchscreen.tap(x + 5, y + 9)
        expect(tab.locator(".headline")).to_contain_text("'stop', '1'")
        touch = phone.new_cdp_session(tab)
        for kind, place in ("Start", (1, 0)), ("Move", (1, 0.5)), ("Move", (1, 1)), ("End", None):
            finger = [dict(zip("xy", on_screen(tab, *place), strict=True))] if place else []
            touch.send("Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": finger})
        expect(tab.locator(".drag")).to_have_text("r from 1.0 to 1.0 1.0")
        stage.settle(tab)
        before, (x, y) = views(tab)[0][2], on_screen(tab, 0, 0)
        for kind, apart in ("Start", 30), ("Move", 60), ("Move", 120), ("End", 0):
            fingers = [{"x": x + side * apart, "y": y} for side in (-1, 1) if apart]
            touch.send("Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": fingers})
            tab.wait_for_timeout(150)
        assert [view[2] for view in views(tab)] == [before + 2] * 2
