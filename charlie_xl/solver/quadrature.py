"""This module gives nodes for (1 - w^-λ) / λ = ∫ (e^-t - e^-tw) t^λ dt / (t Γ(λ + 1)), which at λ = 0 is ln w.

The trapezoid rule in ln t converges geometrically, but would spend half its nodes where t·w is tiny and
the integrand is all but flat. The substitution ln t = v - e^-v crosses that stretch in a dozen (Takahasi and
Mori, 1974).
"""

import math
from bisect import bisect
from functools import lru_cache

import numpy as np

from ..arrays import Floats

_WIDEST = 1e45  # No checked input gives so large a ratio of the richest outcome to the poorest.


@lru_cache(maxsize=8)
def _table(power: float) -> tuple[Floats, Floats, list[float]]:
    # The error is about |Γ(λ + 2πi / step)| / Γ(λ), so a larger power needs a finer step.
    step = 2 * math.pi / math.sqrt(560 + 90 * power)
    v = np.arange(-3.6, math.log(_WIDEST * (100 + 2 * power)), step)
    logs = v - np.exp(-v) - 1.5
    times = np.exp(logs)
    matters = (times > power) | ((power + 1) * logs - times - math.lgamma(power + 1) > -42)
    log_weights = np.log(step * (1 + np.exp(-v))) + power * logs - math.lgamma(power + 1)
    return times[matters], log_weights[matters], times[matters].tolist()


def nodes(poorest: float, richest: float, power: float) -> tuple[Floats, Floats]:
    """Returns times and log weights for any wealth from `poorest` to `richest`, and for 1.

    They are good to about 1e-14.
    """
    times, log_weights, ladder = _table(power)
    richest = max(richest, 1.0)
    count = bisect(ladder, (38 + power + 9 * math.sqrt(power)) * richest / min(poorest, 1.0)) + 1
    log_weights = log_weights[:count]
    return times[:count] / richest, log_weights - power * math.log(richest) if power else log_weights
