"""The words on the result sheets are true of the numbers beside them, and the specialists' figures come last."""

import openpyxl
import pytest

from charlie_xl import optimize_file
from charlie_xl.analysis.sensitivity import Sensitivity
from charlie_xl.new import new_file
from charlie_xl.report.sensitivity import verdict

from ..support.books import named


def rows_of(path, sheet):
    return list(openpyxl.load_workbook(path, data_only=True)[sheet].iter_rows(min_col=2, max_col=9, values_only=True))


@pytest.mark.parametrize(
    ("weight", "others", "said"),
    [
        (0.15, (0.15, 0.08, 0.15), "moves 7.0 points"),
        (0.15, (0.164, 0.136, 0.15), "steady"),
        (0.15, (0.166, 0.15, 0.15), "moves 1.6 points"),
        (0.15, (0.15, 0.07, 0.15), "fragile"),
        (0.01, (0.01, 0.0, 0.01), "moves 1.0 points"),
        (-0.2, (-0.19, -0.21, -0.2), "steady"),
        (0.15, (None, 0.15, 0.15), "partly unknown"),
    ],
)
def test_a_verdict(weight, others, said):
    failures = {change: "no downside left" for change, other in enumerate(others) if other is None}
    assert verdict(Sensitivity("A", weight, dict(enumerate(others)), failures, True)) == said


def test_each_verdict_on_the_starter_is_true_of_its_row(tmp_path):
    new_file(path := tmp_path / "starter.xlsx", starter=True)
    seen = set()
    for _, weight, *others, said, _, _ in (row for row in rows_of(path, "Sensitivity") if isinstance(row[1], float)):
        move = max(abs(other - weight) for other in others)
        assert (said == "steady") == (move <= weight / 10)
        assert (said == "fragile") == (move >= max(weight / 2, 0.02))
        assert said in ("steady", "fragile", f"moves {100 * move:.1f} points")
        seen.add(said.split()[0])
    assert seen == {"steady", "moves", "fragile"}


def test_the_specialists_figures_are_under_one_heading_at_the_foot_of_risk(template):
    optimize_file(template)
    labels = [row[0] for row in rows_of(template, "Risk")]
    heading = labels.index("For specialists")
    assert labels.index("The worst case, company by company") < labels.index("Together") < heading
    assert {"Probability-weighted return", "The distribution", "Optimality gap"} <= set(labels[heading:])
    assert not any(word in str(labels[:heading]).lower() for word in ("weighted", "paper", "gap", "distribution"))
    assert named(template, "Charlie_OptimalityGap").row == len(labels)
