"""This module turns what is typed into what is believed over one round. docs/model.md states each step.

Forecasts are too hopeful, too narrow and for different dates. Everything after this step sees only its result.
"""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Indices, distinct
from .estimates import Estimates, check_rows
from .settings import Settings

WAITING = -1  # This is the origin of a row in which the company has not yet met any of its scenarios.


class Beliefs(NamedTuple):
    """The believed outcomes, in runs of rows as in `Estimates`. Each typed state is split into len(cuts) + 1."""

    multiples: Floats  # (E,)
    probabilities: Floats  # (E,)
    counts: Indices  # (N * R,)
    states: Floats  # (R,)
    origins: Indices  # (E,) This is the place in its typed run of the row's scenario, or WAITING.
    misses: Floats  # (E,) The price misses that scenario's value by this factor.
    # Companies with states share one draw for who is waiting, and the answer changes at these ascending chances.
    cuts: Floats


def believe(estimates: Estimates, settings: Settings, cuts: Floats | None = None) -> Beliefs:
    """Returns the believed outcomes, under the settings in force.

    Give the `cuts` of a larger set of companies to have the states split as they are for that set.
    """
    multiples, rounds = _with_dividends(estimates, settings), estimates.rounds
    waiting = np.ones(len(rounds))
    if settings.confidence is not None or (rounds != 1).any():
        means, anchors = _means_and_anchors(estimates, settings)
        trusted = means * estimates.confidences + anchors * (1 - estimates.confidences)
        # Over one round a price earns its expected return steadily. After a shorter horizon it earns no edge.
        waiting = trusted ** (1 / np.maximum(rounds, 1)) * (means > 0)
        this_round = waiting * anchors ** np.maximum(1 / rounds - 1, 0)
        multiples = multiples * estimates.per_row(
            np.divide(this_round, means, out=np.ones(len(means)), where=means > 0)
        )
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
        beliefs = _with_waiting(beliefs, estimates, waiting, cuts)
    margins = margins_of(estimates, settings)
    return _with_margins(beliefs, margins) if margins.any() else beliefs


def edges_of(estimates: Estimates, settings: Settings) -> Floats:
    """Returns each disagreement with the market (N,), as ln(mean / anchor). It is zero for a worthless company."""
    means, anchors = _means_and_anchors(estimates, settings)
    edges: Floats = np.log(np.where(means > 0, means, anchors)) - np.log(anchors)
    return edges * (np.abs(edges) > 1e-12)  # Rounding alone must not split a sure outcome in two.


def disagreements_of(estimates: Estimates, settings: Settings) -> Floats:
    """Returns the part of each margin that comes from disagreement (N,), with the sign of the edge."""
    if not settings.disagreement_margin:
        return np.zeros(len(estimates.rounds))
    per_round: Floats = edges_of(estimates, settings) / np.sqrt(np.maximum(estimates.rounds, 1))
    return float(settings.disagreement_margin) * per_round


def margins_of(estimates: Estimates, settings: Settings) -> Floats:
    """Returns each company's whole margin of error (N,). A price that is far from its values will move far."""
    return np.hypot(estimates.margins, disagreements_of(estimates, settings))


def _with_dividends(estimates: Estimates, settings: Settings) -> Floats:
    if not settings.add_dividends:
        return estimates.multiples
    return estimates.multiples + estimates.per_row(estimates.dividends) * (estimates.multiples > 0)


def _means_and_anchors(estimates: Estimates, settings: Settings) -> tuple[Floats, Floats]:
    """Returns the expected multiples and their anchors, both (N,).

    An anchor is the multiple nearest to the expected one, between what cash and the market earn over the same horizon.
    """
    means = np.add.reduceat(_with_dividends(estimates, settings) * estimates.probabilities, estimates.starts)
    means = means.reshape(len(estimates.rounds), len(estimates.states)) @ estimates.states
    cash = settings.cash_return
    rates = (cash, cash if settings.market_return is None else settings.market_return)
    # This works in logarithms, with a cap that only a horizon of thousands of rounds reaches.
    low, high = (np.exp(np.clip(estimates.rounds * math.log(1 + rate), -300, 300)) for rate in rates)
    return means, np.clip(means, low, high)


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


def _with_margins(beliefs: Beliefs, margins: Floats) -> Beliefs:
    """Each row becomes two with the same mean, whose factors have its company's margin as their standard deviation.

    The rows of a company with no margin stay as they are.
    """
    ups = 1 + margins**2 / 2 + margins * np.sqrt(1 + margins**2 / 4)  # This solves u + 1/u - 2 = margin².
    ups = ups.repeat(len(beliefs.states))
    up = ups.repeat(beliefs.counts)
    copies = 1 + (up > 1)
    misses = up.repeat(copies)
    misses[np.add.accumulate(copies) - copies] = 1 / up
    return beliefs._replace(
        multiples=beliefs.multiples.repeat(copies) * misses,
        probabilities=beliefs.probabilities.repeat(copies) / (1 + misses * (up > 1).repeat(copies)),
        counts=beliefs.counts * (1 + (ups > 1)),
        origins=beliefs.origins.repeat(copies),
        misses=misses,
    )
