"""Every known answer again, from a workbook in each layout that can hold it."""

import pytest

from charlie_xl import Settings, optimize_file

from ..solver.test_cases import CASES
from ..solver.test_costs import HELD
from ..support.books import write_book
from ..support.written import layouts_for, sheets_of

PROBLEMS = {name: (case.companies, case.settings, case.states, case.weights) for name, case in CASES.items()}
PROBLEMS |= {
    "trading cost": (HELD, {"trading_cost": 0.02}, None, [0.32912162, 0.59775747, 0.05892673]),
    "tax on gains": (HELD, {"trading_cost": 0.002, "tax_rate": 0.2}, None, [0.4, 0.5872184, 0.00401558]),
    "turnover": (HELD, {"max_turnover": 0.2}, None, [0.4, 0.35, 0.25]),
}


@pytest.mark.parametrize(("companies", "settings", "states", "weights"), PROBLEMS.values(), ids=PROBLEMS)
def test_known_answer_from_a_workbook(companies, settings, states, weights, tmp_path):
    for layout in layouts_for(states):
        sheets = sheets_of(layout, companies, Settings(**settings), states)
        result = optimize_file(write_book(tmp_path / f"{layout.__name__}.xlsx", sheets), dry_run=True)
        assert list(result.weights.values()) == pytest.approx(weights, abs=1e-7), layout.__name__
