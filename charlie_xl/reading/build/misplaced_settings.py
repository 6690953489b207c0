"""This module finds settings that are typed where the reader does not look. A limit must never be silently off."""

import re
from collections.abc import Sequence
from itertools import product

from ...words import quoted
from ..cells.entry import Place, is_switch, is_words
from ..columns import SECTORS, SETTINGS, STATES, Sheet
from ..find.book import Book
from ..find.lines import Region
from ..find.summaries import is_prose
from ..find.table import Table
from ..grid import HEAD_ROWS, Cell, Grid
from ..log import Log
from .side_tables import setting_named

_LIKELY_SHEET = re.compile("setting|limit|param|constraint|assumption|input|config|sector|state", re.I)
_RUN_ON = re.compile(r"([^=:]+)[=:]\s*\d")
# Sheets have always had cells with these labels, meant for no one but their author.
_ALSO_NOTES = ("as_of", "market_return", "confidence", "caution", "tax_rate", "trading_cost")
_EDGE = 200  # rows searched at each end of a sheet


def find_misplaced_settings(book: Book, tables: Sequence[Table], regions: Sequence[Region], log: Log) -> None:
    """Reports what looks like a setting but stands outside the Settings table, which is among `tables`."""
    home = next((table for table in tables if table.sheet is SETTINGS), None)
    grids = dict.fromkeys([*(region.grid for region in regions), *(table.grid for table in tables)])
    for grid in grids:
        # On a company's own sheet, Max weight beside a number is that company's.
        read = {line.header.text for region in regions if region.grid is grid for line in region.lines}
        _search(grid, read, home if home and home.grid is grid else None, log)
    filled = {table.sheet for table in tables if table.rows}
    wanted = [sheet for sheet in (SETTINGS, STATES, SECTORS) if sheet not in filled]
    _find_misnamed_sheets(book, wanted, {grid.name for grid in grids}, log)


def _search(grid: Grid, read: set[str], table: Table | None, log: Log) -> None:
    rows = list(grid.rows)
    for row in sorted({*rows[:_EDGE], *rows[-_EDGE:]}):
        for column, cell in grid.rows[row].items():
            if isinstance(cell, str) and len(cell) <= 100 and cell.strip() not in read:
                _check(cell, Place(grid, row, column), table, log)


def _find_misnamed_sheets(book: Book, wanted: Sequence[Sheet], used: set[str], log: Log) -> None:
    """Warns of a table such as Settings on a sheet called Limits."""
    names = [name for name in book.names if name not in used and _LIKELY_SHEET.search(name)]
    for name, sheet in product(names, wanted):
        found = book.table(name, sheet, HEAD_ROWS)
        if not found.missing and found.rows and found.grid.name not in used:
            message = f"this table was not used; for it to count, name its sheet {sheet.name}."
            log.warn("setting_ignored", found.corner, message)


def _check(text: str, place: Place, table: Table | None, log: Log) -> None:
    """`table` is the Settings table, if it is on this sheet."""
    run_on = _RUN_ON.match(text) if table and is_prose(text) else None
    if run_on and (named := setting_named(run_on[1])) and named.name not in _ALSO_NOTES:
        log.refuse(place, f"{quoted(text)} is a setting and its value in one cell; give each its own")
    setting = setting_named(text)
    if not setting or not any(map(_is_value, _cells_beside(place, table))):
        return
    if table and setting.name not in _ALSO_NOTES:
        log.refuse(place, f"{quoted(text)} and its value are not under the headers Setting and Value; move them there")
    elif table or setting.name not in _ALSO_NOTES:
        rule = "settings count only in the table on a sheet called Settings, or as flags"
        log.warn("setting_ignored", place, f"{quoted(text)} was not used; {rule}.")


def _cells_beside(place: Place, table: Table | None) -> list[Cell]:
    """Returns the cells in which a setting's value would be lost."""
    cells = place.grid.rows[place.row]
    if not (table and place.row > table.row and place.column == table.columns["setting"].column):
        return [cells.get(place.column + 1), cells.get(place.column + 2)]
    value = table.columns["value"].column
    is_headed = any(line.column == value + 1 for line in table.lines)
    return [] if value in cells or is_headed else [cells.get(value + 1)]


def _is_value(cell: Cell) -> bool:
    return cell is not None and (not is_words(cell) or is_switch(cell))
