"""From a week's timetable to a judged proposal, whoever drew its lines.

The timetable is written as a GTFS feed and read back, so the score is that of the file that the
planner takes away.
"""

from dataclasses import dataclass
from functools import cached_property

from hybridnet.city import gtfs
from hybridnet.city.evaluation.checker import check_outcome
from hybridnet.city.evaluation.evaluator import Evaluator
from hybridnet.city.evaluation.scores import Score
from hybridnet.city.gtfs import FeedDates
from hybridnet.city.gtfs.timetable import Week
from hybridnet.progress import Progress, silent


@dataclass(frozen=True, eq=False, kw_only=True)
class Proposal:
    """A network's feed, with what the evaluator and the checker make of it."""

    name: str
    selection: gtfs.Selection
    """The day and the services of `gtfs` that were judged."""
    gtfs: bytes
    """The week as a feed. The score is of this file, read back."""
    score: Score
    faults: tuple[str, ...] = ()
    """A sentence for each rule that it breaks."""

    @cached_property
    def week(self) -> Week:
        """The timetables in `gtfs`, which are read on first use. Join them to today's by id."""
        return gtfs.week_timetables(gtfs.read_feed(self.gtfs), self.selection)

    def published(self, dates: FeedDates | None = None) -> bytes:
        """The feed for journey planners: `gtfs`, on the dates that it is to run."""
        return gtfs.dated_feed(self.gtfs, self.selection, dates)


def judge_export(
    judge: Evaluator,
    week: Week,
    name: str,
    most_lost_share: float = 1.0,
    progress: Progress = silent,
) -> tuple[Proposal, gtfs.Measurement]:
    """Export a week, and score, check and measure the exported feed.

    The checks are those on the outcome: crowding, and the share of people who lose their stop.
    """
    city = judge.city
    credit = city.streets.credit if city.streets else ""
    feed = gtfs.feed_zip(week, blocks=lambda day: judge.budget.blocks(day).of_trips, credit=credit)
    selection = city.selection.of_proposal(city.week, city.today.date)
    measured, exported = gtfs.measure_week(gtfs.read_feed(feed), selection)
    score = judge.score(exported, name, progress)
    capacity = judge.scenario.inputs("bus")["capacity"]
    faults = check_outcome(judge.today, score, capacity=capacity, most_lost_share=most_lost_share)
    return Proposal(name=name, selection=selection, gtfs=feed, score=score, faults=faults), measured
