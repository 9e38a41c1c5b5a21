"""An evaluation in sentences, the same on the pages, in the terminal and in files."""

from hybridnet import text
from hybridnet.city.demand.fit_report import CountFit
from hybridnet.city.evaluation.scores import (
    CLEAR_MIN,
    LATE_MIN,
    SHORT_WALK_KM,
    Evaluation,
    Score,
    ServiceReport,
)
from hybridnet.city.evaluation.tables import NOTABLE_SHARE, signed_percent
from hybridnet.city.gtfs.selection import period_text
from hybridnet.city.routing.walking import ACCESS_KM
from hybridnet.ideal.model.demand_curve import TIME_ELASTICITIES
from hybridnet.messages import Code, some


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
        if found.short_walks_lost_share >= NOTABLE_SHARE:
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
    shares = text.between(*map(signed_percent, found.share))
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
