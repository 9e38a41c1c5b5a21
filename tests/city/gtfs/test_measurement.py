"""The figures, on feeds small enough to work out by hand."""

import csv
import datetime as dt
import json
import math
import pickle
import zipfile

import numpy as np
import pytest
import shapely
from pytest import approx

from hybridnet.city.geography.boundary import read_boundary
from hybridnet.city.geography.projection import Projection
from hybridnet.city.gtfs import Selection, measure, read_feed
from hybridnet.errors import InputError
from tests.made_feed import MadeFeed, grid_city, lonlat, one_line


def measured(feed, **selection):
    return measure(read_feed(feed.zip()), Selection(**selection))


def figures(feed, **selection):
    return measured(feed, **selection).figures


def noted(result, *words):
    return any(all(word in note for word in words) for note in result.notes)


def box(west, south, east, north):
    ring = [lonlat(*corner) for corner in shapely.box(west, south, east, north).exterior.coords]
    return read_boundary(json.dumps({"type": "Polygon", "coordinates": [ring]}).encode())


def test_every_figure_of_one_line():
    found = figures(one_line())
    assert (found.routes, found.trips, found.stops, found.peak_trips) == (1, 12, 5, 2)
    assert found.service_km == approx(24, 1e-4)
    assert found.service_h == approx(1.6)
    assert found.commercial_speed_kmh == approx(15, 1e-4)
    assert found.spacing_km == approx(0.5, 1e-4)
    assert found.headway_min == 10
    assert found.length_km == approx(2, 1e-3)
    lens = 2 * 0.4**2 * math.acos(0.25 / 0.4) - 0.25 * math.sqrt(4 * 0.4**2 - 0.5**2)
    assert found.area_km2 == approx(5 * math.pi * 0.4**2 - 4 * lens, 2e-3)


def test_the_walk_radius_is_adjustable_and_stated():
    result = measured(one_line(), walk_radius_km=0.2)
    assert result.figures.area_km2 == approx(5 * math.pi * 0.2**2, 1e-6)
    assert noted(result, "200 m")


def test_a_trip_that_ends_as_the_next_starts_needs_one_vehicle():
    feed = MadeFeed()
    feed.trips("A", feed.stops("s", [(0, 0), (1, 0)]), [480, 490, 500], link_min=10)
    assert figures(feed).peak_trips == 1


def test_frequencies_repeat_a_template_and_exclude_the_end():
    feed = MadeFeed()
    (trip,) = feed.trips("A", feed.stops("s", [(0, 0), (1, 0), (2, 0)]), [0], link_min=6)
    for start, end, seconds in (("07:00:00", "08:00:00", 300), ("08:00:00", "08:50:00", 1200)):
        feed.add("frequencies", trip_id=trip, start_time=start, end_time=end, headway_secs=seconds)
    found = figures(feed, period_h=(7, 8))
    assert (found.trips, found.peak_trips, found.headway_min) == (15, 3, 5)
    assert (found.service_km, found.service_h) == approx((30, 3), 1e-4)


@pytest.mark.parametrize("direction", [{}, {"direction_id": ""}, {"direction_id": 0}])
@pytest.mark.parametrize("own_stops", [False, True])
def test_opposite_directions_are_never_pooled(direction, own_stops):
    feed = MadeFeed()
    stops = feed.stops("s", [(0.5 * place, 0) for place in range(5)])
    across = feed.stops("n", [(0.5 * place + 0.05, 0.02) for place in range(5)])
    feed.trips("A", stops, range(480, 540, 10), **direction)
    feed.trips("A", (across if own_stops else stops)[::-1], range(485, 545, 10), **direction)
    result = measured(feed)
    assert [(each.trips, each.headway_min) for each in result.headways] == [(6, 10), (6, 10)]
    assert result.figures.length_km == approx(2, abs=0.08)
    assert noted(result, "inferred")


def test_short_turns_share_the_trunk_and_a_loop_is_not_its_reverse():
    feed = MadeFeed()
    stops = feed.stops("s", [(place, 0) for place in range(6)])
    feed.trips("A", stops, range(480, 600, 20))
    feed.trips("A", stops[:4], range(490, 600, 20))
    ring = feed.stops("r", [(0, 3), (1, 3), (1, 4), (0, 4)])
    feed.trips("O", [*ring, ring[0]], range(480, 600, 30))
    feed.trips("O", [ring[0], *ring[::-1]], range(495, 600, 30))
    found = [(each.route, each.headway_min) for each in measured(feed).headways]
    assert found == [("A", 10), ("O", 30), ("O", 30)]


def test_riders_meet_the_long_gaps_more_often():
    feed = MadeFeed()
    feed.trips("A", feed.stops("s", [(0, 0), (1, 0)]), [480, 485, 500, 505, 520, 1000, 1005, 1020])
    # Gaps of 5 and 15 minutes: a quarter of the riders meet the first. None waits out the break.
    assert figures(feed).headway_min == approx(0.25 * 5 + 0.75 * 15)


def test_the_period_chooses_the_headway_but_not_the_day_s_totals():
    feed = one_line()
    feed.trips("A", ["s0", "s1", "s2", "s3", "s4"], range(1200, 1320, 30), direction_id=0)
    morning, evening = figures(feed, period_h=(8, 9)), figures(feed, period_h=(20, 22))
    assert (morning.headway_min, evening.headway_min) == (10, 30)
    assert morning.trips == evening.trips == 16
    with pytest.raises(InputError, match=r"No trip starts in the period 03:00-04:00.*08:00-21:38"):
        figures(feed, period_h=(3, 4))


@pytest.mark.parametrize("wraps", [False, True])
def test_times_past_midnight_belong_to_the_day_that_lists_them(wraps):
    feed = MadeFeed()
    feed.trips("N", feed.stops("s", [(0, 0), (5, 0)]), [1430, 1435], link_min=20)
    if wraps:
        for row in feed["stop_times"]:
            row["arrival_time"] = row["departure_time"] = row["arrival_time"].replace("24:", "00:")
    found = figures(feed, date=dt.date(2025, 3, 7))
    assert (found.trips, found.peak_trips, found.service_h) == (2, 2, approx(2 / 3))
    with pytest.raises(InputError, match="no service on Saturday 2025-03-08"):
        figures(feed, date=dt.date(2025, 3, 8))


def test_blank_times_are_interpolated_by_distance():
    feed = MadeFeed()
    feed.trips("A", feed.stops("s", [(0, 0), (1, 0), (4, 0)]), [480], link_min=6)
    feed["stop_times"][1].update(arrival_time="", departure_time="")
    result = measured(feed)
    assert result.network.lines[0].link_min == approx([3, 9], abs=0.01)
    assert noted(result, "interpolated", ": 1.")


def test_broken_trips_count_but_leave_speed_and_headway_alone():
    feed = one_line()
    feed.trips("A", ["s0"], [482], direction_id=0)
    feed.trips("A", ["s0", "s1", "s2"], [483], link_min=0, direction_id=0)
    feed.add("trips", route_id="A", service_id="week", trip_id="no stop times")
    result = measured(feed)
    found = result.figures
    assert (found.trips, found.headway_min, found.peak_trips) == (14, 10, 2)
    assert found.commercial_speed_kmh == approx(15, 1e-4)
    assert noted(result, "one stop or no duration", ": 2.")
    assert noted(result, "want of fixed stop times", ": 1.")


def test_on_demand_rows_are_left_out():
    feed = one_line()
    window = {"start_pickup_drop_off_window": "08:00:00", "end_pickup_drop_off_window": "18:00:00"}
    feed.stops("far", [(30, 30)])
    feed.add("routes", route_id="Flex", route_type=3)
    for trip, where in (("zone", {"location_id": "z"}), ("stop", {"stop_id": "far0"})):
        feed.add("trips", route_id="Flex", service_id="week", trip_id=trip)
        for place in (1, 2):
            feed.add("stop_times", trip_id=trip, stop_sequence=place, **where, **window)
    result = measured(feed)
    assert result.figures == figures(one_line())
    assert noted(result, "On-demand", ": 4.")


DETOUR = [(0, 0), (0, 1), (2, 1), (2, 0)]


@pytest.mark.parametrize(("unit", "start"), [(1000, 0), (1, 0), (3280.84, 0), (0.621371, 12.5)])
def test_shape_dist_traveled_has_no_fixed_unit(unit, start):
    feed = MadeFeed()
    feed.shape("detour", DETOUR)
    feed.trips("A", feed.stops("s", [(0, 0), (1, 1), (2, 0)]), [480], shape_id="detour")
    for table, along_km in (("shapes", [0, 1, 3, 4]), ("stop_times", [0, 2, 4])):
        for row, km in zip(feed[table], along_km, strict=True):
            row["shape_dist_traveled"] = start + unit * km
    found = figures(feed)
    assert (found.service_km, found.spacing_km) == approx((4, 2), 1e-4)


def test_shapes_are_used_trip_by_trip():
    feed = MadeFeed()
    feed.shape("detour", DETOUR)
    stops = feed.stops("s", [(0, 0), (2, 0)])
    for shape in ("detour", "", "not there"):
        feed.trips("A", stops, [480], shape_id=shape)
    result = measured(feed)
    assert result.figures.service_km == approx(4 + 2 + 2, 1e-4)
    assert noted(result, "Straight lines", "50%")


@pytest.mark.parametrize(
    ("shape", "stops", "km"),
    [
        pytest.param([(-3, 0), *DETOUR, (6, 0)], [(0, 0), (2, 0)], 4, id="overruns"),
        pytest.param([*DETOUR, (0, 0)], [(0, 0), (1, 1), (0, 0)], 6, id="loop"),
        pytest.param([(0, 0), (3, 0), (0, 0)], [(0, 0), (1, 0), (3, 0), (1, 0)], 5, id="and back"),
        pytest.param(DETOUR[::-1], [(0, 0), (1, 1), (2, 0)], 4, id="drawn backwards"),
        pytest.param([*DETOUR, (0, 0)], [(1, 1), (1, 0), (0, 0.5), (1, 1)], 6, id="loop elsewhere"),
        pytest.param(DETOUR, [(0, 0), (2, 0), (5, 0)], 7, id="falls short"),
    ],
)
def test_stops_are_matched_to_the_shape_in_order(shape, stops, km):
    feed = MadeFeed()
    feed.shape("way", shape)
    feed.trips("A", feed.stops("s", stops), [480], shape_id="way")
    assert figures(feed).service_km == approx(km, 1e-4)


def test_a_street_counts_once_however_many_routes_use_it():
    feed = one_line()
    feed.trips("Express", ["s0", "s4"], range(480, 540, 5))
    feed.trips("Cross", feed.stops("c", [(1, -1), (1, 1)]), [480])
    feed.trips("Parallel", feed.stops("p", [(0, 0.2), (2, 0.2)]), [480])
    result = measured(feed)
    assert result.figures.length_km == approx(6, 1e-3)
    assert shapely.length(result.corridors).sum() == approx(6, 1e-3)
    # 26 trips of 2 km each, of which the last local has a link left at 09:00.
    both_ways_km = 2 * result.corridor_vehicles_h @ shapely.length(result.corridors)
    assert both_ways_km == approx(26 * 2 - 0.5, 1e-3)


def test_spacing_counts_each_link_once_a_trip():
    feed = MadeFeed()
    feed.trips("Rare", feed.stops("r", [(0.2 * place, 0) for place in range(6)]), [480])
    feed.trips("Often", feed.stops("o", [(0, 1), (1, 1)]), range(480, 540, 10))
    assert figures(feed).spacing_km == approx(1, 1e-4)


def test_modes_follow_basic_and_extended_route_types():
    feed = one_line()
    feed.trips("IC", feed.stops("r", [(0, 0), (200, 0)]), [480], link_min=100, route_type=102)
    feed.trips("T", ["s0", "s1"], [480], route_type=900)
    feed.trips("B", ["s0", "s2"], [480], route_type=704)
    assert measured(feed).modes == ("rail", "bus", "tram")
    assert figures(feed).area_km2 < 3, "not the convex hull"
    buses = measured(feed, modes=("bus",))
    assert (buses.figures.routes, buses.figures.trips) == (2, 13)
    assert noted(buses, "left out: tram, rail")
    with pytest.raises(InputError, match="no ferry: only bus, tram, rail"):
        figures(feed, modes=("ferry",))


def test_a_boundary_clips_trips_stops_and_land():
    found = figures(one_line(), boundary=box(-0.1, -0.1, 1.1, 0.1))
    assert (found.trips, found.stops) == (12, 3)
    assert (found.service_km, found.service_h) == approx((12, 0.8), 1e-4)
    assert (found.length_km, found.area_km2) == approx((1, 1.2 * 0.2), 1e-3)
    with pytest.raises(InputError, match=r"No stop .* inside the boundary"):
        figures(one_line(), boundary=box(5, 5, 6, 6))
    with pytest.raises(InputError, match="from one stop to another inside the boundary"):
        figures(one_line(), boundary=box(-0.1, -0.1, 0.1, 0.1))


def test_the_network_runs_the_feed_s_own_service():
    result = pickle.loads(pickle.dumps(measured(grid_city(side=6))))
    assert [line.headway_min for line in result.network.lines] == approx([12] * 24)
    assert result.street_headway_min == approx(12)
    assert result.figures.length_km == approx(12 * 2.5, 1e-3)
    assert result.outline.contains(result.area.buffer(-0.02))

    moved = result.in_projection(Projection(10.5, 0.3))
    assert moved.projection.to_lonlat(moved.network.stops_km[0]) == approx(lonlat(0, 0), abs=1e-7)
    assert moved.area.area == approx(result.area.area, 1e-4)
    assert shapely.contains(moved.area, moved.corridors).all()


@pytest.mark.parametrize("seed", range(5))
def test_random_timetables_against_plain_counting(seed):
    rng = np.random.default_rng(seed)
    feed, spans, km = MadeFeed(), [], 0
    points = rng.uniform(0, 8, (30, 2))
    ids = feed.stops("s", points)
    for route in range(6):
        calls = rng.choice(30, rng.integers(2, 9), replace=False)
        starts, link_min = rng.integers(300, 1500, rng.integers(1, 40)), int(rng.integers(1, 30))
        feed.trips(f"r{route}", [ids[call] for call in calls], starts, link_min)
        spans += [(start, start + link_min * (len(calls) - 1)) for start in starts]
        km += len(starts) * sum(map(math.dist, points[calls[:-1]], points[calls[1:]]))
    rng.shuffle(feed["stop_times"])
    found = figures(feed)
    assert found.trips == len(spans)
    assert found.service_km == approx(km, 1e-4)
    assert found.service_h == approx(sum(end - start for start, end in spans) / 60)
    assert found.peak_trips == max(sum(a <= now < b for a, b in spans) for now, _ in spans)


REAL = ["cairns", "kingston", "porto_alegre", "san_mateo"]
REAL += ["sao_paulo", "terre_haute", "vilnius", "zug"]
TOLERANCES = {"service_h": 0.005, "service_km": 0.025, "commercial_speed_kmh": 0.025}
TOLERANCES |= {"spacing_km": 0.05, "routes": 0, "trips": 0, "stops": 0, "peak_trips": 0}


@pytest.mark.parametrize("name", REAL)
def test_real_feeds_match_the_reference(shared, name):
    rows = csv.DictReader((shared / "reference" / "feeds.csv").read_text().splitlines())
    (row,) = (row for row in rows if row["feed"] == name)
    if name == "cairns":
        # The reference counts every stop called at. At two, nobody may ever board or alight.
        with zipfile.ZipFile(shared / "data" / "feeds" / "cairns.zip") as archive:
            calls = csv.DictReader(archive.read("stop_times.txt").decode().splitlines())
        used = {x["stop_id"] for x in calls if (x["pickup_type"], x["drop_off_type"]) != ("1", "1")}
        assert len(used) == int(row["stops"]) - 2
        row["stops"] = len(used)
    feed = read_feed(shared / "data" / "feeds" / f"{name}.zip")
    found = measure(feed, Selection(dt.date.fromisoformat(row["date"]))).figures
    for key, tolerance in TOLERANCES.items():
        assert getattr(found, key) == approx(float(row[key]), rel=tolerance, abs=0), key
    if name == "kingston":
        assert found.area_km2 == approx(76, abs=0.5)
        assert measure(feed, Selection(walk_radius_km=1)).figures.area_km2 == approx(143, abs=1)
