"""A measurement in words, the same on the page and on the command line."""

from hybridnet import text
from hybridnet.city.gtfs.measurement import Measurement
from hybridnet.city.gtfs.selection import period_text


def headline(measured: Measurement) -> str:
    """The day's service in a sentence."""
    found = measured.figures
    often = f", typically every {text.minutes(found.headway_min)}" if found.headway_min else ""
    routes = "1 route serves" if found.routes == 1 else f"{found.routes:,} routes serve"
    return (
        f"On {found.date:%A} {found.date}, {routes} {text.number(found.area_km2)} km² "
        f"with stops {text.distance(found.spacing_km)} apart{often}."
    )


def figures(measured: Measurement) -> dict[str, str]:
    """Every figure, rounded and with its unit, by its label."""
    found, period = measured.figures, period_text(measured.period_h)
    radius = text.distance(measured.walk_radius_km)
    return {
        "Date": f"{found.date:%A} {found.date}",
        "Modes": ", ".join(measured.modes),
        "Routes": f"{found.routes:,}",
        "Trips": f"{found.trips:,}",
        "Stops": f"{found.stops:,}",
        "Distance run": _with_unit(found.service_km, "vehicle-km"),
        "Time in service": _with_unit(found.service_h, "vehicle-hours"),
        "Speed with stops": _with_unit(found.commercial_speed_kmh, "km/h"),
        "Most trips under way at once": f"{found.peak_trips:,} (the fleet, less layovers)",
        "Stop spacing, median": text.distance(found.spacing_km),
        f"Headway of a route, {period}": _with_unit(found.headway_min, "min"),
        "Length, each street once": _with_unit(found.length_km, "km"),
        f"Land within {radius} of a stop": _with_unit(found.area_km2, "km²"),
    }


def _with_unit(value: float | None, unit: str) -> str:
    return "not known" if value is None else f"{text.number(value)} {unit}"
