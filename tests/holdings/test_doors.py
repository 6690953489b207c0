"""The export through each door: a flag, a pasted sheet, a conversion and the formulas."""

import csv
import json

import openpyxl
import pytest

from charlie_xl import optimize_file
from charlie_xl.files.xlsx.package import Package
from charlie_xl.files.xlsx.workbook import Workbook
from charlie_xl.lite.calls import call
from charlie_xl.reading.read import read

from ..support.books import parts_of, write_book
from ..support.bridge import OMITTED, as_on_windows
from .exports import EXPECTED, FOLDER, PRIVATE, SETTINGS, companies_in, pasted, rows_in, with_numbers
from .test_brokers import assert_as_expected


def as_csv(path, rows, delimiter=","):
    with open(path, "w", newline="", encoding="utf-8") as file:
        csv.writer(file, delimiter=delimiter).writerows(rows)
    return path


def workbook(path, name, export):
    return write_book(path, {"Companies": companies_in(name), "Settings": SETTINGS, "Holdings": export})


def capital_in(name):
    return (EXPECTED[name]["cash"] or 0) + sum(stock["value"] for stock in EXPECTED[name]["stocks"].values())


def private_words(text):
    return PRIVATE.findall(text.replace("US0", "").replace("GB0", "").replace("NL0", ""))


@pytest.mark.parametrize("name", EXPECTED)
def test_a_file_and_a_pasted_sheet_give_one_answer_and_nothing_private(name, command, tmp_path):
    export = tmp_path / "Positions_Z00000001.csv"
    export.write_bytes((FOLDER / name).read_bytes())
    ideas = as_csv(tmp_path / "ideas.csv", companies_in(name))
    status, output, _ = command("optimize", ideas, "--holdings", export, "--max-weight", "30%", "--json")
    from_file = json.loads(output)
    from_sheet = optimize_file(book := workbook(tmp_path / "book.xlsx", name, rows_in(name)))
    assert (status, from_file["trades"]) == (0, from_sheet.trades)
    if EXPECTED[name]["cash"]:
        assert from_file["capital"] == pytest.approx(capital_in(name))
    assert [one["name"] for one in from_file["left_alone"]] == EXPECTED[name]["left_alone"]
    assert "unconfirmed_reading" not in [notice.code for notice in from_sheet.warnings]
    assert command("confirm", book)[0] == 0
    sheets = [sheet for sheet in openpyxl.load_workbook(book, data_only=True) if sheet.title != "Holdings"]
    texts = [cell for sheet in sheets for row in sheet.values for cell in row[:20] if isinstance(cell, str)]
    words = [json.dumps(from_file[key]) for key in ("read_as", "warnings", "review")]
    assert private_words(" ".join([*texts, *words])) == []


@pytest.mark.parametrize("name", EXPECTED)
def test_a_converted_file_reads_the_same_and_takes_next_months_export(name, command, tmp_path):
    ideas, made = as_csv(tmp_path / "ideas.csv", companies_in(name)), tmp_path / "made.xlsx"
    assert command("optimize", ideas, "--holdings", FOLDER / name, "-o", made)[0] == 0
    with made.open("rb") as stream:
        reading = read(Workbook(Package(stream)), {"tax_rate": 0.2})
    assert_as_expected(reading, name)
    before = pasted(rows_in(name), companies_in(name), tax_rate=0.2).inputs.companies
    assert [c.cost_basis for c in reading.inputs.companies] == pytest.approx([c.cost_basis for c in before])
    assert not any(b"Z00000001" in part or b"A Person" in part for part in parts_of(made).values())

    rows = [["Symbol", "Qty", "Price"], *([key, 1, stock["price"]] for key, stock in EXPECTED[name]["stocks"].items())]
    later = optimize_file(made, dry_run=True, holdings=as_csv(tmp_path / "later.csv", rows, ";"), cash_held=0.0)
    assert later.capital == pytest.approx(sum(row[2] for row in rows[1:]))
    assert 'not those on the sheet "Holdings"' in " ".join(notice.message for notice in later.warnings)


def test_an_export_may_be_a_workbook_and_is_not_watched_by_the_red_line(tmp_path):
    name = "vanguard-us.csv"
    export = write_book(tmp_path / "export.xlsx", {"About": [["Hello"]], "List": with_numbers(rows_in(name), name)})
    book = write_book(tmp_path / "book.xlsx", {"Companies": companies_in(name)})
    assert optimize_file(book, holdings=export).capital == capital_in(name)
    formulas = [cell for row in openpyxl.load_workbook(book)["Trades"].values for cell in row if str(cell)[0] == "="]
    assert formulas
    assert not any("Holdings" in formula for formula in formulas)


@pytest.mark.parametrize("content", [None, b"", b"a,b\n1,2\n"])
def test_a_bad_export_file_is_named_as_the_one_at_fault(content, command, tmp_path):
    if content is not None:
        (tmp_path / "export.csv").write_bytes(content)
    ideas = as_csv(tmp_path / "ideas.csv", companies_in("fidelity.csv"))
    status, _, errors = command("check", ideas, "--holdings", tmp_path / "export.csv")
    assert (status, "Holdings file" in errors) == (2, True)


def test_the_formulas_take_it_as_their_last_range():
    name = "schwab-2026.csv"
    settings = [*SETTINGS, ["Max turnover", "0%"]]
    today = {
        f"Mine {n}": stock["value"] / capital_in(name) for n, stock in enumerate(EXPECTED[name]["stocks"].values())
    }
    settings.remove(["Max weight", 0.3])
    export = [[*row, *[""] * (18 - len(row))] for row in rows_in(name)]
    lite = call("KELLY_ALLOC", [companies_in(name), None, settings, None, None, None, export])
    with as_on_windows() as windows:
        companies, limits, holdings = (tuple(map(tuple, rows)) for rows in (companies_in(name), settings, export))
        desktop = windows.functions.KELLY_ALLOC(companies, None, limits, holdings=holdings)
        (message, _), *_ = windows.call("KELLY_ALLOC", companies, OMITTED, limits)
    assert dict(lite[1:3]) == dict(desktop[1:3]) == pytest.approx(today)
    assert "give it as the seventh" in message
