"""The sentences that several modules of this package share."""

from hybridnet.messages import Code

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
    JAMMED_HUB = (
        "So small a grid does not work in {city}: all the spokes share a few central lines, where "
        "{technology} would come every {seconds:.0f} seconds."
    )
    TODAY = "With today's {resources:and}, run {technology}: {design}." + _TRIP
    TODAY_AND_BUILDING = (
        "With today's {resources:and} and {money:money} to build, {technology} has {design}."
        + _TRIP
    )
    NO_RATE = (
        "No advice yet: give an exchange rate or local prices. With the prices as they stand, "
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
    NO_RATE = "No advice yet: the prices are dollars, and your currency is {currency}."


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
        "The model does not hold for the {mode} design on the Design page. This page uses the "
        "nearest one for which it does: stops {km:distance} apart, every {headway:minutes}."
    )
