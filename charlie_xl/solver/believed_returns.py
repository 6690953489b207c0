"""What is believed of every company, in the flat arrays that the solver works on."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import Floats, Indices, distinct
from ..model.beliefs import Beliefs, believe
from ..model.estimates import Estimates, estimates_of
from ..model.inputs import Company
from ..model.settings import Settings


@dataclass(frozen=True)
class BelievedReturns:
    """A run of rows for each company in each state, company by company."""

    multiples: Floats  # (E,) value / price
    probabilities: Floats  # (E,) within the run
    counts: Indices  # (N * R,) rows in each run
    weighted_losses: Floats | None  # (N,) the lowest typed probability times return; only Permanent loss needs it
    states: Floats  # (R,)
    cash: float  # what 1 in cash becomes
    co_movement: float
    cuts: Floats  # how horizons split the states; see `Beliefs`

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
        edges = distinct(tops := np.minimum(tops, 1.0))
        last = np.diff(edges, append=2.0) > 2e-15 * edges
        snapped: Floats = edges[last][np.cumsum(last) - last][np.searchsorted(edges, tops)]
        return snapped

    def rows_of(self, company: int) -> slice:
        first, last = company * len(self.states), (company + 1) * len(self.states) - 1
        return slice(self.starts[first], self.starts[last] + self.counts[last])

    def replacing(self, company: int, other: "BelievedReturns") -> "BelievedReturns":
        """The same market with one company swapped for the one in `other`."""

        def splice(ours: Floats, theirs: Floats) -> Floats:
            return np.concatenate([ours[: rows.start], theirs, ours[rows.stop :]])

        rows, counts = self.rows_of(company), self.counts.copy()
        counts.reshape(-1, len(self.states))[company] = other.counts
        losses = None
        if self.weighted_losses is not None and other.weighted_losses is not None:
            losses = self.weighted_losses.copy()
            losses[company] = other.weighted_losses[0]
        return replace(
            self,
            multiples=splice(self.multiples, other.multiples),
            probabilities=splice(self.probabilities, other.probabilities),
            counts=counts,
            weighted_losses=losses,
        )


def believed_returns_of(
    companies: Sequence[Company], states: Mapping[str | None, float], settings: Settings, cuts: Floats | None = None
) -> BelievedReturns:
    """Checked companies under the settings in force. `cuts` are those of a market that this must fit into."""
    return returns_and_beliefs(estimates_of(companies, states, settings), settings, cuts)[0]


def returns_and_beliefs(
    estimates: Estimates, settings: Settings, cuts: Floats | None = None
) -> tuple[BelievedReturns, Beliefs]:
    """The market, and the beliefs in its order of rows, which tell where each came from."""
    beliefs = believe(estimates, settings, cuts)
    if settings.co_movement:
        order = _by_value(beliefs.multiples, beliefs.counts)
        rows = ("multiples", "probabilities", "origins", "misses")
        beliefs = beliefs._replace(**{name: getattr(beliefs, name)[order] for name in rows})
    losses = None
    if estimates.overall is not None:
        firsts = estimates.starts[:: len(estimates.states)]
        losses = np.minimum.reduceat(estimates.overall * (estimates.multiples - 1), firsts)
    cash, together = 1 + float(settings.cash_return), float(settings.co_movement)
    believed = BelievedReturns(
        beliefs.multiples, beliefs.probabilities, beliefs.counts, losses, beliefs.states, cash, together, beliefs.cuts
    )
    return believed, beliefs


def _by_value(multiples: Floats, counts: Indices) -> Indices:
    """(E,) the order that sorts each run. Runs of one length are sorted together, as the rows of a matrix."""
    starts, order = np.add.accumulate(counts) - counts, np.empty(len(multiples), dtype=np.intp)
    for length in np.flatnonzero(np.bincount(counts)).tolist():
        firsts = starts[counts == length][:, None]
        rows = firsts + np.arange(length)
        order[rows] = firsts + multiples[rows].argsort(axis=1, kind="stable")
    return order
