import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).resolve().parents[2]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
EXTRAS = [line for lines in PROJECT["optional-dependencies"].values() for line in lines]
STALE = "pyproject.toml has changed: run `make requirements`"

every_machine = pytest.mark.parametrize(
    "machine",
    [
        pytest.param(
            {
                "python_version": python,
                "python_full_version": f"{python}.0",
                "sys_platform": platform,
                "os_name": "nt" if platform == "win32" else "posix",
            },
            id=f"{platform}-{python}",
        )
        for python in ("3.11", "3.12", "3.13")
        for platform in ("linux", "darwin", "win32")
    ],
)


def applying(lines, machine):
    requirements = [Requirement(line) for line in lines if not line.startswith("#")]
    return [r for r in requirements if r.marker is None or r.marker.evaluate(machine)]


def pins(name, machine):
    """Versions by package. An index option or an address is no exact pin, and fails here."""
    versions = {}
    for pin in applying((ROOT / name).read_text(encoding="utf-8").splitlines(), machine):
        (specifier,) = pin.specifier
        assert specifier.operator == "==", pin
        assert pin.name not in versions, pin
        versions[pin.name] = specifier.version
    return versions


@every_machine
@pytest.mark.parametrize(
    ("name", "extras"), [("requirements.txt", []), ("requirements-dev.txt", EXTRAS)]
)
def test_the_pins_satisfy_the_project(name, extras, machine):
    versions = pins(name, machine)
    for wanted in applying(PROJECT["dependencies"] + extras, machine):
        version = versions.get(canonicalize_name(wanted.name))
        assert version is not None and version in wanted.specifier, f"{wanted}. {STALE}"


@every_machine
def test_the_tests_run_on_the_versions_that_users_get(machine):
    assert (
        pins("requirements.txt", machine).items() <= pins("requirements-dev.txt", machine).items()
    )
