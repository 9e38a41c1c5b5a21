"""Values printed in Daganzo (2009), its errata, and optima found by exhaustive search."""

import csv
from pathlib import Path

import pytest

from hybridnet import InfeasibleError, solve
from hybridnet.ideal.model.design import details
from hybridnet.scenario import Scenario

HERE = Path(__file__).parent


def rows(path):
    with path.open(encoding="utf-8") as file:
        return [
            {key: cell if key in ("table", "mode") else float(cell) for key, cell in row.items()}
            for row in csv.DictReader(file)
        ]


TABLES = {(x["table"], x["mode"]): x for x in rows(HERE.parents[2] / "assets/daganzo-tables.csv")}
BRT = {"mode": "brt", "fix_alpha": 0.77, "fix_spacing_km": 0.51, "fix_headway_min": 3.5}
CAPPED = {"mode": "brt", "demand": 80_000, "size_km": 20, "min_headway_min": 1}


def city(row):
    return {key: row[key] for key in ("demand", "size_km", "mode")}


def printed(row):
    pins = {f"fix_{key}": row[key] for key in ("alpha", "spacing_km", "headway_min")}
    return solve(**city(row), **pins)


@pytest.mark.parametrize("case", TABLES, ids="-".join)
def test_the_printed_designs_give_the_printed_measures(case):
    errata = {
        # 15.3 walking, 3.867 waiting, 17.266 riding and 0.975 changing, printed as 38.
        ("II", "brt"): {"user_min": 37.41},
        # 193.75 × (0.82194 + 0.21371), printed as 200.
        ("II", "metro"): {"occupancy": 200.66},
        ("IV", "metro"): {"agency_min": 41.65, "user_min": 87.96},
        ("V", "brt"): {"occupancy": 146.25},
    }.get(case, {})
    row = TABLES[case]
    design = printed(row)
    for key in "occupancy", "fleet", "total_min", "agency_min", "user_min":
        expected, rounding = (errata[key], 0.005) if key in errata else (row[key], 0.5)
        assert getattr(design, key) == pytest.approx(expected, abs=rounding), key
    assert design.commercial_speed_kmh == pytest.approx(row["commercial_speed_kmh"], abs=0.05)


@pytest.mark.parametrize("row", rows(HERE / "exact-optima.csv"), ids=lambda row: row["mode"])
def test_the_true_optima_of_the_papers_cities(row):
    design = solve(**city(row))
    assert design.total_min == pytest.approx(row["total_min"], abs=5e-5)
    for key in "alpha", "spacing_km", "headway_min":
        assert getattr(design, key) == pytest.approx(row[key], abs=1e-4), key
    assert design.binding == design.warnings == ()


def test_the_printed_bus_of_table_four_is_not_the_optimum():
    row = TABLES["IV", "bus"]
    assert printed(row).total_min == pytest.approx(80.31, abs=0.005)
    assert solve(**city(row)).total_min == pytest.approx(79.70, abs=0.005)


def test_barcelonas_buses():
    pins = {"fix_alpha": 0.88, "fix_spacing_km": 0.2, "fix_headway_min": 12}
    keys = {"mode": "bus", "speed_kmh": 21.4, "construction_cost_km": 0} | pins
    design = solve(**keys)
    assert (design.length_km, design.fleet) == pytest.approx((887.2, 838.4), abs=0.05)
    assert design.commercial_speed_kmh == pytest.approx(11.125, abs=5e-4)
    trip = design.walk_min, design.wait_min, design.ride_min
    assert trip == pytest.approx((6.0, 12.34, 36.04), abs=0.005)
    assert details(Scenario(keys), design)["agency_cost_trip"] == pytest.approx(1.72, abs=0.005)


@pytest.mark.parametrize(
    ("key", "value", "agency", "user"),
    [
        ("speed_kmh", 40, -0.159, -0.271),
        ("stop_time_s", 30, 0.104, 0.177),
        ("boarding_time_s", 1, 0.008, 0.013),
        ("fix_spacing_km", 0.51, -1.096, 0.245),
        ("fix_headway_min", 3.5, -0.475, 0.116),
    ],
)
def test_elasticities_with_the_design_held(key, value, agency, user):
    base, more = solve(**BRT), solve(**BRT | {key: value * (1 + 1e-6)})
    assert (more.agency_min / base.agency_min - 1) * 1e6 == pytest.approx(agency, abs=5e-4)
    assert (more.user_min / base.user_min - 1) * 1e6 == pytest.approx(user, abs=5e-4)


def test_critical_spacing_and_clock_time():
    found = details(Scenario(BRT), solve(**BRT))
    assert found["critical_spacing_km"] == pytest.approx(0.336, abs=5e-4)
    best = solve()
    assert (best.mode, best.clock_min) == ("brt", pytest.approx(27.7, abs=0.05))
    assert best.edge_headway_min == pytest.approx(3.2516 / 0.7533, abs=1e-3)


@pytest.mark.parametrize("grid", ["full", "sparse"])
def test_riders_cost_is_least_at_the_critical_spacing(grid):
    keys = BRT | {"boarding_time_s": 0, "grid": grid}
    critical = details(Scenario(keys), solve(**keys))["critical_spacing_km"]
    closer, at, wider = (
        solve(**keys | {"fix_spacing_km": critical * x}).user_min for x in (0.999, 1, 1.001)
    )
    assert at < min(closer, wider)


REAL = {"wait_weight": 2, "trip_km": 4, "interest_rate": 0.04, "lifetime_years": 30}


@pytest.mark.parametrize(
    ("keys", "expected", "binding"),
    [
        ({"capacity": 50}, "0.866 0.513 3.00 45.865", ["capacity"]),
        (
            {"max_operating_cost_year": 120e6},
            "0.760 0.548 4.61 46.227",
            ["max_operating_cost_year"],
        ),
        ({"max_construction_cost": 1.5e9}, "0.579 0.631 2.32 46.768", ["max_construction_cost"]),
        (REAL | {"hours_per_year": 4500}, "0.697 0.498 2.31 41.764", []),
        (
            {"mode": "bus", "max_fleet": 400, "max_spacing_km": 0.5},
            "0.875 0.500 6.55 49.518",
            ["max_fleet", "max_spacing_km"],
        ),
        (
            {"mode": "metro", "demand": 1000, "size_km": 20},
            "0.303 6.068 5.47 430.15",
            ["hub_and_spoke"],
        ),
        (
            CAPPED | {"max_corridors": 10},
            "0.661 1.323 1.00 74.480",
            ["capacity", "min_headway_min", "max_corridors"],
        ),
        (
            CAPPED | {"max_corridors": 8},
            "0.793 1.983 1.00 90.354",
            ["capacity", "min_headway_min", "max_corridors"],
        ),
    ],
)
def test_optima_under_limits(keys, expected, binding):
    design = solve(**{"mode": "brt"} | keys)
    found = design.alpha, design.spacing_km, design.headway_min, design.total_min
    for value, digits in zip(found, expected.split(), strict=True):
        assert f"{value:.{len(digits.partition('.')[2])}f}" == digits
    assert list(design.binding) == binding


def test_a_cap_on_corridors_is_why_cities_build_metros():
    def winner(cap):
        caps = {"bus.max_corridors": cap, "brt.max_corridors": cap}
        return solve(**CAPPED | {"mode": "best"} | caps)

    assert winner(10).mode == "brt"
    assert (winner(8).mode, winner(8).total_min) == ("metro", pytest.approx(87.93, abs=0.005))
    assert winner(4).mode == "metro"
    with pytest.raises(InfeasibleError):
        solve(**CAPPED, max_corridors=4)
