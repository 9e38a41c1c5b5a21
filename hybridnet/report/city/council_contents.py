"""What the council pack and its workbook both say of a project and of one alternative."""

from collections import Counter
from collections.abc import Sequence

from hybridnet.city.design import summary
from hybridnet.city.design.alternatives import Alternative
from hybridnet.city.evaluation import summary as figures
from hybridnet.city.evaluation.messages import PackFinding
from hybridnet.city.evaluation.scores import CLEAR_MIN
from hybridnet.city.evaluation.service_change import Fate, LineChange, line_changes
from hybridnet.city.project import Project
from hybridnet.city.project.messages import ProjectError
from hybridnet.city.service.resources import technology
from hybridnet.errors import InputError
from hybridnet.messages import Code
from hybridnet.report.messages import SOURCE
from hybridnet.scenario.keys import FIELDS
from hybridnet.scenario.labels import amount, input_label

_NOTABLE_KM = 0.05
"""Kilometres are paid for too, so this many more explain a higher cost on the same hours."""
_PRICES = ("cost_vehicle_h", "cost_vehicle_km")
_INPUTS = (
    *("trip_km", "today_operating_cost_year", "today_ridership_year"),
    *("today_fare", "exchange_rate"),
)


class PackBasis(Code):
    BUDGET = "The plans may use {factor:.0%} of today's paid hours and peak vehicles."
    FIXED = (
        "Only the regular buses of one operator are redrawn. Other modes and operators, and night "
        "and school trips, stay as they are."
    )
    OPERATOR = "The operator whose buses are redrawn is {name}."
    LOCKED = "{count:Line|Lines} {names:and} had to stay as today."
    KEPT_STOPS = "{names:and} had to stay served."
    NO_THINNING = "No stop along a line was thinned out."
    SEARCH = (
        "The search ran with effort {effort:exact} and seed {seed}. Another seed gives other "
        "lines, and a longer search may find better ones."
    )
    PROPOSAL = "{plan}: a proposal, and not a service that runs today"
    FILES = "The city was read from {names:and}."


class PackLimit(Code):
    GROUND = (
        "Nobody has driven the new routes. Check their turns, stops, turning places and running "
        "times on the ground before adopting them."
    )
    ON_TIME = "Every vehicle is taken to run on time. Drivers' shifts and depots are not planned."
    RIDERS = (
        "The trips are a model's, from the evidence named above. Riders who cannot walk far or "
        "change easily will gain less than the mean."
    )


def chosen(project: Project, name: str | None) -> Alternative:
    """The alternative with this name, or else the one that the page opens on."""
    found = {each.name: each for each in project.alternatives}
    if not (leading := summary.leading(project.alternatives)):
        raise InputError(ProjectError.NO_ALTERNATIVES())
    if name and name not in found:
        raise InputError(ProjectError.NO_SUCH_PLAN(name=name, names=[*found]))
    return found[name] if name else leading


def draft_footer(project: Project, plan_title: str) -> str:
    """For sheets that could be taken for the service that runs."""
    return "A made-up town. " * project.made_up + PackBasis.PROPOSAL(plan=plan_title)


def changes_of(project: Project, alternative: Alternative) -> list[LineChange]:
    """What becomes of each of today's lines, and then the new ones."""
    return line_changes(project.city.today, alternative.week.timetable, project.city.period_h)


def cautions(project: Project, alternative: Alternative) -> list[str]:
    """What a reader must know before any figure."""
    said: list[str] = [PackFinding.MADE_UP()] * project.made_up
    if faults := alternative.faults:
        said.append(" ".join([PackFinding.BREAKS_RULES(count=len(faults)), *faults[:2]]))
    return said


def findings(project: Project, alternative: Alternative) -> dict[str, list[str]]:
    """The gain, the cost and who loses, under those headings."""
    evaluation, score = project.evaluation, alternative.score
    today, riders = evaluation.today, figures.new_riders(score)
    assert score.change
    _, *stops = (x for x in figures.who_gains(score) if x not in riders)
    frequent = PackFinding.FREQUENT(
        new=score.near_frequent_share,
        today=today.near_frequent_share,
        who="people" if evaluation.population else "riders",
    )
    cost = PackFinding.COST(
        new=score.operating_cost_year,
        today=today.operating_cost_year,
        currency=evaluation.currency,
        vehicles=score.peak_vehicles,
        today_vehicles=today.peak_vehicles,
    )
    own_prices = evaluation.cost_scaled or all(
        key in project.scenario.values for key in _prices(project)
    )
    prices = [] if own_prices else [PackFinding.DEFAULT_PRICES()]
    change, more_km = score.change, score.service_km / today.service_km - 1
    further = [PackFinding.MORE_KM(share=more_km)] if more_km >= _NOTABLE_KM else []
    quicker = PackFinding.QUICKER(gain=change.gain_share, clear=CLEAR_MIN)
    slower = PackFinding.SLOWER(
        lose=change.lose_share, pairs=change.pair_lose_share, clear=CLEAR_MIN
    )
    return {
        "The gain": [quicker, frequent, *riders],
        "The cost": [cost, *further, *prices, PackFinding.NOT_COSTED()],
        "Who loses": [slower, *summary.who_loses(evaluation, alternative), *stops],
    }


def lines_in_short(changes: Sequence[LineChange]) -> str:
    """How many lines stay, change, close and open."""
    count = Counter(each.fate for each in changes)
    counts = {
        PackFinding.SAME: count[Fate.SAME],
        PackFinding.CHANGED: count[Fate.RETIMED] + count[Fate.EXTENDED] + count[Fate.REROUTED],
        PackFinding.CLOSED: count[Fate.CLOSED],
    }
    fates = [code(count=number) for code, number in counts.items() if number]
    said = [PackFinding.LINES(total=sum(counts.values()), fates=fates)] if fates else []
    return " ".join(said + [PackFinding.NEW_LINES(count=count[Fate.NEW])] * (Fate.NEW in count))


def input_keys(project: Project) -> list[str]:
    """The inputs that the figures rest on."""
    scenario = project.scenario
    keys = ["budget_factor", *_INPUTS, *_prices(project), "bus.capacity", "bus.stop_time_s"]
    if scenario["today_ridership_year"] is None:
        keys.remove("today_fare")
    return [key for key in keys if scenario[key] is not None]


def inputs(project: Project) -> list[tuple[str, str]]:
    """The label and the value of each of `input_keys`."""
    scenario, rows = project.scenario, []
    for key in input_keys(project):
        label = input_label(scenario, FIELDS[key], key.split(".")[:-1])
        value = amount(FIELDS[key], scenario[key], scenario["currency"])
        rows.append((label, value if key in scenario.values else f"{value} (default)"))
    return rows


def _prices(project: Project) -> list[str]:
    today = project.city.today
    modes = sorted({technology(today.routes[each.route].mode) for each in today.trips})
    return [f"{mode}.{key}" for mode in modes for key in _PRICES]


def assumptions(project: Project) -> dict[str, list[str]]:
    """The method, the brief, every note, the limits and the credits, under their headings."""
    evaluation, streets = project.evaluation, project.city.streets
    faults = [
        f"{summary.title(each.name)}: {fault}"
        for each in project.alternatives
        for fault in each.faults
    ]
    notes = [*map(figures.fit, evaluation.counted), *evaluation.notes]
    sources: list[str] = [SOURCE]
    if names := [*project.file_names.values()]:
        sources.insert(0, PackBasis.FILES(names=names))
    if streets and streets.credit and not any(streets.credit in note for note in notes):
        sources.append(streets.credit)
    found: dict[str, list[str]] = {
        "How the networks were scored": figures.method(evaluation),
        "What the search was asked": _brief(project),
        "Checks that a plan fails": faults,
        "Notes on the data": notes,
        "What this does not show": [code() for code in PackLimit],
        "Sources": sources,
    }
    return {heading: sentences for heading, sentences in found.items() if sentences}


def _brief(project: Project) -> list[str]:
    brief = project.brief
    said = [
        PackBasis.BUDGET(factor=project.scenario["budget_factor"]),
        PackBasis.FIXED(),
        brief.operator and PackBasis.OPERATOR(name=brief.operator),
        brief.locked and PackBasis.LOCKED(count=len(brief.locked), names=brief.locked),
        brief.keep_stops and PackBasis.KEPT_STOPS(names=brief.keep_stops),
        not brief.thin_stops and PackBasis.NO_THINNING(),
        PackBasis.SEARCH(effort=brief.effort, seed=brief.seed),
    ]
    return [each for each in said if isinstance(each, str) and each]


def time_of_day(time_s: float) -> str:
    """As a timetable prints it: 06:30, or 00:15 after midnight."""
    return f"{int(time_s // 3600) % 24:02}:{int(time_s // 60) % 60:02}"


def period_name(period_h: tuple[int, int]) -> str:
    """Such as 07–09. The day's first and last periods have one end only."""
    start, end = period_h
    return f"To {end:02}" if not start else "After 24" if start >= 24 else f"{start:02}–{end:02}"
