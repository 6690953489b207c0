"""What is said of an answer, checked by doing it, on seeded problems with shorts, currencies, costs and sectors."""

import itertools
import math
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from charlie_xl import CharlieError, InputError

from ..support.costed import cost_of, listed_for, weight_today
from ..support.random_problems import draw, is_explained, with_costs, with_shares

GAIN = 1e-8


def solved(seeds, shares=False):
    for seed in seeds:
        problem = draw(seed, most=4)
        problem = with_costs(problem, seed) if seed % 2 else problem
        problem = with_shares(problem, seed) if shares or seed % 6 == 1 else problem
        try:
            yield problem, problem.solve()
        except InputError as error:
            assert is_explained(error)


def with_company(problem, name, **changes):
    return problem._replace(companies=[replace(c, **changes) if c.name == name else c for c in problem.companies])


def with_settings(problem, **changes):
    return problem._replace(settings=replace(problem.settings, **changes))


def included(problem, weights):
    return np.array([weights[c.name] for c in problem.companies if c.include])


def objective(problem, result):
    return listed_for(problem).objective(included(problem, result.weights))


def weight_at(problem, one, price):
    share_price = one.share_price and one.share_price * price / one.price
    return with_company(problem, one.name, price=price, share_price=share_price).solve().weights[one.name]


@pytest.mark.parametrize("seeds", [range(400)])
def test_each_entry_price_from_both_sides(seeds):
    seen = Counter()
    for problem, result in solved(seeds):
        for one in problem.companies:
            entry = result._study.entries.get(one.name)
            if entry and entry.price and entry.price * 0.999 > min(s.value for s in one.scenarios):
                assert entry.price <= one.price * (1 + 1e-9)
                assert weight_at(problem, one, entry.price * 1.001) <= 0 < weight_at(problem, one, entry.price * 0.999)
                rules = problem.settings.min_position or problem.settings.max_holdings
                seen["under rules" if rules else "sold out" if weight_today(one, problem.settings) else "plain"] += 1
            elif entry and not entry.price and entry.is_known:
                lowest = min((s.value for s in one.scenarios if s.value), default=one.price)
                with pytest.raises((CharlieError, AssertionError)):
                    assert weight_at(problem, one, min(lowest * 1.01, one.price / 2)) > 1e-6
    assert min(seen[kind] for kind in ("under rules", "sold out", "plain")) >= 15


def easings(problem):
    """Every limit, by its label, with one more point of room."""
    s = problem.settings
    steps = {
        "Max leverage": ("max_leverage", 0.01),
        "Max weight": ("max_weight", 0.01),
        "Permanent loss": ("permanent_loss", 0.01),
        "Max worst-case loss": ("max_worst_case_loss", 0.01),
        "Drawdown": ("drawdown", 0.01),
        "Max turnover": ("max_turnover", 0.01),
        "Min position": ("min_position", -0.01),
        "Max holdings": ("max_holdings", 1),
    }
    for label, (name, step) in steps.items():
        if getattr(s, name) is not None and not (name == "permanent_loss" and s.permanent_loss == 1):
            yield label, with_settings(problem, **{name: getattr(s, name) + step})
    for name, cap in problem.sectors.items():
        yield f"Max weight of sector {name}", problem._replace(sectors=problem.sectors | {name: cap + 0.01})
    for one in problem.companies:
        if one.max_weight is not None:
            yield f"Max weight of {one.name}", with_company(problem, one.name, max_weight=one.max_weight + 0.01)
        if one.min_weight is not None and (one.min_weight or not s.long_only):
            yield f"Min weight of {one.name}", with_company(problem, one.name, min_weight=one.min_weight - 0.01)


@pytest.mark.parametrize("seeds", [range(300)])
def test_each_limit_is_eased_whether_listed_or_not(seeds):
    seen = Counter()
    for problem, result in solved(seeds):
        said, ours = {row["limit"]: row["extra_gain"] for row in result.binding_limits}, objective(problem, result)
        for label, eased in easings(problem):
            other = eased.solve()
            if objective(eased, other) > ours + GAIN:
                assert said[label] == pytest.approx(max(math.exp(other.growth) - math.exp(result.growth), 0), abs=1e-7)
                seen[label.partition(" of ")[0]] += 1
            else:
                assert said.get(label, 0) < 1e-5
        for label, name in (("Min position", "min_position"), ("Max holdings", "max_holdings")):
            if getattr(problem.settings, name):
                gains = objective(problem, with_settings(problem, **{name: None}).solve()) > ours + GAIN
                both = with_settings(problem, min_position=None, max_holdings=None)
                assert label in said or not gains
                assert label not in said or objective(problem, both.solve()) > ours
    assert len(seen) == 9


def broken_by(problem, after):
    listed = listed_for(problem)
    slacks = listed.slacks(included(problem, after))
    return [label for label, slack in slacks.items() if slack < -1.1e-9]


@pytest.mark.parametrize("seeds", [range(400)])
def test_the_trades_are_placed(seeds):
    seen = Counter()
    for problem, result in solved(seeds, shares=True):
        s, after, paid, options = problem.settings, {}, 0.0, []
        for one in problem.companies:
            trade, size = result.trades[one.name], one.share_price * one.fx_rate / s.portfolio_value
            assert trade["shares"] == int(trade["shares"])
            after[one.name] = (one.shares_held + trade["shares"]) * size
            paid += cost_of(one, s, trade["shares"] * size)
            target = result.weights[one.name]
            assert trade["weight_after"] == pytest.approx(after[one.name], abs=1e-12)
            assert after[one.name] * target >= 0
            assert target or after[one.name] == 0
            is_kept = target == pytest.approx(one.shares_held * size, abs=1e-13)
            assert not (is_kept and trade["shares"])
            exact = target / size
            options.append({target} if is_kept or not target else {math.floor(exact) * size, math.ceil(exact) * size})
        assert result._study.rebalance.cash_after == pytest.approx(1 - sum(after.values()) - paid, abs=1e-11)
        said = " ".join(warning.message for warning in result.warnings if warning.code == "whole_shares")
        broken = broken_by(problem, after)
        assert bool(broken) == ("No whole numbers" in said)
        if broken:  # then no rounding up or down would have done
            assert all(broken_by(problem, dict(zip(after, pick, strict=True))) for pick in itertools.product(*options))
        is_far = any(abs(after[name] - weight) > 0.005 for name, weight in result.weights.items())
        assert is_far == ("Whole shares leave" in said)
        seen.update({"broken": bool(broken), "far": is_far, "short": min(after.values()) < 0, "all": 1})
    assert min(seen.values()) > 5
