"""One stable answer where the optimum is not unique.

Duplicates that move together, or bets that between them cover every state, can be swapped without changing
any outcome. Of all such portfolios we take the one with the least sum of squared weights: twins share
equally, and nothing is bought that only imitates cash.
"""

import numpy as np

from ..arrays import Floats
from .basket import Basket
from .constraints import SLACK, Constraints
from .market import Market
from .quadratic import QuadraticProgram, maximise
from .working_set import Optimum


def break_ties(market: Market, constraints: Constraints, found: Optimum) -> Floats:
    weights = found.weights
    if len(market.states) == 1 and market.co_movement < 1:
        return weights
    rising = found.gradient - found.multipliers @ constraints.long
    falling = found.multipliers @ constraints.short - found.gradient
    close = 1e-8 * (1 + np.abs(found.gradient))
    tied = (weights != 0) | (rising > -close) | ((falling > -close) & (constraints.lower < 0))
    if market.co_movement < 1:  # a company with a risk of its own has no substitute
        tied &= (market.lowest == market.highest).all(axis=1)
    members = np.flatnonzero(tied & (constraints.lower < constraints.upper))
    if len(members) < 2:
        return weights
    payoffs = market.means[members] if market.co_movement < 1 else Basket(market, members).steps
    payoffs = payoffs / np.maximum(np.abs(payoffs).max(axis=0), 1e-300)
    directions, sizes, _ = np.linalg.svd(payoffs, full_matrices=False)
    fixed = directions[:, sizes > 1e-13 * sizes[0]].T
    if len(fixed) == len(members):
        return weights

    # A long and a short leg for each company keep the limits linear.
    now, lower, upper = weights[members], constraints.lower[members], constraints.upper[members]
    legs = np.maximum(np.concatenate([now, -now]), 0.0)
    least = np.maximum(np.concatenate([lower, -upper]), 0.0)
    most = np.maximum(np.concatenate([upper, -lower]), 0.0)
    same = np.hstack([fixed, -fixed])
    rows = np.vstack([np.hstack([constraints.long[:, members], -constraints.short[:, members]]), same, -same])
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
