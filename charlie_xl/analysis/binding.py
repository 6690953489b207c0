"""This module finds the limits that hold the portfolio back, and what one more point of room in each would gain.

Each is solved again with the limit eased. A multiplier would overstate the gain whenever a second limit waits
just behind the first, as solvency does behind Max leverage.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import NamedTuple

from .. import progress
from ..errors import CharlieError
from ..solver.certificate import Optimum
from ..solver.convex import PROVEN
from ..solver.limits import TIGHT, HoldingsRule, Limit, OwnBound, Solvency, own_limits
from ..solver.solve import Solution, solve
from ..solver.task import Task
from .checked import WHAT_IF_BUDGET

MOST_RESOLVED = 40  # At most this many of the companies' own bounds are eased, since each takes a solve.
_ANOTHER_BEHIND = "another limit is just behind it"


class Binding(NamedTuple):
    """A limit that holds the portfolio back."""

    limit: Limit
    extra_gain: float | None  # This is compound gain per round, or None where it was not computed.
    note: str | None = None


def binding_limits(task: Task, solution: Solution, compound_gain: Callable[[Optimum], float]) -> list[Binding]:
    """Returns the limits that bind. `compound_gain` gives an optimum's real gain, whatever the Kelly fraction."""
    return _Easing(task, solution).binding(compound_gain)


class _Easing:
    """Solves again with each limit eased that may matter."""

    def __init__(self, task: Task, solution: Solution) -> None:
        self.task, self.solution = task, solution
        limits = [*solution.limits, *own_limits(task)]
        self.reached = {limit for limit in limits if limit.is_reached(task, solution.optimum.weights)}
        # After a search over holdings, more room in any limit may let another choice of companies win.
        self.limits = [limit for limit in limits if limit in self.reached or solution.relaxed]
        own = sorted((one for one in self.limits if isinstance(one, OwnBound)), key=lambda one: one not in self.reached)
        self.skipped = set(own[MOST_RESOLVED:])

    def _solved(self, task: Task | None) -> Optimum | None:
        with suppress(CharlieError):
            return task and solve(task, self.solution, WHAT_IF_BUDGET).optimum
        return None

    def _gains(self, other: Optimum | None) -> bool:
        return other is not None and other.value > self.solution.optimum.value + PROVEN

    def binding(self, compound_gain: Callable[[Optimum], float]) -> list[Binding]:
        """Returns the limits that gain from one point of room, and those that bind although they do not."""
        tried = [limit for limit in self.limits if limit not in self.skipped]
        eased = {
            limit: self._solved(limit.eased(self.task)) for limit in progress.each("Limits that hold you back", tried)
        }
        idle = [limit for limit in self.limits if not self._gains(eased.get(limit))]
        notes, ours = self._binding_without_gain(idle), compound_gain(self.solution.optimum)
        found = []
        for limit in self.limits:
            other = eased.get(limit)
            if other is not None and self._gains(other):
                # Under a Kelly fraction the optimum may use the room to take less risk.
                gain = compound_gain(other) - ours
                found.append(
                    Binding(
                        limit,
                        max(gain, 0.0),
                        None if gain > 0 else "under your Kelly fraction, more room adds no gain",
                    )
                )
            elif limit in notes:
                found.append(Binding(limit, 0.0, notes[limit]) if other else Binding(limit, None, "not computed"))
        return found

    def _binding_without_gain(self, idle: list[Limit]) -> dict[Limit, str]:
        """Returns those of the `idle` limits that hold the portfolio back although one point of room brings nothing.

        Each comes with a note that says why.
        """
        rules = [limit for limit in self.limits if isinstance(limit, HoldingsRule)]
        reached = [limit for limit in idle if limit in self.reached and limit not in rules]
        return self._binding_rules(rules, idle) | dict.fromkeys(self._binding_together(reached), _ANOTHER_BEHIND)

    def _binding_rules(self, rules: Sequence[Limit], idle: list[Limit]) -> dict[Limit, str]:
        """Returns the rules on holdings that cost some gain, each with its note."""
        task, relaxed = self.task, self.solution.relaxed
        if relaxed is None or not self._gains(relaxed):
            return {}
        alone = [
            rule
            for rule in rules
            if len(rules) == 1 or rule not in idle or self._gains(self._solved(rule.lifted(task)))
        ]
        if alone:
            return dict.fromkeys(alone, "it takes more room than that")
        # Lifting either rule alone gains nothing, because the other then rules out the same portfolios.
        return {rule: _ANOTHER_BEHIND for rule in rules if rule.slack(task, relaxed.weights) < 0}

    def _binding_together(self, reached: list[Limit]) -> list[Limit]:
        """Returns those of `reached` whose room is used once every limit is eased, and those that cannot be eased."""
        if not reached:
            return []
        task = together = self.task
        for limit in self.limits:
            together = limit.eased(together) or together
        freed = self.solution.optimum if together is task else self._solved(together)

        def binds(limit: Limit) -> bool:
            is_used = freed is None or (self._gains(freed) and limit.slack(task, freed.weights) < -TIGHT)
            return is_used or isinstance(limit, Solvency) or limit.eased(task) is None

        return list(filter(binds, reached))
