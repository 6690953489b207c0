"""Made-up tables in layouts that investors really keep, through the command."""

import json
from pathlib import Path

import pytest

from charlie_xl import Settings, optimize_file

from ..support.books import cells_of, named, row_of
from ..support.brute import Listed
from ..support.examples import company

TABLES = Path(__file__).with_name("tables")
EXPECTED = json.loads((TABLES / "expected.json").read_text("utf-8"))


@pytest.mark.parametrize("name", EXPECTED)
def test_a_table_gives_its_expected_result(command, name):
    expected = EXPECTED[name]
    status, output, errors = command("optimize", TABLES / name, "--dry-run", "--json", *expected.get("flags", ()))
    result = json.loads(output)
    warned = " ".join(warning["message"] for warning in result.get("warnings", ()))
    if "or_warns" in expected and expected["or_warns"] in warned:
        return
    if status or "names" in expected:
        assert (status, expected.get("names", expected.get("or_names", "no refusal")) in errors) == (2, True), errors
        return
    assert result["weights"] == pytest.approx(expected["weights"], abs=2e-4)
    assert expected.get("warns", "") in warned


def test_the_expected_weights_of_rounded_returns_are_those_of_brute_force():
    companies = [
        company("ALDR", 1, (0.5, 0.3), (1.15, 0.45), (1.6, 0.25)),
        company("BRCH", 1, (0.5, 0.25), (1.083, 0.5), (1.667, 0.25)),
        company("CEDR", 1, (0.375, 0.3), (1.125, 0.5), (1.875, 0.2)),
    ]
    expected = list(EXPECTED["returns-no-price.csv"]["weights"].values())
    assert Listed(companies, Settings()).best() == pytest.approx(expected, abs=1e-4)


# The others may rightly be refused, or answered with a warning.
ANSWERED = [name for name, expected in EXPECTED.items() if not expected.keys() & {"names", "or_names"}]


@pytest.mark.parametrize("name", [name for name in ANSWERED if name.endswith(".csv")])
def test_a_converted_table_gives_the_same_answer_again(command, tmp_path, name):
    assert command("optimize", TABLES / name, "-o", tmp_path / "out.xlsx", *EXPECTED[name].get("flags", ()))[0] == 0
    assert optimize_file(tmp_path / "out.xlsx").weights == pytest.approx(EXPECTED[name]["weights"], abs=2e-4)


@pytest.mark.parametrize("name", [name for name in ANSWERED if name.endswith(".xlsx")])
def test_our_result_sheets_are_never_taken_for_input(tmp_path, name):
    first = optimize_file(TABLES / name, tmp_path / name)
    again = optimize_file(tmp_path / name)
    assert (again.weights, again.warnings) == (first.weights, first.warnings)


def test_a_missing_column_message_gives_the_lines_that_mend_it(command):
    status, _, errors = command("check", TABLES / "german-headers.csv")
    flags = EXPECTED["german-headers.csv"]["flags"][3::2]
    assert (status, len(errors.splitlines())) == (2, 1)
    assert all(f'--column "{flag}"' in errors for flag in ("Aktie=Company", *flags))
    assert '"Kurs" | "Price"' in errors


def test_the_refusal_offers_default_probabilities_once(command):
    status, _, errors = command("check", TABLES / "no-probabilities.csv")
    assert (status, len(errors.splitlines()), "Default probabilities" in errors) == (2, 1, True)
    assert optimize_file(TABLES / "no-probabilities.csv", default_probabilities="25/50/25").weights["ALDR"] > 0.399


def test_check_and_the_json_say_how_a_file_was_read(command):
    path = TABLES / "long-table-unknown-value-header.csv"
    line = command("check", path)[1].splitlines()[1]
    assert line == (
        f'Read {path.name}!A1:H10: Ticker; Price; Scenario; "P" as Probability; "Value/share" as Intrinsic value. '
        'Passed over: "Growth y1", "IRR 5y" and "Return 5y".'
    )
    (table,) = json.loads(command("check", path, "--json")[1])["read_as"]
    assert table["columns"][-1] == {"cell": "F1", "header": "Value/share", "meaning": "Intrinsic value"}
    assert table["passed_over"][0] == {"cell": "E1", "header": "Growth y1"}
    assert optimize_file(path).read_as == [table]


def test_allocation_shows_each_company_as_it_was_read(tmp_path):
    optimize_file(TABLES / "one-sheet-per-company.xlsx", path := tmp_path / "out.xlsx")
    assert row_of(path, "Allocation", "ALDR", 1)[-4:] == pytest.approx([40, 42.7 / 40 - 1, -0.5, 0.6])
    assert named(path, "Charlie_Weights")[0][0].row == 33


def test_a_company_with_no_price_gets_no_entry_price_in_money(tmp_path):
    (path := tmp_path / "returns.csv").write_text("Ticker,Bear (50%),Bull (50%)\nA,-50%,+100%\nB,-50%,+25%\n")
    result = optimize_file(path, out := tmp_path / "out.xlsx")
    assert (result.weights, result.entry_prices) == (pytest.approx({"A": 0.5, "B": 0}), {})
    cells = cells_of(out, "Allocation")
    assert ("G34" in cells, cells["H34"], "J34" in cells) == (False, pytest.approx(-0.125), False)
