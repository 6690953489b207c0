"""Min position and Max holdings, by best-first branch and bound.

A node says which companies must be held and which may not be; the rest are free of the two rules, so its
optimum bounds every portfolio below it. The highest bound still open keeps the gap true if the budget ends.
"""

import heapq
from collections.abc import Callable
from itertools import count
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Indices, Mask
from ..errors import SolverError
from .certificate import Optimum
from .constraints import SLACK, Constraints
from .feasible import Conflict
from .limits import MaxHoldings, MinPosition
from .task import Task

NODE_BUDGET = 3000
_CLOSE = 2e-10
_STEP_BACK = 2e-4

Relax = Callable[[Constraints, Optimum | None], Optimum]


class _Node(NamedTuple):
    held: frozenset[int]
    barred: frozenset[int]


class BranchAndBound:
    def __init__(self, task: Task, constraints: Constraints, relax: Relax) -> None:
        self.market, self.constraints, self.relax = task.market, constraints, relax
        self.least = float(task.settings.min_position or 0)
        self.most = int(task.settings.max_holdings or len(task.names))
        self.best: Optimum | None = None
        self.conflicts: list[Conflict] = []
        self.solved = 0
        self.if_held = np.full(
            len(constraints.lower), np.inf
        )  # for each company, a bound on any portfolio that holds it

    def run(self, near: Optimum | None, relaxed: Optimum, budget: int) -> tuple[Optimum, Constraints]:
        """The best portfolio found, and the limits with its choice of companies fixed."""
        root = _Node(
            frozenset(np.flatnonzero(self.constraints.lower > 0).tolist()),
            frozenset(np.flatnonzero(self.constraints.upper < max(self.least, SLACK)).tolist()),
        )
        if len(root.held) > self.most or root.held & root.barred:
            raise self._failure(root, cut_short=False)
        priced = self._bound_entries(root, relaxed) if self.least else None
        for guess in (near, priced):
            if guess is not None:
                self._round(root, guess)
        order = count()
        queue: list[tuple[float, int, _Node, Optimum | None]] = [(-np.inf, next(order), root, relaxed)]
        ceiling = -np.inf
        while queue and self.solved < budget and -queue[0][0] > self._record() + _CLOSE:
            _, _, node, parent = heapq.heappop(queue)
            found = self._solve(node, parent)
            if found is None:
                continue
            bound = found.value + found.gap
            if bound > self._record() + _CLOSE and not self._offer(found):
                if self.best is None or self.solved % 50 == 0:
                    self._round(node, found)
                for child in self._branch(node, found.weights):
                    heapq.heappush(queue, (-bound, next(order), child, found))
            else:
                ceiling = max(ceiling, bound)
        if self.best is None:
            raise self._failure(root, bool(queue))
        found = self.best
        ceiling = max(ceiling, found.value + found.gap, -queue[0][0] if queue else -np.inf)
        # With the choice fixed, the row that counts places only repeats the caps of those held.
        fixed = self._bounded(self._exactly(np.flatnonzero(found.weights)))
        return found._replace(gap=ceiling - found.value, multipliers=found.multipliers[: len(fixed.room)]), fixed

    def _bound_entries(self, root: _Node, near: Optimum | None) -> Optimum | None:
        """Bound what holding each company at Min position would cost, so that most need no branch.

        At the very edge of ruin a sliver of any company helps, which hides how poor it is. Any multipliers
        give a bound, so these are taken a step back from the edge.
        """
        constraints = self._constraints(root)
        room = constraints.room.copy()
        room[: constraints.ruin] = np.minimum(room[: constraints.ruin], self.market.cash * (1 - _STEP_BACK))
        try:
            found = self.relax(constraints._replace(room=room), near)
        except Conflict:
            return None
        net = found.reduced_costs(constraints).rising(np.zeros(len(found.weights)))
        bound = found.value + found.gap + found.multipliers @ (constraints.room - room)
        self.if_held = bound + np.where(constraints.lower == 0, np.minimum(net, 0.0), 0.0) * self.least
        return found

    def _record(self) -> float:
        return self.best.value if self.best else -np.inf

    def _bounded(self, node: _Node) -> Constraints:
        lower, upper, held = self.constraints.lower.copy(), self.constraints.upper.copy(), list(node.held)
        lower[held] = np.maximum(lower[held], self.least)
        upper[list(node.barred)] = 0.0
        return self.constraints._replace(lower=lower, upper=upper)

    def _constraints(self, node: _Node) -> Constraints:
        constraints, places = self._bounded(node), self.most - len(node.held)
        upper = constraints.upper
        is_open: Mask = np.ones(len(upper), dtype=bool)
        is_open[list(node.held)] = False
        upper[is_open & ((self.if_held < self._record()) | (places <= 0))] = 0.0
        # Each open company uses at least weight / cap of a place.
        row = np.divide(is_open, upper, out=np.zeros(len(upper)), where=upper > 0)
        return constraints.with_row(row, places, MaxHoldings(self.most))

    def _solve(self, node: _Node, near: Optimum | None) -> Optimum | None:
        self.solved += 1
        if len(node.held) > self.most or node.held & node.barred:
            return None
        try:
            return self.relax(self._constraints(node), near)
        except Conflict as conflict:
            self.conflicts.append(conflict)
            return None

    def _offer(self, found: Optimum) -> bool:
        """Keep `found` if it obeys both rules and beats the record. True if it obeys them."""
        held = np.flatnonzero(found.weights)
        if len(held) > self.most or (found.weights[held] < self.least).any():
            return False
        if found.value > self._record() + 1e-13:
            self.best = found
        return True

    def _exactly(self, held: Indices) -> _Node:
        chosen = frozenset(held.tolist())
        return _Node(chosen, frozenset(range(len(self.constraints.lower))) - chosen)

    def _round(self, node: _Node, near: Optimum) -> None:
        """Try the largest positions of `near` alone, for an early record to prune with."""
        weights = near.weights.copy()
        weights[list(node.barred)] = 0.0
        weights[list(node.held)] = np.inf
        size = min(int((weights > self.least / 2).sum()) or 1, self.most)
        if self.least:
            size = min(size, max(int(near.weights.sum() / self.least + 1), len(node.held)))
        ranked = np.argsort(-weights, kind="stable")
        ranked = ranked[weights[ranked] > 0]
        for kept in sorted({size, size - 1, size - 2, size // 2, len(node.held)}, reverse=True):
            if kept >= len(node.held) and (found := self._solve(self._exactly(ranked[:kept]), near)):
                self._offer(found)
                return

    def _branch(self, node: _Node, weights: Floats) -> list[_Node]:
        """Children that between them hold every allowed portfolio of `node`, but not `weights`."""
        ranked = [
            j for j in np.argsort(-weights, kind="stable")[: np.count_nonzero(weights)].tolist() if j not in node.held
        ]
        places = self.most - len(node.held)
        # Too many held: one of the largest goes, or all of them stay. Otherwise a small one goes or grows.
        small = [j for j in ranked if weights[j] < self.least]
        deciding = small[:1] if small and len(ranked) - len(small) <= places else ranked[:places]
        children, held = [], node.held
        for company in deciding:
            children.append(_Node(held, node.barred | (self._twins(company) - held)))
            held |= {company}
        return [_Node(held, node.barred), *children]

    def _twins(self, company: int) -> set[int]:
        """Companies that differ from this one in name alone. If it is barred, so may they be."""
        market, constraints = self.market, self.constraints
        rows = market.rows_of(company)
        alike = (market.means == market.means[company]).all(axis=1) & (constraints.upper == constraints.upper[company])
        if trading := constraints.trading:
            for own in (trading.today, trading.buy, trading.sell):
                alike &= own == own[company]
        return {
            other
            for other in np.flatnonzero(alike).tolist()
            if np.array_equal(constraints.long[:, other], constraints.long[:, company])
            and np.array_equal(market.returns[market.rows_of(other)], market.returns[rows])
            and np.array_equal(market.probabilities[market.rows_of(other)], market.probabilities[rows])
        }

    def _failure(self, root: _Node, cut_short: bool) -> Exception:
        if cut_short:
            return SolverError(
                "the search ended before it found any portfolio that meets Min position and Max holdings; "
                "loosen one of them, or include fewer companies"
            )
        limits = [limit for conflict in self.conflicts for limit in conflict.limits]
        if self.least and (self.solved > 1 or any(self.constraints.lower[j] < self.least for j in root.held)):
            limits.append(MinPosition(self.least))
        if len(root.held) > self.most or (
            self.most < len(self.constraints.lower) and (self.solved > 1 or len(root.held) == self.most)
        ):
            limits.append(MaxHoldings(self.most))
        return Conflict(
            limits, np.array(sorted(root.held), dtype=np.intp), np.array(sorted(root.held & root.barred), dtype=np.intp)
        )
