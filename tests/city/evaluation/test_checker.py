"""A sound proposal for the made-up town, made by hand, and then broken one rule at a time."""

from dataclasses import replace
from functools import cache
from types import SimpleNamespace

import numpy as np
import pytest

from hybridnet.city.evaluation.checker import ProposalFault as Fault
from hybridnet.city.evaluation.checker import check_outcome, check_proposal
from hybridnet.city.example.buses import old_network
from hybridnet.city.example.files import SEED, example_files
from hybridnet.city.example.town import MAP, make_town
from hybridnet.city.geography.streets import read_streets

TODAY = old_network(make_town(SEED), SEED)
STOPS = TODAY.timetable.stops
EVERY_ROUTE = {route.id for route in TODAY.timetable.routes}


@cache
def streets():
    return read_streets(example_files()["streets.osm"], STOPS.lonlat)


def timed(trips, headway_min=60, first_h=6.5, last_h=22.5, pace=1.0):
    running_s = np.round((trips.depart_s[0] - trips.depart_s[0, 0]) * pace)
    times = np.arange(first_h * 3600, last_h * 3600, headway_min * 60)[:, None] + running_s
    return replace(trips, arrive_s=times, depart_s=times)


def calling(trips, places):
    """The same trips, calling only at some of their stops, with straight lines between those."""
    stops, times = trips.stops[places], trips.depart_s[:, places]
    km = np.hypot(*np.diff(MAP.to_km(STOPS.lonlat[stops]), axis=0).T)
    calls = np.ones(len(stops), bool)
    return replace(
        trips, stops=stops, arrive_s=times, depart_s=times, boards=calls, alights=calls,
        link_km=km, link_paths=None,
    )  # fmt: skip


def changed(change, week=TODAY):
    days = tuple(replace(x, timetable=change(x.timetable)) for x in week.day_types)
    return replace(week, day_types=days)


def line_one(change=lambda out, back: (out, back)):
    """Line 1 runs hourly on weekdays, where it ran every 20 minutes, with a further change."""

    def on(day):
        if day is not TODAY.timetable:
            return day
        return replace(day, trips=(*change(*map(timed, day.trips[:2])), *day.trips[2:]))

    return changed(on)


def faults(proposal, today=TODAY, **terms):
    found = check_proposal(today, proposal, **{"redesigned": EVERY_ROUTE} | terms)
    return {fault.code for fault in found}


def without(places, trips):
    return calling(trips, np.delete(np.arange(len(trips.stops)), places))


def test_today_and_a_sound_change_pass():
    assert not faults(TODAY, redesigned=())
    assert not faults(line_one())


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        (lambda out, back: (timed(out, pace=0.8), back), Fault.TOO_QUICK),
        (lambda out, back: (without(4, timed(out, pace=6)), back), Fault.TOO_LONG),
        (lambda out, back: (timed(out, 37), back), Fault.ODD_HEADWAY),
        (
            lambda out, back: (calling(out, np.r_[:16]), calling(back, np.r_[-16:0])),
            Fault.CANNOT_TURN,
        ),
        (lambda out, back: (calling(out, np.r_[:6]), calling(back, np.r_[-6:0])), Fault.TOO_SHORT),
        (lambda out, back: (out, calling(back, np.r_[-4:0])), Fault.OTHER_WAY_BACK),
        (lambda out, back: (calling(out, np.r_[:5, 3:19]), back), Fault.U_TURN),
    ],
    ids=lambda value: getattr(value, "name", ""),
)
def test_a_line_that_breaks_a_rule(change, fault):
    assert fault in faults(line_one(change))


def test_a_link_is_not_drivable_against_its_direction():
    def backwards(out, _):
        stops = out.stops[::-1]
        return out, replace(out, direction=1, stops=stops, link_paths=None)

    assert Fault.NO_WAY in faults(line_one(backwards))


def test_a_stop_is_thinned_only_within_the_critical_spacing():
    # The stops are a block of 280 m apart.
    thinned = line_one(lambda out, back: (without(-3, out), back))
    assert not faults(thinned, critical_spacing_km=0.4)
    assert faults(thinned, critical_spacing_km=0.2) == {Fault.THINNED}


def test_streets_allow_a_new_link_only_along_themselves():
    def express(along_streets):
        def change(out, back):
            paths = [*out.link_paths[:1], np.vstack(out.link_paths[1:14]), *out.link_paths[14:]]
            km = np.r_[out.link_km[0], out.link_km[1:14].sum(), out.link_km[14:]]
            direct = without(range(2, 14), out)
            drawn = replace(direct, link_km=km, link_paths=tuple(paths))
            return drawn if along_streets else direct, back

        return line_one(change)

    def in_pieces(day):
        starts = ((x, n) for x in day.trips for n in range(0, len(x.stops) - 1, 6))
        pieces = (calling(x, np.arange(len(x.stops))[n : n + 7]) for x, n in starts)
        return replace(day, trips=tuple(pieces))

    # None of these lines of today runs all along the new link.
    today = changed(in_pieces)
    assert Fault.NO_WAY not in faults(express(True), today, streets=streets())
    assert Fault.NO_WAY in faults(express(True), today)
    assert Fault.NO_WAY in faults(express(False), today, streets=streets())


def test_a_limited_stop_line_may_pass_any_stops_that_another_line_serves():
    def limited(out):
        return timed(without(range(-10, -2), out), first_h=7)

    assert not faults(line_one(lambda out, back: (out, back, limited(out))), critical_spacing_km=0)
    alone = line_one(lambda out, back: (limited(out), back))
    assert faults(alone, critical_spacing_km=0) == {Fault.THINNED}


def test_a_loop_needs_no_way_back():
    def loop(out, back):
        stops = np.r_[out.stops, back.stops[1:]]
        times = out.depart_s[:, :1] + 90 * np.arange(len(stops))
        return (calling(replace(out, stops=stops, depart_s=times), np.arange(len(stops))),)

    assert Fault.OTHER_WAY_BACK not in faults(line_one(loop))
    assert Fault.OTHER_WAY_BACK in faults(line_one(lambda out, back: (without(4, out),)))


def test_locked_lines_other_modes_and_night_trips_must_stay():
    assert faults(line_one(), redesigned=EVERY_ROUTE - {"1"}) == {Fault.NOT_KEPT}

    def trolleybus(day):
        return replace(day, routes=(replace(day.routes[0], mode="trolleybus"), *day.routes[1:]))

    assert Fault.NOT_KEPT in faults(changed(trolleybus, line_one()), changed(trolleybus))
    owl = changed(lambda day: replace(day, trips=(*day.trips, timed(day.trips[0], 30, 25, 27))))
    assert Fault.NOT_KEPT in faults(TODAY, owl)
    stray = changed(lambda day: replace(day, trips=(*day.trips, timed(day.trips[0], 60, 25, 27))))
    assert Fault.NOT_KEPT not in faults(TODAY, stray)


def test_required_stops_must_stay_served():
    dropped = changed(lambda day: replace(day, trips=day.trips[:20] + day.trips[22:]))
    foundry = TODAY.timetable.trips[20].stops[-1]
    assert not faults(dropped)
    assert faults(dropped, required_stops={STOPS.ids[foundry]}) == {Fault.STOP_UNSERVED}


def test_every_day_and_its_whole_span_must_run():
    assert faults(replace(TODAY, day_types=TODAY.day_types[:2])) == {Fault.NO_DAY}

    def until_eight(day):
        early = ((x, x.depart_s[:, 0] < 20 * 3600) for x in day.trips)
        trips = (replace(x, arrive_s=x.arrive_s[y], depart_s=x.depart_s[y]) for x, y in early)
        return replace(day, trips=tuple(trips))

    assert faults(changed(until_eight)) == {Fault.SHORTER_DAY}


def test_numbers_and_stops_keep_their_names():
    def renumbered(day):
        return replace(day, routes=(replace(day.routes[0], name="99"), *day.routes[1:]))

    assert faults(changed(renumbered, line_one())) == {Fault.RENUMBERED}
    renamed = replace(STOPS, names=("Elsewhere", *STOPS.names[1:]))
    assert faults(changed(lambda day: replace(day, stops=renamed))) == {Fault.STOP_ALTERED}


@pytest.mark.parametrize(
    ("today_load", "load", "lost", "expected"),
    [
        (None, None, 0.02, []),
        (50, 69, 0, []),
        (50, 71, 0, [Fault.OVERFULL]),
        (90, 89, 0, []),
        (90, 91, 0.021, [Fault.OVERFULL, Fault.STOPS_LOST]),
    ],
)
def test_crowding_and_lost_stops(today_load, load, lost, expected):
    today = SimpleNamespace(peak_load=today_load)
    proposal = SimpleNamespace(peak_load=load, change=SimpleNamespace(lost_stop_share=lost))
    found = check_outcome(today, proposal, capacity=70, most_lost_share=0.02)
    assert [fault.code for fault in found] == expected
