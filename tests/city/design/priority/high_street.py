"""A street of 2 km with five stops, whose figures can be worked out on paper.

A bus leaves each end every 10 minutes from 05:00 to 22:00. Each link takes 90 s, but 150 s for
the 72 buses that set out from 07:00 to 19:00. Every bus has 20 riders aboard, for all of the way.
"""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np

from hybridnet.city.design.priority.survey import Survey
from hybridnet.city.evaluation.scores import LOAD_PERIODS_H, LinkLoads
from hybridnet.city.files import City
from hybridnet.city.geography.boundary import Boundary
from hybridnet.city.geography.projection import Projection
from hybridnet.city.gtfs.timetable import Week
from hybridnet.scenario import Scenario
from tests.made_timetable import line, timetable

STOPS_KM = [(x, 0) for x in (0, 0.5, 1, 1.5, 2)]
OUT = (0, 1, 2, 3, 4)


def route(stops=OUT, day_s=150, quiet_s=90, headway_min=10):
    starts_min = np.arange(300, 1320, headway_min)
    by_day = (starts_min >= 420) & (starts_min < 1140)
    link_s = np.where(by_day[:, None], np.ones(len(stops) - 1) * day_s, quiet_s)
    return line(
        stops, *(starts_min[:, None] + np.pad(link_s, ((0, 0), (1, 0))).cumsum(axis=1) / 60)
    )


def city(*routes, stops_km=STOPS_KM, **more):
    today = timetable(stops_km, *(routes or (route(), route(OUT[::-1]))))
    trips = (
        replace(x, arrive_s=x.arrive_s.round(), depart_s=x.depart_s.round()) for x in today.trips
    )
    week = Week.of(replace(today, trips=tuple(trips)))
    return City(Boundary(None, Projection.around(today.stops.lonlat)), week, **more)


def survey(of=None, **inputs):
    of = of or city()
    today = of.today
    runs = [(x, at) for x in today.trips for at in range(len(x.link_km))]
    edges_h = [0, *(end for _, end in LOAD_PERIODS_H)]
    buses = np.array([np.histogram(x.depart_s[:, at] / 3600, edges_h)[0] for x, at in runs])
    riders = 20 * sum(len(x.depart_s) for x in today.trips)
    ends = ([today.stops.ids[x.stops[at + end]] for x, at in runs] for end in (0, 1))
    km = [x.link_km[at] for x, at in runs]
    loads = LinkLoads(LOAD_PERIODS_H, *ends, (), (), km, 20 * buses / riders, buses, riders)
    score = SimpleNamespace(loads=loads, routes=[SimpleNamespace(boarding_share=1)])
    return Survey.of(of, Scenario(inputs), score)
