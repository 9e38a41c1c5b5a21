"""Every page and tab by its name in a link. Links are stored by users, so a name stays."""

PAGES = {
    "design": ["what-if", "own", "figures", "inputs"],
    "compare": ["modes", "map", "break-even", "limits", "kept", "cities"],
    "robustness": ["ranges", "uncertainty", "regret", "day"],
    "network": ["lines", "trip", "loads", "formulas", "grids"],
    "your_city": ["plan", "gains", "phases", "files", "today"],
    "one_line": ["spacing", "fares", "lines", "direct", "bunching"],
    "method": ["idea", "formulas", "limits", "paper", "extensions", "line", "glossary"],
}
TABS = [(page, tab) for page, tabs in PAGES.items() for tab in tabs]
