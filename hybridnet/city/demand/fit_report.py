"""How modelled boardings compare with counted ones, as plain data."""

from dataclasses import dataclass


@dataclass(frozen=True)
class CountFit:
    """Counted boardings beside today's modelled ones, scaled to the same total."""

    by: str
    """stop, route, or area for a square kilometre."""
    ids: tuple[str, ...]
    names: tuple[str, ...]
    counted: tuple[float, ...]
    modelled: tuple[float, ...]
    correlation: float
    misplaced_share: float
    """The share of the modelled boardings that would have to move for the two to agree."""
    held_out_share: float | None = None
    """The same for counts that were kept from the fit. None where that was not tried."""


@dataclass(frozen=True)
class DemandFit:
    """The report of a fit of today's riders to a city's counts."""

    counted: tuple[CountFit, ...]
    sentences: tuple[str, ...]
    warning: str = ""
    """What to say beside a headline if the fit is poor."""

    @property
    def poor(self) -> bool:
        """Whether the riders are so far from the counts that results are in doubt."""
        return bool(self.warning)
