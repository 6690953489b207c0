"""Believed scenarios, from the definitions in docs/model.md, in plain lists. Shares no code with the product."""

import math
from dataclasses import replace
from itertools import pairwise


def with_caution(settings):
    years = settings.round_length or 1
    # A yearly rate is a float of a class of its own.
    rates = {name: getattr(settings, name) for name in ("cash_return", "market_return")}
    yearly = {name: (1 + rate) ** years - 1 for name, rate in rates.items() if type(rate).__name__ == "Yearly"}
    settings = replace(settings, **yearly)
    if not settings.caution:
        return settings
    sober = {
        "round_length": 1,
        "confidence": 0.25,
        "market_return": max(1.08**years - 1, settings.cash_return),
        "margin_of_error": 0.4 * math.sqrt(years),
        "disagreement_margin": 1,
    }
    blank = {name: value for name, value in sober.items() if getattr(settings, name) is None}
    # The default is a float of a class of its own; an outright 0.0 is a plain one.
    return replace(settings, **blank, co_movement=settings.co_movement if type(settings.co_movement) is float else 0.3)


def own_margin(company, settings):
    return None if settings.margin_of_error is None else company.margin_of_error


def rounds_of(company, settings):
    return company.horizon / settings.round_length if company.horizon and settings.round_length else 1


def worlds(companies, settings, states):
    """(state, the shared draw U, probability): U matters only by which companies it lets meet their scenarios."""
    linked = [c for c in companies if any(s.state for s in c.scenarios)]
    edges = sorted({0, 1, *(1 / n for c in linked if (n := rounds_of(c, settings)) > 1)})
    for state, chance in (states or {None: 1.0}).items():
        yield from ((state, (low + high) / 2, chance * (high - low)) for low, high in pairwise(edges) if chance)


def believed(company, typed, state, draw, settings, states):
    """(name, return, probability) in one world. `typed(state)` gives the same as typed, with any unknown downside."""
    cash = 1 + settings.cash_return
    market = cash if settings.market_return is None else 1 + settings.market_return
    n = rounds_of(company, settings)
    paid = (company.dividend_yield or 0) * n * settings.round_length if settings.add_dividends else 0

    def with_dividends(state):
        return [(name, 1 + gain + (paid if gain > -1 else 0), p) for name, gain, p in typed(state)]

    rows = with_dividends(state)
    mean = sum(of * value * p for one, of in (states or {None: 1}).items() if of for _, value, p in with_dividends(one))
    trust = (
        1 if settings.confidence is None else settings.confidence if company.confidence is None else company.confidence
    )
    anchor = min(max(mean, cash**n), market**n)
    trusted = trust * mean + (1 - trust) * anchor if mean else 0
    base = settings.margin_of_error or 0 if own_margin(company, settings) is None else company.margin_of_error
    apart = (settings.disagreement_margin or 0) * math.log(mean / anchor) if mean else 0
    margin = math.sqrt(base**2 + apart**2 / max(n, 1))
    if not (paid or trust != 1 or n != 1 or margin):
        return typed(state)
    rows = [(name, value and value * trusted / mean, p) for name, value, p in rows]
    if n > 1:
        meets = (draw <= 1 / n) if any(s.state for s in company.scenarios) else 1 / n
        rows = [(name, value and value * trusted ** (1 / n - 1), p * meets) for name, value, p in rows]
        rows = [row for row in [*rows, ("waiting", trusted ** (1 / n), 1 - meets)] if row[2]]
    else:
        rows = [(name, value * anchor ** (1 / n - 1), p) for name, value, p in rows]
    if margin:
        u = math.exp(2 * math.asinh(margin / 2))  # since u + 1/u - 2 = (√u - 1/√u)²
        rows = [row for name, v, p in rows for row in ((name, v * u, p / (1 + u)), (name, v / u, p * u / (1 + u)))]
    return [(name, value - 1, p) for name, value, p in rows]
