"""What the host sets: where work is kept, for how long, and how much of it."""

import os
from dataclasses import dataclass
from pathlib import Path

import platformdirs

from hybridnet.environment import whole_number

DATA_VARIABLE = "HYBRIDNET_DATA"


@dataclass(frozen=True)
class Settings:
    """Each limit is read from the environment variable HYBRIDNET_ and its name."""

    folder: Path
    keep_days: int = 180
    """A city is deleted this long after it was last opened."""
    store_mb: int = 10_000
    """New files are refused once all visitors' work comes to this."""
    visitor_mb: int = 1_000
    """The same, for the work of one browser."""

    @classmethod
    def from_environment(cls) -> "Settings":
        """Ends the program if a variable cannot be used."""
        folder = os.environ.get(DATA_VARIABLE) or platformdirs.user_data_dir("hybridnet", False)
        names = ("keep_days", "store_mb", "visitor_mb")
        limits = {x: whole_number(f"HYBRIDNET_{x.upper()}", getattr(cls, x)) for x in names}
        return cls(Path(folder).absolute(), **limits)
