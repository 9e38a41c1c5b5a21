"""Compiles the inner loops while the image is built, so that no visitor waits for that."""

import hybridnet
from hybridnet.city.example.files import example_files
from hybridnet.city.files import CityFiles, read_city
from hybridnet.city.routing.router import TimetableRouter

feed = example_files()["gtfs.zip"]
hybridnet.redesign(feed, goals="ridership", effort=0.002)
today = read_city(CityFiles((feed,))).today
TimetableRouter(today).itinerary(*today.stops.lonlat[:2], 8 * 3600)
