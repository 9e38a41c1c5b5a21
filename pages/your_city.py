"""How does today's network measure up, and what is the plan on our map?"""

from hybridnet.ui import blocks
from hybridnet.ui.city import tabs, today

TABS = {
    "plan": "Master plan",
    "gains": "Who gains",
    "phases": "Phases",
    "files": "Lines and files",
    "today": "Today's network",
}

with blocks.tabs(TABS) as tab:
    if tab == "today":
        today.render()
    else:
        tabs.render(tab)
