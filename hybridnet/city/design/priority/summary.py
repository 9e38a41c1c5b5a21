"""Corridors in sentences and tables, the same on the page, in the pack and in the terminal."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from hybridnet import text
from hybridnet.city.advice.comparison import by_formulas
from hybridnet.city.advice.inputs import JOURNEYS_A_VEHICLE_H
from hybridnet.city.design.alternatives import Alternative
from hybridnet.city.design.model_targets import with_demand
from hybridnet.city.design.priority.corridor import Treatment
from hybridnet.city.design.priority.delay import Evidence
from hybridnet.city.design.priority.ranking import Programme
from hybridnet.city.design.priority.survey import Range, Survey, Worth
from hybridnet.city.design.summary import LANES, LANES_AND_SERVICE, title
from hybridnet.city.evaluation.scores import Score
from hybridnet.city.files import City
from hybridnet.ideal.model.mode_choice import choose_mode
from hybridnet.messages import Code

Table = tuple[list[str], list[list[str]]]
"""A header and rows."""

_WORST_SHARE = 0.05
_LONGEST_PAYBACK = 100


class PriorityFinding(Code):
    BUILD = (
        "{km:distance} of {what} on {count} {count:corridor|corridors} would save riders about "
        "{rider_h:number} hours a day, for {cost:money}."
    )
    NONE_PAYS = "No corridor is worth its cost: the best takes {years} years to pay back."
    NONE_FITS = "No corridor fits this limit. The shortest is {km:distance} and costs {cost:money}."
    NO_DELAY = (
        "No street shows a delay that lanes could remove. Observed running times may show some."
    )
    DELAY = (
        "Buses lose {bus_h:number} hours a day against their pace in quiet hours, and riders "
        "{rider_h:number}. The worst {worst:.0%} of the {km:distance} that buses drive holds "
        "{share:.0%} of the buses' delay."
    )
    PAYBACK = (
        "The corridors hold {share:.0%} of the buses' delay, and pay back in {years} years, "
        "counting riders' time and the buses' hours."
    )
    BUILDING = (
        "It needs {km:distance} of {what}, which cost {cost:money} to build, or {year:money} a "
        "year. That is not in the running cost."
    )
    BANKED = (
        "With today's trips retimed, the mean trip feels {minutes:.1f} min shorter ({share:.1%}). "
        "That frees {buses} {buses:bus|buses} and {money:money} a year."
    )
    SPENT = "Spent on more service instead, they save {minutes:.1f} min ({share:.1%})."
    NOT_SPENT = "That is too little to add a trip to any line that runs every 20 minutes or better."
    IN_TIMETABLE = (
        "The timetable allows for only part of the observed delay, so it gains less than the list "
        "says. The rest shows as buses that are less late."
    )
    CURVE = "{km:distance} for {cost:money} save about {benefit:money} a year"
    MODEL_FOR = (
        "For this city the model prefers BRT: its best BRT network makes a trip feel {model:.0%} "
        "{way} than its best bus network, with {km:distance} of two-way busway for {cost:money}."
    )
    MODEL_AGAINST = (
        "For this city the model prefers buses: its best BRT network makes a trip feel {model:.0%} "
        "{way} than its best bus network, and its {km:distance} of two-way busway cost "
        "{cost:money}."
    )
    GAP = (
        "That is not what these corridors do. The model puts every line on a busway, with stops "
        "{spacing:distance} apart, for {model_speed:.0f} km/h. The corridors keep today's lines "
        "and stops, run at {speed:.0f} km/h, and carry {carried:.0%} of the distance that riders "
        "travel. Riding is {riding:.0%} of the felt trip, so they take {own:.1%} off it."
    )


class PriorityMethod(Code):
    OBSERVED = "Delay comes from observed runs on {share:.0%} of the length."
    TIMETABLE = (
        "On {share:.0%} of the length, delay is what the timetable allows beyond its own times "
        "before 06:00 and from 21:00."
    )
    UNOBSERVED = "Observed running times would be better evidence."
    GUESS = (
        "On {share:.0%} of the length, delay is a guess: the timetable has one running time all "
        "day, so each link is set against the quicker links of its length. Do not rely on it."
    )
    RIDERS_ASSUMED = (
        "Riders are assumed: {riders:number} journeys a day, or {each} for each hour of service. "
        "Give the yearly ridership."
    )
    RIDERS_UNCOUNTED = "Counted boardings would show better which streets riders use."
    LANES = (
        "Lanes with signal priority remove {share:.0%} of the delay ({low:.0%} to {high:.0%}), and "
        "no bus gets quicker than in quiet hours. A km in one direction costs {cost:money}."
    )
    PRICE_ASSUMED = "That price is assumed: put in a local one."
    BRT = (
        "BRT cruises at {speed:number} km/h, or at the street's limit where the map has a lower "
        "one, and keeps today's stops. A km in one direction costs {cost:money}."
    )
    PAYBACK = (
        "Payback counts an hour of a rider at {rider:money} and of a bus at {bus:money}. Its range "
        "also lets the cost be {spread:.0%} off. Lengths count each direction."
    )
    NO_STREETS = "With a street map, corridors get their streets' names, lanes and speed limits."
    NOT_MODELLED = "Cars, parking and the width of streets are not modelled."


def headline(programme: Programme) -> str:
    """What the chosen corridors save and cost, or why there are none."""
    currency = programme.survey.scenario["currency"]
    if programme.built:
        return PriorityFinding.BUILD(
            km=programme.length_km,
            what=_what(programme),
            count=len(programme.built),
            rider_h=text.significant(programme.total("rider_h").likely, 2),
            cost=programme.total("cost").likely,
            currency=currency,
        )
    if not programme.ranked:
        return PriorityFinding.NO_DELAY()
    if (programme.choice.km, programme.choice.max_cost) == (None, None):
        return PriorityFinding.NONE_PAYS(years=_years(programme.ranked[0].payback_years.likely))
    least = min(programme.ranked, key=lambda each: each.length_km)
    return PriorityFinding.NONE_FITS(km=least.length_km, cost=least.cost.likely, currency=currency)


def findings(programme: Programme) -> list[str]:
    """How much time is lost and where, and how soon the chosen corridors pay back."""
    survey, network = programme.survey, programme.survey.network
    lost_h, km = (
        (survey.delay.bus_h @ network.cover)[network.is_local],
        network.km[network.is_local],
    )
    if not lost_h.sum() > 0:
        return []
    order = np.argsort(-lost_h / km)
    worst = order[km[order].cumsum() <= _WORST_SHARE * km.sum()]
    said: list[str] = [
        PriorityFinding.DELAY(
            bus_h=text.significant(lost_h.sum(), 2),
            rider_h=text.significant(max(survey.rider_h.sum(), 0), 2),
            worst=_WORST_SHARE,
            km=km.sum(),
            share=lost_h[worst].sum() / lost_h.clip(0).sum(),
        )
    ]
    if programme.built:
        pairs = zip(programme.total("cost"), programme.total("benefit_year"), strict=True)
        years = Range(*(cost / gain if gain > 0 else math.inf for cost, gain in pairs))
        share = min(sum(x.lost_bus_h for x in programme.built) / lost_h.sum(), 1)
        said.append(PriorityFinding.PAYBACK(share=share, years=_ranged(years, _years)))
    return said


def building(programme: Programme) -> str:
    """What a plan with these corridors costs beyond its service."""
    return PriorityFinding.BUILDING(
        km=programme.length_km,
        what=_what(programme),
        cost=programme.total("cost").likely,
        year=sum(each.cost_year for each in programme.built),
        currency=programme.survey.scenario["currency"],
    )


def corridor_table(corridors: Sequence[Worth], currency: str) -> Table:
    """A row for each corridor. A figure's range follows it in brackets."""
    rows = []
    for number, each in enumerate(corridors, 1):
        ways = "both ways" if each.corridor.back else "one way"
        cells = {
            "Corridor": f"{number}. {each.corridor.name}",
            "Build": f"{each.corridor.treatment.label}, {ways}",
            "Length": text.distance(each.length_km),
            "Cost": text.money(each.cost.likely, currency),
            "Minutes saved at the peak": _ranged(each.saved_min, "{:.1f}".format),
            "Buses freed": _ranged(each.buses, "{:.1f}".format),
            "Years to pay back": _ranged(each.payback_years, _years),
        }
        if any(x.lanes for x in corridors):
            cells["Lanes each way"] = "–".join(map(str, dict.fromkeys(each.lanes or ()))) or "–"
        if len({x.evidence for x in corridors}) > 1:
            cells["Delay from"] = each.evidence.name.lower()
        rows.append(cells)
    return list(rows[0]) if rows else [], [list(cells.values()) for cells in rows]


def verdict(programme: Programme, today: Score, plans: Sequence[Alternative]) -> list[str]:
    """What the evaluator finds with the freed buses banked, and spent. Empty if it has not run."""
    scores = {each.name: each.score for each in plans}
    if not (banked := scores.get(LANES)) or not banked.change:
        return []
    said: list[str] = [
        PriorityFinding.BANKED(
            minutes=banked.change.felt_saved_min,
            share=banked.change.felt_saved_share,
            buses=max(today.peak_vehicles - banked.peak_vehicles, 0),
            money=text.significant(
                max(today.operating_cost_year - banked.operating_cost_year, 0), 2
            ),
            currency=programme.survey.scenario["currency"],
        )
    ]
    if (spent := scores.get(LANES_AND_SERVICE)) and (change := spent.change):
        said.append(
            PriorityFinding.SPENT(minutes=change.felt_saved_min, share=change.felt_saved_share)
        )
    else:
        said.append(PriorityFinding.NOT_SPENT())
    if any(each.evidence is Evidence.OBSERVED for each in programme.built):
        said.append(PriorityFinding.IN_TIMETABLE())
    return said


def plan_table(programme: Programme, today: Score, plans: Sequence[Alternative]) -> Table:
    """Today, and each plan with or without the corridors, on the evaluator's figures."""
    currency, rows = programme.survey.scenario["currency"], []
    for plan, score in ((None, today), *((each, each.score) for each in plans)):
        cost = programme.total("cost").likely if plan and not plan.drawn else 0
        rows.append(
            [
                title(score.name),
                f"{score.felt_min:.1f} min",
                f"{score.change.felt_saved_share:z.1%}".replace("-", "−") if score.change else "–",
                f"{score.peak_vehicles:,}",
                text.money(score.operating_cost_year, currency),
                text.money(cost, currency) if cost else "–",
            ]
        )
    return ["", "Felt trip", "Saved", "Peak vehicles", "Running cost a year", "To build"], rows


def beside_model(
    city: City, programme: Programme, today: Score, plans: Sequence[Alternative]
) -> list[str]:
    """The model's gain from BRT over Bus in this city, and why the corridors' gain differs."""
    survey, network = programme.survey, programme.survey.network
    change = next((each.score.change for each in plans if each.name == LANES), None)
    if not (change and (formulas := by_formulas(survey.scenario, city.measured))):
        return []
    # `max_construction_cost` limits the corridors here, and not the model's network.
    scenario = with_demand(formulas, survey.scenario).updated({"max_construction_cost": None})
    bus, brt = (choose_mode(scenario).optimum[mode] for mode in ("bus", "brt"))
    if not (bus and brt and programme.built):
        return []
    built = np.zeros(len(network.km))
    built[[link for each in programme.corridors for link in survey.rows(each)]] = 1
    on_corridors, buses = network.cover @ built, survey.delay.buses[0]
    rider_km = (buses * survey.aboard).sum(axis=0) * network.km
    bus_h = (buses * survey.delay.taken_s).sum(axis=0) @ on_corridors / 3600
    prefers_brt = brt.total_min < bus.total_min
    code = PriorityFinding.MODEL_FOR if prefers_brt else PriorityFinding.MODEL_AGAINST
    return [
        code(
            model=abs(1 - brt.user_min / bus.user_min),
            way="shorter" if brt.user_min < bus.user_min else "longer",
            km=brt.length_km,
            cost=brt.construction_cost,
            currency=scenario["currency"],
        ),
        PriorityFinding.GAP(
            own=change.felt_saved_share,
            carried=rider_km @ on_corridors / (rider_km.sum() or 1),
            riding=today.ride_min / today.felt_min,
            speed=(buses.sum(axis=0) * network.km)
            @ on_corridors
            / (bus_h - programme.total("bus_h").likely),
            spacing=brt.spacing_km,
            model_speed=brt.commercial_speed_kmh,
        ),
    ]


def evidence(survey: Survey) -> list[str]:
    """What the delay and the riders rest on, and what would improve them."""
    network, said = survey.network, list[str]()
    km = np.bincount(survey.delay.evidence, network.km * network.is_local, len(Evidence))
    for kind in reversed(Evidence):
        if (share := km[kind] / km.sum()) >= 0.005:
            said.append(PriorityMethod[kind.name](share=share))
    if not km[Evidence.OBSERVED]:
        said.append(PriorityMethod.UNOBSERVED())
    if not survey.riders_known:
        riders = text.significant(survey.riders_day, 2)
        said.append(PriorityMethod.RIDERS_ASSUMED(riders=riders, each=JOURNEYS_A_VEHICLE_H))
    if not survey.riders_counted:
        said.append(PriorityMethod.RIDERS_UNCOUNTED())
    return [*said, PriorityMethod.NOT_MODELLED()]


def method(programme: Programme) -> list[str]:
    """The inputs behind the corridors' figures."""
    survey, scenario = programme.survey, programme.survey.scenario
    currency = scenario["currency"]
    share, low, high = (scenario[f"lane_delay_share{end}"] for end in ("", "_low", "_high"))
    lane, busway = map(survey.cost_km, Treatment)
    return [
        PriorityMethod.LANES(
            share=share, low=min(low, share), high=max(high, share), cost=lane, currency=currency
        ),
        *[PriorityMethod.PRICE_ASSUMED()] * ("lane_cost_km" not in scenario.values),
        PriorityMethod.BRT(
            speed=scenario.inputs("brt")["speed_kmh"], cost=busway, currency=currency
        ),
        PriorityMethod.PAYBACK(
            rider=scenario["value_of_time"],
            bus=scenario.inputs("bus")["cost_vehicle_h"],
            spread=scenario["uncertainty.construction_cost_km"],
            currency=currency,
        ),
        *[PriorityMethod.NO_STREETS()] * (not any(survey.streets.names)),
    ]


def _what(programme: Programme) -> str:
    used = {each.treatment for each in programme.corridors}
    words = {Treatment.LANES: "bus lanes", Treatment.BRT: "BRT"}
    return " and ".join(word for treatment, word in words.items() if treatment in used)


def _years(years: float) -> str:
    return (
        f"over {_LONGEST_PAYBACK}" if years > _LONGEST_PAYBACK else f"{years:.{int(years < 10)}f}"
    )


def _ranged(figure: Range, show: Callable[[float], str]) -> str:
    low, high = map(show, sorted(figure[1:]))
    return show(figure.likely) + f" ({low}–{high})" * (low != high)
