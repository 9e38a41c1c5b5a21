import pytest

from hybridnet.charts.city.blocks import block_chart
from hybridnet.city.evaluation.stop_finder import StopService, services_at
from hybridnet.city.evaluation.vehicle_days import block_records, finding, vehicle_days
from hybridnet.city.service.blocks import Recovery
from tests.made_timetable import every, line, points, timetable

# One bus runs a loop of 10 km each hour from 06:00 to 20:00, and a tram makes one trip.
MADE = timetable(
    [(0, 0), (5, 0), (10, 0)], every(60, [0, 1, 0], 15), line([1, 2], [480, 500], mode="tram")
)


def test_each_block_has_its_trips_hours_and_kilometres():
    days = vehicle_days(MADE, Recovery())
    bus, tram = block_records(days, 150)
    assert list(bus.values()) == pytest.approx(
        [1, "L0", "06:00", "20:30", 15, 14.5 + 20 / 60, 150, "Yes"]
    )
    assert (tram["Kilometres"], tram["Electric bus"]) == (5, "No")
    assert "could run 1 of the 1 bus block" in finding(days, 150)
    assert "could run 0 of the 1 bus block" in finding(days, 149)
    able, others = block_chart(days, 150)["data"]
    assert (able["base"], able["x"], others["y"]) == (list(range(6, 21)), [0.5] * 15, [2])


def test_a_stop_lists_what_leaves_from_it_and_not_what_ends_there():
    assert services_at(MADE, points((5, 0))) == [
        StopService("L0", "S0", 15, 375 * 60, 1215 * 60),
        StopService("L1", "S2", 1, 480 * 60, 480 * 60),
    ]
    assert services_at(MADE, points((10, 0))) == []
