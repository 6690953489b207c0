"""Cells to type on a sheet of the user's. What may be typed where is decided here, for both writers."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import date
from typing import NamedTuple

from ..errors import InputError, Problem
from ..reading.grid import LAST_ROW, Area, Cell, Grid
from .page import Page, Style

Position = tuple[int, int]  # A position is a row and a column.
Typed = str | float | date | None  # None leaves a cell empty.
_LONGEST_LIST = 255  # Excel calls a file damaged if a drop-down's list has more characters.


class Addition(NamedTuple):
    """Values for empty cells, and drop-downs that offer `choices` but allow any text."""

    sheet: str
    cells: Mapping[Position, Typed]
    drop_downs: Sequence[Position] = ()
    choices: Sequence[str] = ()
    page: Page | None = None  # A sheet that is absent or was never used is written whole, from this.
    replaces: Mapping[Position, Cell] = {}  # These cells may be typed over, as long as they still hold these values.
    styles: Mapping[int, Style] = {}  # A new cell with no look from the sheet gets its column's style from here.

    @property
    def rows(self) -> set[int]:
        return {row for row, _ in self.cells}


class ExcelTable(NamedTuple):
    """An Excel Table on the sheet. Its area includes its header and any totals row."""

    area: Area
    has_totals: bool


class InUse(NamedTuple):
    """What is on the sheet already."""

    filled: Collection[Position]  # These cells in the addition's rows hold a value or a formula.
    spanned: Sequence[Area]  # These cells are merged, or part of an array formula.
    tables: Sequence[ExcelTable]
    is_protected: bool


def filled_cells(addition: Addition, grid: Grid, formulas: Mapping[Position, str]) -> set[Position]:
    """Returns the cells in the addition's rows that it may not type on. `formulas` may also list constants."""
    rows = addition.rows
    filled = {(row, column) for row in rows for column in grid.rows.get(row, ())}
    filled |= {position for position in formulas if position[0] in rows}
    for position, expected in addition.replaces.items():
        text = formulas.get(position, "")
        if grid.cell(*position) == expected and (text[:1] != "=" or text == expected):
            filled.discard(position)
    return filled


def cell_area(position: Position) -> Area:
    return Area(*position, *position)


def is_within(position: Position, areas: Iterable[Area]) -> bool:
    return any(area.overlap(cell_area(position)) for area in areas)


def fitting(choices: Iterable[str]) -> list[str]:
    """Returns the first choices that a drop-down can hold. A comma or a semicolon would split a choice in two."""
    kept: list[str] = []
    for choice in choices:
        if not set(choice) & set(',;"') and len(",".join([*kept, choice])) <= _LONGEST_LIST:
            kept.append(choice)
    return kept


def free_table_name(wanted: str, taken: Iterable[str]) -> str:
    """Returns a name like `wanted` that no table or defined name has, whatever its case."""
    used = {name.casefold() for name in taken}
    names = (wanted, *(f"{wanted}_{number}" for number in range(2, len(used) + 2)))
    return next(name for name in names if name.casefold() not in used)


def check_may_add(sheet: str, others: Iterable[str], is_protected: bool) -> None:
    """Raises if the sheet cannot be added. Excel takes two names that differ only in case for the same."""
    if rival := next((other for other in others if other.casefold() == sheet.casefold()), None):
        raise InputError([Problem(f"a new sheet needs the name {sheet}; rename this one, and try again", rival)])
    if is_protected:
        raise InputError(
            f"the workbook's structure is protected, so the sheet {sheet} cannot be added; "
            "on Excel's Review tab, turn off Protect Workbook, and try again"
        )


def check_room(addition: Addition, in_use: InUse) -> None:
    """Refuses the whole addition if any of it would replace something, or would not be seen."""
    if in_use.is_protected:
        message = "this sheet is protected, so nothing was written; on Excel's Review tab, choose Unprotect Sheet"
        raise InputError([Problem(f"{message}, and try again", addition.sheet)])
    for position in sorted(addition.cells):
        if obstacle := _obstacle(position, in_use):
            message = f"a new line belongs here, but {obstacle}, and try again. Nothing was written"
            raise InputError([Problem(message, addition.sheet, cell_area(position).address())])


def _obstacle(position: Position, in_use: InUse) -> str:
    totals = [table.area._replace(top=table.area.bottom) for table in in_use.tables if table.has_totals]
    if position[0] > LAST_ROW:
        return "the sheet has no more rows; move your lines up"
    if is_within(position, totals):
        return "this is the table's totals row; on Excel's Table Design tab, untick Total Row"
    if position in in_use.filled:
        return "this cell holds a formula or a value, even if it looks blank; clear it or move it"
    if is_within(position, in_use.spanned):
        return "this cell is merged, or part of an array formula; unmerge it or move the formula"
    return ""


def grown(table: ExcelTable, addition: Addition, in_use: InUse) -> Area:
    """Returns the table's area with the new lines that follow straight on from it.

    It stays as it is if it ends in a totals row, or would take in anything of the user's. The lines still count.
    """
    area = table.area
    rows = {row for row, column in addition.cells if area.left <= column <= area.right}
    bottom = area.bottom
    while bottom + 1 in rows:
        bottom += 1
    if bottom == area.bottom or table.has_totals:
        return area
    gained = area._replace(top=area.bottom + 1, bottom=bottom)
    others = [*map(cell_area, in_use.filled), *in_use.spanned, *(other.area for other in in_use.tables)]
    return area if any(map(gained.overlap, others)) else area._replace(bottom=bottom)
