"""The saved cities of every visitor, each with its whole history.

A city is a tree of steps. A step names its parts, such as the inputs or the plans, by the SHA-256
of their content, so what a step leaves unchanged is stored once. A part is a document in the
database, and may name files in the folder `files`. A file is on disk before the transaction that
names it begins, so a step is either whole or absent, whenever the process dies.

Several processes may share one folder. Every method that takes a city also takes its owner.
"""

import hashlib
import io
import json
import logging
import os
import secrets
import shutil
import sqlite3
import threading
import time
import zlib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import Any, BinaryIO

from hybridnet.errors import HybridnetError
from hybridnet.messages import Code
from hybridnet.store.settings import Settings

FORMAT_VERSION = 1
DAY_S = 86_400
SPARE_MB = 200
"""Uploads leave this much of the disk free, so that edits and plans can still be saved."""

_TABLES = (
    # `search` says what is left of the last search, so that one which was cut short can go on.
    """cities (id TEXT PRIMARY KEY, owner TEXT NOT NULL, name TEXT NOT NULL, head INTEGER,
        keep_until REAL NOT NULL, share TEXT UNIQUE, search TEXT)""",
    """steps (id INTEGER PRIMARY KEY AUTOINCREMENT,
        city TEXT NOT NULL REFERENCES cities ON DELETE CASCADE, parent INTEGER, redo INTEGER,
        label TEXT NOT NULL, time REAL NOT NULL, parts TEXT NOT NULL)""",
    # A file has no `body`. A document's is compressed, and `files` lists those that it names.
    "contents (digest TEXT PRIMARY KEY, size INTEGER NOT NULL, files TEXT, body BLOB)",
    """uses (city TEXT NOT NULL REFERENCES cities ON DELETE CASCADE, digest TEXT NOT NULL,
        PRIMARY KEY (city, digest))""",
    # Files that no step names yet.
    "arrivals (owner TEXT NOT NULL, digest TEXT NOT NULL, time REAL, PRIMARY KEY (owner, digest))",
)
_INDEXES = ("cities (owner)", "steps (city)", "uses (digest)")


class StoreError(Code):
    """Why something was not saved, or cannot be opened."""

    FAILED = (
        "This was not saved: the server cannot write to its data folder ({reason}). All that was "
        "saved before is safe."
    )
    NEWER = (
        "The data folder {folder} was written by a newer hybridnet, in format {stated}. This one "
        "reads format {latest}: upgrade hybridnet, or set HYBRIDNET_DATA to another folder."
    )
    NOT_YOURS = (
        "This browser has no saved city at this address. Work opens only in the browser that made "
        "it, or through a link that its owner made for sharing. Your inputs are still here."
    )
    NOT_SHARED = (
        "This link no longer opens a city: its owner has withdrawn it, or deleted the city."
    )
    VISITOR_FULL = (
        "Your cities hold {used_mb:,.0f} MB, and {size_mb:,.1f} MB more would pass the limit of "
        "{most_mb:,} MB. Delete a city that you no longer need."
    )
    STORE_FULL = (
        "This server has no room for it. Saved work is safe. Delete a city that you no longer "
        "need, or ask the host for more room."
    )
    DAMAGED = "A file of this city is missing from the server's data folder. Tell the host."
    FILE_GONE = "The file waited too long, and is no longer on the server. Drop it again."


@dataclass(frozen=True)
class Document:
    """The content of one part of a step."""

    body: bytes
    files: tuple[str, ...] = ()
    """The digests of the files that it names."""

    @cached_property
    def digest(self) -> str:
        return hashlib.sha256(b"document " + self.body).hexdigest()


@dataclass(frozen=True)
class SavedCity:
    """A city as its owner's list shows it, at the step that it stands at."""

    id: str
    name: str
    step: int
    label: str
    time: float
    """Of that step, in seconds since 1970."""
    parts: Mapping[str, str]
    """The digest of each part, by its name."""
    can_undo: bool
    redo_label: str | None
    share: str | None
    """The key of its link for sharing."""
    search: str | None
    keep_until: float


_CITY = """SELECT c.id, c.name, s.id, s.label, s.time, s.parts, s.parent IS NOT NULL, r.label,
    c.share, c.search, c.keep_until FROM cities c JOIN steps s ON s.id = c.head
    LEFT JOIN steps r ON r.id = s.redo"""


class Store:
    """One data folder. Any method may raise HybridnetError, and then has changed nothing."""

    def __init__(self, settings: Settings) -> None:
        self.settings, self._files = settings, settings.folder / "files"
        self._lock = threading.RLock()
        with _reported():
            settings.folder.mkdir(0o700, parents=True, exist_ok=True)
            self._files.mkdir(0o700, exist_ok=True)
            if not (database := settings.folder / "work.sqlite").exists():
                database.touch(0o600)
            self._db = sqlite3.connect(database, 30, isolation_level=None, check_same_thread=False)
            if (stated := self._value("PRAGMA user_version")) > FORMAT_VERSION:
                folder, latest = str(settings.folder), FORMAT_VERSION
                raise HybridnetError(StoreError.NEWER(folder=folder, stated=stated, latest=latest))
            for pragma in "synchronous = FULL", "foreign_keys = ON", "secure_delete = ON":
                self._db.execute(f"PRAGMA {pragma}")
        if not stated:
            with self._writing():
                for table in _TABLES:
                    self._db.execute(f"CREATE TABLE IF NOT EXISTS {table}")
                for index in _INDEXES:
                    self._db.execute(f"CREATE INDEX IF NOT EXISTS by_{index.split()[0]} ON {index}")
                self._db.execute(f"PRAGMA user_version = {FORMAT_VERSION}")

    def cities(self, owner: str) -> list[SavedCity]:
        """An owner's cities, the oldest first."""
        rows = self._rows(f"{_CITY} WHERE c.owner = ? ORDER BY c.rowid", owner)
        return [_saved(row) for row in rows]

    def city(self, owner: str, city: str) -> SavedCity:
        """One of them. A city of another owner is refused just as one that does not exist."""
        for row in self._rows(f"{_CITY} WHERE c.owner = ? AND c.id = ?", owner, city):
            return _saved(row)
        raise HybridnetError(StoreError.NOT_YOURS())

    def history(self, owner: str, city: str) -> list[tuple[int, str, float]]:
        """The id, label and time of each step, the latest first. Undone steps are among them."""
        query = "SELECT id, label, time FROM steps WHERE city = ? ORDER BY id DESC"
        return self._rows(query, self.city(owner, city).id)

    def document(self, digest: str) -> bytes:
        """The body of a part."""
        for (body,) in self._rows("SELECT body FROM contents WHERE digest = ?", digest):
            return zlib.decompress(body)
        raise HybridnetError(StoreError.NOT_YOURS())

    def path(self, digest: str) -> Path:
        """Where a file is."""
        return self._files / digest

    def used_mb(self, owner: str | None = None) -> float:
        """The size of one owner's work, or of everyone's."""
        query = """SELECT total(size) FROM contents WHERE ?1 IS NULL OR digest IN (
            SELECT digest FROM uses JOIN cities ON id = city WHERE owner = ?1
            UNION SELECT digest FROM arrivals WHERE owner = ?1)"""
        return self._value(query, owner) / 1e6

    def add_file(self, owner: str, content: bytes | BinaryIO, *, is_upload: bool = False) -> Path:
        """Keep a file until a step names it, or for a day. Only an upload is held to the limits."""
        file = io.BytesIO(content) if isinstance(content, bytes) else content
        with _reported():
            size = file.seek(0, os.SEEK_END)
            file.seek(0)
            path = self.path(hashlib.file_digest(file, "sha256").hexdigest())  # type: ignore[call-overload]
        with self._writing():
            if is_upload:
                self.check_room(owner, size / 1e6)
            self._run("INSERT OR IGNORE INTO contents VALUES (?, ?, '[]', NULL)", path.name, size)
            self._run("REPLACE INTO arrivals VALUES (?, ?, ?)", owner, path.name, time.time())
        try:
            with _reported():
                if not path.exists():
                    _write_durably(path, file)
        except HybridnetError:
            self.release(owner, [path])
            raise
        return path

    def release(self, owner: str, files: Iterable[Path]) -> None:
        """Delete files from `add_file`, unless a step names them. A failure is left to `sweep`."""
        with suppress(HybridnetError), self._writing():
            for file in files:
                self._run("DELETE FROM arrivals WHERE owner = ? AND digest = ?", owner, file.name)
            self._delete_unused()

    def create(
        self, owner: str, name: str, label: str, parts: Mapping[str, Document | str]
    ) -> SavedCity:
        """A new city of one step. A part is a document, or the digest of one that is stored."""
        city = secrets.token_urlsafe(12)
        with self._writing():
            query = "INSERT INTO cities (id, owner, name, keep_until) VALUES (?, ?, ?, ?)"
            self._run(query, city, owner, self._free_name(owner, name), self._keep_until())
            self._add_step(city, None, label, self._add_parts(owner, city, parts))
            return self.city(owner, city)

    def commit(
        self,
        owner: str,
        city: str,
        label: str,
        parts: Mapping[str, Document | str | None],
        amend: int | None = None,
    ) -> SavedCity:
        """Add a step that changes these parts, and removes those given as None.

        If the city still stands at the step `amend`, that step is changed instead.
        """
        with self._writing():
            head = self.city(owner, city)
            kept = {name: x for name, x in head.parts.items() if name not in parts}
            given = {name: x for name, x in parts.items() if x is not None}
            digests = kept | self._add_parts(owner, city, given)
            if head.step == amend:
                query = "UPDATE steps SET label = ?, time = ?, parts = ? WHERE id = ?"
                self._run(query, label, time.time(), json.dumps(digests), amend)
            elif digests != head.parts:
                self._add_step(city, head.step, label, digests)
            return self.city(owner, city)

    def undo(self, owner: str, city: str) -> None:
        """Go back a step, if there is one."""
        with self._writing():
            step = self.city(owner, city).step
            if parent := self._value("SELECT parent FROM steps WHERE id = ?", step):
                self._run("UPDATE steps SET redo = ? WHERE id = ?", step, parent)
                self.go_to(owner, city, parent)

    def redo(self, owner: str, city: str) -> None:
        """Go forward a step, if there is one."""
        with self._writing():
            step = self.city(owner, city).step
            self.go_to(
                owner, city, self._value("SELECT redo FROM steps WHERE id = ?", step) or step
            )

    def go_to(self, owner: str, city: str, step: int) -> None:
        """Stand at any step of a city's history."""
        known = "EXISTS (SELECT 1 FROM steps WHERE id = ?1 AND city = ?2)"
        with self._writing():
            query = f"UPDATE cities SET head = ?1 WHERE id = ?2 AND {known}"
            self._run(query, step, self.city(owner, city).id)

    def rename(self, owner: str, city: str, name: str) -> None:
        """Give a city another name in its owner's list."""
        with self._writing():
            self._set(owner, city, "name", self._free_name(owner, name, but=city))

    def copy(self, owner: str, city: str) -> SavedCity:
        """A new city that starts where another stands."""
        with self._writing():
            old = self.city(owner, city)
            return self.create(owner, old.name, StepName.COPIED(name=old.name), old.parts)

    def delete(self, owner: str, city: str) -> None:
        """Delete a city, its history, its link, and the files that no other city has."""
        with self._writing():
            self._run("DELETE FROM cities WHERE owner = ? AND id = ?", owner, city)
            self._delete_unused()

    def share(self, owner: str, city: str, on: bool = True) -> None:
        """Make the key of a link for sharing, or withdraw it for good."""
        with self._writing():
            key = self.city(owner, city).share or secrets.token_urlsafe(16)
            self._set(owner, city, "share", key if on else None)

    def open_shared(self, owner: str, key: str) -> SavedCity:
        """A copy of a shared city as it stands now, without its history.

        An owner who has just that already gets it, and no further copy.
        """
        with self._writing():
            for row in self._rows(f"{_CITY} WHERE c.share = ?", key):
                old = _saved(row)
                same = (each for each in self.cities(owner) if each.parts == old.parts)
                return next(same, None) or self.create(
                    owner, old.name, StepName.SHARED(), old.parts
                )
        raise HybridnetError(StoreError.NOT_SHARED())

    def note_search(self, owner: str, city: str, label: str | None) -> None:
        """Record what is left of a search, or with None that nothing is."""
        with self._writing():
            self._set(owner, city, "search", label)

    def keep(self, owner: str, city: SavedCity) -> None:
        """Start a city's time anew. A time that was promised is never shortened."""
        if (until := self._keep_until()) > city.keep_until + 3600:
            with suppress(HybridnetError), self._writing():
                self._set(owner, city.id, "keep_until", until)

    def sweep(self) -> None:
        """Delete the cities whose time is up, and what unfinished uploads left."""
        with self._writing():
            now = time.time()
            self._run("DELETE FROM cities WHERE keep_until < ?", now)
            self._run("DELETE FROM arrivals WHERE time < ?", now - DAY_S)
            self._delete_unused()
            for draft in self._files.glob("*.part"):
                with suppress(FileNotFoundError):
                    if draft.stat().st_mtime < now - DAY_S:
                        draft.unlink()

    def _keep_until(self) -> float:
        # `keep` renews it once an hour at most, so it is set two hours late.
        return time.time() + self.settings.keep_days * DAY_S + 7200

    def check_room(self, owner: str, size_mb: float) -> None:
        """Refuse an upload that would pass a limit, or leave too little of the disk free."""
        limits, used_mb = self.settings, self.used_mb(owner)
        if used_mb + size_mb > limits.visitor_mb:
            sizes = {"used_mb": used_mb, "size_mb": size_mb, "most_mb": limits.visitor_mb}
            raise HybridnetError(StoreError.VISITOR_FULL(**sizes))
        with _reported():
            free_mb = shutil.disk_usage(self._files).free / 1e6 - SPARE_MB
        if size_mb > min(limits.store_mb - self.used_mb(), free_mb):
            raise HybridnetError(StoreError.STORE_FULL())

    def _free_name(self, owner: str, name: str, but: str = "") -> str:
        taken = {each.name for each in self.cities(owner) if each.id != but}
        name = " ".join(name.split())[:80] or "A city"
        names = (name, *(f"{name} ({number})" for number in range(2, len(taken) + 2)))
        return next(each for each in names if each not in taken)

    def _add_parts(
        self, owner: str, city: str, parts: Mapping[str, Document | str]
    ) -> dict[str, str]:
        digests = {}
        for name, part in parts.items():
            digest = digests[name] = part if isinstance(part, str) else part.digest
            query = "SELECT files FROM contents WHERE digest = ?"
            if isinstance(part, Document) and not self._rows(query, digest):
                body = zlib.compress(part.body, 1)
                row = digest, len(body), json.dumps(part.files), body
                self._run("INSERT INTO contents VALUES (?, ?, ?, ?)", *row)
            files = json.loads(self._value(query, digest) or '["gone"]')
            if not all(self.path(each).exists() for each in files):
                raise HybridnetError(StoreError.FILE_GONE())
            for each in digest, *files:
                self._run("INSERT OR IGNORE INTO uses VALUES (?, ?)", city, each)
                self._run("DELETE FROM arrivals WHERE owner = ? AND digest = ?", owner, each)
        return digests

    def _add_step(self, city: str, parent: int | None, label: str, parts: dict[str, str]) -> None:
        query = "INSERT INTO steps (city, parent, label, time, parts) VALUES (?, ?, ?, ?, ?)"
        step = self._run(query, city, parent, label, time.time(), json.dumps(parts)).lastrowid
        self._run("UPDATE steps SET redo = ? WHERE id = ?", step, parent)
        query = "UPDATE cities SET head = ?, keep_until = max(keep_until, ?) WHERE id = ?"
        self._run(query, step, self._keep_until(), city)

    def _delete_unused(self) -> None:
        """Files go only once their rows have, so that a transaction that fails loses none."""
        used = "SELECT digest FROM uses UNION SELECT digest FROM arrivals"
        self._run(f"DELETE FROM contents WHERE digest NOT IN ({used})")
        self._db.execute("COMMIT")
        self._db.execute("BEGIN IMMEDIATE")
        known = {digest for (digest,) in self._rows("SELECT digest FROM contents")}
        for file in self._files.iterdir():
            if not file.suffix and file.name not in known:
                file.unlink(missing_ok=True)

    def _set(self, owner: str, city: str, column: str, value: object) -> None:
        self._run(f"UPDATE cities SET {column} = ? WHERE id = ?", value, self.city(owner, city).id)

    def _run(self, query: str, *values: object) -> sqlite3.Cursor:
        plain = [x.encode(errors="replace").decode() if isinstance(x, str) else x for x in values]
        return self._db.execute(query, plain)

    def _rows(self, query: str, *values: object) -> list[Any]:
        with self._lock, _reported(), closing(self._run(query, *values)) as cursor:
            return cursor.fetchall()

    def _value(self, query: str, *values: object) -> Any:
        return next((row[0] for row in self._rows(query, *values)), None)

    @contextmanager
    def _writing(self) -> Iterator[None]:
        """One transaction, or a part of the one that this thread is in."""
        with self._lock, _reported():
            if self._db.in_transaction:
                yield
                return
            self._db.execute("BEGIN IMMEDIATE")
            with self._db:
                yield


class StepName(Code):
    COPIED = "Copy {name}"
    SHARED = "Open a shared link"


def the_store() -> Store:
    """The store that the environment names: one for the whole process."""
    with _opening:
        return _opened(Settings.from_environment())


def sweep_hourly() -> None:
    """Start the thread that deletes what is due. Ends the program if a setting cannot be used."""
    Settings.from_environment()

    def rounds() -> None:
        while True:
            try:
                the_store().sweep()
            except HybridnetError as error:
                logging.getLogger(__name__).warning(
                    "%s: %s", Settings.from_environment().folder, error
                )
            time.sleep(3600)

    threading.Thread(target=rounds, daemon=True).start()


_opening = threading.Lock()
_opened = cache(Store)


def _saved(row: Any) -> SavedCity:
    city, name, step, label, when, parts, can_undo, *rest = row
    return SavedCity(city, name, step, label, when, json.loads(parts), bool(can_undo), *rest)


@contextmanager
def _reported() -> Iterator[None]:
    try:
        yield
    except (OSError, sqlite3.DatabaseError) as error:
        reason = getattr(error, "strerror", None) or str(error)
        raise HybridnetError(StoreError.FAILED(reason=reason)) from error


def _write_durably(path: Path, content: BinaryIO) -> None:
    """Write a file whole or not at all, so that it outlasts a power cut too."""
    draft = path.with_name(f"{secrets.token_hex(8)}.part")
    try:
        with draft.open("wb") as file:
            content.seek(0)
            shutil.copyfileobj(content, file)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
    if os.name == "posix":
        folder = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)
