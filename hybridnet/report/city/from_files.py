"""What a city's files add to a report."""

from hybridnet.city.advice.comparison import with_feed
from hybridnet.city.design.master_plan.appraisal import appraise
from hybridnet.city.evaluation.evaluator import evaluate
from hybridnet.city.files import CityFiles, read_city
from hybridnet.errors import HybridnetError
from hybridnet.messages import Code
from hybridnet.progress import Progress, part, silent
from hybridnet.report.city import master_plan as plan
from hybridnet.report.city import today
from hybridnet.report.section import Section
from hybridnet.scenario import Scenario


class ReportNote(Code):
    NO_PLAN = "No master plan could be laid"


def from_files(
    scenario: Scenario, files: CityFiles, detailed: bool = False, progress: Progress = silent
) -> tuple[Scenario, list[Section]]:
    """The sections on today and the plan, and the scenario with its gaps filled from the files.

    Without that, a report would open on the default city under the real one's name. `detailed`
    adds the long tables, such as the one by district.
    """
    if files == CityFiles():
        return scenario, list(filter(None, [today.typed_section(scenario)]))
    city = read_city(files, part(progress, 0, 0.1))
    measured = city.measured if city.feed_is_here else None
    found = dict(with_feed(scenario, measured).values) if measured else {}
    try:
        appraisal = appraise(city, scenario, part(progress, 0.1, 1))
    except HybridnetError as error:
        if files.boundary:
            raise
        # A feed can be too small to lay a plan on, and still be worth a report.
        evaluation, planned = None, Section("Plan", ReportNote.NO_PLAN(), [error.message])
    else:
        evaluation, planned = appraisal.evaluation, plan.plan_section(appraisal)
        found |= {key: appraisal.plan.scenario[key] for key in ("demand", "size_km", "aspect")}
    if city.feed_is_here and not evaluation:
        evaluation = evaluate(city, scenario)
    current = (
        today.timetable_section(city, scenario, evaluation, detailed)
        if evaluation
        else today.typed_section(scenario)
    )
    sections = [current, planned]
    if detailed and evaluation:
        sections += today.detail_sections(evaluation)
    # The plan names its mode, and a thinned grid is for a square.
    for key in ("mode", *["aspect"] * (scenario["grid"] != "full")):
        found.pop(key, None)
    return Scenario({**found, **scenario.values}), [section for section in sections if section]
