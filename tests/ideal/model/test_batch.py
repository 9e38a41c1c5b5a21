import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import hybridnet
from hybridnet.ideal.analysis.resources import anchor
from hybridnet.ideal.model import batch
from hybridnet.ideal.model.design import NUMBERS
from hybridnet.ideal.model.solver import PINS
from hybridnet.scenario import Scenario
from hybridnet.scenario.messages import BatchError

OPTIONS = {
    "mode": ["best", "bus", " BRT", "metro", "custom", "tram"],
    "demand": [800, 5000, 20_000, 150_000, 60_000, -1],
    "size_km": [4, 9.5, 14, 25],
    "value_of_time": [5, 35],
    "trip_km": [4],
    "capacity": [20],
    "bus.capacity": [10],
    "speed_kmh": [33],
    "bus.speed_kmh": [18, 45],
    "metro.construction_cost_km": [1e6],
    "custom.construction_cost_km": [1e5],
    "max_fleet": [3, 150, 900],
    "brt.max_fleet": [5, 100, 2000],
    "min_headway_min": [4],
    "bus.min_headway_min": [2, 6],
    "fix_alpha": [0.7],
    "brt.fix_alpha": [0.5],
    "aspect": [2.5],
    "grid": ["sparse"],
    "today_fleet": [100, 0],
}


def random_rows(count):
    dice = np.random.default_rng(3)
    rows = []
    for number in range(count):
        chances = {"mode": 0.5, "demand": 0.8, "size_km": 0.8}
        row = {
            key: options[dice.integers(len(options))]
            for key, options in OPTIONS.items()
            if dice.random() < chances.get(key, 0.15)
        }
        if number % 10 == 0:
            row |= {"fix_alpha": 0.8, "fix_spacing_km": 0.5, "fix_headway_min": 9}
        rows.append({key: row[key] for key in (*OPTIONS, *PINS) if key in row})
    return rows


def test_each_row_equals_a_single_solve(monkeypatch):
    monkeypatch.setattr(batch, "_CHUNK", 32)
    rows = random_rows(300)
    frame = pd.DataFrame(rows, columns=list(dict.fromkeys([*OPTIONS, *PINS])))
    results = hybridnet.solve_many(frame)
    assert (results["status"].value_counts().reindex(batch.STATUSES) > 8).all()
    assert set(results["mode"]) >= {"bus", "brt", "metro", "custom"}
    for row, found in zip(rows, results.to_dict("records"), strict=True):
        try:
            design = hybridnet.solve(**row)
        except (hybridnet.InputError, hybridnet.InfeasibleError) as error:
            status = "invalid" if isinstance(error, hybridnet.InputError) else "infeasible"
            assert (found["status"], found["message"]) == (status, str(error).replace("\n", " "))
            assert np.isnan([found[key] for key in NUMBERS]).all()
            continue
        defaults = {"demand": 20_000, "size_km": 10}
        said = " ".join(
            BatchError.DEFAULT_USED(key=k, value=x) for k, x in defaults.items() if k not in row
        )
        said = said if row else BatchError.DEFAULT_CITY()
        assert (found["status"], found["message"], found["mode"]) == ("ok", said, design.mode)
        assert found["total_min"] == pytest.approx(design.total_min, rel=1e-8)
        # The optimum is flat, so its place is known to about the square root of that.
        assert [found[k] for k in NUMBERS] == pytest.approx(
            [getattr(design, k) for k in NUMBERS], rel=2e-4
        )
        assert tuple(found["binding"].split()) == design.binding
        assert found["warnings"] == " ".join(design.warnings)


def test_reference_values():
    frame = pd.DataFrame({"mode": "brt", "capacity": [50, None]})
    frame["max_operating_cost_year"] = [None, 120e6]
    totals = hybridnet.solve_many(frame)["total_min"]
    assert totals.tolist() == pytest.approx([45.865, 46.227], abs=5e-4)


def test_the_frame_keeps_its_index_columns_and_values():
    frame = pd.DataFrame(
        {"Demand": pd.array([500, None, 9000], "Int64"), "fleet": [1, 2, 3], 7: list("abc")},
        index=["x", "x", "a"],
    )
    before = frame.copy()
    results = hybridnet.solve_many(frame)
    pd.testing.assert_frame_equal(frame, before)
    own = results.iloc[:, :3].rename(columns={"fleet_given": "fleet"})
    pd.testing.assert_frame_equal(own, before)
    assert list(results.columns[3:]) == list(batch.OUTPUTS)


def test_results_can_be_edited_and_solved_again():
    first = hybridnet.solve_many(pd.DataFrame({"demand": [-5, 20_000]}))
    again = hybridnet.solve_many(first.assign(demand=20_000))
    assert list(again) == list(first)
    assert again["total_min"].tolist() == pytest.approx([first["total_min"][1]] * 2)


@pytest.mark.parametrize(
    "cell", [np.inf, True, "many", "nan", b"\xff", [1], pd.Timestamp("2020-05-10")]
)
def test_an_odd_cell_spoils_only_its_row(cell):
    results = hybridnet.solve_many(pd.DataFrame({"demand": pd.Series([cell, 5000], dtype=object)}))
    assert results["status"].tolist() == ["invalid", "ok"]
    assert results["message"][0].startswith("demand cannot be")


def test_a_misspelt_column_is_reported_in_a_warning_and_in_every_row():
    with pytest.warns(UserWarning, match="'demnd'.*demand"):
        results = hybridnet.solve_many(pd.DataFrame({"demnd": [1, 2], "size_km": [5, -5]}))
    assert results["message"].str.contains("is it demand?", regex=False).all()


def test_frames_with_nothing_to_solve():
    assert list(hybridnet.solve_many(pd.DataFrame({"demand": []}))) == ["demand", *batch.OUTPUTS]
    with pytest.raises(hybridnet.InputError, match=r"needs columns.*is it demand"):
        hybridnet.solve_many(pd.DataFrame({"demnd": [1]}))
    with pytest.raises(hybridnet.InputError, match="not list"):
        hybridnet.solve_many([{"demand": 1}])


def test_late_infeasible_rows_still_name_their_limits(monkeypatch):
    monkeypatch.setattr(batch, "MAX_EXPLAINED", 1)
    frame = pd.DataFrame({"max_fleet": [1, 1, None], "max_construction_cost": [None, None, 1]})
    messages = hybridnet.solve_many(frame)["message"]
    assert "The nearest workable design needs max_fleet" in messages[0]
    assert messages[1].startswith("No design fits max_fleet. ")
    assert messages[2].startswith("No design fits max_construction_cost. ")


def test_a_european_file_gives_the_clean_files_result():
    clean = b"name,demand,size_km,interest_rate,mode\nK\xc3\xb6ln,20000,10.5,0.04,\n"
    saved = "Städte\nNAME;Demand ;Size (km);interest rate;Mode\nKöln;20.000;10,5;4%;\n"
    expected, found = (batch.solve_file(each)[0] for each in (clean, saved.encode("cp1252")))
    pd.testing.assert_frame_equal(found.reset_index(drop=True), expected.reset_index(drop=True))
    assert found["demand"].tolist() == [20_000]


def test_an_ambiguous_cell_is_never_guessed():
    results, _ = batch.solve_file(b"demand;size_km\n20.000;10\n20000;10\n")
    assert results["status"].tolist() == ["invalid", "ok"]
    assert results["demand"].tolist() == ["20.000", 20_000]
    assert "could be 20 or 20000" in results["message"].iloc[0]


def test_it_imports_neither_streamlit_nor_plotly():
    script = (
        "import sys, pandas, hybridnet; hybridnet.solve_many(pandas.DataFrame({'demand': [9]}));"
        "sys.exit('streamlit' in sys.modules or 'plotly' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0


def test_the_design_within_todays_means_is_the_dashboards():
    dice = np.random.default_rng(5)
    rows = [
        {
            "demand": dice.choice([1500.0, 5000, 20_000]),
            "mode": dice.choice(["best", "best", "brt"]),
            "today_mode": dice.choice(["bus", "bus", "metro"]),
            "today_fleet": dice.choice([None, 10, 120, 600]),
            "today_operating_cost_year": dice.choice([None, 35e6, 2e8]),
            "max_fleet": dice.choice([None, 500]),
        }
        for _ in range(40)
    ]
    results = hybridnet.solve_many(pd.DataFrame(rows))
    assert 10 < results["within_means_fleet"].count() < 40
    for row, found in zip(rows, results.to_dict("records"), strict=True):
        today = anchor(Scenario(row))
        assert bool(found["within_means_message"]) == bool(today and not today.design)
        if today and today.design:
            assert found["within_means_mode"] == today.design.mode
            assert found["within_means_total_min"] == pytest.approx(
                today.design.total_min, rel=1e-8
            )
        else:
            assert np.isnan(found["within_means_fleet"])
    assert list(hybridnet.solve_many(results)) == list(results)
