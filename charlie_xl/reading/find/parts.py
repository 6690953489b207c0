"""This module finds the tables of companies on a sheet that has several, side by side or one under another."""

from collections.abc import Iterator, Mapping
from itertools import islice, pairwise
from typing import NamedTuple

from ..cells.entry import Place, as_text, has_number, is_words
from ..columns import COMPANIES, NAMES
from ..grid import LAST_COLUMN, LAST_ROW, SEARCHED_ROWS, Area, Cell, Grid, Rows
from .glossary import Glossary
from .headers import name_in, read_header
from .lines import Line
from .table import line_at

_MOST_TABLES = 20  # A header that comes more often than this only breaks up one long table.


class Part(NamedTuple):
    """A part is one table's share of a sheet. The Columns sheet calls it by the header of its `names`."""

    names: Line
    area: Area

    @property
    def title(self) -> str:
        return f"the table at {self.names.label.address}"

    def cropped(self) -> "Cropped":
        """Returns a grid that has only this table."""
        return Cropped(self.names.label.grid, self.area)

    @property
    def caption(self) -> str:
        """Returns the nearest text that stands alone just above it, such as Sold."""
        grid, header, column, _ = self.names.label
        if grid.is_on_its_side:
            return as_text(grid.cell(header, column - 1) or grid.cell(header, column - 2))
        above = {row: grid.rows.get(row, {}) for row in (header - 1, header - 2)}
        rows = _between(above, self.area.left, self.area.right).values()
        return next((cell for cells in rows for cell in cells.values() if len(cells) == 1 and is_words(cell)), "")


class Cropped(Grid):
    """This grid has one area of a sheet, with each cell in its own place."""

    def __init__(self, grid: Grid, area: Area) -> None:
        rows = _between(grid.rows, area.left, area.right)
        super().__init__(grid.name, {row: cells for row, cells in rows.items() if area.top <= row <= area.bottom})
        self._grid, self.has_formats, self.is_on_its_side = grid, grid.has_formats, grid.is_on_its_side

    @property
    def upright(self) -> Grid:
        return self._grid.upright

    @property
    def uncropped(self) -> Grid:
        return self._grid

    def on_sheet(self, area: Area) -> Area:
        return self._grid.on_sheet(area)

    def address(self, row: int, column: int) -> str:
        return self._grid.address(row, column)

    def line(self, row: int) -> str:
        return self._grid.line(row)

    def shown_as(self, row: int, column: int) -> type[object]:
        return self._grid.shown_as(row, column)

    def merged_down(self, column: int, first_row: int) -> Mapping[int, int]:
        return self._grid.merged_down(column, first_row)


def parts_of(grid: Grid, glossary: Glossary) -> list[Part]:
    """Returns the sheet's tables, down and then across, or none if it has only one. Together they cover the sheet."""
    rows = dict(islice(grid.rows.items(), SEARCHED_ROWS))
    columns = set[int]().union(*rows.values())
    edges = [*sorted(column for column in columns if column - 1 not in columns), LAST_COLUMN + 1]
    if edges[0] + 1 not in columns and len(edges) > 2:
        del edges[1]  # A first column that stands alone has the names for what follows it.
    strips = {left: list(_headers(grid, _between(rows, left, end - 1), glossary)) for left, end in pairwise(edges)}
    strips = {left: headers for left, headers in strips.items() if headers}
    if not 1 < sum(map(len, strips.values())) <= _MOST_TABLES:
        return []
    parts = []
    for headers, (left, end) in zip(strips.values(), pairwise([1, *list(strips)[1:], LAST_COLUMN + 1]), strict=True):
        tops = [1, *(top for top, _ in headers[1:]), LAST_ROW + 1]
        for (_, names), (top, below) in zip(headers, pairwise(tops), strict=True):
            parts.append(Part(names, Area(top, left, below - 1, end - 1)))
    return parts


def _between(rows: Rows, left: int, right: int) -> Rows:
    cut = {row: {at: cell for at, cell in cells.items() if left <= at <= right} for row, cells in rows.items()}
    return {row: cells for row, cells in cut.items() if cells}


def _headers(grid: Grid, rows: Rows, glossary: Glossary) -> Iterator[tuple[int, Line]]:
    """Yields each header of names that has data under it, with the row at which its title or group starts."""
    of_words = {row for row, cells in rows.items() if not any(map(has_number, reversed(cells.values())))}
    previous = 0
    for row in sorted(of_words):
        body = [under for under in range(row + 1, row + 4) if under in rows]
        has_data = not of_words.issuperset(body) or (body and "Include" in rows[row].values())
        if has_data and len(rows[row]) > 1 and (names := _names_in(grid, row, rows[row], body, glossary)):
            has_title = row - 1 > previous and row - 1 in of_words and len(rows[row - 1]) < len(rows[row])
            yield row - has_title, names
            previous = row


def _names_in(grid: Grid, row: int, cells: Mapping[int, Cell], body: list[int], glossary: Glossary) -> Line | None:
    """A header that the user ignores still marks its table, unless the same row has another that names companies."""
    lines = [line_at(Place(grid, row, at), body, glossary) for at, cell in cells.items() if isinstance(cell, str)]
    found = [
        line
        for line in lines
        if name_in(read_header(line.text) if line.header.is_ignored else line.header, COMPANIES) in NAMES
    ]
    return min(found, key=lambda line: line.header.is_ignored, default=None)
