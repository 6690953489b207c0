"""This module picks one stable answer where the optimum is not unique.

Duplicates that move together, or bets that between them cover every state, can be swapped without changing
any outcome. Of all such portfolios we take the one with the least sum of squared weights: twins share
equally, and nothing is bought that only imitates cash.
"""

import numpy as np

from ..arrays import Floats
from .believed_returns import BelievedReturns
from .certificate import Optimum
from .constraints import SLACK, Constraints
from .quadratic import QuadraticProgram, maximise
from .subset import Subset


def break_ties(believed: BelievedReturns, constraints: Constraints, found: Optimum) -> Floats:
    """Returns the weights (N,) of least norm among those with the same outcomes as `found`."""
    weights = found.weights
    if len(believed.states) == 1 and believed.co_movement < 1:
        return weights
    reduced, trading = found.reduced_costs(constraints), constraints.trading
    rising = np.where(weights < constraints.upper, reduced.rising(weights), -np.inf)
    falling = np.where(weights > constraints.lower, reduced.falling(weights), -np.inf)
    tied = (weights != 0) | (np.maximum(rising, falling) > -1e-8 * (1 + np.abs(found.gradient)))
    lower, upper, long, short = constraints.lower, constraints.upper, constraints.long, constraints.short
    drag: Floats = np.zeros(len(weights))
    if trading:
        # Nothing is traded just to even things out, and no purchase turns into a sale.
        tied &= (weights != trading.today) | (weights == 0)
        cost, turnover = trading.slopes(weights, rising >= falling)
        lower = np.where(turnover > 0, np.maximum(lower, trading.today), lower)
        upper = np.where(turnover > 0, upper, np.minimum(upper, trading.today))
        more = constraints.on_cost[:, None] * cost + constraints.on_turnover[:, None] * turnover
        long, short, drag = long + more, short + more, believed.cash * cost
    if believed.co_movement < 1:  # A company with a risk of its own has no substitute.
        tied &= (believed.lowest == believed.highest).all(axis=1)
    members = np.flatnonzero(tied & (lower < upper))
    if len(members) < 2:
        return weights
    payoffs = believed.means[members] if believed.co_movement < 1 else Subset(believed, members).steps
    payoffs = payoffs - drag[members, None]
    payoffs = payoffs / np.maximum(np.abs(payoffs).max(axis=0), 1e-300)
    directions, sizes, _ = np.linalg.svd(payoffs, full_matrices=False)
    fixed = directions[:, sizes > 1e-13 * sizes[0]].T
    if len(fixed) == len(members):
        return weights

    # A long and a short leg for each company keep the limits linear.
    now, lower, upper = weights[members], lower[members], upper[members]
    legs = np.maximum(np.concatenate([now, -now]), 0.0)
    least = np.maximum(np.concatenate([lower, -upper]), 0.0)
    most = np.maximum(np.concatenate([upper, -lower]), 0.0)
    same = np.hstack([fixed, -fixed])
    rows = np.vstack([np.hstack([long[:, members], -short[:, members]]), same, -same])
    room = np.append(np.maximum(constraints.room - constraints.used(weights), 0.0), np.zeros(2 * len(fixed)))
    size = len(legs)
    step = maximise(
        QuadraticProgram(-legs, np.ones(size), np.zeros((size, 0)), rows, room, least - legs, most - legs)
    ).step
    moved = np.clip(now + step[: len(members)] - step[len(members) :], lower, upper)
    evened = weights.copy()
    evened[members] = moved
    drift = np.abs((moved - now) @ payoffs).max()
    return evened if drift < SLACK and (constraints.used(evened) <= constraints.room + SLACK).all() else weights
