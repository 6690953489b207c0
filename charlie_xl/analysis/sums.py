"""This module gives the distribution of a sum of independent gains, exactly or else with a proven error.

The sum is split in two halves that meet in the middle. Equal partial sums are merged as they arise, so
identical companies and round numbers stay exact at any count. When the second half would still be too long
it goes on a grid. Its rounding errors are independent and bounded, so Hoeffding's inequality brackets
their total far more tightly than rounding every company down and then up would.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Floats

_MERGE = 2e-14
_ESCAPE = 1e-13  # This is the chance that the rounding errors leave their bracket on one side.
_TAIL = 1e-16  # Each company may drop this much probability from each end of the grid.


class Atoms(NamedTuple):
    """A discrete distribution."""

    values: Floats  # The values ascend.
    probabilities: Floats
    blur: float = 0.0  # No outcome is further than this from its atom.


CERTAIN = Atoms(np.zeros(1), np.ones(1))


def merged(values: Floats, probabilities: Floats, blur: float = 0.0) -> Atoms:
    """Returns the distribution in order, with values that are equal but for rounding made one."""
    order = values.argsort(kind="stable")
    values, probabilities = values[order], probabilities[order]
    firsts = np.append(0, (values[1:] - values[:-1] > _MERGE).nonzero()[0] + 1)
    if len(firsts) == len(values):
        return Atoms(values, probabilities, blur)
    widest = float((np.maximum.reduceat(values, firsts) - values[firsts]).max())
    return Atoms(values[firsts], np.add.reduceat(probabilities, firsts), blur + widest)


def plus(first: Atoms, second: Atoms) -> Atoms:
    """Returns the distribution of the sum of two independent gains."""
    values = (second.values[:, None] + first.values).ravel()
    return merged(values, (second.probabilities[:, None] * first.probabilities).ravel(), first.blur + second.blur)


class Sum(NamedTuple):
    """The sum of two independent halves. It is within `blur` of the true sum, except with the chance `escape`."""

    left: Atoms
    values: Floats  # These are the right half's values, in ascending order.
    cumulative: Floats  # This is the chance that the right half is below each value, and then its total.
    blur: float
    escape: float

    def below(self, thresholds: Floats) -> Floats:
        # Descending atoms give ascending look-ups, which is what a binary search is quick at.
        places = np.searchsorted(self.values, thresholds[:, None] - self.left.values[::-1])
        chances: Floats = self.cumulative[places] @ self.left.probabilities[::-1]
        return chances


def halves(left: Atoms, right: Atoms, escape: float = 0.0) -> Sum:
    return Sum(left, right.values, np.append(0.0, np.cumsum(right.probabilities)), left.blur + right.blur, escape)


def add_up(parts: Sequence[Atoms], left_size: int, right_size: int, cells: int) -> Sum:
    """Returns the sum of `parts`. The widest go in the left half, while that has under `left_size` atoms.

    The rest go in the right half, exactly if they fit in `right_size` atoms, and else on a grid of `cells` cells.
    """
    parts = sorted(_pooled(parts, right_size), key=lambda part: part.values[0] - part.values[-1])
    left, rest = _take(parts, left_size)
    right, unfit = _take(rest[::-1], right_size)
    if not unfit:
        return halves(left, right)
    return halves(left, *_on_grid(rest[::-1], cells))


def _pooled(parts: Sequence[Atoms], most: int) -> list[Atoms]:
    """Joins identical companies into one part, so that their break-even outcomes are rounded once at most."""
    pools: dict[bytes, list[Atoms]] = {}
    for part in parts:
        pool = pools.setdefault((part.values.round(11) + 0.0).tobytes(), [])
        if pool and len(pool[-1].values) * len(part.values) <= most // 16:
            pool[-1] = plus(pool[-1], part)
        else:
            pool.append(part)
    return [part for pool in pools.values() for part in pool]


def _take(parts: Sequence[Atoms], size: int) -> tuple[Atoms, list[Atoms]]:
    """Adds up the first parts while their sum fits in `size` atoms, and returns that sum and the parts left over."""
    total, work = CERTAIN, 0
    for index, part in enumerate(parts):
        outcomes = len(total.values) * len(part.values)
        work += outcomes
        if outcomes > size or work > 16 * size:
            return total, list(parts[index:])
        total = plus(total, part)
    return total, []


def _on_grid(parts: Sequence[Atoms], cells: int) -> tuple[Atoms, float]:
    """Returns the sum of `parts` on a grid, and the chance that the true sum is further off than its blur."""
    span = sum(float(part.values[-1] - part.values[0]) for part in parts)
    spread = math.sqrt(sum(float(p.probabilities @ (p.values - p.probabilities @ p.values) ** 2) for p in parts))
    # Rare outliers make the span many times the spread, and memory follows the span.
    width = max(min(span, 16 * spread), span / 16, 1e-200) / cells
    masses: Floats = np.ones(1)
    origin = dropped = 0.0
    error_mean = error_low = error_high = error_squares = 0.0
    for part in parts:
        # The likeliest scenario sits exactly on the grid.
        centre = part.values[part.probabilities.argmax()]
        places = np.rint((part.values - centre) / width).astype(np.intp)
        errors = part.values - (centre + places * width)
        error_mean += float(errors @ part.probabilities)
        error_low, error_high = error_low + errors.min(), error_high + errors.max()
        error_squares += float(errors.max() - errors.min()) ** 2
        masses = _convolve(masses, np.bincount(places - places[0], part.probabilities).astype(float))
        first, last = _core(masses)
        dropped += float(masses[:first].sum() + masses[last:].sum())
        masses, origin = masses[first:last], origin + centre + (places[0] + first) * width
    likely = math.sqrt(error_squares * math.log(1 / _ESCAPE) / 2)
    low, high = max(error_low, error_mean - likely), min(error_high, error_mean + likely)
    values = origin + (low + high) / 2 + width * np.arange(len(masses))
    return Atoms(values, masses, float(high - low) / 2 + sum(part.blur for part in parts)), dropped + _ESCAPE


def _convolve(masses: Floats, kernel: Floats) -> Floats:
    size, places = len(masses) + len(kernel) - 1, kernel.nonzero()[0]
    if len(places) > 64:
        length = 1 << size.bit_length()
        return np.maximum(np.fft.irfft(np.fft.rfft(masses, length) * np.fft.rfft(kernel, length), length)[:size], 0.0)
    total = np.zeros(size)
    for place in places:
        total[place : place + len(masses)] += kernel[place] * masses
    return total


def _core(masses: Floats) -> tuple[int, int]:
    """Returns the range of cells left once negligible tails are cut. At most an eighth is cut from each end."""
    reach = len(masses) // 8
    first = np.searchsorted(np.cumsum(masses[:reach]), _TAIL)
    last = np.searchsorted(np.cumsum(masses[: -reach - 1 : -1]), _TAIL)
    return int(first), len(masses) - int(last)
