"""A redesign's summary.json, and its table of α, s and H."""

from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from hybridnet.city.design.model_targets import closest_shape, shape_table
from hybridnet.city.design.rollout import Phase, Step

if TYPE_CHECKING:
    from hybridnet.city.design.alternatives import Alternative, Redesign


def summary_json(redesign: "Redesign", alternative: "Alternative") -> dict[str, Any]:
    """The evaluation of one alternative as `proposal`, with its lines, steps and checks."""
    study, plan, found = redesign.study, alternative.plan, redesign.evaluation.as_json()
    proposal = found.pop("proposals")[redesign.alternatives.index(alternative)]
    names = {route.id: route.name or route.long_name for route in study.city.today.routes}
    targets = redesign.targets.ranges if redesign.targets else ()
    del found["places"]
    for score in found["today"], proposal:
        del score["place_min"], score["place_felt_min"], score["loads"]
    return {
        "goal": alternative.name,
        "budget_factor": study.budget_factor,
        "seed": study.brief.seed,
        "effort": study.brief.effort,
        **found,
        "today": found["today"] | {"closest": asdict(closest_shape(study.formulas))},
        "proposal": proposal | {"closest": asdict(alternative.closest)},
        "targets": {x.key: {"low": x.low, "best": x.best, "high": x.high} for x in targets},
        "new_lines": [
            {"id": x.id, "name": x.name, "headway_min": x.headway_min, "skipped": x.skipped}
            for x in plan.lines
        ],
        "replaced_routes": [names[route] for route in plan.dropped],
        "steps": [_figures(each) for each in alternative.steps],
        "phases": [_figures(each) for each in alternative.phases],
        "budget_curve": [asdict(each) for each in alternative.curve],
        "decisions": asdict(study.decisions | plan.decisions),
        "thinned_stops": alternative.thinned,
        "faults": alternative.faults,
        "notes": [*alternative.notes, *found["notes"]],
    }


def _figures(part: Step | Phase) -> dict[str, Any]:
    figures = {key: x for key, x in vars(part).items() if key not in ("plan", "sentence")}
    return {"change": part.sentence, **figures}


def model_table(redesign: "Redesign") -> list[tuple[str, ...]]:
    """Rows for α, s and H: the label, today's, each alternative's, and the model's target range."""
    shapes = [closest_shape(redesign.study.formulas), *(x.closest for x in redesign.alternatives)]
    return shape_table(shapes, redesign.targets)
