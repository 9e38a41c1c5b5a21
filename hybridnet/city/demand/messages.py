"""The sentences that several modules of this package share."""

from hybridnet.messages import Code


class CensusNote(Code):
    """What was read of a census."""

    ONE_END = "Trips start and end in proportion to {column} ({total:,.0f} in all)."
    BOTH_ENDS = (
        "Trips run between {homes} ({homes_total:,.0f} in all) and {jobs} ({jobs_total:,.0f} in "
        "all)."
    )
    MATCHED = "Districts matched by {column}: {matched:,} of {districts:,}."
    NO_ROW = "Districts taken as empty, as the table has no row for them: {names:and}."
    NO_DISTRICT = "Rows left out, as the boundary lacks their district: {names:and}."
    BLANK = "Places taken as empty, as they have no {column}: {count:,}."
    OUTSIDE = (
        "Left out, as outside the boundary: {share:percent} of {column} ({count:,.0f} of "
        "{whole:,.0f})."
    )
    NESTED = (
        "The {what} file has areas that contain others ({names:and}). The people of the smaller "
        "areas were not counted again in them."
    )
    REPEATED = (
        "The parts of {names:and} each repeat the {column} of the whole, so it was counted once."
    )
    FROM_DENSITY = "The {what} file has only a density, so {density} was multiplied by each area."
    RATE = (
        "The column {column} is a density or a rate, not a count. It places trips rightly only on "
        "a regular grid, and its total is not a number of people."
    )


class CensusError(Code):
    """A file of people or jobs is refused."""

    NO_KEY = (
        "The {what} file needs columns lon and lat, or a column that names the districts as a "
        "property of the boundary does. It has: {seen}. The boundary has: {properties}."
    )
    NO_DISTRICTS = (
        "The {what} file has no columns lon and lat, and there are no named districts to join it "
        "to. Add a boundary file that has the districts. The table has: {seen}."
    )
    MISSPELT = (
        "{record} has {cell!r} under {column}, which is no district of the boundary. If it is "
        "{district!r}, spell it so."
    )
    NO_NUMBERS = "The {what} file has no column of numbers, such as population or jobs."
    NOBODY = "Inside the boundary, the {what} file has no {column} above 0."
    NOBODY_READ = NOBODY + " {notes:sentences}"


class EvaluationError(Code):
    NO_FEED = "Today's GTFS feed is needed to score a network on its timetable."
    NO_CITY = "Give a boundary or a GTFS feed."
    NEEDS_FEED = "The {what} file needs today's GTFS feed, to find its stops."
    NO_STOPS = "Nobody can board or alight on any trip of {date}, so there is nothing to score."
    NO_TRIPS = "The origin-destination table has no trips."
    ELSEWHERE = (
        "{name} is no proposal for this city: its nearest stop is {km:distance} from today's."
    )
    OTHER_BOUNDARY = (
        "The feed's nearest stop is {km:distance} from the boundary. Check that both are of the "
        "same city."
    )
    IN_FILE = "{name}: {problem}"
    NO_WEEKDAY = "{name} has no service on a {date:%A}, the day on which today's feed is scored."
    MATRIX_NEEDS_POINTS = "--points and --matrix go together: the places, and the file to write."
    POINT_COLUMNS = "The points file needs the columns id, lon and lat."
    POINT_ID = "{record} has {id!r} under id. Each point needs an id of its own."
    TOO_MANY_POINTS = "The points file has {count:,} points, and the limit is {limit:,}."
    OUT_OF_RANGE = "{key} is {value!r}, and must be a number from 0 to {high:,}."
    NO_FILE = "There is no file {path}."
    DATE = "The date {value!r} should be written like 2026-01-06."
    NO_DURATION = (
        "No trip of this day and period takes any time between two stops, so the feed cannot be "
        "compared with a design."
    )
    STORED = "The stored evaluation is damaged: {key} is missing or of the wrong kind."
