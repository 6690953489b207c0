"""From today's holdings to the target, in weights, amounts and whole shares."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from ..model.holdings import share_cost
from ..model.inputs import Company, Inputs

_DUST = 1e-9  # of capital: a difference this small is rounding, not a trade


class Trade(NamedTuple):
    name: str
    now: float
    target: float
    value: float | None  # to buy; negative to sell
    shares: float | None
    cost: float | None  # of one share, in the portfolio's currency


def trades(inputs: Inputs, now: Mapping[str, float], target: Mapping[str, float]) -> list[Trade]:
    capital = inputs.settings.portfolio_value
    if not now:
        return []
    found = []
    for company in inputs.companies:
        have, want = now[company.name], target[company.name]
        value = None if capital is None else (want - have) * capital * (abs(want - have) > 1e-13) + 0.0
        cost = share_cost(company)
        shares = None
        if capital is not None and value is not None and cost is not None:
            shares = _whole_shares(company, value, have * capital / cost, cost, want < 0, _DUST * capital)
        found.append(Trade(company.name, have, want, value, shares, cost))
    return _within_budget(found, _DUST * (capital or 0))


def _whole_shares(company: Company, value: float, owned: float, cost: float, short: bool, dust: float) -> float:
    """Rounding down buys less and sells more, so it never needs more cash than the exact trade."""
    rounding = min(dust / cost, 1e-9 * max(abs(value / cost), 1))
    shares = math.floor(value / cost + rounding)
    if short or shares + owned >= 0:
        return shares
    # Selling out must not go short.
    held = company.shares_held
    return math.ceil(-owned - rounding) if held is None else -int(held) if held == int(held) else -held


def _within_budget(found: list[Trade], dust: float) -> list[Trade]:
    """A sale that stopped at the last whole share raises a little less: take that off the purchases."""
    short_by = math.fsum((t.shares or 0) * t.cost - t.value for t in found if t.cost and t.value is not None)
    for index in sorted(range(len(found)), key=lambda index: found[index].cost or 0):
        trade = found[index]
        if short_by > dust and trade.cost and trade.shares and trade.shares > 0:
            fewer = min(math.floor(trade.shares), math.ceil(short_by / trade.cost))
            found[index] = trade._replace(shares=trade.shares - fewer)
            short_by -= fewer * trade.cost
    return found
