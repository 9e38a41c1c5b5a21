"""Express zones: the suburbs split in two at a cordon, each zone with its own vehicles.

A share q of each line's vehicles runs from the centre's edge α to the cordon b without stopping,
and serves the outer zone. The rest serve the inner zone and turn back. The derivation is ours,
and stands on the Method page.
"""

from dataclasses import asdict, dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from hybridnet import text
from hybridnet.arrays import Floats
from hybridnet.errors import InputError
from hybridnet.ideal.analysis import findings
from hybridnet.ideal.analysis.resources import Shown, shown
from hybridnet.ideal.model import checks
from hybridnet.ideal.model.design import Design
from hybridnet.ideal.model.formulas import agency_costs, trip_scale
from hybridnet.ideal.model.geometry import Inputs, Values, square
from hybridnet.ideal.systems.messages import StudyNote, ZoneFinding
from hybridnet.ideal.systems.optimiser import as_square, best_within, design_spans, limit_ratios
from hybridnet.ideal.systems.today import with_own_riders
from hybridnet.ideal.systems.writeup import Writeup, resources_note, tabulate
from hybridnet.scenario import Scenario

DEPTH_SPAN = (0.1, 0.9)
"""Of the inner zone's share of the way across the suburbs: (b − α)/(1 − α)."""
EXPRESS_SPAN = (0.02, 0.98)

_WIDEST = 0.99
"""The centre ends within this share of the city's side, or of a cordon that is given."""


@dataclass(frozen=True)
class ZonedDesign:
    """A hybrid network with two zones. Its outputs mean what those of a `Design` do."""

    alpha: float
    spacing_km: float
    headway_min: float
    cordon: float
    express_share: float
    vehicle_km_h: float
    fleet: float
    occupancy: float
    wait_min: float
    ride_min: float
    operating_cost_year: float
    total_min: float


@dataclass(frozen=True)
class ZoneStudy:
    """The best design with two zones, beside the one that is shown."""

    shown: Shown
    reshaped: bool
    """Whether the city had to be taken as a uniform square."""
    zoned: ZonedDesign | None
    """None if there is no outer zone, or no design with one keeps the limits."""

    @property
    def gain(self) -> float:
        """The share of the score that two zones save. Usually negative."""
        return 1 - self.zoned.total_min / self.shown.design.total_min if self.zoned else 0.0

    def as_json(self) -> dict[str, Any]:
        """Without two zones it is the design shown, with the cordon at the city's edge."""
        single = self.shown.design
        neutral = asdict(single) | {"cordon": 1.0, "express_share": 0.0}
        return {
            "mode": single.mode,
            **(asdict(self.zoned) if self.zoned else _outputs(neutral)),
            "single_total_min": single.total_min,
            "gain": self.gain,
            "zones": 2 if self.gain > 0 else 1,
        }


def _outputs(found: Inputs) -> dict[str, float]:
    return {key: float(found[key]) for key in ZonedDesign.__annotations__}


def zone_measures(
    inputs: Inputs,
    alpha: Values,
    spacing_km: Values,
    headway_min: Values,
    cordon: Values,
    express_share: Values,
) -> dict[str, Values]:
    """The outputs of a zoned design. With a cordon of 1 and no expresses they are the paper's."""
    size_km, headway_h = inputs["size_km"], headway_min / 60
    shape, inner, local_share = square(size_km, alpha), cordon - alpha, 1 - express_share
    scale, peak_trips_h = trip_scale(inputs, shape), inputs["demand"] * inputs["peak_factor"]
    stop_h_km = inputs["stop_time_s"] / 3600 / spacing_km

    trunks = alpha * size_km**2 / (spacing_km * headway_h)
    vehicle_km_h = trunks * (4 * alpha + 6 * (inner + express_share * (1 - cordon)))
    nonstop_km_h = 6 * trunks * express_share * inner
    boarding_h_km = inputs["boarding_time_s"] / 3600 * peak_trips_h / vehicle_km_h
    pace_h_km = 1 / inputs["speed_kmh"] + stop_h_km + boarding_h_km
    fleet = vehicle_km_h * pace_h_km - nonstop_km_h * stop_h_km

    inner_ends, outer_ends = cordon**2 - alpha**2, 1 - cordon**2
    skipped_km = 1.5 * size_km * outer_ends * inner
    ride_min = 60 * scale * (shape.ride_km * pace_h_km - skipped_km * stop_h_km)
    branches = (cordon**3 - alpha**3) / local_share + (1 - cordon**3) / express_share
    wait = alpha**2 + 2 * branches / (3 * alpha) + (1 - alpha**2) ** 2 / 4
    wait_min = inputs["wait_weight"] * wait * headway_min
    walk_km = spacing_km + inputs["transfer_walk_km"] * shape.transfers
    walk_min = 60 * walk_km / inputs["walk_speed_kmh"] + inputs["access_penalty_min"]

    fuller_zone = np.maximum(inner_ends / local_share, outer_ends / express_share)
    by_spacing, by_edge = shape.loads[1]
    busiest = np.maximum(
        fuller_zone * spacing_km / (2 * alpha * size_km), by_spacing * spacing_km + by_edge
    )
    agency = agency_costs(inputs, shape.length_km2 / spacing_km, vehicle_km_h, fleet)
    return {
        "alpha": alpha,
        "spacing_km": spacing_km,
        "headway_min": headway_min,
        "cordon": cordon,
        "express_share": express_share,
        "vehicle_km_h": vehicle_km_h,
        "fleet": fleet,
        "occupancy": scale * peak_trips_h * headway_h * busiest,
        "corridors": shape.corridors_km / spacing_km,
        "wait_min": wait_min,
        "ride_min": ride_min,
        "total_min": walk_min + wait_min + ride_min + agency["agency_min"] + agency["external_min"],
        **agency,
    }


def best_zones(scenario: Scenario, single: Design) -> ZonedDesign | None:
    """The best design of this mode with two zones, or None if none keeps the limits.

    It keeps to the range where the model holds if `single` does. With all five variables given it
    is a plain evaluation.
    """
    inputs = checks.within_sound_range(scenario.inputs(single.mode), not single.warnings)
    cordon, express_share = scenario["zones.cordon"], scenario["zones.express_share"]
    (narrowest, widest), *spans = design_spans(inputs)
    if narrowest > _WIDEST * (cordon or 1):
        if cordon:
            raise InputError(ZoneFinding.INSIDE_CENTRE(key="zones.cordon", alpha=narrowest))
        return None
    spans = [
        (narrowest, min(widest, _WIDEST * (cordon or 1))),
        *spans,
        (1, 1) if cordon else DEPTH_SPAN,
        (express_share, express_share) if express_share else EXPRESS_SPAN,
    ]

    def measured(variables: Floats) -> dict[str, Values]:
        alpha, spacing_km, headway_min, depth, share = variables
        at = cordon or alpha + depth * (1 - alpha)
        return zone_measures(inputs, alpha, spacing_km, headway_min, at, share)

    def problem(variables: Floats) -> tuple[Values, list[Values]]:
        found = measured(variables)
        return found["total_min"], [1 / found["corridors"], *limit_ratios(inputs, found)]

    # A thin outer zone always loses, so no search starts from the neutral design.
    starts = [
        (single.alpha * narrower, single.spacing_km, single.headway_min, depth, share)
        for narrower, depth, share in ((1, 0.1, 0.7), (0.7, 0.5, 0.55), (1, 0.9, 0.2))
    ]
    low, high = np.array(spans, dtype=float).T
    best = low if (low == high).all() else best_within(problem, starts, spans)
    return None if best is None else ZonedDesign(**_outputs(measured(best)))


@lru_cache(maxsize=64)
def study(scenario: Scenario) -> ZoneStudy:
    """Zone the design that is shown. With `zones.cordon` at 1 it is that design."""
    scenario = with_own_riders(scenario)
    if scenario["zones.cordon"] == 1:
        return ZoneStudy(shown(scenario), False, None)
    squared = as_square(scenario)
    found = shown(squared)
    return ZoneStudy(found, squared != scenario, best_zones(found.scenario, found.design))


def gain_at(inputs: Inputs, alphas: Floats, spacing_km: float) -> Floats:
    """The share of the score that two zones save where α and s are held, and only H is free.

    Capacity is the only limit. The cordon and the express share come from ever finer grids.
    """
    alpha, rows = alphas[:, None], np.arange(len(alphas))[:, None]

    def least_score(cordon: Values, share: Values) -> Values:
        # The score is P/H + QH + a constant, so three headways give all three.
        headways = np.array([1.0, 2.0, 4.0])[:, None, None]
        found = zone_measures(inputs, alpha, spacing_km, headways, cordon, share)
        one, two, four = found["total_min"]
        service = np.maximum((2 * one - 3 * two + four) / 0.75, 1e-12)
        waiting = np.maximum(service / 2 - one + two, 1e-12)
        headway = np.minimum(np.sqrt(service / waiting), inputs["capacity"] / found["occupancy"][0])
        return one + service * (1 / headway - 1) + waiting * (headway - 1)

    offsets = np.array(np.meshgrid(*[np.linspace(-1, 1, 9)] * 2)).reshape(2, 1, -1)
    depth = share = np.full((len(alphas), 1), 0.5)
    for reach in (0.48, 0.16, 0.05, 0.015):
        depths = np.clip(depth + reach * offsets[0], *DEPTH_SPAN)
        shares = np.clip(share + reach * offsets[1], *EXPRESS_SPAN)
        scores = least_score(alpha + depths * (1 - alpha), shares)
        best = scores.argmin(axis=1)[:, None]
        depth, share = depths[rows, best], shares[rows, best]
    return 1 - scores.min(axis=1) / least_score(1.0, 1e-12)[:, 0]


@lru_cache(maxsize=64)
def gain_by_width(result: ZoneStudy) -> tuple[Floats, Floats, Floats]:
    """Widths of the grid, and `gain_at` each with this city's demand and with a tenth of it."""
    scenario, design = result.shown.scenario, result.shown.design
    inputs = scenario.inputs(design.mode)
    alphas = np.linspace(np.clip(design.spacing_km / inputs["size_km"], 0.2, 0.8), 0.9, 15)
    quiet = inputs | {"demand": inputs["demand"] / 10}
    busy_gain, quiet_gain = (gain_at(x, alphas, design.spacing_km) for x in (inputs, quiet))
    return alphas, busy_gain, quiet_gain


def width_finding(result: ZoneStudy) -> str:
    """How small the central grid would have to be for two zones to pay."""
    alphas, gains, _ = gain_by_width(result)
    if gains.max() <= 0:
        return ZoneFinding.NO_WIDTH(alpha=alphas[0])
    last = int(np.flatnonzero(gains > 0)[-1])
    across = [min(last + 1, len(alphas) - 1), last]
    return ZoneFinding.WIDTHS(alpha=np.interp(0, gains[across], alphas[across]), most=gains.max())


def writeup(result: ZoneStudy) -> Writeup:
    """The verdict, when it would be otherwise, and both designs."""
    scenario, single, zoned = result.shown.scenario, result.shown.design, result.zoned
    if scenario["zones.cordon"] == 1:
        return Writeup(ZoneFinding.NONE_ASKED(key="zones.cordon"))
    notes = [*resources_note(result.shown), *[StudyNote.AS_SQUARE()] * result.reshaped]
    notes += [findings.weighted(scenario), ZoneFinding.LIMITS()]
    if zoned is None:
        code = ZoneFinding.NO_SUBURBS if single.alpha > _WIDEST else ZoneFinding.NO_DESIGN
        return Writeup(code(), (width_finding(result),), (), single.warnings, tuple(notes))

    code = ZoneFinding.PAYS if result.gain >= findings.CLOSE else ZoneFinding.BARELY
    headline = (code if result.gain > 0 else ZoneFinding.LOSES)(share=abs(result.gain))
    start_km, end_km = (side * scenario["size_km"] / 2 for side in (zoned.alpha, zoned.cordon))
    skips = (
        end_km - start_km >= zoned.spacing_km and len({*map(text.distance, (start_km, end_km))}) > 1
    )
    design = (ZoneFinding.DESIGN if skips else ZoneFinding.NO_STOP_SKIPPED)(
        share=zoned.express_share, start=start_km, end=end_km
    )
    cautions: list[str] = list(single.warnings)
    if zoned.occupancy > 1.001 * (capacity := scenario[f"{single.mode}.capacity"]):
        cautions.append(ZoneFinding.CROWDED(load=zoned.occupancy, capacity=capacity))
    if result.gain > 0 and single.mode != "bus":
        cautions.append(ZoneFinding.PASSING())
    name, currency = scenario.mode_name(single.mode), scenario["currency"]
    columns: list[tuple[str, Design | ZonedDesign]] = [("One zone", single), ("Two zones", zoned)]
    table = tabulate(
        name,
        columns,
        {
            "Grid width (α)": lambda x: text.percent(x.alpha),
            "Between stops": lambda x: text.distance(x.spacing_km),
            "In the centre, a vehicle every": lambda x: text.minutes(x.headway_min),
            "Wait, weighted": lambda x: f"{x.wait_min:,.1f} min",
            "Ride": lambda x: f"{x.ride_min:,.1f} min",
            "Fleet": lambda x: text.vehicles(x.fleet),
            "To run, a year": lambda x: text.money(x.operating_cost_year, currency),
            "Score (lower is better)": lambda x: f"{x.total_min:,.1f}",
        },
    )
    said = design, width_finding(result)
    return Writeup(headline, said, (table,), tuple(cautions), tuple(notes))
