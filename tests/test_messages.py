import ast
import pickle

import pytest

import hybridnet
from hybridnet.ideal.model.messages import Infeasible
from hybridnet.messages import Code, sentence
from hybridnet.scenario import Scenario
from hybridnet.scenario.labels import Labels
from tests.conftest import ROOT


class Example(Code):
    LOST = "{count} {count:stop|stops}, {names:and}, {count:is|are} {km:distance} away."


def test_a_message_is_its_sentence_and_keeps_its_code_across_processes():
    message = pickle.loads(pickle.dumps(Example.LOST(count=2, names=["A", "{B}"], km=0.51)))
    assert message == "2 stops, A and {B}, are 510 m away."
    assert (message.code, message.values["count"]) == (Example.LOST, 2)


def test_the_command_line_names_an_input_by_its_key_and_a_page_by_its_label():
    with pytest.raises(hybridnet.InfeasibleError) as error:
        hybridnet.solve(mode="bus", max_operating_cost_year=2e6)
    message = error.value.message
    assert message.code is Infeasible.EASE_ONE
    assert "max_operating_cost_year = 2000000" in message
    on_page = sentence(message, Labels(Scenario({"currency": "€"})))
    assert "(2 million €/year)" in on_page
    assert "max_" not in on_page


def test_no_error_is_worded_where_it_is_raised():
    worded = [
        f"{path.name}:{node.lineno}"
        for path in (ROOT / "hybridnet").rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.Call)
        and getattr(node.func, "id", "") in ("InputError", "InfeasibleError")
        and isinstance(node.args[0], ast.Constant | ast.JoinedStr | ast.BinOp)
    ]
    assert not worded
