import io

import openpyxl
import pypdf
import pytest
from click.testing import CliRunner

from hybridnet.cli import main
from hybridnet.report.city.today import typed_section
from hybridnet.scenario import Scenario
from tests import town
from tests.made_feed import grid_city

BARCELONA = "--today-spacing-km 0.2 --today-headway-min 12 --today-length-km 895 --today-fleet 891"


def report(path, flags):
    result = CliRunner().invoke(main, ["report", *flags, "--output", str(path)])
    assert result.exit_code == 0, result.output
    return io.BytesIO(path.read_bytes())


def test_without_figures_there_is_no_section():
    assert typed_section(Scenario({"today_fleet": 60})) is None


def test_typed_figures_reach_the_brief(tmp_path):
    pages = pypdf.PdfReader(report(tmp_path / "brief.pdf", BARCELONA.split())).pages
    words = " ".join(" ".join(page.extract_text() for page in pages).split())
    assert "closer than the critical spacing" in words
    assert "come from the formulas" in words


@town.few_trials()
def test_a_feed_reaches_the_workbook(tmp_path):
    (tmp_path / "feed.zip").write_bytes(grid_city().zip())
    flags = ["--feed", str(tmp_path / "feed.zip"), "--today-ridership-year", "13e6"]
    book = openpyxl.load_workbook(report(tmp_path / "book.xlsx", flags))
    assert "Plan" not in book.sheetnames
    assert "hybridnet redesign" in str(list(book["Next"].values))
    sheet = book["Today"]
    rows = {row[0]: row[1:] for row in sheet.values}
    # 48 directions run 70 trips of 18.7 minutes. A layover is less than the headway of 15.
    assert 48 * 70 * 18.7 < 60 * rows["Paid hours a day"][0] < 48 * 70 * (18.7 + 15)
    assert rows["Mean trip, as it feels"][0] > rows["Mean trip, by the clock"][0]
    assert any("scored on its timetable" in str(first) for first in rows)


@town.few_trials()
def test_a_boundary_sizes_the_whole_report_unless_the_size_is_set(tmp_path):
    (tmp_path / "town.geojson").write_bytes(town.districts())
    flags = ["--boundary", str(tmp_path / "town.geojson"), "--demand", "3000"]
    # The town is 6 by 4 km.
    for more, size_km in ([], 24**0.5), (["--size-km", "7"], 7):
        book = openpyxl.load_workbook(report(tmp_path / "book.xlsx", flags + more))
        (row,) = (row for row in book["Inputs"].values if "size_km" in row)
        assert pytest.approx(size_km, rel=1e-3) in [x for x in row if isinstance(x, int | float)]
        assert "Plan" in book.sheetnames
