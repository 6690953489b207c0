"""This module reads scales and currencies, as they are written in headers and beside numbers."""

import re
import unicodedata
from typing import NamedTuple

from ...model.currencies import CODES, currency_named, same_currency

_SCALES = {
    word: scale
    for scale, words in (
        (1e3, "k thousand thousands 000 000s tsd"),
        (1e4, "万 萬"),
        (1e5, "lakh lakhs"),
        (1e6, "m mm mn mln mil mio million millions"),
        (1e7, "cr crore crores"),
        (1e8, "億 亿"),
        (1e9, "b bn bln bil mrd billion billions"),
        (1e12, "t tn trn trillion trillions"),
    )
    for word in words.split()
}
DAYS_A_YEAR = 365.25
YEARS_IN = {
    word: years
    for years, words in (
        (1.0, "y yr yrs year years"),
        (1 / 4, "q qtr qtrs quarter quarters"),
        (1 / 12, "m mo mos mth mths month months"),
        (7 / DAYS_A_YEAR, "w wk wks week weeks"),
        (1 / DAYS_A_YEAR, "d day days"),
    )
    for word in words.split()
}
YEARLY = re.compile(
    r"(?<![a-z])(x?irr|cagr|annual(i[sz]ed|ly)?|ann\.|yearly|p\.a\b|per (year|annum)|a year|/ ?(yr|year))(?![a-z])",
    re.I,
)
_FILLER = frozenset({"in", "of", "s", "per", "share", "sh", "shr"})
_TOKEN = re.compile(r"[A-Za-z]{0,2}\$|[万萬億亿円元]|[^\W\d_]+|000s?|[^\s.,'\u2019/]")


def tidy(text: str) -> str:
    """Returns the text without stray, non-breaking or invisible spaces."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", re.sub("[\u200b\u200e\u200f\u2060\ufeff\xad]", "", text))
    return " ".join(text.split())


class Unit(NamedTuple):
    """A unit is what a header or a cell says of how to take a number."""

    scale: float | None = None
    currency: str | None = None
    percent: bool = False
    per_share: bool = False  # only a header says this
    times: bool = False
    years: float | None = None  # in a header's unit of time


NO_UNIT = Unit()


def read_unit(text: str) -> Unit | None:
    """Returns the unit in a text such as "$m", "USD billions" or "%", or None if any of it is not a unit."""
    if text.strip() in ("x", "X", "\u00d7"):
        return Unit(times=True)
    scale, currency, percent = None, None, False
    for token in _TOKEN.findall(text):
        for word in _unglued(token):
            named = currency_named(word)
            if word.lower() in ("%", "pct", "percent") and not percent:
                percent = True
            elif word.lower() in _SCALES and scale is None:
                scale = _SCALES[word.lower()]
            elif named and (currency is None or same_currency(currency, named)):
                currency = named if currency is None or named in CODES else currency
            elif word.lower() not in _FILLER or len(text) < 4:
                return None
    return None if percent and (scale or currency) else Unit(scale, currency, percent)


def _unglued(token: str) -> list[str]:
    """USDm and MEUR are each two words."""
    for code, rest in ((token[:3], token[3:]), (token[-3:], token[:-3])):
        if code.upper() in CODES and rest.lower() in _SCALES:
            return [code, rest]
    return [token]
