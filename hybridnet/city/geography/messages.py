"""The sentences that several modules of this package share."""

from hybridnet.messages import Code


class StreetNote(Code):
    INCOMPLETE = (
        "{count:,} of the extract's {total:,} streets and paths lack some of their points, so "
        "only their known parts are used."
    )
    COLUMNS = "Of the streets file's attributes, {columns:and} {count:was|were} used."
    NO_ONE_WAY = (
        "The streets file does not say which streets are one-way or which turns are banned, so "
        "check new lines for both."
    )
    UNKNOWN_ONE_WAY = (
        "In the streets file, {values:and} under {column} could not be understood, so those "
        "streets are taken to be two-way."
    )
    NO_CLASSES = "The streets file has no road classes, so every street is taken to fit a bus."
    FROM_SHAPES = (
        "The only streets known are those that today's vehicles use, in the directions that they "
        "use them. Banned turns are not known."
    )
    NO_SHAPES = (
        "The feed has no shapes, so it does not show where the streets are. Give an OpenStreetMap "
        "extract to follow them."
    )
    SOME_SHAPES = (
        "The feed has no shape for {share:percent} of the length between its stops, so no street "
        "is known there."
    )
    STRAIGHT_WALKS = (
        "{count:,} of {total:,} stops {count:is|are} beyond the street map, so walks there are "
        "estimated from the straight line."
    )
    NOT_FOLLOWED = "No street that fits a bus enters the plan's area, so its lines stay straight."
    ALL_ON_STREETS = "Every stretch of the lines has a street."
    GAPS = (
        "For {gap_km:distance} of the lines' {length_km:distance}, or {share:percent}, there is "
        "no usable street."
    )
    LONGER = "Following the streets makes the lines {share:percent} longer."
    SHORTER = "Following the streets makes the lines {share:percent} shorter."
    OSM_CREDIT = "Streets © OpenStreetMap contributors, under the Open Database Licence."
