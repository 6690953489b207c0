"""Finding a table on a sheet: its header row, and which column is which."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from itertools import islice
from typing import NamedTuple

from ..errors import Notice, Problem
from ..words import listed, nearest, quoted
from .cells import Place, is_blank
from .columns import COMPANIES, Sheet
from .grid import HEAD_ROWS, Cell, Grid
from .units import Unit, read_unit, tidy

_BRACKETED = re.compile(r"[(\[]([^)\]]*)[)\]]")
_PER_SHARE = re.compile(r"price|per.share|/ ?sh", re.I)
_NOT_TODAYS = re.compile(r"cost|purchase|entry|av[eg]|buy|bought|paid|target|old|prev|prior", re.I)
_ONE_ONLY = ("price", "market_cap", "value")  # Price beside Current price may be the cost: no label outranks another
# Headers too vague to act on, and the column that each may stand for.
_HINTS = {
    **dict.fromkeys(("max", "maximum", "limit", "cap"), "Max weight"),
    **dict.fromkeys(("min", "minimum"), "Min weight"),
    **dict.fromkeys(("weight", "allocation", "position", "holding"), "Current weight"),
    **dict.fromkeys(("exclude", "excluded", "active"), "Include"),
    "shares": "Shares held",
}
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
    header = _split_unit(column, tidy(cell)[:200])
    return _per_share(header) if _PER_SHARE.search(header.text) else header


def _per_share(header: Header) -> Header:
    return header._replace(unit=header.unit._replace(per_share=True))


def _split_unit(column: int, text: str) -> Header:
    for match in _BRACKETED.finditer(text):
        if (unit := read_unit(match[1])) is not None and any(unit):
            return Header(column, text, tidy(text.replace(match[0], " ")), unit)
    for start in re.finditer(r"[ ,_]|(?=[%$€£])", text):
        tail = text[start.start() :].replace("_", " ")
        is_marked = _UNIT_MARK.search(tail) or tail.strip() in ("m", "bn", "pct")
        if start.start() and is_marked and (unit := read_unit(tail)) is not None and any(unit):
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
        return Place(self.grid, row, column).problem(message)

    @property
    def corner(self) -> Place:
        """The header of its first known column."""
        return Place(self.grid, self.row, min(self.columns.values()).column)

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

    def doubts(self) -> Iterator[Notice]:
        """Headers passed over or read loosely. A misspelt one would leave its limit silently off."""
        absent = [column.label for column in self.sheet.columns if column.name not in self.columns]
        for header in self.others:
            label = nearest(header.name, absent, 0.8) or _HINTS.get(key_of(header.name))
            if label in absent:
                message = f"column {quoted(header.text)} was ignored; if it means {label}, call it that."
                yield Notice("column_ignored", str(self.problem(self.row, header.column, message)))
        first = min(self.columns.values())
        for row, cells in self.grid.rows.items() if self.sheet is COMPANIES else ():
            if row > self.row and cells.get(first.column) == first.text:
                message = "the header comes again here, and the companies under it were included too."
                yield Notice("column_assumed", str(self.problem(row, first.column, message)))
        for header in self.columns.values():
            if (match := _match(header, self.sheet)) and match[1] >= 2:
                message = f"column {quoted(header.text)} was read as {self.sheet.column(match[0]).label}."
                yield Notice("column_assumed", str(self.problem(self.row, header.column, message)))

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
    is_other = any(_NOT_TODAYS.search(remark) for remark in _BRACKETED.findall(header.name))
    return (remarked[0], remarked[1] + 2) if remarked and not is_other else None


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
            twins.pop(name, None)
            if name in ranks:
                table.others.append(table.columns[name])
                twins |= {name: table.columns[name]} if name in _ONE_ONLY and ranks[name] < 2 else {}
            table.columns[name], ranks[name] = _per_share(header) if name == "price" else header, rank
        else:
            table.others.append(header)
            if name and (rank == ranks[name] or (name in _ONE_ONLY and rank < 2)):
                twins[name] = header
    for name, header in twins.items():
        first = table.columns[name]
        message = (
            f"{quoted(header.text)} and {quoted(first.text)} in {grid.address(row, first.column)} could each be "
            f"the {sheet.column(name).label}; rename the one that is not"
        )
        table.problems.append(table.problem(row, header.column, message))
    return table


def _join_units_row(table: Table) -> None:
    """A row of nothing but units, right under the header, is part of it."""
    cells = {column: cell for column, cell in table.grid.rows.get(table.row + 1, {}).items() if not is_blank(cell)}
    units = {
        column: read_unit(cell.strip("()[] ")) if isinstance(cell, str) else None for column, cell in cells.items()
    }
    names = {header.column for name, header in table.columns.items() if name in table.sheet.required[0]}
    if not units or names & units.keys() or not all(unit and any(unit) for unit in units.values()):
        return

    def joined(header: Header) -> Header:
        unit = units.get(header.column)
        return header._replace(unit=unit._replace(per_share=header.unit.per_share)) if unit else header

    table.columns = {name: joined(header) for name, header in table.columns.items()}
    table.others = list(map(joined, table.others))
    table.row += 1


def find_table(grid: Grid, sheet: Sheet) -> Table:
    """At the first row that has every column needed, or else at the row that comes closest."""
    best = Table(grid, sheet, 1)
    for row in islice(grid.rows, HEAD_ROWS):
        table = _table_at(grid, sheet, row)
        if not table.missing:
            _join_units_row(table)
            return table
        if (len(table.columns), len(table.others)) > (len(best.columns), len(best.others)):
            best = table
    return best
