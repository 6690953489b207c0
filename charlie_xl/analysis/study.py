"""A study is the whole answer to one input. Only the weights are computed up front, and the rest when shown."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

from .. import progress
from ..errors import CharlieError, InputError, Notice, in_order
from ..model.diagnostics import Diagnostics
from ..model.holdings import current_weights, starts_from_today
from ..model.inputs import Inputs, Review
from ..model.review import review_of
from ..model.rules import usable
from ..model.scenario_rules import check_scenarios
from ..model.scenarios import Prospect, prospect
from ..solver.certificate import Optimum, reach
from ..solver.convex import PROVEN
from ..solver.explain import LimitsConflict
from ..solver.solve import Solution, solve
from ..solver.task import Task
from ..words import a_round, listed, percent, quoted
from .believed import Believed, believed_of, caution_undone
from .binding import Binding, binding_limits
from .checked import WHAT_IF_BUDGET, CheckedInputs, check_inputs
from .distribution import WIDEST_BRACKET
from .entry import EntryPrice, entry_prices
from .held_back import HeldBack, held_back
from .if_wrong import IfWrong
from .portfolio import Portfolio
from .reasons import Reasons
from .ruin import ruin_warnings
from .sensitivity import Sensitivity, sensitivities
from .trades import Rebalance, rebalance
from .way_down import way_down

KELLY_FRACTIONS = (0.25, 0.5, 0.75, 1.0)


class SolvedTask(NamedTuple):
    """A task with its solution."""

    task: Task
    solution: Solution


class Study:
    """The analysis of the optimum or, if `solved` is None, of today's holdings. `Result` is its public face."""

    def __init__(self, checked: CheckedInputs, solved: SolvedTask | None) -> None:
        self.checked, self.solved = checked, solved
        self.added_warnings: list[Notice] = []  # The reader, the journal and the report add their warnings here.
        self.read_as: list[dict[str, Any]] | None = None  # The reader of a file sets this.
        self.journal_review: list[Review] = []  # The reader of a journal sets this, and `track_record`.
        self.track_record: Callable[[], dict[str, Any] | None] = lambda: None
        self.portfolio = self._today[0] if solved is None else self._portfolio_of(solved.solution.optimum)
        self.gap = None if solved is None else solved.solution.optimum.gap

    def _portfolio_of(self, optimum: Optimum) -> Portfolio:
        assert self.solved
        checked, task = self.checked, self.solved.task
        weights = {company.name: 0.0 for company in checked.inputs.companies}
        weights.update(zip(task.names, optimum.weights.tolist(), strict=True))
        return Portfolio(weights, checked.companies, checked.states, checked.settings, task.cost(optimum.weights))

    @property
    def is_proof_whole(self) -> bool:
        """This is false where no limit bounds some position, so that the gap covers only those up to a size."""
        return not self.solved or reach(self.solved.solution.constraints, self.solved.solution.optimum.weights)[2]

    @cached_property
    def _today(self) -> tuple[Portfolio, list[Notice]]:
        """Returns today's holdings, and the warnings about how they were taken."""
        inputs, states = self.checked.inputs, self.checked.states
        weights, warnings = current_weights(inputs)
        if not weights and starts_from_today(inputs.settings):
            weights = {company.name: 0.0 for company in inputs.companies}
            warnings.append(Notice("from_cash", "No holdings are given, so every position counts as bought from cash."))
        companies, left_out, as_cash = list(self.checked.companies), [], []
        for index, company in enumerate(inputs.companies):
            if not company.include and weights.get(company.name):
                left_out.append(quoted(company.name))
                check_scenarios(inputs, index, found := Diagnostics())
                if found.problems:
                    as_cash.append(quoted(company.name))
                else:
                    companies.append(self.checked.with_downside(usable(company)) or usable(company))
        if left_out and self.solved:
            message = (
                f"You hold {listed(left_out)} with Include set to no, which gives a target of 0%. "
                "To leave a holding alone, set its Include to keep."
            )
            warnings.append(Notice("holding_not_included", message))
        if as_cash:
            message = f"Today's gain and risk treat {listed(as_cash)} like cash, for want of valid scenarios."
            warnings.append(Notice("holding_without_scenarios", message))
        return Portfolio(weights, companies, states, self.checked.settings), warnings

    @property
    def current(self) -> Portfolio | None:
        return self._today[0] if self.solved and self._today[0].weights else None

    @cached_property
    def typed(self) -> dict[str, Prospect]:
        """These are the included companies as they were given, before any unknown downside."""
        return {c.name: prospect(c, self.checked.states) for c in self.checked.inputs.companies if c.include}

    @cached_property
    def review(self) -> list[Review]:
        inputs = self.checked.inputs
        return review_of(replace(inputs, review=(*inputs.review, *self.journal_review)), self.checked.states)

    @cached_property
    def believed(self) -> dict[str, Believed]:
        return believed_of(self.checked)

    @cached_property
    def if_wrong(self) -> IfWrong:
        if self.solved is None:
            return IfWrong(self.checked, self.portfolio, self.portfolio, False, None)
        return IfWrong(self.checked, self.portfolio, self.current, True, self.solved.task.trading)

    @cached_property
    def entries(self) -> dict[str, EntryPrice]:
        return entry_prices(self.checked, *self.solved) if self.solved else {}

    @cached_property
    def reasons(self) -> Mapping[str, str]:
        if self.solved is None:
            return {}
        reasons, found = Reasons(*self.solved), dict.fromkeys(self.portfolio.weights, "not included")
        found |= {name: reasons.of(index) for index, name in enumerate(self.solved.task.names)}
        for name, held in self.held_back.items():
            if held.is_today:
                found[name] = f"held back: {held.cause}" if self.portfolio.weights[name] else held.cause
        return found

    @cached_property
    def held_back(self) -> dict[str, HeldBack]:
        if not (self.solved and self.checked.settings.disagreement_margin):
            return {}
        return held_back(self.checked, *self.solved, self.sensitivities)

    @cached_property
    def sensitivities(self) -> list[Sensitivity]:
        return sensitivities(self.checked, *self.solved) if self.solved else []

    @cached_property
    def rebalance(self) -> Rebalance:
        if not (self.solved and self.current):
            return Rebalance([], [])
        return rebalance(self.checked.inputs, *self.solved, self.current.weights)

    def _what_if(self, task: Task | None) -> Portfolio | None:
        """Returns the optimum of a changed task, or None if it has none."""
        if task is None or self.solved is None:
            return None
        if task is self.solved.task:
            return self.portfolio
        try:
            return self._portfolio_of(solve(task, self.solved.solution, WHAT_IF_BUDGET).optimum)
        except CharlieError:
            return None

    @cached_property
    def binding(self) -> list[Binding]:
        if self.solved is None:
            return []
        return binding_limits(*self.solved, lambda optimum: self._portfolio_of(optimum).compound_gain)

    @cached_property
    def kelly_ladder(self) -> dict[float, Portfolio | None]:
        """Each Kelly fraction has its optimum with all else the same, or None where the limits then conflict."""
        if self.solved is None:
            return {}
        task, settings = self.solved.task, self.solved.task.settings
        return {
            fraction: self._what_if(
                task
                if fraction == settings.kelly_fraction
                else task._replace(settings=replace(settings, kelly_fraction=fraction))
            )
            for fraction in progress.each("Kelly fractions", KELLY_FRACTIONS)
        }

    @property
    def weight_warnings(self) -> list[Notice]:
        """These warnings are about the weights themselves, and cost nothing to find."""
        warnings = [*caution_undone(self.checked, self.portfolio.weights), *self.checked.warnings]
        if self.gap is None or self.gap <= PROVEN:
            return warnings
        searched = self.solved and self.solved.solution.relaxed
        scaled = " at full Kelly size" if self.checked.settings.kelly_fraction < 1 else ""
        cause = (
            "The search over holdings was cut short" if searched else "The proof stopped short of its usual precision"
        )
        message = (
            f"{cause}: another portfolio may compound faster{scaled}, by {percent(self.gap, 4)} "
            f"{a_round(self.checked.settings.round_length)} at most."
        )
        return [Notice("not_proven", message), *warnings]

    def _unlimited(self) -> list[Notice]:
        """Warns of borrowing and shorts that a setting may have seemed to rule out."""
        settings, portfolio, messages = self.checked.inputs.settings, self.portfolio, []
        if settings.max_leverage is None and portfolio.cash < 0:
            messages.append(
                f"This borrows {percent(-portfolio.cash)} of your capital: Max leverage is unlimited. "
                "0% forbids borrowing."
            )
        cap = 1 if settings.max_weight is None else settings.max_weight
        if large := [
            quoted(c.name) for c in portfolio.held if portfolio.weights[c.name] < -cap and c.min_weight is None
        ]:
            messages.append(
                f"The short in {listed(large)} is over {percent(cap)} of your capital. "
                "Only a negative Min weight caps a short."
            )
        return [Notice("unlimited_exposure", message) for message in messages]

    @property
    def warnings(self) -> list[Notice]:
        return in_order(self._own_warnings + self.added_warnings)

    @cached_property
    def _own_warnings(self) -> list[Notice]:
        """These are all the warnings that the analysis itself finds, the gravest first."""
        warnings = ruin_warnings(self.portfolio, self.solved.task if self.solved else None, self._what_if)
        if self.solved and not self.portfolio.held:
            warnings.append(
                Notice("all_cash", "Nothing is worth buying at these prices and within these limits: hold cash.")
            )
        warnings += self._unlimited() + self.if_wrong.warnings() if self.solved else []
        low, high = self.portfolio.loss_bounds(0.0)
        if high - low > WIDEST_BRACKET:
            message = f"The probability of loss could only be placed between {percent(low)} and {percent(high)}."
            warnings.append(Notice("loss_bracket", message))
        return warnings + self.weight_warnings + self._today[1] + self.rebalance.warnings


def study_optimum(inputs: Inputs) -> Study:
    """Checks the inputs and solves them. If the limits conflict, the error says how to get within them."""
    checked = check_inputs(inputs, optimizing=True)
    task = checked.task()
    try:
        return Study(checked, SolvedTask(task, solve(task)))
    except LimitsConflict as refusal:
        raise InputError(way_down(checked, task, refusal)) from None


def study_holdings(inputs: Inputs) -> Study:
    """Checks the inputs and analyses today's holdings, without solving."""
    checked = check_inputs(inputs, optimizing=False)
    if not current_weights(checked.inputs)[0]:
        raise InputError("there are no holdings to analyze; fill in Current weight or Shares held for your companies")
    return Study(checked, None)
