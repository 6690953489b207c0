"""Cash return and Market return are for one round, unless they say "a year"."""

import math
import re
from collections.abc import Iterator

from ..errors import Notice
from ..words import duration, percent, typed_percent

# Each rate has a least and a most that are plausible for a year.
RATES = {"cash_return": (-0.05, 0.1), "market_return": (-0.05, 0.15)}
A_YEAR = re.compile(r"\s*(?:(?:a|per|each|/)\s*(?:year|yr|annum)|p\.?\s?a\.?|yearly|annually)\s*$", re.I)
_PLAIN_PERCENT = re.compile(r"\s*([-+]?\d*\.?\d+)\s*%")


class Yearly(float):
    """A rate for a year. The settings in force hold it compounded over one round."""

    def __repr__(self) -> str:
        return repr(f"{typed_percent(self)} a year")


def as_rate(value: object) -> object:
    """Reads text such as "4% a year", as a program gives it. Anything else is left to be checked."""
    if isinstance(value, str) and A_YEAR.search(value) and (match := _PLAIN_PERCENT.fullmatch(A_YEAR.sub("", value))):
        return Yearly(f"{match[1]}e-2")
    return value


def compounded(rate: float, times: float) -> float:
    """Returns `rate` compounded `times` times. A cap keeps an absurd rate finite, so that it can be refused."""
    return math.expm1(min(times * math.log1p(rate), 600))


def implausible(name: str, label: str, rate: float | None, years: float) -> Iterator[Notice]:
    """Warns of a rate for a round of `years` that was probably meant for a year."""
    if rate is None or isinstance(rate, Yearly):
        return
    (least, most), yearly = RATES[name], compounded(rate, 1 / years)
    is_diluted = name == "market_return" and yearly < 0.04 <= rate <= most
    if least - 1e-9 <= yearly <= most + 1e-9 and not is_diluted:
        return
    typed = typed_percent(rate)
    if years == 1:
        message = f'{label} is {typed} for a year, which is unusual. If you mean it, type "{typed} a year".'
    else:
        comes_to = f"comes to {percent(yearly, 1)}" if yearly < 100 else "is over 10,000%"
        message = (
            f"{label} is {typed} for one round of {duration(years)}, which {comes_to} a year. "
            f'If you meant a yearly rate, type "{typed} a year".'
        )
    yield Notice("implausible_rate", message)
