"""This is the solver's entry point: a problem goes in, and a proven optimum or an explanation comes out."""

from typing import NamedTuple

from .branch_and_bound import BUDGET, BranchAndBound
from .certificate import Optimum
from .constraints import Constraints, constraints_of
from .convex import ConvexSolver
from .explain import explain_conflict, explain_runaway
from .feasible import Conflict
from .limits import Drawdown, HoldingsRule, Limit, general_limits
from .newton import Runaway
from .task import Task
from .ties import break_ties


class Solution(NamedTuple):
    """An optimum, and the limits that it was found under."""

    optimum: Optimum
    constraints: Constraints  # After a search over holdings, these have the choice of companies fixed.
    limits: list[Limit]  # The companies' own bounds are not among these.
    relaxed: Optimum | None = None  # This optimum broke Min position or Max holdings, which led to a search.
    work: float = 1  # Work is counted in runs of the working set.


def solve(task: Task, near: Solution | None = None, budget: float = BUDGET) -> Solution:
    """Returns the proven optimum of `task`, or raises an error that says why there is none.

    `near` is the solution of a similar task, to start from. `budget` bounds the work of a search over holdings.
    """
    limits = general_limits(task)
    constraints = constraints_of(task, limits)
    convex = ConvexSolver(task, next((limit for limit in limits if isinstance(limit, Drawdown)), None))
    try:
        found = _settled(task, constraints, convex.solve(constraints, near and (near.relaxed or near.optimum)))
        if all(rule.slack(task, found.weights) >= 0 for rule in limits if isinstance(rule, HoldingsRule)):
            return Solution(found, constraints, limits, None, convex.work)
        best, fixed = BranchAndBound(task, constraints, convex).run(near and near.optimum, found, budget)
        return Solution(_settled(task, fixed, best), fixed, limits, found, convex.work)
    except Conflict as conflict:
        raise explain_conflict(conflict, task) from None
    except Runaway as runaway:
        raise explain_runaway(runaway.weights, task) from None


def _settled(task: Task, constraints: Constraints, found: Optimum) -> Optimum:
    return found._replace(weights=constraints.snapped(break_ties(task.believed, constraints, found)))
