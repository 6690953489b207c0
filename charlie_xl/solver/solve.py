"""The solver's one door: a problem goes in, and a proven optimum or an explanation comes out."""

from functools import partial
from typing import NamedTuple

import numpy as np

from . import start
from .branch_and_bound import NODE_BUDGET, BranchAndBound
from .certificate import Optimum
from .constraints import Constraints, constraints_of
from .drawdown import limit_drawdown
from .explain import explain_conflict, explain_runaway
from .feasible import Conflict, anchor, arbitrage
from .growth import Term
from .limits import Drawdown, HoldingsRule, Limit, general_limits
from .newton import Runaway
from .task import Task
from .ties import break_ties
from .working_set import maximise_over_all, unproven

PROVEN = 1e-9  # a wider gap comes with a warning
_USELESS = 1e-6  # and a wider one than this, unless a budget cut the search short, with no answer
_ABSURD = 1e3  # times capital: a proof that fails out here has met a hedge that all but cannot lose


class Solution(NamedTuple):
    optimum: Optimum
    constraints: Constraints  # after a search, with the choice of companies fixed
    limits: list[Limit]  # all but the companies' own
    relaxed: Optimum | None = None  # the optimum that broke Min position or Max holdings, and so led to a search
    work: int = 1  # convex solves


def solve(task: Task, near: Optimum | None = None, budget: int = NODE_BUDGET) -> Solution:
    """`near` is the optimum of a similar task, to start from."""
    limits = general_limits(task)
    constraints = constraints_of(task, limits)
    drawdown = next((limit for limit in limits if isinstance(limit, Drawdown)), None)
    relax, effort = partial(_relax, task, drawdown), 8 if drawdown else 1  # its multiplier takes about eight solves
    try:
        found = _settled(task, constraints, relax(constraints, near))
        if all(rule.slack(task, found.weights) >= 0 for rule in limits if isinstance(rule, HoldingsRule)):
            return Solution(found, constraints, limits, None, effort)
        search = BranchAndBound(task, constraints, relax)
        best, fixed = search.run(near, found, budget // effort)
        return Solution(_settled(task, fixed, best), fixed, limits, found, effort * (1 + search.solved))
    except Conflict as conflict:
        raise explain_conflict(conflict, task) from None
    except Runaway as runaway:
        raise explain_runaway(runaway.weights, task.names) from None


def _settled(task: Task, constraints: Constraints, found: Optimum) -> Optimum:
    return found._replace(weights=constraints.snapped(break_ties(task.market, constraints, found)))


def _relax(task: Task, drawdown: Drawdown | None, constraints: Constraints, near: Optimum | None) -> Optimum:
    """The convex problem: every limit but Min position and Max holdings."""
    market, fraction, safe = task.market, float(task.settings.kelly_fraction), anchor(constraints)
    # ln(cash + f·k / c) and ln(c · cash + f·k) differ by a constant.
    growth = Term(fraction * market.cash)
    if near is None:
        first = start.cold(market, constraints, safe, fraction)
    else:
        first = start.warm(market, constraints, safe, near.weights, near.multipliers)
    found = maximise_over_all(market, constraints, [growth], first)
    if drawdown:
        hint = near.drawdown_multiplier if near else 0.0
        found = limit_drawdown(task, constraints, growth, drawdown, found, safe, hint)
    if not found.gap <= PROVEN:
        escape = found.weights if np.abs(found.weights).max() > _ABSURD else arbitrage(market, constraints)
        if escape is not None:
            raise Runaway(escape)
    if not found.gap <= _USELESS:
        raise unproven()
    return found
