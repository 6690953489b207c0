"""A grid holds cell values as every door hands them to the reader."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from itertools import islice
from typing import NamedTuple, Protocol

from ..errors import InputError, Problem

HEAD_ROWS = 100  # A header is looked for in this many filled rows.
SEARCHED_ROWS = 2000  # A company's scenarios are looked for in this many.
RESULT_MARK = "Written by Charlie XL"  # in B2 of a result sheet, which is ours to replace and is never input
GUIDE_MARK = "How much to put in each company, from your own scenarios."  # in B2 of the Guide
COPY_MARK = "Charlie XL made this workbook from"  # in A1 of the sheet that keeps a converted file as it was
GIVEN_EXPORT = "[holdings]"  # A source has a broker's export from the call under this name, which no sheet can have.
JOURNAL_MARK = "Charlie XL adds each run to this journal."  # in A2 of the Journal, which is never input
LAST_ROW, LAST_COLUMN = 1_048_576, 16_384  # An Excel sheet ends here.
MAX_ROWS = 300_000
MAX_CELLS = 3_000_000


@dataclass(frozen=True)
class Unusable:
    """This stands for a cell that holds no usable value, and must never pass for a blank."""

    found: str
    remedy: str


def error_cell(code: str) -> Unusable:
    return Unusable(f"the error {code}", "mend its formula, or type the value")


UNCALCULATED = Unusable("a formula with no saved result", "open the workbook in Excel, let it calculate, and save it")


@dataclass(frozen=True)
class Date(Unusable):
    """A date is usable only where one is expected. Elsewhere Excel has made it of something like 1-2."""

    found: str = "a date or time"
    remedy: str = "format the cell as General and type it again"
    day: date | None = field(default=None, compare=False)
    serial: float | None = field(default=None, compare=False)  # the number that Excel holds


DATE = Date()

Cell = str | float | bool | Unusable | None
Rows = dict[int, dict[int, Cell]]


def column_letter(column: int) -> str:
    return column_letter((column - 1) // 26) + chr(65 + (column - 1) % 26) if column else ""


class Area(NamedTuple):
    """An area is a rectangle of cells, counted from 1, with its ends included."""

    top: int
    left: int
    bottom: int
    right: int

    def address(self, fixed: str = "") -> str:
        first = f"{fixed}{column_letter(self.left)}{fixed}{self.top}"
        last = f"{fixed}{column_letter(self.right)}{fixed}{self.bottom}"
        return first if first == last else f"{first}:{last}"

    @property
    def size(self) -> int:
        return (self.bottom - self.top + 1) * (self.right - self.left + 1)

    def overlap(self, other: "Area") -> "Area | None":
        top, left = max(self.top, other.top), max(self.left, other.left)
        bottom, right = min(self.bottom, other.bottom), min(self.right, other.right)
        return Area(top, left, bottom, right) if top <= bottom and left <= right else None

    def without(self, hole: "Area") -> "list[Area]":
        """Returns what is left of it, as up to four rectangles."""
        if not (cut := self.overlap(hole)):
            return [self]
        parts = (
            self._replace(right=cut.left - 1),
            self._replace(left=cut.right + 1),
            cut._replace(top=self.top, bottom=cut.top - 1),
            cut._replace(top=cut.bottom + 1, bottom=self.bottom),
        )
        return [part for part in parts if part.top <= part.bottom and part.left <= part.right]

    def on(self, sheet: str) -> str:
        return f"{sheet_prefix(sheet)}{self.address('$')}"


def sheet_prefix(sheet: str) -> str:
    return "'" + sheet.replace("'", "''") + "'!"


def points_at(sheet: str, formulas: str) -> bool:
    """Says whether the text of some formulas names cells of that sheet, other than a result sheet's hidden column."""
    ours = r"\$(?:[W-Z]|A[A-Z]):\$"  # wherever inserted or deleted columns have moved it
    return bool(re.search(rf"\b{re.escape(sheet)}(?:'|&apos;)?!(?!{ours})", formulas, re.IGNORECASE))


class Grid:
    """A grid holds the filled cells of one sheet, by row and then column, both ascending from 1."""

    is_hidden = False
    is_on_its_side = False
    has_formats = True  # False where only the values are known, so that 150% and a bare 1.5 look alike

    def __init__(self, name: str, rows: Rows, merges: Sequence[tuple[int, int, int]] = ()) -> None:
        self.name, self.rows, self._merges = name, rows, merges

    @property
    def upright(self) -> "Grid":
        """Returns the sheet as the user sees it."""
        return self

    @property
    def uncropped(self) -> "Grid":
        """Returns the grid of which this is one table's part, or else itself."""
        return self

    def on_sheet(self, area: Area) -> Area:
        """Returns where `area` is in `upright`."""
        return area

    def cell(self, row: int, column: int) -> Cell:
        return self.rows[row].get(column) if row in self.rows else None

    def address(self, row: int, column: int) -> str:
        return f"{column_letter(column)}{row}"

    def line(self, row: int) -> str:
        return f"row {row}"

    def shown_as(self, row: int, column: int) -> type[object]:
        """Returns Percent, Points or Multiple for a number in such a format."""
        return type(self.rows[row].get(column) if row in self.rows else None)

    def count_beside(self, column: int, other: int, past_row: int) -> Counter[Cell]:
        """Counts the cells of `column` whose rows have `other` filled too, if the sheet goes on `past_row`.

        A grid of a sheet's first rows counts the whole sheet, if its source has a quick way to.
        """
        rows = self.rows.values() if next(reversed(self.rows), 0) > past_row else ()
        return Counter(cells[column] for cells in rows if column in cells and other in cells)

    def merged_down(self, column: int, first_row: int) -> Mapping[int, int]:
        """Returns, for each filled row whose cell in `column` is merged upwards, the top row of the merge."""
        spans = [(top, bottom) for left, top, bottom in self._merges if left == column and top >= first_row]
        last = max(self.rows, default=0) if spans else 0
        return {row: top for top, bottom in spans for row in range(top + 1, min(bottom, last) + 1) if row in self.rows}


class Transposed(Grid):
    """This is a sheet on its side, so that a layout for rows also reads columns. Addresses stay the sheet's own."""

    is_on_its_side = True

    def __init__(self, grid: Grid) -> None:
        columns: Rows = {}
        for row, cells in grid.rows.items():
            for column, cell in cells.items():
                columns.setdefault(column, {})[row] = cell
        super().__init__(grid.name, dict(sorted(columns.items())))
        self._grid, self.has_formats = grid, grid.has_formats

    @property
    def upright(self) -> Grid:
        return self._grid

    def on_sheet(self, area: Area) -> Area:
        return Area(area.left, area.top, min(area.right, LAST_ROW), min(area.bottom, LAST_COLUMN))

    def address(self, row: int, column: int) -> str:
        return self._grid.address(column, row)

    def line(self, row: int) -> str:
        return f"column {column_letter(row)}"

    def shown_as(self, row: int, column: int) -> type[object]:
        return self._grid.shown_as(column, row)


def column_runs(positions: Iterable[tuple[int, int]]) -> list[Area]:
    """Joins cells that lie under one another into areas. Each position is a row and a column."""
    runs: list[Area] = []
    for column, row in sorted((column, row) for row, column in positions):
        if runs and (runs[-1].bottom + 1, runs[-1].left) == (row, column):
            runs[-1] = runs[-1]._replace(bottom=row)
        else:
            runs.append(Area(row, column, row, column))
    return runs


def is_journal(head: Grid) -> bool:
    """Says whether we started this sheet as a journal. It is the user's to edit, so its note or its headers will do."""
    headers = {"Lowest value", "Expected value", "Highest value", "Weight held", "Split"}
    lines = (cells.values() for cells in islice(head.rows.values(), HEAD_ROWS))
    texts = ({cell for cell in line if isinstance(cell, str)} for line in lines)
    return any(headers <= line or any(text.startswith(JOURNAL_MARK) for text in line) for line in texts)


def check_grid_size(name: str, rows: int, cells: int) -> None:
    if rows > MAX_ROWS or cells > MAX_CELLS:
        size = f"{MAX_ROWS:,} filled rows or {MAX_CELLS:,} filled cells"
        raise InputError(
            [Problem(f"this has over {size}, the most that can be read; move out what is not input", name)]
        )


def rows_from(values: Sequence[Sequence[Cell]], top: int = 1, left: int = 1) -> Rows:
    rows: Rows = {}
    for row, line in enumerate(values, top):
        if filled := {column: cell for column, cell in enumerate(line, left) if cell is not None and cell != ""}:
            rows[row] = {**filled}
    return rows


class Source(Protocol):
    """A source is a workbook, whose sheets are only read when asked for."""

    @property
    def names(self) -> Sequence[str]: ...

    def grid(self, name: str, first: int | None = None) -> Grid:
        """With `first`, rows after that many filled ones may be left out."""


class Grids:
    """This is a source whose sheets are already in hand."""

    def __init__(self, grids: Mapping[str, Grid]) -> None:
        self._grids, self.names = grids, list(grids)

    def grid(self, name: str, first: int | None = None) -> Grid:
        return self._grids[name]


class WithExport:
    """This is a source, and a broker's export that was given with it."""

    def __init__(self, source: Source, export: Grid) -> None:
        self._source, self._export, self.names = source, export, [*source.names, GIVEN_EXPORT]

    def grid(self, name: str, first: int | None = None) -> Grid:
        return self._export if name == GIVEN_EXPORT else self._source.grid(name, first)
