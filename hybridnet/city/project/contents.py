"""What a project holds: a city, the inputs, the alternatives and the edits."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from hybridnet.city.advice.comparison import FormulaComparison, by_formulas
from hybridnet.city.design.alternatives import Alternative
from hybridnet.city.design.line_plan import LinePlan
from hybridnet.city.design.model_targets import Ideal, ModelShape, closest_shape, ideal_of
from hybridnet.city.design.priority.corridor import Priority
from hybridnet.city.design.study import Brief
from hybridnet.city.evaluation.scores import Evaluation
from hybridnet.city.files import City, CityFiles
from hybridnet.scenario import Scenario


def main_operator(city: City) -> str:
    """The name of the operator with the most trips. Empty if the feed names none."""
    today, trips = city.today, Counter[str]()
    for each in today.trips:
        trips[today.routes[each.route].agency_id] += len(each.depart_s)
    operator = max(today.agencies, key=lambda each: trips[each.id], default=None)
    return operator.name if operator else ""


@dataclass(frozen=True, eq=False)
class Project:
    """One city's redesign. It never changes, so any number of visitors can share it."""

    city: City
    files: CityFiles
    """What the city was read from."""
    file_names: Mapping[str, str]
    """What the user called each of those files, by its kind: feed, population and so on."""
    scenario: Scenario
    brief: Brief
    evaluation: Evaluation
    """Its proposals are the scores of the alternatives, in order."""
    alternatives: tuple[Alternative, ...] = ()
    draft: LinePlan | None = None
    """Edits that the evaluator has not judged."""
    draft_base: str = ""
    """The alternative that those edits began from. Empty for today's network."""
    made_up: bool = False
    """Whether this is the example town, which must be labelled so."""
    priority: Priority | None = None
    """The corridors for bus lanes, once they have been ranked."""
    next_brief: Brief | None = None
    """In a saved file, the decisions and settings that the next search was to have."""

    def __getitem__(self, name: str) -> Alternative:
        """The alternative of a goal, as in `project["ridership"]`."""
        return {each.name: each for each in self.alternatives}[name]

    @cached_property
    def city_name(self) -> str:
        """The name that the planner gave, or else that of the operator with the most trips."""
        return self.scenario["name"].strip() or main_operator(self.city) or "this city"

    @cached_property
    def ideal(self) -> Ideal | None:
        """The model's optimum at this budget, if it has one."""
        return ideal_of(self._formulas, self.scenario)

    @cached_property
    def todays_shape(self) -> ModelShape:
        """The α, s and H of the model's design that is most like today's network."""
        return closest_shape(self._formulas)

    @cached_property
    def _formulas(self) -> FormulaComparison:
        found = by_formulas(self.scenario, self.city.measured)
        assert found
        return found
