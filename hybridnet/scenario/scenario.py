"""A city, the technologies that it compares and the limits that it sets."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from hybridnet import text
from hybridnet.errors import InputError
from hybridnet.messages import Message
from hybridnet.scenario import fields
from hybridnet.scenario.field import Slider, Value
from hybridnet.scenario.keys import FIELDS, MODEL_FIELDS, default_of, field_of
from hybridnet.scenario.messages import Refusal

GRIDS = tuple(FIELDS["grid"].choices or ())
"""The model takes a grid as its position here."""

DOLLARS = ("$", "us$", "$us", "usd", "dollar", "dollars", "")
"""What people call the currency of the default prices, in lower case."""

PRICES = ("construction_cost_km", "cost_vehicle_km", "cost_vehicle_h")
"""The prices of a technology whose default is not zero."""

_DEFAULTS = {key: default_of(key) for key in FIELDS}


class Scenario:
    """Checked inputs. A scenario never changes, so results can be cached by it.

    `scenario[key]` gives a value or its default, and None for an input that is off.
    `scenario["currency"]` is the currency of the results: it stays the dollar until an exchange
    rate or local running costs convert them. Inputs are in `own_currency`.
    """

    def __init__(self, values: Mapping[str, object] | None = None) -> None:
        given = [(key, field_of(key), raw) for key, raw in flatten(values or {})]
        parsed = {key: field.parse(raw, key) for key, field, raw in given if raw is not None}
        for field in fields.TECHNOLOGY:
            if field.key in parsed:
                if parsed.get("mode", "best") == "best":
                    raise InputError(Refusal.NEEDS_MODE(key=field.key))
                parsed[f"{parsed['mode']}.{field.key}"] = parsed.pop(field.key)
        self.values: Mapping[str, Value] = {key: parsed[key] for key in FIELDS if key in parsed}
        """Only what was set. Technology keys always carry their mode's prefix."""
        self._items = tuple(self.values.items())
        self._inputs: dict[str, dict[str, float]] = {}
        if thinned_but_not_square(self["grid"] != "full", self["aspect"], self["core_share"]):
            raise InputError(needs_square(self["grid"]))

    def __getitem__(self, key: str) -> Any:
        if key == "currency" and self.lacks_rate and not self._has_local_running_cost():
            return "$"
        return self.values[key] if key in self.values else self._default(key)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Scenario) and self._items == other._items

    def __hash__(self) -> int:
        return hash(self._items)

    def __repr__(self) -> str:
        return f"Scenario({self.values!r})"

    def updated(self, changes: Mapping[str, object]) -> "Scenario":
        """A copy with these changes. None puts an input back to its default."""
        return Scenario({**self.values, **dict(flatten(changes))})

    @property
    def modes(self) -> tuple[str, ...]:
        """The modes that compete. The custom one joins once the scenario mentions it."""
        named = "custom" in (self["mode"], self["today_mode"])
        custom = named or any(key.startswith("custom") for key in self.values)
        return tuple(mode for mode in fields.MODE_NAMES if custom or mode != "custom")

    @property
    def pins(self) -> tuple[str, ...]:
        """The keys that hold α, s or H, with or without a mode's prefix."""
        return tuple(key for key in self.values if FIELDS[key] in fields.PINS)

    @property
    def own_currency(self) -> str:
        """The currency that was entered."""
        return str(self.values.get("currency", "$"))

    @property
    def lacks_rate(self) -> bool:
        """Whether the currency is not the dollar, and no exchange rate converts the defaults."""
        foreign = self.own_currency.strip().casefold() not in DOLLARS
        return foreign and "exchange_rate" not in self.values

    @property
    def core_size(self) -> float:
        """The busy core's side over the city's, or 0 if no trips are drawn to a core."""
        return self["core_size"] if self["core_share"] else 0

    @property
    def city_name(self) -> str:
        """What a sentence calls the city. It is the user's own text, if they gave any."""
        return self["name"].strip() or "this city"

    def mode_name(self, mode: str) -> str:
        """What people call a mode. For the custom one this is the user's own text."""
        own = self["custom_name"].strip() if mode == "custom" else ""
        # Tables and charts tell their columns apart by name.
        taken = own.casefold() in ("bus", "brt", "metro", "car")
        return f"{own} (custom)" if taken else own or fields.MODE_NAMES[mode]

    def inputs(self, mode: str) -> dict[str, float]:
        """The numbers that the model needs for one mode, by bare key. NaN means off."""
        if mode not in self._inputs:
            self._inputs[mode] = self._gather(mode)
        return dict(self._inputs[mode])

    def slider(self, key: str) -> Slider | None:
        """The range that a page offers for an input. A price's follows the exchange rate."""
        slider, rate = FIELDS[key].slider, self.values.get("exchange_rate")
        if slider is None or rate is None or not FIELDS[key].is_money:
            return slider
        factor = text.significant(float(rate), 1)
        return Slider(
            slider.low * factor, slider.high * factor, slider.step and slider.step * factor
        )

    def _has_local_running_cost(self) -> bool:
        prices = (f"{self['today_mode']}.cost_vehicle_{unit}" for unit in ("km", "h"))
        return "today_operating_cost_year" in self.values or all(x in self.values for x in prices)

    def _default(self, key: str) -> Any:
        default, rate = _DEFAULTS[key], self.values.get("exchange_rate")
        if rate and default and FIELDS[key].is_money:
            return float(default) * float(rate)
        return default

    def _gather(self, mode: str) -> dict[str, float]:
        inputs = {}
        for field in MODEL_FIELDS:
            key = field.key
            shared, own = self[key], self.values.get(f"{mode}.{key}")
            if own is None:
                value = self._default(f"{mode}.{key}") if field in fields.TECHNOLOGY else shared
            elif shared is not None and field in fields.LIMITS:
                value = min(own, shared) if key.startswith("max_") else max(own, shared)
            else:
                value = own
            inputs[key] = GRIDS.index(shared) if key == "grid" else _or_nan(value)
        return inputs


def _or_nan(value: Value | None) -> float:
    return math.nan if value is None else float(value)


def flatten(values: Mapping[str, object], prefix: str = "") -> Iterator[tuple[str, object]]:
    """Give nested tables dotted keys: {"metro": {"capacity": 900}} is `metro.capacity`."""
    for key, value in values.items():
        if isinstance(value, Mapping) and f"{prefix}{key}" not in FIELDS:
            yield from flatten(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def thinned_but_not_square(thinned: Any, aspect: Any, core_share: Any) -> Any:
    """Whether a thinned grid meets a shape for which it is not derived. Takes arrays too."""
    return thinned & ((aspect != 1) | (core_share != 0))


def needs_square(grid: str) -> Message:
    """The message for `thinned_but_not_square`."""
    needs = [("aspect", 1.0), ("core_share", 0.0)]
    return Refusal.NEEDS_SQUARE(key="grid", value=("grid", grid), needs=needs)
