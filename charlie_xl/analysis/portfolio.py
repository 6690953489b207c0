"""This module computes the figures of any portfolio, optimal or not."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from ..arrays import Floats
from ..model.beliefs import Beliefs
from ..model.estimates import Estimates, estimates_of
from ..model.inputs import Company
from ..model.settings import Settings
from ..solver.believed_returns import BelievedReturns, believed_returns_of, returns_and_beliefs
from ..solver.growth import Term, expand
from ..solver.subset import Subset
from .distribution import Distribution
from .worst import Outcome, weighted_worst_case, worst_case

BREAK_EVEN = 1e-9  # A return this close to a threshold has not crossed it.
_WIPED_OUT = 1e-13  # Less wealth than this is zero but for rounding.


class Portfolio:
    """A portfolio under the settings in force. Any of `weights` that is not among `companies` counts as cash.

    `cost` is what trading into it takes, as a share of capital. Every figure is after that.
    """

    def __init__(
        self,
        weights: Mapping[str, float],
        companies: Sequence[Company],
        states: Mapping[str | None, float],
        settings: Settings,
        cost: float = 0.0,
    ) -> None:
        self.weights, self._companies, self.states, self.settings = weights, companies, states, settings
        self.cost = cost
        # The base is the return of the whole capital in cash, less the cost. Each position adds its return over cash.
        self.base_gain = float(settings.cash_return) - (1 + float(settings.cash_return)) * cost

    @cached_property
    def held(self) -> list[Company]:
        return [company for company in self._companies if self.weights[company.name]]

    @cached_property
    def sizes(self) -> Floats:
        return np.array([self.weights[company.name] for company in self.held], dtype=float)

    @cached_property
    def _estimates(self) -> Estimates:
        return estimates_of(self.held, self.states, self.settings)

    @cached_property
    def _believed(self) -> tuple[BelievedReturns, Beliefs]:
        return returns_and_beliefs(self._estimates, self.settings)

    @cached_property
    def subset(self) -> Subset:
        return Subset(self._believed[0], np.arange(len(self.held)))

    @property
    def cash(self) -> float:
        cash = 1 - math.fsum(self.weights.values()) - self.cost
        return 0.0 if abs(cash) < 1e-12 else cash

    @property
    def gross_exposure(self) -> float:
        return math.fsum(map(abs, self.weights.values()))

    @cached_property
    def expected_gain(self) -> float:
        believed = self.subset.believed
        return _without_noise(float(self.base_gain + self.sizes @ believed.means @ believed.states))

    @cached_property
    def growth(self) -> float | None:
        """Growth is E[ln W], or None if some outcome loses everything."""
        if 1 + self.lowest_gain < _WIPED_OUT:
            return None
        if not self.held:
            return math.log1p(self.base_gain)
        local = expand(self.subset, self.sizes, [Term(1 + self.base_gain)])
        return None if local is None else local.value

    @property
    def compound_gain(self) -> float:
        """This gain is per round. It is -100% for a portfolio that can be wiped out."""
        return -1.0 if self.growth is None else _without_noise(math.expm1(self.growth))

    @cached_property
    def lowest_gain(self) -> float:
        return self.subset.worst(self.sizes) + self.base_gain

    @cached_property
    def worst_case(self) -> Outcome:
        beliefs, dividends = self._believed[1], self._estimates.dividends
        return worst_case(self.subset, beliefs, dividends, self.sizes, self.held, self.states, self.base_gain)

    @cached_property
    def weighted_worst_case(self) -> Outcome:
        """This worst case is the paper's, and so it is on the scenarios as typed."""
        off = dict.fromkeys(("round_length", "confidence", "margin_of_error", "disagreement_margin"))
        typed = replace(self.settings, add_dividends=False, **off)  # type: ignore[arg-type]
        subset = self.subset
        if typed != self.settings:
            subset = Subset(believed_returns_of(self.held, self.states, typed), np.arange(len(self.held)))
        return weighted_worst_case(subset, self.sizes, self.held, self.states, self.base_gain)

    @cached_property
    def distribution(self) -> Distribution:
        return Distribution(self.subset, self.sizes, self.base_gain)

    def loss_bounds(self, loss: float) -> tuple[float, float]:
        """Returns a bracket on the chance of losing more than `loss`."""
        threshold = -loss - BREAK_EVEN
        return self.distribution.below(threshold) if self.lowest_gain < threshold else (0.0, 0.0)

    @property
    def probability_of_loss(self) -> float:
        return sum(self.loss_bounds(0.0)) / 2

    @property
    def rough_probability_of_loss(self) -> float:
        """This is within 0.05 points, and far quicker than the exact figure for a dozen holdings."""
        if "distribution" in vars(self) or self.lowest_gain >= -BREAK_EVEN:
            return self.probability_of_loss
        return sum(Distribution(self.subset, self.sizes, self.base_gain, exact=False).below(-BREAK_EVEN)) / 2


def _without_noise(gain: float) -> float:
    """A gain that is only rounding is zero, or it would be shown as 1e-13%."""
    return 0.0 if abs(gain) < 1e-13 else gain
