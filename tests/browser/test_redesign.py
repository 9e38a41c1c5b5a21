import io

from playwright.sync_api import expect
from pypdf import PdfReader

from benchmarks import stage
from hybridnet.city.example.files import example_files
from hybridnet.city.project import read_project
from tests.city.design.test_edits import FILES


def step(tab, name):
    tab.get_by_role("tab", name=name).click()
    stage.settle(tab)


def press(tab, label):
    tab.get_by_role("button", name=label).first.click()


def downloaded(tab, label):
    with tab.expect_download() as download:
        press(tab, label)
    return download.value.path().read_bytes()


def test_from_a_feed_to_a_council_pack(visit):
    tab = visit("redesign")
    answer = tab.locator("h1")
    expect(tab.get_by_text("(made up) ·")).to_be_visible()
    files = example_files()
    dropped = [
        {"name": name, "mimeType": "application/octet-stream", "buffer": files[name]}
        for name in ("population.csv", "gtfs.zip")
    ]
    tab.locator("input[type=file]").set_input_files(dropped)
    expect(answer).to_contain_text("12 routes serve")

    step(tab, "Alternatives")
    stage.drag(tab, "_brief-effort", 0)
    stage.settle(tab)
    for goal in "Gentle", "Coverage", "Hybrid":
        tab.locator(".st-key-_goals").get_by_text(goal).click()
        stage.settle(tab)
    press(tab, "Search")
    expect(tab.get_by_text("The ridership plan so far")).to_be_visible()
    tab.reload()
    expect(answer).to_contain_text("plan makes trips feel")

    step(tab, "Edit")
    tab.locator(".map-label .badge").first.scroll_into_view_if_needed()
    badge = tab.locator(".map-label .badge").first.bounding_box()
    tab.mouse.click(badge["x"] + badge["width"] / 2, badge["y"] + badge["height"] / 2)
    expect(tab.get_by_text("Headway, all week")).to_be_visible()
    tab.get_by_role("button", name="Drop", exact=True).click()
    expect(answer).to_contain_text("With your edits")
    press(tab, "Judge the timetable")
    expect(answer).to_contain_text("The edited plan")

    step(tab, "Who gains")
    tab.get_by_text("My reach").click()
    expect(answer).to_contain_text("Click where you start")
    stage.settle(tab)
    tab.locator(".ground").last.click()
    expect(answer).to_contain_text("jobs are within 30 minutes")

    step(tab, "Take away")
    project = read_project(downloaded(tab, "Save the project"))
    first_page = PdfReader(io.BytesIO(downloaded(tab, "Council pack"))).pages[0].extract_text()
    minutes = f"{project['edited'].score.felt_min:.1f}"
    assert minutes in first_page
    expect(answer).to_contain_text(minutes)


def test_a_line_s_end_is_dragged_on_a_phone_and_put_back(visit):
    tab = visit("redesign", width=390, height=844)
    tab.locator("input[type=file]").set_input_files(FILES / "town.zip")
    expect(tab.locator("h1")).to_contain_text("2 routes serve")
    step(tab, "Edit")
    # A list closes when the page scrolls, so the scrolling must be over before it opens.
    tab.locator(".st-key-_edit-line input").scroll_into_view_if_needed()
    stage.settle(tab)
    tab.locator(".st-key-_edit-line input").click()
    tab.get_by_role("option", name="1", exact=True).click()
    expect(tab.locator(".st-key-line")).to_contain_text("4.8 km")
    stage.settle(tab)
    ground = tab.locator(".ground")
    ground.evaluate("ground => ground.scrollIntoView({ block: 'center' })")
    west_end, north_gate = (
        ground.evaluate(
            """(ground, lat) => {
                const { x, y } = ground.cityMap.map.latLngToContainerPoint([lat, 11]);
                const { left, top } = ground.getBoundingClientRect();
                return [left + x, top + y];
            }""",
            lat,
        )
        for lat in (48.0215, 48.0108)
    )
    tab.mouse.move(*west_end)
    tab.mouse.down()
    tab.mouse.move(*north_gate, steps=3)
    tab.mouse.up()
    expect(tab.get_by_text("It no longer calls at Brewery and West End.")).to_be_visible()
    expect(tab.locator(".st-key-line")).to_contain_text("3.6 km")
    press(tab, "Undo: Drag line 1 to North Gate")
    expect(tab.locator(".st-key-line")).to_contain_text("4.8 km")
