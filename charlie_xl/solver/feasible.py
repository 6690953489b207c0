"""A first portfolio within the linear limits, the limits that rule every portfolio out, or a way past them all."""

from collections.abc import Sequence

import numpy as np

from ..arrays import Floats, Indices
from .constraints import SLACK, Constraints, Label
from .market import Market
from .quadratic import QuadraticProgram, maximise


class Conflict(Exception):
    """No portfolio meets these limits together with the bounds of these companies."""

    def __init__(self, labels: Sequence[Label], floored: Indices, capped: Indices) -> None:
        super().__init__()
        self.labels, self.floored, self.capped = list(dict.fromkeys(labels)), floored, capped


def conflict_from(constraints: Constraints, multipliers: Floats, pull: Floats, *also: Label) -> Conflict:
    """The rows with a multiplier, and the bounds that stop a weight from following its `pull`."""
    labels = [constraints.labels[row] for row in np.flatnonzero(multipliers > 1e-7)]
    floored = (pull < -1e-7) & (constraints.lower != 0) & np.isfinite(constraints.lower)
    capped = (pull > 1e-7) & np.isfinite(constraints.upper)
    return Conflict([*also, *labels], np.flatnonzero(floored), np.flatnonzero(capped))


def anchor(constraints: Constraints) -> Floats:
    """The portfolio nearest to all cash that the limits allow."""
    least = np.minimum(np.maximum(constraints.lower, 0.0), constraints.upper)
    room = constraints.room - constraints.used(least)
    if room.min() >= -SLACK:
        return least
    # Only hedges can help now. Each leg moves one company away from `least`, up or down.
    up = np.flatnonzero((constraints.upper > least) & (constraints.long.min(axis=0) < 0))
    down = np.flatnonzero((constraints.lower < least) & (constraints.short.max(axis=0) > 0))
    reach = np.concatenate([(constraints.upper - least)[up], (least - constraints.lower)[down]])
    excess = np.maximum(-room, 0.0)
    most = excess.max()
    # The last unknown is how much of the excess is removed: a linear programme, with a token curvature.
    rows = np.column_stack([constraints.long[:, up], -constraints.short[:, down], excess / most])
    size = rows.shape[1]
    gain = np.append(np.zeros(size - 1), 1.0)
    flat = np.full(size, 1e-9 / max(most, 1.0))
    found = maximise(
        QuadraticProgram(gain, flat, np.zeros((size, 0)), rows, room + excess, np.zeros(size), np.append(reach, most))
    )
    weights = least.copy()
    weights[up] += found.step[: len(up)]
    weights[down] -= found.step[len(up) : -1]
    if found.step[-1] < most - SLACK:
        cost = found.multipliers @ np.where(
            (weights < 0) | (constraints.upper < 0), constraints.short, constraints.long
        )
        at_bound = np.where(cost > 0, weights <= constraints.lower + SLACK, weights >= constraints.upper - SLACK)
        raise conflict_from(constraints, found.multipliers, -cost * at_bound)
    return np.clip(weights, constraints.lower, constraints.upper)


def arbitrage(market: Market, constraints: Constraints) -> Floats | None:
    """A direction that gains on average and that no limit ever stops, so it loses in no outcome.

    Newton's method usually runs off along one. Between near-twins it is too flat for that, and only the proof fails.
    """
    up, down = np.flatnonzero(np.isinf(constraints.upper)), np.flatnonzero(np.isinf(constraints.lower))
    means, size = market.means @ market.states, len(up) + len(down)
    rows = np.hstack([constraints.long[:, up], -constraints.short[:, down]])
    gain = np.concatenate([means[up], -means[down]])
    flat = np.full(size, 1e-13)
    legs = maximise(
        QuadraticProgram(gain, flat, np.zeros((size, 0)), rows, np.zeros(len(rows)), np.zeros(size), np.ones(size))
    ).step
    direction = np.zeros(len(means))
    direction[up] += legs[: len(up)]
    direction[down] -= legs[len(up) :]
    is_free = np.abs(direction).max() > 0.01 and means @ direction > 1e-14 and constraints.used(direction).max() < SLACK
    return direction if is_free else None
