from urllib.parse import parse_qs, urlsplit

from playwright.sync_api import expect

from benchmarks import stage

DRAWING = "() => [...document.querySelectorAll('.st-key-chart-network .shapelayer path')].map(p => p.getAttribute('d')).join()"  # noqa: E501


def query(tab):
    return {key: values[0] for key, values in parse_qs(urlsplit(tab.url).query).items()}


def test_a_slider_changes_numbers_and_drawing_in_place_and_the_link_restores_them(visit):
    tab = visit()
    headline = tab.locator(".headline")
    expect(headline).to_contain_text("central 7.5 km, stops 510 m apart, every 3.3 min")
    before, entries = tab.evaluate(DRAWING), tab.evaluate("history.length")
    tab.evaluate("document.querySelectorAll('.plot').forEach(p => p.marked = true)")

    stage.drag(tab, "size_km", (20 - 2) / 48)
    # Table IV of the paper: the exact BRT optimum has s = 0.82 km.
    expect(headline).to_contain_text("stops 820 m apart")
    stage.settle(tab)
    after = tab.evaluate(DRAWING)
    assert before != after != ""
    assert tab.evaluate("[...document.querySelectorAll('.plot')].every(p => p.marked)")
    assert query(tab) == {"size_km": "20"}
    assert tab.evaluate("history.length") == entries

    tab.get_by_role("link", name="Method").click()
    expect(headline).to_contain_text("Daganzo")
    tab.get_by_role("link", name="Design").click()
    expect(headline).to_contain_text("stops 820 m apart")
    stage.settle(tab)
    assert query(tab) == {"size_km": "20"}

    tab.reload()
    stage.settle(tab)
    expect(headline).to_contain_text("stops 820 m apart")
    assert tab.evaluate(DRAWING) == after


def test_a_deep_link_opens_on_a_server_that_has_just_started(visit):
    with stage.serving() as cold:
        tab = visit(f"{cold.url}/method?demand=80000&tab=paper")
        expect(tab.get_by_text("Barcelona's buses in 2009")).to_be_visible()
        tab.get_by_role("link", name="Design").click()
        # Table III.
        expect(tab.locator(".headline")).to_contain_text("stops 410 m apart")


def test_the_first_screen_fits_a_projector_and_a_phone(visit):
    tab = visit("?today_fleet=300")
    for chart in ("network", "costs"):
        box = tab.locator(f".st-key-chart-{chart} .plot").bounding_box()
        assert box["y"] + box["height"] <= 768
    phone = visit("", 390, 844)
    overflow = "m => m.scrollWidth - m.clientWidth"
    assert phone.get_by_test_id("stMain").evaluate(overflow) == 0


def test_a_visitors_words_stay_words(visit):
    name = "<b>*A*</b> $x$ :red[y] www.a.org -> :smile:"
    tab = visit(f"?name={name}&custom_name=<i>T</i>&currency=$_&size_km={name}")
    expect(tab.locator(".headline")).to_contain_text(name)
    message = tab.get_by_test_id("stAlert")
    assert name in message.inner_text().replace("\N{WORD JOINER}", "")
    assert message.locator("a, b, em, .katex").count() == 0
    expect(tab.locator(".st-key-chart-costs .ytick").last).to_contain_text("<i>T</i>")


def test_the_keyboard_reaches_the_sliders_the_groups_and_the_tabs(visit):
    tab = visit()

    def tab_to(selector):
        for _ in range(80):
            tab.keyboard.press("Tab")
            if tab.evaluate("s => !!document.activeElement.closest(s)", selector):
                return
        raise AssertionError(f"Tab never reaches {selector}")

    tab_to(".st-key-demand :is(input, [role=slider])")
    tab.keyboard.press("ArrowRight")
    tab.wait_for_url("**/?demand=25000")
    tab_to(".st-key-_group-limits summary")
    tab.keyboard.press("Enter")
    tab.locator(".st-key-max_fleet input").wait_for()
    tab_to(".st-key-max_fleet input")
    tab.keyboard.type("300\n")
    expect(tab.get_by_text("the largest fleet.")).to_be_visible()
    tab_to("[role=tab]")
    tab.keyboard.press("ArrowRight")
    tab.keyboard.press("Enter")
    expect(tab.get_by_role("button", name="Back to the optimum")).to_be_visible()


def test_the_presentation_view_has_large_type_two_sliders_and_the_link_as_a_code(visit):
    import segno

    tab = visit("?demand=5000")
    size = "h => parseFloat(getComputedStyle(h).fontSize)"
    usual, link = tab.locator(".headline").evaluate(size), tab.url
    tab.get_by_role("button", name="Presentation view").click()
    code = tab.locator("img.qr")
    expect(code).to_be_visible()
    stage.settle(tab)
    assert tab.locator(".headline").evaluate(size) >= 1.25 * usual
    assert tab.get_by_test_id("stSidebar").get_by_role("slider").count() == 2
    expected = segno.make(link, error="L", micro=False, mask=2).png_data_uri(scale=1, border=4)
    assert code.get_attribute("src") == expected
