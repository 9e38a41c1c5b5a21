"""The inputs of the further systems. No design of another page depends on them."""

from hybridnet.scenario.field import Field, Slider

_FARE = (0, 1e9)
_FARES = Slider(0, 5, 0.05)

# fmt: off
RIDERSHIP = (
    Field("today_fare", "Today's fare", "¤", 1,
          "Fare income over journeys, with passes and free riders counted: often about half the "
          "price of a single ticket.", _FARE, _FARES),
    Field("fare", "New fare", "¤", None,
          "The mean fare a journey after the change. 0 is free. Empty keeps today's.",
          _FARE, _FARES),
    Field("ridership.subsidy_cut", "Cut in subsidy", "%", 0,
          "The share of today's operating subsidy that is withdrawn.",
          (0, 1), Slider(0, 1, 0.05), scale=100),
    Field("ridership.time_elasticity", "Response to time", "", 0.6,
          "Trips that feel 1% shorter bring this many percent more riders: 0.4 to 0.8 at first, "
          "and up to 1.5 after some years.", (0, 3), Slider(0, 2, 0.05)),
    Field("ridership.fare_elasticity", "Response to fares", "", 0.3,
          "A fare 1% higher loses this many percent of the riders: 0.1 to 0.6 at first, and up to "
          "1.2 after some years.", (0, 3), Slider(0, 1.5, 0.05)),
)

FAST_LAYER = (
    Field("fast.mode", "Fast layer", "", "none",
          "Lines with few stations, over the local network. BRT is a bus on its own lanes.",
          choices={"none": "None", "brt": "BRT", "metro": "Metro"}),
    Field("fast.existing_km", "Length already built", "km", None,
          "Of a fast system that the city has today. It costs nothing to build, and is kept. "
          "Empty designs a new one.", (0.01, 1e7)),
    Field("fast.station_km", "Its station spacing", "km", 1,
          "Along the lines of the existing system: usually 0.7 to 1.5 km.",
          (0.2, 3), Slider(0.2, 3, 0.05)),
    Field("fast.alpha", "Its grid width", "%", 0.5,
          "The side of the area in which the existing lines cross, over the side of the city.",
          (0.05, 1), Slider(0.05, 1, 0.05), scale=100),
    Field("fast.headway_min", "Its longest headway", "min", 4,
          "The existing system runs at least this often, however few ride it.",
          (1, 20), Slider(1, 20, 0.5)),
)

DOOR_TO_DOOR = (
    Field("door.share", "Van trips", "% of transit trips", 0,
          "Trips by riders who cannot walk to a stop, on top of the network's. Try 0.5 to 2%.",
          (0, 1), Slider(0, 0.05, 0.001), scale=100),
    Field("door.wait_min", "Wait for a van to be sent", "min", 20,
          "A longer wait lets each van pick a nearer caller. Its drive to the door comes on top.",
          (0, 1440), Slider(5, 60, 5)),
    Field("door.riders", "Riders aboard at most", "", 2,
          "Sharing a van shortens its drive for each trip, and lengthens each ride.",
          (1, 50), Slider(1, 8, 1), whole=True),
    Field("door.dwell_min", "Time at each door", "min", 2,
          "To board or alight: about 1 min on foot, 4 with a wheelchair.",
          (0, 120), Slider(0, 10, 0.5)),
)

EXPRESS_ZONES = (
    Field("zones.cordon", "Outer zone begins at", "%", None,
          "The side of the square within which expresses do not serve the suburbs, over the side "
          "of the city. Empty finds the best, and 100% is no outer zone.", (0.02, 1), scale=100),
    Field("zones.express_share", "Vehicles that run express", "%", None,
          "Of each line's vehicles. Empty finds the best share.", (0.02, 0.98), scale=100),
)
# fmt: on

SYSTEM_FIELDS: tuple[Field, ...] = RIDERSHIP + FAST_LAYER + DOOR_TO_DOOR + EXPRESS_ZONES
