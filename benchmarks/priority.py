"""Corridors for Vilnius, chosen from the runs of half its vehicles and tested on the other half.

    python -m benchmarks.priority FOLDER

FOLDER holds gtfs.zip and runs_*.csv.gz, with the columns vehicle, stop_from_id, stop_to_id,
hour_local, sched_s and lost_s. The delay that tests a choice is worked out here, from the table.
"""

import resource
import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from hybridnet.arrays import Floats
from hybridnet.city.design.priority.corridor import Choice
from hybridnet.city.design.priority.network import BusNetwork
from hybridnet.city.design.priority.ranking import rank
from hybridnet.city.design.priority.survey import Survey
from hybridnet.city.evaluation.evaluator import Evaluator
from hybridnet.city.files import CityFiles, read_city
from hybridnet.city.gtfs.observed import read_observed
from hybridnet.scenario import Scenario

KM = 40
_LINK = ["stop_from_id", "stop_to_id"]


def lost_bus_h(runs: pd.DataFrame, network: BusNetwork) -> Floats:
    """Each link's runs from 07:00 to 19:00, less its median before 06:00 and from 21:00."""
    runs, hour = runs.assign(s=runs.sched_s + runs.lost_s), runs.hour_local
    day = runs[(hour >= 7) & (hour < 19)].groupby(_LINK).s
    quiet_s = runs[(hour < 6) | (hour >= 21)].groupby(_LINK).s.median()
    lost_h = (day.sum() - day.size() * quiet_s) / 3600
    return lost_h.reindex(list(network.row)).fillna(0).to_numpy(float)


def main(folder: Path) -> None:
    """Print the share of the best scattered links' delay that the corridors catch, and the time."""
    (path,) = folder.glob("runs_*.csv.gz")
    runs, scenario = pd.read_csv(path, dtype=dict.fromkeys(_LINK, str)), Scenario()
    half = runs.vehicle.rank(method="dense") % 2
    clock = [time.process_time()]
    city = read_city(CityFiles((folder / "gtfs.zip",), observed=path))
    clock.append(time.process_time())
    today = Evaluator(city, scenario).today
    clock.append(time.process_time())
    rank(Survey.of(city, scenario, today), Choice(km=KM))
    clock.append(time.process_time())
    reading_s, routing_s, ranking_s = np.diff(clock)
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"CPU: reading {reading_s:.1f} s, routing today's riders {routing_s:.1f} s, ", end="")
    print(
        f"ranking {ranking_s:.1f} s ({ranking_s / reading_s:.2f} of reading). Peak {peak_mb:.0f} MB"
    )

    print("Chosen from | Corridors | km | Caught on their own links | With express buses")
    cases = {"even vehicles": 0, "odd vehicles": 1, "the timetable alone": None}
    for name, own in cases.items():
        table = runs[half == own].to_csv(index=False).encode()
        observed = None if own is None else read_observed(table, city.today)
        survey = Survey.of(replace(city, observed=observed), scenario, today)
        network, programme = survey.network, rank(survey, Choice(km=KM))
        lost_h = lost_bus_h(runs[half != own], network)
        order = np.argsort(-lost_h / network.km)
        best_h = lost_h[order[network.km[order].cumsum() <= KM]].sum()
        built = np.zeros(len(lost_h))
        built[[link for each in programme.corridors for link in survey.rows(each)]] = 1
        caught = lost_h @ built / best_h, lost_h @ (network.cover @ built) / best_h
        figures = len(programme.built), f"{programme.length_km:.1f}", *(f"{x:.0%}" for x in caught)
        print(name, *figures, sep=" | ")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
