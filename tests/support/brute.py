"""An independent answer: list every joint outcome, and hand the problem to SciPy. Shares no code with the solver."""

import itertools
import math
import warnings
from bisect import bisect
from collections import defaultdict
from functools import partial

import numpy as np
from scipy.optimize import linprog, minimize

from .believed import believed, own_margin, with_caution, worlds


def runs(company, state, settings, states):
    """(name, return, probability) of the company's possible scenarios in `state`."""
    rows = [s for s in company.scenarios if s.probability > 0 and s.state in (None, state)]
    total = sum(s.probability for s in rows)
    found = [(s.name, s.value / company.price - 1, s.probability / total) for s in rows]
    possible = [s for s in company.scenarios if s.probability > 0 and (states or {}).get(s.state, 1) > 0]
    unknown = settings.unknown_downside_probability
    if unknown and own_margin(company, settings) is None and min(s.value for s in possible) >= company.price:
        found = [("Unknown downside", -1.0, unknown)] + [(n, k, p * (1 - unknown)) for n, k, p in found]
    return found


def weight_today(company, settings):
    if company.shares_held is None:
        return company.current_weight or 0.0
    return (
        company.shares_held * (company.share_price or company.price) * (company.fx_rate or 1) / settings.portfolio_value
    )


class Listed:
    def __init__(self, companies, settings, states=None, sectors=None, everyone=()):
        settings = with_caution(settings)
        self.companies, self.settings, self.sectors = companies, settings, sectors or {}
        self.kept = np.array([company.keep for company in companies])
        outcomes, together = [], settings.co_movement
        self.overall = [defaultdict(float) for _ in companies]
        for state, draw, of_state in worlds(companies, settings, states):
            typed = [partial(runs, company, settings=settings, states=states) for company in companies]
            each = [believed(*pair, state, draw, settings, states) for pair in zip(companies, typed, strict=True)]
            for overall, run in zip(self.overall, typed, strict=True):
                for name, gain, chance in run(state):
                    overall[name, gain] += of_state * chance
            if together < 1:
                outcomes += [
                    (pick, of_state * (1 - together) * math.prod(p for *_, p in pick))
                    for pick in itertools.product(*each)
                ]
            if together:
                outcomes += [(pick, of_state * together * width) for pick, width in _in_step(each)]
        self.picks = [[(name, gain) for name, gain, _ in pick] for pick, _ in outcomes]
        self.excess = np.array([[gain for _, gain in pick] for pick in self.picks]) - settings.cash_return
        self.chances = np.array([chance for _, chance in outcomes])
        self.cash = 1 + settings.cash_return
        self.power = settings.drawdown and math.log(settings.drawdown_probability) / math.log(1 - settings.drawdown)

    def cost(self, weights):
        return 0.0

    def wealth(self, weights):
        return self.cash * (1 - self.cost(weights)) + self.excess @ np.asarray(weights)

    def at_full_kelly(self, weights):
        return self.cash + (self.wealth(weights) - self.cash) / self.settings.kelly_fraction

    def growth(self, weights):
        return self.chances @ np.log(self.wealth(weights))

    def objective(self, weights):
        return self.chances @ np.log(self.at_full_kelly(weights))

    def moment(self, weights):
        """ln E[W^-λ]"""
        terms = np.log(self.chances) - self.power * np.log(np.maximum(self.wealth(weights), 1e-300))
        return terms.max() + math.log(np.exp(terms - terms.max()).sum())

    def bounds(self):
        s = self.settings
        cap = math.inf if s.max_weight is None else s.max_weight
        floor = 0 if s.long_only else -math.inf
        return [
            (weight_today(c, s),) * 2
            if c.keep
            else (floor if c.min_weight is None else c.min_weight, cap if c.max_weight is None else c.max_weight)
            for c in self.companies
        ]

    def rows(self):
        """A f ≤ b, the worst case as one row for each outcome that is extreme in every company."""
        s, size = self.settings, len(self.companies)
        worst = np.unique(-self.excess, axis=0)
        room = s.kelly_fraction * (self.cash - 1e-9)
        if s.max_worst_case_loss is not None:
            room = min(room, s.max_worst_case_loss + s.cash_return)
        if s.long_only:
            worst = _undominated(worst)
        else:  # a row matters only if it is the worst for some choice of longs and shorts
            sides = np.array(list(itertools.product([1, -1], repeat=size))) if len(worst) > 2**size else []
            worst = np.unique(np.vstack([_undominated(worst * side) * side for side in sides] or [worst]), axis=0)
        rows = [("the worst case", row, room, self.cash) for row in worst]
        if s.max_leverage is not None:
            rows.append(("Max leverage", np.ones(size), 1 + s.max_leverage, 1))
        if s.permanent_loss is not None:
            row = [-min(p * gain for (_, gain), p in overall.items()) for overall in self.overall]
            rows.append(("Permanent loss", row, s.permanent_loss * s.permanent_loss_probability, 0))
        for name, cap in self.sectors.items():
            if cap is not None:
                rows.append((f"Max weight of sector {name}", [c.sector == name for c in self.companies], cap, 0))
        self.labels, *arrays = zip(*rows, strict=True)
        table, room, self.on_cost = (np.array(part, dtype=float) for part in arrays)
        return table, room

    def slacks(self, weights):
        """The room that each limit has left, by its label."""
        s, weights = self.settings, np.asarray(weights)
        rows, room = self.rows()
        slacks = {}
        for label, slack in zip(self.labels, room - rows @ weights - self.on_cost * self.cost(weights), strict=True):
            label = "Max worst-case loss" if label == "the worst case" else label
            slacks[label] = min(slack, slacks.get(label, np.inf))
        low, high = np.array(self.bounds()).T
        slacks |= {"Min weight": (weights - low).min(), "Max weight": (high - weights).min()}
        if self.power:
            slacks["Drawdown"] = -self.moment(weights)
        if s.min_position and weights[~self.kept].any():
            slacks["Min position"] = weights[(weights != 0) & ~self.kept].min() - s.min_position
        if s.max_holdings:
            slacks["Max holdings"] = s.max_holdings - np.count_nonzero(weights)
        return slacks

    def overstep(self, weights):
        """By how much the worst-kept limit is broken."""
        return -min(self.slacks(weights).values())

    def best(self):
        """The best allowed weights that SciPy finds, over every subset where holdings are limited; or None."""
        s, bounds = self.settings, self.bounds()
        choices = [bounds]
        if s.min_position or s.max_holdings:
            choices = [
                [
                    (max(low, 0 if kept else s.min_position or 0), high) if held else (low, min(high, 0))
                    for held, kept, (low, high) in zip(subset, self.kept, bounds, strict=True)
                ]
                for subset in itertools.product([False, True], repeat=len(bounds))
                if sum(subset) <= (s.max_holdings or len(bounds))
            ]
        rows = self.rows()
        found = [self._best_within(box, *rows) for box in choices if all(low <= high for low, high in box)]
        return max((weights for weights in found if weights is not None), key=self.objective, default=None)

    def _best_within(self, box, rows, room):
        size, fraction = len(box), self.settings.kelly_fraction
        # The start keeps as far from the limits as it can.
        inner = linprog([0] * size + [-1], np.column_stack([rows, np.ones(len(room))]), room, bounds=[*box, (-1, 0.2)])
        if inner.status or inner.x[-1] < -1e-10:
            return None
        low, high = np.array(box).T
        safe = np.clip(inner.x[:-1], low, high)
        if (rows @ np.clip(0, low, high) <= room - inner.x[-1]).all():
            safe = np.clip(0, low, high)

        def loss(weights):
            wealth = self.wealth(weights / fraction)
            # Below the floor the logarithm continues as its tangent, so that SciPy may stray there.
            floored = np.maximum(wealth, 1e-10)
            value = np.log(floored) + (wealth - floored) / floored
            return -self.chances @ value, -(self.chances / floored) @ self.excess / fraction

        limits = [{"type": "ineq", "fun": lambda f: room - rows @ f, "jac": lambda f: -rows}]
        if self.power:
            limits.append({"type": "ineq", "fun": lambda f: -self.moment(f) / self.power, "jac": self._moment_slope})
        found, weights = [safe], safe
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            for _ in range(4):
                options = {"ftol": 1e-16, "maxiter": 400}
                weights = minimize(
                    loss, weights, jac=True, method="SLSQP", bounds=box, constraints=limits, options=options
                ).x
                weights = np.clip(np.nan_to_num(weights), low, high)
                found += [weights + share * (safe - weights) for share in (0, 1e-11, 1e-9, 1e-7)]
                weights = found[-1]
        allowed = [f for f in found if (rows @ f - room).max() <= 1e-12 and not (self.power and self.moment(f) > 1e-12)]
        return max(allowed, key=self.objective, default=None)

    def _moment_slope(self, weights):
        wealth = np.maximum(self.wealth(weights), 1e-300)
        tilted = np.exp(np.log(self.chances) - self.power * np.log(wealth) - self.moment(weights))
        return (tilted / wealth) @ self.excess

    def is_unbounded(self):
        """Whether the limits let a position pass 1,000 times capital: only one that all but cannot lose does."""
        rows, room = self.rows()
        box = [(max(low, -1e4), min(high, 1e4)) for low, high in self.bounds()]
        directions = np.vstack([np.eye(len(box)), -np.eye(len(box))])
        return any(linprog(direction, rows, room, bounds=box).fun < -1e3 for direction in directions)


def _undominated(rows):
    kept = []
    while len(rows):
        kept.append(rows[np.lexsort(rows.T)[-1]])
        rows = rows[(rows > kept[-1]).any(axis=1)]
    return np.array(kept)


def _in_step(each):
    """One uniform draw picks every company's scenario by rank. Slivers that rounding leaves are no outcomes."""
    ranked = [sorted(run, key=lambda row: row[1]) for run in each]
    tops = [[*itertools.accumulate(p for *_, p in run[:-1]), 1.0] for run in ranked]
    for low, high in itertools.pairwise(sorted({0.0, *itertools.chain(*tops)})):
        if high - low > 2e-15 * high:
            yield ([run[bisect(ends, (low + high) / 2)] for run, ends in zip(ranked, tops, strict=True)], high - low)
