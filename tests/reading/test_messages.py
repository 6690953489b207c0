"""What the reader says of a table that it cannot take as it stands is true, and following it mends the table."""

import pytest

from ..support.books import problems_of, reading_of, warnings_of, weights_of
from .test_account import confirmed
from .test_layouts import table
from .test_several_tables import BOTH, HEADER, X_ALONE, X, Y, advised, beside, sheet

SECTIONS = [
    *("|X|Y", "Price|10|16", ""),
    *("Bear case", "EPS|1|2", "Target price|5|8", "Probability|50%|50%", ""),
    *("Bull case", "EPS|3|4", "Target price|20|20", "Probability|50%|50%"),
]


@pytest.mark.parametrize(
    "rows",
    [
        ["|Price|Bear (50%)|Bull (50%)", X, Y],
        ["|Bear (50%)|Bull (50%)", "X|-50%|100%", "Y|-50%|25%"],
        SECTIONS,
    ],
)
def test_a_blank_corner_is_named_and_typing_company_there_mends_it(rows):
    assert problems_of(table(*rows)) == ["Ideas!A1: the companies' names have no header; type Company in this cell"]
    assert weights_of(table("Company" + rows[0], *rows[1:])) == BOTH


def test_the_blank_corner_of_one_company_s_model_is_not_for_names():
    assert "type Company" not in " ".join(problems_of(table("|Bear|Bull", "Net debt|5|2", "EBITDA|3|9")))


def test_sections_can_be_confirmed_and_a_scenario_left_blank_is_no_section():
    assert weights_of(confirmed(table("Company" + SECTIONS[0], *SECTIONS[1:]))) == BOTH
    rows = ["Bear|5", "Probability|50%", "Base", "Probability", "Best", "Probability", "Bull|20", "Probability|50%"]
    assert weights_of(table("Company|X", "Price|10", *rows)) == X_ALONE


@pytest.mark.parametrize(
    ("header", "cell", "words"), [("Status", "Sold", 'says "Sold" in E3'), ("L/S", "S", "says Short in E3")]
)
def test_a_column_that_says_a_row_is_no_idea_to_buy_is_named_even_once_confirmed(header, cell, words):
    sheets = confirmed(table(f"{HEADER}|{header}", X, f"{Y}|{cell}"))
    assert [words in notice.message for notice in reading_of(sheets).remarks()] == [True]


def test_a_sold_row_that_is_left_out_needs_no_warning():
    assert warnings_of(table(f"{HEADER}|Status|Include", X, f"{Y}|Sold|no")) == []


def test_companies_that_are_no_longer_held_are_not_bought():
    assert 'under "No longer held" would be bought' in problems_of(table(HEADER, X, "", "No longer held", Y))[0]
    assert weights_of(table(HEADER, X, "", "No longer cheap", Y)) == BOTH


def test_a_probability_with_two_possible_values_names_both():
    sheets = table("Ticker|Price|Bear 2027|Bear 2030|Bull|P(Bear)|P(Bull)", "X|10|5|0|20|50%|50%")
    assert '"Bear 2027" in C1 and "Bear 2030" in D1' in problems_of(sheets)[0]
    assert [weights_of(sheets, columns=lines) for lines in advised(sheets)] == [X_ALONE, pytest.approx({"X": 0})]


def test_a_column_that_the_user_calls_a_value_is_never_a_probability():
    sheets = table("Ticker|Price|Bear 0 %|Bull 8 %|Price / bull", "X|10|5|20|0.5x")
    lines = {"Bear 0 %": "Bear value", "Bull 8 %": "Bull value"}
    assert weights_of(sheets, columns=lines, default_probabilities=(0.5, 0.5)) == X_ALONE


def test_one_unreadable_cell_does_not_deny_the_probabilities_in_the_others():
    sheets = table("Ticker|Price|Bear|Bull", "X|10|$5 (50%)|$20 (30%) + $25 (20%)", "Y|16|$8 (50%)|$20 (50%)")
    assert {problem[:8] for problem in problems_of(sheets)} == {"Ideas!D2"}


def test_scenarios_in_an_unknown_unit_are_not_said_to_be_absent():
    (problem,) = problems_of(table("Ticker|Price|Bear|Bull", "X|10|5 gulden|20 gulden"))
    assert problem.startswith('Ideas!C2: "5 gulden" is not a number that we can read')


def test_several_companies_in_blocks_on_one_sheet_are_told_to_have_a_sheet_each():
    def block(name, price, low):
        return [name, f"Price|{price}", "|Bear|Bull", f"Value|{low}|20", "Probability|50%|50%", ""]

    assert "give each a sheet of its own" in problems_of(table(*block("X", 10, 5), *block("Y", 16, 8)))[0]
    assert "a sheet of its own" not in problems_of(table(*block("X", 10, 5), *block("Last year", 10, 8)))[0]
    assert weights_of({"X": table(*block("X", 10, 5))["Ideas"], "Y": table(*block("Y", 16, 8))["Ideas"]}) == BOTH


def test_a_summary_without_probabilities_does_not_hide_those_of_the_model():
    summary, model = ["Price|10", "", "|Bear|Bull", "Value|5|20"], ["|Bear|Bull", "Value|5|20", "Probability|60%|40%"]
    sheets = {"Summary": table(*summary)["Ideas"], "X": table(*model)["Ideas"]}
    by_default = reading_of(sheets, default_probabilities=(0.5, 0.5))
    assert any("Only this one has probabilities" in notice.message for notice in by_default.remarks())
    assert 'put the price on "X" too, and give "Summary" the meaning Ignore' in problems_of(sheets)[0]
    sheets["X"] += [[], ["Price", 10]]
    assert weights_of(sheets, columns={"Summary": "Ignore"}) == pytest.approx({"X": 0.2})


def test_lines_that_take_the_numbers_of_the_table_beside_stop_if_its_order_differs():
    sheets = sheet(beside, [HEADER, X, Y], [HEADER, Y, X])
    theirs = {"Price": "Price", "Bear (50%)": "Bear (50%) value", "Bull (50%)": "Bull (50%) value"}
    lines = {f"{header} (1st)": "Ignore" for header in theirs} | {f"{one} (2nd)": to for one, to in theirs.items()}
    assert '"Y" is in line with "X"' in problems_of(sheets, columns=lines | {"Ticker (1st)": "Ticker"})[0]
