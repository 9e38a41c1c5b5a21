import html
import json
import os
import re
import uuid
from contextlib import contextmanager
from pathlib import Path
from unittest.mock import patch

import pytest

pytest_plugins = ["tests.browser_fixtures"]

ROOT = Path(__file__).resolve().parent.parent

_MARKUP = r"(?s)<script>.*</script>|<[^>]+>"


def pytest_configure(config):
    config.addinivalue_line("markers", "slow: runs in `make test-slow`, and not in `make test`")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if "browser" in item.fixturenames or item.path.stem in ("test_hosting", "test_install"):
            item.add_marker(pytest.mark.slow)
    # Workers take whole files in this order, so the short ones are left to even out the end.
    long = {item.path for item in items if item.get_closest_marker("slow")}
    items.sort(key=lambda item: item.path not in long)


@pytest.fixture(scope="session")
def shared():
    """The folder of real feeds and boundaries beside the checkout."""
    folder = ROOT.parent / "shared"
    if not (folder / "data").is_dir():
        pytest.skip("needs the real feeds and boundaries in ../shared, which are not distributed")
    return folder


@pytest.fixture(scope="session", autouse=True)
def _no_real_data_folder(tmp_path_factory):
    """For the servers and commands that tests start, which must never use the user's own."""
    os.environ["HYBRIDNET_DATA"] = str(tmp_path_factory.mktemp("data"))


@pytest.fixture(scope="session", autouse=True)
def _no_packaged_components():
    """Each new AppTest would search every installed package for components. We use none."""
    target = "streamlit.components.v2.component_manager.BidiComponentManager"
    with patch(f"{target}.discover_and_register_components"):
        yield


def _places(block, path=()):
    """The key of each control, and the path by which the browser knows it."""
    for index, node in getattr(block, "children", {}).items():
        if hasattr(node, "set_value") and node.key:
            yield node.key, (*path, index)
        yield from _places(node, (*path, index))


class Page:
    """An AppTest that can also read the dashboard's own blocks and charts."""

    def __init__(self, app):
        self.app = app

    def __getattr__(self, name):
        return getattr(self.app, name)

    def run(self):
        self.app.run()
        assert not self.app.exception, [(e.message, e.stack_trace) for e in self.app.exception]
        return self

    def set(self, key, value):
        """Move the control of a key, in the units that it shows."""
        (control,) = (node for node in self.app._tree if getattr(node, "key", None) == key)
        typed = control.type == "text_input" and not isinstance(value, str)
        control.set_value(("" if value is None else f"{value:.15g}") if typed else value)
        return self.run()

    @contextmanager
    def controls_stay(self):
        """Fails if a control changes its place, since it would show twice until a job ends."""
        before = dict(_places(self.app.main))
        yield
        after = dict(_places(self.app.main))
        assert not [key for key in before.keys() & after.keys() if before[key] != after[key]]

    def open_group(self, name):
        self.app.session_state[f"_group {name}"] = True
        return self.run()

    @property
    def scenario(self):
        return self.app.session_state["_visit"].scenario

    @property
    def charts(self):
        """Plotly figures, in the order of the page."""
        return [json.loads(data["spec"]) for data in self._mounted() if "spec" in data]

    @property
    def maps(self):
        """What each city map is sent: its `title`, `note`, `legend` and `parts`."""
        return [data for data in self._mounted() if "home" in data]

    @property
    def screen(self):
        """The Design page's first screen: its HTML under `slots`, and its slider under `grid`."""
        return next((data for data in self._mounted() if "slots" in data), {"slots": {}})

    def _mounted(self):
        return [json.loads(node.proto.json) for node in self.app.get("bidi_component")]

    @property
    def text(self):
        """Everything that a visitor can read in the main area."""
        markup = [*self.screen["slots"].values(), *(n.proto.body for n in self.main.get("html"))]
        parts = [html.unescape(re.sub(_MARKUP, " ", each)) for each in markup]
        for kind in ("markdown", "caption", "info", "success", "warning", "error"):
            parts += [re.sub(r"\\(\W|_)", r"\1", node.value) for node in self.main.get(kind)]
        parts += [" ".join(figure["layout"]["meta"].values()) for figure in self.charts]
        parts += [f"{each['title']} {each['note']}" for each in self.maps]
        return re.sub(r"\s+", " ", " ".join(parts).replace("\N{WORD JOINER}", ""))


@pytest.fixture
def page(tmp_path_factory, monkeypatch):
    """Opens a page from a link, as in `page("compare", demand=5000, tab="limits")`.

    Each test has a store of its own. All its pages are of one browser, unless `browser` is given.
    """
    from streamlit.testing.v1 import AppTest
    from streamlit.util import calc_hash

    from hybridnet.ui import visitor

    monkeypatch.setenv("HYBRIDNET_DATA", str(tmp_path_factory.getbasetemp() / uuid.uuid4().hex))

    def open_page(path="design", /, browser="mine", **query):
        monkeypatch.setattr(visitor, "browser_key", lambda: browser)
        app = AppTest.from_string(
            "from hybridnet.ui import shell\nshell.run()", default_timeout=120
        )
        app.query_params.update({key: str(value) for key, value in query.items()})
        # switch_page needs a first run, which would not be a deep link.
        app._page_hash = calc_hash(path)
        return Page(app).run()

    return open_page
