import re
from urllib.parse import parse_qsl, urlsplit

import pytest

from docs import make_inputs
from tests.conftest import ROOT
from tests.tabs import PAGES, TABS

DOCS = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def links(path):
    return re.findall(r"\]\(([^)\s]+)\)", path.read_text(encoding="utf-8"))


def test_the_list_of_inputs_is_current():
    assert make_inputs.PATH.read_text(encoding="utf-8") == make_inputs.page()


@pytest.mark.parametrize("doc", DOCS, ids=lambda path: path.name)
def test_links_between_docs_lead_somewhere(doc):
    files = {link.partition("#")[0] for link in links(doc) if "://" not in link}
    assert not [name for name in files if not (doc.parent / name).exists()]


def test_the_python_example_runs(capsys):
    page = (ROOT / "docs/reference/interface.md").read_text(encoding="utf-8")
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], {})
    assert "('max_fleet',)" in capsys.readouterr().out


@pytest.mark.parametrize("link", [x for x in links(ROOT / "docs/guide/workshop.md") if "://" in x])
def test_each_step_of_the_workshop_opens_whole(page, link):
    address = urlsplit(link)
    name, query = address.path.strip("/") or "design", dict(parse_qsl(address.query))
    assert (name, query.get("tab", PAGES[name][0])) in TABS
    # The plan is a heavy job, which its own tests run.
    shown = page("design" if name == "your_city" else name, **query)
    assert not shown.error
    assert dict(shown.query_params) == query


def test_metro_wins_the_workshops_step_on_narrow_streets(page):
    caps = {"bus.max_corridors": 8, "brt.max_corridors": 8}
    assert "Metro suits" in page(demand=80_000, size_km=20, **caps).text
