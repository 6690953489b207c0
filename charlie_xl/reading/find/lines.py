"""A header with the cells that it names. Every layout is made of these, whichever way they run."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

from ...words import quoted
from ..cells.entry import Entry, Place, as_text, has_number, is_blank, is_words, tidied
from ..grid import Area, Cell, Grid
from .headers import Fit, Header


@dataclass(eq=False)
class Line:
    """A column of a table, a row across some scenarios, or one labelled cell. On its grid, the cells run down."""

    header: Header
    place: Place  # where messages point: the header, or a lone value
    rows: Sequence[int]
    column: int  # of the cells
    group: "Line | None" = None  # the header over it and its neighbours
    inline: str = ""  # its value, where one cell holds both, as in "Price: $40"
    label: Place | None = None  # of the header, where that is not `place`
    meaning: str = ""  # what it was read as, in the words of the Columns sheet; empty if it was passed over
    is_implied: bool = False  # it is read with no header of its own, as the names of some scenarios are

    @property
    def title(self) -> str:
        return quoted(self.header.text)

    def entry(self, row: int) -> Entry:
        return self.entry_of(row, tidied(self.inline or self.place.grid.cell(row, self.column)))

    def entry_of(self, row: int, cell: Cell) -> Entry:
        """Its entry in a row whose cell is already in hand."""
        return Entry(cell, Place(self.place.grid, row, self.column, self.header.unit))

    def filled(self) -> Iterator[Entry]:
        return (e for e in map(self.entry, self.rows) if not is_blank(e.cell) and e.cell != self.header.text)

    def sample(self, most: int = 30) -> list[Entry]:
        """The filled cells among its first rows."""
        last = self.rows[min(most, len(self.rows)) - 1] if self.rows else 0
        return [entry for entry in islice(self.filled(), most) if entry.place.row <= last]

    @property
    def kind(self) -> str:
        """What its cells look like, as one of the kinds of our columns."""
        sample = self.sample()
        numbers = [number for entry in sample if (number := entry.roughly) is not None]
        if 2 * len(numbers) <= len(sample):
            return "text" if sample else "empty"
        if all(0 <= number <= 1 for number in numbers):
            return "fraction"
        return "money" if self.holds_amounts else "number"

    @property
    def holds_amounts(self) -> bool:
        return not any(entry.is_ratio for entry in self.sample())

    @property
    def has_numbers(self) -> bool:
        return any(has_number(entry.cell) for entry in self.filled())


class Option(NamedTuple):
    """A line that could fill some role, and how well its header fits."""

    fit: Fit
    line: Line


Options = dict[str, list[Option]]  # by the name of one of our columns


def group_over(grid: Grid, row: int, column: int, first: int) -> Place | None:
    """The nearest words in the row above a header, over it or to its left, but right of the column `first`."""
    above = grid.rows.get(row - 1, {})
    at = max((at for at, cell in above.items() if first < at <= column and is_words(cell)), default=None)
    is_label = at is not None and has_number(above.get(at + 1)) and not has_number(above.get(at - 1))
    return None if at is None or is_label else Place(grid, row - 1, at)


def text_at(place: Place) -> str:
    return as_text(place.grid.cell(place.row, place.column))


class Region(NamedTuple):
    """Some lines as they were read: what the user is shown, and what is watched for edits."""

    grid: Grid
    area: Area
    lines: Sequence[Line]
    watched: list[Area]  # the cells that were read, each area one row or one column
    header: Area | None = None  # the row in which a new column would be named
    spare: Sequence[Area] = ()  # the columns that were read, with room below for new rows
    is_company_sheet: bool = False  # on such a sheet a new number anywhere may be input


def region_of(lines: Sequence[Line], room: int = 0) -> Region:
    """`lines` are on one grid. `room` more rows are watched at their end, where another scenario may be typed."""
    grid = lines[0].place.grid
    rows = [row for line in lines for row in (line.place.row, line.rows[0], line.rows[-1])]
    columns = [line.column for line in lines]
    area = Area(min(rows), min(columns), max(rows), max(columns))
    watched = [Area(line.rows[0], line.column, line.rows[-1] + room, line.column) for line in lines if line.meaning]
    return Region(grid.upright, grid.on_sheet(area), lines, list(map(grid.on_sheet, watched)))
