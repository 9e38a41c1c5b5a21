"""More lines, or more frequent ones?"""

from dataclasses import dataclass, replace

import numpy as np

from hybridnet import text
from hybridnet.line import density
from hybridnet.line.density import District, Lines
from hybridnet.line.inputs import LineInputs
from hybridnet.line.studies.answer import Answer, duration, headway_warnings, rows
from hybridnet.model.geometry import Values

_SAME = 0.02
"""A spacing or a headway within this share of today's counts as unchanged."""

_WORTH_IT = 0.01
"""A trip must be shorter by this share before moving the lines is advised."""


@dataclass(frozen=True)
class DensityStudy:
    district: District
    today: Lines
    best: Lines
    saving_min: float
    at_limit: bool
    """Whether the shortest headway binds."""
    trade_off: Lines
    fleet_multiples: Values
    savings_min: Values
    """Against today, with the best use of each of `fleet_multiples`."""
    doubled_saving_min: float
    answer: Answer


def study(inputs: LineInputs) -> DensityStudy:
    district = inputs.district()
    today, best = density.today(district), density.optimise(district)

    def saving_min(fleet_multiple: float) -> float:
        other = density.optimise(replace(district, fleet_multiple=fleet_multiple))
        return today.trip_min - other.trip_min

    multiple = district.fleet_multiple
    multiples = np.geomspace(min(0.5, multiple), max(4, multiple), 40)
    table = {
        "Distance between lines": lambda lines: text.distance(lines.spacing_km),
        "Headway": lambda lines: text.minutes(lines.headway_min),
        "Vehicles a km², each way": lambda lines: text.number(lines.vehicles_km2),
        "Walk": lambda lines: text.minutes(lines.walk_min),
        "Wait": lambda lines: text.minutes(lines.wait_min),
        "Ride and change": lambda lines: text.minutes(lines.ride_min + lines.transfer_min),
        "Door to door": lambda lines: f"{text.number(lines.trip_min)} min",
    }
    notes = []
    at_limit = best.headway_min == district.min_headway_min
    if at_limit:
        notes.append("The shortest headway binds, so the rest of the fleet goes into more lines.")
    notes.append("Minutes are by the clock, and demand is taken as fixed.")
    answer = Answer(
        sentence=_sentence(multiple, today, best),
        header=("", "Today", "Best"),
        rows=rows((today, best), table),
        notes=tuple(notes),
        warnings=tuple(headway_warnings(best.headway_min)),
    )
    return DensityStudy(
        district=district,
        today=today,
        best=best,
        saving_min=saving_min(multiple),
        at_limit=at_limit,
        trade_off=density.trade_off(district),
        fleet_multiples=multiples,
        savings_min=np.array([saving_min(each) for each in multiples]),
        doubled_saving_min=saving_min(2),
        answer=answer,
    )


def _compared(best: float, today: float, less: str, same: str, more: str) -> str:
    ratio = best / today
    return less if ratio < 1 - _SAME else more if ratio > 1 + _SAME else same


def _sentence(fleet_multiple: float, today: Lines, best: Lines) -> str:
    times = "" if fleet_multiple == 1 else f"{text.number(fleet_multiple)} times "
    lines = _compared(best.spacing_km, today.spacing_km, "more", "the same", "fewer")
    often = _compared(best.headway_min, today.headway_min, "more", "as", "less")
    saving_min = today.trip_min - best.trip_min
    service = f"{text.distance(best.spacing_km)} apart, every {text.minutes(best.headway_min)}"
    if fleet_multiple == 1 and 0.5 / 60 < saving_min < _WORTH_IT * today.trip_min:
        return (
            f"Lines {text.distance(today.spacing_km)} apart are about right for this fleet. "
            f"Running {lines} lines {often} often ({service}) "
            f"would save only {duration(saving_min)} of {text.minutes(today.trip_min)}."
        )
    change = f"{duration(abs(saving_min))} {'less' if saving_min > 0 else 'more'} than"
    return (
        f"With {times}today's fleet, run {lines} lines {often} often: {service}. "
        f"A trip takes {text.minutes(best.trip_min)}, "
        f"{change if round(60 * saving_min) else 'the same as'} today."
    )
