"""The charts of the five line models."""

import math

import numpy as np

from hybridnet import text
from hybridnet.charts import palette
from hybridnet.charts.base import Spec, curve, figure
from hybridnet.charts.ideal.comparison import tint
from hybridnet.ideal.line.bunching import BUNCHED, POLICY_NAMES, BunchingStudy, most_bunched
from hybridnet.ideal.line.corridor import CorridorStudy
from hybridnet.ideal.line.density import DensityStudy
from hybridnet.ideal.line.frequency import FrequencyStudy
from hybridnet.ideal.line.study import duration
from hybridnet.ideal.line.tangential import TangentialStudy
from hybridnet.ideal.model.geometry import Values

_MOST_TICKS = 8


def log_axis(values: Values) -> Spec:
    """An axis that spans `values`, with round ticks written in full."""
    low, high = math.log10(np.min(values)), math.log10(np.max(values))
    decades = range(math.floor(low), math.ceil(high) + 1)
    for rungs in ((1, 1.5, 2, 3, 5, 7), (1, 2, 5), (1,)):
        ticks = [r * 10.0**d for d in decades for r in rungs if low <= math.log10(r) + d <= high]
        if len(ticks) <= _MOST_TICKS:
            break
    labels = [text.number(tick) for tick in ticks]
    return {"type": "log", "range": [low, high], "tickvals": ticks, "ticktext": labels}


def point(name: str, x: Values, y: Values, *, today: bool = False, at: str = "top center") -> Spec:
    """The answer as a dot, or today as an open square, with its name `at` a side of it."""
    return {
        "type": "scatter",
        "mode": "markers+text",
        "name": name,
        "x": [x],
        "y": [y],
        "text": [f"<b>{name}</b>"],
        "textposition": at,
        "marker": {
            "symbol": "square" if today else "circle",
            "size": 11,
            "color": "white" if today else palette.INK,
            "line": {"color": palette.INK if today else "white", "width": 2},
        },
        "cliponaxis": False,
        "showlegend": False,
        "hovertemplate": "%{x:,.3~r}, %{y:,.3~r}",
    }


def best_and_today(best: tuple[Values, Values], today: tuple[Values, Values]) -> list[Spec]:
    """Two points whose names face away from each other, so that they never overlap."""
    above = today[1] >= best[1]
    return [
        point("Today", *today, today=True, at="top center" if above else "bottom center"),
        point("Best", *best, at="bottom center" if above else "top center"),
    ]


_BANDS_PERCENT = (1, 2, 5, 10, 20)
_BAND_COLOURS = (*palette.SEQUENTIAL[2::-1], "white")


def cost_surface(study: CorridorStudy) -> Spec:
    """Bands of equal cost around the best design, and the edge beyond which riders do not fit."""
    surface, best, today = study.surface, study.best, study.today
    spacing_m, headway_min = 1000 * surface.spacing_km, surface.headway_min
    extra = 100 * surface.extra_cost
    # Near an optimum cost grows as a square, so its root interpolates well between the bands.
    edges = np.sqrt([0, *_BANDS_PERCENT, 2 * _BANDS_PERCENT[-1]])
    bands = np.interp(np.sqrt(np.maximum(extra, 0)), edges, np.arange(len(edges)))
    traces = [
        {
            "type": "contour",
            "x": spacing_m,
            "y": headway_min,
            "z": bands.round(3),
            "customdata": extra.round(1),
            "hovertemplate": "%{x:,.2r} m, %{y:,.2r} min: %{customdata}%<extra></extra>",
            "contours": {"start": 1, "end": len(_BANDS_PERCENT), "size": 1},
            "colorscale": [[i / 3, colour] for i, colour in enumerate(_BAND_COLOURS)],
            "line": {"color": "white", "width": 1},
            "colorbar": {
                "title": {"text": "Worse than the best", "side": "right"},
                "tickvals": list(range(1, len(_BANDS_PERCENT) + 1)),
                "ticktext": [f"{percent}%" for percent in _BANDS_PERCENT],
                "thickness": 12,
                "outlinewidth": 0,
            },
        }
    ]
    if surface.full_headway_min.min() < headway_min[-1]:
        top = np.full_like(spacing_m, 2 * max(headway_min[-1], surface.full_headway_min.max()))
        edge = curve(
            "Riders do not fit", spacing_m, surface.full_headway_min, palette.ALERT, "dash"
        )
        traces += [
            curve("", spacing_m, top, palette.ALERT) | {"showlegend": False, "hoverinfo": "skip"},
            edge | {"fill": "tonexty", "fillcolor": tint(palette.ALERT, 0.12), "showlegend": True},
        ]
    traces += best_and_today(
        (1000 * best.spacing_km, best.headway_min), (1000 * today.spacing_km, today.headway_min)
    )
    low, high = map(text.distance, study.near_best_km)
    return figure(
        f"Any spacing from {low} to {high} is within 1% of the best, in time and money",
        traces,
        x="Stop spacing (m)",
        y="Time between vehicles (min)",
        xaxis=log_axis(spacing_m),
        yaxis=log_axis(headway_min),
    )


def speed_profile(study: CorridorStudy) -> Spec:
    """A vehicle's speed from one departure to the next, today and at the best spacing."""
    best, today = study.best_profile, study.today_profile
    return figure(
        f"At the best spacing a vehicle cruises for {best.cruising_share:.0%} of its time",
        [
            curve("Best", best.time_s, best.speed_kmh, palette.ACCENT)
            | {"fill": "tozeroy", "fillcolor": tint(palette.ACCENT, 0.14)},
            curve("Today", today.time_s, today.speed_kmh, palette.MUTED, "dash"),
        ],
        x="Time from one departure to the next (s)",
        y="Speed (km/h)",
    )


_DEMAND = "Boardings an hour on each km"
_SEAM = {"width": 1, "color": "white"}


def frequency_and_rule(study: FrequencyStudy) -> Spec:
    """The best frequency against demand, on log axes, where the square-root rule is straight."""
    scale = study.scale
    demand, exact = scale.best.busy.demand, scale.best.frequency
    growth = text.percent(exact[scale.doubled] / exact[scale.here] - 1)
    return figure(
        f"Twice the riders call for {growth} more vehicles an hour",
        [
            curve("Best service", demand, exact, palette.ACCENT),
            curve("Square-root rule", demand, scale.rule_frequency, palette.MUTED, "dash"),
            point("This route", demand[scale.here], exact[scale.here], at="top left"),
        ],
        x=_DEMAND,
        y="Vehicles an hour",
        note="The textbook rule says 41%. It forgets that more vehicles each stop less, and so "
        "run faster.",
        xaxis=log_axis(demand),
        yaxis=log_axis([exact * 1.1, scale.rule_frequency / 1.1, exact / 1.1]),
    )


def cost_per_trip(study: FrequencyStudy) -> Spec:
    """The parts of a trip's cost, stacked, with those that fall with demand on top."""
    scale, best = study.scale, study.scale.best
    demand, total = best.busy.demand, best.total_cost
    parts = [
        (*palette.RIDER_PARTS[f"{part}_min"], best.mean(f"{part}_cost"))
        for part in ("walk", "ride", "wait")
    ]
    areas = [
        curve(name, demand, cost, "white")
        | {"stackgroup": "cost", "fill": "tonexty", "fillcolor": colour, "line": _SEAM}
        for name, colour, cost in [*parts, ("Running", palette.AGENCY, best.operator_cost)]
    ]
    fall = text.percent(1 - total[scale.doubled] / total[scale.here])
    return figure(
        f"With twice the riders, time and money per ride fall by {fall}",
        [*areas, point("This route", demand[scale.here], total[scale.here], at="top right")],
        x=_DEMAND,
        y=f"Riders' time and running cost ({study.currency})",
        note="More riders share each vehicle, and more vehicles shorten the wait.",
        xaxis=log_axis(demand),
    )


# The walk's own colour is too pale for a thin line.
_WALK, _WAIT = palette.MUTED, palette.RIDER_PARTS["wait_min"][1]


def walk_and_wait(study: DensityStudy) -> Spec:
    """Minutes of walking and of waiting against the distance between lines."""
    lines, best, today = study.trade_off, study.best, study.today
    spacing_km = lines.spacing_km
    return figure(
        f"Lines {text.distance(best.spacing_km)} apart "
        + ("run at the shortest headway" if study.at_limit else "make walk plus wait shortest"),
        [
            curve("Both", spacing_km, lines.walk_min + lines.wait_min, palette.INK),
            curve("Walk", spacing_km, lines.walk_min, _WALK, "dot"),
            curve("Wait", spacing_km, lines.wait_min, _WAIT, "dash"),
            *best_and_today(
                (best.spacing_km, best.walk_min + best.wait_min),
                (today.spacing_km, today.walk_min + today.wait_min),
            ),
        ],
        x="Distance between lines (km)",
        y="Minutes a trip",
        xaxis=log_axis(spacing_km),
        yaxis={"rangemode": "tozero"},
    )


def saving_by_fleet(study: DensityStudy) -> Spec:
    doubled_min = study.doubled_saving_min
    effect = f"{'save' if doubled_min >= 0 else 'still lose'} {duration(abs(doubled_min))}"
    return figure(
        f"Twice today's fleet would {effect} a trip",
        [
            curve("Best use", study.fleet_multiples, study.savings_min, palette.ACCENT),
            point("This fleet", study.district.fleet_multiple, study.saving_min, at="bottom right"),
        ],
        x="Fleet (× today's)",
        y="Minutes saved against today",
        showlegend=False,
    )


def threshold(study: TangentialStudy) -> Spec:
    """Both thresholds, with the region where the line pays shaded for the chosen connections."""
    suburbs, detours = study.suburbs, study.detours
    # Shares over 100% leave the chart at the top.
    percent = {timed: np.minimum(100 * s, 200) for timed, s in study.break_even_shares.items()}
    region = curve("The line pays", detours, percent[suburbs.timed], palette.ACCENT) | {
        "x": np.append(detours, detours[[-1, 0]]),
        "y": np.append(percent[suburbs.timed], [200, 200]),
        "mode": "none",
        "fill": "toself",
        "fillcolor": tint(palette.ACCENT, 0.14),
        "hoverinfo": "skip",
        "hovertemplate": None,
    }
    share = study.verdict.break_even_share
    side = "top right" if suburbs.share > share else "bottom left"  # away from the threshold
    return figure(
        f"At this detour the line needs {text.percent(share)} of the riders"
        if share <= 1
        else "At this detour no share of the riders is enough",
        [
            region,
            curve("Not timed", detours, percent[False], palette.ACCENT),
            curve("Timed", detours, percent[True], palette.MUTED, "dash"),
            point("Here", suburbs.detour, 100 * suburbs.share, at=side),
        ],
        x="Detour through the centre (× the direct way)",
        y="Riders between the suburbs (%)",
        xaxis={"range": [1, detours[-1]]},
        yaxis={"range": [0, 100]},
    )


_BUSES = 5
_PANELS = {"none": ("x", [0, 0.45]), "headway": ("x2", [0.55, 1])}


def bus_gaps(study: BunchingStudy) -> Spec:
    """The same buses left alone and held, with the run from stop to stop taken out.

    Even service is then a set of level lines, and a bunch is two lines that meet.
    """
    line, traces, names = study.line, [], []
    axes: Spec = {}
    shown = most_bunched(study.runs["none"], _BUSES)
    for policy, (axis, domain) in _PANELS.items():
        run = study.runs[policy]
        arrival_s = run.arrival_s[:, shown] - run.elapsed_s[:, None]
        minutes = (arrival_s - arrival_s[0, 0]) / 60
        bunched = np.zeros(minutes.shape, bool)
        bunched[:, 1:] = run.gap_s[:, shown][:, 1:] < BUNCHED * line.headway_s
        bunched[:, :-1] |= bunched[:, 1:]  # the bus ahead is in the bunch too
        bunched[:-1] |= bunched[1:]  # and so is the link that leads there
        panel = {"xaxis": axis, "showlegend": policy == "none"}
        traces.append(_buses("One bus", minutes, palette.MUTED, 1.8) | panel)
        if bunched.any():
            in_bunch = np.where(bunched, minutes, np.nan)
            traces.append(_buses("In a bunch", in_bunch, palette.ALERT, 4.5) | panel)
        axes[f"xaxis{axis[1:]}"] = {
            "domain": domain,
            "range": [0, line.links],
            "title": {"text": "Stop", "standoff": 6, "font": {"color": palette.MUTED}},
            "showgrid": False,
            "zeroline": False,
            "fixedrange": True,
        }
        place = {"x": sum(domain) / 2, "y": 1, "xref": "paper", "yref": "paper"}
        look = {"xanchor": "center", "yanchor": "bottom", "showarrow": False}
        names.append({"text": f"<b>{POLICY_NAMES[policy]}</b>", **place, **look})
    any_bunch = any(trace["name"] == "In a bunch" for trace in traces)
    return figure(
        "Left alone, one bus catches the one ahead" if any_bunch else "These buses stay apart",
        traces,
        y="Minutes behind the first bus",
        height=300,
        note=f"{_BUSES} buses in a row, from the worst stretch of the simulated service.",
        yaxis={"zeroline": False},
        annotations=names,
        margin={"t": 24},
        **axes,
    )


def _buses(name: str, minutes: Values, colour: str, width: float) -> Spec:
    """One trace for all the columns of `minutes`, with a gap between them."""
    stops, buses = minutes.shape
    return {
        "type": "scatter",
        "mode": "lines",
        "name": name,
        "x": np.tile(np.arange(stops + 1), buses),
        "y": np.vstack([minutes, np.full(buses, np.nan)]).T.ravel().round(2),
        "line": {"color": colour, "width": width},
        "hoverinfo": "skip",
    }


def added_to_trip(study: BunchingStudy) -> Spec:
    """The wait beside the ride, since holding trades one for the other."""
    names = [POLICY_NAMES[policy].replace(" to ", " to<br>") for policy in study.added_min]
    bars = [
        {
            "type": "bar",
            "name": palette.RIDER_PARTS[part][0],
            "x": names,
            "y": minutes,
            "text": [duration(value) for value in minutes],
            "textposition": "outside",
            "constraintext": "none",
            "cliponaxis": False,
            "marker": {"color": palette.RIDER_PARTS[part][1]},
            "hoverinfo": "skip",
        }
        for part, minutes in zip(
            ("wait_min", "ride_min"), zip(*study.added_min.values(), strict=True), strict=True
        )
    ]
    return figure(
        f"Left alone, uneven gaps add {duration(sum(study.added_min['none']))} "
        "to the city's average trip",
        bars,
        y="Minutes added",
        height=300,
        yaxis={"rangemode": "tozero"},
    )
