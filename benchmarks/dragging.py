"""Frames a second on the first screen while a slider is dragged, alone and in a room of thirty.

    python -m benchmarks.dragging [SECONDS]

Each drag starts from a city of its own, so that no result comes from a cache of an earlier one.
"""

import http.client
import random
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import psutil
from playwright.sync_api import sync_playwright

from benchmarks import stage
from benchmarks.visitor import visiting

VISITORS = 30
DRAG_S, PAUSE_S = 1.5, 3
FRAME_S, BUSY_S = 0.06, 1.0
"""The pauses of assets/screen.js after a frame and after a refusal."""

# Counts the painted frames in which the bars, which are drawn last, differ from the last.
_COUNTER = """() => {
  let last = "";
  window.changes = 0;
  const look = () => {
    const now = document.querySelector(".bars").textContent;
    changes += now !== last;
    last = now;
    requestAnimationFrame(look);
  };
  look();
}"""


def frames_a_second(browser: Any, url: str, way: str) -> float:
    """Sweep the size slider from 10 to 40 km in 2.5 s, by mouse, touch or keyboard."""
    context = browser.new_context(viewport={"width": 1366, "height": 768}, has_touch=way == "touch")
    tab = context.new_page()
    tab.goto(f"{url}/?demand={random.randint(15_000, 25_000)}")
    stage.settle(tab)
    (x, y), track = stage.thumb(tab, "size_km")
    screen = context.new_cdp_session(tab)

    def touch(kind: str, *places: float) -> None:
        points = [{"x": place, "y": y} for place in places]
        screen.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})

    if way == "mouse":
        tab.mouse.move(x, y)
        tab.mouse.down()
    elif way == "touch":
        touch("touchStart", x)
    else:
        tab.locator(".st-key-size_km input").focus()
    tab.evaluate(_COUNTER)
    start, before = time.perf_counter(), tab.evaluate("changes")
    for step in range(1, 61):
        place = x + step / 96 * track["width"]
        if way == "mouse":
            tab.mouse.move(place, y)
        elif way == "touch":
            touch("touchMove", place)
        else:
            tab.keyboard.down("ArrowRight")
        time.sleep(max(start + step / 24 - time.perf_counter(), 0))
    rate = (tab.evaluate("changes") - before) / (time.perf_counter() - start)
    context.close()
    return rate


@dataclass
class Tally:
    """What one visitor got."""

    frames: list[int] = field(default_factory=list)
    """For each drag."""
    releases_s: list[float] = field(default_factory=list)


def drag_on(server: stage.Server, seed: int, seconds: float, ready: threading.Barrier) -> Tally:
    """Drag, release and pause, again and again, asking for frames as the browser does."""
    rng, tally = random.Random(seed), Tally()
    connection = http.client.HTTPConnection(server.url.removeprefix("http://"))
    with visiting(server, f"?demand={rng.randint(5_000, 80_000)}") as visitor:
        ready.wait(600)
        end = time.perf_counter() + seconds
        time.sleep(rng.uniform(0, DRAG_S + PAUSE_S))
        while (began := time.perf_counter()) < end:
            tally.frames.append(0)
            connection.close()  # the server may have dropped it during the pause
            while (asked := time.perf_counter()) < began + DRAG_S:
                size_km = rng.uniform(6, 20)
                connection.request(
                    "GET", f"/design-frame?{visitor.query}&move=size_km&to={size_km}"
                )
                answer = connection.getresponse()
                answer.read()
                if answer.status not in (200, 204):
                    raise RuntimeError(f"A frame failed with status {answer.status}.")
                tally.frames[-1] += answer.status == 200
                again = min(asked + (FRAME_S if answer.status == 200 else BUSY_S), began + DRAG_S)
                time.sleep(max(again - time.perf_counter(), 0))
            tally.releases_s.append(visitor.move(rng.uniform(6, 20)))
            time.sleep(PAUSE_S * rng.uniform(0.5, 1.5))
    return tally


def room(server: stage.Server, visitors: int, seconds: float) -> str:
    """A row of the table."""
    process, ready = psutil.Process(server.process.pid), threading.Barrier(visitors)
    began, cpu = time.perf_counter(), sum(process.cpu_times()[:2])
    with ThreadPoolExecutor(visitors) as pool:
        runs = [
            pool.submit(drag_on, server, 100 * visitors + n, seconds, ready)
            for n in range(visitors)
        ]
    load = (sum(process.cpu_times()[:2]) - cpu) / (time.perf_counter() - began)
    rates = np.concatenate([run.result().frames for run in runs]) / DRAG_S
    middle, tail = 1000 * np.percentile(
        np.concatenate([run.result().releases_s for run in runs]), [50, 95]
    )
    return (
        f"| {visitors} | {len(rates)} | {rates.mean():.1f} | {np.mean(rates >= 8):.0%} "
        f"| {middle:.0f} | {tail:.0f} | {load:.0%} |"
    )


def main(seconds: float) -> None:
    with stage.serving() as server:
        with sync_playwright() as playwright:
            browser = stage.launch(playwright)
            for way in ("mouse", "touch", "keyboard"):
                print(f"By {way}: {frames_a_second(browser, server.url, way):.1f} frames a second")
        print(
            "\n| Visitors | Drags | Frames a second | Drags at 8 or more "
            "| Release, median ms | 95th percentile | Server load |"
        )
        print("|--:|--:|--:|--:|--:|--:|--:|")
        for visitors in (1, 10, VISITORS):
            print(room(server, visitors, seconds), flush=True)


if __name__ == "__main__":
    main(float(sys.argv[1]) if len(sys.argv) > 1 else 60)
