"""Layouts and spellings one by one, and the doubts that must stop a run or bring a warning."""

from itertools import combinations_with_replacement, permutations, product

import pytest

from charlie_xl.reading.cells.formats import Multiple, Percent, Points, shown_by
from charlie_xl.reading.grid import DATE, Area

from ..support.books import problems_of, reading_of, warnings_of, weights_of

# A coin that halves or doubles is worth half of one's capital.
WIDE = ["Company", "Price", "Bear", "Bear probability", "Bull", "Bull probability"]
LONG = ["Company", "Price", "Scenario", "Value", "Probability"]
EVEN = {"default_probabilities": (0.5, 0.5)}
CASES = [["Scenario", "Probability", "Value"], ["Bear", 0.5, 5], ["Bull", 0.5, 20]]


def table(*lines):
    return {"Ideas": [[cell or None for cell in line.split("|")] for line in lines]}


def own_sheet(price=10):
    return [["Current price", price], [], *CASES]


SAME_COIN = {
    "its own list beats the header's": table("Company|Price|Bear (20%)|Bull (80%)|Probabilities", "X|10|5|20|50/50"),
    "a percentage in a name": table(
        "Company|Price|Bear (9% margin)|Bear (9% margin) prob|Bull|Bull prob", "X|10|5|.5|20|.5"
    ),
    "our words in a name": table(
        "Company|Price|Multiple falls|P(multiple falls)|Return to mean|Return to mean prob", "X|10|5|.5|20|.5"
    ),
    "a name in two cases": table("|".join(LONG), "X|10|a|5|.5", "x|10|b|20|.5"),
    "a total's heading": table("Company|Price|Bear (50%)|Bull (50%)", "X|10|5|20", "Total|10|5|20"),
    "a value by another name, beside a multiple": {
        "X": [
            ["Price", 10],
            [None, "Bear", "Bull", "Source"],
            ["Probability", 0.5, 0.5, "Ours"],
            ["Multiple", 0.8, 2.5],
            ["NAV per share", 5, 20],
        ]
    },
    "a cost of capital on another sheet": {"X": own_sheet(), "WACC": [["Market cap", 4e9]]},
    "the same cases on a second sheet": {"X": own_sheet(), "Scenarios": CASES},
    "probabilities in headers": table("Company|Price|50% Bear|Bull - 50%", "X|10|5|20"),
    "any names with probabilities in headers": table("Company|Price|Trial fails (50%)|Works (50%)", "X|10|5|20"),
    "a discount rate in a header": table("Company|Price|Bear (50%)|Bull (50%)|DCF (10%)", "X|10|5|20|12"),
    "a row with its total": table("Company|Price|Fails|Works|Expected", "Weight||50%|50%|100%", "X|10|5|20|12.5"),
    "an unlabelled row": table("||50%|50%", "Company|Price|Bear|Bull", "X|10|5|20"),
    "a list in another order": table("Company|Price|Bear|Base|Bull|Prob (bull/bear/base)", "X|10|5|11|20|50/50/0"),
    "values in one cell": table("Company|Price|Bear / Bull|Probabilities", "X|10|$5 / $20|50-50"),
    "probability first in a cell": table("Company|Price|Bear|Bull", "X|10|50% @ $5|$20 @ 50%"),
    "returns in brackets": table("|".join(WIDE), "X|10|$5 (-50%)|50%|$20 (100%)|50%"),
    "groups over cases": table("||Target||Probability", "Company|Price|Bear|Bull|Bear|Bull", "X|10|5|20|50%|50%"),
    "groups in the header": table("Company|Price|Target||Probability|", "||Bear|Bull|Bear|Bull", "X|10|5|20|50%|50%"),
    "a year in the header": table("Company|Price|Bear 2028|Bull 2028|P(bear)|P(bull)", "X|10|5|20|50%|50%"),
    "values beat returns": table(
        "Company|Price|Bear|Bear return|Bear prob|Bull|Bull IRR|Bull prob", "X|10|5|-9%|.5|20|9%|.5"
    ),
    "the chance of success": table("Company|Price|Upside|Downside|Probability of success", "X|10|20|5|50"),
    "a fall with no sign": table("Company|Upside|Downside|P(upside)", "X|100%|50%|50%"),
    "returns out of 100": table("Company|Scenario|Return (%)|Probability", "X|a|-50|50", "X|b|100|50"),
    "returns out of 1": table("Company|Scenario|Return|Probability", "X|a|-0.5|50", "X|b|1|50"),
    "multiples": table("Company|Bear (50%)|Bull (50%)", "X|0.5x|2\u00d7"),
    "probabilities in names": table("Company|Price|Scenario|Value", "X|10|Bear (50%)|5", "X|10|Bull (50%)|20"),
    "an unknown header over cases": table("Company|Price|Szenario|Value|Prob", "X|10|Bear|5|50%", "X|10|Bull|20|50%"),
    "a target headed Price": table("Company|Current price|Case|Price|Prob", "X|10|a|5|50%", "X|10|b|20|50%"),
    "markdown": table("Company|Price|Bear (50%)|Bull (50%)", "---|---|---|---", "**X**|10|**$5**|$20"),
    "a sheet of its own": {"X": own_sheet(), "Notes": [["Nothing to see"]]},
    "labels and values in one cell": {"Sheet1": [["Ticker: X"], ["Share price: $10"], [], *CASES]},
    "a list of labelled cells": {"S": [list(pair) for pair in zip(WIDE, ["X", 10, 5, 0.5, 20, 0.5], strict=True)]},
    "prices in a table, cases on sheets": {"Companies": [["Company", "Price"], ["X", 10]], "X": CASES},
    "a summary of the sheets": {"X": own_sheet(), "All": [["Company", "Price", "Bear", "Bull"], ["X", 10, 5, 20]]},
    "a Current column among the cases": {
        "X": [["Price", 10], [], [None, "Bear", "Bull", "Current"], ["Probability", 0.5, 0.5], ["Value", 5, 20, 10]]
    },
    "comparables on the sheet": {"X": [*own_sheet(), [], ["Company", "Price", "P/E"], ["Y", 30, 9], ["Z", 70, 12]]},
}


@pytest.mark.parametrize("sheets", SAME_COIN.values(), ids=SAME_COIN)
def test_each_spelling_is_the_same_coin(sheets):
    assert weights_of(sheets) == pytest.approx({"X": 0.5})


REFUSALS = {
    'Ideas!E1: "Multiple" may be of "Book value per share"': table(
        "Company|Price|Book value per share|Case|Multiple|P", "X|10|20|a|0.3x|.5", "X|10|20|b|1.1x|.5"
    ),
    'X!A5: "Change" may be of "Revenue"': {
        "X": [
            ["Price", 10],
            [None, "Bear", "Bull"],
            ["Probability", 0.5, 0.5],
            ["Revenue", 90, 115],
            ["Change", "-10%", "15%"],
        ]
    },
    'X!B2: "Price (live)" and "Price" in B1 could each be': {"X": [["Price", 7], ["Price (live)", 10], *CASES]},
    "Z!A1: this looks like a company's sheet": {"X": own_sheet(), "Y": own_sheet(8), "Z": [["Share price: $8"]]},
    'Ideas!C1: "Bear IRR" is a yearly rate': table(
        "Company|Price|Bear IRR|P(bear)|Bull IRR|P(bull)", "X|10|-9%|.5|9%|.5"
    ),
    'Ideas!D1: "CAGR" is a yearly rate': table("Company|Price|Scenario|CAGR|Prob", "X|10|a|-9%|.5", "X|10|b|20%|.5"),
    'Ideas!C1: "Return (annualised)" is a yearly': table(
        "Company|Case|Return (annualised)|P", "X|a|-9%|.5", "X|b|20%|.5"
    ),
    'Ideas!B2: "Bear (50%)" is under "5-year IRRs of my ideas"': table(
        "5-year IRRs of my ideas", "Company|Bear (50%)|Bull (50%)", "X|-9%|20%"
    ),
    "Ideas!D2: intrinsic value is shown as a percentage": table("|".join(LONG), "X|10|a|-50%|.5", "X|10|b|20|.5"),
    "Ideas!B2: Price is shown as a multiple": {"Ideas": [WIDE, ["X", Multiple(10), 5, 0.5, 20, 0.5]]},
    "Ideas!E2: intrinsic value is shown as a percentage": {"Ideas": [WIDE, ["X", 10, 5, 0.5, Percent(20), 0.5]]},
    "Ideas!C2: this is not shown as the other scenarios are": table(
        "Company|Bear (30%)|Base (40%)|Bull (30%)", "X|-30%|0|50%"
    ),
    "Ideas!C2: the lowest multiple is 9x": table("Company|Scenario|Multiple|P", "X|a|9x|.5", "X|b|15x|.5"),
    "Ideas!C2: return is -120%": table("Company|Scenario|Return|P", "X|a|-120%|.5", "X|b|15%|.5"),
    'Ideas!C2: the value of "Bear" is -5': table("|".join(WIDE), "X|10|-5|.5|20|.5"),
    'Ideas!E2: intrinsic value is "18 to 22", a range': table("|".join(WIDE), "X|10|5|.5|18 to 22|.5"),
    'Ideas!A3: company "X" is also in row 2': table("|".join(WIDE), "X|10|5|.5|20|.5", "X|11|5|.5|20|.5"),
    'Ideas!E1: "Probability" does not say which scenario': table(
        "Company|Price|Upside|Downside|Probability", "X|10|20|5|60%"
    ),
    'Ideas!E2: probability is "30/40/30"; expected 2 of them': table(
        "Company|Price|Bear|Bull|Probabilities", "X|10|5|20|30/40/30"
    ),
    "Ideas!C1: the scenarios have no probabilities": table(
        "Company|Price|Bear|Bull", "X|10|$5 (-50%)|$20 (100%)", "Y|9|5|20"
    ),
    'Ideas!C1: the probabilities of "X" add up to 80%': table(
        "Company|Price|Bear (30%)|Bull (50%)", "X|10|5|20", "Y|9|5|20"
    ),
    "Ideas!A1: there is no column Price": table("Company|Kurs|Bear (50%)|Bull (50%)", "X|10|5|20", "Y|9|5|20"),
    'Ideas!B2: Price is "tbd"; expected a number above zero. Likewise for B3, B4 and B5': table(
        "|".join(WIDE), *(f"{name}|tbd|5|.5|{20 + at * at}|.5" for at, name in enumerate("WXYZ"))
    ),
    "Y!B1: this looks like a company's sheet, but has no scenarios": {"X": own_sheet(), "Y": [["Current price", 7]]},
    "Y!A2: these scenarios have no price": {"X": own_sheet(), "Y": [*CASES[:2], ["Bull", 0.5, 30]]},
    "Y!B1: Price is blank": {"X": own_sheet(), "Y": own_sheet(None)},
    "Y!A4: these scenarios have nothing labelled Intrinsic value": {
        "X": own_sheet(),
        "Y": [["Price", 7], [], ["Scenario", "Probability", "Wert"], *CASES[1:]],
    },
    "Copy!A4: these figures are also those of": {"X": own_sheet(), "Copy": own_sheet()},
    'X!B1: "Current price" and "Price" in B7 could each be': {"X": [*own_sheet(), [], ["Price", 12]]},
    "X!B1: this differs from Companies!B2": {"Companies": [["Company", "Price"], ["X", 9]], "X": own_sheet()},
    'Columns!B2: "Prise" is not one of our headers (did you mean "Price"?)': (
        table("Company|Kurs|Bear (50%)|Bull (50%)", "X|10|5|20")
        | {"Columns": [["Your header", "Means"], ["Kurs", "Prise"]]}
    ),
    "Settings!B2: Excel turned Default probabilities into a date": (
        table("Company|Price|Bear|Bull", "X|10|5|20")
        | {"Settings": [["Setting", "Value"], ["Default probabilities", DATE]]}
    ),
    "Settings!B2: Default probabilities is 25/50": (
        table("Company|Price|Bear|Bull", "X|10|5|20")
        | {"Settings": [["Setting", "Value"], ["Default probabilities", "25/50"]]}
    ),
}


@pytest.mark.parametrize("start", REFUSALS)
def test_a_doubt_is_one_message_that_names_its_cause(start):
    (found,) = problems_of(REFUSALS[start])
    assert found.startswith(start)


def test_default_probabilities_go_from_the_lowest_value_and_never_replace_a_companys_own():
    sheets = table("Company|Price|Bull|Bull prob|Bear|Bear prob", "X|10|20||5|", "Y|10|20|50%|5|50%")
    companies = reading_of(sheets, default_probabilities=(0.3, 0.7)).inputs.companies
    assert [[s.probability for s in company.scenarios] for company in companies] == [[0.7, 0.3], [0.5, 0.5]]
    assert "has 3 numbers, but" in problems_of(sheets, default_probabilities=(0.2, 0.5, 0.3))[0]
    assert "none is ever assumed" in problems_of(sheets)[0]


def test_the_mean_between_a_low_and_a_high_target_is_a_scenario():
    wide = table("Ticker|Price|Low target|Mean target|High target|Upside", "X|10|5|12|20|20%")
    long = table("Ticker|Price|Case|Target", "X|10|Low|5", "X|10|Mean|12", "X|10|High|20")
    for sheets in (wide, long):
        (company,) = reading_of(sheets, default_probabilities=(0.25, 0.5, 0.25)).inputs.companies
        assert [scenario.value for scenario in company.scenarios] == [5, 12, 20]


@pytest.mark.parametrize(
    ("sheets", "code"),
    [
        (table("Company|Price|Bear|Bull|Bull prob", "X|10|5|20|50%"), "probability_completed"),
        (table("|".join(LONG), "X|10|a|5|", "X|10|b|20|50%"), "probability_completed"),
        (table("Company|Bear (50%)|Bull (50%)", "X|-50%|100%"), "returns_assumed"),
        (table("Company|Price|Upside|P(upside)|Downside|P(downside)", "X|10|0.4|.5|0.25|.5"), "returns_assumed"),
        (table("Company|Price|Bear (50%)|Bull (50%)|Time horizon", "X|10|5|20|3y"), "column_ignored"),
        (table("Company|Price|Bear (50%)|Bull (50%)|Div. yield", "X|10|5|20|3%"), "column_ignored"),
        (table("Company|Price|Bear (50%)|Bull (50%)|Fair value", "X|10|5|20|14"), "column_ignored"),
        (table("|".join([*LONG, "DCF value"]), "X|10|a|5|.5|6", "X|10|b|20|.5|17"), "column_ignored"),
        ({"X": [["Price", 10], [], [*CASES[0], "Horizon"], *([*row, 3] for row in CASES[1:])]}, "column_ignored"),
        (table("Company|Price|Fraud|Bear (50%)|Bull (50%)", "X|10|0|5|20"), "column_ignored"),
        (table("Company|Price|Bear (50%)|Bull (50%)", "Tech|18|8|35", "X|10|5|20", "Y|8|3|15"), "row_skipped"),
        ({"X": CASES, "Inputs": [["Share price", 10]]}, "column_assumed"),
        (
            {"X": [*own_sheet(), [], ["Scenario", "Probability", "Wert"], ["Bear", 0.5, 3], ["Bull", 0.5, 9]]},
            "row_skipped",
        ),
        (table("|".join(WIDE), "X|10|5|.5|20|.5") | {"Y": own_sheet(8)}, "sheet_skipped"),
        (
            table("|".join(WIDE), "X|10|5|.5|20|.5") | {"Columns": [["Your header", "Means"], ["Kurs", "Price"]]},
            "column_ignored",
        ),
    ],
)
def test_what_was_assumed_or_passed_over_is_said(sheets, code):
    assert warnings_of(sheets) == [code]


def test_an_unknown_column_of_probabilities_is_not_overruled_by_the_default_in_silence():
    sheets = table("Company|Price|Scenario|Value|Wahrsch.", "X|10|a|5|80%", "X|10|b|20|20%")
    assert warnings_of(sheets, **EVEN) == ["column_ignored", "settings_overridden"]


def test_the_columns_sheet_settles_twins_and_silences_a_column_or_a_sheet():
    sheets = table("Company|Price|Current price|Low|Low %|High|High %|Horizon", "X|7|10|5|50%|20|50%|3") | {
        "Y": own_sheet()
    }
    lines = {
        "Current price": "Price",
        "Horizon": "ignore",
        "Y": "Ignore",
        "Low pct": "Low probability",
        "High %": "P(High)",
    }
    assert (weights_of(sheets, columns=lines), warnings_of(sheets, columns=lines)) == (pytest.approx({"X": 0.5}), [])


def test_a_suggested_flag_is_safe_to_paste_and_works():
    sheets = table("Company|Kurs $(touch x)`id`|Bear (50%)|Bull (50%)", "X|10|5|20")
    flag = problems_of(sheets)[0].partition('--column "')[2].partition('"')[0]
    assert flag == "Kurs dollar touch x id=Price"
    assert weights_of(sheets, columns=dict([flag.split("=")])) == pytest.approx({"X": 0.5})


ROWS = ["A|40|20|.5|70|.5", "B|12|9|.5|19|.5", "C|8|3|.5|16|.5"]


@pytest.mark.parametrize(
    ("last", "is_company", "codes"),
    [
        ("Avg|20|10.67|.5|35|.5", False, []),
        ("Sector average|21|11|.5|33|.5", False, ["row_skipped"]),
        ("Keskiarvo|20|10.7|.5|35|.5", False, ["row_skipped"]),
        ("|20|10.7|.5|35|.5", False, []),
        ("Total|60|32|.5|105|.5", False, []),
        ("Total|55|30|.5|99|.5", True, ["summary_row"]),
        ("Total Energies|55|30|.5|99|.5", True, ["summary_row"]),
        ("MAX|11|6|.5|21|.5", True, ["summary_row"]),
        ("Max|40|20|.5|70|.5", False, []),
        ("Blended Foods|11|6|.5|21|.5", True, []),
        ("AVG|11|6|.5|21|.5", True, ["summary_row"]),
        ("Keskiarvo|20|10.7|.5|35|.5|yes", True, []),
    ],
)
def test_a_summary_row_never_gets_money_without_a_word(last, is_company, codes):
    sheets = table("|".join([*WIDE, "Include"]), *ROWS, last)
    assert (len(weights_of(sheets)), warnings_of(sheets)) == (3 + is_company, codes)


def test_an_average_with_scenario_rows_or_a_sheet_of_its_own_is_no_company():
    numbers = {"A": (40, 20, 70), "B": (12, 8, 18), "Average": (26, 14, 44)}
    rows = [
        [name, price, case, value, 0.5]
        for name, (price, *ends) in numbers.items()
        for case, value in zip("ab", ends, strict=True)
    ]
    own = {
        name: [["Price", price], [], CASES[0], ["Bear", 0.5, low], ["Bull", 0.5, high]]
        for name, (price, low, high) in numbers.items()
    }
    assert list(weights_of({"Data": [LONG, *rows]})) == list(weights_of(own)) == ["A", "B"]


@pytest.mark.parametrize(
    ("code", "kind"),
    [
        ("0.0%", Percent),
        ("[Red]-0%;0%", Percent),
        (r"0\%", Points),
        ('0.0" %"', Points),
        ('0.0"x"', Multiple),
        (r"0.0\x_)", Multiple),
        ("#,##0.00_%_);(#,##0.00)_%", float),
        ('0.0" ex-div"', float),
        ("[$MXN] 0", float),
    ],
)
def test_what_a_number_format_shows(code, kind):
    assert shown_by(code) is kind


@pytest.mark.parametrize("order", list(permutations(range(3))))
def test_default_probabilities_follow_the_values_in_any_order_of_columns(order):
    names, values, chances = ("Bear", "Base", "Bull"), (5, 12, 20), (0.2, 0.5, 0.3)
    rows = [["Company", "Price", *(names[at] for at in order)], ["X", 10, *(values[at] for at in order)]]
    (company,) = reading_of({"Ideas": rows}, default_probabilities=chances).inputs.companies
    assert {s.value: s.probability for s in company.scenarios} == dict(zip(values, chances, strict=True))


@pytest.mark.parametrize(("per_share", "whole", "is_clear"), [(3, 2, False), (4, 1, False), (5, 1, True), (1, 5, True)])
def test_a_bare_majority_does_not_settle_whether_values_go_with_the_price_or_the_market_cap(per_share, whole, is_clear):
    scales = [1] * per_share + [1e8] * whole
    rows = [[f"C{at}", 10 + at, (5 + at * at) * by, 0.5, 40 * by, 0.5, 1e9 + at] for at, by in enumerate(scales)]
    problems = reading_of({"Ideas": [[*WIDE, "Market cap"], *rows]}).problems
    assert ["not clear which" in problem.message for problem in problems] == [True] * (not is_clear)


def test_a_lone_column_is_a_scenario_only_by_a_usual_name():
    (company,) = reading_of(table("Company|Price|Bear", "X|10|5"), default_probabilities=(1.0,)).inputs.companies
    assert [scenario.value for scenario in company.scenarios] == [5]
    assert problems_of(table("Company|Price|Low", "X|10|5"))[0].startswith("there are no scenarios")


@pytest.mark.parametrize("half", [".5", "50"])
def test_the_plain_value_beside_a_weighted_one_is_read_with_one_warning(half):
    sheets = table("Company|Price|Case|Value|Target|P", f"X|10|a|2.5|5|{half}", f"X|10|b|10|20|{half}")
    assert (weights_of(sheets), warnings_of(sheets).count("column_assumed")) == (pytest.approx({"X": 0.5}), 1)


def test_a_name_with_no_numbers_is_an_unfinished_scenario_only_right_under_its_company():
    rows = ("|".join(LONG), "X|10|a|5|.5", "||b|20|.5")
    assert weights_of(table(*rows, "", "||Draft")) == pytest.approx({"X": 0.5})
    assert problems_of(table(*rows, "||Draft"))[0].startswith("Ideas!D4: intrinsic value is blank")


def test_a_short_sentence_under_the_table_is_a_note_and_four_words_may_be_a_name():
    rows = ("|".join(WIDE), "X|10|5|.5|20|.5")
    assert weights_of(table(*rows, "Prices are from May.")) == pytest.approx({"X": 0.5})
    assert "has no price and no scenarios" in problems_of(table(*rows, "Bank of the North"))[0]


def test_a_header_with_unknown_columns_is_not_a_run_of_scenarios():
    rows = [["Scenario", "Why", "Probability", "Value"], ["Lapses", 1, 0.5, 5], ["Closes", 2, 0.5, 20]]
    reading = reading_of({"X": [["Price", 10], [], *rows]})
    assert [scenario.name for scenario in reading.inputs.companies[0].scenarios] == ["Lapses", "Closes"]


def test_a_column_of_bear_and_bull_names_the_scenarios_under_any_header():
    rows = [f"{name}|10|{case}|.5" for name in "XY" for case in ("Bear|5", "Bull|20")]
    companies = reading_of(table("Company|Price|Fall|Value|P", *rows)).inputs.companies
    assert [[scenario.name for scenario in company.scenarios] for company in companies] == [["Bear", "Bull"]] * 2


@pytest.mark.parametrize(("price", "bear"), [(1234, "617.5"), (1.234, "0,6")])
def test_a_price_settles_its_comma_by_the_prices_and_values_of_other_rows(price, bear):
    reading = reading_of(table("|".join(WIDE), "X|1,234|1|50%|2468|50%", f"Y|{bear}|0|50%|2468|50%"))
    assert reading.inputs.companies[0].price == price


def test_an_area_without_a_hole_covers_every_other_cell_once():
    def cells(*areas):
        return sorted((r, c) for a in areas for r in range(a.top, a.bottom + 1) for c in range(a.left, a.right + 1))

    area, spans = Area(2, 2, 4, 4), list(combinations_with_replacement(range(1, 6), 2))
    for (top, bottom), (left, right) in product(spans, spans):
        hole = Area(top, left, bottom, right)
        assert cells(*area.without(hole)) == sorted(set(cells(area)) - set(cells(hole)))


def test_a_row_of_means_is_a_total_although_its_current_weight_is_a_sum():
    rows = ("X|10|5|.5|20|.5|20%", "Y|14|7|.5|30|.5|40%", "Blend|12|6|.5|25|.5|60%")
    reading = reading_of(table("|".join([*WIDE, "Current weight"]), *rows))
    assert [company.name for company in reading.inputs.companies] == ["X", "Y"]


@pytest.mark.parametrize(("label", "is_guess"), [(["Ticker", "X"], False), ([], True)])
def test_a_sheet_of_returns_is_a_guess_unless_it_names_its_company(label, is_guess):
    rows = [label, [], ["Scenario", "Probability", "Return"], ["Bear", 0.5, "-50%"], ["Bull", 0.5, "100%"]]
    said = [notice.message for notice in reading_of({"X": rows, "Y": own_sheet(11)}).remarks()]
    assert ['Guessed: the sheet "X" as input' in message for message in said] == [True] * is_guess


def test_a_meaning_given_for_one_cell_of_a_two_row_header_replaces_both_rows():
    sheets = table("||Bear||Bull|", "Company|Price|Value|Probability|Value|Probability", "X|10|20|.5|5|.5")
    sheets["Columns"] = [["Your header", "Means"], ["Bear > Value", "Bull value"], ["Bull > Value", "Bear value"]]
    scenarios = reading_of(sheets).inputs.companies[0].scenarios
    assert {scenario.name: scenario.value for scenario in scenarios} == {"Bear": 5, "Bull": 20}


@pytest.mark.parametrize(
    "sheets",
    [
        table("|".join(WIDE), "X|10|5|.5|20|.5", "Template|10|4|.5|30|.5"),
        {"X": own_sheet(), "Template": [["Ticker", "XXX"], *own_sheet(11)]},
    ],
    ids=["a row", "a sheet that names a company"],
)
def test_a_template_is_never_bought_in_silence(sheets):
    assert any('despite the name "Template"' in notice.message for notice in reading_of(sheets).remarks())


@pytest.mark.parametrize(("given", "cell"), [("|10", "C3"), ("10|", "B3")])
def test_a_missing_price_is_asked_for_in_the_column_that_the_others_use(given, cell):
    sheets = table("|".join(["Company", "Market cap", *WIDE[1:]]), f"X|{given}|5|.5|20|.5", "Y|||5|.5|21|.5")
    assert [problem.cell for problem in reading_of(sheets).problems] == [cell]


def test_the_advice_for_a_fund_with_one_value_works():
    sheets = table("Company|Price|Bear|Base|Bull|Margin of error", "F|100||108||16%")
    usual = {"default_probabilities": (0.25, 0.5, 0.25)}
    assert reading_of(sheets, **usual).problems[0].message.endswith("and set Caution to yes")
    assert weights_of(sheets, caution=True, **usual) == pytest.approx({"F": 1})
