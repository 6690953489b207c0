"""The output sheets, read back by openpyxl, and their formulas as LibreOffice computes them."""

import openpyxl
import pytest

from charlie_xl import optimize_file
from charlie_xl.report.page import percent_cell
from charlie_xl.words import odds, percent

from ..support.books import OUTPUT_SHEETS, assert_same_cells, cells_of, named, row_of, write_book
from ..support.examples import PAPER_OPTIMUM, family
from ..support.tools import validator_errors

WIDE = ["Company", "Price", "Bear", "Bear probability", "Bull", "Bull probability"]


def test_the_headline_figures_have_their_names_and_cells(template):
    result = optimize_file(template)
    expected = {
        "ExpectedGain": 0.78375928,
        "CompoundGain": 0.70118187,
        "ProbabilityOfLoss": 0.06365,
        "WorstCase": -0.99995433,
    }
    for row, (name, value) in enumerate(expected.items(), 5):
        cell = named(template, f"Charlie_{name}")
        assert (cell.coordinate, cell.value) == (f"C{row}", pytest.approx(value, abs=2e-8))
    assert named(template, "Charlie_WorstCaseProbability").value == pytest.approx(3.75e-6)
    assert {
        name.value: weight.value for name, weight in named(template, "Charlie_Weights")
    } == result.weights  # every digit
    assert result.weights == pytest.approx(PAPER_OPTIMUM, abs=1e-8)
    assert any(
        "99.9954%" in str(value) and "1 in 266,667" in value for value in cells_of(template, "Allocation").values()
    )


def test_risk_and_trades(template):
    optimize_file(template, portfolio_value=1e6)
    assert row_of(template, "Risk", "D") == [
        pytest.approx(v, abs=1e-8) for v in (0.00010394, 330 / 751 - 1, -0.00005827, 0.3)
    ] + ["Bear thesis"]
    assert row_of(template, "Risk", "Together", 1)[:2] == pytest.approx([-0.8032, 7.5e-5], rel=1e-4)
    assert row_of(template, "Risk", "Max weight")[0] == 0.3
    assert row_of(template, "Trades", "Expected gain")[:2] == pytest.approx([0.77928, 0.78376], abs=1e-5)
    assert row_of(template, "Trades", "B") == [
        pytest.approx(v, rel=1e-6) for v in (0.08, 0.09989606, 0.01989606, 19896.06)
    ] + ["buy"]


def test_the_charted_distribution_adds_up_to_one(template):
    sheet = openpyxl.load_workbook(template)["Risk"]
    area = sheet._charts[0].series[0].val.numRef.f.partition("!")[2]
    assert sum(cell.value for (cell,) in sheet[area]) == pytest.approx(1)


def test_a_chart_of_weights_starts_at_zero(template):
    assert openpyxl.load_workbook(template)["Allocation"]._charts[0].y_axis.scaling.min == 0


def many(count):
    rows = [
        [c.name, 1, 0.005, *(part for s in c.scenarios for part in (s.value, s.probability))] for c in family(count, 0)
    ]
    header = [name for case in "WXYZ" for name in (case, f"{case} probability")]
    return [["Company", "Price", "Current weight", *header], *rows]


@pytest.mark.parametrize(
    ("rows", "settings", "phrase"),
    [
        ([WIDE, ["Only", 10, 5, 0.5, 20, 0.5]], {}, "gain and risk in balance"),
        ([WIDE, ["Dear", 15, 5, 0.5, 20, 0.5]], {"cash_return": 0.02}, "Nothing is worth buying"),
        ([WIDE, ["Dear", 15, 5, 0.5, 20, 0.5]], {"long_only": False}, "short: expected to lag cash"),
        (many(200), {"max_weight": 0.03}, " others"),
        (many(12), {"max_holdings": 3}, "Max holdings reached"),
    ],
    ids=["one company", "nothing worth buying", "a short", "200 candidates", "max holdings"],
)
def test_every_kind_of_answer_makes_a_valid_report(tmp_path, rows, settings, phrase):
    optimize_file(path := write_book(tmp_path / "book.xlsx", {"Companies": rows}), **settings)
    assert any(phrase in str(value) for value in cells_of(path, "Allocation").values())
    assert named(path, "Charlie_Weights")[0][0].row == 33
    assert validator_errors(path) == []


def test_slivers_never_read_as_nothing_or_everything():
    assert [percent(x) for x in (0.3, 0.00010394, 1e-6, -0.99995433, -1)] == [
        "30.00%",
        "0.01%",
        "0.00010%",
        "-99.9954%",
        "-100.00%",
    ]
    assert percent_cell(3e-9).style.number_format.startswith("0.00000000%")
    assert [odds(x) for x in (0.05, 3.75e-6, 0.0)] == ["5.00%", "1 in 266,667", "less than 1 in a trillion"]


def test_the_templates_saved_values_are_what_its_formulas_compute(office, template, tmp_path):
    with office.opened(template) as document:
        document.calculateAll()
        office.save_as(document, again := tmp_path / "again.xlsx")
    for sheet in ("Companies", "Scenarios", *OUTPUT_SHEETS):
        assert_same_cells(again, template, sheet)
