from dataclasses import replace

from pytest import approx

from hybridnet.city.evaluation.line_sheets import PERIODS_H, line_sheets
from hybridnet.city.evaluation.service_change import Fate, line_changes
from hybridnet.city.gtfs.timetable import DayType, Week
from hybridnet.city.service.blocks import Recovery
from tests.made_timetable import every, line, timetable

STOPS = [(km, 0) for km in range(7)] + [(0, 5), (1, 5)]
ROAD = [*range(7)]


def sheets(today, *days):
    week = Week.from_date(tuple(DayType((n,), x) for n, x in enumerate(days)), today.date)
    return line_sheets(week, line_changes(today, days[0], (7, 19)), Recovery())


def one_route(*patterns):
    made = timetable(STOPS, *patterns)
    return replace(made, trips=tuple(replace(x, route=0) for x in made.trips))


def service(day):
    return {
        hours: x.headway_min or f"{x.trips} trips"
        for hours, x in zip(PERIODS_H, day.periods, strict=True)
        if x.trips
    }


def test_two_lines_joined_into_one():
    today = timetable(STOPS, *(every(30, x, 3, 420, 1110) for x in ([0, 1, 2, 3], [3, 4, 5, 6])))
    weekday = one_route(
        every(10, ROAD, 3, 420, 540),
        every(20, ROAD, 3, 540, 1140),
        every(10, ROAD[::-1], 3, 440, 540),
    )
    (sheet,) = sheets(today, weekday, one_route(every(60, ROAD, 3, 540, 900)))
    assert (sheet.stops[0], sheet.stops[-1], sheet.length_km) == ("S0", "S6", approx(6))
    assert sheet.running_min == 18
    # 52 trips of 18 minutes. After 09:00 each bus goes back empty, and that is paid too.
    assert (52 + 27) * 18 / 60 < sheet.paid_h < sheet.vehicles * 12.5
    assert [line.name for line in sheet.replaces] == ["L0", "L1"]
    assert [service(day) for day in sheet.days] == [
        {(7, 9): 10, (9, 15): 20, (15, 19): 20},
        {(9, 15): 60},
    ]
    assert (sheet.days[0].first_s, sheet.days[0].last_s) == (420 * 60, 1120 * 60)


def test_vehicles_are_the_round_trip_over_the_headway():
    # Each way takes 21.8 minutes with its recovery, so a bus is back after 44 of them.
    both = one_route(every(11, ROAD, 3), every(11, ROAD[::-1], 3))
    assert sheets(both, both)[0].vehicles == 4


def test_variants_add_up_and_a_few_stray_trips_have_no_headway():
    made = one_route(
        every(30, ROAD, 3, 540, 900),
        every(30, ROAD[:4], 3, 555, 900),
        line([0, 1], [450, 453], [460, 463]),
    )
    assert service(sheets(made, made)[0].days[0]) == {(7, 9): "2 trips", (9, 15): 15}


def test_lines_that_change_come_first():
    today = timetable(STOPS, every(30, [7, 8], 3), every(30, ROAD, 3))
    new = timetable(STOPS, every(30, [7, 8], 3), every(15, ROAD, 3))
    found = [(x.line.name, x.fate) for x in sheets(today, new)]
    assert found == [("L1", Fate.RETIMED), ("L0", Fate.SAME)]
