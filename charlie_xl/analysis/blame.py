"""This module finds which limit is to blame for a company's weight, by solving again without it.

A multiplier cannot tell. It says that a limit pushes on a company here, but without that limit the other holdings
would grow, and might leave the company no more room than it has now.
"""

from collections.abc import Callable, Iterable

import numpy as np

from ..arrays import Floats
from ..errors import CharlieError
from ..solver.convex import PROVEN
from ..solver.limits import Leverage, Limit, MaxWeight, Solvency
from ..solver.solve import Solution, solve
from ..solver.task import Task
from .checked import WHAT_IF_BUDGET

MOVED = 1e-6  # A smaller change of weight is no ground for blame.


class Blame:
    """Each limit is lifted at most once, however many companies ask about it, and only when one does."""

    def __init__(self, task: Task, solution: Solution) -> None:
        self.task, self.solution = task, solution
        # Limits on capital only share it out, and solvency cannot be lifted.
        self.liftable = frozenset(
            one for one in solution.limits if not isinstance(one, Leverage | MaxWeight | Solvency)
        )
        self._moves: dict[tuple[frozenset[Limit], bool], Floats] = {}

    def moves(self, limits: Iterable[Limit] = (), free: bool = False) -> Floats:
        """Returns how each weight changes (N,) without `limits`, and if `free`, without costs and tax too.

        All are NaN where there is then no proven optimum, so that no comparison lays any blame.
        """
        trading = self.task.trading
        key = (frozenset(limits), bool(free and trading and not trading.is_free))
        if key not in self._moves:
            self._moves[key] = self._weights_without(*key) - self.solution.optimum.weights
        return self._moves[key]

    def first(self, suspects: Iterable[Limit], index: int, size: Callable[[float], float] = float) -> Limit | None:
        """Returns the first limit without which the company gets more. With `abs` as `size`, less counts too."""
        return next((limit for limit in suspects if size(self.moves([limit])[index]) > MOVED), None)

    def _weights_without(self, limits: frozenset[Limit], free: bool) -> Floats:
        task = self.task
        for limit in limits:
            task = limit.lifted(task) or task
        if free and task.trading:
            task = task._replace(trading=task.trading.free())
        if task is self.task:
            return self.solution.optimum.weights
        unknown = np.full(len(task.names), np.nan)
        try:
            found = solve(task, self.solution, WHAT_IF_BUDGET).optimum
        except CharlieError:
            return unknown
        return found.weights if found.gap <= PROVEN else unknown
