"""How near modelled riders come to real counts, with each kind of evidence.

    python -m benchmarks.demand [--counted ../shared/data/counted]

Every figure is from a fresh draw of the riders, routed over the whole day by felt time. It also
fits the stop model's exponents again, on both cities and on each alone.
"""

import argparse
import datetime as dt
import time
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

import numpy as np
from scipy.optimize import minimize
from scipy.special import log_softmax

from hybridnet.city.demand.calibration import Calibration
from hybridnet.city.demand.placement import Placement
from hybridnet.city.demand.riders import Riders
from hybridnet.city.demand.stop_model import EXPONENTS, stop_terms
from hybridnet.city.evaluation.evaluator import Evaluator
from hybridnet.city.files import City, CityFiles, read_city
from hybridnet.city.gtfs import Selection
from hybridnet.scenario import Scenario

COUNTS = {
    "Madison 2014": ("madison", "gtfs_2014.zip", "2014-10-15", "stops_2014.csv", "routes_2014.csv"),
    "Madison 2024": ("madison", "gtfs_2024.zip", "2024-03-13", "stops_2024.csv", "routes_2024.csv"),
    "Santa Cruz": ("santa_cruz", "gtfs.zip", "2024-07-24", "stops.csv", None),
}
MADISON, SANTA_CRUZ = ("Madison 2014", "Madison 2024"), ("Santa Cruz",)
SEED = 11


def counted_city(folder: Path, name: str) -> City:
    place, feed, date, stops, routes = COUNTS[name]
    folder, selection = folder / place, Selection(dt.date.fromisoformat(date))
    counts = {"boardings": folder / stops, "route_boardings": routes and folder / routes}
    return read_city(
        CityFiles((folder / feed,), selection, population=folder / "population.csv", **counts)
    )


def calibration_of(city: City) -> Calibration:
    return Placement(city.today, city.projection, city.population, city.boardings).calibration


def by_stop_alone(city: City) -> City:
    return replace(city, boardings=replace(city.boardings, by_route=None))


def journey_starts(city: City) -> tuple[np.ndarray, np.ndarray]:
    """The stop model's terms at the counted stops, and each one's share of the journeys' ends."""
    served = city.today.served
    known = np.isfinite(city.boardings.by_stop[served])
    share = calibration_of(by_stop_alone(city)).fitted.stop_share[served][known]
    terms = stop_terms(city.today, city.projection, city.population)
    return np.column_stack([terms[name] for name in EXPONENTS])[known], share / share.sum()


def exponents_on(starts: dict, *cities: tuple[str, ...]) -> dict[str, float]:
    """By maximum likelihood. Each city weighs the same, however many counts it has."""

    def misfit(exponents: np.ndarray) -> float:
        return -sum(
            starts[name][1] @ log_softmax(starts[name][0] @ exponents) / len(names)
            for names in cities
            for name in names
        )

    return dict(zip(EXPONENTS, minimize(misfit, np.ones(len(EXPONENTS))).x.tolist(), strict=True))


def riders_by_evidence(city: City, elsewhere: dict[str, float]) -> dict[str, Riders]:
    def riders(exponents: dict[str, float], **evidence) -> Riders:
        with patch.dict(EXPONENTS, exponents):
            return replace(city, boardings=None, **evidence).riders(Scenario(), SEED)

    found = {
        "The census alone, as for residents": city.residents(Scenario(), SEED),
        "Calls alone": riders(dict.fromkeys(EXPONENTS, 0) | {"calls": 1}),
        "The stop model, without a census": riders({}, population=None),
        "The stop model": riders({}),
        "The stop model, fitted on the other city only": riders(elsewhere),
        "Counts by stop": by_stop_alone(city).riders(Scenario(), SEED),
    }
    if city.boardings.by_route is not None:
        found["Counts by stop and by route"] = city.riders(Scenario(), SEED)
    return found


def cpu_s(work, *given) -> float:
    start = time.process_time()
    work(*given)
    return time.process_time() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--counted", type=Path, default=Path("../shared/data/counted"))
    folder = parser.parse_args().counted
    cities = {name: counted_city(folder, name) for name in COUNTS}
    starts = {name: journey_starts(city) for name, city in cities.items()}
    alone = {names: exponents_on(starts, names) for names in (MADISON, SANTA_CRUZ)}
    for title, found in (
        ("In use", EXPONENTS),
        ("Both cities", exponents_on(starts, MADISON, SANTA_CRUZ)),
        ("Madison", alone[MADISON]),
        ("Santa Cruz", alone[SANTA_CRUZ]),
    ):
        print(f"{title}: " + ", ".join(f"{name} {value:.2f}" for name, value in found.items()))

    for name, city in cities.items():
        fit_s, judge_s = cpu_s(city.riders, Scenario()), cpu_s(Evaluator, city, Scenario())
        print(
            f"\n{name}: the fit takes {fit_s:.1f} CPU s, {fit_s / judge_s:.1f} times today's score"
        )
        print(" ".join(city.riders(Scenario()).fit.sentences))
        counts, other = calibration_of(city), alone[SANTA_CRUZ if name in MADISON else MADISON]
        for evidence, riders in riders_by_evidence(city, other).items():
            errors = (
                f"{x.by} {x.misplaced_share:.1%}" for x in counts.report(riders, False).counted
            )
            print(f"  {evidence:<46}", *errors, sep="  ", flush=True)


if __name__ == "__main__":
    main()
