"""Bus, BRT, Metro or the car, and what would change the answer?"""

from hybridnet.ideal.analysis.findings import verdict
from hybridnet.ideal.analysis.sweep import stand_in
from hybridnet.ui import blocks, state
from hybridnet.ui.ideal import alternatives, compare

TABS = {
    "modes": "Side by side",
    "map": "What would change it",
    "limits": "Budget and limits",
    "kept": "Kept scenarios",
    "cities": "Many cities",
}

blocks.headline(verdict(state.current()))
blocks.cautions(filter(None, [stand_in(state.current())]), state.current())
with blocks.tabs(TABS, merged={"break-even": "map"}) as tab:
    if tab == "modes":
        compare.side_by_side(state.current())
    elif tab == "map":
        compare.what_would_change_it(state.current())
    elif tab == "limits":
        compare.limits(state.current())
    elif tab == "kept":
        alternatives.render(state.current())
    else:
        from hybridnet.ui.ideal import batch

        batch.render()
