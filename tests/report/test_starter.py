"""The starter workbook, and what the sheets say once Caution is on."""

import json
import math
from datetime import date, timedelta

import openpyxl
import pytest

from charlie_xl import Company, Scenario, Settings, optimize, optimize_file
from charlie_xl.model.settings import SETTINGS
from charlie_xl.new import new_file

from ..support.books import OUTPUT_SHEETS, assert_same_cells, cells_of, named, row_of
from ..support.journals import journal_of
from ..support.tools import validator_errors


@pytest.fixture
def starter(command, tmp_path):
    path = tmp_path / "starter.xlsx"
    assert command("new", path, "--starter")[0] == 0
    return path


def test_the_starter_gives_what_its_cells_say_with_no_warning(starter):
    *rows, fund = openpyxl.load_workbook(starter)["Companies"].iter_rows(5, max_col=12, values_only=True)
    companies = []
    for name, _, price, *values, due, shares, _, low, middle, high in rows:
        chances = (low, middle, high) if low else (0.25, 0.5, 0.25)
        scenarios = [Scenario("", *pair) for pair in zip(values, chances, strict=True)]
        years = (due.date() - date.today()).days / 365.25
        assert 1.4 < years < 5.1
        companies.append(Company(name, price, scenarios, horizon=years, shares_held=shares))
    result = optimize_file(starter)
    settings = Settings(caution=True, max_weight=0.15, trading_cost=0.002, portfolio_value=100_000)
    assert result.weights == pytest.approx(optimize(companies, settings).weights)
    assert (len(companies), result.warnings, result.review) == (12, [], [])
    assert result.left_alone == [{"name": fund[0], "value": fund[2] * fund[7]}]
    assert all(trade["shares"] is not None for trade in result.trades.values())
    assert validator_errors(starter) == []


def test_its_settings_are_all_there_with_the_everyday_ones_first(starter):
    labels = [cell.value for cell in openpyxl.load_workbook(starter)["Settings"]["A"][4:]]
    assert labels[:7] == [
        "Everyday", "Cash held", "Holdings sheet", "Caution", "Max weight", "Trading cost", "Max turnover",
    ]  # fmt: skip
    assert all(labels.count(setting.label) == 1 for setting in SETTINGS.values())


def test_the_guides_round_works_and_then_orders_nothing(starter, tmp_path):
    """The orders are placed, the broker's export is pasted, and what the Guide says to clear is cleared."""
    first, book = optimize_file(starter), openpyxl.load_workbook(starter)
    for name in OUTPUT_SHEETS:
        del book[name]
    book.defined_names.clear()
    export, cash = [["Symbol", "Quantity", "Last price", "Market value"]], 25_400
    for name, ticker, price, *_, shares in book["Companies"].iter_rows(5, max_col=8):
        trade = first.trades.get(name.value, {"shares": 0, "shares_after": shares.value})
        cash -= price.value * (trade["shares"] + 0.002 * abs(trade["shares"]))
        shares.value = None
        if held := trade["shares_after"]:
            export.append([ticker.value, held, price.value, held * price.value])
            price.value = None
    for row, cells in enumerate([*export, ["Cash", None, None, cash]], 1):
        for column, value in enumerate(cells, 1):
            book["Holdings"].cell(row, column, value)
    book["Settings"]["B6"] = None
    book.save(path := tmp_path / "next.xlsx")
    second = optimize_file(path)
    assert [trade["shares"] for trade in second.trades.values()] == [0] * 12
    assert (second.warnings, second.review, second.left_alone) == ([], [], first.left_alone)
    assert second.capital == pytest.approx(100_000 * (1 - first.cost_of_trades), abs=1)
    assert "so nothing is ordered" in " ".join(map(str, cells_of(path, "Trades").values()))


def test_the_sheets_show_the_step(starter):
    text = " ".join(str(value) for sheet in OUTPUT_SHEETS for value in cells_of(starter, sheet).values())
    assert "per round" not in text.casefold()
    assert "Caution yes, which sets Round length 1 year, Confidence 25%, Market return 8%, Margin of error 40%" in text
    assert all(
        "not a floor" in " ".join(map(str, cells_of(starter, sheet).values()))
        for sheet in ("Allocation", "Risk", "Trades")
    )
    # Alder: 56.5 over 42 in three years; a quarter of its edge over 8% a year; the bear case, missed by the margin.
    mean, years = 56.5 / 42, 1096 / 365.25
    yearly = (1.08**years + 0.25 * (mean - 1.08**years)) ** (1 / years)
    margin = math.hypot(0.4, math.log(mean / 1.08**years) / years**0.5)
    worst = 34 / 42 * yearly / mean / math.exp(2 * math.asinh(margin / 2))
    assert row_of(starter, "Allocation", "Alder Foods", -1)[-9:-1] == pytest.approx(
        [42, mean - 1, 34 / 42 - 1, 76 / 42 - 1, years, yearly - 1, worst - 1, margin]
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


@pytest.mark.parametrize(("flags", "is_kept"), [(["--trading-cost", "none"], False), (["--trading-cost", "50%"], True)])
def test_sensitivity_explains_a_weight_that_rises_with_its_price(command, starter, flags, is_kept):
    assert command("optimize", starter, *flags)[0] == 0
    rows = list(openpyxl.load_workbook(starter)["Sensitivity"].iter_rows(min_col=2, max_col=5, values_only=True))
    assert any(isinstance(higher, float) and higher > weight + 1e-6 for _, weight, _, higher in rows) == is_kept
    assert any("weight can rise" in str(row[0]) for row in rows) == is_kept


def test_the_starter_keeps_a_journal_that_starts_empty(tmp_path):
    new_file(path := tmp_path / "starter.xlsx", starter=True)
    assert journal_of(path) == []
    assert optimize_file(path).track_record is None
    assert len(journal_of(path)) == 12  # The fund that is left alone has no row.
    later = optimize_file(path, as_of=date.today() + timedelta(30))
    assert (later.review, later.track_record["returns"]) == ([], {"held": 0, "target": 0, "equal_weights": 0})
