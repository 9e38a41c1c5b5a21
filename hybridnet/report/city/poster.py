"""The poster: a plan's whole network on one A2 sheet, with a list of its lines."""

import math
from dataclasses import replace
from itertools import cycle

from hybridnet.charts import palette
from hybridnet.charts.city.city_map import Stroke
from hybridnet.charts.city.redesign_map import network_map
from hybridnet.city.design import summary
from hybridnet.city.evaluation.service_change import RunningLine, running_lines
from hybridnet.city.gtfs.selection import period_text
from hybridnet.city.project import Project
from hybridnet.messages import Code
from hybridnet.progress import Progress, silent
from hybridnet.report import document
from hybridnet.report.city.city_map import map_drawing, map_legend
from hybridnet.report.city.council_contents import chosen, draft_footer
from hybridnet.report.document import MARGIN, paragraph

_A2 = (1190.55, 1683.78)
_RARE_MIN = 120
_ZOOM = 1.4
"""Everything is this much larger than in the pack, to be read standing up."""
_COLUMN, _ROW, _HEADING = 250, 17, 75


class PosterText(Code):
    TITLE = "The proposed network for {city}"
    LINE = "{line}, every {minutes:minutes}"
    RARE_LINE = "{line}, a few trips a day"
    COLOURS = "Wider lines run more often. The times are averages for a {date:%A}, {hours}."


def poster(project: Project, name: str | None = None, progress: Progress = silent) -> bytes:
    """The PDF. It is upright or on its side, as the city is."""
    plan, city = chosen(project, name), project.city
    progress(0, "Drawing the poster")
    shown = network_map(city, plan.week.timetable, "")
    paper = (_A2[1], _A2[0]) if shown.aspect > 1.15 else _A2
    width, height = ((side - 2 * MARGIN) / _ZOOM for side in paper)
    lines = running_lines(plan.week.timetable, city.period_h)
    colours = dict(zip(dict.fromkeys(x.name for x in lines), cycle(palette.LINES), strict=False))
    by_id = {x.route.id: x for x in lines}
    strokes = {
        x.id: replace(
            x,
            colour=colours[line.name],
            width=x.width + 0.8,
            label=_entry(line),
        )
        for x in shown.layers
        if isinstance(x, Stroke) and (line := by_id.get(x.id))
    }
    shown = replace(shown, layers=[*strokes.values(), shown.layers[-1]])
    key = [map_legend([strokes[x.route.id]]) for x in lines]
    count = round(width / _COLUMN)
    deep = math.ceil(len(key) / count)
    title = PosterText.TITLE(city=project.city_name)
    hours = period_text(city.period_h)
    sheet = document.page(
        paragraph(title, "title"),
        paragraph(PosterText.COLOURS(date=project.evaluation.date, hours=hours)),
        map_drawing(shown, width, max(height - _HEADING - _ROW * deep, height / 2)),
        document.columns(*(key[n * deep :][:deep] for n in range(count))),
        zoom=_ZOOM,
    )
    return document.pdf(title, [sheet], draft_footer(project, summary.title(plan.name)), paper)


def _entry(line: RunningLine) -> str:
    code = PosterText.RARE_LINE if line.headway_min > _RARE_MIN else PosterText.LINE
    return code(line=line.label, minutes=line.headway_min)
