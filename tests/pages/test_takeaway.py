import pytest

from hybridnet.errors import InputError
from hybridnet.scenario import Scenario
from hybridnet.ui.ideal import takeaway


def upload(app, area, name, content):
    (box,) = area.get("file_uploader")
    box.upload(name, content)
    return app.run()


def downloads(area):
    return [button.label for button in area.get("download_button")]


def test_opening_a_file_replaces_the_scenario(page):
    app = page(size_km=20).open_group("share")
    upload(app, app.sidebar, "lyon.toml", b'name = "Lyon"\ndemand = 5000')
    assert app.scenario == Scenario({"name": "Lyon", "demand": 5000})
    assert "Lyon" in app.text
    assert "lyon" in app.sidebar.success[0].value


def test_a_bad_file_keeps_the_scenario_and_says_why(page):
    app = page(size_km=20).open_group("share")
    upload(app, app.sidebar, "later.toml", b"format_version = 99\ndemand = 5000")
    assert app.scenario == Scenario({"size_km": 20})
    assert "newer hybridnet" in app.sidebar.error[0].value


def test_a_scenario_without_a_design_can_still_be_saved(page):
    assert downloads(page(max_fleet=1).open_group("share").sidebar) == ["Save the scenario"]


@pytest.mark.parametrize(
    ("name", "stem"),
    [("", "hybridnet"), ("Łódź, PL", "hybridnet-Łódź-PL"), ('../a"\r\n:b*', "hybridnet-a-b")],
)
def test_file_names_keep_only_letters_and_digits(name, stem):
    assert takeaway.file_stem(name) == stem


def test_a_part_that_fails_is_explained_in_the_file():
    def failing():
        raise InputError("No service that day.")

    (section,) = takeaway._sections([("Today", failing), ("Plan", None)])
    assert (section.name, section.paragraphs) == ("Today", ["No service that day."])


def test_a_table_is_solved_shown_and_kept_through_a_change_of_tab(page):
    app = page("compare", tab="cities")
    table = "name;demand;size_km;max_flet\n<b>Łódź</b>;20000;10,0\nBad;-1;10\n"
    upload(app, app.main, "cities.csv", table.encode())
    for words in ("1 of 2 rows", "<b>Łódź</b> BRT 75% 510 m", "Row 3 Bad demand cannot be -1"):
        assert words in app.text
    assert "is it max_fleet?" in app.main.warning[0].value.replace("\\", "")
    assert downloads(app.main) == ["Results (xlsx)", "Results (CSV)"]

    for tab, shown in ((None, False), ("cities", True)):
        app.session_state["_visit"].view = {"tab": tab} if tab else {}
        assert ("1 of 2 rows" in app.run().text) == shown
    app.button("_remove table").click()
    assert "1 of 2 rows" not in app.run().text


def test_a_file_that_is_no_table_gets_a_message_in_place(page):
    app = page("compare", tab="cities")
    upload(app, app.main, "cities.pdf", b"%PDF-1.4")
    assert "is a PDF" in app.text
