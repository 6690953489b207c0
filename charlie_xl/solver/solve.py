"""The solver's one door: a problem goes in, and a proven optimum or an explanation comes out."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..model.settings import Settings
from . import start
from .drawdown import limit_drawdown
from .explain import explain_conflict, explain_runaway
from .feasible import Conflict, anchor, free_lunch
from .growth import Term
from .holdings import NODE_BUDGET, Chooser
from .limits import Bounds, Limits, limits_of, snapped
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
    limits: Limits  # with the choice of companies fixed, under Min position or Max holdings


def drawdown_power(settings: Settings) -> float | None:
    if settings.drawdown is None or settings.drawdown_probability is None:
        return None
    return math.log(settings.drawdown_probability) / math.log1p(-settings.drawdown)


def chooses_holdings(settings: Settings) -> bool:
    return bool(settings.min_position or settings.max_holdings)


def solve(task: Task, near: Optimum | None = None, budget: int = NODE_BUDGET) -> Solution:
    """`near` is the optimum of a similar task, to start from."""
    market, settings = task.market, task.settings
    limits = limits_of(market, task.bounds, settings)
    fraction, power = float(settings.kelly_fraction), drawdown_power(settings)
    # ln(cash + f·k / c) and ln(c · cash + f·k) differ by a constant.
    growth = Term(fraction * market.cash)

    def relax(limits: Limits, near: Optimum | None) -> Optimum:
        safe = anchor(limits)
        if near is None:
            first = start.cold(market, limits, safe, fraction)
        else:
            first = start.warm(market, limits, safe, near.weights, near.multipliers)
        found = maximise_over_all(market, limits, [growth], first)
        if power is not None:
            found = limit_drawdown(market, limits, growth, power, found, safe, near.drawdown_price if near else 0.0)
        if not found.gap <= PROVEN:
            escape = found.weights if np.abs(found.weights).max() > _ABSURD else free_lunch(market, limits)
            if escape is not None:
                raise Runaway(escape)
        if not found.gap <= _USELESS:
            raise unproven()
        return found

    try:
        if chooses_holdings(settings):
            least, most = float(settings.min_position or 0), int(settings.max_holdings or len(task.names))
            # Under a drawdown limit each node takes about eight solves.
            found, limits = Chooser(market, limits, relax, least, most).choose(near, budget // (8 if power else 1))
        else:
            found = relax(limits, near)
    except Conflict as conflict:
        raise explain_conflict(conflict, task.names, task.bounds, settings) from None
    except Runaway as runaway:
        raise explain_runaway(runaway.weights, task.names) from None
    return Solution(found._replace(weights=snapped(break_ties(market, limits, found), limits)), limits)
