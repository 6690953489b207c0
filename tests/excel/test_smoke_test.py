"""`doctor --excel`, with LibreOffice in Excel's place. It cannot show an error value, or load an add-in."""

import threading
from contextlib import ExitStack
from pathlib import Path
from types import SimpleNamespace

import pytest
import xlwings as xw

from charlie_xl import CharlieError
from charlie_xl.excel import buttons
from charlie_xl.excel.setup.doctor import Check
from charlie_xl.excel.setup.machine import Machine
from charlie_xl.excel.setup.smoke_test import Mismatch, SmokeTest, in_time

from ..support import engine
from ..support.bridge import connected, runnable_copy


@pytest.fixture
def smoke_test(office, windows, tmp_path, monkeypatch):
    with ExitStack() as stack:
        now = SimpleNamespace(book=None, stack=None, quit=False, others=[])

        def open_book(path, **options):
            (folder := tmp_path / "running").mkdir(exist_ok=True)
            copy = runnable_copy(path, folder / Path(path).name) if not now.book else Path(path)
            now.stack = stack.enter_context(ExitStack())
            now.book = now.stack.enter_context(connected(office, windows, copy))
            now.path = Path(path)
            return xw.apps.active.books.active

        def save(book, *options):
            office.save_as(book.uno, now.path, "Calc MS Excel 2007 VBA XML")

        class Books(list):
            open = staticmethod(open_book)

        monkeypatch.setattr(engine.Book, "save", save, raising=False)
        monkeypatch.setattr(engine.Book, "close", lambda book: now.stack.close(), raising=False)
        monkeypatch.setattr(xw.Book, "save", lambda book: book.impl.save())
        monkeypatch.setattr(xw.Book, "macro", lambda book, name: lambda: now.book.macro(name, module="CharlieXL"))
        app = SimpleNamespace(
            books=Books(),
            version="0",
            calculate=lambda: now.book.document.calculateAll(),
            quit=lambda: setattr(now, "quit", True),
        )
        yield SmokeTest(app, Machine("win32", tmp_path, tmp_path, tmp_path / "python", "cp1252"), tmp_path), now


def troubles(smoke_test):
    return [check.text for check in smoke_test.checks() if check.fix]


def test_every_step_that_libreoffice_can_take_passes(smoke_test):
    error_value, add_in = troubles(smoke_test[0])
    assert "'Settings!B7: Max weight is the error #N/A" in error_value
    assert "'Error 2015'" in error_value
    assert add_in.startswith("Not so: the add-in loads")


def test_a_wrong_answer_from_excel_is_reported(smoke_test, monkeypatch):
    monkeypatch.setattr("charlie_xl.excel.buttons.write_pages", lambda book, pages: [])
    assert any("optimize writes the headless answer" in text and "Mismatch" in text for text in troubles(smoke_test[0]))


@pytest.mark.parametrize("said", ["", "Traceback\n  ...\nExcel refused: the formats of Risk\n"])
def test_right_numbers_do_not_hide_a_failure_of_the_button(smoke_test, monkeypatch, said):
    trial, now = smoke_test
    trial._open()
    trial._edit()
    trial._optimize()
    if said:
        now.book.document.Sheets.insertNewByName("Error", 0)
        now.book.cell("Error", "A1").String = said
    # On a Mac the macro returns before Python has run.
    monkeypatch.setattr(xw.Book, "macro", lambda book, name: lambda: bool(said))
    with pytest.raises(Mismatch, match="^Excel refused: the formats of Risk$" if said else "could not run Python"):
        trial._optimize()


def test_an_error_value_is_not_a_lit_red_line(smoke_test, monkeypatch):
    trial, shown = smoke_test[0], iter([None, engine.COM_ERRORS["#VALUE!"]])
    trial._open()
    monkeypatch.setattr(trial, "_red_line", lambda: next(shown))
    with pytest.raises(Mismatch):
        trial._edit()


def test_the_button_asks_only_its_own_excel_and_fails_without_the_scratch_workbook(monkeypatch):
    class Busy:
        books = property(lambda self: pytest.fail("the user's own Excel was asked"))

    ours = SimpleNamespace(books=[SimpleNamespace(name="Portfolio.xlsx")])
    monkeypatch.setattr(buttons, "xw", SimpleNamespace(apps=[Busy(), ours]))
    monkeypatch.setattr(buttons, "_pressed_in", lambda: ours)
    monkeypatch.setattr(buttons, "ON_MAC", False)
    with pytest.raises(CharlieError, match="scratch workbook"):
        buttons.rehearse()


def test_a_step_that_hangs_ends_the_report_and_excel_is_still_left_if_it_answers_later():
    answered, left = threading.Event(), threading.Event()

    def steps():
        try:
            yield Check("first")
            answered.wait(60)
            yield Check("late")
        finally:
            left.set()

    first, last = in_time(steps(), 1)
    answered.set()
    assert (first, "has not answered" in last.text, bool(last.fix)) == (Check("first"), True, True)
    assert left.wait(60)


def test_a_trial_that_breaks_off_is_no_pass():
    (check,) = in_time((Check(str(1 / number)) for number in [0]), 60)
    assert ("ZeroDivisionError" in check.text, bool(check.fix)) == (True, True)


@pytest.mark.parametrize("theirs", [[], ["a workbook that the user opened meanwhile"]])
def test_it_quits_its_own_excel_only_if_nothing_else_is_open_in_it(smoke_test, theirs):
    trial, now = smoke_test
    trial.app.books += theirs
    trial.leave()
    assert now.quit == (not theirs)
