"""The sentences that several modules of this package share."""

from hybridnet.messages import Code


class PackGuide(Code):
    INSIDE = "The next pages have {parts:and}."
    MAPS = (
        "Colours show each line's headway, the time between its buses, as a mean over "
        "{hours} on {day}."
    )
    SHAPES = (
        "The last three rows describe the ideal network that is most like each real one: the "
        "share of the city's width that has a grid of crosstown lines, the distance between "
        "stops, and the time between buses. The model's target is for the same budget."
    )
    STEPS = (
        "These changes make up the gentle plan. Each can be made alone, within the budget of "
        "hours and vehicles. The largest gain comes first."
    )
    GROUPS = (
        "Each pair of figures is today's, then the plan's. Trip is the mean trip from there, and "
        "± the sampling error of its change. Gain and Lose are the riders whose trip changes by 3 "
        "minutes or more. Near is within 400 m, and frequent is every 15 minutes. Reach is the "
        "share of the city's {what} that can be reached in that time."
    )
    SOME_DISTRICTS = (
        "Of the {total:,} districts, here are the {count} that gain least and the {count} that "
        "gain most. The workbook has them all."
    )
    LOST_STOPS = (
        "The longest walk comes first, and the two sides of a street are one stop. Calls are the "
        "vehicles that stop there in the hours {hours}."
    )
    SHEETS = (
        "These headways are means over the hours {hours}, and each sheet has the timetable's own, "
        "for the way out. Lengths, times and vehicles are those of {day}. A line's vehicles are "
        "those that it needs alone: lines that share vehicles need fewer together."
    )
    STOPS = "Stops: {names}."
    SHARES = "Shares are fractions: 0.25 is 25%. Times are minutes by the clock."
    FOOTER = "A model's estimate by hybridnet, on the timetable of {date:%A} {date}"


CAVEATS = (
    "Demand is fixed. A better network draws more riders, and the model does not count them.",
    "Trips start and end evenly over a flat city with a street wherever a line needs one. Rivers, "
    "hills and a few very busy corridors can change the answer.",
    "One technology serves the whole city. Real cities mix them, and the model cannot judge one "
    "metro line among buses.",
    "Vehicles run evenly spaced, and riders come without a timetable. Bunching lengthens waits; "
    "timetables shorten them where service is thin.",
    "The peak fleet is paid for in every hour of service, which overstates running costs unless "
    "the hours of service allow for it.",
    "The default costs are dollars of 2009. Replace them with local ones before money follows.",
)
"""When not to trust the model."""

SOURCE = (
    "The model is that of C. F. Daganzo, Structure of Competitive Transit Networks, working paper "
    "UCB-ITS-VWP-2009-6 (2009), with additions by hybridnet."
)
