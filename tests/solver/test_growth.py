"""The transform against listing every outcome."""

import numpy as np
import pytest

from charlie_xl import Settings
from charlie_xl.solver.believed_returns import believed_returns_of
from charlie_xl.solver.growth import Term, expand
from charlie_xl.solver.quadrature import nodes
from charlie_xl.solver.subset import Subset

from ..support.brute import Listed
from ..support.examples import family

STATES = {"Boom": 0.7, "Bust": 0.3}


@pytest.mark.parametrize("power", [0, 0.01, 1, 3, 30])
def test_the_rule_integrates_one_wealth(power):
    wealth = np.geomspace(1e-9, 50, 200)
    times, log_weights = nodes(1e-9, 50, power)
    found = (np.exp(log_weights - times) - np.exp(log_weights - times * wealth[:, None])).sum(axis=1)
    exact = -np.expm1(-power * np.log(wealth)) / power if power else np.log(wealth)
    assert found == pytest.approx(exact, rel=3e-13, abs=2e-14)


@pytest.mark.parametrize("co_movement", [0, 0.3, 1])
@pytest.mark.parametrize("power", [0, 0.5, 8])
def test_value_gradient_and_hessian(co_movement, power):
    companies, settings = family(4, 0, STATES), Settings(co_movement=co_movement, cash_return=0.05)
    listed, weights = Listed(companies, settings, STATES), np.array([0.4, -0.1, 0.0, 0.3])
    local = expand(Subset(believed_returns_of(companies, STATES, settings), np.arange(4)), weights, [Term(1.05, power)])
    wealth, excess, chances = listed.wealth(weights), listed.excess, listed.chances
    assert local.value == pytest.approx(
        chances @ ((1 - wealth**-power) / power if power else np.log(wealth)), rel=1e-12
    )
    assert local.gradient == pytest.approx(chances * wealth ** -(power + 1) @ excess, rel=1e-12)
    bends = (power + 1) * chances * wealth ** -(power + 2)
    assert np.diag(local.diagonal) + local.factor @ local.factor.T == pytest.approx(
        excess.T * bends @ excess, rel=1e-10
    )
