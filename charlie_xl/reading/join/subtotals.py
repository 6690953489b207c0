"""This module tells a company's scenarios from the rows that total them."""

import math

from ...words import quoted
from ..cells.entry import as_text
from ..find.cases import case_named
from ..find.summaries import is_summary, may_be_summary, rounds_to
from ..log import Log
from ..records import CompanyRecord, Role, ScenarioRecord

_MIDDLE_CASES = ("expected", "mean", "median", "average")
_Sums = dict[str, tuple[float, float]]  # by state: the probabilities so far, and the outcomes weighted by them


class Subtotals:
    """This keeps running sums, so it must be given the records in the order of their rows.

    Each state of a company has a full set of scenarios, and so has sums of its own.
    """

    def __init__(self, log: Log) -> None:
        self._log = log
        self._grand_total = 0.0  # of the probabilities of every company so far
        self._sums: dict[int, _Sums] = {}  # by the identity of a company's first record
        self._latest: _Sums = {}  # of the company whose scenario came last

    def drop_from(self, record: CompanyRecord, owner: CompanyRecord | None) -> None:
        """Removes the totals from a record's scenarios. `owner` is the earlier record of the same company, if any."""
        rows = record.scenarios
        if not rows or rows[0].heading:  # A scenario with a column of its own is no total of others.
            return
        is_unlisted = owner is None and (record.role == Role.REFERS or all(row.label.cell is None for row in rows))
        is_named_total = is_unlisted and may_be_summary(record.name)
        sums, record.scenarios = self._sums.setdefault(id(owner or record), {}), []
        for row, following in zip(rows, [*rows[1:], None], strict=True):
            state = as_text(row.state.cell).casefold() if row.state else ""
            chance = (row.probability and row.probability.roughly) or 0.0
            so_far, weighted = sums.get(state, (0, 0))
            if is_named_total and (row.label.cell is None or not chance or self._adds_up(chance)):
                continue
            if not self._is_total(row, following, chance, so_far, weighted):
                record.scenarios.append(row)
                sums[state] = so_far + chance, weighted + chance * (row.outcome.roughly or 0)
                self._grand_total, self._latest = self._grand_total + chance, sums
        self._drop_doubtful(record)

    def _adds_up(self, chance: float) -> bool:
        """Says whether `chance` is the total so far: of a state, of the last company, or of all."""
        states = [so_far for so_far, _ in self._latest.values()]
        totals = (*states, sum(states), self._grand_total)
        return any(math.isclose(chance, total * scale) for total in totals if total for scale in (1, 100, 0.01))

    def _is_total(
        self, row: ScenarioRecord, following: ScenarioRecord | None, chance: float, so_far: float, weighted: float
    ) -> bool:
        """Says whether a row is a total, by its name and by the sums of the scenarios above it.

        `chance` is its probability, `so_far` the sum of theirs, and `weighted` the sum of their outcomes times those.
        """
        name, is_whole = row.label.cell, _is_whole(so_far)
        if name is None:
            return (is_whole or row.outcome.cell is None) and self._adds_up(chance)
        if is_whole:
            outcome = row.outcome.roughly
            is_mean = outcome is not None and rounds_to(weighted / so_far, outcome)
            return is_summary(name) or ((may_be_summary(name) or is_mean) and (not chance or self._adds_up(chance)))
        if not is_summary(name):
            return row.is_doubtful and may_be_summary(name)
        return not _is_middle_case(row, following, chance, so_far) and (not chance or self._adds_up(chance))

    def _drop_doubtful(self, record: CompanyRecord) -> None:
        """Drops a doubtful scenario, such as "Current" beside Bear and Bull, if at least two sure ones remain."""
        sure = [row for row in record.scenarios if not row.is_doubtful]
        if 1 < len(sure) < len(record.scenarios):
            for row in record.scenarios:
                if row.is_doubtful:
                    message = f"{quoted(row.name)} has no probability, and was not taken for a scenario."
                    self._log.warn("row_skipped", row.label.place, message)
            record.scenarios = sure


def _is_middle_case(row: ScenarioRecord, following: ScenarioRecord | None, chance: float, so_far: float) -> bool:
    """A row called Mean is a scenario if the probabilities need it or, with none, if it is between Low and High."""
    if row.name.casefold() not in _MIDDLE_CASES:
        return False
    is_between = row.probability is None and following is not None and case_named(following.name)
    return bool(is_between or (chance and _is_whole(so_far + chance)))


def _is_whole(chances: float) -> bool:
    """Says whether probabilities add up to 100%, whether they are typed out of 1 or out of 100."""
    return abs(chances - 1) < 0.0101 or abs(chances - 100) < 1.01
