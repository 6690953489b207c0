"""Caution: sober values for the settings that the investor left blank. docs/risk.md has the evidence."""

import math
from dataclasses import replace

from .inputs import Company
from .rates import compounded
from .settings import NO_CO_MOVEMENT, Blank, Settings, rates_per_round, years_of_round

# These are the settings that turn on a column and that Caution fills.
TURNED_ON_BY_CAUTION = frozenset({"round_length", "confidence", "margin_of_error"})
_CONFIDENCE = 0.25
_MARKET_RETURN = 0.08  # a year
_MARGIN_OF_ERROR = 0.4  # over a year; it grows with the root of time
_DISAGREEMENT_MARGIN = 1.0
_CO_MOVEMENT = 0.3


def filled_by_caution(settings: Settings) -> dict[str, float]:
    if not settings.caution:
        return {}
    years = years_of_round(settings) or 1
    cash = rates_per_round(settings).get("cash_return", settings.cash_return)
    values = {
        "round_length": years,
        "confidence": _CONFIDENCE,
        "market_return": max(compounded(_MARKET_RETURN, years), cash),
        "margin_of_error": _MARGIN_OF_ERROR * math.sqrt(years),
        "disagreement_margin": _DISAGREEMENT_MARGIN,
        "co_movement": _CO_MOVEMENT,
    }
    return {name: value for name, value in values.items() if isinstance(getattr(settings, name), Blank | None)}


def in_force(settings: Settings) -> Settings:
    """With what Caution fills, and with both rates for one round."""
    filled = filled_by_caution(settings) | rates_per_round(settings)
    return replace(settings, **filled) if filled else settings  # type: ignore[arg-type]


def is_on(settings: Settings, name: str) -> bool:
    """Whether a setting that turns on a column is given, or is one that Caution fills."""
    value = getattr(settings, name)
    return (value is not None and value is not False) or (bool(settings.caution) and name in TURNED_ON_BY_CAUTION)


def has_own_margin(company: Company, settings: Settings) -> bool:
    """Such a company needs no downside, and is given none: that is how a fund is entered."""
    return company.margin_of_error is not None and is_on(settings, "margin_of_error")


def taken_as_true(settings: Settings) -> Settings:
    """With no doubt about the estimates. The round stays, so that the figures are for the same length of time."""
    return replace(
        settings,
        caution=False,
        round_length=in_force(settings).round_length,
        confidence=None,
        market_return=None,
        margin_of_error=None,
        disagreement_margin=None,
        co_movement=settings.co_movement or NO_CO_MOVEMENT,
    )


def doubts_estimates(settings: Settings) -> bool:
    has_margin = settings.margin_of_error or settings.disagreement_margin
    return bool(settings.caution or has_margin) or settings.confidence is not None
