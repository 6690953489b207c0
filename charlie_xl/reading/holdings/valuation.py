"""This module finds what each row is worth in the account's currency, which is called `home` here.

Shares times price must agree with any value that is stated. Some brokers state each value in its row's currency and
others in the account's, so that is settled first, for the whole export.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ...model.currencies import CODES, HUNDREDTH_OF, same_currency
from ...words import amount, quoted
from ..cells.entry import Place
from ..log import Log
from .rows import Amount, Row

_HUNDREDTH = {major: minor for minor, major in HUNDREDTH_OF.items()}
_CONTRACT_SIZES = (100.0, 1.0, 10.0, 1000.0)
_RATES_AGREE = 0.01


def agrees(shares: float, price: float, value: float) -> bool:
    """Says whether shares times price is the value, allowing for a rounded price and a value struck a moment later."""
    rounding = min(0.005, 0.02 * abs(price)) * abs(shares)
    return abs(shares * price - value) <= 0.002 * abs(value) + rounding + 0.011


def major(currency: str) -> str:
    """Returns the whole unit of a currency, such as GBP for pence."""
    return HUNDREDTH_OF.get(currency, currency)


def _are_foreign(first: str | None, second: str | None) -> bool:
    return bool(first and second and not same_currency(major(first), major(second)))


class Rates(NamedTuple):
    """This holds the account's currency, if the export names it, and what 1 of each other currency is worth in it."""

    home: str | None
    known: dict[str, float]

    def of(self, currency: str | None) -> float | None:
        if currency is None:
            return 1.0
        size = 0.01 if currency in HUNDREDTH_OF else 1.0
        if self.home and not _are_foreign(currency, self.home):
            return size
        rate = self.known.get(major(currency))
        return rate and rate * size


class Valuer:
    """Settles the currency of the column of values once, and then values each row."""

    def __init__(self, rows: Sequence[Row], stated: Rates, own: Rates, log: Log) -> None:
        """`stated` are the export's rates, and `own` the user's, which count only where the export has none."""
        self._log = log
        shares = [row for row in rows if row.shares and row.price and not (row.is_contract or row.may_be_bond)]
        for row in shares:
            _mark_price_in_pence(row)
        _settle_symbols(rows)
        of_values = _the_one([row.value.currency for row in rows if row.value])
        has_local = any(row.local_value is not None for row in rows)
        self._values_are_in_home = bool(of_values) or has_local or _values_are_converted(shares)
        home = (of_values and major(of_values)) or stated.home or self._infer_home(rows, shares, own)
        self.rates = Rates(home, self._known_rates(rows, shares, stated._replace(home=home), own))

    def _known_rates(self, rows: Sequence[Row], shares: Sequence[Row], stated: Rates, own: Rates) -> dict[str, float]:
        """Returns the rate of each currency. A source of rates that comes later here overrides an earlier one."""
        # The user's rates are of no use if they lead to another currency than the account's.
        rates = {} if _are_foreign(own.home, stated.home) else dict(own.known)
        # A rate implied by shares times price could hide a wrong value, so it counts only for converted values.
        if self._values_are_in_home:
            rates |= self._implied_rates(shares, stated.home)
        rates |= {major(row.currency): _per_major(row, row.fx_rate) for row in rows if row.currency and row.fx_rate}
        return rates | stated.known | self._implied_rates([row for row in rows if row.local_value], stated.home)

    def _infer_home(self, rows: Sequence[Row], shares: Sequence[Row], own: Rates) -> str | None:
        """Infers the account's currency: it is the only one that is used, or the one that needs no rate."""
        fx_rates = [(major(row.currency), _per_major(row, row.fx_rate or 0)) for row in rows if row.currency]
        at_par = {currency for currency, rate in fx_rates if rate == 1}
        if self._values_are_in_home:
            at_par |= {major(row.currency) for row in shares if row.currency and _is_in_own_currency(row)}
            return _the_one(at_par) or own.home
        return _the_one(at_par) or _the_one(_without_rates(rows, own)) or own.home

    @staticmethod
    def _implied_rates(rows: Sequence[Row], home: str | None) -> dict[str, float]:
        """Returns each currency's rate from its largest row, whose rounding matters least."""
        rates = {}
        for row in sorted(rows, key=lambda row: abs(row.value.number) if row.value else 0):
            local = row.local_value or row.shares_times_price
            is_foreign = row.currency and (not home or _are_foreign(row.currency, home))
            if row.currency and is_foreign and row.value and local and row.value.number / local > 0:
                rates[major(row.currency)] = row.value.number / local * (100 if row.currency in HUNDREDTH_OF else 1)
        return rates

    def stated(self, row: Row) -> Amount | None:
        """Returns the value that the row states, in the currency that it is in."""
        if row.value is None:
            return None if row.local_value is None else Amount(row.local_value, row.currency)
        if row.value.currency or self._values_are_in_home or not row.currency:
            return row.value
        is_in_pence = bool(row.shares and row.price and agrees(row.shares, row.price, row.value.number))
        return Amount(row.value.number, row.currency if is_in_pence else major(row.currency))

    def converted(self, money: Amount, place: Place) -> float | None:
        if (rate := self.rates.of(money.currency)) is None:
            account = self.rates.home or "the account's currency"
            message = (
                f"this is in {money.currency}, and the export does not say what that is worth in {account}; "
                "add a column FX rate to it, with 1 for the account's own currency"
            )
            self._log.refuse(place, message)
            return None
        return money.number * rate

    def worth(self, row: Row) -> float | None:
        """Returns the row's worth in the account's currency, or None if a problem was logged."""
        stated = self.stated(row)
        if stated is None:
            return self._worth_from_price(row)
        value = self.converted(stated, row.place)
        if value is None or row.shares is None or row.price is None:
            return value
        rate = self.converted(Amount(1, row.currency), row.place)
        return value if rate is not None and self._reconciles(row, rate, value) else None

    def _worth_from_price(self, row: Row) -> float | None:
        is_sized = row.multiplier != 1 or not (row.is_contract or row.may_be_bond)
        if row.shares is None or row.price is None or not is_sized:
            name = quoted(row.title) if row.shares else "this row"
            self._log.refuse(row.place, f"{name} has no value; export it with a column Market value, or delete its row")
            return None
        return self.converted(Amount(row.shares * row.price * row.multiplier, row.currency), row.place)

    def _reconciles(self, row: Row, rate: float, value: float) -> bool:
        """Says whether some multiplier makes shares times price agree with the value, and sets it on the row."""
        shares, price = row.shares or 0, row.price or 0
        local = value / rate if row.local_value is None else row.local_value
        is_converted_alike = abs(local * rate - value) <= _RATES_AGREE * abs(value) + 0.011
        for size in _possible_multipliers(row):
            if is_converted_alike and agrees(shares * size, price, local):
                row.multiplier = size
                return True
        self._log.refuse(row.place, _disagreement(row, shares * price * row.multiplier * rate, value))
        return False


def _possible_multipliers(row: Row) -> list[float]:
    """A contract may be for a hundred shares, and a bond's price is for a hundred of its face value."""
    sizes = [*_CONTRACT_SIZES] if row.multiplier == 1 and row.is_contract else [row.multiplier]
    return [*sizes, 0.01] if row.may_be_bond else sizes


def _disagreement(row: Row, product: float, value: float) -> str:
    remedy = "clear the sheet and paste the export again, or correct the row"
    if agrees(0.01, product, value):
        remedy = 'if its price is in pence, head that column "Price (pence)", or give the row the Currency GBX'
    return (
        f"for {quoted(row.title)}, shares times price is {amount(product)}, but its value is {amount(value)}; {remedy}"
    )


def _without_rates(rows: Sequence[Row], own: Rates) -> set[str]:
    """Returns the rows' currencies that have no rate in the export nor, if there are several, from the user."""
    used = {major(row.currency) for row in rows if row.currency}
    rated = {major(row.currency) for row in rows if row.currency and row.fx_rate}
    if len(used) > 1:
        rated |= {currency for currency, rate in own.known.items() if rate != 1}
    return used - rated


def _per_major(row: Row, rate: float) -> float:
    """Returns the rate of the whole unit. Beside a price in pence, a rate under 0.05 is a penny's, else a pound's."""
    return rate * 100 if row.currency in HUNDREDTH_OF and rate < 0.05 else rate


def _settle_symbols(rows: Sequence[Row]) -> None:
    """A sign such as $ is the one currency of the rows that it can stand for. Among several, it says nothing."""
    used = CODES & {row.currency for row in rows}
    for row in rows:
        if row.value and (sign := row.value.currency) and sign not in CODES:
            codes = [code for code in used if same_currency(code, sign)]
            row.value = row.value._replace(currency=_the_one(codes) if codes else sign)


def _mark_price_in_pence(row: Row) -> None:
    """A price that is said to be in pounds, or beside a value in pounds, is in pence if the value says so."""
    stated = row.local_value if row.local_value is not None else row.value and row.value.number
    currency = row.currency or (row.value and row.value.currency)
    if (
        currency
        and major(currency) in _HUNDREDTH
        and stated
        and agrees((row.shares or 0) / 100, row.price or 0, stated)
    ):
        row.currency = _HUNDREDTH[major(currency)]
        row.local_value = row.local_value and row.local_value * 100


def _is_in_own_currency(row: Row) -> bool:
    sizes = (1, 0.01) if row.currency in HUNDREDTH_OF else (1,)
    value = row.value.number if row.value else row.shares_times_price
    return any(agrees((row.shares or 0) * size, row.price or 0, value) for size in sizes)


def _values_are_converted(shares: Sequence[Row]) -> bool:
    """Says whether, among several currencies, every row of one has a value that is not in it."""
    by_currency: dict[str, list[Row]] = {}
    for row in shares:
        by_currency.setdefault(major(row.currency or ""), []).append(row)
    by_currency.pop("", None)
    has_rates = any(row.fx_rate for row in shares)
    is_converted = any(not any(map(_is_in_own_currency, rows)) for rows in by_currency.values())
    return is_converted and (len(by_currency) > 1 or has_rates)


def _the_one(currencies: Iterable[str | None]) -> str | None:
    """Returns the currency that they all name, or None if they name several or none."""
    named = set(filter(None, currencies))
    return named.pop() if len(named) == 1 else None
