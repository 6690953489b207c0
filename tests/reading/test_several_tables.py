"""A sheet may hold several tables. Each can be used or ignored by a line on the Columns sheet."""

import re
from dataclasses import replace
from itertools import zip_longest

import pytest

from charlie_xl import InputError, optimize

from ..support.books import problems_of, reading_of, warnings_of, weights_of
from ..support.layouts import Writer
from .test_account import confirmed, corrected, doubt_of
from .test_layouts import own_sheet, table

HEADER = "Ticker|Price|Bear (50%)|Bull (50%)"
# A coin that halves or doubles gets 50%, and one that halves or gains a quarter gets nothing.
X, OLD_X, Y = "X|10|5|20", "X|16|8|20", "Y|16|8|20"
X_ALONE, BOTH = pytest.approx({"X": 0.5}), pytest.approx({"X": 0.5, "Y": 0})


def beside(first, second, lower_by=0):
    width = max(map(len, first)) + 1
    pairs = zip_longest(first, [[]] * lower_by + second, fillvalue=[])
    return [[*left, *[None] * (width - len(left)), *right] for left, right in pairs]


def below(first, second, gap=1):
    return [*first, *[[]] * gap, *second]


def sheet(arrange, first, second, *more):
    return {"Ideas": arrange(table(*first)["Ideas"], table(*second)["Ideas"], *more)}


def advised(sheets):
    """The flags of each piece of advice in the first problem."""
    advice = re.findall(r"run with (.*?\")\)", problems_of(sheets)[0])
    return [dict(re.findall(r'--column "(.*?)=(.*?)"', flags)) for flags in advice]


def plain_table(seed, names):
    """A wide or a long table with values, known headers, and probabilities in each company's own rows."""
    for attempt in range(seed * 1000, seed * 1000 + 1000):
        writer = Writer(attempt)
        writer.companies = [replace(one, name=name) for one, name in zip(writer.companies, names, strict=False)]
        sheets, settings, _ = writer.write(["wide", "one_long_table"][attempt // 7 % 2])
        if writer.measure == "value" and not (writer.is_foreign or writer.is_shared or settings):
            rows = next(iter(sheets.values()))
            return writer.companies, rows, next(cell for row in rows for cell in row if cell in ("Ticker", "Company"))
    raise AssertionError


@pytest.mark.parametrize("arrange", [beside, below])
def test_any_two_tables_can_be_read_together_or_alone(arrange):
    for seed in range(60):
        firsts, upper, one = plain_table(2 * seed, ["ALDR", "BRCH", "CEDR", "ELMS", "FIRS"])
        seconds, lower, other = plain_table(2 * seed + 1, ["GUMS", "HAZL", "IVYS", "JUNI", "KOAS"])
        sheets = {"Ideas": arrange(upper, lower, seed % 3 + (arrange is below))}
        cells = [(at, cell) for row in sheets["Ideas"] for at, cell in enumerate(row) if cell == one == other]
        if cells:
            one, other = f"{one} (1st)", f"{one} (2nd)"
            one, other = (other, one) if cells[0][0] > cells[1][0] and arrange is beside else (one, other)
        for lines, companies in (
            ({other: "Use"}, firsts + seconds),
            ({one: "Ignore"}, seconds),
            ({other: "Ignore"}, firsts),
        ):
            expected = pytest.approx(optimize(companies).weights, abs=1e-6)
            assert reading_of(sheets, lines).study().portfolio.weights == expected, (seed, lines)


@pytest.mark.parametrize("lower_by", [0, 1, 4])
def test_a_table_beside_is_named_until_it_is_used_or_ignored(lower_by):
    sheets = sheet(beside, [HEADER, X], [HEADER, Y], lower_by)
    warning = reading_of(sheets).study().warnings[1].message
    assert warning.startswith(f"Ideas!F{1 + lower_by}: this is a table of companies too, but only the table at A1 was")
    assert '"Ticker (2nd)" the meaning Use or Ignore' in warning
    assert weights_of(sheets) == X_ALONE

    sheets = confirmed(sheets)
    assert (weights_of(sheets), warnings_of(sheets)) == (X_ALONE, ["column_ignored"])
    for lines, weights in (
        ({"Ticker (2nd)": "Ignore"}, X_ALONE),
        ({"Ticker (2nd)": "Use"}, BOTH),
        ({"Ticker (2nd)": "Use", "Ticker (1st)": "Ignore"}, pytest.approx({"Y": 0})),
    ):
        mended = corrected(sheets, **lines)
        assert (weights_of(mended), doubt_of(mended), weights_of(confirmed(mended))) == (weights, "", weights)
        assert "column_ignored" not in warnings_of(mended)


def test_of_two_copies_either_can_be_left_out():
    sheets = sheet(below, ["Last year", HEADER, OLD_X], ["This year", HEADER, X])
    assert [weights_of(sheets, columns=lines) for lines in advised(sheets)] == [X_ALONE, pytest.approx({"X": 0})]


@pytest.mark.parametrize(
    "second",
    [
        ["Ticker|Bull (50%)|Bear (50%)|Price", "Y|20|8|16"],
        ["Company|Price|Case|Value|Probability", "Y|16|a|8|50%", "Y|16|b|20|50%"],
    ],
)
def test_a_table_below_with_other_headers_is_refused_with_the_line_that_reads_it(second):
    sheets = sheet(below, [HEADER, X], second)
    assert weights_of(sheets, columns=advised(sheets)[-1]) == BOTH


@pytest.mark.parametrize("arrange", [beside, below])
@pytest.mark.parametrize("prices_first", [True, False])
@pytest.mark.parametrize(
    "scenarios",
    [
        ["Stock|Scenario|Value|Probability", "Y|a|8|50%", "Y|b|20|50%", "X|a|5|50%", "X|b|20|50%"],
        ["Stock|Bear (50%)|Bull (50%)", "Y|8|20", "X|5|20"],
    ],
)
def test_one_table_may_give_the_prices_and_another_the_scenarios(arrange, prices_first, scenarios):
    tables = [["Company|Ticker|Price|Max weight", "Xylo|X|10|30%", "Yew|Y|16"], scenarios]
    sheets = sheet(arrange, *tables[:: 1 if prices_first else -1])
    assert weights_of(sheets, columns=advised(sheets)[-1]) == pytest.approx({"Xylo": 0.3, "Yew": 0})


def test_two_tables_side_by_side_are_one_only_if_their_companies_are_in_step():
    prices = ["Ticker|Price", "X|10", "Y|16"]
    assert weights_of(sheet(beside, prices, ["Symbol|Bear (50%)|Bull (50%)", "X|5|20", "Y|8|20"])) == BOTH
    (problem,) = problems_of(sheet(beside, prices, ["Symbol|Bear (50%)|Bull (50%)", "Y|8|20", "X|5|20"]))
    assert problem.startswith('Ideas!D2: "Y" is in line with "X", which would get its figures; put')


def test_a_company_in_two_used_tables_is_never_bought_twice():
    with pytest.raises(InputError, match='"X" is also in'):
        weights_of(sheet(beside, [HEADER, X], [HEADER, OLD_X]), columns={"Ticker (2nd)": "Use"})


def test_a_table_that_would_not_read_is_not_advised():
    sheets = sheet(below, [HEADER, X], ["Ticker|Price|P/E", "PEER|30|12"])
    assert advised(sheets) == [{"Ticker (2nd)": "Ignore"}]


def test_use_for_a_sheet_is_not_about_a_header_of_the_same_name():
    sheets = {"Stock": sheet(beside, [HEADER, X], [HEADER.replace("Ticker", "Stock"), Y])["Ideas"]}
    assert "could each be the Price" in problems_of(sheets, columns={"Stock": "Use"})[0]
    assert weights_of(sheets, columns={"Stock!Stock": "Use"}) == BOTH


def test_a_third_table_that_has_no_line_is_named():
    sheets = table(HEADER, X, "", HEADER, Y, "", HEADER, "Z|16|8|20")
    notices = reading_of(sheets, {"Ticker (2nd)": "Use"}).study().warnings
    assert "Ideas!A7: the companies of this table were included too." in [notice.message for notice in notices]


def sheet_each(header, **rows):
    return {name: table(header, *lines)["Ideas"] for name, lines in rows.items()}


def test_each_scenario_may_have_a_sheet():
    header = "Ticker|Price|Value|Probability"
    sheets = sheet_each(header, Bear=["X|10|5|50%", "Y|16|8|50%", "Total|26|13"], Bull=["Y|16|20|50%", "X|10|20|50%"])
    assert (weights_of(sheets), doubt_of(sheets)) == (BOTH, "")
    assert weights_of(confirmed(sheets)) == BOTH

    sheets["Bull"][2][1] = 11
    assert problems_of(sheets)[0].startswith("Bull!B3: this differs from Bear!B2 for the same company")


def test_sheets_of_scenarios_take_their_prices_and_probabilities_from_wherever_they_are():
    bear, bull = sheet_each("Ticker|Target", Bear=["X|5"], Bull=["X|20"]).values()
    prices = {"Companies": table("Company|Ticker|Price", "Xylo|X|10")["Ideas"]}
    assert weights_of(prices | {"Bear (50%)": bear, "Bull (50%)": bull}) == pytest.approx({"Xylo": 0.5})
    sheets = prices | {"DCF_Best": bull, "DCF_Worst": bear}
    assert weights_of(sheets, default_probabilities=(0.6, 0.4)) == pytest.approx({"Xylo": 0.2})
    assert "there is no column Probability" in problems_of(sheets)[0]


def test_a_sheet_called_base_beside_whole_companies_is_not_one_of_their_scenarios():
    sheets = {"X": own_sheet()} | sheet_each("Ticker|Value|Probability", Base=["X|12|20%"], Best=["X|30|5%"])
    assert weights_of(sheets) == X_ALONE
    assert 'the sheet "Base"' in doubt_of(sheets)


@pytest.mark.parametrize("name", ["Prices", "Companies"])
@pytest.mark.parametrize(
    "scenarios",
    [
        ["Ticker|Bear (50%)|Bull (50%)", "X|5|20", "Y|8|20"],
        ["Ticker|Case|Value|Probability", "X|a|5|50%", "Y|a|8|50%", "X|b|20|50%", "Y|b|20|50%"],
    ],
)
def test_the_prices_may_be_on_a_sheet_of_their_own(name, scenarios):
    sheets = {"Mine": table(*scenarios)["Ideas"], name: table("Ticker|Price", "Y|16", "SPARE|3", "X|10")["Ideas"]}
    lines = advised(sheets)[-1]
    assert (weights_of(sheets, columns=lines), weights_of(confirmed(sheets, lines))) == (BOTH, BOTH)
    (notice,) = reading_of(sheets, lines).remarks()
    assert notice.message.startswith(f'{name}!A3: the price of "SPARE" was not used')

    del sheets[name][1]
    (problem,) = problems_of(sheets, columns=lines)
    assert f'the list of prices at {name}!A2 lacks "Y"' in problem


def test_a_listed_company_that_is_held_is_never_passed_over():
    sheets = table("Ticker|Bear (50%)|Bull (50%)", "X|5|20")
    sheets["Prices"] = table("Ticker|Price|Shares held", "X|10|0", "HELD|3|100")["Ideas"]
    assert '"HELD" is no company that has scenarios' in problems_of(sheets, columns={"Prices": "Use"})[0]


def test_a_used_sheet_is_read_or_refused():
    sheets = {"Europe": table(HEADER, X)["Ideas"], "Asia": table(HEADER, Y)["Ideas"], "Notes": [["Ticker"], ["Z"]]}
    assert weights_of(sheets, columns={"Europe": "Use", "Asia": "Use"}) == BOTH
    assert problems_of(sheets, columns=dict.fromkeys(sheets, "Use"))[0].startswith(
        "Notes: this sheet is marked Use, but"
    )


def test_prices_and_scenarios_on_one_sheet_are_a_rival_of_another_sheet():
    sheets = sheet(below, ["Ticker|Price", "X|10"], ["Ticker|Bear (50%)|Bull (50%)", "X|5|20"])
    sheets["Other"] = table(HEADER, Y)["Ideas"]
    assert "each hold a table of companies" in problems_of(sheets, columns={"Ticker (2nd)": "Use"})[0]


LIMITS = ["Ticker|Max weight", "Y|10%", "X|20%"]
CAPPED = pytest.approx({"X": 0.2, "Y": 0})


@pytest.mark.parametrize(
    "sheets",
    [
        table(HEADER, X, Y),
        table("Ticker|X|Y", "Price|10|16", "Bear (50%)|5|8", "Bull (50%)|20|20"),
        sheet_each(
            "Ticker|Price|Value|Probability", Bear=["X|10|5|.5", "Y|16|8|.5"], Bull=["X|10|20|.5", "Y|16|20|.5"]
        ),
        {"X": own_sheet(), "Y": table("Price|16", "", "|Bear (50%)|Bull (50%)", "Value|8|20")["Ideas"]},
    ],
)
def test_a_sheet_of_limits_counts_once_it_is_marked_use_whatever_the_layout(sheets):
    sheets = confirmed(sheets | {"Caps": table(*LIMITS)["Ideas"]})
    assert weights_of(sheets) == BOTH
    assert weights_of(corrected(sheets, Caps="Use")) == CAPPED


@pytest.mark.parametrize(
    ("sheets", "weights"),
    [
        (sheet(beside, [HEADER, X, Y], LIMITS), CAPPED),
        (sheet(beside, [HEADER, X, Y], ["Ticker|Include", "Y|yes", "X|no"]), {"X": 0, "Y": 0}),
        (sheet(below, [HEADER, Y], [f"{HEADER}|Max weight", f"{X}|20%"]), CAPPED),
        (
            table(
                "Ticker|Y",
                "Price|16",
                "Bear (50%)|8",
                "Bull (50%)|20",
                "",
                "Ticker|X",
                "Price|10",
                "Bear (50%)|5",
                "Bull (50%)|20",
            ),
            BOTH,
        ),
    ],
)
def test_another_table_that_would_change_the_answer_is_named_with_the_line_that_reads_it(sheets, weights):
    assert any('give "Ticker (2nd)" the meaning Use' in notice.message for notice in reading_of(sheets).remarks())
    assert weights_of(sheets, columns={"Ticker (2nd)": "Use"}) == weights


def test_scenarios_prices_and_limits_may_be_three_tables_with_names_in_only_one():
    scenarios = table("Ticker|Bear (50%)|Bull (50%)", "X|5|20", "Y|8|20")["Ideas"]
    limits, prices = (
        table("Company|Max weight", "Xylo|20%")["Ideas"],
        table("Company|Ticker|Price", "Yew|Y|16", "Xylo|X|10"),
    )
    sheets = {"Ideas": scenarios, "Caps": limits, "Prices": prices["Ideas"]}
    assert weights_of(sheets, columns=dict.fromkeys(sheets, "Use")) == pytest.approx({"Xylo": 0.2, "Yew": 0})


@pytest.mark.parametrize(
    ("rows", "words"),
    [(["X|20%", "X|30%"], '"X" is also in row 2'), (["X|20%", "Xx|5%"], '"Xx" is no company that has scenarios')],
)
def test_a_limit_that_matches_no_one_company_stops_the_run(rows, words):
    sheets = table(HEADER, X) | {"Caps": table(LIMITS[0], *rows)["Ideas"]}
    assert words in " ".join(problems_of(sheets, columns={"Caps": "Use"}))


def test_a_meaning_for_numbers_outside_the_table_is_never_taken_in_silence():
    sheets = table(HEADER, X, Y)
    sheets["Ideas"] += [[], [*[None] * 6, "Limit"], [*[None] * 6, 0.2]]
    (notice,) = reading_of(sheets, {"Limit": "Max weight"}).remarks()
    assert notice.message.startswith('Ideas!G5: "Limit" is said to mean Max weight, but here it is outside')


def test_the_advice_never_reads_a_table_of_what_is_sold():
    sheets = table(HEADER, X, "", "Watch", HEADER, Y, "", "Sold", HEADER, "Z|10|6|30")
    assert [weights_of(sheets, columns=lines) for lines in advised(sheets)] == [BOTH]


def test_an_old_copy_of_a_scenario_s_sheet_is_refused():
    rows = {"Bear": ["X|10|5|.5"], "Bull": ["X|10|20|.5"], "Bull (old)": ["X|10|25|.5"]}
    sheets = sheet_each("Ticker|Price|Value|Probability", **rows)
    assert weights_of(sheets, columns=advised(sheets)[0]) == X_ALONE


@pytest.mark.parametrize("label", ["", "Market data", "Bull case"])
def test_companies_that_run_across_must_be_in_one_order_all_the_way_down(label):
    def with_second_row(*rows):
        return table("Ticker|X|Y", "Bear (50%)|5|8", "Bull (50%)|20|20", "", *rows)

    (problem,) = problems_of(with_second_row(f"{label}|Y|X", "Price|16|10"))
    assert problem.startswith('Ideas!B5: "Y" is in line with "X"')
    if label != "Bull case":
        assert weights_of(with_second_row(f"{label}|X|Y", "Price|10|16")) == BOTH


def test_a_column_of_peers_is_not_a_second_table():
    assert weights_of(table("Ticker|Closest peer|Price|Bear (50%)|Bull (50%)", "X|Y|10|5|20", "Y|X|16|8|20")) == BOTH


def test_names_beside_tickers_are_in_doubt_and_stop_the_run_if_they_are_plainly_crossed():
    def with_prices(*rows):
        values = ["Company|Bear (50%)|Bull (50%)", "Acme Corp|5|20", "Kite Systems|8|20"]
        return sheet(beside, values, ["Ticker|Price", *rows])

    assert 'Guessed: "Ticker" (E1)' in doubt_of(with_prices("ACME|10", "KITE|16"))
    assert warnings_of(confirmed(with_prices("ACME|10", "KITE|16"))) == ["column_assumed"]
    assert warnings_of(confirmed(with_prices("KITE|16", "ZZZ|10"))) == ["column_assumed"] * 2
    assert 'looks like "Kite Systems"' in problems_of(with_prices("KITE|16", "ACME|10"))[0]


def test_a_ticker_with_its_exchange_may_be_the_same_company():
    assert warnings_of(table(HEADER, X, "X US|10|5|20")) == ["column_assumed"]


def test_prices_may_be_joined_to_companies_that_run_across():
    sheets = table("Ticker|X|Y", "Bear (50%)|5|8", "Bull (50%)|20|20") | {
        "Prices": [["Ticker", "Price"], ["Y", 16], ["X", 10]]
    }
    assert weights_of(sheets, columns=advised(sheets)[-1]) == BOTH


def test_prices_under_sections_in_another_order_are_read_by_their_own_tickers():
    sections = ["Bear case", "Value|5|8", "Probability|.5|.5", "", "Bull case", "Value|20|20", "Probability|.5|.5"]
    sheets = table("Ticker|X|Y", "", *sections, "", "Ticker|Y|X", "Price|16|10")
    assert [weights_of(sheets, columns=lines) for lines in advised(sheets)] == [BOTH]
