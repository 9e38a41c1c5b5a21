"""Turns the bytes of a text file into text, however it was saved."""

import re
import unicodedata

import chardet

from hybridnet.errors import InputError
from hybridnet.io.messages import FileError

_ENCODINGS = (
    *("ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"),
    *(f"cp{page}" for page in (*range(1250, 1258), 874, 932, 949, 936, 950)),
)
_WESTERN_ODDS = 2
"""A name or two fit several code pages about as well, and Windows-1252 is the commonest."""
_NOT_TEXT = {
    b"PK\x03\x04": "a workbook or a zip archive",
    b"\xd0\xcf\x11\xe0": "an old or password-protected Office file",
    b"\x1f\x8b": "a gzip archive",
    b"%PDF": "a PDF",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"{\\rtf": "rich text",
    b"PAR1": "a Parquet file",
    b"fgb\x03": "FlatGeobuf",
    b"7z\xbc\xaf": "a 7z archive",
    b"Rar!": "a RAR archive",
}


def binary_kind(content: bytes) -> str | None:
    """What to call a file that is no text, such as "a PDF"."""
    return next((kind for start, kind in _NOT_TEXT.items() if content.startswith(start)), None)


def decode(content: bytes, what: str, stated: str | None = None) -> str:
    """Text with plain line ends. `what` names the file in messages, and an empty one is an error.

    A Markdown fence around the whole text is blanked, so that lines keep their numbers.
    """
    if kind := binary_kind(content):
        raise InputError(FileError.NOT_TEXT(what=what, kind=kind))
    text = content.decode(encoding_of(content, stated), "replace").lstrip("\ufeff")
    text = unicodedata.normalize("NFC", re.sub("\r\n?", "\n", text.replace("\0", "")))
    if not text or text.isspace():
        raise InputError(FileError.EMPTY(what=what))
    if fence := re.match(r"(\s*)```.*", text):
        text = fence[1] + text[fence.end() :].rstrip().removesuffix("```")
    return text


def encoding_of(content: bytes, stated: str | None = None) -> str:
    """The encoding of a text: Unicode if it is that, else `stated`, else the likeliest."""
    guesses = chardet.detect_all(
        content, True, max_bytes=len(content) + 1, include_encodings=_ENCODINGS, compat_names=False
    )
    best = max(
        guesses, key=lambda x: x["confidence"] * _WESTERN_ODDS ** (x["encoding"] == "cp1252")
    )
    found = (best["encoding"] or "utf-8").replace("ascii", "utf-8")
    return found if found.startswith("utf") else stated or found
