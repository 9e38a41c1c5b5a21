"""A table of cities to fill in."""

import pandas as pd

from hybridnet.report import spreadsheet
from hybridnet.report.spreadsheet import Listing
from hybridnet.scenario import fields
from hybridnet.scenario.keys import BY_MODE, default_of
from hybridnet.scenario.table import stored_unit

_CITIES = pd.DataFrame(
    [
        ["Small city", 1500, 7, None, None, None, None, None, None],
        ["Middling city", 20_000, 10, "best", 15, 4.5, 0.04, 120_000_000, None],
        ["Large city", 150_000, 20, "metro", None, None, None, None, 40_000_000],
    ],
    columns=[
        "name",
        "demand",
        "size_km",
        "mode",
        "value_of_time",
        "trip_km",
        "interest_rate",
        "max_operating_cost_year",
        "metro.construction_cost_km",
    ],
)


def template_csv() -> bytes:
    """Three made-up cities."""
    return b"".join(spreadsheet.csv_chunks(_CITIES))


def template_xlsx() -> bytes:
    """The same cities, and a second sheet with the columns that can be added."""
    guide = []
    for field in fields.CITY + fields.CHOICE + fields.SHAPE + BY_MODE:
        by_mode = field in fields.TECHNOLOGY
        key = f"brt.{field.key}" if by_mode else field.key
        more = " Also for bus, metro and custom." if by_mode else ""
        takes = f" It takes {field.accepts}." if field.choices else ""
        meaning = f"{field.label}. {field.help}{takes}{more}"
        guide.append((key, default_of(key), stored_unit(field, "money"), meaning))
    columns = pd.DataFrame(guide, columns=["Column", "Default", "Unit", "Meaning"])
    return spreadsheet.workbook([Listing("Cities", _CITIES), Listing("Columns", columns)])
