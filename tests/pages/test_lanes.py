"""The Bus lanes step, on one street with a rush hour."""

import pytest

from hybridnet.city.design.priority.corridor import Treatment
from hybridnet.city.design.summary import LANES
from hybridnet.city.gtfs import feed_zip
from hybridnet.scenario import Scenario
from hybridnet.ui.ideal.first_screen import frame
from tests.city.design.priority import high_street
from tests.pages.redesign_steps import click, drop, go, kept


@pytest.mark.slow
def test_a_planner_limits_changes_and_judges_the_corridors(page):
    feed = feed_zip(high_street.city().week)
    app = go(drop(page("redesign"), **{"gtfs.zip": feed}), "lanes")
    app.main.slider[0].set_value(1.0).run()
    assert "No corridor fits this limit" in app.text
    assert kept(app).priority.choice.km == pytest.approx(1)

    click(app, "Build it as BRT")
    (own,) = kept(app).priority.choice.own
    assert own.treatment is Treatment.BRT and "of BRT on 1 corridor" in app.text
    assert "Judged on the timetable" not in app.text
    click(app, "Judge these corridors")
    assert "Judged on the timetable" in app.text and "the model prefers" in app.text
    assert kept(app)[LANES].score.change.felt_saved_min > 0

    click(app, "Strike it out")
    assert kept(app).priority.choice.struck == (own,)
    assert "No street shows a delay" in app.text and "Judged on the timetable" not in app.text


def test_design_leads_here_only_when_it_advises_brt():

    assert "tab=lanes" in frame(Scenario())["slots"]["scores"]
    assert "tab=lanes" not in frame(Scenario({"demand": 500}))["slots"]["scores"]
