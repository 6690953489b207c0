"""The walk-through's files, commands and figures are what happens."""

import re

from charlie_xl import optimize_file

from .support.tools import ROOT


def test_the_first_run_and_the_monthly_one(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page = (ROOT / "docs" / "walk-through.md").read_text("utf-8")
    for name, text in zip(("ideas", "march", "april"), re.findall(r"```csv\n(.*?)```", page, re.S), strict=True):
        (tmp_path / f"{name}.csv").write_text(text)
    check, first, monthly = (line.split() for line in re.findall(r"```sh\ncharlie-xl (.*)\n", page))
    status, _, errors = command(*check)
    assert (status, len(errors.splitlines()), command(*first)[0]) == (2, 2, 0)

    result = optimize_file("ideas.xlsx")
    for name, trade in result.trades.items():
        weights = f"{result.current.weights[name]:.1%} | {result.weights[name]:.1%}"
        shares = f"{trade['shares']:+}" if trade["shares"] else "0"
        assert f"| {name} | {weights} | {shares} | {trade['shares_after']:,} |" in page
    assert f"loses {-result.worst_case['return']:.0%}, beside the expected gain of {result.expected_gain:.1%}" in page
    assert (f"a capital of {result.capital:,.0f}" in page, result.warnings) == (True, [])

    status, printed, _ = command(*monthly)
    assert (status, re.search(r"```text\n(.*?)```", page, re.S)[1] in printed) == (0, True)
    assert re.findall(r"^(\w+ \w+) .* \+[\d,]+ ", printed, re.M) == ["Cedar Mining"]
    assert not re.search("Check how this was read|disagrees", printed)
