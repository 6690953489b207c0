"""This module tells a split from a move in the price. Only the investor knows for sure, and says so under Split."""

import math

from .rows import Row

_RATIOS = (2, 3, 4, 5, 6, 7, 8, 10, 12, 15, 20, 25, 30, 40, 50, 100)
# These three are differences of logarithms.
_NEAR = 0.12  # The price also moves by itself between two runs.
_NEAR_WITH_EVIDENCE = 0.25
_EXACT = 0.02  # The investor rounds the values that they divide.
_TOO_FAR_FOR_A_MOVE = 3.5


def likely_split(before: Row, after: Row) -> float | None:
    """Returns the new shares for each old one, if the price between these rows of one company looks like a split's."""
    if not (before.price and after.price) or 0.8 < (fall := before.price / after.price) < 1.25:
        return None
    for ratio in (split_in_values(before, after), _split_in_shares(before, after)):
        if ratio and _distance(fall, ratio) < min(_NEAR_WITH_EVIDENCE, _distance(fall, 1)):
            return ratio
    ratio = _nearest(fall)
    if _distance(fall, ratio) < _NEAR:
        return ratio
    return fall if _distance(fall, 1) > math.log(_TOO_FAR_FOR_A_MOVE) else None


def split_in_values(before: Row, after: Row) -> float | None:
    """Returns the split's ratio by which every value was divided, if there is one. It may be 3 for 2."""
    if not (before.expected and after.expected):
        return None
    fall = before.expected / after.expected
    return next((ratio for ratio in (_nearest(fall), 1.5) if is_divided(before, after, ratio)), None)


def is_divided(before: Row, after: Row, ratio: float) -> bool:
    """Says whether the later values are the earlier ones over `ratio`."""
    pairs = zip(before.values, after.values, strict=True)
    return all(math.isclose(old or 0, (new or 0) * ratio, rel_tol=_EXACT) for old, new in pairs)


def values_followed(before: Row, after: Row, ratio: float) -> bool:
    """Says whether the expected value is nearer to having been divided by `ratio` than to having stayed."""
    if not (before.expected and after.expected):
        return True
    fall = before.expected / after.expected
    return _distance(fall, ratio) < _distance(fall, 1)


def in_words(ratio: float) -> str:
    if ratio == 1.5:
        return "3 for 2"
    return f"{ratio:,.3g} for 1" if ratio > 1 else f"1 for {1 / ratio:,.3g}"


def _split_in_shares(before: Row, after: Row) -> float | None:
    if not (before.shares and after.shares) or (rise := after.shares / before.shares) <= 0:
        return None
    return ratio if _distance(rise, ratio := _nearest(rise)) < _EXACT else None


def _nearest(fall: float) -> float:
    return min((float(ratio) if fall > 1 else 1 / ratio for ratio in _RATIOS), key=lambda one: _distance(fall, one))


def _distance(one: float, other: float) -> float:
    return abs(math.log(one) - math.log(other))
