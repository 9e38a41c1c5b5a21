"""Each optional input changes the plan as it should."""

import numpy as np
import pytest
import shapely
from shapely import affinity

from hybridnet.city.demand.places import Places
from hybridnet.city.design.master_plan import summary
from hybridnet.city.design.master_plan.appraisal import appraise
from hybridnet.city.design.master_plan.messages import PlanCaution, PlanNote
from hybridnet.city.files import City, CityFiles, read_city
from hybridnet.errors import InputError
from hybridnet.scenario import Scenario
from tests import town
from tests.town import BOUNDARY, SCENARIO

SMALL = town.geojson((shapely.box(-2, -1, 2, 1), {}))


def west_share(network):
    links = network.links
    west = network.stops_km[links.ends, 0].mean(axis=1) < -1
    return (links.vehicles_h * links.length_km) @ west / (links.vehicles_h @ links.length_km)


def codes(messages):
    return {each.code for each in messages}


@town.few_trials()
def test_service_goes_where_the_people_are_and_the_ideal_carries_them_too():
    city = read_city(CityFiles(boundary=town.districts({"pop": 80_000}, {"pop": 20_000})))
    found, even = appraise(city, SCENARIO), town.appraisal()
    assert found.population == pytest.approx(100_000)
    assert west_share(found.plan.network) > west_share(even.plan.network) + 0.1
    # The town is a rectangle already, so its trips are as long in the ideal's.
    ideal_km = found.against_ideal.ideal.ride_km
    assert ideal_km == pytest.approx(found.against_ideal.plan.ride_km, rel=0.1)
    assert ideal_km < 0.9 * even.against_ideal.ideal.ride_km


def test_lines_keep_to_the_streets_and_are_marked_beyond_them():
    plan = town.on_streets().plan
    streets, place = plan.streets.bus.lines_km(BOUNDARY.projection), plan.places.points_km
    near = shapely.multilinestrings(streets).buffer(0.04)
    links = shapely.multilinestrings([shapely.LineString(x) for x in plan.followed.paths_km])
    drawn = shapely.union_all([shapely.LineString(x.path_km) for x in plan.network.lines])
    assert drawn.hausdorff_distance(links) < 1e-6
    assert plan.followed.gap_km == pytest.approx(links.difference(near).length, rel=0.05)
    assert links.difference(near).bounds[0] > 1.3
    assert plan.network.links.length_km.sum() == pytest.approx(links.length)
    assert plan.network.stops_km[plan.key_stops] == pytest.approx(place, abs=1e-6)
    assert shapely.contains_xy(BOUNDARY.shape, *plan.network.stops_km.T).all()


@town.few_trials()
def test_the_bearing_and_the_centre_are_those_of_the_scenario():
    lon, lat = town.MAP.to_lonlat([-1.5, 0.5]).tolist()
    settings = {"bearing_deg": 30, "centre_lon": lon, "centre_lat": lat, "fix_alpha": 0.5}
    plan = appraise(City(BOUNDARY), SCENARIO.updated(settings)).plan
    assert plan.bearing_deg == 30
    assert plan.network.stops_km[plan.central].mean(axis=0) == pytest.approx([-1.5, 0.5], abs=0.5)
    with pytest.raises(InputError, match="both centre_lon and centre_lat"):
        appraise(City(BOUNDARY), SCENARIO.updated({"centre_lon": lon}))


@town.few_trials()
def test_the_feed_of_another_city_and_a_place_outside_are_left_out_and_named():
    city = town.city(SMALL, xs_km=(40, 41))
    places = Places(np.array([[0.0, 0.0], [2.5, 0.0]]), ("Hall", "Airport"))
    found = appraise(City(city.boundary, city.week, city.measured, places=places), SCENARIO)
    assert found.evaluation is None
    assert PlanCaution.FEED_ELSEWHERE in codes(found.cautions)
    assert PlanNote.PLACES_OUTSIDE(names=("Airport",)) in found.notes
    assert found.plan.places.names == ("Hall",)


@town.few_trials()
def test_todays_lines_give_the_bearing_and_an_outline_alone_is_called_a_guess():
    # This town's sides run at 20°, and its one line due east.
    boundary = town.geojson((affinity.rotate(shapely.box(-2, -1, 2, 1), -20), {}))
    fed = town.city(boundary, xs_km=np.linspace(-1.6, 1.6, 9))
    alone, fed = (appraise(city, SCENARIO) for city in (City(fed.boundary), fed))
    assert (alone.plan.bearing_deg, fed.plan.bearing_deg) == (20, 0)
    assert PlanNote.GUESSED_BEARING in codes(alone.notes) - codes(fed.notes)


@town.few_trials()
def test_the_ridership_gives_the_demand_unless_one_is_set():
    city = read_city(CityFiles(boundary=SMALL))
    known = {"today_ridership_year": 15e6, "today_boardings_per_journey": 1.5, "today_fleet": 2}
    scenario = Scenario({"mode": "bus", "hours_per_year": 5000} | known)
    assert appraise(city, scenario).plan.scenario["demand"] == 2000
    found = appraise(city, scenario.updated({"demand": 900}))
    assert found.plan.scenario["demand"] == 900
    assert codes(found.cautions) == {PlanCaution.OTHER_DEMAND, PlanCaution.ABOVE_TODAY}


def test_the_tables_walk_wait_and_ride_add_up_to_the_trip():
    rows = {x.key: x.values for x in summary.comparison(town.appraisal())[1]}
    parts = np.sum([rows[key] for key in ("clock_walk_min", "clock_wait_min", "ride_min")], axis=0)
    assert parts == pytest.approx(rows["clock_min"])
    assert summary.where(town.appraisal().plan).startswith("The centre is at 45.75° N, 4.8")


def test_a_plan_without_a_feed_follows_the_choice_between_todays_fleet_and_the_optimum():
    optimum = town.appraisal().plan.assigned.fleet
    today = SCENARIO.updated({"today_fleet": round(0.7 * optimum)})
    with town.few_trials():
        within = appraise(City(BOUNDARY), today)
        free = appraise(City(BOUNDARY), today.updated({"design_for": "optimum"}))
    assert within.plan.assigned.fleet <= today["today_fleet"]
    assert PlanNote.WITHIN_TODAY in codes(within.notes)
    assert free.plan.assigned.fleet == optimum


@town.few_trials()
def test_a_small_town_gets_buses_for_its_own_people_and_a_demand_beyond_them_is_questioned():
    city = read_city(CityFiles(boundary=town.districts({"pop": 4_320}, {"pop": 8_640})))
    found = appraise(city, Scenario())
    # 12,960 people make 50 journeys each in 6,570 hours.
    assert (found.plan.scenario["demand"], found.plan.ideal.mode) == (99, "bus")
    assert PlanCaution.DEMAND_FROM_PEOPLE in codes(found.cautions)
    assert PlanCaution.DEMAND_BEYOND_PEOPLE in codes(appraise(city, SCENARIO).cautions)
