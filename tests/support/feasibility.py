"""An independent check of "no finite optimum" and "cannot hold together" for problems too large to list."""

from functools import partial

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from .believed import believed, worlds
from .brute import Listed, runs

FAR = 1e4
_UNBOUNDED = 3


def largest_allowed_position(companies, settings, states, sectors):
    """Under every limit but Drawdown, up to FAR; None if no portfolio is allowed.

    The unknowns are the weights, whether each is held, and each company's worst gain in each state.
    """
    # In step, there are few outcomes to list. Their rows hold at any co-movement, and are all there are at 100%.
    in_step = Listed(companies, type(settings)(**vars(settings) | {"co_movement": 1.0}), states, sectors)
    is_in_step, settings = settings.co_movement == 1, in_step.settings
    size, names = len(companies), [(state, draw) for state, draw, _ in worlds(companies, settings, states)]
    unknowns = np.eye(size * (2 + len(names)))
    weights, held, *worst = unknowns.reshape(-1, size, len(unknowns))
    rows, room = in_step.rows()
    pairs = list(zip(rows @ weights, room, strict=True))
    for world, gains in () if is_in_step else zip(names, worst, strict=True):
        pairs.append((-gains.sum(axis=0), room[0]))
        for company, weight, gain in zip(companies, weights, gains, strict=True):
            typed = partial(runs, company, settings=settings, states=states)
            scenarios = believed(company, typed, *world, settings, states)
            pairs += [(gain - (k - settings.cash_return) * weight, 0) for _, k, _ in scenarios]
    low, high = np.clip(in_step.bounds(), -FAR, FAR).T
    choosing = bool(settings.min_position or settings.max_holdings)
    if choosing:
        pairs += [
            (row, 0) for row in (*(weights - high[:, None] * held), *((settings.min_position or 0) * held - weights))
        ]
        pairs.append((held.sum(axis=0), settings.max_holdings or size))
    # Scaled up so that the solver's tolerance is finer than the solvency floor.
    limits = LinearConstraint(1e3 * np.array([row for row, _ in pairs]), ub=1e3 * np.array([cap for _, cap in pairs]))
    free = np.full(size * len(names), np.inf)
    box = Bounds(np.concatenate([low, np.zeros(size), -free]), np.concatenate([high, np.ones(size), free]))
    solve, largest = partial(milp, constraints=limits, bounds=box, integrality=held.sum(axis=0) * choosing), None
    for direction in (*weights, *-weights):
        found = solve(direction)
        if found.status == _UNBOUNDED:  # it is not: HiGHS's presolve has gone wrong
            found = solve(direction, options={"presolve": False})
        if found.x is None:
            return largest
        largest = max(largest or 0, abs(found.x[:size]).max())
        if largest > FAR / 10:
            break
    return largest
