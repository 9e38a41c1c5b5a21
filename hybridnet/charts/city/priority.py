"""The map of delay with the corridors on it, and the curve of their benefit."""

from collections.abc import Sequence

import numpy as np

from hybridnet import text
from hybridnet.charts import palette
from hybridnet.charts.base import Spec, figure, label
from hybridnet.charts.city.city_map import CityMap, Stroke, remembered
from hybridnet.charts.city.redesign_map import layered_map
from hybridnet.city.design.priority.corridor import Corridor, Treatment
from hybridnet.city.design.priority.ranking import Programme
from hybridnet.city.design.priority.summary import PriorityFinding
from hybridnet.city.design.priority.survey import Survey
from hybridnet.city.files import City

_LOOKS = ((palette.FADED, 1.2), ("#F2C14E", 2.2), ("#EE8434", 3.0), (palette.ALERT, 3.8))
"""The colour and width of links, from the least delay."""
_STEPS = (0.6, 0.85, 0.95)
"""The shares of the network's length at which the next look starts."""
_COLOURS = {Treatment.LANES: palette.PROPOSAL, Treatment.BRT: palette.MODES["brt"]}


def delay_map(city: City, programme: Programme, riders: bool = False) -> CityMap:
    """The hours that buses, or their riders, lose on each km. The corridors are bands beneath."""
    survey = programme.survey
    bands = [_band(survey, each, number) for number, each in enumerate(programme.corridors, 1)]
    title = f"Hours that {'riders' if riders else 'buses'} lose a day, for each km"
    return layered_map(city, [*bands, *_delay_strokes(survey, riders)], title)


def _band(survey: Survey, corridor: Corridor, number: int) -> Stroke:
    network, treatment = survey.network, corridor.treatment
    ways = filter(None, (corridor.out, corridor.back))
    paths = [np.vstack([network.paths[network.row[link]] for link in way]) for way in ways]
    return Stroke(paths, _COLOURS[treatment], 10, treatment.label, str(number), tip=corridor.name)


@remembered
def _delay_strokes(survey: Survey, riders: bool) -> Sequence[Stroke]:
    network = survey.network
    local = np.flatnonzero(network.is_local)
    per_km = ((survey.rider_h if riders else survey.delay.bus_h) @ network.cover / network.km)[
        local
    ]
    found = np.quantile(per_km, _STEPS, weights=network.km[local], method="inverted_cdf")
    steps = sorted({text.significant(step, 2) for step in found.tolist() if step > 1e-3})
    labels = [f"Under {text.number(step)}" for step in steps[:1]] or ["None"]
    labels += [f"From {text.number(step)}" for step in steps]
    looks = (_LOOKS[0], *_LOOKS[len(_LOOKS) - len(steps) :])
    rank = np.searchsorted(steps, per_km, "right")
    return [
        Stroke([network.paths[link] for link in local[rank == at]], *look, words, cased=False)
        for at, (look, words) in enumerate(zip(looks, labels, strict=True))
        if (rank == at).any()
    ]


def benefit_curve(programme: Programme, by_cost: bool = False) -> Spec:
    """The yearly benefit as corridors are added in order, with its range and the choice marked."""
    currency, (km, cost, benefit) = programme.survey.scenario["currency"], programme.curve()
    spent, (likely, worst, best) = (
        (cost / 1e6 if by_cost else km).tolist(),
        (benefit.T / 1e6).tolist(),
    )
    own_cost, own_benefit = programme.total("cost").likely, programme.total("benefit_year").likely
    line = {"type": "scatter", "mode": "lines", "x": spent, "hoverinfo": "skip"}
    edge = line | {"line": {"width": 0}}
    traces = [
        edge | {"y": worst, "showlegend": False},
        edge | {"y": best, "name": "Range", "fill": "tonexty", "fillcolor": palette.SEQUENTIAL[0]},
        line
        | {
            "y": likely,
            "name": "Benefit",
            "line": {"color": palette.ACCENT, "width": 2.5},
            "text": ["Nothing", *(label(each.corridor.name) for each in programme.ranked)],
            "hoverinfo": "text+y",
        },
        line
        | {
            "y": np.cumsum([0, *(each.cost_year / 1e6 for each in programme.ranked)]).tolist(),
            "name": "Cost of building",
            "line": {"color": palette.AGENCY, "width": 1.5, "dash": "dot"},
        },
        line
        | {
            "mode": "markers",
            "x": [own_cost / 1e6 if by_cost else programme.length_km],
            "y": [own_benefit / 1e6],
            "showlegend": False,
            "marker": {"symbol": "diamond", "size": 14, "color": palette.INK},
        },
    ]
    title = PriorityFinding.CURVE(
        km=programme.length_km,
        cost=own_cost,
        benefit=text.significant(own_benefit, 2),
        currency=currency,
    )
    x = f"Cost to build (million {currency})" if by_cost else "Built (one-way km)"
    return figure(title, traces, x=x, y=f"Million {currency} a year", height=270)
