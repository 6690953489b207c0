"""This module says what was believed of each company, and warns where its own values weaken Caution."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from ..errors import Notice
from ..model.beliefs import edges_of, margins_of
from ..model.caution import doubts_estimates
from ..model.estimates import estimates_of
from ..solver.believed_returns import returns_and_beliefs
from ..words import listed, percent, quoted, typed_percent, typed_range
from .checked import CheckedInputs


class Believed(NamedTuple):
    """A company's returns over one round, and its whole margin of error."""

    expected: float
    worst: float
    margin: float


def believed_of(checked: CheckedInputs) -> dict[str, Believed]:
    """Returns the believed figures of each included company, or none if all is believed as typed."""
    settings = checked.settings
    has_own = settings.margin_of_error is not None and any(company.margin_of_error for company in checked.companies)
    if not (doubts_estimates(settings) or settings.round_length or has_own):
        return {}
    estimates = estimates_of(checked.companies, checked.states, settings)
    believed = returns_and_beliefs(estimates, settings)[0]
    expected, worst = (
        believed.means @ believed.states + believed.cash - 1,
        believed.lowest.min(axis=1) + believed.cash - 1,
    )
    rows = zip(expected.tolist(), worst.tolist(), margins_of(estimates, settings).tolist(), strict=True)
    return {company.name: Believed(*row) for company, row in zip(checked.companies, rows, strict=True)}


def caution_undone(checked: CheckedInputs, weights: Mapping[str, float]) -> Iterator[Notice]:
    """Warns of holdings whose own Confidence or Margin of error is bolder than the general one.

    A fund that claims no edge over the market gets no warning, since a fund is meant to be given its own margin.
    """
    settings, held = checked.settings, [company for company in checked.companies if weights[company.name]]
    if not (settings.caution and held):
        return
    edges = edges_of(estimates_of(held, checked.states, settings), settings)
    bets = [company for company, edge in zip(held, edges, strict=True) if edge]
    for name, label, side in (("confidence", "Confidence", 1), ("margin_of_error", "Margin of error", -1)):
        general = getattr(settings, name)
        bolder = {c.name: own for c in bets if (own := getattr(c, name)) is not None and side * (own - general) > 0}
        if bolder:
            share = sum(abs(weights[company]) for company in bolder)
            message = (
                f"Caution is weakened for {listed(list(map(quoted, bolder)))}, which take{'s' * (len(bolder) == 1)} "
                f"{percent(share, 0)} of your capital: a company's own {label} ({typed_range(list(bolder.values()))}) "
                f"replaces the general {typed_percent(round(general, 4))}. To get all of Caution, clear those cells."
            )
            yield Notice("caution_undone", message)
