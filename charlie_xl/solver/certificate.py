"""This module computes the reduced costs and the optimality gap, which proves that an answer is the best.

For multipliers ν and the marginal utility Z of the last Newton step, the Lagrangian bounds the objective of every
allowed portfolio (docs/model.md). It is a sum over companies, each term linear between kinks, so its maximum
within the bounds is found at the corners.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Mask
from .constraints import SLACK, Constraints
from .limits import MARGIN, Solvency
from .subset import Subset

FAR = 100  # Where nothing bounds a weight, the proof covers this many times the largest position, or capital.
_BOUNDLESS = 1e5  # A bound beyond this many times that size counts as none, since rounding alone would fail the proof.


class Optimum(NamedTuple):
    """A primal and dual solution, with its proof."""

    weights: Floats  # (N,)
    value: float  # This is the value of the objective.
    gap: float  # No allowed portfolio beats `value` by more than this.
    multipliers: Floats  # (m,)
    gradient: Floats  # (N,) This is E[Z k], before any cost of trading.
    subset: Subset
    masses: Floats  # With `subset`, these masses of Z give the gradient of any company that is not held.
    drawdown_multiplier: float = 0.0

    @property
    def bound(self) -> float:
        return self.value + self.gap

    @property
    def cost_of_cash(self) -> float:
        """Returns how much of the objective is lost for each unit paid out now."""
        return self.subset.believed.cash * float(self.masses.sum())

    def reduced_costs(self, constraints: Constraints) -> "ReducedCosts":
        return ReducedCosts(constraints, self.multipliers, self.gradient, self.cost_of_cash)


class ReducedCosts:
    """A reduced cost is what a unit more or less of a company adds to the Lagrangian.

    Without a gradient, it counts only the limits' rows.
    """

    def __init__(
        self, constraints: Constraints, multipliers: Floats, gradient: Floats | float = 0.0, cost_of_cash: float = 0.0
    ) -> None:
        self._trading = constraints.trading
        self._long = self._short = gradient - multipliers @ constraints.long
        if constraints.short is not constraints.long:
            self._short = gradient - multipliers @ constraints.short
        self.per_cost = cost_of_cash + float(multipliers @ constraints.on_cost)
        self.per_turnover = float(multipliers @ constraints.on_turnover)

    def before_trading(self, weights: Floats, up: Mask | bool) -> Floats:
        """Returns the derivative (N,) if trading were free, just above `weights` where `up`, and else just below."""
        if self._short is self._long:
            return self._long
        return np.where(np.where(up, weights >= 0, weights > 0), self._long, self._short)

    def slope(self, weights: Floats, up: Mask | bool) -> Floats:
        slope = self.before_trading(weights, up)
        if self._trading:
            cost, turnover = self._trading.slopes(weights, up)
            slope = slope - self.per_cost * cost - self.per_turnover * turnover
        return slope

    def rising(self, weights: Floats) -> Floats:
        return self.slope(weights, True)

    def falling(self, weights: Floats) -> Floats:
        return -self.slope(weights, False)

    def gains(self, weights: Floats, others: Floats) -> Floats:
        """Returns the gains (corners, N) from moving each company alone, from `weights` to `others`."""
        gains: Floats = self._long * (others - weights)
        if self._short is not self._long:
            both = [np.where(at > 0, self._long, self._short) * at for at in (others, weights)]
            gains = both[0] - both[1]
        if trading := self._trading:
            gains -= self.per_cost * (trading.costs(others) - trading.costs(weights))
            gains -= self.per_turnover * (np.abs(others - trading.today) - np.abs(weights - trading.today))
        return gains


def optimality_gap(constraints: Constraints, found: Optimum, reduced: ReducedCosts) -> float:
    """Returns the duality gap of `found`, with an allowance for rounding. It is infinite if a limit is broken."""
    weights, multipliers = found.weights, found.multipliers
    lower, upper, _ = reach(constraints, weights)
    corners = np.array([lower, upper, *(np.clip(kink, lower, upper) for kink in constraints.kinks())])
    slack = constraints.room - constraints.used(weights)
    margin = MARGIN * multipliers[: constraints.ruin].sum() if isinstance(constraints.owners[0], Solvency) else 0.0
    gap = float(reduced.gains(weights, corners).max(axis=0).sum() + multipliers @ np.abs(slack) + margin)
    return gap + rounding(constraints, found) if slack.min() >= -100 * SLACK and gap < np.inf else np.inf


def rounding(constraints: Constraints, found: Optimum) -> float:
    """Returns what the quadrature and floating point may hide: a few last digits of each position's contribution."""
    paid = abs(found.cost_of_cash) * constraints.trading.cost(found.weights) if constraints.trading else 0.0
    return 1e-14 + 4e-15 * (float(np.abs(found.gradient) @ np.abs(found.weights)) + paid)


def reach(constraints: Constraints, weights: Floats) -> tuple[Floats, Floats, bool]:
    """Returns finite bounds on every weight, and whether every allowed portfolio lies within them.

    A bound is the company's own, or one that a row implies, or failing both, `FAR` times the largest position.
    """
    lower, upper = constraints.lower, constraints.upper
    if upper.max() - lower.min() <= FAR:
        return lower, upper, True
    for long, short, room, on_turnover in zip(
        constraints.long, constraints.short, constraints.room, constraints.on_turnover, strict=True
    ):
        if on_turnover and constraints.trading:
            today = constraints.trading.today
            lower, upper = np.maximum(lower, today - room), np.minimum(upper, today + room)
        elif (long[constraints.upper > 0] >= 0).all() and (short[constraints.lower < 0] <= 0).all():
            # No position can relieve this row.
            upper = np.minimum(upper, np.divide(room, long, out=np.full(len(long), np.inf), where=long > 0))
            lower = np.maximum(lower, np.divide(room, short, out=np.full(len(long), -np.inf), where=short < 0))
    size = max(1.0, float(np.abs(weights).max()))
    has_floor, has_cap = lower > -_BOUNDLESS * size, upper < _BOUNDLESS * size
    lower, upper = np.where(has_floor, lower, -FAR * size), np.where(has_cap, upper, FAR * size)
    return np.minimum(lower, weights), np.maximum(upper, weights), bool((has_floor & has_cap).all())
