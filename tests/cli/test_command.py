import json
import os
import subprocess
import sys

import openpyxl
import pytest

from charlie_xl.cli.arguments import flag_of
from charlie_xl.model.settings import SETTINGS

from ..support.books import cells_of, named, paper_sheets, write_book
from ..support.examples import PAPER_OPTIMUM

COIN = "Company,Price,Bear,Bear probability,Bull,Bull probability\n{},10,5,0.5,20,0.5\n"


def test_the_summary(command, template):
    status, printed, errors = command("optimize", template)
    assert (status, errors) == (0, "")
    lines = [" ".join(line.split()) for line in printed.splitlines()]
    assert "B 9.99% 8.00% fully invested: more means less of another" in lines
    assert "Settings: Long only yes; Max leverage 0%; Max weight 30%." in lines
    assert "Worst case -99.9954% -99.12%" in lines
    assert not any(word in printed.lower() for word in ("weighted", "gap", "proof"))


def test_json_is_one_line_with_the_promised_keys(command, template):
    status, printed, _ = command("optimize", template, "--json")
    answer = json.loads(printed)
    assert (status, printed.count("\n")) == (0, 1)
    assert list(answer) == [
        "file", "weights", "cash", "growth", "expected_gain", "probability_of_loss", "probability_of_loss_bounds",
        "worst_case", "weighted_worst_case", "optimality_gap", "current", "entry_prices", "sensitivity",
        "trades", "if_wrong", "read_as", "reasons", "binding_limits", "cost_of_trades", "warnings",
        "capital", "left_alone", "review", "track_record",
    ]  # fmt: skip
    assert answer["weights"] == pytest.approx(PAPER_OPTIMUM, abs=1e-8)
    assert (answer["growth"], answer["expected_gain"]) == pytest.approx((0.53132323, 0.78375928), abs=1e-8)
    assert answer["worst_case"] == pytest.approx({"return": -0.99995433, "probability": 3.75e-6}, abs=1e-8)
    assert answer["weighted_worst_case"]["weighted_return"] == pytest.approx(-0.0742, abs=1e-4)
    assert answer["current"]["growth"] == pytest.approx(0.52894, abs=1e-5)


@pytest.mark.parametrize("words", [["optimize", "--dry-run"], ["analyze"], ["check"]])
def test_commands_that_write_nothing(command, template, words):
    before = template.read_bytes()
    assert command(*words, template)[0] == 0
    assert (template.read_bytes(), list(template.parent.iterdir())) == (before, [template])


def test_analyze_writes_todays_figures_with_o(command, template):
    out = template.with_name("out.xlsx")
    assert command("analyze", template, "-o", out)[0] == 0
    assert named(out, "Charlie_ExpectedGain").value == pytest.approx(0.77928, abs=1e-5)
    assert "Only Optimize fills this sheet." in cells_of(out, "Sensitivity").values()


def test_flags_override_the_sheet_and_say_so(command, template):
    printed = command("optimize", template, "--json", "--kelly-fraction", "50%", "--cash-return", "0.04")[1]
    assert json.loads(printed)["weights"]["C"] == pytest.approx(0.18392767, abs=1e-8)
    assert any("Kelly fraction 50%" in str(value) for value in cells_of(template, "Allocation").values())
    lifted = json.loads(command("optimize", template, "--json", "--max-weight", "none", "--cash-return", "-2%")[1])
    assert lifted["weights"]["E"] > 0.5


def test_bad_flags(command, template):
    status, _, errors = command("optimize", template, "--max-weight", "30", "--co-movement", "120%")
    assert status == 2
    assert [line.partition(":")[0] for line in errors.splitlines()] == ["--max-weight", "--co-movement"]
    assert "did you mean 30%?" in errors


def test_every_setting_is_a_flag(command, capsys):
    with pytest.raises(SystemExit):
        command("optimize", "--help")
    printed = capsys.readouterr().out
    assert all(flag_of(name) in printed for name in SETTINGS)


def test_bad_input_exits_2_and_leaves_the_file(command, tmp_path):
    sheets = paper_sheets()
    sheets["Scenarios"][6][3] = "6o%\x1b[2J"
    before = (path := write_book(tmp_path / "bad.xlsx", sheets)).read_bytes()
    expected = 'Scenarios!D7: probability is "6o%\\x1b[2J"; expected a number from 0 to 100%\n'
    assert command("optimize", path) == command("check", path) == (2, "", expected)
    assert path.read_bytes() == before


def test_a_fault_of_ours_exits_1_without_a_traceback(command, template, monkeypatch):
    monkeypatch.setattr("charlie_xl.analysis.study.solve", lambda task: 1 / 0)
    status, _, errors = command("optimize", template)
    assert (status, errors.count("\n"), "not in your input" in errors) == (1, 1, True)


def test_new_never_overwrites(command, template):
    template.write_text("years of work")
    assert command("new", template)[0] == 2
    assert template.read_text() == "years of work"


def test_a_blank_workbook_can_be_filled_in(command, tmp_path):
    path = tmp_path / "blank.xlsx"
    assert command("new", path, "--blank")[0] == 0
    status, _, errors = command("check", path)
    assert (status, "no companies" in errors) == (2, True)
    book = openpyxl.load_workbook(path)
    book["Companies"]["A5"], book["Companies"]["E5"] = "Coin", 1
    for row, line in enumerate((("Coin", "Down", 0.5, 0.5), ("Coin", "Up", 2, 0.5)), 5):
        for column, value in enumerate(line, 1):
            book["Scenarios"].cell(row, column, value)
    book.save(path)
    assert json.loads(command("optimize", path, "--json")[1])["weights"] == pytest.approx({"Coin": 0.5})


@pytest.fixture
def folder(tmp_path):
    (folder := tmp_path / "clients [2026]").mkdir()
    write_book(folder / "a.xlsx", paper_sheets())
    (folder / "b.xlsx").write_text("broken")
    (folder / "c.csv").write_text(COIN.format("X"))
    (folder / "~$open.xlsx").touch()
    (folder / "notes.docx").touch()
    return folder


@pytest.mark.parametrize("pattern", ["", "*.?s*"])
def test_one_bad_file_does_not_stop_the_rest(command, folder, pattern):
    (folder / "c.csv").rename(folder / "c.tsv")
    words = [folder] if not pattern else [folder / "*.xlsx", folder / pattern]
    status, printed, errors = command("optimize", *words, "--json", "-o", out := folder.parent / "reports")
    answers = [json.loads(line) for line in printed.splitlines()]
    assert (status, ["errors" in answer for answer in answers]) == (2, [False, True, False])
    assert errors.startswith(f"{folder / 'b.xlsx'}: ")
    assert sorted(path.name for path in out.iterdir()) == ["a.xlsx", "c.xlsx"]


def test_two_inputs_may_not_share_an_output(command, folder):
    (folder / "a.csv").write_text(COIN.format("X"))
    status, _, errors = command("optimize", folder, "-o", folder / "out")
    assert (status, "would both be written" in errors) == (2, True)


def test_output_survives_a_pipe_that_is_not_utf8(tmp_path):
    (path := tmp_path / "a.csv").write_text(COIN.format("株式会社"), "utf-8")
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    done = subprocess.run(
        [sys.executable, "-m", "charlie_xl", "optimize", path], capture_output=True, env=environment, check=True
    )
    assert b"\\u682a" in done.stdout


@pytest.mark.posix
@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_a_terminal_gets_a_progress_bar(folder):
    import termios

    ours, theirs = os.openpty()
    termios.tcsetwinsize(theirs, (24, 80))
    subprocess.run(
        [sys.executable, "-m", "charlie_xl", "check", folder], stderr=theirs, stdout=subprocess.DEVNULL, check=False
    )
    assert b"2/3" in os.read(ours, 1 << 16)


def test_ctrl_c_while_the_libraries_load_is_no_traceback():
    script = (
        "import sys\n"
        "def interrupt(event, details):\n"
        "    if event == 'import' and details[0] in ('numpy', 'argparse', 'lxml'): raise KeyboardInterrupt\n"
        "sys.addaudithook(interrupt)\n"
        "from charlie_xl.cli import main; sys.exit(main())"
    )
    done = subprocess.run([sys.executable, "-c", script, "check", "x.csv"], capture_output=True, text=True)
    assert (done.returncode, done.stderr.startswith("Stopped.")) == (1, True)
