"""The stored project of format 1, and ways to change a copy of it."""

import io
import json
import zipfile
from functools import cache

from hybridnet.city.project import read_project
from tests.conftest import ROOT

PATH = ROOT / "tests" / "released" / "format-1.hybridnet"


@cache
def project():
    return read_project(PATH)


def members(content=None):
    with zipfile.ZipFile(io.BytesIO(content) if content else PATH) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def manifest(content=None):
    return json.loads(members(content)["hybridnet.json"])


def zipped(files):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name, member in files.items():
            archive.writestr(name, member)
    return content.getvalue()


def with_manifest(data, content=None):
    return zipped(members(content) | {"hybridnet.json": json.dumps(data)})


def leaves(data, path=()):
    """The path of each value in some JSON. A list stands for its first three items."""
    if isinstance(data, dict | list) and data:
        for key, value in data.items() if isinstance(data, dict) else enumerate(data[:3]):
            yield from leaves(value, (*path, key))
    else:
        yield path


def holds(new, old):
    """Whether some JSON has every key and value of another. It may have further keys."""
    if isinstance(old, dict):
        return all(key in new and holds(new[key], value) for key, value in old.items())
    if isinstance(old, list):
        return len(new) == len(old) and all(map(holds, new, old))
    return new == old
