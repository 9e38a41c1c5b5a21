"""Routes a small lattice on the spot, and a large one as a heavy job."""

from functools import lru_cache

import streamlit as st

from hybridnet.analysis.journey import Journey, Point, plan_journey
from hybridnet.analysis.routed import Routed, route_design
from hybridnet.model.design import Design
from hybridnet.network.whole import build_lattice
from hybridnet.scenario import Scenario
from hybridnet.ui import jobs

# Up to these numbers of stops the work is far quicker than starting a worker.
_QUICK_STOPS = 680
_QUICK_THINNED_STOPS = 400
_QUICK_TRIP_STOPS = 2500

_route_now = lru_cache(maxsize=32)(route_design)


def routed(scenario: Scenario, design: Design) -> Routed:
    """The design in whole lines, with its riders on it."""
    lattice = build_lattice(scenario, design).lattice
    limit = _QUICK_THINNED_STOPS if lattice.layout.grid else _QUICK_STOPS
    if len(lattice.network.stops_km) > limit:
        return jobs.result("routed", route_design, scenario, design, token=scenario, shared=True)
    _skip("routed")
    return _route_now(scenario, design)


def journey(found: Routed, design: Design, start: Point, end: Point) -> Journey:
    """One trip over those lines."""
    arguments = (found.scenario, design, start, end)
    if len(found.lattice.network.stops_km) > _QUICK_TRIP_STOPS:
        return jobs.result("journey", plan_journey, *arguments, token=arguments, shared=True)
    _skip("journey")
    return plan_journey(*arguments)


def _skip(name: str) -> None:
    """Drop a job that is no longer wanted, and keep its bar's place so that no chart remounts."""
    jobs.forget(name)
    st.empty()
