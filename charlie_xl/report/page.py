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
    """With its saved result. One with no text is a cell that another spills into."""

    text: str  # without the equals sign
    cached: str | float | None
    spill: tuple[int, int] | None = None  # its rows and columns, for a dynamic array


Value = str | float | Formula | None


class Styled(NamedTuple):
    """One cell."""

    value: Value
    style: Style = PLAIN


class Chart(NamedTuple):
    """Columns, or lines. `data` has a header row, then categories in its first column and a series in each other."""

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
    second_page: int | None = None  # the row at which it starts in print. Only files get this
    # Only input pages have these, and only files get them.
    table: ListTable | None = None
    validations: list[Validation] = field(default_factory=list)
    alarms: list[tuple[Area, str]] = field(default_factory=list)  # red where the formula is true
    row: int = 1  # where the next line goes

    def line(self, *cells: Styled | str | None, left: int = 2) -> int:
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
        """`texts` are the positions of the columns that hold words; the others hold numbers."""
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
        """A cell's value, or its formula's saved result."""
        value = self.cells[row, column].value if (row, column) in self.cells else None
        return value.cached if isinstance(value, Formula) else value

    def axis(self, chart: Chart) -> tuple[float | None, str]:
        """Its value axis' minimum and number format. Left to itself, Excel may not start at zero."""
        top, left, bottom, right = chart.data
        cells = (self.shown(row, column) for row in range(top, bottom + 1) for column in range(left, right + 1))
        values = [cell for cell in cells if isinstance(cell, float)] or [0.0]
        return 0.0 if min(values) >= 0 else None, "0%" if max(map(abs, values)) > 0.08 else "0.0%"

    def paragraph(self, text: str, style: Style = PLAIN, right: int | None = None) -> None:
        """Wrapped across the page, or up to the column `right`. Excel does not fit a merged row's height, so we do."""
        room = int(sum(self.widths[1:right]) * 11.5 / style.size)
        lines = sum(len(textwrap.wrap(part, room)) or 1 for part in text.split("\n"))
        row = self.line(Styled(text, style._replace(wrap=True, align="left")))
        self.merges.append(Area(row, 2, row, right or len(self.widths)))
        self.heights[row] = min(LINE_HEIGHT * lines + 2, 409)


def percent_cell(fraction: float | None, style: Style = PLAIN, signed: bool = False) -> Styled:
    """With as many decimals as keep a sliver from reading as 0% or 100%."""
    if fraction is None:
        return Styled(None, style)
    digits = f"0.{'0' * decimals(fraction)}%"
    shown = f"{'+' * signed}{digits};-{digits};0%"
    if 0 < abs(fraction) < 1e-10:
        shown = '"<0.00000001%";">-0.00000001%";0%'
    return Styled(fraction, style._replace(number_format=shown, align="right"))


def amount_format(amount: float) -> str:
    """Short enough for its column at any size."""
    if abs(amount) >= 1e10:
        return "0.000E+00" if abs(amount) >= 1e16 else '#,##0.0,,," bn"'
    return f"#,##0.{'0' * amount_decimals(amount)}".rstrip(".")


def amount_cell(amount: float | None, number_format: str = "") -> Styled:
    return Styled(amount, Style(number_format or amount_format(amount or 0), align="right"))


def words_cell(text: str | None, style: Style = PLAIN) -> Styled:
    """Words in a column to the right of numbers."""
    return Styled(text, style._replace(align="left", indent=True))


def name_width(names: Sequence[str], least: float) -> float:
    """Wide enough for the longest name; an East Asian character takes two places."""
    longest = max(
        (len(name) if name.isascii() else sum(1 + (ord(c) > 0x2E7F) for c in name) for name in names), default=0
    )
    return max(least, min(round(1.1 * longest + 2), 80))
