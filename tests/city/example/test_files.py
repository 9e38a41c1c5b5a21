import io

import numpy as np
import pandas as pd
import pytest
import shapely

from hybridnet.city.example.buses import old_network
from hybridnet.city.example.files import SEED, example_files
from hybridnet.city.example.town import DISTRICTS, MAP, make_town


def test_a_seed_always_gives_the_same_town_and_another_seed_another():
    assert example_files() == example_files() != example_files(SEED + 1)


def test_the_grid_holds_the_districts_people_and_jobs():
    cells = pd.read_csv(io.BytesIO(example_files()["population.csv"]))
    # Each cell is rounded to a whole number, by at most a half.
    rounding = len(cells) / 2
    assert cells["population"].sum() == pytest.approx(
        sum(x.people for x in DISTRICTS), abs=rounding
    )
    assert cells["jobs"].sum() == pytest.approx(sum(x.jobs for x in DISTRICTS), abs=rounding)


def test_buses_keep_to_the_streets_and_cross_the_river_by_a_bridge():
    town = make_town(SEED)
    blocks = shapely.linestrings([town.junctions_km[list(x[:2])] for x in town.streets])
    bridges = np.array([x.bridge for x in town.streets])
    assert not shapely.intersects(blocks[~bridges], town.river).any()
    road = shapely.union_all(shapely.buffer(blocks, 0.015))
    for trips in old_network(town, SEED).timetable.trips:
        assert road.covers(shapely.LineString(MAP.to_km(np.vstack(trips.link_paths))))
