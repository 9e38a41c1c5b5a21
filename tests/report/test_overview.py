"""A table of cities as people write it: nothing in it is misread or passed over in silence."""

import pandas as pd
import pytest

import hybridnet
from hybridnet.report.ideal.overview import overview


def test_names_and_the_sidebars_labels_are_read():
    header = 'City,"Demand (λ), trips/h","City size (D), km","Today’s fleet, vehicles"'
    found = overview(f"{header}\nPécs,80000,20,900".encode())
    assert (found.solved[0][0], found.doubts, found.unread) == ("Pécs", [], [])
    (row,) = found.results.to_dict("records")
    assert row["total_min"] == pytest.approx(hybridnet.solve(demand=80_000, size_km=20).total_min)
    assert "within_means_fleet" in row


@pytest.mark.parametrize(
    "heading",
    [
        "Today's budget",
        "Today's operating cost, million $/year",
        "Interest rate, %",
        "A vehicle-hour, $",
    ],
)
def test_a_heading_in_millions_or_percent_is_flagged(heading):
    (doubt,) = overview(f'demand,"{heading}"\n5000,4'.encode()).doubts
    assert heading in doubt


def test_every_other_column_is_listed():
    assert overview(b"demand,Money we have\n5000,4").unread == ["Money we have"]


def test_an_empty_ridership_is_flagged():
    found = overview(b"City,Annual ridership,area_km2\nA,7000000,50\nB,,50")
    ((_, name, why),) = found.troubled
    assert (name, why) == ("B", "The row gives no demand, so the default of 20,000 was used.")


def test_a_currency_without_a_rate_gets_no_amounts():
    rows = [{}, {"exchange_rate": 350}, {"value_of_time": 3000}, {"currency": "USD"}]
    results = hybridnet.solve_many(
        pd.DataFrame([{"currency": "Ft", "demand": 2e4} | x for x in rows])
    )
    assert list(results["status"]) == ["ok", "ok", "invalid", "ok"]
    assert list(results["operating_cost_year"].isna()) == [True, False, True, False]
    found = overview(b"demand,currency\n5000,Ft")
    assert found.solved[0][-1] == "–"
    assert "exchange_rate" in found.troubled[0][2]
