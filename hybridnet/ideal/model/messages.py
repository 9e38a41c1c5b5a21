"""The sentences that several modules of this package share."""

from hybridnet.messages import Code


class Breach(Code):
    """A pinned design breaks a limit."""

    OVERCROWDED = "Overcrowded: occupancy on the busiest link is over the vehicles' capacity."
    LIMIT = "The design breaks the limit {key:input}."
    NARROW_CENTRE = "The centre is narrower than one stop spacing, where the formulas do not hold."


class Infeasible(Code):
    """No design keeps every limit."""

    NO_SOUND_MODE = "No technology has a workable design within these limits."
    EVERY_MODE = NO_SOUND_MODE + "\n{reasons:lines}"
    MODE = "{name}: {reason}"
    EASE_ONE = "No design keeps {limits:and}. The nearest workable design needs {ways:or setting}."
    EASE_ALL = "No design keeps {limits:and}. The nearest workable design needs {ways:and setting}."
    HOPELESS = "No design keeps {limits:and}. No limit can be eased enough: check {keys:and input}."
    UNEXPLAINED = (
        "No design fits {keys:and}. Solve the row alone for the nearest workable design: only the "
        "first {most:,} infeasible rows get it."
    )
