"""Floors on what the search finds in the made-up town. Each fails if it gives up."""

from hybridnet.city.design.alternatives import design
from hybridnet.city.design.search.goals import Goal
from hybridnet.city.design.study import Brief, Study
from hybridnet.scenario import Scenario
from tests.city.design.small_town import EFFORT, city, judge, ridership


def test_even_a_short_search_clearly_beats_the_towns_winding_lines():
    found = ridership()
    assert found.plan.lines and not found.faults
    assert found.score.change.felt_saved_share > 0.04
    assert found.score.change.felt_saved_min > 5 * found.score.change.felt_error_min


def test_a_locked_route_does_not_stop_the_search_from_redrawing_the_others():
    route = ridership().plan.dropped[0]
    found = design(
        Study(city(), Scenario(), Brief((route,), effort=EFFORT)), judge(), Goal.RIDERSHIP
    )
    assert route not in found.plan.dropped and not found.faults
    assert len(found.plan.dropped) >= 6
    assert found.score.change.felt_saved_share > 0.02
