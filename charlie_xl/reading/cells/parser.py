"""The parser reads one cell as one value. A cell that cannot be read is noted, and reading goes on."""

import math
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property

from ...model.inputs import SWITCHES
from ...words import quoted, typed_percent
from ..grid import Unusable, error_cell
from ..log import Log
from .entry import Entry, Place, as_text, is_numeric
from .formats import Points
from .numbers import PLAIN, Typed, parse_number
from .parts import is_range
from .units import NO_UNIT, Unit, tidy

# These are written with a decimal point wherever they are at home.
_POINT_CURRENCIES = frozenset({"$", "USD", "GBP", "INR", "rs", "¥", "JPY", "CNY", "rmb", "KRW", "HKD", "AUD", "SGD"})
_ERROR_TEXT = re.compile(r"#(N/A|[A-Z][A-Z/0_]+[!?])")


@dataclass(slots=True)
class Number:
    """This is a cell read as a number."""

    value: float  # NaN if the cell could not be read
    unit: Unit = NO_UNIT  # what the cell itself says; already applied to `value`

    def scaled(self, place: Place) -> float:
        """Returns the number in whole units. The cell's own scale, as in 450M, replaces its header's."""
        return self.value * (1 if self.unit.scale else place.unit.scale or 1)


UNREAD = Number(math.nan)


class Parser(Log):
    """A parser reads cells, and logs those that it cannot read."""

    def __init__(self, texts: Callable[[], Iterable[str]] = tuple) -> None:
        """`texts` yields every number typed as text in the file. Between them they settle its decimal mark."""
        super().__init__()
        self._texts = texts

    @cached_property
    def _decimal_mark(self) -> str | None:
        marks: set[str] = set()
        for text in set(self._texts()):
            typed = parse_number(tidy(text))
            if typed and len(typed.values) == 1:
                marks.update(typed.values)
        return marks.pop() if len(marks) == 1 else None

    def refuse_cell(self, entry: Entry, what: str, expected: str) -> None:
        cell, place = entry
        if isinstance(cell, str) and _ERROR_TEXT.fullmatch(cell):
            cell = error_cell(cell)
        if isinstance(cell, Unusable):
            self.refuse(place, f"{what} is {cell.found}; {cell.remedy}")
        elif is_range(cell):
            self.refuse(place, f"{what} is {quoted(cell)}, a range; give one value, or make each end a scenario")
        else:
            self.refuse(place, f"{what} is {'blank' if cell is None else quoted(as_text(cell))}; expected {expected}")

    def refuse_bare(self, place: Place, what: str, value: float, may_be_whole: bool = True) -> None:
        """Refuses a number with no percent sign, which may be out of 100 or, with `may_be_whole`, out of 1."""
        other = f" or {100 * value:g}%" * (may_be_whole or not place.grid.has_formats)
        remedy = "Type it with the percent sign"
        if not place.grid.has_formats:
            remedy = (
                f"This formula cannot see a cell's format, so type it as text, with an apostrophe: '{100 * value:g}%"
            )
            remedy += ", or take the % out of the header" if place.unit.percent else ""
        self.refuse(place, f"{what} is {value:g}; did you mean {value:g}%{other}? {remedy}")

    def text(self, entry: Entry, what: str) -> str | None:
        cell = entry.cell
        if isinstance(cell, str) and not (cell.startswith("#") and _ERROR_TEXT.fullmatch(cell)):
            return cell or None
        if isinstance(cell, Unusable | str):
            self.refuse_cell(entry, what, "text")
            return None
        return as_text(cell) or None

    def switch(self, entry: Entry, what: str) -> bool:
        """A cell that cannot be read counts as yes, so that the rest is still checked."""
        found = SWITCHES.get(as_text(entry.cell).casefold())
        if found is None:
            self.refuse_cell(entry, what, "yes or no")
        return found is not False

    def number(self, entry: Entry, what: str, expected: str, *, percent: bool = False, times: bool = False) -> Number:
        """Reads an amount. With `percent` a percent sign is allowed, and with `times` an x."""
        cell, place = entry.cell, entry.place
        if isinstance(cell, str) and PLAIN.fullmatch(cell):
            return Number(float(cell))
        if is_numeric(cell):
            if percent and place.grid.shown_as(place.row, place.column) is Points:
                return Number(cell / 100, Unit(percent=True))
            return Number(float(cell))
        typed = parse_number(cell) if isinstance(cell, str) else None
        if typed is None or not _is_allowed(typed.unit, percent, times):
            self.refuse_cell(entry, what, expected)
            return UNREAD
        if not typed.is_ambiguous:
            return Number(next(iter(typed.values.values())), typed.unit)
        small, large = sorted(typed.values.values(), key=abs)
        # A ratio of 12,125% or -1,200% cannot be meant in thousands, but a return of 1,200% can.
        if (percent or times) and not (what == "return" and 0 < large < 100):
            return Number(small, typed.unit)
        return self._by_decimal_mark(typed, entry, what, percent)

    def _by_decimal_mark(self, typed: Typed, entry: Entry, what: str, is_ratio: bool) -> Number:
        """Reads a number such as 1,234, whose one separator may mark thousands or decimals."""
        has_point = typed.unit.currency in _POINT_CURRENCIES or (is_ratio and "." in as_text(entry.cell))
        if mark := self._decimal_mark or ("." if has_point else None):
            return Number(typed.values[mark], typed.unit)
        values = sorted(typed.values.values(), key=abs)
        either = " or ".join(typed_percent(value) if typed.unit.percent else f"{value:.15g}" for value in values)
        found = f"{what} is {quoted(entry.cell)}, which may mean {either}, and no other number settles it"
        self.refuse(entry.place, f"{found}; type it with no thousands separator, or with one more decimal")
        return UNREAD

    def fraction(self, entry: Entry, what: str, expected: str, *, most_bare: float = 1.0) -> float:
        """Reads a limit or a weight. Without a percent sign, 30 is refused rather than guessed at."""
        number = self.number(entry, what, expected, percent=True)
        value, unit, in_points = number.value, number.unit, entry.place.unit.percent
        if unit.percent or not (abs(value) > most_bare or (in_points and value)) or entry.shown.percent:
            return value
        if in_points and not abs(value) < (1 if entry.place.grid.has_formats else 10):
            return value / 100
        self.refuse_bare(entry.place, what, value, abs(value) < 5)
        return math.nan


def _is_allowed(unit: Unit, percent: bool, times: bool) -> bool:
    """A percentage or a multiple has no scale or currency, and an amount has no percent sign or x."""
    if (unit.percent and not percent) or (unit.times and not times):
        return False
    return not ((percent or times) and (unit.scale or unit.currency))


def out_of_one(numbers: list[Number]) -> list[float]:
    """Returns probabilities as fractions of 1. Their total tells whether they were typed out of 100."""
    values = [number.value for number in numbers]
    if abs(sum(values) - 1) <= 0.0101:
        return values
    bare = [number.value for number in numbers if not number.unit.percent and not math.isnan(number.value)]
    signed = sum(number.value for number in numbers if number.unit.percent)
    whole = abs(signed + sum(bare) / 100 - 1) < 0.0101
    # One stray 60 among fractions is a slip in that cell, not a change of scale.
    mostly_points = 2 * sum(value > 1 for value in bare) > len(bare) and sum(bare) > 20
    scale = 100 if abs(signed + sum(bare) - 1) > 0.0101 and (whole or mostly_points) else 1
    return [number.value / (1 if number.unit.percent else scale) for number in numbers]
