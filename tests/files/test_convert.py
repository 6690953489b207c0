"""A table made into a workbook holds all that the table held, and answers as it does under any later settings."""

import csv
from datetime import date, datetime

import pytest

from charlie_xl import optimize_file

from ..support.books import cells_of, row_of

WIDE = """\
Ticker,Price,Bear (40%),Bull (60%),Target date,Current weight,Cost basis,Dividend yield,Confidence,Trading cost,Notes
ALDR,40,25,60,31/12/2031,50%,12,4%,80%,1%,=met the CFO
BRCH,10,4,19,01/06/2033,20%,14,,,,0700
CEDR,8,5,13,,10%,2,6%,30%,,
"""
LONG = """\
Ticker,Price,Current weight,Cost basis,Scenario,Value,Probability,Horizon,Why
ALDR,40,50%,12,Bear,25,40%,18 months,Loses the contract
ALDR,40,50%,12,Bull,60,60%,31 Dec 2032,Keeps it
BRCH,10,20%,14,Bear,4,40%,12 years,
BRCH,10,20%,14,Bull,19,60%,,
"""
LATER = [
    {},
    {"round_length": 1, "as_of": date(2027, 1, 1)},
    {"round_length": 1, "as_of": date(2031, 1, 1), "add_dividends": True},
    {"tax_rate": 0.3, "trading_cost": 0.001},
    {"confidence": 0.5},
]


@pytest.mark.parametrize("table", [WIDE, LONG], ids=["wide", "long"])
@pytest.mark.parametrize("at_first", [{}, LATER[1]], ids=["settings off", "horizons on"])
def test_the_workbook_answers_as_the_table_does_on_any_day_and_under_any_setting(table, at_first, tmp_path):
    (path := tmp_path / "ideas.csv").write_text(table)
    optimize_file(path, book := tmp_path / "book.xlsx", **at_first)
    answers = []
    for later in LATER:
        answers.append(dict(optimize_file(path, **at_first | later).weights))
        assert optimize_file(book, dry_run=True, **later).weights == pytest.approx(answers[-1], abs=1e-9), later
    assert answers[1] != pytest.approx(answers[2], abs=1e-3)
    typed = {cell for row in csv.reader(table.splitlines()) for cell in row if cell}
    assert typed <= set(cells_of(book, "Your file").values())


def test_a_date_stays_a_date_and_a_cell_that_cannot_be_read_stays_as_typed(tmp_path):
    (path := tmp_path / "ideas.csv").write_text(WIDE.replace(",12,", ",see broker,"))
    optimize_file(path, book := tmp_path / "book.xlsx")
    assert {datetime(2031, 12, 31), "see broker", 0.04} <= set(row_of(book, "Companies", "ALDR"))


def test_a_description_in_yaml_is_kept(tmp_path):
    (path := tmp_path / "ideas.yaml").write_text(
        "candidates:\n- name: A\n  description: Makes glue\n  market_cap: 10\n  scenarios:\n"
        "  - {intrinsic_value: 5, probability: 0.5}\n  - {intrinsic_value: 20, probability: 0.5}\n"
    )
    optimize_file(path, book := tmp_path / "book.xlsx")
    assert cells_of(book, "Your file")["A5"] == "  description: Makes glue"
