"""The investor's limits, one object each: its label, its rows, how much room it leaves, and how it is eased."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import ClassVar, NamedTuple

import numpy as np

from ..arrays import Floats
from ..errors import Subject
from ..model.settings import SETTINGS, Kind, shown
from ..words import quoted
from .believed_returns import BelievedReturns
from .growth import Term, expand
from .subset import Subset
from .task import Task

FLOOR = 1e-9  # the least wealth that any outcome may leave
MARGIN = 1e-13  # kept above the floor, so that rounding cannot cross it
TIGHT = 1e-10  # a limit with less room than this is reached
POINT = 0.01


class LimitRows(NamedTuple):
    """long · max(f, 0) + short · min(f, 0) + on_cost · cost(f) + on_turnover · turnover(f) ≤ room."""

    long: Floats  # (rows, N)
    room: float
    short: Floats | None = None  # if it differs: a short's worst scenario is the company's best
    on_cost: float = 0.0
    on_turnover: float = 0.0


@dataclass(frozen=True)
class Limit:
    """A limit at its `value`, out of 1 or a count. It is the setting called `setting`, unless it says otherwise."""

    value: float
    setting: ClassVar[str]

    @property
    def label(self) -> str:
        return SETTINGS[self.setting].label

    @property
    def kind(self) -> Kind:
        return "count" if self.setting == "max_holdings" else "fraction"

    @property
    def described(self) -> str:
        return f"{self.label} ({shown(self.value, self.kind)})"

    @property
    def subject(self) -> Subject | None:
        return Subject("settings", self.setting)

    def rows(self, task: Task, like: BelievedReturns | None = None) -> LimitRows | None:
        """`like` is a market whose rows these must match, as when only prices differ."""
        return None

    def slack(self, task: Task, weights: Floats) -> float:
        """The room left at `weights`; below zero, the limit is broken."""
        rows = self.rows(task)
        assert rows is not None
        short = rows.long if rows.short is None else rows.short
        used = float((rows.long @ np.maximum(weights, 0.0) + short @ np.minimum(weights, 0.0)).max())
        if task.trading:
            used += rows.on_cost * task.trading.cost(weights) + rows.on_turnover * task.trading.turnover(weights)
        return rows.room - used

    def is_reached(self, task: Task, weights: Floats) -> bool:
        return self.slack(task, weights) < TIGHT

    def easier(self, points: int) -> float:
        """The value that gives this many more points of room."""
        return self.value + points * POINT

    def eased(self, task: Task) -> Task | None:
        """With one more point of room; None if there is no more to give."""
        return self.set_to(task, self.easier(1))

    def lifted(self, task: Task) -> Task | None:
        return self.set_to(task, None)

    def set_to(self, task: Task, value: float | None) -> Task | None:
        """The task with this limit at `value`, or without it for None. None if the investor could not set that."""
        if value is not None and not SETTINGS[self.setting].span.holds(value):
            return None
        return task._replace(settings=replace(task.settings, **{self.setting: value}))  # type: ignore[arg-type]


class WorstCaseLoss(Limit):
    """A row for each state: cash less the wealth, at the Kelly fraction, of its worst outcome."""

    setting = "max_worst_case_loss"

    def room(self, task: Task) -> float:
        return (self.value + (task.believed.cash - 1)) / float(task.settings.kelly_fraction)

    def rows(self, task: Task, like: BelievedReturns | None = None) -> LimitRows:
        believed, fraction = task.believed, float(task.settings.kelly_fraction)
        long, short = believed.lowest.T, None
        if not task.settings.long_only and believed.co_movement == 1:
            long = _in_step(believed, like or believed)
        elif not task.settings.long_only:
            short = believed.highest.T / -fraction
        return LimitRows(long / -fraction, self.room(task), short, on_cost=believed.cash / fraction)


@dataclass(frozen=True)
class Solvency(WorstCaseLoss):
    """The worst outcome keeps some wealth."""

    is_scaled: bool = False  # by a Kelly fraction
    label = "Solvency: the worst case may not lose everything"
    subject = None

    @property
    def described(self) -> str:
        return f"the rule that the worst case{' at full Kelly size' * self.is_scaled} may not lose everything"

    def room(self, task: Task) -> float:
        return task.believed.cash - FLOOR - MARGIN

    def set_to(self, task: Task, value: float | None) -> None:
        return None


class Leverage(Limit):
    """Σ f + cost ≤ 1 + value."""

    setting = "max_leverage"

    def rows(self, task: Task, like: BelievedReturns | None = None) -> LimitRows:
        return LimitRows(np.ones((1, len(task.names))), 1 + self.value, on_cost=1.0)


class PermanentLoss(Limit):
    """The paper's cap on the sum of probability-weighted losses."""

    setting = "permanent_loss"

    def rows(self, task: Task, like: BelievedReturns | None = None) -> LimitRows:
        assert task.believed.weighted_losses is not None
        return LimitRows(
            -task.believed.weighted_losses[None], self.value * (task.settings.permanent_loss_probability or 0.0)
        )


class Turnover(Limit):
    """Σ |f - today| ≤ value."""

    setting = "max_turnover"

    def rows(self, task: Task, like: BelievedReturns | None = None) -> LimitRows:
        return LimitRows(np.zeros((1, len(task.names))), self.value, on_turnover=1.0)


@dataclass(frozen=True)
class SectorCap(Limit):
    """Σ f ≤ value, over one sector."""

    sector: str
    setting = "max_weight"

    @property
    def label(self) -> str:
        return f"Max weight of sector {self.sector}"

    @property
    def described(self) -> str:
        return f"Max weight of sector {quoted(self.sector)} ({shown(self.value, self.kind)})"

    @property
    def subject(self) -> Subject:
        return Subject("sectors", self.sector)

    def rows(self, task: Task, like: BelievedReturns | None = None) -> LimitRows:
        row = np.zeros((1, len(task.names)))
        row[0, task.bounds.sectors[self.sector][1]] = 1.0
        return LimitRows(row, self.value)

    def set_to(self, task: Task, value: float | None) -> Task:
        sectors = dict(task.bounds.sectors)
        if value is None:
            del sectors[self.sector]
        else:
            sectors[self.sector] = (value, sectors[self.sector][1])
        return task._replace(bounds=task.bounds._replace(sectors=sectors))


class MaxWeight(Limit):
    """The cap on each company that has none of its own. It is a bound, and has no row."""

    setting = "max_weight"

    def slack(self, task: Task, weights: Floats) -> float:
        return self.value - float(weights[np.isnan(task.bounds.own_upper)].max(initial=-np.inf))


@dataclass(frozen=True)
class OwnBound(Limit):
    """A company's own Min weight, or with `is_cap` its Max weight."""

    name: str
    index: int
    is_cap: bool
    setting = "max_weight"

    @property
    def label(self) -> str:
        return f"{'Max' if self.is_cap else 'Min'} weight of {self.name}"

    def slack(self, task: Task, weights: Floats) -> float:
        return float(self.value - weights[self.index] if self.is_cap else weights[self.index] - self.value)

    def easier(self, points: int) -> float:
        return self.value + (points if self.is_cap else -points) * POINT

    def set_to(self, task: Task, value: float | None) -> Task:
        lower, upper = task.bounds.own_lower.copy(), task.bounds.own_upper.copy()
        least = 0.0 if task.settings.long_only else -np.inf
        (upper if self.is_cap else lower)[self.index] = np.nan if value is None else max(value, least)
        return task._replace(bounds=task.bounds._replace(own_lower=lower, own_upper=upper))


@dataclass(frozen=True)
class Drawdown(Limit):
    """E[W^-power] ≤ 1."""

    power: float
    setting = "drawdown"

    def slack(self, task: Task, weights: Floats, log_scale: float = 0.0) -> float:
        """(1 - E[W^-power]) / power, times e^log_scale."""
        held = weights.nonzero()[0]
        # Near ruin the last digit of wealth moves this by 1e-8, so that digit is counted as lost.
        lost = task.cost(weights) + 1e-15 * float(np.abs(weights).sum())
        term = Term(task.believed.cash * (1 - lost), self.power, log_scale)
        local = expand(Subset(task.believed, held), weights[held], [term])
        return -math.inf if local is None else local.value

    def is_reached(self, task: Task, weights: Floats) -> bool:
        return self.power * self.slack(task, weights) < 1e-6


class HoldingsRule(Limit):
    """These two are not convex, so one can hold a portfolio back with room to spare."""


class MinPosition(HoldingsRule):
    """Each weight is zero, or at least this."""

    setting = "min_position"

    def slack(self, task: Task, weights: Floats) -> float:
        return float(weights[(weights != 0) & ~task.bounds.kept].min(initial=np.inf)) - self.value

    def easier(self, points: int) -> float:
        return max(self.value - points * POINT, 0.0)


class MaxHoldings(HoldingsRule):
    """At most this many weights are not zero."""

    setting = "max_holdings"

    def slack(self, task: Task, weights: Floats) -> float:
        return self.value - float(np.count_nonzero(weights))

    def easier(self, points: int) -> float:
        return self.value + points


def general_limits(task: Task) -> list[Limit]:
    """All but the companies' own. The first is the one on the worst case: solvency, unless a setting is tighter."""
    settings = task.settings
    worst: WorstCaseLoss = Solvency(1.0, settings.kelly_fraction < 1)
    if settings.max_worst_case_loss is not None:
        worst = min(worst, WorstCaseLoss(float(settings.max_worst_case_loss)), key=lambda limit: limit.room(task))
    limits: list[Limit] = [worst]
    for kind in (Leverage, MaxWeight, PermanentLoss, Turnover):
        if (value := getattr(settings, kind.setting)) is not None:
            limits.append(kind(float(value)))
    if settings.drawdown is not None and settings.drawdown_probability is not None:
        power = math.log(settings.drawdown_probability) / math.log1p(-settings.drawdown)
        limits.append(Drawdown(float(settings.drawdown), power))
    limits += [kind(float(value)) for kind in (MinPosition, MaxHoldings) if (value := getattr(settings, kind.setting))]
    return limits + [SectorCap(float(cap), name) for name, (cap, _) in task.bounds.sectors.items()]


def own_limits(task: Task) -> Iterator[Limit]:
    """Under Long only, a Min weight of zero says nothing more. The bounds of a kept holding are not limits."""
    for is_cap, values in ((True, task.bounds.own_upper), (False, task.bounds.own_lower)):
        for index in np.flatnonzero(~np.isnan(values) & ~task.bounds.kept).tolist():
            if is_cap or values[index] or not task.settings.long_only:
                yield OwnBound(float(values[index]), task.names[index], index, is_cap)


def _in_step(believed: BelievedReturns, like: BelievedReturns) -> Floats:
    """(outcomes, N) every company's return in each outcome of `like` in which all move in step."""
    everyone = np.arange(len(believed.means))
    subset = Subset(believed, everyone)
    if like is believed:
        return subset.steps.T
    offsets = np.cumsum([0, *(len(edges) - 1 for edges in subset.edges)])
    middles = [(edges[:-1] + edges[1:]) / 2 for edges in Subset(like, everyone).edges]
    places = [np.searchsorted(subset.edges[state], draws) - 1 + offsets[state] for state, draws in enumerate(middles)]
    steps: Floats = subset.steps.T[np.concatenate(places)]
    return steps
