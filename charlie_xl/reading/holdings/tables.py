"""This module finds the table of holdings on a pasted sheet, among titles, footnotes and other tables."""

import csv
import re
from itertools import islice

from ..cells.entry import Place, has_number, is_blank, is_words
from ..find.glossary import Glossary, line_key, text_at
from ..find.headers import Header, name_in, read_header
from ..find.lines import Line
from ..find.table import Table
from ..grid import HEAD_ROWS, Grid, rows_from
from ..log import Log
from .columns import EXPORT, FIGURES, NAMES

# A table of trades or dividends also has a symbol, a quantity and a price. These headers give it away.
_OF_EVENTS = re.compile(
    r"(trade|settlement|settle|run|ex|pay|activity)[ _-]?date|^transaction|date/time|proceeds|prior quantity|buy/sell",
    re.I,
)
_PERHAPS_OF_EVENTS = re.compile(r"date|action|side", re.I)


class _SplitLines(Grid):
    """This grid splits the lines of a .csv that was pasted into one column. A message names the line's own cell."""

    def __init__(self, grid: Grid, column: int, delimiter: str) -> None:
        lines = [str(grid.cell(row, column) or "") for row in range(1, max(grid.rows) + 1)]
        cells = [next(csv.reader([" ".join(line.splitlines())], delimiter=delimiter), []) for line in lines]
        super().__init__(grid.name, rows_from([[cell.strip() for cell in line] for line in cells]))
        self._grid, self._column = grid, column

    @property
    def upright(self) -> Grid:
        return self._grid

    def address(self, row: int, column: int) -> str:
        return self._grid.address(row, self._column)


def in_columns(grid: Grid) -> Grid:
    """Returns the grid itself, unless all that it holds is delimited lines in one column."""
    columns = {column for cells in grid.rows.values() for column in cells}
    if len(columns) != 1:
        return grid
    (column,) = columns
    texts = [str(cells[column]) for cells in islice(grid.rows.values(), HEAD_ROWS)]
    # A decimal comma is common between semicolons, so the comma is tried last.
    delimiter = next((mark for mark in "\t;," if 2 * sum(text.count(mark) > 1 for text in texts) > len(texts)), None)
    return _SplitLines(grid, column, delimiter) if delimiter else grid


def tables_on(grid: Grid, glossary: Glossary) -> list[Table]:
    """Returns every table that has some of an export's headers, each with its own rows."""
    tables, current, previous = list[Table](), None, 0
    for row, cells in grid.rows.items():
        follows_gap, previous = row > previous + 1, row
        if len(cells) > 1 and not any(map(has_number, cells.values())):
            table = _headed_at(grid, row, glossary)
            if len(table.options) > 1 or _is_of_events(table):
                tables.append(current := table)
                continue
            if follows_gap and sum(is_words(cell) and not is_blank(cell) for cell in cells.values()) > 2:
                current = None  # This is the header of a table that is none of our business.
        if current and not _has_left_section(current, row):
            current.rows.append(row)
        else:
            current = None
    return tables


def _headed_at(grid: Grid, row: int, glossary: Glossary) -> Table:
    table = Table(grid, EXPORT, row, row)
    for column, cell in grid.rows[row].items():
        if isinstance(cell, str) and cell.strip():
            place = Place(grid, row, column)
            table.add(Line(_header(place, glossary), place, table.rows, column), glossary)
    return table


def _header(place: Place, glossary: Glossary) -> Header:
    """A line of the Columns sheet may be about the user's own table, such as "Value | Ignore".

    So it hides a header that we know only if it names this sheet too.
    """
    plain, theirs = read_header(text_at(place)), glossary.header(text_at(place), place)
    names_sheet = line_key(f"{place.grid.name}!{plain.text}") in glossary.used
    if names_sheet or name_in(theirs, EXPORT):
        return theirs
    return theirs if theirs.is_ignored and not name_in(plain, EXPORT) else plain


def _has_left_section(table: Table, row: int) -> bool:
    """A statement of many tables names the table in each of its rows, the header's included."""
    if not table.rows:
        return False
    first, cells = table.grid.rows[table.rows[0]], table.grid.rows[row]
    tags = [line.column for line in table.lines if first.get(line.column) == text_at(line.label)]
    return any(cells.get(column) != first[column] for column in tags)


def _is_of_events(table: Table) -> bool:
    return len(table.lines) > 2 and any(_OF_EVENTS.search(line.header.name) for line in table.lines)


def _likeness(table: Table) -> tuple[bool, bool, int]:
    """Returns how much a table looks like one of holdings. The first item says whether it could be one at all."""
    figures = sum(name in table.options for name in FIGURES)
    is_named = any(name in table.options for name in NAMES)
    is_undated = not any(_PERHAPS_OF_EVENTS.fullmatch(line.header.name) for line in table.lines)
    return figures + is_named > 1 and not _is_of_events(table), is_undated, min(figures, 2)


def holdings_tables(grid: Grid, glossary: Glossary, log: Log) -> list[Table]:
    """Returns the table of holdings, once for each time that its header comes, as it may for each account."""
    tables = [table for table in tables_on(grid, glossary) if _likeness(table)[0]]
    best = max(map(_likeness, tables), default=None)
    tables = [table for table in tables if _likeness(table) == best]
    for table in tables[1:]:
        if not _is_repeat(table, tables[0]):
            message = (
                f"a second table of holdings starts here, with other headers than row {tables[0].row}; delete the one "
                "that is old or, if you hold both, give them the same headers"
            )
            log.refuse(table.corner, message)
    return tables


def _is_repeat(table: Table, first: Table) -> bool:
    def known(one: Table) -> set[str]:
        return {line_key(option.line.text) for name in (*NAMES, *FIGURES) for option in one.options.get(name, ())}

    return known(table) == known(first)


def looks_like_export(grid: Grid) -> Place | None:
    """Returns the corner of a table that names holdings, with their shares and a price or a value."""
    for table in holdings_tables(in_columns(grid), Glossary(), Log()):
        if not table.missing and table.options.keys() & {"price", "value"} and table.rows:
            return table.corner
    return None
