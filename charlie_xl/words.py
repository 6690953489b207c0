"""Numbers and names as an investor reads them."""

import difflib
import math
import re
from collections.abc import Iterable, Sequence
from datetime import date

# Control characters and direction overrides could rewrite a terminal or disguise a name.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


MONTHS = (
    "January", "February", "March", "April", "May", "June", "July", "August", "September", "October",
    "November", "December",
)  # fmt: skip


def printable(text: str) -> str:
    return _UNPRINTABLE.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def quoted(value: object) -> str:
    text = printable(str(value))
    return f'"{text}"' if len(text) <= 60 else f'"{text[:57]}..."'


def decimals(fraction: float, least: int = 2) -> int:
    """Decimals of a percentage that keep a sliver apart from 0% and from 100%."""
    size = abs(fraction)
    sliver = 100 * (size if size < 0.5 else abs(1 - size))
    if not 1e-10 < sliver < 10.0**-least:
        return least
    return 1 - math.floor(math.log10(sliver * (1 + 1e-6)))


def percent(fraction: float, least: int = 2) -> str:
    if 0 < abs(fraction) <= 1e-12:
        return f"{100 * fraction:.0e}%"
    return f"{100 * fraction + 0.0:,.{decimals(fraction, least)}f}%"


def typed_percent(fraction: float) -> str:
    """A percentage as someone would have typed it: 30%, 2.5%."""
    return f"{100 * fraction:.10g}%"


def typed_range(fractions: Sequence[float]) -> str:
    """From the least to the most: 10% to 80%, or just 80%."""
    return " to ".join(dict.fromkeys(typed_percent(end) for end in (min(fractions), max(fractions))))


def spelt(day: date) -> str:
    """In a form that no reader takes the other way round."""
    return f"{day.day} {MONTHS[day.month - 1][:3]} {day.year}"


def duration(years: float) -> str:
    months = 12 * years
    if years < 2 and years != 1 and abs(months - round(months)) < 1e-9:
        return f"{months:.0f} month{'s' * (round(months) != 1)}"
    return f"{years:.10g} year{'s' * (years != 1)}"


def a_round(length: float | None) -> str:
    """What a gain is for, given Round length."""
    return "a year" if length == 1 else "per round"


def odds(probability: float) -> str:
    if probability >= 0.001:
        return percent(probability)
    if probability < 1e-12:
        return "less than 1 in a trillion"
    return f"1 in {1 / probability:,.0f}"


def listed(items: Sequence[str], most: int = 5) -> str:
    if len(items) > most:
        return f"{', '.join(items[:most])} and {len(items) - most:,} more"
    return " and ".join([", ".join(items[:-1]), items[-1]] if len(items) > 1 else items)


def nearest(name: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    folded = {other.casefold(): other for other in known}
    close = difflib.get_close_matches(name.casefold()[:100], folded, n=1, cutoff=cutoff)
    return folded[close[0]] if close else None


def suggestion(name: str, known: Iterable[str]) -> str:
    close = nearest(name, known)
    return f" (did you mean {quoted(close)}?)" if close else ""


def amount_decimals(number: float) -> int:
    """Enough for four digits of a small price, and none for a market cap."""
    size = abs(number)
    return 0 if size >= 1e4 or not size else min(max(2, 3 - math.floor(math.log10(size))), 10)


def money(number: float) -> str:
    """A sum in the portfolio's currency, with cents only where they matter."""
    return f"{number + 0.0:,.{0 if abs(number) >= 1000 or number == round(number) else 2}f}"


def amount(number: float) -> str:
    return f"{number:,.{amount_decimals(number)}f}"
