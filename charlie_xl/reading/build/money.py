"""This module puts a company's price and its values on one basis, in one unit and one currency."""

import math
from collections.abc import Sequence

from ...model.currencies import currency_named, same_currency
from ...words import quoted
from ..cells.entry import Place
from ..cells.parser import Number, Parser
from ..records import CompanyRecord

_NEAR = math.log(8)  # Values within this of a price are plausibly on its basis.


class Money:
    """This is an amount as typed, with what its cell, its header and its row say of its unit."""

    __slots__ = ("amount", "currency", "number", "place", "scale")

    def __init__(self, number: Number, place: Place, stated: str | None = None) -> None:
        """`stated` is what a Currency column says."""
        own, header = number.unit, place.unit
        self.number, self.place, self.scale = number, place, own.scale or header.scale
        self.amount = number.scaled(place) if header.scale else number.value
        self.currency = _currency(own.currency, stated, header.currency) if own.currency or stated else header.currency


def _currency(in_cell: str | None, stated: str | None, in_header: str | None) -> str:
    """A header in pence outranks a Currency column's GBP; a column's USD refines a bare $."""
    column = stated and (currency_named(stated) or stated.upper())
    said = [currency for currency in (in_cell, column, in_header) if currency]
    if in_header == "GBX" and said[0] == "GBP" and not in_cell:
        return "GBX"
    return next((other for other in said if other.isupper() and same_currency(other, said[0])), said[0])


def distance(price: float, values: Sequence[float]) -> float:
    """Returns how far the highest value is from the price, as a logarithm, or zero if there is nothing to compare."""
    top = max((value for value in values if value > 0), default=0.0)
    return abs(math.log(top) - math.log(price)) if price > 0 and top else 0.0


def on_one_scale(price: Money, values: Sequence[Money]) -> tuple[float, list[float], Place | None]:
    """A scale in one header only, such as ($m), covers the other side too if their sizes agree that way.

    Returns the price, the values, and a cell that borrowed a scale.
    """
    amounts = [value.amount for value in values]
    if price.place.unit.scale and (bare := [value for value in values if not value.scale]):
        scaled = [value.amount * (1 if value.scale else price.place.unit.scale) for value in values]
        typed = [value.amount for value in bare]
        if distance(price.amount, [v * price.place.unit.scale for v in typed]) < distance(price.amount, typed):
            return price.amount, scaled, bare[0].place
    scale = values[0].place.unit.scale if values and not price.scale else None
    if scale and distance(price.amount * scale, amounts) < distance(price.amount, amounts):
        return price.amount * scale, amounts, price.place
    return price.amount, amounts, None


def basis_of(both: Sequence[tuple[Sequence[Money], Sequence[Money]]], parser: Parser) -> int:
    """Returns 0 for Market cap or 1 for Price, for companies that give both. The values' sizes must leave no doubt."""
    if all(values and values[0].place.unit.per_share for _, values in both):
        return 1
    fits = []
    for side in (0, 1):
        gaps = [distance(*on_one_scale(prices[side], values)[:2]) for prices, values in both]
        fits.append(sum(gap < _NEAR for gap in gaps))
    side = int(fits[1] > fits[0])
    if fits[side] == len(both) > fits[1 - side] or fits[side] >= 4 * fits[1 - side] + 1:
        label = "Price" if side else "Market cap"
        message = (
            f"both Market cap and Price are given; your values were compared with {label}, which they match in size."
        )
        parser.warn("price_basis", both[0][0][side].place, message)
    else:
        parser.refuse(
            both[0][0][0].place,
            "both Market cap and Price are given, and it is not clear which your values compare with; "
            "clear the other one, or rename its header",
        )
    return side


def check_values(record: CompanyRecord, price: Money, values: Sequence[Money], parser: Parser) -> None:
    """Checks that the values are on the price's basis, and in its scale and currency."""
    if values and values[0].place.unit.per_share and not price.place.unit.per_share and price.amount > 0:
        found = f"the values of {quoted(record.name)} are per share, by their header, but this is a market cap"
        parser.refuse(price.place, f"{found}; give its Price")
    expected, source = price.currency, "its price"
    for value in values:
        is_tiny = not value.scale and 0 < value.amount < price.amount / 1000
        if is_tiny and any(other.number.unit.scale for other in values):
            message = f"this is {value.amount:,g}, among values in millions or billions; is its letter missing?"
            parser.warn("units", value.place, message)
        if expected is None:
            expected, source = value.currency, "another of its values"
        elif value.currency and not same_currency(value.currency, expected):
            found = f"this value of {quoted(record.name)} is in {value.currency}, but {source} is in {expected}"
            parser.refuse(value.place, f"{found}; convert one of them")
