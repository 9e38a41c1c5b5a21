"""The heavy work of the Bus lanes step, as functions for a worker."""

from hybridnet.city.design.priority.corridor import Choice
from hybridnet.city.design.priority.ranking import Programme, rank
from hybridnet.city.design.priority.survey import Survey
from hybridnet.city.evaluation.evaluator import Evaluator
from hybridnet.city.evaluation.scores import Score
from hybridnet.city.files import City
from hybridnet.progress import Progress, part, silent
from hybridnet.scenario import Scenario


def survey_city(
    city: City, scenario: Scenario, today: Score, progress: Progress = silent
) -> Survey:
    """The city's delay and riders. A score from an earlier release has no loads, and is redone."""
    if today.loads is None:
        today = Evaluator(city, scenario, progress=part(progress, 0, 0.7)).today
    progress(0.7, "Finding where buses lose time")
    return Survey.of(city, scenario, today)


def rank_corridors(survey: Survey, choice: Choice, progress: Progress = silent) -> Programme:
    """The corridors in order."""
    progress(0.3, "Ranking the corridors")
    return rank(survey, choice)
