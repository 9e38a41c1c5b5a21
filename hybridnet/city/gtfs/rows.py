"""A feed's tables as rows of text, so that what a proposal leaves alone is written as it came."""

import datetime as dt
import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from typing import Any, Self

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from hybridnet.arrays import Ints
from hybridnet.city.gtfs import values
from hybridnet.city.gtfs.archive import FeedTables, find_feeds
from hybridnet.city.gtfs.feed import Feed, FeedPart
from hybridnet.city.gtfs.merging import free_ids
from hybridnet.city.gtfs.tables import read_text
from hybridnet.city.gtfs.timetable import DAY_S, WEEKDAYS
from hybridnet.errors import InputError
from hybridnet.io.archives import zip_bytes

_ID = re.compile(r"(?:from_|to_|jp_parent_|prior_notice_)?(?!direction|record|feed)(\w+)_id")
_OTHER_IDS = {"parent_station": "stop"} | dict.fromkeys(
    ("origin_id", "destination_id", "contains_id"), "zone"
)
_TRANSLATED = {"agency": "agency", "stop_times": "trip"} | {
    f"{kind}s": kind for kind in ("stop", "route", "trip", "pathway", "level", "attribution")
}
"""The kind of id that record_id holds in translations.txt, by table_name."""
_USES = {
    "trips": ("trip_id", "route_id", "shape_id"),
    "stop_times": ("stop_id",),
    "stops": ("stop_id", "parent_station", "zone_id"),
    "routes": ("agency_id",),
    "fare_rules": ("fare_id",),
}
"""The columns that keep an id in use."""


class FeedRows:
    """Tables by names such as "stops". Every cell is text, and "" where it is blank."""

    def __init__(self) -> None:
        self.tables: dict[str, pd.DataFrame] = {}
        self.other_files: dict[str, bytes] = {}

    @classmethod
    def of(cls, feed: Feed) -> Self:
        """The rows of the files that a feed was read from. Merged feeds get the same ids again."""
        found, whole = list(find_feeds(feed.files)[0].values()), cls()
        for number, part in enumerate(feed.parts, 1):
            rows = cls._read(found[part.number])
            if feed.parts[1:] or "agency" not in rows.tables:
                rows._fit(whole, feed, part, number)
            for name, table in rows.tables.items():
                whole.add(name, table)
            whole.other_files = rows.other_files | whole.other_files
        if feed.parts[1:]:
            for name, key in ("agency", "agency_id"), ("stops", "stop_id"), ("routes", "route_id"):
                whole.tables[name] = (
                    whole.tables[name].drop_duplicates(key)
                    if name in whole.tables
                    else pd.DataFrame()
                )
        return whole

    @classmethod
    def _read(cls, members: FeedTables) -> Self:
        rows = cls()
        for name, member in members.items():
            with suppress(InputError):  # What is no table, such as a licence, is copied.
                table = read_text(member) if "." not in name else pd.DataFrame()
                if name == "feed_info" or any(re.fullmatch(r"\w+_(id|name|url)", x) for x in table):
                    rows.tables[name] = table
            if name not in rows.tables:
                rows.other_files[member.path.name] = member.read()
        return rows

    def column(self, table: str, name: str) -> pd.Series:
        """A column's cells. They are blank if the table lacks it, and none if there is no table."""
        rows = self.tables.get(table, pd.DataFrame())
        return rows[name] if name in rows else pd.Series("", rows.index, "str")

    def add(self, name: str, rows: pd.DataFrame | list[dict[str, Any]]) -> None:
        """Put rows at the end of a table. A column that either lacks is blank there."""
        if not len(rows):
            return
        new = pd.DataFrame(rows, dtype=object) if isinstance(rows, list) else rows
        parts = [x for x in (self.tables.get(name), new.astype("str")) if x is not None and len(x)]
        if name == "stop_times" and any("timepoint" in x for x in parts):
            # Validators take a blank for an oversight, and no column for exact times.
            parts = [x if "timepoint" in x else x.assign(timepoint=_timed(x)) for x in parts]
        self.tables[name] = pd.concat(parts, ignore_index=True).fillna("")

    def remove(self, name: str, column: str, ids: Collection[str]) -> pd.DataFrame:
        """Take out a table's rows that have one of these values, and return them."""
        rows, chosen = self.tables.get(name, pd.DataFrame()), self.column(name, column).isin(ids)
        if name in self.tables:
            self.tables[name] = rows[~chosen]
        return rows[chosen]

    def add_services(self, services: Mapping[str, Ints]) -> None:
        """Add services that run on some days, as ordinals: each a weekly rule and exceptions."""
        rules, changes = [], list[tuple[str, int, bool]]()
        for service, days in services.items():
            span = np.arange(days[0], days[-1] + 1)
            runs, weekday = np.isin(span, days), (span - 1) % 7
            weekly = 2 * np.bincount(weekday, runs, 7) > np.bincount(weekday, minlength=7)
            if weekly.any():
                rule = dict(zip(WEEKDAYS, weekly.astype(int).tolist(), strict=True))
                ends = {"start_date": date_text(span[0]), "end_date": date_text(span[-1])}
                rules.append({"service_id": service, **rule, **ends})
            changes += [
                (service, span[x], runs[x]) for x in np.flatnonzero(runs != weekly[weekday])
            ]
        self.add("calendar", rules)
        self.add_exceptions(changes)

    def add_exceptions(self, changes: Iterable[tuple[str, int, bool]]) -> None:
        """Add rows to calendar_dates.txt: a service, a day, and whether it runs then."""
        rows = [
            {"service_id": x, "date": date_text(day), "exception_type": 1 if runs else 2}
            for x, day, runs in changes
        ]
        self.add("calendar_dates", rows)

    def in_use(self) -> dict[tuple[str, str], set[str]]:
        """The ids in each column that keeps them in use, for `drop_unused`."""
        return {(x, y): {*self.column(x, y).unique()} - {""} for x in _USES for y in _USES[x]}

    def drop_unused(self, before: Mapping[tuple[str, str], set[str]]) -> None:
        """Drop every row that names a trip, route, stop or fare that has gone out of use."""
        while (now := self.in_use()) != before:
            gone: dict[str, set[str]] = defaultdict(set)
            for table, column in now:
                gone[_kind(column)] |= before[table, column] - now[table, column]
            # A station goes with its last platform, and then its entrances go too.
            stations, parents = (
                self.column("stops", "location_type"),
                self.column("stops", "parent_station"),
            )
            gone["stop"] |= (
                {*parents} - {*parents[stations.isin(["", "0", "4"])]} if gone["stop"] else set()
            )
            gone["stop"] &= before["stops", "stop_id"]
            gone["stop"] -= now["stop_times", "stop_id"]
            for name, table in self.tables.items():
                named = np.zeros(len(table), bool)
                for column, kind, cells in _id_cells(table):
                    named |= (
                        cells & table[column].isin(gone[kind]).to_numpy() if gone[kind] else False
                    )
                self.tables[name] = table[~named] if named.any() else table
            before = now

    def zip(self) -> bytes:
        """The zip file. The same rows always give the same bytes."""
        tables = {f"{name}.txt": _csv(rows) for name, rows in self.tables.items() if len(rows)}
        return zip_bytes(self.other_files | tables)

    def _fit(self, whole: "FeedRows", feed: Feed, part: FeedPart, number: int) -> None:
        """Change one feed's rows as `merged` changed its service."""
        own, taken = self._ids(), whole._ids()
        renamed = {kind: free_ids(own[kind], taken[kind], number) for kind in own}
        renamed |= {x: dict(part.renamed.get(x, {})) for x in ("stop", "route", "agency")}
        for kind in "trip", "block":
            renamed[kind] = renamed.get(kind, {}) | dict(part.renamed.get(kind, {}))
        for name in {"agency", "fare_attributes"} & self.tables.keys():
            first = next(iter(self.column("agency", "agency_id")), "") or "1"
            self.tables[name]["agency_id"] = self.column(name, "agency_id").replace("", first)
        self._move(part.later_days, part.later_s)
        if part.copies:
            before, trips = self.in_use(), self.tables["trips"]
            services: dict[bytes, str] = {}
            for days in part.copies.values():
                if len(days) and days.tobytes() not in services:
                    services[days.tobytes()] = f"{number}:rest-{len(services) + 1}"
                    self.add_services({services[days.tobytes()]: days})
            left = {x: services.get(days.tobytes(), "") for x, days in part.copies.items()}
            trips["service_id"] = trips["trip_id"].map(left).fillna(trips["service_id"])
            self.remove("trips", "service_id", [""])
            self.drop_unused(before)
        for table in self.tables.values():
            for column, kind, cells in _id_cells(table):
                if renamed.get(kind):
                    new = table[column].map(renamed[kind]).fillna(table[column])
                    table[column] = new.where(cells, table[column]).astype("str")
        operator = {route.id: route.agency_id for route in feed.routes}
        self.tables["routes"]["agency_id"] = self.column("routes", "route_id").map(operator)
        if "agency" in self.tables:
            self.tables["agency"]["agency_timezone"] = feed.agencies[0].timezone
        if "feed_info" in whole.tables:
            self.tables.pop("feed_info", None)

    def _ids(self) -> dict[str, set[str]]:
        found = defaultdict(set)
        for table in self.tables.values():
            for column, kind, cells in _id_cells(table):
                found[kind].update(table[column][cells].unique())
        return found

    def _move(self, days: int, later_s: int) -> None:
        for name in {"calendar", "calendar_dates"} & self.tables.keys() if days else ():
            for column in {"start_date", "end_date", "date"} & {*self.tables[name]}:
                moved = values.day(pa.array(self.column(name, column))) + days
                self.tables[name][column] = ["" if np.isnan(x) else date_text(x) for x in moved]
        times = {
            "stop_times": ["arrival_time", "departure_time"],
            "frequencies": ["start_time", "end_time"],
        }
        for name in times.keys() & self.tables.keys() if later_s else ():
            table = self.tables[name]
            moved = pd.DataFrame(
                {x: values.seconds(pa.array(self.column(name, x))) + later_s for x in times[name]},
                table.index,
            )
            early = moved.min(axis=1).groupby(table["trip_id"]).transform("min") < 0
            for column in moved:
                table[column] = clocks((moved[column] + DAY_S * early).to_numpy())


def date_text(day: float) -> str:
    """A day, as `date.toordinal` counts them, as YYYYMMDD."""
    return dt.date.fromordinal(min(int(day), dt.date.max.toordinal())).isoformat().replace("-", "")


def clocks(times_s: Any) -> Any:
    """Seconds into the service day as HH:MM:SS, and NaN as a blank."""
    distinct, codes = np.unique(times_s, return_inverse=True)
    texts = ["" if np.isnan(x) else values.clock(x) for x in distinct.tolist()]
    return pd.array(texts, "str").take(codes)


def _kind(column: str) -> str:
    """What a column's ids stand for, such as "stop". Empty if it holds none."""
    return _OTHER_IDS.get(column) or (found[1] if (found := _ID.fullmatch(column)) else "")


def _id_cells(table: pd.DataFrame) -> list[tuple[str, str, Any]]:
    """Each column of ids, with their kind and the rows that hold that kind."""
    found = [
        (column, _kind(column), np.ones(len(table), bool)) for column in table if _kind(column)
    ]
    if "record_id" in table and "table_name" in table:
        found += [
            ("record_id", kind, (table["table_name"] == name).to_numpy())
            for name, kind in _TRANSLATED.items()
        ]
    return found


def _timed(stop_times: pd.DataFrame) -> Any:
    return np.where(stop_times.get("departure_time", "") != "", "1", "0")


def _csv(table: pd.DataFrame) -> bytes:
    """PyArrow's own writer would put every cell in quotation marks."""
    text, columns = pa.large_string(), []
    for name in table:
        cells = pa.array(pd.concat([pd.Series([name], dtype="str"), table[name]]), text)
        coded = pa.table([cells], [name])[0].combine_chunks().dictionary_encode()
        quoted = pc.replace_substring(coded.dictionary, '"', '""')
        columns.append(
            pc.replace_substring_regex(quoted, r'(?s)^(.*[",\r\n].*)$', r'"\1"').take(coded.indices)
        )
    lines = pc.binary_join_element_wise(*columns, pa.scalar(",", text))
    rows = pa.LargeListArray.from_arrays([0, len(lines)], lines)
    return pc.binary_join(rows, pa.scalar("\r\n", text))[0].as_buffer().to_pybytes() + b"\r\n"
