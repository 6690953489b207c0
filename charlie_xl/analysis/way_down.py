"""This module says what to do when the limits could be met from cash, but not from today's holdings.

Selling down takes costs, tax and turnover, and the limits count all three. So an investor who is over a limit may
have no allowed way back within it. Each remedy offered here has been followed, by solving again.
"""

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from ..errors import CharlieError, InputError, Problem
from ..model.costs import trading_of
from ..model.settings import SETTINGS, shown
from ..solver.explain import LimitsConflict, conflicting, subject_of
from ..solver.feasible import Conflict
from ..solver.limits import Limit, MaxWeight, OwnBound, Turnover, general_limits, own_limits
from ..solver.solve import Solution, solve
from ..solver.task import Task
from ..words import listed, percent
from .checked import WHAT_IF_BUDGET, CheckedInputs

_FRICTIONS = ("max_turnover", "trading_cost", "tax_rate")
_POINTS = range(1, 1024)  # A limit may be eased by any of these points of room.
_MOST_EASED = 4  # Only this many limits are tried, since each takes ten solves.


def way_down(checked: CheckedInputs, task: Task, refusal: LimitsConflict) -> Sequence[Problem]:
    """Returns the problems to report, which say what to change if today's holdings are the obstacle."""
    if task.trading is None:
        return refusal.problems
    try:
        solve(_cleared(checked, task, _FRICTIONS))
    except LimitsConflict as anyway:
        return anyway.problems
    except CharlieError:  # With free trading there may be no finite optimum, though the limits can be met.
        pass
    obstacles = _obstacles(checked, task)
    remedies = [
        remedy for remedy in (_getting_there(checked, task, obstacles), _halfway(task, refusal.conflict)) if remedy
    ]
    if not remedies:
        return refusal.problems
    message = f"these limits cannot be met from today's holdings: {conflicting(refusal.conflict, task)}. "
    if set(obstacles) - {"max_turnover"}:
        message += "What it costs to trade there counts against them. "
    message += ". ".join([f"To get there, {remedies[0]}", *(f"Or {remedy}" for remedy in remedies[1:])])
    return [Problem(message, subject=subject_of(refusal.conflict, task))]


def _cleared(checked: CheckedInputs, task: Task, names: Iterable[str]) -> Task:
    """Returns the task as it would be with these settings blank."""
    settings = replace(task.settings, **dict.fromkeys(names))  # type: ignore[arg-type]
    return task._replace(
        settings=settings, trading=trading_of(replace(checked.inputs, settings=settings), checked.companies)
    )


def _solved(task: Task | None) -> Solution | None:
    try:
        return None if task is None else solve(task, None, WHAT_IF_BUDGET)
    except CharlieError:
        return None


def _is_possible(task: Task) -> bool:
    try:
        solve(task, None, WHAT_IF_BUDGET)
    except CharlieError as error:
        # The only other InputError says that the optimum is unbounded, and then the limits can be met.
        return isinstance(error, InputError) and not isinstance(error, LimitsConflict)
    return True


def _obstacles(checked: CheckedInputs, task: Task) -> list[str]:
    """Returns the settings that must give way. Each is put back if the limits can be met with it."""
    names = [name for name in _FRICTIONS if getattr(task.settings, name) is not None]
    for name in reversed(names.copy()):
        others = [other for other in names if other != name]
        if others and _is_possible(_cleared(checked, task, others)):
            names = others
    return names


def _getting_there(checked: CheckedInputs, task: Task, obstacles: list[str]) -> str | None:
    """Describes the changes for one run, whose trades bring the holdings within every other limit."""
    costs = [name for name in obstacles if name != "max_turnover"]
    changed: Task | None = _cleared(checked, task, costs)
    steps = [f"clear {listed([SETTINGS[name].label for name in costs])}"] if costs else []
    if changed and "max_turnover" in obstacles:
        turnover = Turnover(float(task.settings.max_turnover or 0))
        if (least := _nearest(changed, turnover)) is None:
            return None
        changed = turnover.set_to(changed, least)
        steps.append(f"set Max turnover to {shown(least, 'fraction')}")
    if changed is None or (solution := _solved(changed)) is None:
        return None
    remedy = (
        f"{listed(steps)} for one run, make its trades, and then put {'it' if len(obstacles) == 1 else 'them'} back"
    )
    if costs:
        paid = task.cost(solution.optimum.weights)
        remedy += f"; those trades will still take {percent(paid)} of your capital in costs and tax"
    return remedy


def _halfway(task: Task, conflict: Conflict) -> str | None:
    """Describes the tightest value of one limit that can be met today, for an investor who would go in steps."""
    for limit in [*_in_conflict(task, conflict)][:_MOST_EASED]:
        if (value := _nearest(task, limit)) is not None:
            return f"set {limit.label} to {shown(value, limit.kind)} for now, the nearest that you can meet today"
    return None


def _in_conflict(task: Task, conflict: Conflict) -> Iterator[Limit]:
    """Yields the limits that the investor could ease, except Max turnover, which `_getting_there` deals with."""
    yield from (limit for limit in conflict.limits if limit.subject and not isinstance(limit, Turnover))
    if len(conflict.capped):
        yield from (limit for limit in general_limits(task) if isinstance(limit, MaxWeight))
    for limit in own_limits(task):
        if isinstance(limit, OwnBound) and limit.index in (conflict.capped if limit.is_cap else conflict.floored):
            yield limit


def _nearest(task: Task, limit: Limit) -> float | None:
    """Returns the limit's value with the fewest whole points of room that give an answer, or None if none do."""

    def value_at(points: int) -> float:
        return round(limit.easier(points), 10)

    def is_enough(points: int) -> bool:
        eased = limit.set_to(task, value_at(points))
        return eased is None or _solved(eased) is not None

    value = value_at(_POINTS.start + bisect_left(_POINTS, True, key=is_enough))
    return value if _solved(limit.set_to(task, value)) else None
