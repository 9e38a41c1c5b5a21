"""A planner's edits, on the page and in a GIS."""

import json
from copy import copy
from dataclasses import replace

import numpy as np
import pytest

from hybridnet.city.design import edits
from hybridnet.city.design.geojson import network_geojson, plan_from_geojson
from hybridnet.city.design.line_plan import LinePlan
from hybridnet.city.design.messages import EditError, RedesignError
from hybridnet.city.design.timetabling import numbered, trace_of, week_of
from hybridnet.errors import InputError
from tests.city.design.small_town import judge, ridership, study


def sites(stops):
    return {study().sites.of_stop[study().stop_row[stop]] for stop in stops}


def line_of(plan, line):
    return next(each for each in plan.lines if each.id == line.id)


def test_a_plan_goes_to_json_and_back():
    plan = ridership().plan
    data = json.loads(json.dumps(plan.as_json()))
    assert LinePlan.from_json(data) == plan
    data["lines"][0]["spells"][0][0]["headway_min"] = 0
    for damaged in (data, [], {"lines": 3}):
        with pytest.raises(InputError, match="damaged"):
            LinePlan.from_json(damaged)


def test_the_estimate_of_an_edit_is_near_the_evaluator():
    base, line = ridership(), ridership().plan.lines[0]
    for plan in (
        edits.set_headway(study(), base.plan, line.id, 2 * line.headway_min),
        edits.drop(study(), base.plan, line.id),
    ):
        quick = edits.estimate(study(), plan, base.plan, base.score)
        true = judge().score(week_of(study(), plan), "")
        assert (quick.paid_h, quick.peak_vehicles) == (
            pytest.approx(true.paid_h),
            true.peak_vehicles,
        )
        assert quick.felt_min - base.score.felt_min == pytest.approx(
            true.felt_min - base.score.felt_min, rel=0.35
        )


def test_edits_by_any_stop_reach_it_or_say_why_not():
    """On today's routes, since which edits are possible depends on the lines that are drawn."""
    rng, plan, done = np.random.default_rng(0), LinePlan(), 0
    for route in sorted(study().route_variants):
        plan, _ = edits.redrawable(study(), plan, route)
    for stop in rng.choice([study().stops.ids[x] for x in study().city.today.served], 12).tolist():
        line = plan.lines[rng.integers(len(plan.lines))]
        for edit, *arguments in (
            (edits.extend, line.id, stop),
            (edits.reroute, line.id, [stop]),
            (edits.add, [line.out[0], stop], 30),
        ):
            try:
                edited = edit(study(), plan, *arguments)
            except InputError as error:
                assert error.message.code in (EditError.NO_WAY, EditError.TWO_STOPS)
                continue
            new = edited.lines[-1] if edit is edits.add else line_of(edited, line)
            assert sites([stop]) <= sites(new.out + new.back)
            if edit is edits.reroute:
                assert sites([new.out[0], new.out[-1]]) == sites([line.out[0], line.out[-1]])
            done += 1
    assert done >= 18, "a stop on another dead end cannot be on the way, but most others can"


def test_a_route_of_today_keeps_its_number_when_it_is_edited():
    route = study().city.today.routes[0]
    plan = edits.set_headway(study(), LinePlan(), route.id, 10)
    assert (plan.lines[0].name, plan.dropped) == (route.name, (route.id,))
    noon = [
        np.diff(x.depart_s[abs(x.depart_s[:, 0] - 12 * 3600) < 3600, 0])
        for x in week_of(study(), plan).timetable.trips
        if x.route == 0
    ]
    assert set(np.concatenate(noon)) == {600}


def test_a_line_that_follows_only_a_variant_takes_its_number_but_not_its_id():
    main, variant = study().city.today.routes[:2]
    (line,) = edits.set_headway(study(), LinePlan(), variant.id, 10).lines
    joined = copy(study())
    joined.route_variants = {main.id: (main.id, variant.id)}
    plan = LinePlan(dropped=(main.id, variant.id))
    (named,) = numbered(joined, plan, [(trace_of(joined, line), 10)], ())
    assert named.name == variant.name
    assert named.id not in plan.dropped, "the route and its variant may yet come back"


def test_a_plan_for_another_city_is_refused():
    line = ridership().plan.lines[0]
    for changed, code in (
        (replace(line, out=("elsewhere", *line.out)), RedesignError.OTHER_CITY),
        (replace(line, headways=(line.headways[0][1:],)), RedesignError.OTHER_PERIODS),
    ):
        with pytest.raises(InputError) as error:
            week_of(study(), LinePlan((changed,)))
        assert error.value.message.code is code


def test_an_untouched_map_gives_the_same_plan_back():
    for plan in (LinePlan(), ridership().plan):
        again = plan_from_geojson(study(), network_geojson(study(), plan))
        assert ({*again.lines}, {*again.dropped}) == ({*plan.lines}, {*plan.dropped})


def test_lines_deleted_retimed_and_drawn_in_a_gis():
    plan = ridership().plan
    layer, (gone, slower, copied) = json.loads(network_geojson(study(), plan)), plan.lines[:3]
    lines = [x for x in layer["features"] if x["properties"]["kind"] == "line"]
    first = {x["properties"]["id"]: x for x in reversed(lines)}
    first[slower.id]["properties"]["headway_min"] = 120
    drawn = {**first[copied.id], "properties": {"name": "X", "headway_min": "7,5"}}
    layer["features"] = [*(x for x in lines if x["properties"]["id"] != gone.id), drawn]
    again = plan_from_geojson(study(), json.dumps(layer).encode())
    new = again.lines[-1]
    assert gone.id not in {line.id for line in again.lines[:-1]}
    assert line_of(again, slower).headway_min == 120
    assert (new.name, new.headway_min) == ("X", 7.5)
    assert len(sites(new.out) & sites(copied.out)) >= 0.9 * len(sites(copied.out))

    drawn["properties"] = {"name": "X"}
    with pytest.raises(InputError, match=r"Line X .* needs a headway_min"):
        plan_from_geojson(study(), json.dumps(layer).encode())
