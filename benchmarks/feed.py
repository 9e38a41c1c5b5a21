"""Measuring a feed beside gtfs_kit, and the time and memory of large feeds.

`python -m benchmarks.feed [FEED.zip ...]`. Without arguments it takes the feeds of Vilnius and
Kingston from ../shared/data/feeds, and ten times each feed in ../shared/data/cities, where they
exist. The largest feed is made up, with 10 million stop times.
"""

import resource
import sys
import tempfile
import time
import warnings
import zipfile
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pandas as pd

from hybridnet.city.gtfs import feed_zip, measure, measure_week, read_feed

FEEDS = Path(__file__).resolve().parents[2] / "shared" / "data" / "feeds"
ROUTES, TRIPS_A_ROUTE, STOPS_A_TRIP, SIDE = 1000, 250, 40, 170


def cpu_s(job, *args):
    """The CPU time of a job, and its result."""
    start = time.process_time()
    result = job(*args)
    return time.process_time() - start, result


def with_hybridnet(path):
    return measure(read_feed(path)).figures


def with_gtfs_kit(path, date):
    import gtfs_kit

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        # The unit scales its distances and has no bearing on its time.
        feed = gtfs_kit.read_feed(path, dist_units="km")
        return gtfs_kit.compute_network_stats(
            feed, [f"{date:%Y%m%d}"], gtfs_kit.compute_trip_stats(feed)
        )


def beside_gtfs_kit(paths):
    import gtfs_kit  # noqa: F401  Its import is not timed.

    print(
        "| Feed | Trips | hybridnet (s) | gtfs_kit (s) | Ratio (target 10) |\n|---|--:|--:|--:|--:|"
    )
    for path in paths:
        ours_s, found = cpu_s(with_hybridnet, path)
        theirs_s, stats = cpu_s(with_gtfs_kit, path, found.date)
        assert stats["num_trips"].item() == found.trips
        ratio = theirs_s / ours_s
        print(f"| {path.stem} | {found.trips:,} | {ours_s:.2f} | {theirs_s:.2f} | {ratio:.1f} |")


def make_large(path):
    """Routes that wander over a 60 km grid, with shapes. No two trips have the same timing."""
    rng = np.random.default_rng(0)
    clock = [f"{s // 3600:02}:{s // 60 % 60:02}:{s % 60:02}" for s in range(30 * 3600)]

    def place(x, y):
        return f"{45 + y * 0.0032:.6f},{5 + x * 0.0045:.6f}"

    days = "monday,tuesday,wednesday,thursday,friday,saturday,sunday"
    small = {
        "calendar": [
            f"service_id,{days},start_date,end_date",
            "all,1,1,1,1,1,1,1,20250101,20251231",
        ],
        "stops": ["stop_id,stop_lat,stop_lon"]
        + [f"s{x}-{y},{place(x, y)}" for x in range(SIDE) for y in range(SIDE)],
        "routes": ["route_id,route_type"] + [f"r{route},3" for route in range(ROUTES)],
        "trips": ["route_id,service_id,trip_id,direction_id,shape_id"],
        "shapes": ["shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence"],
    }
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        with archive.open("stop_times.txt", "w") as table:
            table.write(b"trip_id,arrival_time,departure_time,stop_id,stop_sequence\n")
            for route in range(ROUTES):
                cells = np.eye(2, dtype=int)[rng.integers(2, size=STOPS_A_TRIP)].cumsum(axis=0)
                cells += rng.integers(SIDE - STOPS_A_TRIP, size=2)
                for way, stops in enumerate((cells, cells[::-1])):
                    shape = f"r{route}-{way}"
                    along = np.linspace(0, STOPS_A_TRIP - 1, 10 * STOPS_A_TRIP - 9)
                    points = [np.interp(along, range(STOPS_A_TRIP), side) for side in stops.T]
                    points += rng.normal(0, 0.01, np.shape(points))
                    small["shapes"] += [
                        f"{shape},{place(*xy)},{n}" for n, xy in enumerate(points.T)
                    ]
                    ends = [f"s{x}-{y},{n}\n" for n, (x, y) in enumerate(stops)]
                    times = rng.integers(50, 110, (TRIPS_A_ROUTE // 2, STOPS_A_TRIP)).cumsum(axis=1)
                    times += 5 * 3600 + 540 * np.arange(len(times))[:, None]
                    for number, row in enumerate(times.tolist()):
                        trip = f"trip-{shape}-{number}"
                        small["trips"].append(f"r{route},all,{trip},{way},{shape}")
                        calls = zip(map(clock.__getitem__, row), ends, strict=True)
                        table.write("".join(f"{trip},{t},{t},{end}" for t, end in calls).encode())
        for name, rows in small.items():
            archive.writestr(f"{name}.txt", "\n".join(rows))


def make_tenfold(source, path):
    """Ten copies of a city side by side, as one feed."""
    with zipfile.ZipFile(source) as old, zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as new:
        for name in (name for name in old.namelist() if name.endswith(".txt")):
            table = pd.read_csv(old.open(name), dtype=str).rename(columns=str.strip)
            copies = [table.copy() for _ in range(10)]
            for number, copy in enumerate(copies):
                for column in table:
                    if column.endswith(("_id", "parent_station")) and column != "direction_id":
                        copy[column] = f"{number}-" + table[column]
                    elif column.endswith("_lon"):
                        copy[column] = (table[column].astype(float) + 0.3 * number).round(7)
            new.writestr(name, pd.concat(copies).to_csv(index=False))


def measure_large(path, write):
    """CPU seconds of each step, peak GB, and the longest wait for a sign of progress."""
    ticks = [time.process_time()]

    def progress(share, step):
        ticks.append(time.process_time())

    read_s, feed = cpu_s(read_feed, path, progress)
    week_s, (measured, week) = cpu_s(measure_week, feed, None, progress)
    progress(1, "")
    write_s = f"{cpu_s(feed_zip, replace(week, origin=None))[0]:.1f}" if write else ""
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    peak_gb = peak / (1e9 if sys.platform == "darwin" else 1e6)
    times = f"{read_s:.1f} | {week_s:.1f} | {write_s}"
    return f"{measured.figures.trips:,} | {times} | {peak_gb:.2f} | {np.diff(ticks).max():.1f}"


def main():
    given = [Path(name) for name in sys.argv[1:]]
    usual = [FEEDS / "vilnius.zip", FEEDS / "kingston.zip"]
    cities = given or sorted(FEEDS.parent.glob("cities/*/gtfs.zip"))
    print(
        "| Feed | Zip (MB) | Trips a day | Read (s) | Measure, with the week (s) | Write (s) "
        "| Memory (GB) | Longest gap in progress (s) |\n|---|--:|--:|--:|--:|--:|--:|--:|"
    )
    # Fresh processes, so that the peak of memory is each step's own.
    pool = ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1)
    with tempfile.TemporaryDirectory() as folder, pool:
        path = Path(folder) / "large.zip"
        for city in [*cities, None]:
            (
                pool.submit(make_tenfold, city, path) if city else pool.submit(make_large, path)
            ).result()
            name = f"10 × {city.parent.name}" if city else "10 million stop times"
            figures = pool.submit(measure_large, path, bool(city)).result()
            print(f"| {name} | {path.stat().st_size / 1e6:.0f} | {figures} |", flush=True)
    # Last, since a new process starts with its parent's peak of memory.
    print()
    beside_gtfs_kit(given or [path for path in usual if path.exists()])


if __name__ == "__main__":
    main()
