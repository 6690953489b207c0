"""One problem for the solver."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Indices
from ..model.costs import Trading
from ..model.inputs import Company
from ..model.settings import Settings
from .market import Market


class Bounds(NamedTuple):
    """What the companies themselves say of their limits."""

    own_lower: Floats  # (N,) NaN where the general limit applies
    own_upper: Floats
    sectors: Mapping[str, tuple[float, Indices]]  # each limited sector's cap and members


class Task(NamedTuple):
    """The included companies' beliefs, limits and costs, under the settings in force."""

    names: Sequence[str]
    market: Market
    bounds: Bounds
    settings: Settings
    trading: Trading | None = None

    def cost(self, weights: Floats) -> float:
        return self.trading.cost(weights) if self.trading else 0.0

    def box(self) -> tuple[Floats, Floats]:
        """(N,) the least and the most weight of each company."""
        floor = 0.0 if self.settings.long_only else -np.inf
        cap = np.inf if self.settings.max_weight is None else float(self.settings.max_weight)
        lower, upper, _ = self.bounds
        return np.where(np.isnan(lower), floor, lower), np.where(np.isnan(upper), cap, upper)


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
