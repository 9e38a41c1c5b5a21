"""What the visitor's feed gives to the model's pages, and to today's part of the brief."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from hybridnet.jobs.queue import Job
from hybridnet.scenario import Scenario
from hybridnet.ui import state
from hybridnet.ui.city import own_city

if TYPE_CHECKING:
    # Every page asks for the feed, and most visitors have none: the reader loads when needed.
    from hybridnet.city.files import City
    from hybridnet.report.section import Section


def measured_scenario(scenario: Scenario) -> Scenario | None:
    """The scenario with its city measured from the visitor's feed. None if they have none."""
    city = own_city.city()
    if not (city and city.measured and city.feed_is_here):
        return None
    from hybridnet.city.advice.comparison import with_feed

    # The demand is now this feed's share of the ridership.
    return with_feed(scenario, city.measured).updated({"today_ridership_year": None})


def brief_section() -> "Callable[[], Section | None]":
    """What builds today's part of the brief, outside the session, when a download is clicked."""
    return partial(_section, own_city.city(), state.current())


def _section(city: "City | None", scenario: Scenario) -> "Section | None":
    from hybridnet.city.evaluation.evaluator import evaluate, inputs_used
    from hybridnet.report.city import today

    if not (city and city.week):
        return today.typed_section(scenario)
    found = Job(evaluate, (city, inputs_used(scenario))).value()
    return today.timetable_section(city, scenario, found)
