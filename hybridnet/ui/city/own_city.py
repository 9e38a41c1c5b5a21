"""The visitor's own city, which every page shares: its files, and what was read from them."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import streamlit as st

from hybridnet.scenario.field import Value
from hybridnet.scenario.fields import FEED_FIELDS, PLAN_FIELDS
from hybridnet.ui import state
from hybridnet.ui.workspace import workspace

# Every page asks for the city, and most visitors have none: the readers load when needed.
if TYPE_CHECKING:
    from hybridnet.city.files import City, CityFiles

_OF_ONE_CITY = (
    *("name", "demand", "size_km", "aspect", "hours_per_year", "peak_factor"),
    *(each.key for each in FEED_FIELDS + PLAN_FIELDS),
)


@dataclass(frozen=True)
class OwnCity:
    """A city's files, as they were last read."""

    files: "CityFiles | None" = None
    names: Mapping[str, str] = field(default_factory=dict)
    """What the visitor calls each file, by its kind."""
    city: "City | None" = None
    services: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    """The feed's `modes`, `operators` and `routes` to choose from: their names by their ids."""
    adopted: Mapping[str, Value] = field(default_factory=dict)
    """The inputs that were filled in for the visitor."""


def held() -> OwnCity:
    """The visitor's city. It is empty until they give a file or open a project."""
    if "_city" not in st.session_state:
        kept = workspace().get("city") if state.view("work") else None
        st.session_state["_city"] = kept or OwnCity()
    now: OwnCity = st.session_state["_city"]
    return now


def outlast_reload() -> None:
    """Put the city and its files in the workspace."""
    workspace()["city"] = held()


def take(files: "CityFiles", names: Mapping[str, str], city: "City | None") -> None:
    """Go on with a city that has been read from these files."""
    now = held()
    services = dict(now.services) if now.files and now.files.feeds == files.feeds else {}
    if city and city.measured:
        routes = [city.today.routes[row] for row in sorted({x.route for x in city.today.trips})]
        run_by = {route.agency_id for route in routes}
        running = {
            "modes": {x: x for x in (*city.measured.modes, *city.selection.modes)},
            "operators": {x.id: x.name or x.id for x in city.today.agencies if x.id in run_by},
            "routes": {x.id: f"{x.name} {x.long_name}".strip() for x in routes},
        }
        services = {name: {**services.get(name, {}), **found} for name, found in running.items()}
    st.session_state["_city"] = OwnCity(files, names, city, services, now.adopted)


def adopt(values: Mapping[str, Value]) -> None:
    """Fill in inputs for the visitor. They go again when another city comes."""
    state.change(values)
    st.session_state["_city"] = replace(held(), adopted={**held().adopted, **values})


def forget_inputs() -> None:
    """Drop what was filled in for the visitor, and all that describes the city that they had."""
    from hybridnet.city.advice.inputs import BARCELONA

    now, values = held(), state.current().values
    filled = dict(BARCELONA.values) if BARCELONA.values.items() <= values.items() else {}
    keys = [key for key, value in {**filled, **now.adopted}.items() if values.get(key) == value]
    if now.city:
        keys += [key for key in values if key in _OF_ONE_CITY or key.startswith("today_")]
    state.change(dict.fromkeys(keys))
    st.session_state["_city"] = replace(now, adopted={})
