"""What a city's files add to a report."""

from hybridnet import text
from hybridnet.city.advice.comparison import with_feed
from hybridnet.city.advice.inputs import JOURNEYS_A_VEHICLE_H
from hybridnet.city.design.master_plan.appraisal import appraise
from hybridnet.city.evaluation.evaluator import evaluate
from hybridnet.city.files import City, CityFiles, read_city
from hybridnet.messages import Code
from hybridnet.progress import Progress, part, silent
from hybridnet.report.city import master_plan as plan
from hybridnet.report.city import today
from hybridnet.report.section import Section
from hybridnet.scenario import Scenario


class ReportNote(Code):
    NEXT = "The way to a better network"
    REDESIGN = (
        "The model gives a direction, and no lines. For new lines on this city's own streets, "
        "within today's money and judged on their timetable, open the Redesign page with the same "
        "feed, or run: hybridnet redesign FEED --output DIR"
    )
    GUESSED = (
        "The feed counts no riders, so the model's pages assume {demand:number} trips an hour: "
        "{each} for each vehicle at the peak. Give the yearly ridership to replace that."
    )


def from_files(
    scenario: Scenario, files: CityFiles, detailed: bool = False, progress: Progress = silent
) -> tuple[Scenario, list[Section]]:
    """The sections on today or the plan, and the scenario with its gaps filled from the files.

    Without that, a report would open on the default city under the real one's name. `detailed`
    adds the long tables, such as the one by district.
    """
    if files == CityFiles():
        return scenario, list(filter(None, [today.typed_section(scenario)]))
    city = read_city(files, part(progress, 0, 0.1))
    if city.feed_is_here:
        return _with_feed(scenario, city, detailed)
    appraisal = appraise(city, scenario, part(progress, 0.1, 1))
    # A thinned grid is for a square.
    keys = ("demand", "size_km", *["aspect"] * (scenario["grid"] == "full"))
    found = {key: appraisal.plan.scenario[key] for key in keys}
    sections = [today.typed_section(scenario), plan.plan_section(appraisal)]
    return Scenario({**found, **scenario.values}), [section for section in sections if section]


def _with_feed(scenario: Scenario, city: City, detailed: bool) -> tuple[Scenario, list[Section]]:
    """A city that has buses gets no master plan: a lattice seldom beats its real network."""
    assert city.measured
    said, given = [ReportNote.REDESIGN()], scenario
    if not (scenario["today_ridership_year"] or "demand" in scenario.values):
        demand = text.significant(JOURNEYS_A_VEHICLE_H * city.measured.figures.peak_trips, 2)
        given = scenario.updated({"demand": demand})
        said.append(ReportNote.GUESSED(demand=demand, each=JOURNEYS_A_VEHICLE_H))
    evaluation = evaluate(city, scenario)
    sections = [
        today.timetable_section(city, scenario, evaluation, detailed),
        Section("Next", ReportNote.NEXT(), said),
        *(today.detail_sections(evaluation) if detailed else []),
    ]
    return Scenario({**with_feed(given, city.measured).values, **scenario.values}), sections
