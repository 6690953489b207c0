"""This module reads the journal's sheet, however the investor has sorted it or added to it. A bad row is left out."""

import math
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from ..reading.cells.entry import Entry, Place, as_text, is_blank, tidied
from ..reading.cells.parser import Parser
from ..reading.cells.times import Times
from ..reading.find.glossary import Glossary
from ..reading.find.headers import Fit, key_of
from ..reading.find.table import Table, find_table
from ..reading.grid import Cell, Date, Grid
from ..words import listed
from .rows import JOURNAL, Row

_FIELDS = Row._fields[:-1]
_LABELS = {column.name: column.label.removesuffix(" (years)") for column in JOURNAL.columns}
_BY_LABEL = JOURNAL._replace(columns=tuple(c._replace(label=_LABELS[c.name]) for c in JOURNAL.columns))
_RATIO = re.compile(r"(\d+(?:\.\d+)?)[ -]*(?:for|to|:|/)[ -]*(\d+(?:\.\d+)?)", re.I)
_A_SPLIT = "the new shares for each old one, such as 10 or 1 for 8"
_SMALLEST, _LARGEST = 1e-12, 1e20  # Returns between such prices can be compounded without overflowing.
_ABOVE_ZERO, _NOT_NEGATIVE = (_SMALLEST, _LARGEST, "a number above zero"), (0.0, _LARGEST, "a number, zero or more")
_SPANS = {
    "price": _ABOVE_ZERO,
    **dict.fromkeys(("lowest", "expected", "highest"), _NOT_NEGATIVE),
    "horizon": (1e-3, 100.0, "a length of time from a day to 100 years"),
    "shares": (-_LARGEST, _LARGEST, "a number"),
    **dict.fromkeys(("held", "target"), (-1e6, 1e6, "a percentage")),
    "capital": _ABOVE_ZERO,
    "split": (_SMALLEST, 1 / _SMALLEST, _A_SPLIT),
}


class JournalSheet(NamedTuple):
    """This holds what is on the sheet, and where the next row goes."""

    grid: Grid
    columns: dict[str, int]  # those of ours that it still has
    rows: list[Row]
    row_problems: list[str]  # one for each row that was left out
    next_row: int


class NoHeader(Exception):
    """The sheet lacks a column that every row needs."""


def read_sheet(grid: Grid) -> JournalSheet:
    table = find_table(grid, _BY_LABEL, Glossary())
    columns = _columns_of(table)
    if missing := [_LABELS[name] for (name,) in JOURNAL.required if name not in columns]:
        raise NoHeader(f"its header lacks {listed(missing)}; type that back over its column")
    reader, ours = _Reader(grid, columns, table.rows), set(columns.values())
    last = next((row for row in reversed(table.rows) if not ours.isdisjoint(grid.rows[row])), table.row)
    return JournalSheet(grid, columns, list(reader.rows()), reader.row_problems, last + 1)


def _columns_of(table: Table) -> dict[str, int]:
    """Our own header wins over one of the investor's that differs only by a unit, such as Price (EUR)."""
    columns = {}
    for name, options in table.options.items():
        lines = [option.line for option in options if option.fit == Fit.LABEL]
        exact = [line for line in lines if key_of(line.header.text) == key_of(JOURNAL.column(name).label)]
        if exact or len(lines) == 1:
            columns[name] = (exact or lines)[0].column
    return columns


class _Reader:
    """This class takes a row as we wrote it in one step, since there may be thousands, and parses any other."""

    def __init__(self, grid: Grid, columns: dict[str, int], numbers: list[int]) -> None:
        self._grid, self._columns, self._numbers = grid, columns, numbers
        self._parser = Parser(lambda: (cell for cell in self._cells(*_SPANS) if isinstance(cell, str)))
        self._times = Times(self._parser, lambda: self._cells("day"))
        self.row_problems: list[str] = []

    def _cells(self, *names: str) -> Iterator[Cell]:
        columns = [self._columns[name] for name in names if name in self._columns]
        return (self._grid.cell(number, column) for number in self._numbers for column in columns)

    def rows(self) -> Iterator[Row]:
        places = [self._columns.get(name, 0) for name in _FIELDS]
        for number in self._numbers:
            cells: list[Any] = list(map(self._grid.rows[number].get, places))
            if _is_as_written(cells):
                yield Row(cells[0].day, *cells[1:], number)  # type: ignore[call-arg]
            elif row := self._typed_row(number, dict(zip(_FIELDS, map(tidied, cells), strict=True))):
                yield row

    def _typed_row(self, number: int, cells: dict[str, Cell]) -> Row | None:
        """A line with neither a company nor a price is a remark or a total, and no row."""
        if cells["company"] is None and cells["price"] is None:
            return None
        problems = self._parser.problems
        problems.clear()
        wanted = [name for name in _FIELDS if name in ("day", "company") or not is_blank(cells[name])]
        places = {name: Place(self._grid, number, column) for name, column in self._columns.items()}
        fields = {name: self._value(name, Entry(cells[name], places[name])) for name in wanted}
        row = Row(**fields, number=number)
        values = [value for value in row.values if value is not None]
        if not row.company:
            self._parser.refuse(places["company"], "Company is blank; type its name")
        if values and row.price is None:
            self._parser.refuse(places["price"], "Price is blank; type that day's price")
        if not problems and values != sorted(values):
            first = places["lowest" if row.lowest is not None else "expected"]
            self._parser.refuse(first, "the lowest, expected and highest values are out of order; mend them")
        self.row_problems += map(str, problems[:1])
        return None if problems else row

    def _value(self, name: str, entry: Entry) -> Any:
        label = _LABELS[name]
        if name == "day":
            return self._times.day(entry, label)
        if name == "company":
            return self._parser.text(entry, label)
        if name == "ticker":
            return as_text(entry.cell) or None
        low, high, expected = _SPANS[name]
        number = self._number(name, entry, expected)
        if not math.isnan(number) and not low <= number <= high:
            self._parser.refuse_cell(entry, label, expected)
        return number

    def _number(self, name: str, entry: Entry, expected: str) -> float:
        cell, label = entry.cell, _LABELS[name]
        if name in ("held", "target"):
            return self._parser.fraction(entry, label, expected)
        if name == "horizon" and isinstance(cell, str):
            return self._times.years(entry, label)
        if name == "split" and (ratio := _RATIO.fullmatch(as_text(cell))) and float(ratio[2]):
            return float(ratio[1]) / float(ratio[2])
        return self._parser.number(entry, label, expected, times=name == "split").value


def _are_plain_names(name: Cell, ticker: Cell) -> bool:
    """Says whether both are text that needs no tidying. A name that starts with # may be an error's code."""
    is_plain = type(name) is str and name == name.strip() and not name.startswith("#")
    return is_plain and (ticker is None or type(ticker) is str)


def _is_as_written(cells: list[Any]) -> bool:
    """Says whether the cells of `_FIELDS` need no parsing, and are all within their ranges."""
    day, name, ticker, price, lowest, expected, highest, horizon, shares, held, target, capital, split = cells
    try:
        return bool(
            type(day) is Date
            and day.day
            and _are_plain_names(name, ticker)
            and split is None
            and type(price) is not bool
            and _SMALLEST < price < _LARGEST
            and 0 <= lowest <= expected <= highest < _LARGEST
            and (horizon is None or 1e-3 <= horizon <= 100)
            and (shares is None or abs(shares) < _LARGEST)
            and (held is None or abs(held) <= 1)
            and abs(target) <= 1
            and (capital is None or _SMALLEST < capital < _LARGEST)
        )
    except TypeError:  # A text, a blank or an error stands where a number belongs.
        return False
