"""Why buses bunch, and what holding them at stops gains and costs.

A seeded simulation in the manner of C. F. Daganzo, *A headway-based approach to eliminate bus
bunching* (2009). The formulas are our derivation and the defaults are assumed. Capacity and
recovery at the terminus are ignored.
"""

from dataclasses import dataclass
from math import hypot, sqrt

import numpy as np

from hybridnet.errors import InputError
from hybridnet.model.geometry import Values

POLICIES = ("none", "schedule", "headway")
BUNCHED = 0.25
"""A bus is bunched when it follows the one ahead by less than this share of the headway."""
_LONGEST_GAP = 100
"""In headways. Past this a few bunches hold all the buses, and their statistics are chance."""


@dataclass(frozen=True)
class BusLine:
    """A line on which a longer gap gathers more riders, who hold the bus up further."""

    headway_min: float = 5.0
    links: int = 20
    """Runs from one stop to the next."""
    link_time_s: float = 120.0
    noise_s: float = 20.0
    """The standard deviation of a link's running time."""
    boarding_share: float = 0.05
    """b: seconds at a stop for each second since the bus before."""
    gain: float = 0.2
    """α: the share of an error in the headway that headway holding corrects at each stop."""
    slack: float = 2.0
    """g: the timetable's slack, in standard deviations of the hold."""
    seed: int = 1
    buses: int = 2000

    @property
    def headway_s(self) -> float:
        return 60 * self.headway_min

    @property
    def regular_link_s(self) -> float:
        """From stop to stop with no noise and no slack."""
        return self.link_time_s + self.boarding_share * self.headway_s


def slack_s(line: BusLine, policy: str) -> float:
    """The time added to the timetable at each stop, so that a hold is seldom negative."""
    b, gain = line.boarding_share, line.gain
    spread = {
        "none": 0.0,
        "schedule": hypot(1 + b, b),
        "headway": (gain + b) / sqrt(gain * (1 - gain)),
    }
    return line.slack * line.noise_s * spread[policy]


def timetable_s(line: BusLine, policy: str) -> Values:
    """Planned arrivals, with a row a stop and a column a bus."""
    link_s = line.regular_link_s + slack_s(line, policy)
    return link_s * np.arange(line.links + 1)[:, None] + line.headway_s * np.arange(line.buses + 1)


def simulate(
    line: BusLine, policy: str, *, linear: bool = False, late_start_s: float = 0.0
) -> Values:
    """Arrival times in seconds, with a row a stop and a column a bus.

    Bus 0 keeps to the timetable, and bus 1 leaves `late_start_s` late. Every policy meets the
    same traffic. `linear` allows negative holds and running times, and overtaking, which makes
    the model solvable exactly.
    """
    planned_s = timetable_s(line, policy)
    arrival_s = planned_s.copy()
    arrival_s[0, 1] += late_start_s
    running_s = np.random.default_rng(line.seed).normal(
        line.link_time_s, line.noise_s, (line.links, line.buses)
    )
    floor_s = -np.inf if linear else 0.0
    b, slack = line.boarding_share, slack_s(line, policy)
    for stop in range(line.links):
        here_s, gap_s = arrival_s[stop, 1:], np.diff(arrival_s[stop])
        excess_s = gap_s - line.headway_s
        hold_s = 0.0
        if policy == "schedule":
            hold_s = slack - (here_s - planned_s[stop, 1:]) - b * excess_s
        elif policy == "headway":
            hold_s = slack - (line.gain + b) * excess_s
        leave_s = here_s + b * gap_s + np.maximum(hold_s, floor_s)
        arrival_s[stop + 1, 1:] = leave_s + np.maximum(running_s[stop], floor_s)
        if not linear:
            arrival_s[stop + 1] = np.maximum.accumulate(arrival_s[stop + 1])
    return arrival_s


def mean_wait(headways: Values) -> Values:
    """The mean wait of riders who come at random: more of them fall into the long gaps."""
    return np.sum(np.square(headways), axis=-1) / (2 * np.sum(headways, axis=-1))


@dataclass(frozen=True)
class Run:
    """One policy's service, without the first buses, which bus 0 keeps unusually regular.

    Every array has a row a stop.
    """

    arrival_s: Values
    gap_s: Values
    """The time since the bus ahead. Like `arrival_s`, it has a column a bus."""
    headway_sd_s: Values
    bunched_share: Values
    wait_s: Values
    elapsed_s: Values
    """The mean time since the first stop."""


def run(line: BusLine, policy: str, *, linear: bool = False) -> Run:
    """Simulate a policy and measure it at each stop. Raises InputError if delays run away."""
    arrival_s = simulate(line, policy, linear=linear)
    gap_s = np.diff(arrival_s)
    if gap_s.max() > _LONGEST_GAP * line.headway_s:
        raise InputError(
            f"This line breaks down: one late bus holds up more than {_LONGEST_GAP} others. "
            "Try fewer stops, quicker boarding or a smaller spread of running times."
        )
    arrival_s, gap_s = arrival_s[:, line.links + 1 :], gap_s[:, line.links :]
    return Run(
        arrival_s=arrival_s,
        gap_s=gap_s,
        headway_sd_s=gap_s.std(axis=1),
        bunched_share=(gap_s < BUNCHED * line.headway_s).mean(axis=1),
        wait_s=mean_wait(gap_s),
        elapsed_s=(arrival_s - arrival_s[0]).mean(axis=1),
    )


def typical_buses(run: Run, count: int) -> slice:
    """The buses in a row whose gaps at the last stop are spread most like those of the run."""
    gaps_s = run.gap_s[-1]
    groups_s = gaps_s[: len(gaps_s) // count * count].reshape(-1, count)
    first = count * int(np.argmin(np.abs(groups_s.std(axis=1) - run.headway_sd_s[-1])))
    return slice(first, first + count)


def added_to_trip(line: BusLine, run: Run, wait_min: float, ride_min: float) -> tuple[float, float]:
    """The minutes of waiting and of riding that this service adds to a trip planned as regular.

    The wait grows as it does on average at the stops where riders board, and the ride as the
    run from end to end does. Unevenness never shortens the expected ride, though a sample may.
    """
    wait_ratio = run.wait_s[:-1].mean() / (line.headway_s / 2)
    ride_ratio = run.elapsed_s[-1] / (line.links * line.regular_link_s)
    return wait_min * float(wait_ratio - 1), ride_min * max(float(ride_ratio - 1), 0.0)
