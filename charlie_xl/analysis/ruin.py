"""This module warns of a worst case that loses nearly everything, and offers a cure that has been tried."""

from collections.abc import Callable
from dataclasses import replace

from ..errors import Notice
from ..solver.convex import PROVEN
from ..solver.task import Task
from ..words import a_round, odds, percent, typed_percent
from .portfolio import Portfolio

_RUINOUS = 0.9
_CAPS = (0.5, 0.7, _RUINOUS)  # The first cap that the other limits allow is offered.

WhatIf = Callable[[Task], Portfolio | None]


def ruin_warnings(portfolio: Portfolio, task: Task | None, what_if: WhatIf) -> list[Notice]:
    """Warns of a ruinous worst case. If the portfolio is the optimum of a `task`, the warning has a cure."""
    worst = portfolio.worst_case
    if worst.gain >= -_RUINOUS - PROVEN:
        return []
    message = (
        f"The worst of the scenarios loses {percent(-worst.gain)} of your capital. "
        f"Its chance is {odds(worst.probability)}."
    )
    return [Notice("severe_worst_case", f"{message} {_cure(portfolio, task, what_if)}" if task else message)]


def _cure(portfolio: Portfolio, task: Task, what_if: WhatIf) -> str:
    """Max worst-case loss is the one setting that bounds the loss, whether it comes from shorts, debt or failures."""
    for cap in _CAPS:
        if capped := what_if(task._replace(settings=replace(task.settings, max_worst_case_loss=cap))):
            return (
                f"To cure that, set Max worst-case loss to {typed_percent(cap)}. The compound gain is then "
                f"{percent(capped.compound_gain)} {a_round(task.settings.round_length)}, "
                f"in place of {percent(portfolio.compound_gain)}."
            )
    return (
        f"Set Max worst-case loss to {typed_percent(_RUINOUS)} to be told which of your other limits stand in the way "
        "of a cure."
    )
