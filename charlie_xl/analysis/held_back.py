"""This module finds the weights that Disagreement margin holds back, as too far from the price to trust.

That margin trims nearly every weight a little. It is worth saying where it is wide, or where it has turned the weight
round, so that a better price would give a smaller one. Each claim is confirmed by solving without that company's share
of the margin.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..errors import CharlieError
from ..model.beliefs import disagreements_of
from ..model.estimates import estimates_of
from ..model.inputs import Company
from ..solver.believed_returns import believed_returns_of
from ..solver.convex import PROVEN
from ..solver.solve import Solution, solve
from ..solver.task import Task
from .blame import MOVED
from .checked import WHAT_IF_BUDGET, CheckedInputs, repriced
from .sensitivity import LARGEST, PRICE_MOVES, Sensitivity

WIDE = 0.4  # A disagreement is wide if it is as large as the whole of Caution's usual margin.
_NOTICEABLE = 0.001  # This is a share of capital.


class HeldBack(NamedTuple):
    """One company's weight is smaller because of its disagreement, either today or only at a price 10% better."""

    is_today: bool
    is_short: bool

    @property
    def cause(self) -> str:
        return f"{'downside' if self.is_short else 'upside'} too large to trust"


def held_back(
    checked: CheckedInputs, task: Task, solution: Solution, rows: Sequence[Sensitivity]
) -> dict[str, HeldBack]:
    """Returns the companies held back, among the holdings that `rows` vary and as many of the widest disagreements."""
    gaps = disagreements_of(estimates_of(checked.companies, checked.states, task.settings), task.settings)
    weights, varied = solution.optimum.weights, {row.name: row for row in rows}
    is_backed = (gaps * weights >= 0) & ((gaps > 0) | ((gaps < 0) & (task.box()[0] < 0)))
    widest = {j for j in np.argsort(-np.abs(gaps) * is_backed)[:LARGEST].tolist() if abs(gaps[j]) >= WIDE}
    found = {}
    for index in np.flatnonzero(is_backed).tolist():
        position = _Position(checked, task, solution, index, is_short=bool(gaps[index] < 0))
        is_turned = task.names[index] in varied and position.is_turned(varied[task.names[index]])
        is_today = (is_turned or index in widest) and position.is_smaller_today()
        if is_today or is_turned:
            found[task.names[index]] = HeldBack(is_today, position.is_short)
    return found


class _Position:
    """One company's size on the side that the investor backs, under changes to what is believed of it alone."""

    def __init__(self, checked: CheckedInputs, task: Task, solution: Solution, index: int, is_short: bool) -> None:
        self.checked, self.task, self.solution, self.index, self.is_short = checked, task, solution, index, is_short
        self.company, self.today = checked.companies[index], abs(solution.optimum.weights[index])

    def is_smaller_today(self) -> bool:
        return bool(self._size(self.company, is_trusted=True) > self.today + _NOTICEABLE)

    def is_turned(self, row: Sensitivity) -> bool:
        """Says whether a better price gives a smaller size, and it is the disagreement that makes it so."""
        change = "price_up" if self.is_short else "price_down"
        if (shown := row.weights[change]) is None or abs(shown) >= self.today - MOVED:
            return False
        better = repriced(self.company, PRICE_MOVES[change])
        better = self.checked.with_downside(better) or better
        # Untraded shares lose weight as their price falls. That is not distrust, so today's weights are held still.
        size = self._size(better, is_trusted=False) if self.task.trading else abs(shown)
        return bool(size < self.today - MOVED and self._size(better, is_trusted=True) > size + MOVED)

    def _size(self, company: Company, is_trusted: bool) -> float:
        """Returns the size, with no disagreement if `is_trusted`. It is NaN where there is no proven optimum."""
        task = self.task
        settings = replace(task.settings, disagreement_margin=None) if is_trusted else task.settings
        believed = task.believed.replacing(
            self.index, believed_returns_of([company], self.checked.states, settings, task.believed.cuts)
        )
        try:
            found = solve(task._replace(believed=believed), self.solution, WHAT_IF_BUDGET).optimum
        except CharlieError:
            return np.nan
        return float(found.weights[self.index]) * (-1 if self.is_short else 1) if found.gap <= PROVEN else np.nan
