"""The timetable router beside ferrobus, and the evaluator's time and memory on a large city.

    python -m benchmarks.evaluate --small GTFS.zip STREETS.osm.pbf --large GTFS.zip

Both routers find the same matrix over the same streets and timetable. Each case runs in a process
of its own, so that its peak memory is its own, and after a first call has compiled the router.
"""

import argparse
import io
import multiprocessing
import resource
import tempfile
import time
import zipfile
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np

from hybridnet.city.evaluation.evaluator import Evaluator
from hybridnet.city.files import City, CityFiles, read_city
from hybridnet.city.gtfs import feed_zip
from hybridnet.city.gtfs.timetable import Timetable, Week
from hybridnet.city.routing.router import TimetableRouter, departure_times
from hybridnet.progress import silent
from hybridnet.scenario import Scenario

PLACES, DEPARTURES = 400, 24
ACCESS_S, CHANGE_S = 1560, 416
"""Our longest walks to a stop and between two, for ferrobus."""


def places(city: City, count: int) -> np.ndarray:
    """Where riders start, by today's service."""
    riders = city.riders(Scenario())
    return riders.lonlat[riders.draw(count, seed=1)[0]]


def ferrobus_model(timetable: Timetable, streets: Path) -> object:
    """It gets the day's trips alone, because it would ignore a calendar's first and last dates."""
    import ferrobus

    with tempfile.TemporaryDirectory() as folder:
        zipfile.ZipFile(io.BytesIO(feed_zip(Week.of(timetable)))).extractall(folder)
        return ferrobus.create_transit_model(str(streets), [folder], timetable.date, CHANGE_S)


def ferrobus_matrix(
    model: object, lonlat: np.ndarray, depart_s: Iterable[float], access_s: int = ACCESS_S
) -> np.ndarray:
    """Mean minutes, with 120 for a trip that cannot be made."""
    import ferrobus

    points = [ferrobus.create_transit_point(y, x, model, access_s, 100) for x, y in lonlat.tolist()]
    found = [ferrobus.travel_time_matrix(model, points, round(each), 8) for each in depart_s]
    return np.fmin(np.array(found, float) / 60, 120).mean(axis=0)


def timed(work: Callable, *arguments) -> tuple[object, float, float]:
    clock, processor = time.perf_counter(), time.process_time()
    return work(*arguments), time.perf_counter() - clock, time.process_time() - processor


def our_matrix(city: City, lonlat: np.ndarray, depart_s: np.ndarray, felt=False) -> np.ndarray:
    return TimetableRouter(city.today, city.walks).travel_times(lonlat, lonlat, depart_s, felt=felt)


def beside_ferrobus(feed: Path, streets: Path) -> str:
    city = read_city(CityFiles((feed,), streets=streets))
    lonlat, (depart_s,) = places(city, PLACES), departure_times(city.period_h, DEPARTURES)
    our_matrix(city, lonlat[:2], depart_s)
    ours, _, our_s = timed(our_matrix, city, lonlat, depart_s)
    _, _, felt_s = timed(our_matrix, city, lonlat, depart_s, True)
    model = ferrobus_model(city.today, streets)
    theirs, _, their_s = timed(ferrobus_matrix, model, lonlat, depart_s)
    return (
        f"{len(lonlat)} places × {DEPARTURES} times, in CPU s: ours {our_s:.2f}, by felt time "
        f"{felt_s:.2f}, ferrobus {their_s:.2f}. Means {ours.mean():.1f} and {theirs.mean():.1f} "
        f"min, correlation {np.corrcoef(ours.ravel(), theirs.ravel())[0, 1]:.3f}"
    )


def large_city(feed: Path) -> str:
    times = {}
    city, *times["reading"] = timed(read_city, CityFiles((feed,)))
    lonlat, depart_s = city.today.stops.lonlat[:PLACES], departure_times(city.period_h, DEPARTURES)
    our_matrix(city, lonlat[:2], depart_s)
    _, *times["the matrix"] = timed(our_matrix, city, lonlat, depart_s)
    judge, *times["riders and today"] = timed(Evaluator, city, Scenario({"trip_km": 5}))
    for name, quick in ("first proposal", False), ("next proposal", False), ("quick score", True):
        _, *times[name] = timed(judge.score, replace(city.today), name, silent, quick)
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000
    said = (f"{name} {wall_s:.1f} s ({cpu_s:.1f} CPU)" for name, (wall_s, cpu_s) in times.items())
    return f"{'; '.join(said)}; {peak_mb:.0f} MB"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--small", nargs=2, type=Path, metavar=("FEED", "STREETS"), required=True)
    parser.add_argument("--large", nargs=1, type=Path, metavar="FEED", required=True)
    given = parser.parse_args()
    for case, files in ((beside_ferrobus, given.small), (large_city, given.large)):
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            print(f"{case.__name__}: {pool.apply(case, files)}")


if __name__ == "__main__":
    main()
