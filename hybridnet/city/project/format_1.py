"""Turns a project of format 1 into one of the present format that means the same.

The release that wrote it mended tables that are now refused, gave other ids to merged feeds, and
told fewer types of day apart. Its plans name those ids and days.
"""

import bz2
import codecs
import copy
import csv
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any

from hybridnet.arrays import Floats
from hybridnet.city.design.line_plan import LinePlan
from hybridnet.city.files import CityFiles
from hybridnet.city.gtfs.archive import TABLES, FeedTables, find_feeds, is_feed
from hybridnet.city.gtfs.merging import SAME_STOP_KM, free_ids
from hybridnet.city.gtfs.plausibility import apart_km
from hybridnet.city.gtfs.reader import read_routes, read_stops
from hybridnet.city.gtfs.tables import Tables, read_text
from hybridnet.city.gtfs.timetable import WEEKDAYS, Route
from hybridnet.city.project.contents import Project
from hybridnet.errors import InputError
from hybridnet.io.archives import ZIP_START, ZipError
from hybridnet.io.layers import Source
from hybridnet.io.questions import Question
from hybridnet.progress import silent

Renamed = Mapping[str, Mapping[str, str]]
"""By a kind of id, such as "stop": the ids that change, and what they become."""

_CHOICES = ("date", "period_h", "modes", "operators", "routes", "walk_radius_km")
_COLUMNS = ("population_column", "jobs_column", "boardings_column", "od_column")
_SEX = re.compile(
    r"(?i)(pop)?[ _]?((fe)?males?|(wo)?men|hommes|femmes|hombres|mujeres|homes|dones|homens"
    r"|mulheres|m[aä]nner|frauen|m[aä]nnlich|weiblich|maschi|femmine)[ _]?(population)?"
)
_READ_AS = re.compile(
    r"The ([a-z -]+) file is not in UTF-8, and was read as (cp125[0-7]|cp866|cp874|cp932|cp949"
    r"|gb18030|big5)\."
)
_KINDS = {"key places": "places", "origin-destination": "od"}
_ID = re.compile(r"(?:from_|to_)?(\w+)_id")
_NUMBER = re.compile(r"[-+]?\d+([.,]\d+)?")
_MOST_CELL_LINES = 20
_MOST_NESTING = 2
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, lzma.LZMAError),
    *(EOFError, OSError, RuntimeError, ValueError),
)


def upgraded(old: Any) -> dict[str, Any]:
    """Both are plain JSON. A damaged one raises LookupError, TypeError or ValueError."""
    city, brief, scores = old["city"], old["brief"], old["evaluation"]["proposals"]
    clip = city["clip"] and city["clip"] | {"$land": city["clip"]["wkt_km"]}
    selection = {key: city[key] for key in _CHOICES} | {"boundary": clip}
    files: dict[str, Any] = {"feeds": [], "selection": selection}
    files |= {key: city[key] for key in _COLUMNS}
    for file in city["files"]:
        content = {"$file": file["member"]}
        if file["kind"] == "feed":
            files["feeds"].append(content)
        else:
            files[file["kind"]] = file | {"content": content}
    return {
        "format_version": 1,
        "files": files,
        "file_names": dict(city["file_names"]),
        "brief": {
            "locked": brief["locked_routes"],
            "keep_stops": brief["kept_stops"],
            "operator": brief["own_operator"],
            **{key: brief[key] for key in ("thin_stops", "effort", "seed")},
        },
        "evaluation": old["evaluation"] | {"proposals": []},
        "alternatives": [
            _alternative(each, score, selection)
            for each, score in zip(old["alternatives"], scores, strict=True)
        ],
        "draft": None if old["draft"] is None else _plan(old["draft"]),
        **{key: old[key] for key in ("draft_base", "made_up")},
    }


def as_it_was_read(question: Question, notes: Sequence[str]) -> str:
    """The answer that reads a table as format 1's release did, which guessed where we now ask.

    The stored `notes` name the column. Without one, that release had added up men and women, or
    counted each row as a trip. It added up all the rows of a place.
    """
    choices, said = question.choices, " ".join(notes)
    if question.key.endswith("_rows"):
        return next((x for x in choices if x.answer.endswith("=*")), choices[0]).answer
    named = (x for x in choices if re.search(rf"(under|by|to) {re.escape(x.label)}(,| \()", said))
    sexes = "+".join(x.answer for x in choices if _SEX.fullmatch(x.label))
    return next((x.answer for x in named), sexes or choices[0].answer)


def files_as_read(files: CityFiles, notes: Sequence[str], most_mb: int) -> CityFiles:
    """A city's files, changed only where they would now be refused or read otherwise.

    The stored `notes` name the encodings that were guessed. Raises InputError if more than
    `most_mb` must be unpacked.
    """
    unpacker = _Unpacker(most_mb)
    guessed = {_KINDS.get(what, what): page for what, page in _READ_AS.findall(" ".join(notes))}
    others: dict[str, Any] = {}
    for kind, file in vars(files).items():
        if isinstance(file, Source):
            content = unpacker.deflated(file.content)
            if is_feed(content):
                (content,) = _feeds_as_read([content])
            encoding = file.encoding or guessed.get(kind)
            others[kind] = replace(file, content=content, encoding=encoding)
    feeds = [unpacker.deflated(x) for x in files.feeds if isinstance(x, bytes)]
    return replace(files, feeds=_feeds_as_read(feeds) if feeds else (), **others)


def plans_as_meant(project: Project, most_mb: int) -> Project:
    """A project whose lines have headways for each of its city's present types of day.

    Each day of the week keeps those that it had. Other tools' feeds are mended like today's.
    """
    week, unpacker = project.city.week, _Unpacker(most_mb)
    assert week
    drawn = next((x for x in project.alternatives if x.drawn), None)
    had = _day_types(drawn.gtfs) if drawn else {}
    days = [had.get(each.timetable.date.weekday()) for each in week.day_types]

    def moved(plan: LinePlan) -> LinePlan:
        lines = (
            replace(x, headways=tuple(x.headways[day or 0] for day in days))
            if None not in days and len(x.headways) == max(had.values()) + 1
            else x
            for x in plan.lines
        )
        return replace(plan, lines=tuple(lines))

    alternatives = (
        replace(x, plan=moved(x.plan), steps=tuple(replace(y, plan=moved(y.plan)) for y in x.steps))
        if x.drawn
        else replace(x, gtfs=_feeds_as_read([unpacker.deflated(x.gtfs)])[0])
        for x in project.alternatives
    )
    draft = project.draft and moved(project.draft)
    return replace(project, alternatives=tuple(alternatives), draft=draft)


def _alternative(old: Any, score: Any, selection: dict[str, Any]) -> dict[str, Any]:
    drawn = old["plan"] is not None
    return {
        "selection": selection | {"date": old["date"], "routes": []},
        "gtfs": {"$file": old["member"]},
        "score": score,
        "closest": {key: old[key] for key in ("alpha", "spacing_km", "headway_min")},
        "plan": _plan(old["plan"]) if drawn else asdict(LinePlan()),
        "drawn": drawn,
        "thinned": old["thinned_stops"],
        "steps": [step | {"plan": _plan(step["plan"])} for step in old["steps"]],
        **{key: old[key] for key in ("name", "faults", "notes")},
    }


def _plan(old: Any) -> dict[str, Any]:
    return asdict(LinePlan.from_json(old))


def _day_types(plan_feed: bytes) -> dict[int, int]:
    """For each day of the week, its type's number. A plan's calendar has a row for each type."""
    tables = next(iter(find_feeds([plan_feed])[0].values()))
    rows = read_text(tables["calendar"]).to_dict("records") if "calendar" in tables else []
    return {
        weekday: number
        for number, row in enumerate(rows)
        for weekday, name in enumerate(WEEKDAYS)
        if row.get(name) == "1"
    }


class _Unpacker:
    """Unpacks bzip2 and LZMA within a bound, which `zipfile` cannot."""

    def __init__(self, most_mb: int) -> None:
        self._most_mb, self._size = most_mb, 0

    def deflated(self, content: bytes, depth: int = 0) -> bytes:
        """A zip file and those inside it without such members. Any other file stays as it is."""
        if not content.startswith(ZIP_START) or depth > _MOST_NESTING:
            return content
        try:
            archive = zipfile.ZipFile(io.BytesIO(content))
            changed = {}
            for entry in archive.infolist():
                if entry.compress_type in (zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA):
                    changed[entry] = self.deflated(self._read(archive, entry), depth + 1)
                elif entry.filename.lower().endswith(".zip"):
                    inner = self._read(archive, entry)
                    if (new := self.deflated(inner, depth + 1)) is not inner:
                        changed[entry] = new
            if not changed:
                return content
            members = [
                (x.filename, x.date_time, changed[x] if x in changed else self._read(archive, x))
                for x in archive.infolist()
            ]
        except InputError:
            raise
        except _DAMAGE as error:
            raise InputError(ZipError.DAMAGED(what="stored")) from error
        return _zipped(members)

    def _read(self, archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> bytes:
        self._size += (size := entry.file_size)
        if self._size > self._most_mb * 1e6:
            sizes = {"size_mb": self._size / 1e6, "most_mb": self._most_mb}
            raise InputError(ZipError.TOO_LARGE(what="stored", **sizes))
        if entry.compress_type not in (zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA):
            with archive.open(entry) as stream:
                return stream.read(size + 1)
        raw = copy.copy(entry)
        raw.compress_type, raw.file_size = zipfile.ZIP_STORED, entry.compress_size
        del raw.CRC
        packed = archive.read(raw)
        if entry.compress_type == zipfile.ZIP_BZIP2:
            content = bz2.BZ2Decompressor().decompress(packed, size)
        else:
            # An .lzma file has the same five bytes of settings, and then a size that may be open.
            alone = packed[4:9] + b"\xff" * 8 + packed[9:]
            content = lzma.LZMADecompressor(lzma.FORMAT_ALONE, 2**29).decompress(alone, size)
        if zlib.crc32(content) != entry.CRC:
            raise zipfile.BadZipFile
        return content


def _zipped(members: Sequence[tuple[str, Any, bytes]]) -> bytes:
    """From each member's name, time and content. A feed's typical day can depend on that time."""
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name, saved, member in members:
            archive.writestr(zipfile.ZipInfo(name, saved), member, zipfile.ZIP_DEFLATED)
    return content.getvalue()


def _feeds_as_read(zips: Sequence[bytes]) -> tuple[bytes, ...]:
    """The same zip files, or else one that holds their feeds with even rows and the stored ids."""
    feeds = [*find_feeds(zips)[0].values()]
    mended = _rewritten(feeds, [{}] * len(feeds))
    if len(feeds) > 1:
        feeds = [*find_feeds([mended])[0].values()] if mended else feeds
        renamed = [*_merged_ids(feeds)]
        if any(ids for each in renamed for ids in each.values()):
            mended = _rewritten(feeds, renamed) or mended
    return (mended,) if mended else tuple(zips)


def _rewritten(feeds: Sequence[FeedTables], renamed: Sequence[Renamed]) -> bytes | None:
    """A zip file of the feeds, in order. None if no table needs to change."""
    changed = {
        (number, name): content
        for number, tables in enumerate(feeds)
        for name, member in tables.items()
        if name in TABLES or (any(renamed[number].values()) and member.path.suffix == ".txt")
        if (content := _table(member.read(), renamed[number]))
    }
    if not changed:
        return None
    return _zipped(
        [
            (
                f"{number + 1:03}/" * (len(feeds) > 1) + member.path.name,
                member.saved.timetuple()[:6],
                changed.get((number, name)) or member.read(),
            )
            for number, tables in enumerate(feeds)
            for name, member in tables.items()
        ]
    )


def _merged_ids(feeds: Sequence[FeedTables]) -> Iterator[Renamed]:
    """For each feed, the ids that it lost to an earlier one. Now the busiest would keep them."""
    places: dict[str, Floats] = {}
    operators: dict[str, str] = {}
    routes: dict[str, Route] = {}
    for number, members in enumerate(feeds, 1):
        stops = read_stops(tables := Tables(members, silent))
        here = dict(zip(stops.ids, stops.lonlat, strict=True))
        same = {x for x in here.keys() & places if apart_km(here[x], places[x]) < SAME_STOP_KM}
        stop = free_ids(here, places, number, same.__contains__)
        places = {stop.get(key, key): place for key, place in here.items()} | places

        agencies, listed = read_routes(tables)
        named = {name: key for key, name in operators.items() if name}
        agency = free_ids([x.id for x in agencies], operators, number)
        agency |= {x.id: named[x.name] for x in agencies if x.name in named}
        operators = {agency.get(x.id, x.id): x.name for x in agencies} | operators

        own = {x.id: replace(x, agency_id=agency.get(x.agency_id, x.agency_id)) for x in listed}
        same = {key for key in own if own[key] == routes.get(key)}
        route = free_ids(own, routes, number, same.__contains__)
        routes = {route.get(key, key): each for key, each in own.items()} | routes
        yield {"stop": stop, "agency": {x: y for x, y in agency.items() if x != y}, "route": route}


def _table(content: bytes, renamed: Renamed) -> bytes | None:
    """A table with one even row a line, and its ids in UTF-8. None if it needs no change."""
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        content = content.decode("utf-16", "replace").encode()
    # Latin-1 hands every byte through unchanged.
    lines = re.split(r"\r\n?|\n", content.removeprefix(codecs.BOM_UTF8).decode("latin-1"))
    lines = lines[next((row for row, line in enumerate(lines[:20]) if "_" in line), 0) :]
    delimiter = max(",;\t|", key=lines[0].count)
    names = ["_".join(x.replace('"', "").lower().split()) for x in lines[0].split(delimiter)]
    ids = {
        place: renamed.get(found[1], {})
        for place, name in enumerate(names)
        if (found := _ID.fullmatch(name.replace("parent_station", "stop_id")))
    }
    width, has_unnamed = len(names), "agency_name" in names and "1" in renamed.get("agency", ())
    if not (has_unnamed or any(ids.values())) and _is_utf_8(content):
        odd = (x for x in lines if x.count('"') % 2 or x.count(delimiter) >= width)
        if all(len(x := _cells(line, delimiter)) <= width and not _is_open(x) for line in odd):
            return None
    rows = [*_rows(lines[1:], delimiter, width)]
    usual = next((row for row in rows if len(row) == width and any(row)), None)
    for row in rows:
        row[:] = _rejoined(row, usual, names, delimiter) if usual and row[width:] else row[:width]
        row += [""] * (width - len(row))
    if has_unnamed:
        # An operator with no id is called 1.
        if "agency_id" not in names:
            ids[width], names = renamed["agency"], [*names, "agency_id"]
        at = names.index("agency_id")
        for row in rows:
            row[at : at + 1] = ["".join(row[at : at + 1]).strip() or "1"]
    for place, new in ids.items():
        spelt = {cell: _id(cell, new) for cell in {row[place] for row in rows}}
        for row in rows:
            row[place] = spelt[row[place]]
    csv.writer(text := io.StringIO(), delimiter=delimiter).writerows([names, *rows])
    return text.getvalue().encode("latin-1")


def _is_utf_8(content: bytes) -> bool:
    return content.decode(errors="replace").encode() == content


def _id(cell: str, renamed: Mapping[str, str]) -> str:
    """What was not UTF-8 was read as Windows-1252."""
    raw = cell.encode("latin-1")
    key = raw.decode("utf-8" if _is_utf_8(raw) else "cp1252", "replace").strip()
    return renamed.get(key, key).encode().decode("latin-1")


def _cells(line: str, delimiter: str) -> list[str]:
    if '"' not in line:
        return line.split(delimiter)
    text = line[: csv.field_size_limit() - 1] + "\n"
    return next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))


def _is_open(cells: Sequence[str]) -> bool:
    return cells[-1].endswith("\n")


def _rows(lines: Sequence[str], delimiter: str, width: int) -> Iterator[list[str]]:
    """A quotation mark runs on only into lines that are no rows themselves, or else is ignored."""
    number = 0
    while number < len(lines):
        line, number = lines[number], number + 1
        if _is_open(cells := _cells(line, delimiter)):
            cells[-1:] = cells[-1][:-1].replace('"', "").split(delimiter)
            whole = line.count(delimiter) >= width - 1
            for taken, more in enumerate(lines[number : number + _MOST_CELL_LINES], 1):
                if whole and more.count(delimiter) >= width - 1:
                    break
                if not _is_open(joined := _cells(line := f"{line} {more}", delimiter)):
                    cells, number = joined, number + taken
                    break
        if any(cells):
            yield cells


def _rejoined(row: list[str], usual: list[str], names: Sequence[str], delimiter: str) -> list[str]:
    """A long row with its spare cells joined to a name, if it then looks more like `usual`."""

    def kind(cell: str) -> tuple[bool, bool, bool]:
        number = _NUMBER.fullmatch(cell.strip())
        return bool(cell), bool(number), bool(number and number[1])

    choices, cells = [row[: len(usual)]], len(row) - len(usual) + 1
    for at, name in enumerate(names):
        if name.endswith(("_name", "_desc", "_headsign")):
            text = f"{delimiter} ".join(x.lstrip(" ") for x in row[at : at + cells])
            choices.append([*row[:at], text, *row[at + cells :]])
    return max(choices, key=lambda x: sum(map(tuple.__eq__, map(kind, x), map(kind, usual))))
