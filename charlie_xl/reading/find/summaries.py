"""This module tells data from the totals, averages and notes that people put among it."""

import math
import re
from functools import lru_cache

from ..cells.entry import as_text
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
    r"|(.+ )?\(?(average|avg\.?|mean|median)\)?( of .+| \(.+\))?"
    r"|(my |total )?(book|fund|portfolio)( (returns?|value|level))?"
    r"|.*\bportfolio\b.*weight.*|.*weight.*\bportfolio\b.*"
    r"|(expected|weighted|wtd\.?|prob\S*[- ]weighted|blended)"
    r"( (value|price|target|return|fair|fv|iv|pt|ev|outcome|per|share))*( \(.*\))?",
    re.I,
)
_NOTE = re.compile(r"[*#(†]|(notes?|sources?|nb|n\.b\.|as (of|at)|(last )?updated|generated|exported|prepared)\b", re.I)


@lru_cache(maxsize=256, typed=True)
def is_summary(cell: Cell) -> bool:
    return bool(_SUMMARY.fullmatch(as_text(cell).rstrip(": ")))


@lru_cache(maxsize=256, typed=True)
def may_be_summary(cell: Cell) -> bool:
    """Says whether a name may be a total's. Only its numbers can tell "Avg" or "Total energy" from a company."""
    return is_summary(cell) or bool(_MAYBE.fullmatch(as_text(cell)[:100].rstrip(": ")))


def is_prose(cell: Cell) -> bool:
    text = as_text(cell)
    return bool(_NOTE.match(text)) or text.count(" ") >= 6 or (text.count(" ") >= 3 and text[-1] in ".:!")


def rounds_to(exact: float, typed: float) -> bool:
    """Says whether `typed` is `exact` to the digits that it shows, and within 2%."""
    error = abs(exact - typed)
    if error > 0.02 * abs(exact):
        return False
    digits = next((digits for digits in range(8) if math.isclose(round(typed, digits), typed, rel_tol=1e-12)), 8)
    return error <= 0.51 * 10.0**-digits + 1e-9 * abs(exact)


def is_gain(typed: float, gain: float) -> bool:
    """Says whether a typed figure is about that gain: out of 1 or of 100, as an unsigned fall, or as a multiple."""
    forms = (typed, typed / 100, -typed, -typed / 100, typed - 1) if gain < 0 else (typed, typed / 100, typed - 1)
    return any(abs(form - gain) <= 0.011 + 0.02 * abs(gain) for form in forms)
