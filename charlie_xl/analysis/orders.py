"""Orders are in whole shares, and are chosen so that a run straight after them has nothing to add.

Costs shrink the capital, so a holding bought up to its cap would be over it a moment later. Rounding also leaves cash
that the next run would spend. Under a Trading cost we therefore make that next run ourselves, and fold its orders in.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats
from ..errors import CharlieError
from ..solver.limits import MaxHoldings, MinPosition, OwnBound, general_limits, own_limits
from ..solver.solve import Solution, solve
from ..solver.task import Task
from .checked import WHAT_IF_BUDGET
from .whole_shares import KEPT, Lots, WholeShares

NOT_WORTH_PLACING = 0.005  # Orders that add up to less than this share of capital are dropped.
_MOST_RERUNS = 8

Shares = dict[str, float]  # These are the shares to buy of each company that has a share price, negative to sell.


@dataclass(frozen=True)
class Move:
    """A move from today's weights to the targets. Both have every company, included or not."""

    task: Task
    now: Mapping[str, float]
    target: Mapping[str, float]
    sizes: Mapping[str, float]  # This is the weight of one share, where that is known.
    owned: Mapping[str, float]  # Closing each of those positions sells this many shares.

    def change(self, name: str) -> float:
        change = self.target[name] - self.now[name]
        return change if abs(change) > 1e-13 else 0.0

    def after(self, shares: Shares, name: str) -> float:
        """Returns a company's weight after these orders. One with no share price lands exactly on its target."""
        weight = self.now[name] + shares[name] * self.sizes[name] if name in self.sizes else self.target[name]
        return self.target[name] if abs(weight - self.target[name]) < 1e-13 else weight

    def weights(self, shares: Shares) -> Floats:
        """Returns the weights of the included companies (N,) after these orders."""
        return np.array([self.after(shares, name) for name in self.task.names])

    def nearest(self) -> Shares:
        """Returns the whole shares that come nearest to the targets within the limits."""
        closing = {name: 0.0 if self.target[name] else 0.0 - self.owned[name] for name in self.sizes}
        return self._rounded(closing, self.target, (name for name in self.sizes if self.target[name]))

    def worth_placing(self) -> tuple[Shares, bool]:
        """Returns the orders, and whether they were so small that only those which a limit needs are left."""
        shares = self.nearest()
        if not self._is_small(shares):
            return shares, False
        needed = self.needed()
        return (shares, False) if self.broken(needed) or needed == shares else (needed, True)

    def needed(self) -> Shares:
        """Returns the fewest shares that bring today's holdings within the limits."""
        task, (lower, upper) = self.task, self.task.box()
        if task.settings.min_position:
            lower = np.maximum(lower, task.least_positions())
        bounded = np.clip([self.now[name] for name in task.names], lower, upper)
        held = (name for name in self.sizes if self.target[name] and self.now[name])
        return self._rounded(dict.fromkeys(self.sizes, 0.0), dict(zip(task.names, bounded.tolist(), strict=True)), held)

    def _is_small(self, shares: Shares) -> bool:
        """Says whether the orders are too small to be worth their cost. Closing a position is always worth it."""
        closes = any(count and not self.target[name] for name, count in shares.items())
        turnover = math.fsum(abs(count) * self.sizes[name] for name, count in shares.items())
        return self.is_paid_in_shares and not closes and 0 < turnover < NOT_WORTH_PLACING

    @property
    def is_paid_in_shares(self) -> bool:
        """Says whether there is a Trading cost, and every trade is counted in shares."""
        is_counted = all(name in self.sizes for name in self.target if self.change(name))
        return bool(self.task.settings.trading_cost) and is_counted

    def _rounded(self, start: Shares, aims: Mapping[str, float], names: Iterable[str]) -> Shares:
        """Returns `start`, with each of `names` that has to move brought near its aim."""
        moving = {name for name in names if self.change(name)}
        free = [(at, name) for at, name in enumerate(self.task.names) if name in moving]
        if not free:
            return start
        own = (np.array([values[name] for _, name in free]) for values in (self.now, self.sizes, aims))
        lots = Lots(np.array([at for at, _ in free]), *own)
        counts = WholeShares(self._with_leftovers(start), lots, self.weights(start)).counts()
        return start | dict(zip([name for _, name in free], counts.tolist(), strict=True))

    def _with_leftovers(self, shares: Shares) -> Task:
        """Returns the task with less room, where what is left of a holding that is not included ties up capital."""
        settings = self.task.settings
        left = math.fsum(self.after(shares, name) for name in self.target.keys() - set(self.task.names))
        if settings.max_leverage is None or not left:
            return self.task
        return self.task._replace(settings=replace(settings, max_leverage=settings.max_leverage - left))

    def broken(self, shares: Shares) -> list[str]:
        """Returns the labels of the limits that these orders break."""
        task, after = self._with_leftovers(shares), self.weights(shares)
        # Closing a position that was given as a weight can leave part of a share. That is an error in the typed
        # weight, so it does not count as a holding.
        held = np.where([self.target[name] == 0 for name in task.names], 0.0, after * (np.abs(after) > KEPT))
        return [
            limit.label
            for limit in (*general_limits(task), *own_limits(task))
            if limit.slack(task, held if isinstance(limit, OwnBound | MinPosition | MaxHoldings) else after) < -KEPT
        ]

    def rerun(self, shares: Shares, near: Solution) -> "Move":
        """Returns the move that a run would find once these orders are filled and paid for, at the same prices."""
        task, trading = self.task, self.task.trading
        assert trading
        after = self.weights(shares)
        left = 1 - trading.cost(after)
        today = after / left
        trading = trading._replace(today=today, forced_cost=0.0, forced_turnover=0.0)
        task = task._replace(trading=trading, bounds=task.bounds.keeping(today))
        weights = solve(task, near, WHAT_IF_BUDGET).optimum.weights
        return Move(
            task,
            {name: self.after(shares, name) / left for name in self.now},
            dict.fromkeys(self.target, 0.0) | dict(zip(task.names, weights.tolist(), strict=True)),
            {name: size / left for name, size in self.sizes.items()},
            {name: count + shares[name] for name, count in self.owned.items()},
        )


def settled(move: Move, shares: Shares, solution: Solution) -> Shares:
    """Returns `shares` plus what the runs after them would order, as far as this run's own limits allow."""
    if not (move.is_paid_in_shares and any(shares.values())):
        return shares
    for _ in range(_MOST_RERUNS):
        try:
            rerun = move.rerun(shares, solution)
        except CharlieError:
            break
        total = _folded(move, shares, rerun.worth_placing()[0]) or _folded(move, shares, rerun.needed())
        if total is None or total == shares:
            break
        shares = total
    return shares


def _folded(move: Move, shares: Shares, more: Shares) -> Shares | None:
    """Returns both sets of orders as one, or None if that would break a limit or trade a company with no target."""
    total = {name: count + more[name] for name, count in shares.items()}
    if any(count and not move.target[name] for name, count in more.items()):
        return None
    return total if set(move.broken(total)) <= set(move.broken(shares)) else None
