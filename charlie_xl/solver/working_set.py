"""This module finds the optimum over all companies by solving on a few, and checking the reduced costs of the rest.

The few are the members of the working set. A kink is a weight at which a company's costs change their rate, such as
today's holding, and a piece is the range between two kinks. Each round keeps every member on one piece, where costs
only shift its returns. A company joins the set, or crosses a kink, when its reduced cost says that it would gain.
"""

from collections.abc import Sequence

import numpy as np

from ..arrays import Floats, Mask
from ..errors import SolverError
from .believed_returns import BelievedReturns
from .certificate import Optimum, optimality_gap, rounding
from .constraints import Constraints
from .growth import Term
from .newton import Polytope, newton
from .quadratic import Step
from .start import Start
from .subset import Subset

_GOOD_ENOUGH = 2e-11
_NOISE = 1e-15
_MAX_ROUNDS = 100
_LEAST_JOINING = 12  # A round admits up to this many companies, or twice as many as are held if that is more.
_SMALL_SET = 40  # A smaller set keeps the members that it does not hold, since they cost little.
_POLISHES = 6  # We stop after this many rounds on the same members fail to narrow the gap.


def unproven() -> SolverError:
    return SolverError(
        "no allocation could be proven optimal, so none is given; look for extreme inputs (a return of a "
        "million times, a loss of a millionth), or set Max worst-case loss to 99%"
    )


def maximise_over_all(
    believed: BelievedReturns, constraints: Constraints, terms: Sequence[Term], start: Start
) -> Optimum:
    """Maximises the sum of `terms`, whose bases are before any cost of trading."""
    weights, aim, multipliers, members = start
    if members is None:
        members = ((weights != 0) | (aim != 0)).nonzero()[0]
    # For a company that stands on a kink, `up` says whether it takes the piece above or the piece below.
    up = ((aim >= weights) & (weights < constraints.upper)) | (weights <= constraints.lower)
    best, polishes, subset = None, 0, Subset(believed, members)
    for _ in range(_MAX_ROUNDS):
        solved = _solve_piece(subset, constraints, terms, Start(weights, aim, multipliers), up)
        if solved is None:
            break
        found, region = solved
        aim = weights = found.weights
        multipliers, reduced = found.multipliers, found.reduced_costs(constraints)
        found = found._replace(gap=found.gap + optimality_gap(constraints, found, reduced))
        if best is None or found.gap < best.gap:
            best = found
        if found.gap <= _GOOD_ENOUGH + rounding(constraints, found):
            break
        # These are the gains from moving each company beyond where this round let it go.
        rising = reduced.rising(weights) * np.minimum(constraints.upper - weights, 1.0)
        falling = reduced.falling(weights) * np.minimum(weights - constraints.lower, 1.0)
        rising[members] *= weights[members] >= region.upper
        falling[members] *= weights[members] <= region.lower
        up[members] = (weights[members] < region.upper) | (weights <= constraints.lower)[members]
        wanted = np.maximum(rising, falling)
        # Crossing a kink for what is only rounding would undo the last round's move.
        joining = (wanted > min(_NOISE, wanted.max() / 2)).nonzero()[0]
        if wanted[joining].sum() <= _GOOD_ENOUGH / 2:
            polishes += found is not best
            if polishes > _POLISHES:
                break
            continue
        held = weights != 0
        joining = joining[np.argsort(-wanted[joining], kind="stable")[: max(_LEAST_JOINING, 2 * int(held.sum()))]]
        up[joining] = rising[joining] >= falling[joining]
        held[joining] = True
        if len(members) < _SMALL_SET:
            held[members] = True
        members = held.nonzero()[0]
        subset = Subset(believed, members)
    if best is None:
        raise unproven()
    return best


def _solve_piece(
    subset: Subset, constraints: Constraints, terms: Sequence[Term], start: Start, up: Mask
) -> tuple[Optimum, Polytope] | None:
    """Returns the optimum with each member kept on its piece. So far, its gap holds only the expansion's error."""
    members, cash, weights = subset.members, subset.believed.cash, start.weights
    lower, upper = (ends[members] for ends in constraints.piece(weights, up))
    rows, net = constraints.columns(weights, up, members), subset
    fixed: Floats = np.zeros(len(rows))
    drag: Floats = np.zeros(len(members))
    if trading := constraints.trading:
        # On a piece the cost is a constant, which lowers every outcome, and a rate, which lowers each return.
        drag = cash * trading.slopes(weights, up)[0][members]
        paid = cash * trading.cost(weights) - float(drag @ weights[members])
        fixed = constraints.used(weights) - rows @ weights[members]
        net, terms = subset.lowered(drag), [term._replace(base=term.base - paid) for term in terms]
    region = Polytope(rows, constraints.room - fixed, lower, upper, cash - fixed[: constraints.ruin])
    near = start.aim[members]
    # We guess that the bounds which `aim` reaches will hold, and that a row without a multiplier will be slack.
    at_upper, at_lower = near >= upper, (near <= lower) & (near < upper)
    sides = np.concatenate((at_upper * 1.0 - at_lower, (start.multipliers > 0) - 1.0))
    result = newton(net, terms, region, weights[members], Step(near, start.multipliers, sides))
    if result is None:
        return None
    everyone: Floats = np.zeros(len(weights))
    everyone[members] = result.weights
    masses = result.local.masses(subset, result.last.step)
    gradient = subset.slopes(masses, subset.believed)
    gradient[members] = result.gradient + drag * masses.sum()
    found = Optimum(everyone, result.value, result.expansion_error, result.last.multipliers, gradient, subset, masses)
    return found, region
