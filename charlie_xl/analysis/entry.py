"""The price below which a company that gets nothing would earn a place.

A company at zero weight leaves everything else as it is, so the optimum's multipliers price it at any
price: it enters where its marginal growth first exceeds what it is charged for the limits it would use.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Mask
from ..model.estimates import estimates_of
from ..model.inputs import Company
from ..model.outlook import has_downside, with_unknown_downside
from ..model.rules import lack_downside
from ..solver.constraints import Constraints, constraints_of
from ..solver.market import believed_market
from ..solver.quadratic import QuadraticProgram, maximise
from ..solver.solve import Solution, Task, chooses_holdings
from .case import Case

_NOISE = 1e-13  # at a Confidence of 0% the gain can be nil at any price, but for rounding
_TIGHT = 1e-11
_PROHIBITIVE = 1e6


class EntryPrice(NamedTuple):
    price: float | None  # None where no price would do
    today: float
    has_downside: bool  # at the entry price


def entry_prices(case: Case, task: Task, solution: Solution) -> dict[str, EntryPrice]:
    idle = np.flatnonzero(solution.optimum.weights == 0).tolist()
    if not idle:
        return {}
    charges, companies = _Charges(task, solution), list(case.companies)
    factors = _break_even(case, task, solution, charges, companies)
    # A price under every scenario brings the unknown downside with it, which lowers the entry price.
    if chance := task.settings.unknown_downside_probability:
        bare = [j for j in idle if not has_downside(_just_below(companies[j], factors[j]), case.states)]
        for index in bare:
            companies[index] = with_unknown_downside(companies[index], chance, case.states)
        factors = _break_even(case, task, solution, charges, companies) if bare else factors
    lacking = lack_downside([_just_below(companies[j], factors[j]) for j in idle], case.states, task.settings)
    return {
        companies[j].name: EntryPrice(companies[j].price / float(factors[j]) or None, companies[j].price, not lacks)
        for j, lacks in zip(idle, lacking, strict=True)
    }


def _just_below(company: Company, factor: float) -> Company:
    """Where a limit allows no loss at all, the search stops a hair above the lowest value."""
    return replace(company, price=0.9999 * company.price / factor) if factor < np.inf else company


def _break_even(
    case: Case, task: Task, solution: Solution, charges: "_Charges", companies: Sequence[Company]
) -> Floats:
    """(N,) today's price over the entry price; infinite where no price would do."""
    optimum, settings = solution.optimum, task.settings
    estimates = estimates_of(companies, case.states, settings)
    upper = constraints_of(task.market, task.bounds, settings).upper
    wanted = (optimum.weights == 0) & (upper >= max(settings.min_position or 0, _TIGHT))

    def net_gain(factors: Floats) -> Floats:
        cheaper = believed_market(estimates.cheaper(factors), settings, task.market.cuts)[0]
        columns = constraints_of(cheaper, task.bounds, settings, task.market).long
        return optimum.basket.slopes(optimum.masses, cheaper) - charges.of(columns, wanted) - _NOISE

    # A prohibitive charge, such as a sector capped at zero, would show as a price next to nothing.
    best = np.maximum.reduceat(estimates.multiples, estimates.starts[:: len(estimates.states)])
    return _roots(net_gain, wanted & (best > 0), _PROHIBITIVE / 10 / np.maximum(best, 1e-6))


def _roots(rising: Callable[[Floats], Floats], wanted: Mask, most: Floats) -> Floats:
    """Where each element of `rising` turns positive, near 1 and under `most`: regula falsi, in its Illinois form."""
    low, high = np.ones(len(wanted)), np.ones(len(wanted))
    below = above = rising(low)
    for stride in (2.0, 4.0, 32.0, 1e3, 1e6):
        up, down = wanted & (above <= 0) & (high < most), wanted & (below > 0)
        if not (up | down).any():
            break
        trial = np.where(up, np.minimum(high * stride, most), np.where(down, low / stride, high))
        gain = rising(trial)
        low, below, high, above = np.where(
            up, (high, above, trial, gain), np.where(down, (trial, gain, low, below), (low, below, high, above))
        )
    wanted = wanted & (below <= 0) & (above > 0)
    roots, last_moved = high, np.zeros(len(wanted))
    for step in range(120):
        share = np.divide(below, below - above, out=np.zeros(len(wanted)), where=wanted)
        # A kink can hold one end still, so every fourth step halves the bracket.
        trial = low + (high - low) * (0.5 if step % 4 == 3 else np.clip(share, 1e-12, 1 - 1e-12))
        moving = wanted & (high - low > 1e-10 * high)
        if not moving.any():
            break
        gain = rising(trial)
        moved = np.where(gain > 0, 1.0, -1.0) * moving
        halved = np.where(moved == last_moved, 0.5, 1.0)
        low, below = np.where(moved < 0, (trial, gain), (low, below * halved))
        high, above = np.where(moved > 0, (trial, gain), (high, above * halved))
        # On a straight stretch the first step lands.
        landed = moving & (gain != 0) & (np.abs(gain) < 1e-13 * (above - below))
        low, high = np.where(landed, trial, (low, high))
        roots, last_moved = high, moved
    return np.where(wanted, roots, np.inf)


class _Charges:
    """What the limits charge a newcomer.

    When positions at their caps exactly fill a limit (four at 25%), many multipliers fit the optimum. A
    newcomer has to push a holding out, so it pays the dearest of them: a small linear programme.
    """

    def __init__(self, task: Task, solution: Solution) -> None:
        optimum, constraints = solution
        count = len(constraints.room) - chooses_holdings(task.settings)  # the row that counts places is no price
        self.multipliers = optimum.multipliers[:count]
        self.tight = np.flatnonzero((constraints.room - constraints.used(optimum.weights))[:count] < _TIGHT)
        self.freedom = np.zeros((len(self.tight), 0))
        self.known: dict[bytes, Floats] = {}
        if len(self.tight):
            self._find_freedom(constraints, optimum.weights, optimum.gradient, count)

    def _find_freedom(self, constraints: Constraints, weights: Floats, gradient: Floats, count: int) -> None:
        up = np.where(weights < 0, constraints.short, constraints.long)[:count]
        down = np.where(weights > 0, constraints.long, constraints.short)[:count]
        can_rise, can_fall = weights < constraints.upper - _TIGHT, weights > constraints.lower + _TIGHT
        free = up[self.tight][:, can_rise & can_fall & (weights != 0)]
        sizes, directions = np.linalg.eigh(free @ free.T)
        self.freedom = directions[:, sizes <= 1e-14 * sizes[-1]]
        # The multipliers stay above zero, and no company may come to want to move.
        rows = np.vstack([-np.eye(len(self.tight)), -up[self.tight][:, can_rise].T, down[self.tight][:, can_fall].T])
        rising, falling = self.multipliers @ up - gradient, gradient - self.multipliers @ down
        room = np.concatenate([self.multipliers[self.tight], rising[can_rise], falling[can_fall]])
        rows = rows @ self.freedom
        matters = np.abs(rows).max(axis=1, initial=0.0) > 1e-9
        self.rows, self.room = rows[matters], np.maximum(room[matters], 0.0)

    def of(self, columns: Floats, wanted: Mask) -> Floats:
        charges: Floats = self.multipliers @ columns
        if self.freedom.shape[1]:
            pulls = columns[self.tight].T @ self.freedom
            for index in np.flatnonzero(wanted & (np.abs(pulls).max(axis=1) > 1e-12)):
                charges[index] += pulls[index] @ self._dearest(pulls[index] / np.abs(pulls[index]).max())
        return charges

    def _dearest(self, pull: Floats) -> Floats:
        key = pull.round(9).tobytes()
        if key not in self.known:
            size, far = len(pull), np.full(len(pull), _PROHIBITIVE)
            flat = np.full(size, 1e-12)
            self.known[key] = maximise(
                QuadraticProgram(pull, flat, np.zeros((size, 0)), self.rows, self.room, -far, far)
            ).step
        return self.known[key]
