"""These are the rules that one company's price, values, probabilities and states must meet."""

import math
from typing import NamedTuple

from ..errors import Notice, Subject
from ..words import quoted, suggestion
from . import inputs as limits
from .caution import has_own_margin
from .diagnostics import ROUNDING, Diagnostics, is_in_other_units, units_warning
from .inputs import Company, Inputs
from .settings import (
    NOT_BELOW_ZERO,
    POSITIVE,
    UNIT,
    is_number,
)

_MAX_MULTIPLE = 1e12


def check_scenarios(inputs: Inputs, index: int, found: Diagnostics) -> None:
    """Checks one company's price, values and probabilities."""
    company = inputs.companies[index]
    price = company.price
    is_priced = (type(price) is float and 0 < price < 1e300) or found.require(
        price, POSITIVE, f"the price of {quoted(company.name)}", Subject("companies", index, "price")
    )
    if not 0 < len(company.scenarios) <= limits.MAX_SCENARIOS_EACH:
        found.refuse(_count_problem(company), Subject("companies", index))
        return
    is_valid, has_states, total, mean, lowest, highest = _check_rows(inputs, index, found)
    if has_states:
        _check_states(inputs, index, found)
    elif is_valid and abs(total - 1) > ROUNDING:
        what = f"the probabilities of {quoted(company.name)}"
        found.require_whole(total, what, Subject("companies", index, "probability", 0))
    if not (is_valid and is_priced and lowest <= highest):
        return
    if lowest >= price and not has_own_margin(company, inputs.settings):
        found.without_downside.add(index)
    if is_in_other_units(mean / price) or highest > _MAX_MULTIPLE * price:
        _check_units(company, index, mean / price, highest / price, found)


def _count_problem(company: Company) -> str:
    """Says what to do about a company that has too many scenarios, or none."""
    if company.scenarios:
        return f"company {quoted(company.name)} has more than {limits.MAX_SCENARIOS_EACH:,} scenarios; merge some"
    remedy = "keep to leave it alone, or to no to sell it" if company.shares_held or company.current_weight else "no"
    return f"company {quoted(company.name)} has no scenarios; add some, or set its Include to {remedy}"


class _RowSummary(NamedTuple):
    """What one pass over a company's scenarios found. The figures mean something only if `is_valid`."""

    is_valid: bool
    has_states: bool
    total_probability: float
    mean: float
    lowest: float  # This and `highest` are of the scenarios that can happen.
    highest: float


def _check_rows(inputs: Inputs, index: int, found: Diagnostics) -> _RowSummary:
    """Checks the value and the probability of each of a company's scenarios, and sums them up in the same pass."""
    company = inputs.companies[index]
    total, lowest, highest, mean, has_states, valid = 0.0, math.inf, 0.0, 0.0, False, True
    for row, scenario in enumerate(company.scenarios):
        value, chance = scenario.value, scenario.probability
        # Plain floats in range skip the slower general check: this loop is most of a large solve.
        if not (type(value) is float is type(chance) and 0 <= value < 1e300 and 0 <= chance <= 1):
            valid &= _check_numbers(company, index, row, found)
            if not valid:
                continue
            value, chance = float(value), float(chance)
        total += chance
        if scenario.state is not None:
            has_states = True
            of_state = inputs.states.get(scenario.state)
            chance *= of_state if is_number(of_state) else 1
        if chance > 0:
            mean += chance * value
            if value < lowest:
                lowest = value
            if value > highest:
                highest = value
    return _RowSummary(valid, has_states, total, mean, lowest, highest)


def _check_numbers(company: Company, index: int, row: int, found: Diagnostics) -> bool:
    scenario = company.scenarios[row]
    if NOT_BELOW_ZERO.holds(scenario.value) and UNIT.holds(scenario.probability):
        return True
    of = f"of {quoted(company.name)}, scenario {quoted(scenario.name)},"
    found.require(scenario.value, NOT_BELOW_ZERO, f"the value {of}", Subject("companies", index, "value", row))
    chance = Subject("companies", index, "probability", row)
    found.require(scenario.probability, UNIT, f"the probability {of}", chance)
    return False


def _check_units(company: Company, index: int, mean: float, highest: float, found: Diagnostics) -> None:
    message = f"values of {quoted(company.name)} {units_warning(mean)}"
    if highest > _MAX_MULTIPLE:
        found.refuse(f"the {message}", Subject("companies", index, "price"))
    else:
        found.warnings.append(Notice("units", f"The {message}."))


def _check_states(inputs: Inputs, index: int, found: Diagnostics) -> None:
    """Checks that a company whose scenarios name states has a whole set for each state that can happen."""
    company = inputs.companies[index]
    name = quoted(company.name)
    rows: dict[str, list[int]] = {}
    before = len(found.problems)
    for row, scenario in enumerate(company.scenarios):
        where = Subject("companies", index, "state", row)
        if scenario.state is None:
            found.refuse(f"this scenario of {name} has no state, but others have; give all a state, or none", where)
        elif scenario.state not in inputs.states:
            hint = suggestion(str(scenario.state), inputs.states)
            found.refuse(f"state {quoted(scenario.state)} is not among the States{hint}; correct it, or list it", where)
        else:
            rows.setdefault(scenario.state, []).append(row)
    if len(found.problems) > before:
        return
    for state, chance in inputs.states.items():
        chances = [company.scenarios[row].probability for row in rows.get(state, ())]
        if chances and all(map(UNIT.holds, chances)):
            where = Subject("companies", index, "probability", rows[state][0])
            found.require_whole(sum(chances), f"the probabilities of {name} in state {quoted(state)}", where)
        elif not chances and chance != 0:
            found.refuse(
                f"{name} has no scenarios for state {quoted(state)}; add some, "
                "or clear its State cells and give one set for all states",
                Subject("companies", index, "state", 0),
            )
