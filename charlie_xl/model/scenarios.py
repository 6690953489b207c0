"""These helpers give a company's scenarios as the mathematics takes them: a set for each state that can happen."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from .inputs import Company, Scenario

UNKNOWN_DOWNSIDE = "Unknown downside"


def possible_states(states: Mapping[str, float]) -> dict[str | None, float]:
    """Returns the states that can happen, scaled to 100%. Without any, there is a single state named None."""
    total = sum(states.values())
    return {name: chance / total for name, chance in states.items() if chance > 0} or {None: 1.0}


def by_state(company: Company, states: Mapping[str | None, float]) -> list[Sequence[Scenario]]:
    """Returns the possible scenarios in each state. Their probabilities are as typed, so may be a point off 100%."""
    possible = [scenario for scenario in company.scenarios if scenario.probability > 0]
    if possible[0].state is None:
        return [possible] * len(states)
    groups: dict[str | None, list[Scenario]] = {}
    for scenario in possible:
        groups.setdefault(scenario.state, []).append(scenario)
    return [groups[state] for state in states]


def has_downside(company: Company, states: Mapping[str | None, float]) -> bool:
    return any(scenario.value < company.price for group in by_state(company, states) for scenario in group)


def _groups(company: Company, states: Mapping[str | None, float]) -> list[list[Scenario]]:
    """Returns each distinct set of scenarios, scaled to add up to exactly 100%."""
    groups = by_state(company, states)
    scaled = []
    for group in groups if groups[0][0].state is not None else groups[:1]:
        total = sum(scenario.probability for scenario in group)
        scaled.append([replace(scenario, probability=scenario.probability / total) for scenario in group])
    return scaled


def with_unknown_downside(company: Company, chance: float, states: Mapping[str | None, float]) -> Company:
    """Returns the company with a total loss at `chance` in every state, and its other scenarios scaled to fit."""
    scenarios = []
    for group in _groups(company, states):
        scenarios.append(Scenario(UNKNOWN_DOWNSIDE, 0.0, chance, group[0].state))
        scenarios += [replace(scenario, probability=scenario.probability * (1 - chance)) for scenario in group]
    return replace(company, scenarios=scenarios)


def more_pessimistic(company: Company, points: float, states: Mapping[str | None, float]) -> Company:
    """Moves `points` of probability, or all that there is, from the best scenario to the worst in every state.

    Where a state has only one value, it goes to the company's worst scenario in any state.
    """
    scenarios, groups = [], _groups(company, states)
    lowest = min((scenario for group in groups for scenario in group), key=lambda scenario: scenario.value)
    for group in groups:
        if len({scenario.value for scenario in group}) == 1 and group[0].value > lowest.value:
            group.append(replace(lowest, probability=0.0, state=group[0].state))
        best = max(range(len(group)), key=lambda row: group[row].value)
        worst = min(range(len(group)), key=lambda row: group[row].value)
        # Rounding must not leave a sliver of the best scenario, which a short would have to survive.
        moved = group[best].probability if group[best].probability < points + 1e-12 else points
        group[best] = replace(group[best], probability=group[best].probability - moved)
        group[worst] = replace(group[worst], probability=group[worst].probability + moved)
        scenarios += group
    return replace(company, scenarios=scenarios)


class Prospect(NamedTuple):
    """A company's price, and its returns in brief."""

    price: float
    expected: float
    worst: float
    best: float


def prospect(company: Company, states: Mapping[str | None, float]) -> Prospect:
    overall = unconditional(company, states)
    values = [value for _, value in overall]
    mean = sum(value * chance for (_, value), chance in overall.items())
    return Prospect(company.price, *(value / company.price - 1 for value in (mean, min(values), max(values))))


def unconditional(company: Company, states: Mapping[str | None, float]) -> dict[tuple[str, float], float]:
    """Returns each scenario's probability over all states. Rows of the same name and value count as one."""
    overall: dict[tuple[str, float], float] = {}
    for of_state, group in zip(states.values(), by_state(company, states), strict=True):
        total = sum(scenario.probability for scenario in group)
        for scenario in group:
            key = (scenario.name, scenario.value)
            overall[key] = overall.get(key, 0.0) + of_state * scenario.probability / total
    return overall
