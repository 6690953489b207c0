"""Workbooks as Excel and other programs save them."""

import datetime
import re

import openpyxl
import pytest

from charlie_xl import InputError, optimize_file
from charlie_xl.files.xlsx import package
from charlie_xl.model import inputs
from charlie_xl.reading import grid

from ..support.books import named, paper_sheets, rewrite, substitute, write_book
from ..support.examples import PAPER_OPTIMUM

MAIN = b"http://schemas.openxmlformats.org/spreadsheetml/2006/main"
SCENARIOS = "xl/worksheets/sheet2.xml"


@pytest.fixture
def book(tmp_path):
    return write_book(tmp_path / "book.xlsx", paper_sheets())


def assert_runs(path):
    for _ in range(2):
        assert optimize_file(path).weights == pytest.approx(PAPER_OPTIMUM, abs=1e-8)


def prefixed(parts):
    for name, content in parts.items():
        if b'xmlns="' + MAIN in content:
            parts[name] = re.sub(rb"<(/?)(?=[a-zA-Z]+[ >/])", rb"<\1x:", content).replace(
                b'xmlns="' + MAIN, b'xmlns:x="' + MAIN
            )


def renamed(parts):
    for name in list(parts):
        content = parts.pop(name).replace(b"workbook.xml", b"main.xml").replace(b'"rId', b'"R')
        parts[name.replace("workbook.xml", "main.xml")] = content.replace(
            b'Target="worksheets/', b'Target="/xl/worksheets/'
        )


def without_styles(parts):
    del parts["xl/styles.xml"]
    for name in ("[Content_Types].xml", "xl/_rels/workbook.xml.rels"):
        parts[name] = re.sub(rb"<[^<]*styles.xml[^>]*>", b"", parts[name])


def in_utf16(parts):
    parts[SCENARIOS] = parts[SCENARIOS].decode().replace("UTF-8", "UTF-16").encode("utf-16")


@pytest.mark.parametrize("change", [prefixed, renamed, without_styles, in_utf16])
def test_other_exporters_packages(book, change):
    assert_runs(rewrite(book, change))
    assert named(book, "Charlie_ProbabilityOfLoss").value == pytest.approx(0.06365)


@pytest.mark.parametrize(
    ("part", "pattern", "replacement"),
    [
        (SCENARIOS, rb'<dimension ref="[^"]*"', b'<dimension ref="A1"'),
        (SCENARIOS, rb' r="\w+"', b""),
        (SCENARIOS, rb"<row ", b'<row hidden="1" '),
        (SCENARIOS, rb"(?<=>)(?=<(row|c) )", b"\n  "),
        ("xl/styles.xml", rb"<fills.*</fills>", b'<fills count="1"><fill/></fills>'),
        ("xl/styles.xml", rb'<family val="2"/>', b'<family val="99"/>'),
        ("xl/sharedStrings.xml", rb"<t>Probability</t>", b"<r><t>Proba</t></r><r><t>bility</t></r><rPh><t>x</t></rPh>"),
    ],
    ids=["wrong dimension", "no references", "hidden rows", "indented", "an empty fill", "an odd font", "rich text"],
)
def test_other_exporters_habits(book, part, pattern, replacement):
    assert_runs(substitute(book, part, pattern, replacement))


def test_the_template_saved_by_openpyxl(template):
    openpyxl.load_workbook(template).save(template)
    assert_runs(template)


def test_the_template_saved_by_libreoffice(office, template, tmp_path):
    with office.opened(template) as document:
        office.save_as(document, path := tmp_path / "saved.xlsx")
    assert_runs(path)
    assert len(openpyxl.load_workbook(path).sheetnames) == 11


def test_merged_cells_cover_their_rows(tmp_path):
    def merge(book):
        book.get_worksheet_by_name("Companies").merge_range("C2:C4", 0.1)
        book.get_worksheet_by_name("Scenarios").merge_range("A2:A4", "A")

    sheets = paper_sheets()
    sheets["Companies"][0].append("Max weight")
    weights = optimize_file(write_book(tmp_path / "book.xlsx", sheets, merge)).weights
    assert [weights[name] for name in "ABC"] == [0.1] * 3


def test_rows_and_strings_far_into_a_large_file_are_found(tmp_path):
    def far_down(book):
        sheet, plain = book.add_worksheet("Settings"), book.add_format({"bold": True})
        sheet.write_row(0, 0, ["Setting", "Value"])
        for row in range(1, 9000):
            sheet.write_blank(row, 0, None, plain)
        sheet.write_row(9000, 0, ["Max weight", "lots"])

    sheets = {"History": [[f"Trade number {row}"] for row in range(20_000)]} | paper_sheets()
    del sheets["Settings"]
    with pytest.raises(InputError, match=r'^Settings!B9001: Max weight is "lots"'):
        optimize_file(write_book(tmp_path / "book.xlsx", sheets, far_down))


@pytest.mark.parametrize(
    ("write", "words"),
    [
        (lambda book, sheet: sheet.write_formula("B2", "=0.1+0.2"), "a formula with no saved result"),
        (lambda book, sheet: sheet.write_formula("B2", "=0.1+0.2", None, ""), "a formula with no saved result"),
        (lambda book, sheet: sheet.write_formula("B2", "=1/0", None, "#DIV/0!"), "the error #DIV/0!"),
        (
            lambda book, sheet: sheet.write("B2", datetime.time(0, 30), book.add_format({"num_format": "h:mm"})),
            "a date or time",
        ),
    ],
)
def test_an_unusable_limit_is_never_a_blank(tmp_path, write, words):
    path = write_book(
        tmp_path / "book.xlsx", paper_sheets(), lambda book: write(book, book.get_worksheet_by_name("Settings"))
    )
    with pytest.raises(InputError, match=f"^Settings!B2: Max weight is {words}"):
        optimize_file(path)


def test_a_calculated_formula_and_a_percent_format_are_read(tmp_path):
    def more(book):
        sheet = book.get_worksheet_by_name("Settings")
        sheet.write_formula("B2", "=0.1+0.2", None, 0.3)
        sheet.write("A3", "Max leverage")
        sheet.write("B3", 1.5, book.add_format({"num_format": "0%"}))

    settings = optimize_file(write_book(tmp_path / "book.xlsx", paper_sheets(), more))._study.checked.inputs.settings
    assert (settings.max_weight, settings.max_leverage) == (0.3, 1.5)


def strict(parts):
    parts["xl/workbook.xml"] = parts["xl/workbook.xml"].replace(MAIN, b"http://purl.oclc.org/ooxml/spreadsheetml/main")


def binary(parts):
    parts["xl/workbook.bin"] = parts.pop("xl/workbook.xml")
    parts["_rels/.rels"] = parts["_rels/.rels"].replace(b"workbook.xml", b"workbook.bin")


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (
            lambda path: path.write_bytes(b"\xd0\xcf\x11\xe0" + bytes(600)),
            "has a password to open, or is in the old .xls",
        ),
        (lambda path: path.write_bytes(path.read_bytes()[:3000]), "damaged"),
        (lambda path: path.write_bytes(b""), "it is empty"),
        (lambda path: path.write_text("Company,Price"), "not an Excel workbook"),
        (lambda path: substitute(path, SCENARIOS, rb'<row r="9".*', b""), "damaged"),
        (lambda path: rewrite(path, lambda parts: parts.pop(SCENARIOS)), "damaged"),
        (lambda path: rewrite(path, lambda parts: parts.pop("xl/sharedStrings.xml")), "damaged"),
        (lambda path: rewrite(path, strict), "Strict"),
        (lambda path: rewrite(path, binary), ".xlsb"),
        (lambda path: rewrite(path, lambda parts: (parts.clear(), parts.update({"content.xml": b""}))), ".ods"),
    ],
)
def test_a_file_that_cannot_be_read_says_what_to_do(book, spoil, words):
    spoil(book)
    before = book.read_bytes()
    with pytest.raises(InputError, match=words):
        optimize_file(book)
    assert book.read_bytes() == before


@pytest.mark.parametrize("suffix", [".xls", ".xlsb", ".ods"])
def test_other_formats_say_how_to_convert(book, suffix):
    with pytest.raises(InputError, match="Save As"):
        optimize_file(book.rename(book.with_suffix(suffix)))


@pytest.mark.parametrize(
    ("module", "limit", "words"),
    [
        (inputs, "MAX_COMPANIES", "more than 4 companies"),
        (inputs, "MAX_SCENARIO_ROWS", "more than 4 scenario rows"),
        (grid, "MAX_CELLS", "4 filled cells"),
        (grid, "MAX_ROWS", "over 4 filled rows"),
        (package, "MAX_UNZIPPED", "unpacks to over"),
        (package, "MAX_PARSED_WHOLE", "is over"),
    ],
)
def test_a_file_past_a_limit_is_refused(book, monkeypatch, module, limit, words):
    monkeypatch.setattr(module, limit, 4)
    with pytest.raises(InputError, match=words):
        optimize_file(book)
