"""A census as it was read: columns of counts, by point or by area, with everyone counted once."""

import datetime as dt
import re
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
import shapely

from hybridnet.arrays import Floats, Ints
from hybridnet.city.demand import districts
from hybridnet.city.demand.messages import CensusError, CensusNote
from hybridnet.city.geography.boundary import Boundary, onto_map
from hybridnet.errors import InputError
from hybridnet.io import statistics
from hybridnet.io.layers import Layer, Source, read_layer
from hybridnet.io.names import (
    DISTRICT_HEADINGS,
    NAME_HEADINGS,
    find_column,
    labels,
    name_column,
    simple,
)
from hybridnet.io.questions import FirstRows
from hybridnet.io.rows import Counted, RowRules, count_once, grand_totals, latest_rows
from hybridnet.messages import Message, some

# The codes are the US Census Bureau's, and those of the Swiss and Dutch grids.
_PEOPLE = re.compile(
    r"population|popul|pop|people|residents|inhabitants|persons|habitants|habitantes|poblacion?"
    r"|populacao|popolazione|einwohner(zahl)?|bevolkerung|inwoners|befolkning|asukkaita|ludnosc"
    r"|obyvatel|gyventojai|население|人口|b0100[13]001e|dp050001e|p1001n|p0010001|b\d\dbtot"
)
_JOBS = re.compile(r"jobs|employment|employees|emplois|empleos|empregos|arbeitsplatze|c000")
_FILLERS = re.compile(
    r"^(tot(al)?|all|sum|numberof|noof|aantal|est(imated)?|usual|resident(?=pop)|ward|census)+"
    r"|(tot(al|ale)?|all|sum|count|no|est(imate)?|residente?|municipale|insgesamt|gesamt)+$"
)
# A census's further columns become groups of people, unless these say that they are none.
_CODE = re.compile(
    r"\b(\w{0,7}id|code|codi|codigo|fips|\w+fp|no|nr|key|area|perimet\w+|leng\w*|aland|awater)"
    r" ?\d*$|^(id|cod|code|codi|codigo|shape|area)\b|\d{3}m$|\bmargin|\bmoe\b"
    r"|^(longitud|latitud)|phone|mobileno|contact"
)
_RATE = re.compile(
    r"dens|dichte|\bper\b|/ ?(km|ha|sq|mi)|km[2²]|%|pct|percent|\bshare|\brate\b|\bratio\b"
    r"|\bmean\b|median|average|\bavg|income|\brenta|\bindex"
)
_PARTS = ("sex", "age", "agegroup", "ageband")
"""Rows that differ under these headings are parts of a place's people."""
_PER_KM2 = {r"km": 1.0, r"\bha\b|hectare": 100.0, r"sq\.? ?mi|square mile|mi[2²]": 0.386_102}


@dataclass(frozen=True, eq=False)
class Counts:
    """Columns of numbers for places, any of which may be the people or the jobs."""

    what: str
    shapes: Any
    """Points and polygons, in the boundary's kilometres."""
    columns: dict[str, Floats]
    """The numbers that add up, with NaN for a place that has none."""
    rates: dict[str, Floats] = field(default_factory=dict)
    """Those that do not, such as income."""
    names: tuple[str, ...] = ()
    """The district of each place, if the file says."""
    notes: tuple[str, ...] = ()
    doubts: dict[str, list[Message]] = field(default_factory=dict)
    """Further notes for each column, to be shown if it is used."""
    key: str | None = None
    """The column by which a table was joined to the districts."""
    unmatched_rows: tuple[str, ...] = ()
    unmatched_districts: tuple[str, ...] = ()
    first_rows: FirstRows = field(default_factory=FirstRows)

    @property
    def usual(self) -> tuple[str | None, str | None]:
        """The columns whose names say that they hold people, and jobs.

        In a population file, a column that has no rival is the people whatever its name.
        """
        homes, jobs = (_latest(self.columns, names) for names in (_PEOPLE, _JOBS))
        if self.what == "boundary" or homes or jobs:
            return homes, jobs
        own = {name: x for name, x in self.columns.items() if ": " not in name}
        whole = statistics.rivals(own) or list(self.rates)
        return whole[0] if len(whole) == 1 else _latest(self.columns, re.compile("")), None


def is_census_heading(heading: str) -> bool:
    """Whether a heading says that its column counts people or jobs."""
    return any(_year(heading, names) is not None for names in (_PEOPLE, _JOBS))


def census_columns(layer: Layer) -> statistics.Columns:
    """A census's counts and rates, without its codes, areas and names."""

    def is_label(heading: str) -> bool:
        named = simple(heading) in (*NAME_HEADINGS, *DISTRICT_HEADINGS, *_PARTS, "year")
        return not is_census_heading(heading) and bool(named or _CODE.search(_words(heading)))

    numbers = layer.frame[[name for name in layer.frame if not is_label(name)]]
    return statistics.read_columns(replace(layer, frame=numbers), is_census_heading, _is_rate)


def _is_rate(heading: str) -> bool:
    return bool(_RATE.search(_words(heading)))


def _words(heading: str) -> str:
    return re.sub(r"[\s_.:()\[\]-]+", " ", str(heading).casefold()).strip()


def _year(heading: str, names: re.Pattern[str]) -> int | None:
    """The year of a heading such as TOT_POP_2021, or None if it is none of these names.

    A heading with no year counts as this year's, and a forecast comes after all the others.
    """
    name, now = simple(heading), dt.date.today().year
    if _is_rate(heading) or ": " in heading:
        return None
    # A bracket may hold a year, a unit, or a part such as 65+.
    unit = re.sub(r"(?i)total|all|persons?|people|number|count|census|\s", "", _bracket(heading))
    if not re.fullmatch(r"\d{4}|", unit):
        return None
    if names.fullmatch(name) and not unit:
        return now + 1
    found = re.search(r"(?:19|20)\d\d|(?<!\d)[0-2]\d$", name + unit)
    rest = (name + unit).replace(found[0], "", 1) if found else name
    if not names.fullmatch(_FILLERS.sub("", rest)) or re.search(r"\d\s*\+|\d[-_]\d\d?$", heading):
        return None
    year = (int(found[0]) + 2000 * (len(found[0]) == 2)) if found else now
    return year if year <= now else now - year


def _bracket(heading: str) -> str:
    found = re.search(r"\S\s*[(\[](.*)[)\]]\s*$", heading)
    return found[1] if found else ""


def _latest(columns: dict[str, Floats], names: re.Pattern[str]) -> str | None:
    years = {name: year for name in columns if (year := _year(name, names)) is not None}
    # A column such as pop_15 may be an age band: it is then far smaller than the whole.
    most = max((np.nansum(columns[name]) for name in years), default=0)
    whole = [x for x in years if np.nansum(columns[x]) >= most / 2 or re.search(r"\d{4}", x)]
    return max(whole, key=lambda name: years[name], default=None)


def district_counts(boundary: Boundary, rows: str | None = None) -> Counts:
    """The numeric properties of the boundary's own districts, if it has several."""
    layer = boundary.district_layer()
    if len(layer.frame) < 2:
        return Counts("boundary", layer.shapes, {})
    return _by_shape(layer, _Reading.of(layer, rows))


@dataclass(frozen=True)
class _Reading:
    """How to choose a census's rows, and what to show if that has to be asked."""

    rules: RowRules
    first_rows: FirstRows

    @classmethod
    def of(cls, layer: Layer, rows: str | None) -> "_Reading":
        rules = RowRules("population_rows", rows, is_census_heading, _PARTS)
        return cls(rules, FirstRows.of(layer.frame))


def read_counts(source: bytes | Source, boundary: Boundary, rows: str | None = None) -> Counts:
    """A map file or a table of points, or a table with a row for each district of the boundary.

    Of several years the latest is read, and totals are not counted beside their parts. Whatever
    was chosen or left out is in the notes. `rows` is the answer to a question on them, which
    an InputError may carry.
    """
    properties = {simple(name) for each in boundary.districts[:50] for name in each.properties}

    def known(heading: str) -> bool:
        return is_census_heading(heading) or simple(heading) in properties - {""}

    layer = read_layer(source, "population", known=known)
    if layer.shapes is None:
        counts = _by_district(layer, boundary, _Reading.of(layer, rows))
    else:
        shapes = onto_map(layer.shapes, boundary, layer.what)
        broken = ~shapely.is_valid(shapes)
        shapes[broken] = shapely.make_valid(shapes[broken], method="structure")
        counts = _by_shape(replace(layer, shapes=shapes), _Reading.of(layer, rows))
    if not (counts.columns or counts.rates):
        raise InputError(CensusError.NO_NUMBERS(what=layer.what))
    return counts


def _by_district(table: Layer, boundary: Boundary, reading: _Reading) -> Counts:
    found = districts.join(table, boundary, is_census_heading)
    latest, notes = latest_rows(table, pd.factorize(found.keys)[0], reading.rules)
    table, found = (
        table.take(latest),
        replace(found, keys=found.keys[latest], rows=found.rows[latest]),
    )
    matched = found.rows >= 0
    if not matched.any():
        raise InputError(CensusError.NOBODY(what=table.what, column="count"))
    names = found.names(boundary)
    numbers = replace(table, frame=table.frame.drop(columns=found.column, errors="ignore"))
    counts = _added_up(numbers.take(matched), found.rows[matched], found.shapes(boundary), reading)
    strays = np.flatnonzero(~matched)
    if len(strays) and (main := _main(counts)):
        # Rows with no number are footnotes, or a second header.
        alone = replace(table, frame=table.frame[[main] if main in table.frame else []])
        values = statistics.read_columns(alone, bool).counts.get(main, np.ones(len(matched)))
        totals, more = grand_totals(table, values, ~matched)
        strays, notes = np.flatnonzero(~matched & ~totals & ~np.isnan(values)), notes + more
    districts.check_spelling(table, found, strays)
    missing = np.setdiff1d(np.arange(len(names)), found.rows)
    counts = _without_nested(replace(counts, names=tuple(names)))
    return replace(
        counts,
        notes=(*table.notes, *notes, *counts.notes),
        key=found.column,
        unmatched_rows=tuple(key or "(blank)" for key in found.keys.iloc[strays].unique()),
        unmatched_districts=tuple(names[each] for each in missing),
    )


def _by_shape(layer: Layer, reading: _Reading) -> Counts:
    """Rows with the same shape are one place."""
    latest, notes = latest_rows(layer, _places(layer.shapes), reading.rules)
    layer = layer.take(latest)
    places = _places(layer.shapes)
    first = np.unique(places, return_index=True)[1]
    counts = _added_up(layer, places, layer.shapes[first], reading)
    once = replace(layer, frame=layer.frame.iloc[first], shapes=counts.shapes)
    area = shapely.area(counts.shapes)
    column = find_column(layer.frame, DISTRICT_HEADINGS)
    if area.all() and (own := name_column(layer.frame, NAME_HEADINGS + DISTRICT_HEADINGS)):
        column = column if districts.is_grid(area) else own
        counts = _without_repeats(counts, labels(once.frame[own]), area)
    if column:
        counts = replace(counts, names=tuple(labels(once.frame[column])))
    if area.any():
        counts = _without_nested(counts)
    elif main := _main(counts):
        values = counts.columns[main]
        totals, more = grand_totals(once, values, values >= np.nansum(values) / 2.1)
        columns = {name: np.where(totals, 0, each) for name, each in counts.columns.items()}
        counts, notes = replace(counts, columns=columns), notes + more
    return replace(counts, notes=(*layer.notes, *notes, *counts.notes))


def _places(shapes: Any) -> Ints:
    if (shapely.get_type_id(shapes) == shapely.GeometryType.POINT).all():
        return np.asarray(pd.factorize(shapely.get_coordinates(shapes) @ [1, 1j])[0])
    return np.asarray(pd.factorize(shapely.to_wkb(shapes))[0])


def _main(counts: Counts) -> str | None:
    """The column by which totals are recognised."""
    named = [name for name in counts.usual if name in counts.columns]
    return next(iter(named or counts.columns), None)


def _added_up(layer: Layer, places: Ints, shapes: Any, reading: _Reading) -> Counts:
    """The sums of each place's rows. Parts of the whole, such as age bands, become columns."""
    read = census_columns(layer)
    unsummed = Counts(layer.what, shapes, read.counts)
    counted, main = Counted(np.ones(len(places), bool)), _main(unsummed)
    # A boundary is not asked about numbers that nothing will use.
    if main and (layer.what != "boundary" or any(unsummed.usual) or reading.rules.answer):
        others = replace(layer, frame=layer.frame.drop(columns=main))
        numbers = [*read.counts, *read.rates]
        counted = count_once(
            others, places, read.counts[main], numbers, reading.rules, reading.first_rows
        )

    def add(values: Floats, rows: Any = counted.rows) -> Floats:
        return statistics.add_up(values, np.where(rows, places, -1), len(shapes))

    columns = {name: add(values) for name, values in read.counts.items()}
    if main:
        parts = counted.groups.items()
        columns |= {f"{main}: {part}": add(read.counts[main], rows) for part, rows in parts}
    rates = {name: add(x) / add(np.where(np.isnan(x), np.nan, 1)) for name, x in read.rates.items()}
    counts = Counts(layer.what, shapes, columns, rates, (), tuple(counted.notes), read.doubts)
    counts = replace(counts, first_rows=reading.first_rows)
    return counts if _latest(columns, _PEOPLE) else _from_density(counts)


def _from_density(counts: Counts) -> Counts:
    """Counts with a column of people worked out from a density, if they have one."""
    area = shapely.area(counts.shapes)
    for name, values in counts.rates.items():
        words = name.casefold().replace("_", " ")
        if area.all() and re.search(r"pop|pobl|einw|habit|people|resident|^densi", words):
            scale = next((x for unit, x in _PER_KM2.items() if re.search(unit, words)), None)
            if scale and counts.what != "boundary":
                note = CensusNote.FROM_DENSITY(what=counts.what, density=name)
                columns = {"population": values.clip(0) * scale * area, **counts.columns}
                return replace(
                    counts, columns=columns, doubts=counts.doubts | {"population": [note]}
                )
    return counts


def _without_repeats(counts: Counts, names: pd.Series, area: Floats) -> Counts:
    columns, doubts = dict(counts.columns), dict(counts.doubts)
    for name, values in counts.columns.items():
        columns[name], repeated = districts.shared_by_parts(values, names, area)
        if repeated:
            note = CensusNote.REPEATED(names=some(repeated), column=name)
            doubts[name] = [*doubts.get(name, []), note]
    return replace(counts, columns=columns, doubts=doubts)


def _without_nested(counts: Counts) -> Counts:
    """An area that contains others keeps only the people whom they do not hold."""
    parents = districts.nested(counts.shapes)
    columns, shapes = {name: x.copy() for name, x in counts.columns.items()}, counts.shapes.copy()
    main, changed = _main(counts), []
    for parent, children in parents.items():
        if not main or np.isnan(columns[main][children]).all() or np.isnan(columns[main][parent]):
            continue
        for values in columns.values():
            rest = values[parent] - np.nansum(values[children])
            values[parent] = rest if rest > 0.02 * values[parent] else 0
        land = shapes[parent] - shapely.union_all(counts.shapes[children])
        shapes[parent] = land if land.area > 0.02 * shapes[parent].area else shapes[parent]
        changed.append((counts.names and counts.names[parent]) or f"area {parent + 1}")
    notes = [CensusNote.NESTED(what=counts.what, names=some(changed))] if changed else []
    return replace(counts, shapes=shapes, columns=columns, notes=(*counts.notes, *notes))
