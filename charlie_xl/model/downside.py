"""This module applies the paper's rule that every company must be able to lose."""

from collections.abc import Mapping, Sequence

import numpy as np

from ..errors import Notice, Subject
from ..words import listed, quoted, typed_percent
from .beliefs import believe
from .caution import doubts_estimates, has_own_margin, in_force, is_on
from .diagnostics import UNITS_OFF, Diagnostics
from .estimates import estimates_of
from .inputs import Company, Inputs, Scenario
from .scenarios import possible_states
from .settings import Settings, is_number


def lack_downside(companies: Sequence[Company], states: Mapping[str | None, float], settings: Settings) -> list[bool]:
    """Says for each company whether it needs a downside that neither its typed nor its believed scenarios have.

    `settings` are those in force.
    """
    estimates = estimates_of(companies, states, settings)
    lowest = []
    for rows in (estimates, believe(estimates, settings)):
        starts = np.add.accumulate(rows.counts) - rows.counts
        lowest.append(np.minimum.reduceat(rows.multiples, starts[:: len(rows.states)]))
    lacking = (np.minimum(*lowest) >= 1).tolist()
    return [lacks and not has_own_margin(one, settings) for one, lacks in zip(companies, lacking, strict=True)]


def check_downsides(inputs: Inputs, found: Diagnostics, optimizing: bool) -> None:
    """Refuses, or warns of, each company in `found.without_downside`."""
    indices = sorted(found.without_downside)
    names = [quoted(inputs.companies[index].name) for index in indices]
    chance = inputs.settings.unknown_downside_probability
    if is_number(chance):
        message = f"No scenario of {listed(names)} is below the price, so a total loss at {typed_percent(chance)}"
        found.warnings.append(Notice("unknown_downside", f"{message} was added."))
    elif not optimizing:
        found.warnings.append(Notice("no_downside", f"No scenario of {listed(names)} is below the price."))
    elif chance is None:
        first = "" if is_on(inputs.settings, "margin_of_error") else "set Caution to yes and "
        for index in _refused_for_no_downside(inputs, indices, found):
            name = quoted(inputs.companies[index].name)
            company = inputs.companies[index]
            found.refuse(
                f"{name} has no scenario below its price{_units_hint(company.price, company.scenarios)}; "
                "add one, leave the company out (Include: no), or set Unknown downside probability. "
                f"For a fund, {first}give it its own Margin of error",
                Subject("companies", index, "price"),
            )


def _refused_for_no_downside(inputs: Inputs, indices: list[int], found: Diagnostics) -> list[int]:
    """Returns those of `indices` that have no believed downside either, and warns that the rest have only that."""
    settings, companies = inputs.settings, [inputs.companies[index] for index in indices]
    if not (doubts_estimates(settings) or settings.round_length):
        return indices
    if found.problems:
        return []  # What is believed cannot be known until the problems are mended.
    lacking = lack_downside(companies, possible_states(inputs.states), in_force(settings))
    if spared := [quoted(company.name) for company, lacks in zip(companies, lacking, strict=True) if not lacks]:
        message = (
            f"No scenario of {listed(spared)} is below the price; the only downside is what your settings allow for "
            "being wrong."
        )
        found.warnings.append(Notice("no_downside", message))
    return [index for index, lacks in zip(indices, lacking, strict=True) if lacks]


def _units_hint(price: float, scenarios: Sequence[Scenario]) -> str:
    far = max(scenario.value for scenario in scenarios) > UNITS_OFF * price
    return " (are its values and price in the same units?)" if far else ""
