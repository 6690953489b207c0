"""This module explains why the target weights moved since the last run.

For each large move we solve again with that company's price, then its values, then its horizon put back as they were.
What is left of the move came from outside the company.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import date
from typing import NamedTuple

from ..analysis.checked import WHAT_IF_BUDGET, repriced
from ..analysis.study import Study
from ..errors import CharlieError
from ..model.inputs import Company, Scenario
from ..model.scenarios import unconditional
from ..solver.solve import solve
from .history import Histories, has_same_values, is_same
from .rows import Row
from .splits import is_divided, values_followed

LARGEST = 5
_LEAST_MOVE = 0.01
PRICE, VALUES, HORIZON = "its price", "its values", "its horizon"
OTHERS, SETTINGS = "the other companies, or a setting", "a setting, or what you hold"
_Targets = dict[str, tuple[float, float]]  # each company's target weight, at the last run and now


class Change(NamedTuple):
    """This is one company's move in target weight. `parts` add up to it, or are empty if it could not be split."""

    company: str
    before: float
    after: float
    parts: dict[str, float]
    otherwise: str = ""  # what to say without them

    @property
    def cause(self) -> str:
        """Returns the part that did most to move it the way that it went."""
        return max(self.parts, key=lambda part: self.parts[part] * (self.after - self.before), default=self.otherwise)


def changes_of(study: Study, histories: Histories, day: date) -> tuple[date, list[Change]] | None:
    """Returns the day of the last run before `day` and the largest moves since, or None if there was no such run."""
    before = _last_run(histories, day)
    if not (before and study.solved):
        return None
    since = next(iter(before.values())).day
    points = {name: point for name in histories for point in reversed(histories[name]) if point.row.day == day}
    now = {name: points[name].row for name in study.solved.task.names}
    targets = _targets(before, now, study.portfolio.weights)
    altered = {name for name in targets if not _is_unaltered(before.get(name), now.get(name))}

    def change(name: str) -> Change:
        if name not in before or name not in now:
            return Change(name, *targets[name], {}, "it is new" if name in now else "it is no longer included")
        old = _in_todays_shares(before[name], now[name], points[name].split)
        parts = _parts(study, old, now[name], OTHERS if altered - {name} else SETTINGS)
        return Change(name, *targets[name], parts, "the cause could not be told")

    return since, [change(name) for name in _largest_moves(targets)]


def _last_run(histories: Histories, day: date) -> dict[str, Row]:
    """Returns each company's row of the last run before `day` that had target weights."""
    last: dict[str, Row] = {}
    for name, history in histories.items():
        rows = (point.row for point in reversed(history))
        if row := next((row for row in rows if row.day < day and row.target is not None), None):
            last[name] = row
    since = max((row.day for row in last.values()), default=None)
    return {name: row for name, row in last.items() if row.day == since}


def _targets(before: dict[str, Row], now: dict[str, Row], weights: Mapping[str, float]) -> _Targets:
    old = {name: row.target or 0.0 for name, row in before.items()}
    return {name: (old.get(name, 0.0), weights.get(name, 0.0)) for name in now | before}


def _largest_moves(targets: _Targets) -> list[str]:
    moves = {name: round(abs(new - old), 12) for name, (old, new) in targets.items()}
    return sorted((name for name in moves if moves[name] >= _LEAST_MOVE), key=lambda name: -moves[name])[:LARGEST]


def _is_unaltered(old: Row | None, new: Row | None) -> bool:
    if old is None or new is None or old.price is None:
        return False
    return is_same(old.price, new.price) and has_same_values(old, new) and is_same(old.horizon, new.horizon)


def _in_todays_shares(old: Row, new: Row, split: float) -> Row:
    """Restates an old row for a split that the values followed. To the model, any other is a fall in the price."""
    if split == 1 or old.price is None or not values_followed(old, new, split):
        return old
    values = new.values if is_divided(old, new, split) else [value and value / split for value in old.values]
    return old._replace(price=old.price / split, lowest=values[0], expected=values[1], highest=values[2])


def _parts(study: Study, old: Row, new: Row, rest: str) -> dict[str, float]:
    """Returns how much of a move each step back explains. What is left over goes under the name `rest`."""
    assert study.solved
    if None in (old.price, new.price, *old.values):
        return {}
    checked, (task, solution) = study.checked, study.solved
    index, weight, parts = task.names.index(new.company), study.portfolio.weights[new.company], {}
    typed = next(company for company in checked.inputs.companies if company.name == new.company)
    try:
        for part, company in _steps_back(typed, old, new, checked.states):
            earlier = checked.changed(task, index, checked.with_downside(company) or company)
            then = float(solve(earlier, solution, WHAT_IF_BUDGET).optimum.weights[index])
            parts[part], weight = weight - then, then
    except CharlieError:
        return {}
    return parts | {rest: weight - (old.target or 0)}


def _steps_back(
    company: Company, old: Row, new: Row, states: Mapping[str | None, float]
) -> Iterator[tuple[str, Company]]:
    """Yields the company with one more thing put back at each step."""
    if old.price and not is_same(old.price, new.price):
        yield PRICE, (company := repriced(company, old.price / company.price))
    if not has_same_values(old, new):
        yield VALUES, (company := replace(company, scenarios=_scenarios_like(old, new, company, states)))
    if old.horizon and new.horizon and not is_same(old.horizon, new.horizon):
        yield HORIZON, replace(company, horizon=old.horizon)


def _scenarios_like(old: Row, new: Row, company: Company, states: Mapping[str | None, float]) -> list[Scenario]:
    """Returns today's scenarios, moved to the old lowest, highest and expected value, as the journal has no more.

    That gives the old scenarios exactly if there are three, and their probabilities have not changed.
    """
    (low, mean, high), (new_low, _, new_high) = ([value or 0.0 for value in row.values] for row in (old, new))

    def stretched(value: float) -> float:
        return low + (high - low) * (value - new_low) / (new_high - new_low) if new_high > new_low else mean

    chances = [(stretched(value), value, chance) for (_, value), chance in unconditional(company, states).items()]
    shortfall = mean - sum(value * chance for value, _, chance in chances)
    end = high if shortfall > 0 else low
    room = sum((end - value) * chance for value, typed, chance in chances if new_low < typed < new_high)
    # The middle scenarios move towards one end. If that is not enough, the end gains probability from all of them.
    pull = min(shortfall / room, 1.0) if room else 0.0
    left = end - (mean - shortfall + pull * room)
    tilt = min(max((shortfall - pull * room) / left, 0.0), 1.0) if left else 0.0

    def moved(value: float) -> float:
        return stretched(value) + pull * (end - stretched(value)) * (new_low < value < new_high)

    possible = [scenario for scenario in company.scenarios if scenario.probability > 0]
    scenarios = [replace(one, value=moved(one.value), probability=one.probability * (1 - tilt)) for one in possible]
    return scenarios + [Scenario("End", end, tilt, state) for state in dict.fromkeys(one.state for one in possible)]
