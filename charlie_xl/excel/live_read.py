"""This module reads an open workbook's cells as grids.

Values are read raw. xlwings' converters would turn an error cell into a blank, which in a limit means "off".
"""

import datetime
import sys
from collections.abc import Mapping
from contextlib import suppress
from decimal import Decimal
from typing import Any

from ..reading.cells.formats import shown_by
from ..reading.cells.stocks import Stock, stock_shown_as, told_apart
from ..reading.cells.times import FIRST_DAY
from ..reading.grid import (
    DATE,
    Area,
    Cell,
    Date,
    Grid,
    Rows,
    Unusable,
    check_grid_size,
    column_runs,
    error_cell,
    points_at,
    rows_from,
)
from .dependent_cells import DependentCells, Formulas
from .guarded import xw
from .read_log import LiveSheet, ReadLog

# COM carries Excel's error number n as the integer 0x800A0000 + n, and every true number as a float.
_ERROR_BASE = -2146828288
_ERRORS = {
    2000: "#NULL!", 2007: "#DIV/0!", 2015: "#VALUE!", 2023: "#REF!", 2029: "#NAME?", 2036: "#NUM!", 2042: "#N/A",
    2045: "#SPILL!", 2050: "#CALC!",
}  # fmt: skip
ON_MAC = sys.platform == "darwin"
_DEPENDENT = Unusable("a KELLY formula, or depends on one", "move it out of the input's columns, or type its value")
_VALUE_ERROR = error_cell("#VALUE!")
_BLOCK = 200_000  # cells in one transfer
_LONGEST_FORMULA = 8192


def cell_from(value: Any) -> Cell:
    if value is None or isinstance(value, str | bool | float):
        return value
    if isinstance(value, int) and 2000 <= value - _ERROR_BASE < 2100:
        return error_cell(_ERRORS.get(value - _ERROR_BASE, "value"))
    if isinstance(value, int | Decimal):
        return float(value)
    if isinstance(value, datetime.date):
        day, clock = datetime.date(value.year, value.month, value.day), value.timetuple()
        seconds = 3600 * clock.tm_hour + 60 * clock.tm_min + clock.tm_sec
        return Date(day=day, serial=(day - FIRST_DAY).days + seconds / 86_400)
    return DATE if isinstance(value, datetime.time) else error_cell("value")


def as_rows(values: Any, columns: int = 0) -> list[list[Any]]:
    """One cell comes as a scalar, and on a Mac one row or one column as a flat list."""
    if not isinstance(values, list | tuple):
        return [[values]]
    if values and isinstance(values[0], list | tuple):
        return [list(row) for row in values]
    return [[value] for value in values] if columns == 1 else [list(values)]


def _read_on_mac(sheet: xw.Sheet, area: Area) -> list[list[Cell]]:
    """On a Mac, a block's values come back without its error cells, which shifts the rest and may crash Excel.

    So the displayed texts are read first, and values only from blocks that show no error.
    """
    block, columns = sheet.range(area.address()), area.right - area.left + 1
    shape = [columns] * (area.bottom - area.top + 1)
    shown = as_rows(block.api.string_value.get(), columns)
    suspect = [str(text).startswith("#") for row in shown for text in row]
    if shape == [1]:
        value = block.raw_value
        if isinstance(value, str | int | float | datetime.date) and value != "":
            return [[cell_from(value)]]
        return [[error_cell(shown[0][0]) if suspect[0] else stock_shown_as(shown[0][0])]]
    if not any(suspect) and list(map(len, shown)) == shape:
        values = as_rows(block.raw_value, columns)
        if list(map(len, values)) == shape:
            return [
                [_cell_on_mac(v, text) for v, text in zip(*rows, strict=True)]
                for rows in zip(values, shown, strict=True)
            ]
    if columns > 1:
        left, right = (_read_on_mac(sheet, half) for half in _left_and_right(area))
        return [first + second for first, second in zip(left, right, strict=True)]
    upper, lower = (_read_on_mac(sheet, half) for half in _halves(area))
    return upper + lower


def _cell_on_mac(value: Any, shown: Any) -> Cell:
    """A cell that shows a stock but gives no text is a Stocks cell."""
    if isinstance(value, str | float) and value != "":
        return value
    return stock_shown_as(shown) or (cell_from(value) if shown != "" else None)


def _read_on_windows(sheet: LiveSheet, area: Area) -> list[list[Cell]]:
    """Excel's Value rounds a currency cell to four decimals, or overflows. Value2 does not, but it hides dates."""
    columns = area.right - area.left + 1
    try:
        values = as_rows(sheet.ask("value", area), columns)
    except Exception:
        values = as_rows(sheet.ask("value2", area), columns)
    if any(isinstance(value, Decimal) for row in values for value in row):
        exact = as_rows(sheet.ask("value2", area), columns)
        values = [
            [b if isinstance(a, Decimal) else a for a, b in zip(*rows, strict=True)]
            for rows in zip(values, exact, strict=True)
        ]
    return [list(map(cell_from, row)) for row in values]


def _left_and_right(area: Area) -> tuple[Area, Area]:
    middle = (area.left + area.right) // 2
    return area._replace(right=middle), area._replace(left=middle + 1)


def _halves(area: Area) -> tuple[Area, Area]:
    """Returns the upper and the lower half, or of a single row, the left and the right."""
    if area.top == area.bottom:
        return _left_and_right(area)
    middle = (area.top + area.bottom) // 2
    return area._replace(bottom=middle), area._replace(top=middle + 1)


def _formulas_in(sheet: LiveSheet, area: Area) -> dict[tuple[int, int], str]:
    """Excel refuses the formulas of a whole block if one cell holds a very long text, so that cell is sought out."""
    try:
        rows = rows_from(as_rows(sheet.ask("formula", area), area.right - area.left + 1), area.top, area.left)
    except Exception:
        if area.size > 1:
            first, second = _halves(area)
            return _formulas_in(sheet, first) | _formulas_in(sheet, second)
        if sheet.ask("calculates", area) is False and len(str(sheet.ask("value", area))) > _LONGEST_FORMULA:
            return {(area.top, area.left): "a long text"}
        raise
    return {(row, column): str(text) for row, cells in rows.items() for column, text in cells.items()}


class LiveGrid(Grid):
    """This grid holds the cells of an open sheet. Formats and merges are asked for only when needed."""

    def __init__(
        self,
        sheet: LiveSheet,
        within: Area | None = None,
        first: int | None = None,
        dependents: DependentCells | None = None,
    ) -> None:
        """A formula gives its `dependents`: the cells that it may not read, since they depend on its own result."""
        self._sheet = sheet
        self._numbered: dict[int, list[int]] = {}
        area = sheet.used.overlap(within or sheet.used)
        if area and first:
            area = area.overlap(Area(area.top, area.left, area.top + 2 * first, area.left + 255))
        blocks, rows = [area] if area else [], Rows()
        if area and dependents:
            unread = column_runs((row, column) for column, found in dependents.on(sheet.name).items() for row in found)
            for hole in (*dependents.spills[sheet.name], *unread):
                blocks = [part for block in blocks for part in block.without(hole)]
            for top, column, bottom, _ in filter(None, map(area.overlap, unread)):
                for row in range(top, bottom + 1):
                    rows.setdefault(row, {})[column] = _DEPENDENT
        for block in blocks:
            for row, cells in self._read(block).items():
                rows.setdefault(row, {}).update(cells)
        for (row, column), stock in told_apart(self._stocks(rows)).items():
            rows[row][column] = stock
        super().__init__(sheet.name, {row: dict(sorted(rows[row].items())) for row in sorted(rows)})

    def _stocks(self, rows: Rows) -> dict[tuple[int, int], Stock]:
        """A Stocks cell is saved as #VALUE!, so we expect that as its value too, and ask what the cell shows.

        Each question is slow, so a column is given up at its first true error.
        """
        stocks, given_up = {}, set()
        for row, cells in rows.items():
            for column, cell in cells.items():
                if isinstance(cell, Stock):
                    stocks[row, column] = cell
                elif cell == _VALUE_ERROR and not ON_MAC and column not in given_up:
                    if stock := stock_shown_as(self._sheet.ask("text", Area(row, column, row, column))):
                        stocks[row, column] = stock
                    else:
                        given_up.add(column)
        return stocks

    def _read(self, area: Area) -> Rows:
        if area.size <= _BLOCK:
            values = _read_on_mac(self._sheet.sheet, area) if ON_MAC else _read_on_windows(self._sheet, area)
            return rows_from(values, area.top, area.left)
        # Formatting can stretch the used range to the last row. COUNTA sees hidden rows, which End(xlUp) skips.
        with suppress(Exception):
            if not self._sheet.ask("filled", area):
                return {}
        upper, lower = map(self._read, _halves(area))
        rows = upper | lower
        check_grid_size(self._sheet.name, len(rows), sum(map(len, rows.values())))
        return rows

    def shown_as(self, row: int, column: int) -> type[object]:
        """Excel gives one format for a whole range, or None if they differ. So a column is halved until they agree."""
        if column not in self._numbered:
            self._numbered[column] = [at for at, cells in self.rows.items() if isinstance(cells.get(column), float)]
        rows = self._numbered[column]
        low, high = 0, len(rows) - 1
        while isinstance(self.cell(row, column), float):
            if (code := self._sheet.ask("format", Area(rows[low], column, rows[high], column))) or low == high:
                return shown_by(code or "")
            middle = (low + high) // 2
            low, high = (low, middle) if row <= rows[middle] else (middle + 1, high)
        return object

    def merged_down(self, column: int, first_row: int) -> Mapping[int, int]:
        blanks = [row for row, cells in self.rows.items() if row > first_row and column not in cells]
        filled = [row for row, cells in self.rows.items() if row >= first_row and column in cells]
        # One question settles the usual case: the answer is False only when nothing in the range is merged.
        if not blanks or not filled or self._sheet.ask("merged", Area(first_row, column, max(blanks), column)) is False:
            return {}
        tops = {row: self._sheet.ask("top", Area(row, column, row, column)) for row in blanks}
        return {row: top for row, top in tops.items() if first_row <= top < row}


class LiveBook:
    """This is an open workbook, as a source of grids."""

    def __init__(self, book: xw.Book, read_log: ReadLog | None = None) -> None:
        """With a `read_log`, it is read for a formula."""
        self._book, self._read_log = book, read_log or ReadLog()
        self._dependents = DependentCells(self.formulas) if read_log else None
        self._sheets: dict[str, LiveSheet] = {}
        self.names = self._read_log.sheet_names(book)

    def _sheet(self, name: str) -> LiveSheet:
        if name not in self._sheets:
            self._sheets[name] = LiveSheet(self._book.sheets[name], self._read_log)
        return self._sheets[name]

    def grid(self, name: str, first: int | None = None) -> Grid:
        return LiveGrid(self._sheet(name), first=first, dependents=self._dependents)

    def refers_to(self, name: str) -> bool:
        """Says whether a formula on another sheet points at cells of this one."""
        others = (self.formulas(other).values() for other in self.names if other != name)
        return any(points_at(name, "\n".join(formulas)) for formulas in others)

    def formulas(self, name: str) -> Formulas:
        """Returns a sheet's formulas by their cells. Parts of the sheet that have none are not read."""
        found: dict[tuple[int, int], str] = {}
        areas = [self._sheet(name).used] if name in self.names else []
        while areas:
            area = areas.pop()
            # HasFormula is a name that only Windows knows.
            if not ON_MAC and self._sheet(name).ask("calculates", area) is False:
                continue
            if area.size > _BLOCK:
                areas += _halves(area)
            else:
                found |= _formulas_in(self._sheet(name), area)
        return found
