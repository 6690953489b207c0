"""This module shows how portfolios fare if the estimates are true, and if they deserve only Caution's trust."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..errors import CharlieError, Notice
from ..model.caution import doubts_estimates, has_own_margin, taken_as_true
from ..model.costs import Trading
from ..model.inputs import Company
from ..model.rules import usable
from ..model.settings import Settings
from ..solver.believed_returns import believed_returns_of
from ..solver.solve import solve
from ..words import a_round, percent
from .checked import WHAT_IF_BUDGET, CheckedInputs
from .portfolio import Portfolio

MOST_EQUAL = 100  # More companies in the equal-weighted portfolio would change its figures little, and slowly.


class GainAndRisk(NamedTuple):
    """A portfolio's figures under one view of the estimates."""

    compound_gain: float
    probability_of_loss: float


class IfWrong:
    """Compares `own`, the portfolio that was asked for, with others. It is the optimum or today's holdings.

    Every portfolio but today's pays for the trades that lead to it.
    """

    def __init__(
        self, checked: CheckedInputs, own: Portfolio, today: Portfolio | None, is_optimum: bool, trading: Trading | None
    ) -> None:
        self._checked, self._own, self._today, self._is_optimum = checked, own, today, is_optimum
        self._trading, self._given = trading, {company.name: company for company in checked.inputs.companies}
        given = checked.inputs.settings
        self._views = {"as_typed": taken_as_true(given), "under_caution": replace(given, caution=True)}

    def _under(self, settings: Settings, company: Company) -> Company:
        """Returns the company as it counts under `settings`.

        A column that Caution turns on may never have been checked, so it counts only where it is sound.
        A company's own margin, once it counts, takes the place of any unknown downside.
        """
        sound = usable(company)
        return usable(self._given[company.name]) if has_own_margin(sound, settings) else sound

    def _seen(self, view: str, weights: Mapping[str, float], companies: Sequence[Company]) -> Portfolio:
        """Returns the portfolio of `weights` under one view of the estimates."""
        settings = self._checked.under(self._views[view]).settings
        if weights is self._own.weights and settings == self._own.settings:
            return self._own
        held = [self._under(settings, company) for company in companies if weights.get(company.name)]
        cost = 0.0
        if self._trading and not (self._today and weights is self._today.weights):
            cost = self._trading.cost(np.array([weights.get(company.name, 0.0) for company in self._checked.companies]))
        return Portfolio(weights, held, self._checked.states, settings, cost)

    @cached_property
    def equal_weights(self) -> dict[str, float]:
        """These are spread over the allowed companies that are expected to beat cash. A kept holding stays as it is."""
        checked = self._checked.under(self._views["as_typed"])
        believed = believed_returns_of(checked.companies, checked.states, checked.settings)
        means = believed.means @ believed.states
        ranked = [checked.companies[j] for j in np.argsort(-means, kind="stable").tolist() if means[j] > 0]
        best = [company.name for company in ranked if company.max_weight != 0 and not company.keep][:MOST_EQUAL]
        kept = {company.name: self._own.weights[company.name] for company in self._own.held if company.keep}
        rest = max(1 - sum(kept.values()), 0.0)
        return kept | {name: rest / len(best) for name in best} if best else {}

    def _cautious_weights(self) -> Mapping[str, float] | None:
        if self._is_optimum and self._checked.settings.caution:
            return self._own.weights
        checked = self._checked.under(self._views["under_caution"])
        task = checked._replace(
            companies=[self._under(checked.settings, company) for company in checked.companies]
        ).task()
        return dict(zip(task.names, solve(task, None, WHAT_IF_BUDGET / 3).optimum.weights.tolist(), strict=True))

    @cached_property
    def table(self) -> dict[str, dict[str, GainAndRisk] | None]:
        """The figures are by portfolio and then by view. A portfolio with no weights or no answer has None."""
        companies, today, cautious = self._checked.companies, self._today, None
        with suppress(CharlieError):
            cautious = self._cautious_weights()
        rows = {
            "optimum": (self._own.weights if self._is_optimum else None, companies),
            "current": (today.weights, today.held) if today else (None, ()),
            "equal_weights": (self.equal_weights or None, companies),
            "cautious_optimum": (cautious, companies),
        }
        known: dict[int, dict[str, GainAndRisk] | None] = {}
        for weights, held in rows.values():
            if weights is not None and id(weights) not in known:
                known[id(weights)] = None
                with suppress(CharlieError):  # Co-movement cannot weigh thousands of holdings.
                    seen = {view: self._seen(view, weights, held) for view in self._views}
                    known[id(weights)] = {
                        view: GainAndRisk(p.compound_gain, p.rough_probability_of_loss) for view, p in seen.items()
                    }
        return {name: known.get(id(weights)) for name, (weights, _) in rows.items()}

    def warnings(self) -> list[Notice]:
        """Warns if the estimates were taken as true, and under Caution equal weights would do better."""
        if (
            not self._is_optimum
            or doubts_estimates(self._checked.settings)
            or not self._own.held
            or not self.equal_weights
        ):
            return []
        try:
            ours, equal = (
                self._seen("under_caution", weights, self._checked.companies)
                for weights in (self._own.weights, self.equal_weights)
            )
            if ours.compound_gain >= equal.compound_gain - 5e-5:
                return []
        except CharlieError:
            return []
        message = (
            f"This takes your estimates as true. Under Caution it compounds at {percent(ours.compound_gain)} "
            f"{a_round(ours.settings.round_length)}, and equal weights at {percent(equal.compound_gain)}. "
            "To allow for being wrong, set Caution to yes in Settings."
        )
        return [Notice("fragile_if_wrong", message)]
