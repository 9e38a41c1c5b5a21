"""Redesigns five real cities for each goal, with one set of defaults, and tests each gain.

    python -m benchmarks.redesign [CITY...] [--goal NAME]... [--streets] [--effort 1] [--output DIR]

Every figure is the evaluator's. The gain is measured again with 5 minutes to change, in the
evening, and on Sunday. The last column times one of the search's scores against the
frequency-based router on the same network, from as many origins as the score has zones.
"""

import argparse
import multiprocessing
import resource
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from hybridnet.city import gtfs
from hybridnet.city.design.alternatives import design, goals_named
from hybridnet.city.design.search.city_search import STAGES
from hybridnet.city.design.search.objective import patterns
from hybridnet.city.design.search.scoring import expected_minutes
from hybridnet.city.design.study import Brief, Study
from hybridnet.city.design.timetabling import day_plan, week_of
from hybridnet.city.evaluation.evaluator import Evaluator
from hybridnet.city.files import CityFiles, read_city
from hybridnet.city.gtfs import Selection
from hybridnet.city.gtfs.timetable import Week
from hybridnet.city.routing.router import TravelRules
from hybridnet.files import write_all
from hybridnet.ideal.lattice.demand import Demand
from hybridnet.ideal.lattice.routing.assignment import Router
from hybridnet.ideal.lattice.routing.rules import Rules
from hybridnet.scenario import Scenario

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
_PALMAS, _NEWPORT = DATA / "cities" / "las_palmas", DATA / "cities" / "newport"
CITIES = {
    "vilnius": (CityFiles((DATA / "feeds" / "vilnius.zip",)), 5),
    "las_palmas": (
        CityFiles(
            (_PALMAS / "gtfs.zip",),
            population=_PALMAS / "population.geojson",
            population_column="poblacion",
        ),
        4,
    ),
    "newport": (CityFiles((_NEWPORT / "gtfs.zip",), Selection(operators=("Newport Bus",))), 5),
    "kingston": (CityFiles((DATA / "feeds" / "kingston.zip",)), 5),
    "cairns": (CityFiles((DATA / "feeds" / "cairns.zip",)), 5),
}
HEADER = (
    "City | Goal | Mean trip, min | Quicker | 5 min to change | Evening | Sunday | Lose 3 min "
    "| Lose a stop | Lines | Paid hours | Km | Cost | Peak vehicles | Faults | CPU s | Peak MB "
    "| Router ÷ score"
)
_EVENING_H, _SUNDAY = (19.0, 22.0), 6


def sunday(week):
    return Week.of(next(x.timetable for x in week.day_types if _SUNDAY in x.weekdays))


def score_speed(study, alternative):
    """How many of the search's finest scores fit in one assignment by the router."""
    stage, city = STAGES[-1], study.city
    walks = study.zones(stage.origins, stage.zones, 0).walks
    trips = day_plan(study, alternative.plan).timetable().trips
    found = patterns(study, trips, [3600 * hour for hour in city.period_h], walks)
    runs, per_min = [x.run for x in found], np.array([x.per_min for x in found])
    started = time.process_time()
    for _ in range(100):
        expected_minutes(runs, per_min, walks, 1.0)
    score_s = (time.process_time() - started) / 100
    selection = replace(city.selection, date=city.today.date)
    network = gtfs.measure(gtfs.read_feed(alternative.gtfs), selection).network
    rules, started = Rules.from_inputs(study.scenario.inputs("bus")), time.process_time()
    Router(network, rules).assign(Demand(network.stops_km), stage.zones)
    return (time.process_time() - started) / score_s


def rows(name, goals, streets, effort, output):
    files, trip_km = CITIES[name]
    if streets:
        files = replace(files, streets=DATA / "cities" / name / "streets.osm.pbf")
    city, scenario = read_city(files), Scenario({"trip_km": trip_km})
    study, judge = Study(city, scenario, Brief(effort=effort)), Evaluator(city, scenario)
    evening = replace(city, selection=replace(city.selection, period_h=_EVENING_H))
    checks = (
        (Evaluator(city, scenario, rules=TravelRules(change_min=5)), lambda week: week),
        (Evaluator(evening, scenario), lambda week: week),
        (Evaluator(replace(city, week=sunday(city.week)), scenario), sunday),
    )
    for goal in goals:
        started = time.process_time()
        found = design(study, judge, goal)
        seconds, today, new = time.process_time() - started, judge.today, found.score
        week = week_of(study, found.plan)
        gains = [new, *(other.score(day(week), "") for other, day in checks)]
        cells = (
            name.replace("_", " ").title(),
            goal,
            f"{today.clock_min:.1f} → {new.clock_min:.1f}",
            *(f"{each.change.saved_share:.1%}" for each in gains),
            f"{new.change.lose_share:.1%}",
            f"{new.change.lost_stop_share:.1%}",
            f"{today.lines} → {new.lines}",
            f"{new.paid_h / today.paid_h:.1%}",
            f"{new.service_km / today.service_km:.0%}",
            f"{new.operating_cost_year / today.operating_cost_year:.0%}",
            f"{today.peak_vehicles} → {new.peak_vehicles}",
            len(found.faults),
            f"{seconds:.0f}",
            resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1000,
            f"{score_speed(study, found):.0f}",
        )
        print("| " + " | ".join(map(str, cells)) + " |", *found.faults, sep="\n", flush=True)
        if output:
            write_all({output / f"{name}-{goal}.zip": found.gtfs}, make_folders=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("cities", nargs="*", metavar="CITY", default=list(CITIES))
    parser.add_argument("--goal", action="append", default=[])
    parser.add_argument("--streets", action="store_true", help="for las_palmas and newport")
    parser.add_argument("--effort", type=float, default=1.0)
    parser.add_argument("--output", type=Path, help="a folder for the feeds")
    parser.add_argument("--cores", type=int, default=2)
    given = parser.parse_args()
    print(f"| {HEADER} |\n|---|---|" + "--:|" * (HEADER.count("|") - 1), flush=True)
    options = (goals_named(given.goal), given.streets, given.effort, given.output)
    # Each city has a process of its own, so that its peak memory is its own.
    with multiprocessing.get_context("spawn").Pool(given.cores, maxtasksperchild=1) as pool:
        pool.starmap(rows, [(name, *options) for name in given.cities], chunksize=1)


if __name__ == "__main__":
    main()
