"""The sentences that several modules of this package share."""

from hybridnet.messages import Code


class PlanError(Code):
    """Why no master plan can be made."""

    SMALL_BOUNDARY = (
        "The boundary covers {area_km2:number} km², which is too small for a network: people can "
        "walk across it. The least is {least:g} km²."
    )
    SMALL_LAND = (
        "The inhabited land that one network can reach covers {area_km2:number} km², which is too "
        "small for a network: people can walk across it. The least is {least:g} km²."
    )
    LARGE_BOUNDARY = (
        "The boundary covers {area_km2:,.0f} km², and the limit is {most:,} km². Cut it down to "
        "the built-up area."
    )
    FEW_STOPS = (
        "The area is too small for a network of this design: {area_km2:number} km² with stops "
        "{spacing_km:distance} apart has room for fewer than {least} stops. Take a larger area, "
        "more demand or a cheaper technology."
    )
    MANY_STOPS = (
        "The plan is too large: {area_km2:number} km² with stops {spacing_km:distance} apart needs "
        "about {stops:number} stops, and the limit is {most:,}. Cut the boundary down to the "
        "built-up area, or set the stops farther apart."
    )
    ONE_STOP = "The area is too small for a network: its demand is all within reach of one stop."
    MANY_PLACES = (
        "There are {count:,} key places, and the limit is {most}. Keep those that must have a "
        "stop at their door, and give the others as jobs."
    )
    BAD_BEARING = "The bearing is {bearing_deg}; it must be a number of degrees."
    CENTRE_OUTSIDE = (
        "The centre is outside the city. Give a point inside the boundary, longitude first."
    )
    HALF_A_CENTRE = "The centre needs both {keys:and input}, or neither."
    NOBODY_INSIDE = (
        "None of the {what} lies inside the boundary, on land that a network can reach. Check "
        "that both files show the same city."
    )
    NO_SERVICE = (
        "{share:percent} of today's money and {fleet} {fleet:vehicle|vehicles} cannot run any line "
        "of the plan. Raise the budget."
    )


class PlanCaution(Code):
    """What a reader must know before trusting a plan."""

    LIMIT_AGAINST_RIDERS = "The plan cannot keep {limit:setting}: its riders need {needed}."
    LIMIT_AGAINST_MAP = "The plan cannot keep {limit:setting}: on this map it needs {needed}."
    OTHER_DEMAND = (
        "This plan is for the demand that is set, {demand:number} trips an hour. The yearly "
        "ridership stands for {implied:number}."
    )
    DEMAND_FROM_PEOPLE = (
        "Demand is assumed: {demand:number} trips an hour, or {each} journeys a year for each of "
        "{people:,.0f} people. Give {key:input} if you know it."
    )
    DEMAND_BEYOND_PEOPLE = (
        "A demand of {demand:number} trips an hour is {each:number} journeys a year for each of "
        "{people:,.0f} people. Is it this city's?"
    )
    FEED_ELSEWHERE = "Today's feed is left out: none of its routes runs inside the boundary."
    ABOVE_TODAY = (
        "This plan runs {fleet:,.0f} vehicles, and today's fleet is {today:,.0f}. To keep within "
        "that, give today's feed or set {key:input}."
    )
    STRAIGHT_LINES = (
        "The plan's lines run straight where there may be no street, while today's must follow "
        "theirs. That flatters the plan: give the city's streets for a fairer test."
    )
    FEW_STREETS = (
        "No usable street is known for {share:percent} of the plan's length. Those stretches are "
        "scored as if a straight street or bridge were there, which flatters the plan."
    )
    OTHER_SPEED = (
        "The plan's vehicles cruise at {speed_kmh:.0f} km/h and today's at {today_kmh:.0f}, so "
        "the difference in trips is not the layout's alone."
    )
    STANDARDS = (
        "The plan breaks {count} of the service standards that a redesign keeps, and plan.json "
        "lists them. {first}"
    )
    IDLE_LINES = (
        "The budget leaves {count} {count:line|lines} of the plan with no service, such as {first}."
    )
    OVERFULL = (
        "Vehicles are over capacity on {count} {count:line|lines} of the plan. Those of line "
        "{line} carry {load:.0f} riders on its fullest link."
    )


class PlanNote(Code):
    """What was made of the inputs, and what to check in the result."""

    WITHIN_TODAY = (
        "The plan is laid for today's fleet and budget. To see the optimum, change {key:input}."
    )
    DETACHED = (
        "The plan leaves {area} km² unserved, with {share:percent} of the demand: land that is "
        "too small or too far out for a line to reach."
    )
    EMPTY_LAND = "The plan leaves out {area} km² where no trip starts or ends."
    PLACES_OUTSIDE = "These key places are outside the boundary, and get no stop: {names:and}."
    UNDER_A_MINUTE = (
        "On {length_km:distance} of the plan, vehicles run under a minute apart: on line {line}, "
        "one every {seconds} seconds. These stretches call for larger vehicles, passing lanes or "
        "a parallel route."
    )
    CROSSING = (
        "Line {line} runs {length_km:distance} outside the boundary. A bridge or a tunnel there "
        "is not in the costs."
    )
    FAR_FROM_STOPS = "{share:percent} of the demand is over {spacing_km:distance} from a stop."
    STOPS_UNLIKE_IDEAL = "The plan is far from its ideal in stops: it has {ratio:.0%} as many."
    LENGTH_UNLIKE_IDEAL = "The plan is far from its ideal in length: it is {ratio:.0%} as long."
    SCORE_UNLIKE_IDEAL = "The plan is far from its ideal in score: it is {extra:percent} worse."
    DEMAND_FROM_RIDERSHIP = "Demand is {demand:number} trips an hour, from the yearly ridership."
    DEMAND_FROM_SHARE = (
        "Demand is {demand:number} trips an hour, from {share:percent} of the yearly ridership: "
        "the replaced routes' share of today's hours."
    )
    DEMAND_FROM_FLEET = (
        "A feed does not count riders, so the grid is sized for {demand:number} trips an hour, or "
        "{each} for each of today's peak vehicles. Give the yearly ridership to check crowding."
    )
    KEPT_ROUTES = (
        "The plan leaves {count} of today's routes as they are, with {share:percent} of the "
        "hours: other modes, and routes that run mostly outside the boundary. Both columns "
        "include them."
    )
    GUESSED_BEARING = (
        "The grid's bearing is a guess from the outline. Check it against the main streets, or "
        "give streets, districts or a feed."
    )


class PhaseFinding(Code):
    """When a plan's benefit comes."""

    NO_BENEFIT = "No phase saves riders any time, so the order of opening does not matter."
    NONE_BEATS_TODAY = "No phase of this plan feels quicker than today's network."
    STOP_EARLY = (
        "Riders are best off after phase {number} of {count}, when a trip feels {saved_min:.1f} "
        "minutes quicker than today. The later phases take time away again."
    )
    BOUGHT = "By then, {cost:money} a year buys {share:percent} of the benefit"
    QUICKER_BY_THEN = "By then, a trip feels {minutes:.1f} min quicker than today"
    SLOWER_BY_THEN = "By then, a trip feels {minutes:.1f} min slower than today"
    ONLY_WHOLE = "This plan gives most of its benefit only once it is whole."
    MOST_BY_COST = (
        "By phase {number} of {count}, riders have {benefit:percent} of the plan's benefit for "
        "{part:percent} of its cost."
    )
    MOST_BY_LENGTH = (
        "By phase {number} of {count}, riders have {benefit:percent} of the plan's benefit from "
        "{part:percent} of its length."
    )


class PlanMethod(Code):
    """How a plan's figures were found."""

    SKETCH = "This is a sketch for planners to start from: it knows nothing of slopes or traffic."
    EQUAL_RESOURCES = (
        "The plan runs over today's span, {span}. It gets the money of the routes that it "
        "replaces, shared among the periods as their service is, and today's fleet."
    )
    IDEAL = (
        "The ideal is the model's best network for a rectangle of {long_km:distance} by "
        "{short_km:distance}, which has the city's area and mean distance."
    )
    BY_FREQUENCY = (
        "Both carry the same {demand:number} trips an hour, and riders wait half a headway."
    )
    SCORE = (
        "A score is in minutes, and lower is better. It counts walking at {speed_kmh:number} km/h "
        "and adds a penalty for each change."
    )
    PHASED = (
        "Figures are totals of all that is open. The yearly cost is operation and the annuity on "
        "construction. The benefit is riders' time saved against having no transit; no trip counts "
        "as more than {worst:g} times its score on the whole plan, as people would then go another "
        "way. Lines open at their final headways, and crowding on the way is not checked."
    )
    PHASED_IN = (
        "As lines open, the routes of today's that they overlap most close, to pay for their "
        "hours. Each phase is scored on its timetable, and the last is the whole plan. Figures "
        "are for the whole system. A phase on the way may need more peak vehicles than today."
    )
