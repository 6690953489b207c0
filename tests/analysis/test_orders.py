"""The orders, held to plain accounting: shares times prices, in money, with no help from the code that made them."""

import random

import pytest

from charlie_xl import InputError, Settings, optimize

from ..support.examples import coin, company


def holder(name, price, shares, **more):
    return company(name, price, (price / 2, 0.5), (price * 2, 0.5), shares_held=shares, **more)


def drawn(seed):
    """Returns holdings that would each take half of capital alone, so that together they want every cent."""
    rng = random.Random(seed)
    companies = [
        holder(f"C{at}", rng.choice([3, 17, 85, 430]), rng.choice([0, 5, 20]), include=at > 0 or rng.random() < 0.5)
        for at in range(rng.randint(4, 6))
    ]
    return companies, Settings(cash_held=rng.choice([2000, 9000]), trading_cost=rng.choice([None, 0.002, 0.02]))


@pytest.mark.parametrize("seed", range(25))
def test_the_orders_and_their_costs_are_paid_from_the_cash(seed):
    companies, settings = drawn(seed)
    result = optimize(companies, settings)
    amounts = [result.trades[one.name]["shares"] * one.price for one in companies]
    spent = sum(amounts) + (settings.trading_cost or 0) * sum(map(abs, amounts))
    assert result.cash == pytest.approx(0, abs=1e-8)
    assert settings.cash_held - sum(one.price for one in companies) < spent <= settings.cash_held + 1e-4


def test_cash_that_a_sale_in_whole_shares_does_not_raise_is_not_spent():
    """1% of 100,000 is left in a third of a share, so only 9,000 can be raised and spent."""
    out = holder("Out", 3000, None, current_weight=0.1, share_price=3000, include=False)
    companies = [out, *(holder(name, 10, 3000) for name in "ABC")]
    trades = optimize(companies, Settings(portfolio_value=100_000)).trades
    assert trades["Out"]["shares"] == -3
    assert 8970 <= 10 * sum(trades[name]["shares"] for name in "ABC") <= 9000


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize("shares", [0.6, 2.5, 7.25])
def test_a_position_that_is_cut_to_a_sliver_keeps_its_side(side, shares):
    """The target is a tenth of a share, so rounding to the smaller position would go through zero."""
    target = side * 0.001
    sliver = holder("Sliver", 1000, side * shares, min_weight=target, max_weight=target)
    trade = optimize([sliver], Settings(portfolio_value=100_000, long_only=False)).trades["Sliver"]
    assert trade["shares"] == -side * int(shares)
    assert trade["shares_after"] == pytest.approx(side * (shares % 1))


@pytest.mark.parametrize("today", [(0.8, 0.0), (0.0, 0.8), (0.7, 0.1)])
def test_turnover_adds_sales_to_purchases(today):
    """Two like coins want equal weights, so the limit is spent on selling one or buying the other."""
    companies = [coin(name, current_weight=weight) for name, weight in zip("AB", today, strict=True)]
    result = optimize(companies, Settings(max_turnover=0.45))
    changes = [result.weights[name] - weight for name, weight in zip("AB", today, strict=True)]
    assert min(changes) < -0.01
    assert sum(map(abs, changes)) == pytest.approx(0.45)
    assert [row["limit"] for row in result.binding_limits] == ["Max turnover"]


@pytest.mark.parametrize("weight", [0.2, -0.2])
def test_closing_a_holding_that_is_not_included_uses_up_turnover(weight):
    companies = [coin(), coin("Out", include=False, current_weight=weight)]
    assert optimize(companies, Settings(max_turnover=0.3, long_only=False)).weights["Coin"] == pytest.approx(0.1)
    with pytest.raises(InputError, match="Max turnover"):
        optimize(companies, Settings(max_turnover=0.1, long_only=False))


@pytest.mark.parametrize(("to_sell", "to_buy", "is_placed"), [(4, 4, True), (2, 2, False)])
def test_a_sale_and_a_purchase_do_not_cancel_when_small_orders_are_dropped(to_sell, to_buy, is_placed):
    """A share is 0.11% of capital, and orders are not worth placing if they add up to under 0.5%."""
    companies = [holder("A", 100, 300 + to_sell), holder("B", 100, 300 - to_buy), holder("C", 100, 300)]
    settings = Settings(portfolio_value=90_000, trading_cost=1e-9)
    trades = optimize(companies, settings).trades
    assert (trades["A"]["shares"] < 0 < trades["B"]["shares"]) == is_placed
