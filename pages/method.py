"""Where do the numbers come from, and when should I not trust them?"""

from hybridnet.ui import blocks
from hybridnet.ui.ideal import method

TABS = {
    "idea": "How it works",
    "limits": "When not to trust it",
    "paper": "Against the paper",
    "extensions": "Beyond the paper",
    "glossary": "Glossary",
}
PARTS = {
    "idea": {"idea": method.prose("idea"), "formulas": method.prose("formulas")},
    "limits": {"limits": method.limits},
    "paper": {"paper": method.against_the_paper},
    "extensions": {
        "extensions": method.prose("extensions"),
        "systems": method.further_systems,
        "line": method.line_models,
    },
    "glossary": {"glossary": method.prose("glossary")},
}

blocks.headline(
    "The design comes from twelve formulas that Carlos Daganzo published in 2009. "
    "They size a network for a whole city; they cannot judge a single street."
)
with blocks.tabs(
    TABS, merged={"formulas": "idea", "line": "extensions", "systems": "extensions"}
) as tab:
    for draw in blocks.asked_first(PARTS[tab]):
        draw()
