"""An evaluation in sentences and tables, the same on the pages, in the terminal and in files."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from hybridnet import text
from hybridnet.city.evaluation.scores import CLEAR_MIN, BoardingFit, Evaluation, GroupScore, Score
from hybridnet.city.gtfs.selection import period_text
from hybridnet.ideal.model.demand_curve import TIME_ELASTICITIES
from hybridnet.messages import Code

NONE = "–"


class TripFinding(Code):
    TODAY = (
        "Today the mean trip takes {today:.1f} minutes, on {paid_h:,.0f} paid hours a day and "
        "{vehicles:,} peak {vehicles:vehicle|vehicles}."
    )
    QUICKER = (
        "{name} cuts the mean trip from {today:.1f} to {new:.1f} minutes ({share:percent} "
        "quicker), on {hours:.0%} of today's paid hours."
    )
    SLOWER = (
        "{name} is slower than today: the mean trip goes from {today:.1f} to {new:.1f} minutes, "
        "on {hours:.0%} of today's paid hours."
    )
    NO_CLEAR_CHANGE = (
        "{name} is no quicker or slower than today, within the sampling error: {new:.1f} minutes "
        "against {today:.1f}, on {hours:.0%} of today's paid hours."
    )
    WHO_GAINS = (
        "{gain:.0%} of riders gain {clear:number} minutes or more on their mean trip, and "
        "{lose:.0%} lose that much."
    )
    LOST_STOPS = (
        "{count:,} {count:stop loses|stops lose} service. The longest walk to the next is "
        "{km:distance}, from {name}."
    )
    NO_LOST_STOPS = "No stop loses service."
    NEW_RIDERS = "Ridership and fare income would change by {shares}."
    NEW_JOURNEYS = "Ridership would change by {shares}, or {journeys} journeys a year."
    FIT_BY_STOP = (
        "Modelled and counted boardings at {count:,} stops have a correlation of "
        "{correlation:.2f}, and {misplaced:.0%} of the modelled ones are at other stops."
    )
    FIT_BY_ROUTE = (
        "Modelled and counted boardings on {count:,} routes have a correlation of "
        "{correlation:.2f}, and {misplaced:.0%} of the modelled ones are on other routes."
    )


class EvaluationMethod(Code):
    RIDERS = (
        "Every network is scored on its timetable, with the same riders. They set out at random "
        "in the hours {hours} of {date:%A} {date}, go {km:distance} on average, know the "
        "timetable and take the earliest arrival."
    )
    STRAIGHT_WALKS = (
        "They walk at 4.5 km/h along 1.3 times the straight line, and allow {change:minutes} "
        "for a change."
    )
    STREET_WALKS = (
        "They walk at 4.5 km/h along the streets, and allow {change:minutes} for a change."
    )
    COSTS = (
        "Paid hours add 10% and 2 minutes to each trip, and are priced with the kilometres at the "
        "scenario's unit costs."
    )
    SCALED_COSTS = (
        "Paid hours add 10% and 2 minutes to each trip. Costs follow them and the kilometres, "
        "scaled to the yearly cost given for today."
    )
    NEW_RIDERS = (
        "New riders are estimated trip by trip: one that feels 1% shorter, with walking and "
        "waiting weighted, gains {low:g}% more riders at first and up to {high:g}% after some "
        "years."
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
    """What a proposal does to the mean trip, or today's trip if there is no proposal."""
    today = evaluation.today
    if score is None or score.change is None:
        return TripFinding.TODAY(
            today=today.clock_min, paid_h=today.paid_h, vehicles=today.peak_vehicles
        )
    change, code = score.change, TripFinding.NO_CLEAR_CHANGE
    if abs(change.saved_min) > max(change.error_min, 0.05):
        code = TripFinding.QUICKER if change.saved_min > 0 else TripFinding.SLOWER
    return code(
        name=score.name,
        today=today.clock_min,
        new=score.clock_min,
        share=change.saved_share,
        hours=score.paid_h / today.paid_h,
    )


def who_gains(score: Score) -> list[str]:
    """Who gains and who loses by a proposal, which stops it leaves, and how many more ride."""
    if not (change := score.change):
        return []
    gains = TripFinding.WHO_GAINS(gain=change.gain_share, lose=change.lose_share, clear=CLEAR_MIN)
    if not change.lost_stops:
        return [gains, TripFinding.NO_LOST_STOPS(), *new_riders(score)]
    worst = change.lost_stops[0]
    if worst.walk_km is None:
        return [gains, *new_riders(score)]
    count = len(change.lost_stops)
    lost = TripFinding.LOST_STOPS(count=count, km=worst.walk_km, name=worst.name)
    return [gains, lost, *new_riders(score)]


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
    return [
        says.RIDERS(hours=period_text(found.period_h), date=found.date, km=found.trip_km),
        *found.basis,
        walks(change=found.change_min),
        says.SCALED_COSTS() if found.cost_scaled else says.COSTS(),
        *_new_riders_method(found),
        says.ERROR(),
    ]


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


def fit(counted: BoardingFit) -> str:
    """How well the modelled boardings match the counts."""
    code = TripFinding.FIT_BY_STOP if counted.by == "stop" else TripFinding.FIT_BY_ROUTE
    return code(
        count=len(counted.ids), correlation=counted.correlation, misplaced=counted.misplaced_share
    )


def table(evaluation: Evaluation) -> list[Measure]:
    """The figures of today and each proposal. Most keys are fields of `Score` or `Change`."""
    scores, rows = evaluation.scores, list[Measure]()
    who = "People" if evaluation.population else "Riders"
    total, what = evaluation.reach_total, evaluation.reach_of.capitalize()

    def add(key: str, label: str, unit: str, show: Callable[[float], str], by: float = 1) -> None:
        found = [getattr(x if hasattr(x, key) else x.change, key, None) for x in scores]
        if any(each is not None for each in found):
            values = tuple(None if each is None else each * by for each in found)
            rows.append(Measure(key, label, unit, values, tuple(_cell(show, x) for x in values)))

    def add_error(errors: Sequence[float]) -> None:
        if len(errors) == len(scores):
            row = rows.pop()
            shown = (
                cell if value is None else f"{_tenths(value)} ± {error:.1f} min"
                for value, cell, error in zip(row.values, row.shown, errors, strict=True)
            )
            rows.append(Measure(row.key, row.label, row.unit, row.values, tuple(shown)))

    add("clock_min", "Mean trip, door to door", "min", _minutes)
    add_error([] if evaluation.proposals else [scores[0].error_min])
    add("walk_min", "Walking", "min", _minutes)
    add("wait_min", "Waiting", "min", _minutes)
    add("ride_min", "Riding", "min", _minutes)
    if any(each.unserved_min >= 0.05 for each in scores):
        add("unserved_min", "Trips that cannot be made", "min", _minutes)
    add("transfers", "Changes a trip", "", "{:.2f}".format)
    if evaluation.proposals:
        add("saved_min", "Time saved", "min", _minutes)
        add_error([each.change.error_min if each.change else 0 for each in scores])
    add("gain_share", "Riders who gain 3 min", "share", _percent)
    add("lose_share", "Riders who lose 3 min", "share", _percent)
    add("pair_gain_share", "Trips 3 min quicker", "share", _percent)
    add("pair_lose_share", "Trips 3 min slower", "share", _percent)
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
    add("operating_cost_year", "Yearly running cost", currency, lambda x: text.money(x, currency))
    return rows + _new_rider_rows(evaluation)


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
    """The tables by district, by group and of lost stops that one network has rows for."""
    found = [
        group_table("District", evaluation.today.districts, score.districts),
        group_table("Group", evaluation.today.groups, score.groups),
        lost_stop_table(score),
    ]
    return [each for each in found if each.values]


def group_table(kind: str, today: Sequence[GroupScore], new: Sequence[GroupScore]) -> Listing:
    """Districts or groups today, or before and after if `new` is a proposal's."""
    compared = any(each.lost_stop_share is not None for each in new)
    both = {", today": today, ", proposed": new} if compared else {"": today}
    columns = [
        *[("people", "People", text.number, {"": today})] * any(each.people for each in today),
        ("clock_min", "Trip (min)", _tenths, both),
        *[("error_min", "±", _tenths, {"": new})] * compared,
        *[("gain_share", "Gain", _percent, {"": new})] * compared,
        *[("lose_share", "Lose", _percent, {"": new})] * compared,
        ("near_stop_share", "Near a stop", _percent, both),
        ("near_frequent_share", "Near frequent", _percent, both),
        ("within_30_min", "Reach, 30 min", _percent, both),
        ("within_45_min", "Reach, 45 min", _percent, both),
    ]
    shown, values = [], []
    for row, group in enumerate(today):
        cells = [[getattr(side[row], key) for side in sides.values()] for key, *_, sides in columns]
        texts = (
            NONE if None in cell else " → ".join(map(show, cell))
            for (_, _, show, _), cell in zip(columns, cells, strict=True)
        )
        shown.append((group.name, *texts))
        values.append((group.name, *(value for cell in cells for value in cell)))
    header = kind, *(label for _, label, _, _ in columns)
    value_header = kind, *(label + when for _, label, _, sides in columns for when in sides)
    return Listing(f"By {kind.lower()}", header, tuple(shown), value_header, tuple(values))


def lost_stop_table(score: Score) -> Listing:
    """The stops that lose service, with the longest walk first."""
    lost = score.change.lost_stops if score.change else ()
    header = "Stop", "Calls today", "Next stop", "Walk (min)"
    shown = (
        (x.name, _whole(x.calls), x.next_name or NONE, _cell(_tenths, x.walk_min)) for x in lost
    )
    values = ((x.name, x.calls, x.next_name, x.walk_min) for x in lost)
    return Listing("Stops that lose service", header, tuple(shown), header, tuple(values))


def counted_table(counted: BoardingFit) -> Listing:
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


def _signed_percent(share: float) -> str:
    return text.signed(round(100 * share, 1), "%")


def _whole(value: float) -> str:
    return f"{value:,.0f}"
