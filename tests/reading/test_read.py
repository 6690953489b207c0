"""Sheets as people lay them out. Each must give the clean answer, or name the cell at fault."""

import copy
import json
import math
import random

import pytest

from charlie_xl import InputError, Result
from charlie_xl.reading.cells.formats import Percent
from charlie_xl.reading.grid import DATE, UNCALCULATED, error_cell

from ..support.books import paper_sheets, problems_of, reading_of, warnings_of, weights_of
from ..support.examples import PAPER_OPTIMUM

WIDE = ["Company", "Price", "Bear", "Bear probability", "Bull", "Bull probability"]
COIN = ["X", 10, 5, 0.5, 20, 0.5]


def edited(**cells):
    """The paper's sheets with cells such as Scenarios_D7 changed."""
    sheets = paper_sheets()
    for place, value in cells.items():
        sheet, cell = place.split("_")
        rows, row, column = sheets[sheet], int(cell[1:]) - 1, ord(cell[0]) - 65
        rows += [[] for _ in range(row + 1 - len(rows))]
        rows[row] += [None] * (column + 1 - len(rows[row]))
        rows[row][column] = value
    return sheets


def each_sheet(change):
    return {name: change(rows) for name, rows in paper_sheets().items()}


def scenarios(change):
    sheets = paper_sheets()
    return sheets | {"Scenarios": [sheets["Scenarios"][0], *change(sheets["Scenarios"][1:])]}


def named_once(rows):
    return [[row[0] if row[1] == "S1" else None, *row[1:]] for row in rows]


def with_subtotals(label):
    def change(rows):
        for name in "ABCDE":
            yield from (row for row in rows if row[0] == name)
            yield [*label(name), None, 1]

    return scenarios(change)


LAYOUTS = {
    "titles, and away from A1": each_sheet(
        lambda rows: [["My model"], ["Company", "Acme Capital"], [], *([None, None, *r] for r in rows)]
    ),
    "blank rows": each_sheet(lambda rows: [line for row in rows for line in (row, [], [" "])]),
    "notes below": each_sheet(
        lambda rows: [*rows, [], ["Source: annual reports"], ["All of these were last checked in May."]]
    ),
    "columns reversed": each_sheet(lambda rows: [row[::-1] for row in rows]),
    "case and spaces": {
        f" {name.upper()}": [[f"\xa0{c.upper()} " for c in rows[0]], *rows[1:]] for name, rows in paper_sheets().items()
    },
    "other columns": each_sheet(lambda rows: [["Notes", *rows[0]], *([error_cell("#REF!"), *row] for row in rows[1:])]),
    "other names": edited(
        Companies_A1="Symbol",
        Companies_B1="Mkt Cap",
        Scenarios_A1="Symbol",
        Scenarios_C1="Fair value",
        Scenarios_D1="Prob.",
    ),
    "price names": edited(Companies_B1="Share price", Scenarios_C1="Target"),
    "a total row": edited(Companies_A7="Total", Companies_B7=352.24e9, Scenarios_A16="Total", Scenarios_D16=5),
    "a total row with no label": edited(Companies_B7=352.24e9),
    "a cash row": edited(Companies_A7="Cash", Companies_C1="Current weight", Companies_C7=1),
    "subtotals": with_subtotals(lambda name: (f"{name} Total", None)),
    "subtotals under Scenario": with_subtotals(lambda name: (None, "Total")),
    "subtotals with no label": with_subtotals(lambda name: (None, None)),
    "named on the first row only": scenarios(named_once),
    "named in a row above": scenarios(
        lambda rows: [line for r in rows for line in ([[r[0]]] * (r[1] == "S1") + [[None, *r[1:]]])]
    ),
    "names in another case": scenarios(lambda rows: [[f" {row[0].lower()}", *row[1:]] for row in rows]),
    "rows in any order": scenarios(lambda rows: sorted(rows, key=lambda row: row[1])),
    "probabilities out of 100": scenarios(lambda rows: [[*row[:3], row[3] * 100] for row in rows]),
    "probabilities as text": scenarios(lambda rows: [[*row[:3], f"{row[3] * 100:g} %"] for row in rows]),
    "amounts as text": edited(
        Companies_B2="225B", Companies_B3="450M USD", Companies_B4="£39m", Scenarios_C3="$270,000,000,000"
    ),
    "a spilled formula beside it": edited(
        Companies_D1="Company", Companies_E1="Weight", Companies_D2="A", Companies_E2=0.3
    ),
    "a limit under a percent header": edited(Settings_A2="Max weight (%)", Settings_B2=30),
    "a named cash row": edited(Companies_A7="Cash & equivalents", Companies_C1="Current weight", Companies_C7=1),
    "a probability-weighted row": with_subtotals(lambda name: (None, "Probability-weighted")),
    "a cost price beside the market cap": edited(Companies_C1="Price (cost)", Companies_C2=230e9),
    "limits switched off": edited(Settings_A3="Drawdown", Settings_B3="off", Settings_A4="long_only", Settings_B4=True),
}


@pytest.mark.parametrize("sheets", LAYOUTS.values(), ids=LAYOUTS)
def test_layouts_give_the_clean_answer(sheets):
    assert weights_of(sheets) == pytest.approx(PAPER_OPTIMUM, abs=1e-8)


FAULTS = {
    'Scenarios!D7: probability is "6o%"; expected a number from 0 to 100%': edited(Scenarios_D7="6o%"),
    "Scenarios!C3: intrinsic value is blank; expected a number": edited(Scenarios_C3=None),
    "Scenarios!C3: intrinsic value is a date": edited(Scenarios_C3=DATE),
    "Scenarios!C3: the value of": edited(Scenarios_C3=-5),
    'Scenarios!C3: intrinsic value is "TRUE"': edited(Scenarios_C3=True),
    'Scenarios!D2: the probabilities of "A" add up to 90%': edited(Scenarios_D3=0.5),
    "Scenarios!D3: the probability of": edited(Scenarios_D3=60),
    'Scenarios!A16: company "AA" is not on Companies (did you mean "A"?)': edited(
        Scenarios_A16="AA", Scenarios_C16=1, Scenarios_D16=1
    ),
    "Scenarios!A1: there is no column Probability": edited(Scenarios_D1="Wahrsch."),
    'Scenarios!E1: "Probability" and "Probability" in D1 could each be': edited(Scenarios_E1="Probability"),
    'Companies!C1: "Current price" and "Price" in B1 could each be': edited(
        Companies_B1="Price", Companies_C1="Current price"
    ),
    'Companies!B1: "Current price" and "Price" in C1 could each be': edited(
        Companies_C1="Price", Companies_B1="Current price"
    ),
    'Companies!A7: "Watchlist" has no price and no scenarios': edited(Companies_A7="Watchlist"),
    "Companies!C2: Min weight is 1; did you mean 1% or 100%?": edited(Companies_C1="Min weight", Companies_C2=1),
    'Settings!D2: "Kelly fraction" and its value are not under the headers': edited(
        Settings_D2="Kelly fraction", Settings_E2=0.5
    ),
    'Settings!A2: "Max weight" and its value are not under the headers': edited(Settings_B2=None, Settings_C2=0.3),
    'Companies!C2: Max weight of "A" is 3000%': edited(Companies_C1="Max weight", Companies_C2=Percent(30)),
    'Settings!A3: "Kelly fraction = 50% for the time being" is a setting': edited(
        Settings_A3="Kelly fraction = 50% for the time being"
    ),
    'Companies!B2: the price of "A" is 0': edited(Companies_B2=0),
    "Companies!B2: Market cap is the error #N/A": edited(Companies_B2=error_cell("#N/A")),
    "Companies!B2: Market cap is the error #REF!": edited(Companies_B2="#REF!"),
    'Companies!B5: "D" has no scenario below its price': edited(Companies_B5=1e8),
    'Companies!A7: company "a" is also in row 2': edited(Companies_A7="a", Companies_B7=1),
    'Companies!A7: company "F" has no scenarios': edited(Companies_A7="F", Companies_B7=1),
    "Companies!A7: this row has no company name": edited(Companies_B7=1),
    'Companies!C2: Include is "maybe"': edited(Companies_C1="Include", Companies_C2="maybe"),
    "Companies!C2: Max weight is 20; did you mean 20%?": edited(Companies_C1="Max weight", Companies_C2=20),
    "Companies!C2: Max weight is 0.2; did you mean 0.2% or 20%?": edited(
        Companies_C1="Max weight (%)", Companies_C2=0.2
    ),
    'Companies!C2: "A" has Shares held but no Price': edited(Companies_C1="Shares held", Companies_C2=20),
    'Scenarios!C3: this value of "A" is in EUR, but its price is in USD': edited(
        Companies_B2="225B USD", Scenarios_C3="€270bn"
    ),
    'Scenarios!C9: this value of "C" is in GBX': edited(
        Companies_C1="Currency", Companies_C4="GBP", Scenarios_C9="34m GBp"
    ),
    "Settings!B2: Max weight is 30; did you mean 30%?": edited(Settings_B2=30),
    "Settings!B2: Max weight is a formula with no saved result": edited(Settings_B2=UNCALCULATED),
    "Settings!B2: Max weight is the error #DIV/0!": edited(Settings_B2=error_cell("#DIV/0!")),
    'Settings!A2: there is no setting "Max wieght"; did you mean "Max weight"?': edited(Settings_A2="Max wieght"),
    'Settings!A3: setting "max weight" is also in row 2': edited(Settings_A3="max weight", Settings_B3=0.2),
    'Settings!B3: Max leverage is "off"': edited(Settings_A3="Max leverage", Settings_B3="off"),
    "Settings!B3: these limits cannot hold together": edited(
        Settings_A3="Max worst-case loss", Settings_B3=0.1, Companies_C1="Min weight", Companies_C2=0.2
    ),
    "Setings: this looks like the Settings sheet": {
        name.replace("tt", "t"): rows for name, rows in paper_sheets().items()
    },
    "there is no sheet Companies": {name: rows for name, rows in paper_sheets().items() if name != "Companies"},
    "there are no scenarios; add a sheet Scenarios": {
        name: rows for name, rows in paper_sheets().items() if name != "Scenarios"
    },
}


@pytest.mark.parametrize("start", FAULTS)
def test_one_fault_is_one_message_at_its_cell(start):
    (found,) = problems_of(FAULTS[start])
    assert found.startswith(start)


def test_all_problems_come_in_one_go_in_sheet_order():
    sheets = edited(Settings_B2="lots", Scenarios_D7="6o%", Scenarios_D3=0.1, Companies_B6=0)
    assert [line.partition(":")[0] for line in problems_of(sheets)] == [
        "Companies!B6",
        "Scenarios!D2",
        "Scenarios!D7",
        "Settings!B2",
    ]


@pytest.mark.parametrize("no", ["no", "No ", "FALSE", False, 0, "0"])
def test_include_leaves_a_company_out_faults_and_all(no):
    sheets = edited(
        Companies_C1="Include",
        Companies_C2=no,
        Companies_C3="yes",
        Companies_C4=1,
        Companies_B2="tbd",
        Scenarios_D3=None,
    )
    without = {name: [row for row in rows if row[0] != "A"] for name, rows in paper_sheets().items()}
    assert weights_of(sheets) == pytest.approx({"A": 0} | weights_of(without))


def test_tickers_match_and_a_numeric_one_matches_its_text():
    sheets = {
        "Companies": [["Company", "Ticker", "Price"], ["Tencent", "0700", 10], ["Toyota", 7203.0, 10]],
        "Scenarios": [
            ["Company", "Scenario", "Value", "Prob"],
            [700.0, "a", 5, 0.5],
            ["0700", "b", 20, 0.5],
            ["7203", "a", 5, 1],
        ],
    }
    assert weights_of(sheets) == pytest.approx({"Tencent": 0.5, "Toyota": 0})


def test_a_company_may_be_called_total():
    sheets = {
        name: [["Total" if row[0] == "E" else row[0], *row[1:]] for row in rows]
        for name, rows in paper_sheets().items()
    }
    assert weights_of(sheets)["Total"] == 0.3
    assert weights_of({"Companies": [WIDE, ["Total", *COIN[1:]]]}) == pytest.approx({"Total": 0.5})
    assert list(
        weights_of({"Companies": [WIDE, COIN, ["Y", *COIN[1:]], ["Total", 20, 10, 1, 40, 1], ["Average", *COIN[1:]]]})
    ) == ["X", "Y"]


@pytest.mark.parametrize(
    "header",
    [
        WIDE,
        ["Ticker", "Market cap", "Bear value", "Bear prob.", "Bull case", "Bull case probability"],
        ["Symbol", "Price", "Low", "P(Low)", "High", "Probability of high"],
        ["Name", "Price ($)", "Bear ($)", "Probability", "Bull ($)", "Probability"],
        ["Company", "Price", "Bear", "Bear %", "Bull", "Bull %"],
        ["Company", "Price", "Value", "Prob", "Value", "Prob"],
        ["Company", "Price", "Bear ($/share)", "Bear prob", "Bull share price", "Bull prob"],
        ["Company", "Mkt cap", "Bear market cap", "Bear prob", "Bull valuation", "Bull prob"],
        ["Company", "Close", "Bear price", "Bear prob", "Bull price", "Bull prob"],
        ["company", "price", "bear_value", "bear_prob", "bull_value", "bull_prob"],
    ],
)
def test_the_wide_layout(header):
    assert weights_of({"Scenarios": [["My macro notes"]], "Watch list": [["Title"], header, COIN]}) == pytest.approx(
        {"X": 0.5}
    )


def test_wide_pairs_may_be_unused_but_probabilities_are_never_invented():
    assert weights_of(
        {"Companies": [[*WIDE, "Base", "Base probability", "P/E"], [*COIN, None, None, 12]]}
    ) == pytest.approx({"X": 0.5})
    assert problems_of({"Companies": [[*WIDE, "Base", "Base probability"], [*COIN, 12]]})[0].startswith(
        "Companies!H2: probability is blank"
    )
    assert all(
        "none is ever assumed" in line
        for line in problems_of({"Ideas": [["Company", "Price", "Bear", "Bull"], ["X", 10, 5, 20]]})
    )
    assert "each hold a table" in problems_of({"One": [WIDE, COIN], "Two": [WIDE, COIN]})[0]


def test_one_table_may_have_a_row_for_each_scenario():
    header = ["Company", "Price", "Scenario", "Value", "Probability"]
    for second in ([None, None], ["X", 10]):
        assert weights_of({"Data": [header, ["X", 10, "Down", 5, 0.5], [*second, "Up", 20, 0.5]]}) == pytest.approx(
            {"X": 0.5}
        )
    assert problems_of({"Data": [header, ["X", 10, "Down", 5, 0.5], ["X", 11, "Up", 20, 0.5]]})[0].startswith(
        "Data!B3: this differs"
    )


@pytest.mark.parametrize(
    ("price_header", "price", "unit", "low", "codes"),
    [
        ("Market cap ($m)", 10_000, " ($bn)", 5, []),
        ("Market cap ($m)", 10, "", 5, ["scale_assumed"]),
        ("Market cap ($m)", 10, "", 5e6, []),
        ("Market cap", 10, " (USD m)", 5, ["scale_assumed"]),
        ("Market cap, $m", "10bn", " in millions", 5000, []),
    ],
)
def test_units_in_headers(price_header, price, unit, low, codes):
    header = ["Company", price_header, f"Bear{unit}", "Bear probability", f"Bull{unit}", "Bull probability"]
    sheets = {"Companies": [header, ["X", price, low, 0.5, 4 * low, 0.5]]}
    assert (weights_of(sheets), warnings_of(sheets)) == (pytest.approx({"X": 0.5}), codes)


def test_with_both_a_price_and_a_market_cap_the_values_size_decides():
    def sheets(cap, scale):
        return {"Companies": [[*WIDE, "Market cap"], ["X", 10, 5 * scale, 0.5, 20 * scale, 0.5, cap]]}

    for scale in (1, 1e8):
        assert (weights_of(sheets(1e9, scale)), warnings_of(sheets(1e9, scale))) == (
            pytest.approx({"X": 0.5}),
            ["price_basis"],
        )
    assert "not clear which" in problems_of(sheets(12, 1))[0]


@pytest.mark.parametrize(("evidence", "price"), [("0.5", 1.234), ("0,5", 1234), ("50%", None)])
def test_a_lone_separator_is_settled_by_the_rest_of_the_file_or_refused(evidence, price):
    sheets = {"Companies": [WIDE, ["X", "1.234", 0, evidence, 2, evidence]]}
    if price is None:
        assert problems_of(sheets)[0].startswith('Companies!B2: Price is "1.234", which may mean 1.234 or 1234')
    else:
        assert reading_of(sheets).inputs.companies[0].price == price


def test_a_limit_above_100_percent_needs_its_percent_sign():
    for typed in (Percent(1.5), "150%"):
        assert reading_of(edited(Settings_A3="Max leverage", Settings_B3=typed)).inputs.settings.max_leverage == 1.5
    assert reading_of(edited(Settings_A3="Max leverage", Settings_B3="None")).inputs.settings.max_leverage is None


@pytest.mark.parametrize(
    ("sheets", "code"),
    [
        (edited(Companies_C1="Max wieght", Companies_C2=0.1), "column_ignored"),
        (edited(Companies_C1="Max %", Companies_C2=10), "column_ignored"),
        (edited(Companies_C1="Exclude", Companies_C2="x"), "column_ignored"),
        (edited(Companies_C1="Bear", Companies_D1="Bear probability"), "column_ignored"),
        (edited(Companies_B1="Market cap (latest)"), "column_assumed"),
        (edited(Companies_E3="Kelly fraction", Companies_F3="50%"), "setting_ignored"),
        ({name.replace("Settings", "Limits"): rows for name, rows in paper_sheets().items()}, "setting_ignored"),
        (edited(Scenarios_C3=270, Scenarios_C4="420bn"), "units"),
        (
            edited(Companies_C1="Sector", Companies_C2="Oil") | {"Sectors": [["Sector", "Max weight"], ["Oil", 0.2]]},
            "no_sector",
        ),
        (paper_sheets() | {"States": [["State", "Probability"], ["Boom", 1]]}, "states_unused"),
    ],
)
def test_what_is_passed_over_is_not_passed_over_in_silence(sheets, code):
    assert warnings_of(sheets) + [notice.code for notice in reading_of(sheets).study().weight_warnings] == [code]


@pytest.mark.parametrize(
    "rows",
    [
        [["Company", "Price", "Bear", None, "Bull"], [None, None, "Value", "Prob", "Value", "Prob"], COIN],
        [[None, None, "Bear", None, "Bull"], ["Company", "Price", "Value", "Prob", "Value", "Prob"], COIN],
        [["Company", "Market cap", *WIDE[2:]], [None, "$bn", "$m", "%", "$m", "-"], ["X", 10, 5000, 50, 20_000, 50]],
        [
            ["Company", "Price", *(f"{what} {n}" for n in "12" for what in ("Scenario", "Value", "Probability"))],
            ["X", 10, "a", 5, 0.5, "b", 20, 0.5],
        ],
        [[*WIDE, "Probability of loss"], [*COIN, 0.5], ["Portfolio", *COIN[1:]]],
    ],
)
def test_wide_headers_of_two_rows_and_other_habits(rows):
    assert weights_of({"Companies": rows}) == pytest.approx({"X": 0.5})


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([["Company", "Market cap", "Bear price", "Bear prob", "Bull price", "Bull prob"], COIN], "are per share"),
        (
            [
                ["Company", "Price", "Low", "Low P/E", "Prob", "High", "High P/E", "Prob"],
                ["X", 10, 5, 8, 0.5, 20, 15, 0.5],
            ],
            "more than one column",
        ),
    ],
)
def test_wide_headers_that_leave_doubt(rows, words):
    assert words in problems_of({"Companies": rows})[0]


def test_a_price_must_be_converted_into_the_portfolios_stated_currency():
    sheets = {
        "Companies": [[*WIDE, "Currency", "Shares held", "FX rate"], [*COIN, "JPY", 0, None]],
        "Settings": [["Setting", "Value"], ["Portfolio value", "USD 1001"]],
    }
    assert problems_of(sheets)[0].startswith('Companies!I2: "X" has no FX rate, and Portfolio value is in USD')
    sheets["Companies"][1][-1] = 0.01
    assert reading_of(sheets).study().rebalance.trades[0].shares == 5005


def test_states_and_sectors():
    sheets = {
        "Companies": [["Company", "Price", "Sector"], ["X", 10, "oil "]],
        "Scenarios": [
            ["Company", "State", "Scenario", "Value", "Probability"],
            ["X", "bust", "a", 5, 40],
            [None, None, "b", 5, 60],
            [None, "Boom", "c", 20, 100],
        ],
        "States": [["State", "Probability"], ["Boom", 50], ["Bust", 50], ["Total", 100]],
        "Sectors": [["Sector", "Max weight"], ["Oil", "60%"]],
    }
    assert weights_of(sheets) == pytest.approx({"X": 0.5})
    sheets["Sectors"][1][1] = 0.2
    assert weights_of(sheets) == pytest.approx({"X": 0.2})
    sheets["Scenarios"][3][1], sheets["Companies"][1][2] = "Bloom", "Oils"
    assert [line.partition(":")[0] for line in problems_of(sheets)] == ["Companies!C2", "Scenarios!B4", "Sectors!A2"]


ODD_CELLS = [
    None, "", " ", "-", "A", "Total", "Cash", "yes", "no", "none", "Company", "Price", "Probability",
    "Boom", "Oil", "5%", "(5%)", "1,234",
    "1e999", "9" * 400, "nan", "\x00", "\ud800", "²", "٣", "=1+1", "#N/A", "1.2bn €", True, False,
    0.0, -0.0, 1.0, -1.0, 0.5, 30.0, 1e-300, 1e-12, 1e12, 1e308,
    math.inf, math.nan, Percent(2), DATE, UNCALCULATED, error_cell("#REF!"),
]  # fmt: skip


@pytest.mark.parametrize("seed", range(4))
def test_arbitrary_cells_give_a_result_or_our_own_error(seed):
    extra = [
        "Ticker",
        "Currency",
        "Price",
        "Include",
        "Sector",
        "Min weight",
        "Max weight",
        "Current weight",
        "Shares held",
        "FX rate",
    ]
    long = paper_sheets() | {
        "States": [["State", "Probability"], ["Boom", 1.0]],
        "Sectors": [["Sector", "Max weight"], ["Oil", None]],
    }
    long["Companies"] = [
        row + (extra if index == 0 else [None] * len(extra)) for index, row in enumerate(long["Companies"])
    ]
    long["Scenarios"] = [[*row, None if index else "State"] for index, row in enumerate(long["Scenarios"])]
    long["Settings"] += [
        [label, None]
        for label in (
            "Long only",
            "Max leverage",
            "Kelly fraction",
            "Cash return",
            "Co-movement",
            "Max holdings",
            "Min position",
            "Portfolio value",
            "Unknown downside probability",
        )
    ]
    rng, answered = random.Random(seed), 0
    for _ in range(250):
        sheets = copy.deepcopy(rng.choice([long, long, {"Wide": [WIDE, COIN, ["Y", *COIN[1:]]]}]))
        for _ in range(rng.choice([1, 1, 2, 5, 30])):
            row = rng.choice(rng.choice(list(sheets.values())))
            row[rng.randrange(len(row))] = rng.choice(ODD_CELLS)
        try:
            result = Result(reading_of(sheets).study())
        except InputError as error:
            assert all(problem.message for problem in error.problems)
        else:
            assert all(map(math.isfinite, [*result.weights.values(), result.expected_gain, result.probability_of_loss]))
            json.dumps([result.trades, result.entry_prices, len(result.warnings)], allow_nan=False)
            answered += 1
    assert answered > 10
