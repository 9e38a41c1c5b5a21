"""The sentences that several modules of this package share."""

from hybridnet.messages import Code


class JourneyFinding(Code):
    REACH = (
        "From {name}, {new_30:number} {what} are within 30 minutes, against {today_30:number} "
        "today. Within 45 minutes it is {new_45:number}, against {today_45:number}."
    )
    REACH_METHOD = (
        "Door to door, with the wait, as a mean over the hours {hours}. Click either map to move "
        "the start."
    )
    MEAN = (
        "Over the hours {hours} this trip feels like {felt:.0f} minutes, against {today_felt:.0f} "
        "today. By the clock it takes {new:.0f}, against {today:.0f}."
    )
    NEVER = "There is no way there within two hours, today or with this plan, in the hours {hours}."
    WAY_LOST = (
        "With this plan there is no way there within two hours. Today the trip feels like "
        "{today_felt:.0f} minutes, and takes {today:.0f} by the clock."
    )
    WAY_WON = (
        "Today there is no way there within two hours. With this plan the trip feels like "
        "{felt:.0f} minutes, and takes {new:.0f} by the clock."
    )
    PART_OF_DAY = "{mean} It can be made at {new:.0%} of the times, against {today:.0%} today."
    TAKES = "{name}: {minutes:.0f} min that feel like {felt:.0f}, leaving at {time}"
    NO_WAY = "{name}: no way there within two hours, leaving at {time}"
    WALK = "Walk to {stop}"
    LAST_WALK = "Walk to the end"
    WAIT = "Wait"
    RIDE = "Line {line} to {stop}"
