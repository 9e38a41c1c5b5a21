"""Format 1 of hybridnet.json, the table of contents of a project file.

Every later release must open what these classes describe. A new field needs a default that suits
the files without it. Any other change needs a new `FORMAT_VERSION`, and a reader for this one.
The same holds for `Evaluation`, which is stored field by field, and for `LinePlan.as_json`. Tests
compare what is written with a stored file of format 1.
"""

import datetime as dt
from dataclasses import dataclass
from typing import Any

from hybridnet.city.evaluation.scores import Evaluation

FORMAT_VERSION = 1

StoredPlan = dict[str, Any]
"""What `LinePlan.as_json` gives."""


@dataclass(frozen=True)
class StoredFile:
    """One of the city's files, as it was given. Streets are as `pack_streets` gives them."""

    kind: str
    """One of feed, boundary, districts, population, places, streets, boardings and od."""
    member: str
    """Its path in the zip file."""
    layer: str | None = None
    crs: str | None = None
    encoding: str | None = None


@dataclass(frozen=True)
class StoredClip:
    """The land to which the feed is cut."""

    centre_lonlat: tuple[float, float]
    wkt_km: str
    """In the azimuthal equidistant projection around the centre."""


@dataclass(frozen=True)
class StoredCity:
    """The city's files, and what was chosen of them."""

    files: tuple[StoredFile, ...]
    file_names: tuple[tuple[str, str], ...]
    """Pairs of a kind of file and what the user called it."""
    date: dt.date | None
    """None if the day was left to hybridnet. The evaluation has the one that it took."""
    period_h: tuple[float, float]
    modes: tuple[str, ...]
    operators: tuple[str, ...]
    routes: tuple[str, ...]
    walk_radius_km: float
    clip: StoredClip | None
    population_column: str | None
    jobs_column: str | None
    boardings_column: str | None
    od_column: str | None


@dataclass(frozen=True)
class StoredBrief:
    """What the planner asked of the search."""

    locked_routes: tuple[str, ...]
    kept_stops: tuple[str, ...]
    thin_stops: bool
    own_operator: str | None
    effort: float
    seed: int


@dataclass(frozen=True)
class StoredStep:
    """One of the first steps."""

    plan: StoredPlan
    saved_min: float
    sentence: str


@dataclass(frozen=True)
class StoredAlternative:
    """A proposal. Its figures are those of the evaluation's proposal in the same position."""

    name: str
    member: str
    """The path of its GTFS feed in the zip file. The feed is what was judged."""
    date: dt.date
    """The day of that feed that was judged."""
    plan: StoredPlan | None
    """None for another tool's feed."""
    alpha: float
    spacing_km: float
    headway_min: float
    steps: tuple[StoredStep, ...]
    thinned_stops: tuple[str, ...]
    faults: tuple[str, ...]
    notes: tuple[str, ...]


@dataclass(frozen=True)
class Manifest:
    """All of a project but the files that it names, and scenario.toml."""

    format_version: int
    made_up: bool
    city: StoredCity
    brief: StoredBrief
    alternatives: tuple[StoredAlternative, ...]
    draft: StoredPlan | None
    draft_base: str
    evaluation: Evaluation
