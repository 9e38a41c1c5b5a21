"""The time that buses lose on each link, against the time that it takes in quiet hours."""

from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from hybridnet.arrays import Bools, Floats, Ints, sums
from hybridnet.city.design.priority.network import BusNetwork, road_trips
from hybridnet.city.gtfs.observed import ObservedRuns
from hybridnet.city.gtfs.timetable import Timetable, Trips, Week

EDGES_H = (6, 7, 9, 15, 19, 21)
"""The edges of the periods. Period 0 is the quiet hours: before the first and from the last."""
PERIODS = len(EDGES_H)
DAYTIME = slice(2, 5)
"""The periods from 07:00 to 19:00."""

_LONGEST_DWELL_S = 60.0
"""A longer stand at a stop is a hold for the timetable, which no lane shortens."""
_FEWEST_RUNS = 3
"""A link needs so many observed runs, both by day and in quiet hours, to be judged by them."""
_PRIOR_RUNS = 4
"""A period's observed mean leans on the timetable's delay as if that were so many more runs."""
_FLAT_SHARE = 0.01
"""A timetable that allows less delay than this share of its daytime running is flat all day."""
_COMPARABLE = 0.1
"""The links that are comparable with one are this share of all, the nearest to it in length."""
_FREE_QUANTILE = 0.25
_MOST_GUESSED = 0.25
"""A guess takes the pace of the quickest quarter of comparable links for free running, and calls
at most this share of a link's time delay."""


class Evidence(IntEnum):
    """What a link's delay rests on, from the weakest."""

    GUESS = 0
    TIMETABLE = 1
    OBSERVED = 2


class _Runs(NamedTuple):
    """Single runs over links, scheduled or observed."""

    link: Ints
    period: Ints
    seconds: Floats

    def counts(self, links: int) -> Floats:
        """Shape (periods, links), like `means_s`."""
        cell = self.period * links + self.link
        return sums(cell, np.ones(len(cell)), PERIODS * links).reshape(PERIODS, links)

    def means_s(self, links: int) -> Floats:
        """NaN where there is no run."""
        total_s = sums(self.period * links + self.link, self.seconds, PERIODS * links)
        counts = self.counts(links)
        return total_s.reshape(PERIODS, links) / np.where(counts > 0, counts, np.nan)

    def quiet_median_s(self, links: int) -> Floats:
        """Each link's median in quiet hours, or NaN."""
        quiet = self.period == 0
        medians = pd.Series(self.seconds[quiet]).groupby(self.link[quiet]).median()
        return medians.reindex(range(links)).to_numpy(float)


@dataclass(frozen=True, eq=False)
class Delay:
    """Arrays by period and link are shaped (periods, links). Those by day type have it first."""

    network: BusNetwork
    quiet_s: Floats
    """The time that each link takes in quiet hours."""
    lost_s: Floats
    """By day type: what a bus takes beyond that. A timetable in whole minutes makes single links
    negative, and those are kept so that the sum along a street is right."""
    buses: Floats
    """By day type: the scheduled runs."""
    scheduled_s: Floats
    """By day type: the timetable's mean time, or `quiet_s` where no bus runs."""
    evidence: Ints
    """An `Evidence` for each link."""

    @classmethod
    def of(cls, network: BusNetwork, week: Week, observed: ObservedRuns | None = None) -> Self:
        """From observed runs where there are enough, else the timetable, else comparable links."""
        links = len(network.km)
        days = [_scheduled(network, day.timetable) for day in week.day_types]
        buses = np.array([day.counts(links) for day in days])
        means_s = np.array([day.means_s(links) for day in days])
        # A median of whole minutes would be off by up to 30 s, so a timetable gives its mean. A
        # link with no bus in quiet hours is taken at the quickest time that the week gives it.
        quiet_s = np.where(buses[0, 0] > 0, means_s[0, 0], np.nanmin(means_s, (0, 1)))
        means_s = np.where(buses > 0, means_s, quiet_s)
        lost_s, evidence = means_s - quiet_s, np.full(links, Evidence.TIMETABLE)
        like_today = [
            _is_workday(day.weekdays) == _is_workday(week.day_types[0].weekdays)
            for day in week.day_types
        ]

        by_day = buses[0, DAYTIME]
        if (by_day * lost_s[0, DAYTIME]).sum() < _FLAT_SHARE * (by_day * means_s[0, DAYTIME]).sum():
            guess_s = _guessed_s(network.km, quiet_s)
            quiet_s, evidence[:], lost_s[:] = quiet_s - guess_s, Evidence.GUESS, 0
            lost_s[like_today, DAYTIME] = guess_s

        if observed:
            runs = _observed(network, observed)
            counts, seen_quiet_s = runs.counts(links), runs.quiet_median_s(links)
            seen: Bools = np.minimum(counts[0], counts[DAYTIME].sum(axis=0)) >= _FEWEST_RUNS
            own_s = np.nan_to_num(runs.means_s(links) - seen_quiet_s)
            leaning_s = (counts * own_s + _PRIOR_RUNS * lost_s[0]) / (counts + _PRIOR_RUNS)
            lost_s[like_today] = np.where(seen, leaning_s, lost_s[like_today])
            quiet_s, evidence[seen] = np.where(seen, seen_quiet_s, quiet_s), Evidence.OBSERVED
        lost_s[:, 0] = 0
        return cls(network, quiet_s, lost_s, buses, means_s, evidence)

    @property
    def bus_h(self) -> Floats:
        """The bus-hours lost on each link on the analysed day."""
        return (self.buses[0] * self.lost_s[0]).sum(axis=0) / 3600

    @property
    def taken_s(self) -> Floats:
        """By period and link: what a bus takes on the analysed day, by the best evidence."""
        seen = self.evidence == Evidence.OBSERVED
        return np.where(seen, self.quiet_s + self.lost_s[0], self.scheduled_s[0])


def period_at(hours: Floats) -> Ints:
    """The period of each hour of a service day."""
    return np.searchsorted(EDGES_H, hours % 24, "right") % PERIODS


def link_times_s(trips: Trips) -> Floats:
    """Shape (trips, links): each run, with the time at the stop before it unless that is a hold."""
    dwell_s = np.minimum(trips.depart_s - trips.arrive_s, _LONGEST_DWELL_S)[:, :-1]
    dwell_s[:, 0] = 0
    return trips.arrive_s[:, 1:] - trips.depart_s[:, :-1] + dwell_s


def _is_workday(weekdays: tuple[int, ...]) -> bool:
    return min(weekdays) < 5


def _scheduled(network: BusNetwork, timetable: Timetable) -> _Runs:
    parts = [np.zeros((3, 0))]
    for trips in road_trips(timetable):
        links, seconds = network.links_of(trips, timetable.stops), link_times_s(trips)
        cells = np.broadcast_arrays(links, period_at(trips.depart_s[:, :-1] / 3600), seconds)
        parts.append(np.array(cells)[:, :, links >= 0].reshape(3, -1))
    link, period, seconds = np.hstack(parts)
    return _Runs(link.astype(np.int64), period.astype(np.int64), seconds)


def _observed(network: BusNetwork, runs: ObservedRuns) -> _Runs:
    size = len(network.stops.ids)
    link = pd.Index(network.ends @ (size, 1)).get_indexer(runs.stops @ (size, 1))
    return _Runs(link[link >= 0], period_at(runs.hour[link >= 0]), runs.seconds[link >= 0])


def _guessed_s(km: Floats, link_s: Floats) -> Floats:
    """What each link takes beyond the pace of the quicker among the links of about its length."""
    order, window = np.argsort(km, kind="stable"), max(round(_COMPARABLE * len(km)), 15)
    pace = pd.Series((link_s / km)[order]).rolling(window, center=True, min_periods=1)
    free_s = pace.quantile(_FREE_QUANTILE).to_numpy()[np.argsort(order)] * km
    return np.clip(link_s - free_s, 0, _MOST_GUESSED * link_s)
