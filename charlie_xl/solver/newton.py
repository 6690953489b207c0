"""This is Newton's method on one subset, with each weight kept to one piece so that every limit is linear.

The optimum usually sits at the edge of ruin, where the worst outcome's wealth w is about its own
probability p. A quadratic cannot see the wall that p·ln w puts there, so a step may only take w down a
hundredfold, and no further than where the last multiplier says the wall is. Overshooting is dear: climbing
back off the wall only doubles w at each step.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from .growth import Expansion, Term, expand
from .quadratic import QuadraticProgram, Step, maximise
from .subset import Subset

_SETTLED = 1e-10  # A step that bends the objective less than this is the last.
_MAX_STEPS = 200
_RUNAWAY = 1e7  # Weights beyond this many times capital mean that growth has no maximum.


class Polytope(NamedTuple):
    """The weights f of a subset's n members must meet rows · f ≤ room and lower ≤ f ≤ upper."""

    rows: Floats  # (m, n)
    room: Floats
    lower: Floats
    upper: Floats
    wealths: Floats  # For each row on the worst case, this less the row's use is the wealth that is left.


class NewtonResult(NamedTuple):
    """Records where the iteration ended, and what the proof needs of its last step."""

    weights: Floats
    value: float
    last: Step  # This step led to `weights`.
    local: Expansion  # This expansion was taken before that step.
    gradient: Floats  # This is the expansion's gradient after the step.
    expansion_error: float  # The expansion's error adds at most this to the gap. It is 0 without a last step.


class Runaway(Exception):
    """Growth is still rising at absurdly large weights."""

    def __init__(self, weights: Floats) -> None:
        super().__init__()
        self.weights = weights


def newton(subset: Subset, terms: Sequence[Term], region: Polytope, weights: Floats, last: Step) -> NewtonResult | None:
    """Maximises from allowed `weights`, with `last` as a guess at which limits bind.

    It returns None if the start is not solvent.
    """
    rows, room, lower, upper, wealths = region
    local = expand(subset, weights, terms)
    if local is None:
        return None
    size, power = len(weights), terms[-1].power
    for _ in range(_MAX_STEPS):
        used = rows @ weights
        slack = room - used
        _guard_ruin(slack, (wealths - used[: len(wealths)]).tolist(), local.tails, last.multipliers, bool(power))
        program = QuadraticProgram(
            local.gradient, local.diagonal, local.factor, rows, slack, lower - weights, upper - weights
        )
        last = maximise(program, last)
        step, sides = last.step, last.sides[:size]
        target = np.where(
            sides == 0, np.minimum(np.maximum(weights + step, lower), upper), np.where(sides > 0, upper, lower)
        )
        bent = local.diagonal * step + local.factor @ (step @ local.factor)
        bend, rise = float(step @ bent), float(step @ local.gradient)
        if bend <= _SETTLED and _is_short(subset, weights, step * (10 * (power + 2)), terms[0].base):
            return NewtonResult(
                target, local.value + rise - bend / 2, last, local, local.gradient - bent, abs(bend) / 100
            )
        moved = _line_search(subset, terms, local, weights, target, rise)
        if moved is None:
            break
        weights, local = moved
        if weights @ weights > _RUNAWAY**2:
            everyone = np.zeros(len(subset.believed.means))
            everyone[subset.members] = weights
            raise Runaway(everyone)
    return NewtonResult(weights, local.value, last._replace(step=np.zeros(size)), local, local.gradient, 0.0)


def _guard_ruin(slack: Floats, wealths: list[float], tails: Floats, multipliers: Floats, walled: bool) -> None:
    """Tightens the worst-case rows for one step, so that the step cannot overshoot towards ruin."""
    for row, wealth in enumerate(wealths):
        keep = wealth / 100
        if multipliers[row] > 0 and len(tails) == len(wealths) and not walled:
            # The slope p / w of the wall must grow by the multiplier that stood in for it.
            wall = wealth / (1 + multipliers[row] * wealth / max(tails[row], 1e-200))
            keep = min(max(wall, keep), wealth / 2)
        slack[row] = min(slack[row], wealth - keep)


def _is_short(subset: Subset, weights: Floats, stretched: Floats, base: float) -> bool:
    """Says whether every outcome keeps some wealth when the stretched step is taken either way."""
    return base + subset.worst(weights + stretched) > 0 and base + subset.worst(weights - stretched) > 0


def _line_search(
    subset: Subset, terms: Sequence[Term], local: Expansion, weights: Floats, target: Floats, rise: float
) -> tuple[Floats, Expansion] | None:
    """Backtracks from `target` until Armijo's condition holds. Returns None if it never does."""
    noise = 1e-13 * (1 + abs(local.value)) + 1e-15 * (len(weights) + float(np.abs(local.gradient) @ np.abs(weights)))
    share, trial = 1.0, target
    for _ in range(40):
        there = expand(subset, trial, terms)
        if there is not None and there.value >= local.value + 1e-4 * share * rise - noise:
            return trial, there
        share /= 2
        trial = weights + share * (target - weights)
    return None
