"""Step 6: who gains and who loses, by place, from one point, on one trip, line or stop."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import streamlit as st

from hybridnet import text
from hybridnet.arrays import Floats
from hybridnet.charts.city.map_layers import pin, trip_layers
from hybridnet.charts.city.redesign_map import (
    Layers,
    layered_map,
    network_layers,
    picked_out,
)
from hybridnet.city.design import summary
from hybridnet.city.design.alternatives import Alternative
from hybridnet.city.evaluation import service_change as changes
from hybridnet.city.evaluation import summary as scores
from hybridnet.city.evaluation import tables
from hybridnet.city.evaluation.journeys import (
    Journey,
    Point,
    journey_finding,
    journey_heading,
    reach_finding,
)
from hybridnet.city.evaluation.messages import JourneyFinding
from hybridnet.city.gtfs.selection import period_text
from hybridnet.city.gtfs.timetable import Stops, Timetable
from hybridnet.city.gtfs.values import clock
from hybridnet.city.project import Project
from hybridnet.city.routing.rules import TravelRules
from hybridnet.jobs.redesign import journeys, reach_maps
from hybridnet.messages import Code
from hybridnet.ui import blocks, jobs
from hybridnet.ui.city.city_map import MapClick
from hybridnet.ui.city.redesign import frame, map_views, work

_VIEW, _SPOTS, _LINE = "_gains view", "_gains spots", "_gains line"
_BOX_PX = 320
_FEW = 12
"""A table with more rows scrolls."""


class GainHint(Code):
    REACH = "How far can you get in 30 and 45 minutes? Click where you start."
    TRIP_START = "How long would your own trip take? Click where it starts."
    TRIP_END = "Now click where your trip ends."
    LINE = "What happens to your line? Click it on either map."
    STOP = "What happens to your stop? Click it on either map."
    NO_DISTRICTS = "Add districts or a population file in step 1 for figures by district and group."


@dataclass(frozen=True)
class _Spot:
    """A place that the visitor chose, on the map or by the name of a stop."""

    lonlat: Point
    stop: str | None


@dataclass(frozen=True)
class _Pair:
    """Today's network and the plan that is shown."""

    project: Project
    shown: Alternative

    @property
    def timetables(self) -> tuple[Timetable, Timetable]:
        return self.project.city.today, self.shown.week.timetable

    @property
    def titles(self) -> tuple[str, str]:
        return "Today", summary.title(self.shown.name)

    @property
    def stops(self) -> Stops:
        return frame.stops_of(self.project, self.shown)

    def networks(self, ids: tuple[list[str], list[str]] | None = None) -> list[Layers]:
        """Both networks, whole or with only some lines of each picked out."""
        layers = [network_layers(self.project.city, each) for each in self.timetables]
        return layers if ids is None else list(map(picked_out, layers, ids))

    def draw(
        self,
        layers: list[Layers],
        on_click: Callable[[MapClick], None],
        around: Floats | None = None,
    ) -> None:
        sides = zip(layers, self.titles, strict=True)
        city, plan = self.project.city, self.shown.week.timetable
        maps = [layered_map(city, each, title, around, plan) for each, title in sides]
        frame.map_pair(maps, "gains", on_click)


def render(project: Project) -> None:
    """Draw the step."""
    if (shown := work.shown(project)) is None:
        frame.needs_plan(project)
        return
    views = {
        "Everyone": _whole_city,
        "My reach": _reach,
        "My trip": _trip,
        "My line": _line,
        "My stop": _stop,
    }
    head = st.container()
    with st.container(horizontal=True, horizontal_alignment="distribute", key="toolbar"):
        st.session_state.setdefault(_VIEW, next(iter(views)))
        view = st.segmented_control(
            "View",
            list(views),
            key=_VIEW,
            required=True,
            label_visibility="collapsed",
            persist_state="session",
        )
        frame.pick_alternative(project, shown)
    said = views[str(view)](_Pair(project, shown))
    with head:
        frame.heading(project, said)
    frame.cautions(project, shown)


def _whole_city(pair: _Pair) -> str:
    evaluation, shown = pair.project.evaluation, pair.shown
    gains, *more = scores.who_gains(shown.score)
    ground, panel = st.columns(frame.MAP_AND_PANEL, gap="medium")
    with ground:
        map_views.of_plan(pair.project, shown)
    with panel:
        said = [*summary.who_loses(evaluation, shown), *more]
        st.markdown("\n".join(f"- {blocks.plain(each)}" for each in said))
        if sure := scores.how_sure(evaluation, shown.score):
            blocks.note(" ".join([*sure, scores.felt_time(evaluation)]))
        for kind, groups in ("District", shown.score.districts), ("Group", shown.score.groups):
            if groups:
                with st.container(key=f"savings {kind}" if len(groups) > _FEW else None):
                    blocks.table((kind, "Time saved", "Better", "Worse"), summary.savings(groups))
        if not shown.score.districts:
            blocks.note(GainHint.NO_DISTRICTS())
    for listing in tables.listings(evaluation, shown.score):
        with st.expander(listing.title):
            blocks.table(listing.header, listing.shown, short=True)
    return gains


def _spots(pair: _Pair) -> dict[str, _Spot]:
    """By their use. They go when the city does."""
    city, spots = st.session_state.get(_SPOTS, (None, {}))
    if city is not pair.project.city:
        city, spots = st.session_state[_SPOTS] = pair.project.city, {}
    found: dict[str, _Spot] = spots
    return found


def _at_stop(stops: Stops, row: int) -> _Spot:
    lon, lat = stops.lonlat[row].tolist()
    return _Spot((lon, lat), stops.names[row])


def _spot_box(pair: _Pair, use: str, label: str) -> _Spot | None:
    """A box to choose a stop in, for those who would rather not click. Gives the spot."""
    spots, stops, key = _spots(pair), pair.stops, f"_spot {use}"

    def chosen() -> None:
        spots.pop(use, None)
        if (name := st.session_state[key]) in stops.names:
            spots[use] = _at_stop(stops, stops.names.index(name))

    spot = spots.get(use)
    st.session_state[key] = spot.stop if spot and spot.stop in stops.names else None
    st.selectbox(
        label,
        stops.names,
        None,
        key=key,
        on_change=chosen,
        placeholder=f"{label}: {'the point on the map' if spot else 'click a map, or type a stop'}",
        label_visibility="collapsed",
        width=_BOX_PX,
    )
    return spot


def _reach(pair: _Pair) -> str:
    city, start = pair.project.city, _spot_box(pair, "start", "From")
    said: str = GainHint.REACH()
    layers = pair.networks()
    with st.container(key="routing"):
        if start:
            arguments, token = (city, pair.timetables, start.lonlat), (pair.shown, start.lonlat)
            found = jobs.result("reach", reach_maps, *arguments, token=token)
            said = reach_finding(start.stop or "this point", found[0][0], found[1][0])
            layers = [[*shades, pin(start.lonlat, "Start")] for _, shades in found]
    pair.draw(layers, lambda x: _spots(pair).update(start=_Spot((x.lon, x.lat), None)))
    blocks.note(JourneyFinding.REACH_METHOD(hours=period_text(city.period_h)))
    return said


def _trip(pair: _Pair) -> str:
    city = pair.project.city
    first, last = (round(4 * hour) for hour in city.period_h)
    with st.container(horizontal=True):
        start, end = _spot_box(pair, "start", "From"), _spot_box(pair, "end", "To")
        times_s = [900 * quarter for quarter in range(first, max(last, first + 1))]
        depart_s = st.selectbox(
            "Leaving at",
            times_s,
            min(4, len(times_s) - 1),
            lambda time_s: f"Leaving at {clock(time_s)[:5]}",
            label_visibility="collapsed",
            width=180,
        )

    def clicked(click: MapClick) -> None:
        spots, spot = _spots(pair), _Spot((click.lon, click.lat), None)
        if "start" in spots and "end" not in spots:
            spots["end"] = spot
        else:
            spots["start"] = spot
            spots.pop("end", None)

    said: str = GainHint.TRIP_END() if start else GainHint.TRIP_START()
    layers = pair.networks()
    found: list[Journey] = []
    with st.container(key="routing"):
        if start and end:
            ends = start.lonlat, end.lonlat
            rules = TravelRules.of(pair.project.scenario)
            arguments = city, pair.timetables, ends, depart_s, rules
            found = jobs.result("trip", journeys, *arguments, token=(pair.shown, ends, depart_s))
            said = journey_finding(city.period_h, *found)
            pins = [pin(start.lonlat, "Start"), pin(end.lonlat, "End")]
            layers = [
                [*faded[:-1], *(trip_layers(trip.legs) if trip.legs else pins)]
                for trip, faded in zip(found, pair.networks(([], [])), strict=True)
            ]
        elif start:
            layers = [[*each, pin(start.lonlat, "Start")] for each in layers]
    paths = [path for trip in found for path, _ in trip.legs]
    pair.draw(layers, clicked, np.vstack(paths) if paths else None)
    for cell, name, trip in zip(st.columns(2), pair.titles, found, strict=False):
        with cell:
            header = journey_heading(name, trip, depart_s), ""
            blocks.table(header, ((does, f"{minutes:.0f} min") for does, minutes in trip.stages))
    return said


def _line(pair: _Pair) -> str:
    found = frame.line_changes(pair.shown, pair.project.city)
    by_id = {each.line.route.id: each for each in found}
    labels = blocks.distinct({key: each.line.label for key, each in by_id.items()})
    if st.session_state.get(_LINE) not in labels:
        st.session_state[_LINE] = None
    chosen = st.selectbox(
        "Line",
        list(labels),
        None,
        labels.__getitem__,
        key=_LINE,
        placeholder="Click a line, or type its number",
        label_visibility="collapsed",
        width=_BOX_PX,
    )

    def clicked(click: MapClick) -> None:
        for key, each in by_id.items():
            if click.kind == "line" and click.id in _route_ids([each.today, each.proposed]):
                st.session_state[_LINE] = key

    said: str = GainHint.LINE()
    layers = pair.networks()
    if change := by_id.get(chosen or ""):
        said = " ".join(change.sentences)
        sides = [change.today], [change.proposed, *change.successors]
        old, new = map(_route_ids, sides)
        layers = pair.networks((old, new))
    st.container(key="routing")
    pair.draw(layers, clicked)
    with st.expander("What happens to every line"):
        blocks.table(*summary.line_table(found))
    return said


def _route_ids(lines: Sequence[changes.RunningLine | None]) -> list[str]:
    return [route for line in lines if line for route in line.route_ids]


def _stop(pair: _Pair) -> str:
    spot, stops, change = _spot_box(pair, "stop", "Stop"), pair.stops, pair.shown.score.change
    said: str = GainHint.STOP()
    layers = pair.networks()
    sides: tuple[tuple[changes.RunningLine, ...], ...] = ()
    if spot and change:
        period_h = pair.project.city.period_h
        found = changes.stop_change(*pair.timetables, period_h, spot.lonlat, change.lost_stops)
        said, sides = " ".join(found.sentences), (found.today, found.proposed)
        old, new = map(_route_ids, sides)
        # Where no line calls, the whole network shows what is left nearby.
        shown = zip(pair.networks((old, new)), layers, sides, strict=True)
        here = pin(spot.lonlat, spot.stop or "")
        layers = [[*(picked if lines else whole), here] for picked, whole, lines in shown]

    def clicked(click: MapClick) -> None:
        row = changes.nearest_row(stops.lonlat, (click.lon, click.lat))
        _spots(pair)["stop"] = _at_stop(stops, row)

    st.container(key="routing")
    pair.draw(layers, clicked, np.array([spot.lonlat]) if spot else None)
    for cell, name, lines in zip(st.columns(2), pair.titles, sides, strict=False):
        with cell:
            rows = [(line.label, text.minutes(line.headway_min)) for line in lines]
            blocks.table((name, "Every"), rows or [("No line calls here", tables.NONE)])
    return said
