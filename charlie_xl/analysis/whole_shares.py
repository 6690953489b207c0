"""A local search finds whole numbers of shares near the exact trades, within the limits wherever it can."""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Indices
from ..solver.constraints import constraints_of
from ..solver.growth import Term, expand
from ..solver.limits import Drawdown, general_limits
from ..solver.subset import Subset
from ..solver.task import Task

KEPT = 1e-9  # A limit that is overstepped by less than this share of capital counts as kept.
_SHORTFALL = 1e-3  # Holding too little counts as this much of a breach, beside holding too much.
_WORTH_A_LOOK = 1e-3  # A position further than this share of capital from its target may be moved nearer.
_MOST_TRIED = 12


class Lots(NamedTuple):
    """The companies whose number of shares may be chosen. Every amount is a weight."""

    companies: Indices  # (n,)
    today: Floats
    size: Floats  # This is the weight of one share.
    target: Floats


class WholeShares:
    """The search for whole shares. A lot is one company whose number of shares may be chosen."""

    def __init__(self, task: Task, lots: Lots, weights: Floats) -> None:
        """`weights` are those after trading, for every company that is not in `lots`."""
        self.task, self.lots, self.others = task, lots, weights
        limits = general_limits(task)
        self.constraints = constraints_of(task, limits)
        self.drawdown = next((limit for limit in limits if isinstance(limit, Drawdown)), None)
        self.exact = (lots.target - lots.today) / lots.size
        # A position may shrink to nothing, but not change sides.
        closed, is_long = -lots.today / lots.size, lots.target > 0
        self.fewest = np.where(is_long, np.ceil(closed - 1e-9), -np.inf)
        self.most = np.where(is_long, np.inf, np.floor(closed + 1e-9))

    def counts(self) -> Floats:
        """Returns the shares to buy of each lot, negative to sell.

        Each is first rounded towards the smaller position, which keeps most limits. Any breach is then mended, and a
        position that is far from its target is moved nearer.
        """
        side, slop = np.sign(self.lots.target), 1e-9 * np.maximum(np.abs(self.exact), 1)
        counts = side * np.floor(side * self.exact + np.minimum(slop, KEPT / 10 / self.lots.size))
        counts = self._mended(np.clip(np.where(np.abs(self.exact) < 0.5, 0.0, counts), self.fewest, self.most))
        for _ in range(_MOST_TRIED):
            score, misses = self._score(counts), (counts - self.exact) * self.lots.size
            if score[0]:  # A breach is left that no single change mends, so we try one that does harm first.
                moves = [(lot, step) for lot in np.argsort(-self.lots.size)[:_MOST_TRIED] for step in (1, -1)]
            else:
                far = np.argsort(-np.abs(misses))[:_MOST_TRIED]
                moves = [(lot, -np.sign(misses[lot])) for lot in far if abs(misses[lot]) > _WORTH_A_LOOK]
            trials = []
            for lot, step in moves:
                trial = counts.copy()
                trial[lot] = np.clip(trial[lot] + step, self.fewest[lot], self.most[lot])
                trials.append(self._mended(trial, lot))
            best = min([counts, *trials], key=self._score)
            if best is counts:
                break
            counts = best
        return counts + 0.0

    def _weights(self, counts: Floats) -> Floats:
        weights = self.others.copy()
        weights[self.lots.companies] = self.lots.today + counts * self.lots.size
        return weights

    def _score(self, counts: Floats) -> tuple[float, float]:
        """Returns the total breach of the limits, and then the squared distance from the targets. Less is better."""
        weights = self._weights(counts)
        breach = _over(self._excess(weights)).sum() + self._outside(weights[self.lots.companies]).sum()
        return round(float(breach), 13), float((((counts - self.exact) * self.lots.size) ** 2).sum())

    def _excess(self, weights: Floats) -> Floats:
        """Returns how far each row is over its limit, with Drawdown last."""
        drawdown = min(-self.drawdown.slack(self.task, weights), 1e9) if self.drawdown else -1.0
        return np.append(self.constraints.used(weights) - self.constraints.room, drawdown)

    def _outside(self, own: Floats) -> Floats:
        """Returns how far the lots' weights are outside their own bounds."""
        lower, upper = self.constraints.lower[self.lots.companies], self.constraints.upper[self.lots.companies]
        small = _over((self.task.settings.min_position or -np.inf) - own) * (own > KEPT)
        is_long, below, above = self.lots.target > 0, _over(lower - own) + small, _over(own - upper)
        return np.where(is_long, above + _SHORTFALL * below, below + _SHORTFALL * above)

    def _slopes(self, weights: Floats, up: bool) -> Floats:
        """Returns the change in `_excess` (m + 1, n) for each share more, or unless `up`, for each share fewer."""
        companies, drawdown = self.lots.companies, np.zeros(len(weights))
        if self.drawdown:
            believed, held = self.task.believed, np.union1d(weights.nonzero()[0], companies)
            term = Term(believed.cash * (1 - self.task.cost(weights)), self.drawdown.power)
            local = expand(Subset(believed, held), weights[held], [term])
            drawdown[held] = -local.gradient if local else np.sign(weights[held])
        columns = np.vstack([self.constraints.columns(weights, up, companies), drawdown[companies]])
        slopes: Floats = columns * self.lots.size * (1 if up else -1)
        return slopes

    def _mended(self, counts: Floats, fixed: int | None = None) -> Floats:
        """Mends breaches one change at a time, taking that which removes most for its distance from the target."""
        for _ in range(20 + 2 * len(counts)):
            breach = self._score(counts)[0]
            if not breach:
                break
            for lot, step in self._changes(counts, breach):
                trial = counts.copy()
                trial[lot] += step
                if lot != fixed and self._score(trial)[0] < breach:
                    counts = trial
                    break
            else:
                break
        return counts

    def _changes(self, counts: Floats, breach: float) -> list[tuple[int, float]]:
        """Returns the most promising changes to one lot, best first, by a linear estimate."""
        weights, size = self._weights(counts), self.lots.size
        excess, own = self._excess(weights)[:, None], weights[self.lots.companies]
        outside, options = self._outside(own), []
        for sign in (1.0, -1.0):
            slopes = self._slopes(weights, sign > 0)
            with np.errstate(divide="ignore", invalid="ignore"):
                enough = np.where((excess > KEPT) & (slopes < 0), (excess - KEPT) / -slopes, 0.0).max(axis=0)
            for shares in (np.ones(len(size)), np.ceil(enough), np.ceil(enough / 2), np.ceil(enough / 8)):
                steps = np.clip(counts + sign * shares, self.fewest, self.most) - counts
                left = _over(excess + slopes * np.abs(steps)).sum(axis=0) + outside.sum() - outside
                removed = breach - left - self._outside(own + steps * size)
                further = ((counts + steps - self.exact) ** 2 - (counts - self.exact) ** 2) * size**2
                merit = removed / np.sqrt(np.maximum(further, 1e-30))
                options += [
                    (merit[lot], lot, steps[lot]) for lot in np.argsort(-merit)[:4].tolist() if removed[lot] > 1e-13
                ]
        return [(lot, step) for _, lot, step in sorted(options, reverse=True)]


def _over(excess: Floats) -> Floats:
    return np.where(excess > KEPT, excess, 0.0)
