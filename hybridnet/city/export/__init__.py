"""A plan as files for other programs. docs/plan-files.md describes them."""

import json
from typing import Any

from hybridnet.city.export.geojson import plan_geojson
from hybridnet.city.export.gtfs import plan_gtfs
from hybridnet.city.export.summary import plan_summary
from hybridnet.city.study.beside import Beside
from hybridnet.city.study.making import Study
from hybridnet.city.study.phases import Phasing


def plan_files(
    study: Study, phasing: Phasing | None = None, beside: Beside | None = None
) -> dict[str, bytes]:
    """The content of each file, by its name."""
    return {
        "plan.geojson": _json(plan_geojson(study, phasing), separators=(",", ":")),
        "gtfs.zip": plan_gtfs(study),
        "plan.json": _json(plan_summary(study, phasing, beside), indent=2),
    }


def _json(document: Any, **style: Any) -> bytes:
    text = json.dumps(document, ensure_ascii=False, allow_nan=False, **style)
    return text.encode(errors="replace") + b"\n"
