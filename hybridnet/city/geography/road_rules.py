"""Who may use a road, and in which direction, from its OpenStreetMap tags.

The tags are those of the OpenStreetMap wiki's pages Key:access, Key:oneway and
Relation:restriction.
"""

import re
from enum import IntEnum, IntFlag

from hybridnet.io.osm import Tags


class RoadClass(IntEnum):
    MOTORWAY = 0
    MAIN = 1
    SECONDARY = 2
    MINOR = 3
    SERVICE = 4
    PATH = 5


class RoadUse(IntFlag):
    FORWARD = 1
    """Buses may drive in the direction that the road is drawn."""
    BACKWARD = 2
    WALK = 4
    TUNNEL = 8


_HIGHWAYS = {
    RoadClass.MOTORWAY: "motorway motorway_link",
    RoadClass.MAIN: "trunk trunk_link primary primary_link secondary secondary_link",
    RoadClass.SECONDARY: "tertiary tertiary_link busway bus_guideway",
    RoadClass.MINOR: "residential unclassified road",
    RoadClass.SERVICE: "service living_street pedestrian",
    RoadClass.PATH: "footway path steps track cycleway bridleway corridor platform elevator",
}
ROAD_CLASSES = {name: kind for kind, names in _HIGHWAYS.items() for name in names.split()}
"""By the value of the tag `highway`."""

TURNING_PLACES = ("turning_circle", "turning_loop", "mini_roundabout")
_GATES = ("gate", "lift_gate", "swing_gate", "sliding_gate", "height_restrictor")
_BLOCKS = ("bollard", "block", "chain", "cycle_barrier", "jersey_barrier", "planter", "stile")
BARRIERS = (*_GATES, *_BLOCKS)

_BUS_KEYS = ("bus", "psv")
_TRAFFIC_KEYS = ("motor_vehicle", "vehicle", "access")
_OPEN = {"yes", "designated", "permissive", "official", "public", "unknown"}
_OPEN_ON_FOOT = _OPEN | {"destination", "customers", "delivery", "use_sidepath"}
_BUS_SIZE = {"maxheight": 3.2, "maxwidth": 2.55, "width": 2.55, "maxlength": 12, "maxweight": 12}
"""What a standard bus needs, in metres and tonnes."""
_MEASURE = re.compile(r"(\d+(?:[.,]\d+)?)\s*(?:m|t|(ft|')\s*(?:(\d+)\s*\")?)?")


def road_use(tags: Tags, on_bus_route: bool = False) -> int:
    """The flags of `RoadUse` for a way. One that a bus route follows is known to fit a bus."""
    one_way = _one_way(tags)
    forward = _bus_may_use(tags, "forward", one_way in ("-1", "reverse"), on_bus_route)
    backward = _bus_may_use(tags, "backward", one_way in ("yes", "true", "1"), on_bus_route)
    driven = one_way != "reversible" and tags.get("area") != "yes"
    return (
        RoadUse.FORWARD.value * (driven and forward)
        + RoadUse.BACKWARD.value * (driven and backward)
        + RoadUse.WALK.value * _walkable(tags)
        + RoadUse.TUNNEL.value * (tags.get("tunnel") == "yes")
    )


def blocks_buses(tags: Tags) -> bool:
    """Whether a node is a barrier that a bus cannot pass."""
    if tags.get("barrier") not in BARRIERS:
        return False
    if allowed := _first(tags, _BUS_KEYS):
        return not _is_open(allowed)
    usual = "yes" if tags["barrier"] in _GATES else "no"
    return not (_is_open(_first(tags, _TRAFFIC_KEYS) or usual) and _fits(tags))


def bus_restriction(tags: Tags) -> str:
    """What a relation asks of buses: "no" (this turn), "only", or "" for nothing.

    A line runs all day, so a restriction for some hours counts as one for all.
    """
    rule = _first(tags, ("restriction:bus", "restriction:psv"))
    if not rule and not _values(tags.get("except", "")) & set(_BUS_KEYS):
        rule = _first(tags, ("restriction:motor_vehicle", "restriction", "restriction:conditional"))
    kind = rule.partition("_")[0]
    return kind if kind in ("no", "only") and "on_red" not in rule else ""


def _one_way(tags: Tags) -> str:
    implied = tags.get("junction") in ("roundabout", "circular") or tags["highway"] == "motorway"
    return _first(tags, ("oneway:bus", "oneway:psv", "oneway")) or ("yes" if implied else "no")


def _bus_may_use(tags: Tags, way: str, against_traffic: bool, on_bus_route: bool) -> bool:
    if allowed := _first(tags, (f"bus:{way}", f"psv:{way}")):
        return _is_open(allowed)
    if against_traffic:
        lanes = _first(tags, (f"lanes:bus:{way}", f"lanes:psv:{way}"))
        sides = (tags.get(key, "") for key in ("busway", "busway:left", "busway:right"))
        return lanes not in ("", "0") or any(side.startswith("opposite") for side in sides)
    if allowed := _first(tags, _BUS_KEYS):
        return _is_open(allowed) and tags["highway"] not in ("platform", "footway", "steps")
    kind = ROAD_CLASSES[tags["highway"]]
    if tags["highway"] in ("busway", "bus_guideway") or (on_bus_route and kind < RoadClass.PATH):
        return True
    keys = (f"motor_vehicle:{way}", f"vehicle:{way}", *_TRAFFIC_KEYS)
    return kind <= RoadClass.MINOR and _is_open(_first(tags, keys) or "yes") and _fits(tags)


def _walkable(tags: Tags) -> bool:
    if tags.get("sidewalk") in ("both", "left", "right", "yes") and "foot" not in tags:
        return tags.get("access") != "private"
    if "foot" in tags:
        return bool(_values(tags["foot"]) & _OPEN_ON_FOOT)
    if ROAD_CLASSES[tags["highway"]] == RoadClass.MOTORWAY or tags.get("motorroad") == "yes":
        return False
    # Streets closed to all but buses are often tagged access=no, and have stops to walk to.
    for_buses = _is_open(_first(tags, _BUS_KEYS))
    return for_buses or bool(_values(tags.get("access", "yes")) & _OPEN_ON_FOOT)


def _fits(tags: Tags) -> bool:
    for key, needed in _BUS_SIZE.items():
        if key in tags and (found := _MEASURE.fullmatch(tags[key].strip())):
            size = float(found[1].replace(",", "."))
            if found[2]:
                size = 0.3048 * size + 0.0254 * int(found[3] or 0)
            if size < needed:
                return False
    return tags.get("surface") not in ("dirt", "earth", "grass", "ground", "mud", "sand")


def _first(tags: Tags, keys: tuple[str, ...]) -> str:
    for key in keys:
        if key in tags:
            return tags[key]
    return ""


def _values(value: str) -> set[str]:
    return {each.strip() for each in value.split(";")}


def _is_open(value: str) -> bool:
    return bool(_values(value) & _OPEN)
