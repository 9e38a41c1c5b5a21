"""Reading a GTFS feed, and measuring one day of its service."""

from hybridnet.city.gtfs.feed import Feed, read_feed
from hybridnet.city.gtfs.measurement import Figures, Measurement
from hybridnet.city.gtfs.measuring import measure, measure_feed
from hybridnet.city.gtfs.selection import Selection

__all__ = ["Feed", "Figures", "Measurement", "Selection", "measure", "measure_feed", "read_feed"]
