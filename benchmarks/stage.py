"""A real server on loopback and a real Chromium, for benchmarks and browser tests."""

import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
import urllib.request
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent

NO_BROWSER = (
    "needs Chromium: `apt-get install chromium`, or `python -m playwright install chromium`"
)

_IDLE = """() => document.querySelector('[data-test-script-state=notRunning]')
    && document.querySelector('.headline, [data-testid=stAlert]')
    && document.getElementById('style')?.sheet
    && !document.querySelector('[data-testid=stSkeleton], [data-stale=true]')
    && [...document.querySelectorAll('.plot')].every(
        p => p.inView === false || p.dataset.drawn && !p.waiting)
    && [...document.querySelectorAll('.city-map .ground')].every(
        g => !g.clientWidth || g.dataset.drawn && g.cityMap.drawnLayers === g.cityMap.data.layers
    )"""


@dataclass(frozen=True)
class Server:
    url: str
    process: subprocess.Popen


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextmanager
def serving(
    script: Path = ROOT / "app.py",
    flags: Sequence[str] = (),
    env: Mapping[str, str] | None = None,
) -> Iterator[Server]:
    """`streamlit run` in the checkout, so with the dashboard's settings, until the block ends."""
    port, data = free_port(), tempfile.TemporaryDirectory()
    command = [sys.executable, "-m", "streamlit", "run", str(script), f"--server.port={port}"]
    process = subprocess.Popen(
        [*command, "--server.headless=true", *flags],
        cwd=ROOT,
        env=os.environ | {"HYBRIDNET_DATA": data.name} | dict(env or {}),
        stdout=subprocess.DEVNULL,
    )
    try:
        url = f"http://127.0.0.1:{port}"
        wait_for(f"{url}/_stcore/health", process)
        yield Server(url, process)
    finally:
        process.kill()
        process.wait()
        data.cleanup()


def wait_for(url: str, process: subprocess.Popen, seconds: float = 120) -> None:
    """Return once a server that we started answers."""
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    deadline = time.monotonic() + seconds
    while process.poll() is None and time.monotonic() < deadline:
        try:
            direct.open(url, timeout=5).close()
        except OSError:
            time.sleep(0.1)
        else:
            return
    raise RuntimeError(f"The server did not answer at {url}.")


def find_chromium(playwright: Any) -> str | None:
    """The system's browser, or else the one that Playwright installed."""
    names = ("chromium", "chromium-browser", "google-chrome", playwright.chromium.executable_path)
    return next(filter(None, map(shutil.which, names)), None)


def launch(playwright: Any) -> Any:
    """A browser that can look up no name, so that it reaches nothing but loopback."""
    return playwright.chromium.launch(
        executable_path=find_chromium(playwright),
        args=["--no-proxy-server", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"],
    )


def settle(tab: Any, seconds: float = 120) -> None:
    """Wait until the page has run and the charts in view are drawn."""
    for _ in range(2):
        tab.wait_for_timeout(250)
        tab.wait_for_function(_IDLE, timeout=seconds * 1000)


def thumb(tab: Any, key: str) -> tuple[tuple[float, float], dict[str, float]]:
    """The middle of the thumb of a key's slider, and the box of its track."""
    slider = tab.locator(f".st-key-{key.replace('.', '-')}")
    slider.scroll_into_view_if_needed()
    knob = slider.get_by_test_id("stSliderThumbValue").locator("..")
    box, track = knob.bounding_box(), knob.locator("..").bounding_box()
    return (box["x"] + box["width"] / 2, box["y"] + box["height"] / 2), track


def drag(tab: Any, key: str, share: float, release: bool = True) -> None:
    """Drag the slider of a key to this share of its track, with the mouse."""
    (x, y), track = thumb(tab, key)
    tab.mouse.move(x, y)
    tab.mouse.down()
    tab.mouse.move(track["x"] + share * track["width"], y, steps=2)
    tab.wait_for_timeout(100)
    if release:
        tab.mouse.up()
