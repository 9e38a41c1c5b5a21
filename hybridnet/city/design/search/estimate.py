"""A timetable's mean trip at once, for a planner who is editing lines."""

import numpy as np

from hybridnet.city.design.search.lines import AS_TODAY_MIN, timetabled_ways
from hybridnet.city.design.search.scoring import Scorer, joined, run_of
from hybridnet.city.design.study import Study
from hybridnet.city.gtfs.timetable import Timetable

_ORIGINS, _BLOCKS = 2600, 8


def felt_min(study: Study, timetable: Timetable) -> float:
    """The mean felt trip by headways alone. Use it for the difference between two timetables."""
    zones, ways = (
        study.trip_model.zones(_ORIGINS, _BLOCKS, 0, all_walks=True),
        timetabled_ways(study, timetable.trips),
    )
    runs = [run_of(zones.walks, study.sites.of_stop[way.stops], *way[1:4]) for way in ways]
    headway_min = AS_TODAY_MIN / np.array([way.share for way in ways])
    tables = (joined(each, zones.walks.places) for each in (runs, ()))
    return (
        Scorer(zones)
        .felt(next(tables), next(tables), headway_min, np.full(len(ways), -1))
        .riders_min
    )


def prepare(study: Study) -> None:
    """Do the slow part of the first `felt_min` ahead of it."""
    study.trip_model.zones(_ORIGINS, _BLOCKS, 0, all_walks=True)
