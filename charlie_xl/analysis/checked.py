"""This module checks the inputs, and makes the solver's tasks from them."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..errors import InputError, Notice
from ..model.capital import capital_of, without_left_alone
from ..model.caution import has_own_margin, in_force
from ..model.costs import trading_of
from ..model.downside import lack_downside
from ..model.holdings import current_weights
from ..model.inputs import Company, Inputs, is_sized
from ..model.rules import check
from ..model.scenarios import has_downside, possible_states, with_unknown_downside
from ..model.settings import Settings
from ..solver.believed_returns import believed_returns_of
from ..solver.task import Task, bounds_of

WHAT_IF_BUDGET = 400  # A what-if that needs a search over holdings may take this many runs of the working set.


class CheckedInputs(NamedTuple):
    """Input that has passed the rules."""

    inputs: Inputs  # These are as given, except that the companies which are left alone have joined `left_alone`.
    settings: Settings  # These are the settings in force, with what Caution fills.
    states: dict[str | None, float]
    companies: Sequence[Company]  # These are the included companies, with any unknown downside added.
    warnings: list[Notice]

    @property
    def capital(self) -> float | None:
        return capital_of(self.inputs)

    def with_downside(self, company: Company) -> Company | None:
        """Returns the company with any unknown downside that it needs, or None if it needs one and may have none."""
        if has_downside(company, self.states) or has_own_margin(company, self.settings):
            return company
        if (chance := self.settings.unknown_downside_probability) is not None:
            return with_unknown_downside(company, chance, self.states)
        return None if lack_downside([company], self.states, self.settings)[0] else company

    def under(self, settings: Settings) -> "CheckedInputs":
        """Returns the same companies under other settings."""
        return self._replace(inputs=replace(self.inputs, settings=settings), settings=in_force(settings))

    def task(self) -> Task:
        """Returns the problem that the solver is to solve."""
        believed = believed_returns_of(self.companies, self.states, self.settings)
        names = [company.name for company in self.companies]
        bounds = bounds_of(self.companies, self.inputs.sectors)
        return _from_today(Task(names, believed, bounds, self.settings), self.inputs)

    def price_moves_today(self, task: Task, index: int) -> bool:
        """Says whether this company's price bears on today's weights or its tax, in a task that depends on those."""
        if task.trading and task.trading.today[index] and self.settings.tax_rate:
            return True
        return bool(self.companies[index].shares_held and (task.trading or task.bounds.kept.any()))

    def changed(self, task: Task, index: int, company: Company) -> Task:
        """Returns `task` with one company changed. A new price may also move today's weights and the tax."""
        believed = task.believed.replacing(
            index, believed_returns_of([company], self.states, task.settings, task.believed.cuts)
        )
        if not self.price_moves_today(task, index):
            return task._replace(believed=believed)
        everyone = [company if other.name == company.name else other for other in self.inputs.companies]
        return _from_today(task._replace(believed=believed), replace(self.inputs, companies=everyone))


def _from_today(task: Task, inputs: Inputs) -> Task:
    """Returns `task` with what follows from today's holdings: the costs of trading, and the weights that are kept."""
    task = task._replace(trading=trading_of(inputs, [company for company in inputs.companies if company.include]))
    if not task.bounds.kept.any():
        return task
    today = current_weights(inputs)[0]
    return task._replace(bounds=task.bounds.keeping(np.array([today.get(name, 0.0) for name in task.names])))


def repriced(company: Company, ratio: float) -> Company:
    """Returns the company at `ratio` times its price, with the same values."""
    share_price = company.share_price and company.share_price * ratio
    return replace(company, price=company.price * ratio, share_price=share_price)


def check_inputs(inputs: Inputs, *, optimizing: bool) -> CheckedInputs:
    """Checks the inputs and adds any unknown downside, or raises an error that lists every problem."""
    found = check(inputs, optimizing=optimizing)
    if found.problems:
        raise InputError(found.problems)
    states, companies = possible_states(inputs.states), list(inputs.companies)
    if (chance := inputs.settings.unknown_downside_probability) is not None:
        for index in found.without_downside:
            companies[index] = with_unknown_downside(companies[index], chance, states)
    sized = list(filter(is_sized, companies))
    return CheckedInputs(without_left_alone(inputs), in_force(inputs.settings), states, sized, found.warnings)
