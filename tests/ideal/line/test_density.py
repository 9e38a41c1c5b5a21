import numpy as np
import pytest

from hybridnet.ideal.line.density import GridArea, evaluate, evaluate_today, optimise, trade_off


def metres_and_seconds(lines):
    return [1000 * lines.spacing_km, 60 * lines.headway_min, 60 * lines.trip_min]


def test_today():
    lines = evaluate_today(GridArea())
    assert metres_and_seconds(lines) == pytest.approx([1000, 600, 1372.5])
    assert lines.vehicles_km2 == pytest.approx(0.2417, rel=1e-3)
    assert 60 * lines.ride_min == pytest.approx(580)


@pytest.mark.parametrize(
    ("district", "expected"),
    [
        (GridArea(), [1200, 500, 1364.2]),
        (GridArea(today_headway_min=15), [1469.7, 612.4, 1476.5]),
        (GridArea(fleet_multiple=2), [848.5, 353.6, 1217.7]),
        (GridArea(fleet_multiple=4, min_headway_min=6), [416.7, 360, 1131.0]),
        (GridArea(transfers=1), [1697.1, 353.6, 1691.3]),
        # A timed transfer adds its two minutes and changes nothing else.
        (GridArea(transfers=1, timed=True), [1200, 500, 1364.2 + 120]),
    ],
)
def test_reference_optima(district, expected):
    assert metres_and_seconds(optimise(district)) == pytest.approx(expected, rel=1e-3)


def test_the_optimum_uses_the_fleet_and_beats_every_other_use_of_it():
    rng = np.random.default_rng(5)
    for _ in range(100):
        district = GridArea(
            today_spacing_km=rng.uniform(0.2, 3),
            today_headway_min=rng.uniform(2, 60),
            fleet_multiple=rng.uniform(0.5, 4),
            min_headway_min=rng.choice([0, 6, 12]),
            transfers=rng.uniform(0, 2),
            timed=rng.random() < 0.5,
            walk_speed_kmh=rng.uniform(2, 6),
        )
        fleet = district.fleet_multiple * evaluate_today(district).vehicles_km2
        headway_min = np.geomspace(max(district.min_headway_min, 0.1), 200, 3000)
        spacing_km = evaluate(district, 1, headway_min).vehicles_km2 / fleet
        best = optimise(district)
        assert best.vehicles_km2 == pytest.approx(fleet)
        assert trade_off(district).vehicles_km2 == pytest.approx(fleet)
        assert best.headway_min >= district.min_headway_min
        assert best.trip_min <= evaluate(district, spacing_km, headway_min).trip_min.min() + 1e-9
