"""This module gives a cell its place, and tells what can be seen of it at a glance."""

from typing import NamedTuple, TypeGuard

from ...errors import Problem
from ...model.inputs import SWITCHES
from ..grid import Area, Cell, Grid
from .formats import Multiple, Percent, Points
from .numbers import PLAIN, parse_number
from .units import NO_UNIT, Unit, tidy

_NOTHING = frozenset({"-", "--", "\u2013", "\u2014", "n/a", "na"})
_LONGEST_NOTHING = max(map(len, _NOTHING))
_SHOWN: dict[type, Unit] = {Percent: Unit(percent=True), Points: Unit(percent=True), Multiple: Unit(times=True)}


class Place(NamedTuple):
    """A place says where a cell is."""

    grid: Grid
    row: int
    column: int
    unit: Unit = NO_UNIT  # what the header says

    @property
    def address(self) -> str:
        return self.grid.address(self.row, self.column)

    @property
    def full_address(self) -> str:
        return f"{self.grid.name}!{self.address}"

    @property
    def on_sheet(self) -> tuple[int, int]:
        """Returns its row and column as the user sees them, even on a grid that is on its side."""
        return self.grid.on_sheet(Area(self.row, self.column, self.row, self.column))[:2]

    def problem(self, message: str) -> Problem:
        return Problem(message, self.grid.name, self.address)

    def seen_from(self, other: "Place") -> str:
        """Returns its row, as a message about `other` would name it."""
        return self.grid.line(self.row) if self.grid is other.grid else self.full_address


class Entry(NamedTuple):
    """An entry is a cell with its place."""

    cell: Cell
    place: Place

    @property
    def shown(self) -> Unit:
        """Returns the unit that shows whether it has a percent sign or an x, typed or by its number format."""
        cell, place = self.cell, self.place
        if isinstance(cell, str):
            typed = None if PLAIN.fullmatch(cell) else parse_number(cell)
            return typed.unit if typed else NO_UNIT
        return _SHOWN.get(place.grid.shown_as(place.row, place.column), NO_UNIT)

    @property
    def is_ratio(self) -> bool:
        """Says whether it is shown as a percentage or a multiple, which an amount never is."""
        shown = self.shown
        return shown.percent or shown.times

    @property
    def roughly(self) -> float | None:
        """Returns its number, well enough to tell a layout by, or None if it has none."""
        cell, place = self.cell, self.place
        if isinstance(cell, str):
            if PLAIN.fullmatch(cell):
                return float(cell)
            typed = parse_number(cell)
            return typed and next(iter(typed.values.values()))
        if is_numeric(cell):
            return cell / 100 if place.grid.shown_as(place.row, place.column) is Points else float(cell)
        return None

    @property
    def content(self) -> Cell:
        """Returns what two cells are compared by, so that 10 and "$10" are the same."""
        number = self.roughly
        return self.cell if number is None else number


def tidied(cell: Cell) -> Cell:
    """Text loses stray spaces and Markdown's stars. A rule drawn with dashes is as good as blank."""
    if not isinstance(cell, str):
        return cell
    if cell.isascii() and cell.replace(".", "").isalnum():
        return cell
    text = tidy(cell)
    if len(text) > 4 and text[:2] == "**" == text[-2:]:
        return text[2:-2]
    return text if text and (len(text) < 3 or text.strip("-=:")) else None


def is_blank(cell: Cell) -> bool:
    """Says whether a cell is empty, or holds only a dash or "n/a"."""
    return cell is None or (isinstance(cell, str) and len(cell) <= _LONGEST_NOTHING and cell.casefold() in _NOTHING)


def is_numeric(cell: Cell) -> TypeGuard[float]:
    return (isinstance(cell, float) or type(cell) is int) and -1e300 < cell < 1e300


def has_number(cell: Cell) -> bool:
    return is_numeric(cell) or (isinstance(cell, str) and parse_number(cell) is not None)


def is_words(cell: Cell) -> TypeGuard[str]:
    return isinstance(cell, str) and not has_number(cell)


def is_switch(text: str) -> bool:
    return text.strip().casefold() in SWITCHES


def says_no(cell: Cell) -> bool:
    return SWITCHES.get(as_text(cell).casefold()) is False


def as_text(cell: Cell) -> str:
    if isinstance(cell, str):
        return cell
    if isinstance(cell, bool):
        return str(cell).upper()
    return f"{cell:.15g}" if isinstance(cell, float | int) else ""
