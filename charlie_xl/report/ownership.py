"""Which sheets are ours to replace, and whether the user has put anything on them."""

import re
from collections.abc import Sequence
from functools import reduce
from itertools import groupby
from operator import or_

from ..errors import InputError, Problem
from ..reading.cells import Place
from ..reading.grid import HEAD_ROWS, RESULT_MARK, Grid, Source
from .common import CHECK_COLUMN
from .page import Page, Styled

MOVE_IT = "each run replaces this sheet, so move that to another sheet, or rename this one to keep it as it is"
_UNRECORDED = 2**16 - 4  # columns B to O, for a sheet whose record is gone


def home(role: str, book: Source, taken: Sequence[str]) -> tuple[str, bool]:
    """The sheet that we wrote for `role` and True, or else a name that is free and False."""
    present = {name.casefold(): name for name in book.names}
    options = [
        role,
        *(f"{role} (Charlie XL{f' {number}' * (number > 1)})" for number in range(1, len(present) + len(taken) + 2)),
    ]
    for option in options:
        name = present.get(option.casefold())
        if name is not None and _is_ours(book.grid(name, HEAD_ROWS)):
            _refuse_additions(book.grid(name))
            return name, True
    used = {*present, *map(str.casefold, taken)}
    return next(option for option in options if option.casefold() not in used), False


def _is_ours(grid: Grid) -> bool:
    marks = [
        (row, column)
        for row, cells in grid.rows.items()
        for column, cell in cells.items()
        if str(cell).startswith(RESULT_MARK)
    ]
    if marks and marks[0] != (2, 2):
        message = (
            "rows or columns were added to or removed from this result sheet, so formulas that point at it would "
            "get the wrong figures; undo that, or rename or delete the sheet"
        )
        raise InputError([Problem(message, grid.name)])
    return bool(marks)


def record_filled(page: Page) -> None:
    """Note in a hidden cell which cells we filled: for each run of rows, its length and a bit for each column."""
    masks = [0] * max(row for row, _ in page.cells)
    for (row, column), cell in page.cells.items():
        if cell.value is not None and column < CHECK_COLUMN:
            masks[row - 1] |= 1 << column
    record = " ".join(f"{len(list(run))}x{mask}" for mask, run in groupby(masks))
    page.hidden_column = CHECK_COLUMN
    page.cells[1, CHECK_COLUMN] = Styled(record if len(record) <= 8000 else f"{len(masks)}x{reduce(or_, masks)}")


def _refuse_additions(grid: Grid) -> None:
    runs = re.findall(r"(\d{1,5})x(\d{1,8})", str(grid.rows.get(1, {}).get(CHECK_COLUMN))[:8000])
    masks = [int(mask) for length, mask in runs for _ in range(int(length))]
    for row, cells in grid.rows.items():
        mask = _UNRECORDED if not runs else masks[row - 1] if row <= len(masks) else 0
        for column in cells:
            if column != CHECK_COLUMN and not mask >> column & 1:
                message = f"this cell holds something that we did not put there; {MOVE_IT}"
                raise InputError([Place(grid, row, column).problem(message)])
