import io
import zipfile

import openpyxl
import pytest

from hybridnet.errors import InputError
from hybridnet.io import tables as table_file
from hybridnet.io import xlsx as xlsx_file

PLAIN = "name,demand\nOrléans,200\nNîmes,\n"
ROWS = [["Orléans", "200"], ["Nîmes", ""]]


def read(content):
    content = content.encode() if isinstance(content, str) else content
    return table_file.read_table(content, {"name", "demand"}.__contains__, "cities", "demand")


def xlsx(*sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for cells in sheets:
        sheet = book.create_sheet()
        for place, value in cells.items():
            sheet[place] = value
    book.save(content := io.BytesIO())
    return content.getvalue()


def zipped(**parts):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name, text in parts.items():
            archive.writestr(name, text)
    return content.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        *(PLAIN.encode(each) for each in ("utf-8-sig", "utf-16", "utf-16-le", "cp1252")),
        *(PLAIN.replace(",", delimiter) for delimiter in (";", "\t", "|", " , ")),
        *(PLAIN.replace("\n", end) for end in ("\r\n", "\r", "\n\n", ",\n", "\n,,\n \n")),
        "sep=;\n" + PLAIN.replace(",", ";"),
        '"sep=:"\n' + PLAIN.replace(",", ":"),
        "Cities, by size, 2020\n\n" + PLAIN.replace(",", ";"),
        "name,My study\n" + PLAIN,
        '"name", "demand"\n"Orléans", "200"\nNîmes',
        "".join(f",{line}\n" for line in PLAIN.splitlines()),
        f"```csv\n{PLAIN}```",
    ],
)
def test_csv_as_people_save_it(content):
    table = read(content)
    assert list(table.frame) == ["name", "demand"]
    assert table.frame.to_numpy().tolist() == ROWS
    assert not table.faults


def test_rows_keep_the_numbers_that_a_spreadsheet_shows():
    assert list(read('Title\n\nname,demand\n"a\nb",1\n\nc,2').frame.index) == [4, 6]


def test_only_commas_between_columns_suggest_a_decimal_point():
    assert read(PLAIN).point
    assert not read(PLAIN.replace(",", ";")).point
    single = read("demand\n12,5\n")
    assert (single.frame["demand"].tolist(), single.point) == (["12,5"], False)


def test_a_broken_row_is_marked_and_the_others_are_kept():
    table = read("name,demand\nA,20,000\nB,5\nTotal,20005\n")
    assert table.frame["name"].tolist() == ["A", "B", "Total"]
    assert list(table.faults) == [0, 2]
    assert "3 cells and the header has 2" in table.faults[0]


def test_unnamed_and_repeated_columns_are_kept():
    frame = read("name,,note,note\nA,x,y,z\n").frame
    assert frame.iloc[0].to_dict() == {"name": "A", "column 2": "x", "note": "y", "note ": "z"}


def test_a_table_is_found_on_a_later_sheet_and_away_from_its_corner():
    cells = {"B1": "Cities", "B3": "name", "C3": " demand", "B4": "Łódź", "C4": 12.345, "B6": 7}
    frame = read(xlsx({"A1": "Notes", "A2": "name"}, cells)).frame
    assert frame.to_dict("index") == {
        4: {"name": "Łódź", "demand": 12.345},
        6: {"name": 7, "demand": ""},
    }


def test_broken_cells_of_a_workbook_do_not_pass_for_empty_ones():
    frame = read(xlsx({"A1": "demand", "A2": "#DIV/0!", "A3": "=1+1", "A4": True})).frame
    assert frame["demand"].tolist() == ["#DIV/0!", "a formula with no saved result", "True"]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (b"name,demand\n", "no rows"),
        (b"town;riders\nA;1\n", "columns such as demand.* It has: town, riders"),
        (b'name,demand\nA,1\n"B,2\nC,3\n', "Row 3 .* never closed"),
        (b"name" + b",x" * 500 + b"\nA", "limit of 500 columns"),
        (b"demand" + b"\n" * 4_000_001, "limit of 1,000,000 rows"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "old or password-protected"),
        (bytes(range(256)) * 4, "needs a header row"),
        (zipped(a="b"), "no xlsx workbook"),
        (zipped(**{"xl/workbook.xml": "<"}), "damaged"),
        (xlsx({"A1": "demand", "A2": 1})[:-40], "damaged"),
        (xlsx({"A1": "demand", "XFD1048576": 1}), "column XFD and row 1,048,576"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_gets_its_cause(content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)


@pytest.mark.parametrize(
    ("module", "limit"),
    [
        (table_file, "MAX_BYTES"),
        (table_file, "MAX_CELLS"),
        (xlsx_file, "MAX_UNPACKED_MB"),
    ],
)
def test_limits(monkeypatch, module, limit):
    monkeypatch.setattr(module, limit, 1e-6 if limit.endswith("MB") else 1)
    with pytest.raises(InputError, match="limit"):
        read(xlsx({"A1": "demand", "A2": 1, "A3": 2}))


def test_the_limit_on_rows_counts_only_those_with_content():
    def read_two(content):
        return table_file.read_table(content, "a".__eq__, "cities", "a", max_rows=2)

    assert len(read_two(b"a\n1\n\n2\n\n").frame) == 2
    with pytest.raises(InputError, match="limit of 2 rows"):
        read_two(b"a\n1\n2\n3\n")
