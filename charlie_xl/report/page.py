"""A sheet laid out once, for the file writer and for the live workbook alike."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from ..reading.grid import Area
from ..words import amount_decimals, decimals

ACCENT, PALE, INK, GREY, ALARM, WHITE = "1F4E79", "E8EFF7", "222222", "6B7280", "B42318", "FFFFFF"
LINE_HEIGHT = 15.0


class Style(NamedTuple):
    """A cell's look. Colours are hexadecimal RGB."""

    number_format: str = "General"
    bold: bool = False
    size: int = 11
    color: str = INK
    fill: str | None = None
    align: Literal["left", "right"] | None = None
    wrap: bool = False
    indent: bool = False
    boxed: bool = False


PLAIN = Style()
TEXT = Style(align="left")
TITLE = Style(bold=True, size=18, color=ACCENT)
HEADING = Style(bold=True, size=13, color=ACCENT)
HEADER = Style(bold=True, color=WHITE, fill=ACCENT)
NOTE = Style(color=GREY, size=10)


class Formula(NamedTuple):
    """A formula with its saved result. One with no text stands for a cell that another formula spills into."""

    text: str  # It has no equals sign.
    cached: str | float | None
    spill: tuple[int, int] | None = None  # A dynamic array fills this many rows and columns.


Value = str | float | Formula | None


class Styled(NamedTuple):
    """One cell's value, with its look."""

    value: Value
    style: Style = PLAIN


class Chart(NamedTuple):
    """A chart of columns or lines. `data` has a header row, a column of categories, and a column for each series."""

    title: str
    data: Area
    frame: Area
    colors: Sequence[str] = (ACCENT,)
    has_lines: bool = False


class Validation(NamedTuple):
    """A prompt, and perhaps a rule, on some input cells."""

    area: Area
    prompt: str
    kind: Literal["none", "list", "decimal"] = "none"
    limits: Sequence[str] = ()
    error: str = ""


class ListTable(NamedTuple):
    """An Excel Table, whose first row holds its headers."""

    name: str
    area: Area


@dataclass
class Page:
    """One sheet, filled from the top. Rows and columns count from 1; widths are in letters, heights in points."""

    name: str
    widths: list[float]
    cells: dict[tuple[int, int], Styled] = field(default_factory=dict)
    heights: dict[int, float] = field(default_factory=dict)
    merges: list[Area] = field(default_factory=list)
    charts: list[Chart] = field(default_factory=list)
    names: dict[str, Area] = field(default_factory=dict)
    hidden_column: int | None = None
    second_page: int | None = None  # In print, a new page starts at this row. Only files get this.
    # Only input pages have these, and only files get them.
    table: ListTable | None = None
    validations: list[Validation] = field(default_factory=list)
    alarms: list[tuple[Area, str]] = field(default_factory=list)  # A cell turns red if the formula is true.
    row: int = 1  # The next line goes in this row.

    def line(self, *cells: Styled | str | None, left: int = 2) -> int:
        """Writes the cells along the next row, skipping any None, and returns that row."""
        for column, cell in enumerate(cells, left):
            if cell is not None:
                self.cells[self.row, column] = Styled(cell, TEXT) if isinstance(cell, str) else cell
        self.row += 1
        return self.row - 1

    def title(self, text: str, left: int = 2) -> None:
        self.heights[self.line(Styled(text, TITLE), left=left)] = 30

    def heading(self, text: str, note: str = "") -> None:
        self.row += 1
        self.heights[self.line(Styled(text, HEADING))] = 20
        if note:
            self.paragraph(note, NOTE)

    def header(self, *labels: str, texts: Sequence[int] = (0,)) -> int:
        """Writes a row of headers, and returns it. `texts` are the positions of the columns that hold words."""
        return self.line(
            *(
                Styled(
                    label or None,
                    HEADER._replace(align="left" if index in texts else "right", indent=index in texts and index > 0),
                )
                for index, label in enumerate(labels)
            )
        )

    def shown(self, row: int, column: int) -> str | float | None:
        """Returns a cell's value, or its formula's saved result."""
        value = self.cells[row, column].value if (row, column) in self.cells else None
        return value.cached if isinstance(value, Formula) else value

    def axis(self, chart: Chart) -> tuple[float | None, str]:
        """Returns the minimum and number format of a chart's value axis, since Excel may not start it at zero."""
        top, left, bottom, right = chart.data
        cells = (self.shown(row, column) for row in range(top, bottom + 1) for column in range(left, right + 1))
        values = [cell for cell in cells if isinstance(cell, float)] or [0.0]
        return 0.0 if min(values) >= 0 else None, "0%" if max(map(abs, values)) > 0.08 else "0.0%"

    def paragraph(self, text: str, style: Style = PLAIN, right: int | None = None) -> None:
        """Wraps text across the page, or up to the column `right`, and sets the height, as Excel will not."""
        room = int(sum(self.widths[1:right]) * 11.5 / style.size)
        lines = sum(len(textwrap.wrap(part, room)) or 1 for part in text.split("\n"))
        row = self.line(Styled(text, style._replace(wrap=True, align="left")))
        self.merges.append(Area(row, 2, row, right or len(self.widths)))
        self.heights[row] = height_of(lines)


def height_of(lines: int, padding: int = 2) -> float:
    """Returns the height of a row with this many lines of text, up to the most that Excel allows."""
    return min(LINE_HEIGHT * lines + padding, 409)


def percent_cell(fraction: float | None, style: Style = PLAIN, signed: bool = False) -> Styled:
    """Returns a percentage with enough decimals that a sliver never reads as 0% or 100%."""
    if fraction is None:
        return Styled(None, style)
    digits = f"0.{'0' * decimals(fraction)}%"
    shown = f"{'+' * signed}{digits};-{digits};0%"
    if 0 < abs(fraction) < 1e-10:
        shown = '"<0.00000001%";">-0.00000001%";0%'
    return Styled(fraction, style._replace(number_format=shown, align="right"))


def amount_format(amount: float) -> str:
    """Returns a number format that keeps an amount of this size short enough for its column."""
    if abs(amount) >= 1e10:
        return "0.000E+00" if abs(amount) >= 1e16 else '#,##0.0,,," bn"'
    return f"#,##0.{'0' * amount_decimals(amount)}".rstrip(".")


def amount_cell(amount: float | None, number_format: str = "") -> Styled:
    return Styled(amount, Style(number_format or amount_format(amount or 0), align="right"))


def words_cell(text: str | None, style: Style = PLAIN) -> Styled:
    """Returns a cell of words, indented so that it stands clear of the numbers to its left."""
    return Styled(text, style._replace(align="left", indent=True))


def name_width(names: Sequence[str], least: float) -> float:
    """Returns a column width that fits the longest name. An East Asian character takes two places."""
    longest = max(
        (len(name) if name.isascii() else sum(1 + (ord(c) > 0x2E7F) for c in name) for name in names), default=0
    )
    return max(least, min(round(1.1 * longest + 2), 80))
