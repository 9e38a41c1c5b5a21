from dataclasses import replace

import numpy as np
import pytest

from hybridnet.city.design.summary import name_of_file
from hybridnet.city.evaluation.coverage import Coverage, lost_stops
from hybridnet.city.evaluation.service_change import Fate, line_changes, named_stops, stop_change
from hybridnet.city.routing.walking import StraightWalks
from tests.made_timetable import every, points, timetable

DAY = (7, 19)
# Stops 0 to 4 run east along the equator, and 5 to 9 a kilometre north of them.
STOPS = [(0.6 * n, north) for north in (0, 1) for n in range(5)]
TODAY = timetable(
    STOPS,
    every(20, [0, 1, 2, 3, 4], 2),
    every(30, [5, 6, 7, 8, 9], 2),
    every(15, [0, 5], 3),
    every(60, [4, 9], 3),
)
PROPOSAL = timetable(
    STOPS,
    every(10, [0, 1, 2, 3, 4], 2),
    every(30, [5, 6, 7, 2], 2),
    every(15, [0, 5], 3),
    every(60, [4, 9], 3, first_min=1300, last_min=1400),
    every(12, [3, 4, 9], 3),
)


def test_each_line_is_told_its_fate():
    found = line_changes(TODAY, PROPOSAL, DAY)
    fates = [Fate.RETIMED, Fate.REROUTED, Fate.SAME, Fate.CLOSED, Fate.NEW]
    assert [each.fate for each in found] == fates
    assert found[0].sentences[0].values["new"] == 10
    rerouted, _, closing = (each.values for each in found[1].sentences)
    assert rerouted["share"] == pytest.approx(3 / 5)
    assert found[1].successors == ()  # L4 comes to its last stop, but from another side.
    assert (closing["count"], closing["total"]) == (1, 5)
    assert [line.name for line in found[3].successors] == ["L4"]
    assert {each.fate for each in line_changes(TODAY, TODAY, DAY)} == {Fate.SAME}


def test_a_stop_is_told_its_departures_or_its_walk():
    lost = lost_stops(Coverage.of(TODAY, DAY), Coverage.of(PROPOSAL, DAY), StraightWalks())
    first = stop_change(TODAY, PROPOSAL, DAY, points((0.1, 0))[0], lost)
    assert first.sentences == ("S0 has 10 departures an hour, against 7 today.",)
    assert [line.name for line in first.proposed] == ["L0", "L2"]
    closed = stop_change(TODAY, PROPOSAL, DAY, points((1.8, 1))[0], lost)
    assert closed.proposed == ()
    assert closed.sentences[0].values["km"] == pytest.approx(1.3 * 0.6, 0.01)


def test_platforms_are_one_stop_and_distant_namesakes_are_two():
    made = timetable([(0, 0), (0.03, 0), (2, 0)], every(10, [0, 1, 2], 2))
    object.__setattr__(made.stops, "names", ("Church",) * 3)
    found = named_stops(made)
    assert found.names == ("Church (S0)", "Church (S2)")
    assert np.array_equal(found.lonlat, made.stops.lonlat[[0, 2]])


@pytest.mark.parametrize("stem", ["Ridership", "today", "../..", "a/b", "x" * 300])
def test_a_file_never_takes_one_of_our_names_or_leaves_its_folder(stem):
    name = name_of_file(stem)
    assert 0 < len(name) <= 40
    assert name.casefold() not in ("ridership", "today") and not {*name} & {*"./"}


@pytest.mark.parametrize(
    ("other", "takes_over"),
    [
        ([every(40, [0, 1, 2, 3, 4], 2), every(40, [4, 3, 2, 1, 0], 2)], True),
        ([every(60, [0, 1, 2, 3, 4], 2), every(60, [4, 3, 2, 1, 0], 2)], False),
        ([every(10, [0, 1, 2, 3, 4], 2)], False),
        ([every(10, way, 2, last_min=730) for way in ([0, 1, 2, 3, 4], [4, 3, 2, 1, 0])], False),
    ],
)
def test_a_line_takes_over_only_with_half_the_trips_in_each_period_and_direction(other, takes_over):
    def one_line(name, patterns):
        made = timetable(STOPS, *patterns)
        routes = (replace(x, id=name + x.id, name=name, line=name) for x in made.routes)
        return replace(made, routes=tuple(routes))

    today = one_line("A", [every(20, [0, 1, 2, 3, 4], 2), every(20, [4, 3, 2, 1, 0], 2)])
    closed, _ = line_changes(today, one_line("B", other), DAY)
    assert (closed.today.route_ids, closed.today.headway_min) == (("Ar0", "Ar1"), 20)
    assert [line.name for line in closed.successors] == ["B"] * takes_over
