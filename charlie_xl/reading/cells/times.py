"""This module reads lengths of time and dates as people type them: 18mo, 3 yr, 31 Dec 2028, Q4 2028, 2028-12-31."""

import calendar
import math
import re
import unicodedata
from collections.abc import Callable, Iterable
from contextlib import suppress
from datetime import date, timedelta
from functools import cached_property
from typing import TypeGuard

from ...words import MONTHS, quoted, spelt
from ..grid import Cell, Date
from .entry import Entry, as_text, is_numeric
from .numbers import parse_number
from .parser import Parser
from .units import DAYS_A_YEAR, YEARS_IN

A_LENGTH = "one length of time, such as 3 years or 18 months"
A_DATE = "a date, such as 31 Dec 2028"
_LENGTH = re.compile(r"([\d.,]+) ?-?([a-z]+)\.?,? ?")
_IN_DIGITS = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)")
FIRST_DAY = date(1899, 12, 30)  # Excel's day 0
_MOST_BARE = 11  # A larger number with no unit may be months.


def _plain(cell: Cell) -> str:
    return " ".join(unicodedata.normalize("NFKC", as_text(cell)[:60]).casefold().split())


def _is_serial(cell: Cell) -> TypeGuard[float]:
    """Says whether a number is a date that lost its format."""
    return is_numeric(cell) and 36_525 < cell < 80_000


def _last_day(year: int, month: int) -> date:
    return date(year, month, calendar.monthrange(year, month)[1])


def _in_full(year: str) -> int:
    return int(year) + 2000 * (len(year) == 2)


def _from_words(text: str) -> date | None:
    """A period, such as a month or a year, counts as its last day."""
    text = re.sub(r"^(by |the )*(year[- ]?end|end|eoy|ye)?( of)?[- ]?|(?<=\d)(st|nd|rd|th)\b", "", text)
    if iso := re.fullmatch(r"(\d{4})[-/.年] ?(\d\d?)(?:[-/.月] ?(\d\d?)日?|月)?(?:[ t]\d\d?:.*)?", text):
        return date(int(iso[1]), int(iso[2]), int(iso[3])) if iso[3] else _last_day(int(iso[1]), int(iso[2]))
    if compact := re.fullmatch(r"(20\d\d)(\d\d)(\d\d)", text):
        return date(*map(int, compact.groups()))
    if month := re.fullmatch(r"(\d\d?)[-/.](\d{4})", text):
        return _last_day(int(month[2]), int(month[1]))
    if part := re.fullmatch(
        r"(?:([qh])(\d)|(\d)([qh]))[- /']*(\d{4}|\d\d)", re.sub(r"^(\d{4})[- ]?([qh]\d)$", r"\2 \1", text)
    ):
        return _last_day(_in_full(part[5]), int(part[2] or part[3]) * (3 if "q" in (part[1], part[4]) else 6))
    if re.fullmatch(r"(19|20|21)\d\d", text):
        return date(int(text), 12, 31)
    return _from_month_name(text)


def _from_month_name(text: str) -> date | None:
    """Reads a date such as "31 dec 2028", "december 2028" or "dec '28"."""
    names, numbers = re.findall(r"[a-z]+", text.replace(" of ", " ")), re.findall(r"\d+", text)
    if len(names) != 1 or len(names[0]) < 3:
        return None
    months = [at for at, name in enumerate(MONTHS, 1) if name.casefold().startswith(names[0])]
    if not months or not numbers or len(numbers) > 2:
        return None
    if len(numbers) == 1:  # "Dec 28" may be a day or a year
        return _last_day(_in_full(numbers[0]), months[0]) if len(numbers[0]) == 4 or "'" in text else None
    day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
    return date(_in_full(year), months[0], int(day))


def holds_date(entry: Entry, is_headed_date: bool) -> bool:
    """A date may also stand under Horizon."""
    if is_headed_date or isinstance(entry.cell, Date) or _is_serial(entry.cell):
        return True
    with suppress(ValueError):
        return bool(_IN_DIGITS.fullmatch(_plain(entry.cell)) or _from_words(_plain(entry.cell)))
    return False


class Times:
    """`texts` yields the file's other dates: one such as 31/12/2028 shows which way round they all are."""

    def __init__(self, parser: Parser, texts: Callable[[], Iterable[Cell]] = tuple) -> None:
        self.parser, self._texts = parser, texts

    @cached_property
    def _day_comes_first(self) -> bool | None:
        found = [match for cell in self._texts() if (match := _IN_DIGITS.fullmatch(_plain(cell)))]
        orders = {int(match[1]) > 12 for match in found if max(int(match[1]), int(match[3])) > 12}
        return orders.pop() if len(orders) == 1 else None

    def day(self, entry: Entry, what: str) -> date | None:
        """Reads a date, or logs a problem and returns None."""
        cell = entry.cell
        if isinstance(cell, Date) and cell.day:
            return cell.day
        if _is_serial(cell):
            return FIRST_DAY + timedelta(int(cell))
        with suppress(ValueError):
            if digits := _IN_DIGITS.fullmatch(_plain(cell)):
                return self._from_digits(entry, what, int(digits[1]), int(digits[3]), _in_full(digits[4]))
            if found := _from_words(_plain(cell)):
                return found
        self.parser.refuse_cell(entry, what, A_DATE)
        return None

    def _from_digits(self, entry: Entry, what: str, first: int, second: int, year: int) -> date | None:
        is_day_first = first >= second if max(first, second) > 12 or first == second else self._day_comes_first
        if is_day_first is not None:
            return date(year, second, first) if is_day_first else date(year, first, second)
        one, other = spelt(date(year, second, first)), spelt(date(year, first, second))
        message = f"{what} is {quoted(entry.cell)}, which may be {one} or {other}; type it with the month's name"
        self.parser.refuse(entry.place, message)
        return None

    def years(self, entry: Entry, what: str) -> float:
        """Reads a length of time in years, or logs a problem and returns NaN."""
        cell, place = entry
        text = re.sub(r"^(~|\u2248|about |approx\.? |ca?\. ?)", "", _plain(cell)).strip()
        if text and not _LENGTH.sub("", text):
            parts = [(parse_number(number), YEARS_IN.get(word)) for number, word in _LENGTH.findall(text)]
            if all(typed and unit for typed, unit in parts):
                # Only days run to thousands, so 1,095 days is three years and 1,500 years is a year and a half.
                lengths = ((typed.values.values(), unit) for typed, unit in parts if typed and unit)
                return sum((max(values) if unit == YEARS_IN["d"] else min(values)) * unit for values, unit in lengths)
        number = entry.roughly
        if number is None or (isinstance(cell, str) and any(entry.shown)):
            self.parser.refuse_cell(entry, what, A_LENGTH)
        elif place.unit.years or number <= _MOST_BARE:
            return number * (place.unit.years or 1)
        else:
            self.parser.refuse(
                place, f"{what} is {number:g}; did you mean {number:g} months or {number:g} years? Type the word too"
            )
        return math.nan

    def horizon(self, entry: Entry, is_date: bool, as_of: date) -> float:
        """Reads a length of time, or a date, as the years from `as_of`."""
        what = "Target date" if is_date else "Horizon"
        if not holds_date(entry, is_date):
            return self.years(entry, what)
        day = self.day(entry, what)
        if day and day <= as_of:
            remedy = "give a later date, clear it, or set As of to the day of your estimates"
            self.parser.refuse(entry.place, f"{what} is {spelt(day)}, which is not after {spelt(as_of)}; {remedy}")
        return (day - as_of).days / DAYS_A_YEAR if day and day > as_of else math.nan
