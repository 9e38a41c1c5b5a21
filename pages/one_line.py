"""How often, how many stops, what fare, and why do buses bunch?"""

from hybridnet.ideal.line.inputs import line_inputs
from hybridnet.ui import blocks, state
from hybridnet.ui.ideal.one_line import TABS, render

with blocks.tabs({slug: tab.label for slug, tab in TABS.items()}) as opened:
    render(TABS[opened], line_inputs(state.current()))
