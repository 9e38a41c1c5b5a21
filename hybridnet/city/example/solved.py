"""The made-up town with its goals and bus lanes solved, as the project that the package ships.

`python -m hybridnet.city.example.solved` searches again and rewrites that file.
"""

import threading
from functools import cache
from pathlib import Path

from hybridnet.city.design.alternatives import redesign_city
from hybridnet.city.design.priority.corridor import Choice
from hybridnet.city.design.priority.ranking import rank
from hybridnet.city.design.priority.survey import Survey
from hybridnet.city.design.study import Brief
from hybridnet.city.evaluation.evaluator import Evaluator
from hybridnet.city.example.files import INPUTS, example_files
from hybridnet.city.files import CityFiles, read_city
from hybridnet.city.project import SUFFIX, Project, project_bytes, read_project
from hybridnet.city.project.lanes import judged
from hybridnet.files import write_whole
from hybridnet.scenario import Scenario

PATH = Path(__file__).with_name(f"town{SUFFIX}")

FILE_NAMES = {
    "feed": "gtfs.zip",
    "districts": "districts.geojson",
    "population": "population.csv",
    "streets": "streets.osm",
}


_opening = threading.Lock()
"""A room that opens the page all at once waits for one reading of the file."""


def example_project() -> Project:
    """The solved example: the same object for every visitor."""
    with _opening:
        return _opened()


@cache
def _opened() -> Project:
    return read_project(PATH)


def town_files() -> CityFiles:
    """The town's files, fresh from the generator."""
    made = example_files()
    feed, districts, population, streets = (made[name] for name in FILE_NAMES.values())
    return CityFiles((feed,), districts=districts, population=population, streets=streets)


def _solve() -> Project:
    files, scenario, brief = town_files(), Scenario(INPUTS), Brief(seed=2)
    city = read_city(files)
    found = redesign_city(city, scenario, brief)
    results = found.evaluation, found.alternatives
    project = Project(city, files, FILE_NAMES, scenario, brief, *results, made_up=True)
    programme = rank(Survey.of(city, scenario, found.today), Choice())
    return judged(project, Evaluator(city, scenario), programme, redesign=True)


if __name__ == "__main__":
    write_whole(PATH, project_bytes(_solve()))
