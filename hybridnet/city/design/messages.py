"""The sentences that several modules of this package share."""

from hybridnet.messages import Code


class AlternativeFinding(Code):
    LOSE_A_STOP = "{share:.1%} of {who} would no longer have a stop within 400 m."
    KEEP_A_STOP = "Everyone who has a stop within 400 m keeps one."
    WORST_DISTRICT = "The largest clear loss is in {name}: {minutes:.1f} minutes on the mean trip."
    NO_DISTRICT_LOSES = "No district's mean trip gets clearly longer."
    ESTIMATE = (
        "With your edits the mean trip feels like about {new:.1f} minutes, against {today:.1f} "
        "today, for {cost:.0%} of today's money."
    )
    SO_FAR = "{name} so far: about {share:.0%} quicker than today, by the search's own estimate."
    NO_GAIN_YET = "{name} so far: no quicker than today, by the search's own estimate."
    NOT_CARRIED_OVER = "{name} does not fit the new files or choices, and is left out. {problem}"


class RedesignError(Code):
    NO_BUSES = (
        "There is no bus route to redesign on {date:%A} {date}. One must set out in at least "
        "{hours} of the hours from 07:00 to 19:00, and not be locked."
    )
    TOO_MANY_STOPS = (
        "The routes to redesign call at {count:,} stops, and the limit is {most:,}. "
        "Lock some routes, or choose a part of the city."
    )
    NO_OPERATOR = 'The feed has no operator "{name}". The nearest is {nearest:or}.'
    NO_ROUTE = 'The feed has no route "{name}". The nearest is {nearest:or}.'
    NO_STOP = 'No stop "{name}" is served on the analysed day. The nearest is {nearest:or}.'
    NO_PLACE = 'No key place or stop is called "{name}". The nearest is {nearest:or}.'
    NO_BUDGET = (
        "The lines that stay as they are leave nothing to run another. "
        "Raise {key:input}, or lock fewer lines."
    )
    DAMAGED_PLAN = "The plan of lines is damaged, or is not one that hybridnet wrote."
    OTHER_CITY = (
        "Line {line} uses a stop or a link that this city does not have. "
        "Give the feed and the streets with which the plan was made."
    )
    OTHER_PERIODS = (
        "Line {line} has headways for other days or periods than this feed's. "
        "Give the feed and the date with which the plan was made."
    )
    FIXED_ROUTE = (
        "Route {name} cannot change here: it is locked, is not one of this operator's regular bus "
        "routes, or is not in the feed."
    )
    NO_GOAL = 'There is no goal "{name}". Choose {goals:or}.'
    EFFORT = "The effort must be a number from {low:exact} to {high:exact}, not {value}."
    SEED = "The seed must be a whole number of 0 or more, not {value}."


class EditError(Code):
    LAST_LINE = "That is the last line. Add another before you drop it."
    TWO_STOPS = "Choose at least two stops, at different places."
    NOT_A_BUS_STOP = 'No bus can reach the stop "{stop}". Choose one that a bus calls at today.'
    NO_WAY = (
        "No bus can drive that way through {stops:and} and back, and turn at both ends. "
        "Choose a stop on a street that buses run through."
    )
    NO_LOOP = "No bus can drive round through {stops:and}. Leave out any stop on a dead end."
    NO_DETOUR = (
        'No bus can leave the line for "{stop}" and join it again. '
        "Choose a stop on a street that buses run through."
    )
    NOT_ON_LINE = 'The line does not pass "{stop}".'
    AN_END = 'The line ends at "{stop}", so it cannot skip that stop. End it at another instead.'
    NO_OTHER_STREET = 'The line already passes "{stop}". Pull it to a stop on another street.'
    PIECES = "Its pieces do not join end to end. Snap their ends together, or merge them."
    NO_TRIPS = "The line would have no bus left on any day. Drop it instead."
    NOT_THAT_DAY = "The line has no bus on that day. Give one of its periods a headway first."
    SPAN = "The first bus must leave before the last, and some bus must be left between them."
    NO_SUCH_LINE = "That line is no longer in the plan."
    HEADWAY = "A headway must be from {low} to {high} minutes, not {value}."
    NO_LINES = "The file of lines has no line in it. Edit a network.geojson, and save its lines."
    OFF_THE_LINKS = "It does not follow stops that a bus can drive between, and turn at."
    NEEDS_HEADWAY = "A new line needs a headway_min."
    CUT_PROPERTY = (
        "Its property `plan` is cut short, as a shapefile does. Save as GeoJSON or GeoPackage."
    )
    IN_LINE = "Line {line} cannot be used. {problem}"


class RedesignNote(Code):
    NOTHING_BETTER = (
        "The search found no {name} network that is quicker than today's, so this one is today's."
    )
    STEP = (
        "Replace {count:route|routes} {old:and} with {new:and}. "
        "The city's mean trip then feels {minutes:.2f} min quicker."
    )
    STEP_THAT_COSTS = (
        "Replace {count:route|routes} {old:and} with {new:and}. "
        "The city's mean trip then feels {minutes:.2f} min longer."
    )
    CLOSURE = (
        "Close {count:route|routes} {old:and}, as you decided. "
        "The city's mean trip then feels {minutes:.2f} min longer."
    )
    CUT = "Save {share:.1%} of the money. {change}"
    PHASE = (
        "Open {opened:line|lines} {new:and} in place of {closed:route|routes} {old:and}. "
        "Trips then feel {share:.1%} {way} than today, for {cost:.0%} of today's money and "
        "{vehicles} buses."
    )
    CURVE = "With the same lines, trips feel {points:and}."
    CURVE_POINT = "{share:.1%} {way} on {cost:.0%} of today's money"
    QUICKER = "quicker"
    SLOWER = "slower"
    STEP_LINE = "line {name} ({ends}) every {headway:g} min"
    OTHER_ALPHA = (
        "The model and the search disagree on the centre: {name} is most like a grid over "
        "{value:.0%} of the city's side, where the model wants {target}."
    )
    OTHER_SPACING = (
        "The model and the search disagree on stops: {name} is most like a spacing of "
        "{value:distance}, where the model wants {target}."
    )
    OTHER_HEADWAY = (
        "The model and the search disagree on headways: {name} is most like a headway of "
        "{value:minutes}, where the model wants {target}."
    )
    THINNED = "{count} close-set {count:stop is|stops are} thinned out: {names:and}."
