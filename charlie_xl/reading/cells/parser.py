"""One cell to one value. A cell that cannot be read is noted, and reading goes on."""

import math
import re
from collections.abc import Callable, Iterable
from functools import cached_property
from typing import NamedTuple, TypeGuard

from ...errors import Notice, Problem
from ...model.inputs import SWITCHES
from ...words import quoted
from ..grid import Cell, Grid, Unusable, error_cell
from .formats import Multiple, Percent, Points
from .numbers import parse_number
from .parts import is_range
from .units import Unit, tidy

_NOTHING = frozenset({"-", "--", "\u2013", "\u2014", "n/a", "na"})
_POINT_CURRENCIES = frozenset(
    {"$", "USD", "GBP", "INR", "rs"}
)  # written with a decimal point wherever they are at home
_ERROR_TEXT = re.compile(r"#(N/A|[A-Z][A-Z/0_]+[!?])")


class Place(NamedTuple):
    """Where a cell is."""

    grid: Grid
    row: int
    column: int
    unit: Unit = Unit()  # what the header says

    @property
    def address(self) -> str:
        return self.grid.address(self.row, self.column)

    def problem(self, message: str) -> Problem:
        return Problem(message, self.grid.name, self.address)

    def seen_from(self, other: "Place") -> str:
        """Its row, as a message about `other` would name it."""
        return self.grid.line(self.row) if self.grid is other.grid else f"{self.grid.name}!{self.address}"


class Entry(NamedTuple):
    """A cell with its place."""

    cell: Cell
    place: Place

    @property
    def shown(self) -> Unit:
        """Whether it has a percent sign or an x, typed or by its number format."""
        if isinstance(self.cell, str):
            typed = parse_number(self.cell)
            return typed.unit if typed else Unit()
        kind = self.place.grid.shown_as(self.place.row, self.place.column)
        return Unit(percent=kind in (Percent, Points), times=kind is Multiple)

    @property
    def roughly(self) -> float | None:
        """Its number, good enough to tell a layout by. None if it has none."""
        if is_numeric(self.cell):
            is_points = self.place.grid.shown_as(self.place.row, self.place.column) is Points
            return self.cell / 100 if is_points else float(self.cell)
        typed = parse_number(self.cell) if isinstance(self.cell, str) else None
        return typed and next(iter(typed.values.values()))


class Number(NamedTuple):
    """A cell read as a number."""

    value: float  # NaN if the cell could not be read
    unit: Unit = Unit()  # what the cell itself says; already applied to `value`

    def scaled(self, place: Place) -> float:
        """In whole units. The cell's own scale, as in 450M, replaces its header's."""
        return self.value * (1 if self.unit.scale else place.unit.scale or 1)


UNREAD = Number(math.nan)


def is_blank(cell: Cell) -> bool:
    """Empty, or a dash where a value is optional."""
    return cell is None or (isinstance(cell, str) and cell.casefold() in _NOTHING)


def is_numeric(cell: Cell) -> TypeGuard[float]:
    return isinstance(cell, float | int) and not isinstance(cell, bool) and abs(cell) < 1e300


def has_number(cell: Cell) -> bool:
    return is_numeric(cell) or (isinstance(cell, str) and parse_number(cell) is not None)


def is_switch(text: str) -> bool:
    return text.strip().casefold() in SWITCHES


def as_text(cell: Cell) -> str:
    if isinstance(cell, bool):
        return str(cell).upper()
    return f"{cell:.15g}" if isinstance(cell, float | int) else cell if isinstance(cell, str) else ""


class Cells:
    """`texts` yields every number typed as text in the file: between them they settle its decimal mark."""

    def __init__(self, texts: Callable[[], Iterable[str]] = tuple) -> None:
        self._texts = texts
        self.problems: list[Problem] = []
        self.notices: list[Notice] = []

    @cached_property
    def _decimal_mark(self) -> str | None:
        marks: set[str] = set()
        for text in set(self._texts()):
            typed = parse_number(tidy(text))
            if typed and len(typed.values) == 1:
                marks.update(typed.values)
        return marks.pop() if len(marks) == 1 else None

    def refuse(self, place: Place, message: str) -> None:
        self.problems.append(place.problem(message))

    def warn(self, code: str, place: Place, message: str) -> None:
        self.notices.append(Notice(code, str(place.problem(message))))

    def refuse_cell(self, cell: Cell, place: Place, what: str, expected: str) -> None:
        if isinstance(cell, str) and _ERROR_TEXT.fullmatch(cell):
            cell = error_cell(cell)
        if isinstance(cell, Unusable):
            self.refuse(place, f"{what} is {cell.found}; {cell.remedy}")
        elif is_range(cell):
            self.refuse(place, f"{what} is {quoted(cell)}, a range; give one value, or make each end a scenario")
        else:
            self.refuse(place, f"{what} is {'blank' if cell is None else quoted(as_text(cell))}; expected {expected}")

    def refuse_bare(self, place: Place, what: str, value: float, may_be_whole: bool = True) -> None:
        """A number that may be out of 100, or with `may_be_whole`, out of 1."""
        other = f" or {100 * value:g}%" * (may_be_whole or not place.grid.has_formats)
        remedy = "Type it with the percent sign"
        if not place.grid.has_formats:
            remedy = (
                f"This formula cannot see a cell's format, so type it as text, with an apostrophe: '{100 * value:g}%"
            )
            remedy += ", or take the % out of the header" if place.unit.percent else ""
        self.refuse(place, f"{what} is {value:g}; did you mean {value:g}%{other}? {remedy}")

    def text(self, cell: Cell, place: Place, what: str) -> str | None:
        if isinstance(cell, Unusable) or (isinstance(cell, str) and _ERROR_TEXT.fullmatch(cell)):
            self.refuse_cell(cell, place, what, "text")
            return None
        return as_text(cell) or None

    def switch(self, cell: Cell, place: Place, what: str) -> bool:
        """A cell that cannot be read counts as yes, so that the rest is still checked."""
        found = SWITCHES.get(as_text(cell).casefold())
        if found is None:
            self.refuse_cell(cell, place, what, "yes or no")
        return found is not False

    def number(
        self, cell: Cell, place: Place, what: str, expected: str, *, percent: bool = False, times: bool = False
    ) -> Number:
        """An amount; with `percent`, a share of something; with `times`, a multiple."""
        if is_numeric(cell):
            if percent and place.grid.shown_as(place.row, place.column) is Points:
                return Number(cell / 100, Unit(percent=True))
            return Number(float(cell))
        typed = parse_number(cell) if isinstance(cell, str) else None
        if (
            typed is None
            or (typed.unit.percent and not percent)
            or (typed.unit.times and not times)
            or ((percent or times) and (typed.unit.scale or typed.unit.currency))
        ):
            self.refuse_cell(cell, place, what, expected)
            return UNREAD
        # No share of anything runs to thousands, so there the mark is a decimal one.
        if not typed.is_ambiguous or percent or times:
            return Number(min(typed.values.values(), key=abs), typed.unit)
        mark = self._decimal_mark or ("." if typed.unit.currency in _POINT_CURRENCIES else None)
        if mark is None:
            small, large = (f"{value:.15g}" for value in sorted(typed.values.values(), key=abs))
            self.refuse(
                place,
                f"{what} is {quoted(cell)}, which may mean {small} or {large}, and no other number settles it; "
                "type it with no thousands separator, or with one more decimal",
            )
            return UNREAD
        return Number(typed.values[mark], typed.unit)

    def fraction(self, cell: Cell, place: Place, what: str, expected: str, *, most_bare: float = 1.0) -> float:
        """A limit or a weight. Without a percent sign, 30 is refused rather than guessed at."""
        value, unit = self.number(cell, place, what, expected, percent=True)
        in_points = place.unit.percent
        if unit.percent or not (abs(value) > most_bare or (in_points and value)) or Entry(cell, place).shown.percent:
            return value
        if in_points and not abs(value) < (1 if place.grid.has_formats else 10):
            return value / 100
        self.refuse_bare(place, what, value, abs(value) < 5)
        return math.nan


def out_of_one(numbers: list[Number]) -> list[float]:
    """Probabilities that should add up to a whole. Their total tells whether they were typed out of 100."""
    bare = [number.value for number in numbers if not number.unit.percent and not math.isnan(number.value)]
    signed = sum(number.value for number in numbers if number.unit.percent)
    whole = abs(signed + sum(bare) / 100 - 1) < 0.0101
    # One stray 60 among fractions is a slip in that cell, not a change of scale.
    mostly_points = 2 * sum(value > 1 for value in bare) > len(bare) and sum(bare) > 20
    scale = 100 if abs(signed + sum(bare) - 1) > 0.0101 and (whole or mostly_points) else 1
    return [number.value / (1 if number.unit.percent else scale) for number in numbers]
