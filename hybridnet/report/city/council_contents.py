"""What the council pack and its workbook both say of a project and of one alternative."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy.spatial import KDTree

from hybridnet import text
from hybridnet.arrays import sums
from hybridnet.charts.city.redesign_map import blank_map
from hybridnet.city.design import summary
from hybridnet.city.design.alternatives import Alternative
from hybridnet.city.design.editing import decisions
from hybridnet.city.design.messages import RedesignNote
from hybridnet.city.evaluation import summary as figures
from hybridnet.city.evaluation import tables
from hybridnet.city.evaluation.plain_names import PlainName, column_key, column_labels
from hybridnet.city.evaluation.service_change import Fate, LineChange, line_changes
from hybridnet.city.evaluation.standards import StandardNote
from hybridnet.city.evaluation.summary import TripFinding
from hybridnet.city.gtfs.timetable import Timetable
from hybridnet.city.project import Project
from hybridnet.city.project.messages import ProjectError
from hybridnet.city.service.budget import technology
from hybridnet.errors import InputError
from hybridnet.messages import Code
from hybridnet.report.messages import SOURCE
from hybridnet.scenario.keys import FIELDS
from hybridnet.scenario.labels import amount, input_label, labelled

_NOTABLE_MIN = 0.5
_TECHNICAL = re.compile(r"[a-z]_[a-z]|\.txt\b|--[a-z]")
"""A key, a feed's file or an option of the command."""
_PRICES = ("cost_vehicle_h", "cost_vehicle_km")
_INPUTS = (
    *("trip_km", "today_operating_cost_year", "today_ridership_year"),
    *("today_fare", "exchange_rate"),
)


class PackLead(Code):
    TITLE = "A new bus network for {city}"
    NO_GAIN_TITLE = "A plan for the buses of {city}"
    NOTHING_TITLE = "No better bus network was found for {city}"
    MADE_UP = "This town is made up, as an example. Its streets, people and buses are not real."
    BREAKS_RULES = "This plan is not ready to adopt, because it fails {count} {count:check|checks}."
    FREQUENT = "{new:.0%} of {who} are near a bus every 15 minutes, against {today:.0%} today."
    BUSES = "It needs {new:,} {new:bus|buses} at the busiest time, against {today:,} today."
    DEFAULT_PRICES = (
        "These sums rest on general prices, in dollars of 2009, and not on this city's accounts."
    )
    NOT_COSTED = "New stops, signs and the launch are not costed."
    LINES = "Of today's {total} daytime {total:line|lines}, {fates:and}."
    SAME = "{count} {count:stays as it is|stay as they are}"
    CHANGED = "{count} {count:changes|change} route or frequency"
    CLOSED = "{count} {count:closes|close}"
    NEW_LINES = "{count} {count:line is|lines are} new."


class PackBasis(Code):
    BUDGET = "The plans may use {factor:.0%} of today's money and buses."
    COLUMNS = (
        "Each pair of figures is today's, and then the plan's. Near is within 400 m, and frequent "
        "is every 15 minutes. Reach is the share of the city's {what} that can be reached in that "
        "time. ± is how far the change may be out, as only a sample of trips was tested."
    )
    FIXED = (
        "Only the regular buses of one operator are redrawn. Other modes and operators, and night "
        "and school trips, stay as they are."
    )
    OPERATOR = "The operator whose buses are redrawn is {name}."
    NO_THINNING = "No stop along a line was thinned out."
    SEARCH = (
        "The search ran with effort {effort:exact} and seed {seed}. Another seed gives other "
        "lines, and a longer search may find better ones."
    )
    PROPOSAL = "{plan}: a proposal, and not a service that runs today"
    FILES = "The city was read from {names:and}."


class PackLimit(Code):
    GROUND = (
        "Nobody has driven the new routes. Check their turns, stops, turning places and running "
        "times on the ground before adopting them."
    )
    ON_TIME = "Drivers' shifts and depots are not planned."
    RIDERS = (
        "The trips are estimates. Riders who cannot walk far or change buses easily will gain less "
        "than the average."
    )


def chosen(project: Project, name: str | None) -> Alternative:
    """The alternative with this name, or else the one that the page opens on."""
    found = {each.name: each for each in project.alternatives}
    if not (leading := summary.leading(project.alternatives)):
        raise InputError(ProjectError.NO_ALTERNATIVES())
    if name and name not in found:
        raise InputError(ProjectError.NO_SUCH_PLAN(name=name, names=[*found]))
    return found[name] if name else leading


def draft_footer(project: Project, plan_title: str) -> str:
    """For sheets that could be taken for the service that runs."""
    return "A made-up town. " * project.made_up + PackBasis.PROPOSAL(plan=plan_title)


def changes_of(project: Project, alternative: Alternative) -> list[LineChange]:
    """What becomes of each of today's lines, and then the new ones."""
    return line_changes(project.city.today, alternative.week.timetable, project.city.period_h)


@dataclass(frozen=True)
class Case:
    """One plan of a project, as it is put to a council."""

    project: Project
    plan: Alternative

    @classmethod
    def of(cls, project: Project, name: str | None) -> Self:
        return cls(project, chosen(project, name))

    @property
    def name(self) -> str:
        return summary.title(self.plan.name)

    @property
    def timetable(self) -> Timetable:
        return self.plan.week.timetable

    @cached_property
    def changes(self) -> list[LineChange]:
        return changes_of(self.project, self.plan)

    @property
    def unchanged(self) -> bool:
        return summary.is_today(self.project.evaluation, self.plan)

    @property
    def title(self) -> str:
        """It promises a new network only if that is quicker."""
        change = self.plan.score.change
        gains = change and (change.felt_saved_min or change.saved_min) > change.felt_error_min
        code = PackLead.TITLE if gains else PackLead.NO_GAIN_TITLE
        return (PackLead.NOTHING_TITLE if self.unchanged else code)(city=self.project.city_name)

    @property
    def answer(self) -> str:
        return summary.answer(self.project.evaluation, self.plan)

    @property
    def cautions(self) -> list[str]:
        """What a reader must know before any figure."""
        said: list[str] = [PackLead.MADE_UP()] * self.project.made_up
        if faults := [labelled(each, self.project.scenario) for each in self.plan.faults]:
            said.append(" ".join([PackLead.BREAKS_RULES(count=len(faults)), *faults[:2]]))
        if waived := {*self.project.brief.waived, *self.plan.plan.decisions.waived}:
            said.append(StandardNote.WAIVED(names=sorted(waived)))
        return said + figures.caveats(self.project.evaluation)

    @property
    def findings(self) -> dict[str, list[str]]:
        """The gain, the cost and who loses in a few sentences each, under those headings."""
        evaluation, score = self.project.evaluation, self.plan.score
        frequent = PackLead.FREQUENT(
            new=score.near_frequent_share,
            today=evaluation.today.near_frequent_share,
            who="people" if evaluation.population else "riders",
        )
        sure = figures.how_sure(evaluation, score)[:1]
        said = figures.who_gains(score)
        residents = [x for x in said if _is(x, TripFinding.RESIDENTS)]
        return {
            "The gain": [said[0], *residents, *sure, frequent],
            "The cost": self.cost,
            "Who loses": [
                x
                for x in self.losses[1:]
                if not _is(x, TripFinding.FEWER_BUSES, TripFinding.NO_BURDEN)
            ],
        }

    @property
    def cost(self) -> list[str]:
        project, new = self.project, self.plan.score
        today = project.evaluation.today
        own_prices = project.evaluation.cost_scaled or {*_prices(project)} <= {
            *project.scenario.values
        }
        return [
            summary.cost(project.evaluation, self.plan),
            *self.plan.notes[: self.plan.name in summary.WITH_LANES],  # what they cost to build
            PackLead.BUSES(new=new.peak_vehicles, today=today.peak_vehicles),
            *[PackLead.DEFAULT_PRICES()] * (not own_prices),
            PackLead.NOT_COSTED(),
        ]

    @property
    def losses(self) -> list[str]:
        """The trips that get worse, and then the stops, people and districts that lose."""
        score = self.plan.score
        gains = TripFinding.RESIDENTS, TripFinding.NEW_RIDERS, TripFinding.NEW_JOURNEYS
        said = [x for x in figures.who_gains(score) if not _is(x, *gains)]
        return said + summary.who_loses(self.project.evaluation, self.plan)

    @property
    def worst_off(self) -> tuple[tuple[str, ...], list[tuple[str, ...]]]:
        """A table of the districts whose mean trip gets clearly longer, the worst first.

        A city with no districts has its sampled places, gathered under the names on its map.
        """
        city, evaluation, score = self.project.city, self.project.evaluation, self.plan.score
        if score.districts:
            rows = [
                (
                    -(x.felt_saved_min or x.saved_min or 0),
                    x.label or x.name,
                    text.number(x.people) if x.people else tables.NONE,
                )
                for x in score.districts
                if -(x.felt_saved_min or x.saved_min or 0) > (x.felt_error_min or x.error_min or 0)
            ]
            size = "People"
        else:
            named, places = blank_map(city).base.places, evaluation.places
            points_km = city.projection.to_km(np.column_stack([places.lon, places.lat]))
            nearest = KDTree(city.projection.to_km(named.lonlat)).query(points_km)[1]
            weights, saved = np.array(places.weight), np.array(evaluation.saved_by_place(score))
            shares, saved = (sums(nearest, x, len(named.names)) for x in (weights, weights * saved))
            rows = [
                (
                    -minutes / share,
                    PlainName.NEAR(place=name),
                    f"{share:.1%}" if share >= 0.001 else "under 0.1%",
                )
                for name, share, minutes in zip(named.names, shares, saved, strict=True)
                if share
            ]
            size = "Share of riders"
        worse = sorted((row for row in rows if row[0] >= _NOTABLE_MIN), reverse=True)
        header = "Where", size, "Longer by"
        return header, [(name, people, f"{minutes:.1f} min") for minutes, name, people in worse]

    @cached_property
    def to_settle(self) -> list[str]:
        """The plan's own notes, such as new stands, without those on the ideal model."""
        on_the_model = RedesignNote.OTHER_ALPHA.value.partition(" on ")[0]
        return self.plain(x for x in self.plan.notes if not x.startswith(on_the_model))

    @property
    def lines_in_short(self) -> str:
        """How many lines stay, change, close and open."""
        count = Counter(each.fate for each in self.changes)
        counts = {
            PackLead.SAME: count[Fate.SAME],
            PackLead.CHANGED: count[Fate.RETIMED] + count[Fate.EXTENDED] + count[Fate.REROUTED],
            PackLead.CLOSED: count[Fate.CLOSED],
        }
        fates = [code(count=number) for code, number in counts.items() if number]
        said = [PackLead.LINES(total=sum(counts.values()), fates=fates)] if fates else []
        return " ".join(said + [PackLead.NEW_LINES(count=count[Fate.NEW])] * (Fate.NEW in count))

    def measures(self, keys: Iterable[str]) -> dict[str, tuple[str, str, str]]:
        """The label, today's figure and the plan's, for each of these keys that has them."""
        column = 1 + self.project.alternatives.index(self.plan)
        rows = {
            x.key: (x.label, x.shown[0], x.shown[column])
            for x in tables.table(self.project.evaluation)
        }
        return {key: rows[key] for key in keys if key in rows}

    def plain(self, sentences: Iterable[str]) -> list[str]:
        """Each once, with inputs and census columns in words, and without those for planners."""
        said = [labelled(each, self.project.scenario) for each in dict.fromkeys(sentences)]
        for column, label in column_labels(self.project.city).items():
            if column.lower() not in ("population", "jobs", label.lower()):
                named = re.compile(rf"(?<!\w){re.escape(column)}(?!\w)")
                said = [named.sub(label.lower().replace("\\", ""), each) for each in said]
        return [each for each in said if not _TECHNICAL.search(each)]


def _is(sentence: str, *codes: Code) -> bool:
    return getattr(sentence, "code", None) in codes


def input_keys(project: Project) -> list[str]:
    """The inputs that the figures rest on."""
    scenario = project.scenario
    keys = ["budget_factor", *_INPUTS, *_prices(project), "bus.capacity", "bus.stop_time_s"]
    if scenario["today_ridership_year"] is None:
        keys.remove("today_fare")
    return [key for key in keys if scenario[key] is not None]


def inputs(project: Project) -> list[tuple[str, str]]:
    """The label and the value of each of `input_keys`."""
    scenario, rows = project.scenario, []
    for key in input_keys(project):
        label = input_label(scenario, FIELDS[key], key.split(".")[:-1])
        value = amount(FIELDS[key], scenario[key], scenario["currency"])
        rows.append((label, value if key in scenario.values else f"{value} (default)"))
    return rows


def _prices(project: Project) -> list[str]:
    today = project.city.today
    modes = sorted({technology(today.routes[each.route].mode) for each in today.trips})
    return [f"{mode}.{key}" for mode in modes for key in _PRICES]


def assumptions(project: Project) -> dict[str, list[str]]:
    """The method, the brief, every note, and the credits, under their headings."""
    evaluation, streets = project.evaluation, project.city.streets
    faults = [
        f"{summary.title(each.name)}: {fault}"
        for each in project.alternatives
        for fault in each.faults
    ]
    notes = [*map(figures.fit, evaluation.counted), *evaluation.notes]
    sources: list[str] = [SOURCE]
    if streets and streets.credit and not any(streets.credit in note for note in notes):
        sources.append(streets.credit)
    found: dict[str, list[str]] = {
        "How the networks were scored": figures.method(evaluation),
        "What the search was asked": _brief(project),
        "Checks that a plan fails": faults,
        "Notes on the data": notes,
        "Sources": sources,
    }
    return {heading: sentences for heading, sentences in found.items() if sentences}


def for_planners(project: Project) -> list[str]:
    """What only the workbook says: how to repeat the search, and each plan's own notes."""
    names, brief = [*project.file_names.values()], project.brief
    return [
        *([PackBasis.FILES(names=names)] if names else []),
        PackBasis.SEARCH(effort=brief.effort, seed=brief.seed),
        *column_key(project.city),
        *(f"{summary.title(x.name)}: {note}" for x in project.alternatives for note in x.notes),
    ]


def _brief(project: Project) -> list[str]:
    brief = project.brief
    said = [
        PackBasis.BUDGET(factor=project.scenario["budget_factor"]),
        PackBasis.FIXED(),
        brief.operator and PackBasis.OPERATOR(name=brief.operator),
        *decisions.sentences(brief, project.city.today),
        not brief.thin_stops and PackBasis.NO_THINNING(),
    ]
    return [each for each in said if isinstance(each, str) and each]


def time_of_day(time_s: float) -> str:
    """As a timetable prints it: 06:30, or 00:15 after midnight."""
    return f"{int(time_s // 3600) % 24:02}:{int(time_s // 60) % 60:02}"


def period_name(period_h: tuple[int, int]) -> str:
    """Such as 07–09. The day's first and last periods have one end only."""
    start, end = period_h
    return f"To {end:02}" if not start else "After 24" if start >= 24 else f"{start:02}–{end:02}"
