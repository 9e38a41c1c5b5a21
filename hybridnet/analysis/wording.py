"""Inputs and changes as people read them."""

import re
from collections.abc import Sequence

from hybridnet import text
from hybridnet.scenario import Scenario
from hybridnet.scenario.field import Field, Value

_NOUNS = {
    "lifetime_years": "Pay-off period",
    "construction_cost_km": "Construction cost",
    "access_penalty_min": "Time on stairs and gates",
    "external_cost_km_h": "Cost of street space",
    "external_cost_vehicle_km": "Cost of noise and fumes",
    "core_share": "Share of trip ends in the core",
    "max_corridors": "Cap on corridors",
    "max_fleet": "Cap on the fleet",
}
"""For inputs whose label needs the sidebar's heading or unit to make sense."""


def amount(field: Field, value: Value, currency: str) -> str:
    """The value of an input, rounded and with its unit."""
    if isinstance(value, str):
        return (field.choices or {}).get(value, value)
    before, sign, after = field.unit.partition("¤")
    if sign and before in ("", "million "):
        return text.money(value, currency) + after
    if field.unit == "km" and value:
        return f"{text.number(value * 1000)} m" if value < 1 else f"{text.number(value)} km"
    gap = "" if field.unit.startswith("%") else " "
    return f"{text.number(value * field.scale)}{gap}{field.unit_in(currency)}".strip()


def input_label(scenario: Scenario, field: Field, modes: Sequence[str] = ()) -> str:
    """What people call an input, of some modes or of the city: Cruise speed for Bus and BRT."""
    noun = _NOUNS.get(field.key, field.label)
    return f"{noun} for {text.listing(map(scenario.mode_name, modes))}" if modes else noun


def in_sentence(label: str) -> str:
    """A label without its symbol and its capital: Demand (λ) becomes demand."""
    words = label.removesuffix(" (λ)").removesuffix(" (D)")
    return words[0].lower() + words[1:]


def signed(change: float, unit: str) -> str:
    """+1.4 min or −0.3 min."""
    size = text.number(round(abs(change), 2), 2 if abs(change) < 100 else 3)
    gap = "" if unit == "%" else " "
    return f"{'' if size == '0' else '+' if change > 0 else '−'}{size}{gap}{unit}"


def signed_money(value: float, base: float, currency: str) -> str:
    """The step from `base` to `value`: +$63M or −$1.2bn. The solver's rounding is no step."""
    change = value - base if abs(value - base) > 1e-5 * abs(base) else 0
    return ("+" if change > 0 else "") + text.money(change, currency)


def vehicles(fleet: float) -> str:
    """A fleet without its unit: whole vehicles, unless there are only a few."""
    return text.number(round(fleet)) if fleet >= 10 else text.number(fleet, 2)


def between(low: str, high: str) -> str:
    """Two figures as a span that names a shared unit once: 400 to 650 m."""
    unit = re.search(r"[ /][a-z]+$", high)
    if low == high:
        return low
    return f"{low.removesuffix(unit[0]) if unit else low} to {high}"
