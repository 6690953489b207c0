"""Why each company has the weight it has, in a few words."""

from ..solver.constraints import constraints_of
from ..solver.solve import Solution, Task
from .binding import TIGHT
from .case import Case


def reasons(case: Case, task: Task, solution: Solution) -> dict[str, str]:
    weights, settings, market = solution.optimum.weights, task.settings, task.market
    constraints = constraints_of(market, task.bounds, settings)
    full = {name for name, (cap, members) in task.bounds.sectors.items() if weights[members].sum() > cap - TIGHT}
    no_place = settings.max_holdings is not None and (weights != 0).sum() >= settings.max_holdings
    multipliers = solution.optimum.multipliers[: len(constraints.room)]
    tempting = solution.optimum.gradient - multipliers @ constraints.long > TIGHT
    found = {company.name: "not included" for company in case.inputs.companies}
    for company, weight, lower, upper, mean, wanted in zip(
        case.companies,
        weights,
        constraints.lower,
        constraints.upper,
        market.means @ market.states,
        tempting,
        strict=True,
    ):
        if weight >= upper - TIGHT and (weight or mean > 0):
            reason = "at its cap"
        elif weight and weight <= lower + TIGHT:
            reason = "at its Min weight"
        elif weight and weight == settings.min_position:
            reason = "at Min position"
        elif weight < 0:
            reason = "short: expected to lag cash" if mean < 0 else "short: a hedge"
        elif not weight and mean <= 0:
            reason = "expected to lose" if mean + settings.cash_return < -1e-12 else "no better than cash"
        elif company.sector in full:
            reason = "sector full"
        elif weight:
            reason = "gain and risk in balance" if mean > 0 else "a hedge"
        elif wanted and no_place:
            reason = "Max holdings reached"
        elif wanted and settings.min_position:
            reason = "too small for Min position"
        else:
            reason = "crowded out"
        found[company.name] = reason
    return found
