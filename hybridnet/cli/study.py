"""`hybridnet study`: ridership and fares, two layers, vans, or express zones."""

import json
from collections.abc import Callable
from typing import Any

import click

from hybridnet.cli.options import EPILOG, echo_table, json_flag, with_scenario
from hybridnet.ideal.analysis import findings
from hybridnet.ideal.systems import (
    door_to_door,
    express_zones,
    ridership,
    ridership_writeup,
    two_layers,
)
from hybridnet.ideal.systems.writeup import Writeup
from hybridnet.scenario import Scenario

_STUDIES: dict[str, tuple[Callable[[Scenario], Any], Callable[[Any], Writeup]]] = {
    "ridership": (ridership.study, ridership_writeup.writeup),
    "layers": (two_layers.study, two_layers.writeup),
    "door": (door_to_door.study, door_to_door.writeup),
    "zones": (express_zones.study, express_zones.writeup),
}


@click.command(epilog=EPILOG)
@click.argument("name", metavar="NAME", type=click.Choice(list(_STUDIES), case_sensitive=False))
@json_flag
@with_scenario
def command(name: str, scenario: Scenario, as_json: bool) -> None:
    """Study ridership and fares, or a further system.

    \b
    NAME       Asks                                 Its own flags
    ridership  who rides, and at what subsidy?      --today-fare --fare --ridership.subsidy-cut
                                                    --ridership.time-elasticity
                                                    --ridership.fare-elasticity
    layers     does a fast layer over buses pay?    --fast.mode brt|metro --fast.existing-km
                                                    --fast.station-km --fast.alpha
                                                    --fast.headway-min
    door       what do door-to-door vans cost?      --door.share 0.01 --door.wait-min
                                                    --door.riders --door.dwell-min
    zones      do expresses to the suburbs pay?     --zones.cordon --zones.express-share
    """
    findings.check_prices(scenario)
    study, write = _STUDIES[name]
    result = study(scenario)
    if as_json:
        click.echo(json.dumps(result.as_json(), indent=2))
        return
    said = write(result)
    click.echo("\n\n".join([said.headline, *said.findings]))
    for table in said.tables:
        echo_table([table.header, *table.rows])
    for caution in said.cautions:
        click.echo(f"\nCaution: {caution}")
    if said.notes:
        click.echo("\n" + " ".join([*said.notes, findings.prices(scenario)]).strip())
