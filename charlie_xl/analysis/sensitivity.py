"""This module shows how far each large holding's weight rests on its price and on the investor's odds."""

from typing import NamedTuple

import numpy as np

from .. import progress
from ..errors import CharlieError, InputError
from ..model.scenarios import more_pessimistic
from ..solver.convex import PROVEN
from ..solver.solve import Solution, solve
from ..solver.task import Task
from .checked import WHAT_IF_BUDGET, CheckedInputs, repriced

LARGEST = 30
PRICE_MOVES = {"price_down": 0.9, "price_up": 1.1}


class Sensitivity(NamedTuple):
    """One holding's weight, and what it becomes under each change."""

    name: str
    weight: float
    weights: dict[str, float | None]  # Each change has a weight, or None where the changed input has no answer.
    failures: dict[str, str]  # These say why a change has no answer.
    proven: bool

    @property
    def fragile(self) -> bool:
        """A weight is fragile if one change moves it by half of itself, and by two points or more."""
        moves = [abs(other - self.weight) for other in self.weights.values() if other is not None]
        return max(moves, default=0.0) >= max(abs(self.weight) / 2, 0.02) - 1e-12


def sensitivities(checked: CheckedInputs, task: Task, solution: Solution) -> list[Sensitivity]:
    """Returns a row for each of the largest holdings, largest first."""
    weights = solution.optimum.weights
    largest = np.argsort(-np.abs(weights).round(12), kind="stable")[: min(LARGEST, np.count_nonzero(weights))]
    rows = []
    for index in progress.each("Sensitivity", largest.tolist()):
        company = checked.companies[index]  # It keeps any unknown downside, even at a higher price.
        changes = {key: repriced(company, ratio) for key, ratio in PRICE_MOVES.items()}
        changes["more_pessimistic"] = more_pessimistic(company, 0.05, checked.states)
        row = Sensitivity(company.name, float(weights[index]), dict.fromkeys(changes), {}, True)
        for key, changed in changes.items():
            valid = checked.with_downside(changed)
            if valid is None:
                row.failures[key] = "no downside left"
                continue
            try:
                found = solve(checked.changed(task, index, valid), solution, WHAT_IF_BUDGET).optimum
            except CharlieError as error:
                row.failures[key] = "no valid optimum" if isinstance(error, InputError) else "not proven"
            else:
                row.weights[key] = float(found.weights[index])
                row = row._replace(proven=row.proven and found.gap <= PROVEN)
        rows.append(row)
    return rows
