"""The sentences that several modules of this package share."""

from hybridnet.messages import Code


class JobError(Code):
    """The job ended without a result."""

    KILLED = (
        "The job was stopped twice, most likely because it needed more memory than this server "
        "has. Try again in a minute, or use a smaller input or the command line."
    )
    NO_MEMORY = "This needs more memory than the machine has free. Try a smaller input."
    TOO_LONG = (
        "The job was stopped after {minutes:g} minutes. Try a smaller input, or the command line."
    )
    CANCELLED = "The job was stopped before it had a result."
