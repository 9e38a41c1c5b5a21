"""Work is never lost and never leaks, as a visitor sees it."""

import gc
import json
import weakref

import pytest
import shapely
from streamlit.util import calc_hash

from hybridnet.city.project import SUFFIX, project_bytes
from hybridnet.errors import HybridnetError
from hybridnet.files import PROJECTS_VARIABLE
from hybridnet.store import database, work
from hybridnet.store.database import StoreError, the_store
from tests import town
from tests.city.project import stored
from tests.pages.redesign_steps import ELSEWHERE, LINE, click, drop, go, kept, reloaded


def address(app):
    return app.session_state["_visit"].view["work"]


def restart():
    """All that the server holds in memory goes."""
    database._opened.cache_clear()
    work._slots.clear()
    work._recent.clear()


def buttons(app):
    return [each.label for each in app.main.button]


@pytest.fixture
def ours(page, ran):
    return drop(page("redesign"), ours=town.feed(**LINE))


def test_files_and_inputs_are_steps_that_outlast_a_restart_on_any_page(page, ours):
    drop(ours, sights=town.table("lon,lat,name", (-1, 0, "Clinic")))
    design = page("design", work=address(ours))
    for size_km in 11, 12:
        design.session_state["_visit"].scenario = design.scenario.updated({"size_km": size_km})
        design.run()
    restart()
    app = page("redesign", work=address(ours), size_km=3)
    assert app.scenario["size_km"] == 12 and "Key places: **sights**" in app.text
    assert "size_km" not in click(app, "Undo: Change “City size”").scenario.values
    assert "Key places" not in click(app, "Undo: Add sights").text
    assert not [label for label in buttons(app) if label.startswith("Undo")]
    restart()
    app = click(click(reloaded(page, app), "Redo: Add sights"), "Redo: Change")
    assert app.scenario["size_km"] == 12 and kept(app).city.places.names == ("Clinic",)


def test_two_tabs_keep_each_other_s_inputs(page, ours):
    other = page("design", work=address(ours))
    ours.set("name", "Łódź")
    assert dict(other.set("size_km", 12.0).scenario.values) == {"name": "Łódź", "size_km": 12}
    assert ours.run().scenario == other.scenario


def test_a_file_that_can_no_longer_be_read_can_be_removed(page, ours):
    drop(ours, sights=town.table("lon,lat,name", (-1, 0, "Clinic")))
    kept(ours).files.places.unlink()
    restart()
    app = reloaded(page, ours)
    assert "no longer on the server" in app.text
    app.button(key="_remove places").click()
    assert "1 route serves" in app.run().text and address(app) == address(ours)


def test_a_visitor_finds_their_cities_and_opening_one_replaces_none(page, ours):
    saved = project_bytes(kept(ours))
    drop(drop(ours, one=saved), two=stored.PATH.read_bytes())
    app, owner = page("redesign"), ours.session_state["_session"].owner
    assert "kept for 180 days" in app.text and "of 1,000 MB" in app.text
    first, second, newest = the_store().cities(owner)
    app.set(f"_name {first.id}", "*Ours*").button(key=f"_copy {first.id}").click()
    app.run().button(key=f"_delete {second.id}").click()
    app.run().button(key=f"_open {newest.id}").click()
    assert [each.name for each in kept(app.run()).alternatives][:2] == ["gentle", "ridership"]
    assert app.scenario["budget_factor"] == 1.1
    assert {x.name for x in the_store().cities(owner)} == {"*Ours*", "*Ours* (2)", newest.name}


def test_another_browser_gets_nothing_but_a_copy_through_a_link_for_sharing(page, ours):
    stranger = page("redesign", browser="theirs", work=address(ours))
    assert "no saved city at this address" in stranger.text and "(made up)" in stranger.text
    assert "work" not in stranger.query_params and "Your cities" not in stranger.text

    app = click(page("redesign", work=address(ours), tab="take-away"), "Make a link")
    link = app.main.code[0].value
    key = link.partition("shared=")[2]
    assert key and address(ours) not in link
    phone = page("redesign", browser="theirs", shared=key)
    assert "1 route serves" in phone.text and address(phone) != address(ours)
    assert "shared" not in phone.query_params
    click(phone, "Remove")
    assert "1 route serves" in click(go(app, "city"), "Withdraw its link").text
    assert "has withdrawn it" in page("redesign", browser="third", shared=key).text


def test_a_file_that_would_replace_another_asks_and_is_undone_in_a_click(ours):
    drop(ours, small=town.geojson((shapely.box(-3, -1, 2, 1), {})))
    drop(ours, large=town.geojson((shapely.box(-4, -2, 3, 2), {})))
    assert "large would replace small" in ours.text and "Boundary: **small**" in ours.text
    assert "Boundary: **large**" in click(ours, "Replace").text
    assert "Boundary: **small**" in click(ours, "Put it back").text

    drop(ours, far=town.geojson((shapely.box(60, -1, 64, 1), {})))
    assert "far seems to be of another city" in ours.text
    assert "1 route serves" in click(ours, "Leave it out").text

    layer = json.loads(town.geojson((shapely.LineString([(-2, 0), (1, 0)]), {})))
    layer["features"][0]["properties"] = {
        "kind": "line",
        "name": "1",
        "headway_min": 5,
        "length_km": 3,
    }
    assert "holds the lines of a plan" in drop(ours, plan=json.dumps(layer).encode()).text
    assert "Streets" not in click(ours, "Leave it out").text


def test_a_refused_file_says_its_cause_and_is_not_kept(ours, monkeypatch):
    feed, used_mb = town.feed(**ELSEWHERE), the_store().used_mb()
    tables = stored.members(feed)
    causes = {
        "cut short": feed[: len(feed) // 2],
        "stop_times.txt": stored.zipped({x: tables[x] for x in tables if x != "stop_times.txt"}),
        "trips.txt": stored.zipped({"stops.txt": tables["stops.txt"]}),
        "no rows": b"stop_id,boardings\n",
        "empty": b"",
    }
    for cause, content in causes.items():
        drop(ours, bad=content)
        assert cause in " ".join(each.value for each in ours.main.error).replace("\\", "")
    assert the_store().used_mb() == used_mb

    monkeypatch.setenv("HYBRIDNET_VISITOR_MB", "1")
    assert "would pass the limit of 1 MB" in drop(ours, big=bytes(2_000_000)).text
    assert "1 route serves" in ours.text


def test_a_change_that_cannot_be_saved_says_so(ours, monkeypatch):
    def full(*_):
        raise HybridnetError(StoreError.FAILED(reason="disk full"))

    monkeypatch.setattr(database.Store, "commit", full)
    drop(ours, sights=town.table("lon,lat,name", (-1, 0, "Clinic")))
    assert "This was not saved" in ours.text and "Key places" not in ours.text


def test_a_city_leaves_the_memory_when_no_page_shows_it(page, ours):
    city, link = weakref.ref(kept(ours).city), address(ours)
    ours.app._page_hash = calc_hash("design")
    ours.run().run()
    work._recent.clear()
    gc.collect()
    assert city() is None
    assert "1 route serves" in page("redesign", work=link).text


@pytest.mark.parametrize("given_out", [False, True])
def test_a_published_project_gives_out_its_files_only_if_the_host_says_so(
    page, ran, tmp_path, monkeypatch, given_out
):
    (tmp_path / f"ours{SUFFIX}").write_bytes(stored.PATH.read_bytes())
    monkeypatch.setenv(PROJECTS_VARIABLE, str(tmp_path))
    monkeypatch.setenv("HYBRIDNET_PUBLISH_SOURCES", "1" * given_out)

    def can_save(app):
        (button,) = (x for x in app.main.get("download_button") if x.label == "Save the project")
        return not button.proto.disabled

    app = page("redesign", project="ours", tab="city")
    assert can_save(app) == given_out and "work" not in app.query_params
    assert can_save(app.set("name", "Mine")) == given_out and kept(app).city_name == "Mine"
    app = page("redesign", work=address(app), tab="take-away")
    assert can_save(app) == given_out == ("The host does not give out" not in app.text)
