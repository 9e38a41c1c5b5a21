import datetime as dt
from dataclasses import replace

import pytest

from hybridnet.city.advice.inputs import BARCELONA
from hybridnet.city.design import summary
from hybridnet.city.example.solved import example_project
from hybridnet.city.project import SUFFIX, project_bytes
from hybridnet.files import PROJECTS_VARIABLE
from hybridnet.store.database import the_store
from hybridnet.ui.city.intake import StoredUpload
from hybridnet.ui.city.redesign.frame import STEPS
from tests import town
from tests.made_feed import grid_city
from tests.pages.redesign_steps import ELSEWHERE, LINE, click, drop, finish, go, kept, reloaded


def test_the_example_shows_every_step_with_no_job_and_leaves_the_visitor_s_inputs(page, ran):
    example = example_project()
    answer = summary.answer(example.evaluation, summary.leading(example.alternatives))
    app = page("redesign", name="Smallville", size_km=4)
    assert not app.sidebar.get("slider")
    for step in STEPS:
        assert "(made up)" in go(app, step).text and "Smallville" not in app.text
        assert app.maps
        assert (answer in app.text.replace("\xa0", " ")) == (
            step in ("alternatives", "edit", "take-away")
        )
    go(app, "gains").set("_gains view", "My line").set(
        "_gains line", example.city.today.routes[0].id
    )
    assert f"Line {example.city.today.routes[0].name} " in app.text
    app.set("_gains view", "My stop").set("_spot stop", example.city.today.stops.names[0])
    assert "departures an hour" in app.text or "closes" in app.text
    assert ran == []
    assert dict(app.scenario.values) == {"name": "Smallville", "size_km": 4}
    assert "work" not in app.query_params


def test_a_published_project_needs_no_job_and_a_visitor_s_edits_are_their_own(
    page, ran, tmp_path, monkeypatch
):
    (tmp_path / f"ours{SUFFIX}").write_bytes(project_bytes(example_project()))
    monkeypatch.setenv(PROJECTS_VARIABLE, str(tmp_path))
    assert "No project called 'theirs'" in page("redesign", project="theirs").text
    app = page("redesign", project="ours")
    assert len(app.maps) == 2 and ran == []

    today = example_project().evaluation.today
    route = max(today.routes, key=lambda each: each.boarding_share).id
    go(app, "edit").set("_edit base", "today").set("_edit line", route)
    click(app, "Drop")
    assert "With your edits" in app.text
    assert kept(app).draft.dropped == (route,)
    assert "With your edits" not in page("redesign", project="ours", tab="edit").text

    app = click(reloaded(page, app), "Judge the timetable")
    edited = kept(app)["edited"].score
    assert edited.clock_min > today.clock_min and edited.paid_h < today.paid_h
    assert "The edited plan makes trips feel" in app.text
    assert "With your edits" in click(app, "Undo: Judge").text
    assert "With your edits" not in click(app, "Undo").text


def test_a_change_of_input_judges_the_same_plan_again(page, ran):
    example = example_project()
    plan = example["coverage"]
    evaluation = replace(example.evaluation, proposals=(plan.score,))
    saved = project_bytes(replace(example, evaluation=evaluation, alternatives=(plan,)))
    app = drop(page("redesign"), saved=saved).open_group("riders")
    (again,) = kept(app.set("today_operating_cost_year", 7)).alternatives
    dearer = plan.score.operating_cost_year / evaluation.today.operating_cost_year
    assert again.plan == plan.plan
    assert again.score.operating_cost_year == pytest.approx(7e6 * dearer)
    assert ran == ["read_project", "fulfil"]


def test_a_search_on_another_budget_replaces_the_plans_and_can_be_undone(page, ran):
    app = page("redesign", tab="alternatives").set("_budget", 120)
    assert "Search again for 120%" in app.text
    app.open_group("search").set("_goals", ["ridership"])
    app.open_group("search").set("_brief effort", 0.03)
    locked = example_project().city.today.routes[0].id
    app.open_group("search").set("_brief locked", [locked])
    project = kept(click(app, "Search again"))
    (found,) = project.alternatives
    assert 1.05 < found.score.paid_h / project.evaluation.today.paid_h <= 1.2
    assert locked not in found.plan.dropped
    assert kept(click(app, "Undo: Search")).alternatives == example_project().alternatives
    assert kept(click(app, "Redo: Search")).alternatives == (found,)


def test_another_tool_s_feed_is_one_more_alternative_and_a_bad_file_changes_nothing(page, ran):
    example = example_project()
    app = page("redesign", tab="edit")
    for name, content in ("bad.geojson", b"{"), ("Their *plan*.zip", example["coverage"].gtfs):
        drop(app, **{name: content})
        assert ("The project is as it was" in finish(app).text) == (name == "bad.geojson")
    found = kept(app)
    assert len(found.alternatives) == len(example.alternatives) + 1
    assert found["Their plan"].score.clock_min == pytest.approx(example["coverage"].score.clock_min)


def test_the_today_tab_opens_on_barcelona_and_takes_typed_figures(page):
    app = page("redesign", tab="figures", today_fleet=60, size_km=8, demand=1200)
    assert "Example: Barcelona" in app.text and "You have 1" in app.text
    app = page("redesign", tab="figures", today_fleet=60, size_km=8, demand=1200)
    app.set("today_spacing_km", 0.4).set("today_headway_min", 20)
    assert "Example" not in app.text and "Peak fleet 60 " in app.text
    click(app, "Fill in Barcelona")
    assert app.scenario["today_length_km"] == 895
    assert "critical spacing" in app.text and "Example" not in app.text


def test_files_are_told_apart_and_a_bad_one_keeps_the_city(page, ran):
    people = b"name,population\nSant Mart\xc3\xad,900\nGr\xc3\xa0cia,100"
    app = page("redesign", **BARCELONA.values, value_of_time=12)
    drop(app, people=people, outline=town.districts(), **{"*my*_[feed].zip": town.feed(**LINE)})
    assert "GTFS feed: ***my*_[feed].zip**" in app.text and "Boundary: **outline**" in app.text
    assert dict(app.scenario.values) == {"value_of_time": 12}
    project = kept(app)
    assert project.evaluation.population == pytest.approx(1000)

    damaged = project_bytes(project)[:2000]
    for name, content in ("junk", b"\0\1"), ("cut", damaged), ("empty", town.feed(xs_km=(0,))):
        assert f"{name} is not used" in drop(app, **{name: content}).text
        assert kept(app) is project
        assert "1 route serves" in app.text

    ran.clear()
    assert "1 route serves" in reloaded(page, app).text and ran == []
    opened = drop(page("redesign"), saved=project_bytes(project))
    assert kept(opened).evaluation == project.evaluation
    assert ran == ["read_project"]
    opened.button(key="_remove population").click()
    opened.run()
    assert kept(opened).evaluation.population is None
    drop(opened, sights=town.table("lon,lat,name", (-1, 0, "Clinic")))
    assert "Key places: **sights**" in drop(opened, people=people).text


def test_choices_that_fail_say_so_in_place_and_another_city_starts_clean(page, ran):
    app = drop(page("redesign"), feed=grid_city(side=4).zip())
    app.open_group("feed").set("_choice date", dt.date(2025, 3, 9))
    assert "no service on Sunday" in app.open_group("feed").text and "8 routes serve" in app.text
    app.set("_choice modes", [])
    assert "Choose at least one mode" in app.open_group("feed").text
    app.set("_choice routes", [each.id for each in kept(app).city.today.routes[:3]])
    assert "3 routes serve" in app.text
    assert len(app.open_group("feed").multiselect(key="_choice routes").options) == 8

    assert "What the model says should change" in go(app, "today").text
    click(app.open_group("model"), "Use the measured figures")
    assert "today_fleet" in app.scenario.values
    drop(go(app, "city"), other=town.feed(**ELSEWHERE))
    assert "of another city" in app.text and "3 routes serve" in app.text
    assert dict(click(app, "Open it as a new city").scenario.values) == {}
    assert "1 route serves" in app.text
    assert "3 routes serve" in click(app, "Go back to it").text
    assert "today_fleet" in app.scenario.values


def test_a_change_of_step_while_a_feed_is_read_shows_that_city(page, ran):
    app = page("redesign")
    path = the_store().add_file(app.session_state["_session"].owner, town.feed(**LINE))
    app.session_state["_drop box"].dropped = [StoredUpload("ours.zip", path)]
    assert "made up" not in go(app, "today").text
    assert "Today the mean trip" in app.text
