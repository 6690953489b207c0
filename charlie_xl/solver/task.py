"""A task is one problem for the solver: the beliefs, the limits and the costs."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Indices, Mask
from ..model.costs import Trading
from ..model.inputs import Company
from ..model.settings import Settings
from .believed_returns import BelievedReturns


class Bounds(NamedTuple):
    """The limits that are set on single companies and on sectors."""

    own_lower: Floats  # (N,) A bound is NaN where the general limit applies.
    own_upper: Floats
    sectors: Mapping[str, tuple[float, Indices]]  # Each limited sector has a cap and its members.
    kept: Mask  # (N,) A kept company is not traded, so both of its bounds are today's weight.

    def keeping(self, today: Floats) -> "Bounds":
        """Returns these bounds with each kept company fixed at its weight in `today`."""
        lower, upper = (np.where(self.kept, today, own) for own in (self.own_lower, self.own_upper))
        return self._replace(own_lower=lower, own_upper=upper)


class Task(NamedTuple):
    """The included companies' beliefs, limits and costs, under the settings in force."""

    names: Sequence[str]
    believed: BelievedReturns
    bounds: Bounds
    settings: Settings
    trading: Trading | None = None

    def cost(self, weights: Floats) -> float:
        return self.trading.cost(weights) if self.trading else 0.0

    def box(self) -> tuple[Floats, Floats]:
        """Returns the least and the most weight of each company, both (N,)."""
        floor = 0.0 if self.settings.long_only else -np.inf
        cap = np.inf if self.settings.max_weight is None else float(self.settings.max_weight)
        lower, upper = self.bounds.own_lower, self.bounds.own_upper
        return np.where(np.isnan(lower), floor, lower), np.where(np.isnan(upper), cap, upper)

    def least_positions(self) -> Floats:
        """Returns Min position for each company (N,). It is zero for a holding that is kept."""
        return np.where(self.bounds.kept, 0.0, float(self.settings.min_position or 0))


def bounds_of(companies: Sequence[Company], caps: Mapping[str, float | None]) -> Bounds:
    """The companies that are kept are only marked here; `Bounds.keeping` fixes their weights."""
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
    return Bounds(own[0], own[1], sectors, np.array([bool(company.keep) for company in companies], dtype=bool))
