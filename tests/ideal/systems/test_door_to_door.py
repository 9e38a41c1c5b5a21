import numpy as np
import pytest
from pytest import approx

import hybridnet
from hybridnet.ideal.systems.door_to_door import study, vans, writeup
from hybridnet.ideal.systems.messages import VanFinding
from hybridnet.scenario import Scenario


def test_reference_values():
    found = study(Scenario({"door.share": 0.01})).as_json()
    assert (found["km_trip"], found["fleet"], found["cost_trip"]) == approx(
        (6.222, 151, 15.69), 3e-4
    )
    assert found["operating_cost_year"] == approx(15.69 * 200 * 6570, 3e-4)


def test_without_riders_there_are_no_vans_and_the_network_is_the_base_model():
    found = study(Scenario()).as_json()
    assert found["fleet"] == found["operating_cost_year"] == 0
    assert found["network_operating_cost_year"] == hybridnet.solve().operating_cost_year


def drive(waiting, riders, trips=3000):
    """One van in a 10 km city: its km a trip, and the minutes that a rider is aboard."""
    rng = np.random.default_rng(waiting)
    callers, here, aboard = rng.uniform(0, 10, (waiting, 2)), np.full(2, 5.0), []
    km, clock_min, rides_min = 0, 0, []
    while len(rides_min) < trips:
        picks_up = len(aboard) < riders
        places = callers if picks_up else np.array([place for place, _ in aboard])
        away = np.abs(places - here).sum(axis=1)
        nearest = away.argmin()
        here, km = places[nearest].copy(), km + away[nearest]
        clock_min += 60 * away[nearest] / 25
        if picks_up:
            callers[nearest] = rng.uniform(0, 10, 2)
            aboard.append((rng.uniform(0, 10, 2), clock_min + 2))
        else:
            rides_min.append(clock_min - aboard.pop(nearest)[1])
        clock_min += 2
    return km / trips, np.mean(rides_min)


@pytest.mark.parametrize(("waiting", "riders"), [(5, 2), (20, 3), (67, 2), (67, 4), (200, 6)])
def test_the_formulas_match_a_simulated_van(waiting, riders):
    found = vans(Scenario({"door.riders": riders}), 3 * waiting / 20_000)
    assert (found.km_trip, found.ride_min) == approx(drive(waiting, riders), 0.08)


def test_prices_follow_the_exchange_rate_and_few_callers_are_doubted():
    dollars = study(Scenario({"door.share": 0.0005}))
    forints = study(Scenario({"door.share": 0.0005, "currency": "Ft", "exchange_rate": 350}))
    assert forints.vans.cost_trip == approx(350 * dollars.vans.cost_trip)
    assert [each.code for each in writeup(forints).cautions] == [VanFinding.FEW_CALLERS]
