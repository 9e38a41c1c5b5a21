"""The sentences that several modules of this package share."""

from hybridnet.messages import Code


class FeedError(Code):
    """The feed cannot be read."""

    IN_FEED = "In {feed}: {message}"
    UNREADABLE = "Cannot read {path}: {reason}."
    PROJECT = (
        "This is a project file, not a GTFS feed. Open it on the Redesign page, or with "
        "`hybridnet redesign`."
    )
    NOT_A_ZIP = (
        "This is not a GTFS feed: it is not a zip file. A feed is a zip or a folder that holds "
        "stops.txt, routes.txt, trips.txt and stop_times.txt."
    )
    NO_TABLES = (
        "This is not a GTFS feed: it has none of stops.txt, routes.txt, trips.txt and "
        "stop_times.txt."
    )
    MISSING_TABLES = "The feed lacks {tables:and}, or has it empty. Every feed needs it."
    NO_CALENDAR = "The feed lacks both calendar.txt and calendar_dates.txt, and needs one."
    LARGE_ZIP = (
        "The feed is over the limit of {most_mb:,} MB as a zip file. Use the city's own feed, or "
        "an extract of a national one."
    )
    LARGE_TABLES = (
        "The feed is {size_mb:,.0f} MB unpacked, and the limit is {most_mb:,} MB. Use the city's "
        "own feed, or an extract of a national one."
    )
    TOO_MANY_FEEDS = "There are more than the limit of {most} feeds here. Give the city's own."
    TOO_MANY_ROWS = "{table}.txt has more than the limit of {most:,} rows."
    TOO_MANY_TRIPS = (
        "frequencies.txt describes {trips:,} trips, and the limit is {most:,}. Check that "
        "headway_secs is in seconds."
    )
    TOO_MANY_TRANSFERS = "transfers.txt joins more than the limit of {most:,} pairs of stops."
    MISSING_COLUMNS = "{table}.txt lacks the column {columns:and}. Its first row is: {header}."
    NO_STOP_COLUMN = "stop_times.txt lacks the column stop_id."
    NO_TABLE = "{table}.txt cannot be read as a table."
    OPEN_QUOTE = 'Line {line:,} of {table}.txt has a quotation mark (") that is never closed.'
    LONG_ROW = (
        "Line {line:,} of {table}.txt has {cells} cells, and the header has {width}. Put a name "
        "that holds the separator in quotation marks."
    )
    OTHER_FORMAT = '{column} in {table}.txt has values such as "{example}", and should be {form}.'
    NO_CALLS = "There is nothing to measure: stop_times.txt has no rows."
    ONLY_ON_DEMAND = "There is nothing to measure: stop_times.txt has only on-demand service."
    NO_KNOWN_TRIP = "No row of stop_times.txt has a trip_id that is in trips.txt."
    NO_KNOWN_STOP = "No row of stop_times.txt has a stop_id that is in stops.txt."
    NO_PLACED_STOP = "No row of stop_times.txt has a stop with valid stop_lat and stop_lon."
    NO_SEQUENCE = "No row of stop_times.txt has a stop_sequence."
    NO_TIMES = "No row of stop_times.txt has an arrival_time or a departure_time."
    NO_KNOWN_ROUTE = "No row of trips.txt has a service_id and a route_id from routes.txt."
    NO_BOARDING = (
        "No trip takes riders: pickup_type and drop_off_type in stop_times.txt are 1 (none) at "
        "their stops."
    )
    LONG_WINDOW = (
        "The row of frequencies.txt for trip {trip} runs from {start} to {end}, which is more "
        "than a day. Correct its times."
    )
    SHORT_HEADWAY = (
        "The row of frequencies.txt for trip {trip} from {start} to {end} has a vehicle every "
        "{seconds:g} seconds. headway_secs is in seconds: for {seconds:g} minutes, write "
        "{meant:g}."
    )
    SCATTERED_STOPS = (
        "{count:,} of the {total:,} stops lie too far from their neighbours for any vehicle, such "
        "as {stops:and}. Check stop_lat and stop_lon in stops.txt, and the times in stop_times.txt."
    )
    TOO_FAST = (
        "Most trips run faster than any such vehicle can: route {route} averages {speed_kmh:,.0f} "
        "km/h. Check that the times in stop_times.txt are HH:MM:SS, and the places in stops.txt."
    )
    NO_DATES = (
        "No trip runs on any date: the service_id of the trips has no day of service in "
        "calendar.txt or calendar_dates.txt."
    )


class SelectionError(Code):
    """The chosen day, hours, services or land leave nothing, or make no sense."""

    PERIOD_FORM = 'The period "{text}" should be two times, such as 07:00-09:30.'
    PERIOD_ORDER = (
        "The period from {start_h:g} to {end_h:g} h must end after it starts, within 00:00 to "
        "48:00. For the night, pass 24:00, as in 22:00-26:00."
    )
    EMPTY_PERIOD = "No trip starts in the period {period}. Service runs {hours}."
    RADIUS = "walk_radius_km is {radius_km:g}, and must be from 0.01 to {most_km} km."
    UNKNOWN_MODE = 'There is no mode "{mode}". Choose from {modes}.'
    ABSENT_MODES = "The feed has no {modes:or}: only {present}."
    UNKNOWN_OPERATOR = 'The feed has no operator "{name}". The nearest that it has: {nearest}.'
    UNKNOWN_ROUTE = 'The feed has no route "{name}". The nearest that it has: {nearest}.'
    NO_COMMON_ROUTE = "No route fits the chosen modes, operators and routes all at once."
    NOTHING_INSIDE = "No stop of the chosen modes lies inside the boundary."
    NO_SERVICE = (
        "There is no service on {date:%A} {date}. The feed runs from {first} to {last}, and "
        "{typical} is a typical day."
    )
    NO_LINK = "No trip on {date} runs from one stop to another."
    NO_LINK_INSIDE = "No trip on {date} runs from one stop to another inside the boundary."
    NO_TIMED_TRIP = "No trip on {date} has times that take it from one stop to another."
    TOO_MANY_CALLS = (
        "The trips of {date} make {calls:,} stops in all, and the limit is {most:,}. Choose fewer "
        "operators or modes, or give a boundary."
    )


class FeedNote(Code):
    """Something in the files that was doubted, mended or left out."""

    IN_FEED = "In {feed}: {message}"
    PARTIAL_FEED = "The tables in {feed} were left out, as they lack {tables:and}."
    UNREADABLE = 'Values of {column} in {table}.txt taken as blank, such as "{example}": {count:,}.'
    REPEATED_ROWS = "Rows of {table}.txt left out as repeats of another row: {count:,}."
    REPEATED_IDS = (
        "Rows of {table}.txt left out because an earlier, different row has the same {column}, "
        'such as "{example}": {count:,}.'
    )
    UNDATED_RULES = "Rows of calendar.txt left out for want of valid dates: {count:,}."
    INCOMPLETE_ROWS = "Rows of {table}.txt left out as incomplete: {count:,}."
    UNKNOWN_SERVICE = "Trips left out because no calendar has their service_id: {count:,}."
    UNKNOWN_ROUTE = "Trips left out for want of a known route or service: {count:,}."
    NO_CALLS = "Trips left out for want of fixed stop times: {count:,}."
    ON_DEMAND = "On-demand stop times left out, as they are not fixed-route service: {count:,}."
    UNKNOWN_TRIP = "Stop times left out for want of a trip_id that is in trips.txt: {count:,}."
    UNKNOWN_STOP = "Stop times left out for want of a stop_id that is in stops.txt: {count:,}."
    UNPLACED_STOP = (
        "Stop times left out for want of a stop with valid stop_lat and stop_lon: {count:,}."
    )
    NO_SEQUENCE = "Stop times left out for want of a stop_sequence: {count:,}."
    FAR_STOPS = (
        "Stops left out because no vehicle could reach their place in stops.txt in the time "
        "given, such as {stops:and}: {count:,}."
    )
    MOVED_TERMINI = (
        "End stops moved to the end of their shape because no vehicle could reach their place in "
        "stops.txt, such as {stops:and}: {count:,}."
    )
    FAR_SHAPE_POINTS = "Points of shapes.txt left out as far off their line: {count:,}."
    IMPOSSIBLE_TIMES = (
        "Trips with a time in stop_times.txt that does not fit their others and was replaced, "
        "such as {time} for trip {trip} at stop {stop}: {count:,}."
    )
    TOO_FAST = (
        "Trips that run faster than such a vehicle can and were kept as listed, such as on route "
        "{route} at {speed_kmh:,.0f} km/h: {count:,}."
    )
    IMPOSSIBLE_WINDOWS = "Rows of frequencies.txt left out as impossible: {count:,}. {first}"
    OVERLAPPING_WINDOWS = (
        "Trips whose rows in frequencies.txt overlap, where the shorter headway was taken: "
        "{count:,}."
    )
    DEPOT_RUNS = "Trips left out because they take no riders, such as depot runs: {count:,}."


class DayNote(Code):
    """What was chosen, assumed or left out for one service day."""

    TYPICAL_WEEKDAY = "{date:%A} {date} was chosen as a typical busy weekday."
    TYPICAL_WEEKEND = (
        "{date:%A} {date} was chosen as a typical day: the feed has no weekday service."
    )
    THIN_DAY = "{date:%A} {date} has only {share:percent} of the trips of {typical}, a typical day."
    IDLE_FEEDS = "No trip of {feeds:and} runs on {date}. Check that the feeds cover the same dates."
    MODES_LEFT_OUT = "Modes left out: {modes}."
    SCHOOL_LEFT_OUT = "School buses are left out, as the public cannot ride them."
    CHOSEN_ROUTES = "Only {chosen:,} of the feed's {total:,} routes {chosen:was|were} chosen."
    CLIPPED = "Only stops inside the boundary count, and the links between two of them."
    DUPLICATE_TRIPS = (
        "Trips left out because another has the same line, stops and times on the day: {count:,}."
    )
    TWIN_TRIPS = (
        "Trips with the same line, stops and times as another, counted as relief vehicles: "
        "{count:,}."
    )
    SPLIT_LINES = (
        "Lines that the feed lists under several route ids, which share one headway: {count:,}."
    )
    PASSED_STOPS = "Stops left out because nobody may board or alight there: {count:,}."
    BOOKED_TRIPS = (
        "Trips that must be booked by phone, which count as if they always ran and are never "
        "redesigned: {count:,}."
    )
    STRAIGHT_LINES = (
        "Straight lines between stops stand in for shapes on {share:.0%} of the distance. They "
        "fall 3 to 26% short of the streets."
    )
    FEW_STRAIGHT_LINES = (
        "Straight lines between stops stand in for shapes on under 1% of the distance. They fall "
        "3 to 26% short of the streets."
    )
    INTERPOLATED = "Trips with blank times, which were interpolated by distance: {count:,}."
    UNTIMED = "Trips of one stop or no duration, left out of hours, speed and headways: {count:,}."
    INEXACT = (
        "Trips for which the feed gives a headway but no exact times, so that their connections "
        "are left to chance: {count:,}."
    )
