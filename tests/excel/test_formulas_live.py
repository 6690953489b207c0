"""LibreOffice runs the shipped VBA into the real Python."""

from unittest import mock

import pytest

from charlie_xl import formulas

from ..support.bridge import connected, runnable_copy
from ..support.examples import PAPER_OPTIMUM

VALUE_ERROR = "Error 2015"  # how LibreOffice shows VBA's CVErr(xlErrValue), which Excel shows as #VALUE!


def spill(book, formula, rows=7):
    area = book.cell("Guide", f"E1:F{rows}")
    area.ArrayFormula = formula
    return area


def test_the_bare_formula_gives_the_papers_optimum_and_follows_an_edit(live):
    area = spill(live, "=KELLY_ALLOC()")
    assert area.DataArray[0] == ("Company", "Weight")
    assert dict(area.DataArray[1:]) == pytest.approx(PAPER_OPTIMUM | {"Cash": 0}, abs=1e-8)
    live.cell("Companies", "D5").Value = 1e12  # above every value of A
    assert dict(area.DataArray[1:])["A"] == 0


def test_the_live_sheet_follows_an_edit(live):
    live.cell("Settings", "B7").Value = 0.2
    weights = dict(live.cell("Live", "B5:C9").DataArray)
    assert [weights[name] for name in "ABCE"] == [0.2] * 4
    assert dict(live.cell("Live", "E5:F12").DataArray)["Gross exposure"] == pytest.approx(sum(weights.values()))


def test_a_bad_cell_gives_an_error_value_with_the_message_beside_it(live):
    area = spill(live, "=KELLY_ALLOC()", rows=2)
    live.cell("Scenarios", "D7").String = "6o%"
    assert area.getCellByPosition(0, 0).String == 'Scenarios!D7: probability is "6o%"; expected a number from 0 to 100%'
    assert area.getCellByPosition(1, 0).String == VALUE_ERROR


def test_an_error_in_a_limit_is_not_a_blank(live):
    live.cell("Settings", "B7").Formula = "=1/0"
    assert (
        spill(live, "=KELLY_STATS()", rows=2).DataArray[0][0].startswith("Settings!B7: Max weight is the error #DIV/0!")
    )


def test_thirty_weights_cost_one_solve(live, windows):
    live.cell("Settings", "B7").Value = 0.3
    live.cell("Guide", "E1").String = "B"
    formulas._remembered.cache_clear()
    with mock.patch.object(formulas, "study_optimum", wraps=formulas.study_optimum) as solve:
        for row in range(1, 31):
            live.cell("Guide", f"F{row}").Formula = "=KELLY_WEIGHT(E1;Companies.A4:L9;Scenarios.A4:E18;Settings.A4:B19)"
        assert [value for (value,) in live.cell("Guide", "F1:F30").DataArray] == pytest.approx(
            [0.09989606] * 30, abs=1e-8
        )
    assert solve.call_count == 1


def test_an_unknown_company_is_an_error_value(live):
    cell = live.cell("Guide", "E1")
    cell.Formula = '=KELLY_WEIGHT("Z")'
    assert cell.String == VALUE_ERROR


def test_a_range_away_from_a1_names_the_real_cell(live):
    rows = (("Ticker", "Price", "Bear", "Bear probability", "Bull", "Bull probability"), ("X", 1, 0.5, 0.5, 2, 0.5))
    live.cell("Guide", "H10:M11").DataArray = rows
    area = spill(live, "=KELLY_ALLOC(H10:M11)", rows=3)
    assert dict(area.DataArray[1:]) == pytest.approx({"X": 0.5, "Cash": 0.5})
    live.cell("Guide", "I11").Value = 0
    assert area.DataArray[0][0].startswith("Guide!I11: ")


def test_on_a_mac_the_formula_says_to_use_optimize(office, windows, built, tmp_path):
    with connected(office, windows, runnable_copy(built("xlsm"), tmp_path / "mac.xlsm", mac=True)) as book:
        area = spill(book, "=KELLY_ALLOC()", rows=1)
        assert "use Optimize" in area.DataArray[0][0]
        assert area.getCellByPosition(1, 0).String == VALUE_ERROR
