"""The visitor's plan and its phases, as heavy jobs."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import streamlit as st

from hybridnet.scenario import Scenario
from hybridnet.scenario.fields import MODE_NAMES
from hybridnet.scenario.keys import BY_MODE, MODEL_FIELDS
from hybridnet.scenario.plan_fields import PLAN_FIELDS
from hybridnet.ui import jobs, state
from hybridnet.ui.job_queue import Job

# Every page asks for `brief_section`, and most never need a map.
if TYPE_CHECKING:
    from hybridnet.city.study.phases import Phasing
    from hybridnet.city.study.sketch import Sketch
    from hybridnet.report.section import Section
    from hybridnet.ui.city.ground import Chosen

_KEYS = {
    *("name", "currency", "mode", "custom_name"),
    *(field.key for field in MODEL_FIELDS + PLAN_FIELDS),
    *(f"{mode}.{field.key}" for mode in MODE_NAMES for field in BY_MODE),
} - {"size_km", "aspect", "grid"}
"""The inputs that a plan depends on. A change of any other does not lay it again."""


def sketch(now: "Chosen") -> "Sketch":
    """The plan for the visitor's ground and scenario."""
    from hybridnet.city.study.sketch import make_sketch

    scenario = _scenario(now)
    arguments, token = (now.ground, scenario, now.today), (now.token, scenario)
    found = jobs.result("plan", make_sketch, *arguments, token=token, shared=now.token is None)
    st.session_state["_plan last"] = token, found
    return found


def phasing(now: "Chosen", found: "Sketch") -> "Phasing":
    """Its phases."""
    from hybridnet.city.study.phases import phase_plan

    arguments, token = (found.study.plan, found.beside.today), (now.token, _scenario(now))
    return jobs.result("phases", phase_plan, *arguments, token=token, shared=now.token is None)


def brief_section() -> "Callable[[], Section | None] | None":
    """What makes the plan's part of the brief, once the visitor has seen a plan.

    A plan for inputs that have changed since is laid again first.
    """
    if "_plan last" not in st.session_state:
        return None
    from hybridnet.city.study.sketch import make_sketch
    from hybridnet.errors import HybridnetError
    from hybridnet.report.plan import sketch_section
    from hybridnet.report.section import Section
    from hybridnet.ui.city.ground import chosen

    now, (token, found) = chosen(), st.session_state["_plan last"]
    scenario = _scenario(now)

    def section() -> Section:
        if token == (now.token, scenario):
            return sketch_section(found)
        job = Job(make_sketch, (now.ground, scenario, now.today))
        job.finished.wait()
        try:
            return sketch_section(job.value())
        except HybridnetError as error:
            return Section("Plan", "There is no master plan for these inputs", [str(error)])

    return section


def _scenario(now: "Chosen") -> Scenario:
    values = {key: value for key, value in state.current().values.items() if key in _KEYS}
    return Scenario(values | ({"name": "Montréal"} if now.source == "example" else {}))
