"""Every page and tab by its name in a link."""

PAGES = {
    "design": ["what-if", "own", "figures", "inputs"],
    "compare": ["modes", "map", "limits", "kept", "cities"],
    "robustness": ["ranges", "uncertainty", "regret"],
    "network": ["lines", "trip", "loads", "grids"],
    "your_city": ["plan", "gains", "phases", "files"],
    "redesign": ["city", "today", "alternatives", "edit", "lanes", "gains", "take-away"],
    "one_line": ["spacing", "fares", "lines", "direct", "bunching"],
    "systems": ["ridership", "layers", "door", "zones"],
    "method": ["idea", "limits", "paper", "extensions", "glossary"],
}
MERGED = {"compare": ["break-even"], "robustness": ["day"], "redesign": ["figures"]}
"""Names that open one part of another tab."""
TABS = [(page, tab) for page, tabs in PAGES.items() for tab in tabs + MERGED.get(page, [])]
