"""The inputs of the line models, under a prefix each.

A default of None means that the input follows the scenario, as `ideal.line.inputs` defines.
"""

from dataclasses import replace

from hybridnet.scenario import fields
from hybridnet.scenario.field import Field, Slider

_NETWORK = {field.key: field for field in fields.CITY + fields.TODAY + fields.TECHNOLOGY}
_DISTANCE = (0.001, 10_000)
_HEADWAY = (0.01, 10_000)
_DEMAND = (1e-3, 1e9)
_MINUTES = (0, 10_000)


def _like(key: str, **changes: object) -> Field:
    """An input that means what the network model's input of the same name does."""
    return replace(_NETWORK[key.partition(".")[2]], key=key, default=None, **changes)  # type: ignore[arg-type]


def _transfer(key: str, default: float | None) -> Field:
    help_ = "Walking from one line to the other, without the wait: 1 to 3 min."
    return Field(key, "Time to change lines", "min", default, help_, _MINUTES, Slider(0, 10, 0.1))


def _connections(key: str) -> Field:
    help_ = "When timed, the next vehicle waits for riders, so they do not wait again."
    choices = {"untimed": "Not timed", "timed": "Timed"}
    return Field(key, "Connections", "", "untimed", help_, choices=choices)


_TODAY_HEADWAY = Slider(1, 60, 0.5)
_RIDE = Slider(0.5, 30, 0.1)

# fmt: off
_CORRIDOR = (
    Field("corridor.layout", "Layout", "", "line",
          "A plain grid covers the whole city with crossing lines, and takes the city's demand "
          "and size.",
          choices={"line": "One line", "grid": "Plain grid"}),
    Field("corridor.demand", "Riders on the line", "trips/h", None,
          "Both directions together, in an average hour: 200 on a quiet bus line, 20,000 on a "
          "metro.",
          _DEMAND, Slider(20, 50_000)),
    Field("corridor.length_km", "Length of the line", "km", None,
          "From end to end: often 8 to 20 km.", _DISTANCE, Slider(1, 50, 0.5)),
    Field("corridor.ride_km", "Average ride", "km", None,
          "On this line: often 3 to 5 km.", _DISTANCE, _RIDE),
    _like("corridor.today_spacing_km", slider=Slider(0.1, 2, 0.01)),
    _like("corridor.today_headway_min", slider=_TODAY_HEADWAY),
    _like("corridor.capacity", slider=Slider(10, 2000)),
    _like("corridor.peak_factor"),
    _like("corridor.speed_kmh"),
    Field("corridor.acceleration_m_s2", "Acceleration and braking", "m/s²", 1,
          "About 1 with standing riders.", (0.01, 100), Slider(0.4, 2, 0.1)),
    Field("corridor.door_time_s", "Standing at each stop", "s", None,
          "For the doors and for pulling out, however few board: 5 to 30 s.",
          (0, 3600), Slider(0, 60, 1)),
    _like("corridor.boarding_time_s"),
    _like("corridor.walk_speed_kmh"),
    _transfer("corridor.transfer_min", None),
    _like("corridor.value_of_time"),
    Field("corridor.cost_km_h", "Cost of a km of line", "¤/h", None,
          "Construction spread over the hours of service: about 9 dollars for Bus, 90 for BRT.",
          (0, 1e18), Slider(1, 2000)),
    _like("corridor.cost_vehicle_km"),
    _like("corridor.cost_vehicle_h"),
)

_FREQUENCY = (
    Field("frequency.route", "Route", "", "steady",
          "On a steady route riders get on and off everywhere. On a feeder all ride to the "
          "terminus.",
          choices={"steady": "Steady", "feeder": "Feeder"}),
    Field("frequency.stops", "Stops", "", "fixed",
          "On request, riders hail the bus anywhere and do not walk along the route. Either "
          "way a bus stops only where someone gets on or off.",
          choices={"fixed": "Fixed", "request": "On request"}),
    Field("frequency.period", "Period", "", "peak",
          "The period of the inputs, the answer and the charts. The table gives both.",
          choices={"peak": "Peak", "off_peak": "Off-peak"}),
    Field("frequency.demand", "Peak boardings", "an hour per km", None,
          "On each km in an hour, in the busy direction: 5 on a quiet route, 100 on a "
          "very busy one.",
          _DEMAND, Slider(1, 1000)),
    Field("frequency.off_peak_demand", "Off-peak boardings", "an hour per km", None,
          "On each km in an hour, in each direction: often a third of the peak's.",
          _DEMAND, Slider(1, 1000)),
    Field("frequency.back_share", "Quiet direction", "% of the busy", 1,
          "At the peak: 100% across town; Mohring has 20% on a route to the centre.",
          (0, 1), Slider(0.05, 1, 0.05), scale=100),
    Field("frequency.spacing_km", "Stop spacing", "km", None,
          "Between fixed stops: 0.1 to 0.5 km for buses.", _DISTANCE, Slider(0.05, 2, 0.01)),
    Field("frequency.ride_km", "Average ride", "km", None,
          "Often 3 to 5 km. A feeder route is twice as long as this.", _DISTANCE, _RIDE),
    Field("frequency.cost_vehicle_h", "Vehicle-hour at the peak", "¤", None,
          "All running costs, those by the km included: 20 to 150 dollars today.",
          (1e-6, 1e18), Slider(2, 500)),
    Field("frequency.off_peak_cost_vehicle_h", "Vehicle-hour off the peak", "¤", None,
          "Less than at the peak if vehicles and drivers are spare. Mohring has 44% of it.",
          (1e-6, 1e18), Slider(2, 500)),
    _like("frequency.value_of_time"),
    _like("frequency.wait_weight", label="Walking or waiting", accepted=(0.01, 100),
          help="How much worse a minute of either is than a minute of riding. Mohring has 3."),
    Field("frequency.wait_share", "Average wait", "% of the headway", 0.5,
          "50% when riders come at random to regular buses; less if they use a timetable.",
          (0.01, 1), Slider(0.1, 1, 0.05), scale=100),
    _like("frequency.speed_kmh"),
    _like("frequency.stop_time_s"),
    _like("frequency.boarding_time_s", label="Time to board and alight",
          help="For one rider, both together. Mohring's tables fit 3.6 s."),
    _like("frequency.walk_speed_kmh", accepted=(1e-4, 10_000),
          help="People walk at 4 to 5. It starts where a km on foot costs riders what it does "
          "in the network model."),
)

_DENSITY = (
    Field("density.today_spacing_km", "Today's line spacing", "km", None,
          "Between parallel lines: often 0.5 to 1 km.", _DISTANCE, Slider(0.1, 3, 0.05)),
    _like("density.today_headway_min", slider=_TODAY_HEADWAY),
    Field("density.fleet_multiple", "Fleet", "× today's", 1,
          "1 keeps today's vehicles; 2 doubles them.", (0.01, 100), Slider(0.5, 4, 0.1)),
    Field("density.min_headway_min", "Shortest headway", "min", None,
          "0 sets no limit. Schäffeler suggests 6 min.", _MINUTES, Slider(0, 15, 0.5)),
    Field("density.transfers", "Transfers", "per trip", 0,
          "0 for a direct ride to the centre; about 1 across a grid.",
          (0, 10), Slider(0, 2, 0.1)),
    _connections("density.connections"),
    _transfer("density.transfer_min", 2),
    Field("density.stop_spacing_km", "Stop spacing", "km", None,
          "Along a line: 0.2 to 0.5 km for buses.", _DISTANCE, Slider(0.1, 2, 0.01)),
    Field("density.ride_km", "Average ride", "km", None,
          "Schäffeler has 4 km.", _DISTANCE, _RIDE),
    _like("density.speed_kmh"),
    _like("density.stop_time_s"),
    Field("density.walk_speed_kmh", "Walking speed", "km/h", 4.32,
          "The real pace, 4 to 5 km/h: this model counts minutes by the clock.",
          (0.01, 100), Slider(1, 6, 0.02)),
    Field("density.final_walk_min", "Walk at the far end", "min", 3,
          "From the last stop to the door: 2 to 5 min.", _MINUTES, Slider(0, 10, 0.5)),
)

_TANGENTIAL = (
    Field("tangential.detour", "Detour (ω)", "× the direct way", 1.5,
          "The way through the centre over the direct way: 1 for suburbs on opposite sides, 1.4 "
          "at a right angle, 3 or more for neighbours.",
          (1, 100), Slider(1, 5, 0.05)),
    Field("tangential.share", "Suburb-to-suburb riders (τ)", "%", 0.2,
          "Of everyone on the two radial lines. Seldom over 30%.",
          (1e-4, 1), Slider(0.01, 1, 0.01), scale=100),
    _connections("tangential.connections"),
    Field("tangential.headway_min", "Today's headway", "min", None,
          "On the two radial lines: often 5 to 30 min.", _HEADWAY, _TODAY_HEADWAY),
    Field("tangential.ride_min", "Ride through the centre", "min", None,
          "From suburb to suburb, without the transfer: often 10 to 40 min.",
          (0.01, 10_000), Slider(2, 90, 0.5)),
    _transfer("tangential.transfer_min", 2),
)

_BUNCHING = (
    Field("bunching.headway_min", "Headway", "min", None,
          "As planned. Lines that run every 2 to 10 min bunch most.",
          _HEADWAY, Slider(1, 30, 0.1)),
    Field("bunching.noise_s", "Random delay (σ)", "s", None,
          "The standard deviation from one stop to the next. We assume 20 s in traffic, 10 s on "
          "own lanes and 5 s underground.",
          (0, 3600), Slider(0, 60, 1)),
    Field("bunching.boarding_share", "Boarding time (b)", "% of the gap", None,
          "A stop's riders a second times the seconds that each takes to board. At 5%, a gap "
          "one minute longer holds the bus 3 s longer.",
          (0, 0.9), Slider(0, 0.2, 0.005), scale=100),
    Field("bunching.slack", "Spare time for holding (g)", "", 2,
          "Time added to the timetable at each stop, in standard deviations of the hold. 2 "
          "absorbs nearly every delay; less gives a faster but less even service.",
          (0, 10), Slider(0, 3, 0.1)),
    Field("bunching.links", "Stops after the first", "", None,
          "Often 15 to 40. Buses can be held at each.", (2, 200), Slider(2, 60, 1), whole=True),
    Field("bunching.link_time_s", "From stop to stop", "s", None,
          "Without boarding: often 60 to 150 s.", (1, 36_000), Slider(20, 300, 1)),
    Field("bunching.gain", "Strength of headway holding (α)", "%", 0.2,
          "The share of an uneven gap that each stop corrects. Often 10 to 30%.",
          (0.01, 0.99), Slider(0.05, 0.95, 0.05), scale=100),
    Field("bunching.seed", "Random seed", "", 1,
          "Another number gives another day's traffic.",
          (0, 1e9), Slider(1, 50, 1), whole=True),
)
# fmt: on

LINE_FIELDS: tuple[Field, ...] = _CORRIDOR + _FREQUENCY + _DENSITY + _TANGENTIAL + _BUNCHING
