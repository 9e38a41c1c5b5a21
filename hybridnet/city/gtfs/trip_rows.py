"""Writing the trips of changed routes, with their stop times, shapes and blocks."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from itertools import count, pairwise
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from hybridnet.arrays import Floats, Ints
from hybridnet.city.geography.projection import Projection
from hybridnet.city.gtfs import values
from hybridnet.city.gtfs.blocks import LONGEST_WAIT_S, SAME_PLACE_KM, TripRow, next_trips
from hybridnet.city.gtfs.feed import Origin
from hybridnet.city.gtfs.frequencies import LEAST_HEADWAY_S, LONGEST_WINDOW_S
from hybridnet.city.gtfs.headways import same_way
from hybridnet.city.gtfs.plausibility import apart_km
from hybridnet.city.gtfs.rows import FeedRows, clocks
from hybridnet.city.gtfs.timetable import WEEKDAYS, DayType, Timetable, Trips

Chaining = Callable[[Timetable], Sequence[Ints]]
"""Gives, for each `Trips` of a day, the number of each trip's block."""

_SHAPE_DECIMALS = 6
_LEAST_RUN = 3
_TIMING_POINT_S = 480
"""A new line has a timing point at each end, and then about this often."""


class TripWriter:
    """Takes the changed routes' trips out of the rows, and writes the week's in their place.

    A trip that has an id of the old ones is that trip retimed, and keeps its other cells.
    """

    def __init__(
        self, rows: FeedRows, changed: set[str], origin: Origin | None, frequencies: bool
    ) -> None:
        self.rows, self.changed, self._frequencies = rows, changed, frequencies
        self.drawn: dict[str, set[str]] = defaultdict(set)
        """The stops of each route that has new trips."""
        self._taken = {x: {*rows.column("trips", x)} for x in ("trip_id", "service_id")}
        self._taken["shape_id"] = {*rows.column("shapes", "shape_id").unique()}
        self._taken["service_id"] |= {
            *rows.column("calendar", "service_id"),
            *rows.column("calendar_dates", "service_id"),
        }
        patterns = origin.feed.patterns if origin else ()
        stay = {key for x in patterns if x.booked for key in x.trip_id}
        old = {
            *rows.column("trips", "trip_id")[rows.column("trips", "route_id").isin(changed)]
        } - stay
        self.old_trips = {
            x["trip_id"]: x for x in rows.remove("trips", "trip_id", old).to_dict("records")
        }
        rows.remove("frequencies", "trip_id", old)
        self._old_calls = calls = rows.remove("stop_times", "trip_id", old)
        self._places: dict[str, Ints] = {}
        if old:
            order = (
                pd.to_numeric(calls["stop_sequence"], errors="coerce")
                .to_numpy()
                .argsort(kind="stable")
            )
            self._old_calls = calls = calls.iloc[order].reset_index(drop=True)
            self._places = calls.groupby("trip_id").indices
        self._old_stops = calls["stop_id"].to_numpy() if old else np.zeros(0)
        self._today = origin.day_types[0].timetable if origin else None
        self._retimed: set[str] = set()
        self._shapes: dict[bytes, str] = {}
        self._new: dict[str, list[dict[str, Any]]] = defaultdict(list)
        self._calls: list[dict[str, Any]] = []
        self._points: list[pd.DataFrame] = []

    def write(self, day: DayType, days: Ints, chaining: Chaining | None) -> None:
        """Write one type of day, which runs on `days`."""
        timetable = day.timetable
        own = [
            n
            for n, x in enumerate(timetable.trips)
            if timetable.routes[x.route].id in self.changed and len(x.ids)
        ]
        if not own or not len(days):
            return
        service = self._free("service_id", "-".join(WEEKDAYS[x][:3] for x in day.weekdays))
        self.rows.add_services({service: days})
        blocks, following = chaining(timetable) if chaining else None, next_trips(timetable)
        linked, reverse = (
            {x for pair in following.items() for x, _ in pair},
            self._reversed(timetable),
        )
        ids: dict[TripRow, str] = {}
        vehicles: dict[int, list[tuple[float, TripRow]]] = defaultdict(list)
        for number in own:
            trips = timetable.trips[number]
            fold = self._frequencies and blocks is None and number not in linked
            for row, trip in self._write_trips(
                timetable, trips, service, fold, trips.route in reverse
            ):
                ids[number, row] = trip["trip_id"]
                if blocks is not None:
                    trip["block_id"] = f"{service}:{blocks[number][row] + 1}"
                    vehicles[blocks[number][row]].append((trips.depart_s[row, 0], (number, row)))
                else:
                    trip.pop("block_id", None)

        # A block alone would let riders stay aboard, which the judged timetable does not.
        chained = (pairwise(row for _, row in sorted(work)) for work in vehicles.values())
        stays = {pair: False for pairs in chained for pair in pairs if _follows(timetable, *pair)}
        stays |= {pair: True for pair in following.items() if ids.keys() & pair}
        for pair, aboard in stays.items():
            rule = {"transfer_type": "4" if aboard else "5"}
            for side, end, (number, row) in zip(("from", "to"), (-1, 0), pair, strict=True):
                trips = timetable.trips[number]
                rule[f"{side}_stop_id"] = timetable.stops.ids[trips.stops[end]]
                rule[f"{side}_trip_id"] = ids.get((number, row), trips.ids[row])
            self._new["transfers"].append(rule)

    def finish(self) -> None:
        """Add all that was written to the rows."""
        if not self._calls:
            return
        if "transfers" in self.rows.tables:  # The retimed trips' own rules are written anew.
            old, column = self.rows.tables["transfers"], self.rows.column
            own = column("transfers", "from_trip_id").isin(self._retimed) | column(
                "transfers", "to_trip_id"
            ).isin(self._retimed)
            self.rows.tables["transfers"] = old[
                ~(own & column("transfers", "transfer_type").isin(["4", "5"]))
            ]
        for name, new in self._new.items():
            self.rows.add(name, new)
        self.rows.add("shapes", pd.concat(self._points) if self._points else [])
        cells = {key: np.concatenate([x[key] for x in self._calls]) for key in self._calls[0]}
        source = cells.pop("source")
        times = {key: clocks(cells[key]) for key in ("arrival_time", "departure_time")}
        texts = {x: pd.array(pa.array(y).cast(pa.string()), "str") for x, y in cells.items()}
        calls = pd.DataFrame(texts | times)
        for column in self._old_calls if (source >= 0).any() else ():
            if column not in ("trip_id", *times):
                old = pd.Series(self._old_calls[column].array.take(source, allow_fill=True))
                calls[column] = old.where(old != "").fillna(calls.get(column, ""))
        self.rows.add("stop_times", calls)

    def _write_trips(
        self, timetable: Timetable, trips: Trips, service: str, fold: bool, reverse: bool
    ) -> Iterator[tuple[int, dict[str, Any]]]:
        """Write one pattern. Yields each listed trip's place in it, and its row of trips.txt."""
        route, stops = (
            timetable.routes[trips.route].id,
            [timetable.stops.ids[x] for x in trips.stops],
        )
        times_s = np.rint(np.stack([trips.arrive_s, trips.depart_s], axis=2)).astype(np.int32)
        # A stand at a terminus belongs to the block, where it would overlap the next trip.
        times_s[:, 0, 0], times_s[:, -1, 1] = times_s[:, 0, 1], times_s[:, -1, 0]
        listed = _folded(times_s) if fold else {row: [] for row in range(len(times_s))}
        ids, sources, shape = [], [], ""
        for row, windows in listed.items():
            old = trips.ids[row] if trips.ids[row] in self.old_trips else ""
            source = self._places.get(old, np.zeros(0, np.int64))
            trip = dict(self.old_trips[old]) if old else self._new_trip(timetable, trips, reverse)
            if self._old_stops[source].tolist() != stops:
                source = np.full(len(stops), -1)
                trip["shape_id"] = shape = shape or self._shape(route, _path(timetable, trips))
            if not old:
                self.drawn[route].update(stops)
            start = values.clock(times_s[row, 0, 1]).replace(":", "").removesuffix("00")
            key = (
                self._free("trip_id", f"{service}:{old or f'{route}:{start}'}")
                if not old or old in self._retimed
                else old
            )
            self._retimed.add(old or key)
            self._new["trips"].append(
                trip := {"route_id": route, "service_id": "", "trip_id": ""}
                | trip
                | {"route_id": route, "service_id": service, "trip_id": key}
            )
            self._new["frequencies"] += [
                {"trip_id": key, "start_time": values.clock(x), "end_time": values.clock(y + 1)}
                | {"headway_secs": gap, "exact_times": 1}
                for x, y, gap in windows
            ]
            ids.append(key)
            sources.append(source)
            yield row, trip
        times_s = times_s[[*listed]]
        of_stop = {
            "stop_id": np.array(stops, object),
            "stop_sequence": np.arange(len(stops)) + 1,
            "pickup_type": 1 * ~trips.boards,
            "drop_off_type": 1 * ~trips.alights,
            "timepoint": _timing_points(times_s[len(times_s) // 2]),
        }
        self._calls.append(
            {
                "trip_id": np.array(ids, object).repeat(len(stops)),
                "arrival_time": times_s[:, :, 0].ravel(),
                "departure_time": times_s[:, :, 1].ravel(),
                **{key: np.tile(cells, len(ids)) for key, cells in of_stop.items()},
                "source": np.concatenate(sources),
            }
        )

    def _new_trip(self, timetable: Timetable, trips: Trips, reverse: bool) -> dict[str, Any]:
        lonlat = timetable.stops.lonlat[trips.stops]
        # A loop is signed for its far end.
        end = (
            np.hypot(*(lonlat - lonlat[0]).T).argmax() if trips.stops[0] == trips.stops[-1] else -1
        )
        return {
            "trip_headsign": one_line(trips.headsign or timetable.stops.names[trips.stops[end]]),
            "direction_id": str(trips.direction ^ reverse) if trips.direction >= 0 else "",
            **self._vehicles,
        }

    @cached_property
    def _vehicles(self) -> dict[str, str]:
        """What all the old trips say of their vehicles, which then holds for the new ones."""
        said = {
            key: {x.get(key, "") for x in self.old_trips.values()}
            for key in ("wheelchair_accessible", "bikes_allowed")
        }
        return {key: min(cells) for key, cells in said.items() if len(cells) == 1 and min(cells)}

    def _reversed(self, timetable: Timetable) -> set[int]:
        """The rows of the routes that keep a number, and would swap its directions."""
        if not (today := self._today):
            return set()
        projection, votes = Projection.around(today.stops.lonlat), Counter[int]()
        old = defaultdict(list)
        for trips in sorted(today.trips, key=lambda x: -x.depart_s.size):
            old[today.routes[trips.route].id, trips.direction].append(
                today.stops.lonlat[trips.stops]
            )
        for trips in (x for x in timetable.trips if x.direction >= 0 and not any(x.ids)):
            own_km = projection.to_km(timetable.stops.lonlat[trips.stops])
            for way in (0, 1):
                for lonlat in old[timetable.routes[trips.route].id, way][:1]:
                    agrees = same_way(own_km, projection.to_km(lonlat)) == (way == trips.direction)
                    votes[trips.route] += -1 if agrees else 1
        return {route for route in votes if votes[route] > 0}

    def _shape(self, route: str, lonlat: Floats) -> str:
        if len(lonlat) > 1 and lonlat.tobytes() not in self._shapes:
            key = self._shapes[lonlat.tobytes()] = self._free("shape_id", route)
            lon, lat = np.char.mod(f"%.{_SHAPE_DECIMALS}f", lonlat.T)
            points = {
                "shape_pt_lat": lat,
                "shape_pt_lon": lon,
                "shape_pt_sequence": np.arange(len(lon)) + 1,
            }
            self._points.append(pd.DataFrame({"shape_id": key, **points}))
        return self._shapes.get(lonlat.tobytes(), "")

    def _free(self, column: str, name: str) -> str:
        """An id that is not yet taken: this name, or else with a number after it."""
        taken = self._taken[column]
        taken.add(
            key := next(x for n in count(1) if (x := f"{name}-{n}" if n > 1 else name) not in taken)
        )
        return key


def _follows(timetable: Timetable, one: TripRow, other: TripRow) -> bool:
    """Whether a trip starts so soon after another, and so near, that riders might stay aboard."""
    first, then = timetable.trips[one[0]], timetable.trips[other[0]]
    km = apart_km(*timetable.stops.lonlat[[first.stops[-1], then.stops[0]]])
    wait_s = then.depart_s[other[1], 0] - first.arrive_s[one[1], -1]
    return bool(km <= 2 * SAME_PLACE_KM and wait_s <= 2 * LONGEST_WAIT_S)


def _timing_points(times_s: Any) -> Ints:
    """1 for each stop at which the bus keeps to its time, from one trip's (stops, 2) times."""
    timed, last_s = np.ones(len(times_s), np.int64), times_s[0, 1]
    for place, (arrive_s, depart_s) in enumerate(times_s[1:-1].tolist(), 1):
        due = depart_s - last_s >= _TIMING_POINT_S <= 2 * (times_s[-1, 0] - depart_s)
        timed[place] = due or depart_s - arrive_s >= 60
        last_s = depart_s if timed[place] else last_s
    return timed


def _folded(times_s: Any) -> dict[int, list[tuple[int, int, int]]]:
    """The trips to list, each with the first start, last start and headway of its runs.

    A run is three or more evenly spaced trips with the same running times.
    """
    start_s = times_s[:, 0, 1].tolist()
    timing = [(times - times[0, 1]).tobytes() for times in times_s]
    listed: dict[int, list[tuple[int, int, int]]] = {}
    templates: dict[bytes, int] = {}
    first = 0
    while first < len(start_s):
        last, gap_s = first, start_s[min(first + 1, len(start_s) - 1)] - start_s[first]
        while (
            last + 1 < len(start_s)
            and timing[last + 1] == timing[first]
            and start_s[last + 1] - start_s[last] == gap_s >= LEAST_HEADWAY_S
            and start_s[last + 1] - start_s[first] < LONGEST_WINDOW_S
        ):
            last += 1
        if last - first + 1 < _LEAST_RUN:
            listed[first], last = [], first
        else:
            template = templates.setdefault(timing[first], first)
            listed.setdefault(template, []).append((start_s[first], start_s[last], gap_s))
        first = last + 1
    return listed


def _path(timetable: Timetable, trips: Trips) -> Floats:
    """The links' paths end to end, with no point twice in a row."""
    paths = trips.link_paths or [timetable.stops.lonlat[trips.stops]]
    points = np.concatenate(paths).round(_SHAPE_DECIMALS)
    return points[np.diff(points, axis=0, prepend=np.nan).any(axis=1)]


def one_line(text: str) -> str:
    """Text on one line, without the mark for a lost character, which validators refuse."""
    return " ".join(text.replace("\ufffd", "?").split())
