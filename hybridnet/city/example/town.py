"""The made-up town's geography: a river, districts, streets and key places.

Positions are kilometres east and north of the market. The streets start as a square grid, which
is bent, shaken, and thinned where few people live.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from hybridnet.arrays import Floats, Ints
from hybridnet.city.geography.projection import Projection

NAME = "Alderwick"
RIVER = "River Alder"

MAP = Projection(-30.0, 45.0)
"""In the open Atlantic, so that nobody takes the town for a real one."""


class Neighbourhood(NamedTuple):
    """People and jobs, spread in a bell around a point."""

    name: str
    at_km: tuple[float, float]
    radius_km: float
    people: int
    jobs: int
    over_65: float
    """The share of its people."""


DISTRICTS = (
    Neighbourhood("Old Town", (0.0, 0.1), 0.62, 15_000, 19_000, 0.14),
    Neighbourhood("Westbrook", (-1.9, 0.5), 0.62, 13_000, 2_500, 0.19),
    Neighbourhood("Heron Marsh", (-3.7, 0.9), 0.52, 8_000, 900, 0.27),
    Neighbourhood("Northfield", (-0.5, 2.2), 0.62, 14_000, 5_500, 0.22),
    Neighbourhood("College Hill", (1.8, 1.5), 0.56, 12_000, 6_000, 0.07),
    Neighbourhood("Eastgate", (3.6, 0.5), 0.56, 10_000, 1_500, 0.16),
    Neighbourhood("Southbank", (0.3, -1.8), 0.62, 14_000, 3_500, 0.13),
    Neighbourhood("Mill End", (-2.3, -1.9), 0.52, 9_000, 1_200, 0.24),
    Neighbourhood("Foundry Park", (2.8, -1.9), 0.50, 4_000, 7_500, 0.12),
)

KEY_PLACES = (
    ("Alderwick Hospital", "hospital", (-1.15, 2.3)),
    ("Alderwick College", "college", (2.25, 1.75)),
    ("Westbrook School", "school", (-2.2, 0.65)),
    ("Southbank School", "school", (0.6, -2.2)),
)
"""Each one's name, kind and position."""

_BLOCK_KM = 0.28
_COLUMNS, _ROWS = range(-16, 17), range(-10, 13)
_BRIDGES = (-8, 0, 4, 10)
"""The columns of the grid that cross the river."""

_TREES = "Ash Beech Birch Cedar Chestnut Elm Fir Hazel Holly Larch Lime Maple Oak Pear Pine Rowan"
_TRADES = "Baker Brewer Carter Chapel Cooper Dyer Ferry Glover Mason Miller Potter Tanner"


class Street(NamedTuple):
    """One block of a street, between two junctions."""

    start: int
    end: int
    name: str
    road_class: str
    """As OpenStreetMap's `highway` tag has it."""
    bridge: bool


@dataclass(frozen=True, eq=False)
class Town:
    """Everything but the buses."""

    junctions_km: Floats
    grid: Ints
    """Each junction's column and row before the grid was bent. The market is (0, 0)."""
    streets: tuple[Street, ...]
    river: Any
    """A Shapely polygon, like `land` and each of `districts`."""
    land: Any
    districts: tuple[Any, ...]


def make_town(seed: int) -> Town:
    """The same seed gives the same town."""
    random = np.random.default_rng(seed)
    grid = np.array([(column, row) for column in _COLUMNS for row in _ROWS])
    points = _bent(grid * _BLOCK_KM) + random.normal(0, 0.018, grid.shape)
    east = np.linspace(-6, 6, 121)
    bank = _bent(np.column_stack([east, -0.72 + 0.24 * np.sin(1.05 * east + 2.2)]))
    river = shapely.LineString(bank).buffer(0.075, cap_style="flat")
    streets = _connected(_streets(grid, points, river, random), len(grid))

    used = points[np.unique([street[:2] for street in streets])]
    land = shapely.union_all(shapely.buffer(shapely.points(used), 0.6)).buffer(-0.35).simplify(0.02)
    land = shapely.Polygon(land.exterior)
    middles = shapely.MultiPoint([district.at_km for district in DISTRICTS])
    cells = shapely.voronoi_polygons(middles, extend_to=land, ordered=True).geoms
    return Town(points, grid, streets, river, land, tuple(land & cell for cell in cells))


def densities(points_km: Floats) -> Floats:
    """Shape (points, districts): the share of a district's people or jobs on each km² there."""
    at = np.array([district.at_km for district in DISTRICTS])
    variance = np.array([district.radius_km for district in DISTRICTS]) ** 2
    squared = ((points_km[:, None] - at) ** 2).sum(axis=2)
    return np.exp(-squared / (2 * variance)) / (2 * np.pi * variance)


def _bent(points_km: Floats) -> Floats:
    east, north = points_km.T
    return np.column_stack(
        [
            east + 0.2 * np.sin(0.9 * north) * np.cos(0.45 * east) + 0.03 * east * north,
            north + 0.2 * np.sin(0.8 * east) * np.cos(0.5 * north),
        ]
    )


def _streets(grid: Ints, points: Floats, river: Any, random: np.random.Generator) -> list[Street]:
    size = np.array([district.people + district.jobs for district in DISTRICTS])
    busy = densities(points) @ size
    number = {(column, row): n for n, (column, row) in enumerate(grid.tolist())}
    streets = []
    for (column, row), start in number.items():
        for northward in (False, True):
            end = number.get((column + (not northward), row + northward))
            if end is None:
                continue
            line = column if northward else row
            wet = river.dwithin(shapely.LineString(points[[start, end]]), 0.02)
            bridge = wet and northward and column in _BRIDGES
            main = line % 2 == 0
            least = 260 if main else random.uniform(700, 2600)
            if bridge or (not wet and min(busy[start], busy[end]) > least):
                name, road_class = _named(line, northward)
                streets.append(Street(start, end, name, road_class, bridge))
    return streets


def _named(line: int, northward: bool) -> tuple[str, str]:
    """The name and the class of a column or a row of the grid."""
    if line == 0:
        return "Bridge Street" if northward else "High Street", "primary"
    names = (_TREES if northward else _TRADES).split()
    name = names[line // 2 % len(names)]
    if line % 2:
        return f"{name} {'Grove' if northward else 'Lane'}", "residential"
    return f"{name} {'Avenue' if northward else 'Road'}", "tertiary" if line % 4 else "secondary"


def _connected(streets: list[Street], junctions: int) -> tuple[Street, ...]:
    """The streets of the largest connected part."""
    starts, ends = np.array([street[:2] for street in streets]).T
    graph = coo_array((np.ones(len(streets)), (starts, ends)), (junctions, junctions))
    _, parts = connected_components(graph, directed=False)
    largest = np.bincount(parts).argmax()
    return tuple(street for street in streets if parts[street.start] == largest)
