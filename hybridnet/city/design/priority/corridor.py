"""Corridors, and a planner's choice among them, as plain data that a project stores."""

import math
from dataclasses import dataclass, replace
from enum import StrEnum

from hybridnet.errors import InputError
from hybridnet.messages import Code

Link = tuple[str, str]
"""The ids of a stop and of the next."""


class ChoiceError(Code):
    LIMIT = "The kilometres or the money to build must be a number of 0 or more, not {value}."


class Treatment(StrEnum):
    """What is built on a corridor."""

    LANES = "lanes"
    BRT = "brt"

    @property
    def label(self) -> str:
        return "BRT" if self is Treatment.BRT else "Lanes"


@dataclass(frozen=True)
class Corridor:
    """An unbroken stretch of street, in one direction or both."""

    name: str
    out: tuple[Link, ...]
    back: tuple[Link, ...] = ()
    """The other direction. Empty if the corridor is one-way."""
    treatment: Treatment = Treatment.LANES

    @property
    def links(self) -> tuple[Link, ...]:
        return self.out + self.back


@dataclass(frozen=True)
class Choice:
    """How much to build, and the corridors on which the planner overrules the ranking."""

    km: float | None = None
    """The most one-way kilometres. With no limit on the cost either, a usual length is taken."""
    max_cost: float | None = None
    treatment: Treatment = Treatment.LANES
    """For the ranked corridors."""
    own: tuple[Corridor, ...] = ()
    """Added by the planner, or given a treatment of their own. They are built at any limit."""
    struck: tuple[Corridor, ...] = ()
    """Nothing is built on their links."""

    def __post_init__(self) -> None:
        for limit in (self.km, self.max_cost):
            if limit is not None and not 0 <= limit < math.inf:
                raise InputError(ChoiceError.LIMIT(value=limit))

    def beside(self, own: tuple[Corridor, ...]) -> "Choice":
        """With these as the planner's own. Ranked corridors join them only up to a given limit."""
        unlimited = (self.km, self.max_cost) == (None, None)
        return replace(self, own=own, km=0.0 if unlimited else self.km)

    def building(self, corridor: Corridor) -> "Choice":
        """With this corridor as the planner's own, in place of any that shares a link with it."""
        rest = self.without(corridor)
        return replace(rest, own=(*rest.own, corridor))

    def striking(self, corridor: Corridor) -> "Choice":
        """With this corridor struck out."""
        rest = self.without(corridor)
        return replace(rest, struck=(*rest.struck, corridor))

    def without(self, corridor: Corridor) -> "Choice":
        """With this corridor's links left to the ranking."""
        links = set(corridor.links)
        own, struck = (
            tuple(x for x in each if links.isdisjoint(x.links)) for each in (self.own, self.struck)
        )
        return replace(self, own=own, struck=struck)


@dataclass(frozen=True)
class Priority:
    """What a project keeps of its bus lanes. Their timetables are among its alternatives."""

    choice: Choice
    judged: str = ""
    """The `Programme.fingerprint` of what those alternatives were judged with."""
