"""How often, how many stops, what fare, and why do buses bunch?"""

from hybridnet.line.inputs import line_inputs
from hybridnet.ui import blocks, state
from hybridnet.ui.line.questions import TABS
from hybridnet.ui.line.tab import render

with blocks.tabs({slug: tab.label for slug, tab in TABS.items()}) as opened:
    render(TABS[opened], line_inputs(state.current()))
