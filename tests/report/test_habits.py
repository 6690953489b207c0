"""What people do to a result sheet, done in LibreOffice, and then the next run."""

import openpyxl
import pytest
from openpyxl.formatting.rule import CellIsRule
from openpyxl.styles import Font

from charlie_xl import InputError, optimize_file
from charlie_xl.new import new_file

from ..support.books import cells_of
from ..support.tools import validator_errors
from .test_red_line import apply


@pytest.fixture
def edited(office, tmp_path):
    def after(edits):
        new_file(path := tmp_path / "starter.xlsx", starter=True)
        with office.opened(path) as document:
            for edit in edits.split("; "):
                if edit.startswith("sort "):
                    name, _, area = edit[5:].partition(".")
                    cells = document.Sheets.getByName(name).getCellRangeByName(area)
                    cells.DataArray = cells.DataArray[::-1]
                else:
                    apply(document, edit)
            office.save_as(document, saved := tmp_path / "saved.xlsx")
        return saved, path

    return after


@pytest.mark.parametrize(
    "edits", ["sort Trades.B21:L32", "Trades.-15", "Allocation.-35", "Allocation.+D", "Risk.+A", "Risk.+1; Risk.+20"]
)
def test_sorting_or_moving_our_cells_does_not_stop_a_run(edited, edits):
    saved, first = edited(edits)
    optimize_file(saved)
    assert openpyxl.load_workbook(saved).sheetnames == openpyxl.load_workbook(first).sheetnames
    assert cells_of(saved, "Trades").keys() == cells_of(first, "Trades").keys()


@pytest.mark.parametrize(
    ("edits", "words"),
    [
        ("Allocation.+D; Allocation.D34=my note", "Allocation!D34: this cell holds something"),
        ("Allocation.+D; Allocation.D34=12", "Allocation!.*34: this cell holds something"),
        ("Trades.+15; Trades.C15=0.2", "Trades!C15: this cell holds something"),
        ("Trades.B28=Alder Foods; Trades.C28=107; Trades.D28=42.15", "Trades!C28: this cell holds something"),
        ("Allocation.B48=Cash; Allocation.C48=0.25", "Allocation!C48: this cell holds something"),
        ("Trades.-D; Trades.L15=12", "Trades!L15: this cell holds something"),
        ('Trades.M5==IF(C5>9;"sell";"")', "Trades!M5: this cell holds something"),
        ("Trades.C15=0.2", "Trades!C15: this cell holds something"),
        ("Trades.B28=Alder Foods", "Trades!B28: this row is not as we wrote it"),
        ("Trades.+13; Trades.B13=Alder Foods", "Trades!B13: this row is not as we wrote it"),
        ("Allocation.Z90=1", "Allocation!Z90: this cell holds something"),
        ("Trades.-Z", "Trades: the hidden record of what we wrote here is missing"),
        ("Trades.-15; Trades.B30=a note", "Trades!B30: this cell holds something"),
        (
            "Guide.E1==Allocation.C5; Allocation.+C",
            "Allocation: a column was inserted here, so after a run your formulas",
        ),
        ("Guide.E1==Trades.C20; Trades.-15", "Trades: a row was deleted here, so after a run your formulas"),
    ],
)
def test_where_work_would_be_lost_or_misled_it_names_what_was_done(edited, edits, words):
    before = (saved := edited(edits)[0]).read_bytes()
    with pytest.raises(InputError, match=words):
        optimize_file(saved)
    assert saved.read_bytes() == before


def test_a_filter_colours_and_print_set_up_are_kept(template):
    book = openpyxl.load_workbook(template)
    sheet = book["Trades"]
    sheet.auto_filter.ref, sheet.page_setup.orientation, sheet.page_setup.paperSize = "B12:F17", "landscape", 9
    sheet.auto_filter.add_filter_column(0, ["A"])
    sheet.conditional_formatting.add("E13:E17", CellIsRule("lessThan", ["0"], font=Font(color="FF0000")))
    sheet.oddFooter.center.text, sheet.page_margins.left = "Private & mine", 1.25
    for name in ("Companies", "Scenarios"):  # openpyxl drops the saved results of their formulas
        book[name].tables.clear()
    book.save(template)
    errors = validator_errors(template)
    for _ in range(2):
        optimize_file(template)
    sheet = openpyxl.load_workbook(template)["Trades"]
    assert (sheet.auto_filter.ref, sheet.auto_filter.filterColumn) == ("B12:F17", [])
    assert (sheet.page_setup.orientation, sheet.page_setup.paperSize, sheet.page_margins.left) == ("landscape", 9, 1.25)
    assert [(str(cells.sqref), len(cells.rules)) for cells in sheet.conditional_formatting] == [("E13:E17", 1)]
    assert sheet.oddFooter.center.text == "Private & mine"
    assert set(validator_errors(template)) <= set(errors)


def test_the_terminal_leads_with_what_is_held_and_shortens_a_long_name(command, tmp_path):
    rows = [f"Poor {index},10,5,50%,{12 + index / 100},50%" for index in range(498)]
    rows += ["Good,10,5,50%,18,50%", f"{'Very long ' * 300}Class B,10,5,50%,20,50%"]
    (path := tmp_path / "many.csv").write_text(
        "\n".join(["Company,Price,Bear,Bear probability,Bull,Bull probability", *rows])
    )
    table = command("optimize", path)[1].split("\n\n")[1].splitlines()
    assert (table[2].startswith("Very long"), "Class B" in table[2], table[3].startswith("Good")) == (True, True, True)
    assert max(map(len, table)) < 100
