"""Trading cost, tax and Max turnover, against brute force and closed forms."""

import numpy as np
import pytest

from charlie_xl import InputError, Settings, optimize

from ..support.costed import listed_for
from ..support.examples import coin, coins, company, family, trio
from ..support.random_problems import Drawn, draw, verify, with_costs, with_margins

HELD = trio(current_weight=(0.4, 0.2, 0.3), cost_basis=(10, 150, 7))


@pytest.mark.parametrize(
    ("settings", "weights", "figures"),
    [
        (
            {"trading_cost": 0.02},
            [0.32912162, 0.59775747, 0.05892673],
            (0.24932386, 0.37404989, -0.79860999, 0.01419418, 0),
        ),
        (
            {"trading_cost": 0.002, "tax_rate": 0.2},
            [0.4, 0.5872184, 0.00401558],
            (0.25340646, 0.38304897, -0.79749026, 0.00876602, 0),
        ),
        ({"max_turnover": 0.2}, [0.4, 0.35, 0.25], (0.23564976, 0.31416667, -0.64375, 0, 0)),
    ],
)
def test_answers_by_brute_force(settings, weights, figures):
    result = optimize(HELD, Settings(**settings))
    assert list(result.weights.values()) == pytest.approx(weights, abs=1e-7)
    found = result.growth, result.expected_gain, result.worst_case["return"], result.cost_of_trades, result.cash
    assert found == pytest.approx(figures, abs=1e-7)


@pytest.mark.parametrize("kind", ["plain", "awkward", "believed"])
def test_agrees_with_brute_force(kind):
    leads = []
    for seed in range(200_000, 200_120):
        problem = with_costs(draw(seed, awkward=kind == "awkward", most=2 if kind == "believed" else 4), seed)
        outcome, lead = verify(with_margins(problem, seed) if kind == "believed" else problem)
        leads += [lead] * (outcome == "optimum")
    assert len(leads) > 70
    assert np.mean(np.array(leads) < 1e-8) > 0.9


@pytest.mark.parametrize("seed", range(40))
def test_every_figure_is_after_costs(seed):
    problem = with_costs(draw(seed, most=4), seed)
    try:
        result, listed = problem.solve(), listed_for(problem)
    except InputError:
        return
    weights = np.array([result.weights[one.name] for one in listed.companies])
    gains, cost = listed.wealth(weights) - 1, listed.cost(weights)
    found = result.cost_of_trades, result.cash, result.expected_gain, result.worst_case["return"], result.growth
    assert found == pytest.approx(
        (cost, 1 - sum(weights) - cost, listed.chances @ gains, min(gains), listed.growth(weights)), abs=1e-9
    )
    assert result.probability_of_loss == pytest.approx(listed.chances[gains < -1e-9].sum())
    assert np.abs(gains - result.weighted_worst_case["return"]).min() < 1e-12
    assert result.if_wrong["optimum"]["as_typed"]["compound_gain"] == pytest.approx(np.expm1(result.growth))
    assert result.if_wrong["current"]["as_typed"]["compound_gain"] == pytest.approx(
        np.expm1(result.current.growth or 0), abs=np.inf if result.current.growth is None else 1e-9
    )


def test_from_cash_a_cost_lowers_each_return():
    """Kelly's formula for a bet that wins 0.98 or loses 0.52."""
    result = optimize([coin()], Settings(trading_cost=0.02))
    assert result.weights["Coin"] == pytest.approx(0.5 / 0.52 - 0.5 / 0.98)
    assert result.trades["Coin"]["weight_after"] == result.weights["Coin"]
    assert "from_cash" in [warning.code for warning in result.warnings]
    assert result.if_wrong["equal_weights"]["as_typed"]["compound_gain"] == pytest.approx((1.98 * 0.48) ** 0.5 - 1)


@pytest.mark.parametrize("today", [0.47, 0.5, 0.53])
def test_a_holding_not_worth_its_cost_stays_exactly_as_it_is(today):
    result = optimize([coin(shares_held=today * 1000)], Settings(trading_cost=0.02, portfolio_value=1000))
    assert (result.weights["Coin"], result.cost_of_trades) == (today * 1000 / 1000, 0)
    unmoved = {"weight_after": result.weights["Coin"], "shares_after": round(1000 * result.weights["Coin"])}
    assert result.trades["Coin"] == {"value": 0, "shares": 0, **unmoved}
    assert result.reasons == {"Coin": "gain and risk in balance" if today == 0.5 else "not worth the cost of trading"}


def test_a_forced_sale_pays_its_cost_and_tax_and_counts_as_turnover():
    out = company("Out", 50, include=False, current_weight=0.2, cost_basis=10, trading_cost=0.05)
    result = optimize([coin(), out], Settings(trading_cost=0.0, tax_rate=0.25, max_turnover=0.3))
    assert (result.weights["Coin"], result.cost_of_trades) == pytest.approx((0.1, 0.2 * (0.05 + 0.25 * 0.8)))
    with pytest.raises(InputError, match=r"Max turnover \(10%\); closing the 20% held with Include set to no"):
        optimize([coin(), out], Settings(max_turnover=0.1))


def test_a_cap_that_turnover_cannot_reach_is_named():
    with pytest.raises(InputError, match=r"Max turnover \(5%\); Max weight of \"Coin\""):
        optimize([coin(current_weight=0.4)], Settings(max_weight=0.3, max_turnover=0.05))


def test_twins_from_cash_share_equally_and_held_ones_are_left_alone():
    settings = Settings(trading_cost=0.02, co_movement=1.0)
    assert list(optimize(coins(2), settings).weights.values()) == pytest.approx([(0.5 / 0.52 - 0.5 / 0.98) / 2] * 2)
    assert optimize([coin("A", current_weight=0.4), coin("B", current_weight=0.1)], settings).cost_of_trades == 0


@pytest.mark.parametrize(
    ("first", "second", "sectors"),
    [({"sector": "Oil"}, {"sector": "Tech"}, {"Oil": 0.2, "Tech": 0.3}), ({}, {"current_weight": 0.3}, {})],
)
def test_twins_differ_by_sector_or_by_what_is_held(first, second, sectors):
    """The search over holdings bars a twin along with its like, which these are not."""
    for order in (1, -1):
        companies = [*[coin("A", **first), coin("B", **second)][::order], company("C", 1, (0.5, 0.5), (1.9, 0.5))]
        problem = Drawn(companies, Settings(max_holdings=1, max_weight=0.3, trading_cost=0.01), {}, sectors)
        assert verify(problem)[0] == "optimum"
        assert problem.solve().weights["B"] == pytest.approx(0.3)


def test_many_candidates_are_proven():
    companies = family(300, 1, current_weight=0.0)
    held = [type(c)(c.name, c.price, c.scenarios, current_weight=0.03, cost_basis=0.6) for c in companies[:30]]
    for settings in ({"trading_cost": 0.005, "tax_rate": 0.2}, {"max_turnover": 0.3, "caution": True}):
        assert optimize(held + companies[30:], Settings(max_weight=0.3, **settings)).optimality_gap <= 1e-9


@pytest.mark.parametrize(
    ("own", "settings", "code"),
    [
        ({}, {"tax_rate": 0.2}, "no_cost_basis"),
        ({"cost_basis": 80.0}, {"tax_rate": 0.2}, "units"),
        ({"cost_basis": 0.5}, {}, "column_ignored"),
        ({"trading_cost": 0.01}, {"tax_rate": 0.0}, "column_ignored"),
    ],
)
def test_a_cost_that_is_not_counted_is_said(own, settings, code):
    assert code in [w.code for w in optimize([coin(current_weight=0.9, **own)], Settings(**settings)).warnings]


def test_bad_costs_are_refused():
    with pytest.raises(InputError, match="Tax rate needs Long only"):
        optimize([coin()], Settings(tax_rate=0.2, long_only=False))
    with pytest.raises(InputError, match='Cost basis of "Out" is -1'):
        optimize([coin(), coin("Out", include=False, current_weight=0.1, cost_basis=-1)], Settings(tax_rate=0.2))
