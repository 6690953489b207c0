"""The convex problem: every limit but Min position and Max holdings.

Drawdown, E[W^-λ] ≤ 1, is met by searching for its multiplier ν. Growth plus ν times the limit's slack is concave
under linear limits, which the working set solves. Its maximum bounds the true optimum from above, so the gap gains
ν times the slack that is left.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from . import start
from .certificate import Optimum
from .constraints import Constraints
from .feasible import arbitrage, conflict_from, feasible_point
from .growth import Term
from .limits import FLOOR, Drawdown
from .newton import Runaway
from .root_search import RootSearch
from .task import Task
from .working_set import maximise_over_all, unproven

PROVEN = 1e-9  # a wider gap comes with a warning
_USELESS = 1e-6  # and a wider one than this, unless a budget cut the search short, with no answer
_ABSURD = 1e3  # times capital: a proof that fails out here has met a hedge that all but cannot lose
_WASTE = 1e-11  # of growth, left unused as slack
_OVERSTEP = 1e-12
_LARGEST = math.log(1e13)  # of the multiplier


class Cutoff(NamedTuple):
    """What a result must do to be of use to a search: beat the record, with weights that obey its rules."""

    record: float
    obeys: Callable[[Floats], bool]

    def rules_out(self, found: Optimum, looseness: float) -> bool:
        """Whether a bound will do, which a better multiplier of Drawdown might lower by about `looseness`."""
        lead = found.bound - self.record
        return lead <= 0 or (looseness < lead < math.inf and not self.obeys(found.weights))


_NO_CUTOFF = Cutoff(-math.inf, lambda _: True)


class ConvexSolver:
    """Solves one task under varying bounds, and counts its runs of the working set as `work`."""

    def __init__(self, task: Task, drawdown: Drawdown | None) -> None:
        self.task, self.drawdown, self.work = task, drawdown, 0.0
        # ln(cash + f·k / c) and ln(c · cash + f·k) differ by a constant.
        self.growth = Term(float(task.settings.kelly_fraction) * task.believed.cash)

    def terms(self, multiplier: float, log_scale: float = 0.0) -> list[Term]:
        """The objective at this multiplier of Drawdown, times e^log_scale."""
        terms = [self.growth._replace(log_scale=log_scale)]
        if self.drawdown and multiplier:
            terms.append(Term(self.task.believed.cash, self.drawdown.power, math.log(multiplier) + log_scale))
        return terms

    def solve(self, constraints: Constraints, near: Optimum | None, cutoff: Cutoff = _NO_CUTOFF) -> Optimum:
        """`near` is the optimum of a similar problem. A result that `cutoff` rules out is only a bound."""
        believed, safe = self.task.believed, feasible_point(constraints)
        if near is None:
            first = start.cold(believed, constraints, safe, float(self.task.settings.kelly_fraction))
        else:
            first = start.warm(believed, constraints, safe, near.weights, near.multipliers)
        found, limit = None, self.drawdown
        if limit and near and near.drawdown_multiplier:
            found = self._within(limit, constraints, first, safe, near.drawdown_multiplier, cutoff)
        if found is None:
            found = self._run(constraints, 0.0, first)
            if limit and found.bound > cutoff.record and limit.slack(self.task, found.weights) < -_allowance(limit):
                first = start.Start(found.weights, found.weights, np.zeros(len(constraints.room)))
                found = self._within(limit, constraints, first, safe, 0.0, cutoff)
        if found is None:
            raise unproven()
        if not found.gap <= PROVEN:
            escape = found.weights if np.abs(found.weights).max() > _ABSURD else arbitrage(believed, constraints)
            if escape is not None:
                raise Runaway(escape)
        if not found.gap <= _USELESS:
            raise unproven()
        return found

    def _run(self, constraints: Constraints, multiplier: float, first: start.Start) -> Optimum:
        self.work += 1
        scale = max(multiplier, 1.0)  # keeps the objective near 1 in size
        found = maximise_over_all(self.task.believed, constraints, self.terms(multiplier, -math.log(scale)), first)
        if not multiplier:
            return found
        return found._replace(
            value=found.value * scale,
            gap=found.gap * scale,
            multipliers=found.multipliers * scale,
            gradient=found.gradient * scale,
            masses=found.masses * scale,
            drawdown_multiplier=multiplier,
        )

    def _within(
        self, limit: Drawdown, constraints: Constraints, first: start.Start, safe: Floats, hint: float, cutoff: Cutoff
    ) -> Optimum | None:
        """The optimum where Drawdown binds. None if not found, as when `hint` is a multiplier that is not needed."""
        weights, log_multiplier = self._tame_start(limit, first.weights, safe, halvings=int(not hint))
        if hint and not log_multiplier:
            log_multiplier = math.log(hint)
        first = start.Start(weights, weights, first.multipliers / max(hint, 1.0))
        search, best, power = RootSearch(0.1 if hint else 1.0), None, limit.power
        for _ in range(400):
            multiplier = math.exp(log_multiplier)
            found = self._run(constraints, multiplier, first)
            spare = limit.slack(self.task, found.weights)
            if found.gap <= PROVEN and cutoff.rules_out(found, multiplier * abs(spare)):
                return found
            first = start.Start(found.weights, found.weights, found.multipliers / max(multiplier, 1.0))
            if spare >= -_allowance(limit):
                if multiplier < hint / 30:
                    return None
                gap = found.gap + multiplier * max(spare, 0.0)
                found = found._replace(value=found.value - multiplier * spare, gap=gap)
                if best is None or found.gap < best.gap:
                    best = found
                if multiplier * spare <= _WASTE and (power * spare <= 1e-7 or log_multiplier < -40):
                    return found if found.gap <= PROVEN or not hint else None
            elif best is None and (
                found.bound < math.log(self.growth.base * FLOOR / self.task.believed.cash) or log_multiplier > _LARGEST
            ):
                if (escape := arbitrage(self.task.believed, constraints)) is not None:
                    raise Runaway(escape)  # beyond the reach of the bound, it may yet meet the limit
                # The bound has sunk below the growth of any solvent portfolio, so none meets the limit.
                scale, reduced = 1 + float(np.abs(found.gradient).max()), found.reduced_costs(constraints)
                raise conflict_from(constraints, found.multipliers, found.weights, reduced, scale, limit)
            aim = min(_WASTE / max(multiplier, 1e-30), 1e-9 / max(power, 1.0)) / 2
            following = search.next(log_multiplier, -math.log(max(1 - power * (spare - aim), 1e-300)))
            if following is None:
                break
            log_multiplier = following
        return None if hint else best

    def _tame_start(self, limit: Drawdown, aim: Floats, safe: Floats, halvings: int) -> tuple[Floats, float]:
        """Weights on the way to `aim` at which W^-λ is tame, and a log multiplier that makes its term about 1."""
        for halved in range(halvings, 9):
            weights = safe + (aim - safe) / 2**halved if halved else aim
            if limit.power * limit.slack(self.task, weights) > -1:
                return weights, 0.0
        log_multiplier = 0.0
        while (size := -limit.power * limit.slack(self.task, safe, log_multiplier)) > 2:
            log_multiplier -= math.log(min(size, 1e300))
        return safe, log_multiplier


def _allowance(limit: Drawdown) -> float:
    return _OVERSTEP / max(limit.power, 1.0)
