"""An evaluation in sentences and tables, the same on the pages, in the terminal and in files."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from hybridnet import text
from hybridnet.city.demand.fit_report import CountFit
from hybridnet.city.evaluation.scores import (
    CLEAR_MIN,
    LATE_MIN,
    SHORT_WALK_KM,
    AreaService,
    Evaluation,
    GroupScore,
    Score,
    ServiceLevel,
    ServiceReport,
)
from hybridnet.city.gtfs.selection import period_text
from hybridnet.city.gtfs.timetable import DAY_S
from hybridnet.city.gtfs.values import clock
from hybridnet.city.routing.walking import ACCESS_KM
from hybridnet.ideal.model.demand_curve import TIME_ELASTICITIES
from hybridnet.messages import Code, some

NONE = "–"

_NOTABLE = 0.005
_KINDS = {"given": "Key place", "hub": "Busy stop"}


class TripFinding(Code):
    TODAY = (
        "Today the mean trip feels like {felt:.1f} minutes and takes {today:.1f} by the clock, on "
        "{paid_h:,.0f} paid hours a day and {vehicles:,} peak {vehicles:vehicle|vehicles}."
    )
    QUICKER = (
        "{name} makes trips feel {share:.1%} quicker, for {cost:.0%} of today's cost. A trip "
        "feels like {felt:.1f} minutes (today {today_felt:.1f}) and takes {new:.1f} (today "
        "{today:.1f})."
    )
    SLOWER = (
        "{name} makes trips feel {share:.1%} slower, for {cost:.0%} of today's cost. A trip "
        "feels like {felt:.1f} minutes (today {today_felt:.1f}) and takes {new:.1f} (today "
        "{today:.1f})."
    )
    NO_CLEAR_CHANGE = (
        "{name} makes trips feel no quicker or slower, for {cost:.0%} of today's cost. A trip "
        "feels like {felt:.1f} minutes (today {today_felt:.1f}) and takes {new:.1f} (today "
        "{today:.1f})."
    )
    STORED_TODAY = "Today the mean trip takes {today:.1f} minutes by the clock."
    STORED = "{name} takes the mean trip from {today:.1f} to {new:.1f} minutes by the clock."
    OLD_RULES = (
        "These scores were stored under the old rules: time by the clock alone, riders placed by "
        "the census, and a flat rate for layovers. They may overstate the gain. Judge the plans "
        "again before you quote them."
    )
    WHO_GAINS = (
        "{gain:.0%} of trips get {clear:number} minutes or more better, and {lose:percent} get "
        "that much worse."
    )
    RESIDENTS = "For all residents, riders or not, trips feel {gain}."
    QUICKER_BY = "{share:.1%} quicker"
    SLOWER_BY = "{share:.1%} slower"
    THE_SAME = "the same"
    FEWER_BUSES = (
        "{stops:percent} of today's stops lose a quarter or more of their buses. Within 400 m of "
        "home, {people:percent} of {who} lose that many, and {more:percent} get a third more."
    )
    BURDEN = "More of the losses fall on these groups than on other people: {groups:and}."
    NO_BURDEN = "No group of the census bears clearly more of the losses than other people do."
    RANGE = "If riders travel otherwise than assumed, trips feel between {low} and {high}."
    NARROW_RANGE = "If riders travel otherwise than assumed, trips still feel {low}."
    LATE_BUSES = "With buses up to {late:number} minutes late, they feel {gain}."
    SHORT_WALKS = "For people who walk at most {km:distance}, they feel {gain}."
    SHORT_WALKS_LOST = (
        "That leaves out {share:percent} of their trips, which can no longer be made."
    )
    LOST_STOPS = (
        "{count:,} {count:stop loses|stops lose} service. The longest walk to the next is "
        "{km:distance}, from {name}."
    )
    NO_LOST_STOPS = "No stop loses service."
    NEW_RIDERS = "Ridership and fare income would change by {shares}."
    NEW_JOURNEYS = "Ridership would change by {shares}, or {journeys} journeys a year."
    FIT = (
        "Modelled and counted boardings by {by} have a correlation of {correlation:.2f}, and "
        "{misplaced:percent} of the modelled ones are misplaced."
    )


class EvaluationMethod(Code):
    RIDERS = (
        "Every network is scored on its timetable, with the same riders. They set out in the hours "
        "{hours} of {date:%A} {date}, go {km:distance} on average, know the timetable and take "
        "the way that feels shortest."
    )
    FELT = (
        "A trip feels longer than it takes: a minute on foot counts as {walk:number}, a minute of "
        "waiting as {wait:number}, and each change adds {penalty:minutes}."
    )
    STRAIGHT_WALKS = (
        "Riders walk at 4.5 km/h along 1.3 times the straight line, and allow {change:minutes} "
        "for a change."
    )
    STREET_WALKS = (
        "Riders walk at 4.5 km/h along the streets, and allow {change:minutes} for a change."
    )
    LONGEST_WALK = "They walk to stops up to {km:distance} away."
    FLEET_GIVEN = "Today's fleet is the one that was given."
    FLEET_BLOCKS = "Today's fleet is counted from the feed's own blocks."
    FLEET_LAYOVERS = "Today's fleet is estimated from the layovers of its lines."
    RECOVERY = (
        "On every network, a vehicle rests after each trip for at least {share:.1%} of its time "
        "and {minutes:.1f} minutes."
    )
    NO_RECOVERY = "No least rest is added after a trip, on any network."
    COSTS = (
        "Hours are paid from pull-out to pull-in, and priced with the kilometres at the scenario's "
        "unit costs."
    )
    SCALED_COSTS = (
        "Hours are paid from pull-out to pull-in. Costs follow them and the kilometres, scaled to "
        "the yearly cost given for today."
    )
    NEW_RIDERS = (
        "New riders are estimated trip by trip: one that feels 1% shorter gains {low:g}% more "
        "riders at first and up to {high:g}% after some years."
    )
    FARES = "The period's change is applied to the whole year, at {fare:money} a journey."
    NO_RIDERSHIP = "Fare income and crowding need today's yearly ridership."
    ERROR = "± is the sampling error, at 95% confidence."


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


def headline(evaluation: Evaluation, score: Score | None = None) -> str:
    """What a proposal does to the mean trip, or today's trip if there is no proposal.

    `caveats` go right beside it.
    """
    today = evaluation.today
    if score is None or score.change is None:
        return (TripFinding.STORED_TODAY if today.old_rules else TripFinding.TODAY)(
            felt=today.felt_min,
            today=today.clock_min,
            paid_h=today.paid_h,
            vehicles=today.peak_vehicles,
        )
    change, code = score.change, TripFinding.NO_CLEAR_CHANGE
    if score.old_rules:
        code = TripFinding.STORED
    elif abs(change.felt_saved_min) > max(change.felt_error_min, 0.05):
        code = TripFinding.QUICKER if change.felt_saved_min > 0 else TripFinding.SLOWER
    return code(
        name=score.name,
        today_felt=today.felt_min,
        felt=score.felt_min,
        today=today.clock_min,
        new=score.clock_min,
        share=abs(change.felt_saved_share),
        cost=score.operating_cost_year / (today.operating_cost_year or 1),
    )


def caveats(evaluation: Evaluation) -> list[str]:
    """What must be said beside any headline: scores on the old rules, and a poor fit to counts."""
    poor = [evaluation.fit.warning] if evaluation.fit and evaluation.fit.poor else []
    return [TripFinding.OLD_RULES()] * evaluation.old_rules + poor


def how_sure(evaluation: Evaluation, score: Score) -> list[str]:
    """A proposal's gain for other demands, with late buses, and for people who walk little."""
    if not (found := score.change and score.change.range):
        return []
    low, high = gain_words(found.low), gain_words(found.high)
    said: list[str] = [
        (TripFinding.NARROW_RANGE if low == high else TripFinding.RANGE)(low=low, high=high),
        TripFinding.LATE_BUSES(late=LATE_MIN, gain=gain_words(found.late_buses)),
    ]
    if found.short_walks is not None:
        km = min(SHORT_WALK_KM, evaluation.longest_walk_km)
        said.append(TripFinding.SHORT_WALKS(km=km, gain=gain_words(found.short_walks)))
        if found.short_walks_lost_share >= _NOTABLE:
            said.append(TripFinding.SHORT_WALKS_LOST(share=found.short_walks_lost_share))
    return said


def gain_words(share: float) -> str:
    """A share of time saved, as "4.2% quicker", "1.0% slower" or "the same"."""
    if not (size := round(abs(share), 3)):
        return TripFinding.THE_SAME()
    return (TripFinding.QUICKER_BY if share > 0 else TripFinding.SLOWER_BY)(share=size)


def who_gains(score: Score) -> list[str]:
    """The trips that get better and worse, then the residents, the service lost and new riders."""
    if not (change := score.change):
        return []
    better, worse = change.better_share, change.worse_share
    if score.old_rules:
        better, worse = change.pair_gain_share, change.pair_lose_share
    said: list[str] = [TripFinding.WHO_GAINS(gain=better, lose=worse, clear=CLEAR_MIN)]
    if score.residents and score.residents.felt_saved_share is not None:
        said.append(TripFinding.RESIDENTS(gain=gain_words(score.residents.felt_saved_share)))
    if not change.lost_stops:
        said.append(TripFinding.NO_LOST_STOPS())
    elif (worst := change.lost_stops[0]).walk_km is not None:
        count = len(change.lost_stops)
        said.append(TripFinding.LOST_STOPS(count=count, km=worst.walk_km, name=worst.name))
    return [*said, *(service_lost(change.service) if change.service else ()), *new_riders(score)]


def service_lost(service: ServiceReport) -> list[str]:
    """How many stops and people get clearly fewer buses, and whether some group is hit harder."""
    said, everybody = list[str](), service.everybody
    if service.stops_fewer_share:
        said.append(
            TripFinding.FEWER_BUSES(
                stops=service.stops_fewer_share,
                people=everybody.fewer_share,
                more=everybody.more_share,
                who="people" if everybody.people else "riders",
            )
        )
    if groups := [each.label or each.group for each in service.burdens if each.disparate]:
        said.append(TripFinding.BURDEN(groups=some(groups)))
    elif service.burdens:
        said.append(TripFinding.NO_BURDEN())
    return said


def new_riders(score: Score) -> list[str]:
    """The sentence on the riders that a proposal wins or loses. Today has none."""
    if not score.change:
        return []
    found = score.change.new_riders
    shares = text.between(*map(_signed_percent, found.share))
    if found.journeys_year is None:
        return [TripFinding.NEW_RIDERS(shares=shares)]
    journeys = (text.signed(text.significant(x, 2), "").strip() for x in found.journeys_year)
    return [TripFinding.NEW_JOURNEYS(shares=shares, journeys=text.between(*journeys))]


def method(evaluation: Evaluation) -> list[str]:
    """How the figures were found. These sentences always go with the table."""
    found, says = evaluation, EvaluationMethod
    walks = says.STREET_WALKS if found.street_walks else says.STRAIGHT_WALKS
    if found.old_rules:
        return [TripFinding.OLD_RULES(), *found.basis, says.ERROR()]
    rests = says.RECOVERY if found.recovery.after_s(1.0) else says.NO_RECOVERY
    return [
        says.RIDERS(hours=period_text(found.period_h), date=found.date, km=found.trip_km),
        felt_time(found),
        *found.basis,
        walks(change=found.change_min),
        *[says.LONGEST_WALK(km=found.longest_walk_km)] * (found.longest_walk_km != ACCESS_KM),
        *(code() for code in says if code.name == f"FLEET_{found.fleet_source.upper()}"),
        rests(share=found.recovery.share, minutes=found.recovery.seconds / 60),
        says.SCALED_COSTS() if found.cost_scaled else says.COSTS(),
        *_new_riders_method(found),
        says.ERROR(),
    ]


def felt_time(evaluation: Evaluation) -> str:
    """What it means that a trip feels so long."""
    return EvaluationMethod.FELT(
        walk=evaluation.walk_weight,
        wait=evaluation.wait_weight,
        penalty=evaluation.change_penalty_min,
    )


def _new_riders_method(evaluation: Evaluation) -> list[str]:
    changes = [each.change for each in evaluation.proposals if each.change]
    if not changes:
        return []
    low, high = TIME_ELASTICITIES
    return [
        EvaluationMethod.NEW_RIDERS(low=low, high=high),
        EvaluationMethod.FARES(fare=evaluation.fare, currency=evaluation.currency)
        if changes[0].new_riders.journeys_year
        else EvaluationMethod.NO_RIDERSHIP(),
    ]


def fit(counted: CountFit) -> str:
    """How well the modelled boardings match the counts."""
    return TripFinding.FIT(
        by=counted.by, correlation=counted.correlation, misplaced=counted.misplaced_share
    )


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
        add(f"new_riders_{end}", f"New riders, {end} estimate", "share", _signed_percent, shares)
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
    return "<1%" if 0 < share < _NOTABLE else _percent(share)


def _gain(share: float) -> str:
    return f"{_tenths(100 * share)}%"


def _time(time_s: float | None) -> str | None:
    return None if time_s is None else clock(time_s % DAY_S)[:5]


def _signed_percent(share: float) -> str:
    return text.signed(round(100 * share, 1), "%")


def _whole(value: float) -> str:
    return f"{value:,.0f}"
