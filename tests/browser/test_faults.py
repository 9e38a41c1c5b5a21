from benchmarks import stage
from hybridnet.ui.shell import APOLOGY
from tests.conftest import ROOT

BROKEN = """
import hybridnet.ui.ideal.first_screen
hybridnet.ui.ideal.first_screen.render = lambda *_: {}["a secret of the server"]
"""


def test_a_fault_of_ours_shows_no_traceback_and_there_is_no_developer_menu(visit, tmp_path):
    script = tmp_path / "broken.py"
    script.write_text((ROOT / "app.py").read_text(encoding="utf-8") + BROKEN, encoding="utf-8")
    with stage.serving(script) as server:
        tab = visit(f"{server.url}/?demand=5000")
        shown = tab.locator("body").inner_text()
        assert APOLOGY in shown
        assert not [word for word in ("secret", "KeyError", "Traceback", "Deploy") if word in shown]
        assert tab.get_by_test_id("stMainMenu").count() == 0
        assert tab.url.endswith("?demand=5000")
