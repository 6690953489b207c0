"""What Trades and Risk say of each holding, against words and sums worked out by hand."""

import pytest

from charlie_xl import optimize_file

from ..support.books import row_of, write_book

HEADER = ["Company", "Price", "Bear", "Bear probability", "Bull", "Bull probability"]
# Each action has a weight today, and a target that equal bounds pin.
MOVES = {
    "sell all": (0.1, 0.0),
    "close the short": (-0.1, 0.0),
    "sell": (0.2, 0.1),
    "buy": (0.0, 0.1),
    "sell short": (0.0, -0.1),
    "keep": (0.1, 0.1),
}


def test_each_action_is_named_by_the_side_that_is_held(tmp_path):
    rows = [[f"To {action}", 10, 5, 0.5, 20, 0.5, now, target, target] for action, (now, target) in MOVES.items()]
    sheet = [[*HEADER, "Current weight", "Min weight", "Max weight"], *rows]
    optimize_file(book := write_book(tmp_path / "book.xlsx", {"Ideas": sheet}), long_only=False)
    assert {action: row_of(book, "Trades", f"To {action}")[3] for action in MOVES} == {one: one for one in MOVES}


@pytest.mark.parametrize("trading_cost", [None, 0.05])
def test_the_worst_case_adds_up_with_interest_on_the_cash_that_is_left(tmp_path, trading_cost):
    """40% is bought and then halves. The cost is paid at once, and the rest earns 10%."""
    sheet = [[*HEADER, "Min weight", "Max weight"], ["Coin", 10, 5, 0.5, 20, 0.5, 0.4, 0.4]]
    book = write_book(tmp_path / "book.xlsx", {"Ideas": sheet})
    result = optimize_file(book, cash_return=0.1, **{"trading_cost": trading_cost} if trading_cost else {})
    cash = 0.6 - 0.4 * (trading_cost or 0)
    worst = 0.4 * 0.5 + cash * 1.1 - 1
    assert (result.worst_case["return"], result.weighted_worst_case["return"]) == pytest.approx((worst, worst))
    for table in (0, 1):
        assert row_of(book, "Risk", "Cash", table) == pytest.approx([cash, 0.1, cash * 0.1])
        assert row_of(book, "Risk", "Together", table)[:2] == pytest.approx([worst, 0.5])
