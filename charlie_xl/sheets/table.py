"""Finding a table on a sheet: its header row, and which column is which."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from itertools import islice
from typing import NamedTuple

from ..errors import Notice, Problem
from ..words import listed, nearest, quoted
from .columns import Sheet
from .grid import HEAD_ROWS, Cell, Grid
from .units import Unit, read_unit, tidy

_BRACKETED = re.compile(r"[(\[]([^)\]]*)[)\]]")
_UNIT_MARK = re.compile(r"[%$€£¥]|\b[A-Z]{3}|\b[Ii]n |,")


def key_of(text: str) -> str:
    """A name without its case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", text.casefold())


class Header(NamedTuple):
    column: int
    text: str
    name: str  # without its unit
    unit: Unit


def read_header(column: int, cell: str) -> Header:
    text = tidy(cell)[:200]
    for match in _BRACKETED.finditer(text):
        if (unit := read_unit(match[1])) is not None and any(unit):
            return Header(column, text, tidy(text.replace(match[0], " ")), unit)
    for start in re.finditer(r"[ ,_]|(?=[%$€£])", text):
        tail = text[start.start() :].replace("_", " ")
        if start.start() and (_UNIT_MARK.search(tail) or tail.strip() in ("m", "bn", "pct")):
            if (unit := read_unit(tail)) is not None and any(unit):
                return Header(column, text, text[: start.start()], unit)
    return Header(column, text, text, Unit())


@dataclass
class Table:
    grid: Grid
    sheet: Sheet
    row: int  # of the header
    columns: dict[str, Header] = field(default_factory=dict)
    others: list[Header] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)

    @property
    def missing(self) -> list[tuple[str, ...]]:
        return [group for group in self.sheet.required if not any(name in self.columns for name in group)]

    def problem(self, row: int, column: int, message: str) -> Problem:
        return Problem(message, self.grid.name, self.grid.address(row, column))

    def faults(self) -> list[Problem]:
        """What stops this table from being read."""
        headers = sorted([*self.columns.values(), *self.others])
        found = listed([quoted(header.text) for header in headers], 8)
        problems = list(self.problems)
        for group in self.missing:
            wanted = " or ".join(self.sheet.column(name).label for name in group)
            message = f"there is no column {wanted}" + (f" among {found}" if found else "") + "; add that header"
            problems.append(self.problem(self.row, headers[0].column if headers else 1, message))
        return problems

    def near_misses(self) -> Iterator[Notice]:
        """A misspelt header would leave its limit silently off."""
        absent = [column.label for column in self.sheet.columns if column.name not in self.columns]
        for header in self.others:
            if label := nearest(header.name, absent, 0.8):
                place = f"{self.grid.name}!{self.grid.address(self.row, header.column)}"
                yield Notice("column_ignored", f"{place}: column {quoted(header.text)} was ignored; did you mean {label}?")

    def body(self) -> Iterator[tuple[int, dict[str, Cell]]]:
        """Each row under the header that has something in a known column, by column name."""
        merged = {name: self.grid.merged_down(header.column, self.row + 1) for name, header in self.columns.items()}
        places = [(name, header.column, merged[name]) for name, header in self.columns.items()]
        rows = self.grid.rows
        for row, cells in rows.items():
            if row <= self.row:
                continue
            values: dict[str, Cell] = {}
            for name, column, tops in places:
                cell = rows.get(tops[row], {}).get(column) if row in tops else cells.get(column)
                if isinstance(cell, str):
                    cell = tidy(cell) or None
                if cell is not None:
                    values[name] = cell
            if values and not self._repeats_header(values):
                yield row, values

    def _repeats_header(self, values: dict[str, Cell]) -> bool:
        return len(values) > 1 and all(cell == self.columns[name].text for name, cell in values.items())


@cache
def _names(sheet: Sheet) -> dict[str, tuple[str, int]]:
    """Each known header's column, and its rank: a column's own label outranks its other names."""
    known = {key_of(other): (column.name, 1) for column in sheet.columns for other in column.also.split(",") if other}
    return known | {key_of(column.label): (column.name, 0) for column in sheet.columns}


def _match(header: Header, sheet: Sheet) -> tuple[str, int] | None:
    names = _names(sheet)
    if exact := names.get(key_of(header.name)):
        return exact
    remarked = names.get(key_of(_BRACKETED.sub("", header.name)))  # Price (at close)
    return remarked and (remarked[0], remarked[1] + 2)


def _table_at(grid: Grid, sheet: Sheet, row: int) -> Table:
    table, ranks, previous = Table(grid, sheet, row), dict[str, int](), 0
    twins: dict[str, Header] = {}
    for column, cell in grid.rows.get(row, {}).items():
        if not isinstance(cell, str) or not (header := read_header(column, cell)).text:
            continue
        name, rank = _match(header, sheet) or ("", 0)
        if name in sheet.required[0] and ranks.get(name) == rank and column > previous + 1 and not table.missing:
            break  # a second table, or a spilled formula, beside the first
        previous = column
        if name and rank < ranks.get(name, 9):
            table.others += [table.columns[name]] if name in ranks else []
            table.columns[name], ranks[name] = header, rank
            twins.pop(name, None)
        else:
            table.others.append(header)
            if name and rank == ranks[name]:
                twins[name] = header
    for name, header in twins.items():
        first = table.columns[name]
        message = (
            f"{quoted(header.text)} and {quoted(first.text)} in {grid.address(row, first.column)} could each be "
            f"the {sheet.column(name).label}; rename the one that is not"
        )
        table.problems.append(table.problem(row, header.column, message))
    return table


def find_table(grid: Grid, sheet: Sheet) -> Table:
    """At the first row that has every column needed, or else at the row that comes closest."""
    best = Table(grid, sheet, 1)
    for row in islice(grid.rows, HEAD_ROWS):
        table = _table_at(grid, sheet, row)
        if not table.missing:
            return table
        if (len(table.columns), len(table.others)) > (len(best.columns), len(best.others)):
            best = table
    return best
