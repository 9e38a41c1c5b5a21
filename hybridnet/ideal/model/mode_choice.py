"""The modes of a scenario, each at its best, and the one that the scenario ends up with."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from hybridnet.errors import InfeasibleError
from hybridnet.ideal.model.conflict import explain
from hybridnet.ideal.model.design import Design, design_at
from hybridnet.ideal.model.messages import Infeasible
from hybridnet.ideal.model.solver import all_pinned, ranking, solve_arrays, stack
from hybridnet.messages import Message
from hybridnet.scenario import Scenario
from hybridnet.scenario.fields import LIMITS, RESOURCES

NO_SOUND_MODE = Infeasible.NO_SOUND_MODE()


@dataclass(frozen=True)
class ModeChoice:
    """Designs by mode. None means that the mode has none: `why_infeasible` says why."""

    scenario: Scenario
    optimum: dict[str, Design | None]
    """The true optimum, which may be doubtful."""
    entries: dict[str, Design | None]
    """What each mode competes with: its best sound design, or the one that is fully pinned."""
    winner: Design | None

    @property
    def chosen(self) -> Design:
        """The named mode's true optimum, or else the winner. Raises InfeasibleError."""
        return self._pick(sound=False)

    @property
    def sound_choice(self) -> Design:
        """Like `chosen`, but a named mode is held to the sound range too."""
        return self._pick(sound=True)

    @property
    def ranked(self) -> list[Design]:
        """The entries that have no warning, from the lowest total to the highest."""
        sound = (design for design in self.entries.values() if design and not design.warnings)
        return sorted(sound, key=lambda design: design.total_min)

    def _pick(self, sound: bool) -> Design:
        mode = self.scenario["mode"]
        design = self.winner if mode == "best" else (self.entries if sound else self.optimum)[mode]
        if design is not None:
            return design
        if mode != "best":
            raise InfeasibleError(why_infeasible(self.scenario, mode, sound))
        reasons = [
            Infeasible.MODE(
                name=self.scenario.mode_name(mode), reason=why_infeasible(self.scenario, mode, True)
            )
            for mode in self.entries
        ]
        raise InfeasibleError(Infeasible.EVERY_MODE(reasons=reasons))


@lru_cache(maxsize=256)
def choose_mode(scenario: Scenario) -> ModeChoice:
    """Solve every mode of a scenario, with and without the sound range, in one call."""
    modes = scenario.modes
    cases = [scenario.inputs(mode) for mode in modes]
    sound = np.array([False] * len(modes) + [not all_pinned(case) for case in cases])
    result = solve_arrays(stack(cases * 2), sound)
    optimum = {mode: design_at(result, row, mode) for row, mode in enumerate(modes)}
    entries = {mode: design_at(result, len(modes) + row, mode) for row, mode in enumerate(modes)}
    winner = modes[int(ranking(result)[len(modes) :].argmin())]
    return ModeChoice(scenario, optimum, entries, entries[winner])


@lru_cache(maxsize=256)
def why_infeasible(
    scenario: Scenario, mode: str, sound: bool = False, within_means: bool = False
) -> Message:
    """The limits that leave a mode no design (or no sound one), and the nearest way out.

    `within_means` counts today's fleet and budget among the limits.
    """
    inputs = scenario.inputs(mode)
    names = {key: name for key in inputs if (name := f"{mode}.{key}") in scenario.values}
    looser = {}
    for key in (field.key for field in LIMITS):
        holders = [f"{mode}.{key}", key]
        if within_means and key.removeprefix("max_") in RESOURCES:
            holders.append(key.replace("max_", "today_"))
        if bounds := {name: scenario[name] for name in holders if name in scenario.values}:
            names[key] = (max if key.startswith("min_") else min)(bounds, key=bounds.__getitem__)
            inputs[key], looser[key] = bounds.pop(names[key]), bounds
    return explain(inputs, 1, sound, names, looser)[0]
