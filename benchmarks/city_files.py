"""Time and memory to read a census in each format, against GDAL reading the same file.

    python -m benchmarks.city_files POPULATION.geojson

The file's polygons are laid side by side once and ten times. Each run has a fresh process.
"""

import argparse
import multiprocessing
import resource
import shutil
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import pyogrio.raw
import shapely

from hybridnet.city.demand.census import read_counts
from hybridnet.city.demand.population import population_of
from hybridnet.city.file_kind import file_kind
from hybridnet.city.geography.boundary import read_boundary
from hybridnet.io.layers import read_layer

FORMATS = {
    "GeoJSON": ("a.geojson", {}),
    "Zipped shapefile": ("a.shp", {}),
    "GeoPackage": ("a.gpkg", {}),
    "KML": ("a.kml", {"driver": "KML"}),
    "CSV with WKT": ("a.csv", {"GEOMETRY": "AS_WKT"}),
}
GRID_SIDE = 1_000


def write(source: Path, copies: int, folder: Path) -> dict[str, Path]:
    """The files to read, and beside them their outline."""
    about, _, wkb, columns = pyogrio.raw.read(source)
    shapes = shapely.from_wkb(wkb)
    west, south, east, north = shapely.total_bounds(shapes)
    steps = [((n % 4) * (east - west), (n // 4) * (north - south)) for n in range(copies)]
    shapes = np.concatenate([shapely.transform(shapes, lambda xy, s=s: xy + s) for s in steps])
    numbered = np.arange(len(shapes)).astype(str).astype(object)
    columns = [np.tile(x, copies) + (numbered if x.dtype == object else 0) for x in columns]
    frame = shapely.box(*shapely.total_bounds(shapes))
    (folder / "outline.json").write_text(shapely.to_geojson(frame))
    files = {}
    for label, (name, options) in FORMATS.items():
        path = folder / name.replace(".", "_") / name
        path.parent.mkdir()
        with warnings.catch_warnings(action="ignore"):
            pyogrio.raw.write(
                path,
                shapely.to_wkb(shapes),
                columns,
                about["fields"],
                geometry_type="MultiPolygon",
                promote_to_multi=True,
                crs="EPSG:4326",
                **options,
            )
        if path.suffix == ".shp":
            path = Path(shutil.make_archive(str(path.parent), "zip", path.parent))
        files[label] = path
    if copies > 1:
        sides = np.linspace(frame.bounds[:2], frame.bounds[2:], GRID_SIDE).T
        lon, lat = (x.ravel() for x in np.meshgrid(*sides))
        files["A million points, CSV"] = folder / "grid.csv"
        rows = np.column_stack([lon, lat, np.arange(len(lon)) % 50])
        np.savetxt(folder / "grid.csv", rows, "%.6f,%.6f,%d", header="lon,lat,pop", comments="")
    return files


def measure(path: Path, outline: Path) -> str:
    """One row of the table."""

    def seconds(work):
        start = time.process_time()
        work()
        return time.process_time() - start

    content, boundary = path.read_bytes(), read_boundary(outline.read_bytes())
    before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    whole = seconds(lambda: population_of(read_counts(content, boundary), boundary))
    memory_mb = (resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before) / 1024
    layer, kind = seconds(lambda: read_layer(content, "")), seconds(lambda: file_kind(content))
    gdal = seconds(lambda: shapely.from_wkb(pyogrio.raw.read(path)[2]))
    size_mb = len(content) / 1e6
    return f"{size_mb:.1f} | {whole:.2f} | {memory_mb:.0f} | {layer / gdal:.1f} | {kind:.2f}"


def main() -> None:
    """Print the table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("population", type=Path)
    source = parser.parse_args().population
    print("| Format | Copies | MB | CPU s | Added MB | Layer ÷ GDAL | Kind, s |")
    # A child inherits its parent's peak of memory, so the parent does no work.
    with multiprocessing.get_context("fork").Pool(1, maxtasksperchild=1) as pool:
        for copies in 1, 10:
            with tempfile.TemporaryDirectory() as name:
                for label, path in pool.apply(write, (source, copies, Path(name))).items():
                    row = pool.apply(measure, (path, Path(name, "outline.json")))
                    print(f"| {label} | {copies} | {row} |", flush=True)


if __name__ == "__main__":
    main()
