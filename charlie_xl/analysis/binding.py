"""The limits that bind, and the growth that one more point of room in each would bring.

Each is solved again with the limit eased. A multiplier would overstate it whenever a second limit waits
just behind the first, as solvency does behind Max leverage.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..model.settings import SETTINGS, Kind
from ..solver.constraints import constraints_of
from ..solver.drawdown import headroom
from ..solver.solve import Solution, Task, drawdown_power

TIGHT = 1e-10
POINT = 0.01
MOST_RESOLVED = 40


class Binding(NamedTuple):
    label: str
    value: float
    kind: Kind
    eased: Task | None  # None where the limit cannot be eased


def binding_limits(task: Task, solution: Solution) -> list[Binding]:
    return [*_general(task, solution), *_particular(task, solution)]


def _general(task: Task, solution: Solution) -> Iterator[Binding]:
    settings, weights = task.settings, solution.optimum.weights
    constraints = constraints_of(task.market, task.bounds, settings)
    slack = constraints.room - constraints.used(weights)
    tight = {label.kind for label, room in zip(constraints.labels, slack, strict=True) if room < TIGHT}
    held = weights[weights != 0]
    if (weights >= constraints.upper - TIGHT)[np.isnan(task.bounds.own_upper)].any():
        tight.add("max_weight")
    if (power := drawdown_power(settings)) and solution.optimum.drawdown_multiplier:
        tight.update(["drawdown"] if power * headroom(task.market, weights, power) < 1e-6 else [])
    if settings.min_position and (held <= settings.min_position + TIGHT).any():
        tight.add("min_position")
    if len(held) == settings.max_holdings and len(held) < len(weights):
        tight.add("max_holdings")
    for name, setting in SETTINGS.items():
        if name in tight:
            value = getattr(settings, name)
            eased = value + {"max_holdings": 1, "min_position": -min(POINT, value)}.get(name, POINT)
            possible = setting.span.holds(eased)
            changed = task._replace(settings=replace(settings, **{name: eased})) if possible else None
            yield Binding(setting.label, value, setting.kind, changed)
    if "solvency" in tight:
        yield Binding("Solvency: the worst case may not lose everything", 1.0, "fraction", None)


def _particular(task: Task, solution: Solution) -> Iterator[Binding]:
    bounds, weights = task.bounds, solution.optimum.weights
    for name, (cap, members) in bounds.sectors.items():
        if weights[members].sum() > cap - TIGHT:
            eased = bounds._replace(sectors={**bounds.sectors, name: (cap + POINT, members)})
            yield Binding(f"Max weight of sector {name}", cap, "fraction", task._replace(bounds=eased))
    listed = 0
    for word, own, point in (("Max", bounds.own_upper, POINT), ("Min", bounds.own_lower, -POINT)):
        for index in np.flatnonzero((np.abs(weights - own) < TIGHT) & ((own != 0) | (point > 0))):
            changed = None
            if (listed := listed + 1) <= MOST_RESOLVED:
                values = own.copy()
                values[index] = max(own[index] + point, 0.0 if task.settings.long_only else -np.inf)
                eased = bounds._replace(own_upper=values) if point > 0 else bounds._replace(own_lower=values)
                changed = task._replace(bounds=eased)
            yield Binding(f"{word} weight of {task.names[int(index)]}", float(own[index]), "fraction", changed)
