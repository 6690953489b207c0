"""The drawdown limit E[W^-λ] ≤ 1, by searching for its multiplier.

At a multiplier ν, growth plus ν times the limit's headroom is concave under linear limits, which the working
set solves. Its maximum bounds the true optimum from above, so the gap is ν times the headroom left.
"""

import math

import numpy as np

from ..arrays import Floats
from .certificate import Optimum
from .constraints import Constraints
from .feasible import conflict_from
from .growth import Term
from .limits import FLOOR, Drawdown
from .start import Start
from .task import Task
from .working_set import maximise_over_all, unproven

_WASTE = 1e-11  # of growth, left unused as headroom
_OVERSTEP = 1e-12
_LARGEST = math.log(1e13)


def limit_drawdown(
    task: Task, constraints: Constraints, growth: Term, limit: Drawdown, free: Optimum, anchor: Floats, hint: float
) -> Optimum:
    """`free` is the optimum without the limit, and `hint` the limit's multiplier in a similar problem, or 0."""
    market, power = task.market, limit.power
    allowed = -_OVERSTEP / max(power, 1.0)
    if limit.slack(task, free.weights) >= allowed:
        return free
    weights, log_multiplier = _safe_start(task, limit, free.weights, anchor)
    if hint and not log_multiplier:
        log_multiplier = math.log(hint)
    start = Start(weights, weights, np.zeros(len(constraints.room)))
    search, best = _Search(0.1 if hint else 1.0), None
    for _ in range(400):
        multiplier = math.exp(log_multiplier)
        shrink = max(log_multiplier, 0.0)  # keeps the objective near 1 in size
        terms = [growth._replace(log_scale=-shrink), Term(market.cash, power, log_multiplier - shrink)]
        found = maximise_over_all(market, constraints, terms, start)
        start = Start(found.weights, found.weights, found.multipliers)
        spare = limit.slack(task, found.weights)
        found = _rescaled(found, math.exp(shrink), multiplier)
        if spare >= allowed:
            found = found._replace(value=found.value - multiplier * spare, gap=found.gap + multiplier * max(spare, 0.0))
            if best is None or found.gap < best.gap:
                best = found
            if multiplier * spare <= _WASTE and (power * spare <= 1e-7 or log_multiplier < -40):
                return found
        elif best is None and (
            found.value + found.gap < math.log(growth.base * FLOOR / market.cash) or log_multiplier > _LARGEST
        ):
            # The bound has sunk below the growth of any solvent portfolio, so none meets the limit.
            scale, reduced = 1 + float(np.abs(found.gradient).max()), found.reduced_costs(constraints)
            raise conflict_from(constraints, found.multipliers, found.weights, reduced, scale, limit)
        aim = min(_WASTE / max(multiplier, 1e-30), 1e-9 / max(power, 1.0)) / 2
        following = search.next(log_multiplier, -math.log(max(1 - power * (spare - aim), 1e-300)))
        if following is None:
            break
        log_multiplier = following
    if best is None:
        raise unproven()
    return best


def _rescaled(found: Optimum, scale: float, multiplier: float) -> Optimum:
    return found._replace(
        value=found.value * scale,
        gap=found.gap * scale,
        multipliers=found.multipliers * scale,
        gradient=found.gradient * scale,
        masses=found.masses * scale,
        drawdown_multiplier=multiplier,
    )


def _safe_start(task: Task, limit: Drawdown, free: Floats, anchor: Floats) -> tuple[Floats, float]:
    """Weights at which W^-λ is tame, and a log multiplier at which the limit's term is about 1 in size."""
    for halvings in range(1, 9):
        weights = anchor + (free - anchor) / 2**halvings
        if limit.power * limit.slack(task, weights) > -1:
            return weights, 0.0
    log_multiplier = 0.0
    while (size := -limit.power * limit.slack(task, anchor, log_multiplier)) > 2:
        log_multiplier -= math.log(min(size, 1e300))
    return anchor, log_multiplier


class _Search:
    """The root of a rising function with flat stretches: secants, and bisection when they stall."""

    def __init__(self, stride: float) -> None:
        self.low, self.high, self.stride = -math.inf, math.inf, stride
        self.last: tuple[float, float] | None = None
        self.misses: list[float] = [math.inf, math.inf]

    def next(self, at: float, value: float) -> float | None:
        self.low, self.high = (at, self.high) if value < 0 else (self.low, at)
        guess = math.nan
        if self.last is not None and value != self.last[1]:
            guess = at - value * (at - self.last[0]) / (value - self.last[1])
        self.last = at, value
        stalled = abs(value) > self.misses[-2] / 2
        self.misses.append(abs(value))
        if math.isinf(self.high - self.low):
            if stalled or not (self.low < guess < self.high and abs(guess - at) < self.stride):
                guess = at + math.copysign(self.stride, -value)
                self.stride = min(2 * self.stride, 4.0)
            return guess
        if self.high - self.low < 1e-14:
            return None
        return guess if self.low < guess < self.high and not stalled else (self.low + self.high) / 2
