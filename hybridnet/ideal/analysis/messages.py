"""The sentences that several modules of this package share."""

from hybridnet.messages import Code


class WouldWin(Code):
    """What single change would let a losing technology win."""

    ALREADY = "{mode} wins with these inputs."
    ONE_WAY = "{mode} would win {ways[0]}."
    TWO_WAYS = "{mode} would win {ways[0]}, or {ways[1]}."
    BY_DEFAULT = "{mode} would win only {way}, which rules its rivals out."
    NEVER = "No single realistic change makes {mode} win here."
    NOT_ENOUGH = "For {whose}, no usual value of these is enough by itself: {labels:and}."


class LimitFinding(Code):
    """What the limits do to the design."""

    NO_DESIGN = "These limits leave no workable design. What would give one is said below."
    NONE_SET = "No limit is set."
    FREE = "The limits cost nothing: the best {mode} network keeps them all."
    OWN_DESIGN = "You set this {mode} design yourself, so limits do not move it. {faults:sentences}"
    SLOWER = (
        "Because of {limits:and}, a trip by {mode} takes {time:minutes} longer, and the score is "
        "{worse:percent} worse."
    )
    NO_SLOWER = (
        "Because of {limits:and}, {mode} scores {worse:percent} worse, but trips are no slower."
    )
    OTHER_WINNER = (
        "Because of {limits:and}, {mode} wins in place of {rival}, with a score {worse:percent} "
        "worse."
    )
    HALF_BUDGET = (
        "A trip by {mode} takes {time:minutes} on {budget:money} a year, and {half:minutes} on "
        "half of that"
    )
    NO_HALF_BUDGET = (
        "A trip by {mode} takes {time:minutes} on {budget:money} a year. Half of that buys no "
        "workable network"
    )


_TRIP = " A trip takes {clock_min:minutes}."


class Headline(Code):
    """The answer. `technology` is a mode's name, explained where it needs to be."""

    BEST = "{technology} suits {city} best: {design}." + _TRIP
    NAMED = "The best network for {city} by {technology} has {design}." + _TRIP
    PINNED = "With your choices, {technology} has {design}." + _TRIP
    OWN = "Your design for {city} by {technology} has {design}." + _TRIP
    DOUBTFUL = (
        "The model does not fit {technology} in {city}. Its formulas lead to {design}." + _TRIP
    )
    PINNED_DOUBTFUL = (
        "The model does not hold for your choices. Its formulas lead to {design}." + _TRIP
    )
    TODAY = "With today's {resources:and}, run {technology}: {design}." + _TRIP
    TODAY_AND_BUILDING = (
        "With today's {resources:and} and {money:money} to build, {technology} has {design}."
        + _TRIP
    )
    NO_RATE = (
        "No advice yet: give an exchange rate or local prices. At 1 {currency} to the dollar, "
        "{technology} has {design}."
    )
    NONE = "The model has no design to advise for these inputs. Here is what would fit."


class Verdict(Code):
    """The best technology against the second best."""

    FASTER_DEARER = (
        "{first} saves {minutes:minutes} a trip over {second} and costs {money:money} more. {call}"
    )
    FASTER_CHEAPER = (
        "{first} saves {minutes:minutes} a trip over {second} and costs {money:money} less. {call}"
    )
    SLOWER_CHEAPER = (
        "{first} takes {minutes:minutes} longer a trip than {second}, but costs {money:money} "
        "less. {call}"
    )
    SLOWER_DEARER = (
        "{first} takes {minutes:minutes} longer a trip than {second} and costs {money:money} more, "
        "but it scores better once walking, waiting, changing and costs to others are weighed."
    )
    TOO_CLOSE = "Counting both, the two are too close to call."
    NARROW = "Counting both, it narrowly wins."
    CLEAR = "Counting both, it clearly wins."
    NEEDS_BUILDING = (
        "Today's {resources:and} can run {today}. {first} would score better, but needs "
        "{money:money} to build."
    )
    OWN_DOUBTFUL = "Your own design is doubtful, so it is not ranked."
    ONLY = "Only {first} has a design for which the model holds."
    NONE = "No technology has a design for which the model holds."
    NO_RATE = "No winner yet: the prices are dollars, and your currency is {currency}."


class OwnDesign(Code):
    """What the visitor's own α, s or H costs against the same technology's optimum."""

    INVITATION = "Drag to see the price of leaving the optimum."
    SAME = "Your design scores the same as the {mode} optimum."
    WORSE = (
        "Your design scores {share:percent} worse than the {mode} optimum: {minutes} and {money} "
        "a trip."
    )
    BREAKS_LIMIT = (
        "Your design scores {share:percent} better than the {mode} optimum, by breaking a limit."
    )
    BELOW_CRITICAL = (
        "Stops closer than the critical spacing, {critical_km:distance}, cost both riders and "
        "the public more."
    )
    IMPOSSIBLE = "No design with these choices keeps the limits."
    BEST_SOUND = "The best design for which the model holds scores {share:percent} worse: {design}."


class Tested(Code):
    """Which design is put to the test."""

    NONE = "There is no workable design to put to the test."
    PINNED = "The design that you set is not workable. {faults:sentences}"
    NEAREST = (
        "The model does not hold for the {mode} design on the other pages. This page tests the "
        "nearest one for which it does: stops {km:distance} apart, every {headway:minutes}."
    )


class Period(Code):
    """Service through the day."""

    TIMETABLE = "Through the day, run {mode} every {peak} at rush hour and every {night} at night."
    PINNED = "You set a vehicle every {peak}, so every period keeps that."
    MORE_VEHICLES = (
        "Rush hour then needs {fleet} vehicles, not the design's {design_fleet}, which run at one "
        "headway all day. Fewer run in the quiet hours, and running costs {cost:money} a year, "
        "against {design_cost:money}."
    )
    SAME_VEHICLES = (
        "The design's {design_fleet} vehicles are enough. Running costs {cost:money} a year, "
        "against {design_cost:money} with one headway all day."
    )
    ROUNDED = (
        "Easy headways of {headways:and} min make the score {extra:percent} worse, and cost "
        "{cost:money} a year."
    )
    NOT_ROUNDED = "No easy headway keeps the limits in these periods: {periods:and}."
    DO_NOT_FIT = "These periods do not add up to the city's year of service."
    NO_HOURS_LEFT = (
        "The peak and the night take {hours:number} hours, and leave nothing of a day of "
        "{day:number}. Shorten them, or raise the hours of service."
    )
    NO_TRIPS_LEFT = (
        "A peak of {hours:number} hours at {factor:number} times the average leaves no trips for "
        "the other periods. Shorten the peak to under {most} hours, or lower the peak factor."
    )


class Gap(Code):
    """Why a routed figure differs from its formula."""

    NONE = "They agree."
    FORKS_LATE = "A branch keeps its frequency until it forks; the formula thins it at every step."
    FORKS_AT_ONCE = "A fork divides the vehicles at once, and this is the least frequent branch."
    SIDESTEPS = "Whole branches step sideways more than the formula's."
    ENDS_SHORT = "Lines end at their last stop, half a cell short of the city's edge."
    FEW_SIDESTEPS = "Lines end short, and only some branches step sideways; in the formula all do."
    DISTANCE = "It follows the distance run."
    BOARDINGS = "The same boardings delay a different distance run."
    STRETCHED = "The same boardings delay a different distance run, and cells are not quite square."
    GATHERS = "Riders gather on a few lines, where the formula spreads them over all."
    SHORT_TRIPS = "Short trips seldom cross the busiest link; the formula scales all loads alike."
    MARGIN = (
        "The formula keeps a margin for uneven loads, and routed riders spread over more links."
    )
    CUT_CELLS = "The core's edge cuts through cells, or whole cells are not quite square."
    EMPTY_CELLS = "A cell without a stop has fewer stops around it at the city's edge."
    ONE_WAIT = "A trip along one line waits only once."
    ONE_WAIT_BRANCHES = ONE_WAIT + " Branches keep their frequency until they fork."
    OUTER_WAIT = "A fork divides the vehicles at once, so outer riders wait longer."
    RIDE = "It follows the length of a ride and the speed."
    SCALED_DETOURS = "The formula scales detours with the typical trip, and lines do not."
    SHORTCUTS = "Riders find shorter ways between outer stops than the formula's, by the centre."
    GOES_ROUND = "Trips within one stop's cell are left out, and some riders go round to wait less."
    NO_TRANSFER = "A trip along one line needs no transfer; the formula gives every trip one."
    MORE_TRANSFERS = (
        "Riders change to leave an infrequent branch, which the formula does not count."
    )
    DISTANCE_AND_FLEET = "It follows the distance run and the fleet."
    LENGTH = "It follows the length of line."
    LENGTH_AND_DISTANCE = "It follows the length of line and the distance run."
    SUM = "The sum of its parts, of which {part} differs most."
