"""The quadratic programme of one Newton step.

    maximise  gradient · d - ½ dᵀ H d    subject to  rows d ≤ room,  lower ≤ d ≤ upper

where H = diag(diagonal) + factor factorᵀ, and d = 0 is allowed. The step and the rows' multipliers are
one vector of unknowns, each of them free or at a bound. Moving every wrong one at once usually settles in
a solve or two, even with hundreds held. When it does not, a descent that moves one at a time takes over.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Indices

_RIDGE = 2e-15  # keeps a singular Hessian solvable
_GIVE = 1e-15  # a row yields this much for each unit that its multiplier moves, so parallel rows are solvable
_TOLERANCE = 1e-14
_DENSE_UP_TO = 120
_BOLD_TRIES = 12
_DEAR = 100.0


class Programme(NamedTuple):
    gradient: Floats  # (n,)
    diagonal: Floats  # (n,)
    factor: Floats  # (n, any)
    rows: Floats  # (m, n)
    room: Floats  # (m,)
    lower: Floats  # (n,)
    upper: Floats  # (n,)


class Answer(NamedTuple):
    step: Floats  # (n,)
    multipliers: Floats  # (m,)
    sides: Floats  # (n + m,) -1 at the lower bound (for a row: slack), +1 at the upper, 0 free


class _System:
    """The optimality conditions' matrix [[H, rowsᵀ], [-rows, give]], formed only when it is small."""

    def __init__(self, programme: Programme, give: float) -> None:
        self.give = give
        _, diagonal, self.factor, self.rows, *_ = programme
        count, self.size = self.rows.shape
        self.dense: Floats | None = None
        if self.size + count <= _DENSE_UP_TO:
            self.dense = _bordered(diagonal, self.factor, self.rows, give)
        else:
            self.diagonal = diagonal + _RIDGE * (diagonal + np.einsum("ij,ij->i", self.factor, self.factor)) + 1e-30

    def times(self, unknowns: Floats) -> Floats:
        if self.dense is not None:
            return self.dense @ unknowns
        step, multipliers = unknowns[: self.size], unknowns[self.size :]
        top = self.diagonal * step + self.factor @ (step @ self.factor) + multipliers @ self.rows
        return np.concatenate([top, self.give * multipliers - self.rows @ step])

    def solve(self, free: Indices, right: Floats) -> Floats:
        if self.dense is not None:
            return _solve(self.dense.take(free, 0).take(free, 1), right)
        moving = free[free < self.size]
        diagonal, factor = self.diagonal[moving], self.factor[moving]
        rows = self.rows[free[len(moving) :] - self.size][:, moving]
        if len(moving) <= max(2 * factor.shape[1], 400):
            return _solve(_bordered(diagonal, factor, rows, self.give), right)
        # Eliminating the diagonal leaves a system the size of the factor's rank, however many are held.
        border = np.hstack([factor, rows.T])
        scaled = border / diagonal[:, None]
        small = border.T @ scaled + np.diag(np.repeat([1.0, self.give], [factor.shape[1], len(rows)]))
        top, bottom = right[: len(moving)], np.append(np.zeros(factor.shape[1]), right[len(moving) :])
        inner = _solve(small, top @ scaled + bottom)
        return np.concatenate([top / diagonal - scaled @ inner, inner[factor.shape[1] :]])


def _bordered(diagonal: Floats, factor: Floats, rows: Floats, give: float) -> Floats:
    count, size = rows.shape
    matrix = np.zeros((size + count, size + count))
    matrix[:size, :size] = factor @ factor.T
    matrix[:size, size:] = rows.T
    matrix[size:, :size] = -rows
    entries = matrix.ravel()[:: size + count + 1]
    entries[:size] = (entries[:size] + diagonal) * (1 + _RIDGE) + 1e-30
    entries[size:] = give
    return matrix


def _solve(matrix: Floats, right: Floats) -> Floats:
    try:
        return np.linalg.solve(matrix, right)
    except np.linalg.LinAlgError:
        return np.linalg.solve(matrix + np.diag(1e-12 * matrix.diagonal() + 1e-13), right)


def maximise(programme: Programme, guess: Answer | None = None) -> Answer:
    """Solve `programme`, trying first the sides and multipliers of `guess`."""
    count, size = programme.rows.shape
    system = _System(programme, _GIVE)
    zeros = np.zeros(count)
    known = guess.multipliers if guess else zeros
    right = np.concatenate((programme.gradient, _GIVE * known - programme.room))
    lower = np.concatenate((programme.lower, zeros))
    upper = np.concatenate((programme.upper, zeros + np.inf))
    found = guess and _pivot_boldly(system, right, lower, upper, guess.sides)
    # Where limits meet at a corner, multipliers of any size may fit, and huge ones would blunt the proof.
    # The descent finds modest ones. If even those are huge, its rows gave too much: stiffer ones follow.
    for give in (_GIVE, _GIVE * 1e-12):
        if found and max(found[0][size:].tolist(), default=0) <= _DEAR:
            break
        right[size:] = -programme.room
        found = _descend(system if give == _GIVE else _System(programme, give), right, lower, upper, programme)
    assert found is not None
    unknowns, sides = found
    return Answer(unknowns[:size], unknowns[size:], sides)


def _on_face(system: _System, right: Floats, lower: Floats, upper: Floats, sides: Floats) -> tuple[Floats, Floats]:
    """The unknowns with those that are not free at their bounds, and how hard each is pushed upwards."""
    free = (sides == 0).nonzero()[0]
    unknowns = np.where(sides > 0, upper, lower)
    unknowns[free] = 0.0
    unknowns[free] = system.solve(free, (right - system.times(unknowns))[free])
    return unknowns, right - system.times(unknowns)


def _pivot_boldly(
    system: _System, right: Floats, lower: Floats, upper: Floats, sides: Floats
) -> tuple[Floats, Floats] | None:
    for _ in range(_BOLD_TRIES):
        unknowns, push = _on_face(system, right, lower, upper, sides)
        clipped = np.minimum(np.maximum(unknowns, lower), upper)
        beyond = unknowns - clipped
        wrong = np.abs(beyond) - sides * push > _TOLERANCE
        if not np.count_nonzero(wrong):
            return clipped, sides
        sides = np.where(wrong, np.where(lower == upper, -sides + np.sign(beyond), np.sign(beyond)), sides)
    return None


def _descend(
    system: _System, right: Floats, lower: Floats, upper: Floats, programme: Programme
) -> tuple[Floats, Floats]:
    """The primal active-set method from d = 0: every step stays within the limits and gains."""
    size, rows, room = system.size, programme.rows, programme.room
    low, high = programme.lower, programme.upper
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
