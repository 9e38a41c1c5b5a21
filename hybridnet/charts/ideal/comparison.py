"""The charts that set the modes against each other: who wins where, and for what budget."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from hybridnet import text
from hybridnet.charts import palette
from hybridnet.charts.base import Spec, figure, label, upright
from hybridnet.charts.ideal.network_map import network_map, network_shapes
from hybridnet.ideal.analysis.findings import CLOSE
from hybridnet.ideal.analysis.limits import BUDGET, BudgetCurve
from hybridnet.ideal.analysis.sweep import NO_WINNER
from hybridnet.ideal.analysis.winner_map import CUTS, WinnerMap
from hybridnet.ideal.lattice.hybrid import Lattice
from hybridnet.ideal.model.geometry import Values
from hybridnet.scenario import Scenario

_TINTS = (0.2, 0.6)
"""How strong a region's colour is where the lead is under CLOSE, and beyond."""
_FAR = 20

DASHES = {"bus": "dot", "brt": "solid", "metro": "dash", "custom": "dashdot"}


def tint(colour: str, strength: float) -> str:
    """A colour mixed with white."""
    parts = (round(255 - strength * (255 - part)) for part in bytes.fromhex(colour[1:]))
    return "#" + bytes(parts).hex()


def short_name(scenario: Scenario, mode: str) -> str:
    """A mode's name, safe and short enough for a chart."""
    return label(scenario.mode_name(mode)[:24])


def small_map(title: str, scenario: Scenario, mode: str, lattice: Lattice, height: int) -> Spec:
    """One of a row of drawings, flush with its title, and too small to show the stops."""
    colour = palette.MODES[mode]
    lines = network_shapes(lattice.network, colour, height, stops=False)
    drawn = network_map(title, lattice, colour, height, lines, scenario.core_size)
    drawn["layout"]["xaxis"] |= {"constrain": "domain", "constraintoward": "left"}
    drawn["layout"]["yaxis"] |= {"constrain": "domain", "constraintoward": "top"}
    return drawn


def winner_chart(title: str, scenario: Scenario, found: WinnerMap) -> Spec:
    """Each technology's region in its colour, pale where its lead is too small to settle."""
    # The axes hold logarithms, which keeps the grid even and the labels simple to place.
    x, y = np.log10(found.demands[::CUTS]), np.log10(found.sizes_km)
    names = tuple(short_name(scenario, mode) for mode in found.modes)
    here = (math.log10(scenario["demand"]), math.log10(scenario["size_km"]))
    city = {
        "x": here[:1],
        "y": here[1:],
        "mode": "markers",
        "marker": {"size": 13, "color": palette.INK, "line": {"color": "white", "width": 2}},
        "hoverinfo": "skip",
        "cliponaxis": False,
    }
    labels = [_tag(label(scenario["name"].strip()[:24]) or "This city", *here, yshift=-20)]
    for place, name in [*enumerate(names), (NO_WINNER, "Nothing workable")]:
        if (region := found.winner[:, ::CUTS] == place).any():
            labels.append(_tag(f"<b>{name}</b>", *_roomiest(region, x, y, here)))
    return figure(
        title,
        [*_regions(found, names), city],
        "Demand (trips/h)",
        "City size (km)",
        height=330,
        note=f"In the pale band the winner leads by under {text.percent(CLOSE)}, too little to "
        "settle anything. Every other input is as you set it. Click to move the city.",
        xaxis=_log_axis(x, (1,)),
        yaxis=_log_axis(y, (1, 2, 5) if y[-1] - y[0] < 3 else (1,)),
        margin={"r": 32},
        plot_bgcolor=palette.WASH,
        annotations=labels,
        showlegend=False,
    )


@lru_cache(maxsize=16)
def _regions(found: WinnerMap, names: tuple[str, ...]) -> list[Spec]:
    """The filled regions, and over them an unseen grid that answers the pointer."""
    x, y = np.log10(found.demands[::CUTS]), np.log10(found.sizes_km)
    grid = {"x0": x[0], "dx": x[1] - x[0], "y0": y[0], "dy": y[1] - y[0]}
    regions = []
    for least_lead, strength in zip((0, CLOSE), _TINTS, strict=True):
        for place, mode in enumerate(found.modes):
            if (inside := (found.winner == place) & (found.lead >= least_lead)).any():
                border = {"color": palette.INK, "width": 0 if least_lead else 1.5, "smoothing": 1}
                regions.append(
                    {
                        "type": "contour",
                        **grid,
                        "z": _depth(inside)[:, ::CUTS].tolist(),
                        "contours": {"type": "constraint", "operation": "<", "value": 0},
                        "fillcolor": tint(palette.MODES[mode], strength),
                        "line": border,
                        "hoverinfo": "skip",
                    }
                )
    pointer = {
        "type": "heatmap",
        **grid,
        "z": found.winner[:, ::CUTS].tolist(),
        "opacity": 0,
        "showscale": False,
        "text": _hover(found, names),
        "hovertemplate": "%{text}<extra></extra>",
    }
    return [*regions, pointer]


def _depth(inside: Values) -> Values:
    """The steps along each row to the region's border: positive inside, negative outside.

    Its zero contour joins the rows' border points by straight lines, where the cells themselves
    would make a staircase.
    """
    steps = np.arange(inside.shape[1])
    apart = np.abs(steps[:, None] - steps) - 0.5
    nearest = np.where(inside[:, :, None] != inside[:, None, :], apart, _FAR).min(axis=2)
    return np.where(inside, nearest, -nearest)


def clicked_city(x: float, y: float) -> dict[str, float]:
    """The inputs at a point of the `winner_chart`, as its hover shows them."""
    return {"demand": text.significant(10**x), "size_km": text.significant(10**y)}


def _hover(found: WinnerMap, names: Sequence[str]) -> list[list[str]]:
    def verdict(winner: int, lead: float) -> str:
        if winner == NO_WINNER:
            return "Nothing workable"
        by = f"by {100 * lead:.1f}%" if math.isfinite(lead) else "alone"
        return f"{names[winner]} wins {by}"

    demands = [f"{text.number(demand)} trips/h" for demand in found.demands[::CUTS]]
    sizes = [f"{text.number(size)} km" for size in found.sizes_km]
    winner, lead = found.winner[:, ::CUTS].tolist(), found.lead[:, ::CUTS].tolist()
    return [
        [f"{verdict(winner[r][c], lead[r][c])}<br>{d}, {size}" for c, d in enumerate(demands)]
        for r, size in enumerate(sizes)
    ]


def _tag(words: str, x: float, y: float, **more: object) -> Spec:
    plate = {"showarrow": False, "bgcolor": "rgba(255,255,255,0.85)", "borderpad": 2}
    return {"text": words, "x": x, "y": y, **plate, **more}


def _roomiest(region: Values, x: Values, y: Values, city: tuple[float, float]) -> Values:
    """The cell of a region that is farthest from its border, the map's edge and the city."""
    rows, columns = np.nonzero(region)
    city_cell = (np.interp(city[1], y, np.arange(y.size)), np.interp(city[0], x, np.arange(x.size)))
    away = np.vstack([np.argwhere(~np.pad(region, 1)) - 1, city_cell])
    room = np.hypot(rows[:, None] - away[:, 0], columns[:, None] - away[:, 1]).min(axis=1)
    return x[columns[room.argmax()]], y[rows[room.argmax()]]


def _log_axis(logs: Values, rungs: tuple[int, ...]) -> Spec:
    decades = range(math.floor(logs[0]), math.ceil(logs[-1]) + 1)
    ticks = [rung * 10.0**decade for decade in decades for rung in rungs]
    return {
        "range": [logs[0], logs[-1]],
        "tickvals": np.log10(ticks),
        "ticktext": [text.number(tick) for tick in ticks],
        "ticks": "outside",
        "showgrid": False,
        "zeroline": False,
    }


def budget_chart(title: str, scenario: Scenario, curves: Sequence[BudgetCurve]) -> Spec:
    """Trip time against the operating budget: a line for each mode, ending at its optimum."""
    currency, budget = scenario["currency"], scenario[BUDGET]
    widest = max(curve.budget_year[-1] for curve in curves)
    traces: list[Spec] = [
        {
            "name": short_name(scenario, curve.mode),
            "x": curve.budget_year / 1e6,
            "y": curve.clock_min,
            "mode": "lines+markers",
            "line": {"color": palette.MODES[curve.mode], "width": 2.5, "dash": DASHES[curve.mode]},
            "marker": {"size": [0] * (curve.clock_min.size - 1) + [11], "opacity": 1},
            "text": [
                label(f"{text.money(run, currency)} a year, {text.money(build, currency)} to build")
                for run, build in zip(curve.budget_year, curve.construction_cost, strict=True)
            ],
            "hovertemplate": "%{y:.1f} min<br>%{text}",
        }
        for curve in curves
    ]
    today = scenario["today_operating_cost_year"]
    given = ((budget != today and budget, "Your budget"), (today, "Today"))
    marks = sorted((value / 1e6, name) for value, name in given if value and value < 1.5 * widest)
    # Two names face away from each other.
    tags = [
        _tag(name, x, 1, yref="paper", xanchor=side, xshift=shift)
        for (x, name), side, shift in zip(marks[::-1], ("left", "right"), (2, -2), strict=False)
    ]
    return figure(
        title,
        traces,
        f"Operating budget (million {currency} a year)",
        "Door to door (min)",
        height=270,
        note="Each point is the best network for that budget and your other limits. A line ends "
        "where more service would cost more than riders gain, or at a limit. "
        "Construction is not in this budget.",
        xaxis={"rangemode": "tozero"},
        shapes=[upright(x, palette.INK) for x, _ in marks],
        annotations=tags,
        showlegend=True,
    )
