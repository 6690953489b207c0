"""This module lists the trades from today's holdings to the targets, in weights, amounts and whole shares."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ..errors import Notice
from ..model.capital import capital_of
from ..model.costs import cost_rate, tax_rate
from ..model.inputs import Company, Inputs, share_cost
from ..solver.solve import Solution
from ..solver.task import Task
from ..words import listed, percent, quoted
from .orders import Move, Shares, settled

_FAR = 0.005  # A position that lands further than this share of capital from its target gets a warning.


class Trade(NamedTuple):
    """One company's way from today's weight to its target. Amounts are in the portfolio's currency."""

    name: str
    now: float
    target: float
    value: float | None  # Buying this much reaches the target exactly. It is negative for a sale.
    shares: float | None
    shares_after: float | None  # This is also None where today's holding is known only as a weight.
    weight_after: float  # This is the weight once those shares are traded.
    cost: float  # Trading to `weight_after` costs this share of capital.
    tax: float


class Rebalance(NamedTuple):
    """A trade for every company, and where whole shares fall short."""

    trades: list[Trade]
    warnings: list[Notice]
    is_near: bool = False  # The targets are so near that only what a limit needs is ordered.

    @property
    def cash_after(self) -> float:
        cash = 1 - math.fsum(trade.weight_after + trade.cost + trade.tax for trade in self.trades)
        return 0.0 if abs(cash) < 1e-12 else cash


def rebalance(inputs: Inputs, task: Task, solution: Solution, now: Mapping[str, float]) -> Rebalance:
    """Returns the trades from `now`, which has today's weight of every company, included or not."""
    settings, capital = inputs.settings, capital_of(inputs)
    target = dict.fromkeys(now, 0.0) | dict(zip(task.names, solution.optimum.weights.tolist(), strict=True))
    sizes = {c.name: cost / capital for c in inputs.companies if capital and (cost := share_cost(c))}
    owned = {c.name: _owned(c, now[c.name] / sizes[c.name]) for c in inputs.companies if c.name in sizes}
    move = Move(task, now, target, sizes, owned)
    shares, is_near = move.worth_placing()
    shares = settled(move, shares, solution)

    trades = []
    for company in inputs.companies:
        name, count = company.name, shares.get(company.name)
        after = move.after(shares, name)
        traded = after - now[name]
        trades.append(
            Trade(
                name,
                now[name],
                target[name],
                None if capital is None else move.change(name) * capital,
                None if count is None else _whole(count),
                None if count is None else _shares_after(company, count),
                after,
                abs(traded) * cost_rate(company, settings) if traded else 0.0,
                -traded * tax_rate(company, settings) if traded < 0 else 0.0,
            )
        )
    return Rebalance(trades, _warnings(move, shares, trades) if sizes else [], is_near)


def _owned(company: Company, by_weight: float) -> float:
    """Returns the shares held. Where only a weight is given, it counts the whole shares that this surely holds."""
    if company.shares_held is not None:
        return float(company.shares_held)
    return float(math.trunc(by_weight * (1 + 1e-9)))


def _shares_after(company: Company, bought: float) -> float | None:
    if company.shares_held is None and company.current_weight:
        return None
    return _whole(round((company.shares_held or 0) + bought, 10))


def _whole(count: float) -> float:
    return int(count) if count.is_integer() else count


def _warnings(move: Move, shares: Shares, trades: list[Trade]) -> list[Notice]:
    """Warns of the limits that the rounded trades break, and of positions that land far from their targets."""
    messages = []
    if broken := move.broken(shares):
        messages.append(
            f"No whole numbers of shares were found that keep {listed(broken)}. "
            "Look at Weight after on Trades before you trade, or use fractions of a share."
        )
    far = [
        f"{quoted(trade.name)} at {percent(trade.weight_after)}, not {percent(trade.target)}"
        for trade in trades
        if abs(trade.weight_after - trade.target) > _FAR
    ]
    if far:
        message = f"Whole shares leave {listed(far)}. The gain and risk shown are those of the targets."
        if move.is_paid_in_shares:
            message += " The orders also allow for the capital that their costs use up."
        planned = move.task.cost(np.array([move.target[name] for name in move.task.names]))
        if abs((paid := math.fsum(trade.cost + trade.tax for trade in trades)) - planned) > 1e-4:
            message += f" These orders pay {percent(paid)} of your capital in costs and tax, not {percent(planned)}."
        messages.append(message)
    return [Notice("whole_shares", message) for message in messages]
