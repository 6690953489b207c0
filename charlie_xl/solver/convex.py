"""This module solves the convex problem, which has every limit but Min position and Max holdings.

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

PROVEN = 1e-9  # A wider gap comes with a warning.
_USELESS = 1e-6  # With a wider gap no answer is given, unless a budget cut the search short.
_ABSURD = 1e3  # A proof that fails at this many times capital has met a hedge that can hardly lose.
_WASTE = 1e-11  # This much growth may be left unused as slack in Drawdown.
_OVERSTEP = 1e-12
_LARGEST = math.log(1e13)  # This bounds the logarithm of Drawdown's multiplier.


class Cutoff(NamedTuple):
    """To be of use to a search over holdings, a result must beat the record with weights that obey its rules."""

    record: float
    obeys: Callable[[Floats], bool]

    def rules_out(self, found: Optimum, looseness: float) -> bool:
        """Says whether the search over holdings needs nothing more exact than this bound.

        A better multiplier of Drawdown might lower the bound by about `looseness`.
        """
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
        """Returns the objective at this multiplier of Drawdown, times e^log_scale."""
        terms = [self.growth._replace(log_scale=log_scale)]
        if self.drawdown and multiplier:
            terms.append(Term(self.task.believed.cash, self.drawdown.power, math.log(multiplier) + log_scale))
        return terms

    def solve(self, constraints: Constraints, near: Optimum | None, cutoff: Cutoff = _NO_CUTOFF) -> Optimum:
        """Returns the optimum, starting from `near`, which is that of a similar problem.

        A result that `cutoff` rules out is only a bound.
        """
        believed, safe = self.task.believed, feasible_point(constraints)
        if near is None:
            first = start.cold(believed, constraints, safe, float(self.task.settings.kelly_fraction))
        else:
            first = start.warm(believed, constraints, safe, near.weights, near.multipliers)
        found = self._optimum_from(first, safe, constraints, near.drawdown_multiplier if near else 0.0, cutoff)
        if found is None:
            raise unproven()
        self._check_proof(found, constraints)
        return found

    def _optimum_from(
        self, first: start.Start, safe: Floats, constraints: Constraints, hint: float, cutoff: Cutoff
    ) -> Optimum | None:
        """Solves without Drawdown first, unless `hint`, a similar problem's multiplier, says that it will bind."""
        limit = self.drawdown
        if limit and hint and (found := self._within(limit, constraints, first, safe, hint, cutoff)) is not None:
            return found
        found = self._run(constraints, 0.0, first)
        if limit and found.bound > cutoff.record and limit.slack(self.task, found.weights) < -_allowance(limit):
            first = start.Start(found.weights, found.weights, np.zeros(len(constraints.room)))
            return self._within(limit, constraints, first, safe, 0.0, cutoff)
        return found

    def _check_proof(self, found: Optimum, constraints: Constraints) -> None:
        """Raises an error if a wide gap comes from an arbitrage, or is too wide for the answer to be of use."""
        if found.gap <= PROVEN:
            return
        is_absurd = np.abs(found.weights).max() > _ABSURD
        escape = found.weights if is_absurd else arbitrage(self.task.believed, constraints)
        if escape is not None:
            raise Runaway(escape)
        if not found.gap <= _USELESS:
            raise unproven()

    def _run(self, constraints: Constraints, multiplier: float, first: start.Start) -> Optimum:
        self.work += 1
        scale = max(multiplier, 1.0)  # The scale keeps the objective near 1 in size.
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
        """Searches for the multiplier at which Drawdown binds, and returns the optimum there.

        It returns None if the search fails, as it does when `hint` suggests a multiplier and none is needed.
        """
        first, log_multiplier = self._search_start(limit, first, safe, hint)
        search, best = RootSearch(0.1 if hint else 1.0), None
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
                found = _as_growth(found, multiplier, spare)
                best = _better_proven(best, found)
                if _wastes_nothing(limit, log_multiplier, spare):
                    return found if found.gap <= PROVEN or not hint else None
            elif best is None:
                self._raise_if_out_of_reach(limit, constraints, found, log_multiplier)
            following = search.next(log_multiplier, _excess_slack(limit, multiplier, spare))
            if following is None:
                break
            log_multiplier = following
        return None if hint else best

    def _search_start(
        self, limit: Drawdown, first: start.Start, safe: Floats, hint: float
    ) -> tuple[start.Start, float]:
        """Returns the point and the log multiplier at which the search for Drawdown's multiplier begins."""
        weights, log_multiplier = self._tame_start(limit, first.weights, safe, halvings=int(not hint))
        if hint and not log_multiplier:
            log_multiplier = math.log(hint)
        return start.Start(weights, weights, first.multipliers / max(hint, 1.0)), log_multiplier

    def _raise_if_out_of_reach(
        self, limit: Drawdown, constraints: Constraints, found: Optimum, log_multiplier: float
    ) -> None:
        """No portfolio meets Drawdown once the bound is below the growth of any solvent one, or ν is huge."""
        least_growth = math.log(self.growth.base * FLOOR / self.task.believed.cash)
        if not (found.bound < least_growth or log_multiplier > _LARGEST):
            return
        # An arbitrage goes beyond the weights that the bound covers, so it may yet meet the limit.
        if (escape := arbitrage(self.task.believed, constraints)) is not None:
            raise Runaway(escape)
        scale, reduced = 1 + float(np.abs(found.gradient).max()), found.reduced_costs(constraints)
        raise conflict_from(constraints, found.multipliers, found.weights, reduced, scale, limit)

    def _tame_start(self, limit: Drawdown, aim: Floats, safe: Floats, halvings: int) -> tuple[Floats, float]:
        """Returns weights on the way to `aim`, and a log multiplier, at which Drawdown's term is about 1 or less."""
        for halved in range(halvings, 9):
            weights = safe + (aim - safe) / 2**halved if halved else aim
            if limit.power * limit.slack(self.task, weights) > -1:
                return weights, 0.0
        log_multiplier = 0.0
        while (size := -limit.power * limit.slack(self.task, safe, log_multiplier)) > 2:
            log_multiplier -= math.log(min(size, 1e300))
        return safe, log_multiplier


def _as_growth(found: Optimum, multiplier: float, spare: float) -> Optimum:
    """Takes Drawdown's term out of the objective's value, and adds its unused slack to the gap."""
    return found._replace(value=found.value - multiplier * spare, gap=found.gap + multiplier * max(spare, 0.0))


def _better_proven(best: Optimum | None, found: Optimum) -> Optimum:
    return found if best is None or found.gap < best.gap else best


def _wastes_nothing(limit: Drawdown, log_multiplier: float, spare: float) -> bool:
    """Says whether the slack left in Drawdown is too small to be worth another step of the search."""
    is_tight_or_free = limit.power * spare <= 1e-7 or log_multiplier < -40
    return math.exp(log_multiplier) * spare <= _WASTE and is_tight_or_free


def _excess_slack(limit: Drawdown, multiplier: float, spare: float) -> float:
    """Returns the function whose root is sought: about -ln E[W^-λ], aimed just inside the limit."""
    aim = min(_WASTE / max(multiplier, 1e-30), 1e-9 / max(limit.power, 1.0)) / 2
    return -math.log(max(1 - limit.power * (spare - aim), 1e-300))


def _allowance(limit: Drawdown) -> float:
    return _OVERSTEP / max(limit.power, 1.0)
