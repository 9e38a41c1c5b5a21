"""Finds the transit network that a city should have, after Daganzo (2009)."""

from dataclasses import replace as _replace
from typing import TYPE_CHECKING, Any

from hybridnet.errors import InfeasibleError, InputError
from hybridnet.ideal.model.design import Design
from hybridnet.ideal.model.mode_choice import choose_mode as _choose_mode
from hybridnet.scenario import Scenario as _Scenario

if TYPE_CHECKING:
    import datetime as dt
    from collections.abc import Iterable
    from os import PathLike

    import pandas as pd

    from hybridnet.city.evaluation.scores import Evaluation
    from hybridnet.report.city.redesign_files import ProjectRedesign

__all__ = ["Design", "InfeasibleError", "InputError", "evaluate", "redesign", "solve", "solve_many"]


def solve(**keys: object) -> Design:
    """The best network for one city, as in `solve(demand=20_000, size_km=10, mode="brt")`.

    A prefixed key is passed as `**{"metro.speed_kmh": 70}`. Raises InputError for a key or a
    value that is not accepted, and InfeasibleError when no design keeps the limits.
    """
    design = _choose_mode(_Scenario(keys)).chosen
    plain: Any = tuple(map(str, design.warnings))  # Any serialiser takes plain strings.
    return _replace(design, warnings=plain)


def solve_many(frame: "pd.DataFrame") -> "pd.DataFrame":
    """The best network for each row of a table whose columns are input keys.

    An empty cell means the default. The result has the rows in order, with their own columns,
    the outputs, `status` (ok, infeasible or invalid) and `message`.
    """
    from hybridnet.ideal.model.batch import solve_frame

    return solve_frame(frame)


def evaluate(
    feed: "str | PathLike[str] | bytes | list[str | PathLike[str] | bytes]",
    *proposals: "str | PathLike[str] | bytes",
    date: "dt.date | str | None" = None,
    period: str = "07:00-19:00",
    change_min: float = 1.0,
    seed: int = 0,
    **keys: object,
) -> "Evaluation":
    """Score today's GTFS feed and any proposals on their timetables, with the same riders.

    As in `evaluate("today.zip", "new.zip", population="people.csv", trip_km=4)`. A list of feeds
    is merged into today's. `change_min` is the time that a change takes besides its walk, and
    `seed` draws the riders. Further keys are inputs of a scenario, or the files and choices of
    `hybridnet evaluate`:

    - `modes`, `operators`, `routes`
    - `boundary`, `districts`, `streets`, `observed`
    - `population`, with `population_column`, `jobs_column`, `population_rows`
    - `boardings`, with `boardings_key`, `boardings_column`, `alightings_column`, `boardings_rows`
    - `route_boardings`, with `route_boardings_key`, `route_boardings_column`,
      `route_boardings_rows`
    - `od`, with `od_key`, `od_column`, `od_rows`

    The result has `today` and `proposals`, each with `felt_min`, `clock_min`, `peak_vehicles` and
    the other fields of docs/reference/evaluate.md, and `as_json()`.
    Raises InputError for bad input.
    """
    from hybridnet.city.evaluation.evaluator import evaluate_files
    from hybridnet.city.files import files_from_keys

    files, inputs = files_from_keys(feed, {"date": date, "period": period, **keys})
    return evaluate_files(files, proposals, _Scenario(inputs), change_min, seed)[1]


def redesign(
    feed: "str | PathLike[str] | bytes | list[str | PathLike[str] | bytes]",
    *,
    goals: "str | Iterable[str]" = (),
    lock: "str | Iterable[str]" = (),
    keep_stops: "str | Iterable[str]" = (),
    drop: "str | Iterable[str]" = (),
    waive: "str | Iterable[str]" = (),
    thin_stops: bool = True,
    own_operator: str | None = None,
    effort: float = 1.0,
    seed: int = 1,
    **keys: object,
) -> "ProjectRedesign":
    """Redesign a city's buses on its own streets, from today's GTFS feed.

    As in `redesign("today.zip", goals="ridership", population="people.csv", budget_factor=1.1)`.
    The goals are gentle, coverage, ridership and hybrid, and by default all four. `lock` names
    routes to leave as they are, `drop` routes to close, `keep_stops` stops that must stay served,
    and `waive` key places or stops that the service standards need not protect. `effort` scales the
    search. With the same inputs, a `seed` repeats its plan on one machine; another machine may
    find another. Further keys are those of `evaluate`, and `places`.

    The result has `today` and `alternatives`. `result["ridership"]` is one of those, with its
    `score`, `plan`, `gtfs` and `faults`, and `result.write(folder)` saves what the command does.
    See docs/reference/redesign.md. Raises InputError for bad input, and InfeasibleError for
    too small a budget.
    """
    from hybridnet.city.design.alternatives import goals_named, redesign_city
    from hybridnet.city.design.study import Brief
    from hybridnet.city.files import files_from_keys, path_names, read_city
    from hybridnet.report.city.redesign_files import ProjectRedesign

    names, locked, kept, dropped, waived = (
        (x,) if isinstance(x, str) else tuple(map(str, x))
        for x in (goals, lock, keep_stops, drop, waive)
    )
    brief = Brief(locked, kept, thin_stops, own_operator, effort, seed, dropped, waived)
    wanted, (files, inputs) = goals_named(names), files_from_keys(feed, keys)
    scenario = _Scenario(inputs)
    found = redesign_city(read_city(files), scenario, brief, wanted)
    return ProjectRedesign.of(found, files, path_names(files))
