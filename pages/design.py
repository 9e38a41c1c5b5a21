"""What network should a city like ours have?"""

from hybridnet.errors import InfeasibleError
from hybridnet.ideal.analysis import findings
from hybridnet.ui import blocks, state
from hybridnet.ui.ideal import design, first_screen

TABS = {
    "what-if": "Elasticity curves",
    "own": "Try your own design",
    "figures": "All figures",
    "inputs": "Inputs and sources",
}


def body() -> None:
    scenario = state.current()
    first_screen.render("redesign")
    try:
        answer = findings.answer(scenario)
    except InfeasibleError:
        answer = None

    if answer or scenario.pins:
        with blocks.tabs(TABS) as tab:
            if tab == "own":
                design.own_design(scenario, answer)
            elif tab == "inputs":
                design.inputs(scenario)
            elif answer is None:
                blocks.note("There is no design to show.")
            elif tab == "figures":
                design.figures(answer)
            else:
                design.elasticity(answer)


state.run_alone(body)
