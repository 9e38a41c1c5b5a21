"""What do the lines look like, and do the formulas hold on them?"""

from hybridnet.ideal.analysis.resources import shown
from hybridnet.ideal.analysis.validation import network_size
from hybridnet.ideal.lattice.rounding import build_lattice
from hybridnet.ui import blocks, state
from hybridnet.ui.ideal import network

TABS = {
    "lines": "Lines",
    "trip": "One trip",
    "loads": "With riders on it",
    "grids": "Fewer lines in the centre",
}

found = shown(state.current())
whole = build_lattice(found.scenario, found.design)
blocks.headline(network_size(found.scenario, whole))
with blocks.tabs(TABS) as tab:
    match tab:
        case "lines":
            network.lines(found, whole)
        case "trip":
            network.trip(found, whole)
        case "loads":
            network.with_riders(found, whole)
        case "grids":
            network.three_grids(found.scenario)
