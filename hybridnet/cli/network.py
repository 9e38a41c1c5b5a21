"""`hybridnet network`: the optimum in whole lines, by the formulas and with riders routed."""

import json
import textwrap
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import click

from hybridnet.cli.bar import progress_bar
from hybridnet.cli.options import EPILOG, json_flag, with_scenario
from hybridnet.ideal.analysis import validation
from hybridnet.ideal.analysis.validation import Gap, RoutedLattice, assign_lattice
from hybridnet.ideal.model.mode_choice import choose_mode
from hybridnet.scenario import Scenario

_WIDTH = 100


@click.command(epilog=EPILOG)
@json_flag
@with_scenario
def command(scenario: Scenario, as_json: bool) -> None:
    """Lay out whole lines, route riders over them, and check the formulas."""
    design = choose_mode(scenario).chosen
    with progress_bar() as progress:
        routed = assign_lattice(scenario, design, progress)
    if as_json:
        click.echo(json.dumps(_record(routed), indent=2, allow_nan=False))
        return
    gaps = validation.gap_rows(routed)
    size = validation.network_size(scenario, routed.whole)
    _say(" ".join([size, *validation.verdict(routed)]), *validation.cautions(routed, design))
    _table(validation.LINE_HEADER, validation.line_rows(routed))
    _say(f"{validation.LINE_NOTE} {validation.fleet_note(routed, design)}")
    _table(validation.GAP_HEADER[:-1], [row[:-1] for row in gaps])
    _say(validation.rounding(routed, design), validation.sampling(routed))
    click.echo("Why they differ:")
    for label, *_, why in gaps:
        if why != Gap.NONE():
            entry = f"{label.partition(',')[0]}: {why}"
            click.echo(textwrap.fill(entry, _WIDTH, initial_indent="  ", subsequent_indent="    "))


def _record(routed: RoutedLattice) -> dict[str, Any]:
    formula, network = asdict(routed.whole.design), routed.lattice.network
    warnings = validation.routed_warnings(routed)
    return {
        "stops": len(network.stops_km),
        "lines": len(network.lines),
        "formula": formula,
        "assigned": formula | routed.assigned | {"warnings": warnings},
        "sampling_error_min": routed.assignment.error_min,
        "by_line": validation.line_records(routed),
    }


def _say(*paragraphs: str) -> None:
    for paragraph in paragraphs:
        click.echo(textwrap.fill(paragraph, _WIDTH) + "\n")


def _table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    first, *widths = (max(map(len, column)) for column in zip(header, *rows, strict=True))
    for name, *cells in (header, *rows):
        figures = "".join(cell.rjust(width + 2) for cell, width in zip(cells, widths, strict=True))
        click.echo(f"  {name:<{first}}{figures}")
    click.echo()
