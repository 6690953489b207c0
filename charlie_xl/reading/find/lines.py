"""A line is a header with the cells that it names. Every layout is made of these, whichever way they run."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

from ...words import quoted
from ..cells.entry import Entry, Place, has_number, is_blank, tidied
from ..grid import Area, Cell, Grid
from .glossary import Glossary
from .headers import Fit, Header


@dataclass(eq=False)
class Line:
    """A line is a table's column, a row across some scenarios, or one labelled cell. On its grid, it runs down."""

    header: Header
    label: Place  # of the header
    rows: Sequence[int]
    column: int  # of the cells
    group: "Line | None" = None  # the header over it and its neighbours
    inline: str = ""  # its value, where one cell holds both, as in "Price: $40"
    is_lone: bool = False  # it is one labelled cell
    is_implied: bool = False  # it is read with no header of its own, as the names of some scenarios are
    meaning: str = ""  # what it was read as, in the words of the Columns sheet; empty if it was passed over
    is_guess: bool = False
    is_check: bool = False  # it was passed over, but compared with what was read
    is_warned_of: bool = False  # it was passed over, though it may matter
    doubt: str = ""  # words over it that may change its meaning

    def __post_init__(self) -> None:
        self.text = self.header.text  # The header's text may yet gain that of its group.

    @property
    def place(self) -> Place:
        """Returns the cell that messages about this line point at."""
        return self.label._replace(row=self.rows[0], column=self.column) if self.is_lone else self.label

    @property
    def title(self) -> str:
        return quoted(self.header.text)

    @property
    def name(self) -> str:
        """Returns what the Columns sheet can call it, such as "Value (2nd)" if its sheet has the same text twice."""
        ways = list(Glossary().spellings(self.text, self.label))
        return ways[len(ways) // 2 - 1] if ways[-1].endswith(("st)", "nd)", "rd)", "th)")) else self.text

    @property
    def names_group(self) -> bool:
        """Says whether its group was read as a part of its header."""
        return self.header.text != self.text

    @property
    def is_repeat(self) -> bool:
        """Says whether it only marks where a table's header comes again."""
        return self.rows == [self.label.row] and self.column == self.label.column and not self.inline

    @property
    def is_outcome(self) -> bool:
        return self.meaning.lower().endswith(("value", "return", "multiple"))

    @property
    def area(self) -> Area:
        """Returns its cells and its header, on its own grid."""
        rows = (self.label.row, *self.rows[:1], *self.rows[-1:])
        return Area(min(rows), min(self.column, self.label.column), max(rows), self.column)

    def entry(self, row: int) -> Entry:
        return self.entry_of(row, tidied(self.inline or self.label.grid.cell(row, self.column)))

    def entry_of(self, row: int, cell: Cell) -> Entry:
        """Returns its entry in a row whose cell is already in hand."""
        # Every cell of a table passes here, and this takes half the time of calling the two classes.
        return tuple.__new__(Entry, (cell, tuple.__new__(Place, (self.label.grid, row, self.column, self.header.unit))))

    def filled(self) -> Iterator[Entry]:
        return (e for e in map(self.entry, self.rows) if not is_blank(e.cell) and e.cell != self.header.text)

    def sample(self, most: int = 30) -> list[Entry]:
        """Returns the filled cells among its first rows."""
        last = self.rows[min(most, len(self.rows)) - 1] if self.rows else 0
        return [entry for entry in islice(self.filled(), most) if entry.place.row <= last]

    @property
    def kind(self) -> str:
        """Returns what its cells look like, as one of the kinds of our columns."""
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
    """An option is a line that could fill some role, and how well its header fits."""

    fit: Fit
    line: Line


Options = dict[str, list[Option]]  # by the name of one of our columns


class Region(NamedTuple):
    """A region holds some lines as they were read: what the user is shown, and what is watched for edits."""

    grid: Grid
    area: Area
    lines: Sequence[Line]
    watched: list[Area]  # the cells that were read, each area one row or one column
    header: Area | None = None  # the row in which a new column would be named
    spare: Sequence[Area] = ()  # the columns that were read, with room below for new rows
    is_company_sheet: bool = False  # on such a sheet a new number anywhere may be input


def region_of(lines: Sequence[Line], room: int = 0) -> Region:
    """`lines` are on one grid. `room` more rows are watched at their end, where another scenario may be typed."""
    grid, (tops, lefts, bottoms, rights) = lines[0].label.grid, zip(*(line.area for line in lines), strict=True)
    area = Area(min(tops), min(lefts), max(bottoms), max(rights))
    watched = [Area(line.rows[0], line.column, line.rows[-1] + room, line.column) for line in lines if line.meaning]
    return Region(grid.upright, grid.on_sheet(area), lines, list(map(grid.on_sheet, watched)))
