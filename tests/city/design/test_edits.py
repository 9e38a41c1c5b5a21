"""A planner's edits, on the page and in a GIS."""

import json
from copy import copy
from dataclasses import replace
from functools import cache
from itertools import pairwise
from pathlib import Path

import numpy as np
import pyogrio
import pytest
from scipy.spatial import KDTree

from hybridnet.city.design import edits
from hybridnet.city.design.editing import decisions
from hybridnet.city.design.editing.figures import EditNote, Estimator, what_changed
from hybridnet.city.design.editing.patterns import opened, with_line
from hybridnet.city.design.geojson import network_geojson, plan_from_geojson
from hybridnet.city.design.line_plan import LinePlan, PeriodHeadway
from hybridnet.city.design.messages import EditError, RedesignError
from hybridnet.city.design.search.goals import Goal, search
from hybridnet.city.design.search.problem import ProblemData
from hybridnet.city.design.study import Brief, Study
from hybridnet.city.design.timetabling import numbered, trace_of, week_of
from hybridnet.city.files import CityFiles, read_city
from hybridnet.errors import InputError
from hybridnet.progress import silent
from hybridnet.scenario import Scenario
from tests.city.design.small_town import city, judge, ridership, study

FILES = Path(__file__).parent / "files"


@cache
def cross():
    """Line 1 over the stops 1 to 9 crosses line 2 at stop 5. Both run every 20 minutes."""
    return Study(read_city(CityFiles(((FILES / "town.zip").read_bytes(),))), Scenario(), Brief())


@cache
def on_streets():
    return Study(city(streets=True), Scenario(), Brief())


def trips(town, plan, name=None):
    """The week's trips, each as its type of day, its stops and its departure in minutes."""
    return {
        (day, tuple(town.stops.ids[x] for x in each.stops), start / 60)
        for day, own in enumerate(week_of(town, plan).day_types)
        for each in own.timetable.trips
        if name in (None, own.timetable.routes[each.route].name)
        for start in each.depart_s[:, 0].tolist()
    }


def patterns(town, plan, name):
    return {stops for _, stops, _ in trips(town, plan, name)}


def starts(found, stop, first=0, last=2000):
    return sorted(
        t for day, stops, t in found if (day, stops[0]) == (0, stop) and first <= t < last
    )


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
    base, estimator = ridership(), Estimator(study())
    line, last = base.plan.lines[0], base.plan.lines[-1]
    for plan in (
        edits.set_headway(study(), base.plan, line.id, 2 * line.headway_min),
        edits.set_span(study(), edits.drop(study(), base.plan, line.id), last.id, 1, 600, 900),
    ):
        quick = estimator.estimate(plan, base.plan, base.score.felt_min)
        true = judge().score(week_of(study(), plan), "")
        assert quick.peak_vehicles == true.peak_vehicles
        assert quick.operating_cost_year == pytest.approx(true.operating_cost_year)
        assert quick.felt_min - base.score.felt_min == pytest.approx(
            true.felt_min - base.score.felt_min, rel=0.35
        )


def test_a_line_s_figures():
    """4.8 km in 16 minutes, every 20: a round trip with its rests takes two buses."""
    line = Estimator(cross()).line(LinePlan(), "1")
    assert (line.length_km, line.running_min) == pytest.approx((4.8, 16), abs=0.01)
    assert (line.buses, line.headway_min, len(line.stops.ids)) == (2, 20, 9)
    assert line.cost_year == pytest.approx(cross().budget.year_cost(cross().week) / 2, rel=1e-3)
    assert set(line.days[0].headways_min) == {20}


def test_opening_a_route_keeps_every_trip_with_its_stops_and_its_departure():
    today = trips(study(), LinePlan())
    for route in study().route_variants:
        plan = with_line(LinePlan(), opened(study(), LinePlan(), route))
        assert route in plan.dropped
        assert trips(study(), plan) == today


def test_a_period_s_headway_changes_only_that_period():
    before = trips(cross(), LinePlan())
    after = trips(cross(), plan := edits.set_period_headway(cross(), LinePlan(), "1", 0, 2, 10))
    assert cross().periods_s[0][2:4].tolist() == [9 * 3600, 15 * 3600]
    assert {(day, stops[0]) for day, stops, _ in before ^ after} == {(0, "1"), (0, "9")}
    assert all(9 * 60 <= start < 15 * 60 for *_, start in before ^ after)
    for end in "19":
        assert set(np.diff(starts(after, end, 540, 900))) == {10}
    # 2 x 16 minutes and two rests fit four headways.
    assert Estimator(cross()).line(plan, "1").buses == 4

    closed = trips(cross(), edits.set_period_headway(cross(), plan, "1", 0, 2, None))
    assert closed == {
        x for x in before if x[1][0] not in ("1", "9") or x[0] or not 540 <= x[2] < 900
    }


def test_the_span_grows_at_the_outer_headway_and_is_cut():
    plan = edits.set_span(cross(), LinePlan(), "1", 0, 300, 1080)
    assert starts(trips(cross(), plan), "1") == list(range(310, 1080, 20))
    with pytest.raises(InputError, match="first bus"):
        edits.set_span(cross(), plan, "1", 0, 700, 600)


def test_a_skipped_stop_is_passed_both_ways_and_can_come_back():
    plan = edits.skip(cross(), LinePlan(), "1", ["3"])
    assert patterns(cross(), plan, "1") == {tuple("12456789"), tuple("98765421")}
    again = edits.reroute(cross(), plan, "1", ["3"])
    assert trips(cross(), again) == trips(cross(), LinePlan())
    for stop, code in ("9", EditError.AN_END), ("17", EditError.NOT_ON_LINE):
        with pytest.raises(InputError) as error:
            edits.skip(cross(), plan, "1", [stop])
        assert error.value.message.code is code


def test_a_short_turn_halves_the_outer_end_and_shares_a_new_headway():
    plan = edits.turn_short(cross(), LinePlan(), "1", "7")
    ways = "123456789", "987654321", "1234567", "7654321"
    assert patterns(cross(), plan, "1") == set(map(tuple, ways))
    old, new = opened(cross(), LinePlan(), "1"), opened(cross(), plan, "1")
    assert [x.code for x in what_changed(old, new)] == [EditNote.NO_TURN]
    for edited, every in (plan, 20), (edits.set_headway(cross(), plan, "1-2", 10), 10):
        found = trips(cross(), edited)
        assert set(np.diff(starts(found, "1", 540, 900))) == {every}
        assert set(np.diff(starts(found, "9", 600, 840))) == {2 * every}
    assert not edits.drop(cross(), plan, "1").lines


def test_a_line_that_is_cut_back_needs_fewer_buses():
    """8 minutes each way and two rests of at most 2 fit into two headways of 10."""
    plan = edits.end_at(cross(), edits.set_headway(cross(), LinePlan(), "1", 10), "1", "6")
    plan = edits.end_at(cross(), plan, "1", "2")
    assert patterns(cross(), plan, "1") == {tuple("23456"), tuple("65432")}
    rest_min = cross().budget.recovery.after_s(480) / 60
    assert Estimator(cross()).line(plan, "1").buses == np.ceil(2 * (8 + rest_min) / 10) < 4


def test_edits_by_any_stop_reach_it_and_leave_the_rest_or_say_why_not():
    town, rng, done = on_streets(), np.random.default_rng(0), 0
    served, site = [town.stops.ids[x] for x in town.city.today.served], town.sites.of_stop
    centre_km = town.stops_km[town.city.today.served].mean(axis=0)
    points_km = centre_km + np.array([(-1, 0), (0, 1), (1, 0)])
    corners = [served[x] for x in KDTree(town.stops_km[town.city.today.served]).query(points_km)[1]]
    ring = edits.add(town, LinePlan(), corners, 30, loop=True)
    assert Estimator(town).line(ring, ring.lines[0].id).is_loop
    routes = [*town.route_variants, *[ring.lines[0].id] * 6]
    for stop, route in zip(rng.choice(served, len(routes)).tolist(), routes, strict=True):
        old = opened(town, ring, route)
        held = town.stops.lonlat[old.stops(old.patterns[0])[3:5]].mean(axis=0)
        for edit, *arguments in (
            (edits.end_at, stop),
            (edits.reroute, [stop]),
            (edits.drag, held, town.stops.lonlat[town.stop_row[stop]]),
        ):
            try:
                plan = edit(town, ring, route, *arguments)
            except InputError as error:
                assert error.message.code in (EditError.NO_DETOUR, EditError.NO_OTHER_STREET)
                continue
            new, done = opened(town, plan, route), done + 1
            assert any(site[town.stop_row[stop]] in site[new.calls(x)] for x in new.patterns)
            for pattern in new.patterns:
                assert town.tracer.u_turns.isdisjoint(pairwise(pattern.links.tolist()))
            if edit is edits.reroute:
                for was, now in zip(old.patterns, new.patterns, strict=True):
                    assert [*old.stops(was)[[0, -1]]] == [*new.stops(now)[[0, -1]]]
                    assert [*map(len, was.departures_min)] == [*map(len, now.departures_min)]
            assert route == ring.lines[0].id or ring.lines[0] in plan.lines
    assert done >= 27, "a stop on another dead end cannot be on the way, but most others can"


def test_line_6_of_zheleznogorsk_keeps_its_stops_and_moves_both_ways(shared):
    folder = shared / "data/cities/zheleznogorsk"
    feed, streets = ((folder / name).read_bytes() for name in ("gtfs.zip", "streets.osm.pbf"))
    town = Study(read_city(CityFiles((feed,), streets=streets)), Scenario(), Brief())
    plan = edits.set_headway(town, LinePlan(), "bus_6", 20)
    assert patterns(town, plan, "6") == patterns(town, LinePlan(), "6")
    church = {x for x, y in zip(town.stops.ids, town.stops.names, strict=True) if y == "Церковь"}
    moved = patterns(town, edits.reroute(town, plan, "bus_6", [min(church)]), "6")
    assert len(moved) == 2 and all(church & {*stops} for stops in moved)


def test_every_search_keeps_the_locks_and_the_drops():
    today, (edited, held, closed, *_) = study().city.today, sorted(study().route_variants)
    plan, gone = edits.set_headway(study(), LinePlan(), edited, 60), ridership().plan
    unwanted = next(x for x in gone.lines if x.id not in (edited, held, closed))
    brief = decisions.drop(Brief(effort=0.005), today, gone, unwanted.id)
    brief = decisions.drop(brief, today, plan, closed)
    for line in edited, held:
        brief = decisions.lock(brief, today, plan, line)
    assert decisions.is_locked(brief, today, plan, edited)
    assert not decisions.is_locked(brief, today, LinePlan(), edited), "not as it runs today"
    town = Study(study().city, Scenario(), brief)
    data, banned = ProblemData(town, town.decisions), sites(unwanted.out + unwanted.back)
    for start in None, edits.drop(study(), gone, unwanted.id):
        found = search(data, Goal.RIDERSHIP, start, silent, lambda draft: False).plan
        assert plan.lines[0] in found.lines and held not in found.dropped
        assert closed in found.dropped and closed not in [x.id for x in found.lines]
        assert all(sites(x.out + x.back) != banned for x in found.lines)
    for line in edited, held, closed, unwanted.id:
        brief = decisions.release(brief, today, line)
    assert brief == Brief(effort=0.005)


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


@pytest.mark.parametrize("driver", ["GeoJSON", "GPKG"])
def test_a_map_that_gdal_has_saved_gives_the_same_plan_back(driver, tmp_path):
    line = opened(study(), LinePlan(), min(study().route_variants))
    stop = study().stops.ids[line.stops(line.patterns[0])[-3]]
    short = edits.turn_short(study(), LinePlan(), line.id, stop)
    days = short.lines[1].headways
    weekends = replace(short.lines[1], headways=((PeriodHeadway(None),) * len(days[0]), *days[1:]))
    for plan in LinePlan(), ridership().plan, replace(short, lines=(short.lines[0], weekends)):
        meta, _, shapes, cells = pyogrio.raw.read(network_geojson(study(), plan))
        file = tmp_path / f"lines{len(plan.lines)}.{driver.lower()}"
        look = {"driver": driver, "crs": meta["crs"], "geometry_type": "Unknown"}
        pyogrio.raw.write(file, shapes, cells, meta["fields"], **look)
        again = plan_from_geojson(study(), file.read_bytes())
        assert ({*again.lines}, {*again.dropped}) == ({*plan.lines}, {*plan.dropped})


def test_a_layer_that_was_only_saved_or_split_is_unchanged():
    for name in "network_resaved_by_gdal.geojson", "line_split_in_two_features.gpkg":
        lines = plan_from_geojson(cross(), (FILES / name).read_bytes()).lines
        offsets = [{(x.headway_min, x.out_min, x.back_min) for x in y.headways[0]} for y in lines]
        assert offsets == [{(20, 1, 1)}, {(20, 3, 3)}]
        assert [" ".join(x.out) for x in lines] == [
            "1 2 3 4 5 6 7 8 9",
            "10 11 12 13 5 14 15 16 17",
        ]


def test_a_line_drawn_in_a_gis_takes_the_buses_that_it_needs():
    plan = plan_from_geojson(cross(), (FILES / "new_line_extra_vehicles.gpkg").read_bytes())
    line = Estimator(cross()).line(plan, plan.lines[-1].id)
    assert (line.name, line.buses, line.running_min) == ("3", 2, pytest.approx(16))
    assert cross().budget.vehicles(week_of(cross(), plan)) == 6


def test_a_path_moved_in_pieces_moves_both_directions():
    layer = json.loads(network_geojson(cross(), LinePlan()))
    out, *others = layer["features"]
    pieces = [
        out | {"geometry": {"type": "LineString", "coordinates": points.tolist()}}
        for ids in (["5", "14", "15", "16", "17"], "12345")
        for points in [cross().stops.lonlat[[cross().stop_row[x] for x in ids]]]
    ]
    plan = plan_from_geojson(cross(), json.dumps(layer | {"features": pieces + others}).encode())
    way = (*"12345", "14", "15", "16", "17")
    assert patterns(cross(), plan, "1") == {way, way[::-1]}
    assert len(trips(cross(), plan)) == len(trips(cross(), LinePlan()))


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
