"""The line that says the inputs have changed, as LibreOffice computes it after each edit."""

import re
import shutil
from datetime import date
from pathlib import Path

import openpyxl
import pytest

from charlie_xl import optimize_file

from ..reading.test_tables import ANSWERED, TABLES
from ..support.books import paper_sheets, write_book

WIDE = ["Company", "Price", "Bear", "Bear probability", "Bull", "Bull probability"]
WORKBOOKS = [name for name in ANSWERED if name.endswith(".xlsx")]


def two_sheets():
    sheets = paper_sheets()
    sheets["Scenarios"][2][2] = "270B"
    sheets["Settings"].append(["Long only", True])
    return sheets


def company_sheet(bear):
    cases = [["Scenario", "Intrinsic value", "Probability"], ["Bear", bear, 0.5], ["Bull", 20, 0.5]]
    return [["Price", 10], [], *cases]


BOOKS = {
    "two sheets": two_sheets(),
    "wide": {"Ideas": [[*WIDE, "Cap"], ["Small", 12, 5, 0.5, 20, 0.5, 0.1], ["Huge", 3e13, 2e13, 0.5, 5e13, 0.5]]},
    "sideways": {
        "Ideas": [list(line) for line in zip(WIDE, ["X", 12, 5, 0.5, 20, 0.5], ["Y", 9, 5, 0.5, 20, 0.5], strict=True)]
    },
    "a sheet each": {"Alder": company_sheet(5), "Birch": company_sheet(6)},
    **{
        name: {
            "Ideas": [WIDE, ["X", 12, 5, 0.5, 20, 0.5]],
            "Settings": [["Setting", "Value"], ["Holdings sheet", "Pasted"]],
            "Pasted": export,
        }
        for name, export in {
            "an export": [["Total cash:", None, None, 50], ["Symbol", "Qty", "Price"], ["X", "10", 12]],
            "no export yet": [],
        }.items()
    },
    "two tables": {
        "Ideas": [[*WIDE, None, *WIDE], ["X", 12, 5, 0.5, 20, 0.5, None, "Y", 9, 5, 0.5, 20, 0.5]],
        "Columns": [["Your header", "Means"], ["Company (2nd)", "Use"]],
    },
    "prices apart": {
        "Ideas": [[WIDE[0], *WIDE[2:]], ["X", 5, 0.5, 20, 0.5]],
        "Prices": [WIDE[:2], ["X", 12]],
        "Columns": [["Your header", "Means"], ["Ideas", "Use"], ["Prices", "Use"]],
    },
    "a sheet a scenario": {
        name: [["Company", "Price", "Value", "Probability"], ["X", 12, value, 0.5]]
        for name, value in (("Bear", 5), ("Bull", 20))
    },
    "dates": {
        "Ideas": [[*WIDE, "Target date"], ["X", 12, 5, 0.5, 20, 0.5, date(2090, 6, 30)]],
        "Settings": [["Setting", "Value"], ["Round length", 1], ["As of", date(2088, 1, 1)]],
    },
}


def apply(document, edit):
    """Sheet.A1=text; Sheet.+3 or Sheet.+B to insert a row or column, with - to delete; and +Sheet or -Sheet."""
    sheets = document.Sheets
    if edit[0] == "+":
        return sheets.insertNewByName(edit[1:], 0)
    if edit[0] == "-":
        return sheets.removeByName(edit[1:])
    name, _, rest = edit.partition(".")
    sheet = sheets.getByName(name)
    if rest[0] in "+-":
        lines, index = (sheet.Rows, int(rest[1:]) - 1) if rest[1:].isdigit() else (sheet.Columns, ord(rest[1]) - 65)
        return lines.insertByIndex(index, 1) if rest[0] == "+" else lines.removeByIndex(index, 1)
    sheet.getCellRangeByName(rest.partition("=")[0]).Formula = rest.partition("=")[2]
    return None


@pytest.fixture
def red_line(office, tmp_path):
    def after(book, edits):
        optimize_file(path := write_book(tmp_path / "book.xlsx", BOOKS[book]))
        with office.opened(path) as document:
            document.calculateAll()
            line = document.Sheets.getByName("Risk").getCellRangeByName("B3")
            assert line.String == ""
            for edit in edits.split("; "):
                apply(document, edit)
            document.calculate()  # only what an edit has made out of date
            return line.String

    return after


@pytest.mark.parametrize(
    ("book", "edits"),
    [
        ("two sheets", "Companies.B4=39100000"),
        ("two sheets", "Scenarios.D2=0.1; Scenarios.D3=0.5; Scenarios.D4=0.4"),
        ("two sheets", "Scenarios.C3=280B"),
        ("two sheets", "Scenarios.A4=B"),
        ("two sheets", "Companies.A7=F; Companies.B7=5"),
        ("two sheets", "Companies.+7; Companies.A7=F; Companies.B7=5"),
        ("two sheets", "Companies.-3"),
        ("two sheets", "Settings.B2="),
        ("two sheets", "Settings.B3==FALSE()"),
        ("two sheets", "Settings.A4=Caution; Settings.B4=yes"),
        ("wide", "Ideas.H1=Max weight; Ideas.H2=0.1"),
        ("wide", "Ideas.+A; Ideas.A1=Include; Ideas.A2=no"),
        ("wide", "Ideas.G1=Max weight"),
        ("wide", "Ideas.E2=23"),
        ("wide", "Ideas.E2=20.01"),
        ("wide", "+Settings; Settings.A1=Max weight; Settings.B1=0.1"),
        ("two tables", "Ideas.I2=10"),
        ("two tables", "Ideas.H3=Z; Ideas.I3=7"),
        ("prices apart", "Prices.B2=11"),
        ("a sheet a scenario", "Bull.C2=25"),
        ("sideways", "Ideas.C3=6"),
        ("sideways", "Ideas.D1=Z; Ideas.D2=7"),
        ("sideways", "Ideas.A7=Max weight; Ideas.B7=0.1"),
        ("a sheet each", "Birch.B1=11"),
        ("a sheet each", "Birch.C4=0.4"),
        ("a sheet each", "Birch.B5=21"),
        ("a sheet each", "Birch.+5; Birch.A5=Base; Birch.B5=12"),
        ("a sheet each", "Birch.A6=Dream; Birch.B6=40"),
        ("a sheet each", "Birch.-4"),
        ("a sheet each", "-Birch"),
        ("an export", "Pasted.B3=11"),
        ("an export", "Pasted.D1=60"),
        ("an export", "Pasted.A4=Y; Pasted.B4=1; Pasted.C4=5"),
        ("no export yet", "Pasted.A3=Symbol; Pasted.B3=Qty"),
        ("dates", "Ideas.G2=69000"),
        ("dates", "Settings.B3=68000"),
    ],
)
def test_a_change_lights_it(red_line, book, edits):
    assert "have changed" in red_line(book, edits)


@pytest.mark.parametrize(
    ("book", "edits"),
    [
        ("two sheets", "Companies.+1; Companies.A1=My portfolio; Scenarios.+1; Scenarios.+A"),
        ("two sheets", "Companies.A9=Prices as of Friday; Scenarios.C30=check these"),
        ("wide", "Ideas.+C; +Notes; Notes.A1=hello"),
        ("sideways", "Ideas.+1; Ideas.B1=My ideas; Ideas.E3=a note"),
        ("a sheet each", "Alder.+1; Alder.A1=Alder Foods; Birch.A12=a note"),
    ],
)
def test_a_title_or_a_note_does_not(red_line, book, edits):
    assert red_line(book, edits) == ""


@pytest.mark.parametrize(
    ("edits", "is_hinted"),
    [("Birch.E1=Max weight; Birch.F1=0.1", True), ("+Cedar", True), ("Birch.+1; Birch.A12=a note", False)],
)
def test_what_may_not_be_input_gets_a_hint_in_place_of_the_red_line(office, tmp_path, edits, is_hinted):
    optimize_file(path := write_book(tmp_path / "book.xlsx", BOOKS["a sheet each"]))
    with office.opened(path) as document:
        for edit in edits.split("; "):
            apply(document, edit)
        document.calculateAll()
        sheet = document.Sheets.getByName("Allocation")
        assert sheet.getCellRangeByName("B3").String == ""
        assert ("If it is input" in sheet.getCellRangeByName("A14").String) == is_hinted
        office.save_as(document, saved := tmp_path / "saved.xlsx")
    optimize_file(saved)


def test_a_lone_cell_is_never_a_whole_argument_of_sumproduct(tmp_path):
    """Excel up to 2016 gives an error for that if the cell holds text, and neither engine here does."""
    optimize_file(path := write_book(tmp_path / "book.xlsx", {"Alder": [["Ticker", "ALD"], *company_sheet(5)]}))
    checks = " ".join(str(cell.value) for cell in openpyxl.load_workbook(path)["Allocation"]["Z"])
    assert "SUM('Alder'!$B$1)" in checks
    assert not re.search(r"SUMPRODUCT\('Alder'!\$[A-Z]\$\d+[,)]", checks)


@pytest.mark.parametrize("edits", ["-Allocation", "Allocation.-5"])
def test_without_its_checks_it_says_so(red_line, edits):
    assert red_line("two sheets", edits).startswith("The check for changed inputs is gone")


@pytest.mark.parametrize("name", WORKBOOKS)
def test_it_starts_out_dark_in_every_layout(office, tmp_path, name):
    optimize_file(path := Path(shutil.copy(TABLES / name, tmp_path)))
    with office.opened(path) as document:
        document.calculateAll()
        assert document.Sheets.getByName("Allocation").getCellRangeByName("B3").String == ""
