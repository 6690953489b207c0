"""The typed scenarios are kept in flat arrays, so that memory follows the input however ragged it is."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..arrays import Floats, Indices, Mask
from ..errors import InputError
from .inputs import Company, Scenario
from .scenarios import by_state, unconditional
from .settings import Settings

MAX_ROWS = 5_000_000


@dataclass(frozen=True)
class Estimates:
    """The typed scenarios, as a run of rows for each company in each state, in the order of `by_state`.

    There are N companies, R states and E rows. The runs go company by company.
    """

    multiples: Floats  # (E,) A multiple is a value over the price.
    probabilities: Floats  # (E,) These add up to exactly 1 within each run.
    counts: Indices  # (N * R,) These count the rows in each run.
    overall: Floats | None  # (E,) These are the probabilities over all states, which only Permanent loss needs.
    states: Floats  # (R,)
    has_states: Mask  # (N,) This says whether a company's scenarios depend on the state.
    rounds: Floats  # (N,) This is each horizon, in rounds.
    confidences: Floats  # (N,)
    dividends: Floats  # (N,) These are paid over the whole horizon, as a share of the price.
    margins: Floats  # (N,) These are the margins of error, before any disagreement widens them.

    @property
    def starts(self) -> Indices:
        return np.add.accumulate(self.counts) - self.counts

    def per_row(self, each: Floats) -> Floats:
        """Spreads a figure for each company (N,) over its rows (E,)."""
        return each.repeat(len(self.states)).repeat(self.counts)

    def cheaper(self, factors: Floats) -> "Estimates":
        """Returns these with each price divided by its factor (N,). A dividend yield stays as it was typed."""
        return replace(self, multiples=self.multiples * self.per_row(factors))


def check_rows(rows: int, what: str, remedy: str) -> None:
    if rows > MAX_ROWS:
        raise InputError(f"{what} come to over {MAX_ROWS:,}; {remedy}")


def estimates_of(companies: Sequence[Company], states: Mapping[str | None, float], settings: Settings) -> Estimates:
    """Returns the estimates of checked companies. A company's own horizon and the like need their setting."""
    runs = [run for company in companies for run in by_state(company, states)]
    counts = np.array([len(run) for run in runs], dtype=np.intp)
    check_rows(int(counts.sum()), "scenarios times states", "use fewer states or companies")
    values = np.array([scenario.value for run in runs for scenario in run], dtype=float)
    chances = np.array([scenario.probability for run in runs for scenario in run], dtype=float)
    prices = np.array([company.price for company in companies], dtype=float)
    chances /= np.add.reduceat(chances, np.add.accumulate(counts) - counts).repeat(counts)
    own = partial(_own_values, companies)
    length = float(settings.round_length or 1)
    years = own("horizon", settings.round_length, length)
    confidence = 1.0 if settings.confidence is None else float(settings.confidence)
    return Estimates(
        values / prices.repeat(len(states)).repeat(counts),
        chances,
        counts,
        None if settings.permanent_loss is None else _overall(companies, runs, states),
        np.array(list(states.values()), dtype=float),
        np.array([run[0].state is not None for run in runs[:: len(states)]], dtype=bool) & (None not in states),
        np.where(np.abs(years / length - 1) < 1e-12, 1.0, years / length),
        own("confidence", settings.confidence is not None, confidence),
        own("dividend_yield", settings.add_dividends, 0.0) * years,
        own("margin_of_error", settings.margin_of_error is not None, float(settings.margin_of_error or 0)),
    )


def _overall(
    companies: Sequence[Company], runs: Sequence[Sequence[Scenario]], states: Mapping[str | None, float]
) -> Floats:
    """Returns each row's probability over all states (E,)."""
    merged = [unconditional(company, states) for company in companies]
    return np.array([merged[at // len(states)][s.name, s.value] for at, run in enumerate(runs) for s in run])


def _own_values(companies: Sequence[Company], name: str, is_on: object, otherwise: float) -> Floats:
    """Returns each company's own value of a field (N,), or `otherwise` where it has none or the setting is off."""
    if not is_on:
        return np.full(len(companies), otherwise)
    given: Floats = np.array([getattr(company, name) for company in companies], dtype=float)  # None becomes NaN.
    return np.where(np.isnan(given), otherwise, given)
