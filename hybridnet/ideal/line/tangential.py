"""Whether a direct line between two suburbs is worth the vehicles it takes from the radials.

After U. Schäffeler, *Line density and headway optimisation of urban public transport* (2002),
eq. 21 to 28. Times are by the clock, with no weights.
"""

from dataclasses import dataclass, replace

import numpy as np

from hybridnet import text
from hybridnet.ideal.line.inputs import LineInputs, as_keys
from hybridnet.ideal.line.study import LineAdvice, duration, rows
from hybridnet.ideal.model.geometry import Values
from hybridnet.messages import Code


class DirectLine(Code):
    """Is a direct line between two suburbs worth it?"""

    TIE = "It is a tie: what some riders gain from a direct line, the others lose."
    YES = (
        "Yes: a direct line saves the average rider {time}. It pays as long as more than "
        "{share:percent} of riders travel between the suburbs."
    )
    NO = "No: with the same fleet, a direct line makes the average trip {time} longer."
    NEEDS_DETOUR = "It would pay if the way through the centre were {times} times the direct one."
    NEEDS_EITHER = (
        "It would pay if {share:percent} of riders used it, or the way through the centre were "
        "{times} times the direct one."
    )
    SAME_FLEET = (
        "The direct line takes its vehicles from the others, so every line runs less often. It is "
        "harder to justify where connections are timed, since riders then wait only once."
    )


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
class DirectLineEffects:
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
    """The detour above which the line pays. Under 1, any detour will do."""
    break_even_share: Values
    """The share of riders above which it pays. Over 1 or infinite, no share will do."""


def assess(suburbs: Suburbs) -> DirectLineEffects:
    """Gains, losses and thresholds (eq. 23, 24 and 26). Detour and share may be arrays."""
    through_min = suburbs.ride_min + suburbs.change_min
    shortcut_min = through_min - suburbs.ride_min / suburbs.detour
    longer_wait_min = suburbs.headway_min / (2 * suburbs.detour)
    with np.errstate(divide="ignore"):
        break_even_share = np.divide(longer_wait_min, shortcut_min)
    break_even_min = suburbs.ride_min + suburbs.headway_min / (2 * suburbs.share)
    return DirectLineEffects(
        headway_min=suburbs.headway_min * (1 + 1 / suburbs.detour),
        direct_saving_min=shortcut_min - longer_wait_min,
        radial_loss_min=longer_wait_min,
        saving_min=suburbs.share * shortcut_min - longer_wait_min,
        break_even_detour=break_even_min / through_min,
        break_even_share=break_even_share,
    )


@dataclass(frozen=True)
class TangentialStudy:
    suburbs: Suburbs
    verdict: DirectLineEffects
    detours: Values
    break_even_shares: dict[bool, Values]
    """At each of `detours`, by whether connections are timed."""
    answer: LineAdvice


EXAMPLE = as_keys("tangential", Suburbs())


def from_inputs(inputs: LineInputs) -> Suburbs:
    return inputs.build(Suburbs, "tangential", timed=inputs["tangential.connections"] == "timed")


def study(inputs: LineInputs) -> TangentialStudy:
    """What a direct line gains and loses, with and without timed connections."""
    suburbs = from_inputs(inputs)
    cases = {timed: replace(suburbs, timed=timed) for timed in (False, True)}
    verdicts = {timed: assess(case) for timed, case in cases.items()}
    verdict = verdicts[suburbs.timed]
    # Far enough to show both this case and where a line for every rider would start to pay.
    first = assess(replace(cases[True], share=1.0)).break_even_detour
    detours = np.geomspace(1, max(5, 1.2 * suburbs.detour, 2 * first), 80)
    table = {
        "With the direct line, a vehicle every": lambda v: text.minutes(v.headway_min),
        "Saved between the suburbs": lambda v: duration(v.direct_saving_min),
        "Lost by every other rider": lambda v: duration(v.radial_loss_min),
        "Saved by the average rider": lambda v: duration(v.saving_min),
        "Pays above a detour of": (
            lambda v: f"{text.number(v.break_even_detour)}×" if v.break_even_detour > 1 else "any"
        ),
        "Pays above a share of": (
            lambda v: text.percent(v.break_even_share) if v.break_even_share <= 1 else "never"
        ),
    }
    answer = LineAdvice(
        findings=_findings(verdict),
        header=("Connections", "Not timed", "Timed"),
        rows=rows(verdicts.values(), table),
        notes=(DirectLine.SAME_FLEET(),),
    )
    shares = {
        timed: assess(replace(case, detour=detours)).break_even_share
        for timed, case in cases.items()
    }
    return TangentialStudy(suburbs, verdict, detours, shares, answer)


def _findings(verdict: DirectLineEffects) -> tuple[str, ...]:
    time, share = duration(abs(verdict.saving_min)), verdict.break_even_share
    if not round(60 * verdict.saving_min):
        return (DirectLine.TIE(),)
    if verdict.saving_min > 0:
        return (DirectLine.YES(time=time, share=share),)
    needs = DirectLine.NEEDS_EITHER if share <= 1 else DirectLine.NEEDS_DETOUR
    times = text.number(verdict.break_even_detour, 2)
    return DirectLine.NO(time=time), needs(share=share, times=times)
