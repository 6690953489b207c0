"""Random edits to the result sheets: what the user typed is never erased, and mere rearranging never stops a run."""

import random
import shutil
from pathlib import Path
from types import SimpleNamespace

import openpyxl
import pytest
from openpyxl.utils import get_column_letter

from charlie_xl import InputError, optimize_file
from charlie_xl.excel import buttons
from charlie_xl.files.xlsx.package import Package
from charlie_xl.files.xlsx.workbook import Workbook
from charlie_xl.new import new_file
from charlie_xl.reading.grid import RESULT_MARK, Grid
from charlie_xl.report.ownership import home
from charlie_xl.report.page import Page, Styled
from charlie_xl.report.record import add_record
from charlie_xl.run import workbook_of

from ..support.books import OUTPUT_SHEETS, cells_of, substitute
from ..support.bridge import as_on_windows, connected
from .test_red_line import apply

FROZEN = Path(__file__).parents[1] / "files"


class EditedSheet:
    """A sheet's cells under random edits, and the steps that make the same edits in LibreOffice."""

    def __init__(self, name, cells, seed):
        self.name, self.first, self.cells = name, cells, dict(cells)
        self.random, self.steps = random.Random(seed), []
        if seed % 5:
            for _ in range(self.random.randint(1, 3)):
                self.random.choice([self.sort, self.shift_rows, self.shift_columns])()
        else:
            self.put(self.random.choice([place for place in self.shown() if place[0] > 3]), None)
        self.has_own_work = seed % 2 == 1
        if self.has_own_work:
            self.random.choice([self.type_cell, self.type_cell, self.log_fill, self.copy_row])()

    def shown(self):
        """The places of the constants that are not hidden."""
        return sorted(place for place, value in self.cells.items() if place[1] < 22 and str(value)[0] != "=")

    def row(self, number):
        return {column: self.cells[row, column] for row, column in self.shown() if row == number}

    def put(self, place, value):
        self.cells.pop(place, None)
        if value is not None:
            self.cells[place] = value
        self.steps.append((place, value))

    def sort(self):
        last = self.shown()[-1][0]
        numbers = [number for number in range(last - 3, last + 1) if self.row(number)]
        rows = [self.row(number) for number in numbers]
        for number, old, new in zip(numbers, rows, self.random.sample(rows, len(rows)), strict=True):
            for column in old | new:
                self.put((number, column), new.get(column))

    def shift_rows(self):
        self._shift(0, self.random.randint(4, self.shown()[-1][0]), str)

    def shift_columns(self):
        self._shift(1, self.random.randint(3, 12), get_column_letter)

    def _shift(self, axis, at, spelt):
        step = self.random.choice([1, -1])
        kept = {place: value for place, value in self.cells.items() if step > 0 or place[axis] != at}
        self.cells = {
            tuple(index + step * (side == axis and index >= at) for side, index in enumerate(place)): value
            for place, value in kept.items()
        }
        self.steps.append(f"{self.name}.{'+' if step > 0 else '-'}{spelt(at)}")

    def type_cell(self):
        """Often a value that the sheet already has, and often over a cell of ours."""
        row, column = self.random.choice([place for place in self.shown() if place[0] > 3])
        place = self.random.choice([(row, column), (row, column + 1), (row + 1, column), (row + 40, column), (row, 26)])
        values = [0.0, 1.0, 42.15, "Cash", "a note", '=""', "=1+1", self.cells[self.random.choice(self.shown()[3:])]]
        ours = (self.cells.get(place), self.first.get(place))
        self.put(place, self.random.choice([value for value in values if value not in ours]))

    def log_fill(self):
        row = self.shown()[-1][0] + self.random.randint(1, 3)
        for column, value in enumerate(["Alder Foods", 107.0, 42.15], 2):
            self.put((row, column), value)

    def copy_row(self):
        last = self.shown()[-1][0]
        for column, value in self.row(self.random.choice(self.shown()[3:])[0]).items():
            self.put((last + 2, column), value)

    def replay(self, document):
        sheet = document.Sheets.getByName(self.name)
        for step in self.steps:
            if isinstance(step, str):
                apply(document, step)
                continue
            (row, column), value = step
            cell = sheet.getCellByPosition(column - 1, row - 1)
            if value is None or str(value)[0] == "=":
                cell.Formula = value or ""
            else:
                cell.DataArray = ((value,),)

    def as_book(self):
        formulas = {place: value for place, value in self.cells.items() if str(value)[0] == "="}
        rows = {}
        for row, column in sorted(self.cells.keys() - formulas.keys()):
            rows.setdefault(row, {})[column] = self.cells[row, column]
        return SimpleNamespace(
            names=[self.name],
            grid=lambda name, first=None: Grid(name, rows),
            formulas=lambda name: formulas,
            refers_to=lambda name: False,
        )


@pytest.fixture(scope="module")
def starter(tmp_path_factory):
    new_file(path := tmp_path_factory.mktemp("starter") / "starter.xlsx", starter=True)
    return path


@pytest.fixture(scope="module")
def edited(starter):
    book = openpyxl.load_workbook(starter)
    cells = {
        name: {
            (cell.row, cell.column): cell.value for row in book[name] for cell in row if cell.value not in (None, "")
        }
        for name in OUTPUT_SHEETS
    }

    def sheet(seed):
        name = OUTPUT_SHEETS[seed // 2 % len(OUTPUT_SHEETS)]
        return EditedSheet(name, cells[name], seed)

    return sheet


def is_refused(action, *arguments):
    try:
        action(*arguments)
    except InputError:
        return True
    return False


def test_a_sheet_is_refused_exactly_when_it_holds_the_users_work(edited):
    for seed in range(1500):
        sheet = edited(seed)
        assert is_refused(home, sheet.name, sheet.as_book(), []) == sheet.has_own_work, (seed, sheet.steps)


@pytest.mark.parametrize("seed", range(16))
def test_both_doors_agree_after_the_same_edits_in_libreoffice(office, starter, edited, tmp_path, seed):
    sheet = edited(seed)
    with as_on_windows() as windows, connected(office, windows, Path(shutil.copy(starter, tmp_path))) as book:
        sheet.replay(book.document)
        office.save_as(book.document, saved := tmp_path / "saved.xlsx")
        cells = book.cell(sheet.name, "A1:AD200")
        typed = cells.FormulaArray
        buttons.optimize()
        assert [alert.startswith(f"{sheet.name}!") for alert in book.app.alerts] == [True] * sheet.has_own_work
        assert cells.FormulaArray == typed or not sheet.has_own_work
    before = saved.read_bytes()
    assert is_refused(optimize_file, saved) == sheet.has_own_work
    assert (saved.read_bytes() == before) == sheet.has_own_work


def test_the_record_of_thousands_of_rows_survives_a_save_and_a_sort(office, tmp_path):
    generator, page = random.Random(0), Page("Trades", [9] * 8)
    page.line("A title")
    page.line(RESULT_MARK)
    for text in ("two\r\nlines ", "bell\x07_x0041_", "Żabka 株式会社 🚀", "=1+1", "'quoted", "0700", "long " * 5000):
        page.line(text, Styled(-0.0))
    page.line("Either side of a rounding", Styled(0.1234567890125 - 1e-16), Styled(0.1234567890125 + 1e-16))
    for index in range(4000):
        numbers = (generator.uniform(-1, 1) * 10 ** generator.randint(-18, 18) for _ in range(5))
        page.line(f"Company {index}", *map(Styled, numbers))
    add_record(page)
    assert max(len(cell.value) for (row, _), cell in page.cells.items() if row == 1) < 8000
    (path := tmp_path / "long.xlsx").write_bytes(workbook_of([page]).package.to_bytes())

    def is_saved_and_refused(document):
        office.save_as(document, saved := tmp_path / "saved.xlsx")
        with saved.open("rb") as stream:
            return is_refused(home, "Trades", Workbook(Package(stream)), [])

    with office.opened(path) as document:
        sheet = document.Sheets.getByName("Trades")
        table = sheet.getCellRangeByName("B11:G4010")
        table.DataArray = tuple(sorted(table.DataArray, key=lambda row: row[1]))
        assert not is_saved_and_refused(document)
        sheet.getCellRangeByName("E3500").Value *= 1 + 1e-10
        assert is_saved_and_refused(document)


@pytest.mark.parametrize("number", [1, 2, 3])
@pytest.mark.parametrize("edits", ["", "sort", "log", "log in a freed row", "blank formula", "number after a deletion"])
def test_every_format_stays_safe(office, tmp_path, number, edits):
    frozen = FROZEN / f"format-{number}.xlsx"
    shown = cells_of(frozen, "Sensitivity")
    last = max(int(address[1:]) for address in shown)
    log = f"Sensitivity.B{{0}}={shown[f'B{last}']}; Sensitivity.C{{0}}=107; Sensitivity.D{{0}}=42.15"
    steps = {
        "log": log.format(last + 2),
        "log in a freed row": f"Sensitivity.-{last - 1}; {log.format(last)}",
        "blank formula": f'Sensitivity.C{last}==""',
        "number after a deletion": f"Sensitivity.-D; Sensitivity.G{last}=12",
    }
    with office.opened(Path(shutil.copy(frozen, tmp_path))) as document:
        if edits == "sort":
            table = document.Sheets.getByName("Sensitivity").getCellRangeByName(f"B{last - 2}:G{last}")
            table.DataArray = table.DataArray[::-1]
        for step in filter(None, steps.get(edits, "").split("; ")):
            apply(document, step)
        office.save_as(document, saved := tmp_path / "saved.xlsx")
    assert is_refused(optimize_file, saved) == (edits in steps)


def test_an_old_record_that_is_only_an_outline_erases_nothing(tmp_path):
    path = Path(shutil.copy(FROZEN / "format-1.xlsx", tmp_path))
    substitute(path, "xl/worksheets/sheet9.xml", rb"4x4 1x0 6x252", b"11x1020")
    with pytest.raises(InputError, match=r"^Sensitivity: the hidden record .* rename the sheet"):
        optimize_file(path)
