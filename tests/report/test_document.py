"""Names in other scripts, read back from the PDF by Poppler."""

import io
import re
import shutil
import subprocess

import pytest
from pypdf import PdfReader

from hybridnet.report import document


def printed(*lines):
    return document.pdf("Title", document.paragraphs(lines), "")


def words_from_the_left(content):
    """Each word of the first line, with its letters in the order in which they stand."""
    if not shutil.which("pdftotext"):
        pytest.skip("needs Poppler")
    boxes = subprocess.run(["pdftotext", "-bbox", "-", "-"], input=content, capture_output=True)
    found = re.findall(r'xMin="([\d.]+)" yMin="([\d.]+)".*>(.+)</word', boxes.stdout.decode())
    line = sorted((float(x), word) for x, y, word in found if float(y) < 100)
    return re.sub("[\u2066-\u2069]", "", " ".join(word for _, word in line)).split()


@pytest.mark.parametrize("name", ["室蘭駅前", "서울역", "दिल्ली", "กรุงเทพ", "القاهرة", "חיפה"])
def test_each_script_has_its_glyphs(name):
    page = PdfReader(io.BytesIO(printed(name))).pages[0]
    shown = [x for x, operator in page.get_contents().operations if operator in (b"TJ", b"Tj")]
    strings = [x for each in shown for x in (each[0] if isinstance(each[0], list) else each)]
    codes = b"".join(x.original_bytes for x in strings if hasattr(x, "original_bytes"))
    glyphs = [codes[n : n + 2] for n in range(0, len(codes), 2)]
    assert len(glyphs) > len("Page 1 of 1")
    assert bytes(2) not in glyphs, "a box was printed: install fonts-noto-core and fonts-noto-cjk"


def test_names_run_right_to_left_in_a_sentence_that_keeps_its_order():
    first, second = "תל אביב", "חיפה"
    found = words_from_the_left(printed(f"From {first} · {second} 5 times"))
    assert found == ["From", "ביבא", "לת", "·", second[::-1], "5", "times"]


def test_control_characters_and_half_letters_do_not_stop_a_document():
    content = printed("a\x00b\ud800c\nd")
    assert PdfReader(io.BytesIO(content)).pages[0].extract_text().startswith("a b c d")
