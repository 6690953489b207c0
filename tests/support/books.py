"""Workbooks to test on, and ways to look inside them that do not use our own reader."""

import csv
import re
import zipfile
from datetime import date

import openpyxl
import pytest
import xlsxwriter

from charlie_xl import InputError, studying
from charlie_xl.reading.cells.formats import Multiple, Percent, Points
from charlie_xl.reading.grid import Grid, Grids, rows_from
from charlie_xl.reading.read import Reading, read

from .examples import paper

OUTPUT_SHEETS = ("Allocation", "Risk", "Sensitivity", "Trades")
_FORMATS = {Percent: "0%", Points: r"0\%", Multiple: '0.00"x"'}


def paper_sheets():
    companies = paper()
    return {
        "Companies": [["Company", "Market cap"], *([c.name, c.price] for c in companies)],
        "Scenarios": [
            ["Company", "Scenario", "Intrinsic value", "Probability"],
            *([c.name, s.name, s.value, s.probability] for c in companies for s in c.scenarios),
        ],
        "Settings": [["Setting", "Value"], ["Max weight", 0.3]],
    }


class Read(Reading):
    """A reading, with the doors' next steps at hand."""

    study = studying.study_of
    remarks = studying.warnings_of


def reading_of(sheets, columns=None, **settings):
    grids = Grids({name: Grid(name, rows_from(rows)) for name, rows in sheets.items()})
    return Read(**vars(read(grids, settings, columns)))


def write_table(path, sheets):
    """Writes a workbook or, under any other suffix, the only sheet as a .csv."""
    if path.suffix == ".xlsx":
        return write_book(path, sheets)
    (rows,) = sheets.values()
    with path.open("w", newline="") as stream:
        csv.writer(stream).writerows(rows)
    return path


def write_book(path, sheets, more=None):
    """Written by XlsxWriter, whose files match Excel's. `more` may add to the workbook before it closes."""
    with xlsxwriter.Workbook(path, {"strings_to_formulas": False, "strings_to_urls": False}) as book:
        formats = {kind: book.add_format({"num_format": code}) for kind, code in _FORMATS.items()}
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for index, row in enumerate(rows):
                for column, cell in enumerate(row):
                    sheet.write(index, column, cell, formats.get(type(cell)))
        if more:
            more(book)
    return path


def parts_of(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def rewrite(path, change):
    """Let `change` edit the dictionary of the file's parts."""
    parts = parts_of(path)
    change(parts)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return path


def substitute(path, part, pattern, replacement):
    def change(parts):
        parts[part], count = re.subn(pattern, replacement, parts[part], flags=re.S)
        assert count, pattern

    return rewrite(path, change)


def cells_of(path, sheet):
    """The sheet's values by address, without the time stamp and the change check."""
    rows = openpyxl.load_workbook(path, data_only=True)[sheet].iter_rows(max_col=25)
    cells = {cell.coordinate: cell.value for row in rows for cell in row if cell.value not in (None, "")}
    return {at: value for at, value in cells.items() if not str(value).startswith("Written by")}


def assert_same_cells(first, second, sheet):
    expected = {
        at: v if isinstance(v, str | date) else pytest.approx(v, rel=1e-11, abs=1e-11)
        for at, v in cells_of(second, sheet).items()
    }
    assert cells_of(first, sheet) == expected, sheet


def row_of(path, sheet, label, nth=0):
    """The values to the right of the `nth` cell that holds `label`."""
    rows = openpyxl.load_workbook(path, data_only=True)[sheet].iter_rows(max_col=25, values_only=True)
    row = [row for row in rows if label in row][nth]
    return [value for value in row[row.index(label) + 1 :] if value is not None]


def named(path, name):
    book = openpyxl.load_workbook(path, data_only=True)
    ((sheet, address),) = book.defined_names[name].destinations
    return book[sheet][address]


def weights_of(sheets, **settings):
    return reading_of(sheets, **settings).study().portfolio.weights


def problems_of(sheets, **settings):
    with pytest.raises(InputError) as caught:
        reading_of(sheets, **settings).study()
    return [str(problem) for problem in caught.value.problems]


def warnings_of(sheets, **settings):
    """The codes of the warnings about particular cells, without the one that asks to confirm the whole reading."""
    codes = [notice.code for notice in reading_of(sheets, **settings).remarks()]
    return [code for code in codes if code != "unconfirmed_reading"]
