"""CSV, and the paper's tool's YAML and JSON."""

import json
import subprocess
import sys

import pytest
import yaml

from charlie_xl import InputError, optimize_file

from ..support.examples import coin, company, six
from ..support.tools import validator_errors

HEADER = "Company|Price|Bear|Bear probability|Bull|Bull probability"


def run(path, content, *arguments):
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return optimize_file(path, *arguments)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
@pytest.mark.parametrize(
    ("delimiter", "row"),
    [
        (",", 'Nestlé|"€1,000.50"|500.25|50%|2001|0.5'),
        (";", "Nestlé|1.000,50 €|500,25|50|2.001|50"),
        ("\t", "Nestlé|1000.5|500.25|.5|2001|.5"),
    ],
)
def test_csv_in_any_encoding_and_delimiter(tmp_path, encoding, delimiter, row):
    text = f"Ideas, May; draft\r\n\r\n{HEADER}\r\n{row}\r\n".replace("|", delimiter)
    result = run(path := tmp_path / "ideas.csv", text.encode(encoding))
    assert result.weights == pytest.approx({"Nestlé": 0.5})
    assert [warning.code for warning in result.warnings] == ["encoding_assumed"] * (encoding == "cp1252")
    assert path.read_bytes() == text.encode(encoding)


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("X,1,000,500,0.5,2000,0.5", "^ideas.csv!G2: this row has more cells"),
        ("X,1,000,0,0.5,2000,", "this row has more cells"),
        ('X,10,5,0.5,20,0.5,"note\nY,10,5,0.5,20,0.5\n', "never closes"),
        ("X,10,5,half,20,0.5", '^ideas.csv!D2: probability is "half"'),
    ],
)
def test_bad_csv(tmp_path, rows, words):
    with pytest.raises(InputError, match=words):
        run(tmp_path / "ideas.csv", f"{HEADER.replace('|', ',')}\n{rows}")


def candidate(one):
    scenarios = [{"thesis": s.name, "intrinsic_value": s.value, "probability": s.probability} for s in one.scenarios]
    return {"name": one.name, "ticker": one.name, "description": "", "market_cap": one.price, "scenarios": scenarios}


LIMITED = {
    "long_only": True,
    "max_permanent_loss_of_capital": {"fraction_of_capital": 0.5, "probability_of_loss": 0.2},
    "max_individual_allocation": 0.3,
    "max_total_leverage_ratio": 0.0,
    "candidates": [candidate(one) for one in six()[1:4]],
}


@pytest.mark.parametrize(
    ("suffix", "dump"), [(".yaml", yaml.safe_dump), (".json", lambda tree: json.dumps(tree, indent="\t"))]
)
def test_the_tools_own_examples(tmp_path, suffix, dump):
    """The figures of the charlie crate 1.0.1's test data; the answers are by brute force."""
    path = tmp_path / f"input{suffix}"
    assert run(path, dump(LIMITED)).weights == pytest.approx({"B": 0.3, "C": 0.3, "D": 0.24057554}, abs=1e-8)
    expected = [2.71e-05, 0.46565441, 0.49890685, 0.01829563, 0.02113509, 0.00588068]
    unlimited = run(path, dump({"candidates": [candidate(one) for one in six()]}), book := tmp_path / "book.xlsx")
    assert list(unlimited.weights.values()) == pytest.approx(expected, abs=1e-8)
    assert optimize_file(book).weights == unlimited.weights


@pytest.mark.posix
def test_a_converted_file_is_a_valid_workbook_with_the_same_answer(tmp_path):
    text = f"{HEADER}|Shares held|Include\n=X|10|5|33|20|66|7|\nOut|tbd|||||0|no".replace("|", ",")
    result = run(tmp_path / "ideas.csv", text, book := tmp_path / "book.xlsx")
    again = optimize_file(book)
    assert (again.weights, again.trades) == (result.weights, result.trades)
    assert validator_errors(book) == []


def test_the_tools_analyze_input(tmp_path, command):
    (path := tmp_path / "held.yaml").write_text(
        yaml.safe_dump({"companies": [{"company": candidate(coin()), "fraction": 1.5}]})
    )
    status, printed, _ = command("analyze", path, "--json")
    assert (status, json.loads(printed)["expected_gain"]) == (0, pytest.approx(0.375))


def test_the_tool_leaves_out_a_company_with_no_downside_or_a_negative_expected_return(tmp_path):
    companies = [coin(), company("Sure", 1, (2, 1)), company("Loser", 1, (0, 0.5), (1.5, 0.5))]
    result = run(tmp_path / "input.yaml", yaml.safe_dump({"candidates": [candidate(one) for one in companies]}))
    assert result.weights == pytest.approx({"Coin": 0.5, "Sure": 0, "Loser": 0})
    assert [warning.code for warning in result.warnings] == ["left_out"] * 2


def test_yaml_scalars_are_not_retyped(tmp_path):
    text = "candidates:\n- &first\n  name: NO\n  market_cap: 238e9\n  scenarios:\n"
    text += "  - {intrinsic_value: 119e9, probability: 0.5}\n  - {intrinsic_value: 476_000_000_000, probability: 0.5}\n"
    text += "- {<<: *first, name: ON}\n- {<<: *first, name: 0700}\nmax_individual_allocation: 0.1"
    assert run(tmp_path / "input.yaml", text).weights == {"NO": 0.1, "ON": 0.1, "0700": 0.1}


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        (
            "a.yaml",
            yaml.safe_dump(LIMITED).replace("individual", "individal"),
            'did you mean "max_individual_allocation"',
        ),
        ("a.yaml", "candidates:\n- name: A\n  market_cap: lots\n", r'line 3 \(market cap\): Market cap is "lots"'),
        (
            "a.json",
            '{"candidates": [{"name": "A", "market_cap": [1]}]}',
            r"candidates\[0\] \(market cap\): Market cap is a list",
        ),
        ("a.yaml", "long_only: true\nlong_only: false", "line 2: .* given twice"),
        ("a.json", '{"a": 1, "b": 1, "a": 2}', '"a" is given twice'),
        ("a.yaml", "candidates: [", "not valid YAML"),
        ("a.json", "{", "not valid JSON"),
        ("a.yaml", "candidates: 5", "candidates is missing or is not a list"),
        ("a.yaml", "", "expected a list under candidates"),
        ("a.yaml", "[" * 1000, "nests more than"),
        ("a.json", "[" * 100_000, "nests more than"),
    ],
    ids=range(11),
)
def test_bad_yaml_and_json(tmp_path, name, text, words):
    with pytest.raises(InputError, match=words):
        run(tmp_path / name, text)


@pytest.mark.posix
@pytest.mark.skipif(sys.platform != "linux", reason="needs an address-space limit")
@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        (
            "aliases.yaml",
            "a0: &a0 [x]\n" + "".join(f"a{i + 1}: &a{i + 1} [{f'*a{i}, ' * 9}]\n" for i in range(30)),
            "once its aliases are written out",
        ),
        ("long.csv", HEADER + "".join(f"\nC{i}|1|0|.5|3|.5" for i in range(400_000)), "filled rows"),
        ("many.csv", HEADER + "".join(f"\nC{i}|1|0|.5|3|.5" for i in range(200_000)), "20,000 companies"),
    ],
    ids=["aliases", "rows", "companies"],
)
def test_oversized_input_is_refused_under_a_memory_cap(tmp_path, name, text, words):
    (path := tmp_path / name).write_text(text)
    script = (
        "import os, resource, sys; os.environ['OPENBLAS_NUM_THREADS'] = '1'\n"
        "resource.setrlimit(resource.RLIMIT_AS, (600 << 20,) * 2)\n"
        "from charlie_xl.cli import main; sys.exit(main())"
    )
    done = subprocess.run([sys.executable, "-c", script, "check", path], capture_output=True, text=True, check=False)
    assert (done.returncode, words in done.stderr) == (2, True), done.stderr
