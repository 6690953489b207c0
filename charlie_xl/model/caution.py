"""Caution: sober values for the settings that the investor left blank. docs/risk.md has the evidence."""

import math
from dataclasses import replace

from .settings import NO_CO_MOVEMENT, Blank, Settings

TURNED_ON_BY_CAUTION = frozenset({"round_length", "confidence"})  # of the settings that turn on a column
_ROUND_LENGTH = 1.0
_CONFIDENCE = 0.25
_MARKET_RETURN = 0.08  # a year
_MARGIN_OF_ERROR = 0.4  # over a year; it grows with the root of time
_CO_MOVEMENT = 0.3


def filled_by_caution(settings: Settings) -> dict[str, float]:
    if not settings.caution:
        return {}
    years = settings.round_length or _ROUND_LENGTH
    values = {
        "round_length": years,
        "confidence": _CONFIDENCE,
        "market_return": max(math.expm1(years * math.log1p(_MARKET_RETURN)), settings.cash_return),
        "margin_of_error": _MARGIN_OF_ERROR * math.sqrt(years),
        "co_movement": _CO_MOVEMENT,
    }
    return {name: value for name, value in values.items() if isinstance(getattr(settings, name), Blank | None)}


def in_force(settings: Settings) -> Settings:
    filled = filled_by_caution(settings)
    return replace(settings, **filled) if filled else settings  # type: ignore[arg-type]


def is_on(settings: Settings, name: str) -> bool:
    """Whether a setting that turns on a column is given, or is one that Caution fills."""
    value = getattr(settings, name)
    return (value is not None and value is not False) or (bool(settings.caution) and name in TURNED_ON_BY_CAUTION)


def taken_as_true(settings: Settings) -> Settings:
    """With no doubt about the estimates. The round stays, so that the figures are for the same length of time."""
    return replace(
        settings,
        caution=False,
        round_length=in_force(settings).round_length,
        confidence=None,
        market_return=None,
        margin_of_error=None,
        co_movement=settings.co_movement or NO_CO_MOVEMENT,
    )


def doubts_estimates(settings: Settings) -> bool:
    return bool(settings.caution or settings.margin_of_error) or settings.confidence is not None
