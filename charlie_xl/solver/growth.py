"""This module computes growth and its derivatives without listing joint outcomes.

Under independence E[e^-tW] is a product over companies, and E[ln W] is an integral of it over t
(see docs/model.md). The same integral with a weight t^λ gives E[(1 - W^-λ) / λ], the drawdown limit.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from .quadrature import nodes
from .subset import Subset

_CHUNK = 2_000_000
_LOG_HUGE = 500.0  # A term this large is always rejected, so it need not be exact.


class Term(NamedTuple):
    """A term is e^log_scale · E[(1 - W^-power) / power], or E[ln W] at power 0, where W = base + weights · returns."""

    base: float
    power: float = 0.0
    log_scale: float = 0.0


class Expansion(NamedTuple):
    """A second-order expansion. The Hessian is -(diag(diagonal) + factor factorᵀ)."""

    value: float
    gradient: Floats  # (n,)
    diagonal: Floats  # (n,)
    factor: Floats  # (n, columns) Each node of each state has a column, and then each outcome in step.
    slopes: list[Floats]  # Each term has its marginal utility in each column.
    roots: list[Floats]  # Each term has the square root of its curvature in each column.
    tails: Floats  # (R,) This is roughly the probability of each state's worst outcome.

    def masses(self, subset: Subset, step: Floats) -> Floats:
        """Returns marginal utility after `step`, to first order, summed by state and then by outcome in step."""
        states = len(subset.independent)
        listed = len(subset.step_probabilities) if subset.edges else 0
        moved = step @ self.factor
        masses = np.zeros(states + listed)
        for slopes, roots in zip(self.slopes, self.roots, strict=True):
            columns = slopes - roots * moved[: len(roots)]
            split = len(roots) - listed
            masses[:states] += columns[:split].reshape(states, -1).sum(axis=1)
            masses[states:] += columns[split:]
            moved = moved[len(roots) :]
        return masses


def expand(subset: Subset, weights: Floats, terms: Sequence[Term]) -> Expansion | None:
    """Expands the sum of `terms` around `weights`. Returns None if some outcome leaves no wealth."""
    total = _expand(subset, weights, terms[0])
    for term in terms[1:]:
        other = _expand(subset, weights, term)
        if total is None or other is None:
            return None
        total = Expansion(
            total.value + other.value,
            total.gradient + other.gradient,
            total.diagonal + other.diagonal,
            np.hstack([total.factor, other.factor]),
            total.slopes + other.slopes,
            total.roots + other.roots,
            total.tails,
        )
    return total


def _expand(subset: Subset, weights: Floats, term: Term) -> Expansion | None:
    """Expands one term, by adding its independent outcomes and those in step."""
    if not subset.edges:
        return _independent(subset, weights, term)
    together = _in_step(subset, weights, term)
    if together is None or subset.believed.co_movement == 1:
        return together
    apart = _independent(subset, weights, term)
    return apart and Expansion(
        apart.value + together.value,
        apart.gradient + together.gradient,
        apart.diagonal,
        np.hstack([apart.factor, together.factor]),
        [np.concatenate(apart.slopes + together.slopes)],
        [np.concatenate(apart.roots + together.roots)],
        apart.tails + together.tails,
    )


def _independent(subset: Subset, weights: Floats, term: Term) -> Expansion | None:
    """Expands over the independent outcomes, by quadrature over the Laplace transform (Tepelyan and Lam)."""
    gains = subset.returns * weights[:, None]
    lows = np.minimum.reduce(gains, axis=2, keepdims=True)
    # Each company's worst gain is taken out of its exponent, so nothing overflows.
    drops = lows - gains
    worst = np.add.reduce(lows, axis=1) + term.base  # (R, 1)
    floors = worst.ravel().tolist()
    if not min(floors) > 0:
        return None
    spread = np.add.reduce(np.minimum.reduce(drops, axis=2), axis=1).tolist()
    times, log_weights = nodes(min(floors), max(floors) - min(spread), term.power)
    moments = _moments(subset.powers, drops, times)
    transforms = moments[:, :, 0]  # (R, n, T)
    means = moments[:, :, 1] / transforms
    variances = moments[:, :, 2] / transforms - means * means
    if term.power or term.log_scale:
        log_weights = log_weights + term.log_scale
        logs = np.add.reduce(np.log(transforms), axis=1)
        product = np.exp(logs[:, -1:])
        mass = np.exp(np.minimum(logs + log_weights - worst * times, _LOG_HUGE))
    else:
        product = np.multiply.reduce(transforms, axis=1)
        mass = product * np.exp(log_weights - worst * times)
    value = subset.independent @ np.add.reduce(np.exp(log_weights - times) - mass, axis=1)
    slopes = mass * times * subset.independent[:, None]  # (R, T)
    bends = slopes * times
    columns = means.transpose(1, 0, 2).reshape(len(weights), slopes.size)
    roots = np.sqrt(bends).ravel()
    diagonal = np.maximum(np.add.reduce(variances @ bends[:, :, None], axis=0).ravel(), 0.0)
    slopes = slopes.ravel()
    tails = product[:, -1] * subset.independent
    return Expansion(float(value), columns @ slopes, diagonal, columns * roots, [slopes], [roots], tails)


def _moments(powers: Floats, drops: Floats, times: Floats) -> Floats:
    """Returns the sums of p, p·k and p·k² (R, n, 3, T), each tilted by e^(t · drop)."""
    size = drops.shape[1]
    if size > 1 and drops.size * len(times) > _CHUNK:
        halves = slice(size // 2), slice(size // 2, None)
        return np.concatenate([_moments(powers[:, half], drops[:, half], times) for half in halves], axis=1)
    exponents = drops[..., None] * times
    # Underflow is slow, and changes nothing next to the worst scenario's own term.
    return powers @ np.exp(np.maximum(exponents, -400.0, out=exponents), out=exponents)


def _in_step(subset: Subset, weights: Floats, term: Term) -> Expansion | None:
    """Expands over the outcomes in step, which are few enough to sum."""
    wealth = term.base + weights @ subset.steps
    if not wealth.min() > 0:
        return None
    chances, logs, scale = subset.step_probabilities, np.log(wealth), np.exp(term.log_scale)
    mass = chances * np.exp(np.minimum(term.log_scale - term.power * logs, _LOG_HUGE))
    if not term.power:
        value = mass @ logs
    elif term.power > 1:
        value = (scale * chances - mass).sum() / term.power
    else:
        value = -scale * (chances @ np.expm1(-term.power * logs)) / term.power
    slopes, roots = mass / wealth, np.sqrt(mass * (1 + term.power)) / wealth
    tails = chances[np.cumsum([0] + [len(edges) - 1 for edges in subset.edges[:-1]])]
    diagonal = np.zeros(len(weights))
    return Expansion(float(value), subset.steps @ slopes, diagonal, subset.steps * roots, [slopes], [roots], tails)
