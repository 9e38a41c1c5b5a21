"""The sentences that several modules of this package share."""

from hybridnet.messages import Code


class WorkNote(Code):
    WHERE = "{city} · {date:%A} {date}, {hours}"
    EXAMPLE = (
        "The town on this page, its people and its buses are made up. Every step works on it, so "
        "look around before you bring your own."
    )
    NEW_NETWORK = "A new bus network"
    NEEDS_FEED = "Your boundary is read. A redesign also needs today's GTFS feed."
    OTHER_BUDGET = (
        "These plans were made for {made:.0%} of today's budget. Search again for {asked:.0%}."
    )
    NO_PLANS = "What could the buses do for {budget:.0%} of today's budget? Search to find out."
    SEARCHING = "Searching for a better network."
    SAVED = "Finished and saved: {names:and}."
    UNFINISHED = (
        "Your last search was stopped, or its server was, before it had found the {goals:and} "
        "{count:plan|plans}. What it had finished is saved."
    )
    WITHHELD = "The host does not give out the files of this project, so it cannot be downloaded."
    SEARCH_TIME = (
        "A search takes a few minutes for each plan. It goes on if you close this page, and each "
        "plan is saved as it is finished. You can stop it and keep the best so far."
    )
    FREQUENT = "Today, {share:percent} of the network has a vehicle at least every 15 minutes"
    FREQUENT_METHOD = (
        "That share counts all the lines on a street together, and the colours show each line "
        "alone."
    )
    TARGETS = (
        "The model sees a square city with even demand, so these are only targets, for "
        "{budget:.0%} of today's budget. The next step tests them on the streets."
    )
    NEEDS_PLAN = "There is no plan to show yet. Search for one, or edit today's lines."
    BROKEN_RULES = "This plan breaks {count} of the rules for a proposal"
    UNJUDGED = "Your latest edits are not in these plans. Judge them in step 4 to see them here."
