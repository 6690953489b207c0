"""This module adds an export to the user's own input: shares, cost, cash, and any price that a company lacks."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from ...model.currencies import CODES, HUNDREDTH_OF, currency_named, same_currency
from ...model.inputs import Company, Inputs, LeftAlone, Review, share_cost
from ...words import amount, listed, quoted
from ..build.money import Money
from ..cells.entry import Entry, Place, as_text
from ..cells.parser import Parser
from ..cells.units import Unit
from ..find.glossary import Glossary
from ..grid import Cell, Grid
from ..join.directory import Directory
from ..log import Log
from ..records import CompanyRecord
from .export import read_export
from .matching import company_of, near_misses
from .rows import Row, quietly
from .valuation import Rates, agrees, major

_PRICES_AGREE = 0.05


class _Position(NamedTuple):
    """A position is all that is held of one company. Its `price` is in `currency`, one of which is worth `rate`."""

    place: Place
    shares: float
    price: float | None
    currency: str | None
    rate: float
    paid: float | None  # as a multiple of the price


class Holdings:
    """This is an export, joined with the user's companies. Making one fills in their records."""

    def __init__(
        self, grid: Grid, glossary: Glossary, records: Sequence[CompanyRecord], currency: str | None, parser: Parser
    ) -> None:
        """`currency` is the portfolio's, if a setting states it."""
        self._records, self._parser, self._quiet = records, parser, quietly(parser)
        directory, before = Directory.of(records, parser), len(parser.problems)
        own = Rates(currency, self._own_rates())
        self.export = read_export(grid, glossary, lambda text: bool(directory.listed_as("", text, text)), own, parser)
        self._cash, self._review = self.export.cash, list[Review]()
        self._positions: dict[str, _Position] = {}
        self._left_alone: dict[str, float] = {}
        self._match(directory)
        self.is_unread = len(parser.problems) > before
        if self.export.holdings or self._cash is not None:
            for record in records:
                self._fill(record, is_taxed="tax_rate" not in glossary.off)
            self._doubt_currencies()

    def _number(self, record: CompanyRecord, name: str) -> float | None:
        """Returns a number that the user typed for a company. If it cannot be read, the checker will say so later."""
        entry = record.given(name)
        return entry and self._quiet.number(entry, "", "").scaled(entry.place)

    def _currency(self, record: CompanyRecord) -> str | None:
        stated = as_text(entry.cell) if (entry := record.given("currency")) else None
        if price := record.given("price"):
            return Money(self._quiet.number(price, "", ""), price.place, stated).currency
        return stated and (currency_named(stated) or stated.upper())

    def _own_rates(self) -> dict[str, float]:
        pairs = [(self._currency(one), self._number(one, "fx_rate")) for one in self._records if one.given("fx_rate")]
        return {
            major(currency): rate * (100 if currency in HUNDREDTH_OF else 1)
            for currency, rate in pairs
            if currency and rate and rate > 0
        }

    def _match(self, directory: Directory) -> None:
        lots: dict[str, list[tuple[Row, float | None]]] = {}
        others: dict[str, Row] = {}
        for row, worth in self.export.holdings:
            if record := company_of(row, directory, self._parser):
                lots.setdefault(record.name, []).append((row, worth))
                if row.is_cash and self._cash is not None:  # The user lists this fund, so it is not counted twice.
                    self._cash -= worth or 0
            elif worth is None:
                message = "is not among your companies and has no value; export it with a column Market value"
                self._parser.refuse(row.place, f"{quoted(row.title)} {message}, or delete its row")
            elif not row.is_cash:
                self._left_alone[row.title] = self._left_alone.get(row.title, 0.0) + worth
                others |= {} if row.is_contract else {row.title: row}
        self._positions = {name: self._position(name, rows) for name, rows in lots.items()}
        held = [record for record in self._records if record.name in lots]
        unheld = [record for record in self._records if record.name not in lots]
        for row in others.values():
            self._review += near_misses(row, held, unheld, self._parser)
        if others and not lots:
            message = "none of these holdings is among your companies; to have one sized, give the company its Ticker."
            self._parser.warn("row_skipped", next(iter(others.values())).place, message)

    def _position(self, name: str, lots: Sequence[tuple[Row, float | None]]) -> _Position:
        """Rows of one stock add up, over lots and accounts."""
        first, worth = lots[0]
        rate = self.export.rates.of(first.currency) or 1.0
        price = first.price * first.multiplier if first.price else worth and worth / rate / (first.shares or 1)
        for row, value in lots[1:]:
            if not _have_same_symbols(row, first):
                self._refuse_lot(name, row, first, "symbol")
            elif price and value and not agrees((row.shares or 0) * rate, price, value):
                self._refuse_lot(name, row, first, "price")
        shares = math.fsum(row.shares or 0 for row, _ in lots)
        costs = [row.paid * (row.shares or 0) for row, _ in lots if row.paid is not None]
        paid = math.fsum(costs) / shares if len(costs) == len(lots) and shares > 0 else None
        return _Position(first.place, shares, price, first.currency, rate, paid)

    def _refuse_lot(self, name: str, row: Row, first: Row, difference: str) -> None:
        message = (
            f"this row and row {first.place.row} are both taken for {quoted(name)}, but differ in their "
            f"{difference}; delete one that is left from an earlier paste or, if they are two securities, give the "
            "company the Ticker or the ISIN of one"
        )
        self._parser.refuse(row.place, message)

    def _fill(self, record: CompanyRecord, is_taxed: bool) -> None:
        position, currency = self._positions.get(record.name), self._currency(record)
        if position is None:
            self._fill_unheld(record, currency)
            return
        typed = self._number(record, "shares_held")
        if typed is not None and abs(typed - position.shares) > 0.001:
            message = (
                f"Shares held is {typed:,.10g}, but your broker's export has {position.shares:,.10g} "
                f"({position.place.full_address}); clear this cell, since the export gives the shares"
            )
            self._parser.refuse(record.fields["shares_held"].place, message)
        cells: dict[str, Cell] = {"shares_held": position.shares}
        if position.price:
            currency, rate = self._currency_and_rate(record, position, currency)
            price = position.price * position.rate / rate
            cells |= {"price": price, "fx_rate": rate, "currency": currency if currency in CODES else None}
            cells |= {"cost_basis": position.paid * price} if is_taxed and position.paid is not None else {}
        self._add(record, cells, position.place)

    def _currency_and_rate(
        self, record: CompanyRecord, position: _Position, stated: str | None
    ) -> tuple[str | None, float]:
        """Returns the currency that the company's own figures are in, and its rate."""
        if stated:
            return stated, self._rate_of(stated, record, position)
        quoted_in, own_price = position.currency, self._number(record, "price")
        # No price falls by nine tenths between two quotes, so the user's is in pounds where the broker's is in pence.
        if quoted_in in HUNDREDTH_OF and own_price and own_price < (position.price or 0) / 10:
            return major(quoted_in), position.rate * 100
        return quoted_in, position.rate

    def _rate_of(self, stated: str, record: CompanyRecord, position: _Position) -> float:
        """Returns the rate of the currency that the user stated: the export's if it has one, or else the user's."""
        quoted_in, rates, own_rate = position.currency, self.export.rates, self._number(record, "fx_rate")
        if quoted_in and same_currency(stated, quoted_in):
            return position.rate
        if rate := rates.of(stated):
            return rate
        if own_rate and own_rate > 0:
            return own_rate
        if quoted_in or rates.home:
            message = f"your broker quotes {quoted(record.name)} in {quoted_in or rates.home}, not in {stated}"
            self._parser.refuse(record.place("currency", None), f"{message}; correct its Currency, or give its FX rate")
        return 0.01 if stated in HUNDREDTH_OF and own_rate else position.rate

    def _fill_unheld(self, record: CompanyRecord, currency: str | None) -> None:
        corner = Place(self.export.grid, self.export.region.area.top, self.export.region.area.left)
        if self._number(record, "shares_held") or self._number(record, "current_weight"):
            message = "you typed a holding, which was used, but your broker's export has none; if it is sold, clear it"
            self._review.append(Review(record.name, "not_in_export", message))
        elif not record.given("current_weight"):
            self._add(record, {"shares_held": 0.0}, corner)
        # An account in a bare $ does not show that a price in CAD needs no rate.
        if currency and self.export.rates.home in CODES and (rate := self.export.rates.of(currency)):
            self._add(record, {"fx_rate": rate}, corner)

    def if_unpriced(self) -> Log | None:
        """Returns the problem of a table with no Price column, naming the companies that the export does not price."""
        lacking = [record for record in self._records if not record.is_priced and record.scenarios]
        if not (self._positions and lacking):
            return None
        names = listed([quoted(record.name) for record in lacking])
        message = f"your broker's export has no price for {names}; add a column Price, and fill it in where it has none"
        return Log().refuse(lacking[0].label.place, message)

    @staticmethod
    def _add(record: CompanyRecord, cells: dict[str, Cell], place: Place) -> None:
        """Fills in the record's blank fields. What the user typed is kept."""
        for name, cell in cells.items():
            if cell is not None and not record.given(name):
                record.fields[name] = Entry(cell, place._replace(unit=Unit(per_share=name == "price")))

    def _doubt_currencies(self) -> None:
        """Beside holdings in pence or in other currencies, a price with no currency may be in one of those."""
        foreign = sorted({one.currency for one in self._positions.values() if one.currency and one.rate != 1})
        priced = [one for one in self._records if one.name not in self._positions and one.given("price")]
        bare = [one for one in priced if not (self._currency(one) or one.given("fx_rate"))]
        if foreign and bare:
            message = (
                f"your broker has prices in {listed(foreign)}, but the price of "
                f"{listed([quoted(one.name) for one in bare])} was taken to be in "
                f"{self.export.rates.home or 'your own currency'}; give each its Currency."
            )
            self._parser.warn("units", bare[0].fields["price"].place, message)

    def added_to(self, inputs: Inputs, cash_cell: Place | None) -> Inputs:
        """Returns `inputs` with the cash, the holdings that are left alone, and what the user should review.

        `cash_cell` is the cell of Cash held. Without one, any Cash held was given in the call, and wins.
        """
        settings, home = inputs.settings, self.export.rates.home
        if inputs.currency and home and not same_currency(inputs.currency, home):
            message = f"this account is in {home}, but your settings are in {inputs.currency}; give them in {home}"
            self._parser.refuse(self.export.grid.name, message)
        if self._cash is not None and settings.cash_held is None:
            settings = replace(settings, cash_held=self._cash)
        elif self._cash is not None and cash_cell and abs((settings.cash_held or 0) - self._cash) > 0.5:
            message = (
                f"Cash held is {amount(settings.cash_held or 0)}, but your broker's export has {amount(self._cash)} "
                f"({(self.export.cash_place or cash_cell).full_address}); clear this cell, since the export gives "
                "the cash"
            )
            self._parser.refuse(cash_cell, message)
        differing = filter(None, map(self._price_review, inputs.companies))
        return replace(
            inputs,
            settings=settings,
            currency=inputs.currency or home,
            left_alone=tuple(LeftAlone(*item) for item in self._left_alone.items()),
            review=(*inputs.review, *differing, *self._review),
        )

    def _price_review(self, company: Company) -> Review | None:
        """The two are compared in the account's currency, so that an old FX rate shows too."""
        position, ours = self._positions.get(company.name), share_cost(company)
        if not (position and position.price and ours):
            return None
        theirs = position.price * position.rate
        if abs(ours / theirs - 1) <= _PRICES_AGREE + 1e-12:
            return None
        what = "price" if company.fx_rate in (None, 1) else "price, at its FX rate,"
        message = (
            f"its {what} is {amount(ours)}, but your broker has {amount(theirs)}; correct it, or clear it to use that"
        )
        return Review(company.name, "broker_price", message)


def _have_same_symbols(row: Row, other: Row) -> bool:
    """Says whether two rows agree in their ticker and their ISIN, as far as both give them."""
    return all(a == b or not (a and b) for a, b in ((row.ticker, other.ticker), (row.isin, other.isin)))
