"""What a run adds to the journal, through the command, and what it leaves alone."""

import io
import json
import re
from datetime import date

import openpyxl
import pytest

from charlie_xl import InputError, optimize_file
from charlie_xl.files.xlsx.add_cells import add_cells
from charlie_xl.files.xlsx.package import Package
from charlie_xl.files.xlsx.stream import plain_rows, stretches
from charlie_xl.files.xlsx.workbook import Workbook
from charlie_xl.journal.rows import Row
from charlie_xl.report.addition import Addition

from ..support.books import cells_of, parts_of, row_of, substitute
from ..support.journals import Diary, codes, day, fill_journal, journal_of, messages
from ..support.tools import ROOT, validator_errors


@pytest.fixture
def diary(tmp_path):
    return Diary(tmp_path / "book.xlsx")


def test_a_run_adds_a_row_for_each_company_and_no_weight_depends_on_it(diary):
    first = diary.run(0, Alder={"Horizon": 3})
    assert (first.track_record, len(rows := journal_of(diary.path))) == (None, 3)
    assert rows[0] == {
        **{"Date": day(0), "Company": "Alder", "Ticker": "AL", "Price": 40, "Horizon (years)": 3},
        **{"Lowest value": 25, "Expected value": 53.75, "Highest value": 80, "Shares held": 100},
        **{"Weight held": 0.4, "Target weight": first.weights["Alder"], "Capital": 10_000},
    }
    second = diary.run(30, Alder={"Price": 44})
    assert journal_of(diary.path)[:3] == rows
    gains = {"held": 0.04, "target": 0.1 * first.weights["Alder"], "equal_weights": 0.1 / 3}
    assert second.track_record["returns"] == pytest.approx(gains)
    assert row_of(diary.path, "Track record", "Equal weights") == pytest.approx([0.1 / 3])
    assert second.weights == optimize_file(diary.path, dry_run=True, keep_journal=False).weights
    assert openpyxl.load_workbook(diary.path)["Journal"].tables["Journal"].ref == "A4:N10"
    assert validator_errors(diary.path) == []


def test_without_as_of_it_is_dated_today(diary):
    before = date.today()
    optimize_file(diary.path)
    assert before <= journal_of(diary.path)[0]["Date"] <= date.today()


def test_a_later_run_on_the_same_day_updates_only_our_cells(diary):
    diary.run(0)
    for company, label, value in [("Alder", "Note", "mine"), ("Alder", "Split", 1), ("Birch", "Capital", "=5*2000")]:
        diary.set(company, 0, label, value)
    substitute(diary.path, "xl/worksheets/sheet3.xml", rb"2000</f><v ?/?>(</v>)?", b"2000</f><v>10000</v>")
    result = diary.run(0, Alder={"Price": 41, "Shares held": None}, Cedar=None)
    alder, birch, cedar = journal_of(diary.path)
    assert (alder["Price"], alder["Note"], alder["Split"], "Shares held" in alder) == (41, "mine", 1, False)
    assert (birch["Capital"], birch["Target weight"]) == ("=5*2000", pytest.approx(result.weights["Birch"]))
    assert (cedar["Price"], {"Weight held", "Target weight"} & set(cedar)) == (10, set())
    assert "replaced that day's prices" in messages(result, "journal_day_replaced")[0]


def test_the_same_run_again_leaves_the_sheet_as_it_was(diary):
    diary.run(0)
    before = parts_of(diary.path)
    assert messages(diary.run(0), "journal_day_replaced") == []
    after = parts_of(diary.path)
    assert [after[part] == before[part] for part in ("xl/worksheets/sheet3.xml", "xl/styles.xml")] == [True, True]


def test_a_row_typed_for_the_day_of_a_run_is_not_typed_over(diary):
    diary.run(0)
    diary.edit(lambda sheet: sheet.append([day(30), "Alder", None, 39, 1, 2, 3]))
    typed = journal_of(diary.path)[3]
    results = [diary.run(30) for _ in range(2)]
    assert (journal_of(diary.path)[3], len(journal_of(diary.path))) == (typed, 7)
    assert (results[1].track_record["returns"]["held"], messages(results[1], "journal_row")) == (0, [])


def test_only_optimize_records_and_a_copy_alone_gets_the_rows(diary, command, tmp_path):
    diary.run(0)
    diary.type(Alder={"Price": 20})
    before, flags = diary.path.read_bytes(), (diary.path, "--as-of", day(30))
    dry = json.loads(command("optimize", *flags, "--dry-run", "--json")[1])
    assert "like a split" in command("check", *flags)[1]
    analysed = tmp_path / "analysed.xlsx"
    assert command("analyze", *flags, "-o", analysed)[0] == 0
    real = json.loads(command("optimize", *flags, "--json", "-o", copy := tmp_path / "copy.xlsx")[1])
    assert (diary.path.read_bytes() == before, len(journal_of(analysed)), len(journal_of(copy))) == (True, 3, 6)
    assert (dry["track_record"], dry["review"]) == (real["track_record"], real["review"])


def test_a_csv_gets_its_journal_in_the_copy(command, tmp_path):
    (path := tmp_path / "ideas.csv").write_text("Company,Bear return,Bull return\n=A1,-50%,90%\n")
    flags = ("--keep-journal", "yes", "--default-probabilities", "50/50")
    copy = tmp_path / "ideas.xlsx"
    assert command("optimize", path, *flags, "-o", copy)[0] == 0
    assert [(row["Company"], "Price" in row) for row in journal_of(copy)] == [("=A1", False)]
    record = optimize_file(copy, as_of="2099-01-01").track_record
    assert [gap["reason"] for gap in record["counted_as_cash"]] == ["no_price"]


@pytest.mark.parametrize("has_note", [True, False])
def test_it_is_never_input(has_note, diary, command):
    diary.run(0)
    diary.edit(lambda sheet: sheet.parent.copy_worksheet(sheet))
    if not has_note:
        diary.edit(lambda sheet: sheet.delete_rows(1, 3))
    diary.edit(lambda sheet: setattr(sheet, "title", "Ideas"), "Companies")
    result = diary.run(30)
    assert [table["sheet"] for table in result.read_as] == ["Ideas", "Settings"]
    assert [w.message for w in result.warnings if "Journal" in w.message or "Track" in w.message] == []
    assert len(journal_of(diary.path)) == 6
    command("confirm", diary.path)
    assert not any("Journal" in str(cell) or "Track" in str(cell) for cell in cells_of(diary.path, "Columns").values())


def test_turned_off_it_is_left_as_it_is_with_a_warning(diary):
    diary.run(0)
    result = diary.run(30, {"keep_journal": False}, Alder={"Price": 4})
    assert "set Keep journal to yes" in messages(result, "journal_off")[0]
    assert (len(journal_of(diary.path)), result.track_record, "likely_split" in codes(result)) == (3, None, False)


def test_a_users_own_sheets_of_those_names_are_left_alone(tmp_path):
    def fill(book):
        for name in ("Journal", "Track record"):
            book.add_worksheet(name).write_row(0, 0, ["Date", "Company", "Price", "Note"])

    diary = Diary(tmp_path / "book.xlsx", more=fill)
    theirs = {name: xml for name, xml in parts_of(diary.path).items() if name.endswith(("sheet3.xml", "sheet4.xml"))}
    assert messages(diary.run(0, {"keep_journal": False}), "journal_off") == []
    diary.run(0)
    assert len(messages(diary.run(30), "sheet_name_taken")) == 2
    assert theirs.items() <= parts_of(diary.path).items()
    assert len(journal_of(diary.path, "Journal (Charlie XL)")) == 6


@pytest.mark.parametrize(
    ("label", "value", "message"),
    [
        ("Price", "abc", 'Journal!D5: Price is "abc"; expected a number above zero'),
        ("Price", True, "Journal!D5: Price is"),
        ("Price", -4, "Journal!D5: Price is"),
        ("Price", None, "Journal!D5: Price is blank"),
        ("Price", "#N/A", "Journal!D5: Price is the error #N/A"),
        ("Date", "01/02/2020", "Journal!A5: Date is .* which may be"),
        ("Date", None, "Journal!A5: Date is blank"),
        ("Company", None, "Journal!B5: Company is blank"),
        ("Lowest value", 99, "Journal!E5: .* out of order"),
        ("Split", "yes", "Journal!M5: Split is .* such as 10"),
        ("Split", 0, "Journal!M5: Split is"),
        ("Split", date(2020, 2, 1), "Journal!M5: Split is a date"),
    ],
)
def test_a_bad_row_is_named_and_left_out_and_stops_nothing(label, value, message, diary):
    diary.run(0)
    diary.set("Alder", 0, label, value)
    before = journal_of(diary.path)
    result = diary.run(30, Alder={"Price": 44}, Birch={"Price": 110})
    (said,) = messages(result, "journal_row")
    assert re.match(message, said)
    assert result.track_record["returns"]["equal_weights"] == pytest.approx(0.05)
    assert journal_of(diary.path)[:3] == before


def test_rows_that_contradict_each_other_are_named(diary):
    diary.run(0)
    diary.edit(lambda sheet: sheet.append([cell.value for cell in sheet[5]]))
    assert messages(diary.run(30), "journal_row") == []
    diary.edit(lambda sheet: sheet.cell(8, 4, 41))
    assert 'row 8 repeats "Alder" on 6 Jan 2020' in messages(diary.run(30), "journal_row")[0]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda sheet: sheet.protection.enable(), "Unprotect Sheet"),
        (lambda sheet: sheet.merge_cells("C9:D9"), "Journal!C9: .* merged"),
        (lambda sheet: sheet.cell(4, 4, "Kurs"), "lacks Price"),
    ],
)
def test_a_journal_that_cannot_be_added_to_stops_no_run(change, words, diary):
    diary.run(0)
    diary.edit(change)
    before = journal_of(diary.path)
    (said,) = messages(diary.run(30), "journal_not_kept")
    assert re.search(words, said)
    assert journal_of(diary.path) == before
    assert any(said in str(cell) for cell in cells_of(diary.path, "Allocation").values())


def test_older_forecasts_may_be_typed_as_text(diary):
    diary.run(400)
    diary.edit(lambda sheet: sheet.append(["6 Jan 2020", "alder", None, "$62.50", "45", 70, 90, "6 months"]))
    record = diary.run(400).track_record
    assert (record["ranges"]["below"], record["forecasts"][-1]["return_so_far"]) == (1, pytest.approx(-0.36))
    assert record["returns"] == {"held": None, "target": None, "equal_weights": None}


def test_a_new_name_keeps_its_history_by_its_ticker(diary):
    diary.run(0)
    result = diary.run(30, Alder=None, Ash=diary.companies["Alder"] | {"Price": 44})
    assert result.track_record["returns"]["held"] == pytest.approx(0.04)
    assert [row["Company"] for row in journal_of(diary.path)] == ["Alder", "Birch", "Cedar", "Birch", "Cedar", "Ash"]


def test_companies_that_share_a_ticker_stay_apart(diary):
    diary.run(0, Birch={"Ticker": "AL"})
    record = diary.run(30, Alder=None).track_record
    assert [gap["company"] for gap in record["counted_as_cash"]] == ["Alder"]


def test_dates_are_right_under_the_1904_calendar(diary):
    substitute(diary.path, "xl/workbook.xml", rb"<workbookPr", b'<workbookPr date1904="1"')
    diary.run(0)
    assert diary.run(30).track_record["start"] == "2020-01-06"
    assert [row["Date"] for row in journal_of(diary.path)] == [day(0)] * 3 + [day(30)] * 3


def test_a_frozen_journal_is_read_whole_and_added_to(tmp_path):
    """Alder has a split that is not yet explained. In the last period, Birch gained 10% and Cedar lost 10%."""
    frozen = ROOT / "tests/files/format-3-journal.xlsx"
    result = optimize_file(frozen, copy := tmp_path / "copy.xlsx", as_of=day(90))
    assert (journal_of(copy)[:9], len(journal_of(copy))) == (journal_of(frozen), 12)
    assert result.track_record["returns"]["held"] == pytest.approx((300 - 200) / 10_400)
    assert [(gap["company"], gap["split"]) for gap in result.track_record["counted_as_cash"]] == [("Alder", 2)]


def test_a_long_journal_is_read_the_quick_way_and_its_old_rows_keep_their_bytes(diary):
    """Sorted by company, so that this day's rows lie far apart."""
    rows = [Row(day(n), name, "R&D é", 40, 1, 2, 3, target=0.1) for name in diary.companies for n in range(-299, 1)]
    fill_journal(diary.path, rows)
    sheet = "xl/worksheets/sheet3.xml"
    before = re.findall(rb"<row .*?</row>", parts_of(diary.path)[sheet])
    diary.run(0, Damson=diary.companies["Alder"] | {"Ticker": "DA"})
    after = re.findall(rb"<row .*?</row>", parts_of(diary.path)[sheet])
    assert [at - 3 for at, row in enumerate(after) if row not in before] == [299, 599, 899, 900]
    _, *middle, _ = stretches(Package(io.BytesIO(diary.path.read_bytes())), sheet, b"row")
    assert (len(middle) > 3, all(map(plain_rows, middle))) == (True, True)


def test_a_cell_that_changed_since_it_was_read_is_not_typed_over(diary):
    diary.run(0)
    book = Workbook(Package(io.BytesIO(diary.path.read_bytes())))
    with pytest.raises(InputError, match="Journal!D5"):
        add_cells(book, Addition("Journal", {(5, 4): 42.0}, replaces={(5, 4): 41.0}))


def test_a_new_row_does_not_take_over_a_note_under_the_table(diary):
    diary.run(0)
    diary.edit(lambda sheet: sheet.cell(8, 14, "to do"))
    assert messages(diary.run(30), "journal_row") == []
    assert journal_of(diary.path)[3] == {"Note": "to do"}
