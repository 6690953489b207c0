"""Each reason is checked against brute force, and each limit that it names by solving again without that limit."""

import random
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from charlie_xl import InputError, Settings, optimize, optimize_file
from charlie_xl.new import new_file

from ..support.costed import cost_of, listed_for, weight_today
from ..support.examples import coin, company, family
from ..support.random_problems import Drawn, is_explained, with_costs
from .test_claims import included, solved, with_company, with_settings

LIFTED = {
    "Max worst-case loss": {"max_worst_case_loss": None},
    "Drawdown": {"drawdown": None, "drawdown_probability": None},
    "Permanent loss": {"permanent_loss": None, "permanent_loss_probability": None},
    "Max turnover": {"max_turnover": None},
    "Max holdings": {"max_holdings": None},
    "Min position": {"min_position": None},
}
FREE = {"trading_cost": None, "tax_rate": None}
COST = "not worth the cost of trading"


def without_cap(problem, one):
    if one.max_weight is None:
        return with_settings(problem, max_weight=None)
    return with_company(problem, one.name, max_weight=None)


def without_any(problem, one):
    """With only the limits on capital, and any cap that leaves room for a position."""
    cap = problem.settings.max_weight if one.max_weight is None else one.max_weight
    if cap is not None and cap < (problem.settings.min_position or 1e-9):
        problem = without_cap(problem, one)
    lifted = {name: None for settings in LIFTED.values() for name in settings}
    return with_settings(problem, **lifted, **FREE)._replace(sectors={})


def without_what_is_blamed(problem, one, reason, weight):
    """What the reason blames, and the problem without that; None if it blames nothing."""
    if reason == "sector full" or "of sector" in reason:
        return "sector", problem._replace(sectors=problem.sectors | {one.sector: None})
    if "its cap" in reason and not weight:
        return "cap", without_cap(problem, one)
    if reason == COST:
        return "cost", with_settings(problem, **FREE, **LIFTED["Max turnover"] if weight else {})
    if "your settings together" in reason:
        return "several", without_any(problem, one)
    if reason == "at Min position":
        return None
    return next(((label, with_settings(problem, **LIFTED[label])) for label in LIFTED if label in reason), None)


def check_blame(problem, result):
    """Yields each thing that was rightly blamed for keeping a company out."""
    known = {}

    def weight_in(other, one):
        if (key := repr(other)) not in known:
            known[key] = other.solve().weights
        return known[key][one.name]

    for one in (c for c in problem.companies if c.include):
        reason, weight = result.reasons[one.name], result.weights[one.name]
        if blamed := without_what_is_blamed(problem, one, reason, weight):
            move = weight_in(blamed[1], one) - weight
            assert (move if reason == "sector full" or not weight else abs(move)) > 5e-7, (one.name, reason)
            yield blamed[0] if not weight else "held"
        elif reason in ("other holdings come first", "crowded out", "adds more risk than gain"):
            # No limit is named, so none may be the one thing that keeps it out.
            for lifted in LIFTED.values():
                try:
                    assert weight_in(with_settings(problem, **lifted), one) < 2e-6, (one.name, reason, lifted)
                except InputError as error:
                    assert "no finite optimum" in str(error)
            assert reason != "other holdings come first" or weight_in(without_any(problem, one), one) < 2e-6
            yield "nothing"


def many_candidates(seed):
    """A dozen ordinary companies, of which several get nothing, under one to three limits."""
    rng = random.Random(seed)
    options = [
        {"drawdown": rng.choice([0.2, 0.4]), "drawdown_probability": 0.1},
        {"max_worst_case_loss": rng.choice([0.2, 0.6])},
        {"permanent_loss": 0.5, "permanent_loss_probability": 0.1},
        {"max_holdings": rng.choice([2, 4])},
        {"min_position": rng.choice([0.05, 0.15])},
        {"max_turnover": rng.choice([0.2, 0.6])},
        {"trading_cost": 0.05},
    ]
    settings = {name: value for option in rng.sample(options, rng.randint(1, 3)) for name, value in option.items()}
    companies = [
        replace(
            one,
            price=rng.uniform(0.9, 1.3),
            sector=rng.choice(["Oil", "Tech"]),
            max_weight=rng.choice([0.0, 0.03, *[None] * 12]),
            current_weight=rng.choice([0, 0, 0.05]),
        )
        for one in family(12, seed)
    ]
    long_shot = company("Long shot", 1, (0, 0.8), (rng.uniform(6, 12), 0.2), sector="Tech")
    companies += [long_shot, company("Steady", 1, (0.9, 0.2), (rng.uniform(1.1, 1.3), 0.8), sector="Tech")]
    sectors = {"Oil": rng.choice([0.15, None]), "Tech": None}
    problem = Drawn(
        companies, Settings(max_weight=0.3, caution=seed % 3 == 0, co_movement=seed % 2 * 0.5, **settings), {}, sectors
    )
    return with_costs(problem, seed) if seed % 10 == 0 else problem


@pytest.mark.parametrize("seeds", [range(90)])
def test_a_limit_is_named_only_if_the_company_would_be_held_without_it(seeds):
    seen = Counter()
    for problem in map(many_candidates, seeds):
        try:
            result = problem.solve()
        except InputError as error:
            assert is_explained(error)
        else:
            seen.update(check_blame(problem, result))
    assert min(seen[kind] for kind in (*LIFTED, "sector", "cap", "cost", "several", "nothing", "held")) >= 3, seen


def test_drawdown_is_not_blamed_for_what_the_starter_leaves_out_anyway(tmp_path):
    new_file(path := tmp_path / "starter.xlsx", starter=True)
    plain = optimize_file(path, dry_run=True)
    limited = optimize_file(path, dry_run=True, drawdown=0.3, drawdown_probability=0.1)
    for name in ("Elm Biotech", "Ivy Media", "Larch Utilities"):
        assert plain.weights[name] == limited.weights[name] == 0
        assert "Drawdown" not in limited.reasons[name]


def test_a_search_that_was_cut_short_lays_no_blame(monkeypatch):
    monkeypatch.setattr("charlie_xl.analysis.blame.PROVEN", 0.0)
    result = optimize([coin(), company("Dear", 100, (45, 0.5), (180, 0.5))], Settings(max_holdings=1))
    assert result.reasons["Dear"] == "no room within your limits"


def slope(listed, weights, index, step=1e-7):
    """Of the objective, were this company's trade free."""
    moved = weights + step * np.eye(len(weights))[index]
    gains = listed.excess @ moved - listed.cash * listed.cost(weights)
    return (
        listed.chances @ np.log(listed.cash + gains / listed.settings.kelly_fraction) - listed.objective(weights)
    ) / step


def check_facts(problem, result, index, reason):
    listed, weights, s = listed_for(problem), included(problem, result.weights), problem.settings
    one, weight, slacks = listed.companies[index], weights[index], listed.slacks(weights)
    mean, (low, high) = listed.chances @ listed.excess[:, index], listed.bounds()[index]
    roomy = listed.at_full_kelly(weights).min() > 1e-2  # else a difference quotient is useless
    match reason:
        case "at its cap" | "at its Min weight" | "at Min position":
            assert weight == pytest.approx({"cap": high, "weight": low, "position": s.min_position}[reason.split()[-1]])
        case "expected to lose":
            assert weight == 0 > mean + s.cash_return
        case "no better than cash":
            assert (weight, mean <= 1e-12, mean + s.cash_return >= -1e-11) == (0, True, True)
        case "short: expected to lag cash":
            assert max(weight, mean) < 0
        case "a hedge" | "short: a hedge":
            assert weight * mean <= 1e-12
            assert not roomy or s.drawdown or weight * slope(listed, weights, index) > -1e-4
        case "gain and risk in balance":
            assert not roomy or abs(slope(listed, weights, index)) < 1e-4
        case "gain, risk and cost in balance" | "the rest is not worth the cost of trading":
            assert cost_of(one, s, weight - weight_today(one, s)) > 0
        case "sector full":
            assert slacks[f"Max weight of sector {one.sector}"] < 1e-9
        case "crowded out" | "fully invested: more means less of another" | "short: it funds other holdings":
            assert slacks["Max leverage"] < 1e-6
        case "adds more risk than gain":
            assert mean > 0
            assert not roomy or slope(listed, weights, index) < 1e-4
        case "set by the risk of ruin" | "kept out by the risk of ruin":
            assert listed.at_full_kelly(weights).min() < 2e-9
        case "its cap is under Min position":
            assert high < s.min_position
        case "not worth the cost of trading":
            assert abs(weight - weight_today(one, s)) < 1e-15
            assert s.trading_cost is not None or s.tax_rate
        case "other holdings come first" | "kept out by your settings together" | "no room within your limits":
            assert weight == 0 < mean + 1e-12
        case "the best size within your limits":
            assert weight
        case _:
            (named,) = [label for label in LIFTED if label in reason]
            is_searched = s.min_position or s.max_holdings
            assert slacks.get(named, 1) < 1e-6 or (is_searched and not weight and "reached" not in reason)


@pytest.mark.parametrize("seeds", [[*range(900), 7015, 7376]])
def test_each_reason(seeds):
    seen = Counter()
    for problem, result in solved(seeds):
        list(check_blame(problem, result))
        for index, one in enumerate(c for c in problem.companies if c.include):
            check_facts(problem, result, index, result.reasons[one.name])
            seen[result.reasons[one.name]] += 1
    assert len(seen) >= 22
