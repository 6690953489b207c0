"""This module stacks the limits' rows into arrays.

Each row is a sum over companies of a convex function of its weight. That function is linear but for two kinks:
at zero under shorts, and at today's weight under costs. Between kinks, on a piece, every row is linear.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Indices, Mask
from ..model.costs import Trading
from .believed_returns import BelievedReturns
from .limits import Limit, LimitRows, WorstCaseLoss
from .task import Task

SLACK = 1e-12  # A limit that is overstepped by less than this still holds.


class Legs(NamedTuple):
    """Each leg moves one company along one piece, away from a portfolio.

    The rows are convex, so a mix of legs never uses more room than the sum of its parts.
    """

    companies: Indices  # (legs,)
    signs: Floats
    lengths: Floats
    columns: Floats  # (m, legs) Each unit of a move uses this much of each row.
    costs: Floats  # (legs,) Each unit of a move costs this much to trade.

    def where(self, kept: Mask) -> "Legs":
        return Legs._make(part[..., kept] for part in self)

    def moves(self, amounts: Floats, size: int) -> Floats:
        return np.bincount(self.companies, self.signs * amounts, size).astype(float)


class Constraints(NamedTuple):
    """Bounds on each weight, and m rows, each with the limit that owns it."""

    lower: Floats  # (N,)
    upper: Floats  # (N,)
    long: Floats  # (m, N) The rows are as in `LimitRows`.
    short: Floats  # (m, N) This is the same object as `long` when nothing can be shorted.
    room: Floats  # (m,)
    on_cost: Floats  # (m,)
    on_turnover: Floats  # (m,)
    owners: list[Limit]  # (m,)
    ruin: int  # This many rows limit the worst case, and they come first.
    trading: Trading | None

    def used(self, weights: Floats) -> Floats:
        if self.short is self.long:
            used = self.long @ weights
        else:
            used = self.long @ np.maximum(weights, 0.0) + self.short @ np.minimum(weights, 0.0)
        if self.trading:
            used += self.on_cost * self.trading.cost(weights) + self.on_turnover * self.trading.turnover(weights)
        return used

    def columns(self, weights: Floats, up: Mask | bool, companies: Indices | slice = slice(None)) -> Floats:
        """Returns the rows' derivatives (m, n), taken just above `weights` where `up`, and else just below."""
        columns = self.long[:, companies]
        if self.short is not self.long:
            columns = np.where(np.where(up, weights >= 0, weights > 0)[companies], columns, self.short[:, companies])
        if self.trading:
            cost, turnover = self.trading.slopes(weights, up)
            columns = (
                columns + self.on_cost[:, None] * cost[companies] + self.on_turnover[:, None] * turnover[companies]
            )
        return columns

    def kinks(self) -> list[Floats | float]:
        return [*[0.0] * (self.short is not self.long), *([self.trading.today] if self.trading else [])]

    def piece(self, weights: Floats, up: Mask | bool) -> tuple[Floats, Floats]:
        """Returns the ends (N,) of the piece that holds each weight. At a kink, `up` chooses the piece above."""
        lower, upper = self.lower, self.upper
        for kink in self.kinks():
            is_below = np.where(up, kink <= weights, kink < weights)
            lower = np.where(is_below, np.maximum(lower, kink), lower)
            upper = np.where(is_below, upper, np.minimum(upper, kink))
        return lower, upper

    def legs(self, origin: Floats) -> Legs:
        parts = []
        for up, sign in ((True, 1.0), (False, -1.0)):
            start = origin
            for _ in range(1 + len(self.kinks())):
                lower, upper = self.piece(start, up)
                end = upper if up else lower
                moving = np.flatnonzero(end > start if up else end < start)
                costs = self.trading.slopes(start, up)[0][moving] if self.trading else np.zeros(len(moving))
                lengths, columns = np.abs(end[moving] - start[moving]), self.columns(start, up, moving)
                parts.append(Legs(moving, np.full(len(moving), sign), lengths, sign * columns, sign * costs))
                start = end
        return Legs._make(np.concatenate(field, axis=-1) for field in zip(*parts, strict=True))

    def with_row(self, row: Floats, room: float, owner: Limit) -> "Constraints":
        """Returns these constraints with one more row. It may be used only where nothing can be shorted."""
        rows = np.vstack([self.long, row])
        return self._replace(
            long=rows,
            short=rows,
            room=np.append(self.room, room),
            on_cost=np.append(self.on_cost, 0.0),
            on_turnover=np.append(self.on_turnover, 0.0),
            owners=[*self.owners, owner],
        )

    def snapped(self, weights: Floats) -> Floats:
        """Puts a weight exactly at zero, a kink or a bound if only rounding keeps it from there."""
        for bound in (0.0, *self.kinks(), self.lower, self.upper):
            weights = np.where(np.abs(weights - bound) < 3e-14, bound, weights)
        return weights


def constraints_of(task: Task, limits: Sequence[Limit], like: BelievedReturns | None = None) -> Constraints:
    """Stacks the rows of `limits`. With `like`, the rows match those of believed returns that differ only in prices."""
    blocks: list[tuple[Limit, LimitRows]] = [(limit, rows) for limit in limits if (rows := limit.rows(task, like))]
    short = long = np.concatenate([rows.long for _, rows in blocks])
    if not task.settings.long_only:
        short = np.concatenate([rows.long if rows.short is None else rows.short for _, rows in blocks])
    each = [(limit, rows) for limit, rows in blocks for _ in range(len(rows.long))]
    room, on_cost, on_turnover = np.array([(rows.room, rows.on_cost, rows.on_turnover) for _, rows in each]).T
    owners = [limit for limit, _ in each]
    ruin = sum(isinstance(limit, WorstCaseLoss) for limit in owners)
    return Constraints(*task.box(), long, short, room, on_cost, on_turnover, owners, ruin, task.trading)
