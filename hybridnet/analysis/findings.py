"""A scenario's answer in words, the same on pages, in the brief and on the command line."""

from hybridnet import text
from hybridnet.analysis.anchor import Anchor, anchor
from hybridnet.errors import InfeasibleError
from hybridnet.model import checks
from hybridnet.model.arrays import all_pinned
from hybridnet.model.contest import contest
from hybridnet.model.design import OUTPUT_LABELS, Design
from hybridnet.scenario import Scenario
from hybridnet.scenario.keys import FIELDS

BINDING_WORDS = {
    **{key: FIELDS[key].label.lower() for key in checks.LIMITED},
    "capacity": "vehicles' capacity",
    "hub_and_spoke": "smallest possible centre",
    "sound_range": "range in which the model is sound",
}


def describe(scenario: Scenario, design: Design) -> str:
    """A design as a phrase: a grid over the central 7.5 km, stops 510 m apart, every 3.3 min."""
    if "hub_and_spoke" in design.binding:
        form = "lines that meet at one hub"
    elif design.alpha > 0.995:
        form = "a grid over the whole city"
    elif scenario["aspect"] == 1:
        form = f"a grid over the central {text.distance(design.alpha * scenario['size_km'])}"
    else:
        form = f"a grid over the central {text.percent(design.alpha)} of each side"
    centre, edge = text.minutes(design.headway_min), text.minutes(design.edge_headway_min)
    often = centre if edge == centre else f"{centre} ({edge.removesuffix(' min')} at the edge)"
    return f"{form}, stops {text.distance(design.spacing_km)} apart, every {often}"


def headline(scenario: Scenario) -> str:
    """The answer in two sentences. A doubtful design is reported, never advised."""
    design = contest(scenario).chosen
    mode, city = scenario.mode_name(design.mode), scenario["name"].strip() or "this city"
    if all_pinned(scenario.inputs(design.mode)):
        lead = f"Your {mode} design for {city} has"
    elif design.warnings:
        lead = f"The model does not fit {mode} in {city}. Its formulas are cheapest at"
    elif scenario["mode"] == "best":
        lead = f"{mode} suits {city} best:"
    else:
        lead = f"The best {mode} network for {city} has"
    return f"{lead} {describe(scenario, design)}. A trip takes {text.minutes(design.clock_min)}."


def anchored(today: Anchor) -> str:
    """What today's resources can do, in a sentence or two."""
    what = text.listing("fleet" if key == "fleet" else "budget" for key in today.multiples)
    if today.design is None:
        return f"No sound design fits today's {what}."
    return (
        f"With today's {what}, run {today.scenario.mode_name(today.design.mode)}: "
        f"{describe(today.scenario, today.design)}. "
        f"A trip takes {text.minutes(today.design.clock_min)}."
    )


def beyond_today(scenario: Scenario, today: Anchor) -> str:
    """The optimum as a multiple of today, and what the extra buys."""
    optimum = contest(scenario).chosen
    needs = text.listing(
        f"{text.number(multiple, 2)} times today's {'fleet' if key == 'fleet' else 'spending'}"
        for key, multiple in today.multiples.items()
    )
    sentence = f"The optimum ({scenario.mode_name(optimum.mode)}) needs {needs}"
    if max(today.multiples.values()) <= 1:
        return f"{sentence}, so today's resources are enough."
    if today.design is None:
        return f"{sentence}."
    saved = today.design.clock_min - optimum.clock_min
    return (
        f"{sentence}. With the extra, vehicles come every {text.minutes(optimum.headway_min)}, "
        f"stops are {text.distance(optimum.spacing_km)} apart, and a trip is "
        f"{text.minutes(abs(saved))} {'shorter' if saved >= 0 else 'longer'}."
    )


def cautions(scenario: Scenario) -> list[str]:
    """Why the chosen design should not be taken as it stands, and the best sound one."""
    solved = contest(scenario)
    design = solved.chosen
    notes = list(design.warnings)
    if design.warnings and not all_pinned(scenario.inputs(design.mode)):
        try:
            sound = solved.sound_choice
        except InfeasibleError as error:
            return [*notes, str(error)]
        extra = text.percent(sound.total_min / design.total_min - 1)
        notes.append(f"The best sound design costs {extra} more: {describe(scenario, sound)}.")
    return notes


def held_by(design: Design) -> str:
    """The limits that shape a design, in a sentence; empty if none does."""
    if not design.binding:
        return ""
    return f"Held by {text.listing(f'the {BINDING_WORDS[key]}' for key in design.binding)}."


def notes(scenario: Scenario) -> list[str]:
    """Everything that belongs beside the headline."""
    found = [*cautions(scenario), held_by(contest(scenario).chosen)]
    if today := anchor(scenario):
        found += [anchored(today), today.problem, beyond_today(scenario, today)]
    return [note for note in found if note]


def figures(scenario: Scenario, design: Design) -> dict[str, str]:
    """Every output of a design, rounded and with its unit, by its label."""
    return {
        label: figure(key, getattr(design, key), scenario["currency"])
        for key, (label, _) in OUTPUT_LABELS.items()
    }


def figure(key: str, value: float, currency: str) -> str:
    """One output, rounded and with its unit."""
    unit = OUTPUT_LABELS[key][1]
    if key == "alpha":
        return text.percent(value)
    if unit.startswith("¤"):
        return text.money(value, currency) + unit[1:]
    if unit == "km":
        return text.distance(value)
    if unit == "min":
        return text.minutes(value)
    if unit in ("vehicles", "riders") and value >= 10:
        value = round(value)
    if unit == "weighted min" and value < 100:
        return f"{value:.1f} {unit}"
    return f"{text.number(value)} {unit}"
