"""From today's holdings to the target, in weights, amounts and whole shares."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..errors import Notice
from ..model.costs import cost_rate, tax_rate
from ..model.holdings import share_cost
from ..model.inputs import Company, Inputs
from ..solver.limits import MaxHoldings, MinPosition, OwnBound, general_limits, own_limits
from ..solver.task import Task
from ..words import listed, percent, quoted
from .whole_shares import KEPT, Lots, WholeShares

_FAR = 0.005  # of capital, from the target


class Trade(NamedTuple):
    """One company's way from today's weight to its target. Amounts are in the portfolio's currency."""

    name: str
    now: float
    target: float
    value: float | None  # to buy, to reach the target exactly; negative to sell
    shares: float | None
    weight_after: float  # once those shares are traded
    cost: float  # of trading to `weight_after`, as a share of capital
    tax: float


class Rebalance(NamedTuple):
    """A trade for every company, and where whole shares fall short."""

    trades: list[Trade]
    notices: list[Notice]

    @property
    def cash_after(self) -> float:
        cash = 1 - math.fsum(trade.weight_after + trade.cost + trade.tax for trade in self.trades)
        return 0.0 if abs(cash) < 1e-12 else cash


def rebalance(inputs: Inputs, task: Task, now: Mapping[str, float], target: Mapping[str, float]) -> Rebalance:
    """`now` and `target` have every company's weight, included or not."""
    settings, capital = inputs.settings, inputs.settings.portfolio_value
    moves = {name: want - now[name] if abs(want - now[name]) > 1e-13 else 0.0 for name, want in target.items()}
    sizes = {c.name: cost / capital for c in inputs.companies if capital and (cost := share_cost(c))}
    shares = dict.fromkeys(sizes, 0.0)
    for company in inputs.companies:
        if company.name in sizes and not target[company.name]:
            shares[company.name] = _closing(company, now[company.name] / sizes[company.name])

    def after(name: str) -> float:
        weight = now[name] + shares[name] * sizes[name] if name in sizes else target[name]
        return target[name] if abs(weight - target[name]) < 1e-13 else weight

    # What is left of a holding that is not included still ties up capital.
    if settings.max_leverage is not None and (left := math.fsum(map(after, target.keys() - set(task.names)))):
        task = task._replace(settings=replace(task.settings, max_leverage=settings.max_leverage - left))
    free = [(at, name) for at, name in enumerate(task.names) if name in sizes and target[name] and moves[name]]
    if free:
        own = (np.array([values[name] for _, name in free]) for values in (now, sizes, target))
        lots = Lots(np.array([at for at, _ in free]), *own)
        counts = WholeShares(task, lots, np.array(list(map(after, task.names)))).counts()
        shares.update(zip([name for _, name in free], counts.tolist(), strict=True))

    trades = []
    for company in inputs.companies:
        name, count = company.name, shares.get(company.name)
        traded = after(name) - now[name]
        trades.append(
            Trade(
                name,
                now[name],
                target[name],
                None if capital is None else moves[name] * capital,
                int(count) if count is not None and count.is_integer() else count,
                after(name),
                abs(traded) * cost_rate(company, settings) if traded else 0.0,
                -traded * tax_rate(company, settings) if traded < 0 else 0.0,
            )
        )
    return Rebalance(trades, _warnings(task, trades) if sizes else [])


def _closing(company: Company, owned: float) -> float:
    """All the shares held. Where only a weight is given, as many whole shares as that surely holds."""
    if company.shares_held is not None:
        return 0.0 - float(company.shares_held)
    return 0.0 - math.trunc(owned * (1 + 1e-9))


def _warnings(task: Task, trades: list[Trade]) -> list[Notice]:
    """The limits that the rounded trades break, and the positions that land far from their targets."""
    by_name, messages = {trade.name: trade for trade in trades}, []
    after = np.array([by_name[name].weight_after for name in task.names])
    # What a weight leaves of a closed position, less than one share, is the weight's error and not a holding.
    held = np.where([by_name[name].target == 0 for name in task.names], 0.0, after * (np.abs(after) > KEPT))
    broken = [
        limit.label
        for limit in (*general_limits(task), *own_limits(task))
        if limit.slack(task, held if isinstance(limit, OwnBound | MinPosition | MaxHoldings) else after) < -KEPT
    ]
    if broken:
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
        planned = task.cost(np.array([by_name[name].target for name in task.names]))
        if abs((paid := math.fsum(trade.cost + trade.tax for trade in trades)) - planned) > 1e-4:
            message += f" These orders pay {percent(paid)} of your capital in costs and tax, not {percent(planned)}."
        messages.append(message)
    return [Notice("whole_shares", message) for message in messages]
