"""format-1.hybridnet holds five lines of the made-up town. Never write it again."""

import datetime as dt

import pytest

from hybridnet.city.design.study import Brief
from hybridnet.city.project import read_project
from hybridnet.io.records import record_as_json
from tests.city.project import stored


def test_format_1_opens_with_its_city_its_choices_and_its_edits():
    project = stored.project()
    city = project.city
    assert (city.today.date, city.period_h) == (dt.date(2026, 3, 3), (7, 18))
    assert sorted(route.name for route in city.today.routes) == ["1", "10", "12", "2", "9"]
    assert (city.places.names, city.boardings.column) == (("Town hall",), "boardings")
    assert "Mill End" in city.population.district_names
    assert city.selection.boundary.area_km2 > city.boundary.area_km2
    assert project.scenario["budget_factor"] == 1.1
    assert project.brief == Brief(locked=("9",), effort=0.03, seed=2)
    names = [(each.name, each.drawn) for each in project.alternatives]
    assert names == [("gentle", True), ("ridership", True), ("consultant", False)]
    assert project.draft_base == "ridership"
    assert 20 in [line.headway_min for line in project.draft.lines]


def test_its_streets_mean_what_they_did():
    """The lengths are those that the release found on the same file."""
    city = stored.project().city
    ends = city.today.stops.lonlat[[city.today.stops.ids.index(x) for x in ("1001", "1214")]]
    bus = city.streets.bus
    driven = bus.paths(bus.snap(ends), [0], [1], limit_km=20)
    walked_km = city.streets.walk.distances_km(ends[:1], ends[1:], 20)[0, 0]
    assert (walked_km, driven.km[0]) == pytest.approx((6.18, 6.24), rel=0.02)
    assert "hospital" in city.streets.key_places.kinds


def test_every_figure_and_feed_of_format_1_is_in_the_project():
    old, project = stored.manifest(), stored.project()
    assert stored.holds(record_as_json(project.evaluation), old["evaluation"])
    for was, now in zip(old["alternatives"], project.alternatives, strict=True):
        assert now.gtfs == stored.members()[was["member"]]
        assert (now.closest.alpha, str(now.selection.date)) == (was["alpha"], was["date"])
        assert [x.sentence for x in now.steps] == [x["sentence"] for x in was["steps"]]
        lines = was["plan"]["lines"] if was["plan"] else []
        assert [(x.id, len(x.headways)) for x in now.plan.lines] == [
            (x["id"], len(x["spells"])) for x in lines
        ]
    assert dict(project.file_names) == dict(old["city"]["file_names"])


def test_a_table_that_is_now_asked_about_is_read_as_it_was():
    old = stored.manifest()
    (member,) = (x["member"] for x in old["city"]["files"] if x["kind"] == "boardings")
    stops = [line.split(",")[0] for line in stored.members()[member].decode().split()[1:]]
    rows = [f"{x},{day},{n % 7},{10 + n % 5}" for n, x in enumerate(stops) for day in "WA"]
    old["city"]["boardings_column"] = None
    old["evaluation"]["notes"] = ["Read 5 boardings under ons, at 1 of the 2 stops."]
    table = "\n".join(["stop_id,day,offs,ons", *rows])
    project = read_project(
        stored.with_manifest(old, stored.zipped(stored.members() | {member: table}))
    )
    assert project.files.answers.items() >= {
        ("boardings_column", "ons"),
        ("boardings_rows", "day=*"),
    }
    assert project.city.boardings.total == 2 * sum(10 + n % 5 for n in range(len(stops)))
