"""The one set of locks and drops that the page keeps in a brief, and that every search obeys."""

from collections.abc import Collection, Mapping
from dataclasses import replace

from hybridnet.city.design.editing.patterns import drawn_lines
from hybridnet.city.design.line_plan import Decisions, DrawnLine, LinePlan
from hybridnet.city.design.study import Brief
from hybridnet.city.gtfs.timetable import Timetable
from hybridnet.messages import Code


class DecisionNote(Code):
    DRAWN = "{name} (as drawn)"
    LOCKED = "{count:Line|Lines} {names:and} {count:is|are} locked."
    DROPPED = "{count:Line|Lines} {names:and} {count:is|are} dropped."
    KEPT = "{names:and} must stay served."
    WAIVED = "The service standards are waived at {names:and}."


def locked(brief: Brief, today: Timetable) -> list[str]:
    """The ids of the locked lines. A drawn line stands for its branches."""
    return _listed(brief, today, brief.locked, brief.settled.locked)


def dropped(brief: Brief, today: Timetable) -> list[str]:
    """The ids of the dropped lines."""
    return _listed(brief, today, brief.dropped, brief.settled.decisions.dropped)


def names(brief: Brief, today: Timetable) -> Mapping[str, str]:
    """What to call each line that a decision may be about, by its id."""
    drawn = {line.id: DecisionNote.DRAWN(name=line.name) for line in brief.settled.lines}
    return {x.id: x.name or x.long_name or x.id for x in today.routes} | drawn


def sentences(brief: Brief, today: Timetable) -> list[str]:
    """One for each kind of decision that has been made."""
    name = names(brief, today)
    kinds = {
        DecisionNote.LOCKED: [name.get(x, x) for x in locked(brief, today)],
        DecisionNote.DROPPED: [name.get(x, x) for x in dropped(brief, today)],
        DecisionNote.KEPT: [*brief.keep_stops],
        DecisionNote.WAIVED: [*brief.waived],
    }
    return [code(count=len(own), names=own) for code, own in kinds.items() if own]


def is_locked(brief: Brief, today: Timetable, plan: LinePlan, line: str) -> bool:
    """Whether a line is locked just as it runs in this plan."""
    own = drawn_lines(plan, line)
    ids = {each.id for each in own} or {line}
    return own == drawn_lines(brief.settled, line) and not ids.isdisjoint(locked(brief, today))


def lock(brief: Brief, today: Timetable, plan: LinePlan, line: str) -> Brief:
    """Keep a line as it runs in this plan."""
    return _decided(brief, today, drawn_lines(plan, line), line, True)


def drop(brief: Brief, today: Timetable, plan: LinePlan, line: str) -> Brief:
    """Keep a line of this plan, and any new one that mostly repeats it, out of every search."""
    if drawn := drawn_lines(plan, line):
        return _decided(brief, today, drawn, line, False)
    brief = release(brief, today, line)
    return replace(brief, dropped=(*brief.dropped, line))


def release(brief: Brief, today: Timetable, line: str) -> Brief:
    """Leave a line to the search again."""
    settled, old = brief.settled, brief.settled.decisions
    ids = {line, *(each.id for each in drawn_lines(settled, line))}
    named = ids | {x.name.casefold() for x in today.routes if x.id == line}

    def others(listed: Collection[str], gone: Collection[str]) -> tuple[str, ...]:
        return tuple(x for x in listed if x not in gone and x.casefold() not in gone)

    left = replace(old, locked=others(old.locked, ids), dropped=others(old.dropped, ids))
    return replace(
        brief,
        locked=others(brief.locked, named),
        dropped=others(brief.dropped, named),
        settled=LinePlan(tuple(x for x in settled.lines if x.id not in ids), (), left),
    )


def _decided(
    brief: Brief, today: Timetable, drawn: tuple[DrawnLine, ...], line: str, keep: bool
) -> Brief:
    ids = tuple(each.id for each in drawn) or (line,)
    # Another plan may have given the same id or number to another line.
    twins = [x.id for x in brief.settled.locked_lines if drawn and x.name == drawn[0].name]
    for each in *ids, *twins:
        brief = release(brief, today, each)
    more = Decisions(locked=ids) if keep else Decisions(dropped=ids)
    settled = LinePlan(brief.settled.lines + drawn, (), brief.settled.decisions | more)
    return replace(brief, settled=settled)


def _listed(
    brief: Brief, today: Timetable, named: Collection[str], settled: Collection[str]
) -> list[str]:
    """A brief from the command names today's routes by id or by number."""
    ids = {x.name.casefold(): x.id for x in reversed(today.routes)}
    known = {x.id for x in today.routes}
    found = [x if x in known else ids.get(x.casefold(), x) for x in named]
    found += [own[0].id if (own := drawn_lines(brief.settled, x)) else x for x in settled]
    return list(dict.fromkeys(found))
