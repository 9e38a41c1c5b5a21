"""`hybridnet measure`: today's network, from its GTFS feed."""

import json
from dataclasses import asdict, replace
from pathlib import Path

import click

from hybridnet.city import gtfs
from hybridnet.city.geography.boundary import read_boundary
from hybridnet.city.gtfs import summary
from hybridnet.city.gtfs.selection import period_text
from hybridnet.cli.bar import progress_bar
from hybridnet.cli.city_options import with_selection
from hybridnet.cli.options import json_flag
from hybridnet.cli.sources import Sources, with_sources


@click.command()
@click.argument(
    "feeds",
    metavar="FEED...",
    nargs=-1,
    required=True,
    type=click.Path(exists=True, path_type=Path),
)
@with_selection
@click.option(
    "--boundary",
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    help="A map file, such as GeoJSON or a shapefile. Only the service inside it counts.",
)
@click.option(
    "--walk-radius-km",
    type=float,
    default=gtfs.Selection.walk_radius_km,
    show_default=True,
    help="Land this near a stop is served.",
)
@with_sources
@json_flag
def command(
    feeds: tuple[Path, ...],
    selection: gtfs.Selection,
    boundary: Path | None,
    walk_radius_km: float,
    sources: Sources,
    as_json: bool,
) -> None:
    """Measure today's network from GTFS feeds, each a zip file or a folder. Several are merged."""
    selection = replace(
        selection,
        boundary=read_boundary(sources.read(boundary, "boundary")) if boundary else None,
        walk_radius_km=walk_radius_km,
    )
    with progress_bar() as progress:
        _, measured = gtfs.measure_feed(feeds, selection, progress)
    if as_json:
        stated = {
            "period": period_text(measured.period_h),
            "modes": measured.modes,
            "operators": [each.name or each.id for each in measured.timetable.agencies],
            "walk_radius_km": measured.walk_radius_km,
            "notes": measured.notes,
        }
        click.echo(json.dumps(asdict(measured.figures) | stated, indent=2, default=str))
        return
    click.echo(summary.headline(measured) + "\n")
    for label, value in summary.figures(measured).items():
        click.echo(f"  {label:<36}{value}")
    click.echo("\n" + "\n".join(measured.notes))
