"""The solver's one door: a problem goes in, and a proven optimum or an explanation comes out."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..model.settings import Settings
from . import start
from .branch_and_bound import NODE_BUDGET, BranchAndBound
from .constraints import Bounds, Constraints, constraints_of, snapped
from .drawdown import limit_drawdown
from .explain import explain_conflict, explain_runaway
from .feasible import Conflict, anchor, arbitrage
from .growth import Term
from .market import Market
from .newton import Runaway
from .ties import break_ties
from .working_set import Optimum, maximise_over_all, unproven

PROVEN = 1e-9  # a wider gap comes with a warning
_USELESS = 1e-6  # and a wider one than this, unless a budget cut the search short, with no answer
_ABSURD = 1e3  # times capital: a proof that fails out here has met a hedge that all but cannot lose


class Task(NamedTuple):
    names: Sequence[str]
    market: Market
    bounds: Bounds
    settings: Settings


class Solution(NamedTuple):
    optimum: Optimum
    constraints: Constraints  # with the choice of companies fixed, under Min position or Max holdings


def drawdown_power(settings: Settings) -> float | None:
    if settings.drawdown is None or settings.drawdown_probability is None:
        return None
    return math.log(settings.drawdown_probability) / math.log1p(-settings.drawdown)


def chooses_holdings(settings: Settings) -> bool:
    return bool(settings.min_position or settings.max_holdings)


def solve(task: Task, near: Optimum | None = None, budget: int = NODE_BUDGET) -> Solution:
    """`near` is the optimum of a similar task, to start from."""
    market, settings = task.market, task.settings
    constraints = constraints_of(market, task.bounds, settings)
    fraction, power = float(settings.kelly_fraction), drawdown_power(settings)
    # ln(cash + f·k / c) and ln(c · cash + f·k) differ by a constant.
    growth = Term(fraction * market.cash)

    def relax(constraints: Constraints, near: Optimum | None) -> Optimum:
        safe = anchor(constraints)
        if near is None:
            first = start.cold(market, constraints, safe, fraction)
        else:
            first = start.warm(market, constraints, safe, near.weights, near.multipliers)
        found = maximise_over_all(market, constraints, [growth], first)
        if power is not None:
            found = limit_drawdown(
                market, constraints, growth, power, found, safe, near.drawdown_multiplier if near else 0.0
            )
        if not found.gap <= PROVEN:
            escape = found.weights if np.abs(found.weights).max() > _ABSURD else arbitrage(market, constraints)
            if escape is not None:
                raise Runaway(escape)
        if not found.gap <= _USELESS:
            raise unproven()
        return found

    try:
        if chooses_holdings(settings):
            least, most = float(settings.min_position or 0), int(settings.max_holdings or len(task.names))
            # Under a drawdown limit each node takes about eight solves.
            found, constraints = BranchAndBound(market, constraints, relax, least, most).choose(
                near, budget // (8 if power else 1)
            )
        else:
            found = relax(constraints, near)
    except Conflict as conflict:
        raise explain_conflict(conflict, task.names, task.bounds, settings) from None
    except Runaway as runaway:
        raise explain_runaway(runaway.weights, task.names) from None
    return Solution(found._replace(weights=snapped(break_ties(market, constraints, found), constraints)), constraints)
