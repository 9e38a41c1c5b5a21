"""The tabs of the One line page, by their names in the URL."""

from hybridnet.charts.line.bunching import added_to_trip, time_distance
from hybridnet.charts.line.corridor import cost_surface, speed_profile
from hybridnet.charts.line.density import saving_by_fleet, walk_and_wait
from hybridnet.charts.line.frequency import cost_per_trip, frequency_and_rule
from hybridnet.charts.line.tangential import threshold
from hybridnet.line.studies import bunching, corridor, density, frequency, tangential
from hybridnet.ui.line.tab import Tab

TABS = {
    "spacing": Tab(
        label="Stop spacing",
        question="How far apart should stops be?",
        model="corridor",
        first_inputs=("layout", "demand", "today_spacing_km", "today_headway_min", "capacity"),
        study=corridor.study,
        charts=(cost_surface, speed_profile),
    ),
    "fares": Tab(
        label="Frequency and fare",
        question="How often, at what fare, and with what subsidy?",
        model="frequency",
        first_inputs=("demand", "off_peak_demand", "route", "stops", "period"),
        study=frequency.study,
        charts=(frequency_and_rule, cost_per_trip),
        example="Load Mohring's values of 1971",
    ),
    "lines": Tab(
        label="Lines or frequency",
        question="More lines, or more frequent ones?",
        model="density",
        first_inputs=("today_spacing_km", "today_headway_min", "fleet_multiple", "transfers"),
        study=density.study,
        charts=(walk_and_wait, saving_by_fleet),
    ),
    "direct": Tab(
        label="Direct line",
        question="Is a direct line between two suburbs worth it?",
        model="tangential",
        first_inputs=("detour", "share", "headway_min", "connections"),
        study=tangential.study,
        charts=(threshold,),
    ),
    "bunching": Tab(
        label="Bunching",
        question="Why do buses come in pairs?",
        model="bunching",
        first_inputs=("headway_min", "noise_s", "boarding_share", "slack"),
        study=bunching.study,
        charts=(time_distance, added_to_trip),
        example="Load a line that bunches",
    ),
}
