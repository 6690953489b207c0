"""The price below which a company that gets nothing would earn a place.

A company at zero weight leaves everything else as it is, so the optimum's multipliers price it at any
price: it enters where its marginal growth first exceeds what it is charged for the limits it would use.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Mask
from ..model.inputs import Company
from ..model.outlook import has_downside, with_unknown_downside
from ..solver.limits import Limits, limits_of
from ..solver.market import Market, market_of
from ..solver.quadratic import Programme, maximise
from ..solver.solve import Solution, Task, chooses_holdings
from .case import Case

_TIGHT = 1e-11
_PROHIBITIVE = 1e6


class Entry(NamedTuple):
    price: float | None  # None where no price would do
    today: float
    has_downside: bool  # at the entry price


def entry_prices(case: Case, task: Task, solution: Solution) -> dict[str, Entry]:
    idle = np.flatnonzero(solution.optimum.weights == 0).tolist()
    if not idle:
        return {}
    charges = _Charges(task, solution)
    companies = list(case.companies)
    factors = _break_even(task, solution, charges, task.market)
    chance = task.settings.unknown_downside_probability
    # A price under every scenario brings the unknown downside with it, which lowers the entry price.
    if chance and (
        bare := [index for index in idle if not _entry(companies[index], factors[index], case).has_downside]
    ):
        for index in bare:
            companies[index] = with_unknown_downside(companies[index], chance, case.states)
        factors = _break_even(task, solution, charges, market_of(companies, case.states, task.settings))
    return {companies[index].name: _entry(companies[index], factors[index], case) for index in idle}


def _entry(company: Company, factor: float, case: Case) -> Entry:
    if not 0 < factor < np.inf:
        return Entry(None, company.price, True)
    price = company.price / float(factor)
    # Where a limit allows no loss at all, the search stops a hair above the lowest value.
    return Entry(price, company.price, has_downside(replace(company, price=price * 0.9999), case.states))


def _break_even(task: Task, solution: Solution, charges: "_Charges", market: Market) -> Floats:
    """(N,) today's price over the entry price. Net gain is concave and piecewise linear in it: secants land."""
    optimum = solution.optimum
    limits = limits_of(market, task.bounds, task.settings)
    wanted = (optimum.weights == 0) & (limits.upper >= max(task.settings.min_position or 0, _TIGHT))

    def net_gain(factors: Floats) -> Floats:
        cheaper = market.cheaper(factors)
        columns = limits_of(cheaper, task.bounds, task.settings).long
        return optimum.basket.slopes(optimum.masses, cheaper) - charges.of(columns, wanted)

    before, now = np.full(len(wanted), 0.5), np.ones(len(wanted))
    gain_before = net_gain(before)
    for _ in range(30):
        gain = net_gain(now)
        moving = wanted & (np.abs(now - before) > 1e-11 * np.abs(now))
        wanted &= ~moving | ((gain - gain_before) * (now - before) > 0) | (np.abs(gain) < 1e-12)
        moving &= wanted & (gain != gain_before)
        if not moving.any():
            break
        step = np.divide(gain * (now - before), gain_before - gain, out=np.zeros(len(now)), where=moving)
        before, gain_before, now = now, gain, np.maximum(now + step, now / 10)
    # A prohibitive charge, such as a sector capped at zero, shows as a price next to nothing.
    best = market.each(np.maximum, market.multiples).max(axis=1)
    return np.where(wanted & (now * best < _PROHIBITIVE / 10), now, np.inf)


class _Charges:
    """What the limits charge a newcomer.

    When positions at their caps exactly fill a limit (four at 25%), many multipliers fit the optimum. A
    newcomer has to push a holding out, so it pays the dearest of them: a small linear programme.
    """

    def __init__(self, task: Task, solution: Solution) -> None:
        optimum, limits = solution
        count = len(limits.room) - chooses_holdings(task.settings)  # the row that counts places is no price
        self.multipliers = optimum.multipliers[:count]
        self.tight = np.flatnonzero((limits.room - limits.used(optimum.weights))[:count] < _TIGHT)
        self.freedom = np.zeros((len(self.tight), 0))
        self.known: dict[bytes, Floats] = {}
        if len(self.tight):
            self._find_freedom(limits, optimum.weights, optimum.gradient, count)

    def _find_freedom(self, limits: Limits, weights: Floats, gradient: Floats, count: int) -> None:
        up = np.where(weights < 0, limits.short, limits.long)[:count]
        down = np.where(weights > 0, limits.long, limits.short)[:count]
        can_rise, can_fall = weights < limits.upper - _TIGHT, weights > limits.lower + _TIGHT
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
            self.known[key] = maximise(Programme(pull, flat, np.zeros((size, 0)), self.rows, self.room, -far, far)).step
        return self.known[key]
