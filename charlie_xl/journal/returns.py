"""This module finds what the weights held, the target weights and equal weights would have returned between runs."""

from collections.abc import Iterator, Sequence
from datetime import date
from itertools import pairwise
from typing import NamedTuple

from .history import Histories, Point


class Period(NamedTuple):
    """A period lasts from one run to the next. It has each company of the first, with its price return if known."""

    start: date
    end: date
    gains: list[tuple[Point, float | None]]


class Gap(NamedTuple):
    """A gap is a company that counts as cash for one period."""

    company: str
    start: date
    end: date
    reason: str  # "missing", "no_price" or "likely_split"
    split: float | None


class Returns(NamedTuple):
    """These are the price returns since the first run. `held` is None if no holdings were ever given."""

    held: float | None
    target: float
    equal_weights: float


def periods_of(histories: Histories) -> tuple[list[Period], list[Gap]]:
    """A day on which the investor only typed in a forecast is no run, and does not cut a period in two."""
    days: dict[date, dict[str, Point]] = {}
    for name, history in histories.items():
        for point in history:
            days.setdefault(point.row.day, {})[name] = point
    runs = sorted(day for day, points in days.items() if any(point.row.is_of_a_run for point in points.values()))
    periods, gaps = [], []
    for start, end in pairwise(runs):
        periods.append(Period(start, end, []))
        for name, point in days[start].items():
            if point.row.is_of_a_run:
                later = days[end].get(name)
                gain = point.gain_to(later) if later else None
                periods[-1].gains.append((point, gain))
                if gain is None:
                    gaps.append(Gap(name, start, end, *_why_unknown(point, later)))
    return periods, gaps


def _why_unknown(point: Point, later: Point | None) -> tuple[str, float | None]:
    if later is None:
        return "missing", None
    return (
        ("no_price", None)
        if later.unexplained_splits == point.unexplained_splits
        else ("likely_split", later.units / point.units)
    )


def compounded(periods: Sequence[Period]) -> Iterator[tuple[date, Returns]]:
    """Yields the returns up to each run, the first included. A portfolio that loses everything stays at nothing."""
    was_held = any(map(has_holdings, periods))
    wealth = [1.0, 1.0, 1.0]
    for period in periods:
        if period is periods[0]:
            yield period.start, Returns(0.0 if was_held else None, 0.0, 0.0)
        held = target = total = 0.0
        for point, gain in period.gains:
            if gain:
                held += (point.row.held or 0) * gain
                target += (point.row.target or 0) * gain
                total += gain
        gains = (held, target, total / len(period.gains))
        wealth = [before * max(1 + gain, 0) for before, gain in zip(wealth, gains, strict=True)]
        yield period.end, Returns(wealth[0] - 1 if was_held else None, wealth[1] - 1, wealth[2] - 1)


def has_holdings(period: Period) -> bool:
    return any(point.row.held is not None for point, _ in period.gains)
