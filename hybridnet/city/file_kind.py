"""Tells what a dropped file is for, from its content alone."""

import math
import re
import tomllib
from contextlib import suppress
from enum import StrEnum
from itertools import islice

import numpy as np
import pandas as pd
import shapely

from hybridnet.city.demand.census import census_columns, is_census_heading
from hybridnet.city.demand.od_table import end_coordinates, end_of, is_matrix
from hybridnet.city.geography.boundary import enclosed
from hybridnet.city.gtfs import is_feed
from hybridnet.city.gtfs.archive import REQUIRED
from hybridnet.city.gtfs.observed import is_observed
from hybridnet.errors import InputError
from hybridnet.io.archives import ZIP_START, open_zip
from hybridnet.io.decoding import decode
from hybridnet.io.layers import Layer, sample_layers
from hybridnet.io.names import DISTRICT_HEADINGS, NAME_HEADINGS, find_column, name_column, simple
from hybridnet.io.osm import HEAD_BYTES, osm_format
from hybridnet.messages import Code
from hybridnet.scenario.keys import FIELDS

_SCENARIO_BYTES = 100_000
# Hints of a kind, which the page shows and the user can overrule. No reader goes by them.
_RIDERS = re.compile(r"board|rider|passenger|^ons?$")
_STOP_OR_ROUTE = re.compile(r"(stop|station|route|line)(id|code|no|name)?")


class FileKind(StrEnum):
    """What a file is for. Each value is what a sentence calls it."""

    FEED = "GTFS feed"
    STREETS = "streets"
    BOUNDARY = "boundary"
    POPULATION = "population"
    PLACES = "key places"
    BOARDINGS = "boardings"
    ROUTE_BOARDINGS = "boardings by route"
    OD_TABLE = "origin-destination table"
    OBSERVED = "observed runs"
    SCENARIO = "scenario"
    LINES = "lines of a plan"


class KindError(Code):
    NO_ROWS = "It has no rows."


def file_kind(content: bytes) -> FileKind | None:
    """The likeliest kind of a file, from its first rows. None if it is unlike any.

    Several areas with their people are a population, though they can serve as a boundary too.
    Of several layers, the first that has a kind decides. Raises InputError if it is unreadable.
    """
    if is_feed(content):
        return FileKind.FEED
    if osm_format(content[:HEAD_BYTES]):
        return FileKind.STREETS
    if _is_scenario(content):
        return FileKind.SCENARIO
    # A zip that is cut short says so here. The feed's reader says what tables a feed lacks.
    members = open_zip(content, "dropped", math.inf) if content.startswith(ZIP_START) else {}
    if any(each.path.name == f"{table}.txt" for each in members.values() for table in REQUIRED):
        return FileKind.FEED
    layers = list(islice(sample_layers(content, _is_heading), 10))
    if not any(len(each.frame) for each in layers):
        raise InputError(KindError.NO_ROWS())
    return next(filter(None, map(_kind, layers)), None)


def _is_heading(cell: str) -> bool:
    return is_census_heading(cell) or bool(_STOP_OR_ROUTE.fullmatch(simple(cell)))


def _is_scenario(content: bytes) -> bool:
    if len(content) > _SCENARIO_BYTES:
        return False
    try:
        text = decode(content, "dropped")
    except InputError:
        return False
    with suppress(tomllib.TOMLDecodeError, RecursionError):
        return bool(tomllib.loads(text))
    # The scenario's own reader can say what is wrong with it.
    return any(key.lower() in FIELDS for key in re.findall(r"(?m)^\s*([\w.]+)\s*=", text))


def _kind(layer: Layer) -> FileKind | None:
    frame, shapes = layer.frame, layer.shapes
    if frame.shape[0] == 0:
        return None
    if {"kind", "name", "headway_min", "length_km"} <= {*frame}:
        return FileKind.LINES
    if is_observed(frame):
        return FileKind.OBSERVED
    counts = census_columns(layer).counts
    people = any(map(is_census_heading, counts))
    dimension = -1 if shapes is None else shapely.get_dimensions(shapes).max()
    if dimension == 2:
        return FileKind.POPULATION if people and len(frame) > 1 else FileKind.BOUNDARY
    boardings = any(_RIDERS.search(simple(name)) for name in counts)
    ends = {0, 1} <= {end_of(name) for name in frame if len(name) > 1}
    if dimension == 1:
        lines = shapes[shapely.get_dimensions(shapes) == 1]
        if ends and any(re.search("trips|flow|journeys", simple(name)) for name in counts):
            return FileKind.OD_TABLE
        if boardings:
            return FileKind.BOARDINGS
        finite = np.isfinite(shapely.get_coordinates(lines)).all()
        closed = finite and enclosed(shapely.geometrycollections(lines)) is not None
        return FileKind.BOUNDARY if closed else FileKind.STREETS
    if (ends and not (people or boardings)) or end_coordinates(frame) or is_matrix(frame):
        return FileKind.OD_TABLE
    if not people and _has_two_ends(frame):
        return FileKind.OD_TABLE
    keys = {found[1]: x for x in frame if (found := _STOP_OR_ROUTE.fullmatch(simple(x)))}
    if boardings or (counts and not people and keys):
        by_route = shapes is None and keys and keys.keys() <= {"route", "line"}
        once = by_route and all(frame[name].is_unique for name in keys.values())
        return FileKind.ROUTE_BOARDINGS if once else FileKind.BOARDINGS
    if dimension == 0:
        column = name_column(frame)
        named = column is not None and not re.search("id$|code$", simple(column))
        return FileKind.POPULATION if people or (counts and not named) else FileKind.PLACES
    cities = any(simple(name) in ("demand", "sizekm", "size", "city") for name in frame)
    keyed = find_column(frame, (*NAME_HEADINGS, *DISTRICT_HEADINGS, "geoid", "code"))
    if people or (counts and keyed and not cities):
        return FileKind.POPULATION
    # Its reader finds stops or routes by their values, or says that there are none.
    return FileKind.BOARDINGS if counts and not cities and frame.shape[1] > 1 else None


def _has_two_ends(frame: pd.DataFrame) -> bool:
    """Whether the first two columns list pairs of the same places."""
    if frame.shape[1] < 3 or len(frame) < 4:
        return False
    one, other = (frame.iloc[:, end].astype("str") for end in (0, 1))
    shared = len({*one} & {*other}) >= 0.8 * min(one.nunique(), other.nunique())
    repeated = one.duplicated().any() and other.duplicated().any()
    return bool(shared and repeated and other.nunique() > 3 and (one != other).mean() > 0.5)
