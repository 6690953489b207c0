"""Scales and currencies, as they are written in headers and beside numbers."""

import re
import unicodedata
from typing import NamedTuple

_SCALES = {
    word: scale
    for scale, words in (
        (1e3, "k thousand thousands 000 000s tsd"),
        (1e6, "m mm mn mln mil mio million millions"),
        (1e9, "b bn bln bil mrd billion billions"),
        (1e12, "t tn trn trillion trillions"),
    )
    for word in words.split()
}
_CODES = frozenset(
    "AED ARS AUD BDT BGN BRL CAD CHF CLP CNH CNY COP CZK DKK EGP EUR GBP GBX HKD HRK HUF IDR ILA ILS INR ISK JPY "
    "KES KRW KWD KZT LKR MAD MXN MYR NGN NOK NZD PEN PHP PKR PLN QAR RON RSD RUB SAR SEK SGD THB TRY TWD UAH USD "
    "VND ZAC ZAR".split()
)
# A symbol stands for any of the currencies that use it.
_SYMBOLS = {
    "$": "USD CAD AUD NZD SGD HKD TWD MXN ARS CLP COP", "us$": "USD", "c$": "CAD", "ca$": "CAD", "a$": "AUD",
    "au$": "AUD", "nz$": "NZD", "s$": "SGD", "hk$": "HKD", "nt$": "TWD", "r$": "BRL", "€": "EUR", "euro": "EUR",
    "euros": "EUR", "£": "GBP", "p": "GBX", "pence": "GBX", "¥": "JPY CNY CNH", "rmb": "CNY CNH", "₹": "INR",
    "₩": "KRW", "₪": "ILS", "₺": "TRY", "₽": "RUB", "zł": "PLN", "kč": "CZK", "kr": "SEK NOK DKK ISK", "fr": "CHF",
}  # fmt: skip
_MINOR = {"GBp": "GBX", "ZAc": "ZAC", "ILa": "ILA"}
_FILLER = frozenset({"in", "of", "s"})
_TOKEN = re.compile(r"[A-Za-z]{0,2}\$|[^\W\d_]+|000s?|[^\s.,'\u2019/]")


def tidy(text: str) -> str:
    """Without stray, non-breaking or invisible spaces."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", re.sub("[\u200b\u200e\u200f\u2060\ufeff\xad]", "", text))
    return " ".join(text.split())


class Unit(NamedTuple):
    scale: float | None = None
    currency: str | None = None
    percent: bool = False


def currency_named(word: str) -> str | None:
    if word in _MINOR:
        return _MINOR[word]
    if word.upper() in _CODES:
        return word.upper()
    meanings = _SYMBOLS.get(word.lower())
    return meanings and (word.lower() if " " in meanings else meanings)


def same_currency(first: str, second: str) -> bool:
    return bool({*_SYMBOLS.get(first, first).split()} & {*_SYMBOLS.get(second, second).split()})


def read_unit(text: str) -> Unit | None:
    """What "$m", "USD billions" or "%" says; None if any of it is not a unit."""
    scale, currency, percent = None, None, False
    for token in _TOKEN.findall(text):
        for word in _unglued(token):
            named = currency_named(word)
            if word.lower() in ("%", "pct", "percent") and not percent:
                percent = True
            elif word.lower() in _SCALES and scale is None:
                scale = _SCALES[word.lower()]
            elif named and (currency is None or same_currency(currency, named)):
                currency = named if currency is None or named in _CODES else currency
            elif word.lower() not in _FILLER or len(text) < 4:
                return None
    return None if percent and (scale or currency) else Unit(scale, currency, percent)


def _unglued(token: str) -> list[str]:
    """USDm and MEUR are each two words."""
    for code, rest in ((token[:3], token[3:]), (token[-3:], token[:-3])):
        if code.upper() in _CODES and rest.lower() in _SCALES:
            return [code, rest]
    return [token]
