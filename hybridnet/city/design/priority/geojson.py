"""Corridors as a map layer, and those that a planner draws on a map or names by two stops."""

import json
from typing import Any

import numpy as np
import shapely

from hybridnet.city.design import map_layer
from hybridnet.city.design.priority.corridor import Corridor, Treatment
from hybridnet.city.design.priority.ranking import Programme
from hybridnet.city.design.priority.survey import Range, Survey, Worth
from hybridnet.city.geography.streets import Streets
from hybridnet.errors import InputError
from hybridnet.io.layers import Source, read_layer
from hybridnet.io.names import label
from hybridnet.messages import Code

_ON_LINE_KM = 0.06
_ON_LINE_SHARE = 0.8
"""A link belongs to a drawn corridor if this share of it lies that near the line."""
_ONE_WAY = ("1", "true", "yes")


class DrawingError(Code):
    NO_LINES = "The file of corridors has no line in it. Draw each corridor as a line."
    NO_BUS = "{record} follows no street that a bus drives from one stop to the next."
    TREATMENT = '{record} has the treatment "{value}". Write lanes or brt.'
    NO_WAY = 'No bus drives from "{start}" to "{end}". Choose two stops along one street.'


def figures(worth: Worth) -> dict[str, Any]:
    """One corridor for a script, unrounded. A range is [worst, best], and null stands for never."""
    corridor = worth.corridor
    found = {
        "name": corridor.name,
        "treatment": str(corridor.treatment),
        "one_way": not corridor.back,
        "length_km": worth.length_km,
        "evidence": worth.evidence.name.lower(),
        "lost_bus_h": worth.lost_bus_h,
        "cost_year": worth.cost_year,
        "lanes": worth.lanes,
    }
    ranges = {key: x for key, x in vars(worth).items() if isinstance(x, Range)}
    for key, each in (ranges | {"payback_years": worth.payback_years}).items():
        likely, *ends = (x if np.isfinite(x) else None for x in each)
        found |= {key: likely, f"{key}_range": ends}
    return found | {"links": corridor.links, "express_links": worth.express_links}


def corridors_geojson(programme: Programme, streets: Streets | None) -> bytes:
    """A feature for each corridor that is built, with a line for each direction."""
    network, features = programme.survey.network, []
    for number, each in enumerate(programme.built, 1):
        ways = filter(None, (each.corridor.out, each.corridor.back))
        paths = [np.vstack([network.paths[network.row[link]] for link in way]) for way in ways]
        # A GIS keeps a property as text or as one number.
        flat = {
            k: json.dumps(x) if isinstance(x, list | tuple) else x for k, x in figures(each).items()
        }
        features.append(map_layer.line(paths, {"rank": number, **flat}))
    return json.dumps(map_layer.collection(features, streets), ensure_ascii=False).encode()


def read_corridors(survey: Survey, source: Source | bytes) -> tuple[Corridor, ...]:
    """The links along each line of a map file, in both directions unless it is `one_way`.

    A line may have a `name`, and a `treatment` of lanes or brt. No link goes to two corridors.
    """
    layer, network = read_layer(source, "corridors", "line"), survey.network
    rows = layer.frame.rename(columns=lambda name: str(name).strip().lower()).to_dict("records")
    shapes, free, found = network.projection.shape_to_km(layer.shapes), network.is_local.copy(), []
    for at, (row, shape) in enumerate(zip(rows or [{}] * len(shapes), shapes, strict=False)):
        if shape is None or shapely.get_dimensions(shape) != 1:
            continue
        record, value = layer.record(at), label(row.get("treatment")) or Treatment.LANES
        if value.lower() not in [*Treatment]:
            raise InputError(DrawingError.TREATMENT(record=record, value=value))
        out, back = _exported(survey, row, shape) or _along(survey, shape)
        back = [] if label(row.get("one_way")).lower() in _ONE_WAY else back
        ways = [way for each in (out, back) if (way := [link for link in each if free[link]])]
        if not (out or back):
            raise InputError(DrawingError.NO_BUS(record=record))
        if ways:
            free[[*out, *back]] = False
            own = survey.corridor(ways[0], ways[1] if ways[1:] else (), Treatment(value.lower()))
            found.append(
                Corridor(label(row.get("name")) or own.name, own.out, own.back, own.treatment)
            )
    if not found:
        raise InputError(DrawingError.NO_LINES())
    return tuple(found)


def corridor_between(survey: Survey, start: str, end: str, treatment: Treatment) -> Corridor:
    """The shortest way that buses drive between the stops of two names, and the way back."""
    network = survey.network
    starts, ends = (np.flatnonzero(np.array(network.stops.names) == name) for name in (start, end))
    ways = [network.way_between(starts, ends), network.way_between(ends, starts)]
    km = [network.km[[*way]].sum() or np.inf for way in ways]
    # A way back that is far longer goes round by other streets.
    ways = [way for way, own_km in zip(ways, km, strict=True) if way and own_km <= 1.5 * min(km)]
    if not ways:
        raise InputError(DrawingError.NO_WAY(start=start, end=end))
    return survey.corridor(ways[0], ways[1] if ways[1:] else (), treatment)


def _exported(survey: Survey, row: Any, shape: Any) -> tuple[list[int], list[int]] | None:
    """The `links` of a feature that `corridors_geojson` wrote, if its line has not been moved."""
    network = survey.network
    try:
        links = [network.row[start, end] for start, end in json.loads(row["links"])]
    except (KeyError, TypeError, ValueError):
        return None
    if (
        not shapely.hausdorff_distance(shapely.union_all(network.lines_km[links]), shape)
        < _ON_LINE_KM
    ):
        return None
    out = np.abs(network.km[links].cumsum() - shapely.get_parts(shape)[0].length).argmin() + 1
    return links[:out], links[out:]


def _along(survey: Survey, shape: Any) -> tuple[list[int], list[int]]:
    """The local links that run with a drawn line, and those that run against it, each in order."""
    network, lines = survey.network, survey.network.lines_km
    near = shapely.length(shapely.intersection(lines, shape.buffer(_ON_LINE_KM)))
    links = np.flatnonzero(network.is_local & (near > _ON_LINE_SHARE * shapely.length(lines)))
    spine = max(shapely.get_parts(shapely.line_merge(shape)), key=lambda part: part.length)
    start, end = (
        shapely.line_locate_point(spine, shapely.get_point(lines[links], at)) for at in (0, -1)
    )
    order = np.argsort(start + end)
    out, back = (links[order][way[order]].tolist() for way in (end > start, end < start))
    return out, back[::-1]
