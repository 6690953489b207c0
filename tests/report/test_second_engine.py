"""Our formulas in formulon, which follows Excel where LibreOffice does not, and shows a circle as an error."""

import re
import shutil
from contextlib import contextmanager
from pathlib import Path

import openpyxl
import pytest
from openpyxl.utils.cell import coordinate_to_tuple

from charlie_xl import optimize_file
from charlie_xl.new import new_file

from ..support.books import write_book
from ..support.tools import missing
from .test_red_line import BOOKS, TABLES, WORKBOOKS


def formulas_of(book):
    cells = ((sheet.title, cell) for sheet in book for row in sheet for cell in row)
    return {(name, cell.coordinate): cell.value for name, cell in cells if cell.data_type == "f"}


class Calculated:
    def __init__(self, book):
        self.book = book

    def _place(self, sheet, address):
        names = [self.book.sheet_name(index) for index in range(self.book.sheet_count())]
        return names.index(sheet), *(index - 1 for index in coordinate_to_tuple(address))

    def value(self, sheet, address):
        return self.book.get_value(*self._place(sheet, address)).to_python()

    def spell_out_columns(self, typed):
        """formulon takes Table[Column] for one cell where it is a whole argument of SUMPRODUCT, so it gets a range."""
        addresses = {}
        for sheet in typed:
            for table in sheet.tables.values():
                for header, *cells in zip(*sheet[table.ref], strict=True):
                    area = f"{cells[0].coordinate}:{cells[-1].coordinate}"
                    addresses[f",{table.name}[{header.value}]"] = f",{sheet.title}!{area}"
        for (sheet, address), formula in formulas_of(typed).items():
            if "SUMPRODUCT" in formula and "[" in formula:
                spelt = re.sub(r",\w+\[[\w ]+\]", lambda match: addresses[match[0]], formula)
                self.book.set_formula(*self._place(sheet, address), spelt)
        self.book.recalc()

    def type(self, edits):
        """The edits are written as Sheet.A1=text; Sheet.A2=text."""
        for edit in edits.split("; "):
            sheet, address, text = re.fullmatch(r"(\w+)\.(\w+)=(.*)", edit).groups()
            if text.startswith("="):
                self.book.set_formula(*self._place(sheet, address), text)
            elif re.fullmatch(r"[\d.]+", text):
                self.book.set_number(*self._place(sheet, address), float(text))
            else:
                self.book.set_text(*self._place(sheet, address), text)
        self.book.recalc()


@contextmanager
def calculated(path, profile="win-365-en_US"):
    try:
        import formulon
    except ImportError:
        missing("formulon")
    with formulon.Workbook.load(path.read_bytes()) as book:
        book.set_excel_profile_id(profile)
        book.recalc()
        yield Calculated(book)


def solved(folder, name):
    path = folder / "book.xlsx"
    if name in ("template", "starter"):
        new_file(path, starter=name == "starter")
    else:
        optimize_file(write_book(path, BOOKS[name]) if name in BOOKS else Path(shutil.copy(TABLES / name, path)))
    return path


@pytest.mark.parametrize("name", ["template", "starter", *BOOKS, *WORKBOOKS])
def test_every_formula_gives_its_saved_result(tmp_path, name):
    """So the red line is dark, nothing is in a circle, and the input sheets' helpers are right."""
    path = solved(tmp_path, name)
    typed, saved = openpyxl.load_workbook(path), openpyxl.load_workbook(path, data_only=True)
    places = formulas_of(typed)
    expected = {(sheet, at): "" if saved[sheet][at].value is None else saved[sheet][at].value for sheet, at in places}
    assert expected["Allocation", "B3"] == ""
    for profile in ("win-365-en_US", "win-365-de_DE"):
        with calculated(path, profile) as book:
            book.spell_out_columns(typed)
            assert {place: book.value(*place) for place in places} == pytest.approx(expected)


@pytest.mark.parametrize(
    ("name", "edits"),
    [
        ("two sheets", "Companies.B4=39100000"),
        ("two sheets", "Scenarios.C3=280B"),
        ("two sheets", "Scenarios.A4=B"),
        ("two sheets", "Companies.A7=F; Companies.B7=5"),
        ("two sheets", "Settings.B3==FALSE()"),
        ("wide", "Ideas.H1=Max weight; Ideas.H2=0.1"),
        ("wide", "Ideas.E2=20.01"),
        ("sideways", "Ideas.D1=Z; Ideas.D2=7"),
        ("a sheet each", "Birch.B1=11"),
        ("a sheet each", "Birch.C4=0.4"),
        ("dates", "Ideas.G2=69000"),
    ],
)
def test_a_change_lights_the_red_line(tmp_path, name, edits):
    with calculated(solved(tmp_path, name)) as book:
        book.type(edits)
        assert "have changed" in book.value("Risk", "B3")


@pytest.mark.parametrize(
    ("name", "cell", "company"), [("a sheet each", "Birch.F2", "Birch"), ("wide", "Ideas.J2", "Small")]
)
def test_looking_up_a_weight_from_an_input_sheet_makes_no_circle(tmp_path, name, cell, company):
    path = solved(tmp_path, name)
    with calculated(path) as book:
        book.type(f'{cell}==VLOOKUP("{company}",Allocation!B:C,2,FALSE)')
        assert book.value(*cell.split(".")) == pytest.approx(optimize_file(path, dry_run=True).weights[company])
        assert book.value("Allocation", "B3") == ""


def test_a_true_circle_would_be_seen(tmp_path):
    with calculated(solved(tmp_path, "a sheet each")) as book:
        book.type("Birch.B1==10+LEN(Allocation!B3)")
        assert not isinstance(book.value("Allocation", "B3"), str)
