"""A made-up town of 6 by 4 km, with the files that a planner might bring."""

import io
import json
import zipfile
from contextlib import contextmanager
from functools import cache
from unittest import mock

import numpy as np
import shapely

from hybridnet.city.demand.places import Places
from hybridnet.city.design.master_plan import layout_search
from hybridnet.city.design.master_plan.appraisal import appraise
from hybridnet.city.design.master_plan.phasing import phase_plan
from hybridnet.city.files import City, CityFiles, read_city
from hybridnet.city.geography.boundary import read_boundary
from hybridnet.city.geography.projection import Projection
from hybridnet.city.geography.streets import read_streets
from hybridnet.city.gtfs import measure, read_feed
from hybridnet.scenario import Scenario

MAP = Projection(4.85, 45.75)
PLACE = 'Gare "Nord", <b>Αθήνα'
SCENARIO = Scenario({"mode": "bus", "demand": 3000, "name": "Łódź"})


@contextmanager
def few_trials():
    """For tests that need not wait for the best layout. Uses can nest: each has its own patch."""
    with mock.patch.object(layout_search, "_TRIALS", (2, 2)):
        yield


def geojson(*features):
    """From pairs of a geometry in km and its properties."""
    items = [
        {"type": "Feature", "geometry": MAP.shape_to_lonlat(x).__geo_interface__, "properties": y}
        for x, y in features
    ]
    return json.dumps({"type": "FeatureCollection", "features": items}).encode()


def districts(west=None, east=None):
    """The west has a third of the area."""
    return geojson(
        (shapely.box(-3, -2, -1, 2), {"code": "01", "name": "Sant Martí", **(west or {})}),
        (shapely.box(-1, -2, 3, 2), {"code": "02", "name": "Gràcia", **(east or {})}),
    )


BOUNDARY = read_boundary(districts())


def table(header, *rows):
    """From rows that start with km east and north."""
    lines = [",".join(map(str, [*MAP.to_lonlat(row[:2]).round(7), *row[2:]])) for row in rows]
    return "\n".join([header, *lines]).encode()


def street_grid(pitch_km, east_km=3.0):
    """Streets that share no vertex where they cross."""
    down = [[(x, -2), (x, 2)] for x in np.arange(-2.93, east_km, pitch_km)]
    across = [[(-3, y), (east_km, y)] for y in np.arange(-1.93, 2, pitch_km)]
    return read_streets(geojson(*((shapely.LineString(x), {}) for x in down + across)), BOUNDARY)


def feed(xs_km=(-2.8, -2.4, -2, -1.6, -1.2, -0.8, -0.4), headway_s=120, link_s=30):
    """One line along the middle of the town, both ways, from 06:00 to 20:00 every day."""
    lonlat = MAP.to_lonlat([(x, 0) for x in xs_km])
    order = list(range(len(xs_km)))
    files = {
        "agency": ["agency_name,agency_url,agency_timezone", "A,https://example.org,Etc/GMT"],
        "stops": [
            "stop_id,stop_lon,stop_lat",
            *(f"{n},{x},{y}" for n, (x, y) in enumerate(lonlat)),
        ],
        "routes": ["route_id,route_short_name,route_type", "r,1,3"],
        "trips": ["route_id,service_id,trip_id,direction_id", "r,s,0,0", "r,s,1,1"],
        "calendar": [
            "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date",
            "s,1,1,1,1,1,1,1,20240101,20241231",
        ],
        "frequencies": [
            "trip_id,start_time,end_time,headway_secs",
            *(f"{trip},06:00:00,20:00:00,{headway_s}" for trip in "01"),
        ],
        "stop_times": ["trip_id,stop_id,stop_sequence,arrival_time,departure_time"],
    }
    for trip, stops in enumerate((order, order[::-1])):
        for place, stop in enumerate(stops):
            time = "06:{:02}:{:02}".format(*divmod(place * link_s, 60))
            files["stop_times"].append(f"{trip},{stop},{place},{time},{time}")
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, lines in files.items():
            archive.writestr(f"{name}.txt", "\n".join(lines))
    return content.getvalue()


def today(**line):
    return measure(read_feed(feed(**line)))


@cache
@few_trials()
def appraisal():
    return appraise(City(BOUNDARY), SCENARIO)


@cache
@few_trials()
def on_streets():
    """With one key place, and streets that end short of the eastern edge."""
    places = Places(np.array([[-2.03, 0.57]]), (PLACE,))
    return appraise(City(BOUNDARY, places=places, streets=street_grid(0.25, 1.5)), SCENARIO)


@cache
def phasing():
    return phase_plan(appraisal())


def city(boundary=None, **line):
    """The town with its one line of today."""
    return read_city(CityFiles((feed(**line),), boundary=boundary or districts()))
