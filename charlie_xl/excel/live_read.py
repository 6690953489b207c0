"""An open workbook's cells as grids.

Values are read raw. xlwings' converters would turn an error cell into a blank, which in a limit means "off".
"""

import datetime
import sys
from collections.abc import Mapping
from contextlib import suppress
from decimal import Decimal
from typing import Any

import xlwings as xw

from ..reading.formats import shown_by
from ..reading.grid import DATE, Area, Cell, Date, Grid, Rows, check_grid_size, error_cell, rows_from

# COM carries Excel's error number n as the integer 0x800A0000 + n, and every true number as a float.
_ERROR_BASE = -2146828288
_ERRORS = {
    2000: "#NULL!", 2007: "#DIV/0!", 2015: "#VALUE!", 2023: "#REF!", 2029: "#NAME?", 2036: "#NUM!", 2042: "#N/A",
    2045: "#SPILL!", 2050: "#CALC!",
}  # fmt: skip
ON_MAC = sys.platform == "darwin"
_BLOCK = 200_000  # cells in one transfer


def cell_from(value: Any) -> Cell:
    if value is None or isinstance(value, str | bool | float):
        return value
    if isinstance(value, int) and 2000 <= value - _ERROR_BASE < 2100:
        return error_cell(_ERRORS.get(value - _ERROR_BASE, "value"))
    if isinstance(value, int | Decimal):
        return float(value)
    if isinstance(value, datetime.date):
        return Date(day=datetime.date(value.year, value.month, value.day))
    return DATE if isinstance(value, datetime.time) else error_cell("value")


def as_rows(values: Any, columns: int = 0) -> list[list[Any]]:
    """One cell comes as a scalar, and on a Mac one row or one column as a flat list."""
    if not isinstance(values, list | tuple):
        return [[values]]
    if values and isinstance(values[0], list | tuple):
        return [list(row) for row in values]
    return [[value] for value in values] if columns == 1 else [list(values)]


def _read_on_mac(sheet: xw.Sheet, area: Area) -> list[list[Cell]]:
    """There a block's values come back without its error cells, shifting the rest, and may crash Excel.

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
        return [[error_cell(shown[0][0]) if suspect[0] else None]]
    if not any(suspect) and list(map(len, shown)) == shape:
        values = as_rows(block.raw_value, columns)
        if list(map(len, values)) == shape:
            return [
                [
                    cell_from(v) if text != "" or isinstance(v, str | float) else None
                    for v, text in zip(*rows, strict=True)
                ]
                for rows in zip(values, shown, strict=True)
            ]
    if columns > 1:
        middle = (area.left + area.right) // 2
        halves = (_read_on_mac(sheet, area._replace(right=middle)), _read_on_mac(sheet, area._replace(left=middle + 1)))
        return [left + right for left, right in zip(*halves, strict=True)]
    middle = (area.top + area.bottom) // 2
    return _read_on_mac(sheet, area._replace(bottom=middle)) + _read_on_mac(sheet, area._replace(top=middle + 1))


def _read_on_windows(block: xw.Range, columns: int) -> list[list[Cell]]:
    """Value rounds a currency cell to four decimals, or overflows; Value2 does not, but hides dates."""
    try:
        values = as_rows(block.raw_value, columns)
    except Exception:
        values = as_rows(block.api.Value2, columns)
    if any(isinstance(value, Decimal) for row in values for value in row):
        exact = as_rows(block.api.Value2, columns)
        values = [
            [b if isinstance(a, Decimal) else a for a, b in zip(*rows, strict=True)]
            for rows in zip(values, exact, strict=True)
        ]
    return [list(map(cell_from, row)) for row in values]


def area_of(cells: xw.Range) -> Area:
    (rows, columns), top, left = cells.shape, cells.row, cells.column
    return Area(top, left, top + rows - 1, left + columns - 1)


class LiveGrid(Grid):
    def __init__(self, sheet: xw.Sheet, within: Area | None = None, first: int | None = None) -> None:
        self._formats: dict[Area, str | None] = {}
        self._numbered: dict[int, list[int]] = {}
        self._sheet, area = sheet, area_of(sheet.used_range)
        if within:
            area = Area(
                max(area.top, within.top),
                max(area.left, within.left),
                min(area.bottom, within.bottom),
                min(area.right, within.right),
            )
        if first:
            area = area._replace(bottom=min(area.bottom, area.top + 2 * first), right=min(area.right, area.left + 255))
        super().__init__(sheet.name, self._read(area) if area.top <= area.bottom and area.left <= area.right else {})

    def _read(self, area: Area) -> Rows:
        columns, block = area.right - area.left + 1, self._sheet.range(area.address())
        if (area.bottom - area.top + 1) * columns <= _BLOCK:
            return rows_from(
                _read_on_mac(self._sheet, area) if ON_MAC else _read_on_windows(block, columns), area.top, area.left
            )
        # Formatting can stretch the used range to the last row. COUNTA sees hidden rows, which End(xlUp) skips.
        with suppress(Exception):
            if not self._sheet.book.app.api.WorksheetFunction.CountA(block.api):
                return {}
        middle = (area.top + area.bottom) // 2
        rows = self._read(area._replace(bottom=middle)) | self._read(area._replace(top=middle + 1))
        check_grid_size(self._sheet.name, len(rows), sum(map(len, rows.values())))
        return rows

    def shown_as(self, row: int, column: int) -> type[object]:
        """Excel gives one format for a whole range, or None if they differ. So a column is halved until they agree."""
        if column not in self._numbered:
            self._numbered[column] = [at for at, cells in self.rows.items() if isinstance(cells.get(column), float)]
        rows = self._numbered[column]
        low, high = 0, len(rows) - 1
        while isinstance(self.cell(row, column), float):
            area = Area(rows[low], column, rows[high], column)
            if area not in self._formats:
                self._formats[area] = self._sheet.range(area.address()).number_format
            if (code := self._formats[area]) or low == high:
                return shown_by(code or "")
            middle = (low + high) // 2
            low, high = (low, middle) if row <= rows[middle] else (middle + 1, high)
        return object

    def merged_down(self, column: int, first_row: int) -> Mapping[int, int]:
        blanks = [row for row, cells in self.rows.items() if row > first_row and column not in cells]
        filled = [row for row, cells in self.rows.items() if row >= first_row and column in cells]
        # One question settles the usual case: the answer is False only when nothing in the range is merged.
        if (
            not blanks
            or not filled
            or self._sheet.range(Area(first_row, column, max(blanks), column).address()).merge_cells is False
        ):
            return {}
        tops = {row: self._sheet.range(self.address(row, column)).merge_area.row for row in blanks}
        return {row: top for row, top in tops.items() if first_row <= top < row}


class LiveBook:
    def __init__(self, book: xw.Book) -> None:
        self._book = book
        self.names = [sheet.name for sheet in book.sheets]

    def grid(self, name: str, first: int | None = None) -> Grid:
        return LiveGrid(self._book.sheets[name], first=first)
