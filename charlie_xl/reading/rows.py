"""Telling a table's data from the totals and notes that people put among it."""

import re

from .cells import as_text
from .grid import Cell

_TOTAL = re.compile(
    r"(grand |sub[- ]?|portfolio )?totals?|sum|average|check|expected( value)?|mean|median|portfolio"
    r"|(prob\S*[- ])?weighted( average| value)?",
    re.I,
)
_TOTAL_OF = re.compile(r"(sub[- ]?)?totals?( for| of)?[ :].+|.+ (sub[- ]?)?total", re.I)
_NOTE = re.compile(r"[*#(†]|(notes?|sources?|nb|n\.b\.|as (of|at)|(last )?updated|generated|exported|prepared)\b", re.I)


def is_total(cell: Cell, *, of_a_group: bool = False) -> bool:
    """`of_a_group` also takes "Acme total" and "Total energy", as subtotals are labelled."""
    text = as_text(cell).rstrip(": ")
    return bool(_TOTAL.fullmatch(text) or (of_a_group and _TOTAL_OF.fullmatch(text)))


def is_prose(cell: Cell) -> bool:
    text = as_text(cell)
    return bool(_NOTE.match(text)) or text.count(" ") >= 6 or (text.count(" ") >= 3 and text[-1] in ".:!")
