"""This module finds the worst outcome, and the paper's probability-weighted one."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Indices, Mask
from ..model.beliefs import WAITING, Beliefs
from ..model.inputs import Company, Scenario
from ..model.scenarios import by_state, unconditional
from ..solver.subset import Subset

_TIED = 1e-12
_ROUNDING = 1e-14  # Two returns of a company that are this close are the same.


class Steps(NamedTuple):
    """The steps from a typed return to a believed one, (1 + typed + dividends) (1 + trust) (1 + miss) - 1."""

    typed: float  # It is zero while there is no news.
    dividends: float
    trust: float  # This is the change for Confidence and for the horizon.
    miss: float


class Contribution(NamedTuple):
    """What one holding suffers in an outcome."""

    company: str
    scenario: str
    weight: float
    gain: float  # This is the company's own return.
    probability: float  # This is the scenario's probability over all states.
    steps: Steps | None = None  # Only the worst case has steps, since it alone is on what is believed.


class Outcome(NamedTuple):
    """One joint outcome: the portfolio's return, its chance, and each holding's part."""

    gain: float
    probability: float
    contributions: list[Contribution]
    state: str | None = None

    @property
    def weighted_gain(self) -> float:
        return math.fsum(map(_weighted, self.contributions))


def worst_case(
    subset: Subset,
    beliefs: Beliefs,
    dividends: Floats,
    weights: Floats,
    held: Sequence[Company],
    states: Mapping[str | None, float],
    base_gain: float,
) -> Outcome:
    """Returns the lowest return of any outcome, with the total chance of reaching it."""
    believed = subset.believed
    lowest = subset.worst(weights)
    gains = subset.returns * weights[:, None]
    floors = gains.min(axis=2, keepdims=True)
    reaching = np.abs(floors.sum(axis=(1, 2)) - lowest) <= _TIED
    # A lone value and "no news yet" are the same outcome, but for rounding.
    is_floor = gains <= floors + _ROUNDING * np.abs(weights)[:, None]
    probability = float((subset.independent * reaching) @ (subset.probabilities * is_floor).sum(axis=2).prod(axis=1))
    if believed.co_movement:
        in_step = weights @ subset.steps
        probability += float(subset.step_probabilities[in_step <= lowest + _TIED].sum())
    if believed.co_movement == 1:
        outcome = int(in_step.argmin())
        state = int(np.searchsorted(np.cumsum([len(edges) - 1 for edges in subset.edges]), outcome, side="right"))
        returns = subset.steps[:, outcome]
    else:
        state = int(reaching.argmax())
        returns = subset.returns[state, np.arange(len(held)), gains[state].argmin(axis=1)]
    parts, contributions = len(believed.cuts) + 1, []
    overall = believed.probabilities * np.tile(believed.states, len(held)).repeat(believed.counts)
    state_of = np.tile(np.arange(len(believed.states)) // parts, len(held)).repeat(believed.counts)
    for index, (company, weight) in enumerate(zip(held, weights.tolist(), strict=True)):
        runs, rows = by_state(company, states), believed.rows_of(index)
        run = subset.rows[state, index]
        row = run[np.abs(believed.returns[run] - returns[index]).argmin()]
        # Rows of the same name and value count as one.
        alike = rows.start + np.flatnonzero(believed.multiples[rows] == believed.multiples[row])
        names = {at: _name(runs[state_of[at]], beliefs, at) for at in alike.tolist()}
        chance = math.fsum(overall[at] for at, name in names.items() if name == names[row])
        steps = _steps(company, runs[state_of[row]], float(dividends[index]), beliefs, row)
        gain = float(believed.multiples[row]) - 1
        contributions.append(Contribution(company.name, names[row], weight, gain, chance, steps))
    return Outcome(lowest + base_gain, min(probability, 1.0), contributions, list(states)[state // parts])


def _name(typed: Sequence[Scenario], beliefs: Beliefs, row: int) -> str:
    """Returns the name of the scenario that a believed outcome comes from."""
    origin = int(beliefs.origins[row])
    return "No news yet" if origin == WAITING else str(typed[origin].name)


def _steps(company: Company, typed: Sequence[Scenario], dividends: float, beliefs: Beliefs, row: int) -> Steps:
    origin, miss, believed = int(beliefs.origins[row]), float(beliefs.misses[row]), float(beliefs.multiples[row])
    if origin == WAITING:
        return Steps(0.0, 0.0, believed / miss - 1, miss - 1)
    multiple = typed[origin].value / company.price
    if not multiple:
        return Steps(-1.0, 0.0, 0.0, 0.0)  # A total loss stays total.
    return Steps(multiple - 1, dividends, round(believed / miss / (multiple + dividends) - 1, 14), miss - 1)


def weighted_worst_case(
    subset: Subset, weights: Floats, held: Sequence[Company], states: Mapping[str | None, float], base_gain: float
) -> Outcome:
    """Returns the outcome whose sum of probability times return is lowest, among those that can happen."""
    believed = subset.believed
    runs = [
        _contributions_by_state(company, weight, states, is_ranked=bool(believed.co_movement))
        for company, weight in zip(held, weights.tolist(), strict=True)
    ]
    draws = _common_draws(subset, len(held))
    if believed.co_movement == 1:
        outcomes = [
            [own[state][place] for own, place in zip(runs, places, strict=True)]
            for state, draw in enumerate(draws)
            for places in draw.T.tolist()
        ]
    else:
        outcomes = [[min(own[state], key=_weighted) for own in runs] for state in range(len(states))]
    parts = min(outcomes, key=lambda outcome: math.fsum(map(_weighted, outcome)))
    gain = base_gain + math.fsum(part.weight * (part.gain - (believed.cash - 1)) for part in parts)
    return Outcome(gain, _probability_of(parts, subset, runs, draws), parts)


def _contributions_by_state(
    company: Company, weight: float, states: Mapping[str | None, float], is_ranked: bool
) -> list[list[Contribution]]:
    """Returns a holding's scenarios in each state, in the solver's order. Rows of one name and value come out equal."""
    chances = unconditional(company, states)
    return [
        [
            Contribution(company.name, s.name, weight, s.value / company.price - 1, chances[s.name, s.value])
            for s in (sorted(run, key=lambda s: s.value) if is_ranked else run)
        ]
        for run in by_state(company, states)
    ]


def _common_draws(subset: Subset, count: int) -> list[Indices]:
    """Returns for each state the place in its run of each holding's scenario, (count, outcomes in step)."""
    draws = []
    for state, edges in enumerate(subset.edges):
        places = [np.searchsorted(tops, edges[1:]) for tops in subset.believed.ranks[subset.rows[state]]]
        draws.append(np.array(places, dtype=np.intp).reshape(count, len(edges) - 1))
    return draws


def _probability_of(
    parts: list[Contribution], subset: Subset, runs: list[list[list[Contribution]]], draws: list[Indices]
) -> float:
    """Returns the chance that every holding meets its scenario in `parts`, whether independently or in step."""
    believed = subset.believed
    chosen: Mask = np.zeros(subset.returns.shape, dtype=bool)
    for index, (own, part) in enumerate(zip(runs, parts, strict=True)):
        for state, run in enumerate(own):
            chosen[state, index, : len(run)] = [other == part for other in run]
    probability = float(subset.independent @ (subset.probabilities * chosen).sum(axis=2).prod(axis=1))
    for state, (edges, draw) in enumerate(zip(subset.edges, draws, strict=True)):
        together = np.take_along_axis(chosen[state], draw, axis=1).all(axis=0)
        probability += believed.co_movement * float(believed.states[state] * (np.diff(edges) @ together))
    return min(probability, 1.0)


def _weighted(part: Contribution) -> float:
    return part.probability * part.weight * part.gain
