"""Master plans against today's timetables: `python -m benchmarks.plan_today [DATA FOLDER]`.

The folder of real feeds is not distributed. Each plan is scored on its exported feed.
"""

import sys
import time
from pathlib import Path

from hybridnet.city.design.master_plan.appraisal import appraise
from hybridnet.city.files import CityFiles, read_city
from hybridnet.scenario import Scenario

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"

HEADER = """\
| City | Streets | No street | Felt trip, min | Trips better | Trips worse | Money \
| Peak vehicles | CPU s |
|---|---|--:|---|--:|--:|--:|---|--:|"""


def cases(data):
    kingston, vilnius = (data / f"feeds/{name}.zip" for name in ("kingston", "vilnius"))
    for name, feed, boardings in ("Kingston", kingston, 7e6), ("Vilnius", vilnius, 190e6):
        inputs = {"today_ridership_year": boardings}
        yield name, "none", CityFiles((feed,)), inputs
        if feed is kingston:
            yield name, "the feed's", CityFiles((feed,), streets=feed), inputs
    city = data / "cities/las_palmas"
    files = {"population": city / "population.geojson", "streets": city / "streets.osm.pbf"}
    yield "Las Palmas", "OpenStreetMap", CityFiles((city / "gtfs.zip",), **files), {"trip_km": 4}


def main():
    print(HEADER)
    for name, streets, files, inputs in cases(Path(sys.argv[1]) if len(sys.argv) > 1 else DATA):
        city = read_city(files)
        start = time.process_time()
        found = appraise(city, Scenario(inputs))
        seconds = time.process_time() - start
        (today, plan), followed = found.evaluation.scores, found.plan.followed
        cells = [
            name,
            streets,
            f"{followed.gap_km / followed.length_km:.0%}" if followed else "",
            f"{today.felt_min:.1f} → {plan.felt_min:.1f}",
            f"{plan.change.better_share:.0%}",
            f"{plan.change.worse_share:.0%}",
            f"{plan.operating_cost_year / today.operating_cost_year:.1%}",
            f"{today.peak_vehicles} → {plan.peak_vehicles}",
            f"{seconds:.0f}",
        ]
        print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
