"""Several feeds as one: the same whatever their order, on one clock, and with each bus once."""

import datetime as dt
import zoneinfo
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from hybridnet.arrays import Floats, Ints
from hybridnet.city.gtfs.calendar import joined_calendar
from hybridnet.city.gtfs.feed import Feed
from hybridnet.city.gtfs.messages import FeedNote
from hybridnet.city.gtfs.patterns import Pattern
from hybridnet.city.gtfs.plausibility import apart_km
from hybridnet.city.gtfs.timetable import DAY_S, Stops, Transfer
from hybridnet.city.gtfs.transfers import ChangeRules
from hybridnet.messages import Code

SAME_STOP_KM = 0.05
_SAME_TERMINUS_KM = 0.2
_SAME_START_S = 60


class MergeNote(Code):
    """How several feeds were made one."""

    MERGED = "{count} feeds were merged: {feeds:and}."
    TIME_ZONE = "The times of {feed} were moved by {hours:+g} h, into the time zone {zone}."
    OTHER_DATES = (
        "The dates of {feed} do not meet those of {first}, so its timetable was moved by "
        "{weeks:+,} weeks. Use feeds of the same dates if you can."
    )
    COPIES = "Trips of {feed} that another feed lists too, and that count once: {count:,}."


def merged(feeds: Sequence[Feed]) -> Feed:
    """The feed whose stops are busiest is the city's own. It keeps its ids, dates and time zone.

    Two stops are one if they share id and place, two operators if they share a name, and two
    routes if all that is said of them agrees. Any other id that is taken gets its feed's number
    in front, as in `2:A`.
    """
    whole, *others = sorted(feeds, key=_rank)
    whole = replace(whole, notes=_notes(whole))
    for feed in others:
        whole = _joined(
            whole, _without_copies(_aligned(replace(feed, notes=_notes(feed)), whole), whole)
        )
    names = [part.name for part in whole.parts]
    return replace(whole, notes=(MergeNote.MERGED(count=len(names), feeds=names), *whole.notes))


def _rank(feed: Feed) -> tuple[object, ...]:
    calls = sum(len(each.stops) * len(each.service) for each in feed.patterns)
    stops = np.unique(np.concatenate([each.stops for each in feed.patterns]))
    ids = [feed.stops.ids[row] for row in stops]
    return (
        -calls / len(stops),
        sum(map(len, ids)),
        ids,
        feed.stops.lonlat[stops].tolist(),
        min(_daily(feed), default=dt.date.min),
    )


def _notes(feed: Feed) -> tuple[str, ...]:
    return tuple(FeedNote.IN_FEED(feed=feed.parts[0].name, message=note) for note in feed.notes)


def _daily(feed: Feed) -> dict[dt.date, float]:
    service = np.concatenate([each.service for each in feed.patterns])
    return feed.calendar.daily(np.bincount(service, minlength=feed.calendar.services))


def _aligned(feed: Feed, whole: Feed) -> Feed:
    """A feed in the time zone of the others, and moved by whole weeks if their dates do not meet.

    Feeds of one operator are its timetables of different times, so their dates stay.
    """
    (part,), notes, own, theirs = feed.parts, list(feed.notes), _daily(feed), _daily(whole)
    if not (own and theirs):
        return feed
    date, days = whole.calendar.typical_day(theirs), 0
    operators = {x.name for x in feed.agencies} & {x.name for x in whole.agencies if x.name}
    if own.keys().isdisjoint(theirs) and not operators:
        days = 7 * round((date - feed.calendar.typical_day(own)).days / 7)
        notes.append(
            MergeNote.OTHER_DATES(feed=part.name, first=whole.parts[0].name, weeks=days // 7)
        )
    zones, later_s = (whole.agencies[0].timezone, feed.agencies[0].timezone), 0
    if zones[0] != zones[1] and zoneinfo.available_timezones().issuperset(zones):
        noon = dt.datetime.combine(date, dt.time(12))
        here, there = (noon.replace(tzinfo=zoneinfo.ZoneInfo(x)).timestamp() for x in zones)
        if later_s := round(there - here):
            notes.append(MergeNote.TIME_ZONE(feed=part.name, hours=later_s / 3600, zone=zones[0]))

    def moved(start_s: Floats) -> Floats:
        """A trip that would now start before midnight ends the service day instead."""
        return start_s + later_s + DAY_S * (start_s + later_s < 0)

    return replace(
        feed,
        patterns=tuple(replace(each, start_s=moved(each.start_s)) for each in feed.patterns),
        calendar=feed.calendar.moved(days),
        parts=(replace(part, later_days=days, later_s=later_s),),
        notes=tuple(notes),
    )


def _without_copies(feed: Feed, whole: Feed) -> Feed:
    """A feed whose trips do not run on the dates on which the others list them.

    A copy has the same line and termini, and starts in the same minute. Its ids may all differ.
    """
    lines: dict[tuple[str, str], list[Pattern]] = defaultdict(list)
    for each in whole.patterns:
        route = whole.routes[each.route]
        lines[route.mode, route.name.casefold()].append(each)
    own_days, their_days = cache(feed.calendar.days), cache(whole.calendar.days)
    services: list[Ints] = []

    @cache
    def remainder(service: int, theirs: tuple[int, ...]) -> int:
        days = np.setdiff1d(own_days(service), np.concatenate([*map(their_days, theirs)]))
        if len(days) == len(own_days(service)):
            return service
        services.append(days)
        return feed.calendar.services + len(services) - 1

    patterns, copies = [], dict[str, int]()
    for each in feed.patterns:
        route, ends = feed.routes[each.route], feed.stops.lonlat[each.stops[[0, -1]]]
        twins = [
            other
            for other in lines[route.mode, route.name.casefold()]
            if apart_km(whole.stops.lonlat[other.stops[[0, -1]]], ends).max() < _SAME_TERMINUS_KM
        ]
        service = each.service.copy()
        for row, start_s in enumerate(each.start_s if twins else ()):
            at = (x.service[abs(x.start_s - start_s) <= _SAME_START_S] for x in twins)
            if theirs := tuple(np.unique(np.concatenate([*at])).tolist()):
                service[row] = remainder(int(service[row]), theirs)
        copies |= {
            each.trip_id[x]: int(service[x]) for x in np.flatnonzero(service != each.service)
        }
        patterns.append(replace(each, service=service))
    if not copies:
        return feed
    (part,), first = feed.parts, feed.calendar.services
    own = {trip: services[number - first] for trip, number in copies.items()}
    return replace(
        feed,
        patterns=tuple(patterns),
        calendar=feed.calendar.with_services(services),
        parts=(replace(part, copies=own),),
        notes=(*feed.notes, MergeNote.COPIES(feed=part.name, count=len(copies))),
    )


def free_ids(
    ids: Iterable[str],
    taken: Collection[str],
    number: int,
    same: Callable[[str], bool] = lambda _: False,
) -> dict[str, str]:
    """New ids for those that are taken by something that is not the `same`."""
    own, found = set(ids), {}
    for key in own:
        if key and key in taken and not same(key):
            found[key] = f"{number}:{key}"
            while found[key] in taken or found[key] in own:
                found[key] = f"{number}:{found[key]}"
    return found


def _joined(whole: Feed, feed: Feed) -> Feed:
    number, (part,) = len(whole.parts) + 1, feed.parts
    stop_row = {key: row for row, key in enumerate(whole.stops.ids)}
    place = dict(zip(feed.stops.ids, feed.stops.lonlat, strict=True))
    stop_id = free_ids(
        place,
        stop_row,
        number,
        lambda x: bool(apart_km(whole.stops.lonlat[stop_row[x]], place[x]) < SAME_STOP_KM),
    )
    rows = np.array([stop_row.setdefault(stop_id.get(x, x), len(stop_row)) for x in feed.stops.ids])
    old, new = whole.stops, feed.stops.take(np.flatnonzero(rows >= len(whole.stops.ids)))
    stops = Stops(
        tuple(stop_row),
        old.names + new.names,
        np.vstack([old.lonlat, new.lonlat]),
        old.codes + new.codes,
        old.stations + tuple(stop_id.get(x, x) for x in new.stations),
        old.feed_ids + new.feed_ids,
    )

    agencies, named = {x.id: x for x in whole.agencies}, {x.name: x.id for x in whole.agencies}
    agency_id = free_ids([x.id for x in feed.agencies], agencies, number)
    agency_id |= {x.id: named[x.name] for x in feed.agencies if x.name and x.name in named}
    for agency in feed.agencies:
        key = agency_id.get(agency.id, agency.id)
        agencies.setdefault(key, replace(agency, id=key))
    routes = {x.id: x for x in whole.routes}
    own = {x.id: replace(x, agency_id=agency_id.get(x.agency_id, x.agency_id)) for x in feed.routes}
    route_id = free_ids(own, routes, number, lambda x: own[x] == routes[x])
    for key, route in own.items():
        routes.setdefault(route_id.get(key, key), replace(route, id=route_id.get(key, key)))
    route_row = {key: row for row, key in enumerate(routes)}

    def ids(each: Feed, column: str) -> set[str]:
        return {key for pattern in each.patterns for key in getattr(pattern, column).tolist()}

    trip_id, block_id = (
        free_ids(ids(feed, x), ids(whole, x), number) for x in ("trip_id", "block_id")
    )
    first_shape, first_service = max(whole.shapes_lonlat, default=-1) + 1, whole.calendar.services
    patterns = [
        replace(
            each,
            route=route_row[route_id.get(key := feed.routes[each.route].id, key)],
            shape=each.shape + first_shape if each.shape in feed.shapes_lonlat else -1,
            stops=rows[each.stops],
            service=each.service + first_service,
            trip_id=np.array([trip_id.get(x, x) for x in each.trip_id], object),
            block_id=np.array([block_id.get(x, x) for x in each.block_id], object),
        )
        for each in feed.patterns
    ]
    kept = [x if x.shape in whole.shapes_lonlat else replace(x, shape=-1) for x in whole.patterns]

    def rule(x: Transfer) -> Transfer:
        routes = (route_id.get(key, key) for key in (x.from_route, x.to_route))
        trips = (trip_id.get(key, key) for key in (x.from_trip, x.to_trip))
        return Transfer(int(rows[x.from_stop]), int(rows[x.to_stop]), x.least_s, *routes, *trips)

    rules, theirs = feed.change_rules, whole.change_rules
    transfers = {
        (x.from_stop, x.to_stop): x for x in (*map(rule, rules.transfers), *theirs.transfers)
    }
    in_seat = {(trip_id.get(a, a), trip_id.get(b, b)): x for (a, b), x in rules.in_seat.items()}
    renamed = {
        "stop": stop_id,
        "agency": agency_id,
        "route": route_id,
        "trip": trip_id,
        "block": block_id,
    }
    services = range(first_service, first_service + feed.calendar.services)
    return Feed(
        stops=stops,
        agencies=tuple(agencies.values()),
        routes=tuple(routes.values()),
        change_rules=ChangeRules(
            tuple(transfers.values()),
            (*theirs.narrow, *map(rule, rules.narrow)),
            theirs.in_seat | in_seat,
        ),
        shapes_lonlat=whole.shapes_lonlat
        | {x + first_shape: y for x, y in feed.shapes_lonlat.items()},
        patterns=(*kept, *patterns),
        calendar=joined_calendar([whole.calendar, feed.calendar]),
        parts=(*whole.parts, replace(part, services=services, renamed=renamed)),
        notes=(*whole.notes, *feed.notes),
    )
