"""Brute force with the cost of trading, by another road than the solver's: purchases and sales are the unknowns."""

import warnings

import numpy as np
from scipy.optimize import linprog, minimize

from .brute import Listed, weight_today


def listed_for(problem):
    s = problem.settings
    is_costed = (s.trading_cost, s.tax_rate, s.max_turnover) != (None, None, None)
    return (Costed if is_costed else Listed)(
        [c for c in problem.companies if c.include], *problem[1:], problem.companies
    )


def cost_of(company, settings, change):
    """Of moving this company's weight by `change`."""
    rate = settings.trading_cost or 0
    if settings.trading_cost is not None and company.trading_cost is not None:
        rate = company.trading_cost
    if change < 0 and company.cost_basis is not None:
        rate += (settings.tax_rate or 0) * max(company.price - company.cost_basis, 0) / company.price
    return rate * abs(change)


class Costed(Listed):
    def __init__(self, companies, settings, states=None, sectors=None, everyone=()):
        super().__init__(companies, settings, states, sectors)
        self.today = np.array([weight_today(c, settings) for c in companies])
        closed = [(c, -weight_today(c, settings)) for c in everyone if not c.include]
        self.fixed = sum(cost_of(c, settings, change) for c, change in closed)
        self.turned = sum(abs(change) for _, change in closed)

    def cost(self, weights):
        changes = np.asarray(weights) - self.today
        return self.fixed + sum(cost_of(c, self.settings, d) for c, d in zip(self.companies, changes, strict=True))

    def slacks(self, weights):
        slacks = super().slacks(weights)
        if self.settings.max_turnover is not None:
            slacks["Max turnover"] = self.settings.max_turnover - self.turned - np.abs(weights - self.today).sum()
        return slacks

    def _best_within(self, box, rows, room):
        s, size, today = self.settings, len(box), self.today
        low, high = np.array(box).T
        both = np.hstack([np.eye(size), -np.eye(size)])
        rates = np.array([cost_of(c, s, side) for side in (1, -1) for c in self.companies])
        ranges = np.maximum(0, [[*(low - today), *(today - high)], [*(high - today), *(today - low)]]).T
        table, room = rows @ both + np.outer(self.on_cost, rates), room - rows @ today - self.on_cost * self.fixed
        if s.max_turnover is not None:
            table, room = np.vstack([table, np.ones(2 * size)]), np.append(room, s.max_turnover - self.turned)
        inner = linprog(
            [0] * 2 * size + [-1], np.column_stack([table, np.ones(len(room))]), room, bounds=[*ranges, (-1, 0.01)]
        )
        if inner.status or inner.x[-1] < -1e-10:
            return None
        safe = np.clip(inner.x[:-1], *ranges.T)
        gains, base = self.excess @ both - self.cash * rates, self.excess @ today - self.cash * self.fixed

        def loss(trades):
            wealth = self.cash + (base + gains @ trades) / s.kelly_fraction
            floored = np.maximum(wealth, 1e-10)
            value = np.log(floored) + (wealth - floored) / floored
            return -self.chances @ value, -(self.chances / floored) @ gains / s.kelly_fraction

        def headroom(trades):
            wealth = np.maximum(self.cash + base + gains @ trades, 1e-300)
            terms = np.log(self.chances) - self.power * np.log(wealth)
            tilted = np.exp(terms - terms.max())
            return -(terms.max() + np.log(tilted.sum())) / self.power, (tilted / tilted.sum() / wealth) @ gains

        limits = [{"type": "ineq", "fun": lambda x: room - table @ x, "jac": lambda x: -table}]
        if self.power:
            limits.append({"type": "ineq", "fun": lambda x: headroom(x)[0], "jac": lambda x: headroom(x)[1]})
        found, trades = [safe], safe
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            for _ in range(4):
                options = {"ftol": 1e-16, "maxiter": 400}
                trades = minimize(
                    loss, trades, jac=True, method="SLSQP", bounds=ranges, constraints=limits, options=options
                ).x
                trades = np.clip(np.nan_to_num(trades), *ranges.T)
                found += [trades + share * (safe - trades) for share in (0, 1e-11, 1e-9, 1e-7)]
                trades = found[-1]
        portfolios = [np.clip(today + both @ x, low, high) for x in found if (table @ x - room).max() <= 1e-12]
        return max(
            (f for f in portfolios if not (self.power and self.moment(f) > 1e-12)), key=self.objective, default=None
        )
