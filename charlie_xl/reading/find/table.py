"""This module finds a table on a sheet: its header row, and which of our columns each header could be."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice

from ..cells.entry import Place, is_blank, tidied
from ..cells.units import read_unit
from ..columns import Sheet
from ..grid import HEAD_ROWS, LAST_COLUMN, LAST_ROW, Area, Cell, Grid
from .glossary import Glossary, group_over, text_at
from .headers import Fit
from .lines import Line, Option, Options, Region

_SPARE_COLUMNS = 30
_SPARE_ROWS = 200  # rows under a table in which a new one may be typed


@dataclass
class Table:
    """A table is a header row on a grid, matched against one of our tables."""

    grid: Grid
    sheet: Sheet
    top: int  # the header's first row
    row: int  # its last row
    lines: list[Line] = field(default_factory=list)
    options: Options = field(default_factory=dict)
    again: list[Line] = field(default_factory=list)  # the first cell of each repeat of the header
    columns: dict[str, Line] = field(default_factory=dict)  # for a side table, once they are chosen
    rows: list[int] = field(default_factory=list)  # the body's. Its lines share this list

    def fit(self, *names: str) -> int:
        """Returns how well the best header fits any of these columns, or a number past every Fit if none does."""
        return min((option.fit for name in names for option in self.options.get(name, ())), default=len(Fit))

    @property
    def missing(self) -> list[tuple[str, ...]]:
        return [group for group in self.sheet.required if not any(name in self.options for name in group)]

    @property
    def names(self) -> Line | None:
        """Returns the column that names each row, such as Company."""
        options = next((self.options[name] for name in self.sheet.required[0] if name in self.options), None)
        return min(options, key=lambda option: option.fit).line if options else None

    @property
    def unread(self) -> list[Line]:
        """Returns the lines that have no meaning yet, and that the user has not said to ignore."""
        return [line for line in self.lines if not line.meaning and not line.header.is_ignored]

    @property
    def corner(self) -> Place:
        """Returns the header of its first known column."""
        known = [option.line for options in self.options.values() for option in options] or self.lines
        return min(known, key=lambda line: line.column).place if known else Place(self.grid, self.row, 1)

    def add(self, line: Line, glossary: Glossary) -> None:
        self.lines.append(line)
        if found := glossary.match(line.header, self.sheet):
            self.options.setdefault(found[0], []).append(Option(found[1], line))

    def seen_as(self, sheet: Sheet, glossary: Glossary, without: Line | None = None) -> "Table":
        """Returns the same lines matched against another of our tables."""
        table = Table(self.grid, sheet, self.top, self.row, again=self.again, rows=self.rows)
        for line in self.lines:
            if line is not without:
                table.add(line, glossary)
        return table

    def take_row(self) -> None:
        """Makes the next row a part of the header."""
        self.row += 1
        self.rows.remove(self.row)

    def find_repeated_headers(self, glossary: Glossary) -> None:
        """Finds where its header comes again, as over a second table. One that is ignored takes its rows with it."""
        if not (names := self.names):
            return
        column, text = names.column, text_at(names.label)
        starts = [row for row, cells in self.grid.rows.items() if cells.get(column) == text and row > self.row]
        self.again = [line_at(names.label._replace(row=row), [row], glossary) for row in starts]
        for line, end in zip(self.again, [*starts[1:], math.inf], strict=False):
            if line.header.is_ignored:
                self.rows[:] = [row for row in self.rows if not line.label.row <= row < end]

    def body(self, columns: Mapping[str, Line]) -> Iterator[tuple[int, dict[str, Cell]]]:
        """Yields each row that has something in `columns`, with its cells by their names."""
        grid = self.grid
        places = [(name, line.column, grid.merged_down(line.column, self.row + 1)) for name, line in columns.items()]
        header = {name: tidied(text_at(line.place)) for name, line in columns.items()}.items()
        for row in self.rows:
            cells, values = grid.rows[row], dict[str, Cell]()
            for name, column, tops in places:
                cell = tidied(grid.cell(tops[row], column) if row in tops else cells.get(column))
                if cell is not None:
                    values[name] = cell
            if len(values) == 1 or not values.items() <= header:
                yield row, values

    def region(self) -> Region:
        grid, read = self.grid, {line.column for line in self.lines if line.meaning}
        last = next((row for row in reversed(self.rows) if not read.isdisjoint(grid.rows[row])), self.row)
        spare = min(max(grid.rows) + _SPARE_ROWS, LAST_ROW)
        right = min(max(grid.rows.get(self.top, [1])) + _SPARE_COLUMNS, LAST_COLUMN)
        return Region(
            grid.upright,
            grid.on_sheet(Area(self.row, self.lines[0].column, last, self.lines[-1].column)),
            [*self.lines, *(line for line in self.again if line.meaning)],
            [grid.on_sheet(Area(self.row, column, last, column)) for column in sorted(read)],
            grid.on_sheet(Area(self.top, 1, self.top, right)),
            [grid.on_sheet(Area(self.row, column, spare, column)) for column in sorted(read)],
        )


def line_at(place: Place, rows: Sequence[int], glossary: Glossary) -> Line:
    """Returns the line that a cell heads, with its group."""
    over = group_over(place)
    group = over and Line(glossary.header(text_at(over), over), over, rows, over.column)
    header = glossary.header(text_at(place), place)
    if group and not header.unit.currency and (currency := (read_unit(group.text) or group.header.unit).currency):
        header = header._replace(unit=header.unit._replace(currency=currency))
    return Line(header, place, rows, place.column, group)


def lines_in(table: Table, row: int, glossary: Glossary) -> list[Line]:
    """Returns the texts of one row, each as the header of a column of the table's body."""
    columns = [
        column for column, cell in table.grid.rows.get(row, {}).items() if isinstance(cell, str) and cell.strip()
    ]
    return [line_at(Place(table.grid, row, column), table.rows, glossary) for column in columns]


def _table_at(grid: Grid, sheet: Sheet, row: int, glossary: Glossary) -> Table:
    table = Table(grid, sheet, row, row)
    for line in lines_in(table, row, glossary):
        name, fit = glossary.match(line.header, sheet) or ("", None)
        follows_gap = bool(table.lines) and line.column > table.lines[-1].column + 1
        if follows_gap and name in sheet.required[0] and table.fit(name) in (fit, Fit.RENAMED) and not table.missing:
            break  # This starts a second table, or a spilled formula, beside the first.
        table.add(line, glossary)
    return table


def _join_units_row(table: Table) -> None:
    """A row of nothing but units, right under the header, is part of it."""
    cells = {column: cell for column, cell in table.grid.rows.get(table.row + 1, {}).items() if not is_blank(cell)}
    units = {at: read_unit(cell.strip("()[] ")) if isinstance(cell, str) else None for at, cell in cells.items()}
    if (
        not table.names
        or table.names.column in units
        or not units
        or not all(any(unit or ()) for unit in units.values())
    ):
        return
    for line in table.lines:
        if unit := units.get(line.column):
            line.header = line.header._replace(unit=unit._replace(per_share=line.header.unit.per_share))
    table.take_row()


def find_table(grid: Grid, sheet: Sheet, glossary: Glossary) -> Table:
    """Returns the table at the first row that has every column needed, or else at the row that comes closest."""

    def closeness(table: Table) -> tuple[bool, bool, int, int]:
        if not table.missing:
            return True, True, 0, 0
        is_wide = len(table.lines) > 2  # "Company | Acme Capital" is a title.
        return False, is_wide and table.names is not None, len(table.options), len(table.lines)

    best = Table(grid, sheet, 1, 1)
    for row in islice(grid.rows, HEAD_ROWS):
        table = _table_at(grid, sheet, row, glossary)
        if all(table.fit(*group) < Fit.LOOSE for group in sheet.required):
            best = table
            break
        best = max(best, table, key=closeness)
    best.rows += [row for row in grid.rows if row > best.row]
    _join_units_row(best)
    best.find_repeated_headers(glossary)
    return best
