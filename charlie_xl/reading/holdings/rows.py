"""This module reads an export's holdings, cash and totals. No message quotes a cell that may name an account."""

import math
import re
from collections.abc import Iterator, Mapping
from copy import copy
from dataclasses import dataclass
from statistics import median
from typing import NamedTuple

from ...model.currencies import currency_named
from ..build.money import Money
from ..cells.entry import Entry, Place, as_text, has_number, is_blank
from ..cells.parser import Parser
from ..find.lines import Line
from ..find.table import Table
from ..grid import Unusable
from .columns import EXPORT, FIGURES, NAMES

ISIN = re.compile(r"[A-Z]{2}[A-Z0-9]{9}\d")
_CASH = re.compile(r"\bcash\b|money (market|fund)|pending activity|\bsweep\b|\bfdic\b|\*\*(?!\w)|^[A-Z]{3}XX\b", re.I)
_TOTAL = re.compile(r"(.* )?(sub-?)?totals?:?|totals? (for|of) .*", re.I)
_CONTRACT_KIND = re.compile(r"option|future|^(opt|fut|fop|cfd)s?$", re.I)
_CONTRACT_NAME = re.compile(r"\d{6}[CP]\d|\d [CP]$|\d.*\b(CALL|PUT)\b|\b(CALL|PUT)\b.*\d")
_BOND = re.compile(r"\d ?%|\bbonds?\b|fixed income|treas|^\d{3}[A-Z0-9]{5}\d\b", re.I)
_DATE = re.compile(r"^\d{1,4}[-/.]\d\d?[-/.]\d{2,4}$")
_NUMBERS = (*FIGURES, "local_value", "fx_rate", "multiplier")


class Amount(NamedTuple):
    """This is an amount of money. With no currency, it is in the account's."""

    number: float
    currency: str | None = None


@dataclass
class Row:
    """This is one row, as the export states it."""

    place: Place  # of its first name
    ticker: str = ""
    name: str = ""
    isin: str = ""
    kind: str = ""
    shares: float | None = None
    price: float | None = None
    currency: str | None = None  # of the price
    multiplier: float = 1.0
    value: Amount | None = None
    local_value: float | None = None
    fx_rate: float | None = None
    paid: float | None = None  # its cost, as a multiple of what it is worth now
    is_lot: bool = False  # it says that it is a part of the row above
    says_total: bool = False
    table: int = 0  # the row of its header

    @property
    def title(self) -> str:
        return self.ticker or self.name or self.isin

    @property
    def shares_times_price(self) -> float:
        return (self.shares or 0) * (self.price or 0)

    @property
    def is_cash(self) -> bool:
        """A company may have Cash in its name, but then it has shares at some price other than 1."""
        is_at_par = (
            self.price == 1 if self.price else not self.shares or (self.value or Amount(0)).number == self.shares
        )
        is_named = any(map(_CASH.search, (self.ticker, self.name, self.kind)))
        return is_at_par and (is_named or (not self.shares and bool(currency_named(self.title))))

    @property
    def is_contract(self) -> bool:
        """Says whether it is an option or a future, which is never a holding of the company that it is on."""
        is_named = any(map(_CONTRACT_NAME.search, (self.ticker, self.name)))
        return is_named or self.multiplier != 1 or bool(_CONTRACT_KIND.search(self.kind))

    @property
    def may_be_bond(self) -> bool:
        return any(map(_BOND.search, (self.ticker, self.name, self.kind)))


def quietly(parser: Parser) -> Parser:
    """Returns a parser with the same decimal mark, whose problems go nowhere."""
    twin = copy(parser)
    twin.problems, twin.warnings, twin.advice = [], [], {}
    return twin


def rows_of(table: Table, columns: Mapping[str, Line], parser: Parser) -> list[Row]:
    """Returns a table's rows, without titles and footnotes, and without lots that only repeat the row above them."""
    rows = [_row(table, columns, at, parser) for at in table.rows if _has_figures(columns, at)]
    _add_costs(rows, columns, parser)
    for row in rows:
        # A total that adds up the prices too is still a total, unless its own figures make it a company of that name.
        product, value = row.shares_times_price, row.value.number if row.value else 0.0
        if _TOTAL.fullmatch(row.title) and not row.isin and abs(product) > 1.01 * abs(value) > 0:
            row.price = None
    return _without_cash_totals(list(_without_lots(rows, parser)), parser)


def _without_cash_totals(rows: list[Row], parser: Parser) -> list[Row]:
    """Beside other rows of cash, a row such as "Total cash" repeats them."""
    cash = [row for row in rows if row.is_cash and row.value]
    totals = [row for row in cash if not row.shares and "total" in row.title.casefold()]
    others = [row.value.number for row in cash if row.value and row not in totals]
    if not totals or not others:
        return rows
    if abs(math.fsum(row.value.number for row in totals if row.value) - math.fsum(others)) > 0.011 * len(others):
        parser.refuse(totals[0].place, "this total of cash is not the sum of the rows of cash; delete what is wrong")
    return [row for row in rows if row not in totals]


def _has_figures(columns: Mapping[str, Line], row: int) -> bool:
    """A holding whose figures are all "N/A" counts too, so that it is refused and not lost."""
    cells = [columns[name].entry(row).cell for name in (*FIGURES, "local_value") if name in columns]
    is_named = any(not is_blank(columns[name].entry(row).cell) for name in NAMES if name in columns)
    if any(has_number(cell) or isinstance(cell, Unusable) for cell in cells):
        return True
    return is_named and sum(cell is not None for cell in cells) > 1


def _row(table: Table, columns: Mapping[str, Line], at: int, parser: Parser) -> Row:
    entries = {name: entry for name, line in columns.items() if not is_blank((entry := line.entry(at)).cell)}
    texts = {name: parser.text(entries[name], EXPORT.column(name).label) or "" for name in NAMES if name in entries}
    words = [as_text(cell).strip() for cell in table.grid.rows[at].values()]
    ticker = _DATE.sub("", texts.get("ticker", ""))  # A lot may have the day of its purchase in place of a ticker.
    ticker, isin = ("", ticker) if ISIN.fullmatch(ticker) else (ticker, texts.get("isin", ""))
    row = Row(
        next(columns[name] for name in NAMES if name in columns).entry(at).place,
        ticker,
        texts.get("name", ""),
        isin,
        as_text(entries["kind"].cell) if "kind" in entries else "",
        is_lot=any(word.casefold() == "lot" for word in words if word not in texts.values()),
        says_total=any(map(_TOTAL.fullmatch, words)),
        table=table.row,
    )
    _add_figures(row, entries, parser)
    return row


def _add_figures(row: Row, entries: Mapping[str, Entry], parser: Parser) -> None:
    money = {
        name: Money(parser.number(entries[name], EXPORT.column(name).label, "a number"), entries[name].place)
        for name in _NUMBERS
        if name in entries
    }
    numbers = {name: one.amount for name, one in money.items()}
    row.shares, row.price, row.fx_rate = numbers.get("shares"), numbers.get("price"), numbers.get("fx_rate")
    row.local_value, row.multiplier = numbers.get("local_value"), numbers.get("multiplier") or 1.0
    row.value = Amount(numbers["value"], money["value"].currency) if "value" in money else None
    stated = as_text(entries["currency"].cell) if "currency" in entries else None
    local = money.get("price") or money.get("local_value")
    row.currency = Money(local.number, local.place, stated).currency if local else currency_named(stated or "")


def _add_costs(rows: list[Row], columns: Mapping[str, Line], parser: Parser) -> None:
    """A cost that cannot be read, such as "Unknown", is no cost, and a Tax rate then warns of that."""
    quiet = quietly(parser)
    for name in [name for name in ("average_cost", "cost", "total_cost") if name in columns]:
        costs = {
            index: Money(quiet.number(entry, "", ""), entry.place)
            for index, row in enumerate(rows)
            if row.shares and has_number((entry := columns[name].entry(row.place.row)).cell)
        }
        ratios = {index: _over_value(cost, rows[index]) for index, cost in costs.items()}
        ratios = {index: ratio for index, ratio in ratios.items() if math.isfinite(ratio)}
        each = {index: ratio * abs(rows[index].shares or 0) for index, ratio in ratios.items()}
        is_per_share = name == "average_cost" or (name == "cost" and _distance(ratios) > _distance(each) + math.log(3))
        columns[name].meaning = EXPORT.column("average_cost" if is_per_share else "total_cost").label
        for index, ratio in (each if is_per_share else ratios).items():
            rows[index].paid = ratio
        if name == "average_cost":
            _use_quoted_prices(rows, costs)


def _over_value(cost: Money, row: Row) -> float:
    """Returns a cost divided by the row's value in the same currency."""
    is_local = row.local_value is not None and not (row.value and cost.currency == (row.value.currency or ""))
    value = row.local_value if is_local else row.value.number if row.value else row.shares_times_price
    return abs(cost.amount / value) if value else math.nan


def _use_quoted_prices(rows: list[Row], costs: Mapping[int, Money]) -> None:
    """An average cost is in the currency of the price, which may be pence, unless it names another."""
    for index, cost in costs.items():
        row = rows[index]
        if row.price and cost.currency in (None, row.currency) and math.isfinite(cost.amount):
            row.paid = abs(cost.amount / row.price)


def _distance(ratios: Mapping[int, float]) -> float:
    """Returns how far the costs typically are from today's values, as a logarithm."""
    return median([abs(math.log(ratio)) for ratio in ratios.values() if ratio > 0] or [0.0])


def _without_lots(rows: list[Row], parser: Parser) -> Iterator[Row]:
    """Lots are dropped only where their shares add up to those of the row above."""
    groups: list[list[Row]] = []
    for row in rows:
        is_part = row.shares and (row.is_lot or not (row.title or row.says_total))
        if is_part and groups and groups[-1][0].shares and not groups[-1][0].is_lot:
            groups[-1].append(row)
        else:
            groups.append([row])
    for whole, *lots in groups:
        if lots and not math.isclose(sum(lot.shares or 0 for lot in lots), whole.shares or 0, abs_tol=0.001):
            message = (
                f"this seems to be a lot of the holding in row {whole.place.row}, but the lots' shares do not add up "
                "to that row's; if it is a holding of its own, give it its ticker"
            )
            parser.refuse(lots[0].place, message)
        yield whole
