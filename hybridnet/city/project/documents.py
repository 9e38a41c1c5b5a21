"""A project's fields as JSON, for the project file and for the store.

Any frozen dataclass of numbers, text, dates, enumerations, bytes, tuples and mappings is stored
field by field, so a new field needs only a default that suits what was stored without it. A field
that is renamed, or whose meaning changes, needs a new format and a migration like `format_1`.

Bytes stay out of the JSON: `{"$file": name}` stands for them.
"""

import datetime as dt
import json
from collections.abc import Callable, Mapping
from dataclasses import fields, is_dataclass, replace
from enum import Enum
from pathlib import Path
from typing import Any, get_args, get_type_hints

import msgspec
import numpy as np
import shapely

from hybridnet.city.files import City, CityFiles
from hybridnet.city.geography.boundary import Boundary
from hybridnet.city.geography.projection import Projection
from hybridnet.city.project.contents import Project
from hybridnet.city.project.messages import ProjectError
from hybridnet.errors import InputError
from hybridnet.io.layers import Source
from hybridnet.io.records import wrong_field
from hybridnet.scenario import Scenario
from hybridnet.scenario.toml_file import read_scenario, write_scenario

_HINTS = get_type_hints(Project)
PLAN_FIELDS = tuple(
    x.name for x in fields(Project) if x.name not in ("city", "files", "file_names")
)
"""All of a project but its city."""


def dumps(value: object, keep: Callable[[Any], str], *, allow_nan: bool = True) -> bytes:
    """A value as JSON. `keep` takes each file, as bytes or a path, and gives its name."""

    def plain(item: Any) -> Any:
        if isinstance(item, bytes | Path):
            return {"$file": keep(item)}
        if isinstance(item, Scenario):
            return {"$scenario": write_scenario(item).decode()}
        if isinstance(item, Boundary):
            wkt_km = shapely.to_wkt(item.shape, rounding_precision=-1)
            return {"$land": wkt_km, "centre_lonlat": (item.projection.lon, item.projection.lat)}
        if is_dataclass(item):
            return {each.name: getattr(item, each.name) for each in fields(item)}
        if isinstance(item, np.generic):
            return item.item()
        if isinstance(item, dt.date):
            return item.isoformat()
        if isinstance(item, Enum):
            return item.value
        return dict(item) if isinstance(item, Mapping) else sorted(item)

    text = json.dumps(
        value, default=plain, allow_nan=allow_nan, ensure_ascii=False, separators=(",", ":")
    )
    # JSON can spell half a character, which no file could then hold.
    return text.encode(errors="replace")


def loads(content: bytes, fetch: Callable[[str], bytes | Path]) -> Any:
    """The reverse of `dumps`, with dicts and lists where there were dataclasses and tuples."""

    def restored(item: dict[str, Any]) -> Any:
        if "$file" in item:
            return fetch(typed(item["$file"], str, "files"))
        if "$scenario" in item:
            return read_scenario(typed(item["$scenario"], str, "scenario").encode())
        return _land(item) if "$land" in item else item

    return json.loads(content, object_hook=restored)


def typed(data: Any, kind: Any, key: str) -> Any:
    """What `loads` gave as a value of a type. Raises InputError that names what is wrong."""
    try:
        return msgspec.convert(data, kind, builtin_types=(bytes,))
    except msgspec.ValidationError as error:
        raise InputError(ProjectError.BAD_VALUE(key=wrong_field(error) or key)) from error


def stored_field(project: Project, name: str) -> Any:
    """One of `PLAN_FIELDS`, as it is stored. A proposal's score stands with its alternative."""
    value = getattr(project, name)
    return replace(value, proposals=()) if name == "evaluation" else value


def read_field(name: str, data: Any) -> Any:
    """One of `PLAN_FIELDS`, from what `loads` gave."""
    return data if name == "scenario" else typed(data, _HINTS[name], name)


def project_of(
    city: City, files: CityFiles, file_names: Mapping[str, str], stored: Mapping[str, Any]
) -> Project:
    """The project of a city and its `PLAN_FIELDS`."""
    project = Project(city, files, file_names, **stored)
    scores = tuple(each.score for each in project.alternatives)
    return replace(project, evaluation=replace(project.evaluation, proposals=scores))


def read_city_files(data: Mapping[str, Any]) -> CityFiles:
    """A city's files and the choices on them, from what `loads` gave."""

    def file(item: Any) -> Any:
        if isinstance(item, dict) and isinstance(content := item.get("content"), Path):
            item = item | {"content": content.read_bytes()}
        return item if isinstance(item, bytes | Path | None) else typed(item, Source, "files")

    feeds = tuple(typed(data.get("feeds"), list, "feeds"))
    if not all(isinstance(each, bytes | Path) for each in feeds):
        raise InputError(ProjectError.BAD_VALUE(key="feeds"))
    others = {
        name: file(data[name]) if Source in get_args(hint) else typed(data[name], hint, name)
        for name, hint in get_type_hints(CityFiles).items()
        if name in data and name != "feeds"
    }
    return CityFiles(feeds, **others)


def _land(item: dict[str, Any]) -> Boundary:
    lon, lat = typed(item.get("centre_lonlat"), tuple[float, float], "clip")
    shape = shapely.from_wkt(typed(item["$land"], str, "clip"), on_invalid="ignore")
    if not (shapely.is_valid(shape) and shape.area > 0 and abs(lon) <= 180 and abs(lat) <= 90):
        raise InputError(ProjectError.BAD_VALUE(key="clip"))
    return Boundary(shape, Projection(lon, lat))
