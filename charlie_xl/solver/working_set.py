"""The optimum over all companies, by solving on a few and pricing the rest from the multipliers.

The pricing is also the proof. By duality, no allowed portfolio beats ours by more than what the
expansion's gradient, less the multipliers' charges, could gain inside the bounds (see docs/model.md).
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..errors import SolverError
from .basket import Basket
from .constraints import MARGIN, SLACK, Constraints
from .growth import Term
from .market import Market
from .newton import NewtonResult, Region, newton
from .quadratic import Step
from .start import Start

_GOOD_ENOUGH = 2e-11
_MAX_ROUNDS = 100
_POLISHES = 6


class Optimum(NamedTuple):
    weights: Floats  # (N,)
    value: float  # of the objective
    gap: float  # no allowed portfolio beats `value` by more
    multipliers: Floats  # (m,)
    gradient: Floats  # (N,)
    basket: Basket
    masses: Floats  # with `basket`, prices any company that is not held
    drawdown_multiplier: float = 0.0


def unproven() -> SolverError:
    return SolverError(
        "no allocation could be proven optimal, so none is given; look for extreme inputs (a return of a "
        "million times, a loss of a millionth), or set Max worst-case loss to 99%"
    )


def maximise_over_all(market: Market, constraints: Constraints, terms: Sequence[Term], start: Start) -> Optimum:
    weights, aim, multipliers, members = start
    if members is None:
        members = ((weights != 0) | (aim != 0)).nonzero()[0]
    shorts = constraints.short is not constraints.long
    signs = (
        np.where((weights < 0) | ((weights == 0) & (aim < 0)) | (constraints.upper <= 0), -1.0, 1.0) if shorts else None
    )
    best, polishes, basket = None, 0, Basket(market, members)
    for _ in range(_MAX_ROUNDS):
        region = _region(constraints, basket, signs)
        near = aim[members]
        sides = np.concatenate(
            ((near >= region.upper) * 1.0 - ((near <= region.lower) & (near < region.upper)), (multipliers > 0) - 1.0)
        )
        result = newton(basket, terms, region, weights[members], Step(near, multipliers, sides))
        if result is None:
            break
        aim = weights = np.zeros(len(weights))
        weights[members] = result.weights
        multipliers = result.answer.multipliers
        found, rising, falling = _price(constraints, basket, result, weights)
        if best is None or found.gap < best.gap:
            best = found
        if found.gap <= _GOOD_ENOUGH + _rounding(found):
            break
        # Those who would gain on a side of zero that this round did not let them try.
        wanted = np.where(weights == 0, np.maximum(rising, falling), 0.0)
        wanted[members] = (
            0.0 if signs is None else np.where(signs > 0, falling, rising)[members] * (result.weights == 0)
        )
        joining = (wanted > 0).nonzero()[0]
        if wanted[joining].sum() <= _GOOD_ENOUGH / 2:
            polishes += 1
            if polishes > _POLISHES:
                break
            continue
        held = weights != 0
        joining = joining[np.argsort(-wanted[joining], kind="stable")[: max(12, 2 * int(held.sum()))]]
        if signs is not None:
            signs[joining] = np.where(rising[joining] >= falling[joining], 1.0, -1.0)
        held[joining] = True
        if len(members) < 40:
            held[members] = True
        members = held.nonzero()[0]
        basket = Basket(market, members)
    if best is None:
        raise unproven()
    return best


def _region(constraints: Constraints, basket: Basket, signs: Floats | None) -> Region:
    members = basket.members
    rows, lower, upper = constraints.long[:, members], constraints.lower[members], constraints.upper[members]
    if signs is not None:
        long = signs[members] > 0
        rows = np.where(long, rows, constraints.short[:, members])
        lower = np.where(long, np.maximum(lower, 0.0), lower)
        upper = np.where(long, upper, np.minimum(upper, 0.0))
    return Region(rows, constraints.room, lower, upper, constraints.ruin)


def _rounding(found: Optimum) -> float:
    """What the quadrature and floating point may hide: a few last digits of each position's contribution."""
    return 1e-14 + 4e-15 * float(np.abs(found.gradient) @ np.abs(found.weights))


def _price(
    constraints: Constraints, basket: Basket, result: NewtonResult, weights: Floats
) -> tuple[Optimum, Floats, Floats]:
    """The proof, and for each company the gain per unit from raising and from lowering it past zero."""
    multipliers = result.answer.multipliers
    masses = result.local.masses(basket, result.answer.step)
    gradient = basket.slopes(masses, basket.market)
    gradient[basket.members] = result.gradient
    lower, upper = _reach(constraints, weights)
    net = gradient - multipliers @ constraints.long
    if constraints.short is constraints.long:
        gains = np.maximum(net * (upper - weights), net * (lower - weights))
        falling = np.zeros(len(weights))
    else:
        net_short = gradient - multipliers @ constraints.short
        corners = np.stack([lower, np.clip(0.0, lower, upper), upper, weights])
        worth = np.where(corners > 0, net, net_short) * corners
        gains = worth[:3].max(axis=0) - worth[3]
        falling = -net_short * np.minimum(-lower, 1.0) * (lower < 0)
    slack = constraints.room - constraints.used(weights)
    margin = MARGIN * multipliers[: constraints.ruin].sum() if constraints.labels[0].kind == "solvency" else 0.0
    gap = float(gains.sum() + multipliers @ np.abs(slack) + margin) + result.expansion_error
    if slack.min() < -SLACK * 100 or not gap < np.inf:
        gap = np.inf
    found = Optimum(weights, result.value, gap, multipliers, gradient, basket, masses)
    rising = net * np.minimum(upper, 1.0) * (upper > 0)
    return found._replace(gap=gap + _rounding(found)), rising, falling


def _reach(constraints: Constraints, weights: Floats) -> tuple[Floats, Floats]:
    """Finite bounds on every weight: its own, or those implied by a row that no position can relieve."""
    lower, upper = constraints.lower, constraints.upper
    if upper.max() - lower.min() <= 100:
        return lower, upper
    for long, short, room in zip(constraints.long, constraints.short, constraints.room, strict=True):
        if (long[constraints.upper > 0] >= 0).all() and (short[constraints.lower < 0] <= 0).all():
            upper = np.minimum(upper, np.divide(room, long, out=np.full(len(long), np.inf), where=long > 0))
            lower = np.maximum(lower, np.divide(room, short, out=np.full(len(long), -np.inf), where=short < 0))
    # Where hedges leave a weight unbounded, the proof covers a hundred times the largest position.
    far = 100 * max(1.0, float(np.abs(weights).max()))
    lower, upper = np.where(np.isfinite(lower), lower, -far), np.where(np.isfinite(upper), upper, far)
    return np.minimum(lower, weights), np.maximum(upper, weights)
