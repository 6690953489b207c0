"""This module chooses where the search begins. A poor start only costs time."""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Indices
from .believed_returns import BelievedReturns
from .constraints import Constraints

_FEW = 12
_LEVELS = np.linspace(0.0, 1.0, 48)


class Start(NamedTuple):
    """A feasible point, and guesses at the active set."""

    weights: Floats  # (N,) These are within every limit.
    aim: Floats  # (N,) This guess at the optimum tells which bounds hold.
    multipliers: Floats  # (m,) These are only a guess.
    members: Indices | None = None  # These companies are weighed first. By default, those held are.


def cold(believed: BelievedReturns, constraints: Constraints, safe: Floats, fraction: float) -> Start:
    """Sizes each company by mean over variance, with the same hurdle for all when the room is short."""
    means = believed.means @ believed.states
    variances = believed.each(np.add, believed.probabilities * believed.returns**2) @ believed.states - means * means
    members = _promising(means, constraints, safe)
    means, scale = means[members], fraction / (variances[members] + 1e-12)
    lower, upper = constraints.lower[members], constraints.upper[members]
    # Of the rows that all spending uses up, the worst case and leverage, the tightest sets the hurdle.
    rows = constraints.long[:, members]
    excess = rows @ np.minimum(np.maximum(means * scale, 0.0), upper) - constraints.room
    row = int(np.where(constraints.on_cost > 0, excess, -np.inf).argmax())
    costs = np.maximum(rows[row], 0.01)
    hurdles = _LEVELS * max(float((means / costs).max()), 0.0)
    for _ in range(1 if len(members) <= _FEW else 2):
        levels = hurdles
        spent = np.minimum(np.maximum((means - levels[:, None] * costs) * scale, 0.0), upper) @ costs
        hurdle = float(np.interp(-constraints.room[row], -spent, levels))
        hurdles = np.maximum(hurdle + (2 * _LEVELS - 1) * levels[1], 0.0)
    aim = safe.copy()
    aim[members] = np.minimum(np.maximum(np.maximum(means - hurdle * costs, 0.0) * scale, lower), upper)
    multipliers = np.zeros(len(constraints.room))
    multipliers[row] = hurdle
    return Start(_towards(constraints, safe, aim, believed.cash), aim, multipliers, members)


def warm(believed: BelievedReturns, constraints: Constraints, safe: Floats, near: Floats, multipliers: Floats) -> Start:
    """Starts from the optimum of a similar problem."""
    aim = np.minimum(np.maximum(near, constraints.lower), constraints.upper)
    # The search over holdings adds a last row.
    multipliers = np.append(multipliers, np.zeros(len(constraints.room)))[: len(constraints.room)]
    return Start(_towards(constraints, safe, aim, believed.cash), aim, multipliers)


def _promising(means: Floats, constraints: Constraints, safe: Floats) -> Indices:
    if len(means) <= _FEW:
        return np.arange(len(means))
    order = np.argsort(np.where(constraints.upper > 0, -means, np.inf))
    enough = int(np.searchsorted(np.cumsum(constraints.upper[order]), 1.0))
    chosen = safe != 0
    chosen[order[: _FEW + min(enough * 5 // 4, int((means > 0).sum()))]] = True
    return np.flatnonzero(chosen)


def _towards(constraints: Constraints, safe: Floats, aim: Floats, cash: float) -> Floats:
    """Goes as far from `safe` towards `aim` as the limits allow, and stops short of ruin."""
    share = 1.0
    for row, (here, there, room) in enumerate(
        zip(constraints.used(safe).tolist(), constraints.used(aim).tolist(), constraints.room.tolist(), strict=True)
    ):
        if row < constraints.ruin:
            room = min(room, cash - (cash - here) / 10_000)
        if there > room and there > here:
            share = min(share, max(room - here, 0.0) / (there - here))
    return aim if share == 1 else safe + share * (aim - safe)
