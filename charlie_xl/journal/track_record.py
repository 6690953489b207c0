"""This module gathers the figures of the track record, for the sheet and for programs."""

from datetime import date
from typing import Any, NamedTuple

from .confidence import Confidence, confidence_of
from .forecasts import Forecast, Ranges, forecasts_of, ranges_of
from .history import Histories
from .returns import Gap, Returns, compounded, has_holdings, periods_of


class TrackRecord(NamedTuple):
    """`path` has the returns up to each run, and is empty until there are two."""

    path: list[tuple[date, Returns]]
    without_holdings: int  # periods that began with no holdings given
    gaps: list[Gap]
    forecasts: list[Forecast]
    ranges: Ranges
    confidence: Confidence

    def to_dict(self) -> dict[str, Any]:
        slope, interval, periods = self.confidence
        return {
            "start": self.path[0][0].isoformat() if self.path else None,
            "end": self.path[-1][0].isoformat() if self.path else None,
            "returns": self.path[-1][1]._asdict() if self.path else dict.fromkeys(Returns._fields),
            "counted_as_cash": [_plain(gap._asdict()) for gap in self.gaps],
            "forecasts": [_plain(forecast._asdict()) for forecast in self.forecasts],
            "ranges": self.ranges._asdict(),
            "confidence": {
                "slope": slope,
                "interval": interval and list(interval),
                "periods": periods,
                "too_early": self.confidence.is_too_early,
            },
        }


def _plain(fields: dict[str, Any]) -> dict[str, Any]:
    return {name: value.isoformat() if isinstance(value, date) else value for name, value in fields.items()}


def track_record_of(histories: Histories) -> TrackRecord | None:
    """Returns the track record, or None unless the journal has at least two days."""
    if len({point.row.day for history in histories.values() for point in (history[0], history[-1])}) < 2:
        return None
    periods, gaps = periods_of(histories)
    forecasts = forecasts_of(histories)
    unheld = sum(not has_holdings(period) for period in periods)
    return TrackRecord(list(compounded(periods)), unheld, gaps, forecasts, ranges_of(forecasts), confidence_of(periods))
