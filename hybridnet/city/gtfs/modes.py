"""The kinds of vehicle that GTFS route types stand for."""

MODES = ("bus", "trolleybus", "tram", "metro", "rail", "coach", "ferry", "cable", "other")

_BASIC = {
    **{0: "tram", 1: "metro", 2: "rail", 3: "bus", 4: "ferry", 5: "tram"},
    **{6: "cable", 7: "cable", 11: "trolleybus", 12: "metro"},
}
_EXTENDED_BY_HUNDREDS = {
    **{1: "rail", 2: "coach", 3: "rail", 4: "metro", 5: "metro", 6: "metro", 7: "bus"},
    **{8: "trolleybus", 9: "tram", 10: "ferry", 12: "ferry", 13: "cable", 14: "cable"},
}


def mode_of(route_type: float) -> str:
    """The mode of a basic or an extended route type."""
    if not route_type >= 0:
        return "other"
    code = int(route_type)
    return _BASIC.get(code) or _EXTENDED_BY_HUNDREDS.get(code // 100, "other")
