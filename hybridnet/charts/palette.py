"""One colour for each thing, on every page and in the brief.

Things that meet in one chart differ in lightness as well as in hue, for colour-blind readers.
"""

INK = "#17262B"
MUTED = "#4F6168"
RULE = "#D3DBDD"
WASH = "#ECF0F0"
ACCENT = "#0F5E63"
"""The product's own colour: controls, headings and what it proposes."""
ALERT = "#B3261E"
"""Something bad: past a limit, or worse off."""

MODES = {
    "bus": "#C77700",
    "brt": "#0072B2",
    "metro": "#A12D5F",
    "custom": "#5B9A3C",
    "car": "#4A4540",
}

GRID = "#33307A"
SPOKES = "#B07AD6"
CENTRE = "#ECEBF6"
"""The ground under the central grid."""
TRIP = "#FFD21F"
"""One traced trip. It needs a casing of INK."""

TODAY = "#8C9A9F"
PROPOSAL = ACCENT

RIDER = "#1F7A74"
AGENCY = "#9A6431"
GAIN = RIDER
LOSS = ALERT

RIDER_PARTS = {
    "walk_min": ("Walk", "#B5DDD6"),
    "wait_min": ("Wait", "#68B8AE"),
    "ride_min": ("Ride", RIDER),
    "transfer_min": ("Change", "#0D3B39"),
    "access_penalty_min": ("Stairs", "#8FCBC2"),
}
AGENCY_PARTS = {
    "infrastructure_min": ("Building", "#F0D9B5"),
    "distance_min": ("Upkeep", "#D3A366"),
    "vehicle_hours_min": ("Wages", AGENCY),
    "external_min": ("Others", "#57381B"),
}
PARTS = RIDER_PARTS | AGENCY_PARTS
"""The label and the colour of each part of the score."""

SEQUENTIAL = ("#E3F1EE", "#A8D5CD", "#5FAFA6", "#237D78", "#0B4547")
"""From few to many riders or minutes."""
DIVERGING = (LOSS, "#E8A59B", WASH, "#8FCBC2", GAIN)
"""From worse off to better off."""

FREQUENCIES = ("#1B0C41", "#6A1B9A", "#C2307A", "#EE8434", "#4F7382")
"""Lines on a city's map, from the most frequent."""
LINES = (
    *("#0072B2", "#D55E00", "#009E73", "#8E2A8B", "#C99700", "#B3261E", "#33307A"),
    *("#56A0D3", "#7A4B1E", "#D2669E", "#5B7F1E", "#17262B", "#00838F"),
)
"""Lines on a poster, in turn."""
FEWER, MORE = "#F0A04B", "#1D5FA8"
"""A street with fewer buses than today, and one that is new to them."""
FADED = "#9FB0B8"
"""Lines that are not the subject of the map."""
PAPER = "#FFFFFF"
LAND = "#F8F8F5"
WATER = "#C9DFEC"
PARK = "#E3EEDB"
ROADS = ("#E2E2DC", "#DADAD2", "#D1D0C6")
"""From minor to main."""
KEY_PLACE = "#2F5D8A"
