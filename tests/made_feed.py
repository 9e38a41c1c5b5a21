"""Small made-up GTFS feeds, on the equator so that their distances are known exactly."""

import csv
import io
import zipfile

KM_PER_DEGREE_EAST, KM_PER_DEGREE_NORTH = 111.31949, 110.57428
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


def lonlat(east_km, north_km):
    return round(10 + east_km / KM_PER_DEGREE_EAST, 8), round(north_km / KM_PER_DEGREE_NORTH, 8)


def clock(minutes):
    seconds = round(minutes * 60)
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"


class MadeFeed:
    """Tables as lists of rows. The service "week" runs Monday to Friday in March 2025."""

    def __init__(self):
        self.tables = {name: [] for name in ("stops", "routes", "trips", "stop_times")}
        self.add(
            "agency",
            agency_name="Made",
            agency_url="https://example.org",
            agency_timezone="Africa/Libreville",
        )
        self.service("week", "1111100")

    def __getitem__(self, table):
        return self.tables[table]

    def add(self, table, **row):
        self.tables.setdefault(table, []).append(row)

    def service(self, name, days, start="20250303", end="20250330"):
        days = dict(zip(WEEKDAYS, days, strict=True))
        self.add("calendar", service_id=name, **days, start_date=start, end_date=end)

    def stops(self, prefix, points_km):
        ids = [f"{prefix}{place}" for place in range(len(points_km))]
        for stop, point in zip(ids, points_km, strict=True):
            lon, lat = lonlat(*point)
            self.add("stops", stop_id=stop, stop_name=stop, stop_lat=lat, stop_lon=lon)
        return ids

    def shape(self, name, points_km):
        for place, point in enumerate(points_km):
            lon, lat = lonlat(*point)
            self.add(
                "shapes", shape_id=name, shape_pt_lat=lat, shape_pt_lon=lon, shape_pt_sequence=place
            )

    def trips(self, route, stops, starts_min, link_min=2, route_type=3, service="week", **columns):
        """Add a trip for each start, and give their ids."""
        if all(row["route_id"] != route for row in self["routes"]):
            self.add("routes", route_id=route, route_short_name=route, route_type=route_type)
        ids = []
        for start in starts_min:
            ids.append(trip := f"t{len(self['trips'])}")
            self.add("trips", route_id=route, service_id=service, trip_id=trip, **columns)
            for place, stop in enumerate(stops):
                time = clock(start + place * link_min)
                times = {"arrival_time": time, "departure_time": time}
                self.add("stop_times", trip_id=trip, **times, stop_id=stop, stop_sequence=place)
        return ids

    def files(self):
        files = {}
        for name, rows in self.tables.items():
            out = io.StringIO()
            header = dict.fromkeys(key for row in rows for key in row)
            writer = csv.DictWriter(out, header, lineterminator="\n")
            writer.writeheader()
            writer.writerows(rows)
            files[f"{name}.txt"] = out.getvalue()
        return files

    def zip(self):
        return zipped(self.files())


def zipped(files, saved=(2025, 3, 1)):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name, (*saved, 0, 0, 0)), content, archive.compression)
    return out.getvalue()


def one_line(out=None, back=None):
    """Five stops over 2 km, run in 8 minutes, every 10 minutes each way from 08:00 to 09:00."""
    feed = MadeFeed()
    stops = feed.stops("s", [(0.5 * place, 0) for place in range(5)])
    feed.trips("A", stops, range(480, 540, 10), **({"direction_id": 0} if out is None else out))
    feed.trips(
        "A", stops[::-1], range(485, 545, 10), **({"direction_id": 1} if back is None else back)
    )
    return feed


def grid_city(side=12, spacing_km=0.5, headway_min=12, link_min=1.7, route_type=3):
    """A full grid of two-way lines, from 06:00 to 20:00."""
    feed = MadeFeed()
    places = range(side)
    ids = feed.stops("g", [(x * spacing_km, y * spacing_km) for y in places for x in places])
    lines = {f"row {y}": ids[y * side : (y + 1) * side] for y in places}
    lines |= {f"column {x}": ids[x::side] for x in places}
    for number, (route, stops) in enumerate(lines.items()):
        for way in (0, 1):
            (trip,) = feed.trips(
                route, stops[:: 1 - 2 * way], [0], link_min, route_type, direction_id=way
            )
            # Staggered, so that the number of trips under way hardly changes.
            offset = headway_min * (2 * number + way) / (2 * len(lines))
            window = {"start_time": clock(360 + offset), "end_time": clock(1200 + offset)}
            feed.add("frequencies", trip_id=trip, **window, headway_secs=round(headway_min * 60))
    return feed


def regional_copy():
    """The buses of `one_line` under other ids, with stops a few metres off, for a day longer."""
    feed = one_line()
    feed["agency"][0]["agency_name"] = "Region"
    feed["calendar"][0]["end_date"] = "20250331"
    for row in feed["stops"] + feed["stop_times"]:
        row["stop_id"] = f"region:{row['stop_id']}"
    for row in feed["stops"]:
        row["stop_lat"] += 0.0001
    return feed


def unzipped(content):
    archive = zipfile.ZipFile(io.BytesIO(content))
    return {name: archive.read(name).decode() for name in archive.namelist()}
