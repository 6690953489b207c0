"""This module meets Min position and Max holdings by best-first branch and bound (Land and Doig, 1960).

A node says which companies must be held and which may not be. Two things bound the portfolios below it: its convex
relaxation, where the rest are free of the two rules, and the cuts from the choices solved so far. The highest bound
still open keeps the gap true if the budget ends.
"""

import heapq
from collections.abc import Iterable
from itertools import count
from typing import NamedTuple

import numpy as np

from .. import progress
from ..arrays import Floats, Mask
from ..errors import SolverError
from .certificate import Optimum
from .constraints import SLACK, Constraints
from .convex import ConvexSolver, Cutoff
from .cuts import Cuts
from .feasible import Conflict
from .limits import MaxHoldings, MinPosition
from .task import Task

BUDGET = 3000  # The budget is counted in runs of the working set.
_CLOSE = 2e-10
_STEP_BACK = 2e-4
_WORK_OF_A_BOUND = 0.02  # A bound from the cuts counts as this share of a run of the working set.


class _Node(NamedTuple):
    """The companies that must be held, and those that may not be."""

    held: frozenset[int]
    barred: frozenset[int]


class BranchAndBound:
    """One search over holdings.

    `least` is Min position, `floors` has it for each company, and `most` is Max holdings.
    """

    def __init__(self, task: Task, constraints: Constraints, convex: ConvexSolver) -> None:
        self.believed, self.constraints, self.convex = task.believed, constraints, convex
        self.least = float(task.settings.min_position or 0)
        self.floors = task.least_positions()
        self.most = int(task.settings.max_holdings or len(task.names))
        self.cuts = Cuts(task.believed, constraints, self.floors, self.most)
        self.best: Optimum | None = None
        self.conflicts: list[Conflict] = []
        self.tried: set[frozenset[int]] = set()
        self.solved = 0
        # Each entry bounds any portfolio that holds that company.
        self.if_held = np.full(len(constraints.lower), np.inf)
        self.ceiling = -np.inf  # This is the highest bound of any node that was closed.
        self._queue: list[tuple[float, int, _Node, Optimum]] = []
        self._order = count()

    def run(self, near: Optimum | None, relaxed: Optimum, budget: float) -> tuple[Optimum, Constraints]:
        """Returns the best portfolio found, and the constraints with its choice of companies fixed."""
        root = _Node(
            frozenset(np.flatnonzero(self.constraints.lower > 0).tolist()),
            frozenset(np.flatnonzero(self.constraints.upper < np.maximum(self.floors, SLACK)).tolist()),
        )
        if len(root.held) > self.most or root.held & root.barred:
            raise self._failure(root, cut_short=False)
        guess = self._bound_entries(relaxed) if self.least else relaxed
        self._round(root, near or guess)
        self._push(root, relaxed.bound, relaxed)
        queue = self._queue
        with progress.stage("Choosing the holdings") as report:
            while queue and self.convex.work < budget and -queue[0][0] > self._record + _CLOSE:
                report(self.convex.work / budget)
                negative, _, node, parent = heapq.heappop(queue)
                if not self._by_cuts(node, -negative, parent):
                    self._by_relaxation(node, -negative, parent)
        if (found := self.best) is None:
            raise self._failure(root, bool(queue))
        ceiling = max(self.ceiling, found.bound, -queue[0][0] if queue else -np.inf)
        # With the choice fixed, the row that counts places only repeats the caps of those held.
        fixed = self._bounded(self._exactly(np.flatnonzero(found.weights).tolist()))
        return found._replace(gap=ceiling - found.value, multipliers=found.multipliers[: len(fixed.room)]), fixed

    @property
    def _record(self) -> float:
        return self.best.value if self.best else -np.inf

    def _push(self, node: _Node, bound: float, parent: Optimum) -> None:
        """Queues the node if it may beat the record. `parent` is the nearest relaxation solved above it."""
        self.convex.work += _WORK_OF_A_BOUND
        bound = min(bound, self.cuts.bound(*node)[0])
        if bound > self._record + _CLOSE:
            heapq.heappush(self._queue, (-bound, next(self._order), node, parent))
        else:
            self.ceiling = max(self.ceiling, bound)

    def _by_cuts(self, node: _Node, bound: float, parent: Optimum) -> bool:
        """Handles the node by the cuts alone if they are far tighter than its relaxation, and says whether it did."""
        tightest, added = self.cuts.bound(*node)
        choice = node.held | {*added}
        if tightest < bound - _CLOSE / 10:
            self._push(node, tightest, parent)
        elif not tightest - self._record < (parent.bound - self._record) / 2:
            return False
        elif choice not in self.tried:
            if self._try(choice, self.best or parent) is None:
                return False
            self._push(node, bound, parent)
        elif added:
            for child in self._children(node, added):
                self._push(child, bound, parent)
        else:
            return False
        return True

    def _by_relaxation(self, node: _Node, bound: float, parent: Optimum) -> None:
        if (found := self._solve(node, parent)) is None:
            return
        if found.bound > self._record + _CLOSE and not self._offer(found):
            if self.best is None or self.solved % 50 == 0:
                self._round(node, found)
            for child in self._children(node, self._undecided(node, found.weights)):
                self._push(child, min(bound, found.bound), found)
        else:
            self.ceiling = max(self.ceiling, min(bound, found.bound))

    def _bound_entries(self, relaxed: Optimum) -> Optimum:
        """Bound what holding each company at Min position would cost, so that most need no branch.

        At the very edge of ruin a sliver of any company helps, which hides how poor it is. Any multipliers
        give a bound, so these are taken a step back from the edge.
        """
        constraints, found = self.constraints, relaxed
        room = constraints.room.copy()
        room[: constraints.ruin] = np.minimum(room[: constraints.ruin], self.believed.cash * (1 - _STEP_BACK))
        if (constraints.used(relaxed.weights) > room + SLACK).any():
            try:
                found = self.convex.solve(constraints._replace(room=room), relaxed)
            except Conflict:
                return relaxed
        net = found.reduced_costs(constraints).rising(np.zeros(len(found.weights)))
        bound = found.bound + found.multipliers @ (constraints.room - room)
        self.if_held = bound + np.where(constraints.lower == 0, np.minimum(net, 0.0), 0.0) * self.least
        return found

    def _bounded(self, node: _Node) -> Constraints:
        lower, upper, held = self.constraints.lower.copy(), self.constraints.upper.copy(), list(node.held)
        lower[held] = np.maximum(lower[held], self.floors[held])
        upper[list(node.barred)] = 0.0
        return self.constraints._replace(lower=lower, upper=upper)

    def _relaxation(self, node: _Node) -> Constraints:
        constraints, places = self._bounded(node), self.most - len(node.held)
        upper = constraints.upper
        is_open: Mask = np.ones(len(upper), dtype=bool)
        is_open[list(node.held)] = False
        upper[is_open & ((self.if_held < self._record) | (places <= 0))] = 0.0
        # Each open company uses at least weight / cap of a place.
        row = np.divide(is_open, upper, out=np.zeros(len(upper)), where=upper > 0)
        return constraints.with_row(row, places, MaxHoldings(self.most))

    def _solve(self, node: _Node, near: Optimum) -> Optimum | None:
        self.solved += 1
        if len(node.held) > self.most or node.held & node.barred:
            return None
        try:
            return self.convex.solve(self._relaxation(node), near, Cutoff(self._record, self._obeys))
        except Conflict as conflict:
            self.conflicts.append(conflict)
            return None

    def _try(self, choice: frozenset[int], near: Optimum) -> Optimum | None:
        """Solves for just these companies, which gives a cut and perhaps a record."""
        self.tried.add(choice)
        if found := self._solve(self._exactly(choice), near):
            self._offer(found)
            self.cuts.add(found, self.convex.terms(found.drawdown_multiplier))
            self.convex.work += 1
        return found

    def _obeys(self, weights: Floats) -> bool:
        is_held = weights != 0
        return int(is_held.sum()) <= self.most and not (weights < self.floors)[is_held].any()

    def _offer(self, found: Optimum) -> bool:
        """Keeps `found` if it obeys both rules and beats the record. Returns whether it obeys them."""
        if not self._obeys(found.weights):
            return False
        if found.value > self._record + 1e-13:
            self.best = found
        return True

    def _exactly(self, held: Iterable[int]) -> _Node:
        chosen = frozenset(held)
        return _Node(chosen, frozenset(range(len(self.constraints.lower))) - chosen)

    def _round(self, node: _Node, near: Optimum) -> None:
        """Tries the largest positions of `near` alone, to get an early record to prune with."""
        weights = near.weights.copy()
        weights[list(node.barred)] = 0.0
        weights[list(node.held)] = np.inf
        size = min(int((weights > self.least / 2).sum()) or 1, self.most)
        if self.least:
            size = min(size, max(int(near.weights.sum() / self.least + 1), len(node.held)))
        ranked = np.argsort(-weights, kind="stable")
        largest = ranked[weights[ranked] > 0].tolist()
        for kept in sorted({size, size - 1, size - 2, size // 2, len(node.held)}, reverse=True):
            if kept >= len(node.held) and self._try(frozenset(largest[:kept]), near):
                return

    def _undecided(self, node: _Node, weights: Floats) -> list[int]:
        """Returns the companies to branch on, chosen so that no child's relaxation allows `weights`."""
        largest = np.argsort(-weights, kind="stable")[: np.count_nonzero(weights)].tolist()
        ranked, places = [j for j in largest if j not in node.held], self.most - len(node.held)
        # If too many are held, one of the largest must go or all of them stay. Otherwise a small position must either
        # go or grow to Min position.
        small = [j for j in ranked if weights[j] < self.least]
        return small[:1] if small and len(ranked) - len(small) <= places else ranked[:places]

    def _children(self, node: _Node, companies: list[int]) -> list[_Node]:
        """Returns a node that holds all of `companies`, and for each of them, a node where it is the first not held."""
        children, held = [], node.held
        for company in companies:
            children.append(_Node(held, node.barred | (self._twins(company) - held)))
            held |= {company}
        return [_Node(held, node.barred), *children]

    def _twins(self, company: int) -> set[int]:
        """Returns the companies that differ from this one in name alone, which can be barred along with it."""
        believed, constraints = self.believed, self.constraints
        rows = believed.rows_of(company)
        alike = (believed.means == believed.means[company]).all(axis=1) & (
            constraints.upper == constraints.upper[company]
        )
        if trading := constraints.trading:
            for own in (trading.today, trading.buy, trading.sell):
                alike &= own == own[company]
        return {
            other
            for other in np.flatnonzero(alike).tolist()
            if other == company
            or (
                np.array_equal(constraints.long[:, other], constraints.long[:, company])
                and np.array_equal(believed.returns[believed.rows_of(other)], believed.returns[rows])
                and np.array_equal(believed.probabilities[believed.rows_of(other)], believed.probabilities[rows])
            )
        }

    def _failure(self, root: _Node, cut_short: bool) -> Exception:
        """Returns the reason why no portfolio was found: the budget, or the limits that the nodes ran into."""
        if cut_short:
            return SolverError(
                "the search ended before it found any portfolio that meets Min position and Max holdings; "
                "loosen one of them, or include fewer companies"
            )
        limits = [limit for conflict in self.conflicts for limit in conflict.limits]
        if self.least and (self.solved > 1 or any(self.constraints.lower[j] < self.floors[j] for j in root.held)):
            limits.append(MinPosition(self.least))
        if len(root.held) > self.most or (
            self.most < len(self.constraints.lower) and (self.solved > 1 or len(root.held) == self.most)
        ):
            limits.append(MaxHoldings(self.most))
        return Conflict(
            limits, np.array(sorted(root.held), dtype=np.intp), np.array(sorted(root.held & root.barred), dtype=np.intp)
        )
