"""Telling data from the totals, averages and notes that people put among it."""

import math
import re
from collections.abc import Hashable, Mapping

from ..cells.parser import as_text
from ..grid import Cell

_SUMMARY = re.compile(
    r"(grand |sub[- ]?|portfolio )?totals?|sum|average|check|expected( value)?|mean|median|portfolio"
    r"|(prob\S*[- ])?weighted( average| value)?",
    re.I,
)
# Each of these may also be a ticker, a company or a scenario.
_MAYBE = re.compile(
    r"av[eg]?\.?|tot\.?|min(imum)?|max(imum)?|overall|combined|aggregate|summary|blend(ed)?|ev|pw(ev|v)?|\u03a3|\u00d8"
    r"|(summe|gesamt|durchschnitt|mittelwert|moyenne|somme|promedio|media|m\u00e9dia|suma|totale|totaal|gemiddelde?)"
    r"|合计|合計|总计|總計|平均|합계|평균|итого|среднее"
    r"|(sub[- ]?)?totals?( for| of)?[ :].+|.+ \(?(sub[- ]?)?total\)?"
    r"|(.+ )?\(?(average|avg\.?|mean|median)\)?( of .+| \(.+\))?|(my |total )?(book|fund|portfolio)"
    r"|(expected|weighted|wtd\.?|prob\S*[- ]weighted|blended)"
    r"( (value|price|target|return|fair|fv|iv|pt|ev|outcome|per|share))*( \(.*\))?",
    re.I,
)
_NOTE = re.compile(r"[*#(†]|(notes?|sources?|nb|n\.b\.|as (of|at)|(last )?updated|generated|exported|prepared)\b", re.I)


def is_summary(cell: Cell) -> bool:
    return bool(_SUMMARY.fullmatch(as_text(cell).rstrip(": ")))


def may_be_summary(cell: Cell) -> bool:
    """Also "Avg", "Acme total" and "Total energy", which only their numbers can tell from a company."""
    return is_summary(cell) or bool(_MAYBE.fullmatch(as_text(cell)[:100].rstrip(": ")))


def is_prose(cell: Cell) -> bool:
    text = as_text(cell)
    return bool(_NOTE.match(text)) or text.count(" ") >= 6 or (text.count(" ") >= 3 and text[-1] in ".:!")


def rounds_to(exact: float, typed: float) -> bool:
    """Whether `typed` is `exact` to the digits that it shows, and within 2%."""
    error = abs(exact - typed)
    if error > 0.02 * abs(exact):
        return False
    digits = next((digits for digits in range(8) if math.isclose(round(typed, digits), typed, rel_tol=1e-12)), 8)
    return error <= 0.51 * 10.0**-digits + 1e-9 * abs(exact)


class Tally:
    """The rows so far, column by column."""

    def __init__(self) -> None:
        self.count = 0
        self._sums: dict[Hashable, float] = {}
        self._counts: dict[Hashable, int] = {}
        self._first: Mapping[Hashable, float] = {}
        self._lowest: dict[Hashable, float] = {}
        self._highest: dict[Hashable, float] = {}
        self.varied: set[Hashable] = set()  # columns in which the rows differ

    def add(self, numbers: Mapping[Hashable, float]) -> None:
        self.count, self._first = self.count + 1, self._first or numbers
        for key, number in numbers.items():
            self._sums[key], self._counts[key] = self._sums.get(key, 0.0) + number, self._counts.get(key, 0) + 1
            self._lowest[key] = min(number, self._lowest.get(key, number))
            self._highest[key] = max(number, self._highest.get(key, number))
            if number != self._first.get(key):
                self.varied.add(key)

    def summed_up_by(self, numbers: Mapping[Hashable, float]) -> bool:
        """Whether these are all the sums, or all the means."""
        if not numbers or not all(key in self._sums for key in numbers):
            return False
        return all(rounds_to(self._sums[key], number) for key, number in numbers.items()) or all(
            rounds_to(self._sums[key] / self._counts[key], number) for key, number in numbers.items()
        )

    def bounded_by(self, numbers: Mapping[Hashable, float]) -> bool:
        """Whether these are all the lowest, or all the highest."""
        return bool(numbers) and any(numbers.items() <= ends.items() for ends in (self._lowest, self._highest))

    def is_in_proportion(self, numbers: Mapping[Hashable, float]) -> bool:
        """Whether these are the first row over again at another size, as in a made-up table."""
        pairs = [(number, self._first.get(key, math.nan)) for key, number in numbers.items()]
        return all(math.isclose(mine * pairs[0][1], first * pairs[0][0]) for mine, first in pairs)
