"""Which rows of a table count everyone once.

A census or a ridership report often has several rows for a place: for years, for types of day,
for boarding and alighting, or totals beside their parts. Only some of those may be added up.
Where the values do not show which, the user is asked.
"""

import datetime as dt
import re
import unicodedata
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from hybridnet.arrays import Bools, Floats, Ints
from hybridnet.io.layers import Layer
from hybridnet.io.names import is_total, label, labels, simple
from hybridnet.io.questions import Choice, FirstRows, ask
from hybridnet.io.statistics import ColumnQuestion, Heading
from hybridnet.messages import Code

ADD_ALL, AS_HOURS = "*", "hours"
"""Answers for a column, in place of one of its values."""

_DATE = r"((?:19|20)\d\d)(?:\.0+|-\d\d-\d\d(?:[ T]00:00:00)?)?"
_CLOCK = r"([0-2]?\d):[0-5]\d(?::\d\d)?(?: ?[-–] ?[0-2]?\d:[0-5]\d)?"
_MOST_GROUPS = 30
_ROUNDING = 0.005
"""How far a published total may be from the sum of its rounded parts."""


class RowNote(Code):
    """Which rows of a table were counted."""

    LATEST_YEAR = "The {what} file has several dates under {column}, and {year} was used."
    ONLY = "Of the {what} file, only the rows with {labels:or} under {column} were counted."
    TOTALS_USED = (
        "The {what} file has totals beside their parts under {column}, so only the rows with "
        "{label!r} were counted."
    )
    SUMS_USED = (
        "In the {what} file one row of each place is the sum of its others, so only that row was "
        "counted."
    )
    GRAND_TOTAL = "{record} is a total ({value:,.0f}), and was not counted again."


class RowQuestion(Code):
    WHICH = (
        "The {what} file has several rows for the same place, which differ under {column}. Which "
        "of them count?"
    )
    NO_SUCH = "The {what} file has no rows with {part!r}. Which rows count?"
    ALL = "All of them, added up"
    HOURS = "All of them, as hours of the day"


@dataclass(frozen=True)
class RowRules:
    """What is known of a table's rows before they are read."""

    key: str
    """The keyword that takes an answer."""
    answer: str | None = None
    """Such as "day=Mon;day=Tue;direction=*": the values to keep, or * to add up a column's rows."""
    is_wanted: Heading = lambda _: False
    """Knows the label of the very rows that are wanted, such as Weekday."""
    parts: Collection[str] = ()
    """The simple headings under which rows are parts of a whole, such as age."""

    def chosen(self, column: str) -> list[str]:
        """What the answer says of a column."""
        parts = (part.strip() for part in (self.answer or "").split(";"))
        start = _part(column, "").casefold()
        return [part[len(start) :].strip() for part in parts if part.casefold().startswith(start)]


@dataclass(frozen=True, eq=False)
class Counted:
    """The rows of a table that count everyone once."""

    rows: Bools
    groups: dict[str, Bools] = field(default_factory=dict)
    """The rows that make up each part of the whole, such as an age band."""
    others: dict[str, Bools] = field(default_factory=dict)
    """The rows of each label that was left out, such as Alightings."""
    hours: Floats | None = None
    """The hour of the day of each row, if the table is by hour."""
    notes: list[str] = field(default_factory=list)


def latest_rows(
    layer: Layer, places: Ints, rules: RowRules, whole_year: bool = False
) -> tuple[Bools, list[str]]:
    """The rows of the latest date that is not a forecast, where places have several dates.

    `whole_year` keeps all the dates of that year, which suits boardings but not residents.
    """
    for name in layer.frame if np.bincount(places).max() > 1 else ():
        first = labels(layer.frame[name].iloc[:20])
        if rules.chosen(name) or not _are(first, _DATE, 0.5):
            continue
        cells = labels(layer.frame[name])
        if _are(cells, _DATE, 0.8) and _splits(places, cells):
            years = cells.astype("str").str.extract(f"^{_DATE}$")[0].astype(float)
            past = years[years <= dt.date.today().year]
            year = int(past.max() if len(past) else years.min())
            date = year if whole_year else cells[years == year].max()
            rows = ((years if whole_year else cells) == date).to_numpy()
            note = RowNote.LATEST_YEAR(what=layer.what, column=name, year=date)
            return rows, [] if rows.all() else [note]
    return np.ones(len(places), bool), []


def count_once(
    layer: Layer,
    places: Ints,
    values: Floats,
    numbers: Collection[str],
    rules: RowRules,
    first_rows: FirstRows,
) -> Counted:
    """The rows to add up for each place, or raise the question which they are.

    `values` is the count, which `layer` must not hold, and `numbers` are its other columns of
    numbers. Each column that tells a place's rows apart is settled by the answer, by a wanted
    label, by a total, or by holding hours or known parts.
    """
    everyone, values = np.ones(len(places), bool), np.nan_to_num(values)
    keep: dict[str, Bools] = {}
    notes: list[str] = []
    kinds = dict(_kinds(layer, places, numbers, rules))
    hours, parts, open_kinds = None, list[str](), list[str]()

    def kept(but: str | None = None) -> Bools:
        return np.all([everyone, *(rows for name, rows in keep.items() if name != but)], axis=0)

    def question(name: str, prompt: str) -> Exception:
        choices = _choices(name, kinds[name], values * kept(but=name), rules)
        return ask(rules.key, prompt, first_rows, choices, ";")

    for part in filter(str.strip, (rules.answer or "").split(";")):
        if not any(part.strip().casefold().startswith(_part(x, "").casefold()) for x in kinds):
            prompt = RowQuestion.NO_SUCH(what=layer.what, part=part[:60])
            columns = [Choice(_part(name, ADD_ALL), label(name)) for name in layer.frame]
            raise ask(rules.key, prompt, first_rows, columns)

    for name, cells in kinds.items():
        distinct, chosen = list(cells.unique()[:1_000]), rules.chosen(name)
        by_hour = _hours(cells, AS_HOURS in chosen or simple(name) == "hour")
        wanted = [word for word in distinct if rules.is_wanted(word)]
        if chosen and not {ADD_ALL, AS_HOURS} & {*chosen}:
            spelt = {_part("", word)[1:].casefold(): word for word in cells.unique()}
            for word in (word for word in chosen if word.casefold() not in spelt):
                raise question(name, RowQuestion.NO_SUCH(what=layer.what, part=_part(name, word)))
            wanted = [spelt[word.casefold()] for word in chosen]
        elif chosen or len(wanted) > 1:
            wanted = []
        if wanted:
            keep[name] = cells.isin(wanted).to_numpy()
            shown = [word or "nothing" for word in dict.fromkeys(wanted)]
            notes.append(RowNote.ONLY(what=layer.what, column=name, labels=shown))
        elif (total := _total(cells, distinct, kept(), places, values)) is not None:
            totals = (cells == total).to_numpy()
            keep[name] = totals | (np.bincount(places, totals) == 0)[places]
            parts.append(name)
            notes.append(RowNote.TOTALS_USED(what=layer.what, column=name, label=total))
        elif chosen or by_hour is not None or simple(name) in rules.parts:
            hours = hours if by_hour is None else by_hour
            parts.append(name)
        else:
            open_kinds.append(name)

    rows = kept()
    for name in open_kinds:
        settled = [places, *(kinds[other] for other in parts)]
        if _splits(_joint(*settled)[rows], kinds[name][rows]):
            raise question(name, RowQuestion.WHICH(what=layer.what, column=name))
    if not parts and np.bincount(places, rows).max() > 2:
        tops = np.zeros(len(places), bool)
        tops[pd.Series(np.where(rows, values, -1)).groupby(places).idxmax().to_numpy()] = True
        if _are_sums(tops, rows, places, values):
            rows = rows & (tops | (np.bincount(places, rows)[places] < 3))
            notes.append(RowNote.SUMS_USED(what=layer.what))

    def by_label(names: Collection[str]) -> dict[str, Bools]:
        found = {
            word: (kinds[name] == word).to_numpy() & kept(but=name)
            for name in names
            if kinds[name].nunique() <= _MOST_GROUPS
            for word in kinds[name].unique()
        }
        return {word: x for word, x in found.items() if x.any() and not np.array_equal(x, rows)}

    return Counted(rows, by_label(parts), by_label(keep.keys() - parts), hours, notes)


def _kinds(
    layer: Layer, places: Ints, numbers: Collection[str], rules: RowRules
) -> Iterator[tuple[str, pd.Series]]:
    """The columns that the answer names, and those that tell apart the rows of a place.

    Their labels recur from place to place. Those that do not, such as the names of two firms at
    one address, are of different things, which add up.
    """
    answered = [name for name in layer.frame if rules.chosen(name)]
    yield from ((name, _labels(layer.frame[name])) for name in answered)
    if (most := np.bincount(places).max()) < 2:
        return
    codes = {name: pd.factorize(layer.frame[name])[0] + 1 for name in layer.frame}
    group = _joint(places, *(codes[name] for name in answered))
    for name in sorted(codes, key=lambda x: (x in numbers, codes[x].max())):
        code = codes[name]
        if name in answered or (name in numbers and code.max() > 2 * most):
            continue
        if (finer := _joint(group, code)).max() > group.max():
            in_places = np.bincount(code[np.unique(_joint(places, code), return_index=True)[1]])
            repeated = np.bincount(group)[group] > 1
            if places.max() == 0 or np.mean(in_places[code[repeated]] > 1) >= 0.5:
                group = finer
                yield name, _labels(layer.frame[name])


def _labels(cells: pd.Series) -> pd.Series:
    """A column's labels. Those that differ only in case or a full stop get the first spelling."""
    codes, distinct = pd.factorize(labels(cells))
    first: dict[str, str] = {}
    keys = (unicodedata.normalize("NFKC", word).casefold().rstrip(".") for word in distinct)
    spelt = np.array([*map(first.setdefault, keys, distinct)], object)
    return pd.Series(spelt[codes], cells.index, dtype=object)


def _choices(name: str, cells: pd.Series, values: Floats, rules: RowRules) -> list[Choice]:
    """Each keeps what the answer says of the other columns."""
    start = _part(name, "").casefold()
    before = [x for x in (rules.answer or "").split(";") if x.strip()]
    before = [x for x in before if not x.strip().casefold().startswith(start)]

    def choice(value: str, words: str, total: float) -> Choice:
        answer = ";".join([*before, _part(name, value)])
        return Choice(answer, words, ColumnQuestion.TOTAL(total=total))

    totals = pd.Series(values).groupby(cells.to_numpy(), sort=False).sum()
    each = [choice(word, word or "(blank)", total) for word, total in totals.iloc[:200].items()]
    whole = [choice(ADD_ALL, RowQuestion.ALL(), values.sum())]
    if _hours(cells, True) is not None and len(totals) > 5:
        whole.append(choice(AS_HOURS, RowQuestion.HOURS(), values.sum()))
    return [*each, *whole] if len(each) < 10 else [*whole, *each]


def _part(column: str, value: str) -> str:
    return f"{label(column)}={value}".replace(";", ",")


def _joint(*columns: Ints | pd.Series) -> Ints:
    """One number for each combination of the columns' values."""
    joint = np.zeros(len(columns[0]), np.int64)
    for column in columns:
        code = pd.factorize(column)[0] + 1
        joint = pd.factorize(joint * (code.max(initial=0) + 1) + code)[0]
    return joint


def _splits(places: Ints, cells: pd.Series) -> bool:
    """Whether some place has rows with different cells."""
    return bool(_joint(places, cells).max(initial=0) > _joint(places).max(initial=0))


def _are(cells: pd.Series, pattern: str, share: float) -> bool:
    counts = cells.value_counts().iloc[:2_000]
    return bool(
        counts[[bool(re.fullmatch(pattern, x)) for x in counts.index]].sum() >= share * counts.sum()
    )


def _hours(cells: pd.Series, bare: bool) -> Floats | None:
    """The hours of cells such as 07:30, or of numbers up to 29 if those may be `bare`."""
    pattern = f"{_CLOCK}|([0-2]?\\d)" if bare else _CLOCK
    if not _are(cells, pattern, 0.8):
        return None
    codes, distinct = pd.factorize(cells)
    found = (re.fullmatch(pattern, cell) for cell in distinct)
    return np.array([int(x[x.lastindex or 0]) % 24 if x else np.nan for x in found], float)[codes]


def _total(
    cells: pd.Series, distinct: list[str], rows: Bools, places: Ints, values: Floats
) -> str | None:
    """The label whose rows are the totals of the others: by its name, or by their sums."""
    named = [word for word in distinct if is_total(word)]
    largest = str(pd.Series(values * rows).groupby(cells.to_numpy()).sum().idxmax())
    if largest in named or _are_sums((cells == largest).to_numpy(), rows, places, values):
        return largest
    return named[0] if named else None


def _are_sums(totals: Bools, rows: Bools, places: Ints, values: Floats) -> bool:
    """Whether, in nearly every place that has three rows or more, these equal the rest."""
    whole, parts = (np.bincount(places, values * (rows & side)) for side in (totals, ~totals))
    several = (np.bincount(places, rows) > 2) & (whole > 0)
    agree = np.abs(whole - parts)[several] <= _ROUNDING * whole[several]
    return bool(whole[several].sum() >= 100 and agree.mean() >= 0.9)


def grand_totals(layer: Layer, values: Floats, suspects: Bools) -> tuple[Bools, list[str]]:
    """Those of the suspect rows that are totals: by a label, or by equalling all the others.

    Suspect rows that close the table below a total, such as a mean, go with it.
    """
    found = np.zeros(len(values), bool)
    known = np.nan_to_num(values)
    rows = np.flatnonzero(suspects & (known > 0))
    footer = np.flatnonzero(~suspects).max(initial=-1) + 1
    for row in rows[np.argsort(-known[rows])][:200]:
        cells = map(label, layer.frame.iloc[row])
        words = [cell for cell in cells if len(cell) > 1 and cell[0].isalpha()]
        rests = known[~found].sum() - known[row], known[:row].sum() * (row >= footer)
        alike = any(rest >= 100 and abs(known[row] - rest) <= 0.001 * rest for rest in rests)
        found[row] = (alike and (known > 0).sum() > 3) or any(map(is_total, words[:1]))
    notes = [
        RowNote.GRAND_TOTAL(record=layer.record(x), value=known[x])
        for x in np.flatnonzero(found)[:3]
    ]
    found[footer:] = np.cumsum(found[footer:]) > 0
    return found, [*notes]
