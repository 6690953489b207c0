"""The question in Check inputs, in LibreOffice, beside the command `confirm`."""

import openpyxl
import pytest

from charlie_xl.excel import buttons

from ..cli.test_confirm import GUESSED, UNKNOWN
from ..support.books import cells_of, write_book
from ..support.bridge import connected

OWN = [["Your header", "Means"], ["Now", "Price"], ["=EPS"]]


@pytest.mark.parametrize(
    "sheets",
    [{"Ideas": GUESSED}, {"Ideas": GUESSED, "Columns": OWN}, {"Ideas": GUESSED, "Columns": []}, {"I": UNKNOWN}],
)
def test_yes_writes_what_the_command_writes_and_is_not_asked_again(sheets, office, windows, command, tmp_path):
    path = write_book(tmp_path / "mine.xlsx", sheets)
    with connected(office, windows, path) as book:
        buttons.check()
        assert (len(book.app.alerts), "the sheet Columns" in book.app.alerts[0], book.app.writes) == (1, True, 0)
        book.app.answer = "yes"
        buttons.check()
        assert book.app.alerts[2].startswith("Wrote ")
        assert "refused" not in book.app.alerts[2]
        assert book.document.CurrentController.ActiveSheet.Name == "Columns"
        writes = book.app.writes
        buttons.check()
        assert (len(book.app.alerts), book.app.writes) == (4, writes)
        office.save_as(book.document, by_button := tmp_path / "button.xlsx")
    command("confirm", path)
    assert cells_of(by_button, "Columns") == cells_of(path, "Columns")
    first, second = (openpyxl.load_workbook(one)["Columns"] for one in (by_button, path))
    assert first.tables.items() == second.tables.items()
    for sheet in (first, second):
        assert [rule.type for rule in sheet.data_validations.dataValidation if "B5" in rule.sqref] == ["list"]


def test_our_own_workbook_is_never_asked_about_even_with_a_mistyped_number(live):
    live.app.answer = "yes"
    live.macro("Click", "CharlieCheck")
    live.cell("Scenarios", "D7").String = "6o%"
    live.macro("Click", "CharlieCheck")
    assert (len(live.app.alerts), "6o%" in live.app.alerts[1], live.app.writes) == (2, True, 0)


def test_a_protected_workbook_gets_a_message(office, windows, tmp_path):
    with connected(office, windows, write_book(tmp_path / "mine.xlsx", {"Ideas": GUESSED})) as book:
        book.document.protect("")
        book.app.answer = "yes"
        buttons.check()
        assert ("Protect Workbook" in book.app.alerts[1], book.app.writes) == (True, 0)
