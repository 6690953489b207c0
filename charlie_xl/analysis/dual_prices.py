"""This module finds what the limits would charge a company that gets nothing, were it to enter.

When positions at their caps exactly fill a limit (four at 25%), many multipliers fit the optimum. A newcomer has to
push a holding out, so it pays the dearest of them, which a small linear programme finds.
"""

import numpy as np

from ..arrays import Floats, Mask
from ..solver.limits import TIGHT
from ..solver.quadratic import QuadraticProgram, maximise
from ..solver.solve import Solution

PROHIBITIVE = 1e6


class DualPrices:
    """The optimum's multipliers, and the directions in which they are free to move."""

    def __init__(self, solution: Solution) -> None:
        optimum, constraints = solution.optimum, solution.constraints
        self.multipliers = optimum.multipliers
        self.tight = np.flatnonzero(constraints.room - constraints.used(optimum.weights) < TIGHT / 10)
        self.freedom = np.zeros((len(self.tight), 0))
        self.known: dict[bytes, Floats] = {}
        self.doubtful: set[int] = set()  # These companies' charges hold only at today's price.
        self._has_shorts = solution.constraints.short is not solution.constraints.long
        if len(self.tight):
            self._find_freedom(solution)

    def _find_freedom(self, solution: Solution) -> None:
        """Finds the directions in which the tight rows' multipliers can move and still prove the optimum.

        Those are the null space of the tight rows over the free weights. `rows` and `room` say how far they can go.
        """
        constraints, weights = solution.constraints, solution.optimum.weights
        up, down = (constraints.columns(weights, side)[self.tight] for side in (True, False))
        can_rise, can_fall = weights < constraints.upper - TIGHT / 10, weights > constraints.lower + TIGHT / 10
        is_free = can_rise & can_fall & (weights != 0)
        for kink in constraints.kinks():
            is_free &= weights != kink
        sizes, directions = np.linalg.eigh(up[:, is_free] @ up[:, is_free].T)
        self.freedom = directions[:, sizes <= 1e-14 * sizes[-1]]
        # The multipliers stay above zero, and no company may come to want to move.
        reduced = solution.optimum.reduced_costs(constraints)
        rows = np.vstack([-np.eye(len(self.tight)), -up[:, can_rise].T, down[:, can_fall].T]) @ self.freedom
        room = np.concatenate(
            [self.multipliers[self.tight], -reduced.rising(weights)[can_rise], -reduced.falling(weights)[can_fall]]
        )
        matters = np.abs(rows).max(axis=1, initial=0.0) > 1e-9
        self.rows, self.room = rows[matters], np.maximum(room[matters], 0.0)

    def charges(self, columns: Floats, wanted: Mask) -> Floats:
        """Returns the charge for a unit of each company (N,), from its `columns`. Only `wanted` pay the dearest."""
        charges: Floats = self.multipliers @ columns
        if self.freedom.shape[1]:
            pulls = columns[self.tight].T @ self.freedom
            for index in np.flatnonzero(wanted & (np.abs(pulls).max(axis=1) > 1e-12)):
                dearest = self._dearest(pulls[index] / np.abs(pulls[index]).max())
                charges[index] += pulls[index] @ dearest
                # The multipliers are also narrowed by the company not being worth shorting at today's price.
                # At another price that may not hold, so its entry price must be found by solving again.
                if self._has_shorts or np.abs(dearest).max() > PROHIBITIVE / 2:
                    self.doubtful.add(int(index))
        return charges

    def _dearest(self, pull: Floats) -> Floats:
        """Returns the move of the multipliers that raises the charge most, for a company with this `pull` on it."""
        key = pull.round(9).tobytes()
        if key not in self.known:
            size, far = len(pull), np.full(len(pull), PROHIBITIVE)
            program = QuadraticProgram(pull, np.full(size, 1e-12), np.zeros((size, 0)), self.rows, self.room, -far, far)
            self.known[key] = maximise(program).step
        return self.known[key]
