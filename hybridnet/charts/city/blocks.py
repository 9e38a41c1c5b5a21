"""The chart of the buses' day: a row for each block, and a bar for each of its trips."""

from hybridnet.charts import palette
from hybridnet.charts.base import Spec, figure, label
from hybridnet.city.evaluation.vehicle_days import BlockFinding, VehicleDay, finding
from hybridnet.city.gtfs.values import clock

_ROW_PX, _MOST_PX = 12, 900


def block_chart(days: list[VehicleDay], range_km: float) -> Spec:
    """The blocks that an electric bus could run are set off from the rest."""
    traces = []
    for name, colour, able in (
        ("Within an electric bus's range", palette.GAIN, True),
        ("The others", palette.TODAY, False),
    ):
        bars = [(x.number, trip) for x in days if x.within(range_km) is able for trip in x.trips]
        traces.append(
            {
                "type": "bar",
                "orientation": "h",
                "name": name,
                "width": 0.75,
                "y": [number for number, _ in bars],
                "base": [round(trip.start_s / 3600, 3) for _, trip in bars],
                "x": [round((trip.end_s - trip.start_s) / 3600, 3) for _, trip in bars],
                "customdata": [f"{label(x.line)} at {clock(x.start_s)[:5]}" for _, x in bars],
                "hovertemplate": "Block %{y}: line %{customdata}<extra></extra>",
                "marker": {"color": colour},
            }
        )
    hours = list(range(0, 31, 3))
    return figure(
        finding(days, range_km),
        traces,
        "Time of day",
        "Block",
        min(100 + _ROW_PX * len(days), _MOST_PX),
        BlockFinding.METHOD(),
        barmode="overlay",
        xaxis={"tickvals": hours, "ticktext": [f"{hour % 24:02}:00" for hour in hours]},
        yaxis={"range": [len(days) + 0.6, 0.4], "tickformat": "d", "showgrid": False},
    )
