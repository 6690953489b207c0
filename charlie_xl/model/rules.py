"""These are the rules that input must meet. One pass finds every problem, so the user mends them in one go."""

import math
from collections.abc import Iterator
from dataclasses import replace

from ..errors import InputError, Notice, Subject
from ..words import listed, quoted, suggestion, typed_percent
from . import inputs as limits
from .capital import check_capital
from .caution import is_on
from .diagnostics import Diagnostics
from .downside import check_downsides
from .holdings import check_cost_bases, check_holdings, check_kept
from .inputs import GATED, Company, Inputs, is_sized
from .rates import RATES, implausible
from .scenario_rules import check_scenarios
from .settings import (
    NOT_NEGATIVE,
    SETTINGS,
    UNIT,
    Settings,
    Span,
    check_settings,
    is_number,
    shown,
    slipped_percent,
    years_of_round,
)

_WEIGHT = Span(-1e6, 1e6, "a percentage")


def check(inputs: Inputs, *, optimizing: bool = True) -> Diagnostics:
    """Returns all the problems and warnings of `inputs`. Only the optimizer insists on a downside."""
    check_size(len(inputs.companies), sum([len(company.scenarios) for company in inputs.companies]))
    found = Diagnostics(check_settings(inputs.settings))
    if len(inputs.states) > limits.MAX_STATES or len(inputs.sectors) > limits.MAX_SECTORS:
        raise InputError(f"at most {limits.MAX_STATES} states and {limits.MAX_SECTORS} sectors can be read")
    if inputs.states:
        _check_state_table(inputs, found)
    if any(cap is not None for cap in inputs.sectors.values()):
        _check_sector_caps(inputs, found)
        _check_company_sectors(inputs, found)
    _check_companies(inputs, found)
    if problems := check_holdings(inputs):
        found.problems += problems
    else:
        check_kept(inputs, found.problems, found.warnings)
    _check_gated(inputs, found)
    if not found.problems:
        found.problems += check_capital(inputs)
        found.warnings += _time_warnings(inputs)
    if optimizing and inputs.settings.tax_rate and not found.problems:
        check_cost_bases(inputs, found.problems, found.warnings)
    if found.without_downside:
        check_downsides(inputs, found, optimizing)
    return found


def _check_companies(inputs: Inputs, found: Diagnostics) -> None:
    """Checks each company's name and Include, and the scenarios and bounds of those that are sized."""
    seen: set[str] = set()
    for index, company in enumerate(inputs.companies):
        name = company.name
        if not isinstance(name, str) or not name.strip():
            found.refuse(f"company name is {shown(name)}; give it a name", Subject("companies", index))
        elif name in seen:
            message = f"company {quoted(name)} is listed twice; remove one, or give each its own name"
            found.refuse(message, Subject("companies", index))
        else:
            seen.add(name)
        if problem := _include_problem(company):
            found.refuse(problem, Subject("companies", index, "include"))
        elif is_sized(company):
            check_scenarios(inputs, index, found)
            if company.min_weight is not None or company.max_weight is not None:
                _check_bounds(inputs, index, found)
    if not any(map(is_sized, inputs.companies)):
        found.refuse("there are no companies to allocate to; add one, or set Include to yes")


def _include_problem(company: Company) -> str | None:
    if company.include is True and company.keep is False:
        return None
    name = quoted(company.name)
    if company.include not in (True, False, None):
        return f"Include of {name} is {shown(company.include)}; expected yes or no, or keep"
    if company.keep not in (True, False, None):
        return f"keep of {name} is {shown(company.keep)}; expected True or False"
    if company.keep and not company.include:
        return f"{name} is kept, and also not included, which would sell it; choose one"
    return None


def check_size(companies: int, scenario_rows: int) -> None:
    for count, most, what in (
        (companies, limits.MAX_COMPANIES, "companies"),
        (scenario_rows, limits.MAX_SCENARIO_ROWS, "scenario rows"),
    ):
        if count > most:
            raise InputError(f"there are more than {most:,} {what}, the most that can be read; remove some")


def _check_state_table(inputs: Inputs, found: Diagnostics) -> None:
    valid = [
        found.require(chance, UNIT, f"the probability of state {quoted(name)}", Subject("states", name))
        for name, chance in inputs.states.items()
    ]
    if all(valid):
        first = Subject("states", next(iter(inputs.states)))
        found.require_whole(sum(inputs.states.values()), "the probabilities of the states", first)
    if all(scenario.state is None for company in inputs.companies for scenario in company.scenarios):
        found.warnings.append(
            Notice("states_unused", "States are listed, but no scenario names one, so they change nothing.")
        )


def _check_sector_caps(inputs: Inputs, found: Diagnostics) -> None:
    used = {company.sector for company in inputs.companies if company.sector is not None}
    for name, cap in inputs.sectors.items():
        if cap is None:
            continue
        found.require(cap, NOT_NEGATIVE, f"Max weight of sector {quoted(name)}", Subject("sectors", name))
        if slip := slipped_percent(cap, inputs.settings):
            found.refuse(f"Max weight of sector {quoted(name)} {slip}", Subject("sectors", name))
        if name not in used:
            found.refuse(
                f"no company is in sector {quoted(name)}{suggestion(name, used)}; "
                "correct the name, put it in a company's Sector cell, or remove this limit",
                Subject("sectors", name),
            )


def _check_company_sectors(inputs: Inputs, found: Diagnostics) -> None:
    """A misspelt sector would slip out from under its cap, so every sector in use must be listed."""
    if loose := [quoted(company.name) for company in inputs.companies if is_sized(company) and company.sector is None]:
        found.warnings.append(Notice("no_sector", f"No sector's cap covers {listed(loose)}, whose Sector is blank."))
    for index, company in enumerate(inputs.companies):
        if is_sized(company) and company.sector is not None and company.sector not in inputs.sectors:
            found.refuse(
                f"sector {quoted(company.sector)} of {quoted(company.name)} is not among the Sectors"
                f"{suggestion(company.sector, inputs.sectors)}; correct it, or list it there "
                "(with no Max weight if it has no limit)",
                Subject("companies", index, "sector"),
            )


def _check_bounds(inputs: Inputs, index: int, found: Diagnostics) -> None:
    company, settings = inputs.companies[index], inputs.settings
    name = quoted(company.name)
    for key, label in (("min_weight", "Min weight"), ("max_weight", "Max weight")):
        value, where = getattr(company, key), Subject("companies", index, key)
        if value is None:
            continue
        if not found.require(value, _WEIGHT, f"{label} of {name}", where):
            return
        if slip := slipped_percent(value, settings):
            found.refuse(f"{label} of {name} {slip}", where)
            return
        if value < 0 and settings.long_only:
            found.refuse(
                f"{label} of {name} is {typed_percent(value)}, a short; raise it, or set Long only to no", where
            )
            return
    low, high = company.min_weight, settings.max_weight if company.max_weight is None else company.max_weight
    if low is not None and is_number(high) and low > high:
        found.refuse(
            f"Min weight of {name} is {typed_percent(low)}, above its Max weight of {typed_percent(high)}; "
            "lower the first, or raise the second",
            Subject("companies", index, "min_weight"),
        )


def _check_gated(inputs: Inputs, found: Diagnostics) -> None:
    """Checks the fields that count only under a setting, where that setting is on."""
    for name, (label, setting, span, kind, on_sale) in GATED.items():
        if not is_on(inputs.settings, setting):
            continue
        for index, company in enumerate(inputs.companies):
            value = getattr(company, name)
            # Plain floats in range skip the slower general check.
            if value is None or (type(value) is float and span.low <= value <= span.high):
                continue
            counts = is_sized(company) or (on_sale and _is_sold(company))
            if counts and not span.holds(value):
                message = f"{label} of {quoted(company.name)} is {shown(value, kind)}; expected {span.expected}"
                found.refuse(message, Subject("companies", index, name))


def _is_sold(company: Company) -> bool:
    return not company.include and bool(company.current_weight or company.shares_held)


def _time_warnings(inputs: Inputs) -> Iterator[Notice]:
    """Yields the warnings about rates and horizons, for input that has no problem."""
    settings, length = inputs.settings, years_of_round(inputs.settings)
    included = list(filter(is_sized, inputs.companies))
    horizons = {c.name: c.horizon for c in included if length and c.horizon is not None}
    is_market_used = (
        is_on(settings, "confidence")
        or settings.disagreement_margin
        or min(horizons.values(), default=math.inf) < (length or 0)
    )
    if settings.market_return is not None and not is_market_used:
        yield Notice("setting_ignored", "Market return changes nothing unless Confidence is set.")
    if not length:
        return
    for name in RATES:
        yield from implausible(name, SETTINGS[name].label, getattr(settings, name), length)
    yield from _horizon_warnings(included, horizons, settings, length)


def _horizon_warnings(
    included: list[Company], horizons: dict[str, float], settings: Settings, length: float
) -> Iterator[Notice]:
    """Warns of horizons that are shorter than a round of `length` years, and of those that are missing."""
    if short := [quoted(name) for name, horizon in horizons.items() if horizon < 0.99 * length]:
        has_market = settings.caution or settings.market_return is not None
        message = (
            f"The horizon of {listed(short)} is under one round, so that money "
            f"{'earns at most the Market return' if has_market else 'waits in cash'} for the rest; "
            "a shorter Round length would credit its speed."
        )
        yield Notice("short_horizon", message)
    blank = [quoted(company.name) for company in included if company.horizon is None]
    if blank and (horizons or settings.round_length is None):
        who = f"There is no Horizon for {listed(blank)}" if horizons else "No company has a Horizon"
        yield Notice("no_horizon", f"{who}, so those values count as due in {shown(length, 'years')}.")


def unused_fields(inputs: Inputs) -> list[Notice]:
    """Warns of fields whose setting is off. It is for companies made in Python, since a reader warns of its own."""
    return [
        Notice("column_ignored", f"{label} was ignored, since the setting {SETTINGS[setting].label} is off.")
        for name, (label, setting, *_) in GATED.items()
        if not is_on(inputs.settings, setting)
        and any(getattr(company, name) is not None for company in inputs.companies)
    ]


def usable(company: Company) -> Company:
    """Returns the company without any field that is out of range.

    Such a field goes unchecked when its setting is off, or when the company is not included.
    """
    faulty = [
        name
        for name, gated in GATED.items()
        if (value := getattr(company, name)) is not None and not gated.span.holds(value)
    ]
    return replace(company, **dict.fromkeys(faulty)) if faulty else company  # type: ignore[arg-type]
