"""The command loses no work."""

import pytest
from click.testing import CliRunner

from hybridnet.city.design import alternatives
from hybridnet.city.project import read_project
from hybridnet.cli import main, redesign
from hybridnet.report.city import redesign_files
from tests.made_feed import grid_city


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.setattr(redesign_files, "DOCUMENTS", {})
    (feed := tmp_path / "gtfs.zip").write_bytes(grid_city(side=3).zip())

    def run(*options, feed=feed, output=tmp_path / "out"):
        arguments = ["redesign", feed, "--output", output, *options]
        return CliRunner().invoke(main, list(map(str, arguments)))

    return run


def plans(folder):
    return [each.name for each in read_project(folder / "project.hybridnet").alternatives]


def test_finished_goals_outlive_ctrl_c_and_later_runs_keep_edited_work(run, tmp_path, monkeypatch):
    def one_goal(study, judge, goals, *arguments, **options):
        search(study, judge, goals[:1], *arguments, **options)
        raise KeyboardInterrupt

    out, search = tmp_path / "out", alternatives.design_goals
    with monkeypatch.context() as patch:
        patch.setattr(alternatives, "design_goals", one_goal)
        stopped = run("--goal", "ridership", "--goal", "coverage", "--effort", 0.002)
    assert stopped.exit_code == 1 and "The goals that were finished are in" in stopped.stderr
    assert run("--overwrite", feed=out / "project.hybridnet").exit_code == 0
    assert not (out / "earlier").exists()

    lines = out / "ridership" / "network.geojson"
    lines.write_bytes(edited := lines.read_bytes() + b"\n")
    for _ in range(2):
        assert run("--edited", lines, "--overwrite").exit_code == 0
        assert lines.read_bytes() == edited and plans(out) == ["ridership", "edited"]
        assert {x.name for x in out.iterdir()} == {"ridership", "edited", "project.hybridnet"}

    done = run("--edited", lines, "--budget-factor", 1.2)
    (earlier,) = (out / "earlier").iterdir()
    assert done.exit_code == 0 and str(earlier) in done.stderr
    assert (earlier / "ridership" / "network.geojson").read_bytes() == edited
    assert (plans(earlier), plans(out)) == (["ridership", "edited"], ["edited"])
    assert {x.name for x in out.iterdir()} == {"earlier", "edited", "project.hybridnet"}


def test_the_folder_is_checked_before_any_file_is_read(run, tmp_path, monkeypatch):
    monkeypatch.delattr(redesign, "read_city")
    refused = run(output=tmp_path / "gtfs.zip" / "out")
    assert refused.exit_code == 2 and "Not a directory" in refused.stderr
