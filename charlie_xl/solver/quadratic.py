"""This module solves the quadratic programme of one Newton step.

    maximise  gradient · d - ½ dᵀ H d    subject to  rows d ≤ room,  lower ≤ d ≤ upper

where H = diag(diagonal) + factor factorᵀ, and d = 0 is allowed. The step and the rows' multipliers are
one vector of unknowns, each of them free or at a bound. Block principal pivoting (Júdice and Pires, 1994) usually
settles in a solve or two, even with hundreds held. When it does not, the primal active-set method (Nocedal and Wright,
chapter 16) takes over.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Indices

_RIDGE = 2e-15  # The ridge keeps a singular Hessian solvable.
# A row yields this much for each unit that its multiplier moves, so that parallel rows are solvable.
_REGULARISATION = 1e-15
_TOLERANCE = 1e-14
_DENSE_UP_TO = 120
_BLOCK_PIVOTS = 12
_LARGE_MULTIPLIER = 100.0
_WORTH_OF_YIELDING = 1e-11  # The rows' yielding may add at most this to the gap.


class QuadraticProgram(NamedTuple):
    """The data of the programme above."""

    gradient: Floats  # (n,)
    diagonal: Floats  # (n,)
    factor: Floats  # (n, any)
    rows: Floats  # (m, n)
    room: Floats  # (m,)
    lower: Floats  # (n,)
    upper: Floats  # (n,)


class Step(NamedTuple):
    """A programme's solution, with its active set."""

    step: Floats  # (n,)
    multipliers: Floats  # (m,)
    sides: Floats  # (n + m,) A side is -1 at the lower bound or for a slack row, +1 at the upper, and 0 if free.


class _KktSystem:
    """The optimality conditions' matrix [[H, rowsᵀ], [-rows, regularisation]], formed only when it is small."""

    def __init__(self, program: QuadraticProgram, regularisation: float) -> None:
        self.regularisation = regularisation
        _, diagonal, self.factor, self.rows, *_ = program
        count, self.size = self.rows.shape
        self.dense: Floats | None = None
        if self.size + count <= _DENSE_UP_TO:
            self.dense = _bordered(diagonal, self.factor, self.rows, regularisation)
        else:
            self.diagonal = diagonal + _RIDGE * (diagonal + np.einsum("ij,ij->i", self.factor, self.factor)) + 1e-30

    def times(self, unknowns: Floats) -> Floats:
        if self.dense is not None:
            return self.dense @ unknowns
        step, multipliers = unknowns[: self.size], unknowns[self.size :]
        top = self.diagonal * step + self.factor @ (step @ self.factor) + multipliers @ self.rows
        return np.concatenate([top, self.regularisation * multipliers - self.rows @ step])

    def solve(self, free: Indices, right: Floats) -> Floats:
        """Solves for the unknowns `free`. A large system goes by the Woodbury identity."""
        if self.dense is not None:
            return _solve(self.dense.take(free, 0).take(free, 1), right)
        moving = free[free < self.size]
        diagonal, factor = self.diagonal[moving], self.factor[moving]
        rows = self.rows[free[len(moving) :] - self.size][:, moving]
        if len(moving) <= max(2 * factor.shape[1], 400):
            return _solve(_bordered(diagonal, factor, rows, self.regularisation), right)
        # Eliminating the diagonal leaves a system the size of the factor's rank, however many are held.
        border = np.hstack([factor, rows.T])
        scaled = border / diagonal[:, None]
        small = border.T @ scaled + np.diag(np.repeat([1.0, self.regularisation], [factor.shape[1], len(rows)]))
        top, bottom = right[: len(moving)], np.append(np.zeros(factor.shape[1]), right[len(moving) :])
        inner = _solve(small, top @ scaled + bottom)
        return np.concatenate([top / diagonal - scaled @ inner, inner[factor.shape[1] :]])


def _bordered(diagonal: Floats, factor: Floats, rows: Floats, regularisation: float) -> Floats:
    """Returns the matrix of the Karush-Kuhn-Tucker conditions."""
    count, size = rows.shape
    matrix = np.zeros((size + count, size + count))
    matrix[:size, :size] = factor @ factor.T
    matrix[:size, size:] = rows.T
    matrix[size:, :size] = -rows
    entries = matrix.ravel()[:: size + count + 1]
    entries[:size] = (entries[:size] + diagonal) * (1 + _RIDGE) + 1e-30
    entries[size:] = regularisation
    return matrix


def _solve(matrix: Floats, right: Floats) -> Floats:
    try:
        return np.linalg.solve(matrix, right)
    except np.linalg.LinAlgError:
        return np.linalg.solve(matrix + np.diag(1e-12 * matrix.diagonal() + 1e-13), right)


def maximise(program: QuadraticProgram, guess: Step | None = None) -> Step:
    """Solves `program`, trying first the sides and multipliers of `guess`."""
    count, size = program.rows.shape
    system = _KktSystem(program, _REGULARISATION)
    zeros = np.zeros(count)
    known = guess.multipliers if guess else zeros
    right = np.concatenate((program.gradient, _REGULARISATION * known - program.room))
    lower = np.concatenate((program.lower, zeros))
    upper = np.concatenate((program.upper, zeros + np.inf))
    found = guess and _block_pivoting(system, right, lower, upper, guess.sides)
    # Where limits meet at a corner, multipliers of any size may fit, and huge ones would blunt the proof.
    # The active-set method finds modest ones. If even those are huge, the rows yielded too much: stiffer ones follow.
    for regularisation in (_REGULARISATION, _REGULARISATION * 1e-12, _REGULARISATION * 1e-24):
        if found and system.regularisation * max(found[0][size:].tolist(), default=0) ** 2 <= _WORTH_OF_YIELDING:
            break
        right[size:] = -program.room
        if regularisation != _REGULARISATION:
            system = _KktSystem(program, regularisation)
        found = _primal_active_set(system, right, lower, upper, program)
    assert found is not None
    unknowns, sides = found
    return Step(unknowns[:size], unknowns[size:], sides)


def _on_face(system: _KktSystem, right: Floats, lower: Floats, upper: Floats, sides: Floats) -> tuple[Floats, Floats]:
    """Solves with each unknown that is not free at its bound. Returns the unknowns, and the upward push on each."""
    free = (sides == 0).nonzero()[0]
    unknowns = np.where(sides > 0, upper, lower)
    unknowns[free] = 0.0
    unknowns[free] = system.solve(free, (right - system.times(unknowns))[free])
    if max(unknowns[system.size :].tolist(), default=0) > _LARGE_MULTIPLIER:
        # The rounding of large multipliers would swamp the step, so we refine the solution once.
        unknowns[free] += system.solve(free, (right - system.times(unknowns))[free])
    return unknowns, right - system.times(unknowns)


def _block_pivoting(
    system: _KktSystem, right: Floats, lower: Floats, upper: Floats, sides: Floats
) -> tuple[Floats, Floats] | None:
    """Moves every unknown that is on the wrong side at once. Returns None if that does not settle."""
    for _ in range(_BLOCK_PIVOTS):
        unknowns, push = _on_face(system, right, lower, upper, sides)
        clipped = np.minimum(np.maximum(unknowns, lower), upper)
        beyond = unknowns - clipped
        wrong = np.abs(beyond) - sides * push > _TOLERANCE
        if not np.count_nonzero(wrong):
            return clipped, sides
        sides = np.where(wrong, np.where(lower == upper, -sides + np.sign(beyond), np.sign(beyond)), sides)
    return None


def _primal_active_set(
    system: _KktSystem, right: Floats, lower: Floats, upper: Floats, program: QuadraticProgram
) -> tuple[Floats, Floats]:
    """Runs the primal active-set method from d = 0. Every step stays within the limits, and gains."""
    size, rows, room = system.size, program.rows, program.room
    low, high = program.lower, program.upper
    sides = np.concatenate([np.where(low == 0, -1.0, np.where(high == 0, 1.0, 0.0)), -np.ones(len(room))])
    step, best = np.zeros(size), np.zeros(len(right))
    visits: dict[bytes, int] = {}
    for _ in range(100 + 10 * len(right)):
        unknowns, push = _on_face(system, right, lower, upper, sides)
        target = unknowns[:size]
        beyond = target - np.clip(target, low, high)
        excess = np.concatenate([np.abs(beyond), np.where(sides[size:] < 0, push[size:], 0.0)])
        blocking = (excess > _TOLERANCE).nonzero()[0]
        if len(blocking):
            gaps = np.concatenate([np.where(beyond > 0, high - step, step - low), room - rows @ step])
            gaps = np.maximum(gaps[blocking], 0.0)
            shares = gaps / (gaps + excess[blocking])
            first = blocking[np.lexsort((-excess[blocking], shares))[0]]
            step = step + shares.min() * (target - step)
            if first >= size:
                sides[first] = 0
            else:
                stuck = blocking[(shares == 0) & (blocking < size)] if len(visits) < 4 else blocking[:0]
                for index in (first, stuck):
                    sides[index] = np.sign(beyond[index])
            continue
        step = np.clip(target, low, high)
        best = np.concatenate([step, np.maximum(unknowns[size:], 0.0)])
        regret = np.concatenate([-sides[:size] * push[:size] * (low < high), -unknowns[size:]])
        wrong = (regret > _TOLERANCE).nonzero()[0]
        # Coming back to a face means that the release tried last time was rounding: try the next.
        tried = visits[sides.tobytes()] = visits.get(sides.tobytes(), -1) + 1
        if tried >= len(wrong):
            break
        release = wrong[np.argsort(-regret[wrong], kind="stable")[tried]]
        if len(visits) < 4 and not tried:
            sides[wrong[wrong < size]] = 0
        sides[release] = 0 if release < size else -1
    return best, sides
