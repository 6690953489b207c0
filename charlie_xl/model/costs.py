"""This module prices the trades from today's holdings. Weights and costs are shares of capital before trading."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Mask
from .holdings import current_weights, starts_from_today
from .inputs import Company, Inputs
from .settings import Settings


class Trading(NamedTuple):
    """Today's weights, and the price of leaving them."""

    today: Floats  # (N,)
    buy: Floats  # (N,) This is the cost of each unit bought.
    sell: Floats  # (N,) This is the cost of each unit sold, tax included.
    forced_cost: float  # This cost and the turnover below come from closing the holdings that are not included.
    forced_turnover: float

    def costs(self, weights: Floats) -> Floats:
        """Returns the cost of each company's trade. The last axis of `weights` is the companies."""
        change = weights - self.today
        costs: Floats = np.maximum(self.buy * change, -self.sell * change)
        return costs

    def cost(self, weights: Floats) -> float:
        return float(self.costs(weights).sum()) + self.forced_cost

    def turnover(self, weights: Floats) -> float:
        return float(np.abs(weights - self.today).sum()) + self.forced_turnover

    @property
    def is_free(self) -> bool:
        return not (self.sell.any() or self.forced_cost)

    def free(self) -> "Trading":
        """Returns the same holdings, with no cost and no tax on trading them."""
        nothing = np.zeros(len(self.today))
        return self._replace(buy=nothing, sell=nothing, forced_cost=0.0)

    def slopes(self, weights: Floats, up: Mask | bool) -> tuple[Floats, Floats]:
        """Returns the derivatives of cost and of turnover (N,), taken above `weights` where `up` and else below."""
        buying = np.where(up, weights >= self.today, weights > self.today)
        return np.where(buying, self.buy, -self.sell), np.where(buying, 1.0, -1.0)


def cost_rate(company: Company, settings: Settings) -> float:
    """Returns the cost of each unit traded. A company's own counts only if the setting Trading cost is given."""
    if settings.trading_cost is None:
        return 0.0
    return float(settings.trading_cost if company.trading_cost is None else company.trading_cost)


def tax_rate(company: Company, settings: Settings) -> float:
    """Returns the tax on each unit sold. A loss earns no credit."""
    if not settings.tax_rate or company.cost_basis is None:
        return 0.0
    return float(settings.tax_rate * max(0.0, 1 - company.cost_basis / company.price))


def trading_of(inputs: Inputs, companies: Sequence[Company]) -> Trading | None:
    """Returns the costs of trading `companies`, and of selling whatever else is held.

    It returns None if today's holdings have no bearing on the answer.
    """
    settings = inputs.settings
    if not starts_from_today(settings):
        return None
    held = current_weights(inputs)[0]
    today = [held.pop(company.name, 0.0) for company in companies]
    buy = np.array([cost_rate(company, settings) for company in companies])
    tax = [tax_rate(company, settings) if weight > 0 else 0.0 for company, weight in zip(companies, today, strict=True)]
    forced = [(company, held[company.name]) for company in inputs.companies if held.get(company.name)]
    return Trading(
        np.array(today),
        buy,
        buy + tax,
        sum(abs(w) * (cost_rate(company, settings) + tax_rate(company, settings) * (w > 0)) for company, w in forced),
        sum(abs(weight) for _, weight in forced),
    )
