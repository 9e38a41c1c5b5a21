"""What the evaluator makes of two networks that were really redesigned.

    python -m benchmarks.real_redesigns COUNTED

COUNTED has the folders madison and anchorage, with the feeds from before and after.
"""

import argparse
import datetime as dt
from pathlib import Path

from hybridnet.city import gtfs
from hybridnet.city.evaluation.evaluator import Evaluator
from hybridnet.city.evaluation.scores import Score
from hybridnet.city.files import CityFiles, read_city
from hybridnet.scenario import Scenario

MADISON = "gtfs_2014.zip", dt.date(2014, 10, 15), "gtfs_2023.zip", dt.date(2023, 10, 18)
ANCHORAGE = "gtfs_2016.zip", None, "gtfs_2017.zip", None
CASES = {
    "Madison, counts": ("madison", MADISON, "stops_2014.csv"),
    "Madison, census": ("madison", MADISON, None),
    "Anchorage, census": ("anchorage", ANCHORAGE, None),
}


def figures(today: Score, new: Score) -> dict[str, str]:
    change, found, service = new.change, new.change.range, new.change.service
    return {
        "Mean trip, as it feels (min)": f"{today.felt_min:.1f} → {new.felt_min:.1f}",
        "Gain for today's riders": f"{change.felt_saved_share:.1%}",
        "The same by the clock": f"{change.saved_share:.1%}",
        "With other demands": f"{found.low:.1%} to {found.high:.1%}",
        "With late buses": f"{found.late_buses:.1%}",
        "With short walks": f"{found.short_walks:.1%}",
        "Their trips that can no longer be made": f"{found.short_walks_lost_share:.0%}",
        "Gain for all residents": f"{new.residents.felt_saved_share:.1%}",
        "Trips better, and worse": f"{change.better_share:.0%}, {change.worse_share:.0%}",
        "People who lose a quarter of their buses": f"{service.everybody.fewer_share:.0%}",
        "The week's cost": f"{new.operating_cost_year / today.operating_cost_year - 1:+.1%}",
        "Peak vehicles": f"{today.peak_vehicles} → {new.peak_vehicles}",
    }


def judged(folder: Path, feeds: tuple, counts: str | None) -> dict[str, str]:
    before, date, after, new_date = feeds
    files = CityFiles(
        (folder / before,),
        gtfs.Selection(date),
        population=folder / "population.csv",
        boardings=counts and folder / counts,
    )
    judge = Evaluator(read_city(files), Scenario())
    week = gtfs.week_timetables(gtfs.read_feed(folder / after), gtfs.Selection(new_date))
    weekday = judge.budget.day_cost(week.timetable) / judge.budget.day_cost(judge.city.today) - 1
    return figures(judge.today, judge.score(week, "After")) | {
        "A weekday's cost": f"{weekday:+.1%}"
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("counted", type=Path)
    given = parser.parse_args()
    columns = [judged(given.counted / town, *case) for town, *case in CASES.values()]
    print("| |", " | ".join(CASES), "|\n|---" + "|--:" * len(CASES) + "|")
    for label in columns[0]:
        print(f"| {label} |", " | ".join(each[label].replace("-", "−") for each in columns), "|")


if __name__ == "__main__":
    main()
