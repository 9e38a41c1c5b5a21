import io
import re

import numpy as np
import pytest
from pypdf import PdfReader

import hybridnet
from hybridnet import text
from hybridnet.charts.city.city_map import CityMap, Stroke
from hybridnet.city.geography.base_map import BaseMap
from hybridnet.errors import InfeasibleError
from hybridnet.ideal.analysis import findings
from hybridnet.ideal.analysis.ranges import target_ranges
from hybridnet.report.city.city_map import map_blocks
from hybridnet.report.ideal.brief import brief
from hybridnet.report.messages import CAVEATS
from hybridnet.report.section import Row, Section
from hybridnet.scenario import Scenario


def pages(scenario, extras=()):
    reader = PdfReader(io.BytesIO(brief(scenario, extras)))
    return [" ".join(page.extract_text().split()) for page in reader.pages]


def test_the_default_brief_has_the_papers_numbers_and_the_pages_words():
    scenario = Scenario()
    finding, comparison, assumed = pages(scenario)
    for figure in ("suits this city best", "75%", "510 m", "3.3 min", "$183M", "$2.2bn", "28 min"):
        assert figure in finding
    assert findings.answer(scenario).headline in finding
    assert findings.verdict(scenario) in finding
    assert re.search(r"48\.2 45\.5 75\.0", comparison)
    assert target_ranges(scenario).finding in comparison
    assert "20,000 trips/h" in assumed
    assert all(caveat in assumed for caveat in CAVEATS)


def test_charts_are_vectors_and_fonts_are_embedded():
    reader = PdfReader(io.BytesIO(brief(Scenario())))
    assert not any(page.images for page in reader.pages)
    fonts = [font.get_object() for font in reader.pages[0]["/Resources"]["/Font"].values()]
    assert fonts
    assert all("/FontFile2" in x["/DescendantFonts"][0]["/FontDescriptor"] for x in fonts)


@pytest.mark.parametrize(
    "name", ["Łódź, Αθήνα, Київ", "<b>A</i> &amp; <img/>", '*a* #b $c$ @d // "e" ]']
)
def test_names_print_as_they_are(name):
    finding, comparison, _ = pages(Scenario({"name": name, "custom_name": name}))
    assert f"A transit network for {name}" in finding
    assert name[:10] in comparison


def test_a_doubtful_design_is_never_advised():
    finding = pages(Scenario({"mode": "metro", "fix_spacing_km": 4}))[0]
    for words in ("does not hold for your choices", "Doubtful", "Not advice"):
        assert words in finding


def test_a_doubtful_optimum_gives_way_to_one_sound_design_throughout():
    scenario = Scenario({"demand": 1200, "size_km": 14, "mode": "metro"})
    sound = hybridnet.solve(**scenario.values, max_spacing_km=2, max_headway_min=20)
    finding, comparison, _ = pages(scenario)
    assert "best design within that range" in finding
    assert f"Vehicles {text.vehicles(sound.fleet)} at" in finding
    assert f"{text.vehicles(sound.fleet)} vehicles" in comparison
    assert f"{sound.total_min:,.0f}" in comparison
    assert "doubtful" not in comparison


def test_todays_custom_technology_is_compared():
    finding, comparison, _ = pages(
        Scenario({"size_km": 25, "today_fleet": 200, "today_mode": "custom"})
    )
    assert "run Custom" in finding
    assert "Bus BRT Metro Custom Car" in comparison


def test_dollars_are_never_printed_under_another_name():
    unconverted = Scenario({"currency": "Ft"})
    assert "To run $183M" in pages(unconverted)[0]
    with pytest.raises(hybridnet.InputError, match="exchange rate"):
        pages(unconverted.updated({"today_operating_cost_year": 14e9}))


def test_an_infeasible_mode_says_why_without_keys():
    _, comparison, assumed = pages(Scenario({"max_construction_cost": 1.5e9}))
    assert re.search(
        r"Metro: No design keeps.* the construction budget \(1,500 million \$\)", comparison
    )
    assert "_" not in comparison
    assert "Construction budget $1.5bn" in assumed


def test_no_design_gives_no_brief():
    with pytest.raises(InfeasibleError, match="max_fleet"):
        brief(Scenario({"max_fleet": 1}))


def test_todays_means_come_first():
    finding = pages(Scenario({"today_fleet": 400}))[0]
    assert finding.index("With today's fleet, run Bus") < finding.index(
        "The optimum (BRT) needs 1.3 times"
    )


def test_however_much_there_is_it_takes_four_pages():
    long = "Wolfeschlegelsteinhausen" * 8
    scenario = Scenario({"name": long, "custom_name": long, "currency": long, "max_fleet": 500})
    ring = np.array([[0, 0], [4, 0], [4, 3.0]])
    rows = [Row(f"Measure {n}", "km", [n, None], [f"{n} km", "–"]) for n in range(30)]
    extra = Section(
        "Plan",
        "A plan",
        [long] * 5,
        ["A", "B"],
        rows,
        lambda: map_blocks(CityMap("", BaseMap(), [Stroke([ring], "#000000")]), 400, 300),
        "How.",
    )
    found = pages(scenario, [extra, extra])
    assert len(found) == 4
    assert found[2].count("Measure 29") == 2
    assert "Plan: How." in found[3]


@pytest.mark.parametrize(
    "values",
    [
        {"fix_alpha": 0.5, "fix_spacing_km": 3, "fix_headway_min": 40},
        {"mode": "bus", "size_km": 400, "fix_spacing_km": 0.2},
        {"mode": "metro", "size_km": 0.01, "demand": 0.001, "aspect": 100},
        {"mode": "bus", "max_fleet": 3, "demand": 100, "size_km": 30},
        {"grid": "sparse", "today_fleet": 1, "metro.access_penalty_min": 3},
    ],
)
def test_odd_scenarios_give_three_pages_without_nan(values):
    found = pages(Scenario(values))
    assert len(found) == 3
    assert not re.search(r"\b(nan|inf|None)\b", " ".join(found))
