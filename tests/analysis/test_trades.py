"""Trades by worked arithmetic. Each company here has its weight pinned by equal bounds."""

import pytest

from charlie_xl import InputError, Settings, optimize

from ..support.examples import company


def stock(name, price, target, **more):
    return company(name, price, (price / 2, 0.5), (price * 2, 0.5), min_weight=target, max_weight=target, **more)


FULL = stock("The rest", 1, 0.9, current_weight=0.9)


def trades(*companies, value=100_000):
    found = optimize(companies, Settings(portfolio_value=value)).trades
    return {name: {key: trade[key] for key in ("value", "shares")} for name, trade in found.items()}


def test_purchases_round_down_and_sales_round_up():
    assert trades(stock("Buy", 225, 0.35, shares_held=100), stock("Sell", 70, 0.1, shares_held=300)) == {
        "Buy": {"value": pytest.approx(12_500), "shares": 55},
        "Sell": {"value": pytest.approx(-11_000), "shares": -158},
    }


def test_an_exact_number_of_shares_survives_rounding():
    assert trades(stock("A", 0.1, 0.3, shares_held=0), stock("B", 10, 0.07, shares_held=700)) == {
        "A": {"value": pytest.approx(30_000), "shares": 300_000},
        "B": {"value": 0, "shares": 0},
    }


def test_an_fx_rate_converts_the_price():
    found = trades(
        stock("Home", 50, 0.1, shares_held=0, currency="USD"),
        stock("Away", 8, 0.2, shares_held=1000, currency="GBP", fx_rate=1.25),
    )
    assert found["Away"] == {"value": pytest.approx(10_000), "shares": 1000}


def test_mixed_currencies_without_a_rate_are_an_error():
    with pytest.raises(InputError, match="no FX rate, and prices are in GBP and USD"):
        trades(
            stock("Home", 50, 0.1, shares_held=5, currency="USD"), stock("Away", 8, 0.2, shares_held=5, currency="GBP")
        )


def test_selling_out_never_goes_short_and_never_overspends():
    # 10% is 33.3 shares, so 33 are sold for 9,900, and the purchase must fit that.
    found = trades(
        stock("Out", 300, 0, current_weight=0.1, share_price=300), stock("In", 10, 0.1, share_price=10), FULL
    )
    assert (found["Out"]["shares"], found["In"]["shares"]) == (-33, 990)
    assert trades(stock("Odd lot", 10, 0, shares_held=2.5))["Odd lot"]["shares"] == -2.5


def test_a_holding_that_is_not_included_needs_its_rate_too():
    home = stock("Home", 50, 0.1, shares_held=0, currency="USD")
    away = {"include": False, "current_weight": 0.2, "share_price": 3000, "currency": "JPY"}
    with pytest.raises(InputError, match='"Away" has no FX rate'):
        trades(home, stock("Away", 3000, 0, **away))
    assert trades(home, stock("Away", 3000, 0, fx_rate=0.0067, **away))["Away"]["shares"] == -995


def test_a_short_is_closed_in_full():
    held = [stock("Short", 10, 0, shares_held=-500), stock("Dear", 3000, 0, current_weight=0.05, share_price=3000)]
    result = optimize(held, Settings(portfolio_value=100_000, long_only=False))
    assert [(trade["shares"], trade["weight_after"]) for trade in result.trades.values()] == [
        (500, 0),
        (-1, pytest.approx(0.02)),
    ]
    assert 'Whole shares leave "Dear" at 2.00%, not 0.00%' in result.warnings[-1].message


def test_a_short_is_rounded_to_the_smaller_position():
    """It can lose twice its size, so 10% allows 1.1 shares."""
    bad = company("Bad", 900, (90, 0.9), (2700, 0.1), shares_held=0)
    result = optimize([bad], Settings(portfolio_value=20_000, long_only=False, max_worst_case_loss=0.1))
    assert result.trades["Bad"] == {
        "value": pytest.approx(-1000),
        "shares": -1,
        "weight_after": pytest.approx(-0.045),
        "shares_after": -1,
    }
    free = optimize(
        [company("Bad", 7, (0.7, 0.9), (21, 0.1), shares_held=0)], Settings(portfolio_value=20_000, long_only=False)
    )
    assert free.trades["Bad"]["shares"] == -int(20_000 / 7 * (0.9 / 2 - 0.1 / 0.9))  # 968.25, by Kelly's formula


def test_a_small_trim_sells_no_share_unless_a_limit_needs_it():
    dear = company("Dear", 5000, (2500, 0.5), (10_000, 0.5), shares_held=2)
    assert optimize([dear], Settings(portfolio_value=19_900)).trades["Dear"]["shares"] == 0
    capped = optimize([dear], Settings(portfolio_value=19_900, max_weight=0.5))
    assert capped.trades["Dear"]["shares"] == -1
    assert [warning.code for warning in capped.warnings if "25.13%, not 50.00%" in warning.message] == ["whole_shares"]


def test_orders_that_cost_more_than_the_targets_say_so():
    dear = company("Dear", 5000, (2500, 0.5), (10_000, 0.5), shares_held=1, cost_basis=1000)
    result = optimize([dear], Settings(portfolio_value=20_000, max_weight=0.2, tax_rate=0.25))
    assert result.warnings[-1].message.endswith("pay 5.00% of your capital in costs and tax, not 1.00%.")


def test_a_limit_that_whole_shares_cannot_keep_is_named():
    result = optimize([stock("A", 300, 0.1, shares_held=0)], Settings(portfolio_value=100_000))
    assert "No whole numbers of shares were found that keep Min weight of A." in result.warnings[-1].message


def test_a_market_cap_gives_amounts_but_no_shares_and_no_value_gives_neither():
    assert trades(stock("A", 1e9, 0.3, current_weight=0.1)) == {"A": {"value": pytest.approx(20_000), "shares": None}}
    assert trades(stock("A", 1e9, 0.3, current_weight=0.1), value=None) == {"A": {"value": None, "shares": None}}
    assert trades(stock("A", 1e9, 0.3)) == {}


def test_shares_without_a_portfolio_value_are_the_whole_portfolio_with_a_warning():
    result = optimize([stock("A", 10, 0.1, shares_held=30), stock("B", 20, 0.1, shares_held=5)])
    assert result.current.weights == pytest.approx({"A": 0.75, "B": 0.25})
    assert [warning.code for warning in result.warnings] == ["no_portfolio_value"]


def test_a_holding_that_is_not_included_is_shown_and_counts_today():
    held = [
        stock("In", 10, 0.1),
        stock("Out", 10, 0, include=False, current_weight=0.2),
        company("Bare", 10, include=False, current_weight=0.1),
    ]
    result = optimize(held, Settings(portfolio_value=1000))
    assert {name: trade["value"] for name, trade in result.trades.items()} == pytest.approx(
        {"In": 100, "Out": -200, "Bare": -100}
    )
    assert result.current.expected_gain == pytest.approx(0.2 * 0.25)
    assert [warning.code for warning in result.warnings] == ["holding_not_included", "holding_without_scenarios"]


@pytest.mark.parametrize(
    ("first", "second", "words"),
    [
        ({"currency": "GBp"}, {"currency": "GBp"}, r"what 1 GBX is worth .* \(0.01 if that is GBP\)"),
        ({"currency": "JPY"}, {}, "JPY and a currency left blank"),
        (
            {"currency": "JPY", "fx_rate": 0.0067},
            {"currency": "JPY", "fx_rate": 150},
            "elsewhere 1 JPY is worth 0.0067",
        ),
        ({"currency": "GBP", "fx_rate": 1.27}, {"currency": "GBX", "fx_rate": 1.27}, "elsewhere 1 GBX is worth 0.0127"),
    ],
)
def test_shares_are_never_counted_at_a_doubtful_rate(first, second, words):
    with pytest.raises(InputError, match=words):
        trades(stock("A", 400, 0.1, shares_held=5, **first), stock("B", 400, 0.1, shares_held=5, **second))
