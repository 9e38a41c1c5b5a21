"""Time and memory to read an OpenStreetMap extract, and how well its graph fits a feed's shapes.

    python -m benchmarks.streets FOLDER [--region-mb 500]

The folder has streets.osm.pbf and gtfs.zip. Each reading has a fresh process, and is set against
osmium's bare pass over the same file.
"""

import argparse
import multiprocessing
import re
import tempfile
import time
from pathlib import Path

import numpy as np
import osmium

from hybridnet.city.geography.streets import pack_streets, read_streets
from hybridnet.city.gtfs import day_timetable, read_feed
from hybridnet.city.gtfs.streets import feed_streets, stop_bearings


def convert(source, target: Path) -> None:
    with osmium.SimpleWriter(target) as writer:
        osmium.apply(source, writer)


def copies(opl: str, shifts_deg: list[float], target: Path) -> Path:
    """The extract moved east by each of the shifts, with new ids."""
    parts = []
    for number, shift in enumerate(shifts_deg):
        moved = re.sub(r" x(-?[\d.]+)", lambda x, by=shift: f" x{float(x[1]) + by:.7f}", opl)
        parts.append(re.sub(r"(?m)((?:^| [NM]|,)[nwr]\d+)\b", rf"\g<1>{number}", moved))
    with osmium.io.Reader(osmium.io.FileBuffer("".join(parts).encode(), "opl")) as reader:
        convert(reader, target)
    return target


def region(city: Path, elsewhere: Path, size_mb: float, target: Path) -> Path:
    """The city's file, and then the data blocks of a distant copy over and over."""
    other = elsewhere.read_bytes()
    blocks = other[other.index(b"\x0a\x07OSMData") - 4 :]
    with target.open("wb") as file:
        file.write(city.read_bytes())
        while file.tell() < size_mb * 1e6:
            file.write(blocks)
    return target


def read(path: Path, around: np.ndarray) -> str:
    def peak_mb() -> float:
        status = Path("/proc/self/status").read_text()
        return int(re.search(r"VmHWM:\s*(\d+)", status)[1]) / 1e3

    before_mb, start = peak_mb(), time.process_time()
    streets = read_streets(path, around)
    read_s = time.process_time() - start
    assert streets.bus and streets.walk and streets.base_map
    ready_s, added_mb = time.process_time() - start, peak_mb() - before_mb
    start = time.process_time()
    osmium.apply(path, osmium.filter.EmptyTagFilter())
    bare_s = time.process_time() - start
    return (
        f"{path.stat().st_size / 1e6:.0f} MB, {len(streets.roads.sizes):,} edges: {ready_s:.1f} s "
        f"with graphs and map, {added_mb:.0f} MB added, reading {read_s / bare_s:.1f} × osmium, "
        f"saved in {len(pack_streets(streets)) / 1e6:.1f} MB"
    )


def drive(name: str, streets, timetable) -> None:
    rows = [np.column_stack([x.stops[:-1], x.stops[1:], x.link_km]) for x in timetable.trips]
    start, end, driven_km = np.unique(np.vstack(rows), axis=0).T
    spots = streets.bus.snap(timetable.stops.lonlat, stop_bearings(timetable))
    began = time.process_time()
    km = streets.bus.paths(spots, start, end).km
    spent_s = time.process_time() - began
    close = np.abs(km - driven_km) < 0.05 + 0.1 * driven_km
    print(f"{name}: {close.mean():.0%} of {len(km):,} links as long as driven, in {spent_s:.2f} s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--region-mb", type=float, default=500)
    options = parser.parse_args()
    city = options.folder / "streets.osm.pbf"
    timetable = day_timetable(read_feed(options.folder / "gtfs.zip"))
    stops = timetable.stops.lonlat[timetable.served]
    drive("The extract", read_streets(city, stops), timetable)
    drive("The feed's shapes", feed_streets(timetable), timetable)

    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        convert(city, folder / "city.opl")
        opl = (folder / "city.opl").read_text("utf-8")
        shifts = (np.arange(10) * (np.ptp(stops[:, 0]) + 0.1)).tolist()
        far = copies(opl, [5], folder / "far.osm.pbf")
        runs = [
            (city, stops),
            (
                copies(opl, shifts, folder / "ten.osm.pbf"),
                np.vstack([stops, stops + np.array([shifts[-1], 0])]),
            ),
            (region(city, far, options.region_mb, folder / "region.osm.pbf"), stops),
        ]
        for run in runs:
            with multiprocessing.get_context("spawn").Pool(1) as pool:
                print(pool.apply(read, run), flush=True)


if __name__ == "__main__":
    main()
