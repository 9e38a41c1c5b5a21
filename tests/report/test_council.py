"""The council pack and its workbook, and the command that writes them from a project file."""

import io
import json
from dataclasses import replace

import openpyxl
import pytest
from click.testing import CliRunner
from pypdf import PdfReader

from hybridnet.city.design import alternatives, summary
from hybridnet.city.evaluation import summary as figures
from hybridnet.cli import main
from hybridnet.errors import InputError
from hybridnet.report.city.council_pack import council_pack
from hybridnet.report.city.council_workbook import council_workbook
from hybridnet.report.city.redesign_files import ProjectRedesign
from tests.city.project import stored


def pages(content):
    return [" ".join(x.extract_text().split()) for x in PdfReader(io.BytesIO(content)).pages]


def sheets(content):
    return {x.title: [*x.values] for x in openpyxl.load_workbook(io.BytesIO(content))}


def redesign(*arguments):
    return CliRunner().invoke(main, ["redesign", *map(str, arguments)])


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    """What the command prints and writes for the stored project, with the search taken away."""
    folder = tmp_path_factory.mktemp("out")
    with pytest.MonkeyPatch.context() as patch:
        patch.delattr(alternatives, "design")
        done = redesign(stored.PATH, "--output", folder, "--pack-for", "Ridership")
    assert done.exit_code == 0, done.output
    paths = [path for path in folder.rglob("*") if path.is_file()]
    return done.output, {x.relative_to(folder).as_posix(): x.read_bytes() for x in paths}


def test_a_project_file_gives_its_figures_and_the_same_files_each_time(written):
    (output, files), project = written, stored.project()
    for each in stored.manifest()["evaluation"]["proposals"]:
        proposal = json.loads(files[f"{each['name']}/summary.json"])["proposal"]
        assert proposal["clock_min"] == each["clock_min"]
        assert f"{each['clock_min']:.1f} min" in output
    assert len(files) == 5 + 3 * len(project.alternatives)
    assert ProjectRedesign.opened(project).files("ridership") == files


def test_another_tools_plan_has_its_own_lines_on_the_map(written):
    features = json.loads(written[1]["consultant/network.geojson"])["features"]
    properties = [each["properties"] for each in features]
    assert {x["name"] for x in properties if x["kind"] == "line"} == {"1", "2", "9", "10"}
    closed = {x["id"] for x in properties if x.get("status") == "closed"}
    lost = {x.id for x in stored.project()["consultant"].score.change.lost_stops}
    assert lost
    assert lost <= closed


def test_inputs_beside_a_project_file_are_refused_and_not_ignored(tmp_path):
    done = redesign(stored.PATH, "--output", tmp_path / "out", "--budget-factor", 2, "--seed", 1)
    assert done.exit_code == 2
    assert "--seed and --budget-factor cannot be given" in done.output
    assert not (tmp_path / "out").exists()


def test_the_first_page_has_the_maps_the_gain_the_cost_and_who_loses(written):
    project, first = stored.project(), pages(written[1]["council-pack.pdf"])[0]
    plan = project["ridership"]
    wanted = [
        "A new bus network for Little Alderwick",
        "This town is made up",
        summary.answer(project.evaluation, plan),
        *summary.who_loses(project.evaluation, plan),
        *figures.new_riders(plan.score),
        f"It takes {plan.score.peak_vehicles} vehicles at the peak",
        "dollars of 2009",
    ]
    assert [each for each in wanted if each not in first] == []
    assert first.count("Old Town") >= 2


def test_the_rest_has_every_step_district_stop_line_and_note(written):
    project, rest = stored.project(), " ".join(pages(written[1]["council-pack.pdf"])[1:])
    plan, evaluation = project["ridership"], project.evaluation
    rows = summary.key_table(evaluation)
    wanted = [
        *(" ".join([row.label, *row.shown]) for row in rows),
        "New fares a year, high estimate",
        "Central grid (α)",
        *(step.sentence for step in project["gentle"].steps),
        *(each.name for each in (*plan.score.districts, *plan.score.groups)),
        *(stop.name for stop in plan.score.change.lost_stops),
        *(f"Line {route.name}: " for route in plan.week.timetable.routes),
        *figures.method(evaluation),
        *evaluation.notes,
        "Line 9 had to stay as today.",
    ]
    assert [each for each in wanted if " ".join(each.split()) not in rest] == []


def test_no_line_sheet_is_shrunk_into_the_foot_of_a_page(written):
    found = pages(written[1]["council-pack.pdf"])
    counts = [page.count("Minutes between trips") for page in found]
    assert (max(counts), sum(counts)) == (2, stored.project()["ridership"].score.lines)


def test_the_workbook_has_the_figures_unrounded(written):
    book, project = sheets(written[1]["workbook.xlsx"]), stored.project()
    by_key = {row[-1]: row[1:-2] for row in book["Alternatives"]}
    for key in ("clock_min", "paid_h", "operating_cost_year"):
        values = [getattr(score, key) for score in project.evaluation.scores]
        assert by_key[key] == pytest.approx(values, rel=1e-14)
    header, *lines = book["Lines"]
    for each in project.alternatives:
        hours = [
            x[header.index("Paid hours a day")] for x in lines if x[0] == summary.title(each.name)
        ]
        assert sum(hours) == pytest.approx(each.score.paid_h)


def test_users_text_stays_text_and_a_broken_rule_is_on_the_first_page():
    project, name = stored.project(), "=1+1 <b>&amp;"
    plan = replace(project["consultant"], faults=("Line 2 cannot turn.",))
    odd = replace(
        project,
        scenario=project.scenario.updated({"name": name}),
        alternatives=(*project.alternatives[:2], plan),
    )
    first = pages(council_pack(odd, "consultant"))[0]
    assert name in first
    assert "not ready to adopt, because it fails 1 check. Line 2 cannot turn." in first
    assert sheets(council_workbook(odd))["Alternatives"][0][0].endswith(name)


def test_a_pack_needs_a_plan_that_the_project_has():
    with pytest.raises(InputError, match="Choose gentle, ridership or consultant"):
        council_pack(stored.project(), "hybrid")
    with pytest.raises(InputError, match="no alternative yet"):
        council_pack(replace(stored.project(), alternatives=()))
