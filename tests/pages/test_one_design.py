"""Whatever the scenario, the pages and the files are about the same design."""

import io
import random

import openpyxl
import pytest
from pypdf import PdfReader

import hybridnet
from hybridnet import text
from hybridnet.ideal.analysis.alternatives import side_by_side
from hybridnet.report.ideal.brief import brief
from hybridnet.report.ideal.workbook import workbook
from hybridnet.scenario import Scenario


def seeded(seed):
    """A city, and the design that `solve` gives when it is asked for directly."""
    rng = random.Random(seed)
    city = {"demand": round(10 ** rng.uniform(3.5, 4.6)), "size_km": rng.randint(6, 12)}
    city |= rng.choice([{}, {"currency": "Ft", "exchange_rate": 350}])
    city |= rng.choice([{}, {"mode": "brt"}])
    key = rng.choice(["fleet", "operating_cost_year"])
    mode = city.get("mode", "bus")
    today = round(rng.uniform(0.6, 0.8) * getattr(hybridnet.solve(**city | {"mode": mode}), key))
    link = city | {f"today_{key}": today, "design_for": "optimum" if seed % 3 == 0 else "today"}
    if link["design_for"] == "today":
        city |= {"mode": mode, f"max_{key}": today}
    return link, hybridnet.solve(**city)


@pytest.mark.parametrize("seed", range(6))
def test_pages_and_files_show_the_chosen_design(page, seed):
    link, design = seeded(seed)
    scenario, fleet = Scenario(link), text.vehicles(design.fleet)
    spacing, cost = text.distance(design.spacing_km), design.operating_cost_year

    assert f"Vehicles {fleet} at" in page(**link).text
    assert f"{fleet} vehicles" in page("compare", **link).text
    assert spacing in page("robustness", **link).text
    assert f"{fleet} vehicles" in page("network", **link).text
    assert f"{fleet} vehicles" in str(side_by_side({"A": scenario}).results)

    first, second, _ = (
        " ".join(each.extract_text().split())
        for each in PdfReader(io.BytesIO(brief(scenario))).pages
    )
    assert f"Vehicles {fleet} at" in first
    assert f"{fleet} vehicles" in second

    book = openpyxl.load_workbook(io.BytesIO(workbook(scenario)))
    results, comparison, ranges = (
        {row[-1]: row[1:] for row in book[name].values}
        for name in ("Results", "Comparison", "Ranges")
    )
    assert results["operating_cost_year"][0] == pytest.approx(cost, rel=1e-4)
    column = scenario.modes.index(design.mode)
    assert comparison["operating_cost_year"][column] == pytest.approx(cost, rel=1e-4)
    assert ranges["spacing_km"][1] == pytest.approx(design.spacing_km, rel=1e-3)


def test_solve_gives_the_optimum_whatever_today_has():
    assert hybridnet.solve(today_fleet=100, design_for="today") == hybridnet.solve()
