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
    return written(path, sheets)


def written(path, sheets):
    with xlsxwriter.Workbook(path) as book:
        for name, rows in (sheets | {"Formulas": []}).items():
            sheet = book.add_worksheet(name)
            for row, column, cell in ((r, c, cell) for r, line in enumerate(rows) for c, cell in enumerate(line)):
                shown = book.add_format({"num_format": FORMATS.get(type(cell), "General")})
                sheet.write(row, column, float(cell) if isinstance(cell, float) else cell, shown)
    return path


@pytest.mark.parametrize("seed", range(16))
def test_three_doors_one_answer(office, windows, tmp_path, seed):
    assert_doors_agree(office, windows, workbook(tmp_path / "book.xlsx", seed))


RETURNS = [["Ticker", "Bear (50%)", "Bull (50%)"], ["X", Percent(-0.5), Points(100)], ["Y", Points(-40), Percent(0.5)]]
VALUES = [["Ticker", "Bear (50%)", "Bull (50%)"], ["X", 5, 20], ["Y", 6, 15]]
ONE_CASE = ["Ticker", "Price", "Value"]
PRICES = [["Ticker", "Price"], ["Y", 10], ["X", 10]]


@pytest.mark.parametrize(
    ("sheets", "used"),
    [
        ({"Ideas": [*RETURNS[:2], [], RETURNS[0], RETURNS[2]]}, ["Ticker (2nd)"]),
        ({"Ideas": [[*left, None, *right] for left, right in zip(PRICES, VALUES, strict=True)]}, ["Ticker (2nd)"]),
        ({"Ideas": VALUES, "Prices": PRICES}, ["Ideas", "Prices"]),
        (
            {
                "Bear (50%)": [ONE_CASE, ["X", 10, 5], ["Y", 10, 6]],
                "Bull (50%)": [ONE_CASE, ["X", 10, 20], ["Y", 10, 15]],
            },
            [],
        ),
    ],
)
def test_three_doors_put_several_tables_together_alike(office, windows, tmp_path, sheets, used):
    columns = [["Your header", "Means"], *([name, "Use"] for name in used)]
    path = written(tmp_path / "book.xlsx", sheets | {"Columns": columns})
    assert sorted(optimize_file(path, dry_run=True).weights) == ["X", "Y"]
    assert_doors_agree(office, windows, path)


def assert_doors_agree(office, windows, path):
    with connected(office, windows, path) as book:
        spilt = windows.call("KELLY_ALLOC", caller=book.app.books.active.sheets("Formulas").range("A1"))
        buttons.optimize()
        try:
            weights = optimize_file(path, dry_run=True).weights
        except InputError as error:
            assert spilt[0][0] == book.app.alerts[0] == str(error)
        else:
            cells = book.cell("Allocation", f"B33:C{32 + len(weights)}").DataArray
            assert dict(spilt[1 : 1 + len(weights)]) == pytest.approx(weights, abs=1e-9)
            assert dict(cells) == pytest.approx(weights, abs=1e-9)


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
