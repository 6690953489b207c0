"""Capital is the amount that the weights are shares of. Holdings that are left alone stand outside it."""

import math
from collections.abc import Iterator
from dataclasses import replace

from ..errors import Problem, Subject
from ..words import listed, money, quoted
from .inputs import Company, Inputs, LeftAlone, is_left_alone, share_cost

_AGREE_WITHIN = 0.005  # This is a share of Portfolio value.


def without_left_alone(inputs: Inputs) -> Inputs:
    """Moves each kept company that has no scenarios to the holdings that are left alone.

    A Current weight is typed as a share of everything, so each one becomes a share of what remains.
    """
    alone = [company for company in inputs.companies if is_left_alone(company)]
    if not (alone or inputs.left_alone):
        return inputs
    whole = inputs.settings.portfolio_value
    held = [company for company in alone if company.shares_held or _typed_weight(company)]
    left_alone = [*(LeftAlone(company.name, _value(company, whole)) for company in held), *inputs.left_alone]
    moved = replace(inputs, left_alone=tuple(left_alone))
    remaining = 1 - (value_left_alone(moved) / whole if whole else math.fsum(map(_typed_weight, held)))
    companies = [
        replace(company, current_weight=company.current_weight / remaining)
        if company.current_weight and remaining > 0
        else company
        for company in inputs.companies
        if not is_left_alone(company)
    ]
    return replace(moved, companies=tuple(companies))


def value_left_alone(inputs: Inputs) -> float:
    return math.fsum(holding.value or 0.0 for holding in inputs.left_alone)


def stated_capital(inputs: Inputs) -> float | None:
    """Returns Portfolio value less the holdings that are left alone, or None if it is blank."""
    whole = inputs.settings.portfolio_value
    return None if whole is None else whole - value_left_alone(inputs)


def capital_of(inputs: Inputs) -> float | None:
    """Returns the capital, or None if no amount is given. The inputs must have been through `without_left_alone`."""
    cash, stated = inputs.settings.cash_held, stated_capital(inputs)
    if cash is None:
        return stated
    return cash + math.fsum(_value(company, stated) or 0.0 for company in inputs.companies)


def _typed_weight(company: Company) -> float:
    """Returns the company's Current weight, or zero if its shares take the place of that."""
    return float(company.current_weight or 0) if company.shares_held is None else 0.0


def _value(company: Company, whole: float | None) -> float | None:
    """Returns a holding's value in the portfolio's currency, or None for a weight of an unknown `whole`."""
    if company.shares_held is not None:
        return company.shares_held * (share_cost(company) or 0.0)
    return None if whole is None else _typed_weight(company) * whole


def check_capital(inputs: Inputs) -> Iterator[Problem]:
    """Checks that the amounts agree and leave some capital. The settings and holdings must each be sound."""
    settings = inputs.settings
    by_weight = [company for company in inputs.companies if _typed_weight(company)]
    if by_weight and settings.portfolio_value is None:
        yield from _check_weights_alone(inputs, by_weight)
        return
    sized = without_left_alone(inputs)
    capital, stated, outside = capital_of(sized), stated_capital(sized), value_left_alone(sized)
    if capital is None:
        return
    cash, whole = settings.cash_held, settings.portfolio_value
    if cash is not None and whole is not None and abs(capital + outside - whole) > _AGREE_WITHIN * whole:
        message = (
            f"Portfolio value is {money(whole)}, but Cash held of {money(cash)} and holdings of "
            f"{money(capital + outside - cash)} add up to {money(capital + outside)}; "
            "clear Portfolio value, so that capital follows the prices, or correct whichever is out of date"
        )
        yield Problem(message, subject=Subject("settings", "portfolio_value"))
    elif stated is not None and stated <= 0:
        message = (
            f"Portfolio value is {money(stated + outside)}, and the holdings that are left alone take "
            f"{money(outside)} of it, which leaves no capital; make it the value of everything, those included"
        )
        yield Problem(message, subject=Subject("settings", "portfolio_value"))
    elif cash is not None and capital <= 0:
        message = (
            f"Cash held of {money(cash)} and holdings of {money(capital - cash)} leave no capital to allocate; "
            "correct Cash held, or fill in Shares held"
        )
        yield Problem(message, subject=Subject("settings", "cash_held"))


def _check_weights_alone(inputs: Inputs, by_weight: list[Company]) -> Iterator[Problem]:
    """Checks the holdings that are given as weights, where no Portfolio value turns them into amounts."""
    alone = [company for company in by_weight if is_left_alone(company)]
    if inputs.settings.cash_held is not None:
        message = (
            "Cash held is added to the value of your holdings, but there is only a Current weight for "
            f"{listed([quoted(company.name) for company in by_weight])}; "
            "give Shares held and a Price, or set Portfolio value in place of Cash held"
        )
        yield Problem(message, subject=Subject("settings", "cash_held"))
    elif math.fsum(map(_typed_weight, alone)) >= 1:
        message = "the holdings that are left alone add up to 100% or more, which leaves no capital; lower a weight"
        yield Problem(message, subject=Subject("companies", alone[0].name, "current_weight"))
