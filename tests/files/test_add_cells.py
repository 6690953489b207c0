"""Text typed on a user's sheet, inside the file: it arrives as text, and nothing of theirs is lost."""

import io
import re

import openpyxl
import pytest

from charlie_xl import InputError
from charlie_xl.files.xlsx.add_cells import add_cells
from charlie_xl.files.xlsx.package import Package
from charlie_xl.files.xlsx.workbook import Workbook
from charlie_xl.report.addition import Addition, fitting

from ..support.books import parts_of, rewrite, substitute, write_book
from ..support.tools import validator_errors
from ..support.used_sheets import CHOICES, assert_added_and_nothing_lost, contents_of, used_sheet

SHEET = "xl/worksheets/sheet2.xml"
LINE = Addition("Columns", {(2, 1): "Kurs", (2, 2): "Price"}, [(2, 2)], CHOICES)


def add(path, addition):
    book = Workbook(Package(io.BytesIO(path.read_bytes())))
    add_cells(book, addition)
    path.write_bytes(book.package.to_bytes())
    return path


def with_columns(path, more=lambda sheet, book: None):
    def fill(book):
        sheet = book.add_worksheet("Columns")
        sheet.write_row(0, 0, ["Your header", "Means"])
        more(sheet, book)

    return write_book(path, {"Other": [[1]]}, fill)


@pytest.mark.parametrize("seed", range(40))
def test_lines_are_added_and_nothing_is_lost(seed, tmp_path):
    used = used_sheet(path := tmp_path / "used.xlsx", seed)
    before, parts = contents_of(path), parts_of(path)
    add(path, used.addition)
    assert_added_and_nothing_lost(before, contents_of(path), used)
    after = parts_of(path)
    assert {name for name in after if after[name] != parts[name]} <= {SHEET, "xl/workbook.xml", "xl/tables/table1.xml"}
    assert after[SHEET].partition(b"<pageMargins")[2] == parts[SHEET].partition(b"<pageMargins")[2]
    assert b"x14:dataBar" in after[SHEET]
    sheet = openpyxl.load_workbook(path)["Columns"]
    assert f'<dimension ref="{sheet.dimensions}"'.encode() in after[SHEET]
    assert all(table.autoFilter.ref == table.ref for table in sheet.tables.values() if not table.totalsRowCount)


@pytest.mark.posix
@pytest.mark.parametrize("seed", [0, 3, 5])
def test_the_file_stays_valid(seed, tmp_path):
    used = used_sheet(path := tmp_path / "used.xlsx", seed)
    assert validator_errors(add(path, used.addition)) == []


def test_prefixes_and_rows_without_numbers(tmp_path):
    def fill(sheet, book):
        sheet.write_column(1, 0, ["Kurs", "Notiz"])
        sheet.write(6, 3, 5)

    def as_an_exporter_writes(parts):
        xml = re.sub(rb' r="[AB]?[123]"', b"", parts[SHEET])
        parts[SHEET] = re.sub(rb"<(/?)(\w)", rb"<\1x:\2", xml).replace(b"xmlns=", b"xmlns:x=")

    path = rewrite(with_columns(tmp_path / "odd.xlsx", fill), as_an_exporter_writes)
    add(path, LINE._replace(cells={(2, 2): "Price", (4, 1): "Ziel", (7, 1): "Alt", (9, 2): "Ignore"}))
    values = {key[1]: value[0] for key, value in contents_of(path).items() if key[0] == "value"}
    theirs = {"A1": "Your header", "B1": "Means", "A2": "Kurs", "A3": "Notiz", "D7": 5}
    assert values == theirs | {"B2": "Price", "A4": "Ziel", "A7": "Alt", "B9": "Ignore"}
    assert set(re.findall(rb"</?(\w+)", parts_of(path)[SHEET])) == {b"x"}


def test_new_cells_look_as_excel_would_show_them(tmp_path):
    def fill(sheet, book):
        sheet.set_column(4, 4, 20, book.add_format({"bold": True}))
        sheet.set_row(5, None, book.add_format({"underline": True}))
        sheet.add_table("A1:B2", {"columns": [{"header": "Your header"}, {"header": "Means"}]})
        sheet.write_row(1, 0, ["Kurs", "Price"], book.add_format({"italic": True}))

    path = add(with_columns(tmp_path / "a.xlsx", fill), LINE._replace(cells={(3, 1): "a", (3, 5): "b", (6, 5): "c"}))
    sheet = openpyxl.load_workbook(path)["Columns"]
    assert [sheet["A3"].font.i, sheet["B3"].font.i, sheet["E3"].font.b, sheet["E6"].font.u] == [1, 1, 1, "single"]


def test_a_validation_in_excels_newer_form_is_left_alone(tmp_path):
    newer = (
        b'<extLst><ext xmlns:x14="urn:x14" uri="{CCE6A557-97BC-4b89-ADB6-D9C93CAAB3DF}"><x14:dataValidations '
        b'xmlns:xm="urn:xm"><x14:dataValidation type="list"><xm:sqref>B:B</xm:sqref></x14:dataValidation>'
        b"</x14:dataValidations></ext></extLst>"
    )
    path = add(substitute(with_columns(tmp_path / "a.xlsx"), SHEET, rb"(?=</worksheet>)", newer), LINE)
    assert newer in parts_of(path)[SHEET]
    assert b"<dataValidation" not in parts_of(path)[SHEET]


OBSTACLES = {
    "Columns!B2: .* holds a formula or a value": lambda sheet, book: sheet.write("B2", 0),
    "Columns!A2: .* even if it looks blank": lambda sheet, book: sheet.write_formula("A2", '=""', None, ""),
    "Columns!B2: .* merged": lambda sheet, book: sheet.merge_range("B2:C2", ""),
    "Columns: .* Unprotect Sheet": lambda sheet, book: sheet.protect(),
}


@pytest.mark.parametrize("message", OBSTACLES)
def test_nothing_is_overwritten(message, tmp_path):
    with pytest.raises(InputError, match=message):
        add(with_columns(tmp_path / "a.xlsx", OBSTACLES[message]), LINE)


def test_a_formula_whose_saved_result_is_empty_text_is_not_overwritten(tmp_path):
    row = b'<row r="2"><c r="A2" t="str"><f>""</f><v></v></c></row>'
    with pytest.raises(InputError, match=r"A2: .* even if it looks blank"):
        add(substitute(with_columns(tmp_path / "a.xlsx"), SHEET, rb"(?=</sheetData>)", row), LINE)


def test_formulas_that_read_the_new_cells_are_calculated_again_on_opening(tmp_path):
    path = substitute(with_columns(tmp_path / "a.xlsx"), "xl/workbook.xml", rb' fullCalcOnLoad="1"', b"")
    assert b'fullCalcOnLoad="1"' in parts_of(add(path, LINE))["xl/workbook.xml"]


def test_a_totals_row_and_an_array_formula_are_not_typed_on(tmp_path):
    path = with_columns(tmp_path / "a.xlsx", lambda sheet, book: sheet.add_table("A1:B3", {"total_row": True}))
    with pytest.raises(InputError, match=r"A3: .* untick Total Row"):
        add(path, LINE._replace(cells={(3, 1): "Kurs"}))
    path = with_columns(tmp_path / "b.xlsx", lambda sheet, book: sheet.write_array_formula("A2:A2", "{=Other!A1:A2}"))
    with pytest.raises(InputError, match=r"A3: .* array formula"):
        add(substitute(path, SHEET, rb'ref="A2"', b'ref="A2:A3"'), LINE._replace(cells={(3, 1): "Kurs"}))


def test_a_list_is_cut_between_choices_to_what_excel_can_hold():
    choices = [f"Choice {number:08}" for number in range(30)]  # 16 of these and 15 commas make 255 characters
    assert fitting(["a,b", "a;b", 'a"b', *choices]) == choices[:16]
