"""Turns the bytes of a text file into text, however it was saved."""

import codecs
import re
import unicodedata
from itertools import islice

from hybridnet.errors import InputError
from hybridnet.io.messages import FileError

# UTF-32 comes first, because its mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_NOT_TEXT = {
    b"PK\x03\x04": "a workbook or a zip archive",
    b"\xd0\xcf\x11\xe0": "an old or password-protected Office file",
    b"\x1f\x8b": "a gzip archive",
    b"%PDF": "a PDF",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"{\\rtf": "rich text",
    b"PAR1": "a Parquet file",
}
_ALPHABETS = {
    "cp1252": ("àáâãäçèéêëìíîïñòóôõöùúûüÿœßºª¿¡", "äåæéèëïöøüßšžõ", "áæðíóøúý"),
    "cp1250": ("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "čćđšž", "ăâîşţ"),
    "cp1254": ("âçğıİîöşûü",),
    "cp1257": ("ąčęėįšųūž", "āčēģīķļņšūž"),
}
_OTHER_SCRIPTS = [
    *("cp1251", "cp1253", "cp1255", "cp1256", "cp866", "cp874"),
    *("cp932", "gb18030", "cp949", "big5"),
]


def decode(content: bytes, what: str, stated: str | None = None) -> str:
    """Text with plain line ends, in the encoding that `guess_encoding` finds.

    `what` names the file in messages. An empty file is an error, and a Markdown fence around
    the whole text is blanked, so that lines keep their numbers.
    """
    for start, kind in _NOT_TEXT.items():
        if content.startswith(start):
            raise InputError(FileError.NOT_TEXT(what=what, kind=kind))
    text = content.removeprefix(codecs.BOM_UTF8).decode(guess_encoding(content, stated), "replace")
    text = text.lstrip("\ufeff").replace("\0", "")
    text = unicodedata.normalize("NFC", text.replace("\r\n", "\n").replace("\r", "\n"))
    if not text or text.isspace():
        raise InputError(FileError.EMPTY(what=what))
    if fence := re.match(r"(\s*)```.*", text):
        text = fence[1] + text[fence.end() :].rstrip().removesuffix("```")
    return text


def guess_encoding(content: bytes, stated: str | None = None) -> str:
    """The encoding of a text: Unicode if it is that, else `stated`, else the likeliest."""
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero byte beside every Latin letter.
    even, odd = content[0:400:2].count(0), content[1:400:2].count(0)
    if abs(odd - even) > min(len(content), 400) / 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    if content.isascii():
        return "utf-8"
    # Fields of a fixed width cut the odd letter in half.
    text = content.removeprefix(codecs.BOM_UTF8).decode(errors="replace")
    broken = text.count("\ufffd")
    if not broken or 10 * broken < len(text) - len(text.encode("ascii", "ignore")):
        return "utf-8"
    return stated or _code_page(content.removeprefix(codecs.BOM_UTF8))


def _code_page(content: bytes) -> str:
    """Windows-1252, unless the letters make no western language, and do make another."""
    found = re.finditer(rb"[\x80-\xff][^\s,;]{0,60}", content)
    words = [
        re.split(rb"[\s,;]", content[max(0, word.start() - 3) : word.start()])[-1] + word[0]
        for word in islice(found, 2_000)
    ]
    sample = re.sub(rb"\bk?m[\xb2\xb3]", b"", b" ".join(words))
    high = len(re.findall(rb"[\x80-\xff]", sample))
    if 2 * sum(map(len, re.findall(rb"[\x80-\xff]{3,}", sample))) > high > 3:
        from charset_normalizer import from_bytes

        best = from_bytes(sample, cp_isolation=_OTHER_SCRIPTS).best()
        return best.encoding if best else "cp1252"
    # The bytes that stand in words, apart from the punctuation that all these pages share.
    letter = rb"[\x8a-\x8f\x9a-\x9f\xa1-\xaa\xaf\xb3\xb9\xba\xbc-\xff]"
    beside = rb"[A-Za-z\xc0-\xff]"
    letters = b"".join(
        re.findall(rb"(?<=%b)%b|%b(?=%b)" % (beside, letter, letter, beside), sample)
    )
    for encoding, alphabets in _ALPHABETS.items():
        text = letters.decode(encoding, "replace")
        # Western files mix languages, so two letters that are only letters there prove nothing.
        if encoding != "cp1252" and letters.decode("cp1252", "replace").isalpha():
            text = text if len(set(text.lower())) > 2 else "?"
        for alphabet in alphabets:
            if sum(x in alphabet or x.lower() in alphabet for x in text) >= 0.98 * len(text):
                return encoding
    return "cp1252"
