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
from .constraints import SLACK, Constraints, Label
from .feasible import Conflict
from .market import Market
from .working_set import Optimum

NODE_BUDGET = 3000
_CLOSE = 2e-10
_STEP_BACK = 2e-4

Relax = Callable[[Constraints, Optimum | None], Optimum]


class _Node(NamedTuple):
    held: frozenset[int]
    barred: frozenset[int]


class BranchAndBound:
    def __init__(self, market: Market, constraints: Constraints, relax: Relax, least: float, most: int) -> None:
        self.market, self.constraints, self.relax, self.least, self.most = market, constraints, relax, least, most
        self.best: tuple[Optimum, Constraints] | None = None
        self.conflicts: list[Conflict] = []
        self.solved = 0
        self.if_held = np.full(
            len(constraints.lower), np.inf
        )  # for each company, a bound on any portfolio that holds it

    def choose(self, near: Optimum | None, budget: int) -> tuple[Optimum, Constraints]:
        """The best portfolio found, and the limits with its choice of companies fixed."""
        root = _Node(
            frozenset(np.flatnonzero(self.constraints.lower > 0).tolist()),
            frozenset(np.flatnonzero(self.constraints.upper < max(self.least, SLACK)).tolist()),
        )
        if len(root.held) > self.most or root.held & root.barred:
            raise self._failure(root, cut_short=False)
        priced = self._bound_entries(root, near) if self.least else None
        for guess in (near, priced):
            if guess is not None:
                self._round(root, guess)
        order = count()
        queue: list[tuple[float, int, _Node, Optimum | None]] = [(-np.inf, next(order), root, near or priced)]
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
        found, constraints = self.best
        ceiling = max(ceiling, found.value + found.gap, -queue[0][0] if queue else -np.inf)
        return found._replace(gap=ceiling - found.value), constraints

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
        net = found.gradient - found.multipliers @ constraints.long
        bound = found.value + found.gap + found.multipliers @ (constraints.room - room)
        self.if_held = bound + np.where(constraints.lower == 0, np.minimum(net, 0.0), 0.0) * self.least
        return found

    def _record(self) -> float:
        return self.best[0].value if self.best else -np.inf

    def _constraints(self, node: _Node) -> Constraints:
        constraints, held = self.constraints, list(node.held)
        lower, upper = constraints.lower.copy(), constraints.upper.copy()
        lower[held] = np.maximum(lower[held], self.least)
        open_: Mask = np.ones(len(lower), dtype=bool)
        open_[held] = False
        upper[open_ if len(held) >= self.most else list(node.barred)] = 0.0
        upper[open_ & (self.if_held < self._record())] = 0.0
        # Each open company uses at least weight / cap of a place.
        places = np.divide(open_, upper, out=np.zeros(len(upper)), where=upper > 0)
        rows = np.vstack([constraints.long, places])
        room = np.append(constraints.room, self.most - len(held))
        return Constraints(
            lower, upper, rows, rows, room, [*constraints.labels, Label("max_holdings")], constraints.ruin
        )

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
            self.best = found, self._constraints(self._exactly(held))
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
        labels = [label for conflict in self.conflicts for label in conflict.labels]
        if self.least and (self.solved > 1 or any(self.constraints.lower[j] < self.least for j in root.held)):
            labels.append(Label("min_position"))
        if len(root.held) > self.most or (
            self.most < len(self.constraints.lower) and (self.solved > 1 or len(root.held) == self.most)
        ):
            labels.append(Label("max_holdings"))
        return Conflict(
            labels, np.array(sorted(root.held), dtype=np.intp), np.array(sorted(root.held & root.barred), dtype=np.intp)
        )
