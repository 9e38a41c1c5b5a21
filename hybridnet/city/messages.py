"""The sentences that several modules of this package share."""

from hybridnet.messages import Code


class EvaluationNote(Code):
    PART_OF_SYSTEM = (
        "The chosen lines run {share:percent} of the system's hours, so they are given that share "
        "of its yearly ridership and cost."
    )
    PART_OF_PERIOD = (
        "Today's trips set out only in the hours {hours}, which do not cover the period. "
        "Outside those hours riders wait or walk, on every network."
    )
    UNSERVED = (
        "{name}: {share:percent} of trips cannot be made within {longest:number} minutes. They "
        "count as that long by the clock, and feel like {felt:number}."
    )
    OTHER_DATE = "The feed has no service on {date}, so it is scored on {own:%A} {own}."
    MORE_RESOURCES = (
        "{name} takes more than today's network: {cost:.1%} of its cost, and {vehicles:,} peak "
        "vehicles against {today_vehicles:,}."
    )
    CROWDED = (
        "{name}: with the new riders, buses on the fullest link could carry {load:,.0f} on average "
        "over the period, and have room for {capacity:,.0f}."
    )
    CENSUS = "People are counted by {column} ({total:,.0f} in all)."
    OF_PROPOSAL = "{name}: {note}"
