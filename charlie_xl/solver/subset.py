"""A subset holds the few companies that are being weighed, in rectangular arrays.

A subset's outcomes are a mixture of blocks. In each state the companies are independent, and that block
is never listed. Co-movement adds, for each state, a short explicit list of outcomes in step.
"""

from copy import copy

import numpy as np

from ..arrays import Floats, Indices, distinct
from ..errors import InputError
from .believed_returns import BelievedReturns

_MAX_IN_STEP = 30_000_000


class Subset:
    """The believed returns of the companies `members`. Without `in_step`, Co-movement's outcomes are not listed."""

    def __init__(self, believed: BelievedReturns, members: Indices, in_step: bool = True) -> None:
        self.believed, self.members = believed, members
        states = len(believed.states)
        runs = members * states + np.arange(states)[:, None]
        counts = believed.counts[runs][..., None]
        positions = np.arange(counts.max(initial=1))
        # A short run repeats its last row at probability zero, which leaves its extremes alone.
        self.rows = believed.starts[runs][..., None] + np.minimum(positions, counts - 1)
        self.returns: Floats = believed.returns[self.rows]  # (R, n, S)
        self.probabilities: Floats = believed.probabilities[self.rows] * (positions < counts)
        self.powers: Floats = self.probabilities[:, :, None] * self.returns[:, :, None] ** _POWERS  # (R, n, 3, S)
        self.independent: Floats = believed.states * (1 - believed.co_movement)  # (R,) Each block has this probability.
        self.edges: list[Floats] = []  # For each state, these are the draws at which some company changes scenario.
        if believed.co_movement and in_step:
            self._list_steps()

    def _list_steps(self) -> None:
        ranks = self.believed.ranks[self.rows]
        self.edges = [distinct(np.append(tops, (0.0, 1.0))) for tops in ranks]
        size = len(self.members)
        if size * sum(map(len, self.edges)) > _MAX_IN_STEP:
            raise InputError(f"Co-movement cannot weigh {size:,} companies at once; include fewer, or set it to 0%")
        blocks = []
        for returns, tops, edges in zip(self.returns, ranks, self.edges, strict=True):
            widths = np.diff(np.searchsorted(edges, tops), axis=1, prepend=0)
            blocks.append(returns.repeat(widths.ravel()).reshape(size, len(edges) - 1))
        self.steps: Floats = np.hstack(blocks)  # (n, outcomes in step)
        self.step_probabilities: Floats = self.believed.co_movement * np.concatenate(
            [chance * np.diff(edges) for chance, edges in zip(self.believed.states, self.edges, strict=True)]
        )

    def lowered(self, amounts: Floats) -> "Subset":
        """Returns a copy in which every return of each member is less by that member's amount."""
        other = copy(self)
        other.returns = self.returns - amounts[:, None]
        other.powers = self.probabilities[:, :, None] * other.returns[:, :, None] ** _POWERS
        if self.edges:
            other.steps = self.steps - amounts[:, None]
        return other

    def worst(self, weights: Floats) -> float:
        """Returns the portfolio's lowest return over cash in any outcome."""
        if self.believed.co_movement == 1:
            return float((weights @ self.steps).min())
        return float((self.returns * weights[:, None]).min(axis=2).sum(axis=1).min())

    def slopes(self, masses: Floats, believed: BelievedReturns) -> Floats:
        """Returns the gradient E[Z k] (N,), which also holds for companies outside the subset.

        Z is marginal utility and k is the return over cash. `masses` is the mass that Z puts on each block and step.
        """
        states = len(believed.states)
        slopes = believed.means @ masses[:states]
        if self.edges:
            state_of = np.tile(np.arange(states), len(slopes)).repeat(believed.counts)
            below = np.empty(len(state_of))
            start = states
            for state, edges in enumerate(self.edges):
                rows = state_of == state
                running = np.append(0.0, np.cumsum(masses[start : start + len(edges) - 1]))
                below[rows] = np.interp(believed.ranks[rows], edges, running)
                start += len(edges) - 1
            shares = np.diff(below, prepend=0.0)
            shares[believed.starts] = below[believed.starts]
            slopes += believed.each(np.add, shares * believed.returns).sum(axis=1)
        return slopes


_POWERS = np.arange(3)[:, None]
