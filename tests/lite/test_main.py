"""The `main.py` of a built file against the command, in a bare Python and under Pyodide."""

import json
import re
import shutil
import subprocess
import sys
import uuid
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import numpy
import openpyxl
import pytest
import xlwings
from lxml import etree
from openpyxl.utils.datetime import to_excel

from charlie_xl import InputError, optimize_file
from charlie_xl.lite.workbook import lite_workbook
from charlie_xl.model.inputs import Inputs
from charlie_xl.new import new_file
from charlie_xl.report.input_pages import input_pages

from ..support.books import parts_of, substitute
from ..support.random_problems import draw, with_beliefs, with_costs
from ..support.tools import ROOT, missing, program, validator_errors

PART = "xl/webextensions/webextension1.xml"
ARGUMENTS = ("companies", "scenarios", "settings", "states", "sectors", "headers", "holdings")
DRIVER = Path(__file__).with_name("driver.py")


def stored_in(path):
    found = etree.fromstring(parts_of(path)[PART]).iterfind(".//{*}property")
    return {one.get("name"): json.loads(one.get("value")) for one in found}


def code_of(path):
    return stored_in(path)["main.py"]


def sent_by(path):
    """What the Live sheet's own formula passes. JavaScript has no dates, and a whole number becomes an int."""

    def value(cell):
        cell = to_excel(cell) if isinstance(cell, datetime) else cell
        return "" if cell is None else int(cell) if isinstance(cell, float) and cell.is_integer() else cell

    formula = next(c.value.text for c in openpyxl.load_workbook(path)["Live"]["B"] if hasattr(c.value, "text"))
    listed = re.sub(r'IF\(ISBLANK\(.*?\),"",(.*?)\)', r"\1", formula).partition("KELLY_ALLOC(")[2].partition(")")[0]
    book, given = openpyxl.load_workbook(path, data_only=True), {}
    for name, cells in zip(ARGUMENTS, listed.split(","), strict=False):
        sheet, _, area = cells.replace("'", "").partition("!")
        given[name] = [[value(cell.value) for cell in row] for row in book[sheet][area]] if cells else None
    return given


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("lite")
    new_file(folder / "example.xlsx", lite=True)
    new_file(folder / "starter.xlsx", starter=True, lite=True)
    for seed in range(16):
        problem = with_costs(draw(seed), seed) if seed % 2 else with_beliefs(draw(seed), seed)
        # With no format to go by, a leverage of 200% or a cost of 5% would rightly be refused.
        s, companies = problem.settings, [replace(one, trading_cost=None) for one in problem.companies]
        s = replace(s, max_leverage=s.max_leverage and 0.5, trading_cost=s.trading_cost and 0.02)
        problem = problem._replace(companies=companies, settings=s)
        (folder / f"{seed}.xlsx").write_bytes(lite_workbook(input_pages(Inputs(*problem))))
    return sorted(folder.iterdir())


def bare_python(job, folder):
    for module in (numpy, xlwings):
        home = Path(module.__file__).parent
        for path in (home, *home.parent.glob(f"{home.name}.libs")):
            (folder / path.name).symlink_to(path)
    script = (
        f"import runpy, sys; sys.path.append({str(folder)!r}); runpy.run_path({str(DRIVER)!r}, run_name='__main__')"
    )
    return [sys.executable, "-I", "-S", "-c", script, job]


def pyodide(job, folder):
    home, node = ROOT / ".ci/tools/node_modules/pyodide", program("node")
    if not home.is_dir():
        missing("pyodide")
    if not (wheels := list((ROOT / ".ci/tools/pyodide").glob("numpy-*.whl"))):
        pytest.skip("Pyodide's numpy could not be had; .ci/pyodide_numpy.py says where it was sought")
    return [node, DRIVER.with_name("pyodide.mjs"), home, wheels[0], Path(xlwings.__file__).parent, DRIVER, job]


@pytest.mark.parametrize("runtime", [bare_python, pyodide])
def test_the_stored_code_matches_the_command(files, tmp_path, runtime):
    sent = [sent_by(path) for path in files]
    calls = [
        (formula, given | more)
        for given in sent
        for formula, more in (("KELLY_ALLOC", {}), ("KELLY_STATS", {}), ("KELLY_WEIGHT", {"company": [["cash"]]}))
    ]
    broken = json.loads(json.dumps(sent[-2]))
    broken["settings"][6][1] = "#N/A"
    calls += [("KELLY_ALLOC", broken), ("KELLY_WEIGHT", broken | {"company": [["cash"]]}), ("KELLY_ALLOC", {})]
    (job := tmp_path / "job.json").write_text(json.dumps({"code": code_of(files[-1]), "calls": calls}))
    done = subprocess.run(runtime(job, tmp_path), capture_output=True, text=True, timeout=600, cwd=tmp_path)
    assert done.returncode == 0, done.stderr[-3000:]
    found, solved = json.loads(done.stdout), 0
    assert ("charlie_xl.zip" in found["from"], found["platform"] == "emscripten") == (True, runtime is pyodide)
    *answers, with_error, weight_with_error, bare = found["answers"]
    for at, path in enumerate(files):
        weights, figures, cash = answers[3 * at : 3 * at + 3]
        try:
            result = optimize_file(path, dry_run=True)
        except InputError as error:
            message = error.problems[0].message[:60]
            assert (message in weights[0][0], weights[0][1], message in cash["raised"]) == (True, "#VALUE!", True)
            continue
        assert dict(weights[1 : 1 + len(result.weights)]) == pytest.approx(result.weights, abs=1e-7), (path, weights)
        assert cash == [[pytest.approx(result.cash, abs=1e-7)]]
        shown = [dict(figures)[label] for label in ("Expected gain", "Worst case")]
        assert shown == pytest.approx([result.expected_gain, result.worst_case["return"]], abs=1e-7)
        solved += 1
    assert solved >= 14
    assert with_error[0][0].startswith("Settings argument!B7: Max weight is the error #N/A")
    assert weight_with_error["raised"].startswith("Settings argument!B7: Max weight is the error #N/A")
    assert "pass each table with its header row" in bare[0][0]


@pytest.mark.parametrize("flags", [[], ["--starter"], ["--blank"], ["--starter", "--blank"]])
def test_the_file_is_valid(command, tmp_path, flags):
    assert command("new", path := tmp_path / "lite.xlsx", "--lite", *flags)[0] == 0
    assert validator_errors(path) == []
    assert len(parts_of(path)[PART]) < 500_000


def test_the_saved_values_are_the_answer_and_a_headless_run_keeps_the_code(tmp_path):
    new_file(path := tmp_path / "lite.xlsx", starter=True, lite=True)
    before, live = parts_of(path), openpyxl.load_workbook(path, data_only=True).active
    result = optimize_file(path)
    pairs = [(name.value, weight.value) for name, weight in live["B9:C36"]]
    assert dict(pairs[15:27]) == pytest.approx(result.weights)
    largest = {name: weight for name, weight in pairs[:12] if name and name != "Cash"}
    assert largest == pytest.approx({name: weight for name, weight in result.weights.items() if weight})
    assert list(largest.values()) == pytest.approx(sorted(largest.values(), reverse=True))
    assert result.warnings == optimize_file(path).warnings == []
    assert all(parts_of(path)[part] == content for part, content in before.items() if "webext" in part)


def test_the_text_is_the_same_code_and_refresh_renews_only_ours(command, tmp_path):
    command("new", text := tmp_path / "code.txt", "--lite")
    command("new", path := tmp_path / "lite.xlsx", "--lite")
    assert code_of(path) == text.read_text("ascii")
    substitute(
        path, PART, rb"(# Charlie XL begins here\.).*(# Charlie XL ends here\.)", rb"mine = 1\\n\1 old\\n\2\\nmore = 2"
    )
    before = parts_of(path)
    assert command("refresh", path)[0] == 0
    assert code_of(path) == f"mine = 1\n{text.read_text().rstrip()}\nmore = 2\n"
    assert [part for part, content in parts_of(path).items() if content != before[part]] == [PART]
    content = substitute(path, PART, rb"Charlie XL begins", b"Something else").read_bytes()
    status, _, errors = command("refresh", path)
    assert (status, "paste that into Lite's editor" in errors, path.read_bytes()) == (2, True, content)


@pytest.fixture
def released(tmp_path):
    """What the release of format 2 made for `new --lite --starter`."""
    return Path(shutil.copy(Path(__file__).with_name("format-2.xlsx"), tmp_path))


def assert_is_as_lite_stores_it_today(path):
    stored = stored_in(path)
    assert uuid.UUID(stored["xlwingsWorkbookId"]).version == 4
    assert json.loads(stored["xlwingsSettingsWorkbook"]) == {
        "startupBehavior": "taskpane",
        "workbookMode": "developer",
        "pyodideVersion": "0.27.5",
    }
    (start,) = etree.fromstring(parts_of(path)[PART]).iterfind("{*}extLst/{*}ext/{*}backgroundApp")
    assert start.getparent().get("uri") == "{0858819E-0033-43BF-8937-05EC82904868}"
    assert dict(start.attrib) == {"state": "1", "runtimeId": "Taskpane.Url"}
    oldest = re.search(r'"xlwings>=([\d.]+)', (ROOT / "pyproject.toml").read_text())[1]
    assert {f"xlwings=={oldest}  # required", "numpy"} <= set(stored["requirements.txt"].splitlines())
    first_step = openpyxl.load_workbook(path)["Live"]["B2"].value
    assert ("Home, Add-ins" in first_step, "Trust and Continue" in first_step) == (True, True)


def test_a_new_file_starts_lite_pins_xlwings_and_gives_todays_steps(tmp_path):
    new_file(path := tmp_path / "lite.xlsx", lite=True)
    assert_is_as_lite_stores_it_today(path)


def test_refresh_brings_a_released_file_up_to_date_once(command, released, tmp_path):
    before, weights = parts_of(released), optimize_file(released, dry_run=True).weights
    assert command("refresh", released)[0] == 0
    assert_is_as_lite_stores_it_today(released)
    new_file(text := tmp_path / "code.txt", lite=True)
    assert code_of(released) == text.read_text("ascii")
    after = parts_of(released)
    assert {part for part in after if after[part] != before[part]} == {PART, "xl/worksheets/sheet1.xml"}
    assert (validator_errors(released), optimize_file(released, dry_run=True).weights) == ([], weights)
    command("refresh", released)
    assert parts_of(released) == after


def test_refresh_keeps_what_the_user_chose_in_lite(command, released):
    chosen = rb'<we:property name="xlwingsSettingsWorkbook" value="&quot;{}&quot;"/></we:properties>'
    substitute(released, PART, rb"</we:properties>", chosen)
    substitute(released, PART, rb"xlwings  # required", rb"xlwings==0.33.20\\nxlwings-extras")
    requirements = stored_in(released)["requirements.txt"]
    assert command("refresh", released)[0] == 0
    stored = stored_in(released)
    assert (stored["xlwingsSettingsWorkbook"], stored["requirements.txt"]) == ("{}", requirements)
    assert b"backgroundApp" not in parts_of(released)[PART]


def test_live_notices_input_that_its_formulas_do_not_get(office, tmp_path):
    new_file(path := tmp_path / "lite.xlsx", starter=True, lite=True)
    with office.opened(path) as document:

        def alarms():
            document.calculateAll()
            return [row[0][:28] for row in document.Sheets.getByName("Live").getCellRangeByName("B6:B7").DataArray]

        assert alarms() == ["", ""]
        document.Sheets.getByName("Companies").getCellRangeByName("A301").String = "One too many"
        document.Sheets.insertNewByName("Sectors", 9)
        assert alarms() == ["No answer: Companies has inp", "These formulas do not read t"]


def test_the_charts_table_sorts_the_spill_with_its_ties(office, tmp_path):
    new_file(path := tmp_path / "lite.xlsx", lite=True)
    substitute(path, "xl/worksheets/sheet1.xml", rb' cm="1"|<f t="array".*?</f>', b"")  # leaves the saved values
    with office.opened(path) as document:
        document.calculateAll()
        names = [row[0] for row in document.Sheets.getByName("Live").getCellRangeByName("B9:B14").DataArray]
    assert names == ["A", "C", "E", "B", "D", ""]


def test_the_charts_table_leaves_out_the_costs(office, tmp_path):
    new_file(path := tmp_path / "lite.xlsx", starter=True, lite=True)
    substitute(path, "xl/worksheets/sheet1.xml", rb' cm="1"|<f t="array".*?</f>', b"")
    with office.opened(path) as document:
        document.calculateAll()
        names = [row[0] for row in document.Sheets.getByName("Live").getCellRangeByName("B9:B40").DataArray]
    assert "Cash" in names[:12]
    assert "Costs and tax" not in names[:12]
    assert "Costs and tax" in names[12:]
