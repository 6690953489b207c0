"""What a quant would write instead: list the joint outcomes, then call a general solver."""

import warnings

import numpy as np
from scipy.optimize import minimize


def joint_outcomes(companies):
    """(outcomes, N) returns and their probabilities."""
    shape = [len(company.scenarios) for company in companies]
    returns, chances = np.empty((len(companies), *shape)), np.ones(1)
    for index, company in enumerate(companies):
        gains = np.array([scenario.value / company.price - 1 for scenario in company.scenarios])
        returns[index] = gains.reshape([-1 if axis == index else 1 for axis in range(len(shape))])
        chances = np.outer(chances, [scenario.probability for scenario in company.scenarios]).ravel()
    return returns.reshape(len(companies), -1).T, chances


def slsqp(companies, cap, options=(("ftol", 1e-12), ("maxiter", 500))):
    returns, chances = joint_outcomes(companies)
    size = len(companies)

    def loss(weights):
        wealth = np.maximum(1 + returns @ weights, 1e-300)
        return -chances @ np.log(wealth), -(chances / wealth) @ returns

    # Every company of the family can go to zero, so this row is both leverage and solvency.
    budget = {"type": "ineq", "fun": lambda weights: 1 - 1e-9 - weights.sum(), "jac": lambda _: -np.ones(size)}
    found = minimize(
        loss,
        np.full(size, 0.5 / size),
        jac=True,
        method="SLSQP",
        bounds=[(0, cap)] * size,
        constraints=budget,
        options=dict(options),
    )
    return found.x if found.success else None


def slsqp_default(companies, cap):
    return slsqp(companies, cap, ())


def clarabel(companies, cap):
    import cvxpy as cp

    returns, chances = joint_outcomes(companies)
    weights = cp.Variable(len(companies), nonneg=True)
    problem = cp.Problem(
        cp.Maximize(chances @ cp.log(1 + returns @ weights)), [weights <= cap, cp.sum(weights) <= 1 - 1e-9]
    )
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            problem.solve(solver=cp.CLARABEL)
    except cp.SolverError:
        return None
    return weights.value
