"""An evaluation as tables, the same on the pages, in the terminal and in files."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from hybridnet import text
from hybridnet.city.demand.fit_report import CountFit
from hybridnet.city.evaluation.scores import (
    AreaService,
    Evaluation,
    GroupScore,
    Score,
    ServiceLevel,
    ServiceReport,
)
from hybridnet.city.gtfs.timetable import DAY_S
from hybridnet.city.gtfs.values import clock

NONE = "–"
NOTABLE_SHARE = 0.005
"""A smaller share would be rounded to 0%."""

_KINDS = {"given": "Key place", "hub": "Busy stop"}


@dataclass(frozen=True)
class Measure:
    """One row of a table that has a column for each network."""

    key: str
    label: str
    unit: str
    values: tuple[float | None, ...]
    shown: tuple[str, ...]


@dataclass(frozen=True)
class Listing:
    """A table that has a row for each district, group or stop."""

    title: str
    header: tuple[str, ...]
    shown: tuple[tuple[str, ...], ...]
    """For people. Today's figure and the proposal's share a cell."""
    value_header: tuple[str, ...]
    values: tuple[tuple[str | float | None, ...], ...]
    """Unrounded and one to a cell, for a spreadsheet."""


def table(evaluation: Evaluation) -> list[Measure]:
    """The figures of today and each proposal. Most keys are fields of `Score` or `Change`."""
    scores, rows = evaluation.scores, list[Measure]()
    who = "People" if evaluation.population else "Riders"
    total, what = evaluation.reach_total, evaluation.reach_of.capitalize()

    def add(key: str, label: str, unit: str, show: Callable[[float], str], by: float = 1) -> None:
        found = [_figure(each, key) for each in scores]
        if any(each is not None for each in found):
            values = tuple(None if each is None else each * by for each in found)
            rows.append(Measure(key, label, unit, values, tuple(_cell(show, x) for x in values)))

    def add_with_error(key: str, label: str, errors: Sequence[float]) -> None:
        values = tuple(_figure(each, key) for each in scores)
        shown = (
            NONE if value is None else f"{_tenths(value)} ± {error:.1f} min"
            for value, error in zip(values, errors, strict=True)
        )
        rows.append(Measure(key, label, "min", values, tuple(shown)))

    changes, felt = [each.change for each in scores], not evaluation.old_rules
    if felt and evaluation.proposals:
        add("felt_min", "Mean trip, as it feels", "min", _minutes)
    elif felt:
        add_with_error("felt_min", "Mean trip, as it feels", [scores[0].felt_error_min])
    add("clock_min", "Mean trip, by the clock", "min", _minutes)
    add("walk_min", "Walking", "min", _minutes)
    add("wait_min", "Waiting", "min", _minutes)
    add("ride_min", "Riding", "min", _minutes)
    if any(each.unserved_min >= 0.05 for each in scores):
        add("unserved_min", "Trips that cannot be made", "min", _minutes)
    add("transfers", "Changes a trip", "", "{:.2f}".format)
    if felt and evaluation.proposals:
        errors = [each.felt_error_min if each else 0 for each in changes]
        add_with_error("felt_saved_min", "Time saved, as it feels", errors)
    if evaluation.proposals:
        add_with_error(
            "saved_min", "Time saved, by the clock", [x.error_min if x else 0 for x in changes]
        )
    add("better_share" if felt else "pair_gain_share", "Trips 3 min better", "share", _percent)
    add("worse_share" if felt else "pair_lose_share", "Trips 3 min worse", "share", loss)
    if felt:
        add("felt_saved_share", "Gain for today's riders", "share", _gain)
    add("residents_felt_saved_share", "Gain for all residents", "share", _gain)
    add("range_low", "Least gain, with other demands", "share", _gain)
    add("range_high", "Most gain, with other demands", "share", _gain)
    add("range_late_buses", "Gain with late buses", "share", _gain)
    add("range_short_walks", "Gain with short walks", "share", _gain)
    add("range_short_walks_lost_share", "Trips lost with short walks", "share", loss)
    add("residents_felt_min", "Residents' trip, as it feels", "min", _minutes)
    add("residents_clock_min", "Residents' trip, by the clock", "min", _minutes)
    add("service_stops_fewer_share", "Stops that lose a quarter of their buses", "share", loss)
    add("near_stop_share", f"{who} within 400 m of a stop", "share", _percent)
    add("near_frequent_share", f"{who} near 15-minute service", "share", _percent)
    add("lost_stop_share", f"{who} who lose a near stop", "share", "{:.1%}".format)
    for minutes in (30, 45):
        unit, show = (evaluation.reach_of, text.number) if total else ("share", _percent)
        add(f"within_{minutes}_min", f"{what} within {minutes} min", unit, show, total or 1)
    add("lines", "Lines", "", _whole)
    add("paid_h", "Paid hours a day", "h", _whole)
    add("service_km", "Kilometres a day", "km", _whole)
    add("peak_vehicles", "Peak vehicles", "vehicles", _whole)
    if all(each.week_paid_h is not None for each in scores):
        add("week_paid_h", "Paid hours a week", "h", _whole)
    currency = evaluation.currency
    digits = text.digits_to_tell_apart([each.operating_cost_year for each in scores])
    add(
        "operating_cost_year",
        "Yearly running cost",
        currency,
        lambda x: text.money(x, currency, digits),
    )
    return rows + _new_rider_rows(evaluation)


def _figure(score: Score, key: str) -> float | None:
    """A field of a score or its change, or with a prefix one of their parts."""
    part, _, rest = key.partition("_")
    holder: object = score if hasattr(score, key) else score.change
    if part in ("residents", "range", "service") and not hasattr(holder, key):
        holder, key = getattr(score if part == "residents" else score.change, part, None), rest
    return getattr(holder, key, None)


def _new_rider_rows(evaluation: Evaluation) -> list[Measure]:
    found = [score.change.new_riders if score.change else None for score in evaluation.scores]
    currency, rows = evaluation.currency, list[Measure]()

    def add(
        key: str, label: str, unit: str, show: Callable[[float], str], values: list[float | None]
    ) -> None:
        if any(each is not None for each in values):
            shown = tuple(_cell(show, each) for each in values)
            rows.append(Measure(key, label, unit, tuple(values), shown))

    def money(value: float) -> str:
        return text.signed_money(text.significant(value, 2), 0, currency)

    for place, end in enumerate(("low", "high")):
        shares = [x.share[place] if x else None for x in found]
        add(f"new_riders_{end}", f"New riders, {end} estimate", "share", signed_percent, shares)
    for place, end in enumerate(("low", "high")):
        income = [x.fare_income_year[place] if x and x.fare_income_year else None for x in found]
        add(f"fare_income_{end}", f"New fares a year, {end} estimate", currency, money, income)
    if evaluation.proposals:
        loads = [evaluation.today.fullest_load, *(x.fullest_load for x in found if x)]
        add("new_fullest_load", "Fullest bus, with new riders", "riders", _whole, loads)
    return rows


def listings(evaluation: Evaluation, score: Score) -> list[Listing]:
    """The tables of trips, service and lost stops that one network has rows for."""
    found = [
        group_table("District", evaluation.today.districts, score.districts),
        group_table("Group", evaluation.today.groups, score.groups),
    ]
    if service := score.change and score.change.service:
        found += [
            key_place_table(service),
            area_service_table("District", service.districts),
            area_service_table("Group", service.groups),
            burden_table(service),
        ]
    return [each for each in (*found, lost_stop_table(score)) if each.values]


def group_table(kind: str, today: Sequence[GroupScore], new: Sequence[GroupScore]) -> Listing:
    """Districts or groups today, or before and after if `new` is a proposal's."""
    compared = any(each.lost_stop_share is not None for each in new)
    felt = any(each.felt_min is not None for each in new)

    def both(label: str, show: Callable[[float], str], key: str) -> _Column:
        return _Column(
            label, show, *([getattr(x, key) for x in y] for y in (today, new)[: 1 + compared])
        )

    columns = [
        *[_Column("People", text.number, [x.people for x in today])] * any(x.people for x in today),
        *[both("Feels like (min)", _tenths, "felt_min")] * felt,
        *[_Column("±", _tenths, [x.felt_error_min for x in new])] * (compared and felt),
        both("By the clock (min)", _tenths, "clock_min"),
        *[_Column("Trips better", _percent, [x.better_share for x in new])] * (compared and felt),
        *[_Column("Trips worse", loss, [x.worse_share for x in new])] * (compared and felt),
        both("Near a stop", _percent, "near_stop_share"),
        both("Near frequent", _percent, "near_frequent_share"),
        both("Reach, 30 min", _percent, "within_30_min"),
        both("Reach, 45 min", _percent, "within_45_min"),
    ]
    return _listing(f"By {kind.lower()}", kind, [(x.name, x.label) for x in today], columns)


def key_place_table(service: ServiceReport) -> Listing:
    """The hospitals, stations, hubs and other key places, with the service at their doors."""
    places = service.places
    columns = [
        _Column("Kind", str, [_KINDS.get(x.kind, x.kind.capitalize()) for x in places]),
        *_level_columns([(x.today, x.proposed) for x in places]),
        _Column(
            "To a stop (m)",
            _whole,
            [x.today_walk_km and 1000 * x.today_walk_km for x in places],
            [x.walk_km and 1000 * x.walk_km for x in places],
        ),
        _Column(
            "Reach it with no change",
            _percent,
            [x.today_direct_share for x in places],
            [x.direct_share for x in places],
        ),
    ]
    return _listing("Service at key places", "Place", [(x.name, "") for x in places], columns)


def area_service_table(kind: str, areas: Sequence[AreaService]) -> Listing:
    """The service within 400 m of the homes of each district or group."""
    direct = [x.today.direct_places for x in areas], [x.proposed.direct_places for x in areas]
    columns = [
        *_level_columns([(x.today, x.proposed) for x in areas]),
        _Column("Key places with no change", _tenths, *direct),
        _Column("Lose a quarter", loss, [x.fewer_share for x in areas]),
        _Column("Gain a third", _percent, [x.more_share for x in areas]),
    ]
    names = [(x.name, x.label) for x in areas]
    return _listing(f"Service by {kind.lower()}", kind, names, columns)


def burden_table(service: ServiceReport) -> Listing:
    """Each group's losses beside those of all other people."""
    groups = service.burdens
    columns = [
        _Column("Lose a quarter of their buses", loss, [x.share for x in groups]),
        _Column("Others who do", loss, [x.others_share for x in groups]),
        _Column("Trips worse", loss, [x.worse_share for x in groups]),
        _Column("Others' trips worse", loss, [x.others_worse_share for x in groups]),
        _Column("Bears more", str, ["Yes" if x.disparate else "No" for x in groups]),
    ]
    return _listing("Who bears the losses", "Group", [(x.group, x.label) for x in groups], columns)


class _Column(NamedTuple):
    label: str
    show: Callable[[Any], str]
    today: Sequence[str | float | None]
    proposed: Sequence[str | float | None] | None = None

    @property
    def sides(self) -> dict[str, Sequence[str | float | None]]:
        """By their headings in a spreadsheet."""
        if self.proposed is None:
            return {self.label: self.today}
        return {f"{self.label}, today": self.today, f"{self.label}, proposed": self.proposed}

    def cell(self, row: int) -> str:
        texts = [NONE if x[row] is None else self.show(x[row]) for x in self.sides.values()]
        return NONE if {*texts} == {NONE} else " → ".join(texts)


def _level_columns(levels: Sequence[tuple[ServiceLevel, ServiceLevel]]) -> list[_Column]:
    sides = [x for x, _ in levels], [x for _, x in levels]
    return [
        _Column("Departures, 7 to 19", _whole, *([x.departures for x in side] for side in sides)),
        _Column("First bus", str, *([_time(x.first_s) for x in side] for side in sides)),
        _Column("Last bus", str, *([_time(x.last_s) for x in side] for side in sides)),
    ]


def _listing(
    title: str, kind: str, names: Sequence[tuple[str, str]], columns: Sequence[_Column]
) -> Listing:
    """`names` has each row's name in the city's files, and its label for people if that differs."""
    sides = {heading: side for column in columns for heading, side in column.sides.items()}
    rows = list(enumerate(names))
    return Listing(
        title,
        (kind, *(column.label for column in columns)),
        tuple((label or name, *(x.cell(row) for x in columns)) for row, (name, label) in rows),
        (kind, *sides),
        tuple((name, *(side[row] for side in sides.values())) for row, (name, _) in rows),
    )


def lost_stop_table(score: Score) -> Listing:
    """The stops that lose service, with the longest walk first."""
    lost = score.change.lost_stops if score.change else ()
    header = "Stop", "Buses today", "Next stop", "Walk (min)"
    shown = (
        (x.name, _whole(x.calls), x.next_name or NONE, _cell(_tenths, x.walk_min)) for x in lost
    )
    values = ((x.name, x.calls, x.next_name, x.walk_min) for x in lost)
    return Listing("Stops that lose service", header, tuple(shown), header, tuple(values))


def counted_table(counted: CountFit) -> Listing:
    """Counted and modelled boardings, with the busiest first."""
    rows = zip(counted.names, counted.counted, counted.modelled, strict=True)
    values = tuple(sorted(rows, key=lambda row: -row[1]))
    shown = tuple((name, _whole(count), _whole(model)) for name, count, model in values)
    header = counted.by.capitalize(), "Counted", "Modelled"
    return Listing(f"Boardings by {counted.by}", header, shown, header, values)


def _cell(show: Callable[[float], str], value: float | None) -> str:
    return NONE if value is None else show(value)


def _tenths(value: float) -> str:
    return f"{value:z.1f}".replace("-", "−")


def _minutes(value: float) -> str:
    return f"{_tenths(value)} min"


def _percent(share: float) -> str:
    return f"{share:.0%}"


def loss(share: float) -> str:
    """A loss is never rounded to 0%."""
    return "<1%" if 0 < share < NOTABLE_SHARE else _percent(share)


def _gain(share: float) -> str:
    return f"{_tenths(100 * share)}%"


def _time(time_s: float | None) -> str | None:
    return None if time_s is None else clock(time_s % DAY_S)[:5]


def signed_percent(share: float) -> str:
    return text.signed(round(100 * share, 1), "%")


def _whole(value: float) -> str:
    return f"{value:,.0f}"
