"""A cell of Excel's Stocks data type stands for a company's name and its ticker."""

import re
from collections.abc import Mapping
from typing import TypeVar

_SHOWN = re.compile(r"(?P<name>.+) \([A-Z]{4}:(?P<ticker>[^()]+)\)")  # ALDER FOODS (XNYS:ALDR)
Key = TypeVar("Key")


class Stock(str):
    """A Stocks cell reads as the company's name here. To a worksheet formula it is no text, but an error."""

    ticker = ""
    shown = ""

    @staticmethod
    def of(name: str, ticker: str, shown: str) -> "Stock":
        stock = Stock(name)
        stock.ticker, stock.shown = ticker, shown
        return stock


def stock_shown_as(text: object, ticker: str = "") -> Stock | None:
    """Returns None unless the text names an exchange and a ticker as such a cell does, or the `ticker` is known."""
    if not isinstance(text, str) or not text:
        return None
    if found := _SHOWN.fullmatch(text):
        return Stock.of(found["name"], ticker or found["ticker"], text)
    return Stock.of(text, ticker, text) if ticker else None


def told_apart(stocks: Mapping[Key, Stock]) -> dict[Key, Stock]:
    """Two classes of one share have the same name, so each of those is named by all that its cell shows."""
    listings: dict[str, set[str]] = {}
    for stock in stocks.values():
        listings.setdefault(stock, set()).add(stock.shown)
    return {
        key: stock if len(listings[stock]) == 1 else Stock.of(stock.shown, stock.ticker, stock.shown)
        for key, stock in stocks.items()
    }
