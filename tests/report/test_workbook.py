import io

import openpyxl
import pytest

import hybridnet
from hybridnet.ideal.model.batch import solve_file
from hybridnet.ideal.model.design import NUMBERS
from hybridnet.report.ideal import template
from hybridnet.report.ideal.workbook import workbook
from hybridnet.report.section import Row, Section
from hybridnet.scenario import Scenario
from hybridnet.scenario.keys import FIELDS


def opened(content):
    return openpyxl.load_workbook(io.BytesIO(content))


def by_key(sheet):
    return {row[-1]: row[:-1] for row in sheet.values if row[-1]}


def test_results_are_unrounded_numbers_with_units():
    keys = {"mode": "brt", "max_operating_cost_year": 120e6, "currency": "€", "exchange_rate": 1}
    book = opened(workbook(Scenario(keys)))
    assert book.sheetnames == ["Results", "Comparison", "Ranges", "Inputs", "Notes"]
    results, design = by_key(book["Results"]), hybridnet.solve(**keys)
    assert results["total_min"][1] == pytest.approx(46.227, abs=5e-4)
    assert [results[key][1] for key in NUMBERS] == pytest.approx(
        [getattr(design, key) for key in NUMBERS], rel=1e-14
    )
    assert results["operating_cost_year"][2] == "€/year"
    assert "¤" not in str([list(sheet.values) for sheet in book])
    low, best, high = by_key(book["Ranges"])["spacing_km"][1:4]
    assert low < best < high


def test_the_inputs_sheet_is_enough_to_get_the_results_again():
    keys = {"interest_rate": 0.04, "brt.max_fleet": 400, "custom_name": "Tram", "aspect": 2}
    book = opened(workbook(Scenario(keys)))
    inputs = by_key(book["Inputs"])
    del inputs["Key"]
    assert inputs["interest_rate"][1:] == (0.04, "set", "fraction")
    assert inputs["metro.construction_cost_km"][1:] == (70_956_000, None, "$/km")
    again = hybridnet.solve(**{key: row[1] for key, row in inputs.items()})
    assert again.total_min == pytest.approx(by_key(book["Results"])["total_min"][1], rel=1e-12)


def test_an_infeasible_mode_has_empty_cells_and_a_reason():
    sheet = opened(workbook(Scenario({"max_construction_cost": 1.5e9})))["Comparison"]
    _, bus, brt, metro, *_ = by_key(sheet)["total_min"]
    assert (bus, brt) == pytest.approx((48.2, 46.768), abs=0.05)
    assert metro is None
    assert any(str(row[0]).startswith("Metro: No design") for row in sheet.values)


def test_users_text_is_never_a_formula_or_a_link():
    names = {"name": "=1+1", "custom_name": "{=A1}", "currency": "http://x.example"}
    book = opened(workbook(Scenario(names)))
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert not [cell for cell in cells if cell.data_type == "f" or cell.hyperlink]
    assert {key: by_key(book["Inputs"])[key][1] for key in names} == names


def test_an_extra_section_gets_a_sheet():
    row = Row("Fleet", "vehicles", [61.5, None, float("nan")], ["62", "–", "–"], "fleet")
    extra = Section("Today", "Today beside the optimum", ["Words."], ["A", "B", "C"], [row])
    sheet = opened(workbook(Scenario(), [extra]))["Today"]
    assert by_key(sheet)["fleet"] == ("Fleet", 61.5, None, None, "vehicles")


@pytest.mark.parametrize("build", [template.template_csv, template.template_xlsx])
def test_the_template_solves_as_it_is(build):
    results, doubts = solve_file(build())
    assert results["status"].tolist() == ["ok"] * 3
    assert not doubts
    assert not results["warnings"].any()


def test_the_template_lists_real_keys():
    _, *rows = opened(template.template_xlsx())["Columns"].values
    assert {"demand", "brt.speed_kmh", "max_fleet"} <= {row[0] for row in rows} <= set(FIELDS)
