"""How often, at what fare, and with what subsidy?"""

from dataclasses import dataclass

from hybridnet import text
from hybridnet.line import frequency
from hybridnet.line.frequency import Operation, Scale
from hybridnet.line.inputs import LineInputs
from hybridnet.line.studies.answer import Answer, duration, headway_warnings, rows

_PERIODS = {"peak": "At the peak", "off_peak": "Off the peak"}
_SPACINGS_KM = (0.0, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5, 0.6, 0.8, 1.0, 1.5, 2.0)


@dataclass(frozen=True)
class FrequencyStudy:
    scale: Scale
    """For the chosen period."""
    currency: str
    answer: Answer


def study(inputs: LineInputs) -> FrequencyStudy:
    currency, period = inputs["currency"], inputs["frequency.period"]
    routes = {name: inputs.route(name) for name in _PERIODS}
    best = {name: frequency.optimise(route) for name, route in routes.items()}
    cheapest = {name: frequency.best_spacing(route, _SPACINGS_KM) for name, route in routes.items()}

    def money(value: float) -> str:
        """Mohring's fares are tenths of a cent apart."""
        shown = text.money(value, currency)
        return f"{shown[:-4]}{value:.3f}" if 0.01 <= value < 0.995 else shown

    def rule(name: str) -> str:
        return text.number(frequency.square_root_frequency(routes[name], best[name].speed_kmh))

    table = {
        "Headway": lambda p: duration(best[p].headway_min),
        "Vehicles an hour": lambda p: text.number(best[p].frequency),
        "By the square-root rule": rule,
        "Speed with stops": lambda p: f"{text.number(best[p].speed_kmh)} km/h",
        "Mean riders aboard, busy direction": lambda p: text.number(best[p].busy.aboard, 2),
        "Cost to run, a ride": lambda p: money(best[p].operator_cost),
        "Fare, busy direction": lambda p: money(best[p].busy.fare),
        "Fare, quiet direction": lambda p: money(best[p].back.fare) if best[p].back.demand else "–",
        "Subsidy, a ride": lambda p: money(best[p].subsidy),
        "Riders' own time, a ride": lambda p: money(best[p].mean("time_cost")),
        "Cheapest stop spacing": lambda p: _stops(cheapest[p][0]),
        "Headway at that spacing": lambda p: duration(cheapest[p][1]),
    }
    warnings = headway_warnings(best[period].headway_min)
    aboard, capacity = best[period].busy.aboard, inputs[f"{inputs.design.mode}.capacity"]
    if aboard > capacity:
        warnings.append(
            f"The model ignores capacity, and puts {text.number(aboard)} riders in a vehicle for "
            f"{text.number(capacity)}: the service and the fare must both be higher."
        )
    answer = Answer(
        sentence=_sentence(_PERIODS[period], best[period], currency),
        header=("", "Peak", "Off-peak"),
        rows=rows(_PERIODS, table),
        notes=(
            "The efficient fare is what one more rider costs the operator and those aboard. It "
            "leaves a gap as large as the cost of waiting, because more riders bring more "
            "vehicles and so shorten everyone's wait.",
            "Figures are for one ride, without building the line. A trip on the other pages has "
            f"{text.number(1 + inputs.design.transfers, 2)} rides.",
        ),
        warnings=tuple(warnings),
    )
    return FrequencyStudy(frequency.scale_demand(routes[period]), currency, answer)


def _sentence(when: str, best: Operation, currency: str) -> str:
    fare, back_fare = (text.money(way.fare, currency) for way in (best.busy, best.back))
    if best.back.demand and back_fare != fare:
        fare = f"{fare} ({back_fare} in the quiet direction)"
    return (
        f"{when}, run every {duration(best.headway_min)}. The efficient fare is {fare}, "
        f"and each ride needs a subsidy of {text.money(best.subsidy, currency)}: "
        f"{text.percent(best.subsidy / best.operator_cost)} of what it costs to run."
    )


def _stops(spacing_km: float) -> str:
    if spacing_km == _SPACINGS_KM[-1]:
        return f"{text.distance(spacing_km)} or more"
    return text.distance(spacing_km) if spacing_km else "on request"
