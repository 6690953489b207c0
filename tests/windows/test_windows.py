"""The installed package on Windows, or under Wine: our VBA, xlwings' DLL and COM server, and a stand-in for Excel."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

pytest.importorskip("pythoncom", reason="needs Windows; .ci/windows runs these under Wine")

from charlie_xl import optimize_file
from charlie_xl.excel.guarded import xw
from charlie_xl.excel.setup import smoke_test
from charlie_xl.new import new_file

from ..support.books import write_book
from ..support.examples import PAPER_OPTIMUM
from . import stand_in
from .macros import Macros, from_vba, vba

VALUE_ERROR = -2146826273
WIDE = [["Company", "Price", "Bear (50%)", "Bull (50%)"], ["Łódź", 10, 5, 20]]


def charlie(*words, **options):
    done = subprocess.run([Path(sys.executable).with_name("charlie-xl.exe"), *words], capture_output=True, **options)
    return done.returncode, (done.stdout + done.stderr).decode()


@pytest.fixture(scope="module")
def add_in(tmp_path_factory):
    """Installed for a user of our own, so that the real one's Excel is untouched."""
    home = tmp_path_factory.mktemp("users") / "Zoë O'Neil"
    (home / "Documents").mkdir(parents=True)
    with pytest.MonkeyPatch.context() as patch:
        for name, path in {"USERPROFILE": home, "APPDATA": home / "Roaming", "LOCALAPPDATA": home / "Local"}.items():
            patch.setenv(name, str(path))
        assert charlie("install")[0] == 0
        yield home / "Roaming/Microsoft/Excel/XLSTART/charlie_xl.xlam"


@pytest.fixture(scope="module")
def serving(add_in):
    """One Excel for the tests that can share its Python."""
    macros = Macros(add_in, stand_in.Application())
    yield macros
    macros.stop_server()


@pytest.fixture
def excel(serving):
    serving.app.Workbooks.items.clear()
    return serving


@pytest.fixture
def fresh(add_in):
    macros = Macros(add_in, stand_in.Application())
    yield macros
    macros.stop_server()


def weights(rows):
    return {name: weight for name, weight in rows[1:] if name != "Cash"}


def was_read(sheet, row, column):
    return any(top <= row <= bottom and left <= column <= right for top, left, bottom, right in sheet.looked_at)


def test_doctor_is_content_and_then_finds_a_broken_pywin32(add_in, tmp_path):
    status, report = charlie("doctor")
    assert (status, "answers a formula" in report) == (0, True)
    (tmp_path / "win32gui.py").write_text("raise ImportError('DLL load failed')")
    status, report = charlie("doctor", env=os.environ | {"PYTHONPATH": str(tmp_path)})
    assert (status, "DLL load failed" in report, "--force-reinstall" in report) == (1, True, True)


def test_the_three_formulas(excel, template):
    book = excel.app.open(template)
    cell, ranges = (
        book.Sheets.Item("Guide").Range("H1"),
        [book.Sheets.Item(name).Range("A:Z") for name in ("Companies", "Scenarios", "Settings")],
    )
    assert weights(excel.formula("KELLY_ALLOC", cell)) == pytest.approx(PAPER_OPTIMUM, abs=1e-8)
    assert dict(excel.formula("KELLY_STATS", cell, *ranges))["Worst case"] == pytest.approx(-0.99995433)
    assert excel.formula("KELLY_WEIGHT", cell, "nobody") == VALUE_ERROR
    book.Sheets.Item("Settings").put("B7", stand_in.NA)
    message, mark = excel.formula("KELLY_ALLOC", cell)[0]
    assert (message.startswith("Settings!B7: Max weight is the error #N/A"), mark) == (True, VALUE_ERROR)


@pytest.mark.parametrize("with_ranges", [False, True])
def test_the_formulas_follow_a_pasted_export_and_a_stocks_cell(excel, tmp_path, monkeypatch, with_ranges):
    settings = [["Setting", "Value"], ["Holdings sheet", "Holdings"], ["Max turnover", 0]]
    export = [["Symbol", "Qty", "Price", "Value"], ["ALDR", 10, 10, 100], ["Cash", None, None, 300]]
    sheets = {"Companies": [["Company", *WIDE[0][2:]], ["?", 5, 20]], "Settings": settings, "Holdings": export}
    book = excel.app.open(write_book(tmp_path / "book.xlsx", sheets | {"Report": []}))
    book.Sheets.Item("Companies").put("A2", VALUE_ERROR)
    monkeypatch.setattr(stand_in.Range, "Text", "ALDER (XNYS:ALDR)")
    companies, limits, holdings = (book.Sheets.Item(name).Range("A:Z") for name in sheets)
    ranges = [companies, vba.MISSING, limits, *[vba.MISSING] * 3, holdings] * with_ranges

    def found():
        return weights(excel.formula("KELLY_ALLOC", book.Sheets.Item("Report").Range("A1"), *ranges)[:2])

    assert found() == pytest.approx({"ALDER": 0.25})
    book.Sheets.Item("Holdings").put("D3", 400.0)
    assert found() == pytest.approx({"ALDER": 0.2})
    monkeypatch.setattr(stand_in.Range, "Text", "ALDER FOODS (XNYS:ALDR)")
    assert found() == pytest.approx({"ALDER FOODS": 0.2})


@pytest.mark.parametrize("is_german", [False, True])
@pytest.mark.parametrize("sheets", [(), ("Companies", "Scenarios", "Settings")])
def test_thirty_cells_cost_little_more_than_one_and_never_show_an_old_answer(
    excel, template, monkeypatch, sheets, is_german
):
    monkeypatch.setattr(stand_in, "is_german", is_german)
    book = excel.app.open(template)
    guide, ranges = book.Sheets.Item("Guide"), [book.Sheets.Item(name).Range("A:Z") for name in sheets]
    guide.put("G1", "B")

    def weight(row=1):
        return excel.formula("KELLY_WEIGHT", guide.Range(f"H{row}"), guide.Range("G1"), *ranges)

    book.Sheets.Item("Settings").put(
        "B19", 1000.0 + len(sheets) + 10 * is_german
    )  # Portfolio value, so that this input is new
    stand_in.calls.clear()
    found, of_one = [weight()], stand_in.calls.total()
    found += map(weight, range(2, 31))
    assert found == pytest.approx([PAPER_OPTIMUM["B"]] * 30, abs=1e-8)
    assert 0 < stand_in.calls.total() <= 3 * of_one
    book.Sheets.Item("Settings").put("B13", 0.3)  # Co-movement
    assert weight() == pytest.approx(0.0047802, abs=1e-7)
    book.Sheets.Item("Companies").formats[6, 4] = "0%"  # a market cap shown as a percentage
    assert weight() == VALUE_ERROR
    book.Sheets.Item("Companies").formats[6, 4] = "0"
    assert weight() == pytest.approx(0.0047802, abs=1e-7)
    book.Sheets.Item("Companies").put("A99", "Newcomer")
    book.Sheets.Item("Companies").put("D99", 5.0)
    assert weight() == VALUE_ERROR


@pytest.mark.parametrize("home", ["Ideas", "Sector view", "Statement", "Inputs", "Sheet2"])
def test_a_bare_formula_reads_neither_itself_nor_what_follows_from_it(excel, tmp_path, home):
    book = excel.app.open(write_book(tmp_path / "wide.xlsx", {home: [], "Report": []} | {"Ideas": WIDE}))
    sheet, report = book.Sheets.Item(home), book.Sheets.Item("Report")
    sheet.put("H1", "Company", "=KELLY_ALLOC()")
    for address, value in {"I1": "Weight", "H2": "Łódź", "I2": 0.5}.items():
        sheet.put(address, value)
        sheet.spilt.add(sheet.Range(address).box[:2])
    sheet.put("E2", 0.5, "=KELLY_WEIGHT(A2)")
    sheet.put("F2", 500.0, "=E2*1000")
    report.put("A1", 0.5, f"='{home}'!I2")
    assert weights(excel.formula("KELLY_ALLOC", sheet.Range("H1"))) == pytest.approx({"Łódź": 0.5})
    for where, places in ((sheet, [(1, 8), (1, 9), (2, 8), (2, 9), (2, 5), (2, 6)]), (report, [(1, 1)])):
        assert not any(was_read(where, *place) for place in places)


def assert_filling_down_reads_no_formulas_cell(excel, template):
    sheet = excel.app.open(template).Sheets.Item("Companies")
    for filled in (range(5, 6), range(5, 10)):
        for row in filled:
            sheet.put(f"N{row}", None, f"=KELLY_WEIGHT(A{row})")
        sheet.looked_at.clear()
        found = [excel.formula("KELLY_WEIGHT", sheet.Range(f"N{row}"), sheet.Range(f"A{row}")) for row in filled[::-1]]
        assert found[::-1] == pytest.approx(list(PAPER_OPTIMUM.values())[: len(filled)], abs=1e-8)
        assert not any(was_read(sheet, row, 14) for row in filled)


def test_a_formula_that_is_filled_down_does_not_read_its_own_cell(excel, template):
    assert_filling_down_reads_no_formulas_cell(excel, template)


def test_a_new_formula_beyond_the_used_cells_is_seen_before_what_follows_from_it_is_read(excel, tmp_path):
    sheet = excel.app.open(write_book(tmp_path / "beyond.xlsx", {"Ideas": WIDE})).Sheets.Item(1)
    sheet.put("F2", 0.0, "=K2*1000")
    assert excel.formula("KELLY_WEIGHT", sheet.Range("K2"), "Cash") == pytest.approx(0.5)
    sheet.put("K2", None, '=KELLY_WEIGHT("Cash")')
    sheet.looked_at.clear()
    assert excel.formula("KELLY_WEIGHT", sheet.Range("K2"), "Cash") == pytest.approx(0.5)
    assert not was_read(sheet, 2, 6)


@pytest.mark.parametrize("release", ["format-1", "format-2"])
def test_the_macros_of_a_release_still_answer(add_in, template, release):
    macros = Macros(add_in, stand_in.Application(), release=release)
    try:
        if release == "format-1":  # it hands xlwings its workbook
            macros.this_workbook = macros.app.open(template)
            macros.app.Workbooks.items.clear()
        assert_filling_down_reads_no_formulas_cell(macros, template)
        book = macros.app.ActiveWorkbook
        ranges = [book.Sheets.Item(name).Range("A:L") for name in ("Companies", "Scenarios", "Settings")]
        for co_movement, expected in ((0.0, PAPER_OPTIMUM["B"]), (0.0, PAPER_OPTIMUM["B"]), (0.3, 0.0047802)):
            book.Sheets.Item("Settings").put("B13", co_movement)
            found = macros.formula("KELLY_WEIGHT", book.Sheets.Item(1).Range("H1"), "B", *ranges)
            assert found == pytest.approx(expected, abs=1e-7)
    finally:
        macros.stop_server()


@pytest.mark.parametrize("formula", ["KELLY_ALLOC", "KELLY_STATS", "KELLY_WEIGHT"])
def test_a_formula_with_ranges_asks_to_be_called_at_every_recalculation(excel, tmp_path, formula):
    sheet = excel.app.open(write_book(tmp_path / "wide.xlsx", {"Ideas": WIDE})).Sheets.Item(1)
    excel.app.is_volatile = False
    excel.formula(formula, sheet.Range("H1"), *["Cash"] * (formula == "KELLY_WEIGHT"), sheet.Range("A1:D2"))
    assert excel.app.is_volatile


def test_one_formulas_failure_does_not_pause_the_others(fresh, tmp_path):
    sheet = fresh.app.open(write_book(tmp_path / "wide.xlsx", {"Ideas": WIDE})).Sheets.Item(1)
    cell, table = sheet.Range("H1"), sheet.Range("A1:D2")
    unreadable = type("Range", (stand_in.Range,), {"Value": property(lambda self: {}["value"])})
    company = unreadable(Worksheet=sheet, box=(2, 1, 2, 1))
    assert fresh.formula("KELLY_WEIGHT", cell, company, table) == VALUE_ERROR
    assert fresh.formula("KELLY_WEIGHT", cell, "Cash", table) == pytest.approx(0.5)


def test_a_long_note_neither_stops_a_formula_nor_hides_the_input_under_a_spill(excel, tmp_path):
    rows = [[], [], [], *WIDE]
    sheet = excel.app.open(write_book(tmp_path / "note.xlsx", {"Ideas": rows})).Sheets.Item(1)
    sheet.put("A1", None, "=KELLY_STATS()")
    sheet.put("E4", "Notes")
    sheet.put("E5", "=" + "long " * 2000)
    assert excel.formula("KELLY_WEIGHT", sheet.Range("H1"), "Łódź") == pytest.approx(0.5)
    assert not was_read(sheet, 1, 1)


def test_in_a_blank_workbook_the_formula_says_what_is_missing(excel, tmp_path):
    sheet = excel.app.open(write_book(tmp_path / "blank.xlsx", {"Sheet1": []})).Sheets.Item(1)
    sheet.put("A1", None, "=KELLY_ALLOC()")
    assert "there is no sheet Companies" in excel.formula("KELLY_ALLOC", sheet.Range("A1"))[0][0]
    assert sheet.looked_at == []


def test_neither_a_sheet_of_code_nor_a_file_in_the_current_folder_is_run(fresh, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("random", "numpy"):
        (tmp_path / f"{name}.py").write_text("open('ran', 'w')")
    new_file(path := tmp_path / "own.xlsm")
    book = fresh.this_workbook = fresh.app.open(path)
    fresh.app.add_sheet(book, "notes.py").put("A1", "my notes")
    assert ["A", 0.3] in fresh.formula("KELLY_ALLOC", book.Sheets.Item(1).Range("H1"))
    assert not (tmp_path / "ran").exists()


def test_a_failed_start_is_reported_once_and_its_console_does_not_outlive_it(fresh, template, tmp_path, monkeypatch):
    (tmp_path / "xlwings.py").write_text("raise ImportError")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    cell = fresh.app.open(template).Sheets.Item(1).Range("H1")
    found = [fresh.formula("KELLY_ALLOC", cell)[0] for _ in range(30)]
    assert all("charlie-xl doctor" in message and mark == VALUE_ERROR for message, mark in found)
    (command,) = fresh.host.starts
    assert subprocess.run(command, stdin=subprocess.PIPE, capture_output=True).returncode == 1
    assert " /C " in command
    fresh.host.starts.clear()


def test_the_buttons_from_their_callbacks(add_in, template):
    macros = Macros(add_in, stand_in.Application())
    book = macros.app.open(template)
    windows = stand_in.Windows(macros.app)
    try:
        assert "No problems. Companies included: 5" in macros.press("CharlieAddInCheck")[0]
        assert "Expected gain: 77.93%" in macros.press("CharlieAddInAnalyze")[0]
        book.Sheets.Item("Settings").put("B13", 0.3)
        refused = macros.press("CharlieAddInOptimize")[0].splitlines()
        # The stand-in has no charts and no widths of columns.
        assert all(
            line.startswith(("The numbers were written", "the charts", "the layout")) for line in refused if line
        )
        assert book.Sheets.Item("Allocation").values[34, 3] == pytest.approx(0.0047802, abs=1e-7)
        book.Sheets.Item("Settings").put("B7", stand_in.NA)
        assert macros.press("CharlieAddInCheck")[0].startswith("Settings!B7")
        assert macros.app.selected == "Settings!$B$7:$B$7"
        assert "saved as" in macros.press("CharlieAddInNew")[0]
        assert macros.app.ActiveWorkbook.Name == "Portfolio 2.xlsx"  # Excel cannot open two of one name
    finally:
        windows.close()


def test_the_doctors_button_reports_a_refusal_with_no_popup(add_in, tmp_path):
    new_file(path := tmp_path / "charlie-xl-doctor-1.xlsm")
    macros = Macros(path, stand_in.Application())
    book = macros.this_workbook = macros.app.open(path)
    windows = stand_in.Windows(macros.app)
    try:
        passed = from_vba(macros.interpreter.run("CharlieRehearse", []))
    finally:
        windows.close()
    assert (passed, macros.host.boxes) == (False, [])
    # The stand-in has no charts.
    assert "Excel refused" in book.Sheets.Item("Error").values[1, 1]


def test_the_doctor_enters_an_array_formula_where_excel_cannot_spill(template):
    sheet = stand_in.Application().open(template).Sheets.Item("Companies")
    cells = sheet.Range("R4:S10")
    wrapped = xw._xlwindows.COMRetryObjectWrapper(xw._xlwindows.Dispatch(stand_in.to_com(cells)))
    smoke_test.enter_array(xw.Range(impl=xw._xlwindows.Range(xl=wrapped)), "=KELLY_ALLOC()")
    assert cells.FormulaArray == "=KELLY_ALLOC()"


WATCHED = """
import sys
def watch(event, details):
    if event in ("subprocess.Popen", "os.startfile"):
        print(event, details[event != "os.startfile"], flush=True)
        raise SystemExit
sys.addaudithook(watch)
import xlwings.utils
"""


def watched(code, *words):
    """What a Python started as by any release's macros would go on to start. Nothing is let run."""
    return subprocess.run([sys.executable, "-c", WATCHED + code, *words], capture_output=True, text=True).stdout


def test_no_excel_is_ever_ended():
    assert "tasklist" in watched("")  # xlwings alone looks for one to end
    assert watched("import charlie_xl.excel.functions") == watched("import charlie_xl.excel.buttons") == ""


def test_new_portfolio_with_no_workbook_open(add_in):
    app = stand_in.Application()
    windows = stand_in.Windows(app, with_workbook=False)
    started = watched("import charlie_xl.excel.buttons as b; b.new_portfolio()", f"--hwnd={app.Hwnd}")
    windows.close()
    (line,) = started.splitlines()
    name = line.rpartition("\\")[2]
    assert line.startswith("os.startfile")
    assert "Alder Foods" in optimize_file(Path.home() / "Documents" / name, dry_run=True).weights


def test_redirected_output_keeps_its_letters_and_a_wildcard_may_match_nothing(tmp_path):
    assert "Łódź" in charlie("optimize", write_book(tmp_path / "wide.xlsx", {"Ideas": WIDE}))[1]
    assert "no file matches" in charlie("optimize", tmp_path / "*.csv")[1]


def test_doctor_tries_excel_or_says_that_it_cannot_start_it(add_in):
    status, report = charlie("doctor", "--excel")
    assert "Traceback" not in report
    assert "Excel could not be started" in report if status else "Optimize writes the headless answer" in report
