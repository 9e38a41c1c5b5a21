"""A redesign in sentences and tables, the same on the page and in the council pack."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hybridnet import text
from hybridnet.city.design.alternatives import Alternative
from hybridnet.city.design.editing.figures import Estimate
from hybridnet.city.design.messages import AlternativeFinding
from hybridnet.city.design.model_targets import Ideal, ModelShape
from hybridnet.city.design.search.goals import Goal
from hybridnet.city.evaluation import summary
from hybridnet.city.evaluation import tables as score_tables
from hybridnet.city.evaluation.scores import Evaluation, GroupScore
from hybridnet.city.evaluation.service_change import LineChange
from hybridnet.city.service.headways import HEADWAYS_MIN
from hybridnet.messages import Code

EDITED, IMPROVED = "edited", "improved"
LANES, LANES_AND_SERVICE, LANES_AND_LINES = "lanes", "lanes and service", "lanes and lines"
WITH_LANES = LANES, LANES_AND_SERVICE, LANES_AND_LINES
NAMES = (*map(str, Goal), EDITED, IMPROVED, *WITH_LANES)
"""The alternatives that hybridnet names itself, in the order in which they are shown."""

_UNNOTICED = 5e-4
"""A difference of this share is the rounding of an exported timetable."""
_KEY_FIGURES = (
    *("felt_min", "clock_min", "felt_saved_share", "residents_felt_saved_share"),
    *("better_share", "pair_gain_share", "worse_share", "pair_lose_share", "near_frequent_share"),
    *("lost_stop_share", "within_30_min", "lines", "peak_vehicles", "operating_cost_year"),
)


class AboutPlan(Code):
    GENTLE = "Today's network with a few changes, each within the hours that it frees."
    COVERAGE = "The quickest network in which everyone with a stop within 400 m keeps one."
    RIDERSHIP = "The quickest network in which at most 2% of people lose a stop within 400 m."
    HYBRID = "The model's central grid with branches, laid on the streets and then improved."
    EDITED = "The network as you edited it."
    IMPROVED = "The quickest network that the search found around your locked lines."
    LANES = "Today's trips, retimed on new bus lanes. Building those costs extra."
    LANES_AND_SERVICE = "New bus lanes, with the buses that they free spent on frequent lines."
    LANES_AND_LINES = "A network redesigned around new bus lanes. Building those costs extra."
    BROUGHT_IN = "Your own network, from the editor or a file, scored like the others."


class PlanFinding(Code):
    NOTHING_FOUND = "The search found no better network than today's. {name} changes nothing."
    AS_TODAY = "{name} runs the same service as today."
    DEARER = "It costs {change:money} a year more to run than today's {today:money}."
    CHEAPER = "It costs {change:money} a year less to run than today's {today:money}."
    SAME_COST = "It costs the same to run as today's network, {today:money} a year."


class ModelAdvice(Code):
    WIDER_GRID = "Widen the grid of crosstown lines: {target} of the city, not {value:.0%}."
    SMALLER_GRID = "Narrow the grid of crosstown lines: {target} of the city, not {value:.0%}."
    FEWER_STOPS = "Put stops and lines further apart: {target}, not {value:distance}."
    MORE_STOPS = "Put stops and lines closer together: {target}, not {value:distance}."
    MORE_OFTEN = "Run each line more often: every {target}, not {value:minutes}."
    LESS_OFTEN = "Run each line less often: every {target}, not {value:minutes}."
    ON_TARGET = "Today's network is within the model's targets for its budget."
    NO_TARGET = "The model has no design for so small a budget."


def title(name: str) -> str:
    """What people call an alternative: "Ridership plan", or the name of its file."""
    return f"{name.capitalize()} plan" if name in NAMES else name


def subject(name: str) -> str:
    """An alternative at the start of a sentence."""
    return f"The {name} plan" if name in NAMES else name


def about(name: str) -> str:
    """What an alternative is for, in a sentence."""
    return AboutPlan[name.upper().replace(" ", "_") if name in NAMES else "BROUGHT_IN"]()


def titled(evaluation: Evaluation) -> Evaluation:
    """The evaluation with each proposal under its `title`."""
    proposals = tuple(replace(x, name=title(x.name)) for x in evaluation.proposals)
    return replace(evaluation, proposals=proposals)


def leading(alternatives: Sequence[Alternative]) -> Alternative | None:
    """The quickest alternative, if possible among our own that break no rule."""
    return min(
        alternatives,
        key=lambda x: (bool(x.faults) or not x.drawn, x.score.felt_min, x.score.clock_min),
        default=None,
    )


def is_today(evaluation: Evaluation, alternative: Alternative) -> bool:
    """Whether an alternative changes no trip and runs the same kilometres on the same money."""
    today, score = evaluation.today, alternative.score
    return np.allclose(
        (score.service_km, score.operating_cost_year, *score.place_min),
        (today.service_km, today.operating_cost_year, *today.place_min),
        rtol=_UNNOTICED,
    )


def answer(evaluation: Evaluation, alternative: Alternative) -> str:
    """What an alternative does to the mean trip, and for how much; or that it changes nothing."""
    if is_today(evaluation, alternative):
        code = PlanFinding.NOTHING_FOUND if alternative.name in [*Goal] else PlanFinding.AS_TODAY
        return code(name=subject(alternative.name))
    return summary.headline(evaluation, replace(alternative.score, name=subject(alternative.name)))


def who_loses(evaluation: Evaluation, alternative: Alternative) -> list[str]:
    """Who no longer has a stop nearby, and the district that is worst off."""
    score, said = alternative.score, list[str]()
    if score.change and (share := score.change.lost_stop_share) > 0:
        who = "people" if evaluation.population else "riders"
        said.append(AlternativeFinding.LOSE_A_STOP(share=max(share, 0.001), who=who))
    else:
        said.append(AlternativeFinding.KEEP_A_STOP())
    judged = [
        (saved, x.felt_error_min or x.error_min or 0, x.label or x.name)
        for x in score.districts
        if (saved := _saved_min(x))
    ]
    if losers := [(saved, name) for saved, error, name in judged if -saved > max(error, 0.05)]:
        said.append(AlternativeFinding.WORST_DISTRICT(name=min(losers)[1], minutes=-min(losers)[0]))
    elif judged:
        said.append(AlternativeFinding.NO_DISTRICT_LOSES())
    return said


def key_table(evaluation: Evaluation) -> list[score_tables.Measure]:
    """The rows of the evaluator's table that an official needs."""
    rows = {row.key: row for row in score_tables.table(evaluation)}
    return [rows[key] for key in _KEY_FIGURES if key in rows]


def estimated(evaluation: Evaluation, estimate: Estimate) -> str:
    """The sentence on edits that the evaluator has not judged."""
    today = evaluation.today
    cost = estimate.operating_cost_year / (today.operating_cost_year or 1)
    return AlternativeFinding.ESTIMATE(new=estimate.felt_min, today=today.felt_min, cost=cost)


def line_table(changes: Sequence[LineChange]) -> tuple[tuple[str, ...], list[tuple[str, ...]]]:
    """The header and the rows of what becomes of each line."""
    rows = [
        (
            each.line.label,
            str(each.fate),
            *(
                _every(x.headway_min) if x else score_tables.NONE
                for x in (each.today, each.proposed)
            ),
            ", ".join(line.name for line in each.successors),
        )
        for each in changes
    ]
    return ("Line", "Change", "Today, every", "Proposed, every", "Taken over by"), rows


def _every(headway_min: float) -> str:
    return text.minutes(headway_min) if headway_min <= HEADWAYS_MIN[-1] else "a few trips"


def model_advice(today: ModelShape, ideal: Ideal | None) -> list[str]:
    """What the model says should change: a sentence for each variable outside its target."""
    if ideal is None:
        return [ModelAdvice.NO_TARGET()]
    codes = {
        "alpha": (ModelAdvice.WIDER_GRID, ModelAdvice.SMALLER_GRID),
        "spacing_km": (ModelAdvice.FEWER_STOPS, ModelAdvice.MORE_STOPS),
        "headway_min": (ModelAdvice.LESS_OFTEN, ModelAdvice.MORE_OFTEN),
    }
    said: list[str] = [
        codes[one.key][value > one.high](value=value, target=one.words)
        for one in ideal.ranges.ranges
        if not one.low <= (value := getattr(today, one.key)) <= one.high
    ]
    return said or [ModelAdvice.ON_TARGET()]


def cost(evaluation: Evaluation, alternative: Alternative) -> str:
    """What it adds to the yearly running cost, or saves."""
    today = evaluation.today.operating_cost_year
    more = alternative.score.operating_cost_year - today
    code = PlanFinding.DEARER if more > 0 else PlanFinding.CHEAPER
    if abs(more) <= _UNNOTICED * today:
        code = PlanFinding.SAME_COST
    return code(change=text.significant(abs(more), 2), today=today, currency=evaluation.currency)


def savings(groups: Sequence[GroupScore]) -> list[tuple[str, ...]]:
    """Felt time saved, and the trips that get better and worse, with the worst off group first."""

    def cells(group: GroupScore) -> list[str]:
        shares = group.better_share, group.worse_share
        saved = f"{_saved_min(group):z.1f} min".replace("-", "−")
        return [saved, *(score_tables.NONE if x is None else score_tables.loss(x) for x in shares)]

    judged = sorted((x for x in groups if x.saved_min is not None), key=_saved_min)
    unjudged = [
        (x.label or x.name, *[score_tables.NONE] * 3) for x in groups if x.saved_min is None
    ]
    return [*((x.label or x.name, *cells(x)) for x in judged), *unjudged]


def _saved_min(group: GroupScore) -> float:
    """As it feels, or by the clock in a score on the old rules."""
    return (group.saved_min if group.felt_saved_min is None else group.felt_saved_min) or 0.0


def name_of_file(stem: str) -> str:
    """A name for the alternative in a file, which is none of our own and is safe in a path."""
    name = " ".join(re.findall(r"[\w-]+", stem))[:40].strip() or "file"
    return f"{name} (file)" if name.casefold() in (*NAMES, "today") else name
