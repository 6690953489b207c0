"""This module compares each forecast with what happened. A replaced one still counts, or the record would flatter."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from typing import NamedTuple

from ..reading.cells.units import DAYS_A_YEAR
from .history import Histories, Point

_A_YEAR = timedelta(365)


class Forecast(NamedTuple):
    """A forecast's prices are for a share as it was then. Its later figures are None after an unexplained split."""

    company: str
    day: date
    due: date
    price_then: float
    expected_return: float
    last_seen: date
    price_now: float | None
    return_so_far: float | None
    place_in_range: float | None  # 0 at the lowest value and 1 at the highest; None without a range
    ended: str | None  # "below", "inside" or "above"; "unknown" if its price was not seen; None if it is too early


class Ranges(NamedTuple):
    """This says how often the price ended outside the range, for forecasts that are due or a year old."""

    judged: int
    below: float | None
    above: float | None
    unknown: int  # those that could not be judged, and are not among the others


def forecasts_of(histories: Histories) -> list[Forecast]:
    """Returns every forecast, the newest first."""
    last_day = max(history[-1].row.day for history in histories.values())
    found = [forecast for history in histories.values() for forecast in _of_company(history, last_day)]
    return sorted(found, key=lambda forecast: (last_day - forecast.day, forecast.company.casefold()))


def _of_company(history: Sequence[Point], last_day: date) -> Iterator[Forecast]:
    priced = [point for point in history if point.row.price]
    days = [point.row.day for point in priced]
    for point in priced:
        row = point.row
        if point.origin is not point or row.price is None or row.expected is None:
            continue
        length = timedelta(round(row.horizon * DAYS_A_YEAR)) if row.horizon else _A_YEAR
        due = row.day + min(length, date.max - row.day)
        at_the_end = priced[min(bisect_left(days, due), len(priced) - 1)]
        gain = point.gain_to(priced[-1])
        yield Forecast(
            row.company,
            row.day,
            due,
            row.price,
            row.expected / row.price - 1,
            days[-1],
            None if gain is None else row.price * (1 + gain),
            gain,
            _place(point, priced[-1]),
            _ending(point, at_the_end, min(length, _A_YEAR), last_day),
        )


def _place(point: Point, later: Point) -> float | None:
    if not _has_range(point) or point.gain_to(later) is None:
        return None
    price, lowest, highest = (number or 0.0 for number in (later.row.price, point.row.lowest, point.row.highest))
    return (price * (later.units / point.units) - lowest) / (highest - lowest)


def _has_range(point: Point) -> bool:
    return None not in (point.row.lowest, point.row.highest) and point.row.lowest != point.row.highest


def _ending(point: Point, end: Point, ripe_after: timedelta, last_day: date) -> str | None:
    """`end` is the first row on or after the day that it was due, or else the latest."""
    if not _has_range(point) or last_day - point.row.day < ripe_after:
        return None
    place = _place(point, end)
    if place is None or end.row.day - point.row.day < ripe_after:
        return "unknown"
    return "below" if place < 0 else "above" if place > 1 else "inside"


def ranges_of(forecasts: Sequence[Forecast]) -> Ranges:
    endings = [forecast.ended for forecast in forecasts]
    below, inside, above, unknown = map(endings.count, ("below", "inside", "above", "unknown"))
    judged = below + inside + above
    return Ranges(judged, below / judged, above / judged, unknown) if judged else Ranges(0, None, None, unknown)
