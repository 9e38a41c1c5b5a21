"""Line names as in Daganzo (2009): trunks A, B, C… and 1, 2, 3…, branches Aa, Ab… and 1a, 1b…."""

from string import ascii_uppercase


def letters(index: int) -> str:
    """A, B … Z, AA, AB … for 0, 1, 2 …"""
    rounds, letter = divmod(index, len(ascii_uppercase))
    return (letters(rounds - 1) if rounds else "") + ascii_uppercase[letter]


def trunk_name(family: str, index: int) -> str:
    """Letters for family "ns", counted from the west; numbers for "ew", from the north."""
    return letters(index) if family == "ns" else str(index + 1)


def line_name(trunk: str, branch: int, branches: int) -> str:
    """The name of one of a trunk's branches. A trunk that never forks keeps its own name."""
    return trunk if branches == 1 else trunk + letters(branch).lower()
