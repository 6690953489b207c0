"""The journal under both writers in turn, with the investor's edits in LibreOffice between them, and runs cut short."""

import random
from collections import Counter
from contextlib import suppress

import pytest

from charlie_xl import optimize_file
from charlie_xl.excel import buttons, live_add, live_read
from charlie_xl.journal.rows import JOURNAL, Row
from charlie_xl.reading.cells.times import FIRST_DAY

from ..support import engine
from ..support.books import assert_same_cells, cells_of
from ..support.bridge import connected
from ..support.journals import COMPANIES, Diary, day, fill_journal, journal_of, messages

AS_OF = "B6"
OURS = {column.label for column in JOURNAL.columns} - {"Date", "Company", "Split", "Note"}


class Killed(BaseException):
    pass


def diary_at(path, weeks=0):
    diary = Diary(path, settings={"As of": day(0).isoformat()})
    if weeks:
        days = [day(-7 * week) for week in range(weeks, 0, -1)]
        rows = [
            Row(one, name, cells["Ticker"], cells["Price"] * (1 + at / 700), 5, 50, 500, 1, 10, 0.1, 0.2, 1e4)
            for at, one in enumerate(days)
            for name, cells in COMPANIES.items()
        ]
        fill_journal(path, rows)
    return diary


def move_on(book, days, price):
    book.cell("Settings", AS_OF).String = day(days).isoformat()
    book.cell("Companies", "C2").Value = price


def press_until(writes, book, monkeypatch):
    """Optimize, which dies before its write of that number, as if Python had been killed."""
    plain, stop = engine.Range.raw_value, book.app.writes + writes

    def write(cells, rows):
        if book.app.writes == stop:
            raise Killed
        plain.fset(cells, rows)

    with monkeypatch.context() as patch, suppress(Killed):
        patch.setattr(engine.Range, "raw_value", plain.setter(write))
        buttons.optimize()


def edit(book, office, rng):
    """One of each thing that the investor may do, by chance."""
    sheet = book.document.Sheets.getByName("Journal")

    def table():
        cursor = sheet.createCursor()
        cursor.gotoEndOfUsedArea(False)
        return sheet.getCellRangeByPosition(0, 3, cursor.RangeAddress.EndColumn, cursor.RangeAddress.EndRow)

    def put(row, label, value):
        cell = sheet.getCellByPosition(table().DataArray[0].index(label), row)
        setattr(cell, "String" if isinstance(value, str) else "Value", value)

    last = table().RangeAddress.EndRow
    put(rng.choice([last, rng.randint(4, last)]), "Note", rng.choice(["=not a formula", "R&D <é>", "0700"]))
    if rng.random() < 0.5:
        sheet.Columns.insertByIndex(column := rng.randint(1, 12), 1)
        sheet.getCellByPosition(column, 3).String = f"Mine {rng.random()}"
        sheet.getCellByPosition(column, last).Formula = f"=6*{rng.randint(1, 9)}"
    if rng.random() < 0.5 and last > 5:
        sheet.Rows.removeByIndex(rng.randint(4, last - 1), 1)
        last -= 1
    if rng.random() < 0.5:
        typed = {"Date": (day(-rng.randint(900, 9000)) - FIRST_DAY).days, "Company": "Old", "Price": 3}
        for label, value in (typed | {"Expected value": 4}).items():
            put(last + 1, label, value)
    if rng.random() < 0.6:
        field = office.uno.createUnoStruct("com.sun.star.table.TableSortField")
        field.Field, field.IsAscending = table().DataArray[0].index(rng.choice(["Company", "Date"])), rng.random() < 0.5
        fields = office.uno.Any("[]com.sun.star.table.TableSortField", (field,))
        office.uno.invoke(table(), "sort", (office._options(SortFields=fields, ContainsHeader=True),))


def assert_nothing_lost(before, after, today):
    """Every row is in its place with every cell, but for our own cells of this day."""

    def lasting(row):
        cells = {key: cell for key, cell in row.items() if row.get("Date") != today or key not in OURS}
        return {key: pytest.approx(cell, rel=1e-14) if isinstance(cell, float) else cell for key, cell in cells.items()}

    for old, new in zip(before, after[: len(before)], strict=True):
        assert {key: cell for key, cell in new.items() if old.get("Date") != today or key not in OURS} == lasting(old)


@pytest.mark.parametrize("seed", range(6))
def test_no_cell_is_lost(seed, office, windows, tmp_path, monkeypatch):
    rng, is_mac, days = random.Random(seed), seed % 3 == 2, 0
    for module in (live_add, live_read):
        monkeypatch.setattr(module, "ON_MAC", is_mac)
    path = diary_at(tmp_path / "0.xlsx", weeks=120 * (seed % 3 == 0)).path
    optimize_file(path)
    for step in range(1, 5):
        days += rng.choice([0, 7])
        with connected(office, windows, path, mac=is_mac) as book:
            book.app.typed_cells = seed == 1
            edit(book, office, rng)
            move_on(book, days, price := rng.uniform(36, 44))
            office.save_as(book.document, path := tmp_path / f"{step}.xlsx")
            before = journal_of(path)
            if (step + seed) % 2:
                press_until(rng.randrange(3), book, monkeypatch)
                office.save_as(book.document, path)
                assert_nothing_lost(before, journal_of(path), day(days))
                buttons.optimize()
                assert book.app.alerts == []
                office.save_as(book.document, path)
        if not (step + seed) % 2:
            assert messages(optimize_file(path), "journal_not_kept") == []
        assert_nothing_lost(before, after := journal_of(path), day(days))
        todays = [row for row in after if row.get("Date") == day(days) and "Target weight" in row]
        assert Counter(row["Company"] for row in todays) == Counter(list(COMPANIES))
        assert [row["Price"] for row in todays if row["Company"] == "Alder"] == [pytest.approx(price)]


def test_the_button_starts_a_journal_and_writes_what_the_command_writes(office, windows, tmp_path):
    diary = diary_at(tmp_path / "command.xlsx")
    with connected(office, windows, diary.path) as book:
        book.app.typed_cells = True
        for days, price in ((0, 40), (30, 44), (60, 43), (60, 47)):
            move_on(book, days, price)
            buttons.optimize()
        assert book.app.alerts == []
        office.save_as(book.document, by_button := tmp_path / "button.xlsx")
        move_on(book, 90, 23)
        writes = book.app.writes
        buttons.analyze()
        buttons.check()
        assert (book.app.writes, ["like a split" in alert for alert in book.app.alerts]) == (writes, [True, True])
        assert [book.cell("Journal", at).String for at in ("J5", "J13")] == ["40.0%", "18.7%"]
    for days, price in ((0, 40), (30, 44), (60, 47)):
        diary.run(days, Alder={"Price": price})
    numbers = [[pytest.approx(list(row.values())[3:]) for row in journal_of(path)] for path in (by_button, diary.path)]
    assert [one.expected for one in numbers[0]] == numbers[1]
    assert [row["Date"] for row in journal_of(by_button)] == [day(days) for days in (0, 30, 60) for _ in range(3)]
    assert len(cells_of(by_button, "Track record")) > 50
    for sheet in ("Track record", "Trades"):
        assert_same_cells(by_button, diary.path, sheet)
    assert optimize_file(by_button, as_of=day(90)).track_record["end"] == day(90).isoformat()


def test_the_journal_never_lights_the_red_line(office, windows, tmp_path):
    def one_sheet(book):
        sheet = book.add_worksheet("Damson")
        for at, row in enumerate([["Price", 10], [], ["Scenario", "Value"], ["Bear", 5], ["Base", 12], ["Bull", 30]]):
            sheet.write_row(at, 0, row)
        book.add_worksheet("Columns").write_row(0, 0, ["Your header", "Means"])
        book.get_worksheet_by_name("Columns").write_row(1, 0, ["Damson", "Use"])

    diary = Diary(tmp_path / "book.xlsx", more=one_sheet)
    assert "Damson" in diary.run(0).weights
    with connected(office, windows, diary.path) as book:

        def lines():
            book.document.calculateAll()
            hints = {row[0] for row in book.cell("Allocation", "A1:A40").DataArray}
            return {book.cell(sheet, "B3").String for sheet in ("Allocation", "Track record")} | hints

        edit(book, office, random.Random(1))
        assert lines() == {""}
        book.cell("Companies", "C2").Value = 41
        assert "" not in (book.cell("Track record", "B3").String, max(lines()))
