"""Several scenarios side by side: their designs, and what each change of input does."""

from collections.abc import Sequence
from dataclasses import dataclass

from hybridnet.errors import InfeasibleError
from hybridnet.ideal.analysis.comparison import MEASURES, NOTHING, cell, label
from hybridnet.ideal.analysis.resources import shown
from hybridnet.ideal.model.design import Design, details
from hybridnet.messages import Code, Message
from hybridnet.scenario import Scenario, fields
from hybridnet.scenario.keys import FIELDS, MODEL_FIELDS
from hybridnet.scenario.labels import amount, in_sentence, input_label

LETTERS = "ABCD"
MAX_KEPT = len(LETTERS)

_NAMED_CHANGES = 3
_SHAPING = {
    *MODEL_FIELDS,
    *fields.CHOICE,
    *(
        FIELDS[key]
        for key in ("currency", "today_fleet", "today_operating_cost_year", "today_mode")
    ),
}
"""The inputs that decide or label a design. A line model's, say, make no other scenario."""


class LastMove(Code):
    """What follows from changing some inputs."""

    EFFECTS = "With {changes:and}, {effects:and}."
    NO_DESIGN = "With {changes:and}, no design keeps the limits."
    HAS_DESIGN = "With {changes:and}, {mode} has a design."
    NONE = "The inputs are the same, and so is the answer."
    AGAINST = "{name} against {first}. {change}"


class ChangePart(Code):
    """One changed input, or one effect."""

    SET = "{label} at {value}"
    CHOSEN = "“{value}” as {label}"
    UNSET = "no {label}"
    MORE = "{count} more {count:change|changes}"
    REPLACES = "{mode} replaces {before}"
    LONGER = "a trip is {minutes:minutes} longer"
    SHORTER = "a trip is {minutes:minutes} shorter"
    AS_LONG = "a trip takes as long"
    RUNNING_MORE = "running costs {money:money} a year more"
    RUNNING_LESS = "running costs {money:money} a year less"
    BUILDING_MORE = "building costs {money:money} more"
    BUILDING_LESS = "building costs {money:money} less"
    SAME_COSTS = "costs stay the same"
    OTHER_CURRENCY = "the money is in another currency"


@dataclass(frozen=True)
class Shelf:
    """Tables with a column for each scenario."""

    results: list[tuple[str, ...]]
    inputs: list[tuple[str, ...]]
    """Only those that differ."""
    differences: list[Message]
    """A sentence for each scenario after the first."""


def differing_keys(scenarios: Sequence[Scenario]) -> list[str]:
    """The keys of the model on which these scenarios do not all agree."""
    given = {key for scenario in scenarios for key in scenario.values}
    return [
        key
        for key, field in FIELDS.items()
        if key in given and field in _SHAPING and len({s[key] for s in scenarios}) > 1
    ]


def keep(kept: dict[str, Scenario], scenario: Scenario) -> dict[str, Scenario]:
    """The kept scenarios with one more, under the first free letter, if it is new and fits."""
    if kept_as(kept, scenario) or len(kept) >= MAX_KEPT:
        return kept
    letter = next(letter for letter in LETTERS if letter not in kept)
    return dict(sorted({**kept, letter: scenario}.items()))


def kept_as(kept: dict[str, Scenario], scenario: Scenario) -> str | None:
    """The letter of the kept scenario that has this name and these inputs, if any."""
    for letter, other in kept.items():
        if other["name"] == scenario["name"] and not differing_keys([other, scenario]):
            return letter
    return None


def side_by_side(scenarios: dict[str, Scenario]) -> Shelf:
    """Compare the design that each scenario shows. The first is the yardstick."""
    columns = [(scenario, _shown(scenario)) for scenario in scenarios.values()]
    found = [(details(s, design) if design else {}, s["currency"]) for s, design in columns]
    modes = (_technology(*column) for column in columns)
    results = [("Technology", *modes)] + [
        (label(key), *(cell(key, values.get(key), currency) for values, currency in found))
        for key in MEASURES
    ]
    inputs = [
        (_label(columns[0][0], key), *(_value(scenario, key) for scenario, _ in columns))
        for key in differing_keys(list(scenarios.values()))
    ]
    first, *others = scenarios
    differences = [
        LastMove.AGAINST(
            name=name, first=first, change=difference(scenarios[first], scenarios[name])
        )
        for name in others
    ]
    return Shelf(results, inputs, differences)


def _label(scenario: Scenario, key: str) -> str:
    mode = key.partition(".")[0]
    return input_label(scenario, FIELDS[key], [mode] if mode in fields.MODE_NAMES else [])


def _value(scenario: Scenario, key: str) -> str:
    value = scenario[key]
    return NOTHING if value in (None, "") else amount(FIELDS[key], value, scenario["currency"])


def _shown(scenario: Scenario) -> Design | None:
    try:
        return shown(scenario).design
    except InfeasibleError:
        return None


def _technology(scenario: Scenario, design: Design | None) -> str:
    if design is None:
        return "no design"
    within = shown(scenario).within_means
    remark = ", doubtful" if design.warnings else ", within today's resources" * within
    return scenario.mode_name(design.mode) + remark


def difference(base: Scenario, other: Scenario) -> str:
    """What was changed from one scenario to another, and what follows for the design shown."""
    keys = differing_keys([base, other])
    if not keys:
        return LastMove.NONE()
    before, after = _shown(base), _shown(other)
    if before and other["mode"] == before.mode and len(keys) > 1:
        keys = [key for key in keys if key != "mode"]  # naming the winner changes nothing
    changes = [_change(other, key) for key in keys[:_NAMED_CHANGES]]
    if more := len(keys) - len(changes):
        changes.append(ChangePart.MORE(count=more))
    if after is None:
        return LastMove.NO_DESIGN(changes=changes)
    mode = other.mode_name(after.mode)
    if before is None:
        return LastMove.HAS_DESIGN(changes=changes, mode=mode)

    effects = []
    if mode != base.mode_name(before.mode):
        effects.append(ChangePart.REPLACES(mode=mode, before=base.mode_name(before.mode)))
    longer = round(after.clock_min - before.clock_min, 1)
    time = ChangePart.LONGER if longer > 0 else ChangePart.SHORTER if longer else ChangePart.AS_LONG
    effects.append(time(minutes=abs(longer)))
    if any(base[key] != other[key] for key in ("currency", "exchange_rate")):
        effects.append(ChangePart.OTHER_CURRENCY())
    else:
        effects += _cost_changes(before, after, other["currency"]) or [ChangePart.SAME_COSTS()]
    return LastMove.EFFECTS(changes=changes, effects=effects)


def _change(scenario: Scenario, key: str) -> str:
    name = in_sentence(_label(scenario, key))
    if scenario[key] in (None, ""):
        return ChangePart.UNSET(label=name)
    code = ChangePart.SET if FIELDS[key].accepted else ChangePart.CHOSEN
    return code(label=name, value=_value(scenario, key))


def _cost_changes(before: Design, after: Design, currency: str) -> list[Message]:
    changes = []
    for key, more, less in (
        ("operating_cost_year", ChangePart.RUNNING_MORE, ChangePart.RUNNING_LESS),
        ("construction_cost", ChangePart.BUILDING_MORE, ChangePart.BUILDING_LESS),
    ):
        change = getattr(after, key) - getattr(before, key)
        if abs(change) > 1e-3 * getattr(before, key):
            changes.append((more if change > 0 else less)(money=abs(change), currency=currency))
    return changes
