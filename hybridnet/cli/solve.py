"""`hybridnet solve`: one optimum."""

import json
from dataclasses import asdict

import click

from hybridnet.cli.options import EPILOG, json_flag, with_scenario
from hybridnet.ideal.analysis import findings
from hybridnet.ideal.model.mode_choice import choose_mode
from hybridnet.scenario import Scenario


@click.command(epilog=EPILOG)
@json_flag
@with_scenario
def command(scenario: Scenario, as_json: bool) -> None:
    """Find the best network for one city."""
    design = choose_mode(scenario).chosen
    if as_json:
        click.echo(json.dumps(asdict(design), indent=2))
        return
    optimum = findings.answer(scenario.updated({"design_for": "optimum"}))
    click.echo(optimum.headline + "\n")
    for label, value in findings.figures(scenario, design).items():
        click.echo(f"  {label:<32}{value}")
    if findings.mixes_money(scenario):
        # Today's budget cannot be set against prices in dollars.
        said = [findings.prices(scenario)]
    else:
        today = findings.answer(scenario.updated({"design_for": "today"}))
        said = [today.headline] * today.within_means
    for note in [*optimum.cautions, *said, *optimum.notes]:
        click.echo(f"\n{note}")
