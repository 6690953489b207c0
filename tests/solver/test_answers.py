"""Closed forms, large inputs, ties, and the promises of particular limits."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.stats import binom

from charlie_xl import InputError, Settings, SolverError, optimize, progress
from charlie_xl.analysis.checked import check_inputs
from charlie_xl.model.inputs import Inputs
from charlie_xl.solver.branch_and_bound import BranchAndBound
from charlie_xl.solver.constraints import constraints_of
from charlie_xl.solver.convex import ConvexSolver
from charlie_xl.solver.limits import Drawdown, general_limits
from charlie_xl.solver.solve import solve

from ..support.brute import Listed
from ..support.examples import NO_LIMITS, coin, coins, company, family, horses, paper


def weights_of(companies, states=None, sectors=None, **settings):
    return list(optimize(companies, Settings(**settings), states=states, sectors=sectors).weights.values())


def binomial_growth(count, each):
    ups = np.arange(count + 1)
    return binom.pmf(ups, count, 0.5) @ np.log(1 + each * (ups - 0.5 * (count - ups)))


@pytest.mark.parametrize("count", [200, 2000])
def test_identical_coins_match_the_binomial(count):
    result = optimize(coins(count))
    assert list(result.weights.values()) == pytest.approx([1 / count] * count, abs=1e-11)
    assert result.growth == pytest.approx(binomial_growth(count, 1 / count), abs=1e-11)
    assert result.probability_of_loss == pytest.approx(binom.cdf(math.ceil(count / 3) - 1, count, 0.5), rel=1e-9)


def test_200_coins_with_no_limits_stop_at_the_solvency_floor():
    result = optimize(coins(200), Settings(**NO_LIMITS))
    assert list(result.weights.values()) == pytest.approx([0.01 * (1 - 1e-9)] * 200, abs=1e-12)
    assert result.growth == pytest.approx(binomial_growth(200, 0.01 * (1 - 1e-9)), abs=1e-11)
    assert 1 + result.worst_case["return"] >= 1e-9


def test_2000_candidates_at_one_percent():
    companies = family(2000, 0)
    result = optimize(companies, Settings(max_weight=0.01))
    weights = np.array(list(result.weights.values()))
    assert result.optimality_gap <= 1e-9
    assert ((weights == 0) | (weights == 0.01)).sum() > 1985  # bounds are met exactly
    # At 1% each, risk costs under a point of return, so the best expected returns fill the portfolio.
    means = np.array([sum(s.value * s.probability for s in c.scenarios) for c in companies])
    assert means[weights > 0].min() > means[weights == 0].max() - 0.01
    assert weights.sum() == pytest.approx(1, abs=2e-9)


@pytest.mark.parametrize("chance", [0.3, 1e-3, 1e-6])
def test_a_single_rare_disaster(chance):
    assert weights_of([company("A", 1, (0, chance), (2, 1 - chance))]) == pytest.approx([1 - 2 * chance], abs=1e-9)


def test_nothing_worth_buying_is_exactly_cash():
    result = optimize([company("A", 1, (0.5, 0.5), (1.4, 0.5))], Settings(cash_return=0.02))
    assert (result.weights, result.cash, result.probability_of_loss) == ({"A": 0.0}, 1.0, 0.0)
    assert result.growth == pytest.approx(math.log(1.02))
    assert [warning.code for warning in result.warnings] == ["all_cash"]


def test_limits_that_bind_together_are_met_exactly():
    assert weights_of(coins(4), max_weight=0.25, max_worst_case_loss=0.5) == [0.25] * 4


def test_kelly_fraction_scales_an_unlimited_answer():
    assert weights_of([coin()], kelly_fraction=0.3) == pytest.approx([0.15])


def test_a_scenario_of_probability_zero_takes_no_part():
    assert weights_of([company("A", 1, (0, 0), (0.5, 0.5), (2, 0.5), (900, 0))], **NO_LIMITS) == pytest.approx([0.5])


def test_unknown_downside_is_a_total_loss_with_the_rest_scaled():
    assert weights_of([company("A", 1, (2, 1))], unknown_downside_probability=0.1) == pytest.approx([0.8])


def test_duplicates_that_move_together_share_equally_in_any_order():
    for companies in (coins(3), coins(3)[::-1]):
        assert weights_of(companies, co_movement=1) == pytest.approx([0.5 / 3] * 3, abs=1e-9)
    assert weights_of(coins(3), co_movement=1, **NO_LIMITS) == pytest.approx([0.5 / 3] * 3, abs=1e-9)


def test_a_fair_book_is_not_bought_to_imitate_cash():
    race = {"1": 0.6, "2": 0.3, "3": 0.1}
    # Wealth after horse i must be 3 p: what is kept in cash is the least of those.
    assert weights_of(horses([3, 3, 3], race), race) == pytest.approx([0.5, 0.2, 0], abs=1e-9)
    assert weights_of(horses([3, 3, 3], race)[::-1], race) == pytest.approx([0, 0.2, 0.5], abs=1e-9)


def test_a_hedge_makes_a_minimum_weight_possible():
    race = {"1": 0.5, "2": 0.5}
    first, second = horses([1.9, 1.9], race)
    forced = company("Forced", 1, *[(s.value, 1, s.state) for s in first.scenarios], min_weight=0.4)
    found = optimize([forced, second], Settings(max_worst_case_loss=0.05), states=race)
    assert list(found.weights.values()) == pytest.approx([0.4, 0.35 / 0.9])


def test_the_drawdown_limit_has_its_closed_form_and_keeps_its_promise():
    settings = Settings(drawdown=0.3, drawdown_probability=0.1)
    power = math.log(0.1) / math.log(0.7)
    limit = brentq(lambda f: (1 - f / 2) ** -power + (1 + f) ** -power - 2, 0.01, 0.5, xtol=1e-14)
    assert optimize([coin()], settings).weights["Coin"] == pytest.approx(limit, abs=1e-9)

    def falls(settings):
        listed = Listed(paper(), settings)
        steps = np.log(listed.wealth(list(optimize(paper(), settings).weights.values())))
        paths = np.random.default_rng(0).choice(steps, (40_000, 40), p=listed.chances).cumsum(axis=1)
        return (paths.min(axis=1) < math.log(0.7)).mean()

    assert falls(Settings(drawdown=0.3, drawdown_probability=0.02)) < 0.02 < falls(Settings())


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("limits", [{"max_holdings": 3}, {"max_holdings": 4, "min_position": 0.2}])
def test_max_holdings_against_every_subset(seed, limits):
    companies, settings = family(6, seed), Settings(max_weight=0.4, **limits)
    listed, result = Listed(companies, settings), optimize(companies, settings)
    assert result.growth == pytest.approx(listed.growth(listed.best()), abs=1e-8)
    assert listed.overstep(list(result.weights.values())) <= 1e-9


HARD = {"co_movement": 0.5, "drawdown": 0.2, "drawdown_probability": 0.05}


def test_a_search_cut_short_keeps_a_true_gap():
    inputs = Inputs(family(25, 3), Settings(max_holdings=4, **HARD))
    task = check_inputs(inputs, optimizing=True).task()
    short, full = solve(task, budget=2).optimum, solve(task).optimum
    assert full.gap <= 1e-9 < short.gap
    assert short.value <= full.value + 1e-12 <= short.value + short.gap


@pytest.mark.parametrize("seed", range(8))
def test_no_choice_of_companies_beats_a_cut(seed):
    """Each cut, against every choice solved on its own."""
    states = {"Good": 0.8, "Bad": 0.2} if seed % 2 else {}
    more = [{"drawdown": 0.2, "drawdown_probability": 0.05}, {"co_movement": 0.3}, {"trading_cost": 0.03}, {}][
        seed // 2
    ]
    companies = [replace(one, current_weight=0.15) for one in family(6, seed, states)]
    settings = Settings(max_holdings=3, min_position=0.04, max_weight=0.6, **more)
    task = check_inputs(Inputs(companies, settings, states), optimizing=True).task()
    limits = general_limits(task)
    convex = ConvexSolver(task, next((limit for limit in limits if isinstance(limit, Drawdown)), None))
    search, answer = BranchAndBound(task, constraints_of(task, limits), convex), solve(task).optimum
    choices = [frozenset(choice) for size in (1, 2, 3) for choice in itertools.combinations(range(6), size)]
    values = {}
    for choice in choices:
        search.best = None
        if found := search._try(choice, answer):
            values[choice] = found.value
    for own, constant, scores in zip(values, search.cuts.constants, search.cuts.scores, strict=True):
        assert min(constant + scores[list(choice)].sum() - value for choice, value in values.items()) > -1e-11
        assert constant + scores[list(own)].sum() == pytest.approx(values[own], abs=1e-8)
    assert answer.value == pytest.approx(max(values.values()), abs=1e-9)


def test_drawdown_with_few_holdings_is_proven_and_says_how_far_it_is(monkeypatch):
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0)
    settings, lines = Settings(max_holdings=8, min_position=0.03, drawdown=0.15, drawdown_probability=0.01), []
    result = optimize(family(60, 0), settings)
    with progress.watching(lines.append):
        assert (result.optimality_gap <= 1e-9, len(result.sensitivity)) == (True, 8)
    assert (lines[0], lines[-1]) == ("Sensitivity: 0%", "")


def test_many_identical_candidates_need_no_long_search():
    result = optimize(coins(60), Settings(max_holdings=8))
    assert result.optimality_gap <= 1e-9
    assert result.growth == pytest.approx(binomial_growth(8, 1 / 8), abs=1e-10)


def test_no_answer_is_given_without_a_proof(monkeypatch):
    monkeypatch.setattr("charlie_xl.solver.newton._MAX_STEPS", 0)
    with pytest.raises(SolverError, match="no allocation could be proven"):
        optimize(paper())


def floored(*minimums, **more):
    return [coin(f"C{i}", min_weight=low, **more) for i, low in enumerate(minimums)]


@pytest.mark.parametrize(
    ("companies", "arguments", "words"),
    [
        (floored(0.6, 0.6), {}, ["the minimum weights add up to 120%", "Max leverage"]),
        (floored(0.2, 0.2, sector="Oil"), {"sectors": {"Oil": 0.3}}, ["add up to 40%", 'sector "Oil" (30%)']),
        (floored(0.5), {"max_worst_case_loss": 0.2}, ["Max worst-case loss (20%)", 'Min weight of "C0"']),
        (floored(0.5), {"drawdown": 0.1, "drawdown_probability": 0.01}, ["Drawdown (10%)", 'Min weight of "C0"']),
        (floored(0.5), {"permanent_loss": 0.1, "permanent_loss_probability": 0.1}, ["Permanent loss (10%)"]),
        (floored(0.1, 0.1, 0.1), {"max_holdings": 2}, ["Max holdings (2)", '"C0", "C1" and "C2"']),
        (floored(0.1, 0.1, 0.1), {"min_position": 0.4}, ["Min position (40%)", "Max leverage"]),
        (floored(0.1, max_weight=0.2), {"min_position": 0.4}, ["Min position (40%)", 'Max weight of "C0"']),
        (floored(0.6), {"kelly_fraction": 0.25}, ["may not lose everything", 'Min weight of "C0"']),
        ([coin()], {"cash_return": -0.1, "max_worst_case_loss": 0.05}, ["Max worst-case loss", "Cash return (-10%)"]),
        ([company("Dud", 1, (0.5, 0.5), (0.9, 0.5))], {"long_only": False}, ["no finite optimum", 'shorting "Dud"']),
        (
            horses([3, 3], {"1": 0.5, "2": 0.5}),
            {"states": {"1": 0.5, "2": 0.5}, "max_leverage": None},
            ['buying "Horse 1" and "Horse 2"'],
        ),
        (
            horses([3, 3], {"1": 0.5, "2": 0.5}),
            {"states": {"1": 0.5, "2": 0.5}, "max_leverage": None, "max_holdings": 1},
            ["without Max holdings there is no finite optimum", "set Max leverage"],
        ),
    ],
)
def test_an_impossible_problem_names_its_cause(companies, arguments, words):
    with pytest.raises(InputError) as caught:
        weights_of(companies, **arguments)
    assert [word for word in words if word not in str(caught.value)] == []
