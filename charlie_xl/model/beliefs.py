"""From what is typed to what is believed, over one round. docs/model.md states each step.

Forecasts are too hopeful, too narrow and for different dates. Everything after this step sees only its result.
"""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Indices, distinct
from .estimates import Estimates, check_rows
from .settings import Settings

WAITING = -1  # the origin of a row in which the company has not yet met any of its scenarios


class Beliefs(NamedTuple):
    """Runs of rows as in `Estimates`. Each state is split by `cuts`, into R · (len(cuts) + 1) in all."""

    multiples: Floats  # (E,)
    probabilities: Floats  # (E,)
    counts: Indices  # (N * R,)
    states: Floats  # (R,)
    origins: Indices  # (E,) the place in its typed run of the scenario that a row comes from, or WAITING
    misses: Floats  # (E,) the factor by which the price misses that scenario's value
    cuts: Floats  # ascending chances, at which the draw that companies with states share changes who is waiting


def believe(estimates: Estimates, settings: Settings, cuts: Floats | None = None) -> Beliefs:
    """`settings` are those in force. `cuts` are a larger market's, to split the states as it does."""
    multiples, rounds = estimates.multiples, estimates.rounds
    cash = 1 + float(settings.cash_return)
    if settings.add_dividends:
        multiples = multiples + estimates.per_row(estimates.dividends) * (multiples > 0)
    waiting = None
    if settings.confidence is not None or (rounds != 1).any():
        means = np.add.reduceat(multiples * estimates.probabilities, estimates.starts)
        means = means.reshape(len(rounds), len(estimates.states)) @ estimates.states
        trusted = _trusted(
            means, estimates, cash, cash if settings.market_return is None else 1 + settings.market_return
        )
        # Over one round a price earns its expected return steadily. After a shorter horizon the money is in cash.
        waiting = trusted ** (1 / np.maximum(rounds, 1))
        this_round = waiting * cash ** np.maximum(1 - rounds, 0)
        multiples = multiples * estimates.per_row(
            np.divide(this_round, means, out=np.ones(len(means)), where=means > 0)
        )
        waiting = waiting * (means > 0)
    places = np.arange(len(multiples)) - estimates.starts.repeat(estimates.counts)
    beliefs = Beliefs(
        multiples,
        estimates.probabilities,
        estimates.counts,
        estimates.states,
        places,
        np.ones(len(places)),
        np.zeros(0),
    )
    if cuts is None:
        cuts = distinct(1 / rounds[estimates.has_states & (rounds > 1)])
    if len(cuts) or (rounds > 1).any():
        beliefs = _with_waiting(beliefs, estimates, np.ones(len(rounds)) if waiting is None else waiting, cuts)
    return _with_margin(beliefs, float(settings.margin_of_error)) if settings.margin_of_error else beliefs


def _trusted(means: Floats, estimates: Estimates, cash: float, market: float) -> Floats:
    """(N,) expected multiples, shrunk towards the nearest one from cash's to the market's over the same horizon."""
    # In logarithms, with a cap that only a horizon of thousands of rounds reaches.
    low, high = (np.exp(np.clip(estimates.rounds * math.log(rate), -300, 300)) for rate in (cash, market))
    anchors = np.clip(means, low, high)
    trusted: Floats = means * estimates.confidences + anchors * (1 - estimates.confidences)
    return trusted


def _with_waiting(beliefs: Beliefs, estimates: Estimates, waiting: Floats, cuts: Floats) -> Beliefs:
    """A company meets its scenarios with the chance 1 / rounds, and else stands at `waiting`, (N,)."""
    edges = np.concatenate([[0.0], cuts, [1.0]])
    size, states, parts = len(waiting), len(beliefs.states), len(edges) - 1
    check_rows(
        len(beliefs.multiples) * parts,
        "scenarios times states times different horizons",
        "round the horizons of the companies that have states to whole years, or use fewer of them",
    )
    chances = 1 / np.maximum(estimates.rounds, 1)[:, None]
    meets = np.where(estimates.has_states[:, None], edges[1:] <= chances, chances)  # (N, parts)
    meets = np.broadcast_to(meets[:, None], (size, states, parts)).ravel()
    # Each new run has its typed run's rows, unless it never meets them, and then a waiting row, unless it always does.
    kept = beliefs.counts.repeat(parts) * (meets > 0)
    counts = kept + (meets < 1)
    run = np.arange(len(counts)).repeat(counts)
    places = np.arange(len(run)) - (np.add.accumulate(counts) - counts)[run]
    is_typed = places < kept[run]
    rows = estimates.starts.repeat(parts)[run] + places * is_typed
    return Beliefs(
        np.where(is_typed, beliefs.multiples[rows], waiting[run // (states * parts)]),
        np.where(is_typed, beliefs.probabilities[rows] * meets[run], 1 - meets[run]),
        counts,
        np.outer(beliefs.states, np.diff(edges)).ravel(),
        np.where(is_typed, places, WAITING),
        np.ones(len(run)),
        cuts,
    )


def _with_margin(beliefs: Beliefs, margin: float) -> Beliefs:
    """Each row becomes two, with the same mean, whose factors have the standard deviation `margin`."""
    up = 1 + margin**2 / 2 + margin * math.sqrt(1 + margin**2 / 4)  # the root of u + 1/u - 2 = margin²
    misses = np.tile([1 / up, up], len(beliefs.multiples))
    return beliefs._replace(
        multiples=beliefs.multiples.repeat(2) * misses,
        probabilities=beliefs.probabilities.repeat(2) / (1 + misses),
        counts=2 * beliefs.counts,
        origins=beliefs.origins.repeat(2),
        misses=misses,
    )
