"""The today that a study starts from: the city's own riders, and the network inferred for it."""

from hybridnet import text
from hybridnet.errors import InputError
from hybridnet.ideal.analysis import findings
from hybridnet.ideal.analysis.closest import FIGURES, Closest, inferred_network, objection
from hybridnet.ideal.model.design import OUTPUT_LABELS
from hybridnet.ideal.systems.writeup import StudyTable
from hybridnet.scenario import Scenario
from hybridnet.scenario.ridership import ridership_inputs

_ROWS = {
    "spacing_km": "Between stops",
    "line_spacing_km": "Between lines",
    "headway_min": "A vehicle every",
    "length_km": "Length of line",
    "fleet": "Fleet at the peak",
    "operating_cost_year": "To run",
    "clock_min": "An average trip, door to door",
}


def knows_riders(scenario: Scenario) -> bool:
    """Whether the demand is the city's own, and not the paper's default."""
    return bool(scenario.values.keys() & {"demand", "today_ridership_year"})


def with_own_riders(scenario: Scenario) -> Scenario:
    """The scenario with the demand that its yearly ridership stands for, if it has one."""
    return scenario.updated(ridership_inputs(scenario))


def todays_network(scenario: Scenario) -> Closest | None:
    """None if too few of today's figures are given. Raises InputError if they cannot be true."""
    if refusal := objection(scenario):
        raise InputError(refusal)
    return inferred_network(scenario)


def network_table(scenario: Scenario) -> list[StudyTable]:
    """Today's figures beside those of the inferred network. Empty if there is none."""
    if (network := inferred_network(scenario)) is None:
        return []
    given = {key: scenario[f"today_{key}"] for key in (*FIGURES, "operating_cost_year")}

    def cell(key: str, value: float | None) -> str:
        like = key if key in OUTPUT_LABELS else "spacing_km"
        return "–" if value is None else findings.figure(like, value, scenario["currency"])

    journeys = text.number(scenario["demand"] * scenario["hours_per_year"])
    rows = (
        ("Served area", *[f"{text.number(scenario['size_km'] ** 2)} km²"] * 2),
        ("Journeys a year", journeys if knows_riders(scenario) else "–", journeys),
        *((name, cell(x, given.get(x)), cell(x, network.design[x])) for x, name in _ROWS.items()),
    )
    return [StudyTable(("Today's network", "Given", "As the model sees it"), rows)]
