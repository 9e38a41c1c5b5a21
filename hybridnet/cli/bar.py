"""A progress bar for the commands that take a while."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

import click

from hybridnet.progress import Progress


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """A callback that draws on standard error, but only if that is a terminal."""
    with click.progressbar(
        length=100,
        file=sys.stderr,
        hidden=not sys.stderr.isatty(),
        show_eta=False,
        item_show_func=lambda step: step,
    ) as bar:

        def show(share: float, step: str) -> None:
            bar.current_item = step  # type: ignore[assignment]
            bar.update(round(100 * share) - bar.pos)
            bar.render_progress()

        yield show
        show(1, "Done")
