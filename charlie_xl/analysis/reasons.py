"""This module says in a few words why each company has the weight that it has.

The optimum's reduced costs say which limits to suspect. One is named only once solving without it has moved the
company's weight.
"""

import numpy as np

from ..solver.limits import (
    TIGHT,
    Drawdown,
    HoldingsRule,
    Leverage,
    Limit,
    MaxHoldings,
    MaxWeight,
    MinPosition,
    OwnBound,
    SectorCap,
    Solvency,
    Turnover,
    own_limits,
)
from ..solver.solve import Solution
from ..solver.task import Task
from .binding import MOST_RESOLVED
from .blame import MOVED, Blame

_NOISE = 1e-9
_ROUNDING = 1e-12
_COST = "not worth the cost of trading"
_REACHED = {Turnover: "Max turnover reached", MaxHoldings: "Max holdings reached", SectorCap: "sector full"}


class Reasons:
    """The reasons for one solution's weights."""

    def __init__(self, task: Task, solution: Solution) -> None:
        optimum, constraints = solution.optimum, solution.constraints
        self.task, self.solution, self.optimum, self.weights = task, solution, optimum, optimum.weights
        self.blame = Blame(task, solution)
        self.lower, self.upper = task.box()
        self.means = task.believed.means @ task.believed.states
        self.reached = {limit for limit in solution.limits if limit.is_reached(task, self.weights)}
        self.general = [one for one in solution.limits if one in self.blame.liftable and not isinstance(one, SectorCap)]
        self.sectors = {
            index: limit
            for limit in solution.limits
            if isinstance(limit, SectorCap)
            for index in task.bounds.sectors[limit.sector][1].tolist()
        }
        # At the edge of ruin it is solvency that uses up the capital, a hair before Max leverage would.
        leverage = [limit for limit in solution.limits if isinstance(limit, Leverage)]
        self.is_spent = any(limit.slack(task, self.weights) < 1e-6 for limit in leverage)
        self.charges = optimum.multipliers[:, None] * constraints.columns(self.weights, True)
        self.least = max(task.settings.min_position or 0, TIGHT)
        self.barring = self._barring_caps()

    def _barring_caps(self) -> dict[int, Limit]:
        """Returns the caps too low for any position. Each company's own takes a solve, so only the best are tried."""
        barred = np.flatnonzero((self.upper < self.least) & ~self.task.bounds.kept).tolist()
        if not barred:
            return {}
        own = {limit.index: limit for limit in own_limits(self.task) if isinstance(limit, OwnBound) and limit.is_cap}
        best = sorted(own.keys() & set(barred), key=lambda index: (-self.means[index], index))[:MOST_RESOLVED]
        general = [limit for limit in self.solution.limits if isinstance(limit, MaxWeight)]
        return {index: general[0] for index in barred if index not in own} | {index: own[index] for index in best}

    def of(self, index: int) -> str:
        """Returns the reason for a company, by its place in the task."""
        weight = self.weights[index]
        if self.task.bounds.kept[index]:
            return "kept, as you asked"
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
        """Returns the reason for a holding that is not traded, if it would be were trading free or unlimited."""
        trading = self.task.trading
        if not trading or self.weights[index] != trading.today[index]:
            return None
        turnover = [limit for limit in self.general if isinstance(limit, Turnover)]
        if self.blame.first([limit for limit in turnover if limit in self.reached], index, abs):
            return _REACHED[Turnover]
        if trading.sell[index] and abs(self.blame.moves(turnover, free=True)[index]) > MOVED:
            return _COST
        return None

    def _held(self, index: int) -> str:
        """Returns the reason for a weight that is at no bound."""
        weight, mean, gradient = self.weights[index], self.means[index], self.optimum.gradient[index]
        if weight < 0 and mean < 0:
            return "short: expected to lag cash"
        if weight * mean <= 0 and weight * gradient > -_NOISE:
            return "a hedge" if weight > 0 else "short: a hedge"
        pushing = self._pushing(index)
        if self.blame.first([limit for limit in pushing if isinstance(limit, SectorCap)], index):
            return _REACHED[SectorCap]
        if limit := self.blame.first([one for one in pushing if not isinstance(one, SectorCap | Solvency)], index, abs):
            return _REACHED.get(type(limit), f"set by {limit.label}")
        if pushing:
            return "set by the risk of ruin" if isinstance(pushing[0], Solvency) else "the best size within your limits"
        return self._unhindered(index)

    def _unhindered(self, index: int) -> str:
        """Returns the reason for a weight on which no limit pushes, unless it is the limit on capital."""
        weight, trading = self.weights[index], self.task.trading
        if trading and weight * self.optimum.gradient[index] < -_NOISE and abs(weight) < abs(trading.today[index]):
            return "the rest is not worth the cost of trading"
        if self._charged(index):
            return "fully invested: more means less of another" if weight > 0 else "short: it funds other holdings"
        if trading and trading.costs(self.weights)[index]:
            return "gain, risk and cost in balance"
        if trading and weight == trading.today[index] and abs(self.optimum.gradient[index]) > _NOISE:
            return "the best size within your limits"
        return "gain and risk in balance"

    def _not_held(self, index: int) -> str:
        """Returns the first thing that keeps a company out, from its own prospects to the room that others take."""
        mean, trading = self.means[index], self.task.trading
        if mean <= _ROUNDING:
            return "expected to lose" if mean + self.task.settings.cash_return < -_ROUNDING else "no better than cash"
        if self.upper[index] < self.least:
            return self._barred(index)
        if limit := self.blame.first(self._suspects(index), index):
            return self._kept_out_by(limit)
        if trading and not trading.today[index] and self.blame.moves(free=True)[index] > MOVED:
            return _COST
        return self._outdone(index)

    def _barred(self, index: int) -> str:
        """Returns the reason for a company whose cap leaves no room for a position."""
        if index not in self.barring:
            return "no room within your limits"
        if self.blame.first([self.barring[index]], index):
            return "at its cap" if self.upper[index] <= TIGHT else "its cap is under Min position"
        if limit := self.blame.first(self._suspects(index), index):
            return self._kept_out_by(limit)
        return self._outdone(index)

    def _outdone(self, index: int) -> str:
        """Returns the reason for a company that no single limit keeps out."""
        gradient, pushing = self.optimum.gradient[index], self._pushing(index)
        if gradient <= _NOISE and not self.optimum.drawdown_multiplier:
            return "adds more risk than gain"
        if self.is_spent and not pushing:
            return "crowded out"
        if pushing and all(isinstance(limit, Solvency) for limit in pushing):
            return "kept out by the risk of ruin"
        lifted = self.blame.liftable | {self.barring[index]} if index in self.barring else self.blame.liftable
        move = self.blame.moves(lifted, free=True)[index]
        if move > MOVED:
            return "kept out by your settings together"
        return "other holdings come first" if move <= MOVED else "no room within your limits"

    def _kept_out_by(self, limit: Limit) -> str:
        if isinstance(limit, Drawdown):
            return "too risky under Drawdown"
        if isinstance(limit, MinPosition):
            return "too small for Min position"
        if limit in self.reached and type(limit) in _REACHED:
            return _REACHED[type(limit)]
        return f"kept out by {limit.label}"

    def _suspects(self, index: int) -> list[Limit]:
        """Returns the limits that may keep a company out, the most telling first.

        After a search over holdings, a limit with room to spare may still have ruled out a better choice of companies.
        """
        sector = [self.sectors[index]] if index in self.sectors else []
        limits = [limit for limit in (*self.general, *sector) if self.solution.relaxed or limit in self.reached]
        rules = [limit for limit in reversed(limits) if isinstance(limit, HoldingsRule) and self.solution.relaxed]
        pushing = [limit for limit in self._pushing(index) if limit in limits]
        return list(dict.fromkeys([*rules, *pushing, *(one for one in limits if not isinstance(one, HoldingsRule))]))

    def _pushing(self, index: int) -> list[Limit]:
        """Returns the limits other than capital that push on a company: its sector, Drawdown, and then the hardest."""
        sector = [self.sectors[index]] if self.sectors.get(index) in self.reached else []
        drawdown = [one for one in self.general if isinstance(one, Drawdown) and self.optimum.drawdown_multiplier]
        charged = [limit for limit in self._charged(index) if not self._is_capital(limit)]
        return [*sector, *drawdown, *charged]

    def _charged(self, index: int) -> list[Limit]:
        """Returns the limits whose rows charge this company, hardest first."""
        sizes, owners = np.abs(self.charges[:, index]), self.solution.constraints.owners
        return [owners[row] for row in np.argsort(-sizes, kind="stable") if sizes[row] > _NOISE]

    def _is_capital(self, limit: Limit) -> bool:
        return isinstance(limit, Leverage) or (self.is_spent and isinstance(limit, Solvency))
