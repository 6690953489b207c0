"""Cell values as every door hands them to the reader."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

from ..errors import InputError, Problem

HEAD_ROWS = 100  # a header is looked for in this many filled rows
MAX_ROWS = 300_000
MAX_CELLS = 3_000_000


class Percent(float):
    """A number shown with a percent sign, so 150% is not a slip for 1.5%."""


@dataclass(frozen=True)
class Unusable:
    """A cell that holds no usable value, and must never pass for a blank."""

    found: str
    remedy: str


def error_cell(code: str) -> Unusable:
    return Unusable(f"the error {code}", "mend its formula, or type the value")


UNCALCULATED = Unusable("a formula with no saved result", "open the workbook in Excel, let it calculate, and save it")
DATE = Unusable("a date or time", "format the cell as General and type it again")

Cell = str | float | bool | Unusable | None
Rows = dict[int, dict[int, Cell]]


def column_letter(column: int) -> str:
    return column_letter((column - 1) // 26) + chr(65 + (column - 1) % 26) if column else ""


class Grid:
    """The filled cells of one sheet, by row and then column, both ascending from 1."""

    def __init__(self, name: str, rows: Rows, merges: Sequence[tuple[int, int, int]] = ()) -> None:
        self.name, self.rows, self._merges = name, rows, merges

    def address(self, row: int, column: int) -> str:
        return f"{column_letter(column)}{row}"

    def shows_percent(self, row: int, column: int) -> bool:
        return isinstance(self.rows[row].get(column), Percent)

    def merged_down(self, column: int, first_row: int) -> Mapping[int, int]:
        """For each filled row whose cell in `column` is merged into one above it, the row of that one."""
        spans = [(top, bottom) for left, top, bottom in self._merges if left == column and top >= first_row]
        last = max(self.rows, default=0) if spans else 0
        return {row: top for top, bottom in spans for row in range(top + 1, min(bottom, last) + 1) if row in self.rows}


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
    """A workbook, whose sheets are only read when asked for."""

    @property
    def names(self) -> Sequence[str]: ...

    def grid(self, name: str, head_only: bool = False) -> Grid: ...


class Grids:
    """A source whose sheets are already in hand."""

    def __init__(self, grids: Mapping[str, Grid]) -> None:
        self._grids, self.names = grids, list(grids)

    def grid(self, name: str, head_only: bool = False) -> Grid:
        return self._grids[name]
