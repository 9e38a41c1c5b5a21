"""The made-up town, read once, with one short search."""

from functools import cache

from hybridnet.city.design.alternatives import design
from hybridnet.city.design.search.goals import Goal
from hybridnet.city.design.study import Brief, Study
from hybridnet.city.evaluation.evaluator import Evaluator
from hybridnet.city.example.files import example_files
from hybridnet.city.files import CityFiles, read_city
from hybridnet.scenario import Scenario

EFFORT = 0.02


@cache
def city(streets=False):
    files = example_files()
    osm = files["streets.osm"] if streets else None
    return read_city(
        CityFiles((files["gtfs.zip"],), population=files["population.csv"], streets=osm)
    )


@cache
def study():
    return Study(city(), Scenario(), Brief(effort=EFFORT))


@cache
def judge():
    return Evaluator(city(), Scenario(), effort=0.3)


@cache
def ridership():
    return design(study(), judge(), Goal.RIDERSHIP)
