"""The short cuts through a long sheet's bytes give what parsing all of it gives."""

import io
import random
from collections import Counter

import pytest

from charlie_xl import InputError
from charlie_xl.files import csv_file
from charlie_xl.files.xlsx import workbook
from charlie_xl.files.xlsx.package import Package
from charlie_xl.files.xlsx.stream import filled_at_least, plain_rows, stretches
from charlie_xl.reading import grid
from charlie_xl.reading.cells.formats import Percent

from ..support.books import substitute, write_book

SHEET = "xl/worksheets/sheet1.xml"
AS_EXCEL_WRITES = [
    '<c r="@"><v>1.5</v></c>',
    '<c r="@" s="1"><v>0.25</v></c>',
    '<c r="@" t="s"><v>0</v></c>',
    '<c r="@" t="b"><v>1</v></c>',
    '<c r="@" t="e"><f>1/0</f><v>#DIV/0!</v></c>',
    '<c r="@" t="str"><f t="shared" si="0"/><v>a_x0041_ b</v></c>',
    '<c r="@"><f>A1&gt;2</f><v>0</v></c>',
    '<c r="@" s="1"/>',
    '<c r="@" t="inlineStr"><is><t xml:space="preserve"> é &amp;amp; _x0041_</t></is></c>',
]
OTHERS = [
    '<c r="@"><v></v></c>',
    '<c r="@"><f>A1</f></c>',
    '<c r="@" t="str"><f>""</f><v></v></c>',
    '<c r="@" t="str"><v>a&amp;b</v></c>',
    '<c r="@" t="inlineStr"><is><r><t>x</t></r></is></c>',
    '<c r="@" t="inlineStr"><is><t>&lt;x</t></is></c>',
    '<c r="@" t="inlineStr"><is><t></t></is></c>',
    '<c s="1" r="@"><v>2</v></c>',
    '<c r="@"> <v>3</v> </c>',
    "<c><v>4</v></c>",
    '<!-- <c r="@"><v>5</v></c></row> -->',
]


def seeded_book(path, seed):
    """Long enough for several stretches, of which only some have a cell or a row in another style."""
    rng, rows = random.Random(seed), []
    for row in range(2, 4000):
        kinds = [OTHERS[seed % len(OTHERS)]] if rng.random() < 0.002 else AS_EXCEL_WRITES
        cells = "".join(rng.choice(kinds).replace("@", f"{column}{row}") for column in "ABD"[: rng.randint(0, 3)])
        rows.append(f"<row>{cells}</row>" if rng.random() < 0.0005 else f'<row r="{row}" spans="1:4">{cells}</row>')
    write_book(path, {"Long": [["text", Percent(0.5)]]})
    substitute(path, SHEET, rb"(?=</sheetData>)", lambda _: "".join(rows).encode())
    return lambda: workbook.Workbook(Package(io.BytesIO(path.read_bytes())))


@pytest.mark.parametrize("seed", range(len(OTHERS)))
def test_the_quick_way_reads_what_the_parser_reads_and_the_count_is_never_too_high(seed, tmp_path, monkeypatch):
    book = seeded_book(tmp_path / "long.xlsx", seed)
    quick = book().grid("Long").rows
    monkeypatch.setattr(workbook, "plain_rows", lambda stretch: None)
    parsed = book().grid("Long").rows
    for first, second in zip(quick.items(), parsed.items(), strict=True):
        assert (first, list(map(type, first[1].values()))) == (second, list(map(type, second[1].values())))
    for rows, cells in filled_at_least(stretches(book().package, SHEET, b"row")):
        assert rows <= len(parsed)
        assert cells <= sum(map(len, parsed.values()))


@pytest.mark.parametrize("seed", range(len(OTHERS)))
def test_a_column_counted_in_the_bytes_lacks_only_cells_in_a_rare_form(seed, tmp_path):
    book = seeded_book(tmp_path / "long.xlsx", seed)
    substitute(tmp_path / "long.xlsx", SHEET, rb"<dimension [^>]*>", b"")
    rows = book().grid("Long").rows.values()
    for column, other in ((1, 4), (4, 2)):
        parsed = Counter(cells[column] for cells in rows if column in cells and other in cells)
        counted = book().grid("Long", 10).count_beside(column, other, 0)
        assert counted <= parsed
        assert (parsed - counted).total() < 20 or OTHERS[seed].startswith("<!--")


def test_a_long_sheet_as_excel_writes_it_takes_the_quick_way(tmp_path):
    path = write_book(tmp_path / "a.xlsx", {"Long": [[f"C{row}", row / 7] for row in range(5000)]})
    _, *middle, _ = stretches(Package(io.BytesIO(path.read_bytes())), SHEET, b"row")
    assert len(middle) > 2
    assert all(map(plain_rows, middle))


def test_one_row_too_many_is_refused_unread_and_blank_rows_do_not_count(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "_WORTH_COUNTING", 0)
    blank = b'<row><c s="0"/><c><v></v></c><c t="inlineStr"><is><t></t></is></c></row>' * 3000
    path = write_book(tmp_path / "a.xlsx", {"Long": [["x", 1]] * 3000})
    content = substitute(path, SHEET, rb"(?=</sheetData>)", blank).read_bytes()
    text = 'Company,Price\n"two\nlines",1\n' + "x,1\n , \n" * 2998
    readers = [lambda: workbook.Workbook(Package(io.BytesIO(content))).grid("Long")]
    readers.append(lambda: csv_file.csv_source("a.csv", text, {}).grid("Companies"))
    monkeypatch.setattr(csv_file, "MAX_ROWS", 0)
    monkeypatch.setattr(grid, "MAX_ROWS", 3000)
    assert [len(read().rows) for read in readers] == [3000, 3000]

    monkeypatch.setattr(grid, "MAX_ROWS", 2999)
    monkeypatch.delattr(workbook.Workbook, "_rows")
    head_of = csv_file.csv_grid
    monkeypatch.setattr(csv_file, "csv_grid", lambda name, text, delimiter, most: head_of(name, text, delimiter, most))
    for read in readers:
        with pytest.raises(InputError, match="over 2,999 filled rows"):
            read()
