"""Limits typed where the reader does not look. They must never be silently off."""

import re
from collections.abc import Mapping

from ..words import quoted
from .cells import Cells, Place, as_text, is_switch
from .columns import SECTORS, SETTINGS, STATES
from .grid import Cell, Source
from .numbers import parse_number
from .rows import is_prose
from .side_tables import setting_named
from .table import Table, find_table

_LIKELY_SHEET = re.compile("setting|limit|param|constraint|assumption|input|config|sector|state", re.I)
_RUN_ON = re.compile(r"([^=:]+)[=:]\s*\d")
_EDGE = 200  # rows searched at each end of a sheet


def _is_value(cell: Cell) -> bool:
    return cell is not None and (not isinstance(cell, str) or bool(parse_number(cell.strip())) or is_switch(cell))


def find_strays(source: Source, tables: Mapping[str, Table], reader: Cells) -> None:
    for table in {id(table.grid): table for table in tables.values()}.values():
        _search(table, reader)
    used = {table.grid.name for table in tables.values()}
    for name in source.names:
        if (
            name not in used
            and _LIKELY_SHEET.search(name)
            and (grid := source.grid(name, head_only=True)).name not in used
        ):
            for sheet in (SETTINGS, STATES, SECTORS):
                found = find_table(grid, sheet)
                if (
                    not found.missing
                    and any(found.body())
                    and not (sheet.name in tables and any(tables[sheet.name].body()))
                ):
                    reader.warn(
                        "setting_ignored",
                        found.corner,
                        f"this table was not used; for it to count, name its sheet {sheet.name}.",
                    )


def _search(table: Table, reader: Cells) -> None:
    grid, is_home = table.grid, table.sheet is SETTINGS and not table.missing
    rows, headed = list(grid.rows), {header.column for header in (*table.columns.values(), *table.others)}
    for row in sorted({*rows[:_EDGE], *rows[-_EDGE:]}):
        cells = grid.rows[row]
        for column, cell in cells.items():
            if not isinstance(cell, str) or len(cell) > 100:
                continue
            if is_home and (run_on := _RUN_ON.match(cell)) and setting_named(run_on[1]) and is_prose(cell):
                reader.refuse(
                    Place(grid, row, column),
                    f"{quoted(cell)} is a setting and its value in one cell; give each its own",
                )
            if not setting_named(cell):
                continue
            beside = [column + 1, column + 2]
            if is_home and row > table.row and column == table.columns["setting"].column:
                value = table.columns["value"].column
                beside = [] if value in cells or value + 1 in headed else [value + 1]
            if not any(_is_value(cells.get(other)) for other in beside):
                continue
            what, place = quoted(as_text(cell)), Place(grid, row, column)
            if is_home:
                reader.refuse(
                    place, f"{what} and its value are not under the headers Setting and Value; move them there"
                )
            elif table.sheet is not SETTINGS:
                reader.warn(
                    "setting_ignored",
                    place,
                    f"{what} was not used; settings count only on a sheet called Settings, or as flags.",
                )
