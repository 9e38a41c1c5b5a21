"""The council pack and its workbook, and the command that writes them from a project file."""

import io
import json
import re
from dataclasses import replace
from functools import cache

import openpyxl
import pytest
from click.testing import CliRunner
from pypdf import PdfReader

from hybridnet import text
from hybridnet.city.design import alternatives, summary
from hybridnet.city.design.rollout import BudgetPoint, Phase
from hybridnet.city.evaluation import summary as figures
from hybridnet.city.evaluation.evaluator import Evaluator
from hybridnet.cli import main
from hybridnet.errors import InputError
from hybridnet.report.city.council_pack import council_pack
from hybridnet.report.city.council_workbook import council_workbook
from hybridnet.report.city.redesign_files import ProjectRedesign
from tests.city.project import stored


@cache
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


def before_appendices(content):
    found = pages(content)
    return found[: [x.startswith("Appendix A") for x in found].index(True)]


@pytest.fixture(scope="module")
def judged():
    """The stored project's ridership plan, judged again by today's rules."""
    old = stored.project()
    judge = Evaluator(old.city, old.scenario)
    plan = replace(old["ridership"], score=judge.score(old["ridership"].week, "ridership"))
    return replace(old, evaluation=judge.evaluation([plan.score]), alternatives=(plan,))


@pytest.fixture(scope="module")
def pack(judged):
    return council_pack(judged)


def missing(wanted, found):
    return [each for each in wanted if " ".join(each.split()) not in found]


def test_the_first_page_has_the_maps_the_gain_the_cost_and_who_loses(judged, pack):
    first, (plan,), evaluation = pages(pack)[0], judged.alternatives, judged.evaluation
    wanted = [
        "for Little Alderwick",
        "This town is made up",
        summary.answer(evaluation, plan),
        summary.cost(evaluation, plan),
        *summary.who_loses(evaluation, plan),
        f"It needs {plan.score.peak_vehicles} buses",
        "dollars of 2009",
    ]
    assert missing(wanted, first) == []
    assert first.count("Old Town") >= 2


def test_ten_pages_say_how_sure_it_is_who_loses_and_what_becomes_of_key_places(judged, pack):
    main, (plan,), evaluation = before_appendices(pack), judged.alternatives, judged.evaluation
    change = plan.score.change
    assert len(main) <= 10
    assert change.service.places
    wanted = [
        *figures.how_sure(evaluation, plan.score),
        *(place.name for place in change.service.places),
        change.lost_stops[0].name,
        "Riders on each street",
        "Where people live",
        "Counted",
    ]
    assert missing(wanted, " ".join(main)) == []
    for heading, number in re.findall(r"(?:Inside:|,| and) ([a-z ]+) \(page (\d+)\)", main[0]):
        assert heading in main[int(number) - 1][:60].lower()


def test_phases_budgets_waivers_and_stands_reach_the_ten_pages(judged):
    old = judged.alternatives[0]
    phases = (Phase(old.plan, (x,), (), 0.01, 1, 9, f"Open line {x}.") for x in "12")
    plan = replace(
        old,
        phases=tuple(phases),
        curve=(BudgetPoint(0.9, 0.88, -0.012),),
        notes=("Line 2 needs a stand.",),
    )
    project = replace(judged, alternatives=(plan,), brief=replace(judged.brief, waived=("Zoo",)))
    main = before_appendices(council_pack(project))
    assert "waived the service standards for Zoo" in main[0]
    wanted = ["Open line 2.", "Phase 2", "88% of today's money", "1.2% slower", "needs a stand"]
    assert missing(wanted, " ".join(main)) == []


def test_the_appendices_have_every_district_stop_and_line(judged, pack):
    score, rest = judged.alternatives[0].score, pages(pack)[len(before_appendices(pack)) :]
    wanted = [
        *(each.label or each.name for each in (*score.districts, *score.groups)),
        *(stop.name for stop in score.change.lost_stops),
        *(f"{route.name}: " for route in judged.city.today.routes),
        "Line 9 is locked.",
    ]
    assert missing(wanted, " ".join(rest)) == []


def test_the_pack_has_no_key_or_symbol(pack):
    codes = r"\w+_\w+|[αλ]|[Hh]eadway|\bseed\b|\.(?:txt|csv|zip)|[-−]0%|\b(?:nan|None)\b"
    assert re.findall(codes, " ".join(pages(pack))) == []
    assert "±" not in " ".join(before_appendices(pack))


def test_old_scores_say_so_on_the_first_page(written):
    assert "stored under the old rules" in pages(written[1]["council-pack.pdf"])[0]


def test_a_search_that_found_nothing_says_so_first(judged):
    judge, (plan,) = Evaluator(judged.city, judged.scenario), judged.alternatives
    same = replace(plan, score=judge.score(judged.city.week, plan.name, quick=True))
    project = replace(judged, evaluation=judge.evaluation([same.score]), alternatives=(same,))
    main = before_appendices(council_pack(project))
    assert main[0].startswith(
        "No better bus network was found for Little Alderwick The search found no better network"
    )
    assert main[0].count("Old Town") == 1
    assert "Who loses" not in " ".join(main)


def test_the_poster_is_one_large_sheet_that_names_every_line(written):
    (sheet,) = PdfReader(io.BytesIO(written[1]["poster.pdf"])).pages
    assert sorted(round(25.4 / 72 * x) for x in sheet.mediabox[2:]) == [420, 594]
    routes = stored.project()["ridership"].week.timetable.routes
    wanted = [*(f"{route.name}: " for route in routes), "not a service that runs today"]
    assert missing(wanted, " ".join(sheet.extract_text().split())) == []


def test_sums_that_differ_are_shown_to_differ():
    sums = [4.02e6, 3.98e6, 4.04e6]
    more = text.digits_to_tell_apart(sums)
    assert [text.money(x, "€", more) for x in sums] == ["€4.02M", "€3.98M", "€4.04M"]
    assert text.digits_to_tell_apart([4.02e6, 5.1e6, 5.1e6]) == 0


def test_the_workbook_has_the_figures_unrounded(written):
    book, project = sheets(written[1]["workbook.xlsx"]), stored.project()
    by_key = {row[-1]: row[1:-2] for row in book["Alternatives"]}
    for key in ("clock_min", "paid_h", "operating_cost_year"):
        values = [getattr(score, key) for score in project.evaluation.scores]
        assert by_key[key] == pytest.approx(values, rel=1e-14)


def test_the_workbooks_blocks_add_up_to_the_plans_hours(judged):
    header, *blocks = sheets(council_workbook(judged))["Blocks"]
    hours = [row[header.index("Paid hours")] for row in blocks]
    assert sum(hours) == pytest.approx(judged.alternatives[0].score.paid_h)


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
