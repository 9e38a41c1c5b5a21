"""Turns the manifest of a project file of format 1 into that of the present format."""

import re
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from hybridnet.city.design.line_plan import LinePlan
from hybridnet.io.questions import Question

_CHOICES = ("date", "period_h", "modes", "operators", "routes", "walk_radius_km")
_COLUMNS = ("population_column", "jobs_column", "boardings_column", "od_column")
_SEX = re.compile(
    r"(?i)(pop)?[ _]?((fe)?males?|(wo)?men|hommes|femmes|hombres|mujeres|homes|dones|homens"
    r"|mulheres|m[aä]nner|frauen|m[aä]nnlich|weiblich|maschi|femmine)[ _]?(population)?"
)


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


def as_it_was_read(question: Question, notes: Sequence[str]) -> str:
    """The answer that reads a table as format 1's release did, which guessed where we now ask.

    The stored `notes` name the column. Without one, that release had added up men and women, or
    counted each row as a trip. It added up all the rows of a place.
    """
    choices, said = question.choices, " ".join(notes)
    if question.key.endswith("_rows"):
        return next((x for x in choices if x.answer.endswith("=*")), choices[0]).answer
    named = (x for x in choices if re.search(rf"(under|by|to) {re.escape(x.label)}(,| \()", said))
    sexes = "+".join(x.answer for x in choices if _SEX.fullmatch(x.label))
    return next((x.answer for x in named), sexes or choices[0].answer)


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
