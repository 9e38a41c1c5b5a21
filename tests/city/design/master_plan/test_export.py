import copy
import json
from dataclasses import replace

import pytest
import shapely
from pyproj import Geod

from hybridnet.city.design.master_plan.export import FILES
from hybridnet.city.design.master_plan.phasing import phase_plan
from hybridnet.city.geography.projection import Projection
from hybridnet.city.gtfs import measure, read_feed
from tests import town

GEOD = Geod(ellps="WGS84")


def export(appraisal, phasing):
    return {name: x.make(appraisal, phasing) for name, x in FILES.items()}


@pytest.fixture(scope="module", params=["straight", "streets"])
def case(request):
    """A plan and its files."""
    if request.param == "straight":
        return town.appraisal().plan, export(town.appraisal(), town.phasing())
    appraisal = town.on_streets()
    return appraisal.plan, export(appraisal, phase_plan(appraisal))


def kinds(files):
    found = {}
    for feature in json.loads(files["plan.geojson"])["features"]:
        found.setdefault(feature["properties"]["kind"], []).append(feature)
    return found


def test_geojson_has_the_plans_lines_and_stops_in_degrees(case):
    plan, files = case
    assert json.loads(files["plan.geojson"]).keys() == {"type", "features"}
    found = kinds(files)
    stops = shapely.points([x["geometry"]["coordinates"] for x in found["stop"]])
    assert len(stops) == len(plan.network.stops_km)
    assert shapely.contains(shapely.from_geojson(town.districts()).buffer(1e-7), stops).all()
    for feature, line in zip(found["line"], plan.network.lines, strict=True):
        shape, properties = shapely.geometry.shape(feature["geometry"]), feature["properties"]
        assert (shape.geom_type, properties["name"]) == ("LineString", line.name)
        assert GEOD.geometry_length(shape) / 1000 == pytest.approx(
            properties["length_km"], rel=1e-3
        )
        assert shape.distance(stops[line.stops]).max() < 2e-6
    named = [x["properties"]["name"] for x in found["stop"] if x["properties"]["key_place"]]
    assert named == [town.PLACE] * len(plan.key_stops)
    assert ("no_street" in found) == (json.loads(files["plan.json"])["no_street_km"] is not None)


def test_measuring_the_feed_gives_back_the_plans_figures(case):
    plan, files = case
    summary, measured = json.loads(files["plan.json"]), measure(read_feed(files["gtfs.zip"]))
    own, found = summary["assigned"], measured.figures
    assert (found.stops, found.routes) == (summary["stops"], summary["lines"])
    assert found.service_km == pytest.approx(18 * own["vehicle_km_h"], rel=0.005)
    assert found.service_h == pytest.approx(18 * own["fleet"], rel=0.005)
    assert found.commercial_speed_kmh == pytest.approx(own["commercial_speed_kmh"], rel=0.002)
    assert found.spacing_km == pytest.approx(own["spacing_km"], rel=0.02)
    assert found.length_km == pytest.approx(own["length_km"], rel=0.02)
    assert own["fleet"] <= found.peak_trips <= own["fleet"] + 2 * summary["lines"] ** 0.5
    headways = {line.name: line.headway_min for line in plan.network.lines}
    assert len(measured.headways) == 2 * len(headways)
    for each in measured.headways:
        assert each.headway_min == pytest.approx(headways[each.route], abs=1 / 120)


def test_gtfs_kit_opens_the_feed_and_agrees(case, tmp_path):
    import gtfs_kit

    plan, files = case
    (tmp_path / "gtfs.zip").write_bytes(files["gtfs.zip"])
    feed = gtfs_kit.read_feed(tmp_path / "gtfs.zip", dist_units="km")
    trips = feed.compute_trip_stats(compute_dist_from_shapes=True).merge(
        feed.frequencies[["trip_id", "headway_secs"]]
    )
    runs_h = 3600 / trips["headway_secs"]
    assert runs_h @ trips["distance"] == pytest.approx(plan.assigned.vehicle_km_h, rel=0.005)
    assert runs_h @ trips["duration"] == pytest.approx(plan.assigned.fleet, rel=0.005)
    assert len(feed.get_trips(feed.get_first_week()[2])) == 2 * len(plan.network.lines)
    assert (town.PLACE in set(feed.stops["stop_name"])) == bool(len(plan.key_stops))


def test_the_same_plan_gives_the_same_bytes():
    again = copy.deepcopy(town.appraisal())
    assert export(again, phase_plan(again)) == export(town.appraisal(), town.phasing())


def test_a_line_across_the_180th_meridian_is_cut_there():
    appraisal = town.appraisal()
    plan = replace(appraisal.plan, boundary=replace(town.BOUNDARY, projection=Projection(180, -17)))
    files = export(replace(appraisal, plan=plan), town.phasing())
    shapes = [shapely.geometry.shape(x["geometry"]) for x in kinds(files)["line"]]
    assert {shape.geom_type for shape in shapes} == {"LineString", "MultiLineString"}
    assert shapely.length(shapes).max() < 0.2
    lengths = [GEOD.geometry_length(shape) / 1000 for shape in shapes]
    assert lengths == pytest.approx(plan.assignment.line_length_km, rel=1e-3)
