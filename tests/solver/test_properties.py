"""Seeded random problems against brute force."""

import numpy as np
import pytest

from charlie_xl import Settings
from charlie_xl.solver import working_set

from ..benchmarks.soak import outcome
from ..support.brute import Listed
from ..support.examples import trio
from ..support.random_problems import Drawn, draw, verify


@pytest.mark.parametrize(("beyond", "awkward"), [(False, False), (True, False), (True, True)])
def test_agrees_with_brute_force(beyond, awkward):
    verdicts = [verify(draw(seed, beyond=beyond, awkward=awkward)) for seed in range(100_000, 100_200)]
    leads = np.array([lead for kind, lead in verdicts if kind == "optimum"])
    assert len(leads) > 150
    # `verify` fails if brute force is ever ahead. It must also be a real rival, though ruin can defeat SciPy.
    assert np.mean(leads < 1e-8) > (0.9 if awkward else 0.97)


@pytest.mark.parametrize(
    "seed",
    [
        pytest.param(497, id="a company must change from long to short"),
        pytest.param(2632, id="limits meet at a corner, where any multipliers fit"),
        pytest.param(4531, id="no loss allowed, with shorts"),
        pytest.param(1624, id="a truly huge multiplier"),
        pytest.param(12865, id="a huge multiplier inside the search over holdings"),
        pytest.param(4747, id="near-duplicates that move together are an arbitrage"),
        pytest.param(25111, id="an arbitrage too flat for Newton to run off along"),
        pytest.param(48097, id="an arbitrage of a trillionth"),
        pytest.param(5807, id="a hedge that all but cannot lose"),
        pytest.param(29549, id="a Min weight uses all of a limit, and 1e-17 more room would buy a 280-fold return"),
        pytest.param(2_044_075, id="a short with no edge that may be a billion times capital"),
        pytest.param(2_025_279, id="no loss allowed, and three companies all but hedge each other"),
        pytest.param(2_037_839, id="a hedge that Max holdings has no room for"),
        pytest.param(3_022_099, id="no loss allowed, and a company that loses a trillionth"),
        pytest.param(3_041_365, id="a Min weight that only a short of 4,000 times capital can hedge"),
        pytest.param(4_020_467, id="Drawdown binds where the worst wealth is three billionths"),
        pytest.param(5_017_123, id="only an arbitrage of a trillionth meets Drawdown"),
        pytest.param(5_021_417, id="near-duplicates shorted a hundredfold settle slowly"),
        pytest.param(6_004_063, id="near-duplicates at zero must go opposite ways"),
    ],
)
def test_kinds_that_the_soak_found(seed):
    assert outcome(seed).removeprefix("large: ") in ("optimum", "unbounded")


def test_the_gap_counts_the_headroom_that_drawdown_leaves(monkeypatch):
    """Stopped at the first multiplier that is large enough, the answer is too timid, and the gap must say so."""
    monkeypatch.setattr(
        "charlie_xl.solver.root_search.RootSearch.next", lambda _, at, miss: at + 3 if miss < 0 else None
    )
    monkeypatch.setattr("charlie_xl.solver.convex._USELESS", np.inf)
    problem = Drawn(trio(), Settings(drawdown=0.2, drawdown_probability=0.1), {}, {})
    result, listed = problem.solve(), Listed(*problem)
    assert 1e-4 < listed.growth(listed.best()) - result.growth <= result.optimality_gap


def test_the_gap_stays_true_when_newton_stops_early(monkeypatch):
    """A gap that were a constant or a step size would not cover a poor answer."""
    found = []

    monkeypatch.setattr("charlie_xl.solver.newton._MAX_STEPS", 1)
    monkeypatch.setattr(working_set, "_MAX_ROUNDS", 1)
    monkeypatch.setattr("charlie_xl.solver.convex._USELESS", np.inf)
    for seed in range(60):
        problem = draw(seed, beyond=False)
        listed = Listed(*problem)
        if not listed.is_unbounded():
            result = problem.solve()
            shortfall = listed.growth(listed.best()) - listed.growth(list(result.weights.values()))
            assert shortfall <= result.optimality_gap + 1e-12
            optimum = result._study.solved.solution.optimum
            assert optimum.value + shortfall <= optimum.bound + 1e-12  # by which a search prunes
            assert (result.optimality_gap > 1e-9) == ("not_proven" in [warning.code for warning in result.warnings])
            found.append(shortfall)
    assert sum(shortfall > 1e-6 for shortfall in found) > 10
