"""Inputs that are accepted, but that no city of this size can have."""

from hybridnet import text
from hybridnet.ideal.model.geometry import sides_km
from hybridnet.messages import Code, Message
from hybridnet.scenario import Scenario

_WIDEST_KM = 10
"""No city has its stops or its lines farther apart than this."""


class Implausible(Code):
    """A question about one input."""

    SPACING = "Is {setting:setting} right? It is in kilometres: {metres} m would be {km}."
    TRIP = (
        "Is {setting:setting} right? It is the mean of all trips, and in a city of this size that "
        "is under {most:distance}."
    )


def longest_trip_km(scenario: Scenario) -> float:
    """The longest mean trip that a city can have: half as long again as between any two points."""
    return float(sum(sides_km(scenario["size_km"], scenario["aspect"])) / 2)


def questions(scenario: Scenario) -> list[Message]:
    """A question for each input that cannot be meant."""
    asked = [
        Implausible.SPACING(
            setting=(key, value),
            metres=text.number(float(value)),
            km=text.exact(float(value) / 1000),
        )
        for key, value in scenario.values.items()
        if key.endswith("spacing_km") and float(value) > _WIDEST_KM
    ]
    if (scenario["trip_km"] or 0) > (most_km := longest_trip_km(scenario)):
        asked.append(Implausible.TRIP(setting=("trip_km", scenario["trip_km"]), most=most_km))
    return asked
