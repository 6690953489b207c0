"""The worst outcome, and the paper's probability-weighted one."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Mask
from ..model.beliefs import WAITING, Beliefs
from ..model.inputs import Company, Scenario
from ..model.outlook import by_state, unconditional
from ..solver.basket import Basket
from ..words import percent

_TIED = 1e-12


class Contribution(NamedTuple):
    """What one holding suffers in an outcome."""

    company: str
    scenario: str
    weight: float
    gain: float  # the company's own return
    probability: float  # of that scenario, over all states


class Outcome(NamedTuple):
    gain: float
    probability: float
    contributions: list[Contribution]
    state: str | None = None

    @property
    def weighted_gain(self) -> float:
        return math.fsum(part.probability * part.weight * part.gain for part in self.contributions)


def worst_case(
    basket: Basket, beliefs: Beliefs, weights: Floats, held: Sequence[Company], states: Mapping[str | None, float]
) -> Outcome:
    market = basket.market
    lowest = basket.worst(weights)
    gains = basket.returns * weights[:, None]
    floors = gains.min(axis=2, keepdims=True)
    reaching = np.abs(floors.sum(axis=(1, 2)) - lowest) <= _TIED
    probability = float(
        (basket.independent * reaching) @ (basket.probabilities * (gains == floors)).sum(axis=2).prod(axis=1)
    )
    if market.co_movement:
        in_step = weights @ basket.steps
        probability += float(basket.step_probabilities[in_step <= lowest + _TIED].sum())
    if market.co_movement == 1:
        outcome = int(in_step.argmin())
        state = int(np.searchsorted(np.cumsum([len(edges) - 1 for edges in basket.edges]), outcome, side="right"))
        returns = basket.steps[:, outcome]
    else:
        state = int(reaching.argmax())
        returns = basket.returns[state, np.arange(len(held)), gains[state].argmin(axis=1)]
    parts, contributions = len(market.cuts) + 1, []
    overall = market.probabilities * np.tile(market.states, len(held)).repeat(market.counts)
    state_of = np.tile(np.arange(len(market.states)) // parts, len(held)).repeat(market.counts)
    for index, (company, weight) in enumerate(zip(held, weights.tolist(), strict=True)):
        runs, rows = by_state(company, states), market.rows_of(index)
        run = basket.rows[state, index]
        row = run[np.abs(market.returns[run] - returns[index]).argmin()]
        # Rows of the same name and value count as one.
        alike = rows.start + np.flatnonzero(market.multiples[rows] == market.multiples[row])
        names = {at: _name(runs[state_of[at]], beliefs, at) for at in alike.tolist()}
        chance = math.fsum(overall[at] for at, name in names.items() if name == names[row])
        contributions.append(Contribution(company.name, names[row], weight, float(market.multiples[row]) - 1, chance))
    return Outcome(lowest + (market.cash - 1), min(probability, 1.0), contributions, list(states)[state // parts])


def _name(typed: Sequence[Scenario], beliefs: Beliefs, row: int) -> str:
    """A believed outcome, in the words of the scenario that it comes from."""
    origin, miss = int(beliefs.origins[row]), float(beliefs.misses[row])
    name = "No news yet" if origin == WAITING else str(typed[origin].name)
    if miss == 1 or not beliefs.multiples[row]:
        return name
    return f"{name}, then {percent(abs(miss - 1), 0)} {'lower' if miss < 1 else 'higher'}"


def weighted_worst_case(
    basket: Basket, weights: Floats, held: Sequence[Company], states: Mapping[str | None, float]
) -> Outcome:
    """Each holding in its scenario of lowest probability times loss."""
    market, contributions = basket.market, []
    chosen: Mask = np.zeros(basket.returns.shape, dtype=bool)
    for index, (company, weight) in enumerate(zip(held, weights.tolist(), strict=True)):
        options = {
            key: Contribution(company.name, key[0], weight, key[1] / company.price - 1, chance)
            for key, chance in unconditional(company, states).items()
        }
        key, part = min(options.items(), key=lambda item: item[1].probability * item[1].weight * item[1].gain)
        contributions.append(part)
        for state, run in enumerate(by_state(company, states)):
            chosen[state, index, : len(run)] = _matching(run, key, ranked=bool(market.co_movement))
    probability = float(basket.independent @ (basket.probabilities * chosen).sum(axis=2).prod(axis=1))
    for state, edges in enumerate(basket.edges):
        together = np.ones(len(edges) - 1, dtype=bool)
        for tops, picked in zip(market.ranks[basket.rows[state]], chosen[state], strict=True):
            together &= picked[np.searchsorted(tops, edges[1:])]
        probability += market.co_movement * float(market.states[state] * (np.diff(edges) @ together))
    cash = market.cash - 1
    gain = cash + math.fsum(part.weight * (part.gain - cash) for part in contributions)
    return Outcome(gain, min(probability, 1.0), contributions)


def _matching(run: Sequence[Scenario], key: tuple[str, float], ranked: bool) -> list[bool]:
    in_market_order = sorted(run, key=lambda scenario: scenario.value) if ranked else run
    return [(scenario.name, scenario.value) == key for scenario in in_market_order]
