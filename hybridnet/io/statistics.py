"""Statistical tables: which columns count something, and which rows repeat the others.

A census or a ridership report often has several years, and totals beside their parts. Adding up
every row would count the same people several times.
"""

import datetime as dt
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from hybridnet.arrays import Bools, Floats, Ints
from hybridnet.errors import InputError
from hybridnet.io.layers import LATITUDES, LONGITUDES, NO_VALUE, Layer
from hybridnet.io.messages import CensusError, TableNote
from hybridnet.io.names import DISTRICT_HEADINGS, NAME_HEADINGS, is_total, label, labels, simple
from hybridnet.io.numerals import read_numbers
from hybridnet.messages import Message, some

Heading = Callable[[str], bool]

_YEARS = (
    *("year", "yr", "jahr", "ano", "any", "anno", "annee", "jaar", "rok", "vuosi", "ar", "год"),
    *("date", "period", "periodo", "time", "timeperiod", "datareferencia", "stichtag"),
)
_GROUPS = re.compile(r"(sexo?|sexe|gender|geschlecht|age|edad|edat|alter)(group|band|class)?")
_CODE = re.compile(
    r"\b(\w{0,7}id|code|codi|codigo|fips|\w+fp|no|nr|key|area|perimet\w+|leng\w*|aland|awater)"
    r" ?\d*$|^(id|cod|code|codi|codigo|shape|area)\b|\d{3}m$|\bmargin|\bmoe\b"
    r"|^(longitud|latitud)|phone|mobileno|contact"
    r"|^(month|day|hour|direction|route|line|stop|station|(stop )?seq\w*)$"
)
_RATE = re.compile(
    r"dens|dichte|\bper\b|/ ?(km|ha|sq|mi)|km[2²]|%|pct|percent|\bshare|\brate\b|\bratio\b"
    r"|\bmean\b|median|average|\bavg|income|\brenta|\bindex"
)
_FOOTNOTE = r"(?<=\d)\s*(?:[*†]+|\([a-z]\)|\[\w{1,3}\])$"
_LARGEST_COUNT = 1e10
_MOST_GROUPS = 30
_ROUNDING = 0.005
"""How far a published total may be from the sum of its rounded parts."""


@dataclass(frozen=True, eq=False)
class Columns:
    """The numbers in a layer, by heading, with NaN where a row has none."""

    counts: dict[str, Floats]
    """Those that add up, such as people or boardings."""
    rates: dict[str, Floats]
    """Those that do not, such as density or income."""
    doubts: dict[str, list[Message]]
    """Messages on how a column was read, to be shown if it is used."""


@dataclass(frozen=True, eq=False)
class Counted:
    """The rows of a table that count everyone once."""

    rows: Bools
    groups: dict[str, Bools]
    """The rows that make up each part of the whole, such as an age band."""
    notes: list[str]


def is_rate(heading: str) -> bool:
    """Whether a heading speaks of a density, a share or a mean."""
    return bool(_RATE.search(_words(heading)))


def _words(heading: str) -> str:
    return re.sub(r"[\s_.:()\[\]-]+", " ", str(heading).casefold()).strip()


def _is_code(heading: str, cells: pd.Series) -> bool:
    name = simple(heading)
    return bool(
        name in (*LONGITUDES, *LATITUDES, *_YEARS, *NAME_HEADINGS, *DISTRICT_HEADINGS)
        or _GROUPS.fullmatch(name)
        or _CODE.search(_words(heading))
        or any(re.fullmatch(r"0\d+", str(cell)) for cell in cells.iloc[:200])
    )


def read_columns(layer: Layer, is_count: Heading) -> Columns:
    """The columns that are mostly numbers, apart from codes, years and coordinates.

    `is_count` knows the headings that are counts, whatever their cells hold. A cell that is no
    count, such as <5 or -9999, is taken as empty.
    """
    frame = layer.frame
    cells = frame[[name for name in frame if is_count(name) or not _is_code(name, frame[name])]]
    for name in cells.select_dtypes("str"):
        cells[name] = cells[name].str.replace(_FOOTNOTE, "", regex=True)
    whole = [name for name in cells if is_count(name) or not is_rate(name)]
    found = Columns({}, {}, {})
    for name, numbers in read_numbers(cells, layer.point, large=whole).items():
        values, unread, doubts = numbers.values.copy(), numbers.unread.copy(), list[Message]()
        written = cells[name][unread].astype("str")
        if name in whole and numbers.ambiguous.any():
            # Counts come whole, so 106.028 has a thousands separator.
            dotted = written[numbers.ambiguous[unread]]
            plain = dotted.str.replace(r"[.,]", "", regex=True)
            values[numbers.ambiguous] = read = pd.to_numeric(plain, errors="coerce").to_numpy(float)
            doubts.append(TableNote.THOUSANDS(column=name, cell=dotted.iloc[0], value=read[0]))
        unread[numbers.unread] = ~written.str.fullmatch(NO_VALUE).to_numpy(bool)
        unread &= np.isnan(values)
        if np.isfinite(values).sum() <= unread.sum() and not (is_count(name) and unread.any()):
            continue
        # Markers of a missing value are few. Many negative numbers are a change or a score.
        if name not in whole or (len(np.unique(values[values < 0])) > 5 and not is_count(name)):
            found.rates[name] = np.where(np.isfinite(values) & (values > -9_998), values, np.nan)
            continue
        unread |= (
            (values < 0) | (values > _LARGEST_COUNT) | np.isin(values, [99_999_999, 2**31 - 1])
        )
        for row in np.flatnonzero(unread)[:1]:
            record, cell = layer.record(row), label(cells[name].iloc[row])[:40]
            doubts.append(
                TableNote.NO_COUNT(record=record, cell=cell, column=name, count=unread.sum())
            )
        found.counts[name], found.doubts[name] = np.where(unread, np.nan, values), doubts
    return found


def offer(columns: Mapping[str, Floats]) -> str:
    """A sentence that lists some columns."""
    names = some([label(name)[:40] for name in columns])
    return CensusError.OFFER(columns=names) if names else CensusError.NO_OFFER()


def which_column(columns: Mapping[str, Floats], what: str, flag: str) -> InputError:
    """The error that asks for a column. Its value `columns` has the choices."""
    return InputError(
        CensusError.WHICH_COLUMN(what=what, flag=flag, offer=offer(columns), columns=[*columns])
    )


def heading_of(columns: Mapping[str, Floats], name: str, what: str) -> str:
    """The heading that a user means by a name, in any letter case."""
    alike = [heading for heading in columns if simple(heading) == simple(name)]
    if name not in columns and not alike:
        raise InputError(
            CensusError.NO_SUCH_COLUMN(what=what, column=name[:60], offer=offer(columns))
        )
    return name if name in columns else min(alike, key=len)


def latest_rows(layer: Layer, places: Ints, whole_year: bool = False) -> tuple[Bools, list[str]]:
    """The rows of the latest date that is not a forecast, where places have several.

    `whole_year` keeps all the dates of that year, which suits boardings but not residents.
    """
    for name in layer.frame:
        if simple(name) in _YEARS and _varies(places, cells := labels(layer.frame[name])):
            years = cells.astype("str").str.extract(r"(?:^|\D)((?:19|20)\d\d)")[0].astype(float)
            if years.notna().any():
                past = years[years <= dt.date.today().year]
                year = int(past.max() if len(past) else years.min())
                date = year if whole_year else cells[years == year].max()
                rows = ((years if whole_year else cells) == date).to_numpy()
                note = TableNote.LATEST_YEAR(what=layer.what, column=name, year=date)
                return rows, [] if rows.all() else [note]
    return np.ones(len(places), bool), []


def _varies(places: Ints, cells: pd.Series) -> bool:
    """Whether some place has rows with different cells."""
    codes = pd.factorize(cells)[0]
    one = np.zeros(places.max() + 1, np.int64)
    one[places] = codes
    return bool((one[places] != codes).any())


def count_once(
    layer: Layer, places: Ints, columns: Columns, main: str | None, is_whole: Heading
) -> Counted:
    """Where a place has several rows, prefer its total to its parts.

    A total is known by its label, such as Total, All ages or one that `is_whole` accepts. Failing
    that, it is known by being the sum of the other rows under the `main` column.
    """
    everyone = np.ones(len(places), bool)
    if np.bincount(places).max() < 2:
        return Counted(everyone, {}, [])
    values = np.nan_to_num(columns.counts[main]) if main else np.zeros(len(places))
    wholes: dict[str, Bools] = {}
    kinds: dict[str, pd.Series] = {}
    notes: list[str] = []

    def kept(but: str | None = None) -> Bools:
        return np.all([everyone, *(rows for name, rows in wholes.items() if name != but)], axis=0)

    def prefer(totals: Bools) -> Bools:
        return np.asarray(totals | (np.bincount(places, totals) == 0)[places])

    for name in layer.frame:
        if name in columns.counts or name in columns.rates:
            continue
        if not _varies(places, cells := labels(layer.frame[name])):
            continue
        kinds[name] = cells
        words = [word for word in cells.unique()[:1_000] if is_total(word) or is_whole(word)]
        largest = pd.Series(values * kept()).groupby(cells.to_numpy()).sum().idxmax()
        if largest in words or not words:
            summed = _are_sums((cells == largest).to_numpy(), kept(), places, values)
            words = [largest] if words or summed else []
        if words:
            wholes[name] = prefer((cells == words[0]).to_numpy())
            notes.append(TableNote.TOTALS_USED(what=layer.what, column=name, label=words[0]))
    rows = kept()
    tops = np.zeros(len(places), bool)
    tops[pd.Series(np.where(rows, values, -1)).groupby(places).idxmax().to_numpy()] = True
    if _are_sums(tops, rows, places, values):
        several = np.bincount(places, rows)[places] > 2
        return Counted(rows & (tops | ~several), {}, [*notes, TableNote.SUMS_USED(what=layer.what)])
    groups = {
        word: (cells == word).to_numpy() & kept(but=name)
        for name, cells in kinds.items()
        if (name in wholes or _GROUPS.fullmatch(simple(name))) and cells.nunique() <= _MOST_GROUPS
        for word in cells.unique()
    }
    parts = {word: x for word, x in groups.items() if x.any() and not np.array_equal(x, rows)}
    return Counted(rows, parts, notes)


def _are_sums(totals: Bools, rows: Bools, places: Ints, values: Floats) -> bool:
    """Whether, in nearly every place that has three rows or more, these equal the rest."""
    whole, parts = (np.bincount(places, values * (rows & side)) for side in (totals, ~totals))
    several = (np.bincount(places, rows) > 2) & (whole > 0)
    agree = np.abs(whole - parts)[several] <= _ROUNDING * whole[several]
    return bool(whole[several].sum() >= 100 and agree.mean() >= 0.9)


def grand_totals(layer: Layer, values: Floats, suspects: Bools) -> tuple[Bools, list[str]]:
    """Those of the suspect rows that are totals: by a label, or by equalling all the others."""
    found = np.zeros(len(values), bool)
    known = np.nan_to_num(values)
    rows = np.flatnonzero(suspects & (known > 0))
    for row in rows[np.argsort(-known[rows])][:200]:
        cells = map(label, layer.frame.iloc[row])
        words = [cell for cell in cells if len(cell) > 1 and cell[0].isalpha()]
        rest = known[~found].sum() - known[row]
        alike = (known > 0).sum() > 3 and rest >= 100 and abs(known[row] - rest) <= 0.001 * rest
        found[row] = alike or any(map(is_total, words[:1]))
    first = np.flatnonzero(found)[:3]
    return found, [TableNote.GRAND_TOTAL(record=layer.record(x), value=known[x]) for x in first]


def add_up(values: Floats, places: Ints, count: int) -> Floats:
    """The sum of each place's rows, and NaN for a place that has no number."""
    known = (places >= 0) & ~np.isnan(values)
    sums = np.bincount(places[known], values[known], count)
    return np.where(np.bincount(places[known], minlength=count), sums, np.nan)
