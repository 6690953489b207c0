"""The command, the formulas and the button give one answer, or one refusal, for one workbook."""

import random

import pytest
import xlsxwriter

from charlie_xl import InputError, optimize_file
from charlie_xl.excel import buttons
from charlie_xl.excel.dependent_cells import DependentCells
from charlie_xl.reading.cells.formats import Multiple, Percent, Points
from charlie_xl.reading.grid import Area

from ..support.bridge import connected
from ..support.layouts import LAYOUTS, Writer

FORMATS = {Percent: "0%", Points: r"0\%", Multiple: '0.00"x"'}


def workbook(path, seed):
    rng = random.Random(seed)
    sheets, settings, columns = Writer(seed).write(LAYOUTS[seed % len(LAYOUTS)])
    if seed % 3 == 0:
        header = ["Company", "Price", "Bear (50%)", "Bull (50%)", "Currency", "Shares held", "FX rate", "Horizon"]
        rows = [["A", 10, 5, 20, "USD", 10, None, "2 yr"], ["B", 8, 5, 14, rng.choice([None, None, "JPY"]), 5, None, 3]]
        sheets, settings, columns = {"Ideas": [header, *rows]}, {}, {}
    typed = {
        "Default probabilities": "/".join(f"{p:.0%}" for p in settings.get("default_probabilities", ())),
        "Portfolio value": rng.choice(["USD 100000", "USD 100000", 5e4]) if seed % 3 == 0 else None,
        "Caution": rng.choice(["yes", None]),
        "Co-movement": rng.choice([None, Percent(0), Points(20)]),
        "Max weight": rng.choice([None, "40%", Percent(0.35)]),
    }
    sheets["Settings"] = [["Setting", "Value"], *map(list, typed.items())]
    sheets |= {"Columns": [["Your header", "Means"], *map(list, columns.items())]} if columns else {}
    with xlsxwriter.Workbook(path) as book:
        for name, rows in (sheets | {"Formulas": []}).items():
            sheet = book.add_worksheet(name)
            for row, column, cell in ((r, c, cell) for r, line in enumerate(rows) for c, cell in enumerate(line)):
                shown = book.add_format({"num_format": FORMATS.get(type(cell), "General")})
                sheet.write(row, column, float(cell) if isinstance(cell, float) else cell, shown)
    return path


@pytest.mark.parametrize("seed", range(16))
def test_three_doors_one_answer(office, windows, tmp_path, seed):
    path = workbook(tmp_path / "book.xlsx", seed)
    with connected(office, windows, path) as book:
        spilt = windows.call("KELLY_ALLOC", caller=book.app.books.active.sheets("Formulas").range("A1"))
        buttons.optimize()
        try:
            weights = optimize_file(path, dry_run=True).weights
        except InputError as error:
            assert spilt[0][0] == book.app.alerts[0] == str(error)
        else:
            written = book.cell("Allocation", f"B33:C{32 + len(weights)}").DataArray
            assert dict(spilt[1 : 1 + len(weights)]) == pytest.approx(weights, abs=1e-9)
            assert dict(written) == pytest.approx(weights, abs=1e-9)


def test_what_follows_from_a_kelly_formula_is_traced_through_sheets_spills_and_tables():
    sheets = {
        "In": {
            (1, 3): "Target",
            (2, 3): "=kelly_weight([@Company])",
            (2, 4): "=[@Target]*9",
            (2, 5): "='My view'!D9+1",
            (2, 6): "=A2*2",
            (2, 7): '="C2 KELLY_ALLOC("',
            (2, 8): "=SUM($E:$E)",
            (2, 9): "=LOG10(A1)",
        },
        "My view": {(4, 3): "=KELLY_ALLOC()", (12, 4): "A note"},
    }
    dependents = DependentCells(lambda name: sheets.get(name, {}))
    assert dependents.on("In") == {column: [2] for column in (3, 4, 5, 8)}
    assert dependents.spills == {"In": [], "My view": [Area(4, 3, 11, 4)]}
