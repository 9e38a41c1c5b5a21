"""Who may use a road, and in which direction, from its OpenStreetMap tags.

The tags are those of the OpenStreetMap wiki's pages Key:access, Key:oneway, Key:barrier,
Conditional restrictions and Relation:restriction.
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
_DOORS = ("gate", "sliding_gate", "wicket_gate", "door", "full-height_turnstile")
"""Barriers that keep out walkers too, if they are shut."""
_GATES = ("gate", "sliding_gate", "lift_gate", "swing_gate", "height_restrictor")
_WALLS = ("wall", "fence", "hedge", "retaining_wall", "city_wall")
_BLOCKS = (
    *("bollard", "block", "chain", "cycle_barrier", "jersey_barrier", "planter", "stile"),
    *("kissing_gate", "turnstile", "motorcycle_barrier", "guard_rail", "debris", "log"),
)
BARRIERS = tuple(dict.fromkeys((*_DOORS, *_GATES, *_WALLS, *_BLOCKS)))

FOOTWAYS = {"railway": ("platform",), "public_transport": ("platform",), "man_made": ("pier",)}
"""What people walk over, though it has no `highway` tag."""

_BUSWAYS = ("busway", "bus_guideway")
_BUS_KEYS = ("bus", "psv")
_TRAFFIC_KEYS = ("motor_vehicle", "vehicle", "access")
_OPEN = {"yes", "designated", "permissive", "official", "public", "unknown"}
_OPEN_TO_BUSES = _OPEN | {"bus", "destination", "opposite", "opposite_lane"}
_OPEN_ON_FOOT = _OPEN | {"destination", "customers", "delivery", "use_sidepath"}
_CLEARANCES = {"maxheight": 3.2, "maxheight:physical": 3.2, "maxwidth:physical": 2.55}
"""What a standard bus needs, in metres and tonnes. No exception for buses lifts these."""
_LIMITS = {"maxwidth": 2.55, "width": 2.55, "maxlength": 12, "maxweight": 12, "maxweightrating": 18}
_UNITS = {"m": 1, "cm": 0.01, "ft": 0.3048, "'": 0.3048, "t": 1, "kg": 0.001}
_UNITS |= {"st": 0.9072, "lt": 1.016, "lbs": 0.0004536, "lb": 0.0004536}
_MEASURE = re.compile(rf"(\d+(?:[.,]\d+)?)\s*({'|'.join(_UNITS)})?\s*(?:(\d+)\s*(?:\"|in))?")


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
    if not _fits(tags, _CLEARANCES):
        return True
    if _first(tags, _BUS_KEYS):
        return not _admits(tags, _BUS_KEYS, _OPEN_TO_BUSES)
    passable = tags["barrier"] in _GATES or _first(tags, _TRAFFIC_KEYS)
    shut = tags.get("locked") == "yes" or tags["barrier"] in _WALLS
    return shut or not (passable and _admits(tags, _TRAFFIC_KEYS, _OPEN) and _fits(tags, _LIMITS))


def blocks_walkers(tags: Tags) -> bool:
    """Whether a node is a barrier that the public cannot pass on foot."""
    barrier = tags.get("barrier")
    if barrier in BARRIERS and "foot" in tags:
        return not _values(tags["foot"]) & _OPEN_ON_FOOT
    shut = tags.get("locked") == "yes" or not _values(tags.get("access", "yes")) & _OPEN_ON_FOOT
    return barrier in _WALLS or (barrier in _DOORS and shut)


def bus_restriction(tags: Tags) -> str:
    """What a relation asks of buses: "no" (this turn), "only", or "" for nothing.

    A line runs all day, so a restriction for some hours counts as one for all.
    """
    rule = _first(tags, ("restriction:bus", "restriction:psv"))
    if not rule and not _values(tags.get("except", "")) & set(_BUS_KEYS):
        rule = _first(tags, ("restriction:motor_vehicle", "restriction", "restriction:conditional"))
    kind = rule.partition("_")[0]
    return kind if kind in ("no", "only") and "on_red" not in rule else ""


def speed_limit_kmh(tags: Tags) -> int:
    """A street's limit for buses, or 0 if the map gives no figure."""
    found = re.fullmatch(r"(\d{1,3}) ?(mph|km/h)?", _first(tags, ("maxspeed:bus", "maxspeed")))
    return round(int(found[1]) * (1.609 if found[2] == "mph" else 1)) if found else 0


def lanes_each_way(tags: Tags) -> int:
    """A street's lanes in one direction, or 0 if the map does not say."""
    if not re.fullmatch(r"[1-9]\d?", lanes := tags.get("lanes", "")):
        return 0
    return max(int(lanes) // 2, 1) if _one_way(tags) == "no" else int(lanes)


def _one_way(tags: Tags) -> str:
    implied = tags.get("junction") in ("roundabout", "circular") or tags["highway"] == "motorway"
    for key in ("oneway:bus", "oneway:psv", "oneway:motor_vehicle", "oneway:vehicle", "oneway"):
        ways = {*_part_time(tags, key), *_values(tags.get(key, ""))} - {""}
        if ways:
            return "reversible" if len(ways - {"no"}) > 1 else min(ways - {"no"}, default="no")
    return "yes" if implied else "no"


def _bus_may_use(tags: Tags, way: str, against_traffic: bool, on_bus_route: bool) -> bool:
    if not (on_bus_route or _fits(tags, _CLEARANCES)):
        return False
    if _first(tags, own := (f"bus:{way}", f"psv:{way}")):
        return _admits(tags, own, _OPEN_TO_BUSES)
    if against_traffic:
        lanes = _first(tags, (f"lanes:bus:{way}", f"lanes:psv:{way}"))
        by_lane = _first(tags, (f"bus:lanes:{way}", f"psv:lanes:{way}")).split("|")
        contraflow = any(
            value.startswith("opposite") and (key.startswith(("bus", "psv")) or "busway" in value)
            for key, value in tags.items()
        )
        return lanes not in ("", "0") or not _OPEN.isdisjoint(by_lane) or contraflow
    if not _admits(tags, _BUS_KEYS, _OPEN_TO_BUSES):
        return False
    if _first(tags, _BUS_KEYS):
        return tags["highway"] not in ("platform", "footway", "steps")
    kind = ROAD_CLASSES[tags["highway"]]
    if tags["highway"] in _BUSWAYS or (on_bus_route and kind < RoadClass.PATH):
        return True
    keys = (f"motor_vehicle:{way}", f"vehicle:{way}", *_TRAFFIC_KEYS)
    paved = tags.get("surface") not in ("dirt", "earth", "grass", "ground", "mud", "sand")
    return kind <= RoadClass.MINOR and paved and _admits(tags, keys, _OPEN) and _fits(tags, _LIMITS)


def _admits(tags: Tags, keys: tuple[str, ...], open_values: set[str]) -> bool:
    """Whether the first of these access tags is open. A line needs it to be so at all hours."""
    for key in keys:
        if not open_values.issuperset(_part_time(tags, key)):
            return False
        if key in tags:
            return bool(_values(tags[key]) & open_values)
    return True


def _part_time(tags: Tags, key: str) -> list[str]:
    """The values that a tag has at some times, as in `access:conditional=no @ (07:00-19:00)`."""
    rules = tags.get(f"{key}:conditional")
    found = re.findall(r"([\w-]+)\s*@\s*(\([^)]*\)|[^;]*)", rules) if rules else ()
    return [value for value, condition in found if not re.search("[<>]", condition)]


def _walkable(tags: Tags) -> bool:
    sides = map(tags.get, ("sidewalk", "sidewalk:both", "sidewalk:left", "sidewalk:right"))
    if "foot" not in tags and not {"both", "left", "right", "yes"}.isdisjoint(sides):
        return tags.get("access") != "private"
    if "foot" in tags:
        return bool(_values(tags["foot"]) & _OPEN_ON_FOOT)
    if (
        tags["highway"] in ("motorway", "motorway_link", *_BUSWAYS)
        or tags.get("motorroad") == "yes"
    ):
        return False
    # Streets closed to all but buses are often tagged access=no, and have stops to walk to.
    for_buses = bool(_values(_first(tags, _BUS_KEYS)) & _OPEN_TO_BUSES)
    return for_buses or bool(_values(tags.get("access", "yes")) & _OPEN_ON_FOOT)


def _fits(tags: Tags, needs: dict[str, float]) -> bool:
    for key in needs.keys() & tags.keys():
        limit = _first(tags, (f"{key}:bus", f"{key}:psv", key))
        if found := _MEASURE.fullmatch(limit.strip().lower()):
            size = float(found[1].replace(",", ".")) * _UNITS.get(found[2], 1)
            if size + 0.0254 * int(found[3] or 0) < needs[key]:
                return False
    return True


def _first(tags: Tags, keys: tuple[str, ...]) -> str:
    for key in keys:
        if key in tags:
            return tags[key]
    return ""


def _values(value: str) -> set[str]:
    return {each.strip() for each in value.split(";")}
