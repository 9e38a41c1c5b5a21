"""What network should this city have?"""

import streamlit as st

from hybridnet.errors import InfeasibleError
from hybridnet.ui import blocks, state
from hybridnet.ui.design import answer, ledger, own, what_if

TABS = {
    "what-if": "What if",
    "own": "Try your own design",
    "figures": "All figures",
    "inputs": "Inputs and sources",
}

scenario = state.current()
shown = None
with st.container():
    try:
        shown = answer.render(scenario)
    except InfeasibleError as error:
        blocks.headline(
            "The model has no design to advise for these inputs. Here is what would fit."
        )
        blocks.problem(error)

if shown or scenario.pins:
    with blocks.tabs(TABS) as tab:
        if tab == "own":
            own.render(shown[0] if shown else scenario)
        elif tab == "inputs":
            ledger.inputs(scenario)
        elif not shown:
            blocks.note("There is no design to show.")
        elif tab == "figures":
            ledger.outputs(*shown)
        else:
            what_if.render(*shown)
