"""Which sheets are ours to replace, and whether the user has put anything on them.

A hidden cell records what we wrote: which cells, and which texts. By the texts, our rows are still known after
they have been sorted or moved.
"""

import re
import zlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import reduce
from itertools import groupby
from operator import or_
from typing import NamedTuple

from ..errors import InputError, Problem
from ..reading.cells import Place
from ..reading.grid import HEAD_ROWS, RESULT_MARK, Cell, Grid, Source, Unusable
from .common import CHECK_COLUMN
from .page import Formula, Page, Styled
from .staleness import CHANGED, UNCHECKED

MOVE_IT = "each run replaces this sheet, so move that to another sheet, or rename this one to keep it as it is"
_MARK = (2, 2)  # the cell that says a sheet is ours. The red line is under it
_UNRECORDED = 2**16 - 4  # columns B to O, for a sheet whose record is gone
_LONGEST = 8000  # letters in the record; COM can fail on more
_RECORD = re.compile(r"((?:\d{1,5}x\d{1,8} ?)+)(?:\|([0-9a-z]*))?")


class _Record(NamedTuple):
    """What a result sheet's hidden cell says, and where that cell now is."""

    place: tuple[int, int]
    masks: list[int]  # for each row, a bit for each column that we filled
    widths: dict[str, int]  # by the digest of a text: the most cells in any row of ours that holds it


def home(role: str, book: Source, taken: Sequence[str], is_referred_to: Callable[[str], bool]) -> tuple[str, bool]:
    """The sheet that we wrote for `role` and True, or else a name that is free and False."""
    present = {name.casefold(): name for name in book.names}
    options = [role, f"{role} (Charlie XL)"]
    options += [f"{role} (Charlie XL {number})" for number in range(2, len(present) + len(taken) + 2)]
    for option in options:
        name = present.get(option.casefold())
        if name is not None and _mark_in(book.grid(name, HEAD_ROWS)):
            _check_replaceable(book.grid(name), is_referred_to)
            return name, True
    used = {*present, *map(str.casefold, taken)}
    return next(option for option in options if option.casefold() not in used), False


def record_filled(page: Page) -> None:
    """For each run of rows, its length and its mask; then, as far as there is room, each text's digest and width."""
    rows: list[dict[int, object]] = [{} for _ in range(max(row for row, _ in page.cells))]
    for (row, column), cell in page.cells.items():
        if cell.value is not None and column < CHECK_COLUMN:
            rows[row - 1][column] = cell.value
    masks, widths = [sum(1 << column for column in cells) for cells in rows], dict[str, int]()
    for cells in rows:
        for digest in _digests(value for value in cells.values() if not isinstance(value, Formula)):
            widths[digest] = max(widths.get(digest, 0), len(cells))
    runs = " ".join(f"{len(list(run))}x{mask}" for mask, run in groupby(masks))
    runs = runs if len(runs) <= _LONGEST else f"{len(masks)}x{reduce(or_, masks)}"
    texts = "".join(f"{digest}{chr(ord('a') + width)}" for digest, width in widths.items())
    page.hidden_column = CHECK_COLUMN
    page.cells[1, CHECK_COLUMN] = Styled(f"{runs}|{texts[: (_LONGEST - len(runs)) // 6 * 6]}")


def _digests(cells: Iterable[object]) -> list[str]:
    """Of the letters and digits of each text, which any program that saves the file leaves alone."""
    texts = ("".join(filter(str.isalnum, cell[:200])) for cell in cells if isinstance(cell, str))
    return [f"{zlib.crc32(text.encode(errors='replace')) & 0xFFFFF:05x}" for text in texts]


def _mark_in(grid: Grid) -> tuple[int, int] | None:
    places = ((row, column, cell) for row, cells in grid.rows.items() for column, cell in cells.items())
    return next(((row, column) for row, column, cell in places if str(cell).startswith(RESULT_MARK)), None)


def _record_in(grid: Grid) -> _Record | None:
    for row, cells in grid.rows.items():
        for column, cell in cells.items():
            if isinstance(cell, str) and column > 2 and (match := _RECORD.fullmatch(cell[: 2 * _LONGEST])):
                runs = [run.split("x") for run in re.findall(r"\d{1,5}x\d{1,8}", match[1])]
                masks = [int(mask) for length, mask in runs for _ in range(int(length))]
                widths = {key: ord(width) - ord("a") for key, width in re.findall("(.{5})(.)", match[2] or "")}
                return _Record((row, column), masks, widths)
        if row >= HEAD_ROWS:
            break
    return None


def _rearranged(grid: Grid, mark: tuple[int, int], record: _Record | None) -> str | None:
    """What was done that moved our cells, and with them the formulas that point at them."""
    hidden = record.place[1] if record else CHECK_COLUMN
    if mark[1] != _MARK[1] or hidden != CHECK_COLUMN:
        return "a column was inserted" if max(mark[1] - _MARK[1], hidden - CHECK_COLUMN) > 0 else "a column was deleted"
    moved = mark[0] - _MARK[0]
    if record and not moved:
        ours = max(row for row, mask in enumerate(record.masks, 1) if mask or row == 1)
        moved = max(row for row, cells in grid.rows.items() if cells.keys() - {hidden}) - ours
    return "a row was inserted or added" if moved > 0 else "a row was deleted" if moved else None


def _check_replaceable(grid: Grid, is_referred_to: Callable[[str], bool]) -> None:
    """Raises if replacing the sheet would lose the user's work, or mislead their formulas."""
    mark, record = _mark_in(grid) or _MARK, _record_in(grid)
    done = _rearranged(grid, mark, record)
    if done and not (record and record.widths):
        message = (
            f"{done} here, so your cells can no longer be told from ours; undo that, or rename or delete the sheet"
        )
        raise InputError([Problem(message, grid.name)])
    hidden = record.place[1] if record else CHECK_COLUMN
    for row, cells in grid.rows.items():
        mask = _UNRECORDED if not record else record.masks[row - 1] if row <= len(record.masks) and not done else 0
        shown = {
            column: cell
            for column, cell in cells.items()
            if not (record and (row, column) == record.place)
            and not ((column == hidden or (row, column) == (mark[0] + 1, mark[1])) and _is_a_check(cell))
        }
        strange = [column for column in shown if not mask >> column & 1]
        if strange and (column := _added(shown, strange, record.widths if record else {}, hidden)):
            message = f"this cell holds something that we did not put there; {MOVE_IT}"
            raise InputError([Place(grid, row, column).problem(message)])
    if done and is_referred_to(grid.name):
        message = (
            f"{done} here, so after a run your formulas that point at this sheet would get the wrong figures; "
            "undo that, or rename the sheet to keep it as it is"
        )
        raise InputError([Problem(message, grid.name)])


def _is_a_check(cell: Cell) -> bool:
    return isinstance(cell, Unusable) or cell in (0, 1, CHANGED, UNCHECKED)


def _added(cells: Mapping[int, Cell], strange: Sequence[int], widths: Mapping[str, int], hidden: int) -> int | None:
    """The column of a cell that the user added to this row; None if it is a row of ours that has moved."""
    if hidden in cells:
        return hidden
    known = {column: widths.get(digest, 0) for column, cell in cells.items() for digest in _digests([cell])}
    if unknown := [column for column, width in known.items() if not width]:
        return min(unknown, key=lambda column: column not in strange)
    return strange[-1] if len(cells) > min(known.values(), default=0) else None
