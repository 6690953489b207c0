"""The columns and settings for the cost of trading."""

import pytest

from charlie_xl import optimize_file

from ..support.books import problems_of, reading_of, row_of, write_book

WIDE = ["Company", "Price", "Bear", "Bear probability", "Bull", "Bull probability", "Current weight"]
COIN = ["X", 10, 5, 0.5, 20, 0.5, 0.9]


def with_column(header, cell):
    return {"Ideas": [[*WIDE, header], [*COIN, cell]]}


@pytest.mark.parametrize(("header", "cell"), [("Cost basis", 4), ("Avg. cost ($)", "$4.00"), ("Purchase price", "4")])
def test_a_cost_basis(header, cell):
    assert reading_of(with_column(header, cell), tax_rate=0.2).inputs.companies[0].cost_basis == 4


def test_a_cost_per_share_beside_a_market_cap_is_put_on_its_basis():
    header = ["Company", "Market cap ($m)", "Price", "Bear ($m)", "Bear probability", "Bull ($m)", "Bull probability"]
    for paid in (4, "400m"):
        sheets = {"Ideas": [[*header, "Cost basis"], ["X", 1000, 10, 500, 0.5, 2000, 0.5, paid]]}
        (one,) = reading_of(sheets, tax_rate=0.2).inputs.companies
        assert one.cost_basis / one.price == pytest.approx(0.4)


@pytest.mark.parametrize(("header", "setting"), [("Cost basis", "Tax rate"), ("Trading cost", "Trading cost")])
def test_with_its_setting_off_a_column_may_hold_anything_and_is_named(tmp_path, header, setting):
    result = optimize_file(write_book(tmp_path / "old.xlsx", with_column(header, "see broker")), dry_run=True)
    assert result.weights == pytest.approx({"X": 0.5})
    assert [w.message.endswith(f"only when {setting} is set.") for w in result.warnings if header in w.message] == [
        True
    ]


@pytest.mark.parametrize(
    ("header", "cell", "words"),
    [
        ("Trading cost", 0.2, "did you mean 0.2% or 20%"),
        ("Cost basis", "€4", "in EUR, but the price is in $"),
        ("Cost basis", -1, "zero or more"),
    ],
)
def test_a_doubtful_cost_is_refused_at_its_cell(header, cell, words):
    sheets = with_column(header, cell)
    sheets["Ideas"][1][1] = "$10"
    (problem,) = problems_of(sheets, tax_rate=0.2, trading_cost=0.0)
    assert str(problem).startswith("Ideas!H2")
    assert words in str(problem)


@pytest.mark.parametrize("typed", [0.2, "0.2", 1])
def test_a_bare_trading_cost_that_may_be_in_percent_is_refused(typed):
    sheets = with_column("Notes", None) | {"Settings": [["Setting", "Value"], ["Trading cost", typed]]}
    assert "did you mean" in str(problems_of(sheets)[0])


def test_trades_shows_each_cost_the_weight_after_and_the_cash(tmp_path):
    sheets = {"Ideas": [[*WIDE[:-1], "Shares held", "Cost basis"], [*COIN[:-1], 900, 4]]}
    path = write_book(tmp_path / "book.xlsx", sheets)
    optimize_file(path, trading_cost=0.01, tax_rate=0.2, portfolio_value=10_000, max_weight=0.4005)
    # Shares go at 1% and at 20% of the 60% that is gain, so each takes 1.3 from the capital.
    # The fewest that leave 10 (900 - n) within 40.05% of 10,000 - 1.3 n are 527.
    order = [0.9, 0.4005, -0.4995, -4995, -527, "sell", 0.373, 52.7, 632.4, 373]
    assert row_of(path, "Trades", "X") == pytest.approx(order)
    cash = 1 - 0.4005 - 0.13 * 0.4995
    assert row_of(path, "Trades", "Cash") == pytest.approx(
        [0.1, cash, cash - 0.1, 10_000 * (cash - 0.1), 0.1 + 0.527 * 0.87]
    )
    gains = [row_of(path, "Trades", f"Expected gain, {when}")[0] for when in ("before costs", "after them")]
    assert gains == pytest.approx([-0.4995 * 0.25, -0.4995 * 0.38])
    assert row_of(path, "Risk", "Costs and tax") == pytest.approx([-0.13 * 0.4995])
