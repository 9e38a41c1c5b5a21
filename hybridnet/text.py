"""Numbers as people read them, rounded to what the model can support."""

import math
import re
from collections.abc import Iterable, Sequence


def significant(value: float, digits: int = 3) -> float:
    """Round to so many significant digits."""
    return float(f"{value:.{digits}g}")


def number(value: float, digits: int = 3) -> str:
    """12,200 or 3.25 or 0.0412: significant digits, with thousands separated."""
    rounded = significant(value, digits)
    if rounded == 0:
        return "0"
    decimals = digits - 1 - math.floor(math.log10(abs(rounded)))
    text = f"{rounded:,.{max(decimals, 0)}f}"
    return text.rstrip("0").rstrip(".") if decimals > 0 else text


def exact(value: float | str) -> str:
    """The shortest text that reads back as the same value."""
    return value if isinstance(value, str) else repr(float(value)).removesuffix(".0")


def money(value: float, currency: str, more_digits: int = 0) -> str:
    """$2.65, $183M, $2.2bn or CHF 41,000."""
    value = round(value, 9)
    size = significant(abs(value), 3 + more_digits)
    if size >= 1e9:
        amount = number(size / 1e9, (2 if size < 1e10 else 3) + more_digits) + "bn"
    elif size >= 1e6:
        amount = number(size / 1e6, (2 if size < 1e7 else 3) + more_digits) + "M"
    elif 0.01 <= size < 100:
        amount = f"{abs(value):.2f}"
    else:
        amount = number(size, (3 if size >= 100 else 1) + more_digits)
    gap = "\N{NO-BREAK SPACE}" if currency[-1:].isalpha() else ""
    return f"{'−' if value < 0 else ''}{currency}{gap}{amount}"


def digits_to_tell_apart(sums: Sequence[float]) -> int:
    """The `more_digits` that `money` needs to show different sums differently, up to two."""
    distinct = [len({money(each, "", more) for each in sums}) for more in range(3)]
    return distinct.index(max(distinct))


def distance(km: float) -> str:
    """510 m, 7.5 km or 1,240 km."""
    if significant(km, 2) < 1:
        return f"{number(km * 1000, 2)} m"
    return f"{number(km, 2 if km < 100 else 3)} km"


def minutes(value: float) -> str:
    """3.3 min or 28 min."""
    return f"{number(value, 2 if abs(value) < 100 else 3)} min"


def percent(share: float) -> str:
    """75%, 2.4% or 0.03%, from a fraction."""
    value = 100 * share
    if abs(value) < 0.1:
        value = round(value, 2)
    return f"{number(value, 2 if abs(value) < 100 else 3)}%"


def listing(items: Iterable[str], last: str = "and") -> str:
    """Join words as a sentence does: a, b and c."""
    *first, final = items
    return f"{', '.join(first)} {last} {final}" if first else final


def signed(change: float, unit: str) -> str:
    """+1.4 min or −0.3 min."""
    size = number(round(abs(change), 2), 2 if abs(change) < 100 else 3)
    gap = "" if unit == "%" else " "
    return f"{'' if size == '0' else '+' if change > 0 else '−'}{size}{gap}{unit}"


def signed_money(value: float, base: float, currency: str) -> str:
    """The step from `base` to `value`: +$63M or −$1.2bn. The solver's rounding is no step."""
    change = value - base if abs(value - base) > 1e-5 * abs(base) else 0
    return ("+" if change > 0 else "") + money(change, currency)


def vehicles(fleet: float) -> str:
    """A fleet without its unit: whole vehicles, unless there are only a few."""
    return number(round(fleet)) if fleet >= 10 else number(fleet, 2)


def between(low: str, high: str) -> str:
    """Two figures as a span that names a shared unit once: 400 to 650 m."""
    unit = re.search(r"[ /][a-z]+$", high)
    if low == high:
        return low
    return f"{low.removesuffix(unit[0]) if unit else low} to {high}"


def in_order(name: str) -> list[str | int]:
    """A key that sorts names as people do: line 2 before line 10."""
    parts = re.split(r"([0-9]{1,9})", name.casefold())
    return [int(part) if place % 2 else part for place, part in enumerate(parts)]
