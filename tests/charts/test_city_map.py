import gc
import re
import weakref
from dataclasses import replace

import numpy as np
import pytest
import shapely

from hybridnet.charts import palette
from hybridnet.charts.city.city_map import CityMap, Marks, Stroke
from hybridnet.charts.city.lanes import lanes
from hybridnet.charts.city.map_layers import (
    GAIN_SCALE,
    highlighted,
    line_strokes,
    place_marks,
    reach_scale,
    shaded_cells,
    timetable_map,
    trip_layers,
)
from hybridnet.city.geography.base_map import BaseMap
from hybridnet.city.geography.streets import OSM_CREDIT
from hybridnet.city.gtfs import day_timetable, read_feed
from hybridnet.report.city.city_map import map_blocks
from tests.town import MAP, feed


def timetable(**line):
    return day_timetable(read_feed(feed(**line)))


def words(description):
    drawing, legend = map_blocks(description, 400, 300)
    return [x["text"] for x in drawing["captions"]] + [label for _, label in legend["entries"]]


def extent(drawing, colour):
    """The width and height of what is drawn with a pen of this colour."""
    (path,) = re.findall(f'd="([^"]*)" fill="none" stroke="{colour}"', drawing["svg"])
    return np.ptp(np.array(re.findall(r"([\d.]+),([\d.]+)", path), float), axis=0)


def north_of_middle(path, east_km):
    """The lane at a place on an east-west street, counted to the north, and the lanes there."""
    eastward = path[-1, 0] > path[0, 0]
    ordered = path if eastward else path[::-1]
    lane, count = (np.interp(east_km, ordered[:, 0], ordered[:, n]) for n in (2, 3))
    return -lane if eastward else lane, count


def test_lines_on_one_street_get_a_lane_each_whichever_way_they_are_drawn():
    first = [np.array([(0, 0), (3, 0.0)]), np.array([(3, 0.02), (0, 0.02)])]
    second = [np.array([(2, 0.015), (0, 0.015)])]
    third = [np.array([(0, 0.005), (1, 0.005)])]
    across = [np.array([(1.5, -1), (1.5, 1)])]
    (a,), (b,), (c,), (d,) = lanes([first, second, third, across])
    assert [north_of_middle(x, 0.5) for x in (a, b, c)] == [(1, 3), (0, 3), (-1, 3)]
    assert [north_of_middle(x, 1.5) for x in (a, b)] == [(0.5, 2), (-0.5, 2)]
    assert north_of_middle(a, 2.5) == (0, 1)
    assert b[:, 1] == pytest.approx(0, abs=1e-9)
    assert (d[:, 2:] == (0, 1)).all()


def test_a_way_back_along_another_street_is_drawn_too():
    back = np.array([(2, 0), (1.5, 0), (1.5, 0.2), (0.5, 0.2), (0.5, 0), (0, 0)])
    (paths,) = lanes([[np.array([(0, 0), (2, 0.0)]), back]])
    drawn = shapely.MultiLineString([path[:, :2] for path in paths])
    assert drawn.length == pytest.approx(2 + 1.4, abs=0.12)
    assert (
        drawn.hausdorff_distance(shapely.LineString(back) | shapely.LineString([(0, 0), (2, 0)]))
        < 0.03
    )


@pytest.mark.parametrize(
    ("minutes", "label"),
    [(2, "Every 5 min or less"), (10, "6 to 10 min"), (18, "16 to 30 min"), (60, "Over 30 min")],
)
def test_a_line_is_coloured_by_its_headway_in_one_direction(minutes, label):
    today = timetable(headway_s=60 * minutes)
    (stroke,) = line_strokes(today)
    assert (stroke.label, stroke.name, stroke.id) == (label, "1", "r")
    assert stroke.tip.endswith(f"every {minutes} min")
    assert line_strokes(today, (21, 23)) == []


def test_highlighting_fades_the_rest_and_their_names():
    one = Stroke([MAP.to_lonlat([(0, 0), (3, 0)])], palette.INK, label="A", name="7", id="a")
    other = replace(one, paths=[MAP.to_lonlat([(0, 1), (3, 1)])], label="B", name="8", id="b")
    found = words(CityMap("", BaseMap(), highlighted([one, other], {"a"})))
    assert {"7", "A"} <= set(found)
    assert not {"8", "B"} & set(found)


def test_each_point_lies_in_the_shade_of_its_value():
    rng = np.random.default_rng(0)
    lonlat, minutes = MAP.to_lonlat(rng.uniform(-2, 2, (80, 2))), rng.integers(20, 50, 80)
    near, far = shaded_cells(lonlat, minutes, reach_scale(30, 45))
    assert (shapely.contains_xy(near.shape, *lonlat.T) == (minutes <= 30)).all()
    assert (shapely.contains_xy(far.shape, *lonlat.T) == ((minutes > 30) & (minutes <= 45))).all()
    (only,) = shaded_cells(lonlat[[0, 0]], [-4, -4], GAIN_SCALE, reach_km=1)
    assert only.label == "Lose over 3 min"
    assert MAP.shape_to_km(only.shape).area == pytest.approx(3, rel=0.01)  # a 12-sided disc


def test_the_printed_map_is_to_scale_and_agrees_with_its_scale_bar():
    corner = Stroke([MAP.to_lonlat([(-4, -1), (4, -1), (4, 1)])], "#123456", cased=False)
    drawing, _ = map_blocks(CityMap("", BaseMap(), [corner]), 400, 300)
    line, bar = extent(drawing, "#123456"), extent(drawing, palette.INK)
    (caption,) = drawing["captions"]
    assert line[0] / line[1] == pytest.approx(4, rel=0.01)
    assert caption["text"].split() == ["1", "km"]
    assert bar[0] == pytest.approx(line[0] / 8, rel=0.01)


def test_the_printed_map_has_its_credit_and_no_name_over_another():
    places = place_marks(MAP.to_lonlat([(0, 0)] * 3 + [(2, 2)]), ["A <b>", "B", "C", "病院"])
    frame = (*MAP.to_lonlat((-3, -3)), *MAP.to_lonlat((3, 3)))
    found = words(CityMap("", BaseMap(credit=OSM_CREDIT), [places], bounds=frame))
    assert found[1:] == [OSM_CREDIT, "A <b>", "B", "病院", "Key place"]


def test_a_trip_shows_its_line_and_its_ends():
    walk, ride = MAP.to_lonlat([(0, 0), (0, 0.5)]), MAP.to_lonlat([(0, 0.5), (3, 0.5)])
    found = words(CityMap("", BaseMap(), trip_layers([(walk, ""), (ride, "42")])))
    assert {"Start", "End", "42", "Walk", "Ride"} <= set(found)
    assert "Ride" not in words(CityMap("", BaseMap(), trip_layers([(walk, "")])))


def test_a_city_on_the_180th_meridian_stays_in_one_piece():
    west, _, east, _ = CityMap(
        "", BaseMap(), [Marks(np.array([(179.9, 0), (-179.9, 0)]), "pin")]
    ).home
    assert east - west == pytest.approx(0.2, abs=0.01)


def test_a_timetables_map_is_built_once_and_goes_with_it():
    today = timetable()
    first, second = timetable_map("One", today), timetable_map("Two", today)
    assert first.layers is second.layers
    stroke = weakref.ref(first.layers[0])
    del today, first, second
    gc.collect()
    assert stroke() is None
