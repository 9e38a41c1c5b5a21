"""The sentences that several modules of this package share."""

from hybridnet.messages import Code


class StudyNote(Code):
    WITHIN_TODAY = "Networks are designed within today's fleet and budget."
    AS_SQUARE = (
        "This study is derived for a square city with trips spread evenly and a full grid, so both "
        "of its networks are laid out in such a city, of the same area."
    )


class RidershipFinding(Code):
    AGAINST_TODAY = (
        "A redesigned {name} network would carry {riders}. It would cost {build:money} to build, "
        "and need a subsidy of {subsidy} a year, against {today:money} today."
    )
    AGAINST_STAND_IN = (
        "{name} would carry {riders} than the best {base} network. It would cost {build:money} to "
        "build, and need a subsidy of {subsidy} a year, against {today:money}."
    )
    GAIN = (
        "With construction and riders' time counted, the new {name} network's public gain is "
        "{gain} a year."
    )
    AT_FARE = (
        "At a fare of {fare:money}, a redesigned {name} network would carry {riders}. It would "
        "cost {build:money} to build, and need a subsidy of {subsidy} a year, against "
        "{today:money}."
    )
    NO_DESIGN = "No new network of this technology keeps the limits, so only today's is studied."
    FREE = (
        "With free fares, today's network would carry {riders}. It would need a subsidy of "
        "{subsidy} a year, against {today:money}."
    )
    FARE = (
        "At a fare of {fare:money}, today's network would carry {riders}. It would need a subsidy "
        "of {subsidy} a year, against {today:money}."
    )
    CUT = (
        "A cut of {cut:percent} in today's subsidy would end with {riders}, and a vehicle every "
        "{every} instead of {today}."
    )
    MAY_COLLAPSE = (
        "A cut of {cut:percent} in today's subsidy would end with {riders} at best. At worst, lost "
        "fares and thinner service feed each other until nothing runs."
    )
    COLLAPSE = (
        "After a cut of {cut:percent} in today's subsidy, the service could not pay its way at "
        "any headway, and would end."
    )
    NO_CUT = "With no cut in subsidy, today's service and riders stay as they are."
    NO_CUT_NEW_FARE = "The subsidy is not cut."
    BESIDE_FARE = "{said} That comes on top of what the new fare does."
    JOURNEYS = "The new network would carry {then} journeys a year, against {today}."
    NO_GAIN = "The model has no better network than today's. {said}"
    LINES_ALONE = "The new lines alone, against today's at the same fare, bring {riders}."
    PAPERS_RIDERS = "No ridership is given, so today has the paper's {journeys} journeys a year."
    NO_SUBSIDY = "Fares cover today's running cost, so there is no subsidy to cut."
    MORE_BY_MODE = "{name} would attract the most riders"
    ASK = "Enter today's ridership and network below. Until then, a best design stands in."
    STAND_IN = (
        "Today's network is not given, so the best {name} network stands in for it. Give three of "
        "today's stop spacing, headway, network length and fleet."
    )
    OTHER_COST = (
        "The model prices today's network at {model:money} a year, and you gave {given:money}. "
        "Subsidies here use the model's prices: set the costs of a vehicle to close the gap."
    )
    FAR = "A change of over {share:percent} in ridership lies beyond the evidence."
    SUNK = (
        "Today's {name} lines are built already. The public gain counts their construction as "
        "though it could be saved, so it is no reason to close any."
    )
    CROWDED = (
        "With its new riders, the new network's fullest vehicle could carry {load:,.0f}, and has "
        "room for {capacity:,.0f}."
    )
    CROWDED_BY_FARE = (
        "At the lowest of these fares, today's fullest vehicle could carry {load:,.0f}, and has "
        "room for {capacity:,.0f}."
    )
    CROWDED_BY_CUT = (
        "After the cut, the fullest vehicle could carry {load:,.0f}, and has room for "
        "{capacity:,.0f}."
    )
    TIMETABLE = (
        "After the cut, vehicles may run over {most:g} minutes apart. Riders then use a timetable, "
        "so the loss is overstated."
    )
    BASIS = (
        "Today is taken as {trips:number} journeys a year at {fare:money} each, on a {name} "
        "network with stops {km:distance} apart and a vehicle every {every:minutes}, which "
        "costs {cost:money} a year to run."
    )
    RANGES = (
        "Ranges span the published evidence and your own values: trips that feel 1% shorter bring "
        "{time[0]:g} to {time[1]:g}% more riders, and a fare 1% higher loses {fare[0]:g} to "
        "{fare[1]:g}%. The strongest response takes years."
    )
    TERMS = (
        "Subsidy is running cost less fares; below zero it is a surplus. Public gain is what "
        "riders gain in time and fares, less any rise in subsidy and in the yearly cost of "
        "construction. {weights}"
    )


class LayerFinding(Code):
    NONE_ASKED = "The network has one layer. Set {key:input} to BRT or Metro to try a second."
    PAYS = (
        "A fast {fast} layer over a local {local} network pays. Counting riders' time and public "
        "money, it is {share:percent} better than {alone} alone, the best single network."
    )
    LOSES = (
        "A fast {fast} layer over a local {local} network does not pay. Counting riders' time and "
        "public money, it is {share:percent} worse than {alone} alone."
    )
    SLIGHTLY_BETTER = (
        "It is too close to tell whether a fast {fast} layer over a local {local} network pays. "
        "Counting riders' time and public money, it is only {share:percent} better than {alone} "
        "alone."
    )
    SLIGHTLY_WORSE = (
        "It is too close to tell whether a fast {fast} layer over a local {local} network pays. "
        "Counting riders' time and public money, it is {share:percent} worse than {alone} alone, "
        "within the model's error."
    )
    EMPTY = (
        "A fast {fast} layer over a local network does not pay here: one of the two would run "
        "almost empty. {alone} alone is better."
    )
    NO_PAIR = "No local network and fast {fast} layer were found that together keep the limits."
    EXISTING = (
        "Keep the {fast}, and run a local {local} network with stops {km:distance} apart and a "
        "vehicle every {every:minutes}."
    )
    WHO = (
        "{share:percent} of riders take the fast {fast}, for trips of {km:distance} on average, "
        "and the rest stay on the local {local}. {fed:.0%} of the ways to and from a station are "
        "by {local}, and the rest on foot."
    )
    HARDLY_ANY = "With trips spread evenly over the city, hardly anyone would take the {fast}."
    SCORES = (
        "The two layers cost {run:money} a year to run and {build:money} to build, and score "
        "{two:,.1f}. {alone} alone scores {one:,.1f}."
    )
    UNDERSTATED = (
        "The model spreads trips evenly, and a real {fast} runs where they are dense. It carries "
        "more than is shown here, and these figures are no reason to close it."
    )
    TOO_SHORT = (
        "{key:input} must be at least {km:,} km for the model to spread it over a city of this "
        "size. Study a shorter system as a single line."
    )
    NO_SIZE = (
        "With as many trips a km², two layers clearly pay in no city up to {km:distance} across."
    )
    FROM_SIZE = (
        "With as many trips a km², two layers clearly pay in cities over about {low:distance} "
        "across."
    )
    ONE_SIZE = (
        "With as many trips a km², two layers clearly pay in cities about {low:distance} across."
    )
    BETWEEN_SIZES = (
        "With as many trips a km², two layers clearly pay in cities about {low:distance} to "
        "{high:distance} across."
    )
    LIMITS = (
        "Riders here take the nearest station and real ones pick a better, so a loss of under "
        "{loss:percent} settles nothing. One fare covers both layers. Local vehicles are fuller "
        "near stations than is shown."
    )
    MAP = "Fast lines {fast:distance} apart, over local ones {local:distance} apart"
    MAP_THINNED = "Lines are too close to draw them all."


class VanFinding(Code):
    NONE_ASKED = "There are no vans. Set {key:input} above zero to size a door-to-door service."
    COST = (
        "A door-to-door service for riders who cannot walk to a stop needs {vans:number} "
        "{vans:van|vans}, and costs {year:money} a year: {trip:money} a trip."
    )
    BUDGET = (
        "The vans add {cost:percent} to the running cost of {network}, for {trips:percent} more "
        "trips."
    )
    TODAYS = "today's network"
    DESIGNED = "the model's {mode} design"
    RIDE = "With up to {riders:g} aboard, a ride takes about {ride:minutes}."
    FEW_CALLERS = (
        "Fewer than {least} callers wait at a time, too few for the formula. At this scale, price "
        "taxis instead."
    )
    LIMITS = (
        "Vans have the Bus's speed and running costs, are always busy, and come on top of any "
        "budget. Their trips go between any two points of the city. Real services stand idle at "
        "times, and have shorter trips."
    )
    BY_SHARE = "With ten times the trips, each would cost {less:percent} less"
    BY_YEAR = "The vans cost {year:money} a year, beside {network:money} for {name}"


class ZoneFinding(Code):
    NONE_ASKED = "The suburbs are one zone. Clear {key:input}, or lower it, to try two."
    LOSES = (
        "Expresses to the outer suburbs do not pay here. They skip stops, but each suburb gets "
        "fewer vehicles: in riders' time and public money, the best plan is {share:percent} worse."
    )
    BARELY = (
        "Expresses to the outer suburbs barely pay here. Counting riders' time and public money, "
        "they are {share:percent} better: too little to settle anything."
    )
    PAYS = (
        "Expresses to the outer suburbs pay here. Counting riders' time and public money, they are "
        "{share:percent} better."
    )
    NO_SUBURBS = "Expresses to the suburbs have no use here, as the grid covers the whole city."
    NO_DESIGN = "No network with expresses to the outer suburbs was found that keeps the limits."
    DESIGN = (
        "In that plan {share:percent} of vehicles make no stop between {start:distance} and "
        "{end:distance} from the middle of the city, and then serve the outer zone. The rest serve "
        "the inner zone and turn back."
    )
    NO_STOP_SKIPPED = "Even that plan skips no stop: its inner zone is narrower than their spacing."
    WIDTHS = (
        "Expresses pay if the central grid must stay under about {alpha:percent} of the city's "
        "width, and then by up to {most:percent}."
    )
    NO_WIDTH = "Expresses would not pay even with a grid over only {alpha:percent} of the width."
    INSIDE_CENTRE = (
        "{key:input} must lie outside the central grid, which is held at {alpha:percent}."
    )
    CROWDED = (
        "With two zones the fullest vehicle carries {load:,.0f}, with room for {capacity:,.0f}."
    )
    PASSING = "Expresses need passing lanes or tracks, which are not priced."
    LIMITS = "Riders here come at random. Commuters who use a timetable would gain more from zones."
    MAP = "Expresses cross the inner zone without stopping"
