"""The charts of the further systems. Each function gives those of one study."""

import numpy as np

from hybridnet import text
from hybridnet.charts import palette
from hybridnet.charts.base import Spec, curve, figure, label, upright
from hybridnet.charts.ideal.comparison import short_name, tint
from hybridnet.charts.ideal.line import log_axis, point
from hybridnet.charts.ideal.network_map import CORNERS, legend_key, map_figure, path_shape
from hybridnet.ideal.analysis.findings import CLOSE
from hybridnet.ideal.lattice.hybrid import LatticeSize, lay_lattice
from hybridnet.ideal.lattice.lines import strokes
from hybridnet.ideal.systems import door_to_door, express_zones, ridership_writeup, two_layers
from hybridnet.ideal.systems.messages import LayerFinding, RidershipFinding, VanFinding, ZoneFinding
from hybridnet.ideal.systems.ridership import RidershipStudy, Spiral

_HEIGHT = 270
_MOST_DRAWN = 61
"""Lines a side. More could not be told apart."""
_PERCENT = {"ticksuffix": "%", "zerolinecolor": palette.MUTED}


def ridership_charts(result: RidershipStudy) -> list[Spec]:
    """The riders of each technology, and where each cut in subsidy ends."""
    by_mode = [_riders_by_mode(result)] if result.modes else []
    return by_mode + ([_riders_by_cut(result, result.spiral)] if result.spiral else [])


def _riders_by_mode(result: RidershipStudy) -> Spec:
    scenario, outlooks = result.shown.scenario, result.modes
    names = [short_name(scenario, mode) for mode in outlooks]
    low, high = 100 * np.array([ridership_writeup.changes(result, x) for x in outlooks.values()]).T
    central = [100 * (x.central.demand / result.today.demand - 1) for x in outlooks.values()]
    ranges = {
        "type": "bar",
        "orientation": "h",
        "y": names,
        "base": low,
        "x": high - low,
        "customdata": high,
        "width": 0.45,
        "marker": {"color": [palette.MODES[mode] for mode in outlooks]},
        "hovertemplate": "%{y}: %{base:.1f}% to %{customdata:.1f}%<extra></extra>",
    }
    dots = point("", 0, 0) | {"mode": "markers", "x": central, "y": names}
    dots["hovertemplate"] = "%{y}: %{x:.1f}%<extra></extra>"
    most = max(outlooks, key=lambda mode: outlooks[mode].central.demand)
    ends = min(low.min(), 0), max(high.max(), 0)
    margin = 0.05 * (ends[1] - ends[0]) + 0.1
    return figure(
        RidershipFinding.MORE_BY_MODE(name=scenario.mode_name(most)),
        [ranges, dots],
        "Change in riders, with each technology's best design",
        height=_HEIGHT,
        note="Bars span the published responses, and dots mark the ones set below.",
        xaxis=_PERCENT | {"range": [ends[0] - margin, ends[1] + margin]},
        yaxis={"autorange": "reversed", "type": "category"},
        showlegend=False,
    )


def _riders_by_cut(result: RidershipStudy, spiral: Spiral) -> Spec:
    cuts, shares = 100 * spiral.cuts, 100 * spiral.kept
    column = spiral.column(ridership_writeup.worded_cut(result))
    band = {
        "type": "scatter",
        "mode": "none",
        "x": np.concatenate([cuts, cuts[::-1]]),
        "y": np.concatenate([shares.min(axis=0), shares.max(axis=0)[::-1]]),
        "fill": "toself",
        "fillcolor": tint(palette.RIDER, 0.25),
        "hoverinfo": "skip",
    }
    line = curve("Riders", cuts, shares[0], palette.RIDER)
    return figure(
        ridership_writeup.cut_finding(result),
        [band, line, point("", cuts[column], shares[0, column])],
        "Cut in subsidy",
        "Riders, of those with no cut",
        height=_HEIGHT,
        note="Each year the agency runs only what fares and subsidy pay for.",
        xaxis=_PERCENT,
        yaxis=_PERCENT,
        showlegend=False,
    )


def layer_charts(result: two_layers.LayerStudy) -> list[Spec]:
    """The two layers to scale, and what a new fast layer saves in cities of other sizes."""
    drawn = [_layer_map(result, result.pair)] if result.pair else []
    is_new = result.shown.scenario["fast.mode"] != "none" and not result.existing
    return drawn + (
        [_saving_by_size(result)] if is_new and two_layers.saving_by_size(result) else []
    )


def _layer_map(result: two_layers.LayerStudy, pair: two_layers.LayerPair) -> Spec:
    scenario = result.shown.scenario
    size_km = scenario["size_km"]
    shapes, keys = [path_shape([CORNERS * size_km], palette.RULE, 1, fill="#FFFFFF")], []
    for layer, kind, strength, width in (
        (pair.local, "Local", 0.6, 0.7),
        (pair.fast, "Fast", 1, 2.2),
    ):
        stops = int(np.clip(round(size_km / layer.spacing_km), 2, _MOST_DRAWN))
        rings = min(round(stops * (1 - layer.alpha) / 2), (stops - 1) // 2)
        layout = LatticeSize.square(stops, stops - 2 * rings)
        network = lay_lattice(layout, size_km / stops, layer.headway_min).network
        (lines,) = strokes(network, np.zeros(len(network.links.vehicles_h), int)).values()
        colour = tint(palette.MODES[layer.mode], strength)
        shapes.append(path_shape(lines, colour, width))
        keys.append(legend_key(f"{kind} {short_name(scenario, layer.mode)}", colour, width + 1))
    title = LayerFinding.MAP(fast=pair.fast.spacing_km, local=pair.local.spacing_km)
    corners = (CORNERS[[0, 2]] * size_km).ravel().tolist()
    note = LayerFinding.MAP_THINNED() * (round(size_km / pair.local.spacing_km) > _MOST_DRAWN)
    return map_figure(title, corners, shapes, keys, _HEIGHT + 20, note=note, showlegend=True)


def _saving_by_size(result: two_layers.LayerStudy) -> Spec:
    scenario, savings = result.shown.scenario, two_layers.saving_by_size(result)
    colour = palette.MODES[scenario["fast.mode"]]
    line = curve("Saving", list(savings), 100 * np.array(list(savings.values())), colour)
    here = [point("This city", scenario["size_km"], 100 * result.saving)] if result.pair else []
    low, high = -100 * two_layers.UNCLEAR_LOSS, 100 * CLOSE
    band = {"type": "rect", "xref": "paper", "x0": 0, "x1": 1, "y0": low, "y1": high}
    words = {"xref": "paper", "x": 1, "y": low, "xanchor": "right", "yanchor": "bottom"}
    return figure(
        two_layers.size_finding(result),
        [line | {"mode": "lines+markers"}, *here],
        "City size (km)",
        "Score saved by two layers",
        height=_HEIGHT,
        note="Against the best single technology at each size. Sizes are left out where a layer "
        "would run empty, or no design keeps the limits.",
        yaxis=_PERCENT,
        shapes=[band | {"fillcolor": palette.WASH, "line": {"width": 0}, "layer": "below"}],
        annotations=[words | {"text": "Too close to tell", "showarrow": False}],
        showlegend=False,
    )


def door_charts(result: door_to_door.DoorStudy) -> list[Spec]:
    """The vans' yearly cost beside the network's, and how a trip's cost falls with scale."""
    scenario, service = result.shown.scenario, result.vans
    currency, share = scenario["currency"], scenario["door.share"]
    if not (share and service.cost_trip):
        return []
    costs = [result.network_cost_year, service.operating_cost_year]
    bars = {
        "type": "bar",
        "orientation": "h",
        "y": [label(result.network[0].upper() + result.network[1:]), "Vans"],
        "x": costs,
        "text": [label(text.money(cost, currency)) for cost in costs],
        "textposition": "outside",
        "cliponaxis": False,
        "width": 0.45,
        "marker": {"color": [palette.TODAY, palette.AGENCY]},
        "hoverinfo": "skip",
    }
    by_year = figure(
        VanFinding.BY_YEAR(year=costs[1], network=costs[0], name=result.network, currency=currency),
        [bars],
        "Cost to run, a year",
        height=_HEIGHT,
        xaxis={"showticklabels": False, "showgrid": False, "range": [0, 1.3 * max(costs)]},
        yaxis={"autorange": "reversed", "ticksuffix": " ", "showgrid": False},
        showlegend=False,
    )
    shares = share * np.geomspace(0.1, 10, 41)
    scaled, trips_h = door_to_door.vans(scenario, shares), shares * scenario["demand"]
    here = point("This service", share * scenario["demand"], service.cost_trip, at="top right")
    by_scale = figure(
        VanFinding.BY_SHARE(less=1 - scaled.cost_trip[-1] / service.cost_trip),
        [curve("A trip", trips_h, scaled.cost_trip, palette.AGENCY), here],
        "Van trips an hour",
        f"Cost of a trip ({currency})",
        height=_HEIGHT,
        xaxis=log_axis(trips_h),
        yaxis={"range": [0, 1.15 * scaled.cost_trip[0]]},
        showlegend=False,
    )
    return [by_year, by_scale]


def zone_charts(result: express_zones.ZoneStudy) -> list[Spec]:
    """The zones to scale, and the widths of the central grid at which they pay."""
    if result.shown.scenario["zones.cordon"] == 1:
        return []
    alphas, busy, quiet = (100 * each for each in express_zones.gain_by_width(result))
    design = result.shown.design
    words = {"x": 100 * design.alpha, "yref": "paper", "y": 1, "xanchor": "right"}
    by_width = figure(
        express_zones.width_finding(result),
        [
            curve("This city's demand", alphas, busy, palette.MODES[design.mode]),
            curve("A tenth of it", alphas, quiet, palette.MUTED, "dot"),
        ],
        "Grid width (α), if it is held there",
        "Score saved by two zones",
        height=_HEIGHT - 20,
        note=f"With stops {text.distance(design.spacing_km)} apart, and capacity the only limit.",
        xaxis={"ticksuffix": "%"},
        yaxis=_PERCENT,
        shapes=[upright(100 * design.alpha, palette.INK, "dash")],
        annotations=[words | {"text": "This design", "showarrow": False}],
    )
    return [*([_zone_map(result, result.zoned)] if result.zoned else []), by_width]


def _zone_map(result: express_zones.ZoneStudy, zoned: express_zones.ZonedDesign) -> Spec:
    size_km = result.shown.scenario["size_km"]
    areas = (
        ("Outer zone", 1, tint(palette.SPOKES, 0.2)),
        ("Inner zone", zoned.cordon, tint(palette.SPOKES, 0.6)),
        ("Central grid", zoned.alpha, palette.CENTRE),
    )
    shapes = [
        path_shape([CORNERS * size_km * x], palette.RULE, 1, fill=fill) for _, x, fill in areas
    ]
    # One line's two services, drawn side by side, with stops where each makes them.
    ends = size_km / 2 * np.array([zoned.alpha, zoned.cordon, 1])
    step_km = max(zoned.spacing_km, size_km / 30)
    stops = np.arange(step_km / 2, ends[2], step_km)
    services = (
        ("Express", 1, ends[2], stops[(stops < ends[0]) | (stops > ends[1])], palette.GRID),
        ("Local", -1, ends[1], stops[stops < ends[1]], palette.MUTED),
    )
    traces = [legend_key(name, fill, 10) for name, _, fill in areas]
    for name, side, end, calls, colour in services:
        y = 0.04 * size_km * side
        line = curve(name, [-end, end], [y, y], colour) | {"hoverinfo": "skip", "hovertemplate": ""}
        dots = {"mode": "markers", "x": [*calls, *-calls], "y": [y] * 2 * len(calls)}
        traces += [line, line | dots | {"marker": {"color": colour}, "showlegend": False}]
    corners = (CORNERS[[0, 2]] * size_km).ravel().tolist()
    return map_figure(ZoneFinding.MAP(), corners, shapes, traces, _HEIGHT + 20, showlegend=True)
