"""What an export adds to the user's input, and each slip that it must not let through."""

import pytest

from charlie_xl import InputError

from ..support.books import reading_of
from .exports import CASES, SETTINGS, companies_in, pasted, rows_in

HEADER = ["Symbol", "Description", "Quantity", "Price", "Market Value"]
ALDER = ["ALDR", "ALDER TOOLS INC", 100, 40, 4000]
CASH = ["Cash", None, None, None, 6000]
VALUES = [20, 50, 80]


def mine(name="Alder", **cells):
    """One company, with more cells by their headers."""
    cells = {"Ticker": "ALDR"} | {header.replace("_", " "): cell for header, cell in cells.items()}
    return [["Company", *CASES, *cells], [name, *VALUES, *cells.values()]]


def problems(export, companies=None, *settings):
    with pytest.raises(InputError) as caught:
        pasted(export, companies or mine(), *settings).study()
    return [str(problem) for problem in caught.value.problems]


def held(reading):
    assert reading.problems == []
    return {c.name: (c.shares_held, c.price, c.fx_rate) for c in reading.inputs.companies}


def test_the_orders_are_those_of_the_same_holdings_typed_in():
    typed = {"Companies": mine(Price=40, Shares_held=100), "Settings": [SETTINGS[0], SETTINGS[2], ["Cash held", 6000]]}
    exported = pasted([HEADER, ALDER, ["FUND", "A FUND", 10, 50, 500], CASH], mine()).study()
    assert exported.rebalance.trades == reading_of(typed).study().rebalance.trades
    assert [trade.shares for trade in exported.rebalance.trades] == [-25]  # Max weight is 30% of 10,000.


@pytest.mark.parametrize("export", [[], [["Paste your export here."]], [HEADER]])
def test_an_empty_sheet_changes_nothing(export):
    reading = pasted(export, mine(Price=40, Shares_held=7), ["Cash held", 5])
    assert (held(reading), reading.inputs.settings.cash_held) == ({"Alder": (7, 40, None)}, 5)
    assert (reading.remarks(), reading.inputs.review) == ([], ())


@pytest.mark.parametrize(
    ("rows", "problem"),
    [
        ([[*ALDER[:4], 4400]], 'Holdings!A2: for "ALDR", shares times price is 4,000.00, but its value is 4,400.00'),
        ([[*ALDER[:4], 40]], "if its price is in pence"),
        ([ALDER, CASH, ["Total", None, None, None, 12_000]], "Holdings!A4: this total is 12,000, but the rows add up"),
        ([ALDER, ["Total", *[None] * 3, 4000], ["OLD", "", 1, 5, 5], ["Total", *[None] * 3, 3905]], "earlier paste"),
        ([ALDER, ["ALDR", "", 100, 38, 3800]], "Holdings!A3: this row and row 2 are both taken for"),
        ([ALDER, ["My account 123", None, None, None, 70]], "Holdings!A3: this row has a value but no shares"),
        ([["ALDR", "", None, 40, 4000]], "Holdings!A2: this row has a price but no shares"),
        ([["ALDR", "", "N/A", "N/A", "N/A"]], 'Holdings!A2: "ALDR" has no figures'),
        ([["ALDR", "", "many", 40, 4000]], 'Holdings!C2: Shares held is "many"'),
        ([[None, None, 100, 40, 4000]], "Holdings!A2: this row has shares but no ticker"),
        ([ALDER, [None, None, 60, 40, 2400]], "the lots' shares do not add up"),
        ([ALDER, [], ["Code", "Units", "Last price"], ["ALDR", 5, 40]], None),
    ],
)
def test_what_cannot_be_reconciled_is_refused_by_row(rows, problem):
    (found,) = problems([HEADER, *rows])
    assert (problem or "a second table of holdings") in found
    assert "My account" not in found


def test_a_labelled_total_shows_a_lost_row():
    rows = [row for row in rows_in("hargreaves-lansdown.csv") if row[:1] != ["YEW"] and row[1:2] != ["Totals"]]
    assert problems(rows, companies_in("hargreaves-lansdown.csv"))[0].startswith("Holdings!B6: this total is 9,000.00")


def test_a_list_of_trades_is_no_list_of_holdings():
    trades = [["Trade Date", *HEADER], ["2026-12-01", *ALDER]]
    assert "there is no table of holdings here" in problems(trades)[0]


def test_lots_that_repeat_their_holding_count_once_and_accounts_add_up():
    lots = [[None, None, 60, 40, 2400], [None, None, 40, 40, 1600]]
    export = [["First account"], HEADER, ALDER, *lots, [], ["Second account"], HEADER, ["ALDR", "", 5, 40, 200]]
    assert held(pasted(export, mine())) == {"Alder": (105, 40, 1)}


def test_typed_shares_and_cash_must_agree_with_the_export():
    assert pasted([HEADER, ALDER, CASH], mine(Shares_held=100), ["Cash held", 6000]).problems == []
    shares, cash = problems([HEADER, ALDER, CASH], mine(Shares_held=90), ["Cash held", 5000])
    assert shares.startswith("Companies!F2: Shares held is 90, but your broker's export has 100 (Holdings!A2)")
    assert cash.startswith("Settings!B4: Cash held is 5,000.00, but your broker's export has 6,000.00 (Holdings!A3)")
    assert pasted([HEADER, ALDER, CASH], mine(), cash_held=1.0).inputs.settings.cash_held == 1


@pytest.mark.parametrize(("price", "codes"), [(42, []), (38, []), (42.1, ["broker_price"]), (400, ["broker_price"])])
def test_its_own_price_wins_and_is_reviewed_past_five_percent(price, codes):
    reading = pasted([HEADER, ALDER], mine(Price=price))
    assert (held(reading)["Alder"][1], [entry.code for entry in reading.inputs.review]) == (price, codes)


def test_a_typed_holding_that_the_export_lacks_is_reviewed():
    reading = pasted([HEADER, CASH], mine(Price=40, Shares_held=7))
    assert (held(reading)["Alder"][0], [entry.code for entry in reading.inputs.review]) == (7, ["not_in_export"])


def test_a_company_with_no_price_anywhere_is_named():
    (found,) = problems([HEADER, ALDER], [*mine(), ["Birch", *VALUES, "BRCH"]])
    assert found.startswith("""Companies!A3: your broker's export has no price for "Birch"; add a column Price""")


@pytest.mark.parametrize(
    ("cells", "price", "rate"),
    [
        ({}, 650, 0.0115),
        ({"Price": 640}, 640, 0.0115),
        ({"Price": 6.4}, 6.4, 1.15),
        ({"Currency": "GBP"}, 6.5, 1.15),
        ({"Currency": "EUR"}, 7.475, 1),
        ({"Currency": "USD"}, 7.475 / 0.9, 0.9),
    ],
)
def test_a_price_in_pence_is_put_in_the_companys_own_currency(cells, price, rate):
    reading = pasted(rows_in("degiro.csv"), mine(Ticker="HOLY", ISIN="GB0000000020", **cells))
    assert (held(reading)["Alder"], reading.inputs.review) == (pytest.approx((200, price, rate)), ())


def test_a_company_that_is_not_held_gets_the_exports_rate_or_a_warning():
    companies = [["Company", "Price", "Currency", *CASES], ["Fir Holding NV", 20, None, 10, 25, 40]]
    companies += [["Oak", 40, "USD", *VALUES], ["Pine", 40, None, *VALUES]]
    reading = pasted(rows_in("degiro.csv"), companies)
    assert held(reading)["Oak"] == (0, 40, pytest.approx(0.9))
    assert reading.remarks() == []
    companies.append(["Alder Tools Inc", None, None, *VALUES])
    (notice,) = pasted(rows_in("degiro.csv"), companies).remarks()
    assert 'the price of "Pine" was taken to be in EUR' in notice.message


def test_values_in_several_currencies_need_a_rate():
    export = [[*HEADER, "Currency"], [*ALDER, "USD"], ["Cash", None, None, None, 100, "CAD"]]
    assert "does not say what that is worth" in problems(export)[0]
    reading = pasted(export, mine(Currency="USD", FX_rate=1.4))
    assert (held(reading)["Alder"], reading.inputs.currency) == ((100, 40, 1.4), "CAD")


def test_two_dollars_under_one_sign_are_not_added_up():
    rows = [[*ALDER[:3], "$40.00", "$4,000.00", "USD"], ["OAK", "", 10, "$5.00", "$50.00", "CAD"]]
    assert "does not say what that is worth" in problems([[*HEADER, "Currency"], *rows])[0]
    companies = [[*mine(Price=None, Currency="USD")[0]], ["Alder", *VALUES, "ALDR", None, "USD"]]
    assert (
        "has no FX rate" in problems([HEADER, rows[0][:5], CASH], [*companies, ["Oak", *VALUES, "OAK", 40, "CAD"]])[0]
    )


def test_a_wrong_value_is_not_explained_away_as_an_exchange_rate():
    rows = [[*ALDER[:4], 3000, "USD", 0.9], ["FIR", "", 10, 5, 50, "EUR", 1]]
    assert "shares times price is 3,600.00" in problems([[*HEADER, "Currency", "FX rate"], *rows])[0]


@pytest.mark.parametrize(
    "rows",
    [
        [CASH, ["Total cash", None, None, None, 6000]],
        [["Total cash", None, None, None, 6000]],
        [["01/02/2024", None, 100, 40, 4000], CASH],
        [["FUND", "", 10, 50, 500], ["Total", None, 110, 90, 4500], CASH],
    ],
)
def test_what_only_repeats_other_rows_counts_once(rows):
    reading = pasted([HEADER, ALDER, *rows], mine())
    assert (held(reading)["Alder"][0], reading.inputs.settings.cash_held) == (100, 6000)
    assert {one.name for one in reading.inputs.left_alone} <= {"FUND"}


def test_an_amount_with_no_header_is_found_away_from_its_currency():
    assert held(pasted([row[::-1] for row in rows_in("degiro.csv")], mine(Ticker="US0000000010")))["Alder"] == (
        100,
        40,
        pytest.approx(0.9),
    )


def test_the_rate_may_come_from_a_statements_totals():
    reading = pasted(rows_in("ibkr-activity.csv")[:-2], mine())
    assert held(reading)["Alder"] == pytest.approx((100, 40, 0.9))


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (("Berkshire", "BRK.B"), ("BRK/B", "")),
        (("Berkshire", "BRK B"), ("BRKB", "")),
        (("Salwood", "SALWOOD"), ("SALWOOD-BE", "")),
        (("Holly", "HOLY.L"), ("HOLY", "")),
        (("The tree", "FIR"), ("FIRe", "")),
        (("Alder Tools", None), ("ALDR", "ALDER TOOLS INC")),
        (("Alphabet Inc", "GOOG"), ("GOOGL", "Alphabet Inc")),
        (("Ford", "F"), ("FORD", "Forward Industries")),
    ],
)
def test_a_near_miss_is_a_question_and_each_of_its_answers_works(ours, theirs):
    export = [HEADER, [*theirs, 100, 40, 4000], CASH]
    (found,) = problems(export, mine(ours[0], Ticker=ours[1], Price=40))
    assert f'"{theirs[0]}" is not among your companies, but is much like "{ours[0]}" (Companies!A2)' in found
    assert held(pasted(export, mine(ours[0], Ticker=theirs[0])))[ours[0]][0] == 100
    both = [[*row, cell] for row, cell in zip(mine(ours[0], Ticker=ours[1], Price=40), ["Include", None], strict=True)]
    study = pasted(export, [*both, ["Other", None, None, None, theirs[0], None, "keep"]]).study()
    assert [(one.name, one.value) for one in study.checked.inputs.left_alone] == [("Other", 4000)]


@pytest.mark.parametrize("theirs", [("XX", "ALDER TOOLS AND MACH"), ("XX", "ADLER TOOLS"), ("BRK.A", "")])
def test_a_likeness_is_reviewed(theirs):
    reading = pasted([HEADER, [*theirs, 100, 40, 4000]], mine("Alder Tools", Ticker="BRK.B", Price=40))
    assert (held(reading)["Alder Tools"][0], [entry.code for entry in reading.inputs.review]) == (0, ["near_miss"])


def test_two_classes_of_one_name_are_not_added_up():
    export = [HEADER, ["GOOG", "Alphabet", 1, 40, 40], ["GOOGL", "Alphabet", 1, 40, 40]]
    assert "differ in their symbol" in problems(export, mine("Alphabet", Ticker=None))[0]


def test_an_option_under_its_stocks_ticker_and_a_company_called_cash():
    rows = [[*ALDER, "Equity"], ["ALDR", "", 2, 1.5, 300, "Option"], ["CASH", "CASH CORP", 10, 60, 600, "Equity"]]
    reading = pasted([[*HEADER, "Asset type"], *rows], mine())
    assert (held(reading)["Alder"][0], reading.inputs.settings.cash_held) == (100, None)
    assert [one.value for one in reading.inputs.left_alone] == [300, 600]


def test_a_money_market_fund_that_the_user_lists_is_not_also_cash():
    companies = [*mine(), ["My fund", 0.99, 1.04, 1.05, "VMFXX"]]
    reading = pasted(rows_in("vanguard-us.csv"), companies)
    assert (held(reading)["My fund"][0], reading.inputs.settings.cash_held) == (2500, 0)


def test_the_columns_sheet_names_an_unknown_header_but_hides_none_by_chance():
    export = [["Kürzel", "Stück", "Kurs", "Value", "Notes"], ["ALDR", 100, 40, 4000, 3], ["Cash", None, None, 6000]]
    lines = {"Kürzel": "Ticker", "Stück": "Shares held", "Value": "Ignore", "Notes": "Ignore"}
    assert problems(export)
    reading = pasted(export, mine(), columns=lines)
    assert (held(reading)["Alder"], reading.inputs.settings.cash_held) == ((100, 40, 1), 6000)
    assert "unconfirmed_reading" not in [notice.code for notice in reading.remarks()]


def test_the_export_is_never_a_table_of_companies():
    export = [[*HEADER, *CASES], [*ALDER, 1, 2, 3]]
    reading = reading_of({"Holdings": export, "Ideas": mine(), "Settings": SETTINGS})
    assert (held(reading), reading.remarks()) == ({"Alder": (100, 40, 1)}, [])


def test_with_the_setting_off_the_sheet_is_named_and_not_read():
    sheets = {"Companies": mine(Price=40, ISIN="US0000000010"), "Broker": rows_in("fidelity.csv")}
    reading = reading_of(sheets)
    assert (held(reading), reading.inputs.settings.cash_held) == ({"Alder": (None, 40, None)}, None)
    (notice,) = [notice for notice in reading.remarks() if notice.code != "unconfirmed_reading"]
    assert notice.message.startswith("Broker!C1: this looks like a broker's export")
    assert 'set Holdings sheet to "Broker"' in notice.message
    assert reading_of(sheets, {"Broker": "Ignore"}).remarks() == []


@pytest.mark.parametrize(("name", "fault"), [("Holdngs", 'did you mean "Holdings"'), ("Companies", "another use")])
def test_the_setting_must_name_a_sheet_of_its_own(name, fault):
    sheets = {"Companies": mine(Price=40), "Settings": [SETTINGS[0], ["Holdings sheet", name]], "Holdings": []}
    (problem,) = reading_of(sheets).problems
    assert (problem.cell, fault in problem.message) == ("B2", True)
