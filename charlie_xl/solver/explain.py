"""Why there is no optimum, in the investor's words."""

from collections.abc import Sequence

import numpy as np

from ..arrays import Floats
from ..errors import InputError, Problem, Subject
from ..model.settings import SETTINGS, Settings, shown
from ..words import listed, quoted, typed_percent
from .constraints import Bounds, Label
from .feasible import Conflict


def describe(label: Label, bounds: Bounds, settings: Settings) -> str:
    if label.kind == "solvency":
        scaled = " at full Kelly size" if settings.kelly_fraction < 1 else ""
        return f"the rule that the worst case{scaled} may not lose everything"
    if label.kind == "sector":
        return f"Max weight of sector {quoted(label.name)} ({typed_percent(bounds.sectors[label.name][0])})"
    setting = SETTINGS[label.kind]
    return f"{setting.label} ({shown(getattr(settings, label.kind), setting.kind)})"


def explain_conflict(conflict: Conflict, names: Sequence[str], bounds: Bounds, settings: Settings) -> InputError:
    # A plain sum is easier to act on than whatever else the minimum weights also break.
    floors = np.nan_to_num(bounds.own_lower, nan=0.0 if settings.long_only else -np.inf)
    sums = [(Label("sector", name), cap, members) for name, (cap, members) in bounds.sectors.items()]
    if settings.max_leverage is not None:
        sums.insert(0, (Label("max_leverage"), 1 + settings.max_leverage, np.arange(len(names))))
    problems = [
        Problem(
            f"the minimum weights add up to {typed_percent(floors[members].sum())}, above the "
            f"{typed_percent(cap)} allowed by {describe(label, bounds, settings)}; lower them, or raise that limit",
            subject=_subject(label),
        )
        for label, cap, members in sums
        if floors[members].sum() > cap + 1e-12
    ]
    if problems:
        return InputError(problems)

    parts = [describe(label, bounds, settings) for label in conflict.labels]
    for word, companies in (("Min", conflict.floored), ("Max", conflict.capped)):
        if len(companies):
            parts.append(f"{word} weight of {listed([quoted(names[index]) for index in companies])}")
    if settings.cash_return < 0 and {"drawdown", "max_worst_case_loss"} & {label.kind for label in conflict.labels}:
        parts.append(describe(Label("cash_return"), bounds, settings))
    named = [label for label in conflict.labels if label.kind != "solvency"]
    subject = _subject(named[0]) if named else None
    if subject is None and len(conflict.floored):
        subject = Subject("companies", names[conflict.floored[0]], "min_weight")
    message = f"these limits cannot hold together: {'; '.join(parts)}. Loosen one of them"
    return InputError([Problem(message, subject=subject)])


def _subject(label: Label) -> Subject:
    return Subject("sectors", label.name) if label.kind == "sector" else Subject("settings", label.kind)


def explain_runaway(weights: Floats, names: Sequence[str]) -> InputError:
    large = np.flatnonzero(np.abs(weights) > 1e-4 * np.abs(weights).max())
    actions = [
        f"{verb} {listed([quoted(names[index]) for index in side])}"
        for verb, side in (("buying", large[weights[large] > 0]), ("shorting", large[weights[large] < 0]))
        if len(side)
    ]
    remedy = (
        "set Long only to yes or give a Min weight" if weights[large].min() < 0 else "set Max leverage or Max weight"
    )
    message = (
        f"there is no finite optimum: {' while '.join(actions)} cannot lose against cash, or next to nothing, "
        f"so more is always better; add a scenario in which it loses, or {remedy}"
    )
    return InputError([Problem(message, subject=Subject("companies", names[large[0]]))])
