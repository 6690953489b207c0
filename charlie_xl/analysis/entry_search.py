"""Entry prices that the multipliers cannot give, found by solving again.

Under Min position or Max holdings a newcomer changes the choice of companies. And for a holding that is sold out,
the price moves today's weight and the tax. At a corner of the limits, the multipliers may not settle it.
"""

import math
from collections.abc import Callable

import numpy as np

from ..arrays import Floats
from ..errors import CharlieError, SolverError
from ..solver.limits import HoldingsRule
from ..solver.solve import PROVEN, Solution, solve
from ..solver.task import Task
from .case import WHAT_IF_BUDGET, Case, repriced

BUDGET = 3000  # convex solves, for all companies together
_PRECISION = 1e-5
_HELD = 1e-9  # a smaller weight may be rounding


class EntrySearch:
    def __init__(self, case: Case, task: Task, solution: Solution) -> None:
        self.case, self.task, self.solution, self.work = case, task, solution, 0

    def factor(self, index: int, guess: float) -> float | None:
        """Today's price over the entry price. None unless solving on both sides of it has proven it."""
        if self.solution.optimum.gap > PROVEN:
            return None
        try:
            return self._search(index, max(guess, 1.0) if guess < math.inf else 1.0)
        except CharlieError:
            return None

    def _search(self, index: int, guess: float) -> float | None:
        low = 1.0
        for stride in (1.02, 1.3, 2, 5, 50):
            if (rival := self._solve(self._at(index, high := guess * stride))).optimum.weights[index] > _HELD:
                break
            low = high
        else:
            return None
        while high > low:
            # With the rival's companies fixed each step is quick. A full search then looks for an earlier rival.
            high = _bisect(lambda factor, rival=rival: self._beats(index, factor, rival), low, high)  # type: ignore[misc]
            before = max(high / (1 + 5 * _PRECISION), low)
            if (rival := self._solve(self._at(index, before))).optimum.weights[index] <= _HELD:
                return (
                    high
                    if self._solve(self._at(index, high * (1 + 5 * _PRECISION))).optimum.weights[index] > _HELD
                    else None
                )
            high = before
        return None

    def _at(self, index: int, factor: float) -> Task:
        company = repriced(self.case.companies[index], 1 / factor)
        return self.case.changed(self.task, index, self.case.with_downside(company) or company)

    def _solve(self, task: Task) -> Solution:
        if self.work > BUDGET:
            raise SolverError("the budget is spent")
        solution = solve(task, self.solution.optimum, WHAT_IF_BUDGET)
        self.work += solution.work
        if solution.optimum.gap > PROVEN:
            raise SolverError("the search was cut short")
        return solution

    def _beats(self, index: int, factor: float, rival: Solution) -> bool:
        task, ours = self._at(index, factor), self.solution.optimum
        if not any(isinstance(limit, HoldingsRule) for limit in self.solution.limits):
            return bool(self._solve(task).optimum.weights[index] > _HELD)
        try:
            theirs = self._solve(_holding(task, rival.optimum.weights)).optimum
        except CharlieError:  # at this price the limits rule that choice out
            return False
        if task.trading and task.trading.today[index]:
            ours = self._solve(_holding(task, ours.weights)).optimum
        return bool(theirs.weights[index] > _HELD and theirs.value > ours.value - 1e-13)


def _holding(task: Task, weights: Floats) -> Task:
    """With just the companies that `weights` hold."""
    lower, upper = task.box()
    lower = np.where(weights != 0, np.maximum(lower, task.settings.min_position or 0.0), 0.0)
    return task._replace(bounds=task.bounds._replace(own_lower=lower, own_upper=np.where(weights != 0, upper, 0.0)))


def _bisect(holds: Callable[[float], bool], low: float, high: float) -> float:
    while high > low * (1 + _PRECISION):
        middle = math.sqrt(low * high)
        low, high = (low, middle) if holds(middle) else (middle, high)
    return high
