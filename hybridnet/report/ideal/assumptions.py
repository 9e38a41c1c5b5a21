"""The brief's last page: the inputs behind its numbers, and the limits of the model."""

import math
from collections.abc import Iterable, Sequence

from hybridnet import text
from hybridnet.ideal.analysis.comparison import small_print
from hybridnet.report.document import HALF, Block, columns, paragraph, points, table
from hybridnet.report.messages import CAVEATS, SOURCE
from hybridnet.report.section import Section
from hybridnet.scenario import Scenario, fields
from hybridnet.scenario.field import Field
from hybridnet.scenario.fields import CAR, UNCERTAINTY
from hybridnet.scenario.keys import FIELDS
from hybridnet.scenario.labels import amount, in_sentence
from hybridnet.scenario.scenario import PRICES


def page(scenario: Scenario, extras: Sequence[Section]) -> list[Block]:
    """Every input that the brief's numbers rest on, and when not to trust them."""
    shape = [f for f in fields.SHAPE if f.key in scenario.values or _is_used(scenario, f)]
    city = [
        (field.label, amount(field, scenario[field.key], scenario["currency"]))
        for field in (*fields.CITY, *shape, *fields.TODAY, FIELDS["exchange_rate"])
        if scenario[field.key] is not None and (field.accepted or field.choices)
    ]
    half = (len(city) + 1) // 2
    names = [scenario.mode_name(mode) for mode in scenario.modes]
    spreads = (
        f"{in_sentence(field.label)} ±{text.percent(scenario[field.key])}"
        for field in UNCERTAINTY
        if field.scale == 100
    )
    car = (
        f"{in_sentence(f.label)} {amount(f, scenario[f.key], scenario['currency'])}" for f in CAR
    )
    return [
        paragraph("What was assumed", "heading"),
        columns([table((), city[:half], HALF)], [table((), city[half:], HALF)]),
        table(["", *names], _by_mode(scenario, fields.TECHNOLOGY + fields.PINS + fields.LIMITS)),
        paragraph(f"The car: {'; '.join(car)}.", "note"),
        paragraph(small_print(scenario), "note"),
        paragraph(f"The ranges of the inputs: {'; '.join(spreads)}.", "note"),
        *(paragraph(f"{x.name}: {x.footnote}", "note") for x in extras if x.footnote),
        *points("Limits of the model", CAVEATS),
        paragraph(SOURCE, "note"),
    ]


def _is_used(scenario: Scenario, field: Field) -> bool:
    return field.key == "core_size" and scenario["core_share"] > 0


def _by_mode(scenario: Scenario, group: Iterable[Field]) -> list[tuple[str, ...]]:
    """A row for each input that is in force for some mode."""
    inputs, rows = [scenario.inputs(mode) for mode in scenario.modes], []
    for field in group:
        values = [each[field.key] for each in inputs]
        if any(value > 0 for value in values) or field.key in PRICES:
            label = f"{field.label}, pinned" if field in fields.PINS else field.label
            cells = (
                "–" if math.isnan(value) else amount(field, value, scenario["currency"])
                for value in values
            )
            rows.append((label, *cells))
    return rows
