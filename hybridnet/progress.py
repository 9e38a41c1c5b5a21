"""How long jobs tell their caller where they are."""

from collections.abc import Callable
from typing import Any, TypeVar

Read = TypeVar("Read")

Progress = Callable[[float, str], None]
"""Takes the share of the work that is done (0 to 1) and a few words on the current step."""


def silent(share: float, step: str) -> None:
    """The progress callback of a caller that does not want to know."""


def part(progress: Progress, start: float, end: float) -> Progress:
    """The callback for a stage that takes the whole job from the share `start` to `end`."""
    return lambda share, step: progress(start + share * (end - start), step)


def reading(reader: Callable[..., Read], *arguments: Any, progress: Progress) -> Read:
    """Any reader of a file as a job, though it reports no progress of its own."""
    progress(0.5, "Reading the file")
    return reader(*arguments)
