"""Limits typed where the reader does not look. They must never be silently off."""

import re
from collections.abc import Sequence

from ...words import quoted
from ..cells.numbers import parse_number
from ..cells.parser import Cells, Place, as_text, is_switch
from ..columns import COLUMNS, SECTORS, SETTINGS, STATES
from ..find.book import Book
from ..find.summaries import is_prose
from ..find.table import Table
from ..grid import HEAD_ROWS, Cell, Grid
from ..records import Region
from .side_tables import setting_named

_LIKELY_SHEET = re.compile("setting|limit|param|constraint|assumption|input|config|sector|state", re.I)
_RUN_ON = re.compile(r"([^=:]+)[=:]\s*\d")
# Sheets have always had cells with these labels, meant for no one but their author.
_ALSO_NOTES = ("as_of", "market_return", "confidence", "caution", "tax_rate", "trading_cost")
_EDGE = 200  # rows searched at each end of a sheet


def _is_value(cell: Cell) -> bool:
    return cell is not None and (not isinstance(cell, str) or bool(parse_number(cell.strip())) or is_switch(cell))


def find_strays(book: Book, tables: Sequence[Table], regions: Sequence[Region], reader: Cells) -> None:
    """Says so where something that looks like a setting stands outside the Settings table."""
    home = next((table for table in tables if table.sheet is SETTINGS), None)
    grids = [
        *(table.grid.upright for table in tables if table.sheet is not COLUMNS),
        *(region.grid for region in regions),
    ]
    # On a company's own sheet, Max weight beside a number is that company's.
    read = {(region.grid.name, header.header) for region in regions for header in region.headers if header.meaning}
    for grid in dict.fromkeys(grids):
        _search(
            grid,
            home if home and home.grid is grid else None,
            {text for name, text in read if name == grid.name},
            reader,
        )
    used = {grid.name for grid in grids}
    filled = {table.sheet for table in tables if any(table.body())}
    for name in book.names:
        if name not in used and _LIKELY_SHEET.search(name) and book.grid(name, HEAD_ROWS).name not in used:
            for sheet in (SETTINGS, STATES, SECTORS):
                found = book.table(name, sheet, HEAD_ROWS)
                if not found.missing and any(found.body()) and sheet not in filled:
                    message = f"this table was not used; for it to count, name its sheet {sheet.name}."
                    reader.warn("setting_ignored", found.corner, message)


def _search(grid: Grid, table: Table | None, read: set[str], reader: Cells) -> None:
    """`table` is the Settings table, if it is on this sheet, and `read` the labels that were used."""
    rows, headed = list(grid.rows), {header.column for header in table.headers} if table else set()
    for row in sorted({*rows[:_EDGE], *rows[-_EDGE:]}):
        cells = grid.rows[row]
        for column, cell in cells.items():
            if not isinstance(cell, str) or len(cell) > 100:
                continue
            if (
                table
                and (run_on := _RUN_ON.match(cell))
                and (named := setting_named(run_on[1]))
                and named.name not in _ALSO_NOTES
                and is_prose(cell)
            ):
                reader.refuse(
                    Place(grid, row, column),
                    f"{quoted(cell)} is a setting and its value in one cell; give each its own",
                )
            setting = setting_named(cell)
            if not setting or (setting.name in _ALSO_NOTES and not table) or cell.strip() in read:
                continue
            beside = [column + 1, column + 2]
            if table and row > table.row and column == table.columns["setting"].column:
                value = table.columns["value"].column
                beside = [] if value in cells or value + 1 in headed else [value + 1]
            if not any(_is_value(cells.get(other)) for other in beside):
                continue
            what, place = quoted(as_text(cell)), Place(grid, row, column)
            if table and setting.name not in _ALSO_NOTES:
                reader.refuse(
                    place, f"{what} and its value are not under the headers Setting and Value; move them there"
                )
            else:
                reader.warn(
                    "setting_ignored",
                    place,
                    f"{what} was not used; settings count only in the table on a sheet called Settings, or as flags.",
                )
