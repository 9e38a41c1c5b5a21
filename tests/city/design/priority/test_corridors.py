"""Delay, corridors and their worth, on streets that can be worked out on paper."""

import json
from dataclasses import replace

import numpy as np
import pytest
import shapely
from pytest import approx

from hybridnet.city.design.priority import summary
from hybridnet.city.design.priority.corridor import Choice, Treatment
from hybridnet.city.design.priority.delay import Evidence
from hybridnet.city.design.priority.geojson import (
    corridor_between,
    corridors_geojson,
    read_corridors,
)
from hybridnet.city.design.priority.ranking import rank
from hybridnet.city.design.priority.summary import PriorityFinding, PriorityMethod
from hybridnet.city.gtfs.observed import ObservedRuns
from hybridnet.errors import InputError
from tests.city.design.priority.high_street import OUT, STOPS_KM, city, route, survey
from tests.made_timetable import points


def test_a_corridor_with_lanes_has_the_figures_worked_out_on_paper():
    (found,) = rank(survey(), Choice()).built
    assert found.corridor.name in ("S0 to S4", "S4 to S0")
    assert (found.length_km, len(found.corridor.links)) == (approx(4), 8)
    # 72 buses lose 60 s on each of 8 links, and a lane removes 40% of it, or 25 to 75%.
    assert found.lost_bus_h == approx(9.6)
    assert found.saved_min == approx((1.6, 1.0, 3.0))
    assert (found.bus_h.likely, found.rider_h.likely) == approx((3.84, 76.8))
    # Twelve buses an hour save 96 s each.
    assert found.buses.likely == approx(0.32)
    assert (found.cost, found.cost_year) == (approx((1e6, 1.4e6, 0.6e6)), approx(1e6 / 12))
    # A day is worth 76.8 x 20 + 3.84 x 30 = 1,651.20, and every day of the year is like it.
    assert found.benefit_year.likely == approx(603_100.8)
    assert found.payback_years == approx((1.658, 3.714, 0.531), abs=5e-4)


def test_brt_takes_its_speed_its_stop_and_its_boardings_within_the_speed_limit():
    street = survey()
    (found,) = rank(street, Choice(km=4, treatment=Treatment.BRT)).built
    # 45 s at 40 km/h, 30 s at the stop, and a quarter of 20 riders board at 1 s each: 80 s.
    assert found.saved_min.likely == approx(4 * 70 / 60)
    assert found.bus_h.likely == approx(8 * (72 * 70 + 30 * 10) / 3600)
    assert found.cost.likely == approx(2 * 7_095_600)
    limited = replace(street, streets=replace(street.streets, limit_kmh=np.full(8, 30.0)))
    assert limited.worth([found.corridor])[0].saved_min.likely == approx(4 * 55 / 60)


def test_an_express_bus_gains_from_the_lane_that_it_passes_along_and_adds_no_length():
    with_express = city(route(), route((0, 2, 4), day_s=240, quiet_s=140))
    (found,) = rank(survey(with_express), Choice()).built
    assert (found.length_km, found.saved_min.likely) == approx((2, 1.6))
    assert found.express_links == (("S0", "S2"), ("S2", "S4"))
    assert found.bus_h.likely == approx(0.4 * 72 * (4 * 60 + 2 * 100) / 3600)


def test_observed_runs_overrule_the_timetable_where_there_are_enough():
    hours, seconds = np.repeat([5, 22, 8, 12, 17], 400), np.repeat([70, 70, 250, 250, 250], 400)
    stops = np.vstack([np.tile([0, 1], (2000, 1)), [[1, 2]]])
    runs = ObservedRuns(stops, np.append(hours, 8), np.append(seconds, 999.0))
    delay = survey(city(route(), observed=runs)).delay
    assert delay.evidence.tolist() == [Evidence.OBSERVED, *[Evidence.TIMETABLE] * 3]
    assert delay.quiet_s.tolist() == approx([70, 90, 90, 90])
    assert delay.lost_s[0, 2] == approx([180, 60, 60, 60], rel=0.01)


def long_street(day_s, quiet_s=90):
    stops_km = [(0.5 * x, 0) for x in range(len(day_s) + 1)]
    stops = tuple(range(len(stops_km)))
    return survey(city(route(stops, np.array(day_s), np.array(quiet_s)), stops_km=stops_km))


def test_one_running_time_all_day_gives_a_guess_that_is_called_one():
    times_s = [90] * 8 + [110] * 3 + [90] * 8
    street = long_street(times_s, times_s)
    (found,) = rank(street, Choice(km=10)).built
    assert (found.corridor.name, found.evidence) == ("S8 to S11", Evidence.GUESS)
    assert found.saved_min.likely == approx(0.4)
    assert PriorityMethod.GUESS in {each.code for each in summary.evidence(street)}
    even = rank(long_street([90] * 8), Choice())
    assert summary.headline(even) == PriorityFinding.NO_DELAY()


TWO_JAMS = [90, 90, 130, 130, 130, *[90] * 9, 200, 200, 200, 200, 90]


def names(programme):
    return [each.name for each in programme.corridors]


def test_a_limit_takes_the_best_corridors_that_fit_it():
    ranked = rank(long_street(TWO_JAMS), Choice())
    assert names(ranked.within(100)) == ["S14 to S18", "S2 to S5"]
    assert names(ranked.within(3)) == names(ranked.within(None, 800_000)) == ["S14 to S18"]
    assert names(ranked.within(1.5)) == ["S2 to S5"]
    assert summary.headline(ranked.within(1)).code is PriorityFinding.NONE_FITS
    km, cost, _ = ranked.curve()
    assert (km, cost) == (approx([0, 2, 3.5]), approx([0, 500_000, 875_000]))
    with pytest.raises(InputError, match="0 or more"):
        Choice(km=-1)


def test_the_planner_strikes_out_adds_and_upgrades_and_no_link_is_built_twice():
    street = long_street(TWO_JAMS)
    best, _ = rank(street, Choice(km=100)).corridors
    assert names(rank(street, Choice(km=100).striking(best))) == ["S2 to S5"]
    own = corridor_between(street, "S12", "S16", Treatment.BRT)
    found = rank(street, Choice(km=100).building(own))
    assert names(found) == ["S12 to S16", "S16 to S18", "S2 to S5"]
    assert [each.treatment for each in found.corridors] == ["brt", "lanes", "lanes"]
    assert names(rank(street, Choice().beside((own,)))) == ["S12 to S16"]
    with pytest.raises(InputError, match="no bus of this feed"):
        rank(survey(), Choice(own=(own,)))


def drawn(*points_km, **properties):
    geometry = shapely.LineString(points(*points_km)).__geo_interface__
    return json.dumps({"type": "Feature", "geometry": geometry, "properties": properties}).encode()


def test_corridors_come_back_from_their_layer_and_from_a_line_drawn_beside_the_street():
    street = survey()
    programme = rank(street, Choice(km=4, treatment=Treatment.BRT))
    assert read_corridors(street, corridors_geojson(programme, None)) == programme.corridors
    (both,) = read_corridors(street, drawn((1.52, 0.02), (0.48, -0.02), Name="High Street"))
    assert (both.name, both.out) == ("High Street", (("S3", "S2"), ("S2", "S1")))
    assert both.back == (("S1", "S2"), ("S2", "S3"))
    (one,) = read_corridors(street, drawn(*STOPS_KM, one_way=True, treatment="BRT"))
    assert (len(one.out), one.back, one.treatment) == (len(OUT) - 1, (), Treatment.BRT)
    with pytest.raises(InputError, match="follows no street"):
        read_corridors(street, drawn((0, 1), (2, 1)))
    with pytest.raises(InputError, match="Write lanes or brt"):
        read_corridors(street, drawn(*STOPS_KM, treatment="tram"))
