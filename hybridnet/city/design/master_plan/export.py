"""A master plan as files for other programs. docs/reference/plan.md describes them."""

import json
from collections.abc import Callable
from dataclasses import asdict
from typing import Any, NamedTuple

import numpy as np

from hybridnet.city.design import map_layer
from hybridnet.city.design.master_plan.appraisal import Appraisal
from hybridnet.city.design.master_plan.master_plan import MasterPlan
from hybridnet.city.design.master_plan.phasing import Phasing
from hybridnet.city.design.master_plan.summary import routed_outputs, warnings
from hybridnet.city.evaluation.scores import Score
from hybridnet.city.gtfs import FeedDates, Selection, dated_feed
from hybridnet.city.gtfs.timetable import Timetable
from hybridnet.city.service.replacement import running_h
from hybridnet.ideal.lattice.routing.rules import Rules
from hybridnet.ideal.model.design import NUMBERS
from hybridnet.ideal.model.formulas import agency_costs
from hybridnet.scenario.fields import CLOCK_WALK_KMH


def plan_geojson(appraisal: Appraisal, phasing: Phasing) -> dict[str, Any]:
    """A FeatureCollection. The property `kind` is "line", "stop" or "no_street"."""
    plan, service = appraisal.plan, appraisal.service
    periods = len(service.periods_s) - 1
    network, assignment, projection = plan.network, plan.assignment, plan.boundary.projection
    phases = phasing.phase_of(network).tolist()
    found = []
    calling: list[list[int]] = [[] for _ in network.stops_km]
    for row, line in enumerate(network.lines):
        path_km = network.stops_km[line.stops] if line.path_km is None else line.path_km
        properties = {
            "kind": "line",
            "name": line.name,
            "trunk": line.trunk,
            "headway_min": float(line.headway_min),
            "length_km": float(assignment.line_length_km[row]),
            "fleet": float(assignment.line_fleet[row]),
            "occupancy": float(assignment.loads.line_occupancy[row]),
            "phase": phases[row],
        }
        if appraisal.evaluation:
            headways = service.lines[row].headway_min
            vehicles = np.ceil(service.lines[row].cycle_s(periods) / 60 / headways)
            properties["fleet"] = int(vehicles.max())
            for start_s, headway_min in zip(service.periods_s, headways.tolist(), strict=False):
                key = "headway_min_{:02.0f}{:02.0f}".format(*divmod(start_s // 60, 60))
                properties[key] = headway_min if headway_min < np.inf else None
        found.append(map_layer.line([projection.to_lonlat(path_km)], properties))
        for stop in np.unique(line.stops).tolist():
            calling[stop].append(row)

    own = slice(-len(calling), None)
    ids, lonlat = service.stops.ids[own], service.stops.lonlat[own]
    for stop, (name, rows) in enumerate(zip(service.stops.names[own], calling, strict=True)):
        properties = {
            "kind": "stop",
            "name": name,
            "stop_id": ids[stop],
            "lines": " ".join(network.lines[row].name for row in rows),
            "key_place": stop in plan.key_stops,
            "phase": min(phases[row] for row in rows),
        }
        found.append(map_layer.point(lonlat[stop], properties))

    if plan.followed and plan.followed.gap_km:
        gaps_km = [gap for gaps in plan.followed.gaps_km for gap in gaps]
        properties = {"kind": "no_street", "length_km": plan.followed.gap_km}
        found.append(map_layer.line(map(projection.to_lonlat, gaps_km), properties, multi=True))
    numbered = [{"type": "Feature", "id": n} | feature for n, feature in enumerate(found, 1)]
    return map_layer.collection(numbered, plan.streets)


def plan_summary(appraisal: Appraisal, phasing: Phasing) -> dict[str, Any]:
    """The figures, unrounded. `formula`, `ideal` and `assigned` have the keys of `solve`."""
    plan, evaluation = appraisal.plan, appraisal.evaluation
    centre_lon, centre_lat = plan.boundary.projection.to_lonlat(plan.centre_km).tolist()
    mode = {"mode": plan.ideal.mode}
    return {
        "area_km2": plan.boundary.area_km2,
        "served_km2": plan.served_km2,
        "unserved_share": plan.unserved_share,
        "population": appraisal.population,
        "aspect": plan.scenario["aspect"],
        "bearing_deg": float(plan.bearing_deg),
        "centre_lon": centre_lon,
        "centre_lat": centre_lat,
        "stops": len(plan.network.stops_km),
        "lines": len(plan.network.lines),
        "no_street_km": plan.followed and plan.followed.gap_km,
        "formula": asdict(plan.ideal),
        "ideal": mode | appraisal.against_ideal.lattice_outputs,
        "assigned": mode | {key: getattr(plan.assigned, key) for key in NUMBERS},
        "compared": _compared(appraisal),
        "evaluation": evaluation and evaluation.as_json(),
        "phases": [asdict(phase) for phase in phasing.phases],
        "faults": appraisal.against_today.faults if appraisal.against_today else (),
        "broken_limits": appraisal.broken_limits,
        "notes": [*warnings(appraisal), *appraisal.notes],
    }


def _compared(appraisal: Appraisal) -> dict[str, dict[str, float]]:
    """The plan and its ideal by frequency; with a feed, the plan and today by timetable."""
    plan, both, today = appraisal.plan, appraisal.against_ideal, appraisal.against_today
    found = {"plan": routed_outputs(plan, both.plan), "ideal": routed_outputs(plan, both.ideal)}
    if today:
        assert today.judge.city.measured
        length_km = today.judge.city.measured.figures.length_km
        now, new = today.evaluation.scores
        found["today"] = {"length_km": length_km, **_scored(plan, now, today.judge.city.today)}
        own = found["plan"] | _scored(plan, new, appraisal.service.timetable())
        costs = agency_costs(plan.inputs, own["length_km"], 0.0, 0.0)
        trips_year = plan.inputs["demand"] * plan.inputs["hours_per_year"] / today.replacement.share
        running_min = 60 * new.operating_cost_year / trips_year / plan.inputs["value_of_time"]
        own["agency_min"] = float(costs["infrastructure_min"]) + running_min
        own["total_min"] = own["agency_min"] + own["user_min"] + own["external_min"]
        found["plan"] = own
    return found


def _scored(plan: MasterPlan, score: Score, timetable: Timetable) -> dict[str, float]:
    """A timetable's score under the output keys of a design, weighted as the scenario says."""
    rules = Rules.from_inputs(plan.inputs)
    speed_kmh = score.service_km / running_h(timetable.trips)
    walk_min = score.walk_min * CLOCK_WALK_KMH / rules.walk_speed_kmh
    wait_min = score.wait_min * rules.wait_weight
    boarding_share = 1 - score.walked_share - score.unserved_share
    return {
        "fleet": score.peak_vehicles,
        "paid_h": score.paid_h,
        "commercial_speed_kmh": speed_kmh,
        "operating_cost_year": score.operating_cost_year,
        "walk_min": walk_min,
        "wait_min": wait_min,
        "ride_min": score.ride_min,
        "ride_km": score.ride_min * speed_kmh / 60,
        "transfers": score.transfers,
        "clock_min": score.clock_min,
        "felt_min": score.felt_min,
        "user_min": score.felt_min + boarding_share * rules.access_penalty_min,
        "clock_walk_min": score.walk_min,
        "clock_wait_min": score.wait_min,
    }


def plan_feed(appraisal: Appraisal, dates: FeedDates | None = None) -> bytes:
    """The plan's feed, on the dates that it is to run."""
    date = appraisal.evaluation.date if appraisal.evaluation else None
    return dated_feed(appraisal.gtfs, Selection(date), dates)


class File(NamedTuple):
    """One of the exports."""

    mime: str
    use: str
    make: Callable[[Appraisal, Phasing], bytes]


FILES = {
    "plan.geojson": File(
        "application/geo+json",
        "Lines and stops with their headways and phases, for a GIS.",
        lambda x, phasing: _json(plan_geojson(x, phasing), separators=(",", ":")),
    ),
    "gtfs.zip": File(
        "application/zip",
        "The timetable as a GTFS feed, for a trip planner.",
        lambda x, _: plan_feed(x),
    ),
    "plan.json": File(
        "application/json",
        "All the figures, unrounded, for a script.",
        lambda *parts: _json(plan_summary(*parts), indent=2),
    ),
}


def _json(document: Any, **style: Any) -> bytes:
    text = json.dumps(document, ensure_ascii=False, allow_nan=False, **style)
    return text.encode(errors="replace") + b"\n"
