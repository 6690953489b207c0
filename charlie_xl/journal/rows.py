"""This module declares the journal's columns, its rows, and the rows of this run."""

from collections import Counter
from collections.abc import Sequence
from datetime import date
from typing import NamedTuple, TypeVar

from ..analysis.study import Study
from ..model.scenarios import unconditional
from ..reading.columns import Column, Sheet
from ..reading.find.headers import match_key

# fmt: off
JOURNAL = Sheet("Journal", (), (
    Column("day", "Date", "time", "The day of the run, or of a forecast that you type in."),
    Column("company", "Company", "text", "Its name."),
    Column("ticker", "Ticker", "text", "Optional. It ties the rows together if you change the name."),
    Column("price", "Price", "money", "That day's price or market cap, on the same basis as the values."),
    Column("lowest", "Lowest value", "money", "Your lowest scenario."),
    Column("expected", "Expected value", "money", "Your scenarios' mean, by their probabilities."),
    Column("highest", "Highest value", "money", "Your highest scenario."),
    Column("horizon", "Horizon (years)", "number", "From that day until the values are due. Blank counts as a year."),
    Column("shares", "Shares held", "number", "Before that day's trades."),
    Column("held", "Weight held", "fraction", "Before that day's trades. Leave it blank for a forecast alone."),
    Column("target", "Target weight", "fraction", "That day's answer. Leave it blank for a forecast alone."),
    Column("capital", "Capital", "money", "What the weights were shares of."),
    Column("split", "Split", "number",
           "Yours. On the first row after a split, the new shares for each old one, such as 10. "
           "Type 1 if a large move was no split."),
    Column("note", "Note", "text", "Yours. It is never read or changed."),
), (("company",), ("day",), ("price",), ("target",)))
# fmt: on
WRITTEN = tuple(column.name for column in JOURNAL.columns[:-2])
T = TypeVar("T")


class Row(NamedTuple):
    """A row is one company on one day. Its fields are the columns, in their order."""

    day: date
    company: str
    ticker: str | None = None
    price: float | None = None  # None for a company that is given as returns alone
    lowest: float | None = None
    expected: float | None = None
    highest: float | None = None
    horizon: float | None = None
    shares: float | None = None
    held: float | None = None
    target: float | None = None
    capital: float | None = None
    split: float | None = None
    number: int | None = None  # its row on the sheet

    @property
    def values(self) -> tuple[float | None, float | None, float | None]:
        return self[4:7]

    @property
    def is_of_a_run(self) -> bool:
        """A row with no weight is a forecast or a price alone, and is no part of a portfolio."""
        return self.target is not None or self.held is not None


def rows_of_run(study: Study, day: date) -> list[Row]:
    """Returns a row for each included company, as it was typed."""
    checked, rows = study.checked, []
    today = study.current if study.solved else study.portfolio
    length, capital = checked.settings.round_length, checked.capital
    for company in (company for company in checked.inputs.companies if company.include):
        name = company.name
        row = Row(
            day,
            name,
            company.ticker,
            horizon=length and (company.horizon or length),
            shares=company.shares_held,
            held=today.weights[name] if today else None,
            target=study.portfolio.weights[name] if study.solved else None,
            capital=capital,
        )
        if name not in checked.inputs.unpriced:
            chances = unconditional(company, checked.states)
            values = [value for _, value in chances]
            mean = sum(value * chance for (_, value), chance in chances.items())
            lowest, highest = min(values), max(values)
            expected = min(max(mean, lowest), highest)  # Rounding can put the mean of equal values beside them.
            row = row._replace(price=company.price, lowest=lowest, expected=expected, highest=highest)
        rows.append(row)
    return rows


def latest_names(recorded: Sequence[Row], today: Sequence[Row]) -> dict[str, str]:
    """Returns the name that each company goes by now.

    Its ticker leads there from an old name, unless another shares it.
    """
    rows = [*sorted(recorded, key=lambda row: row.day), *today]
    spelt = {match_key(name): name for name in _in_order_of_last_use([row.company for row in rows])}
    now = {match_key(row.company) for row in today}
    pairs = _in_order_of_last_use([(row.company, row.ticker) for row in rows])
    by_ticker = {match_key(ticker): match_key(name) for name, ticker in pairs if ticker}
    renamed = {
        match_key(name): by_ticker[match_key(ticker)]
        for name, ticker in pairs
        if ticker and match_key(name) not in now and by_ticker[match_key(ticker)] != match_key(name)
    }
    if renamed:
        renamed = _without_shared_tickers(renamed, recorded)
    return {name: spelt[renamed.get(match_key(name), match_key(name))] for name, _ in pairs}


def _without_shared_tickers(renamed: dict[str, str], recorded: Sequence[Row]) -> dict[str, str]:
    """Two names that were in the same run are two companies that share a ticker, so neither was renamed."""
    keys = {(row.day, match_key(row.company)) for row in recorded if row.is_of_a_run}
    together = Counter((day, renamed.get(key, key)) for day, key in keys)
    shared = {key for (_, key), count in together.items() if count > 1}
    return {old: new for old, new in renamed.items() if new not in shared}


def _in_order_of_last_use(items: list[T]) -> list[T]:
    return list(dict.fromkeys(reversed(items)))[::-1]
