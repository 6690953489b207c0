"""This module holds what is believed of every company, in the flat arrays that the solver works on."""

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
    """Every company's believed scenarios, with one row for each.

    A run is the rows of one company in one state. The runs are stored company by company.
    """

    multiples: Floats  # (E,) A multiple is value / price.
    probabilities: Floats  # (E,) They sum to 1 within each run.
    counts: Indices  # (N * R,) This is the number of rows in each run.
    weighted_losses: Floats | None  # (N,) Permanent loss needs each company's lowest typed probability times return.
    states: Floats  # (R,)
    cash: float  # This is what 1 in cash becomes.
    co_movement: float
    cuts: Floats  # These say how horizons split the states; see `Beliefs`.

    @cached_property
    def starts(self) -> Indices:
        return np.add.accumulate(self.counts) - self.counts

    @cached_property
    def returns(self) -> Floats:
        """Returns each row's return over cash (E,)."""
        return self.multiples - self.cash

    def each(self, combine: np.ufunc, rows: Floats) -> Floats:
        """Combines `rows` within each run, which gives an array (N, R)."""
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
        """Returns each row's cumulative probability within its run (E,).

        Under co-movement the runs are sorted by value, and one common draw between 0 and 1 picks a row from each.
        """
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
        """Returns a copy with one company swapped for the only one in `other`."""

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
    """Returns what is believed of checked companies under the settings in force.

    Pass the `cuts` of other believed returns if the result must fit into them.
    """
    return returns_and_beliefs(estimates_of(companies, states, settings), settings, cuts)[0]


def returns_and_beliefs(
    estimates: Estimates, settings: Settings, cuts: Floats | None = None
) -> tuple[BelievedReturns, Beliefs]:
    """Returns the believed returns, and the beliefs in the same order, which tell where each row came from."""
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
    """Returns the order (E,) that sorts each run. Runs of one length are sorted together, as the rows of a matrix."""
    starts, order = np.add.accumulate(counts) - counts, np.empty(len(multiples), dtype=np.intp)
    for length in np.flatnonzero(np.bincount(counts)).tolist():
        firsts = starts[counts == length][:, None]
        rows = firsts + np.arange(length)
        order[rows] = firsts + multiples[rows].argsort(axis=1, kind="stable")
    return order
