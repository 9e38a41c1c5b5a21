"""How sure is that, and how much room is there?"""

import streamlit as st

from hybridnet.errors import InfeasibleError
from hybridnet.ideal.analysis.messages import Tested
from hybridnet.ideal.analysis.sweep import stand_in
from hybridnet.ui import blocks, state
from hybridnet.ui.ideal import robustness

TABS = {
    "ranges": "Room to adjust",
    "uncertainty": "If the inputs are wrong",
    "regret": "More or fewer riders",
}
PARTS = {
    "ranges": [robustness.ranges],
    "uncertainty": [robustness.uncertainty],
    "regret": [robustness.other_demand, robustness.day],
}

scenario = state.shown()
# The open tab writes the headline, so that a move of a slider costs one analysis and not three.
top = st.container()
with blocks.tabs(TABS, merged={"day": "regret"}) as tab:
    first, *others = PARTS[tab][::-1] if state.view("tab") == "day" else PARTS[tab]
    try:
        answer = first(scenario)
        for part in others:
            heading = st.empty()
            finding = part(scenario)
            with heading:
                blocks.section(finding)
    except InfeasibleError as error:
        answer = Tested.NONE()
        blocks.problem(error)
with top:
    blocks.headline(answer)
    if other := stand_in(state.current()):
        blocks.caution(other)
