"""The investor's linear limits as arrays.

A row reads  long · max(f, 0) + short · min(f, 0) ≤ room.  The two differ only for the worst case, since a
short's worst scenario is the company's best.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Indices
from ..model.inputs import Company
from ..model.settings import Settings
from .basket import Basket
from .market import Market

FLOOR = 1e-9  # the least wealth that any outcome may leave
MARGIN = 1e-13  # kept above the floor, so that rounding cannot cross it
SLACK = 1e-12  # a limit overstepped by less than this holds


class Label(NamedTuple):
    """A setting's name, "solvency", or "sector" with the sector's name."""

    kind: str
    name: str = ""


class Bounds(NamedTuple):
    """What the companies themselves say of their limits."""

    own_lower: Floats  # (N,) NaN where the general limit applies
    own_upper: Floats
    sectors: Mapping[str, tuple[float, Indices]]  # each limited sector's cap and members


class Constraints(NamedTuple):
    lower: Floats  # (N,)
    upper: Floats  # (N,)
    long: Floats  # (m, N)
    short: Floats  # (m, N); the same object as `long` when nothing can be shorted
    room: Floats  # (m,)
    labels: list[Label]  # (m,)
    ruin: int  # the first rows: each is cash less the wealth, at the Kelly fraction, of one worst outcome

    def used(self, weights: Floats) -> Floats:
        if self.short is self.long:
            return self.long @ weights
        return self.long @ np.maximum(weights, 0.0) + self.short @ np.minimum(weights, 0.0)


def bounds_of(companies: Sequence[Company], caps: Mapping[str, float | None]) -> Bounds:
    own = np.full((2, len(companies)), np.nan)
    members: dict[str | None, list[int]] = {}
    for index, company in enumerate(companies):
        if company.min_weight is not None:
            own[0, index] = company.min_weight
        if company.max_weight is not None:
            own[1, index] = company.max_weight
        if caps:
            members.setdefault(company.sector, []).append(index)
    sectors = {
        name: (cap, np.array(members[name])) for name, cap in caps.items() if cap is not None and name in members
    }
    return Bounds(own[0], own[1], sectors)


def constraints_of(market: Market, bounds: Bounds, settings: Settings, like: Market | None = None) -> Constraints:
    """`like` is a market whose rows these must match, as when only prices differ."""
    size, fraction = len(bounds.own_lower), float(settings.kelly_fraction)
    cap = np.inf if settings.max_weight is None else float(settings.max_weight)
    lower = np.where(np.isnan(bounds.own_lower), 0.0 if settings.long_only else -np.inf, bounds.own_lower)
    upper = np.where(np.isnan(bounds.own_upper), cap, bounds.own_upper)

    if settings.long_only:
        worst_long = worst_short = market.lowest.T
    elif market.co_movement == 1:
        worst_long = worst_short = _in_step(market, like or market)
    else:
        worst_long, worst_short = market.lowest.T, market.highest.T
    ruin = len(worst_long)
    loss, label = market.cash - FLOOR - MARGIN, Label("solvency")
    if settings.max_worst_case_loss is not None:
        allowed = (float(settings.max_worst_case_loss) + (market.cash - 1)) / fraction
        if allowed < loss:
            loss, label = allowed, Label("max_worst_case_loss")
    room, labels = [loss] * ruin, [label] * ruin

    long = np.zeros((ruin + 2 + len(bounds.sectors), size))
    long[:ruin] = worst_long / -fraction

    def add(label: Label, cap: float) -> Floats:
        labels.append(label)
        room.append(cap)
        row: Floats = long[len(room) - 1]
        return row

    if settings.max_leverage is not None:
        add(Label("max_leverage"), 1 + settings.max_leverage)[:] = 1.0
    if market.weighted_losses is not None:
        cap = (settings.permanent_loss or 0.0) * (settings.permanent_loss_probability or 0.0)
        add(Label("permanent_loss"), cap)[:] = -market.weighted_losses
    for name, (cap, members) in bounds.sectors.items():
        add(Label("sector", name), cap)[members] = 1.0
    short = long = long[: len(room)]
    if not settings.long_only:
        short = long.copy()
        short[:ruin] = worst_short / -fraction
    return Constraints(lower, upper, long, short, np.array(room, dtype=float), labels, ruin)


def _in_step(market: Market, like: Market) -> Floats:
    """(outcomes, N) every company's return in each outcome of `like` in which all move in step."""
    everyone = np.arange(len(market.means))
    basket = Basket(market, everyone)
    if like is market:
        return basket.steps.T
    offsets = np.cumsum([0, *(len(edges) - 1 for edges in basket.edges)])
    middles = [(edges[:-1] + edges[1:]) / 2 for edges in Basket(like, everyone).edges]
    places = [np.searchsorted(basket.edges[state], draws) - 1 + offsets[state] for state, draws in enumerate(middles)]
    steps: Floats = basket.steps.T[np.concatenate(places)]
    return steps


def snapped(weights: Floats, constraints: Constraints) -> Floats:
    """Weights that only rounding keeps from zero or from a bound, put exactly there."""
    for bound in (0.0, constraints.lower, constraints.upper):
        weights = np.where(np.abs(weights - bound) < 3e-14, bound, weights)
    return weights
