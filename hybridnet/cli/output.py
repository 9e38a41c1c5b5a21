"""What the commands that write a folder have in common."""

from collections.abc import Iterator
from contextlib import contextmanager

import click

from hybridnet.output_folder import EARLIER, FolderNote, OutputFolder

with_overwrite = click.option(
    "--overwrite",
    is_flag=True,
    help=f"Delete what an earlier run left in DIR. Otherwise it moves to DIR/{EARLIER}/.",
)


@contextmanager
def telling_of(folder: OutputFolder) -> Iterator[None]:
    """However the block ends, say where earlier results have gone."""
    try:
        yield
    finally:
        if folder.moved_to:
            click.echo(FolderNote.MOVED(path=folder.moved_to), err=True)
