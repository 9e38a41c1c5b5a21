"""Finds the corridors on which priority is worth most, and takes as many as a limit allows."""

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hybridnet.arrays import Floats
from hybridnet.city.design.priority.corridor import Choice, Corridor, Treatment
from hybridnet.city.design.priority.network import BusNetwork
from hybridnet.city.design.priority.survey import Range, Survey, Worth, marking

SHORTEST_KM, LONGEST_KM = 0.95, 4.0
"""The length of a ranked corridor, in one direction."""
MOST_CORRIDORS = 200

_WHOLE_KM = 0.3
"""Stretches compete as if each were this much longer, so that one whole beats its best part."""
_NEGLIGIBLE = 0.02
"""The ranking ends at stretches that are worth this share of the best."""
_DIRECT = 0.6
"""A corridor's ends are at least this share of its length apart: it is no loop."""
_OPPOSITE_KM = 0.3
"""The two directions of a corridor start and end within this of each other."""
_BOTH_WAYS = 0.6
"""The other direction is built too if a km of it is worth at least this share of the first's."""
_USUAL_SHARE = 0.05
"""With no limit given, corridors that pay are built on up to this share of the network."""
_FILLS = 0.5
"""Once a corridor is past the limit, a later one that fits must be this share as good."""


@dataclass(frozen=True, eq=False)
class Programme:
    """The corridors to build, out of all that were ranked."""

    survey: Survey
    choice: Choice
    ranked: tuple[Worth, ...]
    """The planner's own corridors, and then all others, the best for their cost first."""

    @cached_property
    def built(self) -> tuple[Worth, ...]:
        """Those of `ranked` that the choice's limits take."""
        choice, network = self.choice, self.survey.network
        found, others = list(self.ranked[: len(choice.own)]), self.ranked[len(choice.own) :]
        left = np.array([np.inf if x is None else x for x in (choice.km, choice.max_cost)])
        if np.isinf(left).all():
            others = tuple(each for each in others if each.pays)
            usual_km = _USUAL_SHARE * network.km[network.is_local].sum()
            left[0] = max([usual_km, *(each.length_km for each in others[:1])])
        left = left * (1 + 1e-9) - np.sum([(x.length_km, x.cost.likely) for x in found], axis=0)
        least = 0.0
        for each in others:
            if (left < (each.length_km, each.cost.likely)).any():
                least = least or _FILLS * _density(each)
            elif _density(each) >= least or not found:
                found.append(each)
                left -= (each.length_km, each.cost.likely)
        return tuple(found)

    @property
    def corridors(self) -> tuple[Corridor, ...]:
        return tuple(each.corridor for each in self.built)

    @property
    def length_km(self) -> float:
        return sum(each.length_km for each in self.built)

    def total(self, figure: str) -> Range:
        """The sum of a `Range` of `Worth` over the corridors that are built."""
        return Range(*sum((np.array(getattr(x, figure)) for x in self.built), np.zeros(3)).tolist())

    def curve(self) -> tuple[Floats, Floats, Floats]:
        """From nothing built to all of `ranked`: the km, the cost and the yearly benefit."""
        rows = [(0.0,) * 5, *((x.length_km, x.cost.likely, *x.benefit_year) for x in self.ranked)]
        totals = np.cumsum(rows, axis=0)
        return totals[:, 0], totals[:, 1], totals[:, 2:]

    def within(self, km: float | None, max_cost: float | None = None) -> "Programme":
        """The same ranking under other limits."""
        return replace(self, choice=replace(self.choice, km=km, max_cost=max_cost))

    @property
    def fingerprint(self) -> str:
        """It changes whenever the timetable with these corridors would."""
        facts = [
            (x.corridor.links, str(x.corridor.treatment), round(x.bus_h.likely, 1))
            for x in self.built
        ]
        return hashlib.sha256(repr(sorted(facts)).encode()).hexdigest()[:16]


def rank(survey: Survey, choice: Choice) -> Programme:
    """Rank every street that the planner has left open. Raises InputError for another city's.

    The best stretch is taken, with the other direction if that is nearly as good. Its links then
    count for no other stretch, so that no rider's minute is counted twice.
    """
    taken = np.zeros(len(survey.network.km))
    for corridor in (*choice.own, *choice.struck):
        taken[survey.rows(corridor)] = 1
    pairs = _best_stretches(survey, choice.treatment, taken)
    found = survey.worth([survey.corridor(out, back, choice.treatment) for out, back in pairs])
    ranked = [*survey.worth(choice.own), *sorted(found, key=lambda each: -_density(each))]
    return Programme(survey, choice, tuple(ranked))


def _density(worth: Worth) -> float:
    return worth.benefit_year.likely / worth.length_km


def _best_stretches(
    survey: Survey, treatment: Treatment, taken: Floats
) -> Iterator[tuple[Sequence[int], Sequence[int]]]:
    """The links of each corridor, out and back."""
    network = survey.network
    if not (stretches := list(_stretches(network))):
        return
    marks = marking(stretches, len(network.km))
    km, benefit = marks @ network.km, survey.benefit_year(survey.savings(marks, treatment))
    start_km, end_km = (
        network.stops_km[network.ends[[each[end] for each in stretches], end]] for end in (0, -1)
    )
    direct = np.hypot(*(end_km - start_km).T) >= _DIRECT * km
    score = direct * benefit / (km + _WHOLE_KM)
    least = _NEGLIGIBLE * score.max()
    for _ in range(MOST_CORRIDORS):
        score[marks @ taken > 0] = 0
        if not score[out := int(score.argmax())] > least:
            return
        taken[[*stretches[out]]] = 1
        apart_km = np.maximum(
            np.hypot(*(start_km - end_km[out]).T), np.hypot(*(end_km - start_km[out]).T)
        )
        opposite = (
            (apart_km <= _OPPOSITE_KM) & (np.abs(km / km[out] - 1) < 0.3) & (marks @ taken == 0)
        )
        opposite &= benefit / km >= _BOTH_WAYS * benefit[out] / km[out]
        back = (
            stretches[int(np.where(opposite, apart_km, np.inf).argmin())] if opposite.any() else ()
        )
        taken[[*back]] = 1
        yield stretches[out], back


def _stretches(network: BusNetwork) -> dict[tuple[int, ...], None]:
    """Every chain of local links that some bus drives, and that is as long as a corridor."""
    found: dict[tuple[int, ...], None] = {}
    for pattern in network.patterns:
        links = tuple(local for link in pattern for local in network.along[link])
        at_km = np.cumsum([0, *network.km[[*links]]])
        shortest = np.searchsorted(at_km, at_km + SHORTEST_KM).tolist()
        longest = np.searchsorted(at_km, at_km + LONGEST_KM, "right").tolist()
        for first, (low, high) in enumerate(zip(shortest, longest, strict=True)):
            for last in range(low, high):
                if len({*links[first:last]}) == last - first:
                    found[links[first:last]] = None
    return found
