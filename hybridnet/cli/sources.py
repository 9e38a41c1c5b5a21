"""Opens the map files and tables that a command names, with the options on how to read them."""

import functools
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import click

from hybridnet.io.layers import Source

FILES = (
    "boundary",
    "districts",
    "population",
    "places",
    "streets",
    "boardings",
    "route_boardings",
    "od",
    "observed",
)

_OPTIONS = {
    "layer": ("NAME", "The layer to read, where a file has several."),
    "crs": ("CODE", "The coordinate system of a file that states none, such as EPSG:3035."),
    "encoding": ("NAME", "The encoding of a file that is not in Unicode, such as cp1250."),
}
_FOR_ONE_FILE = " Repeat it with population=, boundary= and so on to tell the files apart."


@dataclass(frozen=True)
class Sources:
    """The values of --layer, --crs and --encoding. Each is for one of `FILES`, or "" for all."""

    layer: dict[str, str]
    crs: dict[str, str]
    encoding: dict[str, str]

    def read(self, path: Path, file: str) -> Source:
        """The content at a path, with what was said of this one of `FILES`."""
        said = (x.get(file, x.get("")) for x in (self.layer, self.crs, self.encoding))
        return Source.from_path(path, file, *said)


def with_sources(command: Callable[..., None]) -> Callable[..., None]:
    """Add --layer, --crs and --encoding, and pass them on as `sources`."""

    @functools.wraps(command)
    def run(**options: Any) -> None:
        sources = Sources(*(_by_file(name, options.pop(name)) for name in _OPTIONS))
        command(sources=sources, **options)

    for name, (metavar, words) in reversed(_OPTIONS.items()):
        run = click.option(
            f"--{name}", multiple=True, metavar=f"[FILE=]{metavar}", help=words + _FOR_ONE_FILE
        )(run)
    return run


def _by_file(option: str, values: tuple[str, ...]) -> dict[str, str]:
    found: dict[str, str] = {}
    for value in values:
        file, rest = value.split("=", 1) if re.match(r"\w+=", value) else ("", value)
        if file not in ("", *FILES) or file in found:
            raise click.BadParameter(
                f"give it once for each of {', '.join(FILES)}, as in population=..., or once "
                "for all.",
                param_hint=f"--{option}",
            )
        found[file] = rest
    return found
