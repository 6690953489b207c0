"""Seeded random problems, and the check that an answer to one is right."""

import random
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from charlie_xl import Company, InputError, Scenario, Settings, optimize

from .costed import listed_for


class Drawn(NamedTuple):
    companies: list
    settings: Settings
    states: dict
    sectors: dict

    def solve(self):
        return optimize(self.companies, self.settings, states=self.states, sectors=self.sectors)


def draw(seed, *, beyond=True, awkward=False, most=5):
    """`beyond` adds the settings that the paper lacks; `awkward` adds extreme scales and near-duplicates."""
    rng = np.random.default_rng(seed)

    def maybe(chance):
        return rng.random() < chance

    def pick(*options):
        return options[rng.integers(len(options))]

    round_numbers = maybe(0.4)

    def spread(count):
        chances = (
            rng.multinomial(20 - count, np.ones(count) / count) + 1.0 if round_numbers else rng.uniform(0.05, 1, count)
        )
        if maybe(0.5 if awkward else 0.15):
            chances[0] = chances.sum() * 10 ** rng.uniform(-9 if awkward else -5, -2)
        return (chances / chances.sum()).tolist()

    def run(state, certain, downside):
        count = 1 if certain else int(rng.integers(2, 5))
        values = np.sort(rng.uniform(0.3, pick(1.3, 2.0, 3.0), count))
        if downside:
            values[0] = 0.0 if maybe(0.5) else rng.uniform(0.1, 0.9)
        values = values.round(1) if round_numbers else values
        if awkward and maybe(0.2):
            values[-1] *= pick(10, 100)
        if awkward and maybe(0.1):
            values = 1 + (values - 1) * pick(0.01, 0.001)
        return [
            Scenario(f"S{i}", v, p, state) for i, (v, p) in enumerate(zip(values.tolist(), spread(count), strict=True))
        ]

    states = {}
    if beyond and maybe(0.35):
        states = {f"State {i}": chance for i, chance in enumerate(spread(int(rng.integers(2, 4))))}
    settings = {
        "long_only": maybe(0.7),
        "max_leverage": pick(0.0, 0.0, 0.5, 2.0, None),
        "max_weight": pick(None, None, 0.2, 0.25, 0.3, 0.5),
    }
    if settings["long_only"] and maybe(0.2):
        settings |= {"permanent_loss": pick(0.2, 0.5, 1.0), "permanent_loss_probability": pick(0.05, 0.2)}
    if maybe(0.2):
        settings["unknown_downside_probability"] = pick(0.01, 0.05)
    if beyond:
        options = {
            "kelly_fraction": pick(0.25, 0.5, 0.9),
            "cash_return": pick(-0.02, 0.04, 0.1, 0.3),
            "co_movement": pick(0.1, 0.3, 0.9, 1.0),
            "max_worst_case_loss": pick(0.0, 0.1, 0.3, 0.5, 0.6, 0.9),
        }
        if settings["long_only"]:
            options |= {"min_position": pick(0.05, 0.1, 0.2), "max_holdings": pick(1, 2, 3)}
        settings |= {name: value for name, value in options.items() if maybe(0.22)}
        if maybe(0.22):
            settings |= {"drawdown": pick(0.05, 0.2, 0.5, 0.9), "drawdown_probability": pick(0.01, 0.1, 0.5)}

    bounded, in_sectors, certain = (beyond and maybe(chance) for chance in (0.3, 0.25, 0.3))
    companies = []
    for index in range(int(rng.integers(1, most + 1))):
        if companies and maybe(0.2):
            nudge = 1 + pick(0, 1e-12, 1e-9, 1e-6, 1e-3) if awkward else 1
            price, scenarios = companies[-1].price * nudge, companies[-1].scenarios
        elif states and maybe(0.7):
            bad = pick(*states)
            price, scenarios = 1.0, [row for state in states for row in run(state, certain, state == bad)]
        else:
            price, scenarios = (1.0, run(None, False, "unknown_downside_probability" not in settings or maybe(0.5)))
        if min(s.value for s in scenarios) >= price:
            settings.setdefault("unknown_downside_probability", 0.02)
        more = {"sector": pick("Oil", "Tech", None)} if in_sectors else {}
        if bounded and maybe(0.4):
            more["min_weight"] = pick(0.02, 0.1, 0.2) * (1 if settings["long_only"] else pick(1, -1))
        if bounded and maybe(0.3):
            more["max_weight"] = pick(0.2, 0.4, 0.8)
        companies.append(Company(f"C{index}", price, scenarios, **more))
    sectors = {name: pick(0.1, 0.25, 0.3, 0.5) for name in ("Oil", "Tech") if any(c.sector == name for c in companies)}
    return Drawn(companies, Settings(**settings), states, sectors)


def with_beliefs(problem, seed):
    """The same problem under some of the settings that turn typed scenarios into believed ones."""
    rng = random.Random(seed)
    options = {
        "caution": [True],
        "round_length": [0.5, 1, 1, 3],
        "confidence": [0.0, 0.25, 0.6, 1.0],
        "market_return": [problem.settings.cash_return + premium for premium in (0, 0.05, 0.3)],
        "margin_of_error": [0.0, 0.1, 0.4, 1.0],
    }
    settings = {name: rng.choice(values) for name, values in options.items() if rng.random() < 0.45}
    settings["add_dividends"] = bool(settings.keys() & {"caution", "round_length"}) and rng.random() < 0.4
    own = {
        "horizon": [None, 0.25, 1, 2, 3.5, 10],
        "confidence": [None, None, 0.1, 0.9],
        "dividend_yield": [None, 0.02, 0.08],
    }
    companies = [replace(c, **{name: rng.choice(values) for name, values in own.items()}) for c in problem.companies]
    return problem._replace(companies=companies, settings=replace(problem.settings, **settings))


def with_margins(problem, seed):
    """With beliefs, and some of a Disagreement margin, companies' own margins and rates for a year."""
    rng, problem = random.Random(f"margins {seed}"), with_beliefs(problem, seed)
    given, settings = problem.settings, {}
    if rng.random() < 0.6:
        settings["disagreement_margin"] = rng.choice([0.0, 0.5, 1.0, 2.0])
    if (given.caution or given.round_length) and rng.random() < 0.25:
        rates = {"cash_return": given.cash_return, "market_return": given.market_return}
        settings |= {name: f"{100 * rate:.6f}% a year" for name, rate in rates.items() if rate is not None}
    companies = [replace(c, margin_of_error=rng.choice([None, None, None, 0, 0.02, 0.16])) for c in problem.companies]
    return problem._replace(companies=companies, settings=replace(given, **settings))


def with_costs(problem, seed):
    """The same problem from some holdings of today, under some of the costs of trading."""
    rng, long_only = random.Random(f"costs {seed}"), problem.settings.long_only
    options = {"trading_cost": [0.0, 0.002, 0.02, 0.1], "max_turnover": [0.0, 0.1, 0.3, 0.3, 1.0, 1.0]}
    options |= {"tax_rate": [0.15, 0.4]} if long_only else {}
    settings = {name: rng.choice(values) for name, values in options.items() if rng.random() < 0.45}
    own = {
        "current_weight": [None, 0.0, 0.05, 0.1, 0.2, 0.25, rng.uniform(0, 0.5), 0.1 if long_only else -0.15],
        "trading_cost": [None, None, None, 0.0, 0.05],
        "cost_basis": [None, 0.1, 0.6, 1.5],
    }
    companies = [replace(c, **{name: rng.choice(values) for name, values in own.items()}) for c in problem.companies]
    if rng.random() < 0.15:
        companies.append(replace(companies[0], name="Out", include=False, current_weight=0.08))
    return problem._replace(
        companies=companies, settings=replace(problem.settings, **settings or {"trading_cost": 0.01})
    )


def with_kept(problem, seed):
    """The same problem with some holdings kept, a few of them under Min position or over Max weight."""
    rng = random.Random(f"kept {seed}")
    weights = [0.0, 0.01, 0.04, 0.1, 0.35, 0.2 if problem.settings.long_only else -0.1]
    return problem._replace(
        companies=[
            replace(one, keep=True, current_weight=rng.choice(weights)) if one.include and rng.random() < 0.35 else one
            for one in problem.companies
        ]
    )


def with_shares(problem, seed):
    """With today's holdings in whole shares of several currencies, some of them a large part of the capital."""
    rng, capital, companies = random.Random(f"shares {seed}"), 20_000, []
    for one in problem.companies:
        currency, rate = rng.choice([("USD", 1), ("JPY", 0.0067), ("GBX", 0.0127)])
        cost = rng.choice([0.37, 12, 85, 430, 900, 3000])
        weight = rng.choice([0, 0.1, 0.3]) if one.current_weight is None else one.current_weight
        shares = round(weight * capital / cost)
        companies.append(
            replace(
                one, current_weight=None, shares_held=shares, share_price=cost / rate, currency=currency, fx_rate=rate
            )
        )
    return problem._replace(companies=companies, settings=replace(problem.settings, portfolio_value=capital))


def is_conflict(error):
    return any(words in str(error) for words in ("cannot hold together", "add up to", "cannot be met from today"))


def is_explained(error):
    return is_conflict(error) or "no finite optimum" in str(error)


def verify(problem):
    """Hold the answer against brute force. Returns its kind, and how far brute force fell short of it."""
    listed = listed_for(problem)
    try:
        result = problem.solve()
    except InputError as error:
        if "no finite optimum" in str(error):
            assert listed.is_unbounded(), error
            return "unbounded", 0.0
        assert is_conflict(error), error
        assert listed.best() is None, error
        return "conflict", 0.0
    weights = np.array([result.weights[one.name] for one in listed.companies])
    assert result.optimality_gap <= 1e-9
    assert listed.overstep(weights) <= 1e-9
    assert listed.at_full_kelly(weights).min() >= 0.99e-9
    rival = listed.best()
    lead = np.inf if rival is None else listed.objective(weights) - listed.objective(rival)
    assert lead >= -result.optimality_gap - 1e-9
    return "optimum", lead
