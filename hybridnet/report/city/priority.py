"""Bus lanes and BRT in the council pack, and as the files of `hybridnet priority`."""

import json
from typing import Any

from hybridnet.charts.city.priority import delay_map
from hybridnet.city.design.priority import summary
from hybridnet.city.design.priority.geojson import corridors_geojson, figures
from hybridnet.city.design.priority.ranking import Programme
from hybridnet.city.design.summary import LANES, LANES_AND_SERVICE
from hybridnet.city.gtfs import FeedDates
from hybridnet.city.project import Project
from hybridnet.city.project.lanes import compared_plans, programme_of
from hybridnet.messages import Code
from hybridnet.report.city.city_map import map_blocks
from hybridnet.report.document import WIDTH, Block, paragraph, paragraphs, table

_MAP_HEIGHT, _MOST_ROWS = 250, 6
MORE_SERVICE = "more-service"
_FEEDS = {LANES: "gtfs.zip", LANES_AND_SERVICE: f"{MORE_SERVICE}/gtfs.zip"}


class LanesText(Code):
    MORE = "The workbook has {count} more {count:corridor|corridors}."


def lanes_page(project: Project) -> list[Block]:
    """The delay map, the best corridors and their verdict. Nothing if the project has none."""
    if not (programme := programme_of(project)):
        return []
    today, plans = project.evaluation.today, compared_plans(project, programme)
    shown = delay_map(project.city, programme)
    header, rows = summary.corridor_table(programme.built, project.scenario["currency"])
    more = [LanesText.MORE(count=len(rows) - _MOST_ROWS)] * (len(rows) > _MOST_ROWS)
    judged = summary.verdict(programme, today, plans)
    small_print = [
        *summary.beside_model(project.city, programme, today, plans),
        *summary.evidence(programme.survey),
        *summary.method(programme),
    ]
    return [
        paragraph(" ".join([summary.headline(programme), *summary.findings(programme)])),
        paragraph(shown.title, "label"),
        *map_blocks(shown, WIDTH, _MAP_HEIGHT),
        *([table(header, rows[:_MOST_ROWS], words=(1,), small=True)] if rows else []),
        *paragraphs(more, "note"),
        *paragraphs([" ".join(judged)], "small"),
        *([table(*summary.plan_table(programme, today, plans), small=True)] if judged else []),
        paragraph(" ".join(small_print), "note"),
    ]


def priority_files(project: Project, programme: Programme, dates: FeedDates) -> dict[str, bytes]:
    """The retimed feeds, the corridors' map layer and the figures, by their paths."""
    plans = compared_plans(project, programme)
    summary_json = json.dumps(_figures(project, programme), indent=1, ensure_ascii=False)
    return {
        **{_FEEDS[each.name]: each.published(dates) for each in plans if each.name in _FEEDS},
        "corridors.geojson": corridors_geojson(programme, project.city.streets),
        "summary.json": summary_json.encode(errors="replace"),
    }


def _figures(project: Project, programme: Programme) -> dict[str, Any]:
    found, today = project.evaluation.as_json(), project.evaluation.today
    plans = compared_plans(project, programme)
    scores = {x["name"]: x for x in found.pop("proposals") if x["name"] in {y.name for y in plans}}
    del found["places"]
    for score in (found["today"], *scores.values()):
        for key in ("place_min", "place_felt_min", "loads"):
            del score[key]
    return {
        "length_km": programme.length_km,
        "construction_cost": programme.total("cost").likely,
        "corridors": [figures(each) for each in programme.built],
        **found,
        "proposal": scores.get(LANES),
        "more_service": scores.get(LANES_AND_SERVICE),
        "notes": [
            *summary.beside_model(project.city, programme, today, plans),
            *summary.evidence(programme.survey),
            *summary.method(programme),
            *found["notes"],
        ],
    }
