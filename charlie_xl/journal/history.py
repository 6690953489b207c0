"""A history is a company's rows in order of date, with its splits and the row at which each forecast began."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from .rows import Row
from .splits import is_divided, likely_split


@dataclass(slots=True)
class Point:
    """A point is a row in its company's history."""

    row: Row
    split: float = 1.0  # the new shares for each old one since the row before, as typed or as it seems
    units: float = 1.0  # what one share of the company's first row has become
    unexplained_splits: int = 0  # how many likely splits so far the column Split does not explain
    origin: "Point | None" = None  # where its values were set, which may be here; None if it has none

    def gain_to(self, later: "Point") -> float | None:
        """Returns the price return, or None if it lacks a price or crosses an unexplained split."""
        if self.unexplained_splits != later.unexplained_splits or not (self.row.price and later.row.price):
            return None
        return later.row.price * later.units / (self.row.price * self.units) - 1


Histories = dict[str, list[Point]]


def histories_of(rows: Iterable[Row]) -> Histories:
    """The rows have at most one for each company and day."""
    histories: Histories = {}
    origins: dict[str, Point] = {}
    for row in sorted(rows, key=lambda row: row.day):
        history = histories.setdefault(row.company, [])
        point = _after(history[-1], row) if history else Point(row)
        if row.expected is not None:
            if row.company not in origins or not _is_same_forecast(origins[row.company], history[-1], point):
                origins[row.company] = point
            point.origin = origins[row.company]
        history.append(point)
    return histories


def _after(last: Point, row: Row) -> Point:
    guess = None if row.split else likely_split(last.row, row)
    split = row.split or guess or 1.0
    return Point(row, split, last.units * split, last.unexplained_splits + (guess is not None))


def _is_same_forecast(origin: Point, last: Point, point: Point) -> bool:
    """Values that were only divided for a split are no new forecast."""
    if has_same_values(last.row, point.row) or has_same_values(origin.row, point.row):
        return True
    was_adjusted = not has_same_values(origin.row, last.row) and point.split == 1
    ratio = point.units / origin.units
    return ratio != 1 and not was_adjusted and is_divided(origin.row, point.row, ratio)


def has_same_values(one: Row, other: Row) -> bool:
    return one.values == other.values or all(map(is_same, one.values, other.values))


def is_same(one: float | None, other: float | None) -> bool:
    """A program that saves the workbook may keep only 15 digits."""
    return one == other or (one is not None and other is not None and math.isclose(one, other, rel_tol=1e-13))
