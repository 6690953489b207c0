"""Cash held, holdings that are kept or left alone, and the orders that follow from them."""

import random
from collections import Counter
from dataclasses import replace

import pytest

from charlie_xl import InputError, Settings, analyze, optimize
from charlie_xl.analysis.study import study_optimum
from charlie_xl.model.inputs import Inputs, LeftAlone
from charlie_xl.result import Result

from ..support.costed import cost_of
from ..support.examples import coin, company
from ..support.random_problems import Drawn, draw, is_explained, verify, with_costs, with_kept, with_shares


def stock(name, price=10, **more):
    """It halves or doubles, so alone it gets 50%."""
    return company(name, price, (price / 2, 0.5), (price * 2, 0.5), **more)


FUND = company("Fund", 100, keep=True, shares_held=300)


def test_capital_is_cash_and_holdings_at_their_prices():
    held = [stock("A", shares_held=200), stock("B", 8, shares_held=100, fx_rate=1.25, include=False)]
    result = optimize(held, Settings(cash_held=7000))
    assert (result.capital, result.current.cash) == (10_000, pytest.approx(0.7))
    assert [(trade["shares"], trade["shares_after"]) for trade in result.trades.values()] == [(300, 500), (-100, 0)]


def test_cash_alone_gives_orders_and_no_amount_gives_no_capital():
    assert optimize([stock("A", share_price=10)], Settings(cash_held=1000)).trades["A"]["shares_after"] == 50
    assert optimize([stock("A", shares_held=5)]).capital is None


def test_a_stale_portfolio_value_is_refused_with_both_sums():
    held = [stock("A", shares_held=900), FUND]
    with pytest.raises(InputError, match="is 41,000, but Cash held of 1,724 and holdings of 39,000 add up to 40,724"):
        optimize(held, Settings(cash_held=1724, portfolio_value=41_000))
    assert optimize(held, Settings(cash_held=1724, portfolio_value=40_900)).capital == 10_724


@pytest.mark.parametrize(
    ("companies", "settings", "words"),
    [
        ([stock("A", current_weight=0.2)], {"cash_held": 100}, 'only a Current weight for "A"'),
        ([stock("A", shares_held=10)], {"cash_held": -100}, "leave no capital"),
        ([stock("A"), FUND], {"portfolio_value": 30_000}, "take 30,000 of it, which leaves no capital"),
        ([stock("A"), company("Fund", 1, keep=True, current_weight=1)], {}, "100% or more"),
        ([stock("A"), replace(FUND, price=0)], {}, 'the price of "Fund" is 0'),
        ([FUND], {}, "no companies to allocate to"),
        ([stock("A"), stock("B", keep=True, include=False)], {}, "kept, and also not included"),
        ([stock("A", keep="no")], {}, "expected True or False"),
        ([stock("A", keep=True, current_weight=-0.1)], {}, "a short that is kept"),
        ([stock("A"), company("Fund", 1, shares_held=3)], {}, "keep to leave it alone, or to no to sell it"),
        ([stock("A", keep=True, current_weight=1.2)], {}, r'holdings that you keep \("A"\) add up to 120%'),
        ([stock("A", keep=True, current_weight=0.6)], {"max_worst_case_loss": 0.2}, 'Include set to keep for "A"'),
    ],
)
def test_what_cannot_be_done_is_refused(companies, settings, words):
    with pytest.raises(InputError, match=words):
        optimize(companies, Settings(**settings))


@pytest.mark.parametrize("settings", [{"cash_held": 8000}, {"portfolio_value": 40_000}])
def test_a_fund_with_no_scenarios_is_outside_capital(settings):
    result = optimize([FUND, stock("A", shares_held=200)], Settings(**settings))
    assert (result.capital, result.left_alone) == (10_000, [{"name": "Fund", "value": 30_000}])
    assert (result.weights, result.current.weights) == (pytest.approx({"A": 0.5}), {"A": 0.2})
    assert ({name: trade["shares"] for name, trade in result.trades.items()}, result.warnings) == ({"A": 300}, [])


def test_a_holding_that_the_reader_left_alone_comes_off_portfolio_value():
    inputs = Inputs([stock("A", shares_held=0), FUND], Settings(portfolio_value=41_000))
    result = Result(study_optimum(replace(inputs, left_alone=[LeftAlone("Bond", 1000.0)])))
    assert (result.capital, [one["name"] for one in result.left_alone]) == (10_000, ["Fund", "Bond"])


@pytest.mark.parametrize(("whole", "value"), [(1000, 600), (None, None)])
def test_typed_weights_are_shares_of_everything(whole, value):
    held = [company("Fund", 1, include="Keep", current_weight=0.6), stock("A", current_weight=0.1)]
    result = optimize(held, Settings(portfolio_value=whole))
    assert (result.current.weights, result.left_alone[0]["value"]) == (pytest.approx({"A": 0.25}), value)


def test_keeping_what_is_not_held_buys_none_and_says_so():
    result = optimize([stock("A", keep=True), stock("B"), company("Fund", 1, keep=True)])
    assert (result.weights, result.entry_prices, result.left_alone) == (pytest.approx({"A": 0, "B": 0.5}), {}, [])
    assert [warning.code for warning in result.warnings] == ["kept_without_holding"]


def test_a_kept_holding_overrides_bounds_and_uses_up_the_other_limits():
    kept = [coin("Large", keep=True, current_weight=0.4, max_weight=0.3), coin("Small", keep=True, current_weight=0.01)]
    others = [coin("A"), company("B", 1, (0.5, 0.5), (1.9, 0.5))]
    result = optimize([*kept, *others], Settings(max_weight=0.1, min_position=0.05, max_holdings=3))
    assert result.weights == {"Large": 0.4, "Small": 0.01, "A": 0.1, "B": 0}
    assert (result.reasons["Small"], result.reasons["B"]) == ("kept, as you asked", "Max holdings reached")
    assert result.expected_gain == pytest.approx(0.51 * 0.25)
    assert {found["limit"] for found in result.binding_limits} == {"Max weight", "Max holdings"}


def test_equal_weights_leave_a_kept_holding_as_it_is():
    companies = [coin("Kept", keep=True, current_weight=0.6), coin("A"), coin("B")]
    equal = analyze(companies, {"Kept": 0.6, "A": 0.2, "B": 0.2}).if_wrong["current"]
    assert optimize(companies).if_wrong["equal_weights"]["as_typed"] == pytest.approx(equal["as_typed"])


def test_kept_holdings_agree_with_brute_force():
    problems = [draw(seed, most=4) for seed in range(150)]
    problems = [with_kept(with_costs(one, seed) if seed % 2 else one, seed) for seed, one in enumerate(problems)]
    seen = Counter(verify(problem)[0] for problem in problems if any(one.keep for one in problem.companies))
    assert seen["optimum"] > 40
    assert seen["conflict"] > 3


def in_cash(problem, seed):
    """In whole shares, with Cash held in place of Portfolio value, and beside a fund that is left alone."""
    problem = with_shares(problem, seed)
    cash = problem.settings.portfolio_value - sum(map(worth, problem.companies))
    fund = replace(FUND, share_price=100, currency="USD", fx_rate=1)
    return problem._replace(
        companies=[*problem.companies, fund], settings=replace(problem.settings, portfolio_value=None, cash_held=cash)
    )


def worth(one):
    return one.shares_held * one.share_price * one.fx_rate


def placed(problem, result):
    """The problem once its orders are filled and paid for."""
    cash, companies = problem.settings.cash_held, []
    for one in problem.companies:
        shares = result.trades[one.name]["shares"] if one.name in result.trades else 0
        paid = shares * one.share_price * one.fx_rate
        cash -= paid + cost_of(one, problem.settings, paid)
        companies.append(replace(one, shares_held=one.shares_held + shares))
    return problem._replace(companies=companies, settings=replace(problem.settings, cash_held=cash))


def drawn(seeds):
    for seed in seeds:
        problem = draw(seed, most=5)
        problem = in_cash(with_kept(with_costs(problem, seed) if seed % 3 else problem, seed), seed)
        try:
            yield problem, problem.solve()
        except InputError as error:
            assert is_explained(error) or "a short that is kept" in str(error), error


def test_orders_never_overspend_or_move_what_is_kept():
    seen, plain = Counter(), [everyday(seed, costs=seed % 2) for seed in range(100, 160)]
    for problem, result in [*drawn(range(300)), *((one, one.solve()) for one in plain)]:
        after, leverage = placed(problem, result), problem.settings.max_leverage
        for before, now in zip(problem.companies, after.companies, strict=True):
            assert not before.keep or now.shares_held == before.shares_held
            assert before.name == "Fund" or result.trades[before.name]["shares_after"] == now.shares_held
        capital = problem.settings.cash_held + sum(worth(one) for one in problem.companies if one.scenarios)
        assert result.capital == pytest.approx(capital)
        assert leverage is None or after.settings.cash_held >= -capital * (leverage + 1e-9)
        is_spent = leverage == 0 and after.settings.cash_held < 0.01 * capital
        seen.update({"spent": is_spent, "kept": any(one.keep and one.shares_held for one in problem.companies[:-1])})
    assert min(seen.values()) > 15


def test_sensitivity_and_entry_prices_follow_the_capital():
    """Under Cash held a price moves the capital, and so the weight of every holding that is kept."""
    seen = Counter()

    def weight_at(problem, one, ratio):
        moved = replace(one, price=one.price * ratio, share_price=one.share_price * ratio)
        return (
            problem._replace(companies=[moved if c is one else c for c in problem.companies]).solve().weights[one.name]
        )

    for problem, result in drawn(range(120)):
        for one in problem.companies if problem.settings.unknown_downside_probability is None else ():
            if (claimed := result.sensitivity.get(one.name, {}).get("price_up")) is not None:
                assert weight_at(problem, one, 1.1) == pytest.approx(claimed, abs=1e-5)
                seen["kept" if one.keep else "free"] += 1
            entry = result.entry_prices.get(one.name)
            if entry and 0.999 * entry > min(scenario.value for scenario in one.scenarios):
                assert weight_at(problem, one, 0.999 * entry / one.price) > 0
                assert entry > 0.999 * one.price or weight_at(problem, one, 1.001 * entry / one.price) <= 0
                seen["entry"] += 1
    assert min(seen[kind] for kind in ("kept", "free", "entry")) > 5


def everyday(seed, costs=True):
    """A dozen stocks under the everyday settings, in a portfolio that may be small beside its dearest share."""
    rng, companies = random.Random(seed), []
    capital = rng.choice([20_000, 100_000, 5_000_000])
    for index in range(12):
        price = rng.choice([0.8, 12, 47, 180, 950])
        values = [price * rng.uniform(*span) for span in ((0.3, 0.9), (1, 1.6), (1.6, 2.6))]
        shares = round(rng.choice([0, 0, 0.03, 0.08, 0.17]) * capital / price)
        more = {"shares_held": shares, "share_price": price, "fx_rate": 1, "cost_basis": 0.8 * price}
        scenarios = zip(values, (0.25, 0.5, 0.25), strict=True)
        companies.append(company(f"C{index}", price, *scenarios, keep=index == 0, **more))
    settings = Settings(
        caution=rng.random() < 0.7,
        max_weight=rng.choice([0.1, 0.15, 0.3]),
        cash_held=max(capital - sum(map(worth, companies)), 0),
        trading_cost=rng.choice([0.0005, 0.002, 0.01]) if costs else None,
        tax_rate=rng.choice([None, 0.1]),
    )
    return Drawn(companies, settings, {}, {})


@pytest.mark.parametrize("seed", range(60))
def test_a_run_straight_after_its_own_trades_orders_nothing(seed):
    first = (problem := everyday(seed)).solve()
    after = placed(problem, first)
    assert any(trade["shares"] for trade in first.trades.values())
    assert after.settings.cash_held >= 0
    assert [trade["shares"] for trade in after.solve().trades.values()] == [0] * 12


@pytest.mark.parametrize(
    ("shares", "settings", "orders"),
    [
        (3970, {"trading_cost": 0.001}, 0),
        (3970, {}, 30),
        (3900, {"trading_cost": 0.001}, 99),  # the cap is 40% of what the cost leaves
        (4010, {"trading_cost": 0.001}, -11),
    ],
)
def test_orders_under_half_a_percent_are_left_out_unless_a_limit_needs_them(shares, settings, orders):
    settings = Settings(cash_held=100_000 - 10 * shares, max_weight=0.4, **settings)
    assert optimize([stock("A", shares_held=shares)], settings).trades["A"]["shares"] == orders


def test_a_small_holding_that_is_not_included_is_still_sold():
    held = [stock("A", shares_held=5000), stock("Out", shares_held=3, include=False)]
    assert optimize(held, Settings(cash_held=49_970, trading_cost=0.002)).trades["Out"]["shares"] == -3
