"""This module reads what an export says around its table: its cash, its totals, its currency and its exchange rates."""

import re
from collections.abc import Collection, Container
from dataclasses import dataclass, field
from typing import NamedTuple

from ...model.currencies import CODES
from ..build.money import Money
from ..cells.entry import Entry, Place, as_text, has_number, tidied
from ..cells.parser import Parser
from ..find.headers import Header, key_of, read_header
from ..grid import Grid
from .rows import Amount

_CASH = ("endingcash", "totalcash", "cashbalance", "cash")  # A statement may have several, and the first is the surest.
_TOTALS = ("stockvalue", "totalvalue", "accountvalue", "totalaccountvalue")
_BASE = ("basecurrency", "accountcurrency")


class Stated(NamedTuple):
    """This is a labelled amount."""

    amount: Amount
    place: Place


@dataclass
class Summary:
    """Each list has an item for each account, or for each currency."""

    cash: list[Stated] = field(default_factory=list)
    totals: list[list[Stated]] = field(default_factory=list)
    currency: str | None = None
    rates: dict[str, float] = field(default_factory=dict)
    rows: list[int] = field(default_factory=list)  # those that were read


def summary_of(grid: Grid, taken: Container[int], parser: Parser) -> Summary:
    """`taken` are the rows that were read as holdings."""
    summary, labelled, is_under_rates = Summary(), dict[str, list[tuple[Stated, bool]]](), False
    for row in (row for row in grid.rows if row not in taken):
        headers, numbers, code = _contents(grid, row)
        if code and not numbers and not headers.keys().isdisjoint(_BASE):
            summary.currency = code
        elif not numbers:
            is_under_rates = _heads_rates(headers)
            continue
        elif is_under_rates and code and len(numbers) == 1:
            summary.rates[code] = parser.number(numbers[0], "FX rate", "a number").value
        elif label := _amount_label(headers, len(numbers)):
            place = numbers[0].place._replace(unit=headers[label].unit)
            money = Money(parser.number(numbers[0]._replace(place=place), "this amount", "a number"), place, code)
            labelled.setdefault(label, []).append((Stated(Amount(money.amount, money.currency), place), bool(code)))
        else:
            continue
        summary.rows.append(row)
    summary.cash = next((_without_double_counting(labelled[label]) for label in _CASH if label in labelled), [])
    summary.totals = [_without_double_counting(labelled[label]) for label in _TOTALS if label in labelled]
    return summary


def _contents(grid: Grid, row: int) -> tuple[dict[str, Header], list[Entry], str | None]:
    """Returns a row's labels by their keys, its numbers, and the first currency code in it."""
    entries = [Entry(tidied(cell), Place(grid, row, column)) for column, cell in grid.rows[row].items()]
    headers = {key_of(header.name): header for header in (read_header(as_text(entry.cell)) for entry in entries)}
    code = next((str(entry.cell) for entry in entries if entry.cell in CODES), None)
    return headers, [entry for entry in entries if has_number(entry.cell)], code


def _heads_rates(keys: Collection[str]) -> bool:
    return "currency" in keys and any(re.fullmatch("(fx|exchange)?rate", key) for key in keys)


def _amount_label(keys: Collection[str], count: int) -> str | None:
    """Returns the label of cash or of a total, if that surely names the first of the row's `count` numbers."""
    label = next((key for key in (*_CASH, *_TOTALS) if key in keys), None)
    # Beside a plain "Cash", the first of several numbers may be last month's.
    return label if count == 1 or label == "endingcash" else None


def _without_double_counting(found: list[tuple[Stated, bool]]) -> list[Stated]:
    """Where some amounts have a currency beside them and some have none, the latter are the sums of the former."""
    return [stated for stated, names_currency in found if not names_currency] or [stated for stated, _ in found]
