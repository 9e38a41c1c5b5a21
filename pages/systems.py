"""How many more will ride, and what else would help?"""

from hybridnet.ui import blocks
from hybridnet.ui.ideal.systems import TABS, render

with blocks.tabs({name: tab.label for name, tab in TABS.items()}) as opened:
    render(opened)
