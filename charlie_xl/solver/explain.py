"""This module says why there is no optimum, in the investor's words."""

import numpy as np

from ..arrays import Floats, Mask
from ..errors import InputError, Problem, Subject
from ..words import listed, quoted, typed_percent
from .feasible import Conflict
from .limits import Drawdown, Leverage, SectorCap, Turnover, WorstCaseLoss, general_limits
from .task import Task


class LimitsConflict(InputError):
    """No portfolio meets the limits. `conflict` has those that rule them all out."""

    conflict: Conflict


def explain_conflict(conflict: Conflict, task: Task) -> LimitsConflict:
    message = f"these limits cannot hold together: {conflicting(conflict, task)}. Loosen one of them"
    error = LimitsConflict(_sums_too_large(task) or [Problem(message, subject=subject_of(conflict, task))])
    error.conflict = conflict
    return error


def _sums_too_large(task: Task) -> list[Problem]:
    """Reports minimum weights that add up to more than a limit, which is the easiest conflict to act on."""
    floors, problems = task.box()[0], []
    for limit in general_limits(task):
        if isinstance(limit, Leverage | SectorCap):
            rows = limit.rows(task)
            if (total := floors[rows.long[0] > 0].sum()) > rows.room + 1e-12:
                what, remedy = _floors_named(task, (rows.long[0] > 0) & (floors != 0))
                message = (
                    f"{what} add up to {typed_percent(round(total, 6))}, above the {typed_percent(rows.room)} "
                    f"allowed by {limit.described}; {remedy}, or raise that limit"
                )
                problems.append(Problem(message, subject=limit.subject))
    return problems


def _floors_named(task: Task, is_floored: Mask) -> tuple[str, str]:
    """Returns the words for what keeps these companies' weights up, and the words for the remedy."""
    kept = [quoted(task.names[index]) for index in np.flatnonzero(is_floored & task.bounds.kept).tolist()]
    if not kept:
        return "the minimum weights", "lower them"
    minimums = "the minimum weights and " * (len(kept) < int(is_floored.sum()))
    return f"{minimums}the holdings that you keep ({listed(kept)})", "change an Include from keep to yes"


def conflicting(conflict: Conflict, task: Task) -> str:
    """Names the limits, and whatever else the investor could change to end the conflict."""
    limits = [limit.described for limit in conflict.limits]
    return "; ".join([*limits, *_bounds_named(conflict, task), *_other_causes(conflict, task)])


def _bounds_named(conflict: Conflict, task: Task) -> list[str]:
    """Names the companies whose own bounds are part of the conflict."""
    parts = []
    for word, companies in (("Min", conflict.floored), ("Max", conflict.capped)):
        if bounded := [quoted(task.names[index]) for index in companies if not task.bounds.kept[index]]:
            parts.append(f"{word} weight of {listed(bounded)}")
    if kept := [quoted(task.names[j]) for j in np.union1d(conflict.floored, conflict.capped) if task.bounds.kept[j]]:
        parts.append(f"Include set to keep for {listed(kept)}")
    return parts


def _other_causes(conflict: Conflict, task: Task) -> list[str]:
    """Names the inputs that are not limits, but use up the room of a limit in the conflict."""

    def involves(*kinds: type) -> bool:
        return any(isinstance(limit, kinds) for limit in conflict.limits)

    parts, trading = [], task.trading
    is_set = any(limit.subject for limit in conflict.limits)
    if task.settings.cash_return < 0 and is_set and involves(Drawdown, WorstCaseLoss):
        parts.append(f"Cash return ({typed_percent(task.settings.cash_return)})")
    if trading and involves(Turnover):
        if task.settings.long_only and (trading.today < 0).any():
            parts.append("Long only, which closes today's shorts")
        if trading.forced_turnover:
            parts.append(f"closing the {typed_percent(round(trading.forced_turnover, 4))} held with Include set to no")
    return parts


def subject_of(conflict: Conflict, task: Task) -> Subject | None:
    """Returns the input cell that the message should point at."""
    subjects = [limit.subject for limit in conflict.limits if limit.subject]
    for index in conflict.floored[:1]:
        subjects.append(Subject("companies", task.names[index], "include" if task.bounds.kept[index] else "min_weight"))
    return next(iter(subjects), None)


def explain_runaway(weights: Floats, task: Task) -> InputError:
    """Explains that there is no finite optimum. `weights` is a direction in which growth never stops rising."""
    names, large = task.names, np.flatnonzero(np.abs(weights) > 1e-4 * np.abs(weights).max())
    verdict = "there is no finite optimum"
    if len({*large, *np.flatnonzero(task.box()[0] > 0)}) > (task.settings.max_holdings or len(names)):
        verdict = f"without Max holdings {verdict}, so no choice of companies can be proven best"
    actions = [
        f"{verb} {listed([quoted(names[index]) for index in side])}"
        for verb, side in (("buying", large[weights[large] > 0]), ("shorting", large[weights[large] < 0]))
        if len(side)
    ]
    remedy = (
        "set Long only to yes or give a Min weight" if weights[large].min() < 0 else "set Max leverage or Max weight"
    )
    message = (
        f"{verdict}: {' while '.join(actions)} cannot lose against cash, or next to nothing, "
        f"so more is always better; add a scenario in which it loses, or {remedy}"
    )
    return InputError([Problem(message, subject=Subject("companies", names[large[0]]))])
