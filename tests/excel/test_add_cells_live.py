"""Text typed on a user's sheet in an open workbook, in LibreOffice, beside the same in the file."""

import pytest
import xlwings as xw

from charlie_xl import InputError
from charlie_xl.excel import live_add, live_read

from ..files.test_add_cells import LINE, OBSTACLES, add, with_columns
from ..support.bridge import connected
from ..support.used_sheets import assert_added_and_nothing_lost, contents_of, used_sheet


def without_looks(contents):
    """LibreOffice, unlike Excel, does not carry formats down when a table grows."""
    return {key: value for key, value in contents.items() if key[0] != "italic"}


@pytest.mark.parametrize("seed", range(12))
def test_both_writers_give_the_same_sheet_and_lose_nothing(seed, office, windows, tmp_path, monkeypatch):
    for module in (live_add, live_read):
        monkeypatch.setattr(module, "ON_MAC", seed % 3 == 0)
    used = used_sheet(path := tmp_path / "used.xlsx", seed)
    with connected(office, windows, path, mac=seed % 3 == 0) as book:
        office.save_as(book.document, before := tmp_path / "before.xlsx")
        assert live_add.add_cells(xw.books.active, used.addition) == []
        office.save_as(book.document, after := tmp_path / "after.xlsx")
    assert_added_and_nothing_lost(contents_of(before), contents_of(after), used)
    with office.opened(add(path, used.addition)) as document:
        office.save_as(document, by_file := tmp_path / "file.xlsx")
    assert without_looks(contents_of(by_file)) == without_looks(contents_of(after))


@pytest.mark.parametrize("message", OBSTACLES)
def test_nothing_is_overwritten(message, office, windows, tmp_path):
    with connected(office, windows, with_columns(tmp_path / "a.xlsx", OBSTACLES[message])) as book:
        with pytest.raises(InputError, match=message):
            live_add.add_cells(xw.books.active, LINE)
        assert book.app.writes == 0
