"""The heavy work of the Redesign page, as functions for a worker.

What only a worker needs travels as pickled bytes, which the server passes on unread. They never
come from a visitor, and never go to a file.
"""

import pickle
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from hybridnet.charts import palette
from hybridnet.charts.city.map_layers import line_strokes, reach_scale, shaded_cells
from hybridnet.charts.city.redesign_map import Drawn, Layers
from hybridnet.city.design.alternatives import (
    Alternative,
    appraise,
    appraise_feed,
    design_goals,
    reappraise,
)
from hybridnet.city.design.geojson import plan_from_geojson
from hybridnet.city.design.line_plan import LinePlan
from hybridnet.city.design.messages import AlternativeFinding
from hybridnet.city.design.priority.appraisal import judge_lanes, study_around, with_corridors
from hybridnet.city.design.priority.ranking import Programme
from hybridnet.city.design.search.goals import Draft, Goal
from hybridnet.city.design.study import Brief, Study
from hybridnet.city.design.summary import EDITED, IMPROVED, subject
from hybridnet.city.design.timetabling import day_plan
from hybridnet.city.evaluation.evaluator import REACH_MIN, Evaluator
from hybridnet.city.evaluation.journeys import Journey, Point, Reach, journey, reach
from hybridnet.city.evaluation.scores import Evaluation, Score
from hybridnet.city.files import City
from hybridnet.city.gtfs import is_feed
from hybridnet.city.gtfs.timetable import Timetable
from hybridnet.city.routing.rules import TravelRules
from hybridnet.errors import InputError
from hybridnet.progress import Progress, part, silent
from hybridnet.scenario import Scenario

_REACH = replace(
    reach_scale(*REACH_MIN), colours=(palette.SEQUENTIAL[3], palette.SEQUENTIAL[1], "")
)
_REPORT_EVERY_S = 1.0
_REDRAW_EVERY_S = 2.0
_SEARCH_TO_DRAWING = 15
"""The search runs at least this many times as long as drawing its best plan takes."""


@dataclass(frozen=True, eq=False)
class Order:
    """What a visitor wants searched for and judged."""

    city: City
    scenario: Scenario
    brief: Brief
    standing: tuple[Score, ...] = ()
    """The scores of the alternatives that stay as they are."""
    carried: tuple[Alternative, ...] = ()
    """Alternatives from before a change of files or inputs, to be judged again."""
    draft: LinePlan | None = None
    """Edits to be judged. The search, if there is one, starts from them."""
    draft_name: str = EDITED
    files: Mapping[str, bytes] = field(default_factory=dict)
    """By name, files of lines and other tools' feeds."""
    goals: tuple[Goal, ...] = ()
    lanes: Programme | None = None
    """Corridors to be judged. The search, if there is one, is around them."""


@dataclass(frozen=True, eq=False)
class Delivery:
    """The result of an order, or a part of it."""

    evaluation: Evaluation
    """Of the standing alternatives, and then of the new ones."""
    alternatives: tuple[Alternative, ...]
    drawn: Drawn
    """Today's map, and those of `alternatives`."""
    left_out: tuple[str, ...]
    """Why any of the carried alternatives could not be judged again."""
    goals: tuple[Goal, ...] = ()
    """The goals that it finishes."""


@dataclass(frozen=True)
class BestSoFar:
    """A glimpse of a running search."""

    name: str
    saved_share: float
    drawing: bytes

    def layers(self) -> Layers:
        found: Layers = pickle.loads(self.drawing)
        return found


def fulfil(
    order: Order,
    progress: Progress = silent,
    on_best: Callable[[BestSoFar], bool] | None = None,
    on_part: Callable[[Delivery], bool] | None = None,
) -> Delivery:
    """Judge today's network and all that an order asks for.

    Once a callback has returned True, the goals under way are finished and the rest are left out.
    As each goal is finished, `on_part` gets all that is new, and the result has only the rest.
    """
    city, share = order.city, 0.08 if order.goals else 0.9
    judge = Evaluator(city, order.scenario, progress=part(progress, 0, share / 3))
    found: list[Alternative] = []
    left_out: list[str] = []
    study = None

    def prepared() -> Study:
        nonlocal study
        preparing = part(progress, share / 3, share / 2)
        study = study or Study(city, order.scenario, order.brief, preparing)
        progress(0.7 * share, "Judging the timetables")
        return study

    for old in order.carried:
        try:
            found.append(reappraise(prepared(), judge, old))
        except InputError as error:
            left_out.append(
                AlternativeFinding.NOT_CARRIED_OVER(name=subject(old.name), problem=error.message)
            )
    if order.draft is not None:
        found.append(appraise(prepared(), judge, order.draft, order.draft_name))
    for name, file in order.files.items():
        if is_feed(file):
            found.append(appraise_feed(prepared(), judge, file, name))
        else:
            found.append(appraise(prepared(), judge, plan_from_geojson(prepared(), file), name))
    if order.lanes:
        found += judge_lanes(judge, order.lanes, part(progress, share / 3, share))
        study = study_around(judge, order.lanes, order.brief) if order.goals else None
    scores = list(order.standing)

    def delivery(*goals: Goal) -> Delivery:
        drawn = Drawn.of(city, [city.today, *(each.week.timetable for each in found)])
        scores.extend(each.score for each in found)
        made = Delivery(judge.evaluation(scores), tuple(found), drawn, tuple(left_out), goals)
        found.clear()
        left_out.clear()
        return made

    def on_done(alternative: Alternative) -> bool:
        goal = Goal(alternative.name)
        if order.draft is not None:
            score = replace(alternative.score, name=IMPROVED)
            alternative = replace(alternative, name=IMPROVED, score=score)
        found.append(with_corridors(alternative, order.lanes) if order.lanes else alternative)
        return bool(on_part and on_part(delivery(goal)))

    if order.goals:
        _search(prepared(), judge, order, part(progress, share, 0.98), on_best, on_done)
    progress(0.98, "Drawing the maps")
    return delivery()


def _search(
    study: Study,
    judge: Evaluator,
    order: Order,
    progress: Progress,
    on_best: Callable[[BestSoFar], bool] | None,
    on_done: Callable[[Alternative], bool],
) -> None:
    stopped, report_at, redraw_at = False, 0.0, 0.0
    best: BestSoFar | None = None

    def watch(draft: Draft) -> bool:
        nonlocal stopped, report_at, redraw_at, best
        now, name = time.monotonic(), str(draft.goal) if order.draft is None else IMPROVED
        if stopped or not on_best or now < report_at:
            return stopped
        if not best or best.name != name or now > redraw_at:
            strokes = line_strokes(day_plan(study, draft.plan).timetable(), study.city.period_h)
            best = BestSoFar(name, draft.saved_share, pickle.dumps(strokes))
            redraw_at = now + max(_REDRAW_EVERY_S, _SEARCH_TO_DRAWING * (time.monotonic() - now))
        best = replace(best, saved_share=draft.saved_share)
        stopped, report_at = on_best(best), now + _REPORT_EVERY_S
        return stopped

    design_goals(study, judge, order.goals, progress, watch, order.draft, on_done)


def reach_maps(
    city: City, timetables: Sequence[Timetable], start: Point, progress: Progress = silent
) -> list[tuple[Reach, Layers]]:
    """How far each timetable gets a rider from a point, with the shades that show it."""
    progress(0.3, "Finding how far one gets")
    found = [reach(city, each, start) for each in timetables]
    return [(x, shaded_cells(x.cells_lonlat, x.minutes, _REACH, x.cell_km)) for x in found]


def journeys(
    city: City,
    timetables: Sequence[Timetable],
    ends: tuple[Point, Point],
    depart_s: float,
    rules: TravelRules,
    progress: Progress = silent,
) -> list[Journey]:
    """The same trip on each timetable."""
    progress(0.3, "Finding the best way")
    return [journey(city, each, *ends, depart_s, rules) for each in timetables]
