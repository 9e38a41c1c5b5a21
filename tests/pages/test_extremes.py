"""Every tab of every page, with inputs at their ends and in seeded random combinations.

Each tab and download meets a seeded sample. `SWEEP=full` pushes every input to both ends,
`SWEEP=pairs` every two sliders to their four corners, and `SWEEP=40` takes a sample of 40 pairs.
"""

import io
import math
import os
import random
import re
from itertools import combinations, product

import pytest
from pypdf import PdfReader

from hybridnet.city.files import City
from hybridnet.errors import InfeasibleError, InputError
from hybridnet.ideal.analysis import findings
from hybridnet.progress import silent
from hybridnet.report.ideal.brief import brief
from hybridnet.report.ideal.workbook import workbook
from hybridnet.scenario.keys import FIELDS, field_of
from hybridnet.scenario.link import from_query
from hybridnet.scenario.toml_file import read_scenario, write_scenario
from hybridnet.ui import jobs
from hybridnet.ui.city.master_plan import planning
from tests import town
from tests.tabs import TABS

SWEEP = os.environ.get("SWEEP", "2")
FULL = SWEEP == "full"
MEANS = [
    {},
    {"today_fleet": 300},
    {"currency": "Ft", "exchange_rate": 350, "today_operating_cost_year": 3e10},
]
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


def corners(rng, keys):
    """Two sliders at their ends at once, in turn with and without today's means."""
    sliders = {key: x for key in keys if (x := field_of(key).slider)}
    pairs = [
        dict(zip(pair, values, strict=True))
        for pair in combinations(sliders, 2)
        for values in product(*((sliders[key].low, sliders[key].high) for key in pair))
    ]
    if SWEEP != "pairs":
        # Demand and size move every result, so half of a sample has one of them.
        main = [pair for pair in pairs if pair.keys() & {"demand", "size_km"}]
        count = 0 if FULL else int(SWEEP)
        pairs = rng.sample(main, count // 2) + rng.sample(pairs, count - count // 2)
    return [pair | rng.choice(MEANS) for pair in pairs]


def scenario_of(link):
    return from_query({key: str(value) for key, value in link.items()})[0]


def links(name, tab):
    # A plan takes seconds, so the Master plan's tabs meet the same inputs and share their results.
    rng, keys = random.Random(name if name == "your_city" else f"{name} {tab}"), keys_for(name)
    pushed = [
        {key: end, **({"mode": "brt"} if key.startswith("brt.") else {})}
        for key in keys
        for end in ends(key)
    ]
    mixed = [
        {key: somewhere(rng, key) for key in ["mode", "demand", "size_km", *rng.sample(keys, 8)]}
        for _ in range(30 if FULL else 1)
    ]
    return (pushed if FULL else rng.sample(pushed, 2)) + mixed + corners(rng, keys)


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


@pytest.fixture(scope="module")
def results():
    return {}


@pytest.mark.parametrize(("name", "tab"), [pair for pair in TABS if pair[0] != "method"])
@town.few_trials()
def test_no_input_gives_an_exception_a_nan_or_an_empty_chart(page, monkeypatch, results, name, tab):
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
        shown.session_state["_visit"].scenario = scenario_of(link)
        try:
            check(shown.run())
        except AssertionError as fault:
            faults.append(f"{link}: {str(fault)[:600]}")
    assert not faults, "\n".join(faults)


def test_no_input_spoils_a_download():
    for link in links("design", "downloads"):
        scenario = scenario_of(link)
        assert read_scenario(write_scenario(scenario)) == scenario, link
        try:
            findings.answer(scenario)
            findings.check_prices(scenario)
        except (InfeasibleError, InputError):
            continue  # the page offers neither file then
        words = " ".join(x.extract_text() for x in PdfReader(io.BytesIO(brief(scenario))).pages)
        assert not re.search(r"\b(nan|inf)\b", words), link
        assert workbook(scenario).startswith(b"PK"), link
