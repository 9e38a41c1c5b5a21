"""Redesigns real cities with one set of defaults, and tests each gain.

    python -m benchmarks.redesign [CITY...] [--goal NAME]... [--effort 1] [--budget-factor 1]
                                  [--streets] [--output DIR]

Every figure is the evaluator's, on the exported feed, with a minute on foot counted twice. Where a
city has counts that the search was not given, the plan is judged for those riders too. On
"plainer terms" those riders set out evenly from 07:00 to 19:00, and nobody stays aboard.
"""

import argparse
import datetime as dt
import multiprocessing
import resource
import time
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from hybridnet.city.design.alternatives import design_goals, goals_named
from hybridnet.city.design.geojson import network_geojson
from hybridnet.city.design.rollout import curve_sentence
from hybridnet.city.design.study import Brief, Study
from hybridnet.city.evaluation.evaluator import Evaluator
from hybridnet.city.files import CityFiles, read_city
from hybridnet.city.gtfs import Selection
from hybridnet.city.gtfs.timetable import Week
from hybridnet.city.routing.router import TimetableRouter, departure_times
from hybridnet.files import write_all
from hybridnet.scenario import Scenario

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


class Case(NamedTuple):
    files: CityFiles
    trip_km: float | None = None
    unseen: Path | None = None
    """Counted boardings that only the judge is given."""


def _feed(name):
    return CityFiles((DATA / "feeds" / f"{name}.zip",))


def _counted(name, feed, *date):
    folder = DATA / "counted" / name
    return CityFiles(
        (folder / feed,), Selection(dt.date(*date)), population=folder / "population.csv"
    )


_MADISON = _counted("madison", "gtfs_2014.zip", 2014, 10, 15)
_MADISON_COUNTS = DATA / "counted" / "madison" / "stops_2014.csv"
_PALMAS = DATA / "cities" / "las_palmas"
CITIES = {
    "madison": Case(_MADISON, unseen=_MADISON_COUNTS),
    "madison_counts": Case(replace(_MADISON, boardings=_MADISON_COUNTS)),
    "santa_cruz": Case(
        _counted("santa_cruz", "gtfs.zip", 2024, 7, 24),
        unseen=DATA / "counted" / "santa_cruz" / "stops.csv",
    ),
    "las_palmas": Case(
        CityFiles(
            (_PALMAS / "gtfs.zip",),
            population=_PALMAS / "population.geojson",
            population_column="poblacion",
        ),
        4,
    ),
    "kingston": Case(_feed("kingston"), 5),
    "vilnius": Case(_feed("vilnius"), 5),
    "laquila": Case(CityFiles((DATA / "cities" / "laquila" / "gtfs.zip",))),
    "lynchburg": Case(_feed("lynchburg")),
    "muroran": Case(_feed("muroran")),
    "terre_haute": Case(_feed("terre_haute")),
}
HEADER = (
    "City | Goal | Felt, min | Feels quicker | For unseen counts | Plainer terms | By the clock "
    "| Late buses | Residents | Evening | Sunday | Trips worse | Lines | Money | Buses | Phases "
    "| Faults | First plan, s | CPU s | Peak MB"
)
_EVENING_H, _SUNDAY = (19.0, 22.0), 6


def gain_at(judge, today, proposal, period_h):
    """The share by which the judge's riders' trips feel quicker, on two timetables in a period."""
    origins, ends = judge.riders.draw(8000, 0)
    ends = ends.reshape(-1, 4)
    trips = judge.riders.lonlat, origins[::4], ends, departure_times(period_h, 8, len(ends))
    before, after = (
        TimetableRouter(each, judge.city.walks, judge.rules).route(*trips, trace=False).felt_min
        for each in (today, proposal)
    )
    return 1 - after.mean() / before.mean()


def plain(timetable):
    """Staying aboard from one route to the next then counts as a change."""
    return replace(timetable, continuations=())


def sunday(week: Week):
    return next((x.timetable for x in week.day_types if _SUNDAY in x.weekdays), None)


def share(value):
    return "" if value is None else f"{value:.1%}"


def rows(name, goals, options):
    files, trip_km, unseen = CITIES[name]
    if options.streets:
        files = replace(files, streets=DATA / "cities" / name / "streets.osm.pbf")
    inputs = {"trip_km": trip_km, "walk_speed_kmh": 2.25, "budget_factor": options.budget_factor}
    city, scenario = read_city(files), Scenario(inputs)
    judge, started, first_s = Evaluator(city, scenario), time.process_time(), []

    def note_first(draft):
        if draft.saved_share > 0.01 and not first_s:
            first_s.append(time.process_time() - started)
        return False

    study = Study(city, scenario, Brief(effort=options.effort, seed=options.seed))
    alternatives = design_goals(study, judge, goals, on_best=note_first)
    seconds = time.process_time() - started
    memory_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1000
    counted = unseen and Evaluator(read_city(replace(files, boardings=unseen)), scenario)
    for found in alternatives:
        today, new, week, change = judge.today, found.score, found.week, found.score.change
        cells = (
            name.replace("_", " ").title(),
            found.name,
            f"{today.felt_min:.1f} → {new.felt_min:.1f}",
            share(change.felt_saved_share),
            share(counted and 1 - counted.felt_min(week.timetable) / counted.today.felt_min),
            share(gain_at(counted or judge, *map(plain, (city.today, week.timetable)), (7, 19))),
            share(change.saved_share),
            share(change.range and change.range.late_buses),
            share(new.residents and new.residents.felt_saved_share),
            share(gain_at(judge, city.today, week.timetable, _EVENING_H)),
            share(sunday(week) and gain_at(judge, sunday(city.week), sunday(week), (9, 18))),
            f"{change.worse_share:.0%}",
            f"{today.lines} → {new.lines}",
            share(judge.budget.week_cost(week) / judge.budget.todays_money),
            f"{today.peak_vehicles} → {new.peak_vehicles}",
            len(found.phases),
            len(found.faults),
            f"{first_s[0]:.0f}" if first_s else "",
            f"{seconds:.0f}",
            memory_mb,
        )
        said = [*found.faults, *(x.sentence for x in (*found.steps, *found.phases))]
        said += [curve_sentence(found.curve)] if found.curve else []
        print("| " + " | ".join(map(str, cells)) + " |", *said, sep="\n    ", flush=True)
        if output := options.output:
            stem = f"{name}-{found.name}"
            lines = network_geojson(study, found.plan)
            made = {output / f"{stem}.zip": found.gtfs, output / f"{stem}.geojson": lines}
            write_all(made, make_folders=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("cities", nargs="*", metavar="CITY", default=list(CITIES))
    parser.add_argument("--goal", action="append", default=[], help="by default, ridership")
    parser.add_argument("--streets", action="store_true", help="for las_palmas and laquila")
    parser.add_argument("--effort", type=float, default=1.0)
    parser.add_argument("--budget-factor", type=float, default=1.0)
    parser.add_argument("--seed", type=int, default=Brief.seed)
    parser.add_argument("--output", type=Path, help="a folder for the feeds and the lines")
    parser.add_argument("--cores", type=int, default=2)
    given = parser.parse_args()
    print(f"| {HEADER} |\n|---|---|" + "--:|" * (HEADER.count("|") - 1), flush=True)
    goals = goals_named(given.goal or ["ridership"])
    # Each city has a process of its own, so that its peak memory is its own.
    with multiprocessing.get_context("spawn").Pool(given.cores, maxtasksperchild=1) as pool:
        pool.starmap(rows, [(name, goals, given) for name in given.cities], chunksize=1)


if __name__ == "__main__":
    main()
