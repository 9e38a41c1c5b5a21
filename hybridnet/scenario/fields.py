"""The inputs of the model, its analyses and its plans.

Defaults are those of Daganzo (2009), in dollars of 2009.
"""

from hybridnet.scenario.field import Field, Slider

MODE_NAMES = {"bus": "Bus", "brt": "BRT", "metro": "Metro", "custom": "Custom"}

RESOURCES = {"fleet": "fleet", "operating_cost_year": "budget"}
"""The outputs that a city can give for today, with `today_` before them, and their words."""

CLOCK_WALK_KMH = 4.5
"""How fast people really walk. `walk_speed_kmh` is lower, to price the discomfort."""

_MONEY = (0, 1e18)
_BUDGET = (1e-3, 1e21)
_SPACING = (0.001, 1000)
_HEADWAY = (0.01, 10_000)


def _by_mode(bus: float, brt: float, metro: float, tram: float) -> dict[str, float]:
    """The custom technology starts as a tram, whose values are assumed."""
    return {"bus": bus, "brt": brt, "metro": metro, "custom": tram}


# fmt: off
CITY = (
    Field("name", "City name", "", "", "Shown in headings and in the brief."),
    Field("currency", "Currency", "", "$",
          "A sign such as € or Ft. The default prices are dollars of 2009, so another currency "
          "needs an exchange rate or local prices."),
    Field("demand", "Demand (λ)", "trips/h", 20_000,
          "Journeys by transit in an average hour of service: about 1,000 in a small city, "
          "20,000 on Barcelona's buses, 200,000 in a megacity.",
          (1e-3, 1e9), Slider(100, 1_000_000)),
    Field("size_km", "City size (D)", "km", 10,
          "The side of a square as large as the area to be served, not the whole municipality: "
          "10 km for 100 km².",
          (0.01, 10_000), Slider(2, 50, 0.5)),
    Field("peak_factor", "Peak factor", "× average", 2.5,
          "Trips in the busiest hour over trips in an average hour. Usually 1.5 to 3.",
          (1, 100), Slider(1, 5, 0.1)),
    Field("value_of_time", "Value of time", "¤/h", 20,
          "What an hour of a rider's time is worth. Near the local wage: 2 to 30 dollars.",
          (1e-3, 1e9), Slider(1, 100)),
    Field("walk_speed_kmh", "Walking speed", "km/h", 2,
          "Low on purpose: 2 km/h prices the discomfort of walking. People walk at 4 to 5.",
          (0.01, 100), Slider(1, 6, 0.1)),
    Field("wait_weight", "Weight of waiting", "× riding", 1,
          "How much worse a minute of waiting is than a minute of riding. Usually 1 to 3.",
          (0, 100), Slider(0.5, 4, 0.1)),
    Field("trip_km", "Typical trip", "km", None,
          "Mean length of a trip, often 4 or 5 km. Empty means trips between any two points: "
          "two thirds of the city's side. A first-order correction to ride and crowding.",
          (0.001, 10_000)),
    Field("hours_per_year", "Hours of service", "h/year", 6570,
          "Turns hourly figures into yearly ones. 18 hours a day is 6,570; "
          "about 4,500 allows for thinner service off the peak.",
          (1, 8784), Slider(2000, 8760, 10)),
    Field("interest_rate", "Interest rate", "%", 0,
          "Spreads the cost of construction over its lifetime. Usually 2 to 6% after inflation.",
          (0, 1), Slider(0, 0.15, 0.005), scale=100),
)

CHOICE = (
    Field("mode", "Technology", "", "best",
          "Best picks the technology that scores best on riders' time plus public money. "
          "BRT is a bus on its own lanes.",
          choices={"best": "Best", **MODE_NAMES}),
    Field("custom_name", "Name of the custom technology", "", "",
          "A tram, say. It joins the comparison once it has a name or any input of its own."),
    Field("exchange_rate", "Exchange rate", "¤ to the dollar", None,
          "Converts the prices that you leave at their defaults: about 0.9 for the euro, 350 for "
          "the forint. Prices that you set are never converted.", (1e-4, 1e7)),
    Field("design_for", "Design to show", "", "today",
          "Once today's fleet or budget is given: the best design for those, or the optimum. "
          "Pages, briefs and workbooks follow it; solve and batch always give the optimum.",
          choices={"today": "Within today's resources", "optimum": "The optimum"}),
)

TODAY = (
    Field("today_fleet", "Today's fleet", "vehicles", None,
          "Vehicles in service at the peak: about 60 in a small city, 900 in Barcelona.",
          (0.01, 1e9)),
    Field("today_operating_cost_year", "Today's operating cost", "million ¤/year", None,
          "Wages, fuel and upkeep, without construction.", _BUDGET, scale=1e-6),
    Field("today_spacing_km", "Today's stop spacing", "km", None,
          "Typical distance between stops along a line: 0.2 to 0.5 km for buses.", _SPACING),
    Field("today_headway_min", "Today's headway", "min", None,
          "Typical time between vehicles of a line: 10 to 30 min for buses.", _HEADWAY),
    Field("today_length_km", "Today's network length", "km", None,
          "Streets or track with service, each counted once: 895 km in Barcelona.", (0.01, 1e7)),
)

SHAPE = (
    Field("aspect", "Length over width", "", 1,
          "1 is a square; Manhattan is about 6. The area stays the same.",
          (1, 100), Slider(1, 8, 0.1)),
    Field("grid", "Central grid", "", "full",
          "Mixed drops every other line in one direction, sparse in both. "
          "For a uniform square city only.",
          choices={"full": "Full", "mixed": "Mixed (0-1)", "sparse": "Sparse (1-1)"}),
    Field("core_share", "Trip ends drawn to the core", "%", 0,
          "This share falls in the core; the rest spreads over the whole city. Often 20 to 50%.",
          (0, 1), Slider(0, 0.9, 0.05), scale=100),
    Field("core_size", "Size of the core", "% of the side", 0.3,
          "The side of the busy centre over the side of the city. Often 20 to 40%.",
          (0.01, 1), Slider(0.05, 1, 0.05), scale=100),
)

VEHICLE = (
    Field("speed_kmh", "Cruise speed", "km/h", _by_mode(25, 40, 60, 35),
          "Between stops, traffic and signals included: 25 in traffic, 40 on own lanes, "
          "60 underground.",
          (0.1, 1000), Slider(10, 100, 1)),
    Field("capacity", "Capacity", "riders", _by_mode(120, 150, 1000, 250),
          "Seated and standing: 70 in a standard bus, 150 in a long one, 1,000 in a train.",
          (1, 100_000), Slider(20, 2000)),
    Field("stop_time_s", "Time lost per stop", "s", _by_mode(30, 30, 45, 35),
          "Braking, doors and starting again: 30 s for a bus, 45 s for a train.",
          (0, 3600), Slider(0, 90, 1)),
    Field("boarding_time_s", "Time per boarding", "s", _by_mode(1, 1, 0, 0.5),
          "0 to 1 s when fares are paid beforehand; 4 s or more when riders pay the driver.",
          (0, 600), Slider(0, 8, 0.1)),
    Field("transfer_walk_km", "Walk at a transfer", "km", _by_mode(0.03, 0.03, 0.2, 0.05),
          "The nuisance of changing, as a distance: 0.03 km on a street, 0.2 km underground.",
          (0, 100), Slider(0, 0.5, 0.01)),
    Field("access_penalty_min", "Stairs and gates", "min", _by_mode(0, 0, 0, 0),
          "Added to every trip. The paper leaves it out; 2 to 4 min suits a deep station.",
          (0, 1000), Slider(0, 10, 0.5)),
)

COST = (
    Field("construction_cost_km", "Construction", "million ¤/km",
          _by_mode(709_560, 7_095_600, 70_956_000, 25_000_000),
          "Per km of two-way line. The paper has 0.7 million dollars for Bus, 7 for BRT "
          "and 71 for Metro.",
          _MONEY, Slider(1e4, 1e9), scale=1e-6),
    Field("lifetime_years", "Paid off over", "years", _by_mode(12, 12, 12, 12),
          "The paper uses 12 years; appraisals often use 30 to 60.",
          (0.1, 1000), Slider(5, 100, 1)),
    Field("cost_vehicle_km", "Cost per vehicle-km", "¤", _by_mode(1, 1, 3, 2),
          "Energy and upkeep: about 1 dollar for a bus, 3 for a train.",
          _MONEY, Slider(0.1, 30)),
    Field("cost_vehicle_h", "Cost per vehicle-hour", "¤", _by_mode(30, 30, 40, 35),
          "Mostly the driver's wage: from 5 dollars where wages are low to over 100.",
          _MONEY, Slider(2, 500)),
    Field("external_cost_km_h", "Street space taken", "¤/km·h", _by_mode(0, 0, 0, 0),
          "What a km of line costs everyone else each hour. It counts in the total, "
          "but in no budget.",
          _MONEY, Slider(0, 1000, 10)),
    Field("external_cost_vehicle_km", "Noise and fumes", "¤/vehicle-km", _by_mode(0, 0, 0, 0),
          "What a vehicle costs everyone else, often under 1 dollar a km. It counts in the "
          "total, but in no budget.",
          _MONEY, Slider(0, 5, 0.05)),
)

PINS = (
    Field("fix_alpha", "Grid width (α)", "%", None,
          "The side of the central grid over the side of the city. 100% is a full grid.",
          (1e-4, 1), Slider(0.02, 1, 0.01), scale=100),
    Field("fix_spacing_km", "Stop spacing (s)", "km", None,
          "Between stops, and between lines. Usually 0.3 to 1 km.",
          _SPACING, Slider(0.1, 3, 0.01)),
    Field("fix_headway_min", "Headway (H)", "min", None,
          "Between vehicles of a line in the centre. Usually 2 to 15 min.",
          _HEADWAY, Slider(0.5, 30, 0.1)),
)

LIMITS = (
    Field("max_operating_cost_year", "Operating budget", "million ¤/year", None,
          "The most that running the vehicles may cost.", _BUDGET, scale=1e-6),
    Field("max_construction_cost", "Construction budget", "million ¤", None,
          "The most that building the lines may cost, in all.", _BUDGET, scale=1e-6),
    Field("max_fleet", "Largest fleet", "vehicles", None,
          "The most vehicles in service at the peak.", (0.01, 1e9)),
    Field("max_spacing_km", "Widest stop spacing", "km", None,
          "On a full grid this is also the longest walk to a stop, from the corner of a block. "
          "Often 0.4 to 0.8 km.", _SPACING),
    Field("min_spacing_km", "Closest stop spacing", "km", None,
          "Set it to the distance between streets that can take a line.", _SPACING),
    Field("max_headway_min", "Longest headway", "min", None,
          "In the centre. Riders stop reading timetables at about 10 min.", _HEADWAY),
    Field("min_headway_min", "Shortest headway", "min", None,
          "What signals and stops can handle: 1 to 2 min.", _HEADWAY),
    Field("max_corridors", "Most corridors", "lines", None,
          "Lines that can cross the centre in one direction: the streets wide enough to spare.",
          (1, 1e6)),
)
# fmt: on

TECHNOLOGY = VEHICLE + COST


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
    "tolerance", "Loss of score allowed", "%", 0.02,
    "How much worse than the best a design may score. The formulas themselves are good to "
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


# fmt: off
PLAN_FIELDS: tuple[Field, ...] = (
    Field("bearing_deg", "Bearing of the plan's grid", "degrees", None,
          "Clockwise from north: 29 in Manhattan, 45 in Barcelona. Empty finds it from the "
          "streets, or else from the outline.", (-360, 360)),
    Field("centre_lon", "Longitude of the plan's centre", "degrees", None,
          "The middle of the central grid; west is negative. Empty takes the place nearest to "
          "all the demand.", (-180, 180)),
    Field("centre_lat", "Latitude of the plan's centre", "degrees", None,
          "The middle of the central grid; south is negative. Empty takes the place nearest to "
          "all the demand.", (-90, 90)),
    Field("change_penalty_min", "Penalty for a change", "min", 5,
          "How much longer a trip feels for each change of vehicle, besides its walk and wait. "
          "Usually 3 to 10 minutes. It applies to networks that are judged on a timetable.",
          (0, 120)),
    Field("longest_walk_km", "Longest walk to a stop", "km", None,
          "In a straight line, on networks that are judged on a timetable. Riders walk twice as "
          "far if they need no bus. Empty means 1.5 km to a stop, and any distance without one.",
          (0.05, 3)),
    Field("budget_factor", "Budget, as a multiple of today's", "", 1.0,
          "The money and the vehicles that a plan with a feed may use. 1.1 is a tenth more than "
          "today.", (0.1, 10)),
    Field("recovery_share", "Recovery after a trip", "% of its time", None,
          "The least rest before a bus's next trip, often 10%. With this and the minutes empty, "
          "it is found from today's timetable.", (0, 1), scale=100),
    Field("recovery_min", "Further recovery", "min", None,
          "Added to the rest after every trip, often 2 minutes.", (0, 60)),
    Field("electric_range_km", "Range of an electric bus", "km", 250,
          "What it can drive on one charge, in winter and with a reserve.", (1, 10_000)),
)
# fmt: on


# fmt: off
FEED_FIELDS: tuple[Field, ...] = (
    Field("today_mode", "Today's technology", "", "bus",
          "Whose speed and costs apply to today's network. A feed says this itself.",
          choices=MODE_NAMES),
    Field("today_ridership_year", "Yearly ridership", "million", None,
          "From the agency's annual report: 7 million boardings in a city of 130,000. "
          "A master plan takes its demand from this.",
          (1e3, 1e11), scale=1e-6),
    Field("today_ridership_counts", "It counts", "", "boardings",
          "A journey with one transfer is two boardings. Most agencies publish boardings.",
          choices={"boardings": "Boardings", "journeys": "Journeys"}),
    Field("today_boardings_per_journey", "Boardings per journey", "", 1.3,
          "Usually 1.1 to 1.5. At 1.3, three journeys in ten have a transfer.", (1, 5)),
    Field("today_trip_ends", "Trips start and end", "", "service",
          "A feed does not say where riders are. Following today's service favours today's "
          "network, and spreading them evenly over the served land favours the hybrid.",
          choices={"service": "Where service is", "even": "Evenly"}),
)
# fmt: on
