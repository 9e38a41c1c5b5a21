"""An independent search for the optimum, and seeded cities to try it on.

It imports nothing from hybridnet: the formulas are transcribed again from Daganzo (2009). It
walks a dense grid of α, narrows s by golden section at each, and zooms in on the lowest dips.
Inputs are arrays with one element a city, and NaN means off.
"""

import numpy as np

CEILINGS = {
    "capacity": "occupancy",
    "max_operating_cost_year": "operating_cost_year",
    "max_construction_cost": "construction_cost",
    "max_fleet": "fleet",
    "max_spacing_km": "spacing_km",
    "max_headway_min": "headway_min",
    "max_corridors": "corridors",
}
FLOORS = {"min_spacing_km": "spacing_km", "min_headway_min": "headway_min"}
LIMITS = [*list(CEILINGS)[1:], *FLOORS]
PINS = {"fix_alpha": "alpha", "fix_spacing_km": "spacing_km", "fix_headway_min": "headway_min"}

OUTSIDE = 1e50
"""A design that breaks a limit scores this times one plus the logarithm of its excess."""


def paper(city, a, s):
    """Eq. 1, 2, 5 to 8 and 10, for a headway of one hour and one trip an hour."""
    d, a2 = city["size_km"], a * a
    return {
        "L": d**2 / s * (1 + a2),
        "V": 2 * d**2 / s * (3 * a - a2),
        "O": s / d * np.maximum(
            (1 - a2) / (2 * a), (3 - a2**2) / (8 * a) + d / s * (1 - a2) ** 2 / 32
        ),
        "walk": s,
        "W": (2 + a2 * a) / (3 * a) + (1 - a2) ** 2 / 4,
        "E": d * (2 / 3 + (1 - a) ** 2 * (1 - a) * (4 + 5 * a + 3 * a2) / 12),
        "direct": 2 * d / 3,
        "transfers": 1 + (1 - a2) ** 2 / 2,
        "corridors": a * d / s,
        "fewest_lines": a * d / s,
    }  # fmt: skip


def evaluate(city, alpha, s, headway_min, shape=paper):
    """The outputs of a design, by eq. 3, 4, 9 and 12."""
    return {"alpha": alpha} | _outputs(city, shape(city, alpha, s), s, headway_min / 60)


def _outputs(city, net, s, h):
    peak = city["peak_factor"] * city["demand"]
    shorter = np.where(np.isnan(city["trip_km"]), 1, city["trip_km"] / net["direct"])
    service = net["V"] / h
    speed = 1 / (
        1 / city["speed_kmh"]
        + city["stop_time_s"] / 3600 / s
        + city["boarding_time_s"] / 3600 * peak / service
    )
    fleet = service / speed
    rate, years = city["interest_rate"], city["lifetime_years"]
    with np.errstate(invalid="ignore"):
        annuity = np.where(rate > 0, rate / (1 - (1 + rate) ** -years), 1 / years)
    per_km_h = city["construction_cost_km"] * annuity / city["hours_per_year"]
    operating = city["cost_vehicle_km"] * service + city["cost_vehicle_h"] * fleet
    external = city["external_cost_km_h"] * net["L"] + city["external_cost_vehicle_km"] * service
    money = 60 / (city["demand"] * city["value_of_time"])
    walk = 60 * net["walk"] / city["walk_speed_kmh"]
    wait = 60 * city["wait_weight"] * net["W"] * h
    ride = 60 * shorter * net["E"] / speed
    change = 60 * city["transfer_walk_km"] / city["walk_speed_kmh"] * net["transfers"]
    user = walk + wait + ride + change + city["access_penalty_min"]
    agency = (per_km_h * net["L"] + operating) * money
    return {
        "spacing_km": s,
        "headway_min": 60 * h,
        "length_km": net["L"],
        "vehicle_km_h": service,
        "fleet": fleet,
        "commercial_speed_kmh": speed,
        "occupancy": shorter * peak * h * net["O"],
        "walk_min": walk,
        "wait_min": wait,
        "ride_min": ride,
        "ride_km": shorter * net["E"],
        "transfers": net["transfers"],
        "operating_cost_year": operating * city["hours_per_year"],
        "construction_cost": city["construction_cost_km"] * net["L"],
        "agency_min": agency,
        "user_min": user,
        "external_min": external * money,
        "total_min": agency + user + external * money,
        "corridors": net["corridors"],
        "fewest_lines": net["fewest_lines"],
    }


def excess(city, found):
    """The largest ratio of a measure to its limit: at most 1 where the design keeps them all."""
    ratios = [found[measure] / city[key] for key, measure in CEILINGS.items()]
    ratios += [city[key] / found[measure] for key, measure in FLOORS.items()]
    return np.fmax.reduce(np.broadcast_arrays(1 / found["fewest_lines"], *ratios))


def _score(city, alpha, s, shape):
    """The total at the best headway. Every measure is p/H + qH + c, so the terms give it."""
    net = shape(city, alpha, s)
    peak = city["peak_factor"] * city["demand"]
    shorter = np.where(np.isnan(city["trip_km"]), 1, city["trip_km"] / net["direct"])
    boarding = city["boarding_time_s"] / 3600 * peak
    moving = net["V"] * (1 / city["speed_kmh"] + city["stop_time_s"] / 3600 / s)
    running = city["cost_vehicle_km"] * net["V"] + city["cost_vehicle_h"] * moving
    p = (running + city["external_cost_vehicle_km"] * net["V"]) / city["demand"]
    q = city["wait_weight"] * net["W"] + shorter * net["E"] * boarding / net["V"]

    spare_money = city["max_operating_cost_year"] / city["hours_per_year"]
    spare_money = np.maximum(spare_money - city["cost_vehicle_h"] * boarding, 1e-20)
    spare_fleet = np.maximum(city["max_fleet"] - boarding, 1e-20)
    least = np.fmax(city["min_headway_min"], city["fix_headway_min"]) / 60
    least = np.fmax(np.fmax(running / spare_money, moving / spare_fleet), least)
    most = np.fmin(city["max_headway_min"], city["fix_headway_min"]) / 60
    most = np.fmin(city["capacity"] / (shorter * peak * net["O"]), most)
    h = np.fmin(np.fmax(np.sqrt(p / city["value_of_time"] / q), least), most)

    found = _outputs(city, net, s, h)
    over = np.fmax(np.fmax(least / most, 1 / net["fewest_lines"]), 1)
    over = np.fmax(over, found["construction_cost"] / city["max_construction_cost"])
    over = np.fmax(over, net["corridors"] / city["max_corridors"])
    return np.where(over > 1, OUTSIDE * (1 + np.log(over)), found["total_min"])


def best_at(city, alpha, shape=paper, rounds=42):
    """The least score over s for each α."""
    low = np.log(np.fmax(np.fmax(city["min_spacing_km"], city["fix_spacing_km"]), 1e-4))
    high = np.log(np.fmin(np.fmin(city["max_spacing_km"], city["fix_spacing_km"]), city["size_km"]))
    crossed = low > high
    golden = (5**0.5 - 1) / 2
    x = low + golden * (high - low)
    value = _score(city, alpha, np.exp(x), shape)
    for _ in range(rounds):
        reach = golden * (high - low)
        trial = np.where(x - low > high - x, high - reach, low + reach)
        new = _score(city, alpha, np.exp(trial), shape)
        worse = np.where(new < value, x, trial)
        x, value = np.where(new < value, trial, x), np.minimum(new, value)
        low, high = np.where(worse < x, worse, low), np.where(worse > x, worse, high)
    return np.where(crossed, 1e3 * OUTSIDE, value)


def search(city, shape=paper):
    """The least total of each city, or infinity if no design keeps its limits."""
    grid = np.union1d(np.geomspace(1e-4, 0.2, 30), np.linspace(0.015, 1, 66))
    pin = city["fix_alpha"]

    def scores(alpha, rounds):
        alpha = np.where(np.isnan(pin), alpha, pin)
        return np.array([best_at(city, part, shape, rounds) for part in alpha])

    value = np.concatenate(scores(grid.reshape(8, -1, 1), 30))
    padded = np.pad(value, ((1, 1), (0, 0)), constant_values=np.inf)
    dips = np.where((value <= padded[:-2]) & (value <= padded[2:]), value, np.inf)
    place = np.argsort(dips, axis=0)[:2]
    low, high = grid[np.maximum(place - 1, 0)], grid[np.minimum(place + 1, len(grid) - 1)]
    best = value.min(axis=0)
    for _ in range(10):
        alpha = np.linspace(low, high, 7, axis=1)
        value = scores(alpha, 42)
        best = np.minimum(best, value.min(axis=(0, 1)))
        step = (high - low) / 6
        middle = low + step * value.argmin(axis=1)
        low, high = np.maximum(middle - step, low), np.minimum(middle + step, high)
    return np.where(best < OUTSIDE, best, np.inf)


def cities(count, seed):
    """Wide-ranging cities with a capacity and no other limit."""
    rng = np.random.default_rng(seed)

    def spread(low, high, share=1.0, otherwise=0.0):
        values = np.exp(rng.uniform(np.log(low), np.log(high), count))
        return np.where(rng.random(count) < share, values, otherwise)

    return {
        "demand": spread(50, 2e6),
        "size_km": spread(1, 80),
        "peak_factor": spread(1, 5),
        "value_of_time": spread(0.5, 100),
        "walk_speed_kmh": spread(1, 6),
        "wait_weight": spread(0.5, 4, 0.5, 1),
        "trip_km": spread(1, 15, 0.3, np.nan),
        "hours_per_year": spread(2000, 8760),
        "interest_rate": spread(0.005, 0.15, 0.5),
        "speed_kmh": spread(10, 100),
        "capacity": spread(15, 2000),
        "stop_time_s": spread(5, 90, 0.9),
        "boarding_time_s": spread(0.2, 8, 0.7),
        "transfer_walk_km": spread(0.01, 1, 0.9),
        "access_penalty_min": spread(0.5, 10, 0.3),
        "construction_cost_km": spread(1e4, 1e9, 0.95),
        "lifetime_years": spread(5, 100),
        "cost_vehicle_km": spread(0.1, 30),
        "cost_vehicle_h": spread(2, 500),
        "external_cost_km_h": spread(1, 1000, 0.2),
        "external_cost_vehicle_km": spread(0.05, 5, 0.2),
        "aspect": np.ones(count),
        "grid": np.zeros(count),
        "core_share": np.zeros(count),
        "core_size": np.full(count, 0.3),
    } | {key: np.full(count, np.nan) for key in (*LIMITS, *PINS)}


def with_limits(city, free, seed, share=0.3, pinned=0.05):
    """The cities with limits and pins around `free`, the measures of their unlimited designs."""
    rng = np.random.default_rng(seed)
    count = len(city["demand"])
    limited = dict(city)
    for key in (*LIMITS, *PINS):
        low, high = (0.3, 1.3) if key in CEILINGS else (0.7, 2.5) if key in FLOORS else (0.5, 2)
        value = free[(CEILINGS | FLOORS | PINS)[key]] * low * (high / low) ** rng.random(count)
        ends = {"fix_alpha": (1e-4, 1), "max_corridors": (1.1, 1e6)}.get(key, (0.01, 1e21))
        on = rng.random(count) < (pinned if key in PINS else share)
        limited[key] = np.where(on, np.clip(value, *ends), np.nan)
    return limited


def with_shapes(city, seed):
    """The cities as rectangles, with a core, with both, or on a thinned grid."""
    rng = np.random.default_rng(seed + 99)
    count = len(city["demand"])
    kind = rng.integers(5, size=count)
    return city | {
        "aspect": np.where(kind <= 1, 12 ** rng.random(count), 1),
        "core_share": np.where((kind >= 1) & (kind <= 3), rng.random(count), 0),
        "core_size": rng.uniform(0.03, 1, count),
        "grid": np.where(kind == 4, rng.integers(1, 3, count), 0.0),
    }
