import datetime as dt
from functools import cache

import pytest

from hybridnet.city.advice.inputs import BARCELONA
from hybridnet.city.design import edits, summary
from hybridnet.city.design.alternatives import appraise
from hybridnet.city.design.line_plan import LinePlan
from hybridnet.city.design.study import Brief, Study
from hybridnet.city.evaluation.evaluator import Evaluator
from hybridnet.city.example.solved import example_project
from hybridnet.city.files import CityFiles, read_city
from hybridnet.city.project import SUFFIX, Project, project_bytes
from hybridnet.files import PROJECTS_VARIABLE
from hybridnet.scenario import Scenario
from hybridnet.store.database import the_store
from hybridnet.ui.city.intake import StoredUpload
from hybridnet.ui.city.redesign import work
from hybridnet.ui.city.redesign.frame import STEPS
from tests import town
from tests.city.design.test_edits import FILES
from tests.made_feed import grid_city
from tests.pages.redesign_steps import ELSEWHERE, LINE, click, drop, finish, go, kept, reloaded


@cache
def small_project():
    """A grid of eight routes, with one plan that runs the first of them more often."""
    files, scenario = CityFiles((grid_city(4, 1.1, 20, 3).zip(),)), Scenario()
    city, brief = read_city(files), Brief(effort=0.005)
    study, judge = Study(city, scenario, brief), Evaluator(city, scenario)
    plan = edits.set_headway(study, LinePlan(), city.today.routes[0].id, 10)
    found = appraise(study, judge, plan, "coverage")
    return Project(city, files, {}, scenario, brief, judge.evaluation([found.score]), (found,))


def opened(page, step):
    return go(drop(page("redesign"), saved=project_bytes(small_project())), step)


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
    assert ran == ["survey_city", "rank_corridors"], "only the bus lanes are not stored"
    assert dict(app.scenario.values) == {"name": "Smallville", "size_km": 4}
    assert "work" not in app.query_params


def test_a_published_project_needs_no_job_and_a_visitor_s_edits_are_their_own(
    page, ran, tmp_path, monkeypatch
):
    (tmp_path / f"ours{SUFFIX}").write_bytes(project_bytes(small_project()))
    monkeypatch.setenv(PROJECTS_VARIABLE, str(tmp_path))
    assert "No project called 'theirs'" in page("redesign", project="theirs").text
    app = page("redesign", project="ours")
    assert len(app.maps) == 2 and ran == []

    today = small_project().evaluation.today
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
    assert "With your edits" not in click(app, "Undo: Drop line").text


def test_a_line_is_shown_edited_undone_and_kept_in_versions(page, ran):
    app = drop(page("redesign"), feed=(FILES / "town.zip").read_bytes())
    go(app, "edit").set("_edit line", "1")
    assert "Length 4.8 km End to end 16 min Buses 2" in app.text
    assert app.maps[0]["focus"] and app.maps[0]["draggable"] == ["1"]
    assert "Buses 4" in app.set("_edit period 2", 10.0).text
    assert "Buses 2" in click(app, "Undo: Line 1 every 10 min").text
    assert "Line 1 (as drawn) is locked" in click(app, "Redo").text
    app.open_group("versions").set("_edit name", "Busy")
    click(app.open_group("versions"), "Keep this version")

    app.set("_edit tool", "Route").set("_edit stops", ["3"])
    assert "no longer calls at Town Hall" in click(app, "Skip").text
    assert "cannot skip" in click(app.set("_edit stops", ["9"]), "Skip").text
    click(app.open_group("versions"), "Keep this version")
    busy, skipping = (kept(app)[name].plan.lines[0] for name in ("Busy", "Version 1"))
    assert (busy.skipped, skipping.skipped, skipping.headway_min) == ((), ("3",), 10)
    assert "Today Busy Version 1" in app.open_group("versions").text
    assert len(kept(click(app, "Remove Busy")).alternatives) == 1


def test_decisions_made_in_either_step_show_in_both_and_bind_both_searches(page, ran):
    edited, held, closed = small_project().city.today.routes[1:4]
    app = opened(page, "alternatives")
    app.open_group("search").set("_goals", ["gentle"])
    app.open_group("decisions").set("_brief locked", [held.id])
    place = small_project().city.today.stops.names[0]
    app.open_group("decisions").set("_brief waived", [place])
    go(app, "edit").set("_edit base", "today").set("_edit line", held.id)
    assert app.toggle(key="_edit lock").value
    click(app.set("_edit line", closed.id), "Drop")
    (line,) = kept(app.set("_edit line", edited.id).set("_edit headway", 60.0)).draft.lines
    improved = kept(click(app, "Improve"))["improved"]
    assert f"Line {closed.name} is dropped" in go(app, "alternatives").text
    for found in improved, kept(click(app, "Search again"))["gentle"]:
        assert line in found.plan.lines and held.id not in found.plan.dropped
        assert closed.id in found.plan.dropped and found.plan.decisions.waived == (place,)


def test_a_saved_project_keeps_its_decisions(page, ran, monkeypatch):
    saved, to_save = [], work.to_save
    monkeypatch.setattr(work, "to_save", lambda x: saved.append(to_save(x)) or saved[-1])
    route = small_project().city.today.routes[1]
    draft = kept(opened(page, "edit").set("_edit line", route.id).set("_edit headway", 60.0)).draft
    file = project_bytes(saved[-1])
    app = drop(page("redesign", browser="other"), saved=file)
    assert "(as drawn) is locked" in go(app, "edit").text and kept(app).draft == draft


def test_the_alternatives_show_their_steps_phases_and_budget_curve(page, ran):
    plan = example_project()["ridership"]
    app = page("redesign", tab="alternatives", alternative="ridership").open_group("curve")
    assert app.slider(key="_budget").max == 200
    assert app.charts[0]["data"][0]["y"] == [100 * x.felt_saved_share for x in plan.curve]
    for part in *plan.phases, *example_project()["gentle"].steps:
        assert part.sentence in app.text


def test_a_change_of_input_judges_the_same_plan_again(page, ran):
    plan, evaluation = small_project()["coverage"], small_project().evaluation
    app = opened(page, "city").open_group("riders")
    (again,) = kept(app.set("today_operating_cost_year", 7)).alternatives
    dearer = plan.score.operating_cost_year / evaluation.today.operating_cost_year
    assert again.plan == plan.plan
    assert again.score.operating_cost_year == pytest.approx(7e6 * dearer)
    assert ran == ["unpack_project", "fulfil"]


def test_a_search_on_another_budget_replaces_the_plans_and_can_be_undone(page, ran):
    app = opened(page, "alternatives").set("_budget", 120)
    assert "Search again for 120%" in app.text
    app.open_group("search").set("_goals", ["ridership"])
    project = kept(click(app, "Search again"))
    (found,) = project.alternatives
    dearer = found.score.operating_cost_year / project.evaluation.today.operating_cost_year
    assert 1.05 < dearer <= 1.2
    assert [x.name for x in kept(click(app, "Undo: Search")).alternatives] == ["coverage"]
    assert [x.plan for x in kept(click(app, "Redo: Search")).alternatives] == [found.plan]


def test_a_search_that_was_cut_short_goes_on_in_a_click_beside_its_finished_plan(page, ran):
    app = opened(page, "city")
    head, finished = app.session_state["_session"].work, kept(app)["coverage"].plan
    head.store.note_search(head.owner, head.saved.id, '["gentle"]')  # as a killed server leaves it
    assert "before it had found the gentle plan." in reloaded(page, app).text
    app = click(reloaded(page, app), "Go on with the search")
    assert [x.name for x in kept(app).alternatives] == ["gentle", "coverage"]
    assert kept(app)["coverage"].plan == finished and "last search" not in app.text
    head.store.note_search(head.owner, head.saved.id, '["ridership", "hybrid"]')
    assert "the ridership and hybrid plans." in app.run().text
    assert "last search" not in click(app, "Leave it").text


def test_another_tool_s_feed_is_one_more_alternative_and_a_bad_file_changes_nothing(page, ran):
    example, app = small_project(), opened(page, "edit")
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
    assert ran == ["unpack_project"]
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
