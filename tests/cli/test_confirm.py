"""`charlie-xl confirm`: the reading goes onto the Columns sheet, and the user corrects a line, not their table."""

import csv
import json
import shlex

import openpyxl
import pytest

from charlie_xl import confirming, optimize_file

from ..support.books import cells_of, paper_sheets, parts_of, substitute, write_book
from ..support.tools import validator_errors

# Double or half, at even odds: Kelly's weight is 1/2.
GUESSED = [["Stock", "Now", "Bear", "Bull", "Bear prob", "Bull prob", "=EPS"], ["Acme", 10, 5, 20, 0.5, 0.5, 0.8]]
UNKNOWN = [["Firma", "Kurs", "Schlecht", "Gut", "W1", "W2"], ["Acme", 10, 5, 20, 0.5, 0.5]]
MEANINGS = ["Company", "Price", "Bear value", "Bull value", "Bear probability", "Bull probability"]


def answer(command, path, *flags):
    """Acme's weight, and whether the reading is still to be confirmed."""
    status, printed, errors = command("optimize", path, "--dry-run", "--json", "--max-weight", "100%", *flags)
    assert status == 0, errors
    result = json.loads(printed)
    return round(result["weights"]["Acme"], 6), "unconfirmed_reading" in [one["code"] for one in result["warnings"]]


def lines_on(path):
    rows = openpyxl.load_workbook(path)["Columns"].iter_rows(min_row=5, max_col=2, values_only=True)
    return dict(row for row in rows if row[0])


@pytest.fixture
def guessed(tmp_path):
    return write_book(tmp_path / "mine.xlsx", {"Ideas": GUESSED})


def test_it_asks_once(command, guessed):
    before = parts_of(guessed)
    assert answer(command, guessed) == (0.5, True)
    status, printed, _ = command("confirm", guessed)
    lines = lines_on(guessed)
    assert (status, lines["Now"], lines["=EPS"]) == (0, "Price", "Ignore")
    assert ('"Acme" costs 10' in printed, "charlie-xl confirm" in printed) == (True, False)
    assert f"Wrote {len(lines)} lines on the sheet Columns" in printed
    assert answer(command, guessed) == (0.5, False)
    assert parts_of(guessed)["xl/worksheets/sheet1.xml"] == before["xl/worksheets/sheet1.xml"]

    confirmed = guessed.read_bytes()
    status, printed, _ = command("confirm", guessed)
    assert (status, "nothing new" in printed, guessed.read_bytes()) == (0, True, confirmed)


def test_new_lines_go_under_the_users_own(command, tmp_path):
    own = [[], ["Why", "Your header", "Means"], ["by hand", "Now", "Price"], [None, "=EPS"]]
    path = write_book(tmp_path / "mine.xlsx", {"Ideas": GUESSED, "Columns": own})
    before = cells_of(path, "Columns")
    assert command("confirm", path)[0] == 0
    after = cells_of(path, "Columns")
    assert after.items() > before.items()
    assert (after["C4"], after["B5"], after["C5"], after["B6"], after["C6"]) == (
        "Ignore",
        "Ideas",
        "Use",
        "Stock",
        "Company",
    )
    assert answer(command, path) == (0.5, False)


def test_a_table_that_cannot_be_read_gets_lines_to_fill_in(command, tmp_path):
    path = write_book(tmp_path / "mine.xlsx", {"Ideen": UNKNOWN})
    status, printed, errors = command("confirm", path)
    assert (status, lines_on(path)) == (2, dict.fromkeys(UNKNOWN[0]))
    assert "choose or type" in printed
    assert errors
    book = openpyxl.load_workbook(path)
    (rule,) = [one for one in book["Columns"].data_validations.dataValidation if "B5" in one.sqref]
    assert {*MEANINGS, "Ignore", "Intrinsic value", "Probability"} <= set(rule.formula1.strip('"').split(","))
    assert (len(rule.formula1) <= 257, rule.showErrorMessage) == (True, False)
    for row, meaning in enumerate(MEANINGS, 5):
        book["Columns"].cell(row, 2, meaning)
    book.save(path)
    assert answer(command, path) == (0.5, False)


def test_flags_become_lines(command, tmp_path):
    path = write_book(tmp_path / "mine.xlsx", {"Ideen": UNKNOWN})
    lines = dict(zip(UNKNOWN[0], MEANINGS, strict=True))
    assert command("confirm", path, *(f"--column={header}={means}" for header, means in lines.items()))[0] == 0
    assert (lines_on(path), answer(command, path)) == (lines | {"Ideen": "Use"}, (0.5, False))


def test_the_templates_sheet_has_the_drop_down_and_takes_lines(command, template):
    weights = optimize_file(template, dry_run=True).weights
    rules = openpyxl.load_workbook(template)["Columns"].data_validations.dataValidation
    assert [rule.type for rule in rules if "B2000" in rule.sqref] == ["list"]
    assert command("confirm", template)[0] == 0
    assert openpyxl.load_workbook(template)["Columns"].tables["Columns"].ref == f"A4:B{4 + len(lines_on(template))}"
    assert optimize_file(template, dry_run=True).weights == weights


@pytest.mark.posix
def test_a_confirmed_workbook_is_valid(command, guessed, template):
    for path in (guessed, template):
        assert (command("confirm", path)[0], validator_errors(path)) == (0, [])


def test_the_new_table_takes_no_name_or_id_that_is_in_use(command, tmp_path):
    def fill(book):
        book.add_worksheet("Mine").add_table("A1:A2", {"name": "COLUMNS"})
        book.define_name("Columns_2", "=Mine!$A$1")

    path = substitute(
        write_book(tmp_path / "a.xlsx", {"Ideas": GUESSED}, fill),
        "xl/tables/table1.xml",
        b' id="1" name="COLU',
        b' id="2" name="COLU',
    )
    assert command("confirm", path)[0] == 0
    (table,) = openpyxl.load_workbook(path)["Columns"].tables.values()
    assert (table.name, table.id) == ("Columns_3", 3)


@pytest.mark.parametrize("is_used", [False, True])
def test_an_empty_sheet_gets_the_header_and_keeps_what_it_has(is_used, command, tmp_path):
    def fill(book):
        sheet = book.add_worksheet("Columns")
        if is_used:
            sheet.write_comment("D9", "Remember")

    path = write_book(tmp_path / "a.xlsx", {"Ideas": GUESSED}, fill)
    assert command("confirm", path)[0] == 0
    book = openpyxl.load_workbook(path)
    assert (book.sheetnames, bool(book["Columns"]["D9"].comment)) == (["Ideas", "Columns"], is_used)
    assert answer(command, path) == (0.5, False)


@pytest.mark.parametrize("name", ["Columns", "COLUMNS"])
def test_a_sheet_of_that_name_with_other_things_on_it_is_left_alone(name, command, tmp_path):
    path = write_book(tmp_path / "a.xlsx", {"Ideas": GUESSED, name: [["My newspaper pieces"]]})
    before = path.read_bytes()
    status, _, errors = command("confirm", path)
    assert (status, "rename" in errors, path.read_bytes()) == (2, True, before)


def test_a_csv_gets_flags_that_work_or_a_workbook(command, tmp_path):
    with (path := tmp_path / "mine.csv").open("w", newline="") as stream:
        csv.writer(stream).writerows(GUESSED)
    before = path.read_bytes()
    status, printed, _ = command("confirm", path)
    assert (status, "-o portfolio.xlsx" in printed) == (2, True)
    assert answer(command, path, *shlex.split(printed.splitlines()[-1])) == (0.5, False)
    assert command("confirm", path, "-o", made := tmp_path / "made.xlsx")[0] == 0
    assert (answer(command, made), path.read_bytes()) == ((0.5, False), before)


def test_a_csv_of_one_company_keeps_its_name_in_the_workbook(command, tmp_path):
    (path := tmp_path / "mine.csv").write_text(
        "Acme\nPrice,10\n\nScenario,Value,Probability\nBear,5,50%\nBull,20,50%\n"
    )
    assert answer(command, path)[0] == 0.5
    assert command("confirm", path, "-o", made := tmp_path / "made.xlsx")[0] == 0
    assert answer(command, made) == (0.5, False)


def test_a_yaml_file_has_nothing_to_confirm(command, tmp_path):
    (path := tmp_path / "mine.yaml").write_text("companies: []")
    status, _, errors = command("confirm", path)
    assert (status, "-o portfolio.xlsx" in errors) == (2, True)


def test_an_open_file_is_left_alone_and_a_copy_can_be_written(command, guessed):
    before = guessed.read_bytes()
    guessed.with_name("~$mine.xlsx").touch()
    status, _, errors = command("confirm", guessed)
    assert (status, "is open in Excel" in errors) == (2, True)
    assert command("confirm", guessed, "-o", copy := guessed.with_name("copy.xlsx"))[0] == 0
    assert (answer(command, copy), guessed.read_bytes()) == ((0.5, False), before)


@pytest.mark.posix
def test_a_file_saved_meanwhile_is_left_alone(command, guessed, monkeypatch):
    monkeypatch.setattr(
        confirming, "add_cells", lambda *_: write_book(guessed.with_name("b"), paper_sheets()).replace(guessed)
    )
    status, _, errors = command("confirm", guessed)
    assert (status, "saved again" in errors) == (2, True)
    assert openpyxl.load_workbook(guessed).sheetnames == list(paper_sheets())


@pytest.mark.parametrize(
    ("part", "place", "added", "message"),
    [
        ("xl/workbook.xml", rb"(?=<bookViews)", b'<workbookProtection lockStructure="1"/>', "Protect Workbook"),
        ("_rels/.rels", rb"(?=</Rel)", b'<Relationship Id="s" Type="x/origin" Target="docProps/app.xml"/>', "signed"),
    ],
)
def test_a_protected_or_signed_workbook_is_left_alone(part, place, added, message, command, guessed):
    before = substitute(guessed, part, place, added).read_bytes()
    status, _, errors = command("confirm", guessed)
    assert (status, message in errors, guessed.read_bytes()) == (2, True, before)
