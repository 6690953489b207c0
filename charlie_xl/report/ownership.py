"""Which sheets are ours to replace, and whether the user has put anything on them.

A cell is erased only on exact evidence: it is where we wrote it, or its whole row is identical to a row of ours that
is nowhere else on the sheet. Resembling our rows is no evidence.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import product
from typing import Protocol

from ..errors import InputError, Problem
from ..reading.grid import HEAD_ROWS, RESULT_MARK, Grid, Rows, Source
from .common import CHECK_COLUMN
from .old_record import PLACE, old_record_in
from .record import Digests, Record, digests_of, record_in
from .staleness import our_formulas

MOVE_IT = "each run replaces this sheet, so move that to another sheet, or rename this one to keep it as it is"
_ADDED = f"this cell holds something that we did not put there; {MOVE_IT}"
_UNKNOWN = "so your cells cannot be told from ours; rename the sheet to keep it, or delete it if nothing on it is yours"
_MARK_ROW = 2


class ResultBook(Source, Protocol):
    """A workbook that is to get the output sheets."""

    def formulas(self, name: str) -> Mapping[tuple[int, int], str]:
        """Returns the sheet's formulas by row and column, with their equals signs. It may also list constants."""

    def refers_to(self, name: str) -> bool:
        """Returns whether a formula on another sheet, other than the red line, may point at this one."""


def home(role: str, book: ResultBook, taken: Sequence[str]) -> tuple[str, bool]:
    """Returns the name of our sheet for `role` and True, or else a name that is free and False."""
    present = {name.casefold(): name for name in book.names}
    options = [role, f"{role} (Charlie XL)"]
    options += [f"{role} (Charlie XL {number})" for number in range(2, len(present) + len(taken) + 2)]
    for option in options:
        name = present.get(option.casefold())
        if name is not None and _mark_row(book.grid(name, HEAD_ROWS)):
            _check_replaceable(book, book.grid(name), role)
            return name, True
    used = {*present, *map(str.casefold, taken)}
    return next(option for option in options if option.casefold() not in used), False


def _mark_row(grid: Grid) -> int | None:
    """Returns the row of the cell that says a sheet is ours, or None if the sheet is the user's."""
    cells = ((row, cell) for row, line in grid.rows.items() for cell in line.values())
    return next((row for row, cell in cells if str(cell).startswith(RESULT_MARK)), None)


def _refusal(message: str, grid: Grid, place: tuple[int, int] | None = None) -> InputError:
    return InputError([Problem(message, grid.name, grid.address(*place)) if place else Problem(message, grid.name)])


def _check_replaceable(book: ResultBook, grid: Grid, role: str) -> None:
    """Raises if replacing the sheet would lose the user's work, or mislead their formulas."""
    record = record_in(grid)
    if record is None:
        _check_old_format(book, grid, role)
        return
    rows = _constants(book, grid, record.places)
    found = digests_of(rows, record)
    columns = _columns_now(found, record.digests)
    written = {
        row: {columns[column]: code for column, code in cells.items() if column in columns}
        for row, cells in record.digests.items()
    }
    if strange := _strange_rows(found, written):
        raise _refusal_of_rows(grid, {row: found[row] for row in strange}, written)
    if (change := _rearranged(grid, record, max(rows))) and book.refers_to(grid.name):
        message = (
            f"{change} here, so after a run your formulas that point at this sheet would get the wrong figures; "
            "undo that, or rename the sheet to keep it as it is"
        )
        raise _refusal(message, grid)


def _check_old_format(book: ResultBook, grid: Grid, role: str) -> None:
    record = old_record_in(grid)
    if record is None:
        raise _refusal(f"the hidden record of what we wrote here is missing, moved or incomplete, {_UNKNOWN}", grid)
    rows = _constants(book, grid, [PLACE])
    if record.has_gaps(rows, role):
        raise _refusal(f"an earlier version wrote this sheet, and cells were since moved or deleted, {_UNKNOWN}", grid)
    if place := record.first_added(rows):
        raise _refusal(_ADDED, grid, place)


def _constants(book: ResultBook, grid: Grid, record_places: Sequence[tuple[int, int]]) -> Rows:
    """Returns the sheet's cells without our record and our formulas. It raises at any other formula."""
    # An open workbook gives a text such as =1+1 as its own formula.
    formulas = {
        place: text for place, text in book.formulas(grid.name).items() if text[:1] == "=" and text != grid.cell(*place)
    }
    if theirs := formulas.keys() - our_formulas(formulas, record_places[0][1]):
        raise _refusal(_ADDED, grid, min(theirs))
    ours = {*formulas, *record_places}
    rows = {
        row: {column: cell for column, cell in cells.items() if (row, column) not in ours}
        for row, cells in grid.rows.items()
    }
    return {row: cells for row, cells in rows.items() if cells}


def _by_column(digests: Digests) -> dict[int, Counter[str]]:
    columns: dict[int, Counter[str]] = {}
    for cells in digests.values():
        for column, code in cells.items():
            columns.setdefault(column, Counter())[code] += 1
    return columns


def _columns_now(found: Digests, written: Digests) -> dict[int, int]:
    """Maps each column that we wrote to where it is now, unless it was deleted.

    A wrong pairing cannot lose work, because it only makes rows differ from ours, and so leads to a refusal.
    """
    before, after = _by_column(written), _by_column(found)
    shared = {(old, new): (before[old] & after[new]).total() for old, new in product(before, after)}
    columns: dict[int, int] = {}
    for old, new in sorted(shared, key=lambda pair: (-shared[pair], abs(pair[0] - pair[1]))):
        holds_most_of_it = 2 * shared[old, new] > before[old].total()
        if holds_most_of_it and old not in columns and new not in columns.values():
            columns[old] = new
    if all(old == new for old, new in columns.items()):
        columns |= {column: column for column in after if shared.get((column, column))}
    return columns


def _strange_rows(found: Digests, written: Digests) -> list[int]:
    """Returns the rows that no row of ours accounts for. Each of ours accounts for only one, so a copy is strange."""
    missing = Counter(frozenset(cells.items()) for row, cells in written.items() if found.get(row) != cells)

    def claim(cells: Mapping[int, str]) -> bool:
        key = frozenset(cells.items())
        missing[key] -= 1
        return missing[key] >= 0

    def is_cleared_in_place(row: int) -> bool:
        return found[row].items() <= written.get(row, {}).items() and claim(written[row])

    unmatched = [row for row, cells in found.items() if cells != written.get(row) and not claim(cells)]
    return [row for row in unmatched if not is_cleared_in_place(row)]


def _refusal_of_rows(grid: Grid, strange: Digests, written: Digests) -> InputError:
    """Names a cell that we wrote nowhere in its column, or else one in which the first row differs from ours."""
    ours = {entry for cells in written.values() for entry in cells.items()}
    for row, cells in strange.items():
        if new := cells.items() - ours:
            return _refusal(_ADDED, grid, (row, min(new)[0]))
    row, cells = next(iter(strange.items()))
    differences = min((cells.items() - other.items() for other in written.values()), key=len, default=set())
    message = (
        "this row is not as we wrote it, or repeats one of ours; each run replaces this sheet, so undo the change, "
        "move what is yours to another sheet, or rename this one to keep it as it is"
    )
    return _refusal(message, grid, (row, min(differences or cells.items())[0]))


def _rearranged(grid: Grid, record: Record, last_row: int) -> str | None:
    """Says what the user did that moved our cells, and with them any formulas that point at them."""
    if moved := record.places[0][1] - CHECK_COLUMN:
        return "a column was inserted" if moved > 0 else "a column was deleted"
    if moved := (_mark_row(grid) or _MARK_ROW) - _MARK_ROW or last_row - max(record.digests):
        return "a row was inserted" if moved > 0 else "a row was deleted"
    return None
