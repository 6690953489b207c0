"""This module finds a first portfolio within the linear limits, or else the limits that conflict.

It also finds arbitrages, which no limit stops.
"""

from collections.abc import Sequence

import numpy as np

from ..arrays import Floats, Indices
from .believed_returns import BelievedReturns
from .certificate import ReducedCosts
from .constraints import SLACK, Constraints
from .limits import Limit
from .quadratic import QuadraticProgram, maximise


class Conflict(Exception):
    """No portfolio meets these limits together with the bounds of these companies."""

    def __init__(self, limits: Sequence[Limit], floored: Indices, capped: Indices) -> None:
        super().__init__()
        self.limits, self.floored, self.capped = list(dict.fromkeys(limits)), floored, capped


def conflict_from(
    constraints: Constraints, multipliers: Floats, weights: Floats, reduced: ReducedCosts, scale: float, *also: Limit
) -> Conflict:
    """Blames the rows that have a multiplier, and the bounds that stop a weight from following its reduced cost."""
    least = 1e-7 * scale
    limits = [constraints.owners[row] for row in np.flatnonzero(multipliers > least)]
    floored = (reduced.falling(weights) > least) & (weights <= constraints.lower + SLACK) & (constraints.lower != 0)
    capped = (reduced.rising(weights) > least) & (weights >= constraints.upper - SLACK)
    return Conflict([*also, *limits], np.flatnonzero(floored), np.flatnonzero(capped))


def feasible_point(constraints: Constraints) -> Floats:
    """Returns the portfolio nearest to all cash that the limits allow."""
    least = np.minimum(np.maximum(constraints.lower, 0.0), constraints.upper)
    room = constraints.room - constraints.used(least)
    if room.min() >= -SLACK:
        return least
    # Only hedges can help now, or trading less.
    legs = constraints.legs(least)
    legs = legs.where(legs.columns.min(axis=0) < 0)
    excess = np.maximum(-room, 0.0)
    most = excess.max()
    # The last unknown is how much of the excess is removed: a linear programme, with a token curvature.
    rows = np.column_stack([legs.columns, excess / most])
    size = rows.shape[1]
    gain = np.append(np.zeros(size - 1), 1.0)
    lengths, conflicts = np.append(legs.lengths, most), []
    for curvature in (1e-9, 1e-13):  # The second curvature lets a hedge run to thousands of times capital.
        flat = np.full(size, curvature / max(most, 1.0))
        found = maximise(
            QuadraticProgram(gain, flat, np.zeros((size, 0)), rows, room + excess, np.zeros(size), lengths)
        )
        weights = np.clip(least + legs.moves(found.step[:-1], len(least)), constraints.lower, constraints.upper)
        weights = constraints.snapped(weights) if constraints.trading else weights
        if found.step[-1] >= most - SLACK:
            return weights
        reduced = ReducedCosts(constraints, found.multipliers)
        conflicts.append(conflict_from(constraints, found.multipliers, weights, reduced, 1.0))
        if np.isfinite(lengths).all():
            break
    raise conflicts[0]


def arbitrage(believed: BelievedReturns, constraints: Constraints) -> Floats | None:
    """Returns a direction that gains on average and that no limit ever stops, so it loses in no outcome.

    Newton's method usually runs off along one. Between near-twins it is too flat for that, and only the proof fails.
    """
    legs = constraints.legs(np.clip(0.0, constraints.lower, constraints.upper))
    legs = legs.where(np.isinf(legs.lengths))
    means, size, count = believed.means @ believed.states, len(legs.signs), len(constraints.room)
    gain = legs.signs * means[legs.companies] - believed.cash * legs.costs
    flat, no_factor = np.full(size, 1e-13), np.zeros((size, 0))
    amounts = maximise(
        QuadraticProgram(gain, flat, no_factor, legs.columns, np.zeros(count), np.zeros(size), np.ones(size))
    ).step
    direction = legs.moves(amounts, len(means))
    is_free = np.abs(direction).max() > 0.01 and gain @ amounts > 1e-14 and (legs.columns @ amounts).max() < SLACK
    return direction if is_free else None
