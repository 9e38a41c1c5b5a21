"""The paper's network as a start for the search: a central grid whose lines branch outside it."""

from itertools import zip_longest
from random import Random

import numpy as np

from hybridnet.arrays import Ints
from hybridnet.city.design.search.city_search import on_budget, todays_lines
from hybridnet.city.design.search.cost import Objective
from hybridnet.city.design.search.lines import SearchLine
from hybridnet.city.design.search.moves import through
from hybridnet.city.design.search.problem import Solution

_TRIES = 25


def grid_with_branches(objective: Objective, centre_km: float, spacing_km: float) -> Solution:
    """Lines `spacing_km` apart across a central square with sides of `centre_km`, on the budget.

    The square sits on the riders' centre, and is turned to the streets. Each of today's termini
    outside it is reached by a branch of the trunk that points at it (Daganzo 2009, figure 1).
    Where the streets allow no such line at all, the result is today's lines.
    """
    rules, study = objective.problem.data.rules, objective.problem.data.study
    riders = study.trip_model.riders
    steps = np.diff(study.stops_km[study.links.stops], axis=1)[:, 0] @ [1, 1j]
    bearing = np.angle((abs(steps) * np.exp(4j * np.angle(steps))).sum()) / 4
    middle = riders.share @ riders.points_km @ [1, 1j]
    flat = (study.sites.km @ [1, 1j] - middle) * np.exp(-1j * bearing)
    on_links = np.unique(study.sites.of_stop[study.links.stops])
    ends = np.flatnonzero(study.graph.ends)
    termini = np.unique([x[end] for x in study.graph.templates for end in (0, -1)])
    termini = np.intersect1d(termini, ends)

    if not len(termini):
        return todays_lines(objective)

    def nearest(sites: Ints, point: complex, blur_km: float, random: Random) -> int:
        point += blur_km * complex(random.gauss(), random.gauss())
        return int(sites[abs(flat[sites] - point).argmin()])

    count, half_km, random = max(round(centre_km / spacing_km), 1), centre_km / 2, Random(0)
    across = (np.arange(count) + 0.5) / count * centre_km - half_km
    lines: list[tuple[SearchLine, float]] = []
    for axis in (1, 1j):
        turned = flat[termini] / axis
        outside = abs(turned.real) > np.maximum(half_km, abs(turned.imag))
        trunk_of = abs((half_km * turned.imag / abs(turned.real).clip(1e-9))[:, None] - across)
        for trunk, offset_km in enumerate(across):
            mine = outside & (trunk_of.argmin(axis=1) == trunk)
            sides = [termini[mine & (side * turned.real > 0)].tolist() for side in (-1, 1)]
            points = [axis * complex(x * half_km, offset_km) for x in (-1, -0.5, 0, 0.5, 1)]
            branches = list(zip_longest(*sides)) or [(None, None)]
            for first, last in branches:
                found = []
                for attempt in range(_TRIES):
                    blur_km = spacing_km * attempt / _TRIES
                    stops = [nearest(on_links, x, blur_km, random) for x in points[1:-1]]
                    start = nearest(ends, points[0], blur_km, random) if first is None else first
                    end = nearest(ends, points[-1], blur_km, random) if last is None else last
                    nodes = through(study.graph, [start, *stops, end])
                    if len(nodes) > 1 and (path := rules.path(nodes)):
                        found.append(path)
                if found:
                    lines.append(
                        (rules.line(min(found, key=lambda x: x.price)), 10 * len(branches))
                    )
    return on_budget(objective, lines) if lines else todays_lines(objective)
