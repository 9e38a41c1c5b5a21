"""Turns the manifest of a project file of format 1 into that of the present format."""

from dataclasses import asdict
from typing import Any

from hybridnet.city.design.line_plan import LinePlan

_CHOICES = ("date", "period_h", "modes", "operators", "routes", "walk_radius_km")
_COLUMNS = ("population_column", "jobs_column", "boardings_column", "od_column")


def upgraded(old: Any) -> dict[str, Any]:
    """Both are plain JSON. A damaged one raises LookupError, TypeError or ValueError."""
    city, brief, scores = old["city"], old["brief"], old["evaluation"]["proposals"]
    clip = city["clip"] and city["clip"] | {"$land": city["clip"]["wkt_km"]}
    selection = {key: city[key] for key in _CHOICES} | {"boundary": clip}
    files: dict[str, Any] = {"feeds": [], "selection": selection}
    files |= {key: city[key] for key in _COLUMNS}
    for file in city["files"]:
        content = {"$file": file["member"]}
        if file["kind"] == "feed":
            files["feeds"].append(content)
        else:
            files[file["kind"]] = file | {"content": content}
    return {
        "files": files,
        "file_names": dict(city["file_names"]),
        "brief": {
            "locked": brief["locked_routes"],
            "keep_stops": brief["kept_stops"],
            "operator": brief["own_operator"],
            **{key: brief[key] for key in ("thin_stops", "effort", "seed")},
        },
        "evaluation": old["evaluation"] | {"proposals": []},
        "alternatives": [
            _alternative(each, score, selection)
            for each, score in zip(old["alternatives"], scores, strict=True)
        ],
        "draft": None if old["draft"] is None else _plan(old["draft"]),
        **{key: old[key] for key in ("draft_base", "made_up")},
    }


def _alternative(old: Any, score: Any, selection: dict[str, Any]) -> dict[str, Any]:
    drawn = old["plan"] is not None
    return {
        "selection": selection | {"date": old["date"], "routes": []},
        "gtfs": {"$file": old["member"]},
        "score": score,
        "closest": {key: old[key] for key in ("alpha", "spacing_km", "headway_min")},
        "plan": _plan(old["plan"]) if drawn else asdict(LinePlan()),
        "drawn": drawn,
        "thinned": old["thinned_stops"],
        "steps": [step | {"plan": _plan(step["plan"])} for step in old["steps"]],
        **{key: old[key] for key in ("name", "faults", "notes")},
    }


def _plan(old: Any) -> dict[str, Any]:
    return asdict(LinePlan.from_json(old))
