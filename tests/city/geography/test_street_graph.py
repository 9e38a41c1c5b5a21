import gzip
import heapq
import re
from itertools import pairwise, product
from pathlib import Path

import numpy as np
import pytest
import shapely

from hybridnet.city.geography.messages import StreetNote
from hybridnet.city.geography.road_rules import RoadUse, blocks_buses, bus_restriction, road_use
from hybridnet.city.geography.streets import pack_streets, read_streets, unpack_streets
from tests.osm import drive_km, streets_of, walk_km, way
from tests.town import MAP

INF = float("inf")
AHEAD, BACK, WALK = RoadUse.FORWARD, RoadUse.BACKWARD, RoadUse.WALK
BOTH = AHEAD | BACK


def near(km):
    return pytest.approx(km, abs=0.002)


def tags(words):
    return dict(pair.split("=") for pair in words.split())


@pytest.mark.parametrize(
    ("words", "use"),
    [
        ("highway=residential", BOTH | WALK),
        ("highway=primary oneway=yes", AHEAD | WALK),
        ("highway=primary oneway=-1", BACK | WALK),
        ("highway=primary oneway=reversible", WALK),
        ("highway=primary junction=roundabout", AHEAD | WALK),
        ("highway=motorway", AHEAD),
        ("highway=trunk motorroad=yes", BOTH),
        ("highway=primary oneway=yes oneway:bus=no", BOTH | WALK),
        ("highway=primary oneway=yes busway:left=opposite_lane", BOTH | WALK),
        ("highway=primary oneway=yes bus=designated", AHEAD | WALK),
        ("highway=primary motor_vehicle:backward=no", AHEAD | WALK),
        ("highway=primary access=no psv=yes", BOTH | WALK),
        ("highway=primary psv=yes bus=no", WALK),
        ("highway=residential access=private", 0),
        ("highway=residential motor_vehicle=destination", WALK),
        ("highway=residential access=private foot=yes", WALK),
        ("highway=primary foot=no", BOTH),
        ("highway=primary maxheight=2.8", WALK),
        ("highway=primary maxheight=9'6\"", WALK),
        ("highway=primary maxheight=14'", BOTH | WALK),
        ("highway=primary maxweight=7.5 bus=yes", BOTH | WALK),
        ("highway=primary maxweight=5st", WALK),
        ("highway=primary maxweight=14st", BOTH | WALK),
        ("highway=primary maxweight=20000lbs", WALK),
        ("highway=primary maxweight=7500kg", WALK),
        ("highway=primary maxweight=7.5 maxweight:bus=none", BOTH | WALK),
        ("highway=primary maxweightrating=7.5", WALK),
        ("highway=primary maxweightrating:hgv=7.5", BOTH | WALK),
        ("highway=primary maxheight:physical=2.9", WALK),
        ("highway=primary maxheight=2.9 bus=yes", WALK),
        ("highway=primary oneway:motor_vehicle=yes", AHEAD | WALK),
        ("highway=primary oneway:conditional=-1@(07:00-10:00)", BACK | WALK),
        ("highway=primary motor_vehicle:conditional=no@(Mo-Fr;Sa)", WALK),
        ("highway=primary access:conditional=no@(07:00-19:00) bus=yes", BOTH | WALK),
        ("highway=primary bus:conditional=no@(Su) psv=yes", WALK),
        ("highway=primary motor_vehicle:conditional=no@(weight>26)", BOTH | WALK),
        ("highway=primary access=no psv=bus", BOTH | WALK),
        ("highway=primary motor_vehicle=no bus=destination", BOTH | WALK),
        ("highway=primary oneway=yes bus:lanes:backward=designated", BOTH | WALK),
        ("highway=primary oneway=yes psv=opposite_lane", BOTH | WALK),
        ("highway=primary oneway=yes cycleway=opposite_lane", AHEAD | WALK),
        ("highway=bus_guideway", BOTH),
        ("highway=busway sidewalk:left=yes", BOTH | WALK),
        ("highway=service", WALK),
        ("highway=pedestrian bus=yes", BOTH | WALK),
        ("highway=platform bus=yes", WALK),
        ("highway=busway access=no", BOTH),
    ],
)
def test_who_may_use_a_road(words, use):
    assert road_use(tags(words)) == use


def test_a_bus_route_shows_that_a_service_road_fits_but_does_not_reverse_it():
    assert road_use(tags("highway=service oneway=yes"), on_bus_route=True) == AHEAD | WALK


def test_barriers_and_restrictions_have_their_exceptions():
    blocking = {"barrier=bollard", "barrier=gate access=private", "barrier=wall", "barrier=fence"}
    blocking |= {"barrier=gate locked=yes", "barrier=height_restrictor maxheight=2 bus=yes"}
    for words in (*blocking, "barrier=bollard bus=yes", "barrier=gate", "barrier=kerb"):
        assert blocks_buses(tags(words)) == (words in blocking)
    assert bus_restriction(tags("restriction=no_left_turn except=bicycle")) == "no"
    assert bus_restriction(tags("restriction=no_left_turn except=bicycle;psv")) == ""
    assert bus_restriction(tags("restriction:hgv=no_left_turn")) == ""
    assert bus_restriction(tags("restriction:bus=only_straight_on")) == "only"


def test_a_bridge_does_not_join_the_road_below():
    below = way((-1, 0), (1, 0))
    over = streets_of(below, way((0, -1), (0, 1), bridge="yes"), way((0, 1), (1, 1), (1, 0)))
    level = streets_of(way((-1, 0), (0, 0), (1, 0)), way((0, -1), (0, 0), (0, 1)))
    for measure in (drive_km, walk_km):
        assert measure(over, (-0.5, 0), (0, 0.5)) == near(4)
        assert measure(level, (-0.5, 0), (0, 0.5)) == near(1)


def test_a_one_way_street_sends_buses_round_the_block_but_not_walkers():
    streets = streets_of(way((0, 0), (1, 0), oneway="yes"), way((1, 0), (1, 1), (0, 1), (0, 0)))
    assert drive_km(streets, (0.2, 0), (0.7, 0)) == near(0.5)
    assert drive_km(streets, (0.7, 0), (0.2, 0)) == near(3.5)
    assert drive_km(streets, (0.7, 0), (0.2, 0), limit_km=3.4) == INF
    assert walk_km(streets, (0.7, 0), (0.2, 0)) == near(0.5)


def test_a_bus_turns_round_only_at_a_turning_place_or_round_a_block():
    road, stop = way((0, 0), (1, 0), (2, 0), name="High Street"), MAP.to_lonlat([(0.6, -0.01)])
    cases = [
        (streets_of(road), INF),
        (streets_of(road, nodes={(1, 0): {"highway": "turning_loop"}}), 0.8),
        (streets_of(road, way((1, 0), (1, 0.1), (2, 0.1), (2, 0))), 3.0),
    ]
    for streets, km in cases:
        spots = streets.bus.snap(stop, [90])
        assert streets.bus.turnaround_km(spots, 5) == near([km])
        assert spots.street_names == ("High Street",)
        assert MAP.to_km(spots.lonlat)[0] == near([0.6, 0])


def test_a_stop_takes_the_carriageway_that_runs_its_way():
    east, west = way((0, 0), (1, 0), oneway="yes"), way((1, 0.02), (0, 0.02), oneway="yes")
    points = MAP.to_lonlat([(0.5, 0.005), (0.5, 0.005), (0.5, 0.2)])
    spots = streets_of(east, west).bus.snap(points, [90, 270, 90])
    assert spots.found.tolist() == [True, True, False]
    assert MAP.to_km(spots.lonlat)[:, 1] == near([0, 0.02, 0.2])


def test_a_bollard_stops_buses_and_a_main_road_is_worth_a_detour():
    blocked = streets_of(way((0, 0), (1, 0), (2, 0)), nodes={(1, 0): {"barrier": "bollard"}})
    assert drive_km(blocked, (0.5, 0), (1.5, 0)) == INF
    assert walk_km(blocked, (0.5, 0), (1.5, 0)) == near(1)
    main = way((-1, 0), (0, 0), (1, 0.4), (2, 0), (3, 0), highway="primary")
    streets = streets_of(main, way((0, 0), (2, 0), highway="residential"))
    spots = streets.bus.snap(MAP.to_lonlat([(-1, 0), (3, 0), (1, 0)]))
    paths = streets.bus.paths(spots, [0, 0], [1, 2], 9)
    assert paths.km == near([2 + 2 * np.hypot(1, 0.4), 2])
    assert paths.minor_km == near([0, 1])


@pytest.mark.parametrize("seed", range(6))
def test_paths_are_those_of_a_plain_search_that_remembers_its_last_steps(seed, monkeypatch):
    """On a grid with random one-way streets, and restrictions via a node or a way."""
    monkeypatch.setattr("hybridnet.city.geography.street_graph._RIGHT_ANGLE_KM", 0)
    rng = np.random.default_rng(seed)
    xs, ys = (np.cumsum(rng.uniform(0.2, 0.5, 4)).round(3).tolist() for _ in "xy")
    pairs = [((a, y), (b, y)) for (a, b), y in product(pairwise(xs), ys)]
    pairs += [((x, a), (x, b)) for (a, b), x in product(pairwise(ys), xs)]
    one_way = rng.random(len(pairs)) < 0.25
    row_of = {step: row for row, pair in enumerate(pairs) for step in (pair, pair[::-1])}
    steps = [*pairs, *(pair[::-1] for pair, only in zip(pairs, one_way, strict=True) if not only)]

    def onward(path):
        return [b for a, b in steps if a == path[-1] and b != path[-2]]

    rules, relations = [], []
    for size, kind in product((3, 4), ["no"] * 5 + ["only"]):
        path = steps[rng.integers(len(steps))]
        while len(path) < size and onward(path):
            path = (*path, onward(path)[rng.integers(len(onward(path)))])
        if len(path) == size:
            ways = [row_of[step] for step in pairwise(path)]
            members = [("from", ways[0]), ("via", ways[1] if size == 4 else path[1])]
            relations.append(([*members, ("to", ways[-1])], tags(f"restriction={kind}_x")))
            relations[-1][1]["type"] = "restriction"
            rules.append((kind, path))

    def legal(path):
        return not any(
            path[-len(rule) :] == rule
            if kind == "no"
            else any(
                path[-n:-1] == rule[: n - 1] and path[-1] != rule[n - 1]
                for n in (3, 4)[: len(rule) - 2]
            )
            for kind, rule in rules
        )

    def plain_search(start):
        queue, seen, best = [(0.0, start)], set(), {}
        while queue:
            km, path = heapq.heappop(queue)
            if path not in seen:
                seen.add(path)
                best.setdefault(path[-2:], km)
                for point in onward(path):
                    if legal((*path, point)):
                        step_km = np.abs(np.subtract(point, path[-2])).sum() / 2
                        heapq.heappush(queue, (km + step_km, (*path, point)[-3:]))
        return [best.get(step, INF) for step in steps]

    ways = [way(*x, oneway="yes" if y else "no") for x, y in zip(pairs, one_way, strict=True)]
    bus = streets_of(*ways, relations=relations).bus
    bearings = np.degrees(np.arctan2(*np.diff(steps, axis=1)[:, 0].T))
    spots = bus.snap(MAP.to_lonlat(np.mean(steps, axis=1)), bearings)
    start, end = np.divmod(np.arange(len(steps) ** 2), len(steps))
    paths = bus.paths(spots, start, end, 50)
    expected = np.ravel([plain_search(step) for step in steps])
    assert paths.km == near(expected)
    for pair in rng.choice(np.flatnonzero(np.isfinite(expected) & (start != end)), 10):
        path_km = MAP.to_km(paths.lonlat(pair))
        assert shapely.LineString(path_km).length == near(expected[pair])
        assert path_km[-1] == near(np.mean(steps[end[pair]], axis=0))


@pytest.mark.parametrize("seed", range(3))
def test_walks_on_a_grid_are_city_block_distances_up_to_the_limit(seed):
    ticks = np.arange(-2, 2.1, 0.25).tolist()
    ways = [way(*((x, y) for y in ticks)) for x in ticks]
    ways += [way(*((x, y) for x in ticks), highway="footway") for y in ticks]
    rng = np.random.default_rng(seed)
    one, other = rng.choice(ticks, (40, 2)), rng.choice(ticks, (25, 2))
    found = streets_of(*ways).walk.distances_km(MAP.to_lonlat(one), MAP.to_lonlat(other), 1.6)
    blocks = np.abs(one[:, None] - other).sum(axis=2)
    assert found == near(np.where(blocks < 1.6, blocks, INF))


def test_nobody_walks_over_a_river_but_beyond_the_map_walks_are_straight():
    streets = streets_of(way((-1, 0), (1, 0), (1, 0.2), (-1, 0.2)))
    assert walk_km(streets, (0, -0.05), (0, 0.2)) == near(2.25)
    assert walk_km(streets, (0, -0.05), (0, -0.05)) == 0
    assert walk_km(streets, (0, 0), (0, 1.2)) == near(1.3 * 1.2)
    (note,) = streets.walk.notes(MAP.to_lonlat([(0, 0), (0, 1.2)]))
    assert (note.code, note.values["count"]) == (StreetNote.STRAIGHT_WALKS, 1)
    assert streets.walk.notes(MAP.to_lonlat([(0, 0)])) == ()


def test_a_path_that_joins_nothing_strands_nobody():
    streets = streets_of(way((-2, 0), (2, 0)), way((0, 0.1), (0.1, 0.1), highway="footway"))
    assert walk_km(streets, (0, 0.1), (1, 0)) == near(1.1)


SHORTCUT = (0, 0), (0.2, 0), (0.4, 0)
SQUARE = (0, 0), (0.2, 0.01), (0.4, 0), (0.2, -0.01), (0, 0)


@pytest.mark.parametrize(
    ("ways", "more", "km"),
    [
        ([way(*SHORTCUT, highway="footway")], {}, 0.4),
        ([way(*SHORTCUT, highway="", railway="platform")], {}, 0.4),
        ([way(*SHORTCUT, highway="", man_made="pier")], {}, 0.4),
        ([way(*SHORTCUT, highway="", man_made="pier", access="private")], {}, 2.4),
        ([way(*SHORTCUT, highway="busway")], {}, 2.4),
        *(
            ([way(*SHORTCUT, highway="footway")], {"nodes": {(0.2, 0): tags(words)}}, km)
            for words, km in {
                "barrier=gate": 0.4,
                "barrier=gate locked=yes": 2.4,
                "barrier=gate access=private": 2.4,
                "barrier=gate access=private foot=yes": 0.4,
                "barrier=lift_gate access=private": 0.4,
                "barrier=fence": 2.4,
            }.items()
        ),
        (
            [way(*SQUARE, highway="")],
            {"relations": [([("outer", 0)], tags("type=multipolygon highway=pedestrian"))]},
            0.4,
        ),
    ],
)
def test_a_walk_goes_across_or_round_by_the_bridge(ways, more, km):
    streets = streets_of(*ways, way((0, 0), (0, 1), (0.4, 1), (0.4, 0)), **more)
    for copy in streets, unpack_streets(pack_streets(streets)):
        assert walk_km(copy, (0, 0), (0.4, 0)) == pytest.approx(km, abs=0.005)


@pytest.mark.parametrize(
    ("name", "km"), [("josm_deleted_way.osm", 2.4), ("overpass_out_geom.osm", 0.4)]
)
def test_files_from_josm_and_overpass(name, km):
    ends, content = (
        [(11, 48), (11.00536, 48)],
        (Path(__file__).parent / "files" / name).read_bytes(),
    )
    without_ids = re.sub(rb'ref="\d+" lat', b"lat", content)
    for file in content, gzip.compress(content), without_ids:
        walks = read_streets(file, ends).walk
        assert walks.distances_km(ends[:1], ends[1:], 5)[0, 0] == pytest.approx(km, abs=0.005)
