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

blocks.headline(
    "The design comes from twelve formulas that Carlos Daganzo published in 2009. "
    "They size a network for a whole city; they cannot judge a single street."
)
with blocks.tabs(TABS) as tab:
    match tab:
        case "idea":
            method.prose("idea")
            method.prose("formulas")
        case "limits":
            method.limits()
        case "paper":
            method.against_the_paper()
        case "extensions":
            method.prose("extensions")
            method.further_systems()
            method.line_models()
        case "glossary":
            method.prose("glossary")
