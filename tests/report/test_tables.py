"""The tables of the result sheets, on a coin whose answer has a closed form, and a converted file's holdings."""

import openpyxl
import pytest

from charlie_xl import optimize_file

from ..support.books import cells_of, row_of, write_book

HEADER = ["Company", "Price", "Bear", "Bear probability", "Bull", "Bull probability"]
# It halves with a chance of 40%, or else doubles, so Kelly's weight is 0.6 / 0.5 - 0.4 / 1 = 80%.
COIN = ["Coin", 10, 5, 0.4, 20, 0.6]
DEAR = [18, 5, 0.4, 20, 0.6]


@pytest.fixture
def report(tmp_path):
    def of(rows, **settings):
        optimize_file(path := write_book(tmp_path / "book.xlsx", {"Companies": rows}), **settings)
        return path

    return of


def test_the_chance_of_each_loss_and_the_percentiles(report):
    path = report([HEADER, COIN])
    chances = {"anything": 0.4, "more than 10%": 0.4, "more than 25%": 0.4, "more than 50%": 0}
    gains = {"1st": -0.4, "25th": -0.4, "50th (median)": 0.8, "99th": 0.8}
    for label, expected in (chances | gains).items():
        assert row_of(path, "Risk", label) == [pytest.approx(expected)]


def test_the_worst_case_adds_up_with_the_interest_on_cash(report):
    path = report([HEADER, COIN], max_weight=0.3, cash_return=0.04)
    assert row_of(path, "Risk", "Coin")[:4] == pytest.approx([0.3, -0.5, -0.15, 0.4])
    assert row_of(path, "Risk", "Cash") == pytest.approx([0.7, 0.04, 0.028])
    assert row_of(path, "Risk", "Together") == pytest.approx([-0.122, 0.4])


def test_the_settings_line_has_the_two_basic_limits_and_whatever_was_changed(report):
    path = report([HEADER, COIN], max_weight=0.3)
    assert "Settings: Long only yes; Max leverage 0%; Max weight 30%." in cells_of(path, "Allocation").values()


def test_trades_counts_the_companies_that_it_leaves_out(report):
    path = report([[*HEADER, "Current weight"], [*COIN, 0.5], ["Sold", *DEAR, 0.1], ["Idle", *DEAR, 0]])
    assert "Neither held nor wanted: 1 more." in cells_of(path, "Trades").values()


def test_near_its_targets_it_says_that_it_orders_only_what_a_limit_needs(report):
    rows = [[*HEADER, "Shares held"], [*COIN, 3010], ["Twin", *COIN[1:], 2990]]
    path = report(rows, max_weight=0.3, cash_held=40_000.0, trading_cost=0.001)
    assert row_of(path, "Trades", "Coin")[4] <= -10
    assert row_of(path, "Trades", "Twin")[4] == 0
    assert "so only what a limit needs is ordered" in str(cells_of(path, "Trades").values())


def test_cash_that_is_given_as_a_flag_replaces_the_exports_in_a_converted_file(command, tmp_path):
    (ideas := tmp_path / "ideas.csv").write_text(f"{','.join(HEADER)}\n{','.join(map(str, COIN))}\n")
    (export := tmp_path / "export.csv").write_text("Symbol,Qty,Price,Value\nCoin,100,10,1000\nSPAXX**,,,500\n")
    made = tmp_path / "made.xlsx"
    assert command("optimize", ideas, "--holdings", export, "--cash-held", "3000", "-o", made)[0] == 0
    assert [row[0] for row in openpyxl.load_workbook(made)["Holdings"].iter_rows(min_row=3, values_only=True)] == [
        "Coin"
    ]
    assert optimize_file(made).capital == 4000


@pytest.mark.parametrize("is_company_sheet", [True, False])
def test_only_a_companys_own_sheet_gets_the_hint_about_additions(tmp_path, is_company_sheet):
    own = [["Price", 10], [], ["Scenario", "Intrinsic value", "Probability"], ["Bear", 5, 0.4], ["Bull", 20, 0.6]]
    sheets = {"Alder": own, "Birch": [["Price", 11], *own[1:]]} if is_company_sheet else {"Companies": [HEADER, COIN]}
    optimize_file(path := write_book(tmp_path / "book.xlsx", sheets))
    formulas = [str(cell.value) for cell in openpyxl.load_workbook(path)["Allocation"]["A"]]
    assert any("was added after this run" in formula for formula in formulas) == is_company_sheet
