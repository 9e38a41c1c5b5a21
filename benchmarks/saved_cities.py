"""Thirty visitors who each upload a city of 30 MB, of whom three then search.

    python -m benchmarks.saved_cities [SECONDS] [VISITORS]

Each city is the made-up town, with a street extract that is filled out to 30 MB by text of its
own. All upload at once, and stay on the Redesign page until every city is judged. Then three
search, and the others move a slider on the Design page, where each move is saved.
"""

import random
import secrets
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import psutil

from benchmarks import stage
from benchmarks.room import EVERY_S, crowd
from benchmarks.visitor import visiting
from hybridnet.city.example.files import example_files

CITY_MB = 30
SEARCHERS = 3


def city_files(town: dict[str, bytes]) -> dict[str, bytes]:
    lacking = CITY_MB * 10**6 - sum(map(len, town.values()))
    filler = f"<!-- {secrets.token_hex(495)} -->\n".encode() * (lacking // 1000)
    return town | {"streets.osm": town["streets.osm"] + b"\n" + filler}


def visit(
    server: stage.Server,
    number: int,
    town: dict[str, bytes],
    gate: threading.Barrier,
    seconds: float,
) -> list[float]:
    """One visitor's latencies on the slider. A searcher has none."""
    rng, browser, latencies = random.Random(number), secrets.token_urlsafe(32), []
    try:
        with visiting(server, "redesign", browser) as page:
            gate.wait()
            page.drop(city_files(town))
            if "Streets: streets.osm" not in page.text:
                raise RuntimeError(f"The city was not read: {page.text}")
            gate.wait()
            query = page.query
        link = f"redesign?{query}&tab=alternatives" if number < SEARCHERS else f"?{query}"
        with visiting(server, link, browser) as page:
            if number < SEARCHERS:
                page.search()
            gate.wait()
            end = time.perf_counter() + seconds
            time.sleep(rng.uniform(0, EVERY_S))
            while time.perf_counter() < end:
                if number >= SEARCHERS:
                    latencies.append(page.move(rng.uniform(6, 20)))
                    time.sleep(max(EVERY_S * rng.uniform(0.75, 1.25) - latencies[-1], 0))
                elif page.watch():
                    time.sleep(1)
                else:
                    page.search()
    except Exception:
        gate.abort()
        raise
    return latencies


def main(seconds: float, visitors: int) -> None:
    town, stages = example_files(), ["Opening the page"]
    following = iter(["Uploading, all at once", "Turning to the slider", "Three searching"])
    gate = threading.Barrier(visitors, lambda: stages.append(next(following)))
    with stage.serving() as server, ThreadPoolExecutor(visitors) as pool:
        process = psutil.Process(server.process.pid)
        crowd(server, 1, 2 * EVERY_S)  # warms the imports
        alone = np.median(crowd(server, 1, seconds / 2)[0])
        runs = [pool.submit(visit, server, n, town, gate, seconds) for n in range(visitors)]
        while not all(run.done() for run in runs):
            name, most_mb = stages[-1], 0.0
            while stages[-1] == name and not all(run.done() for run in runs):
                most_mb = max(most_mb, process.memory_info().rss / 2**20)
                time.sleep(0.05)
            print(
                f"{name}: at most {most_mb:.0f} MB in the server, without its workers", flush=True
            )
    errors = [x for run in runs if (x := run.exception())]
    for error in sorted(errors, key=lambda x: isinstance(x, threading.BrokenBarrierError)):
        raise error
    moves = 1000 * np.concatenate([run.result() for run in runs])
    middle, tail = np.percentile(moves, [50, 95])
    print(f"{len(moves)} saved moves: median {middle:.0f} ms, 95th percentile {tail:.0f} ms")
    print(f"That is {tail / alone:.1f} times the {alone:.0f} ms of a lone visitor with no city")


if __name__ == "__main__":
    main(float(sys.argv[1]) if sys.argv[1:] else 60, int(sys.argv[2]) if sys.argv[2:] else 30)
