"""A master plan in words and tables, the same on the page, in the brief and in the terminal."""

from dataclasses import replace

import numpy as np

from hybridnet import text
from hybridnet.city.design.master_plan.appraisal import Appraisal
from hybridnet.city.design.master_plan.master_plan import MasterPlan
from hybridnet.city.design.master_plan.messages import PhaseFinding, PlanMethod
from hybridnet.city.design.master_plan.phasing import WORST, Phasing
from hybridnet.city.evaluation import summary as scores
from hybridnet.city.evaluation import tables as score_tables
from hybridnet.city.evaluation.tables import Measure
from hybridnet.city.gtfs.selection import period_text
from hybridnet.ideal.lattice.routing.outputs import standard_outputs
from hybridnet.ideal.lattice.routing.results import Assignment
from hybridnet.ideal.model.design import output_unit
from hybridnet.messages import Code

Table = tuple[list[str], list[list[str]]]
"""A header and rows."""

_CLEARLY_MIN = 0.3
"""A smaller difference between two phases is within the sampling error."""
_ROWS = {
    "clock_min": ("Mean trip, door to door", text.minutes),
    "clock_walk_min": ("Walking", text.minutes),
    "clock_wait_min": ("Waiting", text.minutes),
    "ride_min": ("Riding", text.minutes),
    "transfers": ("Changes a trip", "{:.2f}".format),
    "length_km": ("Length of line", text.distance),
    "fleet": ("Vehicles in service", text.number),
    "operating_cost_year": ("Yearly running cost", None),
    "construction_cost": ("Cost to build", None),
    "user_min": ("Riders' score", text.number),
    "total_min": ("Score, with public money", text.number),
}


class PlanFinding(Code):
    """What a plan is, and how it does."""

    NETWORK = (
        "A sketch of {mode} for {city}: {trunks:,} trunk {trunks:line|lines}, stops "
        "{spacing_km:distance} apart, every {headway_min:minutes} in the centre."
    )
    TRIP = "A trip takes {minutes:minutes}."
    EXTENT = "{stops:,} stops serve {area_km2:number} km², on a grid at a bearing of {bearing}°"
    CENTRE = "The centre is at {lat:.2f}° {ns}, {lon:.2f}° {ew}."
    TENTHS = (
        "A trip takes under {best:minutes} for the best-served tenth of riders, and over "
        "{worst:minutes} for the worst-served tenth."
    )
    LOSES = (
        "This grid does not beat today's network, so do not propose it. A redesign starts from "
        "today's stops and streets instead."
    )


def headline(appraisal: Appraisal) -> str:
    """What the plan does to today's trips, or what it is if there is no feed."""
    if evaluation := appraisal.evaluation:
        return scores.headline(evaluation, replace(evaluation.proposals[0], name="The master plan"))
    trip = PlanFinding.TRIP(minutes=appraisal.against_ideal.plan.clock_min)
    return f"{description(appraisal.plan)} {trip}"


def description(plan: MasterPlan) -> str:
    """The network in a sentence."""
    return PlanFinding.NETWORK(
        mode=plan.scenario.mode_name(plan.ideal.mode),
        city=plan.scenario.city_name,
        trunks=len({line.trunk for line in plan.network.lines}),
        spacing_km=plan.assigned.spacing_km,
        headway_min=plan.assigned.headway_min,
    )


def warnings(appraisal: Appraisal) -> list[str]:
    """What goes right under the headline: that the plan loses to today, and the cautions."""
    change = appraisal.evaluation.proposals[0].change if appraisal.evaluation else None
    loses = change is not None and change.felt_saved_min <= change.felt_error_min
    caveats = scores.caveats(appraisal.evaluation) if appraisal.evaluation else []
    return [*[PlanFinding.LOSES()] * loses, *caveats, *appraisal.cautions]


def extent(plan: MasterPlan) -> str:
    """The title of the plan's map."""
    stops, bearing = len(plan.network.stops_km), round(plan.bearing_deg) % 90
    return PlanFinding.EXTENT(stops=stops, area_km2=plan.served_km2, bearing=bearing)


def where(plan: MasterPlan) -> str:
    """The centre in degrees, which also gives away a boundary whose coordinates are swapped."""
    lon, lat = plan.boundary.projection.to_lonlat(plan.centre_km).tolist()
    return PlanFinding.CENTRE(lat=abs(lat), ns="NS"[lat < 0], lon=abs(lon), ew="EW"[lon < 0])


def comparison(appraisal: Appraisal) -> tuple[list[str], list[Measure]]:
    """The columns and rows of the main table: today and the plan, or the plan and its ideal."""
    if appraisal.evaluation:
        return ["Today", "Plan"], score_tables.table(appraisal.evaluation)
    plan, both = appraisal.plan, appraisal.against_ideal
    columns = [routed_outputs(plan, each) for each in (both.plan, both.ideal)]
    currency, rows = plan.scenario["currency"], []
    for key, (label, show) in _ROWS.items():
        values = tuple(column[key] for column in columns)
        shown = tuple(show(x) if show else text.money(x, currency) for x in values)
        unit = output_unit("clock_min" if key.startswith("clock") else key, currency)
        rows.append(Measure(key, label, unit, values, shown))
    return ["Plan", "Ideal"], rows


def routed_outputs(plan: MasterPlan, routed: Assignment) -> dict[str, float]:
    """The standard outputs, and the walk and wait by the clock. A sample gives no occupancy."""
    outputs = standard_outputs(routed, plan.inputs)
    del outputs["occupancy"]
    return outputs | {key: getattr(routed, key) for key in ("clock_walk_min", "clock_wait_min")}


def method(appraisal: Appraisal) -> list[str]:
    """How the figures of the main table were found."""
    if appraisal.evaluation:
        span = period_text(tuple(appraisal.service.periods_s[[0, -1]] / 3600))
        return [PlanMethod.EQUAL_RESOURCES(span=span), *scores.method(appraisal.evaluation)]
    scenario = appraisal.plan.scenario
    size_km, stretch = scenario["size_km"], scenario["aspect"] ** 0.5
    return [
        PlanMethod.IDEAL(long_km=size_km * stretch, short_km=size_km / stretch),
        PlanMethod.BY_FREQUENCY(demand=scenario["demand"]),
        PlanMethod.SCORE(speed_kmh=scenario["walk_speed_kmh"]),
    ]


def gains(appraisal: Appraisal) -> str:
    """Who gains and who loses against today; or, if that is not known, who is served worst."""
    if appraisal.evaluation:
        return scores.who_gains(appraisal.evaluation.proposals[0])[0]
    places = appraisal.against_ideal.plan.places
    known = ~np.isnan(places.to_clock_min)
    best, worst = np.quantile(
        places.to_clock_min[known], (0.1, 0.9), weights=places.share[known], method="inverted_cdf"
    )
    return PlanFinding.TENTHS(best=best, worst=worst)


def phases_finding(phasing: Phasing) -> str:
    """How soon most of the benefit comes."""
    last, count = phasing.phases[-1], len(phasing.phases)
    if phasing.after_today:
        number = phasing.best
        saved_min = phasing.phases[number - 1].felt_saved_min
        if saved_min < 0.05:
            return PhaseFinding.NONE_BEATS_TODAY()
        if saved_min > last.felt_saved_min + _CLEARLY_MIN:
            return PhaseFinding.STOP_EARLY(number=number, count=count, saved_min=saved_min)
    if last.felt_saved_min < 0.05:
        return PhaseFinding.NO_BENEFIT()
    number = phasing.most_by
    phase = phasing.phases[number - 1]
    if phase is last:
        return PhaseFinding.ONLY_WHOLE()
    if phasing.after_today or not last.cost_year:
        code, part = PhaseFinding.MOST_BY_LENGTH, phase.length_km / last.length_km
    else:
        code, part = PhaseFinding.MOST_BY_COST, phase.cost_year / last.cost_year
    return code(number=number, count=count, benefit=phase.benefit_share, part=part)


def phase_table(plan: MasterPlan, phasing: Phasing) -> Table:
    """Each phase with the totals of all that runs by then."""
    currency, rows = plan.scenario["currency"], []
    for number, phase in enumerate(phasing.phases, 1):
        cells = {"Phase": str(number), "Lines that open": ", ".join(phase.trunks)}
        if phasing.after_today:
            cells["Routes that close"] = ", ".join(phase.closed) or score_tables.NONE
        cells["Length"] = text.distance(phase.length_km)
        if phase.construction_cost:
            cells["To build"] = text.money(phase.construction_cost, currency)
        cells["Cost a year"] = text.money(phase.cost_year, currency)
        if phasing.after_today:
            cells["Peak vehicles"] = f"{phase.fleet:,.0f}"
            cells["Saved a trip"] = f"{phase.felt_saved_min:z.1f} min".replace("-", "−")
        else:
            cells["Benefit"] = text.percent(phase.benefit_share)
        rows.append(cells)
    return list(rows[0]), [list(cells.values()) for cells in rows]


def how_phased(phasing: Phasing) -> str:
    """What the phases' figures mean."""
    return PlanMethod.PHASED_IN() if phasing.after_today else PlanMethod.PHASED(worst=WORST)


def line_table(appraisal: Appraisal, phasing: Phasing) -> Table:
    """Each line with its figures. With a feed, it has a headway for each period."""
    plan, edges_h = appraisal.plan, appraisal.service.periods_s / 3600
    found, phases, rows = plan.assignment, phasing.phase_of(plan.network), []
    for row, line in enumerate(appraisal.service.lines):
        cells = {"Line": line.route.name, "Phase": str(phases[row])}
        cells["Stops"] = str(len(line.patterns[0].stops))
        cells["Length"] = text.distance(found.line_length_km[row])
        if appraisal.evaluation:
            for start_h, headway_min in zip(edges_h, line.headway_min, strict=False):
                start = period_text((start_h, start_h))[:5]
                cells[f"From {start}"] = (
                    f"{headway_min:g} min" if headway_min < np.inf else score_tables.NONE
                )
        else:
            cells["Headway"] = text.minutes(line.headway_min[0])
            cells["Vehicles"] = f"{found.line_fleet[row]:,.1f}"
            cells["Peak load"] = f"{found.loads.line_occupancy[row]:,.0f}"
        rows.append(cells)
    return list(rows[0]), [list(cells.values()) for cells in rows]
