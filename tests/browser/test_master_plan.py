import json

from playwright.sync_api import expect

from benchmarks import stage
from tests import town


def test_an_upload_is_planned_outlasts_a_change_of_page_and_downloads(visit, tmp_path):
    (tmp_path / "town.geojson").write_bytes(town.districts())
    # Half a centre is refused at once, which spares this test the example's plan.
    tab = visit("your_city?mode=bus&demand=500&centre_lon=4.85")
    tab.get_by_text("Plan your own city").click()
    tab.locator("[data-testid=stMain] input[type=file]").set_input_files(tmp_path / "town.geojson")
    expect(tab.get_by_role("button", name="Remove")).to_be_visible()
    latitude = tab.get_by_role("textbox", name="Latitude")
    latitude.fill("45.75")
    latitude.press("Enter")
    expect(tab.locator("figcaption").first).to_contain_text("24 km²")

    tab.get_by_role("link", name="Compare").click()
    tab.wait_for_url("**/compare**")
    tab.go_back()
    stage.settle(tab)
    tab.get_by_role("tab", name="Lines and files").click()
    with tab.expect_download() as download:
        tab.get_by_role("button", name="Download plan.json").click()
    summary = json.loads(download.value.path().read_bytes())
    assert round(summary["area_km2"]) == 24
    assert round(summary["centre_lat"], 2) == 45.75
