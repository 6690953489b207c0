"""The review list and the holdings that are kept, from a user's table to each door."""

import json
from dataclasses import replace

import pytest

from charlie_xl import Company, Scenario, Settings, optimize, optimize_file
from charlie_xl.analysis.study import study_optimum
from charlie_xl.formulas import allocation_spill, figures_spill
from charlie_xl.model.inputs import Inputs, Review
from charlie_xl.result import Result

from ..support.books import cells_of, problems_of, reading_of, row_of, write_book

CAUTION = Settings(caution=True)
HEADER = ["Company", "Price", "Bear", "Base", "Bull", "Shares held", "Include"]
SETTINGS = [["Setting", "Value"], ["Default probabilities", "25/50/25"], ["Caution", "yes"], ["Cash held", 8000]]
ALDER = ["Alder", 42, 34, 58, 76, 100]


def ginkgo(price=33, values=(16, 31, 48), names=("Bear", "Base", "Bull"), **more):
    return Company(
        "Ginkgo", price, [Scenario(n, v, 1 / len(names)) for n, v in zip(names, values, strict=True)], **more
    )


@pytest.mark.parametrize(
    ("company", "codes", "words"),
    [
        (ginkgo(price=33 / 4), ["price_outside_range"], "price of 8.25 is below its lowest value, 16"),  # a split
        (ginkgo(price=15.9), ["price_outside_range"], "below its lowest"),  # it fell through its bear case
        (ginkgo(price=49), ["price_outside_range"], "above its highest value, 48"),
        (ginkgo(values=(16, 310, 48)), ["cases_out_of_order"], '"Base" (310) is above "Bull" (48)'),
        (ginkgo(values=(35, 31, 48), price=40, names=("Low case", "Mid", "High")), ["cases_out_of_order"], "Low case"),
        (ginkgo(values=(48, 31, 16), names=("Bear: recession", "x", "Bull thesis")), ["cases_out_of_order"], "(48)"),
        (ginkgo(price=3300), ["units"], "same units"),
        (ginkgo(price=16), [], ""),
        (ginkgo(values=(16, 48, 48)), [], ""),
        (ginkgo(values=(48, 31, 16), names=("Low rates", "Base", "High inflation")), [], ""),
        (ginkgo(values=(36,), names=("Base",)), [], ""),
        (ginkgo(price=15, margin_of_error=0.16), [], ""),
        (ginkgo(price=15, include=False), [], ""),
    ],
)
def test_a_slip_puts_its_company_on_the_list(company, codes, words):
    review = optimize([replace(ginkgo(), name="Sound"), company], CAUTION).review
    assert [(entry["company"], entry["code"]) for entry in review] == [("Ginkgo", code) for code in codes]
    assert all(words in entry["message"] for entry in review)


def test_cases_are_compared_within_each_state():
    rows = [("Bear", 5, "Bust"), ("Bull", 9, "Bust"), ("Bear", 12, "Boom"), ("Bull", 30, "Boom")]
    company = Company("A", 10, [Scenario(name, value, 0.5, state) for name, value, state in rows])
    assert optimize([company], states={"Bust": 0.5, "Boom": 0.5}).review == []


def test_a_readers_entries_join_the_list_and_change_no_weight():
    inputs = Inputs([replace(ginkgo(), name="Alder"), ginkgo(price=15)], CAUTION)
    given = Result(study_optimum(replace(inputs, review=[Review("Alder", "own", "look at it")])))
    assert [entry["code"] for entry in given.review] == ["own", "price_outside_range"]
    assert given.weights == Result(study_optimum(inputs)).weights


@pytest.fixture
def sheets():
    rows = [ALDER, ["Ginkgo", 33, 16, 310, 48, 0], ["Elm", 20, 10, 25, 40, 50, "keep"]]
    return {"Companies": [HEADER, *rows, ["Total Market", 100, None, None, None, 300, "Keep"]], "Settings": SETTINGS}


def test_the_list_comes_first_on_trades_and_in_the_terminal(command, sheets, tmp_path):
    printed = command("optimize", path := write_book(tmp_path / "book.xlsx", sheets))[1].splitlines()
    said = 'Review first, "Ginkgo": "Base" (310) is above "Bull" (48); check both for a slip in typing.'
    assert printed[2] == cells_of(path, "Trades")["C1"] == said
    assert cells_of(path, "Trades")["B5"] == "Expected gain"
    assert [line.split()[0] for line in printed if "review first;" in line] == ["Ginkgo"]
    assert "Capital is 13,200: cash of 8,000 and holdings of 5,200." in printed
    assert 'Left alone, and so outside capital and every figure: "Total Market" (30,000).' in printed
    *_, shares, action, _, shares_after, to_check = row_of(path, "Trades", "Ginkgo")
    assert (action, shares_after) == ("review first", shares)
    assert to_check == said.removeprefix('Review first, "Ginkgo": ')
    assert row_of(path, "Trades", "Elm")[-4:] == [0, "keep, as you asked", pytest.approx(1000 / 13_200), 50]
    assert row_of(path, "Trades", "Total Market") == [30_000]
    allocation = " ".join(map(str, cells_of(path, "Allocation").values()))
    assert said in allocation
    assert '"Total Market" (30,000)' in allocation
    assert said in command("check", path)[1]
    for verb in ("optimize", "check"):
        assert [entry["code"] for entry in json.loads(command(verb, path, "--json")[1])["review"]] == [
            "cases_out_of_order"
        ]


def test_the_formulas_carry_it_under_their_usual_rows(sheets):
    study = reading_of(sheets).study()
    allocation, figures = ([row[0] for row in spill(study, [])] for spill in (allocation_spill, figures_spill))
    assert allocation[:5] == ["Company", "Alder", "Ginkgo", "Elm", "Cash"]
    assert figures[8] == "Optimality gap"
    for rows in (allocation, figures):
        assert sum(row.startswith(('Review first, "Ginkgo"', "Left alone")) for row in rows) == 2


def test_a_converted_file_keeps_what_is_kept(sheets, tmp_path):
    lines = (",".join("" if cell is None else str(cell) for cell in row) for row in sheets["Companies"])
    (path := tmp_path / "in.csv").write_text("\n".join(lines))
    settings = {"default_probabilities": "25/50/25", "cash_held": 8000}
    first = optimize_file(path, tmp_path / "out.xlsx", **settings)
    again = optimize_file(tmp_path / "out.xlsx")
    assert (again.left_alone, again.capital) == ([{"name": "Total Market", "value": 30_000}], 13_200)
    assert again.weights == pytest.approx(first.weights)


@pytest.mark.parametrize(
    ("row", "start"),
    [
        (["Fund", 100, None, None, None, 300], 'Companies!A3: company "Fund" has no scenarios'),
        (["Fund", None, None, None, None, 300, "keep"], 'Companies!F3: "Fund" has Shares held but no Price'),
        (["Fund", 100, None, None, None, "lots", "keep"], "Companies!F3: "),
        (["Fund", 100, 50, 110, 150, 300, "hold"], "Companies!G3: "),
    ],
)
def test_a_fault_in_such_a_row_is_refused_at_its_cell(row, start):
    assert problems_of({"Companies": [HEADER, ALDER, row], "Settings": SETTINGS})[0].startswith(start)


@pytest.mark.parametrize(
    ("row", "is_named"),
    [
        (["Cash", None, None, None, None, 1724], True),
        (["Cash", 1724], True),
        (["Cash (USD)", None, None, None, None, None, None, None, "$1,724"], True),
        (["Cash", None, None, None, None, None, None, 0.3], False),
        (["Cash"], False),
    ],
)
def test_a_cash_row_with_an_amount_is_named(row, is_named):
    sheets = {"Companies": [[*HEADER, "Current weight", "Worth"], ALDER, row], "Settings": SETTINGS[:3]}
    said = [notice.message for notice in reading_of(sheets).remarks() if "Cash held" in notice.message]
    assert [message[:13] for message in said] == ["Companies!A3:"] * is_named


def test_cash_held_may_state_the_portfolios_currency():
    table = [[*HEADER, "Currency"], [*ALDER, None, "JPY"]]
    (problem,) = problems_of({"Companies": table, "Settings": [*SETTINGS[:3], ["Cash held", "EUR 8000"]]})
    assert "no FX rate, and Cash held is in EUR" in problem
