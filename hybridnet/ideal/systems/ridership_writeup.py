"""The ridership study in sentences and tables. Every forecast is a range."""

from collections.abc import Callable

from hybridnet import text
from hybridnet.ideal.analysis import findings
from hybridnet.ideal.model import checks
from hybridnet.ideal.model.demand_curve import FARE_ELASTICITIES, TIME_ELASTICITIES
from hybridnet.ideal.systems.messages import RidershipFinding as Says
from hybridnet.ideal.systems.ridership import OVERFULL, Outlook, RidershipStudy
from hybridnet.ideal.systems.today import knows_riders, network_table
from hybridnet.ideal.systems.writeup import StudyTable, Writeup, resources_note, tabulate
from hybridnet.messages import Code, Message

USUAL_CUT = 0.5
"""The cut in subsidy that is described until one is given."""

_FAR = 0.5
"""Beyond this change in ridership, the curve has left the evidence behind."""
_MISFIT = 0.15


class RiderRange(Code):
    """What a network would carry."""

    MORE = "{span} more riders"
    FEWER = "{span} fewer riders"
    EITHER = "between {fewer:percent} fewer and {more:percent} more riders"


def writeup(result: RidershipStudy) -> Writeup:
    """The new riders and the subsidy, and then fares and cuts."""
    scenario, chosen, today = result.shown.scenario, result.chosen, result.today
    said = [_fare_finding(result, outlook) for outlook in result.fares]
    said.append(cut_finding(result))
    if chosen is None:
        said.insert(0, Says.NO_DESIGN())
    elif result.pivot.known or chosen.central.mode != today.mode:
        said[:0] = _design_findings(result, chosen)
    elif chosen.central.fare != today.fare:
        said.sort(key=lambda each: each.values.get("fare") != chosen.central.fare)
    notes = (
        _basis(result),
        Says.RANGES(time=TIME_ELASTICITIES, fare=FARE_ELASTICITIES),
        Says.TERMS(weights=findings.weights(scenario)),
        *resources_note(result.shown),
    )
    tables = network_table(scenario) if result.pivot.known else []
    tables += [_table(result, "New network", list(result.modes.values()), designs=True)]
    tables += [_table(result, "Fare, on today's network", list(result.fares))] * bool(result.fares)
    return Writeup(said[0], tuple(said[1:]), tuple(tables), tuple(_cautions(result)), notes)


def changes(result: RidershipStudy, outlook: Outlook) -> tuple[float, float]:
    """The lowest and the highest change in ridership, as shares of today's."""
    low, high = outlook.span("demand")
    return low / result.today.demand - 1, high / result.today.demand - 1


def _riders(low: float, high: float) -> Message:
    """A range of changes in ridership, as the object of a sentence."""
    if round(low, 3) < 0 < round(high, 3):
        return RiderRange.EITHER(fewer=-low, more=high)
    ends = (text.percent(round(x, 3)) for x in sorted([abs(low), abs(high)]))
    return (RiderRange.FEWER if low + high < -1e-3 else RiderRange.MORE)(span=text.between(*ends))


def _money(result: RidershipStudy, outlook: Outlook, key: str, times: float = 1) -> str:
    currency = result.shown.scenario["currency"]
    return text.between(*(text.money(round(x * times), currency) for x in outlook.span(key)))


def _journeys(result: RidershipStudy, outlook: Outlook | None = None) -> str:
    """A year's journeys in a forecast, or else today."""
    ends = outlook.span("demand") if outlook else [result.today.demand] * 2
    hours = result.shown.scenario["hours_per_year"]
    low, high = (x * hours for x in ends)
    if high < 1e6:
        return text.between(text.number(low), text.number(high))
    return text.between(*(f"{text.number(x / 1e6)} million" for x in (low, high)))


def _design_findings(result: RidershipStudy, chosen: Outlook) -> list[Message]:
    scenario, today, design = result.shown.scenario, result.today, chosen.central
    code = Says.AGAINST_TODAY if result.pivot.known else Says.AGAINST_STAND_IN
    headline = (code if design.fare == today.fare else Says.AT_FARE)(
        name=scenario.mode_name(design.mode),
        fare=design.fare,
        build=design.construction_cost,
        base=scenario.mode_name(today.mode),
        riders=_riders(*changes(result, chosen)),
        subsidy=_money(result, chosen, "subsidy_year"),
        today=today.subsidy_year,
        currency=scenario["currency"],
    )
    gain = _money(result, chosen, "gain_h", scenario["hours_per_year"])
    loses = all(x.span("gain_h")[1] < 0 for x in result.modes.values())
    if result.pivot.known and loses and design.fare == today.fare:
        headline = Says.NO_GAIN(said=headline)
    said = [headline, Says.JOURNEYS(then=_journeys(result, chosen), today=_journeys(result))]
    at_fare = next((x for x in result.fares if x.central.fare == design.fare), None)
    if at_fare and len(at_fare.estimates) == len(chosen.estimates):
        pairs = zip(chosen.estimates, at_fare.estimates, strict=True)
        won = [new.demand / old.demand - 1 for new, old in pairs]
        said.append(Says.LINES_ALONE(riders=_riders(min(won), max(won))))
    return [*said, Says.GAIN(name=scenario.mode_name(design.mode), gain=gain)]


def _fare_finding(result: RidershipStudy, outlook: Outlook) -> Message:
    return (Says.FARE if outlook.central.fare else Says.FREE)(
        fare=outlook.central.fare,
        riders=_riders(*changes(result, outlook)),
        subsidy=_money(result, outlook, "subsidy_year"),
        today=result.today.subsidy_year,
        currency=result.shown.scenario["currency"],
    )


def worded_cut(result: RidershipStudy) -> float:
    """The cut that is given, or else one to show what a cut does."""
    return float(result.shown.scenario.values.get("ridership.subsidy_cut", USUAL_CUT))


def cut_finding(result: RidershipStudy) -> Message:
    """Where the `worded_cut` ends."""
    if (spiral := result.spiral) is None:
        return Says.NO_SUBSIDY()
    cut = worded_cut(result)
    same_fare = result.shown.scenario["fare"] in (None, result.today.fare)
    if not cut:
        return Says.NO_CUT() if same_fare else Says.NO_CUT_NEW_FARE()
    column = spiral.column(cut)
    shares = spiral.kept[:, column] - 1
    if (collapses := spiral.demand[:, column] == 0).any():
        code = Says.COLLAPSE if collapses.all() else Says.MAY_COLLAPSE
        said = code(cut=cut, riders=_riders(shares.max(), shares.max()))
    else:
        after, before = (
            text.between(text.minutes(each.min()), text.minutes(each.max()))
            for each in spiral.headway_min[:, [column, 0]].T
        )
        riders = _riders(shares.min(), shares.max())
        said = Says.CUT(cut=cut, riders=riders, every=after, today=before)
    return said if same_fare else Says.BESIDE_FARE(said=said)


def _basis(result: RidershipStudy) -> str:
    scenario, today = result.shown.scenario, result.today
    return Says.BASIS(
        trips=today.demand * scenario["hours_per_year"],
        fare=today.fare,
        name=scenario.mode_name(today.mode),
        km=today.spacing_km,
        every=today.headway_min,
        cost=today.operating_cost_year,
        currency=scenario["currency"],
    )


def _cautions(result: RidershipStudy) -> list[str]:
    scenario, chosen, today = result.shown.scenario, result.chosen, result.today
    found: list[str] = [*result.shown.design.warnings]
    if not result.pivot.known:
        found.append(Says.STAND_IN(name=scenario.mode_name(today.mode)))
    if not knows_riders(scenario):
        found.append(Says.PAPERS_RIDERS(journeys=_journeys(result)))
    given = scenario["today_operating_cost_year"]
    if given and abs(today.operating_cost_year / given - 1) > _MISFIT:
        costs = {"model": today.operating_cost_year, "given": given}
        found.append(Says.OTHER_COST(currency=scenario["currency"], **costs))
    if chosen and max(map(abs, changes(result, chosen))) > _FAR:
        found.append(Says.FAR(share=_FAR))
    gives_up = any(
        x.central.construction_cost < today.construction_cost for x in result.modes.values()
    )
    if result.pivot.known and today.mode != "bus" and gives_up:
        found.append(Says.SUNK(name=scenario.mode_name(today.mode)))

    loads = [(Says.CROWDED, chosen.central.mode, chosen.span("occupancy")[1])] if chosen else []
    if result.fares:
        fullest = max(outlook.span("occupancy")[1] for outlook in result.fares)
        loads.append((Says.CROWDED_BY_FARE, today.mode, fullest))
    if spiral := result.spiral:
        column = spiral.column(worded_cut(result))
        loads.append((Says.CROWDED_BY_CUT, today.mode, spiral.occupancy[:, column].max()))
        if spiral.headway_min[:, column].max() > checks.MAX_HEADWAY_MIN:
            found.append(Says.TIMETABLE(most=checks.MAX_HEADWAY_MIN))
    for code, mode, load in loads:
        if load > OVERFULL * (capacity := scenario[f"{mode}.capacity"]):
            found.append(code(load=load, capacity=capacity))
    return found


def _table(
    result: RidershipStudy, corner: str, outlooks: list[Outlook], designs: bool = False
) -> StudyTable:
    scenario = result.shown.scenario
    hours, currency = scenario["hours_per_year"], scenario["currency"]
    today = Outlook((result.today,))

    def name(outlook: Outlook) -> str:
        mode, fare = outlook.central.mode, outlook.central.fare
        return (
            scenario.mode_name(mode) if designs else text.money(fare, currency) if fare else "Free"
        )

    def span(key: str, show: Callable[[float], str]) -> Callable[[Outlook], str]:
        return lambda outlook: text.between(*map(show, outlook.span(key)))

    def change(outlook: Outlook) -> str:
        ends = (text.signed(round(100 * x, 1), "%") for x in changes(result, outlook))
        return "–" if outlook is today else text.between(*ends)

    cells: dict[str, Callable[[Outlook], str]] = {
        "Journeys a year": lambda x: _journeys(result, x),
        "Change in riders": change,
        "Fare income a year": lambda x: _money(result, x, "fare_income_year"),
        "Subsidy a year": lambda x: _money(result, x, "subsidy_year"),
        "Public gain a year": lambda x: "–" if x is today else _money(result, x, "gain_h", hours),
        "Fullest vehicle": span("occupancy", "{:,.0f}".format),
    }
    if designs:
        cells |= {
            "Between stops": span("spacing_km", text.distance),
            "A vehicle every": span("headway_min", text.minutes),
            "To build": lambda x: "–" if x is today else _money(result, x, "construction_cost"),
        }
    columns = [("Today" if result.pivot.known else "Stand-in", today)]
    return tabulate(corner, columns + [(name(each), each) for each in outlooks], cells)
