"""This module splits cells that hold more than one number: "$20 (30%)", "30% / 45% / 25%", "$18 - $22"."""

import re
import unicodedata

from ..grid import Cell
from .numbers import parse_number

_CHANCE = r"(?:p\w*\.? ?[=:]? ?)?~?(?P<chance>\d{1,3}(?:[.,]\d+)? ?%)(?: (?:prob\w*\.?|chance))?"
_PAIRS = (
    re.compile(rf"(?P<outcome>.+?) ?(?:[(\[]|@ ?){_CHANCE}[)\]]?", re.I),
    re.compile(rf"(?P<outcome>[^%]+?)(?: ?/ ?|, ){_CHANCE}", re.I),
    re.compile(rf"{_CHANCE} ?(?:[@:/]|of|at|\u2192) ?(?P<outcome>[^%]+)", re.I),
)


def _plain(cell: Cell) -> str:
    return unicodedata.normalize("NFKC", cell).strip("* ") if isinstance(cell, str) and len(cell) < 200 else ""


def outcome_and_probability(cell: Cell) -> tuple[str, str] | None:
    if not isinstance(cell, str) or (cell.isascii() and "%" not in cell):
        return None
    text = _plain(cell)
    for form in _PAIRS:
        if (match := form.fullmatch(text)) and (parse_number(match["outcome"]) or is_range(match["outcome"])):
            return match["outcome"], match["chance"]
    return None


def number_list(cell: Cell, separators: str = "[/|;]|, ") -> list[str] | None:
    """Returns the numbers of "30% / 45% / 25%", each still as text."""
    parts = [part.strip() for part in re.split(separators, _plain(cell))]
    return parts if len(parts) > 1 and all(map(parse_number, parts)) else None


def probability_list(cell: Cell) -> list[str] | None:
    parts = number_list(cell) or number_list(cell, "[-\u2013]")
    # In 25/50/25% the one sign serves them all.
    if parts and parts[-1].endswith("%"):
        return [part if "%" in part else f"{part}%" for part in parts]
    return parts


def is_range(cell: Cell) -> bool:
    ends = re.split(r"(?<=[^\s(-]) ?(?:[-\u2013\u2014~]|\bto\b|\.\.) ?", _plain(cell), maxsplit=1)
    return len(ends) == 2 and all(map(parse_number, ends))
