"""Why buses bunch, and what holding them at stops gains and costs.

A seeded simulation in the manner of C. F. Daganzo, *A headway-based approach to eliminate bus
bunching* (2009). The formulas are our derivation and the defaults are assumed. Capacity and
recovery at the terminus are ignored.
"""

from dataclasses import dataclass
from math import hypot, sqrt

import numpy as np

from hybridnet import text
from hybridnet.errors import InputError
from hybridnet.ideal.line.inputs import LineInputs, as_keys
from hybridnet.ideal.line.study import LineAdvice, duration, rows
from hybridnet.ideal.model.geometry import Values
from hybridnet.messages import Code

POLICIES = ("none", "schedule", "headway")
BUNCHED = 0.25
"""A bus is bunched when it follows the one ahead by less than this share of the headway."""
_LONGEST_GAP = 100
"""In headways. Past this a few bunches hold all the buses, and their statistics are chance."""


class Bunching(Code):
    """Why do buses come in pairs?"""

    NO_DELAYS = "With no random delays, buses stay evenly spaced and need no holding."
    SELDOM = (
        "On this line they seldom do: {share:.0%} end it in a bunch, and uneven gaps add {longer} "
        "to the wait at the last stop."
    )
    OFTEN = (
        "A late bus gets later: {share:.0%} of buses end the line in a bunch, and the wait there "
        "is {wait} instead of {even}."
    )
    HOLDING_TRADES = "Holding early buses saves {wait} of it, but adds {ride} from end to end."
    HOLDING_WINS = "Holding early buses saves {wait} of it, and {ride} from end to end."
    HOLDING_FAILS = "Holding early buses does not shorten it."
    WHY = (
        "A late bus finds more riders waiting and falls further behind, while the next finds "
        "fewer and catches up. Holding makes an early bus wait at each stop, for its time in the "
        "timetable or for an even gap."
    )
    CITY_TRIP = (
        "The other pages assume even gaps. Their {mode} trip takes {trip:minutes}, with "
        "{wait:minutes} of waiting and {ride:minutes} of riding. Both are stretched here as they "
        "are on the simulated line."
    )
    FILLS_UP = (
        "After such long gaps a real bus would fill up and pass stops. The model ignores that."
    )
    BREAKS_DOWN = (
        "This line breaks down: one late bus holds up more than {most} others. Try fewer stops, "
        "quicker boarding or smaller delays."
    )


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
class Regularity:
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


def regularity(line: BusLine, policy: str, *, linear: bool = False) -> Regularity:
    """Simulate a policy and measure it at each stop. Raises InputError if delays run away."""
    arrival_s = simulate(line, policy, linear=linear)
    gap_s = np.diff(arrival_s)
    if gap_s.max() > _LONGEST_GAP * line.headway_s:
        raise InputError(Bunching.BREAKS_DOWN(most=_LONGEST_GAP))
    arrival_s, gap_s = arrival_s[:, line.links + 1 :], gap_s[:, line.links :]
    return Regularity(
        arrival_s=arrival_s,
        gap_s=gap_s,
        headway_sd_s=gap_s.std(axis=1),
        bunched_share=(gap_s < BUNCHED * line.headway_s).mean(axis=1),
        wait_s=mean_wait(gap_s),
        elapsed_s=(arrival_s - arrival_s[0]).mean(axis=1),
    )


def most_bunched(run: Regularity, count: int) -> slice:
    """The buses in a row among which two run closest together, over the whole line."""
    stops, buses = run.gap_s.shape
    # The first gap of a group leads to a bus outside it.
    groups_s = run.gap_s[:, : buses // count * count].reshape(stops, -1, count)[..., 1:]
    first = count * int(groups_s.sum(axis=0).min(axis=1).argmin())
    return slice(first, first + count)


def added_to_trip(
    line: BusLine, run: Regularity, wait_min: float, ride_min: float
) -> tuple[float, float]:
    """The minutes of waiting and of riding that this service adds to a trip planned as regular.

    The wait grows as it does on average at the stops where riders board, and the ride as the
    run from end to end does. Unevenness never shortens the expected ride, though a sample may.
    """
    wait_ratio = run.wait_s[:-1].mean() / (line.headway_s / 2)
    ride_ratio = run.elapsed_s[-1] / (line.links * line.regular_link_s)
    return wait_min * float(wait_ratio - 1), ride_min * max(float(ride_ratio - 1), 0.0)


POLICY_NAMES = {
    "none": "Left alone",
    "schedule": "Held to the timetable",
    "headway": "Held to even gaps",
}
_SELDOM = 0.05


@dataclass(frozen=True)
class BunchingStudy:
    line: BusLine
    runs: dict[str, Regularity]
    added_min: dict[str, tuple[float, float]]
    """By policy, the wait and the ride that it adds to the design's mean trip."""
    answer: LineAdvice


EXAMPLE = as_keys("bunching", BusLine())


def from_inputs(inputs: LineInputs) -> BusLine:
    return inputs.build(BusLine, "bunching")


def study(inputs: LineInputs) -> BunchingStudy:
    """Simulate each policy in the same traffic. Raises InputError if delays run away."""
    line, design = from_inputs(inputs), inputs.design
    runs = {policy: regularity(line, policy) for policy in POLICIES}
    wait_min = inputs.design_wait_min
    added = {
        policy: added_to_trip(line, run, wait_min, design.ride_min) for policy, run in runs.items()
    }
    free = runs["none"]
    table = {
        "Spare time at each stop": lambda p: _seconds(slack_s(line, p)),
        "Gaps at the last stop vary by": lambda p: _seconds(runs[p].headway_sd_s[-1]),
        "Buses that end in a bunch": lambda p: f"{runs[p].bunched_share[-1]:.0%}",
        "Wait at the last stop": lambda p: _seconds(runs[p].wait_s[-1]),
        "End to end": lambda p: f"{text.number(runs[p].elapsed_s[-1] / 60)} min",
        "Added to the city's average trip": lambda p: duration(sum(added[p])),
    }
    trip = {"trip": design.clock_min, "wait": wait_min, "ride": design.ride_min}
    answer = LineAdvice(
        findings=_findings(line, free, runs["headway"]),
        header=("", *POLICY_NAMES.values()),
        rows=rows(POLICIES, table),
        notes=(Bunching.WHY(), Bunching.CITY_TRIP(mode=inputs.mode_name, **trip)),
        warnings=(Bunching.FILLS_UP(),) if free.wait_s[-1] > 2 * line.headway_s else (),
    )
    return BunchingStudy(line, runs, added, answer)


def _seconds(seconds: float) -> str:
    return duration(seconds / 60)


def _findings(line: BusLine, free: Regularity, held: Regularity) -> tuple[str, ...]:
    if line.noise_s == 0:
        return (Bunching.NO_DELAYS(),)
    share, wait_s, even_s = free.bunched_share[-1], free.wait_s[-1], line.headway_s / 2
    if share < _SELDOM:
        return (Bunching.SELDOM(share=share, longer=_seconds(max(wait_s - even_s, 0))),)
    saved_s, lost_s = wait_s - held.wait_s[-1], held.elapsed_s[-1] - free.elapsed_s[-1]
    holding = Bunching.HOLDING_TRADES if lost_s >= 0 else Bunching.HOLDING_WINS
    if saved_s <= 0:
        holding = Bunching.HOLDING_FAILS
    return (
        Bunching.OFTEN(share=share, wait=_seconds(wait_s), even=_seconds(even_s)),
        holding(wait=_seconds(saved_s), ride=_seconds(abs(lost_s))),
    )
