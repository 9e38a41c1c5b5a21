"""The sentences that several modules of this package share."""

from hybridnet.messages import Code


class Prospect(Code):
    LITTLE = "At today's cost, a hybrid network would gain riders little or nothing."
    NO_DESIGN = "No workable hybrid design fits today's cost."
    AT_TODAYS_COST = (
        "{which} cuts a trip from {now:number} to {then:minutes} at today's running cost."
    )
    AT_OTHER_COST = (
        "{which} cuts a trip from {now:number} to {then:minutes} at {ratio:number} times today's "
        "running cost."
    )
    EASIER = (
        "{which} is hardly quicker, but cuts riders' weighted time by {saved:percent}, at "
        "{ratio:number} times today's running cost."
    )
    TARGET = (
        "For the same cost, the model would have a grid over the central {alpha:percent} of the "
        "side, stops {spacing_km:distance} apart, and a vehicle every {headway_min:minutes}."
    )
