"""The review lists the companies whose input is probably old or mistyped. It changes no weight."""

import re
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache

from ..words import quoted
from .caution import has_own_margin
from .diagnostics import is_in_other_units, units_warning
from .inputs import Company, Inputs, Review, Scenario
from .scenarios import by_state, prospect
from .settings import shown

_RANKS = {
    word: rank
    for rank, words in enumerate(
        (
            "worst",
            "bear bearish low down downside pessimistic bad",
            "base mid middle central",
            "bull bullish high up upside optimistic good",
            "best",
        )
    )
    for word in words.split()
}
# The whole name must be a case, since a scenario such as "High inflation" says nothing of its value.
_CASE = re.compile(r"\s*([a-z]+)(?:[\s_-]+(?:case|thesis|scenario|value|target|price))*\s*(?:$|[:(]|\s[-\u2013]\s)")
_BROUGHT_BY_TIME = ("old_values", "fixed_horizon")


def review_of(inputs: Inputs, states: Mapping[str | None, float]) -> list[Review]:
    """Returns the entries that came with checked inputs and those that follow from them, in the companies' order.

    Those that only time has brought come last, since a list that is cut short must still show a split.
    """
    found = [entry for company in inputs.companies if company.include for entry in _entries(company, inputs, states)]
    order = {company.name: index for index, company in enumerate(inputs.companies)}
    return sorted(
        dict.fromkeys([*found, *inputs.review]),
        key=lambda entry: (entry.code in _BROUGHT_BY_TIME, order.get(entry.company, len(order))),
    )


def _entries(company: Company, inputs: Inputs, states: Mapping[str | None, float]) -> Iterator[Review]:
    groups = by_state(company, states)
    multiple = 1 + prospect(company, states).expected
    is_priced = company.name not in inputs.unpriced
    if is_in_other_units(multiple):
        yield Review(company.name, "units", f"its values {units_warning(multiple)}")
    elif is_priced and not has_own_margin(company, inputs.settings) and (message := _outside_range(company, groups)):
        yield Review(company.name, "price_outside_range", message)
    if pair := next(filter(None, map(_out_of_order, groups)), None):
        lower, higher = (quoted(s.name) + f" ({_shown(s.value)})" * is_priced for s in pair)
        yield Review(company.name, "cases_out_of_order", f"{lower} is above {higher}; check both for a slip in typing")


def _outside_range(company: Company, groups: Sequence[Sequence[Scenario]]) -> str | None:
    values = [scenario.value for group in groups for scenario in group]
    lowest, highest = min(values), max(values)
    if lowest == highest or lowest <= company.price <= highest:
        return None
    side, value = ("below its lowest", lowest) if company.price < lowest else ("above its highest", highest)
    return (
        f"its price of {_shown(company.price)} is {side} value, {_shown(value)}; "
        "check for news, a split or a slip in typing, and bring its values up to date"
    )


def _out_of_order(scenarios: Sequence[Scenario]) -> tuple[Scenario, Scenario] | None:
    """Returns two scenarios of which the first is named as the worse but is worth more, or None."""
    ranked = [(rank, scenario) for scenario in scenarios if (rank := _rank(str(scenario.name))) is not None]
    dearest = None
    for _, scenario in sorted(ranked, key=lambda pair: (pair[0], pair[1].value)):
        if dearest and dearest.value > scenario.value:
            return dearest, scenario
        dearest = scenario
    return None


@lru_cache(maxsize=1024)
def _rank(name: str) -> int | None:
    match = _CASE.match(name.casefold())
    return _RANKS.get(match[1]) if match else None


def _shown(amount: float) -> str:
    """Shows an amount to seven digits, since one worked out from a return has more than anyone typed."""
    return shown(float(f"{amount:.7g}"))
