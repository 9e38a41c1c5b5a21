"""A real city: its GTFS feed, its boundary and its master plan."""
