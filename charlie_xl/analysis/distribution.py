"""A portfolio's return is distributed as a mixture over states and co-movement. Nothing here is sampled."""

import math
from collections.abc import Sequence

import numpy as np

from ..arrays import Floats
from ..solver.subset import Subset
from .sums import CERTAIN, Atoms, Sum, add_up, halves, merged

WIDEST_BRACKET = 0.001
# An effort gives `add_up` its most atoms on the left and on the right, and its cells. The quickest comes first.
_EFFORTS = [
    (2**8, 2**16, 2**15),
    (2**10, 2**18, 2**17),
    (2**12, 2**20, 2**19),
    (2**14, 2**21, 2**21),
    (2**18, 2**22, 2**23),
]
_CHEAP = [(2**10, 2**10, 2**13)]
_QUICKLY_EXACT = 18
_EXACT_UP_TO = 36  # This counts binary digits of the number of joint outcomes. It allows 18 holdings of four scenarios.


def _binary_digits(parts: Sequence[Atoms]) -> float:
    """Returns the base-2 logarithm of the count of joint outcomes."""
    return sum(math.log2(len(part.values)) for part in parts)


def _exact_effort(digits: float) -> tuple[int, int, int] | None:
    """Returns the effort that lists every outcome, or None if there are too many."""
    if digits > _EXACT_UP_TO:
        return None
    # The work is least with two halves of one size. Whole companies do not split evenly, so each half has some room.
    half = 2 ** math.ceil(digits / 2 + 1)
    return min(half, 2**18), min(8 * half, 2**19), 2**17


class Distribution:
    """The distribution of the return of `weights` (n,) in a subset, on top of `base_gain`."""

    def __init__(self, subset: Subset, weights: Floats, base_gain: float, exact: bool = True) -> None:
        """Unless `exact` is set, a bracket is accepted where listing the outcomes would be slow."""
        self._base = base_gain
        gains = subset.returns * weights[:, None]
        self._range = subset.worst(weights) + self._base, self._base - subset.worst(-weights)
        self._independent = [
            (float(chance), [merged(v[p > 0], p[p > 0]) for v, p in zip(values, chances, strict=True)])
            for chance, values, chances in zip(subset.independent, gains, subset.probabilities, strict=True)
            if chance > 0
        ]
        self._in_step = []
        if subset.edges:
            self._in_step.append((1.0, halves(CERTAIN, merged(weights @ subset.steps, subset.step_probabilities))))
        digits = max((_binary_digits(parts) for _, parts in self._independent), default=0)
        self._exact = _exact_effort(digits) if len(self._independent) <= 10 else None
        self._efforts = iter(_EFFORTS if exact else [*_CHEAP, *_EFFORTS])
        is_small = self._exact and digits <= _QUICKLY_EXACT
        self._thorough = self._quick = self._blocks(self._exact if self._exact and is_small else next(self._efforts))
        self._exact = self._exact if exact and not is_small else None

    def _blocks(self, effort: tuple[int, int, int]) -> list[tuple[float, Sum]]:
        return [(chance, add_up(parts, *effort)) for chance, parts in self._independent] + self._in_step

    def below(self, gain: float) -> tuple[float, float]:
        """Returns a true bracket on the chance of a return below `gain`, working harder until it is narrow."""
        if self._exact and any(block.escape for _, block in self._quick):
            self._thorough, self._exact = self._blocks(self._exact), None
        while True:
            low = high = 0.0
            for chance, block in self._thorough:
                least, most = block.below(gain - self._base + np.array([-block.blur, block.blur])).tolist()
                low, high = (
                    low + chance * max(least - block.escape, 0.0),
                    high + chance * min(most + block.escape, 1.0),
                )
            if high - low <= WIDEST_BRACKET or (effort := next(self._efforts, None)) is None:
                return min(low, 1.0), min(high, 1.0)
            self._thorough = self._blocks(effort)

    def roughly_below(self, gains: Floats) -> Floats:
        """Returns the chance of a return below each gain. Past about 12 holdings, a return may be off by `blur`."""
        return sum((chance * block.below(gains - self._base) for chance, block in self._quick), np.zeros(len(gains)))

    @property
    def blur(self) -> float:
        return max(block.blur for _, block in self._quick)

    def percentiles(self, levels: Sequence[float]) -> list[float]:
        """Returns for each level the lowest return that is reached or undercut with at least that chance."""
        wanted = np.array(levels) - 1e-12
        low, high = np.full(len(wanted), self._range[0]), np.full(len(wanted), self._range[1])
        for _ in range(56):
            middle = (low + high) / 2
            enough = self.roughly_below(middle) >= wanted
            low, high = np.where(enough, low, middle), np.where(enough, middle, high)
        found: list[float] = (high.round(13) + 0.0).tolist()
        return found
