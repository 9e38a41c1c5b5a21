"""Roads from plain lines, such as a municipal file of street centrelines."""

import re
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pandas as pd
import shapely
from scipy.sparse.csgraph import connected_components

from hybridnet.arrays import Bools, Floats, Ints
from hybridnet.city.geography.base_map import tidy_name
from hybridnet.city.geography.messages import StreetNote
from hybridnet.city.geography.projection import Projection
from hybridnet.city.geography.road_rules import ROAD_CLASSES, RoadClass, road_use
from hybridnet.city.geography.roads import Roads, grains, least_of_each, sparse_graph
from hybridnet.io.names import find_column

_LOOSE_KM = 0.01
"""A line that ends this near another was meant to meet it."""
_SAME_KM = 0.001

_COLUMNS = {
    "name": "name fullname streetname stname fullstreet street roadname stlabel nom nombre nome",
    "class": "highway fclass roadclass funcclass functionalclass class mtfcc roadtype streettype "
    "category type",
    "oneway": "oneway onewaydir onewaycode traveldir trafficdirection",
    "bridge": "layer level zlevel bridge",
    "from": "fzlev felev fromlevel fromelev fzlevel",
    "to": "tzlev telev tolevel toelev tzlevel",
}
_CLASS_WORDS = {
    "footway": "trail|path|foot|walk|pedestrian|stair|step|cycl|bike|s17[123]0|s18",
    "service": "alley|private|driveway|parking|laneway|s17[458]0|s1500",
    "motorway_link": "freeway|motorway|expressway|interstate|ramp|s1100|s1630",
    "residential": "local|residential|s1400|s1640",
    "tertiary": "collector",
    "primary": "arterial|primary|major|principal|highway|s1200",
    "": "proposed|planned|construction|unbuilt|paper|rail|ferry",
}
_ONE_WAY = {
    "yes": ("yes", "y", "true", "1", "ft", "f", "forward", "with"),
    "-1": ("-1", "tf", "t", "reverse", "backward", "against"),
    "no": ("no", "n", "false", "0", "b", "both", "two-way", "twoway", "tw", ""),
}

AtGrade = Callable[[Floats, Ints, Ints], Bools]
"""Says whether lines meet, from the points at which they cross and the rows of both."""


def centreline_roads(
    lines: Any, attributes: pd.DataFrame, projection: Projection
) -> tuple[Roads, tuple[str, ...]]:
    """Roads from LineStrings in km, with a row of attributes each, and notes on what was used."""
    found = {key: find_column(attributes, names.split()) for key, names in _COLUMNS.items()}
    cells = {key: _words(attributes[column]) for key, column in found.items() if column}
    notes = []
    highways = _highways(cells.get("class", ()))
    if not highways:
        found["class"], highways = None, ["tertiary"] * len(lines)
        notes.append(StreetNote.NO_CLASSES())
    meanings = {word: meaning for meaning, words in _ONE_WAY.items() for word in words}
    one_way = cells.get("oneway", [""] * len(lines))
    if set(one_way) - {""} == {"t", "f"}:  # true and false, not "to" and "from"
        meanings |= {"t": "yes", "f": "no"}
    if not found["oneway"]:
        notes.append(StreetNote.NO_ONE_WAY())
    elif unknown := sorted(set(one_way) - meanings.keys())[:5]:
        values = [repr(word[:20]) for word in unknown]
        notes.append(StreetNote.UNKNOWN_ONE_WAY(values=values, column=found["oneway"]))
    if used := [column for column in found.values() if column]:
        notes.insert(0, StreetNote.COLUMNS(columns=used, count=len(used)))

    keys = [key for key in ("access", "bus", "psv", "foot", "junction") if key in attributes]
    more = {key: _words(attributes[key]) for key in keys}
    more["oneway"] = [meanings.get(word, "no") if word else "" for word in one_way]
    use = [
        road_use({"highway": highway} | {key: x[row] for key, x in more.items() if x[row]})
        if highway
        else 0
        for row, highway in enumerate(highways)
    ]
    level = _levels(cells.get("bridge", [""] * len(lines)))
    end_levels = None
    if "from" in cells and "to" in cells:
        end_levels = np.column_stack([_levels(cells["from"]), _levels(cells["to"])])
        level = end_levels.max(axis=1)

    def at_grade(points_km: Floats, one: Ints, other: Ints) -> Bools:
        # A file that cuts its lines at junctions leaves them whole only at bridges.
        cut_at_junctions = len(points_km) < len(lines) / 10
        shared = _is_vertex(points_km, lines[one]) & _is_vertex(points_km, lines[other])
        return (level[one] == level[other]) & (shared | (not cut_at_junctions))

    points, sizes, ends, line = join_lines(lines, _LOOSE_KM, at_grade, end_levels)
    given = attributes[found["name"]].fillna("") if found["name"] else pd.Series([""] * len(lines))
    name, names = pd.factorize(given.astype(str))
    kind = np.array([ROAD_CLASSES.get(x, RoadClass.PATH) for x in highways], np.int64)
    roads = Roads(
        projection,
        points,
        sizes,
        ends,
        kind[line],
        np.array(use, np.int64)[line],
        name[line].astype(np.int64),
        tuple(map(tidy_name, names)),
    )
    return roads, tuple(notes)


def join_lines(
    lines: Any, loose_km: float, at_grade: AtGrade, end_levels: Floats | None = None
) -> tuple[Ints, Ints, Ints, Ints]:
    """Cut lines where they meet: the `points`, `sizes` and `ends` of `Roads`, and each edge's line.

    An end meets the lines that it touches, or else the nearest within `loose_km`. With
    `end_levels`, of shape (lines, 2), two ends meet only on the same level.
    """
    tree, length_km = shapely.STRtree(lines), shapely.length(lines)
    tips = shapely.get_point(lines[:, None], [0, -1]).ravel()
    tip, other = tree.query(tips, "dwithin", loose_km)
    tip, other = tip[tip // 2 != other], other[tip // 2 != other]
    gap_km = shapely.distance(tips[tip], lines[other])
    nearest_km = np.full(len(tips), np.inf)
    np.minimum.at(nearest_km, tip, gap_km)
    along_km = shapely.line_locate_point(lines[other], tips[tip])
    meets = gap_km <= nearest_km[tip] + _SAME_KM
    if end_levels is not None:
        theirs = end_levels[other, (along_km > length_km[other] / 2).astype(int)]
        meets &= theirs == end_levels.ravel()[tip]

    one, two = tree.query(lines, "crosses")
    one, two = one[one < two], two[one < two]
    points_km, pair = shapely.get_coordinates(
        shapely.intersection(lines[one], lines[two]), return_index=True
    )
    joined = at_grade(points_km, one[pair], two[pair])
    crossed = np.concatenate([one[pair[joined]], two[pair[joined]]])
    crossings = shapely.points(np.tile(points_km[joined], (2, 1)))

    # The cuts are each line's ends, the places where ends meet it, and both sides of each crossing.
    line = np.concatenate([np.arange(len(tips)) // 2, other[meets], crossed])
    at_km = np.concatenate(
        [
            np.outer(length_km, (0, 1)).ravel(),
            along_km[meets],
            shapely.line_locate_point(lines[crossed], crossings),
        ]
    )
    order = np.lexsort((at_km, line))
    start, end = (cuts[np.diff(line[order]) == 0] for cuts in (order[:-1], order[1:]))
    short = at_km[end] - at_km[start] < max(_SAME_KM, loose_km / 4)
    met, first_side = len(tips) + np.arange(meets.sum()), len(line) - len(crossed)
    sides = first_side + np.arange(len(crossed)).reshape(2, -1)
    rings = 2 * np.flatnonzero(shapely.is_closed(lines))
    same = (tip[meets], met), tuple(sides), (start[short], end[short]), (rings, rings + 1)
    graph = sparse_graph(len(line), *((a, b, np.ones(len(a))) for a, b in same))
    junction = connected_components(graph, directed=False)[1].astype(np.int64)
    # A junction lies on the through line, if there is one.
    chosen = least_of_each(junction, -np.minimum(at_km, length_km[line] - at_km))
    where = shapely.line_interpolate_point(lines[line[chosen]], at_km[chosen])
    start, end = start[~short], end[~short]
    ends = np.column_stack([junction[start], junction[end]])
    points_km, sizes = _pieces(lines, line[start], at_km[start], at_km[end])
    last = sizes.cumsum() - 1
    points_km[np.column_stack([last - sizes + 1, last])] = shapely.get_coordinates(where)[ends]
    return grains(points_km), sizes, ends, line[start]


def _pieces(lines: Any, line: Ints, start_km: Floats, end_km: Floats) -> tuple[Floats, Ints]:
    """The points of stretches of lines, and how many each has. Their ends are left to be set."""
    points_km, owner = shapely.get_coordinates(lines, return_index=True)
    at_km = np.append(0, np.hypot(*np.diff(points_km, axis=0).T).cumsum())
    origin_km = at_km[np.searchsorted(owner, line)]
    first = np.searchsorted(at_km, origin_km + start_km + _SAME_KM / 4) - 1
    sizes = np.searchsorted(at_km, origin_km + end_km - _SAME_KM / 4) - first + 1
    rows = np.arange(sizes.sum()) + np.repeat(first - sizes.cumsum() + sizes, sizes)
    return points_km[rows], sizes


def _is_vertex(points_km: Floats, lines: Any) -> Bools:
    vertices = shapely.extract_unique_points(lines)
    return shapely.dwithin(shapely.points(points_km), vertices, _SAME_KM / 10)


def _words(column: pd.Series) -> list[str]:
    words = column.astype(object).fillna("").astype(str).str.strip().str.lower()
    return words.str.removesuffix(".0").tolist()


def _highways(classes: Iterable[str]) -> list[str]:
    """OpenStreetMap's word for each road class, or none at all if most are not understood."""
    classes = list(classes)
    known = {word: word for word in set(classes) if word in ROAD_CLASSES}
    for word in set(classes) - known.keys():
        for highway, pattern in _CLASS_WORDS.items():
            if re.search(pattern, word):
                known[word] = highway
                break
    if 2 * sum(word in known for word in classes) <= len(classes):
        return []
    return [known.get(word, "unclassified") for word in classes]


def _levels(words: list[str]) -> Floats:
    numbers = pd.to_numeric(pd.Series(words), errors="coerce").to_numpy(float, na_value=0.0)
    return np.where(np.isin(words, ("yes", "y", "t", "true", "viaduct")), 1.0, numbers)
