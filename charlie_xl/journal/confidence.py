"""This module finds the Confidence that the record supports: the slope of realised on forecast return.

Each period's mean is taken out, so a rising market is no skill. Stocks also move together by sector and by style, so
the interval treats a whole period as one observation (Bell and McCaffrey's clustered errors and degrees of freedom).
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..reading.cells.units import DAYS_A_YEAR
from .history import Point
from .returns import Period

_ALIKE = 1e-18  # A sum of squares under this is only rounding.


class Confidence(NamedTuple):
    """This holds the slope and its 95% interval. With too little to go on there is no interval, or no slope either."""

    slope: float | None
    interval: tuple[float, float] | None
    periods: int

    @property
    def is_too_early(self) -> bool:
        return self.interval is None or (self.interval[0] <= 0 and self.interval[1] >= 1)


def confidence_of(periods: Sequence[Period]) -> Confidence:
    samples = [sample for sample in map(_sample, periods) if sample is not None]
    if not samples:
        return Confidence(None, None, 0)
    squares, products, realised, counts = np.array(samples).T  # each (G,)
    slope = float(products.sum() / squares.sum())
    shares, freedom = squares / squares.sum(), counts.sum() - len(samples) - 1
    if freedom < 1 or shares.max() > 1 - 1e-9:
        return Confidence(slope, None, len(samples))
    clustered = math.sqrt(((products - slope * squares) ** 2 / (1 - shares)).sum()) / squares.sum()
    independent = math.sqrt(max(realised.sum() - slope * products.sum(), 0) / freedom / squares.sum())
    # A few periods can agree by chance, so the interval is never narrower than if stocks moved separately.
    reach = float(max(clustered * t_quantile(_clustered_freedom(shares)), independent * t_quantile(freedom)))
    return Confidence(slope, (slope - reach, slope + reach), len(samples))


def _sample(period: Period) -> tuple[float, float, float, int] | None:
    """Returns a period's sums of squares and products about its means, and its count.

    The sums are divided by the period's years, since noise grows with time.
    """
    years = (period.end - period.start).days / DAYS_A_YEAR
    known = ((_forecast_return(point, years), gain) for point, gain in period.gains if gain is not None)
    pairs = np.array([pair for pair in known if pair[0] is not None])
    if len(pairs) < 2:
        return None
    pairs -= pairs.mean(axis=0)
    (squares, product), (_, realised) = (pairs.T @ pairs / years).tolist()
    return (squares, product, realised, len(pairs)) if squares > _ALIKE and math.isfinite(squares + realised) else None


def _forecast_return(point: Point, years: float) -> float | None:
    """The price is expected to earn its way to the expected value steadily, as in the model."""
    origin, row = point.origin, point.row
    if origin is None or origin.unexplained_splits != point.unexplained_splits or not row.price:
        return None
    multiple = (origin.row.expected or 0) * origin.units / (row.price * point.units)
    return math.pow(multiple, min(years / (row.horizon or 1), 1)) - 1


def _clustered_freedom(shares: Floats) -> float:
    """Returns the degrees of freedom: one less than the number of periods, and fewer as some periods dominate."""
    terms = shares**2 / (1 - shares)
    return max(float(1 / ((shares**2).sum() + terms.sum() ** 2 - (terms**2).sum())), 1.0)


def t_quantile(freedom: float) -> float:
    """Returns the 97.5% point of Student's t. With t = sqrt(n) tan(a), the angle a has the density cos(a)^(n - 1)."""
    edges = np.linspace(0, min(math.pi / 2, 8 / math.sqrt(freedom)), 2001)
    mass = np.cumsum(np.cos((edges[1:] + edges[:-1]) / 2) ** (freedom - 1))
    return math.sqrt(freedom) * math.tan(np.interp(0.95 * mass[-1], mass, edges[1:]))
