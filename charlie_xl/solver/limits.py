"""Each of the investor's limits is one object, which knows its label, its rows, its slack, and how it is eased."""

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

FLOOR = 1e-9  # Every outcome must leave at least this much wealth.
MARGIN = 1e-13  # We stay this far above the floor, so that rounding cannot cross it.
TIGHT = 1e-10  # A limit with less room than this is reached.
POINT = 0.01


class LimitRows(NamedTuple):
    """Each row says: long · max(f, 0) + short · min(f, 0) + on_cost · cost(f) + on_turnover · turnover(f) ≤ room."""

    long: Floats  # (rows, N)
    room: float
    short: Floats | None = None  # This is given if it differs, as a short's worst scenario is the company's best.
    on_cost: float = 0.0
    on_turnover: float = 0.0


@dataclass(frozen=True)
class Limit:
    """A limit with its `value`, which is a fraction or a count. By default it is the setting named by `setting`."""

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
        """Returns the limit's linear rows, or None if it has none.

        With `like`, the rows match those of believed returns that differ only in prices.
        """
        return None

    def slack(self, task: Task, weights: Floats) -> float:
        """Returns the room left at `weights`. Below zero, the limit is broken."""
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
        """Returns the value that gives this many more points of room."""
        return self.value + points * POINT

    def eased(self, task: Task) -> Task | None:
        """Returns the task with one more point of room, or None if there is no more to give."""
        return self.set_to(task, self.easier(1))

    def lifted(self, task: Task) -> Task | None:
        return self.set_to(task, None)

    def set_to(self, task: Task, value: float | None) -> Task | None:
        """Returns the task with this limit at `value`, where None lifts the limit.

        It returns None if the investor could not set that value.
        """
        if value is not None and not SETTINGS[self.setting].span.holds(value):
            return None
        return task._replace(settings=replace(task.settings, **{self.setting: value}))  # type: ignore[arg-type]


class WorstCaseLoss(Limit):
    """Limits the worst case. Each state has a row: cash less the wealth of its worst outcome, at the Kelly fraction."""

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

    is_scaled: bool = False  # This is true under a Kelly fraction below 1.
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
    """Limits the weights f so that Σ f + cost ≤ 1 + value."""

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
    """Limits the weights f so that Σ |f - today| ≤ value."""

    setting = "max_turnover"

    def rows(self, task: Task, like: BelievedReturns | None = None) -> LimitRows:
        return LimitRows(np.zeros((1, len(task.names))), self.value, on_turnover=1.0)


@dataclass(frozen=True)
class SectorCap(Limit):
    """Limits the weights f of one sector so that Σ f ≤ value."""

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
    """Limits the wealth W after one round so that E[W^-power] ≤ 1."""

    power: float
    setting = "drawdown"

    def slack(self, task: Task, weights: Floats, log_scale: float = 0.0) -> float:
        """Returns (1 - E[W^-power]) / power, times e^log_scale."""
        held = weights.nonzero()[0]
        # Near ruin the last digit of wealth moves this by 1e-8, so that digit is counted as lost.
        lost = task.cost(weights) + 1e-15 * float(np.abs(weights).sum())
        term = Term(task.believed.cash * (1 - lost), self.power, log_scale)
        local = expand(Subset(task.believed, held), weights[held], [term])
        return -math.inf if local is None else local.value

    def is_reached(self, task: Task, weights: Floats) -> bool:
        return self.power * self.slack(task, weights) < 1e-6


class HoldingsRule(Limit):
    """Min position and Max holdings are not convex, so either can hold a portfolio back while it has room to spare."""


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
    """Returns every limit but the companies' own.

    The first is the one on the worst case, which is solvency unless a setting is tighter.
    """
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
    """Yields the companies' own Min and Max weights.

    It leaves out the bounds of a kept holding, and a Min weight of zero under Long only, which adds nothing.
    """
    for is_cap, values in ((True, task.bounds.own_upper), (False, task.bounds.own_lower)):
        for index in np.flatnonzero(~np.isnan(values) & ~task.bounds.kept).tolist():
            if is_cap or values[index] or not task.settings.long_only:
                yield OwnBound(float(values[index]), task.names[index], index, is_cap)


def _in_step(believed: BelievedReturns, like: BelievedReturns) -> Floats:
    """Returns every company's return (outcomes, N) in each outcome of `like` in which all move in step."""
    everyone = np.arange(len(believed.means))
    subset = Subset(believed, everyone)
    if like is believed:
        return subset.steps.T
    offsets = np.cumsum([0, *(len(edges) - 1 for edges in subset.edges)])
    middles = [(edges[:-1] + edges[1:]) / 2 for edges in Subset(like, everyone).edges]
    places = [np.searchsorted(subset.edges[state], draws) - 1 + offsets[state] for state, draws in enumerate(middles)]
    steps: Floats = subset.steps.T[np.concatenate(places)]
    return steps
