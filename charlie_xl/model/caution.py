"""Caution gives sober values to the settings that the investor left blank. docs/risk.md has the evidence."""

import math
from dataclasses import replace

from .inputs import Company
from .rates import compounded
from .settings import NO_CO_MOVEMENT, Blank, Settings, rates_per_round, years_of_round

# These are the settings that turn on a column and that Caution fills.
TURNED_ON_BY_CAUTION = frozenset({"round_length", "confidence", "margin_of_error"})
_CONFIDENCE = 0.25
_MARKET_RETURN = 0.08  # This is for a year.
_MARGIN_OF_ERROR = 0.4  # This is for a year, and it grows with the square root of time.
_DISAGREEMENT_MARGIN = 1.0
_CO_MOVEMENT = 0.3


def filled_by_caution(settings: Settings) -> dict[str, float]:
    """Returns the value that Caution gives to each setting that was left blank."""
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
    """Returns the settings with the blanks that Caution fills, and with both rates stated for one round."""
    filled = filled_by_caution(settings) | rates_per_round(settings)
    return replace(settings, **filled) if filled else settings  # type: ignore[arg-type]


def is_on(settings: Settings, name: str) -> bool:
    """Says whether a setting that turns on a column is given, or is one that Caution fills."""
    value = getattr(settings, name)
    return (value is not None and value is not False) or (bool(settings.caution) and name in TURNED_ON_BY_CAUTION)


def has_own_margin(company: Company, settings: Settings) -> bool:
    """Says whether a company's own Margin of error counts. It then needs no downside, which suits a fund."""
    return company.margin_of_error is not None and is_on(settings, "margin_of_error")


def taken_as_true(settings: Settings) -> Settings:
    """Returns the settings with full trust in the estimates. The round stays, so figures are for the same time."""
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
    """Says whether any setting allows for the estimates being wrong."""
    has_margin = settings.margin_of_error or settings.disagreement_margin
    return bool(settings.caution or has_margin) or settings.confidence is not None
