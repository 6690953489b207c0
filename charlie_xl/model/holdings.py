"""This module checks what the investor holds today, and turns weights and shares into today's weights."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from ..errors import Notice, Problem, Subject
from ..words import listed, quoted, typed_percent
from .capital import capital_of, stated_capital, without_left_alone
from .currencies import HUNDREDTH_OF, currency_named, same_currency
from .inputs import Company, Inputs, is_left_alone, is_sized, price_per_share, share_cost
from .settings import POSITIVE, Settings, is_number, shown

_UNITS_OFF = 50  # Pence for pounds would be a factor of 100.
_RATES_AGREE_WITHIN = 0.02


def starts_from_today(settings: Settings) -> bool:
    """Says whether today's holdings bear on the answer. If none are given, today is all cash."""
    return (settings.trading_cost, settings.tax_rate, settings.max_turnover) != (None, None, None)


def holders(inputs: Inputs) -> list[Company]:
    """Returns the companies for which a holding is given, even one of zero."""
    return [c for c in inputs.companies if c.current_weight is not None or c.shares_held is not None]


def check_holdings(inputs: Inputs) -> list[Problem]:
    """Returns the problems in weights, shares and exchange rates, for every company whose shares are counted."""
    if not (holders(inputs) or starts_from_today(inputs.settings) or inputs.settings.cash_held is not None):
        return []
    problems = [problem for index in range(len(inputs.companies)) for problem in _number_problems(inputs, index)]
    if problems:
        return problems
    counted = _counted_in_shares(inputs)
    return list(_fx_rate_problems(counted, inputs)) or list(_unknown_capital_problems(counted, inputs))


def _problem(index: int, field: str, message: str) -> Problem:
    return Problem(message, subject=Subject("companies", index, field))


def _has_amounts(settings: Settings) -> bool:
    return (settings.portfolio_value, settings.cash_held) != (None, None)


def _number_problems(inputs: Inputs, index: int) -> Iterator[Problem]:
    """Yields a problem for each number of one holding that is out of its range."""
    company = inputs.companies[index]
    if (company.current_weight, company.shares_held, company.fx_rate, company.share_price) == (None,) * 4:
        return
    name = quoted(company.name)
    for field, label in (("current_weight", "Current weight"), ("shares_held", "Shares held")):
        value = getattr(company, field)
        if value is not None and not (is_number(value) and abs(value) < 1e15):
            yield _problem(index, field, f"{label} of {name} is {shown(value)}; expected a number")
    prices = {"fx_rate": "FX rate", "share_price": "the share price"}
    # The price of a company that is sized is checked with its scenarios.
    if not is_sized(company) and _needs_price(company, inputs.settings):
        prices["price"] = "the price"
    for field, label in prices.items():
        value = getattr(company, field)
        if value is not None and not POSITIVE.holds(value):
            yield _problem(index, field, f"{label} of {name} is {shown(value)}; expected {POSITIVE.expected}")


def _needs_price(company: Company, settings: Settings) -> bool:
    """Says whether a holding's price is needed to value its shares, or to work out the tax on selling it."""
    is_taxed = company.current_weight and settings.tax_rate and company.cost_basis is not None and not company.keep
    return bool(is_taxed or (company.shares_held and company.share_price is None))


def _counted_in_shares(inputs: Inputs) -> dict[int, Company]:
    """Returns the companies whose holdings or trades are counted in shares, by their places."""
    has_amounts = _has_amounts(inputs.settings)
    return {
        index: company
        for index, company in enumerate(inputs.companies)
        if company.shares_held or (has_amounts and _may_be_traded(company) and price_per_share(company))
    }


def _unknown_capital_problems(counted: Mapping[int, Company], inputs: Inputs) -> Iterator[Problem]:
    """With no amount given, the shares are taken as the whole capital. That fails beside weights or a short."""
    shares = {index: company.shares_held for index, company in counted.items() if company.shares_held}
    if not shares or _has_amounts(inputs.settings):
        return
    if any(company.current_weight and company.shares_held is None for company in inputs.companies):
        yield _problem(min(shares), "shares_held", "some holdings are shares and some are weights; set Portfolio value")
    elif min(shares.values()) < 0:
        yield _problem(min(shares), "shares_held", "the shares held include a short; set Cash held or Portfolio value")


def _may_be_traded(company: Company) -> bool:
    return bool(company.include or company.current_weight) and not is_left_alone(company)


def check_kept(inputs: Inputs, problems: list[Problem], warnings: list[Notice]) -> None:
    """Checks the companies whose Include is keep. The holdings' numbers must be sound."""
    blank = []
    for index, company in enumerate(inputs.companies):
        if not company.keep:
            continue
        held = company.current_weight if company.shares_held is None else company.shares_held
        if held is None:
            blank.append(quoted(company.name))
        elif held < 0 and company.scenarios and inputs.settings.long_only:
            message = (
                f"{quoted(company.name)} is a short that is kept, which Long only forbids; "
                "set Long only to no, or clear its scenarios to leave it out of the figures"
            )
            problems.append(Problem(message, subject=Subject("companies", index, "include")))
    if blank:
        message = f"Include is keep for {listed(blank)}, with no Shares held or Current weight, so none counts as held."
        warnings.append(Notice("kept_without_holding", message))


def check_cost_bases(inputs: Inputs, problems: list[Problem], warnings: list[Notice]) -> None:
    """Checks each Cost basis that a Tax rate needs. The holdings' numbers must be sound."""
    weights, missing, far = current_weights(without_left_alone(inputs))[0], [], []
    for index, company in enumerate(inputs.companies):
        if weights.get(company.name, 0) > 0 and not company.keep:
            if company.cost_basis is None:
                missing.append(quoted(company.name))
            elif company.name in inputs.unpriced:
                message = f"{quoted(company.name)} has a Cost basis but no price to compare it with; give its Price"
                problems.append(Problem(message, subject=Subject("companies", index, "cost_basis")))
            elif _is_in_other_units(company.cost_basis / company.price, company.shares_held or 1):
                far.append(quoted(company.name))
    if missing:
        warnings.append(Notice("no_cost_basis", f"There is no Cost basis for {listed(missing)}, so no tax is counted."))
    if far:
        message = (
            f"The Cost basis of {listed(far)} is far from the price; it should be what one share cost you, in the "
            "same units, or the market cap when you bought."
        )
        warnings.append(Notice("units", message))


def _is_in_other_units(ratio: float, shares: float) -> bool:
    """Says whether a cost basis of `ratio` times the price looks like pence for pounds, or the whole position's cost.

    Brokers often give the latter, which is about as many times the price as there are shares.
    """
    most = min(_UNITS_OFF, max(3, shares**0.5)) if shares > 1 else _UNITS_OFF
    return 0 < ratio < 1 / _UNITS_OFF or ratio > most


class _PriceCurrencies(NamedTuple):
    """The currencies that the counted companies' prices are in."""

    at_par: set[str]  # These have a blank FX rate, or a rate of 1.
    converted: set[str]
    has_blank: bool  # Some company has neither a currency nor an FX rate.


def _fx_rate_problems(counted: Mapping[int, Company], inputs: Inputs) -> Iterator[Problem]:
    """A blank rate means "already in the portfolio's currency", which nothing else may contradict."""
    named = {index: currency_named(c.currency) or c.currency for index, c in counted.items() if c.currency}
    currencies = _price_currencies(counted, named)
    worth: dict[str, float] = {inputs.currency: 1.0} if inputs.currency else {}
    for index, currency in named.items():
        company = counted[index]
        major, size = (HUNDREDTH_OF[currency], 0.01) if currency in HUNDREDTH_OF else (currency, 1.0)
        if (rate := company.fx_rate) is None:
            what_is_wrong = _why_rate_is_needed(currency, currencies, inputs)
        elif abs(rate / size / worth.setdefault(major, rate / size) - 1) > _RATES_AGREE_WITHIN:
            what_is_wrong = f"has an FX rate of {rate:g}, but elsewhere 1 {currency} is worth {worth[major] * size:g}"
        else:
            continue
        if what_is_wrong:
            remedy = f"give what 1 {currency} is worth in the portfolio's currency ({size:g} if that is {major})"
            yield _problem(index, "fx_rate", f"{quoted(company.name)} {what_is_wrong}; {remedy}")


def _price_currencies(counted: Mapping[int, Company], named: Mapping[int, str]) -> _PriceCurrencies:
    return _PriceCurrencies(
        {currency for index, currency in named.items() if counted[index].fx_rate in (None, 1)},
        {currency for index, currency in named.items() if counted[index].fx_rate not in (None, 1)},
        any(not company.currency and company.fx_rate is None for company in counted.values()),
    )


def _why_rate_is_needed(currency: str, currencies: _PriceCurrencies, inputs: Inputs) -> str | None:
    """Says why a price in `currency` cannot go without an FX rate, or returns None if it can."""
    ours, (at_par, converted, has_blank) = inputs.currency, currencies
    if currency == ours:
        return None
    if ours and not same_currency(currency, ours):
        stated_by = "Portfolio value" if inputs.settings.portfolio_value else "Cash held"
        return f"has no FX rate, and {stated_by} is in {ours}"
    if len(at_par) > 1 or currency in converted or currency in HUNDREDTH_OF or (has_blank and not ours):
        stated = sorted(at_par | converted) + ["a currency left blank"] * has_blank
        return f"has no FX rate, and prices are in {listed(stated)}"
    return None


def current_weights(inputs: Inputs) -> tuple[dict[str, float], list[Notice]]:
    """Returns today's weight of every company, or none if no holdings are given. Shares win over a typed weight.

    The inputs must have been through `without_left_alone`.
    """
    given = holders(inputs)
    if not (given or inputs.left_alone) and inputs.settings.cash_held is None:
        return {}, []
    capital, stated = capital_of(inputs), stated_capital(inputs)
    scale = stated / capital if stated and capital else 1.0
    typed = {company.name: scale * float(company.current_weight or 0) for company in inputs.companies}
    from_shares, warnings = _weights_from_shares(given, capital)
    warnings += _disagreement_warnings(given, typed, from_shares)
    weights = typed | from_shares
    if (total := sum(weights.values())) > 1 + 1e-9:
        message = f"Today's holdings add up to {typed_percent(round(total, 6))}, so the rest counts as borrowed."
        warnings.append(Notice("holdings_borrowed", message))
    return weights, warnings


def _weights_from_shares(given: list[Company], capital: float | None) -> tuple[dict[str, float], list[Notice]]:
    """Returns the weights of the holdings that are given in shares, with a warning if they must stand for capital."""
    worth = {c.name: c.shares_held * (share_cost(c) or 0) for c in given if c.shares_held is not None}
    warnings = []
    if capital is None and any(worth.values()):
        capital = sum(worth.values())
        message = (
            "Neither Cash held nor Portfolio value is set, so today's weights assume that you hold no cash. "
            "Set Cash held, even to 0, to get orders in shares."
        )
        warnings.append(Notice("no_portfolio_value", message))
    return {name: amount / capital if capital else 0.0 for name, amount in worth.items()}, warnings


def _disagreement_warnings(
    given: list[Company], typed: Mapping[str, float], from_shares: Mapping[str, float]
) -> Iterator[Notice]:
    both = [c.name for c in given if c.current_weight is not None and c.name in from_shares]
    if differing := [quoted(name) for name in both if abs(from_shares[name] - typed[name]) > 0.005]:
        message = f"Current weight and Shares held disagree for {listed(differing)}; the shares were used."
        yield Notice("holdings_disagree", message)
