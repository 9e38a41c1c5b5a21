import datetime as dt
import io

import pytest
import shapely
from pypdf import PdfReader

from hybridnet.city.advice.inputs import BARCELONA
from hybridnet.progress import silent
from hybridnet.ui import jobs
from hybridnet.ui.city.master_plan import planning
from tests import town

LINE = {"xs_km": (-2.8, -2, -1.2, -0.4, 0.4, 1.2), "headway_s": 300, "link_s": 120}
ELSEWHERE = LINE | {"xs_km": (60, 61, 62, 63)}


@pytest.fixture
def ran(monkeypatch):
    """The names of the jobs that were worked out, which here run in the test's own process."""
    results, names = {}, []

    def in_place(name, function, *arguments, token, shared=False):
        assert not shared or token[0] is None, "only the example is shared"
        if (name, token) not in results:
            names.append(name)
            results[name, token] = function(*arguments, progress=silent)
        return results[name, token]

    monkeypatch.setattr(jobs, "result", in_place)
    with town.few_trials():
        yield names


def opened(shown):
    shown.session_state["_group plan"] = shown.session_state["_group feed"] = True
    return shown


def upload(shown, name, content):
    opened(shown).run().main.get("file_uploader")[0].upload(name, content)
    with shown.controls_stay():
        return opened(shown).run()


def city_of(shown):
    return shown.session_state["_session"].work.city()


def go(shown, tab):
    shown.session_state["_visit"].view["tab"] = tab
    return shown.run()


def test_the_example_needs_no_job_and_gives_way_to_another_citys_inputs(page, ran):
    shown = page("your_city")
    assert "for Montréal" in shown.text
    assert "sketch for planners" in shown.text
    assert ran == []
    shown = page("your_city", name="Smallville", size_km=4, demand=300)
    assert "To lay a master plan on Smallville" in shown.text
    assert "Montréal:" not in shown.text
    assert len(shown.main.get("file_uploader")) == 1


def test_a_visitor_plans_their_own_city_and_a_bad_file_changes_nothing(page, ran):
    shown = page("your_city", mode="bus", demand=500, name="<b>Lyon$")
    upload(shown, "town.geojson", town.districts())
    assert "Bus for <b>Lyon$" in shown.text
    upload(shown, "people.csv", b"code,population\n1,900\n2,100")
    city = city_of(shown)
    assert city.population.reading.total == pytest.approx(1000)

    ran.clear()
    upload(shown, "*bad*.geojson", b"{")
    assert "*bad*.geojson is not used" in shown.text
    assert "Bus for <b>Lyon$" in shown.text
    assert city_of(shown) is city
    assert "best-served tenth" in go(shown, "gains").text
    go(shown, "phases").main.slider[0].set_value(1).run()
    assert len(go(shown, "files").main.get("download_button")) == 3
    assert ran == ["dropped", "phases"]

    from hybridnet.report.ideal.brief import brief

    section = planning._section(city, shown.scenario, shown.session_state["_plan last"])
    pages = PdfReader(io.BytesIO(brief(shown.scenario, [section]))).pages
    assert "A master plan for <b>Lyon$" in "".join(each.extract_text() for each in pages)


def test_a_file_is_asked_which_column_to_read(page, ran):
    shown = page("your_city", mode="bus", demand=500, name="Lyon")
    upload(shown, "town.geojson", town.geojson((shapely.box(-2, -1, 2, 1), {})))
    upload(shown, "x.csv", town.table("lon,lat,a,b", (-1, 0, 5, 70), (1, 0, 9, 30)))
    assert [box.label[0] for box in shown.main.checkbox] == ["a", "b"]
    shown.main.checkbox[1].check()
    opened(shown).run()
    next(x for x in shown.main.button if x.label == "Read it this way").click()
    opened(shown).run()
    assert city_of(shown).population.reading.total == pytest.approx(100)


def test_a_feed_is_the_yardstick_and_another_citys_starts_clean(page, ran):
    shown = page("your_city", **BARCELONA.values, value_of_time=12)
    upload(shown, "feed.zip", town.feed(**LINE))
    assert dict(shown.scenario.values) == {"value_of_time": 12}
    assert "of today's cost" in shown.text
    assert "of trips get 3 minutes" in go(shown, "gains").text

    opened(shown).run().set("_choice modes", [])
    assert "Choose at least one mode. The earlier choice stays." in opened(shown).run().text
    opened(shown).set("_choice date", dt.date(2030, 1, 1))
    assert "2030-01-01" in opened(shown).run().text
    assert "of trips get 3 minutes" in shown.text

    shown.session_state["_visit"].scenario = shown.scenario.updated(
        {"name": "Old", "bearing_deg": 9}
    )
    upload(shown, "other.zip", town.feed(**ELSEWHERE))
    assert "of another city" in shown.text and shown.scenario["name"] == "Old"
    shown.button(key="_yes").click()
    assert dict(opened(shown).run().scenario.values) == {"value_of_time": 12}
    assert "earlier choice" not in shown.text


def test_a_link_says_that_it_does_not_carry_its_files(page, ran):
    shown = page("your_city", files="feed,population")
    assert "files, which it does not carry" in shown.text
    assert "Montréal:" not in shown.text
