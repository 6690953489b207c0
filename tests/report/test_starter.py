"""The starter workbook, and what the sheets say once Caution is on."""

import json
import math

import openpyxl
import pytest

from charlie_xl import Company, Scenario, Settings, optimize, optimize_file
from charlie_xl.model.settings import SETTINGS

from ..support.books import OUTPUT_SHEETS, assert_same_cells, cells_of, named, row_of
from ..support.tools import validator_errors


@pytest.fixture
def starter(command, tmp_path):
    path = tmp_path / "starter.xlsx"
    assert command("new", path, "--starter")[0] == 0
    return path


def test_the_starter_gives_what_its_cells_say_with_no_warning(starter):
    companies = []
    for name, price, *values, years, _, low, middle, high in openpyxl.load_workbook(starter)["Companies"].iter_rows(
        5, max_col=10, values_only=True
    ):
        chances = (low, middle, high) if low else (0.25, 0.5, 0.25)
        companies.append(
            Company(name, price, [Scenario("", *pair) for pair in zip(values, chances, strict=True)], horizon=years)
        )
    result = optimize_file(starter)
    assert result.weights == pytest.approx(optimize(companies, Settings(caution=True, max_weight=0.15)).weights)
    assert (len(companies), result.warnings) == (12, [])
    assert all(trade["shares"] is not None for trade in result.trades.values())
    assert validator_errors(starter) == []


def test_its_settings_are_all_there_with_the_everyday_ones_first(starter):
    labels = [cell.value for cell in openpyxl.load_workbook(starter)["Settings"]["A"][4:]]
    assert labels[:5] == ["Everyday", "Cash held", "Portfolio value", "Caution", "Max weight"]
    assert all(labels.count(setting.label) == 1 for setting in SETTINGS.values())


def test_the_sheets_show_the_step(starter):
    text = " ".join(str(value) for sheet in OUTPUT_SHEETS for value in cells_of(starter, sheet).values())
    assert "per round" not in text.casefold()
    assert (
        "Caution yes, which filled Round length 1 year, Confidence 25%, Market return 8%, Margin of error 40%" in text
    )
    assert all(
        "not a floor" in " ".join(map(str, cells_of(starter, sheet).values()))
        for sheet in ("Allocation", "Risk", "Trades")
    )
    # Alder: 56.5 over 42 in three years; a quarter of its edge over 8% a year; the bear case, missed by the margin.
    mean = 56.5 / 42
    yearly = (1.08**3 + 0.25 * (mean - 1.08**3)) ** (1 / 3)
    margin = math.hypot(0.4, math.log(mean / 1.08**3) / 3**0.5)
    worst = 34 / 42 * yearly / mean / math.exp(2 * math.asinh(margin / 2))
    assert row_of(starter, "Allocation", "Alder Foods", -1)[-8:] == pytest.approx(
        [42, mean - 1, 34 / 42 - 1, 76 / 42 - 1, 3, yearly - 1, worst - 1, margin]
    )
    assert row_of(starter, "Risk", "This portfolio")[2] == named(starter, "Charlie_CompoundGain").value
    assert named(starter, "Charlie_Weights")[0][0].row == 33


def test_its_saved_values_are_what_its_formulas_compute(office, starter, tmp_path):
    with office.opened(starter) as document:
        document.calculateAll()
        office.save_as(document, again := tmp_path / "again.xlsx")
    for sheet in ("Companies", *OUTPUT_SHEETS):
        assert_same_cells(again, starter, sheet)
    assert optimize_file(again).weights == pytest.approx(optimize_file(starter).weights)


def test_a_blank_starter_asks_for_a_company(command, tmp_path):
    command("new", path := tmp_path / "blank.xlsx", "--starter", "--blank")
    assert "Companies!A5: there are no companies" in command("check", path)[2]


def test_a_converted_file_keeps_its_horizons_and_an_outright_zero(command, tmp_path):
    (path := tmp_path / "in.csv").write_text("Ticker,Price,Bear,Bull,Horizon\nA,10,5,30,15 years\nB,10,7,16,7mo\n")
    flags = [
        "--caution",
        "yes",
        "--co-movement",
        "0%",
        "--round-length",
        "6mo",
        "--default-probabilities",
        "1/99",
        "--as-of",
        "2 Jan 2026",
    ]
    first = json.loads(command("optimize", path, "-o", tmp_path / "out.xlsx", "--json", *flags)[1])
    assert optimize_file(tmp_path / "out.xlsx").growth == pytest.approx(first["growth"], abs=1e-9)


@pytest.mark.parametrize(("flags", "is_kept"), [([], False), (["--trading-cost", "50%"], True)])
def test_sensitivity_explains_a_weight_that_rises_with_its_price(command, starter, flags, is_kept):
    assert command("optimize", starter, *flags)[0] == 0
    rows = list(openpyxl.load_workbook(starter)["Sensitivity"].iter_rows(min_col=2, max_col=5, values_only=True))
    assert any(isinstance(higher, float) and higher > weight + 1e-6 for _, weight, _, higher in rows) == is_kept
    assert any("weight can rise" in str(row[0]) for row in rows) == is_kept
