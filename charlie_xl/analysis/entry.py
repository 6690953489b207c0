"""An entry price is the price below which a company that gets nothing would earn a place.

A company at zero weight leaves everything else as it is, so the optimum's multipliers price it at any
price: it enters where its marginal growth first exceeds what it is charged for the limits it would use.

Under Disagreement margin a lower price also widens the margin, and may put the company out again. No one price then
divides buying from not buying, so none is given.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .. import progress
from ..arrays import Floats, Mask
from ..model.caution import has_own_margin
from ..model.downside import lack_downside
from ..model.estimates import Estimates, estimates_of
from ..model.inputs import Company
from ..model.scenarios import has_downside, with_unknown_downside
from ..solver.believed_returns import returns_and_beliefs
from ..solver.constraints import constraints_of
from ..solver.limits import TIGHT, HoldingsRule, MinPosition
from ..solver.solve import Solution
from ..solver.task import Task
from .checked import CheckedInputs
from .dual_prices import PROHIBITIVE, DualPrices
from .entry_search import FURTHER, EntrySearch

_NOISE = 1e-13  # At a Confidence of 0% the gain can be nil at any price, but for rounding.


class EntryPrice(NamedTuple):
    """A company's entry price, on the same basis as its price `today`."""

    price: float | None  # It is None where no price would do, or none was found.
    today: float
    has_downside: bool  # This says whether the company can still lose at the entry price.
    is_known: bool = True
    # The company is held today, and below this price some is kept to save the cost of selling.
    is_to_keep: bool = False


def entry_prices(checked: CheckedInputs, task: Task, solution: Solution) -> dict[str, EntryPrice]:
    """Returns the entry price of each included company that gets nothing, unless it is kept.

    The work is in factors: a company's factor is today's price over its entry price, and is infinite if there is none.
    """
    weights = solution.optimum.weights
    idle = np.flatnonzero((weights == 0) & ~task.bounds.kept).tolist()
    if not idle:
        return {}
    dual_prices = DualPrices(solution)
    wanted = (weights == 0) & (task.box()[1] >= max(task.settings.min_position or 0, TIGHT))
    factors = _break_even(checked, task, solution, dual_prices, checked.companies, wanted)
    companies = list(checked.companies)
    if changed := _with_unknown_downsides(checked, idle, factors):
        companies = [changed.get(index, company) for index, company in enumerate(companies)]
        factors = _break_even(checked, task, solution, dual_prices, companies, wanted)
    searched = {
        *_needing_search(checked, task, solution, wanted),
        *(j for j in dual_prices.doubtful if factors[j] < np.inf),
    }
    unknown = _search_for(searched, EntrySearch(checked, task, solution), factors)
    if task.settings.disagreement_margin:
        estimates = estimates_of(companies, checked.states, task.settings)
        is_lost = _falls_out(_net_gain(estimates, task, solution, dual_prices, wanted), factors)
        is_lost[sorted(searched)] = False  # The search has made this check by solving.
        factors[is_lost] = np.inf
        unknown.update(np.flatnonzero(wanted & (factors == np.inf)).tolist())
    lacking = lack_downside([_just_below(companies[j], factors[j]) for j in idle], checked.states, task.settings)
    saved = task.trading.sell * (task.trading.today > 0) if task.trading else np.zeros(len(weights))
    return {
        companies[j].name: EntryPrice(
            companies[j].price / float(factors[j]) or None,
            companies[j].price,
            not lacks,
            j not in unknown,
            bool(saved[j]),
        )
        for j, lacks in zip(idle, lacking, strict=True)
    }


def _with_unknown_downsides(checked: CheckedInputs, idle: list[int], factors: Floats) -> dict[int, Company]:
    """Returns the companies whose entry price is under every scenario, with the unknown downside that this brings."""
    chance = checked.settings.unknown_downside_probability
    if not chance:
        return {}
    return {
        index: with_unknown_downside(company, chance, checked.states)
        for index in idle
        if not has_own_margin(company := checked.companies[index], checked.settings)
        and not has_downside(_just_below(company, factors[index]), checked.states)
    }


def _search_for(indices: set[int], search: EntrySearch, factors: Floats) -> set[int]:
    """Replaces these companies' `factors` by what solving again finds, and returns those for which it finds none.

    The nearest to being bought come first, in case the budget runs out.
    """
    not_found = set()
    for index in progress.each("Entry prices", sorted(indices, key=lambda index: (factors[index], index))):
        factor = search.factor(index, float(factors[index]))
        factors[index] = factor or np.inf
        if not factor:
            not_found.add(index)
    return not_found


def _needing_search(checked: CheckedInputs, task: Task, solution: Solution, wanted: Mask) -> list[int]:
    """Returns the companies whose entry would change more than their own weight, which multipliers cannot price."""
    indices: list[int] = np.flatnonzero(wanted).tolist()
    # With shorts in step, the worst case has a row for each outcome, and a changing margin changes the outcomes.
    if task.settings.disagreement_margin and task.settings.co_movement == 1 and not task.settings.long_only:
        return indices
    for rule in solution.limits:
        if isinstance(rule, HoldingsRule) and (
            isinstance(rule, MinPosition) or solution.relaxed or rule.is_reached(task, solution.optimum.weights)
        ):
            return indices
    return [index for index in indices if checked.price_moves_today(task, index)]


def _just_below(company: Company, factor: float) -> Company:
    """Returns the company priced just under its entry price.

    Where a limit allows no loss, the entry price is a hair above the lowest value, and that must count as no downside.
    """
    return replace(company, price=0.9999 * company.price / factor) if factor < np.inf else company


def _break_even(
    checked: CheckedInputs,
    task: Task,
    solution: Solution,
    dual_prices: DualPrices,
    companies: Sequence[Company],
    wanted: Mask,
) -> Floats:
    """Returns today's price over the entry price (N,), by the multipliers. It is infinite where no price would do."""
    estimates = estimates_of(companies, checked.states, task.settings)
    # The factor is capped, or a prohibitive charge, such as a sector capped at zero, would give a price near nothing.
    best = np.maximum.reduceat(estimates.multiples, estimates.starts[:: len(estimates.states)])
    net_gain = _net_gain(estimates, task, solution, dual_prices, wanted)
    return _roots(net_gain, wanted & (best > 0), PROHIBITIVE / 10 / np.maximum(best, 1e-6))


def _net_gain(
    estimates: Estimates, task: Task, solution: Solution, dual_prices: DualPrices, wanted: Mask
) -> Callable[[Floats], Floats]:
    """Returns a function from factors (N,) to what a first unit of each company adds, less its charges."""
    optimum, settings = solution.optimum, task.settings
    rates = task.trading.slopes(optimum.weights, True)[0] if task.trading else 0.0

    def net_gain(factors: Floats) -> Floats:
        cheaper = returns_and_beliefs(estimates.cheaper(factors), settings, task.believed.cuts)[0]
        constraints = constraints_of(task._replace(believed=cheaper), solution.limits, task.believed)
        gains = optimum.subset.slopes(optimum.masses, cheaper) - optimum.cost_of_cash * rates
        return gains - dual_prices.charges(constraints.columns(optimum.weights, True), wanted) - _NOISE

    return net_gain


def _falls_out(net_gain: Callable[[Floats], Floats], factors: Floats) -> Mask:
    """Says whether each company (N,) gets nothing again at some price below the one that its factor gives."""
    finite = np.where(factors < np.inf, factors, 1.0)
    falls_out: Mask = np.min([net_gain(finite * further) for further in FURTHER], axis=0) <= 0
    return falls_out


def _roots(rising: Callable[[Floats], Floats], wanted: Mask, most: Floats) -> Floats:
    """Returns where each element of `rising` turns positive, near 1 and under `most`.

    It widens a bracket around each root, and then closes it by regula falsi, in its Illinois form.
    """
    low, high = np.ones(len(wanted)), np.ones(len(wanted))
    below = above = rising(low)
    for stride in (2.0, 4.0, 32.0, 1e3, 1e6):
        up, down = wanted & (above <= 0) & (high < most), wanted & (below > 0)
        if not (up | down).any():
            break
        trial = np.where(up, np.minimum(high * stride, most), np.where(down, low / stride, high))
        gain = rising(trial)
        low, below, high, above = np.where(
            up, (high, above, trial, gain), np.where(down, (trial, gain, low, below), (low, below, high, above))
        )
    wanted = wanted & (below <= 0) & (above > 0)
    roots, last_moved = high, np.zeros(len(wanted))
    for step in range(120):
        share = np.divide(below, below - above, out=np.zeros(len(wanted)), where=wanted)
        # A kink can hold one end still, so every fourth step halves the bracket.
        trial = low + (high - low) * (0.5 if step % 4 == 3 else np.clip(share, 1e-12, 1 - 1e-12))
        moving = wanted & (high - low > 1e-10 * high)
        if not moving.any():
            break
        gain = rising(trial)
        moved = np.where(gain > 0, 1.0, -1.0) * moving
        halved = np.where(moved == last_moved, 0.5, 1.0)
        low, below = np.where(moved < 0, (trial, gain), (low, below * halved))
        high, above = np.where(moved > 0, (trial, gain), (high, above * halved))
        # Where the function is straight, one step hits the root, so the bracket is closed at once.
        landed = moving & (gain != 0) & (np.abs(gain) < 1e-13 * (above - below))
        low, high = np.where(landed, trial, (low, high))
        roots, last_moved = high, moved
    return np.where(wanted, roots, np.inf)
