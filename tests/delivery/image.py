"""The Dockerfile, replayed without a Docker engine.

A new virtual environment stands for the base image, and a folder for WORKDIR. An instruction
that is not understood here fails the test, so the replay cannot drift from the file. Only
the system's packages are left out.
"""

import json
import os
import shlex
import shutil
import subprocess
import sys
from dataclasses import dataclass, field
from pathlib import Path

from tests.delivery.processes import need, outside_checkout, run


@dataclass
class Image:
    root: Path
    env: dict = field(default_factory=dict)
    user: str = "0:0"
    health_check: list = field(default_factory=list)
    command: list = field(default_factory=list)

    @property
    def workdir(self):
        return self.root / "app"

    @property
    def path(self):
        return f"{self.root}/python/bin:/usr/bin:/bin"

    @property
    def volume(self):
        """Stands for the volume on /data, which all containers share."""
        return self.root.parent / "volume"

    def container(self, **settings):
        """The options of Popen that stand for `docker run --env ...`, on loopback."""
        env = {"PATH": self.path, **self.env, "HOST": "127.0.0.1", **settings}
        assert env["HYBRIDNET_DATA"] == "/data"
        env["HYBRIDNET_DATA"] = str(self.volume)
        return {"cwd": self.workdir, "env": env, **as_user(self.user)}


def as_user(user):
    """Only root can become the image's user. Anyone else already is not root."""
    uid, gid = map(int, user.split(":"))
    return {"user": uid, "group": gid, "extra_groups": []} if os.geteuid() == 0 else {}


def instructions(dockerfile):
    lines = dockerfile.read_text(encoding="utf-8").replace("\\\n", " ").splitlines()
    return [line.split(maxsplit=1) for line in lines if line and not line.startswith("#")]


def build(source, root):
    image, context = Image(root), _context(source, root.parent / "context")
    for instruction, rest in instructions(source / "Dockerfile"):
        match instruction:
            case "FROM":
                run(_python_for_everyone(), "-m", "venv", root / "python")
            case "WORKDIR":
                assert rest == "/app"
                image.workdir.mkdir()
            case "COPY":
                origin, target = shlex.split(rest)
                if (context / origin).is_dir():
                    shutil.copytree(context / origin, image.workdir / target, dirs_exist_ok=True)
                else:
                    shutil.copy(context / origin, image.workdir / target)
            case "RUN" if rest.startswith("apt-get "):
                pass  # It would change this machine.
            case "RUN" if rest.startswith("install --directory "):
                *command, target = shlex.split(rest)
                assert target == "/data"
                run(*(command if os.geteuid() == 0 else command[:2]), image.volume)
            case "VOLUME":
                assert rest == "/data" and image.volume.is_dir()
            case "RUN":
                env = outside_checkout() | image.env | {"PATH": image.path}
                run("sh", "-c", rest, cwd=image.workdir, env=env, umask=0o022)
            case "ENV":
                image.env |= dict(pair.split("=", 1) for pair in shlex.split(rest))
            case "USER":
                image.user = rest
            case "HEALTHCHECK":
                image.health_check = json.loads(rest.partition("CMD")[2])
            case "CMD":
                image.command = json.loads(rest)
            case _:
                assert instruction == "EXPOSE", f"The replay does not know {instruction}."
    run("chmod", "-R", "a-w", root)
    return image


def _context(source, context):
    """The files that .dockerignore lets through: it shuts out all, then names the exceptions."""
    lines = (source / ".dockerignore").read_text(encoding="utf-8").splitlines()
    everything, *exceptions, caches = (line for line in lines if not line.startswith("#"))
    assert (everything, caches) == ("*", "**/__pycache__")
    for name in (line.removeprefix("!") for line in exceptions):
        (context / name).parent.mkdir(parents=True, exist_ok=True)
        (shutil.copytree if (source / name).is_dir() else shutil.copy)(
            source / name, context / name
        )
    return context


def _python_for_everyone():
    """The tests' own Python may lie in root's home, where the image's user cannot read it."""
    usable = "import ensurepip, sys; sys.exit(sys.version_info < (3, 11))"
    for python in (Path(sys.executable).resolve(), "/usr/bin/python3"):
        try:
            subprocess.run([python, "-c", usable], check=True, cwd="/", **as_user("65534:65534"))
        except (OSError, subprocess.CalledProcessError):
            continue
        return python
    return need(False, "a Python 3.11 or later for every user: `apt-get install python3-venv`")
