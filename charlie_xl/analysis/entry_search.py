"""This module finds the entry prices that the multipliers cannot give, by solving again.

Under Min position or Max holdings a newcomer changes the choice of companies. And for a holding that is sold out,
the price moves today's weight and the tax. At a corner of the limits, many multipliers fit the optimum.
"""

import math
from collections.abc import Callable, Iterable
from functools import partial
from itertools import count

import numpy as np

from ..arrays import Floats
from ..errors import CharlieError, InputError, SolverError
from ..solver.convex import PROVEN
from ..solver.limits import HoldingsRule
from ..solver.solve import Solution, solve
from ..solver.task import Task
from .checked import WHAT_IF_BUDGET, CheckedInputs, repriced

BUDGET = 600  # All the searches together may take this many runs of the working set.
# An entry price is divided by each of these, to see that the company is still held.
FURTHER = (1.03, 1.1, 1.25, 1.5, 2, 3, 5, 10, 30)
_PRECISION = 1e-5
_MOST_SECANTS = 12
_STRIDES = (1.02, 1.3, 2, 5, 50)
# Where the choice of companies is free, the multipliers' guess is usually within this factor of the answer.
_NEAR = 1.002
_HELD = 1e-9  # A smaller weight may be rounding.


class EntrySearch:
    """Searches one company at a time, within one budget."""

    def __init__(self, checked: CheckedInputs, task: Task, solution: Solution) -> None:
        self.checked, self.task, self.solution, self.work = checked, task, solution, 0.0
        self.has_holdings_rule = any(isinstance(limit, HoldingsRule) for limit in solution.limits)

    def factor(self, index: int, guess: float) -> float | None:
        """Returns today's price over the entry price, or None unless solving on both sides of it has proven it."""
        if self.solution.optimum.gap > PROVEN:
            return None
        search = self._search_over_holdings if self.has_holdings_rule else self._search_by_weight
        try:
            return search(index, max(guess, 1.0) if guess < math.inf else 1.0)
        except CharlieError:
            return None

    def _bracket(self, index: int, factors: Iterable[float]) -> tuple[float, float, Solution] | None:
        """Lowers the price until the company is held. Returns the last two factors, and the solution that holds it."""
        low = 1.0
        for high in factors:
            rival = self._solve(self._at(index, high))
            if rival.optimum.weights[index] > _HELD:
                return low, high, rival
            low = high
        return None

    def _search_by_weight(self, index: int, guess: float) -> float | None:
        """Finds where the company's weight leaves zero. Each step is a full solve, so the last bracket is the proof."""
        if not (bracket := self._bracket(index, (guess * stride for stride in (_NEAR, *_STRIDES)))):
            return None
        low, high, rival = bracket

        def weight_at(factor: float) -> float:
            solution = rival if factor == high else self._solve(self._at(index, factor), rival)
            weight = float(solution.optimum.weights[index])
            return weight if weight > _HELD else 0.0

        factor = _root(weight_at, low, high, hint=math.sqrt(guess * high))
        return factor if self._stays_held(index, rival, factor) else None

    def _search_over_holdings(self, index: int, guess: float) -> float | None:
        """Finds the price at which a choice of companies that has this one first beats today's choice."""
        if not (bracket := self._bracket(index, (guess * stride for stride in _STRIDES))):
            return None
        low, high, rival = bracket
        while high > low:
            # With the rival's companies fixed each step is quick. A full search then looks for an earlier rival.
            high = _root(partial(self._lead, index, rival), low, high)
            before = max(high / (1 + 5 * _PRECISION), low)
            if (rival := self._solve(self._at(index, before))).optimum.weights[index] <= _HELD:
                return high if self._is_held_below(index, high) else None
            high = before
        return None

    def _is_held_below(self, index: int, factor: float) -> bool:
        """Says whether the company is held just below that price, and stays held at lower ones."""
        rival = self._solve(self._at(index, factor * (1 + 5 * _PRECISION)))
        return bool(rival.optimum.weights[index] > _HELD) and self._stays_held(index, rival, factor)

    def _stays_held(self, index: int, rival: Solution, factor: float) -> bool:
        """Says whether the company is still held far below that price, where Disagreement margin might put it out."""
        if not self.task.settings.disagreement_margin:
            return True
        return all(self._is_held(index, rival, factor * further) for further in FURTHER[1::2])

    def _is_held(self, index: int, rival: Solution, factor: float) -> bool:
        """Says whether the company is held at this factor.

        A lead among the rival's companies is quicker than a search, and is proof unless the company is held today.
        """
        if self.has_holdings_rule and not self._is_owned(index) and self._lead(index, rival, factor) > 0:
            return True
        return bool(self._solve(self._at(index, factor), rival).optimum.weights[index] > _HELD)

    def _is_owned(self, index: int) -> bool:
        """Says whether the company is held today, in a task where that matters."""
        trading = self.task.trading
        return bool(trading and trading.today[index]) or self.checked.price_moves_today(self.task, index)

    def _at(self, index: int, factor: float) -> Task:
        """Returns the task with one company's price divided by `factor`."""
        company = repriced(self.checked.companies[index], 1 / factor)
        return self.checked.changed(self.task, index, self.checked.with_downside(company) or company)

    def _solve(self, task: Task, near: Solution | None = None) -> Solution:
        if self.work > BUDGET:
            raise SolverError("the budget is spent")
        solution = solve(task, near or self.solution, WHAT_IF_BUDGET)
        self.work += solution.work
        if solution.optimum.gap > PROVEN:
            raise SolverError("the search was cut short")
        return solution

    def _lead(self, index: int, rival: Solution, factor: float) -> float:
        """Returns by how much the rival's choice of companies beats ours at this factor.

        It is exactly zero, and so gives no slope, where the rival's choice would not hold the company at all.
        """
        task, ours = self._at(index, factor), self.solution.optimum
        try:
            theirs = self._solve(_holding(task, rival.optimum.weights), rival._replace(relaxed=None)).optimum
        except InputError:  # At this price the limits rule that choice out.
            return 0.0
        if self._is_owned(index):
            ours = self._solve(_holding(task, ours.weights)).optimum
        lead = theirs.value - ours.value + 1e-13
        return lead if theirs.weights[index] > _HELD else 0.0


def _holding(task: Task, weights: Floats) -> Task:
    """Returns `task` confined to the companies that `weights` hold."""
    lower, upper = task.box()
    lower = np.where(weights != 0, np.maximum(lower, task.least_positions()), 0.0)
    return task._replace(bounds=task.bounds._replace(own_lower=lower, own_upper=np.where(weights != 0, upper, 0.0)))


def _root(rising: Callable[[float], float], low: float, high: float, hint: float = 0.0) -> float:
    """Returns a point just above where `rising` turns positive, trying `hint` first.

    It steps by secants where the function has a slope, and else by halving.
    """
    value = rising(high)
    points, guess = [(high, value)], hint
    for step in count():
        if high <= low * (1 + _PRECISION):
            break
        if len(points) > 1 and points[-1][1] != points[-2][1] and step < _MOST_SECANTS:
            (first, before), (second, after) = points[-2:]
            guess = second - after * (second - first) / (after - before)
            # The step lands just across the root from the last one, so that the bracket closes from both ends.
            guess *= 1 - _PRECISION / 3 if value > 0 else 1 + _PRECISION / 3
            if abs(guess / low - 1) < _PRECISION:  # The root is next to `low`, so one small step ends the search.
                guess = low * (1 + 0.9 * _PRECISION)
        trial = guess if low < guess < high else math.sqrt(low * high)
        value = rising(trial)
        low, high = (low, trial) if value > 0 else (trial, high)
        if value:
            points.append((trial, value))
    return high
