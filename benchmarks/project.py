"""CPU seconds to open project files and to write their packs, beside reading today's feed alone.

python -m benchmarks.project FILE...
"""

import sys
import time
from pathlib import Path

from hybridnet.city import gtfs
from hybridnet.city.example.solved import example_project
from hybridnet.city.project import read_project
from hybridnet.report.city.council_pack import council_pack


def timed(work, *arguments):
    started = time.process_time()
    return work(*arguments), time.process_time() - started


def main():
    example_project()  # A server has paid for its imports and first calls already.
    for path in map(Path, sys.argv[1:]):
        project, open_s = timed(read_project, path)
        _, feed_s = timed(gtfs.measure_feed, list(project.files.feeds))
        _, pack_s = timed(council_pack, project)
        size = f"{len(project.alternatives)} | {path.stat().st_size / 2**20:.1f}"
        seconds = f"{open_s:.1f} | {open_s / feed_s:.1f} | {pack_s:.0f}"
        print(f"| {project.city_name} | {size} | {seconds} |")


if __name__ == "__main__":
    main()
