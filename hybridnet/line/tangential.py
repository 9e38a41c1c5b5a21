"""Whether a direct line between two suburbs is worth the vehicles it takes from the radials.

After U. Schäffeler, *Line density and headway optimisation of urban public transport* (2002),
eq. 21 to 28. Times are by the clock, with no weights.
"""

from dataclasses import dataclass

import numpy as np

from hybridnet.model.geometry import Values


@dataclass(frozen=True)
class Suburbs:
    """Two suburbs, each on a radial line to the centre."""

    detour: Values = 1.5
    """ω: the distance through the centre over the direct distance."""
    share: Values = 0.2
    """τ: those who travel between the suburbs, as a share of all riders."""
    headway_min: float = 10.0
    ride_min: float = 580 / 60
    """χ: from one suburb to the other through the centre, without the transfer."""
    transfer_min: float = 2.0
    timed: bool = False

    @property
    def change_min(self) -> float:
        """What changing lines in the centre takes, with the wait unless connections are timed."""
        return self.transfer_min + (0 if self.timed else self.headway_min / 2)


@dataclass(frozen=True)
class Verdict:
    """What the direct line changes, with the same fleet."""

    headway_min: Values
    """On all three lines."""
    direct_saving_min: Values
    """For a rider between the suburbs."""
    radial_loss_min: Values
    """For every other rider."""
    saving_min: Values
    """The mean over all riders. The line is worth it when this is positive."""
    break_even_detour: Values
    """Under 1, any detour will do."""
    break_even_share: Values
    """Over 1, no share will do. It is infinite where the line shortens no trip at all."""


def assess(suburbs: Suburbs) -> Verdict:
    """Gains, losses and thresholds (eq. 23, 24 and 26). Detour and share may be arrays."""
    through_min = suburbs.ride_min + suburbs.change_min
    shortcut_min = through_min - suburbs.ride_min / suburbs.detour
    longer_wait_min = suburbs.headway_min / (2 * suburbs.detour)
    with np.errstate(divide="ignore"):
        break_even_share = np.divide(longer_wait_min, shortcut_min)
    break_even_min = suburbs.ride_min + suburbs.headway_min / (2 * suburbs.share)
    return Verdict(
        headway_min=suburbs.headway_min * (1 + 1 / suburbs.detour),
        direct_saving_min=shortcut_min - longer_wait_min,
        radial_loss_min=longer_wait_min,
        saving_min=suburbs.share * shortcut_min - longer_wait_min,
        break_even_detour=break_even_min / through_min,
        break_even_share=break_even_share,
    )
