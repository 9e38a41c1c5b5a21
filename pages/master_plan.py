"""What is the plan on our map?"""

from hybridnet.ui import blocks
from hybridnet.ui.city.master_plan import tabs

TABS = {
    "plan": "Master plan",
    "gains": "Who gains",
    "phases": "Phases",
    "files": "Lines and files",
}

with blocks.tabs(TABS) as tab:
    tabs.render(tab)
