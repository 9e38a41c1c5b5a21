"""What a planner lays over the boundary: people and jobs, key places and usable streets."""

from collections.abc import Callable
from typing import Any, TypeVar

from hybridnet.progress import Progress

Read = TypeVar("Read")


def reading(reader: Callable[..., Read], *arguments: Any, progress: Progress) -> Read:
    """Any reader as a job for a worker process."""
    progress(0.5, "Reading the file")
    return reader(*arguments)
