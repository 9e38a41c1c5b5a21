"""Inputs as people read them: by the label of their control, in the control's unit."""

from collections.abc import Sequence
from numbers import Real

from hybridnet import text
from hybridnet.messages import Naming, sentence
from hybridnet.scenario.field import Field, Value
from hybridnet.scenario.fields import MODE_NAMES
from hybridnet.scenario.keys import FIELDS
from hybridnet.scenario.scenario import Scenario


class Labels(Naming):
    """Pass it to `messages.sentence`. The scenario gives the currency and the modes' names."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario

    def input(self, key: str) -> str:
        label, mode = f"“{FIELDS[key].short_label}”", key.partition(".")[0]
        own = "." in key and mode in MODE_NAMES
        return f"{label} for {self.scenario.mode_name(mode)}" if own else label

    def setting(self, key: str, value: float | str) -> str:
        return f"{self.input(key)} at {self.given(key, value)}"

    def at(self, key: str, value: float | str) -> str:
        return self.setting(key, value)

    def bare(self, key: str, value: float | str) -> str:
        return self.given(key, value)

    def given(self, key: str, value: object) -> str:
        field = FIELDS[key]
        if field.choices and value in field.choices:
            return f"“{field.choices[str(value)]}”"
        if field.accepted and isinstance(value, Real) and abs(float(value)) < 1e30:
            return self._with_unit(key, text.number(float(value) * field.scale, 10))
        return super().given(key, value)

    def accepts(self, key: str, words: str) -> str:
        field = FIELDS[key]
        if field.accepted is None:
            return words
        low, high = (text.number(end * field.scale, 6) for end in field.accepted)
        kind = "a whole number" if field.whole else "a number"
        return f"{kind} from {low} to {self._with_unit(key, high)}"

    def _with_unit(self, key: str, number: str) -> str:
        unit = FIELDS[key].unit_in(self.scenario.own_currency)
        return f"{number}{'' if unit.startswith('%') else ' '}{unit}".rstrip()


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


def labelled(message: str, scenario: Scenario) -> str:
    """A message for someone who has never seen a key such as max_fleet."""
    return sentence(message, Labels(scenario))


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
