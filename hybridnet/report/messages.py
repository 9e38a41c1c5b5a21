"""The model's limits and its source, which the pages, the brief and the workbooks all give."""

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
