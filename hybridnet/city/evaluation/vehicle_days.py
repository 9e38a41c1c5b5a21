"""The buses' day: what each block runs, its hours and kilometres, and which a battery could do."""

from dataclasses import dataclass
from typing import NamedTuple

from hybridnet.city.gtfs.timetable import Timetable
from hybridnet.city.gtfs.values import clock
from hybridnet.city.service.blocks import Recovery, chain_blocks
from hybridnet.messages import Code
from hybridnet.progress import Progress, silent


class BlockFinding(Code):
    DAY = "{count:,} {count:vehicle runs|vehicles run} this day, in {paid_h:,.0f} paid hours."
    ELECTRIC = (
        "An electric bus with a range of {range_km:number} km could run {able:,} of the {count:,} "
        "bus {count:block|blocks} on one charge."
    )
    METHOD = (
        "A block is all that one vehicle does in a day. Its kilometres include empty runs between "
        "termini, but not those from and to the depot. Drivers' breaks are not planned, and a "
        "vehicle that today's fleet has to spare has no block."
    )


class BlockTrip(NamedTuple):
    """One trip of a block."""

    start_s: float
    end_s: float
    line: str


@dataclass(frozen=True)
class VehicleDay:
    """One block."""

    number: int
    mode: str
    trips: tuple[BlockTrip, ...]
    paid_h: float
    km: float

    def within(self, range_km: float) -> bool:
        """Whether an electric bus could run it on one charge."""
        return self.mode == "bus" and self.km <= range_km


def vehicle_days(
    timetable: Timetable, recovery: Recovery, progress: Progress = silent
) -> list[VehicleDay]:
    """A day's blocks, numbered from 1 in the order in which they set out."""
    blocks = chain_blocks(timetable, recovery)
    runs: list[list[BlockTrip]] = [[] for _ in blocks.modes]
    for trips, numbers in zip(timetable.trips, blocks.of_trips, strict=True):
        route = timetable.routes[trips.route]
        times = zip(trips.depart_s[:, 0].tolist(), trips.arrive_s[:, -1].tolist(), strict=True)
        for number, (start_s, end_s) in zip(numbers, times, strict=True):
            runs[number].append(BlockTrip(start_s, end_s, route.name or route.long_name))
    figures = zip(blocks.modes, runs, blocks.paid_h.tolist(), blocks.km.tolist(), strict=True)
    return [
        VehicleDay(number, mode, tuple(sorted(trips)), paid_h, km)
        for number, (mode, trips, paid_h, km) in enumerate(figures, 1)
    ]


def finding(days: list[VehicleDay], range_km: float) -> str:
    """How many vehicles there are, and how many of the buses could be electric."""
    buses, able = sum(x.mode == "bus" for x in days), sum(x.within(range_km) for x in days)
    said = BlockFinding.DAY(count=len(days), paid_h=sum(x.paid_h for x in days))
    return f"{said} {BlockFinding.ELECTRIC(range_km=range_km, able=able, count=buses)}"


def block_records(days: list[VehicleDay], range_km: float) -> list[dict[str, str | float]]:
    """A row for each block, under its headings."""
    return [
        {
            "Block": day.number,
            "Lines": ", ".join(dict.fromkeys(trip.line for trip in day.trips)),
            "Starts": clock(day.trips[0].start_s)[:5],
            "Ends": clock(day.trips[-1].end_s)[:5],
            "Trips": len(day.trips),
            "Paid hours": day.paid_h,
            "Kilometres": day.km,
            "Electric bus": "Yes" if day.within(range_km) else "No",
        }
        for day in days
    ]
