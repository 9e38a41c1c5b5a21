"""The router beside a search that tries every set of lines and lists every route."""

import math
from collections import Counter, defaultdict
from itertools import combinations, pairwise, permutations

import numpy as np
import pytest
from pytest import approx

from hybridnet.ideal.lattice.demand import Demand
from hybridnet.ideal.lattice.lines import Line, Network
from hybridnet.ideal.lattice.routing.assignment import Router
from hybridnet.ideal.lattice.routing.rules import Rules


def best_rides(network, rules):
    """By first stop: (last stop, weighted minutes, clock minutes, share of riders by link)."""
    options = defaultdict(list)
    for index, line in enumerate(network.lines):
        for step in (1, -1)[: 1 + line.two_way]:
            stops, minutes = line.stops[::step].tolist(), line.link_min[::step]
            for i, j in combinations(range(len(stops)), 2):
                links = [(index, *link) for link in pairwise(stops[i : j + 1])]
                options[stops[i], stops[j]].append(
                    (60 / line.headway_min, sum(minutes[i:j]), links)
                )

    def price(lines):
        flow = sum(f for f, _, _ in lines)
        ride = sum(f * t for f, t, _ in lines) / flow
        shares = {link: f / flow for f, _, links in lines for link in links}
        return round(rules.wait_weight * 30 / flow + ride, 11), 30 / flow + ride, shares

    rides = defaultdict(list)
    for (start, end), lines in options.items():
        sets = [chosen for k in range(len(lines), 0, -1) for chosen in combinations(lines, k)]
        rides[start].append((end, *min(map(price, sets), key=lambda priced: priced[0])))
    return rides


def street_km(first, second):
    return math.dist(first, second) * 4 / math.pi


def cheapest_routes(network, rules, rides, start, end):
    """Every tied route as (weighted minutes, clock minutes, the links of each ride)."""
    stops = {stop: network.stops_km[stop] for line in network.lines for stop in line.stops}
    pace, clock_pace = 60 / rules.walk_speed_kmh, 60 / 4.5

    def near(point):
        if rules.nearest_stop:
            return {stop: 0 for stop, place in stops.items() if (place == point).all()}
        walks = {stop: street_km(point, place) for stop, place in stops.items()}
        limit = min(min(walks.values()) + rules.reach_km, rules.max_walk_km)
        return {stop: km for stop, km in walks.items() if km <= limit}

    found, last, seen = [], near(end), defaultdict(lambda: math.inf)

    def board(stop, cost, clock, legs):
        if cost > seen[stop] + 1e-7:
            return
        seen[stop] = min(cost, seen[stop])
        for off, ride_cost, ride_clock, shares in rides[stop]:
            now, time, done = cost + ride_cost, clock + ride_clock, [*legs, shares]
            if off in last:
                found.append((now + last[off] * pace, time + last[off] * clock_pace, done))
            for other, place in stops.items():
                km = street_km(stops[off], place)
                if other == off or (km <= rules.reach_km and not rules.nearest_stop):
                    felt = max(km, rules.transfer_walk_km)
                    extra = felt - rules.transfer_walk_km
                    board(other, now + felt * pace, time + extra * clock_pace, done)

    for stop, km in near(start).items():
        board(stop, km * pace + rules.access_penalty_min, km * clock_pace, [])
    best = min((route[0] for route in found), default=math.inf)
    km = street_km(start, end)
    if not rules.nearest_stop and km * pace <= best and (found or km <= rules.max_walk_km):
        return [(km * pace, km * clock_pace, [])]
    return [route for route in found if route[0] < best + 1e-7]


@pytest.mark.parametrize("nearest_stop", [True, False])
@pytest.mark.parametrize("seed", range(12))
def test_random_networks(seed, nearest_stop):
    rng = np.random.default_rng(seed)
    lines = []
    for _ in range(5):  # whole minutes, so that routes often tie
        stops = rng.permutation(7)[: rng.integers(2, 6)]
        minutes = rng.integers(1, 4, len(stops) - 1).astype(float)
        lines.append(Line("", stops, rng.choice([4, 4, 12]), rng.random() < 0.5, link_min=minutes))
    network = Network(rng.random((7, 2)) * 3, tuple(lines))
    rules = Rules(
        demand=1000,
        wait_weight=rng.choice([1, 2]),
        transfer_walk_km=rng.choice([0, 0.1]),
        access_penalty_min=1,
        nearest_stop=nearest_stop,
    )
    served_stops = sorted({stop for line in lines for stop in line.stops})
    points = network.stops_km[served_stops] if nearest_stop else rng.random((6, 2)) * 3
    homes, jobs = rng.random((2, len(points)))
    router = Router(network, rules)
    result = router.assign(Demand(points, homes, jobs))

    minutes = router.minutes(points, points)
    rides, total, loads = best_rides(network, rules), Counter(), Counter()
    for i, j in permutations(range(len(points)), 2):
        trips = homes[i] * jobs[j] + jobs[i] * homes[j]
        routes = cheapest_routes(network, rules, rides, points[i], points[j])
        total["all"] += trips
        for cost, clock, legs in routes:
            share = trips / len(routes)
            total.update(served=share, cost=share * cost, clock=share * clock)
            total.update(transfers=share * max(len(legs) - 1, 0))
            for leg in legs:
                loads.update({link: share * part for link, part in leg.items()})
        if routes and routes[0][2]:
            assert minutes[i, j] == approx(routes[0][0])
        if i == 0:
            trip = router.trip(points[i], points[j])
            assert (trip and trip.weighted_min) == (approx(routes[0][0]) if routes else None)

    assert result.unserved == approx(1 - total["served"] / total["all"], abs=1e-9)
    assert result.user_min == approx(total["cost"] / total["served"])
    assert result.clock_min == approx(total["clock"] / total["served"])
    assert result.transfers == approx(total["transfers"] / total["served"])
    parts = ("walk_min", "wait_min", "ride_min", "transfer_min", "access_min")
    assert sum(getattr(result, part) for part in parts) == approx(result.user_min)
    by_link, by_line = np.zeros((len(network.links.ends), 2)), np.zeros(len(lines))
    for (index, start, end), share in loads.items():
        riders = 1000 * share / total["all"]
        by_link[network.links.ends.tolist().index(sorted([start, end])), int(start > end)] += riders
        by_line[index] = max(by_line[index], riders)
    assert result.loads.link_riders_h == approx(by_link, abs=1e-6)
    assert result.loads.line_riders_h == approx(by_line, abs=1e-6)
