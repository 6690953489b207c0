"""This module tells what a cell's number format says of its meaning."""

import re
from functools import lru_cache

# This finds colours, conditions, and the blank or repeated characters that only line columns up, as in 0.00_%.
_LAYOUT = re.compile(r'("[^"]*"|\\.)|\[[^\]]*\]|[_*].')
_LITERAL = re.compile(r'"[^"]*"|\\.')


class Percent(float):
    """This is a number shown with a percent sign, so 150% is not a slip for 1.5%."""


class Points(float):
    r"""This is a number with a percent sign merely printed after it: the format 0\% shows 30 as 30%."""


class Multiple(float):
    """This is a number shown as a multiple, such as 1.5x."""


@lru_cache(maxsize=256)
def shown_by(number_format: str) -> type[float]:
    """Returns Percent, Points or Multiple, or float for any other format."""
    code = _LAYOUT.sub(lambda match: match[1] or "", number_format)
    if "%" in _LITERAL.sub("", code):
        return Percent
    printed = re.sub(r'["\\ ]', "", code)
    if re.search(r"[0#?]%", printed):
        return Points
    return Multiple if re.search(r"[0#?][xX\u00d7](?![a-zA-Z])", printed) else float
