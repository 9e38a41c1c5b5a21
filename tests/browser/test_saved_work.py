from playwright.sync_api import expect

from benchmarks import stage
from tests.made_feed import grid_city


def test_a_city_belongs_to_its_browser_until_the_room_is_given_a_copy(visit, server):
    tab = visit("redesign")
    feed = {"name": "grid.zip", "mimeType": "application/zip", "buffer": grid_city(4).zip()}
    tab.locator("input[type=file]").set_input_files(feed)
    expect(tab.locator("h1")).to_contain_text("8 routes serve")
    address = tab.url
    assert "hybridnet_visitor" not in tab.evaluate("document.cookie")

    tab.goto(f"{server}/redesign")
    tab.get_by_role("button", name="Open", exact=True).click()
    expect(tab.locator("h1")).to_contain_text("8 routes serve")

    phone = visit(address, 390, 844)
    expect(phone.get_by_text("This browser has no saved city")).to_be_visible()

    tab.get_by_role("button", name="Presentation view").click()
    before = tab.locator(".qr img").get_attribute("src")
    tab.get_by_role("button", name="Give the phones a copy").click()
    expect(tab.locator(".qr img")).not_to_have_attribute("src", before)
    stage.settle(tab)
    tab.get_by_role("tab", name="Take away").click()
    link = tab.locator("code").inner_text()
    phone.goto(link.replace("tab=take-away", "tab=city"))
    expect(phone.locator("h1")).to_contain_text("8 routes serve")

    # The other pages have the button in their sidebar.
    tab.get_by_role("link", name="Design", exact=True).click()
    tab.get_by_test_id("stSidebar").get_by_role("button", name="Withdraw the phones").click()
    expect(tab.get_by_role("button", name="Give the phones a copy")).to_be_visible()

    # The rows move up after a deletion, and the next city must not inherit the open button.
    phone.get_by_text("Your cities", exact=True).click()
    phone.get_by_role("button", name="More").click()
    phone.get_by_role("button", name="Make a copy").click()
    expect(phone.get_by_role("button", name="More")).to_have_count(2)
    phone.get_by_text("Delete", exact=True).click()
    phone.get_by_role("button", name="Delete for good").click()
    expect(phone.get_by_role("button", name="More")).to_have_count(1)
    stage.settle(phone)
    assert not phone.get_by_role("button", name="Make a copy").count()
