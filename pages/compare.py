"""Bus, BRT, Metro or the car, and what would change the answer?"""

import streamlit as st

from hybridnet.analysis.comparison import headline
from hybridnet.ui import blocks, means, state
from hybridnet.ui.compare import kept, limits, modes, tables, winning

TABS = {
    "modes": "Side by side",
    "map": "Where each wins",
    "break-even": "What would it take",
    "limits": "Limits",
    "kept": "Kept scenarios",
    "cities": "Many cities",
}

st.html(tables.STYLE)
scenario = state.current()
blocks.headline(headline(scenario))
means.notice(scenario)
with blocks.tabs(TABS) as tab:
    if tab == "modes":
        modes.render(scenario)
    elif tab == "map":
        winning.where(scenario)
    elif tab == "break-even":
        winning.what_would_it_take(scenario)
    elif tab == "limits":
        limits.render(scenario)
    elif tab == "kept":
        kept.render(scenario)
    else:
        from hybridnet.ui import batch

        batch.render()
