"""From a city's files to a master plan in service, judged against today's timetable."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import shapely

from hybridnet import text
from hybridnet.arrays import Floats
from hybridnet.city.advice.inputs import JOURNEYS_A_VEHICLE_H, measured_inputs
from hybridnet.city.demand.riders import JUDGE_SEED
from hybridnet.city.design.master_plan.following import street_notes
from hybridnet.city.design.master_plan.ideal import IdealComparison, compare_with_ideal
from hybridnet.city.design.master_plan.master_plan import MasterPlan
from hybridnet.city.design.master_plan.messages import PlanCaution, PlanError, PlanNote
from hybridnet.city.design.master_plan.planner import PlanOptions, make_plan, on_streets
from hybridnet.city.design.master_plan.service import (
    all_day,
    all_year,
    allowance,
    in_place_of,
    routes_within,
)
from hybridnet.city.design.master_plan.sizing import route
from hybridnet.city.design.proposal import judge_export
from hybridnet.city.evaluation.evaluator import Evaluator
from hybridnet.city.evaluation.scores import Evaluation
from hybridnet.city.evaluation.standards import check_standards
from hybridnet.city.files import City
from hybridnet.city.gtfs import feed_zip
from hybridnet.city.gtfs.timetable import Timetable
from hybridnet.city.service.replacement import Replacement
from hybridnet.city.service.service_plan import ServicePlan
from hybridnet.errors import InfeasibleError, InputError
from hybridnet.ideal.analysis.resources import shown_scenario
from hybridnet.ideal.lattice.demand import Demand
from hybridnet.progress import Progress, part, silent
from hybridnet.scenario import Scenario
from hybridnet.scenario.keys import FIELDS
from hybridnet.scenario.ridership import ridership_inputs

NAME = "Master plan"

_BUDGETS = ("max_fleet", "max_operating_cost_year")
_DIFFERENT = 0.1
_JOURNEYS_A_HEAD = 50
"""By transit in a year, where only a city's people are known. Assumed, for a middling bus city."""
_MOST_JOURNEYS_A_HEAD = 730
"""Two a day, for every man, woman and child."""
_SHORT_GAP_KM = 0.2
"""Any longer stretch without a street could be a river, and so a large part of the gain."""
_SAME_SPEED = 0.01
_NO_SERVICE_MIN = 24 * 60.0


@dataclass(frozen=True, eq=False)
class TodayComparison:
    """A plan in place of today's routes, scored on both timetables."""

    evaluation: Evaluation
    """Its one proposal is the plan."""
    gtfs: bytes
    """What was scored: a week of the plan's trips, and of the routes that it leaves alone."""
    faults: tuple[str, ...]
    """The service standards that it breaks. A redesign keeps them, and a grid seldom does."""
    replacement: Replacement
    judge: Evaluator
    """It scores the plan's phases on the same riders."""


@dataclass(frozen=True, eq=False)
class Appraisal:
    """A master plan with its timetable and its scores."""

    plan: MasterPlan
    """With a feed, its network has the headways of the busiest period."""
    service: ServicePlan
    """Its lines on the analysed day, in the same order."""
    against_ideal: IdealComparison
    against_today: TodayComparison | None
    population: float | None
    """The people that were read."""
    broken_limits: tuple[str, ...]
    """The keys of the limits that it does not keep."""
    cautions: tuple[str, ...]
    """What a reader must know before trusting the plan."""
    notes: tuple[str, ...]
    """What was made of the inputs, and what is doubtful in the files and the layout."""

    @property
    def evaluation(self) -> Evaluation | None:
        return self.against_today.evaluation if self.against_today else None

    @property
    def today(self) -> Timetable | None:
        return self.against_today.replacement.today if self.against_today else None

    @property
    def gtfs(self) -> bytes:
        """The timetable as a feed. Without today's, it gives frequencies for every day."""
        if self.against_today:
            return self.against_today.gtfs
        credit = self.plan.streets.credit if self.plan.streets else ""
        return feed_zip(all_year(self.service), frequencies=True, credit=credit)

    @property
    def trip_min(self) -> Floats:
        """The mean trip to each point of the plan's demand, by the clock and by frequency."""
        return self.against_ideal.plan.places.to_clock_min


def appraise(city: City, scenario: Scenario, progress: Progress = silent) -> Appraisal:
    """Lay a master plan on a city, give it a timetable and score it.

    Without a feed, the plan is the design that the scenario shows, at the city's size. With one,
    it is the best for today's technology and fleet, runs on today's money, and is scored as
    `evaluate` would score its export. Raises InputError and InfeasibleError.
    """
    if city.week and (routes := routes_within(city.boundary, city.week)):
        days = [Replacement.of(x.timetable, routes) for x in city.week.day_types]
        if days[0].replaced:
            return _against_today(city, scenario, days, progress)
    filled, notes, cautions = _with_demand(scenario, ridership_inputs(scenario).get("demand"), 1)
    if city.week:
        cautions.append(PlanCaution.FEED_ELSEWHERE())
    if city.population:
        filled, doubts = _fitting_the_people(filled, city.population.reading.total)
        cautions += doubts
    demand = city.population.demand if city.population else None
    sized = filled.updated({"grid": None, "aspect": None, "size_km": city.boundary.area_km2**0.5})
    if (limited := shown_scenario(sized)) != sized:
        filled = limited
        notes.append(PlanNote.WITHIN_TODAY(key="design_for"))
    plan, more = _lay(city, filled, demand, part(progress, 0, 0.8))
    cautions += [*plan.broken_limits.values(), *_street_cautions(city)]
    if (today := scenario["today_fleet"]) and plan.assigned.fleet > today * (1 + _DIFFERENT):
        fleet = plan.assigned.fleet
        cautions.append(PlanCaution.ABOVE_TODAY(fleet=fleet, today=today, key="max_fleet"))
    return Appraisal(
        plan=plan,
        service=all_day(plan),
        against_ideal=compare_with_ideal(plan, part(progress, 0.8, 1)),
        against_today=None,
        population=city.population.reading.total if city.population else None,
        broken_limits=tuple(plan.broken_limits),
        cautions=tuple(cautions),
        notes=_said_once(cautions, [*plan.remarks, *notes, *more, *city.notes]),
    )


def _against_today(
    city: City, asked: Scenario, replacements: list[Replacement], progress: Progress
) -> Appraisal:
    replacement = replacements[0]
    judge = Evaluator(city, asked, progress=part(progress, 0, 0.1))
    scenario, todays_pace, notes, cautions = _at_todays_resources(city, asked, replacement)
    # The plan is laid for another draw of the riders than the one that judges it.
    riders = city.riders(asked, JUDGE_SEED + 1)
    demand = riders.pattern
    if not isinstance(demand, Demand):
        demand = Demand(riders.points_km, riders.share, trip_km=judge.evaluation().trip_km)
    scenario = scenario.updated({"trip_km": demand.trip_km})
    plan, more = _lay_for_fleet(city, scenario, asked, demand, part(progress, 0.1, 0.6))

    progress(0.6, "Setting headways within today's money")
    assert city.week
    service = in_place_of(plan, replacement, judge.budget, todays_pace)
    days = [replace(city.week.day_types[0], timetable=service.timetable())]
    if len(days[0].timetable.trips) == len(replacement.kept):
        share, fleet = allowance(judge.budget, plan.ideal.mode)
        raise InfeasibleError(PlanError.NO_SERVICE(share=share, fleet=fleet))
    for day, other in zip(city.week.day_types[1:], replacements[1:], strict=True):
        if other.replaced:
            own = in_place_of(plan, other, judge.budget, todays_pace)
            day = replace(day, timetable=own.timetable())
        days.append(day)
    week = replace(city.week, day_types=tuple(days))
    proposal, _ = judge_export(judge, week, NAME, progress=part(progress, 0.75, 0.85))
    evaluation = judge.evaluation([proposal.score])

    plan = _at_busiest(plan, service)
    # The timetable keeps these two limits, by its own count of vehicles and money.
    broken = {key: said for key, said in plan.broken_limits.items() if key not in _BUDGETS}
    cautions += [*broken.values(), *_service_cautions(service, evaluation), *_street_cautions(city)]
    if faults := check_standards(judge, week, proposal.score):
        cautions.append(PlanCaution.STANDARDS(count=len(faults), first=faults[0]))
    if not plan.followed:
        cautions.append(PlanCaution.STRAIGHT_LINES())
    elif plan.followed.gap_km > _SHORT_GAP_KM:
        share = plan.followed.gap_km / plan.followed.length_km
        cautions.append(PlanCaution.FEW_STREETS(share=share))
    kept = len({x.route for x in replacement.kept} - {x.route for x in replacement.replaced})
    if kept:
        notes.append(PlanNote.KEPT_ROUTES(count=kept, share=1 - replacement.share))
    return Appraisal(
        plan=plan,
        service=service,
        against_ideal=compare_with_ideal(plan, part(progress, 0.85, 1)),
        against_today=TodayComparison(evaluation, proposal.gtfs, faults, replacement, judge),
        population=evaluation.population,
        broken_limits=tuple(broken),
        cautions=tuple(cautions),
        notes=_said_once(cautions, [*plan.remarks, *notes, *more, *evaluation.notes]),
    )


def _lay_for_fleet(
    city: City, scenario: Scenario, asked: Scenario, demand: Demand, progress: Progress
) -> tuple[MasterPlan, list[str]]:
    """The plan for today's fleet, or as near to that as the model allows.

    That fleet may be too small for the demand, or for any grid at all. The timetable keeps to it
    whatever the layout, so the layout gives way: first on capacity, and then on the fleet.
    """
    mode = scenario["mode"]
    capacity, fleet = f"{mode}.capacity", f"{mode}.max_fleet"
    with suppress(InfeasibleError, InputError):
        return _lay(city, scenario, demand, progress)
    with suppress(InfeasibleError, InputError):
        roomy = scenario.updated({"capacity": None, capacity: _accepted("capacity", np.inf)})
        plan, notes = _lay(city, roomy, demand, progress)
        real = plan.scenario.updated({capacity: scenario.inputs(mode)["capacity"]})
        return replace(plan, scenario=real), notes
    return _lay(city, scenario.updated({fleet: asked.values.get(fleet)}), demand, progress)


def _lay(
    city: City, scenario: Scenario, demand: Demand | None, progress: Progress
) -> tuple[MasterPlan, list[str]]:
    """The plan on the city's streets if it has any, with notes on that."""
    boundary, notes = city.boundary, list[str]()
    streets = city.streets
    lines = streets.bus.lines_km(boundary.projection) if streets else None
    today = city.measured.corridors if city.measured else None
    if not shapely.intersects(boundary.shape, lines).any():
        lines = None
    if lines is None and shapely.intersects(boundary.shape, today).any():
        lines = today
    if lines is None and scenario["bearing_deg"] is None and len(boundary.district_names) < 2:
        notes.append(PlanNote.GUESSED_BEARING())
    options = PlanOptions(
        scenario["bearing_deg"], _centre_km(city, scenario), demand, city.places, lines
    )
    laid = 0.6 if streets else 1
    plan = make_plan(boundary, scenario, options, part(progress, 0, laid))
    if streets:
        straight_km = plan.assigned.length_km
        plan = on_streets(plan, streets, part(progress, laid, 1))
        notes += street_notes(streets, plan.followed, straight_km)
    return plan, notes


def _centre_km(city: City, scenario: Scenario) -> tuple[float, float] | None:
    keys = "centre_lon", "centre_lat"
    lonlat = [scenario[key] for key in keys]
    if lonlat == [None, None]:
        return None
    if None in lonlat:
        raise InputError(PlanError.HALF_A_CENTRE(keys=keys))
    east, north = city.projection.to_km(np.array(lonlat)).tolist()
    return east, north


def _with_demand(
    scenario: Scenario, whole: object, share: float
) -> tuple[Scenario, list[str], list[str]]:
    """The scenario with a share of the ridership's demand unless it has one; notes; cautions."""
    if not isinstance(whole, float):
        return scenario, [], []
    demand = max(text.significant(whole * share), 1)
    if "demand" not in scenario.values:
        source = PlanNote.DEMAND_FROM_SHARE if share < 0.995 else PlanNote.DEMAND_FROM_RIDERSHIP
        return scenario.updated({"demand": demand}), [source(demand=demand, share=share)], []
    if abs(scenario["demand"] / demand - 1) > _DIFFERENT:
        return scenario, [], [PlanCaution.OTHER_DEMAND(demand=scenario["demand"], implied=demand)]
    return scenario, [], []


def _fitting_the_people(scenario: Scenario, people: float) -> tuple[Scenario, list[str]]:
    """The scenario with a demand from its people unless it has one, and a caution on either."""
    hours = scenario["hours_per_year"]
    if "demand" not in scenario.values:
        demand = _accepted("demand", text.significant(_JOURNEYS_A_HEAD * people / hours, 2))
        said = PlanCaution.DEMAND_FROM_PEOPLE(
            demand=demand, people=people, each=_JOURNEYS_A_HEAD, key="today_ridership_year"
        )
        return scenario.updated({"demand": demand}), [said]
    each = scenario["demand"] * hours / people
    doubt = PlanCaution.DEMAND_BEYOND_PEOPLE(demand=scenario["demand"], people=people, each=each)
    return scenario, [doubt] if each > _MOST_JOURNEYS_A_HEAD else []


def _at_todays_resources(
    city: City, asked: Scenario, replacement: Replacement
) -> tuple[Scenario, bool, list[str], list[str]]:
    """The scenario to lay the plan for, whether it runs at today's pace, and notes and cautions.

    The feed fills the inputs that are not set, and its peak fleet becomes a limit.
    """
    assert city.measured
    measured = measured_inputs(asked, city.measured)
    today_mode, fleet = (
        str(measured["today_mode"]),
        float(measured["today_fleet"]) * replacement.share,
    )
    mode = today_mode if asked["mode"] == "best" else asked["mode"]
    # The feed's peak factor goes with its hours, and a bare key is the chosen mode's.
    own = {*asked.values, *["peak_factor"] * ("hours_per_year" in asked.values), "demand"}
    own |= {f"{mode}.{key}" for key in asked.values}
    usual = {f"{today_mode}.construction_cost_km": 0.0} if today_mode == "bus" else {}
    scenario = asked.updated({k: x for k, x in (measured | usual).items() if k not in own})
    limit = float(np.fmin(asked.inputs(mode)["max_fleet"], fleet * asked["budget_factor"]))
    scenario = scenario.updated({"mode": mode, f"{mode}.max_fleet": _accepted("max_fleet", limit)})

    whole = ridership_inputs(scenario).get("demand")
    scenario, notes, cautions = _with_demand(
        scenario, whole, replacement.share * city.service_share
    )
    if "demand" not in scenario.values:
        demand = text.significant(JOURNEYS_A_VEHICLE_H * fleet, 2)
        scenario = scenario.updated({"demand": _accepted("demand", demand)})
        notes.append(PlanNote.DEMAND_FROM_FLEET(demand=demand, each=JOURNEYS_A_VEHICLE_H))

    speed_kmh = scenario.inputs(mode)["speed_kmh"]
    today_kmh = float(measured[f"{today_mode}.speed_kmh"])
    todays_pace = mode == today_mode and abs(speed_kmh / today_kmh - 1) <= _SAME_SPEED
    if not todays_pace:
        cautions.append(PlanCaution.OTHER_SPEED(speed_kmh=speed_kmh, today_kmh=today_kmh))
    return scenario, todays_pace, notes, cautions


def _accepted(key: str, value: float) -> float:
    """The nearest value that an input takes."""
    return float(np.clip(value, *FIELDS[key].accepted or (0, np.inf)))


def _at_busiest(plan: MasterPlan, service: ServicePlan) -> MasterPlan:
    """The plan with the headways of the period that needs most vehicles, and its riders then."""
    busiest = service.busiest
    lines = tuple(
        replace(line, headway_min=min(float(run.headway_min[busiest]), _NO_SERVICE_MIN))
        for line, run in zip(plan.grid_network.lines, service.lines, strict=True)
    )
    network = replace(plan.grid_network, lines=lines)
    assignment = route(network, plan.site.demand, plan.inputs, None)
    assignment = replace(assignment, length_km=plan.assignment.length_km)
    return replace(plan, grid_network=network, assignment=assignment)


def _service_cautions(service: ServicePlan, evaluation: Evaluation) -> list[str]:
    cautions: list[str] = []
    if idle := [x.route.name for x in service.lines if np.isinf(x.headway_min).all()]:
        cautions.append(PlanCaution.IDLE_LINES(count=len(idle), first=idle[0]))
    capacity = {line.route.id: line.capacity for line in service.lines}
    routes = [x for x in evaluation.proposals[0].routes if x.id in capacity and x.load]
    if full := sorted(
        (x for x in routes if (x.load or 0) > capacity[x.id]), key=lambda x: -(x.load or 0)
    ):
        cautions.append(PlanCaution.OVERFULL(count=len(full), line=full[0].name, load=full[0].load))
    return cautions


def _street_cautions(city: City) -> tuple[str, ...]:
    """A feed with no shapes knows no street, and says so in its notes."""
    return city.streets.notes if city.streets and city.streets.source == "stops" else ()


def _said_once(cautions: list[str], notes: list[str]) -> tuple[str, ...]:
    return tuple(note for note in dict.fromkeys(notes) if note not in cautions)
