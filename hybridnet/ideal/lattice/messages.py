"""The sentences that several modules of this package share."""

from hybridnet.messages import Code


class NetworkError(Code):
    """Why a network cannot be laid out, or riders cannot be routed over it."""

    BAD_WEIGHTS = "The {what} must be numbers from 0 up, and not all zero."
    NO_POINTS = "The demand has no points."
    CENTRE_MISFITS = (
        "A centre of {centre} stops does not fit in the middle of {side}: it needs at least one "
        "stop, and the same number of stops on either side."
    )
    TOO_MANY_STOPS = (
        "This design has about {stops:,} stops, and whole lines are laid out for at most "
        "{most:,}. Set the stops farther apart, or take a smaller city."
    )
    BAD_HEADWAY = "Line {line} has a headway of {headway_min} min; it must be above 0."
    NO_LINE = "The network has no line with two stops or more, so nobody can ride."
    TOO_MANY_RIDES = (
        "The network is too large to route: its lines join {pairs:,} pairs of stops, and the "
        "limit is {most:,}. Take fewer stops or a smaller area."
    )
    ONE_STOP = (
        "Every trip starts and ends at the same stop, so nobody rides. Spread the demand more "
        "widely, or set the stops closer together."
    )
    NOBODY_SERVED = (
        "The network serves none of the trips: no line joins stops that are near both ends of any."
    )
