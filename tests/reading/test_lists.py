"""Lists and lookups that stand near the scenarios count if the user says so, and never in silence otherwise."""

import pytest

from ..support.books import paper_sheets, problems_of, reading_of, warnings_of, weights_of
from .test_account import confirmed, corrected, doubt_of
from .test_layouts import own_sheet, table
from .test_several_tables import BOTH, CAPPED, HEADER, LIMITS, X, Y, advised, below, beside, sheet

THREE = [HEADER, X, Y, "Z|16|8|20"]
VALUES = ["Ticker|Bear (50%)|Bull (50%)", "X|5|20", "Y|8|20"]


@pytest.mark.parametrize(
    "lookup", [["Sector|Max weight", "Tech|10%", "Food|12%"], ["Currency|FX rate", "EUR|1.1", "USD|1"]]
)
@pytest.mark.parametrize("order", [1, -1])
def test_a_lookup_beside_the_companies_is_not_taken_for_their_columns(lookup, order):
    sheets = sheet(beside, *[THREE, lookup][::order])
    assert "look like a table of their own" in problems_of(sheets)[0]
    assert weights_of(sheets, columns=advised(sheets)[0]) == pytest.approx({"X": 0.5, "Y": 0, "Z": 0})


@pytest.mark.parametrize(
    "side", [["Sector|Max weight", "Tech|20%", "Food|12%"], ["Peer|Max weight", "Globex|20%", "Initech|12%"]]
)
def test_one_that_may_be_theirs_is_named_until_the_blank_column_goes(side):
    assert warnings_of(confirmed(sheet(beside, [HEADER, X, Y], side))) == ["column_assumed"]
    closed = table(*map("|".join, zip([HEADER, X, Y], side, strict=True)))
    assert (weights_of(closed), warnings_of(closed)) == (CAPPED, [])


@pytest.mark.parametrize(
    "side",
    [
        ["Sector|Max weight", "Tech|60%", "Tech|60%", "Food|60%"],
        ["Max weight|Sector", "60%|Tech", "60%|Food"],
        ["Notes|Max weight", "Glue|60%", "Ships|60%"],
        ["Sector|Thesis", "Tech|Glue", "Food|Ships"],
    ],
)
def test_a_blank_column_that_only_spaces_a_table_out_needs_no_word(side):
    sheets = sheet(beside, THREE, side)
    assert (warnings_of(sheets), doubt_of(sheets)) == ([], "")


@pytest.mark.parametrize("header", ["Ticker", "Symbol"])
def test_a_table_in_step_is_confirmed_so_that_it_may_be_sorted_later(header):
    lines = confirmed(sheet(beside, VALUES, [f"{header}|Price", "X|10", "Y|16"]))["Columns"]
    assert weights_of(sheet(beside, VALUES, [f"{header}|Price", "Y|16", "X|10"]) | {"Columns": lines}) == BOTH


def test_tickers_that_are_numbers_are_doubted_too():
    sheets = sheet(beside, [HEADER.replace("Ticker", "Company"), X, Y], ["Ticker|Max weight", "7203|20%", "6758|9%"])
    assert warnings_of(confirmed(sheets)) == ["column_assumed"]


def test_a_sheet_of_limits_is_named_even_beside_our_own_sheets():
    sheets = paper_sheets() | {"Caps": table("Company|Max weight", "E|5%")["Ideas"]}
    assert warnings_of(confirmed(sheets)) == ["sheet_skipped"]
    assert weights_of(corrected(confirmed(sheets), Caps="Use"))["E"] == pytest.approx(0.05)
    sheets["Caps"][1][0] = "Not ours"
    assert warnings_of(sheets) == []


@pytest.mark.parametrize("arrange", [beside, below])
@pytest.mark.parametrize("name", ["Companies", "Data"])
def test_a_sheet_of_lists_may_have_several(arrange, name):
    rows = ["X|a|5|.5", "X|b|20|.5", "Y|a|8|.5", "Y|b|20|.5"]
    sheets = {
        name: sheet(arrange, ["Ticker|Price", "X|10", "Y|16"], LIMITS)["Ideas"],
        "Scenarios": table("Company|Scenario|Value|Probability", *rows)["Ideas"],
    }
    lines = {"Ticker (2nd)": "Use"} | dict.fromkeys(sheets if name == "Data" else (), "Use")
    assert weights_of(sheets, columns=lines) == CAPPED


def test_a_company_s_sheet_with_a_table_of_peers_can_be_confirmed():
    sheets = {"X": [*own_sheet(), [], [], *table("Ticker|Value", "AAA|30", "BBB|70")["Ideas"]]}
    assert (weights_of(confirmed(sheets)), doubt_of(confirmed(sheets))) == (pytest.approx({"X": 0.5}), "")


def test_a_list_may_price_a_sheet_for_each_company():
    sheets = {
        "X": table("Ticker|X", "", "Case|Bear (50%)|Bull (50%)", "Value|5|20")["Ideas"],
        "Y": table("|Bear (50%)|Bull (50%)", "Value|8|20")["Ideas"],
    }
    sheets["Prices"] = table("Ticker|Price", "Y|16", "X|10")["Ideas"]
    assert (advised(sheets)[-1], weights_of(sheets, columns={"Prices": "Use"})) == ({"Prices": "Use"}, BOTH)

    sheets["Model"] = [["Y"], [], *sheets.pop("Y")]  # A title is too little to match a list by.
    assert any('lacks "Model"' in problem for problem in problems_of(sheets, columns={"Prices": "Use"}))


def test_a_limit_under_another_spelling_is_pointed_at_its_company():
    sheets = table(HEADER, "ACME|10|5|20") | {"Caps": table("Ticker|Max weight", "ACME US|10%")["Ideas"]}
    (problem,) = problems_of(sheets, columns={"Caps": "Use"})
    assert problem.startswith('Caps!A2: "ACME US" is no company that has scenarios (did you mean "ACME"?); spell it')


def test_a_list_of_holdings_may_have_a_total_cash_and_what_is_kept():
    held = ["Ticker|Current weight|Include", "X|20%", "FUND|50%|keep", "Cash|30%", "Total|100%"]
    reading = reading_of(table(HEADER, X) | {"Held": table(*held)["Ideas"]}, {"Held": "Use"})
    assert [(one.name, one.current_weight, one.keep) for one in reading.inputs.companies] == [
        ("X", 0.2, False),
        ("FUND", 0.5, True),
    ]
    assert reading.problems == []


def test_a_lookup_is_refused_beside_a_list_of_prices_too():
    sheets = paper_sheets()
    sheets["Companies"] = beside(sheets["Companies"], table("Sector|Max weight", "Tech|10%", "Food|12%")["Ideas"])
    assert "look like a table of their own" in problems_of(sheets)[0]


def test_of_two_tables_with_names_it_is_the_one_without_scenarios_that_is_doubted():
    notices = reading_of(sheet(beside, [HEADER, X, Y], ["Company|P/E", "Globex|12", "Initech|9"])).remarks()
    assert notices[-1].message.startswith('Ideas!F1: "Company" and "P/E" may be a table of their own')


def test_advice_names_only_the_sheets_that_it_needs():
    sheets = table(*VALUES) | {"Notes": [["Fees", 3]], "Prices": table("Ticker|Price", "X|10", "Y|16")["Ideas"]}
    assert advised(sheets) == [{"Prices": "Use", "Ideas": "Use"}]


def test_a_sold_table_of_companies_that_run_across_is_not_advised_either():
    def block(name, price, low):
        return [f"Ticker|{name}", f"Price|{price}", f"Bear (50%)|{low}", "Bull (50%)|20", ""]

    sheets = table(*block("X", 10, 5), "Sold", *block("Z", 12, 6))
    sheets["Ideas"][0][0] = "Company"
    assert advised(sheets)[-1] == {"Ticker": "Ignore"}
    assert 'without "Sold"' in problems_of(sheets)[0]


def test_ignoring_one_of_two_columns_of_names_keeps_its_table():
    sheets = sheet(below, [f"Name|{HEADER}", f"Glue|{X}"], [HEADER, Y])
    assert weights_of(sheets, columns={"Name": "Ignore", "Ticker (2nd)": "Use"}) == BOTH


def test_one_mention_of_another_company_is_not_a_second_table():
    assert weights_of(table("Ticker|Sell for|Price|Bear (50%)|Bull (50%)", "X||10|5|20", "Y|X|16|8|20")) == BOTH


def test_companies_that_run_across_may_list_their_scenarios_in_one_row():
    assert (
        weights_of(table("Ticker|X|Y", "Price|10|16", "Bear / Bull|5 / 20|8 / 20", "Probability|50/50|50/50")) == BOTH
    )
