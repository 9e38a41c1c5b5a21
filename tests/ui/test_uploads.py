"""Uploads to a real server."""

import hashlib
import random
import sys
from pathlib import Path

import psutil
import pytest

from benchmarks import stage
from benchmarks.visitor import visiting

MB = 2**20
APP = Path(__file__).with_name("upload_app.py")


@pytest.fixture(scope="module")
def served():
    with stage.serving(APP, ["--server.maxUploadSize=20"]) as server:
        yield server


def test_files_that_wait_for_the_rest_of_their_drop_take_no_memory_and_come_whole(served):
    files = {f"Łódź {n}.osm": random.Random(n).randbytes(15 * MB) for n in range(6)} | {"none": b""}
    process = psutil.Process(served.process.pid)
    with visiting(served) as page:
        before = process.memory_info().rss
        sent = page.send(files)
        assert process.memory_info().rss - before < 15 * MB
        if sys.platform == "linux":
            links = (x.readlink() for x in Path(f"/proc/{process.pid}/fd").iterdir() if x.exists())
            assert sum(str(x.parent) == process.environ()["HYBRIDNET_DATA"] for x in links) == 6
        page.hand_over(sent)
    for name, content in files.items():
        assert f"{name} {hashlib.sha256(content).hexdigest()}" in page.text


def test_an_upload_needs_a_session_and_keeps_to_the_limit(served):
    with visiting(served) as page:
        with pytest.raises(RuntimeError, match="413"):
            page.send({"large": bytes(20 * MB + 1)})
        with pytest.raises(RuntimeError, match="400"):
            page._put("/_stcore/upload_file/nobody/file", "small", b"1")


@pytest.mark.skipif(sys.platform != "linux", reason="limits the files of a running process")
def test_a_drop_that_the_disk_cannot_take_is_refused_whole_and_the_next_is_taken(served):
    process = psutil.Process(served.process.pid)
    limits = process.rlimit(psutil.RLIMIT_FSIZE)
    with visiting(served) as page:
        process.rlimit(psutil.RLIMIT_FSIZE, (4 * MB, limits[1]))
        page.drop({"feed.zip": b"1", "streets.osm": bytes(8 * MB)})
        process.rlimit(psutil.RLIMIT_FSIZE, limits)
        assert "no room to receive it" in page.text and "feed.zip" not in page.text
        page.drop({"streets.osm": bytes(8 * MB)})
        assert "streets.osm" in page.text and "no room" not in page.text
