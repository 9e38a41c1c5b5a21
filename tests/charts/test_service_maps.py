"""The maps of a street on which every count can be made by hand."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
import shapely

from hybridnet.charts.city import service_maps as maps
from hybridnet.charts.city.city_map import Shade, Stroke
from hybridnet.charts.city.map_layers import line_strokes
from hybridnet.charts.city.redesign_map import network_map, zoomed_to
from hybridnet.city.files import City
from hybridnet.city.gtfs.timetable import Week
from hybridnet.report.city.city_map import map_drawing
from tests import street
from tests.town import BOUNDARY, MAP

NO_CHANGE = SimpleNamespace(change=None)


def every(minutes):
    return np.arange(360, 1200, minutes)


def city_of(*lines):
    return City(BOUNDARY, Week.of(street.timetable(*lines)))


def labels_at(shown, *east_km):
    strokes = [x for x in shown.layers if isinstance(x, Stroke)]
    lines = {x.label: shapely.MultiLineString([*map(MAP.to_km, x.paths)]) for x in strokes}
    return [[x for x in lines if lines[x].distance(shapely.Point(km, 0)) < 0.05] for km in east_km]


def test_a_street_adds_up_its_lines_its_directions_and_an_express_that_passes():
    city = city_of(
        ("express", [0, 3], every(20)),
        ("1", [0, 1, 2], every(15)),
        ("2", [1, 0], every(4)),
    )
    found = labels_at(maps.buses_map(city, city.today), 0.5, 1.5, 2.5)
    assert found == [["20 to 39"], ["4 to 7"], ["Under 4 buses an hour"]]  # 22, 7 and 3


def test_each_street_shows_what_becomes_of_its_buses():
    city = city_of(("1", [0, 1, 2, 3, 4], every(15)))
    plan = street.timetable(
        ("1", [1, 2], every(20)), ("2", [2, 3], every(15)), ("3", [3, 4, 5], every(10))
    )
    assert labels_at(maps.change_map(city, plan, NO_CHANGE), 0.5, 1.5, 2.5, 3.5, 4.5) == [
        ["No bus any more"],
        ["A quarter fewer, or worse"],
        ["About the same"],
        ["A quarter more, or better"],
        ["Buses for the first time"],
    ]


@pytest.mark.parametrize("left", [[], [("9", [2, 40], [1380])]], ids=["all day", "by day"])
def test_a_remote_village_is_cropped_only_while_it_keeps_its_bus(left):
    town = "1", [0, 1, 2], every(5)
    city, (village, _) = city_of(town, ("9", [2, 40], [600])), MAP.to_lonlat((40, 0))
    assert network_map(city, city.today, "").home[2] < village
    plan = street.timetable(town, *left)
    for shown in (
        network_map(city, plan, ""),
        network_map(city, city.today, "", plan),
        maps.buses_map(city, plan),
        maps.change_map(city, plan, NO_CHANGE),
    ):
        assert shown.home[2] > village


def test_a_small_map_of_a_wide_region_still_names_places():
    city = city_of(("1", range(41), every(5)))
    captions = map_drawing(network_map(city, city.today, ""), 120, 80)["captions"]
    assert any(x["text"].startswith("Stop") for x in captions)


def test_the_focus_is_on_the_line_and_the_home_stays():
    city = city_of(("1", [0, 1], every(5)), ("2", [8, 9], every(5)))
    whole = network_map(city, city.today, "")
    shown = zoomed_to(whole, ["2"])
    assert MAP.to_km(np.reshape(shown.focus, (2, 2)))[:, 0] == pytest.approx([8, 9], abs=0.1)
    assert shown.home == whole.home
    assert zoomed_to(whole, ["3"]).focus is None


def test_a_line_with_a_route_for_each_variant_is_drawn_once_with_all_its_buses():
    parts = street.timetable(("a", [0, 1, 2], every(20)), ("b", [0, 1, 2], every(20) + 10))
    today = replace(parts, routes=tuple(replace(x, name="7", line="7") for x in parts.routes))
    (stroke,) = line_strokes(today)
    assert (stroke.id, stroke.tip) == ("a", "7: every 10 min")


def test_people_are_shaded_by_their_density():
    points = np.mgrid[0:8:0.02, -2:2:0.02].reshape(2, -1).T
    people = np.where(points[:, 0] < 4, 1500, 12_000) * 0.02**2
    census = SimpleNamespace(
        points_km=points, columns={"n": people}, reading=SimpleNamespace(column="n")
    )
    city = replace(city_of(("1", [0, 8], every(5))), population=census)
    shades = [x for x in maps.people_map(city, city.today).layers if isinstance(x, Shade)]
    for east_km, density in (2, 1500), (6, 12_000):
        at = city.projection.to_lonlat((east_km, 0))
        (label,) = (x.label for x in shades if shapely.contains_xy(x.shape, *at))
        low, *high = (int(x) for x in label.replace(",", "").split() if x.isdigit())
        assert low <= density < min([*high, np.inf])
