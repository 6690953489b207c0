"""Checked input, made ready for the solver."""

from collections.abc import Sequence
from typing import NamedTuple

from ..errors import InputError, Notice
from ..model.inputs import Company, Inputs
from ..model.outlook import has_downside, possible_states, with_unknown_downside
from ..model.rules import check
from ..solver.limits import bounds_of
from ..solver.market import market_of
from ..solver.solve import Task


class Case(NamedTuple):
    inputs: Inputs
    states: dict[str | None, float]
    companies: Sequence[Company]  # those included, with any unknown downside added
    notices: list[Notice]

    def with_downside(self, company: Company) -> Company | None:
        """The company under the downside rule; None if it has no downside and none may be added."""
        if has_downside(company, self.states):
            return company
        chance = self.inputs.settings.unknown_downside_probability
        return None if chance is None else with_unknown_downside(company, chance, self.states)

    def task(self) -> Task:
        settings = self.inputs.settings
        market = market_of(self.companies, self.states, settings)
        names = [company.name for company in self.companies]
        return Task(names, market, bounds_of(self.companies, self.inputs.sectors), settings)


def prepare(inputs: Inputs, *, optimizing: bool) -> Case:
    found = check(inputs, optimizing=optimizing)
    if found.problems:
        raise InputError(found.problems)
    states, companies = possible_states(inputs.states), list(inputs.companies)
    if (chance := inputs.settings.unknown_downside_probability) is not None:
        for index in found.without_downside:
            companies[index] = with_unknown_downside(companies[index], chance, states)
    return Case(inputs, states, [company for company in companies if company.include], found.notices)
