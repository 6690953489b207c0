"""The ribbon's callbacks, from the shipped VBA to sheets in LibreOffice."""

from pathlib import Path

import openpyxl
import pytest
import xlwings as xw

from charlie_xl import optimize_file
from charlie_xl.excel import buttons, live_read
from charlie_xl.excel.live_read import LiveBook
from charlie_xl.new import new_file
from charlie_xl.reading.cells.formats import Percent
from charlie_xl.reading.grid import DATE, error_cell

from ..report.test_red_line import BOOKS
from ..support import engine
from ..support.books import OUTPUT_SHEETS, assert_same_cells, cells_of, named, paper_sheets, write_book
from ..support.bridge import connected


def saved(office, book, path):
    office.save_as(book.document, path)
    return path


def test_optimize_writes_what_the_command_writes_and_they_take_turns(office, live, tmp_path):
    live.cell("Settings", "B13").Value = 0.3  # Co-movement, unsaved
    live.macro("Click", "CharlieOptimize")
    assert live.app.alerts == []
    by_button = saved(office, live, tmp_path / "button.xlsx")
    result = optimize_file(by_button, by_command := tmp_path / "command.xlsx")
    assert result.weights["B"] == pytest.approx(0.0047802, abs=1e-7)
    for sheet in OUTPUT_SHEETS:
        assert_same_cells(by_button, by_command, sheet)
    assert named(by_button, "Charlie_WorstCase").value == pytest.approx(-0.9047802, abs=1e-7)
    for path in (by_button, by_command):
        book = openpyxl.load_workbook(path)
        assert book.sheetnames[7:11] == list(OUTPUT_SHEETS)
        assert [len(book[sheet]._charts) for sheet in OUTPUT_SHEETS] == [1, 2, 0, 0]
    assert (
        live.app.writes == 2 * len(OUTPUT_SHEETS) + 1
    )  # the values, the hidden record of them, and a trial of formats


def test_optimize_adds_the_sheets_to_any_workbook_and_text_stays_text(office, windows, tmp_path):
    sheets, names = paper_sheets(), {"A": "=1+1", "B": "0700", "C": "1-2", "D": "'quoted", "E": "@E"}
    for row in sheets["Companies"] + sheets["Scenarios"]:
        row[0] = names.get(row[0], row[0])
    with connected(office, windows, write_book(tmp_path / "plain.xlsx", sheets)) as book:
        buttons.optimize()
        assert book.app.alerts == []
        path = saved(office, book, tmp_path / "saved.xlsx")
    assert [name.value for name, _ in named(path, "Charlie_Weights")] == list(names.values())
    assert openpyxl.load_workbook(path)["Allocation"].column_dimensions["Z"].hidden


def test_references_survive_and_rows_of_a_longer_run_are_cleared(office, live, tmp_path):
    live.cell("Guide", "E1").Formula = "=Allocation.C5"
    live.cell("Guide", "E2").Formula = "=Charlie_ExpectedGain"
    for sheet, rows in (("Companies", "A6:N9"), ("Scenarios", "A8:G18")):
        live.cell(sheet, rows).clearContents(1 | 2 | 4 | 16)
    assert "changed" in live.cell("Risk", "B3").String
    live.macro("Click", "CharlieOptimize")
    gain = 0.3 * (0.6 * 270 + 0.35 * 420 - 225) / 225
    assert live.cell("Guide", "E1:E2").DataArray == ((pytest.approx(gain),),) * 2
    path = saved(office, live, tmp_path / "short.xlsx")
    assert not {"B", "C", "D", "E"} & {value for sheet in OUTPUT_SHEETS for value in cells_of(path, sheet).values()}
    assert live.cell("Risk", "B3").String == ""
    live.cell("Companies", "D5").Value = 226e9
    assert "changed" in live.cell("Risk", "B3").String


def test_the_hint_counts_sheets_as_excel_does(office, windows, tmp_path, monkeypatch):
    """xlwings leaves chart sheets out of a workbook's sheets, as this does."""
    listed = engine.Sheets.__iter__
    monkeypatch.setattr(engine.Sheets, "__iter__", lambda self: (one for one in listed(self) if one.name != "Chart"))
    with connected(office, windows, write_book(tmp_path / "each.xlsx", BOOKS["a sheet each"] | {"Chart": []})) as book:
        for _ in range(2):
            buttons.optimize()
        book.document.calculateAll()
        assert (book.app.alerts, book.cell("Allocation", "A14").String) == ([], "")
        book.document.Sheets.insertNewByName("Cedar", 0)
        book.document.calculateAll()
        assert "was added" in book.cell("Allocation", "A14").String


def test_on_a_mac_a_second_run_goes_ahead_and_a_blank_formula_stops_it(office, windows, tmp_path, monkeypatch):
    monkeypatch.setattr(live_read, "ON_MAC", True)
    monkeypatch.delattr(engine.Range, "HasFormula")
    with connected(office, windows, write_book(tmp_path / "plain.xlsx", paper_sheets()), True) as book:
        for _ in range(2):
            buttons.optimize()
        assert book.app.alerts == []
        book.cell("Risk", "M5").Formula = '=""'
        buttons.optimize()
        assert book.app.alerts[0].startswith("Risk!M5: this cell holds something")


def test_check_inputs_goes_to_the_first_bad_cell(live):
    live.cell("Scenarios", "D7").String = "6o%"
    live.cell("Settings", "B7").String = "30"
    live.macro("Click", "CharlieCheck")
    (message,) = live.app.alerts
    assert [line.partition(":")[0] for line in message.split("\n\n")] == ["Scenarios!D7", "Settings!B7"]
    assert live.document.CurrentSelection.AbsoluteName == "$Scenarios.$D$7"


def test_analyze_shows_todays_figures_and_writes_nothing(live):
    live.macro("Click", "CharlieAnalyze")
    assert "Expected gain: 77.93%" in live.app.alerts[0]
    assert live.app.writes == 0


def test_a_failure_restores_excels_state_and_is_a_plain_message(live):
    live.document.Sheets.getByName("Risk").protect("")
    live.macro("Click", "CharlieOptimize")
    assert (live.app.screen_updating, live.app.enable_events, live.app.calculation) == (True, True, "automatic")
    assert "unprotect" in live.app.alerts[0]
    assert "Traceback" not in live.app.alerts[0]


def test_new_portfolio_never_overwrites(live, tmp_path, monkeypatch):
    monkeypatch.setattr(Path, "home", lambda: tmp_path)
    (tmp_path / "Portfolio.xlsx").write_text("years of work")
    live.macro("Click", "CharlieNew")
    assert (tmp_path / "Portfolio.xlsx").read_text() == "years of work"
    assert live.app.alerts[0].startswith("Your new portfolio is saved as")
    assert live.app.books[-1].name == str(tmp_path / "Portfolio 2.xlsx")
    assert optimize_file(tmp_path / "Portfolio 2.xlsx", dry_run=True).weights["Alder Foods"] <= 0.15


@pytest.mark.parametrize("mac", [False, True])
def test_live_cells_are_read_exactly(office, windows, tmp_path, monkeypatch, mac):
    def odd_cells(book):
        sheet = book.add_worksheet("Odd")
        sheet.write_row("B2", [1.5, "text", None, 4])
        sheet.write_formula("B3", "=NA()")
        sheet.write_row("C3", [7, "#1 pick", True])
        sheet.write("B4", 0.00123456, book.add_format({"num_format": "[$$-409]#,##0.00"}))
        sheet.write("C4", 45000, book.add_format({"num_format": "yyyy-mm-dd"}))
        sheet.merge_range("E4:E5", "Oil")
        sheet.write("B5", 1.5, book.add_format({"num_format": "0%"}))
        sheet.write("B300000", "far below")

    monkeypatch.setattr(live_read, "ON_MAC", mac)
    with connected(office, windows, write_book(tmp_path / "odd.xlsx", {}, odd_cells), mac) as book:
        book.document.calculateAll()
        book.app.typed_cells = True
        grid = LiveBook(xw.apps.active.books.active).grid("Odd")
        assert grid.rows == {
            2: {2: 1.5, 3: "text", 5: 4},
            3: {2: error_cell("#N/A"), 3: 7, 4: "#1 pick", 5: True},
            4: {2: 0.00123456, 3: DATE, 5: "Oil"},
            5: {2: 1.5},
            300000: {2: "far below"},
        }
        assert grid.merged_down(5, 2) == {5: 4}
        assert (grid.shown_as(5, 2), grid.shown_as(2, 2)) == (Percent, float)


def test_the_button_gives_what_the_command_gives_on_the_starter(office, windows, tmp_path):
    new_file(path := tmp_path / "starter.xlsx", starter=True)
    with connected(office, windows, path) as book:
        buttons.optimize()
        assert book.app.alerts == []
        by_button = saved(office, book, tmp_path / "button.xlsx")
        buttons.check()
        assert 'Read Companies!A4:O17: Company; Ticker; Price; "Bear" as Bear value' in book.app.alerts[0]
    for sheet in OUTPUT_SHEETS:
        assert_same_cells(by_button, path, sheet)


def test_number_formats_survive_an_excel_that_parses_them_with_a_decimal_comma(live):
    live.app.has_decimal_comma = True
    live.macro("Click", "CharlieOptimize")
    assert [live.cell("Allocation", at).String for at in ("C5", "J33", "J34")] == ["78.38%", "225.0 bn", "450,000,000"]


def test_on_a_mac_a_new_portfolio_is_opened_from_outside_the_sandbox(live, tmp_path, monkeypatch):
    monkeypatch.setattr(Path, "home", lambda: tmp_path)
    monkeypatch.setattr(buttons, "ON_MAC", True)
    monkeypatch.setattr(buttons.subprocess, "run", lambda words, check: started.append(words))
    started = []
    buttons.new_portfolio()
    assert (started, len(live.app.books)) == (
        [["open", "-b", "com.microsoft.Excel", str(tmp_path / "Portfolio.xlsx")]],
        1,
    )


def test_each_button_shows_the_review_list(office, windows, tmp_path):
    new_file(path := tmp_path / "starter.xlsx", starter=True)
    with connected(office, windows, path) as book:
        book.cell("Companies", "E11").Value = 310
        for button in (buttons.optimize, buttons.analyze, buttons.check):
            button()
        assert book.cell("Trades", "C1").String.startswith('Review first, "Ginkgo Retail"')
        assert ['"Base" (310) is above "Bull" (48)' in alert for alert in book.app.alerts] == [True] * 3
        book.cell("Companies", "E11").Value = 31
        buttons.optimize()
        assert (book.cell("Trades", "C1").String, len(book.app.alerts)) == ("", 3)
