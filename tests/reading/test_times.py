"""Horizons, dates and the other columns that count only under a setting."""

from datetime import date

import pytest

from charlie_xl import Result, optimize_file
from charlie_xl.reading.grid import Date

from ..support.books import problems_of, reading_of, write_book

WIDE = ["Company", "Price", "Bear", "Bear probability", "Bull", "Bull probability"]
COIN = ["X", 10, 5, 0.5, 20, 0.5]
ON = {"round_length": 1, "as_of": date(2026, 12, 31)}
TWO_YEARS = 731 / 365.25  # to 31 Dec 2028


def with_column(header, *cells):
    return {"Ideas": [[*WIDE, header], *([f"X{at or ''}", *COIN[1:], cell] for at, cell in enumerate(cells))]}


def horizon_of(sheets, **settings):
    reading = reading_of(sheets, **ON | settings)
    assert reading.problems == []
    return reading.inputs.companies[0].horizon


@pytest.mark.parametrize(
    ("header", "cell", "years"),
    [
        *(
            ("Horizon", cell, 1.5)
            for cell in (1.5, "1,5", "18mo", "18 months", "1.5 yr", "~1.5Y", "1 year 6 months", "18-month")
        ),
        ("Horizon (months)", 18.0, 1.5),
        ("Months", "18", 1.5),
        ("Holding period, yrs", 15.0, 15),
        ("Horizon", Date(day=date(2028, 12, 31)), TWO_YEARS),
        ("Horizon", 2028.0, TWO_YEARS),
        *(
            ("Target date", cell, TWO_YEARS)
            for cell in (
                "2028-12-31",
                "31/12/2028",
                "12/31/28",
                "31.12.2028",
                "31 Dec 2028",
                "December 31st, 2028",
                "31-Dec-28",
                "Dec 2028",
                "Dec '28",
                "12/2028",
                "Q4 2028",
                "2028-Q4",
                "4Q28",
                "H2 2028",
                "end of 2028",
                "YE2028",
                47118.0,
            )
        ),
    ],
)
def test_times_as_people_type_them(header, cell, years):
    assert horizon_of(with_column(header, cell)) == pytest.approx(years)


@pytest.mark.parametrize(
    ("header", "cell", "words"),
    [
        ("Horizon", "long", 'Horizon is "long"; expected one length of time'),
        ("Horizon", "3-5 years", "expected one length of time"),
        ("Horizon", 18.0, "did you mean 18 months or 18 years?"),
        ("Horizon", -1.0, 'Horizon of "X" is'),
        ("Target date", "03/04/2028", "may be 3 Apr 2028 or 4 Mar 2028; type it with the month's name"),
        ("Target date", "31 Feb 2028", "expected a date"),
        ("Target date", "Dec 28", "expected a date"),
        ("Target date", "2025-06-30", "is 30 Jun 2025, which is not after 31 Dec 2026; give a later date"),
        ("Confidence", "High", 'Confidence is "High"; expected a percentage'),
        ("Confidence", 4.0, "did you mean 4%"),
        ("Margin of error", 16.0, "did you mean 16%"),
        ("Margin of error", "-5%", 'Margin of error of "X" is -5%'),
        ("Dividend yield", 0.5, "did you mean 0.5% or 50%?"),
    ],
)
def test_a_bad_value_stops_the_run_only_when_its_setting_is_on(header, cell, words):
    sheets = with_column(header, cell)
    (problem,) = problems_of(sheets, **ON, confidence=0.5, margin_of_error=0.1, add_dividends=True)
    assert problem.startswith("Ideas!G2: ")
    assert words in problem
    reading = reading_of(sheets)
    (warning,) = reading.remarks()
    assert reading.study().portfolio.weights == pytest.approx({"X": 0.5})
    assert header in warning.message
    settings = {"Confidence": "Confidence is set", "Dividend yield": "Add dividends"}
    settings["Margin of error"] = "Margin of error is set, or Caution is yes"
    assert settings.get(header, "Round length") in warning.message


def test_a_company_has_its_own_margin_of_error_but_a_margin_of_safety_is_not_that():
    def margins(header):
        reading = reading_of(with_column(header, "16%", None, "none"), caution=True)
        assert "Margin of error" not in str(reading.remarks())
        return [company.margin_of_error for company in reading.inputs.companies]

    assert margins("Margin of error") == [0.16, None, 0]
    assert margins("Margin of safety") == [None] * 3


@pytest.mark.parametrize("typed", ["4% a year", "4 % per year", "4% p.a.", "4,0%/yr", "4% Per annum"])
def test_a_rate_for_a_year_is_compounded_over_one_round(typed):
    rows = [["Setting", "Value"], ["Round length", "1 month"], ["Cash return", typed], ["Market return", "9% a year"]]
    settings = reading_of({"Ideas": [WIDE, COIN], "Settings": rows}).study().checked.settings
    assert (settings.cash_return, settings.market_return) == pytest.approx((1.04 ** (1 / 12) - 1, 1.09 ** (1 / 12) - 1))


@pytest.mark.parametrize(
    ("typed", "words"),
    [("4% a year", "needs Round length"), ("4 a year", "did you mean 4%"), ("4% a month", '"4% a month"; expected')],
)
def test_a_rate_that_cannot_be_used_is_refused_at_its_cell(typed, words):
    (problem,) = problems_of({"Ideas": [WIDE, COIN], "Settings": [["Setting", "Value"], ["Cash return", typed]]})
    assert problem.startswith("Settings!B2: Cash return")
    assert words in problem


def test_a_converted_file_keeps_a_yearly_rate_yearly(command, tmp_path):
    (path := tmp_path / "ideas.csv").write_text("\n".join(",".join(map(str, row)) for row in (WIDE, COIN)))
    book = tmp_path / "book.xlsx"
    said = command("optimize", path, "--round-length", "6 months", "--cash-return", "4% a year", "-o", book)[1]
    assert "Cash return 4% a year" in said
    assert optimize_file(book, round_length=2)._study.checked.settings.cash_return == pytest.approx(1.04**2 - 1)


def test_another_date_settles_the_order_of_day_and_month():
    assert horizon_of(with_column("Target date", "01/02/2027", "25/12/2028")) == pytest.approx(32 / 365.25)
    assert horizon_of(with_column("Target date", "01/02/2027", "12/25/2028")) == pytest.approx(2 / 365.25)


ROWS = [["Bear", 0.25, 5, 1], ["Bull", 0.75, 20, "3 yr"]]
HEADER = ["Scenario", "Probability", "Value", "Horizon"]


@pytest.mark.parametrize(
    "sheets",
    [
        {
            "Companies": [["Company", "Price", "Horizon"], ["X", 10, 2.5]],
            "Scenarios": [["Company", *HEADER[:3]], *(["X", *r[:3]] for r in ROWS)],
        },
        {
            "Companies": [["Company", "Price"], ["X", 10]],
            "Scenarios": [["Company", *HEADER], *(["X", *row] for row in ROWS)],
        },
        {"Data": [["Company", "Price", *HEADER], *(["X", 10, *row] for row in ROWS)]},
        {"Data": [[*WIDE, "Bear horizon", "Bull horizon"], ["X", 10, 5, 0.25, 20, 0.75, 1, 3]]},
        {"X": [["Price", 10], [], HEADER, *ROWS]},
        {"X": [["Price", 10], [], *map(list, zip(HEADER, *ROWS, strict=True))]},
        {"X": [["Price", 10], ["Time horizon", "30 months"], [], HEADER[:3], *(row[:3] for row in ROWS)]},
    ],
)
def test_a_horizon_in_every_layout_and_its_mean_by_probability(sheets):
    assert horizon_of(sheets) == pytest.approx(2.5)
    assert [notice.code for notice in reading_of(sheets).remarks()] == ["column_ignored"] * (
        1 + ("Bear horizon" in str(sheets))
    )


def test_what_is_shown_under_caution_is_what_turning_it_on_gives():
    sheets = with_column("Horizon", "5 yr", "6mo")
    promised = Result(reading_of(sheets).study()).if_wrong["cautious_optimum"]["under_caution"]["compound_gain"]
    assert promised == pytest.approx(reading_of(sheets, caution=True).study().portfolio.compound_gain)


@pytest.mark.parametrize("date_1904", [False, True])
def test_real_dates_in_a_workbook(tmp_path, date_1904):
    def dates(book):
        book.date_1904 = book.worksheets()[0].date_1904 = book.worksheets()[1].date_1904 = date_1904
        shown = book.add_format({"num_format": "dd/mm/yyyy"})
        book.worksheets()[0].write_datetime("G2", date(2028, 12, 31), shown)
        book.worksheets()[1].write_datetime("B3", date(2026, 12, 31), shown)

    sheets = with_column("Target date", None) | {
        "Settings": [["Setting", "Value"], ["Round length", "12 months"], ["As of"]]
    }
    result = optimize_file(write_book(tmp_path / "book.xlsx", sheets, dates))
    assert result._study.checked.companies[0].horizon == pytest.approx(TWO_YEARS)


def test_none_in_a_cell_beats_caution_and_an_old_note_is_no_setting():
    rows = [
        ["As of", "2024-05-01"],
        [],
        ["Setting", "Value"],
        ["Caution", "yes"],
        ["Co-movement", "none"],
        ["Margin of error", "0%"],
    ]
    settings = reading_of({"Ideas": [WIDE, COIN], "Settings": rows}).study().checked.settings
    assert (settings.co_movement, settings.margin_of_error, settings.confidence, settings.as_of) == (0, 0, 0.25, None)


def test_the_mean_horizon_counts_each_state_by_its_probability():
    rows = [["X", "Bust", "a", 5, 1, 1], ["X", "Boom", "b", 15, 0.5, 2], ["X", "Boom", "c", 30, 0.5, 6]]
    sheets = {
        "Companies": [["Company", "Price"], ["X", 10]],
        "Scenarios": [["Company", "State", "Scenario", "Value", "Probability", "Horizon"], *rows],
        "States": [["State", "Probability"], ["Bust", 0.2], ["Boom", 0.8]],
    }
    assert horizon_of(sheets) == pytest.approx(0.2 * 1 + 0.4 * 2 + 0.4 * 6)
