"""Every tab of every page, with inputs at their ends and in seeded random combinations.

By default each tab meets a seeded sample. `SWEEP=full` pushes every input to both ends.
"""

import math
import os
import random
import re

import pytest

from hybridnet.city.files import City
from hybridnet.progress import silent
from hybridnet.scenario.keys import FIELDS, field_of
from hybridnet.scenario.link import from_query
from hybridnet.ui import jobs
from hybridnet.ui.city.master_plan import planning
from tests import town
from tests.tabs import TABS

FULL = os.environ.get("SWEEP") == "full"
NOT_A_NUMBER = re.compile(
    r"\b(nan|inf|none)\b(?! of| has| is| does| can| keeps| binds|[,.:])|\bnan\b"
)


def ends(key):
    """The ends of what an input accepts and of its slider, or all its choices."""
    field = field_of(key)
    if field.choices:
        return list(field.choices)
    if field.accepted is None:
        return ["<b>$=" + "W" * 195]
    return sorted(
        {*field.accepted, *((field.slider.low, field.slider.high) if field.slider else ())}
    )


def keys_for(name):
    """A technology's inputs are tried on BRT, and a study's on its own page."""
    lines = ("corridor", "frequency", "density", "tangential", "bunching")
    skipped = ("bus", "metro", "custom", *(() if name == "one_line" else lines))
    skipped += () if name == "systems" else ("ridership", "fast", "door", "zones")
    usable = (key for key in FIELDS if key.partition(".")[0] not in skipped or "." not in key)
    return [key for key in usable if f"brt.{key}" not in FIELDS]


def somewhere(rng, key):
    field = field_of(key)
    if field.accepted is None or field.whole or rng.random() < 0.25:
        return rng.choice(ends(key))
    low, high = (field.slider.low, field.slider.high) if field.slider else field.accepted
    return (
        math.exp(rng.uniform(math.log(low), math.log(high))) if low > 0 else rng.uniform(low, high)
    )


def links(name, tab):
    rng, keys = random.Random(f"{name} {tab}"), keys_for(name)
    pushed = [
        {key: end, **({"mode": "brt"} if key.startswith("brt.") else {})}
        for key in keys
        for end in ends(key)
    ]
    mixed = [
        {key: somewhere(rng, key) for key in ["mode", "demand", "size_km", *rng.sample(keys, 8)]}
        for _ in range(30 if FULL else 2)
    ]
    return (pushed if FULL else rng.sample(pushed, 3)) + mixed


def numbers(value):
    if isinstance(value, list):
        return any(map(numbers, value))
    return value is not None


def check(shown):
    assert shown.text.strip()
    assert not NOT_A_NUMBER.search(shown.text), NOT_A_NUMBER.search(shown.text)
    for figure in shown.charts:
        traces = (trace.get(axis) for trace in figure["data"] for axis in "xyz")
        paths = [shape.get("path", "") for shape in figure["layout"].get("shapes", [])]
        assert any(map(numbers, traces)) or any(paths), figure["layout"]["meta"]
        assert not re.search("nan|inf", "".join(paths))


@pytest.mark.parametrize(("name", "tab"), [pair for pair in TABS if pair[0] != "method"])
@town.few_trials()
def test_no_input_gives_an_exception_a_nan_or_an_empty_chart(page, monkeypatch, name, tab):
    results = {}

    def in_place(job, function, *arguments, token, shared=False):
        if (job, token) not in results:
            results[job, token] = function(*arguments, progress=silent)
        return results[job, token]

    monkeypatch.setattr(jobs, "result", in_place)
    # A small town stands in for Montréal, whose plan takes seconds.
    monkeypatch.setattr(planning, "_example_city", lambda: City(town.BOUNDARY))
    monkeypatch.setattr(planning, "_is_example", lambda *_: False)
    monkeypatch.setattr(planning, "suits_example", lambda _: True)
    shown, faults = page(name, tab=tab), []
    for link in links(name, tab):
        shown.session_state["_visit"].scenario = from_query({k: str(v) for k, v in link.items()})[0]
        try:
            check(shown.run())
        except AssertionError as fault:
            faults.append(f"{link}: {str(fault)[:600]}")
    assert not faults, "\n".join(faults)
