"""Why each company has the weight it has, in a few words. Each is read from the optimum's reduced costs."""

from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import numpy as np

from ..errors import CharlieError
from ..solver.certificate import Optimum
from ..solver.convex import PROVEN
from ..solver.limits import TIGHT, Drawdown, Leverage, Limit, MaxHoldings, SectorCap, Solvency, Turnover
from ..solver.solve import Solution, solve
from ..solver.task import Task
from .case import WHAT_IF_BUDGET
from .charges import Charges

_NOISE = 1e-9
_COST = "not worth the cost of trading"
_TURNOVER = "Max turnover reached"


class Reasons:
    """`of` gives the reason for a company, by its place in the task."""

    def __init__(self, task: Task, solution: Solution) -> None:
        optimum, constraints = solution.optimum, solution.constraints
        self.task, self.limits, self.constraints, self.optimum = task, solution.limits, constraints, optimum
        self.solution = solution
        self.weights, self.reduced = optimum.weights, optimum.reduced_costs(constraints)
        self.lower, self.upper = task.box()
        self.means = task.market.means @ task.market.states
        self.reached = [limit for limit in self.limits if limit.is_reached(task, self.weights)]
        self.full = {
            index
            for limit in self.reached
            if isinstance(limit, SectorCap)
            for index in task.bounds.sectors[limit.sector][1].tolist()
        }
        # At the edge of ruin it is solvency that uses up the capital, a hair before Max leverage would.
        self.is_spent = any(isinstance(one, Leverage) and one.slack(task, self.weights) < 1e-6 for one in self.limits)
        self.charges = optimum.multipliers[:, None] * constraints.columns(self.weights, True)
        self.free = [self.reduced.before_trading(self.weights, up) for up in (True, False)]

        # What a first unit would add: were trading free, after its cost, and after the turnover it uses too.
        charges, idle, zeros = Charges(solution), self.weights == 0, np.zeros(len(self.weights))
        cost, turnover = task.trading.slopes(self.weights, True) if task.trading else (zeros, zeros)
        costed = constraints.long + constraints.on_cost[:, None] * cost
        self.net = optimum.gradient - optimum.cost_of_cash * cost
        self.if_free = self.if_unlimited = self.first_unit = optimum.gradient - charges.of(constraints.long, idle)
        if task.trading:
            self.if_unlimited = self.net - charges.of(costed, idle)
            self.first_unit = self.net - charges.of(costed + constraints.on_turnover[:, None] * turnover, idle)

    def of(self, index: int) -> str:
        weight = self.weights[index]
        if not weight:
            return self._not_held(index)
        if stays := self._staying(index):
            return stays
        if weight >= self.upper[index] - TIGHT:
            return "at its cap"
        if weight <= self.lower[index] + TIGHT:
            return "at its Min weight"
        if weight == self.task.settings.min_position:
            return "at Min position"
        return self._held(index)

    def _staying(self, index: int) -> str | None:
        """For a holding that would move if trading were free and unlimited."""
        trading, weight = self.task.trading, self.weights[index]
        if not trading or weight != trading.today[index]:
            return None
        rising = self.free[0][index] if weight < self.constraints.upper[index] else 0.0
        falling = -self.free[1][index] if weight > self.constraints.lower[index] else 0.0
        gain, cost = max((rising, trading.buy[index]), (falling, trading.sell[index]))
        if gain > self.reduced.per_cost * cost + _NOISE:
            return _TURNOVER
        return _COST if cost and (gain > _NOISE or self.lower[index] < weight < self.upper[index]) else None

    def _held(self, index: int) -> str:
        """For a weight that is at no bound: the limit that pushes on it hardest, if any does."""
        weight, mean, gradient = self.weights[index], self.means[index], self.optimum.gradient[index]
        if weight < 0 and mean < 0:
            return "short: expected to lag cash"
        if weight * mean <= 0 and weight * gradient > -_NOISE:
            return "a hedge" if weight > 0 else "short: a hedge"
        if index in self.full:
            return "sector full"
        charged = self._charged(index)
        if self.optimum.drawdown_multiplier:
            charged = [limit for limit in self.limits if isinstance(limit, Drawdown)] + charged
        if named := [limit for limit in charged if not self._is_capital(limit)]:
            return _TURNOVER if isinstance(named[0], Turnover) else f"set by {_name(named[0])}"
        trading = self.task.trading
        if weight * gradient < -_NOISE and trading and abs(weight) < abs(trading.today[index]):
            return "the rest is not worth the cost of trading"
        if charged:
            return "its share of limited capital" if weight > 0 else "short: it pays for others"
        return (
            "gain, risk and cost in balance"
            if trading and trading.costs(self.weights)[index]
            else "gain and risk in balance"
        )

    def _not_held(self, index: int) -> str:
        """The first thing that keeps it out, from its own prospects to the room that others take."""
        mean, settings = self.means[index], self.task.settings
        if mean <= 0:
            return "expected to lose" if mean + settings.cash_return < -1e-12 else "no better than cash"
        if self.upper[index] <= TIGHT:
            return "at its cap"
        if self.upper[index] < (settings.min_position or 0):
            return "its cap is under Min position"
        if self.first_unit[index] > _NOISE:
            if self._wants_a_place(index):
                return "Max holdings reached"
            if settings.min_position:
                return "too small for Min position"
        if self.task.trading and self.if_unlimited[index] > _NOISE:
            return _TURNOVER
        gradient = self.optimum.gradient[index]
        if self.task.trading and (self.if_free[index] > _NOISE or gradient > _NOISE >= self.net[index]):
            return _COST
        if gradient <= _NOISE:
            return "too risky under Drawdown" if self.optimum.drawdown_multiplier else "adds more risk than gain"
        if index in self.full:
            return "sector full"
        capital = self.charges[[self._is_capital(limit) for limit in self.constraints.owners], index].sum()
        others = [*self._charged(index), *(limit for limit in self.reached if limit in self.constraints.owners)]
        others = [one for one in others if not (self._is_capital(one) or isinstance(one, Turnover | SectorCap))]
        return f"kept out by {_name(others[0])}" if others and gradient > capital + _NOISE else "crowded out"

    def _wants_a_place(self, index: int) -> bool:
        """Whether it is Max holdings that keeps it out, and not Min position just behind that."""
        if not any(isinstance(limit, MaxHoldings) for limit in self.reached):
            return False
        if not (self.task.settings.min_position and (roomier := self._without_max_holdings)):
            return True
        relaxed = self.solution.relaxed or self.optimum
        gains = roomier.value > self.optimum.value + PROVEN
        return gains and bool(roomier.weights[index] or not relaxed.weights[index])

    @cached_property
    def _without_max_holdings(self) -> Optimum | None:
        task = self.task._replace(settings=replace(self.task.settings, max_holdings=None))
        with suppress(CharlieError):
            return solve(task, self.solution, WHAT_IF_BUDGET / 8).optimum
        return None

    def _charged(self, index: int) -> list[Limit]:
        """The limits that push on this company, hardest first."""
        sizes = np.abs(self.charges[:, index])
        return [self.constraints.owners[row] for row in np.argsort(-sizes, kind="stable") if sizes[row] > _NOISE]

    def _is_capital(self, limit: Limit) -> bool:
        return isinstance(limit, Leverage) or (self.is_spent and isinstance(limit, Solvency))


def _name(limit: Limit) -> str:
    return "the risk of ruin" if isinstance(limit, Solvency) else limit.label
