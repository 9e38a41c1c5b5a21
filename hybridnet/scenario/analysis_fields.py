"""The inputs of the comparison with the car and of the robustness analyses."""

from hybridnet.scenario.field import Field, Slider


def _uncertain(key: str, label: str, default: float, help_: str) -> Field:
    slider = Slider(0, 0.9, 0.05)
    return Field(f"uncertainty.{key}", label, "± %", default, help_, (0, 0.95), slider, scale=100)


# fmt: off
CAR = (
    Field("car.speed_kmh", "Driving speed", "km/h", 25,
          "From door to door, traffic and signals included: 15 to 35 km/h in a city.",
          (0.1, 1000), Slider(5, 60, 1)),
    Field("car.access_min", "Parking and walking", "weighted min", 10,
          "Finding a space, and the walks at both ends. The paper calls its 10 min optimistic.",
          (0, 1000), Slider(0, 30, 1)),
    Field("car.cost_km", "Cost of driving", "¤/km", 0.33,
          "Fuel, upkeep and wear: 0.2 to 0.6 dollars a km.", (0, 1e18), Slider(0.05, 5)),
    Field("car.parking_cost", "Parking and tolls", "¤/trip", 0,
          "Fees, a garage and road charges. The paper leaves them out; a city centre often "
          "costs 2 to 10 dollars a trip.",
          (0, 1e18), Slider(0, 20, 0.25)),
    Field("car.lane_riders_h", "A car lane carries", "people/h", 800,
          "On a street with signals. Assumed: 800 cars an hour with one person in each.",
          (1, 1e6), Slider(300, 2500, 50)),
)

TOLERANCE = Field(
    "tolerance", "Extra cost allowed", "%", 0.02,
    "How far above the least full cost a design may be. The formulas themselves are good to "
    "1 or 2%.",
    (1e-4, 1), Slider(0.005, 0.1, 0.005), scale=100,
)

UNCERTAINTY = (
    _uncertain("demand", "Demand", 0.3, "Forecasts of ridership often miss by 20 to 50%."),
    _uncertain("value_of_time", "Value of time", 0.3, "Studies of one city differ by 20 to 50%."),
    _uncertain("construction_cost_km", "Construction", 0.4,
               "Early estimates often miss by 30 to 50%. Drawn for each mode on its own."),
    _uncertain("cost_vehicle_h", "Cost per vehicle-hour", 0.2,
               "Wages, often known to 10 or 20%. They move all modes together."),
    _uncertain("speed_kmh", "Cruise speed", 0.15,
               "Traffic and signals leave 10 to 20% open. Drawn for each mode on its own."),
    _uncertain("stop_time_s", "Time lost per stop", 0.2,
               "Often known to 20%. Drawn for each mode on its own."),
    _uncertain("other", "Every other input", 0.1,
               "Size, peak, walking, capacity and the rest, each on its own. Limits, pins and "
               "the city's shape stay as they are."),
    Field("uncertainty.seed", "Random seed", "", 1,
          "Another number gives other draws from the same ranges.",
          (0, 1e9), Slider(1, 50, 1), whole=True),
)

DAY = (
    Field("day.peak_h", "Peak", "h a weekday", 4,
          "Morning and evening together, at the peak factor: usually 3 to 6 hours.",
          (0.1, 24), Slider(1, 8, 0.5)),
    Field("day.night_h", "Night", "h a weekday", 4,
          "The quiet first and last hours of service: usually 3 to 6.",
          (0.1, 24), Slider(1, 8, 0.5)),
    Field("day.night_demand", "Demand at night", "% of off-peak", 0.3,
          "Trips an hour. Usually 15 to 40% of those between the peaks.",
          (0.001, 10), Slider(0.05, 1, 0.05), scale=100),
    Field("day.weekend_demand", "Demand at the weekend", "% of off-peak", 0.6,
          "Trips an hour over the whole day. Usually 40 to 80% of those between the peaks.",
          (0.001, 10), Slider(0.05, 1.5, 0.05), scale=100),
)
# fmt: on

ANALYSIS_FIELDS: tuple[Field, ...] = (*CAR, TOLERANCE, *UNCERTAINTY, *DAY)
