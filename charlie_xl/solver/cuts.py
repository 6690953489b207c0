"""A cut bounds every choice of companies at once, and comes from the solution for one choice.

Within a state the objective is -∫ exp(Σ ψ), where ψ = ln E[e^(-t f k)] is convex in one company's weight alone.
Taking the tangent of the exponential, and not of the ψ, leaves a bound that is a sum over companies yet keeps the
curvature of each. So it knows that few holdings are risky, which the convex relaxation does not. These are the cuts
of outer approximation (Duran and Grossmann, 1986), with the strength of a perspective relaxation (Frangioni and
Gentile, 2006).
"""

import math
from collections.abc import Callable, Sequence, Set

import numpy as np

from ..arrays import Floats, Indices
from .believed_returns import BelievedReturns
from .certificate import Optimum, ReducedCosts, reach
from .constraints import Constraints
from .growth import Term, expand
from .quadrature import nodes
from .subset import Subset

_NEGLIGIBLE = 1e-6  # of the curvature. Leaving a node out only weakens a cut
_MOST_CURVED = 300  # companies; the rest are bounded by their tangent
_MOST_EXPONENTIALS = 2_000_000
_STEPS = 9


class Cuts:
    """Each cut says that the objective is at most a constant, plus a score for each company that is held."""

    def __init__(self, believed: BelievedReturns, constraints: Constraints, least: Floats, most: int) -> None:
        self.believed, self.constraints, self.most = believed, constraints, most
        self.constants: Floats = np.zeros(0)
        self.scores: Floats = np.zeros((0, len(constraints.lower)))
        _, upper, self.is_usable = reach(constraints, np.zeros(len(constraints.lower)))
        self.is_usable &= believed.co_movement < 1  # When all move in step, no company has a curvature of its own.
        self.lower = np.maximum(constraints.lower, least)
        self.upper = np.maximum(upper, self.lower)
        self.richest = float(np.sort(self.upper * np.maximum(believed.highest.max(axis=1), 0.0))[-most:].sum())

    def add(self, found: Optimum, terms: Sequence[Term]) -> None:
        """Adds the cut at `found`, for the objective `terms` before any cost. It holds for any multipliers."""
        constraints, weights, believed = self.constraints, found.weights, self.believed
        paid = believed.cash * constraints.trading.cost(weights) if constraints.trading else 0.0
        terms = [term._replace(base=term.base - paid) for term in terms]
        subset = Subset(believed, held := weights.nonzero()[0])
        if not self.is_usable or (local := expand(subset, weights[held], terms)) is None:
            return
        masses, multipliers = local.masses(subset, np.zeros(len(held))), found.multipliers[: len(constraints.room)]
        gradient = subset.slopes(masses, believed)
        gradient[held] = local.gradient
        reduced = ReducedCosts(constraints, multipliers, gradient, believed.cash * float(masses.sum()))

        corners = [self.lower, self.upper, *(np.clip(kink, self.lower, self.upper) for kink in constraints.kinks())]
        zeros = np.zeros(len(weights))
        if_held, if_not = reduced.gains(weights, np.array(corners)).max(axis=0), reduced.gains(weights, zeros)
        promise = np.where(weights != 0, np.inf, if_held - if_not)
        curved = np.argsort(-promise, kind="stable")[: min(max(_MOST_CURVED, len(held)), int((promise > 0).sum()))]
        if len(curved) and (curvature := _Curvature(subset, weights, terms, self.richest, curved)).is_affordable:

            def gain(trial: Floats) -> tuple[Floats, Floats]:
                everyone = weights.copy()
                everyone[curved] = trial
                loss, slope = curvature.at(trial)
                return reduced.gains(weights, everyone)[curved] - loss, reduced.rising(everyone)[curved] - slope

            if_held[curved] = _upper_bound(gain, self.lower[curved], self.upper[curved], weights[curved])
            if_not[curved] = gain(zeros[curved])[0]
        slack = float(multipliers @ (constraints.room - constraints.used(weights)))
        constant = local.value + slack + float(if_not.sum()) + 1e-13 * (1 + float(np.abs(gradient) @ weights))
        if math.isfinite(constant) and np.isfinite(if_held).all():
            self.constants = np.append(self.constants, constant)
            self.scores = np.vstack([self.scores, if_held - if_not])

    def bound(self, held: Set[int], barred: Set[int]) -> tuple[float, list[int]]:
        """Returns a bound on any choice that has all of `held` and none of `barred`.

        It also returns the companies that the tightest cut would add, best first.
        """
        if not len(self.constants):
            return math.inf, []
        gains, places = np.maximum(self.scores, 0.0), max(self.most - len(held), 0)
        gains[:, [*held, *barred]] = 0.0
        best = -np.sort(-gains, axis=1)[:, :places]
        bounds = self.constants + self.scores[:, list(held)].sum(axis=1) + best.sum(axis=1)
        tightest = int(bounds.argmin())
        added = np.argsort(-gains[tightest], kind="stable")[: np.count_nonzero(best[tightest])]
        return float(bounds[tightest]), added.tolist()


class _Curvature:
    """Measures how far the objective falls short of its tangent at `weights` when one of `companies` alone moves."""

    def __init__(self, held: Subset, weights: Floats, terms: Sequence[Term], richest: float, companies: Indices):
        times, masses = [], []
        gains = held.returns * weights[held.members, None]
        for term in terms:
            poorest = term.base + float(gains.min(axis=2).sum(axis=1).min())
            at, log_weights = nodes(poorest, max(term.base, 0.0) + held.believed.cash + richest, term.power)
            logs = _cumulants(held, weights[held.members], at)[0].sum(axis=1) - term.base * at
            times.append(at)
            masses.append(held.independent[:, None] * np.exp(np.minimum(logs + log_weights + term.log_scale, 500.0)))
        every_time, every_mass = np.concatenate(times), np.hstack(masses)
        bend = every_mass.sum(axis=0) * np.minimum(every_time, 1e3) ** 2
        kept = bend > _NEGLIGIBLE * bend.sum()
        self.times, self.masses = every_time[kept], every_mass[:, kept]
        self.subset, self.origin = Subset(held.believed, companies, in_step=False), weights[companies]
        self.is_affordable = self.subset.returns.size * len(self.times) < _MOST_EXPONENTIALS
        if self.is_affordable:
            self.value, self.slope = self._sums(self.origin)

    def _sums(self, weights: Floats) -> tuple[Floats, Floats]:
        logs, means = _cumulants(self.subset, weights, self.times)
        return np.einsum("rnt,rt->n", logs, self.masses), -np.einsum("rnt,rt->n", means, self.masses * self.times)

    def at(self, weights: Floats) -> tuple[Floats, Floats]:
        """Returns the shortfall (n,), less what rounding may have added to it, and its derivative."""
        value, slope = self._sums(weights)
        rounding = 1e-14 * (np.abs(value) + np.abs(self.value) + self.masses.sum())
        return value - self.value - self.slope * (weights - self.origin) - rounding, slope - self.slope


def _cumulants(subset: Subset, weights: Floats, times: Floats) -> tuple[Floats, Floats]:
    """Returns ψ at each time, and the mean return under the tilt e^(-t f k), both (R, n, T)."""
    gains = subset.returns * weights[:, None]
    lows = gains.min(axis=2, keepdims=True)
    moments = subset.powers[:, :, :2] @ np.exp(np.maximum((lows - gains)[..., None] * times, -400.0))
    return np.log(moments[:, :, 0]) - lows * times, moments[:, :, 1] / moments[:, :, 0]


def _upper_bound(
    concave: Callable[[Floats], tuple[Floats, Floats]], low: Floats, high: Floats, first: Floats
) -> Floats:
    """Bounds the maximum of each of n concave functions, which are given with their slopes.

    The bound is the height at which the tangents at the two ends of a bracket cross.
    """
    left, right = (np.array([at, *concave(at)]) for at in (low, high))
    for step in range(_STEPS + 1):
        width, fall = right[0] - left[0], np.maximum(left[2] - right[2], 1e-300)
        crossing = np.clip((right[1] - left[1] - right[2] * width) / fall, 0.0, width)
        if step < _STEPS:
            secant = width * np.clip(left[2], 0.0, fall) / fall
            trial = left[0] + (secant if step > 4 and step % 2 else crossing)
            trial = np.where((step == 0) & (first > 0), np.clip(first, low, high), trial)
            point = np.array([trial, *concave(trial)])
            left, right = np.where(point[2] > 0, point, left), np.where(point[2] > 0, right, point)
    bound: Floats = np.where(left[2] <= 0, left[1], np.where(right[2] >= 0, right[1], left[1] + left[2] * crossing))
    return bound
