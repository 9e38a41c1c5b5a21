"""Seeded scenarios with every kind of input that an analysis must respect."""

import numpy as np

from hybridnet.ideal.model.checks import within_sound_range
from hybridnet.ideal.model.mode_choice import choose_mode
from hybridnet.scenario import Scenario
from tests.ideal.model import brute_force

_SHAPES = ({}, {"aspect": 3}, {"grid": "mixed"}, {"core_share": 0.5}, {"custom_name": "Tram"})
_LIMITS = {
    "max_operating_cost_year": "operating_cost_year",
    "max_construction_cost": "construction_cost",
    "max_fleet": "fleet",
    "max_spacing_km": "spacing_km",
    "max_headway_min": "headway_min",
    "brt.max_fleet": "fleet",
    "fix_spacing_km": "spacing_km",
    "fix_alpha": "alpha",
}


def cities(count, seed):
    """Cities that have a winner. Most have limits or a pin a little under what it would use."""
    random = np.random.default_rng(seed)
    found = []
    while len(found) < count:
        free = Scenario(
            {
                "demand": round(10 ** random.uniform(3, 5.3)),
                "size_km": round(random.uniform(5, 25), 1),
                "value_of_time": round(random.uniform(4, 40)),
                **_SHAPES[len(found) % len(_SHAPES)],
            }
        )
        design = choose_mode(free).winner
        keys = random.choice(list(_LIMITS), len(found) % 3, replace=False).tolist()
        scenario = free.updated(
            {key: getattr(design, _LIMITS[key]) * random.uniform(0.65, 0.95) for key in keys}
        )
        if choose_mode(scenario).winner:
            found.append(scenario)
    return found


def totals(scenario, changes=None):
    """Each mode's score by a direct solve; infinite without a sound design."""
    entries = choose_mode(scenario.updated(changes or {})).entries
    return {m: d.total_min if d and not d.warnings else np.inf for m, d in entries.items()}


def winner(scenario, changes=None):
    design = choose_mode(scenario.updated(changes or {})).winner
    return design.mode if design and not design.warnings else None


def brute_force_score(scenario, mode):
    """A mode's best sound score, by the search that shares no code with the solver."""
    inputs = within_sound_range(scenario.inputs(mode))
    city = {key: np.array([value], float) for key, value in inputs.items()}
    return float(brute_force.search(city)[0])
