"""Is a direct line between two suburbs worth it?"""

from dataclasses import dataclass, replace

import numpy as np

from hybridnet import text
from hybridnet.line.inputs import LineInputs
from hybridnet.line.studies.answer import Answer, duration, rows
from hybridnet.line.tangential import Suburbs, Verdict, assess
from hybridnet.model.geometry import Values


@dataclass(frozen=True)
class TangentialStudy:
    suburbs: Suburbs
    verdict: Verdict
    detours: Values
    break_even_shares: dict[bool, Values]
    """At each of `detours`, by whether connections are timed."""
    answer: Answer


def study(inputs: LineInputs) -> TangentialStudy:
    suburbs = inputs.suburbs()
    cases = {timed: replace(suburbs, timed=timed) for timed in (False, True)}
    verdicts = {timed: assess(case) for timed, case in cases.items()}
    verdict = verdicts[suburbs.timed]
    # Far enough to show both this case and where a line for every rider would start to pay.
    first = assess(replace(cases[True], share=1.0)).break_even_detour
    detours = np.geomspace(1, max(5, 1.2 * suburbs.detour, 2 * first), 80)
    table = {
        "Headway with the direct line": lambda v: text.minutes(v.headway_min),
        "Saved between the suburbs": lambda v: duration(v.direct_saving_min),
        "Lost by every other rider": lambda v: duration(v.radial_loss_min),
        "Saved by the mean rider": lambda v: duration(v.saving_min),
        "Pays above a detour of": (
            lambda v: f"{text.number(v.break_even_detour)}×" if v.break_even_detour > 1 else "any"
        ),
        "Pays above a share of": (
            lambda v: text.percent(v.break_even_share) if v.break_even_share <= 1 else "never"
        ),
    }
    answer = Answer(
        sentence=_sentence(verdict),
        header=("Connections", "Not timed", "Timed"),
        rows=rows(verdicts.values(), table),
        notes=(
            "The fleet stays the same, so the direct line makes every line run less often. "
            "Timed connections make it harder to justify: they already spare riders the "
            "second wait.",
        ),
    )
    shares = {
        timed: assess(replace(case, detour=detours)).break_even_share
        for timed, case in cases.items()
    }
    return TangentialStudy(suburbs, verdict, detours, shares, answer)


def _sentence(verdict: Verdict) -> str:
    mean, share = duration(abs(verdict.saving_min)), verdict.break_even_share
    if not round(60 * verdict.saving_min):
        return "It is a tie: what some riders gain from a direct line, the others lose."
    if verdict.saving_min > 0:
        return (
            f"Yes: a direct line saves the mean rider {mean}. It pays as long as more than "
            f"{text.percent(share)} of riders travel between the suburbs."
        )
    times = text.number(verdict.break_even_detour, 2)
    riders = f", or if {text.percent(share)} of riders travelled between the suburbs"
    return (
        f"No: a direct line costs the mean rider {mean}. It would pay if the way through the "
        f"centre were {times} times as long as the direct one{riders if share <= 1 else ''}."
    )
