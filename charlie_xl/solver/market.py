"""Every company's scenarios in flat arrays, so that memory follows the input however ragged it is."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import Floats, Indices
from ..errors import InputError
from ..model.inputs import Company
from ..model.outlook import by_state, unconditional
from ..model.settings import Settings

_MAX_ROWS = 5_000_000


@dataclass(frozen=True)
class Market:
    """A run of rows for each company in each state, company by company."""

    multiples: Floats  # (E,) value / price
    probabilities: Floats  # (E,) within the run
    counts: Indices  # (N * R,) rows in each run
    overall: Floats | None  # (E,) unconditional probabilities; only Permanent loss needs them
    states: Floats  # (R,)
    cash: float  # what 1 in cash becomes
    co_movement: float

    @cached_property
    def starts(self) -> Indices:
        return np.add.accumulate(self.counts) - self.counts

    @cached_property
    def returns(self) -> Floats:
        """(E,) returns over cash."""
        return self.multiples - self.cash

    def each(self, combine: np.ufunc, rows: Floats) -> Floats:
        """(N, R): `rows` combined within each run."""
        return combine.reduceat(rows, self.starts).reshape(-1, len(self.states))

    @cached_property
    def means(self) -> Floats:
        return self.each(np.add, self.probabilities * self.returns)

    @cached_property
    def lowest(self) -> Floats:
        return self.each(np.minimum, self.returns)

    @cached_property
    def highest(self) -> Floats:
        return self.each(np.maximum, self.returns)

    @cached_property
    def ranks(self) -> Floats:
        """(E,) the top of each row's share of the common draw. Under co-movement, runs are sorted by value."""
        tops = self.probabilities.copy()
        for position in range(1, int(self.counts.max(initial=0))):
            rows = self.starts[self.counts > position] + position
            tops[rows] += tops[rows - 1]
        tops[self.starts + self.counts - 1] = 1.0
        # 0.1 + 0.2 must meet 0.3, or the sliver between them would be an outcome that cannot happen.
        edges, where = np.unique(np.minimum(tops, 1.0), return_inverse=True)
        last = np.diff(edges, append=2.0) > 2e-15 * edges
        snapped: Floats = edges[last][np.cumsum(last) - last][where]
        return snapped

    def rows_of(self, company: int) -> slice:
        first, last = company * len(self.states), (company + 1) * len(self.states) - 1
        return slice(self.starts[first], self.starts[last] + self.counts[last])

    def cheaper(self, factors: Floats) -> "Market":
        """The same market with each price divided by its factor."""
        per_row = np.repeat(np.repeat(factors, len(self.states)), self.counts)
        return replace(self, multiples=self.multiples * per_row)

    def replacing(self, company: int, other: "Market") -> "Market":
        """The same market with one company swapped for the one in `other`."""

        def splice(ours: Floats, theirs: Floats) -> Floats:
            return np.concatenate([ours[: rows.start], theirs, ours[rows.stop :]])

        rows, counts = self.rows_of(company), self.counts.copy()
        counts.reshape(-1, len(self.states))[company] = other.counts
        return replace(
            self,
            multiples=splice(self.multiples, other.multiples),
            probabilities=splice(self.probabilities, other.probabilities),
            counts=counts,
            overall=None if self.overall is None or other.overall is None else splice(self.overall, other.overall),
        )


def market_of(companies: Sequence[Company], states: Mapping[str | None, float], settings: Settings) -> Market:
    """Checked companies as arrays, with each run's probabilities rescaled to exactly 100%."""
    runs = [run for company in companies for run in by_state(company, states)]
    counts = np.array([len(run) for run in runs], dtype=np.intp)
    if len(states) > 1 and counts.sum() > _MAX_ROWS:
        raise InputError(f"scenarios times states come to over {_MAX_ROWS:,}; use fewer states or companies")
    if settings.co_movement:
        runs = [sorted(run, key=lambda scenario: scenario.value) for run in runs]
    values = np.array([scenario.value for run in runs for scenario in run], dtype=float)
    chances = np.array([scenario.probability for run in runs for scenario in run], dtype=float)
    prices = np.array([company.price for company in companies], dtype=float)
    chances /= np.add.reduceat(chances, np.add.accumulate(counts) - counts).repeat(counts)
    overall = None
    if settings.permanent_loss is not None:
        merged = [unconditional(company, states) for company in companies]
        overall = np.array([merged[i // len(states)][s.name, s.value] for i, run in enumerate(runs) for s in run])
    return Market(
        values / prices.repeat(len(states)).repeat(counts),
        chances,
        counts,
        overall,
        np.array(list(states.values()), dtype=float),
        1 + float(settings.cash_return),
        float(settings.co_movement),
    )
