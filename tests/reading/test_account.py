"""Nothing in a workbook goes unexplained, what is guessed is said once, and advice works."""

import re

import pytest

from charlie_xl import InputError, optimize, optimize_file
from charlie_xl.new import new_file
from charlie_xl.reading import layouts
from charlie_xl.reading.cells.entry import Place
from charlie_xl.reading.confirm import confirmation
from charlie_xl.reading.find.cases import Measure
from charlie_xl.reading.find.lines import Line, region_of
from charlie_xl.reading.grid import Area, Grid, Grids, rows_from
from charlie_xl.reading.records import Candidate, CompanyRecord, Rank, ScenarioRecord

from ..support.books import problems_of, reading_of, warnings_of, weights_of, write_book
from ..support.clutter import CLUTTER
from ..support.layouts import LAYOUTS, Writer
from .test_layouts import CASES, EVEN, SAME_COIN, own_sheet, table

HEADER = "Company|Price|Bear (50%)|Bull (50%)"
COIN = pytest.approx({"X": 0.5})


def doubt_of(sheets, columns=None, **settings):
    """The message that asks to confirm the reading, which must come first; empty if there is none."""
    notices = reading_of(sheets, columns, **settings).study().warnings
    assert "unconfirmed_reading" not in [notice.code for notice in notices[1:]]
    return notices[0].message if notices and notices[0].code == "unconfirmed_reading" else ""


def confirmed(sheets, columns=None, **settings):
    """The sheets once `confirm` has typed on them."""
    source = Grids({name: Grid(name, rows_from(rows)) for name, rows in sheets.items()})
    rows = rows_from(sheets.get("Columns", [[], [], [], ["Your header", "Means"]]))
    for (row, column), text in confirmation(source, settings, columns or {}).cells.items():
        assert rows.setdefault(row, {}).setdefault(column, text) == text
    return sheets | {"Columns": [[rows.get(row, {}).get(at) for at in (1, 2)] for row in range(1, max(rows) + 1)]}


def corrected(sheets, **lines):
    """With other meanings on the lines that end in these words."""
    changes = {word.replace("_", " "): means for word, means in lines.items()}
    rows = [
        [header, next((to for word, to in changes.items() if str(header).endswith(word)), means)]
        for header, means in sheets["Columns"]
    ]
    assert rows != sheets["Columns"]
    return sheets | {"Columns": rows}


@pytest.mark.parametrize("clutter", CLUTTER)
def test_what_real_sheets_have_is_named_and_never_changes_the_weights_in_silence(clutter):
    tried = 0
    for seed in range(100):
        writer, layout = Writer(seed), LAYOUTS[seed % len(LAYOUTS)]
        sheets, settings, columns = writer.write(layout)
        if not (word := clutter(sheets, writer, layout)):
            continue
        tried += 1
        try:
            study = reading_of(sheets, columns, **settings).study()
        except InputError as error:
            assert word in str(error) or clutter.__name__ == "second_table", (seed, error)
            continue
        assert word in " ".join(notice.message for notice in study.warnings), (seed, sheets)
        if clutter.__name__ != "second_table":
            assert study.portfolio.weights == pytest.approx(optimize(writer.companies).weights, abs=1e-6), seed
    assert tried > 10


@pytest.mark.parametrize("layout", LAYOUTS)
def test_confirming_keeps_the_answer_and_ends_the_warning_until_something_is_new(layout):
    for seed in range(60):
        writer = Writer(seed)
        sheets, settings, columns = writer.write(layout)
        writer.rng.choice([CLUTTER[3], *CLUTTER[-2:]])(sheets, writer, layout)
        sheets = confirmed(sheets, columns, **settings)
        assert weights_of(sheets, **settings) == pytest.approx(optimize(writer.companies).weights, abs=1e-6), seed
        assert (doubt_of(sheets, **settings), confirmed(sheets, **settings)) == ("", sheets), seed
        assert "Fees" in doubt_of(sheets | {"Fees": [["Paid", 12.0]]}, **settings), seed


@pytest.mark.parametrize("sheets", SAME_COIN.values(), ids=SAME_COIN)
def test_every_spelling_can_be_confirmed(sheets):
    assert (weights_of(confirmed(sheets)), doubt_of(confirmed(sheets))) == (COIN, "")


def test_the_warning_reads_a_company_back_with_its_cells():
    sheets = table("Company|Price (close)|Bear|Bear prob|Bull|Bull prob|EPS|Notes", "X|10|5|40%|20|60%|0.8|Makes glue")
    assert doubt_of(sheets).startswith(
        'Check how this was read. "X" costs 10.00 (Ideas!B2). "Bear" is worth 5.000, or -50% (C2), with a chance of '
        '40% (D2); "Bull" is worth 20.00, or +100% (E2), with a chance of 60% (F2). Guessed: "Price (close)" (B1) as '
        'Price. Not used: "EPS" (Ideas!G1). '
    )


@pytest.mark.parametrize(
    "sheets",
    [
        table("Ticker|Last|Bear (50%)|Bull (50%)|Thesis|Expected value|Bull return", "X|10|5|20|Glue|12.5|100%"),
        table("My ideas", "", "Company|Price|Case|Target|Odds|Cost basis", "X|10|a|5|.5|4", "X|10|b|20|.5|4"),
        {"X": own_sheet(), "Notes": [["Only words here"]]},
    ],
)
def test_known_headers_need_no_confirming(sheets):
    assert (weights_of(sheets), doubt_of(sheets)) == (COIN, "")


@pytest.mark.parametrize("options", [{}, {"starter": True}, {"starter": True, "lite": True}, {"lite": True}])
def test_our_own_workbooks_need_no_confirming(tmp_path, options):
    new_file(path := tmp_path / "ours.xlsx", **options)
    codes = [warning.code for _ in range(2) for warning in optimize_file(path).warnings]
    assert not {"unconfirmed_reading", "figures_disagree", "column_ignored", "sheet_skipped"} & set(codes)


def test_confirming_does_not_bury_a_warning_about_a_rival():
    sheets = table(f"{HEADER}|Mkt price|Side", "X|7|5|20|10|Short") | {"New": table(HEADER, "Y|9|5|20")["Ideas"]}
    sheets = confirmed(sheets, {"Ideas": "Use"})
    assert (doubt_of(sheets), warnings_of(sheets)) == ("", ["sheet_skipped", "column_ignored", "column_ignored"])
    assert warnings_of(corrected(sheets, Mkt_price="Ignore", Side="Ignore", New="Ignore")) == []


@pytest.mark.parametrize(("name", "code"), [("X rev", "column_assumed"), ("Portfolio (weighted)", "row_skipped")])
def test_a_row_that_may_be_no_company_of_its_own_is_named(name, code):
    assert warnings_of(table(HEADER, "X|10|5|20", "Y|7|3|19", f"{name}|9|4|22")) == [code]


def test_a_column_whose_setting_is_off_keeps_its_meaning():
    sheets = confirmed(table("Company|Price|Bear (50%)|Bull (50%)|Years|EPS", "X|10|5|20|3|1"))
    assert reading_of(sheets, round_length=1).inputs.companies[0].horizon == 3


def test_a_wrong_guess_is_corrected_on_its_line():
    rivals = confirmed(table("Company|Price|Bear (50%)|Bull (50%)|Mkt price", "X|7|5|20|10"))
    assert weights_of(corrected(rivals, Mkt_price="Price", Price="Ignore")) == COIN
    years = [[None, None, "Target price"], ["Scenario", "Probability", "FY27", "FY29"]]
    years = confirmed({"X": [["Price", 10], [], *years, ["Bear", 0.5, 8, 5], ["Bull", 0.5, 14, 20]]})
    assert weights_of(corrected(years, FY27="Ignore", FY29="Intrinsic value")) == COIN
    header = "Company|Price|Bear (50%)|Bull (50%)"
    twice = confirmed(table(header, "X|10|5|20", "", header, "Y|10|9|40"))
    assert weights_of(corrected(twice, **{"Company (2nd)": "Ignore"})) == COIN


def test_repeated_and_two_row_headers_can_be_addressed():
    repeated = table("Aktie|Kurs|Ziel|W|Ziel|W", "X|10|5|25%|20|75%")
    lines = {"Aktie": "Company", "Kurs": "Price", "Ziel (1st)": "Bear", "Ziel (2nd)": "Bull"}
    lines |= {"W (1st)": "Bear probability", "W (2nd)": "Bull probability"}
    grouped = table("||Schlecht||Gut", "Aktie|Kurs|Ziel|W|Ziel|W", "X|10|5|25%|20|75%")
    by_group = {
        re.sub(r"(\w+) \((1st|2nd)\)", lambda m: f"{'Gut' if m[2] == '2nd' else 'Schlecht'} > {m[1]}", k): v
        for k, v in lines.items()
    }
    for sheets, columns in ((repeated, lines), (grouped, by_group)):
        (company,) = reading_of(sheets, columns).inputs.companies
        assert [(s.value, s.probability) for s in company.scenarios] == [(5, 0.25), (20, 0.75)]
    assert [header for header, _ in confirmed(repeated)["Columns"][4:]] == [
        "Aktie",
        "Kurs",
        "Ziel (1st)",
        "W (1st)",
        "Ziel (2nd)",
        "W (2nd)",
    ]


def test_sheets_that_the_user_marks_are_joined():
    us, europe = (
        table("Company|Price|Bear (50%)|Bull (50%)", "X|10|5|20"),
        table("Company|Kurs|Bear (50%)|Bull (50%)", "Y|10|5|9"),
    )
    sheets = {"US": us["Ideas"], "Europe": europe["Ideas"]}
    assert (list(weights_of(sheets)), warnings_of(sheets)) == (["X"], ["sheet_skipped"])
    assert list(weights_of(sheets, columns={"Kurs": "Price", "US": "Use", "Europe": "Use"})) == ["X", "Y"]


def test_a_meaning_for_one_sheet_leaves_the_settings_alone():
    sheets = {"X": own_sheet(), "Settings": [["Setting", "Value"], ["Max weight", "20%"]]}
    assert weights_of(confirmed(sheets)) == pytest.approx({"X": 0.2})


ADVISED = [
    table("Company|Kurs|Bear (50%)|Bull (50%)", "X|10|5|20"),
    table("Company|Price|Schlecht|Gut|EPS", "X|10|5|20|0.4"),
    table("Company|Price|Last|Bear|Bull", "X|7|10|5|20"),
    table("Company|Price|Price|Bear|Bull", "X|7|10|5|20"),
    table("Company|Price|Bear|Bull", "X|10|5|20", "", "Company|Price|P/E|Debt", "Y|4|3|30"),
    table("||52-week||Mine", "Company|Price|Low|High|Downside|Upside", "X|10|8|11|-50%|100%"),
    table("5-year IRRs", "Company|Bear|Bull", "X|-50%|100%"),
    {"X": [["Spot price", 10], [], *CASES]},
    {"X": own_sheet(), "X (old)": own_sheet(7)},
    {"X": own_sheet(), "Template": own_sheet(1)},
    {"X": [["Price", 10], [], ["Scenario", "Probability", "Wert"], *CASES[1:]]},
]


@pytest.mark.parametrize("sheets", ADVISED)
def test_following_the_first_advice_gives_the_answer(sheets):
    flags = re.search(r"or run with (.*?\")\)", problems_of(sheets, **EVEN)[0])[1]
    assert weights_of(sheets, columns=dict(re.findall(r'--column "(.*?)=(.*?)"', flags)), **EVEN) == COIN


@pytest.mark.parametrize(
    "sheets",
    [
        table("Company|Price|EPS|Revenue", "X|10|0.8|900"),
        table("Company|Price|Scenario|Value|Marge", "X|10|a|5|31%", "X|10|b|20|35%"),
        table("Company|Employees|Bear (50%)|Bull (50%)", "X|84000|5|20"),
        {"X": CASES},
        table("Company|Price (entry)|Bear (50%)|Bull (50%)", "X|10|5|20"),
        table("Company|Market cap|Scenario|Enterprise value|P", "X|10|a|5|.5", "X|10|b|20|.5"),
    ],
)
def test_advice_that_would_not_work_is_not_given(sheets):
    assert "--column" not in " ".join(problems_of(sheets))


@pytest.mark.parametrize(
    ("names", "is_one"),
    [
        (("Kite Inc.|", "KITE|"), True),
        (("Kite|KITE", "Kite Holdings|KITE"), True),
        (("BRK.B|", "BRK-B|"), True),
        (("Kite|", "Copy of Kite|"), True),
        (("Kite Mills|KITE", "KITE|"), True),
        (("Kite|", "Kite Q2|"), True),
        (("Kite Mar 26|", "Kite|"), True),
        (("Bond 2028|", "Bond 2030|"), False),
        (("Rio plc|RIO.L", "Rio Ltd|RIO.AX"), False),
        (("Sanofi|SAN", "Banco Santander|SAN"), False),
        (("Alder|NA", "Birch|NA"), False),
    ],
)
def test_one_company_is_never_bought_twice(names, is_one):
    rows = [f"{names[0]}|10|5|20|yes", f"{names[1]}|11|5|21|yes"]
    sheets = table("Company|Ticker|Price|Bear (50%)|Bull (50%)|Include", *rows)
    assert [problem.cell for problem in reading_of(sheets).problems] == ["A3"] * is_one
    sheets["Ideas"][2][-1] = "no"
    assert reading_of(sheets).problems == []


@pytest.mark.parametrize(
    "sheets",
    [
        table("Company|Price|Bear (50%)|Bull (50%)|Upside %", "A|10|5|20|100", "B|10|5|15|50", "X|20|5|12|20"),
        table("Company|Price|Case|Value|P|Return", "X|20|a|5|.5|-50%", "X|20|b|30|.5|200%"),
        {
            "X": [
                ["Price", 20],
                [],
                [None, "Bear", "Bull"],
                ["Value", 5, 30],
                ["P", 0.5, 0.5],
                ["Upside", "-50%", "200%"],
            ]
        },
    ],
)
def test_returns_that_contradict_the_values_name_the_company(sheets):
    (message,) = [notice.message for notice in reading_of(sheets).remarks() if notice.code == "figures_disagree"]
    assert 'the price for "X",' in message


@pytest.mark.parametrize(
    ("sheets", "words"),
    [
        (table("Company|Market cap|Bear EV|P|Bull EV|P", "X|10|5|.5|20|.5"), '"Bear EV" names another figure'),
        ({"X": [["Market cap", 10], [], ["Case", "P", "Value (enterprise)"], *CASES[1:]]}, "names another figure"),
        (table("|USD|EUR", "Company|Price|Bear (50%)|Bull (50%)", "X|10|5|20"), "is in EUR, but its price is in USD"),
        (table(HEADER, "X|10|5|20", "", "Sold positions", "Y|4|3|30"), 'the companies under "Sold positions"'),
        (table(HEADER, "X|10|5|20", "", "Company|Price|P/E|Debt", "Y|4|3|30"), "A4: a second table with other headers"),
        (table("Company|Side|Bear return (50%)|Bull return (50%)", "X|Short|-50%|100%"), '"Side" says Short'),
        ({"X": [["Currency", "USD"], ["Value currency", "EUR"], *own_sheet()]}, "is in EUR, but its price is in USD"),
        (table("Company|Case|Return|P", "X|a|-100%|70%", "X|b|1,200%|30%"), "may mean 1.2% or 1200%"),
    ],
)
def test_words_and_marks_that_change_a_number_stop_the_run(sheets, words):
    assert words in problems_of(sheets)[0]


@pytest.mark.parametrize(("header", "cell"), [("Horizon", "1,095 days"), ("Horizon (days)", 1095.0)])
def test_a_horizon_in_days(header, cell):
    sheets = {"Ideas": [["Company", "Price", "Bear (50%)", "Bull (50%)", header], ["X", 10, 5, 20, cell]]}
    assert reading_of(sheets, round_length=1).inputs.companies[0].horizon == pytest.approx(1095 / 365.25)


def test_the_evidence_for_a_sign_is_the_columns_own_among_included_rows():
    header = "Company|Downside (25%)|Base (50%)|Upside (25%)|Include"
    falls = table(header, "X|40%|-2%|70%|yes", "Y|-30%|5%|35%|no")
    gains = table(header, "X|4%|9%|70%|yes", "Y|-30%|5%|35%|yes")
    assert [reading_of(sheets).inputs.companies[0].scenarios[0].value for sheets in (falls, gains)] == pytest.approx(
        [0.6, 1.04]
    )


def test_a_row_weighted_as_the_portfolio_is_a_total_under_any_name():
    header = "Company|Current weight|Bear return (25%)|Base return (50%)|Bull return (25%)"
    sheets = table(header, "A|50%|-44%|8%|56%", "B|30%|-50%|5%|65%", "C|20%|-40%|5%|55%", "Salkku||-45%|6.5%|58.5%")
    assert (list(weights_of(sheets)), warnings_of(sheets)) == (["A", "B", "C"], ["row_skipped"])


def test_a_settings_row_that_is_no_setting_is_named():
    (notice,) = reading_of({"X": own_sheet(), "Settings": [["Setting", "Value"], ["Portfolio", 5e4]]}).remarks()
    assert notice.message == 'Settings!A2: there is no setting "Portfolio" (did you mean "Portfolio value"?).'


def test_a_fund_with_its_own_margin_needs_only_one_value():
    sheets = table("Company|Price|Bear|Base|Bull|Margin of error", "Fund|10||11||16%")
    (fund,) = reading_of(sheets, margin_of_error=0.3, default_probabilities=(0.25, 0.5, 0.25)).inputs.companies
    assert [(s.value, s.probability) for s in fund.scenarios] == [(11, 1)]


def test_a_new_layout_gets_limits_the_account_and_the_red_line():
    def offer(grid, glossary):
        """Under the word Coins: a name, a price, and two values that are equally likely."""
        if grid.cell(1, 1) != "Coins":
            return None
        rows, title = [row for row in grid.rows if row > 1], Place(grid, 1, 1)
        meanings = ("Company", "Price", "Tails value", "Heads value")
        lines = [Line(glossary.header(to, title), title, rows, at, meaning=to) for at, to in enumerate(meanings, 1)]
        candidate = Candidate(grid, Rank.CERTAIN, regions=[region_of(lines)])
        for row in rows:
            name, price, *values = (line.entry(row) for line in lines)
            sides = [
                ScenarioRecord(name._replace(cell=line.meaning), line, value, Measure.VALUE, name._replace(cell=0.5))
                for line, value in zip(lines[2:], values, strict=True)
            ]
            candidate.records.append(CompanyRecord(name, {"company": name, "price": price}, sides))
        return candidate

    layouts.TABLES.append(offer)
    try:
        sheets = {"Bets": [["Coins"], ["X", 10, 5, 20, None, 7], ["Total", 10, 5, 20]]}
        reading = reading_of(sheets | {"Settings": [["Setting", "Value"], ["Max weight", "30%"]]})
    finally:
        layouts.TABLES.remove(offer)
    assert reading.study().portfolio.weights == pytest.approx({"X": 0.3})
    assert '"Column F"' in reading.remarks()[0].message
    assert Area(2, 2, 3, 2) in reading.regions[0].watched


def test_a_hidden_sheet_that_is_read_as_a_company_is_named(tmp_path):
    sheets = {"X": own_sheet(), "Muster": [["Price", 100], [], CASES[0], ["Bear", 0.5, 80], ["Bull", 0.5, 130]]}
    path = write_book(tmp_path / "book.xlsx", sheets, lambda book: book.worksheets()[1].hide())
    assert 'Guessed: the sheet "Muster" as input.' in optimize_file(path).warnings[0].message


def test_numbers_beside_the_settings_are_named_until_confirmed():
    sheets = {"X": own_sheet(), "Settings": [["Setting", "Value", "Next year"], ["Max weight", "20%", "10%"]]}
    assert 'Not used: "Next year" (Settings!C1).' in doubt_of(sheets)
    assert doubt_of(confirmed(sheets)) == ""
