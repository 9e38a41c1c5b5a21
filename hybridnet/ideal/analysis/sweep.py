"""The choice of mode for many variants of a scenario at once."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from hybridnet.errors import InfeasibleError
from hybridnet.ideal.analysis.messages import Tested
from hybridnet.ideal.analysis.resources import EXCEEDS, means, mode_within_means, shown
from hybridnet.ideal.model.design import Design
from hybridnet.ideal.model.geometry import Inputs, Values
from hybridnet.ideal.model.mode_choice import choose_mode
from hybridnet.ideal.model.solver import all_pinned, ranking, solve_arrays, stack
from hybridnet.scenario import Scenario

NO_WINNER = -1


def sound_design(scenario: Scenario) -> Design:
    """The chosen mode's best sound design. Raises InfeasibleError, also if pins make it unsound."""
    design = choose_mode(scenario).sound_choice
    if design.warnings:
        raise InfeasibleError(Tested.PINNED(faults=design.warnings))
    return design


def stand_in(scenario: Scenario) -> str:
    """Says so if the design that is shown is doubtful, and `sound_design` stands in for it."""
    try:
        doubtful, sound = shown(scenario).design.warnings, sound_design(scenario)
    except InfeasibleError:
        return ""
    mode = scenario.mode_name(sound.mode)
    said = Tested.NEAREST(mode=mode, km=sound.spacing_km, headway=sound.headway_min)
    return said if doubtful else ""


def by_mode(scenario: Scenario, modes: Sequence[str], axes: int = 1) -> dict[str, Values]:
    """The inputs with the modes along the first axis, and room for `axes` more."""
    stacked = stack([scenario.inputs(mode) for mode in modes])
    column = (len(modes),) + (1,) * axes
    # One input always has the modes' axis, so that the result has it when they are all alike.
    stacked["capacity"] = np.full(len(modes), stacked["capacity"])
    return {k: np.reshape(v, column) if np.ndim(v) else v for k, v in stacked.items()}


def entries(inputs: Inputs) -> dict[str, Values]:
    """Each case's best sound design, or its fully pinned one, as in `choose_mode`."""
    return solve_arrays(inputs, np.logical_not(all_pinned(inputs)))


def mostly_sound_entries(inputs: Inputs) -> dict[str, Values]:
    """Like `entries`, and quicker where few of many cases have a doubtful optimum.

    A search without limits needs no closer looks, and a sound optimum is its own entry.
    """
    solved = solve_arrays(inputs)
    again = (solved["warnings"] != 0) & np.logical_not(all_pinned(inputs))
    if again.any():
        few = {
            k: np.broadcast_to(v, again.shape)[again] if np.ndim(v) else v
            for k, v in inputs.items()
        }
        for key, values in solve_arrays(few, True).items():
            solved[key][again] = values
    return solved


def sound_totals(solved: Inputs) -> Values:
    """Each case's score in minutes, or infinity where it has no sound design.

    Unlike `ranking` this leaves out a pinned design that has a warning, which is no advice.
    """
    return np.where(solved["warnings"] == 0, solved["total_min"], np.inf)


def compared(
    scenario: Scenario,
    inputs: Inputs,
    cases: Values = ...,
    solve: Callable[[Inputs], Inputs] = entries,
) -> Values:
    """The `sound_totals` that Compare would show if each variant of a scenario were entered.

    This is `resources.shown` for arrays: a variant is compared within today's fleet and budget
    where the design shown is the one within them. `inputs[cases]` has the modes on its first axis.
    """
    free = solve(inputs)
    totals, today = sound_totals(free)[cases], means(scenario)
    if not today or scenario["design_for"] != "today":
        return totals
    row = scenario.modes.index(mode_within_means(scenario))
    limits = {f"max_{key}": np.fmin(inputs[f"max_{key}"], most) for key, most in today.items()}
    within = sound_totals(entries({**inputs, **limits}))[cases]
    if scenario["mode"] == "best":
        optimum, falls_short = free, ranking(free)[cases].argmin(axis=0) != row
    else:
        optimum, falls_short = solve_arrays(inputs), False
    for key, most in today.items():
        falls_short = falls_short | (optimum[key][cases][row] > EXCEEDS * most)
    return np.where(falls_short & np.isfinite(within[row]), within, totals)


def winners(totals: Values) -> Values:
    """The place of the winning mode along the first axis of `sound_totals`, or NO_WINNER."""
    return np.where(np.isfinite(totals).any(axis=0), totals.argmin(axis=0), NO_WINNER)


def leads(totals: Values) -> Values:
    """How much worse the runner-up scores, as a fraction; infinite where there is none."""
    first, second = np.sort(totals, axis=0)[:2]
    return second / np.where(np.isfinite(first), first, 1.0) - 1


def one_at_a_time(
    scenario: Scenario,
    changes: Sequence[tuple[str, Mapping[str, Values]]],
    solve: Callable[[Inputs], Inputs] = entries,
) -> Values:
    """The `compared` scores, as [mode, change, point], when one input changes at a time.

    A change is a bare key and, for each mode that it touches, that mode's values of the input.
    All have the same number of points. Modes that a change leaves alone are solved only once.
    """
    modes = scenario.modes
    touched = [
        (modes.index(mode), place, key, values)
        for place, (key, values_by_mode) in enumerate(changes)
        for mode, values in values_by_mode.items()
    ]
    points = len(touched[0][3])
    mode_rows, change_rows = np.array([row[:2] for row in touched]).T
    # The last cases are the modes as they stand.
    case_modes = np.concatenate([np.repeat(mode_rows, points), np.arange(len(modes))])
    inputs = {k: v[case_modes] if np.ndim(v) else v for k, v in by_mode(scenario, modes, 0).items()}
    for row, (_, _, key, values) in enumerate(touched):
        if not np.ndim(inputs[key]):
            inputs[key] = np.full(case_modes.size, inputs[key], dtype=float)
        inputs[key][row * points : (row + 1) * points] = values

    places = np.arange(case_modes.size)
    cases = np.tile(places[-len(modes) :, None, None], (1, len(changes), points))
    cases[mode_rows, change_rows] = places[: -len(modes)].reshape(-1, points)
    return compared(scenario, inputs, cases, solve)
