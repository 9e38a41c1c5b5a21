"""The rules for changing vehicle, from transfers.txt and pathways.txt."""

from dataclasses import dataclass
from functools import partial
from itertools import product

import numpy as np
from scipy.sparse.csgraph import connected_components, dijkstra

from hybridnet.arrays import Ints
from hybridnet.city.geography.roads import sparse_graph
from hybridnet.city.gtfs import values
from hybridnet.city.gtfs.messages import FeedError, FeedNote
from hybridnet.city.gtfs.plausibility import apart_km
from hybridnet.city.gtfs.tables import Tables
from hybridnet.city.gtfs.timetable import Stops, Transfer
from hybridnet.errors import InputError
from hybridnet.scenario.fields import CLOCK_WALK_KMH

MAX_TRANSFERS = 5_000_000

_TIMED, _LEAST_TIME, _FORBIDDEN, _IN_SEAT, _NOT_IN_SEAT = range(1, 6)
"""The values of transfer_type. Any other is an ordinary change."""
_NARROWING = ("from_route_id", "to_route_id", "from_trip_id", "to_trip_id")


@dataclass(frozen=True)
class ChangeRules:
    """What a feed says about changing. Stops are rows of the feed's."""

    transfers: tuple[Transfer, ...]
    narrow: tuple[Transfer, ...]
    """Those for certain routes or trips, the most specific first."""
    in_seat: dict[tuple[str, str], bool]
    """By the ids of two trips, whether riders can stay aboard from the one to the other."""


def read_change_rules(tables: Tables, stops: Stops, called: Ints) -> ChangeRules:
    """A station's rule holds for each of its stops. `called` has the stops that trips call at."""
    stop_ids = values.Ids(stops.ids)
    rows = tables.read(
        "transfers",
        {},
        {
            "from_stop_id": stop_ids,
            "to_stop_id": stop_ids,
            "transfer_type": values.code,
            # Wrapped, so that unreadable values cost these rules and not the feed.
            "min_transfer_time": partial(values.whole),
            **dict.fromkeys(_NARROWING, values.reference),
        },
    )
    kind, ends = rows["transfer_type"], np.column_stack([rows["from_stop_id"], rows["to_stop_id"]])
    named = np.column_stack([rows[key] for key in _NARROWING])
    kinds = [kind == _TIMED, kind == _LEAST_TIME, kind == _FORBIDDEN]
    least_s = np.select(kinds, [0, rows["min_transfer_time"], np.inf], np.nan)
    tables.note(FeedNote.INCOMPLETE_ROWS, (kinds[1] & ~(least_s >= 0)).sum(), table="transfers")
    # The GTFS reference ranks rules by the trips that they name, and then by the routes.
    rank = np.where(named[:, 2:] != "", 3, named[:, :2] != "").sum(axis=1)
    used = np.flatnonzero((ends >= 0).all(axis=1) & ((least_s >= 0) | ((kind < 1) & (rank > 0))))

    stations = stop_ids(stops.stations).astype(np.int64)
    members: dict[int, list[int]] = {}
    for stop in np.flatnonzero(stations >= 0).tolist():
        members.setdefault(int(stations[stop]), [int(stations[stop])]).append(stop)
    size = np.bincount(stations[stations >= 0], minlength=len(stations)) + 1
    if size[ends[used]].prod(axis=1).sum() > MAX_TRANSFERS:
        raise InputError(FeedError.TOO_MANY_TRANSFERS(most=MAX_TRANSFERS))
    general, narrow = _pathway_times(tables, stops, stations, called), list[Transfer]()
    # A rule between two stops comes after their stations' rule, and so replaces it.
    for row in sorted(used, key=lambda x: (rank[x], -sum(end in members for end in ends[x]))):
        pairs = product(*(members.get(end, [end]) for end in ends[row].tolist()))
        if rank[row]:
            narrow += [Transfer(a, b, float(least_s[row]), *named[row]) for a, b in pairs]
        else:
            general |= {(one, other): float(least_s[row]) for one, other in pairs}
    linked = np.flatnonzero((kind == _IN_SEAT) | (kind == _NOT_IN_SEAT))
    return ChangeRules(
        tuple(Transfer(*pair, time_s) for pair, time_s in sorted(general.items())),
        tuple(narrow[::-1]),
        {(named[row, 2], named[row, 3]): bool(kind[row] == _IN_SEAT) for row in linked},
    )


def _pathway_times(
    tables: Tables, stops: Stops, parents: Ints, called: Ints
) -> dict[tuple[int, int], float]:
    """The seconds along the quickest pathways, for each two platforms that they join."""
    stop_ids = values.Ids(stops.ids)
    rows = tables.read(
        "pathways",
        {},
        {
            "from_stop_id": stop_ids,
            "to_stop_id": stop_ids,
            "is_bidirectional": values.code,
            **dict.fromkeys(("traversal_time", "length"), partial(values.number)),
        },
    )
    ends = np.column_stack([rows["from_stop_id"], rows["to_stop_id"]]).astype(np.int64)
    if not (known := (ends >= 0).all(axis=1)).any():
        return {}
    straight_km = np.nan_to_num(apart_km(*stops.lonlat[ends.T]))
    km = np.where(rows["length"] >= 0, rows["length"] / 1000, straight_km)
    time_s = np.where(
        rows["traversal_time"] >= 0, rows["traversal_time"], km * 3600 / CLOCK_WALK_KMH
    )
    # A pathway to a boarding area reaches its platform.
    ends = np.where(np.isin(parents[ends], called) & ~np.isin(ends, called), parents[ends], ends)
    back = known & (rows["is_bidirectional"] != 0)
    graph = sparse_graph(
        len(parents),
        (ends[known, 0], ends[known, 1], time_s[known]),
        (ends[back, 1], ends[back, 0], time_s[back]),
    )
    station, found = connected_components(graph, directed=False)[1], dict[tuple[int, int], float]()
    for each in np.unique(station[ends[known, 0]]):
        places = np.flatnonzero(station == each)
        platforms = np.flatnonzero(np.isin(places, called))
        if len(platforms) ** 2 + len(found) > MAX_TRANSFERS:
            raise InputError(FeedError.TOO_MANY_TRANSFERS(most=MAX_TRANSFERS))
        walks_s = dijkstra(graph[places][:, places], indices=platforms)[:, platforms]
        for pair in np.argwhere(np.isfinite(walks_s) & (walks_s > 0)):
            one, other = places[platforms[pair]].tolist()
            found[one, other] = float(max(round(walks_s[*pair]), 1))
    return found
