"""A run leaves everything of the user's as it was."""

import base64
import io
import os
import signal
import stat
import subprocess
import sys
from pathlib import Path

import openpyxl
import pytest

from charlie_xl import CharlieError, InputError, optimize_file

from ..support.books import cells_of, named, paper_sheets, parts_of, rewrite, substitute, write_book
from ..support.examples import PAPER_OPTIMUM
from ..support.tools import validator_errors

BOOKKEEPING = {"xl/workbook.xml", "xl/_rels/workbook.xml.rels", "[Content_Types].xml", "xl/styles.xml"}
PIXEL = base64.b64decode(
    "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNk+M9QDwADhgGAWjR9awAAAABJRU5ErkJggg=="
)


def years_of_work(book):
    sheet = book.add_worksheet("My model")
    bold = book.add_format({"bold": True, "num_format": "#,##0.0 \\x"})
    sheet.add_table("A1:B4", {"data": [[1, 2], [3, 4], [5, 6]]})
    sheet.write_formula("D1", "=SUM(A2:A4)", bold, 9)
    sheet.write_dynamic_array_formula("E1:E3", "=SORT(A2:A4)", None, 1)
    sheet.write_rich_string("F1", "rich ", bold, "text")
    sheet.write_comment("F2", "Remember")
    sheet.write_url("F3", "internal:Companies!A1")
    sheet.insert_checkbox("F4", True)
    sheet.insert_textbox("H1", "Thesis")
    sheet.insert_image("H10", "pixel.png", {"image_data": io.BytesIO(PIXEL)})
    sheet.embed_image("F5", "pixel.png", {"image_data": io.BytesIO(PIXEL)})
    sheet.add_sparkline("G1", {"range": "A2:A4"})
    sheet.conditional_format("A2:A4", {"type": "data_bar", "data_bar_2010": True})
    sheet.conditional_format(
        "B2:B4", {"type": "cell", "criteria": ">", "value": 2, "format": book.add_format({"num_format": "0.000"})}
    )
    sheet.data_validation("G5", {"validate": "list", "source": ["a", "b"]})
    sheet.print_area("A1:G9")
    sheet.protect()
    charts = [book.add_chart({"type": "line"}) for _ in range(2)]
    for chart in charts:
        chart.add_series({"values": "='My model'!$A$2:$A$4"})
    sheet.insert_chart("K1", charts[0])
    book.add_chartsheet("Chart").set_chart(charts[1])
    book.define_name("Hurdle", "='My model'!$D$1")
    book.add_worksheet("Hidden").hide()


@pytest.fixture
def rich(tmp_path):
    return write_book(tmp_path / "rich.xlsx", paper_sheets(), years_of_work)


def test_only_bookkeeping_parts_change(rich):
    before = parts_of(rich)
    for _ in range(2):
        optimize_file(rich)
        after = parts_of(rich)
        assert {name for name in before if before[name] != after[name]} == BOOKKEEPING
    book = openpyxl.load_workbook(rich)
    assert book.sheetnames[-4:] == ["Hidden", "Allocation", "Risk", "Sensitivity"]
    assert (book["My model"]["D1"].number_format, book["My model"]["D1"].font.b) == ("#,##0.0 \\x", True)
    assert book.defined_names["Hurdle"].value == "'My model'!$D$1"


@pytest.mark.posix
def test_no_validator_error_is_added(rich):
    before = validator_errors(rich)
    optimize_file(rich)
    assert validator_errors(rich) == before


def test_repeated_runs_do_not_grow_the_file(rich):
    sizes = []
    for _ in range(6):
        optimize_file(rich)
        sizes.append({name: len(content) for name, content in parts_of(rich).items()})
    assert sizes[1:] == [sizes[1]] * 5


@pytest.mark.posix
def test_text_stays_text(tmp_path):
    names = ["=cmd()", '<a href="x">&', "bell\x07_x0041_", "Żabka 株式会社 🚀", "+1"]
    sheets = paper_sheets()
    for row in sheets["Companies"][1:] + sheets["Scenarios"][1:]:
        row[0] = names["ABCDE".index(row[0])]
    path = write_book(tmp_path / "book.xlsx", sheets)
    assert list(optimize_file(path).weights) == names
    cells = [name for name, _ in named(path, "Charlie_Weights")]
    assert [openpyxl.utils.escape.unescape(cell.value) for cell in cells] == names
    assert {cell.data_type for cell in cells} == {"s"}
    assert validator_errors(path) == []


def test_a_sheet_that_we_did_not_make_is_never_overwritten(tmp_path):
    path = write_book(tmp_path / "book.xlsx", paper_sheets() | {"risk": [["Mine"]]})
    for _ in range(2):
        assert "sheet_name_taken" in [warning.code for warning in optimize_file(path).warnings]
        assert openpyxl.load_workbook(path).sheetnames[3:] == ["risk", "Allocation", "Risk (Charlie XL)", "Sensitivity"]
    assert cells_of(path, "risk") == {"A1": "Mine"}


@pytest.mark.parametrize("addition", ["L5", "H6", "B60", "Z40", "Z3", "comment", "chart"])
def test_work_added_to_our_sheet_stops_the_run(template, addition):
    book = openpyxl.load_workbook(template)
    sheet = book["Allocation"]
    if addition[0].isupper():
        sheet[addition] = "my note" if addition[0] == "Z" else "=C5*2"
    elif addition == "comment":
        sheet["C5"].comment = openpyxl.comments.Comment("Check this", "me")
    else:
        sheet._charts.clear()
        sheet.add_chart(openpyxl.chart.LineChart(), "K1")
    book.save(template)
    before = template.read_bytes()
    with pytest.raises(InputError, match=r"^Allocation.*rename"):
        optimize_file(template)
    assert template.read_bytes() == before


def test_formulas_that_read_our_sheets_are_recalculated_on_load(template):
    optimize_file(template)
    assert b"fullCalcOnLoad" not in parts_of(template)["xl/workbook.xml"]
    substitute(
        template,
        "xl/worksheets/sheet1.xml",
        rb"</sheetData>",
        rb'<row r="99"><c r="A99"><f>Allocation!C5</f><v>1</v></c></row></sheetData>',
    )
    optimize_file(template)
    assert b'fullCalcOnLoad="1"' in parts_of(template)["xl/workbook.xml"]


def test_the_calculation_chain_is_dropped_whole(template):
    kind = b"application/vnd.openxmlformats-officedocument.spreadsheetml.calcChain+xml"
    link = (
        b'<Relationship Id="c" '
        b'Type="http://schemas.openxmlformats.org/officeDocument/2006/relationships/calcChain" Target="calcChain.xml"/>'
    )
    rewrite(template, lambda parts: parts.update({"xl/calcChain.xml": b"<calcChain/>"}))
    substitute(
        template,
        "[Content_Types].xml",
        rb"(?=</Types>)",
        b'<Override PartName="/xl/calcChain.xml" ContentType="%s"/>' % kind,
    )
    optimize_file(substitute(template, "xl/_rels/workbook.xml.rels", rb"(?=</Relationships>)", link))
    assert not any(b"calcChain" in name.encode() + content for name, content in parts_of(template).items())


@pytest.mark.parametrize("number", [2, 3, "3-journal"])
def test_a_workbook_of_a_later_format_still_runs(tmp_path, number):
    """Each gives the answer it was saved with. Format 2 is the walk-through; 3 has a sheet for each company."""
    frozen = Path(__file__).with_name(f"format-{number}.xlsx")
    # Format 2 was saved under Caution before that had a Disagreement margin, so it takes the docs' upgrade step.
    upgrade = {"disagreement_margin": 0.0} if number == 2 else {}
    result = optimize_file(frozen, copy := tmp_path / "copy.xlsx", **upgrade)
    assert result.weights == pytest.approx(
        {name.value: weight.value for name, weight in named(frozen, "Charlie_Weights")}
    )
    assert openpyxl.load_workbook(copy).sheetnames == openpyxl.load_workbook(frozen).sheetnames


def test_a_workbook_of_format_1_still_runs(tmp_path):
    result = optimize_file(Path(__file__).with_name("format-1.xlsx"), copy := tmp_path / "copy.xlsx")
    assert result.weights == pytest.approx(PAPER_OPTIMUM, abs=1e-8)
    assert len(openpyxl.load_workbook(copy).sheetnames) == 10


@pytest.mark.posix
@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_a_run_killed_while_it_writes_leaves_the_old_file_whole(rich):
    before = rich.read_bytes()
    script = (
        "import os, sys, zipfile, charlie_xl\n"
        "zipfile.ZipFile.writestr = lambda archive, *_: "
        "(archive.fp.write(b'half'), archive.fp.flush(), os.kill(os.getpid(), 9))\n"
        "charlie_xl.optimize_file(sys.argv[1])"
    )
    assert subprocess.run([sys.executable, "-c", script, rich], check=False).returncode == -signal.SIGKILL
    assert rich.read_bytes() == before


def test_a_full_disk_changes_nothing(rich, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    before = rich.read_bytes()
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(CharlieError, match="No space left"):
        optimize_file(rich)
    assert (rich.read_bytes(), list(rich.parent.iterdir())) == (before, [rich])


def test_a_save_made_during_the_run_is_not_lost(rich, monkeypatch):
    monkeypatch.setattr(os, "fsync", lambda _: rich.write_bytes(b"the user's save"))
    with pytest.raises(InputError, match="saved again"):
        optimize_file(rich)
    assert rich.read_bytes() == b"the user's save"


@pytest.mark.posix
@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX permissions and links")
def test_permissions_and_links_are_kept(rich):
    rich.chmod(0o640)
    (link := rich.with_name("link.xlsx")).symlink_to(rich)
    optimize_file(link)
    assert (link.is_symlink(), stat.S_IMODE(rich.stat().st_mode)) == (True, 0o640)
    assert "Allocation" in openpyxl.load_workbook(rich).sheetnames


@pytest.mark.parametrize(
    ("obstacle", "words"),
    [("~$rich.xlsx", "open in Excel"), (".~lock.rich.xlsx#", "open in Excel"), (None, "read-only")],
)
def test_a_locked_or_read_only_file_is_read_but_not_written(rich, obstacle, words):
    rich.with_name(obstacle).touch() if obstacle else rich.chmod(0o444)
    with pytest.raises(InputError, match=words):
        optimize_file(rich)
    assert optimize_file(rich, rich.with_name("copy.xlsx")).weights["A"] == 0.3


def test_an_output_replaces_only_an_untouched_earlier_output(rich, template):
    before = rich.read_bytes()
    for _ in range(2):
        optimize_file(rich, copy := rich.with_name("copy.xlsx"))
    openpyxl.load_workbook(copy).save(copy)
    for output, words in (
        (copy, "may hold your work"),
        (template, "may hold your work"),
        (rich, "the input itself"),
        (rich.with_suffix(".xlsm"), "must end in"),
    ):
        with pytest.raises(InputError, match=words):
            optimize_file(rich, output)
    assert rich.read_bytes() == before


def test_a_signed_workbook_is_not_written_in_place(rich):
    kind = b"http://schemas.openxmlformats.org/package/2006/relationships/digital-signature/origin"
    rewrite(rich, lambda parts: parts.update({"origin.sigs": b""}))
    substitute(
        rich, "_rels/.rels", rb"(?=</Relationships>)", b'<Relationship Id="s" Type="%s" Target="origin.sigs"/>' % kind
    )
    with pytest.raises(InputError, match="digitally signed"):
        optimize_file(rich)
