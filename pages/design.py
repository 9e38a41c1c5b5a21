"""What network should this city have?"""

import streamlit as st

from hybridnet.analysis import findings
from hybridnet.charts import palette
from hybridnet.charts.costs import cost_bars
from hybridnet.charts.network_map import network_map
from hybridnet.model.contest import contest
from hybridnet.model.design import details
from hybridnet.network.whole import build_lattice
from hybridnet.ui import blocks, state
from hybridnet.ui.chart import chart

s = state.current()
c = contest(s)
blocks.headline(findings.headline(s))
blocks.figures({"a": "75%", "b": "510 m"})
a, b = st.columns(2)
with a:
    chart(
        network_map("Title", build_lattice(s, c.chosen).lattice, palette.MODES[c.chosen.mode]),
        "map",
    )
with b:
    chart(cost_bars("Costs", {m: details(s, d) for m, d in c.entries.items()}, "brt"), "bars")
with blocks.tabs({"a": "A", "b": "B"}) as tab:
    blocks.table(["x", "y"], [[tab, "1"]])
