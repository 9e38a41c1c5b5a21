"""The visitor's master plan and its phases, as heavy jobs, and the example that needs none."""

from collections.abc import Callable
from functools import cache, partial
from typing import TYPE_CHECKING, Any

import streamlit as st

from hybridnet.jobs.queue import Job
from hybridnet.scenario import Scenario
from hybridnet.scenario.fields import FEED_FIELDS, MODE_NAMES, PLAN_FIELDS
from hybridnet.scenario.keys import BY_MODE, MODEL_FIELDS
from hybridnet.ui import jobs, state
from hybridnet.ui.city import own_city

# Every page asks for `brief_section`, and most never need a map.
if TYPE_CHECKING:
    from hybridnet.city.design.master_plan.appraisal import Appraisal
    from hybridnet.city.design.master_plan.phasing import Phasing
    from hybridnet.city.files import City
    from hybridnet.report.section import Section

EXAMPLE = "Montréal"

_KEYS = {
    *("name", "currency", "exchange_rate", "mode", "custom_name"),
    *("today_fleet", "today_operating_cost_year", "design_for"),
    *(field.key for field in MODEL_FIELDS + PLAN_FIELDS + FEED_FIELDS),
    *(f"{mode}.{field.key}" for mode in MODE_NAMES for field in BY_MODE),
} - {"size_km", "aspect", "grid"}
"""The inputs that a plan depends on. A change of any other does not lay it again."""


def suits_example(scenario: Scenario) -> bool:
    """Whether the inputs describe no other city than the example."""
    sized = {"size_km", "today_ridership_year"} & scenario.values.keys()
    return scenario["name"].strip() in ("", EXAMPLE) and not sized


def appraisal(city: "City | None") -> "Appraisal":
    """The plan of the visitor's city, or else of the example, for their inputs."""
    from hybridnet.city.design.master_plan.appraisal import appraise

    scenario = _scenario(city, state.current())
    if _is_example(city, scenario):
        with st.spinner("Laying the example"):
            found = _example_plan()
    else:
        arguments, token = (city or _example_city(), scenario), (city, scenario)
        found = jobs.result("plan", appraise, *arguments, token=token, shared=city is None)
    _last().update(token=(city, scenario), appraisal=found)
    return found


def phasing(city: "City | None", found: "Appraisal") -> "Phasing":
    """Its phases."""
    from hybridnet.city.design.master_plan.phasing import phase_plan

    scenario = _scenario(city, state.current())
    if _is_example(city, scenario):
        with st.spinner("Phasing the example"):
            return _example_phases()
    return jobs.result("phases", phase_plan, found, token=(city, scenario), shared=city is None)


def brief_section() -> "Callable[[], Section | None]":
    """What builds the plan's part of the brief, outside the session, when a download is clicked."""
    return partial(_section, own_city.city(), state.current(), _last())


def _section(city: "City | None", asked: Scenario, last: dict[str, Any]) -> "Section | None":
    """Nothing until the visitor has seen a plan. If the inputs have changed, it is laid again."""
    if not last or not (city or suits_example(asked)):
        return None
    from hybridnet.city.design.master_plan.appraisal import appraise
    from hybridnet.report.city.master_plan import plan_section

    scenario = _scenario(city, asked)
    if last["token"] == (city, scenario):
        return plan_section(last["appraisal"])
    return plan_section(Job(appraise, (city or _example_city(), scenario)).value())


def _last() -> dict[str, Any]:
    """The latest plan. The sidebar is drawn before the page, so it takes the box, not the plan."""
    return st.session_state.setdefault("_plan last", {})


def _scenario(city: "City | None", asked: Scenario) -> Scenario:
    values = {key: value for key, value in asked.values.items() if key in _KEYS}
    return Scenario(values | ({} if city else {"name": EXAMPLE}))


def _is_example(city: "City | None", scenario: Scenario) -> bool:
    return city is None and scenario == Scenario({"name": EXAMPLE})


@cache
def _example_city() -> "City":
    from hybridnet.city.files import City
    from hybridnet.city.geography.boundary import montreal

    return City(montreal())


@st.cache_resource(show_spinner=False)
def _example_plan() -> "Appraisal":
    """Laid once for all visitors, by the server itself, so that it never waits for a worker."""
    from hybridnet.city.design.master_plan.appraisal import appraise

    return appraise(_example_city(), Scenario({"name": EXAMPLE}))


@st.cache_resource(show_spinner=False)
def _example_phases() -> "Phasing":
    from hybridnet.city.design.master_plan.phasing import phase_plan

    return phase_plan(_example_plan())
