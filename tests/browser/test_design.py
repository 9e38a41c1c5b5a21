from urllib.parse import parse_qs, urlsplit

from playwright.sync_api import expect

from benchmarks import stage

SCREEN = "['.figures', '.barlayer', '.schematic'].map(s => document.querySelector(s).innerHTML)"


def query(tab):
    return {key: values[0] for key, values in parse_qs(urlsplit(tab.url).query).items()}


def test_the_screen_follows_a_drag_and_the_link_and_back_restore_it(visit):
    tab = visit("?tab=figures")
    headline = tab.locator(".headline")
    expect(headline).to_contain_text("central 7.5 km, stops 510 m apart, every 3.3 min")
    before, entries = tab.evaluate(SCREEN), tab.evaluate("history.length")

    stage.drag(tab, "size_km", (20 - 2) / 48, release=False)
    # Table IV of the paper: the exact BRT optimum has s = 0.82 km.
    expect(headline).to_contain_text("stops 820 m apart")
    expect(tab.locator("div.bars")).to_contain_text("76.8")
    during = tab.evaluate(SCREEN)
    assert all(old != new for old, new in zip(before, during, strict=True))
    assert "size_km" not in query(tab)
    tab.mouse.up()
    tab.wait_for_url("**size_km=20**")
    stage.settle(tab)
    assert tab.evaluate(SCREEN) == during
    assert tab.evaluate("history.length") == entries

    tab.get_by_role("link", name="How sure").click()
    tab.wait_for_url("**/robustness?size_km=20")
    tab.go_back()
    expect(tab.get_by_role("tab", name="All figures")).to_have_attribute("aria-selected", "true")
    assert query(tab) == {"size_km": "20", "tab": "figures"}
    tab.reload()
    expect(headline).to_contain_text("stops 820 m apart")

    # A move that changes the winner redraws the sidebar too.
    stage.settle(tab)
    stage.drag(tab, "demand", 0.3)
    expect(tab.locator(".st-key-bus-speed_kmh")).to_be_visible()
    tab.goto(tab.url.partition("?")[0] + "?size_km=20")
    stage.settle(tab)

    # A busy server sends no frames, and the release still updates the page.
    tab.route("**/design-frame*", lambda route: route.fulfill(status=204))
    stage.drag(tab, "size_km", (10 - 2) / 48)
    expect(headline).to_contain_text("stops 510 m apart")


def test_the_grid_slider_prices_leaving_the_optimum_and_quick_keys_pin_nothing_else(visit):
    tab = visit("?tab=own")
    tab.get_by_label("How much of the city has a grid?").press("End")
    expect(tab.locator(".grid-slider")).to_contain_text("worse than the BRT optimum")
    expect(tab.locator(".headline")).to_contain_text("a grid over the whole city")
    tab.wait_for_url("**fix_alpha=1**")
    stage.settle(tab)
    tab.locator(".st-key-fix_alpha input").focus()
    for _ in range(12):
        tab.keyboard.press("ArrowLeft", delay=15)
    tab.wait_for_url("**fix_alpha=0.88**")
    stage.settle(tab)
    assert query(tab) == {"mode": "brt", "fix_alpha": "0.88", "tab": "own"}
    tab.locator(".grid-slider button").click()
    tab.wait_for_url("**/?tab=own")
    expect(tab.locator(".headline")).to_contain_text("suits this city best")


def test_a_deep_link_opens_on_a_server_that_has_just_started(visit):
    with stage.serving() as cold:
        tab = visit(f"{cold.url}/method?demand=80000&tab=paper")
        expect(tab.get_by_text("Barcelona's buses in 2009")).to_be_visible()
        tab.get_by_role("link", name="Design", exact=True).click()
        stage.settle(tab)
        # Table III.
        expect(tab.locator(".headline")).to_contain_text("stops 410 m apart")


def bottom(tab, selector):
    box = tab.locator(selector).bounding_box()
    return box["y"] + box["height"]


def test_the_first_screen_fits_a_laptop_and_a_visitors_words_stay_words(visit):
    tab = visit("?today_fleet=400")
    assert max(bottom(tab, ".schematic"), bottom(tab, ".grid-slider .ends")) <= 768

    name = "<b>*A*</b> $x$ :red[y] www.a.org -> :smile:"
    tab = visit(f"?name={name}&custom_name=<i>T</i>&currency=$_&exchange_rate=1&size_km={name}")
    expect(tab.locator(".headline")).to_contain_text(name)
    message = tab.get_by_test_id("stAlert")
    assert name in message.inner_text().replace("\N{WORD JOINER}", "")
    assert message.locator("a, b, em, .katex").count() == 0
    expect(tab.locator(".bars .ytick").last).to_have_text("<i>T</i>")
    tab.locator(".bars .point").first.hover(force=True)
    expect(tab.locator(".bars .hovertext")).to_contain_text("Walk: ")


def test_the_keyboard_reaches_the_sliders_the_groups_and_the_tabs(visit):
    tab = visit()

    def tab_to(selector):
        for _ in range(80):
            tab.keyboard.press("Tab")
            if tab.evaluate("s => !!document.activeElement.closest(s)", selector):
                return
        raise AssertionError(f"Tab never reaches {selector}")

    tab_to(".st-key-demand input")
    with tab.expect_request("**/design-frame?&move=demand&to=25%2C000"):
        tab.keyboard.press("ArrowRight")
    tab.wait_for_url("**/?demand=25000")
    for _ in range(4):  # a held key: 30,000, and then as in a drag up to 60,000
        tab.keyboard.down("ArrowRight")
    expect(tab.locator(".about")).to_contain_text("60,000 trips an hour")
    tab.wait_for_url("**/?demand=30000")
    tab.keyboard.up("ArrowRight")
    tab.wait_for_url("**/?demand=60000")
    tab_to(".st-key-_group-limits summary")
    tab.keyboard.press("Enter")
    tab.locator(".st-key-max_fleet input").wait_for()
    tab_to(".st-key-max_fleet input")
    tab.keyboard.type("900,5\n")
    expect(tab.get_by_text("The whole fleet is in use.")).to_be_visible()
    assert query(tab)["max_fleet"] == "900.5"
    tab_to("[role=tab]")
    tab.keyboard.press("ArrowRight")
    tab.keyboard.press("Enter")
    expect(tab.get_by_role("button", name="Back to the optimum")).to_be_visible()


def test_the_presentation_view_fits_a_projector_and_its_code_fills_the_screen(visit):
    import segno

    tab = visit("?demand=5000", 1280, 720)
    size = "h => parseFloat(getComputedStyle(h).fontSize)"
    usual, link = tab.locator(".headline").evaluate(size), tab.url
    tab.get_by_role("button", name="Presentation view").click()
    expect(tab.locator("button.qr")).to_be_visible()
    stage.settle(tab)
    assert tab.locator(".headline").evaluate(size) > 1.1 * usual
    for part in (".schematic", ".grid-slider", ".st-key-bus-cost_vehicle_km"):
        assert bottom(tab, part) <= 720
    assert "--host" not in tab.locator("body").inner_text()

    tab.locator("button.qr").click()
    code = tab.locator("dialog img")
    assert code.bounding_box()["height"] == 720
    expected = segno.make(link, error="L", micro=False, mask=2).png_data_uri(scale=1, border=4)
    assert code.get_attribute("src") == expected
    tab.keyboard.press("Escape")
    expect(code).to_have_count(0)
