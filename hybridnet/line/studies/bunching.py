"""Why do buses come in pairs?"""

from dataclasses import dataclass

from hybridnet import text
from hybridnet.line import bunching
from hybridnet.line.bunching import POLICIES, BusLine, Run
from hybridnet.line.inputs import LineInputs
from hybridnet.line.studies.answer import Answer, duration, rows

POLICY_NAMES = {"none": "No control", "schedule": "Schedule holding", "headway": "Headway holding"}
_FULL = "After such long gaps a real bus would fill up and pass stops, which the model ignores."


@dataclass(frozen=True)
class BunchingStudy:
    line: BusLine
    runs: dict[str, Run]
    added_min: dict[str, tuple[float, float]]
    """By policy, the wait and the ride that it adds to the design's mean trip."""
    answer: Answer


def study(inputs: LineInputs) -> BunchingStudy:
    line, design = inputs.bus_line(), inputs.design
    runs = {policy: bunching.run(line, policy) for policy in POLICIES}
    wait_min = inputs.design_wait_min
    added = {
        policy: bunching.added_to_trip(line, run, wait_min, design.ride_min)
        for policy, run in runs.items()
    }
    free = runs["none"]
    table = {
        "Slack at each stop": lambda p: _seconds(bunching.slack_s(line, p)),
        "Spread of headways, last stop": lambda p: _seconds(runs[p].headway_sd_s[-1]),
        "Bunched, last stop": lambda p: _whole_percent(runs[p].bunched_share[-1]),
        "Mean wait, last stop": lambda p: _seconds(runs[p].wait_s[-1]),
        "Wait saved there": lambda p: _seconds(free.wait_s[-1] - runs[p].wait_s[-1]),
        "End to end": lambda p: f"{text.number(runs[p].elapsed_s[-1] / 60)} min",
        "Ride lost, end to end": lambda p: _seconds(runs[p].elapsed_s[-1] - free.elapsed_s[-1]),
        "Added to the design's trip": lambda p: duration(sum(added[p])),
    }
    answer = Answer(
        sentence=_sentence(line, free, runs["headway"]),
        header=("", *POLICY_NAMES.values()),
        rows=rows(POLICIES, table),
        notes=(
            "A late bus finds more riders waiting and falls further behind, while the next finds "
            "fewer and catches up. Holding makes an early bus wait at each stop, for its time in "
            "the timetable or for an even gap.",
            f"The network model assumes regular service: its {inputs.mode_name} trip takes "
            f"{text.minutes(design.clock_min)} by the clock, with {text.minutes(wait_min)} of "
            f"waiting and {text.minutes(design.ride_min)} of riding. Both are stretched here as "
            "they are on the simulated line.",
        ),
        warnings=(_FULL,) if free.wait_s[-1] > 2 * line.headway_s else (),
    )
    return BunchingStudy(line, runs, added, answer)


def _seconds(seconds: float) -> str:
    return duration(seconds / 60)


def _whole_percent(share: float) -> str:
    return f"{share:.0%}"


def _sentence(line: BusLine, free: Run, held: Run) -> str:
    if line.noise_s == 0:
        return "With no spread in running times, buses stay evenly spaced and need no holding."
    bunched = free.bunched_share[-1]
    saved_s = free.wait_s[-1] - held.wait_s[-1]
    lost_s = held.elapsed_s[-1] - free.elapsed_s[-1]
    if bunched <= 0.005:
        longer = _seconds(max(free.wait_s[-1] - line.headway_s / 2, 0))
        return (
            "On this line they hardly do: delays stay small against the headway, and add "
            f"{longer} to the wait at the last stop."
        )
    wait = f"saves {_seconds(saved_s)} of" if saved_s >= 0 else f"adds {_seconds(-saved_s)} to"
    ride = f"adds {_seconds(lost_s)}" if lost_s >= 0 else f"saves {_seconds(-lost_s)}"
    return (
        f"Delays add up, so {_whole_percent(bunched)} of buses end the line in a bunch, and the "
        f"wait there is {_seconds(free.wait_s[-1])} instead of {duration(line.headway_min / 2)}. "
        f"Headway holding {wait} that, and {ride} from end to end."
    )
