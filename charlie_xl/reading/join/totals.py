"""Which records are companies, and which are totals, headings or notes."""

import math
import re
from collections.abc import Hashable, Mapping, Sequence

from ...words import quoted
from ..cells.entry import Entry
from ..find.headers import key_of
from ..find.summaries import is_prose, is_summary, may_be_summary, rounds_to
from ..log import Log
from ..records import CompanyRecord

_OR_INCLUDE = "If it is a company, set its Include to yes."
_OR_DROP = "Set its Include to yes if that is right, and to no if not."


class Tally:
    """The rows so far, column by column."""

    def __init__(self) -> None:
        self.count = 0
        self._sums: dict[Hashable, float] = {}
        self._weighted: dict[Hashable, float] = {}  # by today's weights
        self._counts: dict[Hashable, int] = {}
        self._first: Mapping[Hashable, float] = {}
        self._lowest: dict[Hashable, float] = {}
        self._highest: dict[Hashable, float] = {}
        self.varied: set[Hashable] = set()  # columns in which the rows differ

    def add(self, numbers: Mapping[Hashable, float], weight: float = 0.0) -> None:
        self.count, self._first = self.count + 1, self._first or numbers
        for key, number in numbers.items():
            self._sums[key], self._counts[key] = self._sums.get(key, 0.0) + number, self._counts.get(key, 0) + 1
            self._weighted[key] = self._weighted.get(key, 0.0) + weight * number
            self._lowest[key] = min(number, self._lowest.get(key, number))
            self._highest[key] = max(number, self._highest.get(key, number))
            if number != self._first.get(key):
                self.varied.add(key)

    def summed_up_by(self, numbers: Mapping[Hashable, float]) -> bool:
        """Whether these are all the sums, all the means, or all weighted as the portfolio is."""
        if not numbers or not numbers.keys() <= self._sums.keys():
            return False
        forms = {0, 1, 2}
        for key, number in numbers.items():
            exact = self._sums[key], self._sums[key] / self._counts[key], self._weighted[key]
            if not (forms := {form for form in forms if rounds_to(exact[form], number)}):
                return False
        return forms != {2} or any(numbers.values())

    def bounded_by(self, numbers: Mapping[Hashable, float]) -> bool:
        """Whether these are all the lowest, or all the highest."""
        return bool(numbers) and any(numbers.items() <= ends.items() for ends in (self._lowest, self._highest))

    def is_in_proportion(self, numbers: Mapping[Hashable, float]) -> bool:
        """Whether these are the first row over again at another size, as in a made-up table."""
        pairs = [(number, self._first.get(key, math.nan)) for key, number in numbers.items()]
        return all(math.isclose(mine * pairs[0][1], first * pairs[0][0]) for mine, first in pairs)


def without_totals(records: Sequence[CompanyRecord], is_row_each: bool, log: Log) -> list[CompanyRecord]:
    """`is_row_each` says that a company is a single row, so that a total looks just like one."""
    kept, everything, group = list[CompanyRecord](), Tally(), Tally()
    rows = list(map(_numbers, records))
    for index, (record, following) in enumerate(zip(records, [*records[1:], None], strict=False)):
        group = Tally() if record.follows_gap and not may_be_summary(record.name) and record.name else group
        numbers = rows[index]
        tally = next((tally for tally in (everything, group) if _sums_up(record, numbers, tally)), None)
        is_last = following is None or following.follows_gap or may_be_summary(following.name)
        if tally is None and record.scenarios and (below := _summed_below(numbers, rows[index + 1 : index + 50])):
            tally, is_last = below, True
        if _is_filler(record, tally, log) or _is_summary(record, numbers, tally, is_last, not is_row_each, log):
            group = Tally()
            continue
        weight = (entry.roughly or 0.0) if (entry := record.given("current_weight")) else 0.0
        for tally in (everything, group):
            tally.add(numbers, weight / 100 if weight > 1 else weight)
        kept.append(record)
    return kept


def _numbers(record: CompanyRecord) -> dict[Hashable, float]:
    entries: dict[str, Entry] = {name: record.fields[name] for name in ("market_cap", "price") if name in record.fields}
    entries |= {f"outcome {s.name.casefold()}": s.outcome for s in record.scenarios}
    if not record.scenarios and "current_weight" in record.fields:
        entries["current_weight"] = record.fields["current_weight"]
    return {key: number for key, entry in entries.items() if (number := entry.roughly) is not None}


def _summed_below(numbers: dict[Hashable, float], rows: list[dict[Hashable, float]]) -> Tally | None:
    """The rows of which this is the total, as a group's heading may be."""
    key = next((key for key in ("market_cap", "price") if key in numbers), None)
    total = 0.0
    for count, row in enumerate(rows if key else (), 1):
        total += row.get(key, 0.0)
        if total > 0.999 * numbers[key]:
            tally = Tally()
            for one in rows[:count] if count > 1 and total < 1.001 * numbers[key] else ():
                tally.add(one)
            return tally if tally.summed_up_by(numbers) else None
    return None


def _sums_up(record: CompanyRecord, numbers: dict[Hashable, float], tally: Tally) -> bool:
    if not record.scenarios:
        return any(tally.summed_up_by({key: number}) for key, number in numbers.items())
    return tally.summed_up_by(numbers) or (may_be_summary(record.name) and tally.bounded_by(numbers))


def _is_filler(record: CompanyRecord, tally: Tally | None, log: Log) -> bool:
    """A note, a heading, the cash line, or a total with no label."""
    label, is_alone = record.label.cell, len(record.filled) == 1
    if label is None:
        return bool(tally and tally.count > 1) or (not record.scenarios and record.filled <= {"include"})
    if record.scenarios:
        return False
    if key_of(record.name) == "cash" or (not record.is_priced and re.match(r"cash\b", record.name, re.I)):
        return True
    if is_alone and not is_prose(label) and record.follows_gap and isinstance(label, str) and not may_be_summary(label):
        log.warn(
            "row_skipped", record.label.place, f"{quoted(label)} was taken for a heading or a note, not for a company."
        )
        return True
    return is_alone and is_prose(label)


def _is_summary(
    record: CompanyRecord,
    numbers: dict[Hashable, float],
    tally: Tally | None,
    is_last: bool,
    listed: bool,
    log: Log,
) -> bool:
    """By its name and its numbers. Where they leave doubt, a warning says which way it was taken."""
    name, place = record.name, record.label.place
    is_named = may_be_summary(name)
    if tally and is_named and (is_summary(name) or not record.scenarios or tally.count > 1):
        return True
    if record.scenarios and record.given("include"):  # the user has said which it is
        return False
    if is_named:
        if record.scenarios and _is_whole(record) and (listed or _could_be_company(name)):
            log.warn("summary_row", place, f"{quoted(name)} was taken for a company, not for a total. {_OR_DROP}")
            return False
        if not record.scenarios and record.is_priced and not is_summary(name) and not name.casefold().endswith("total"):
            return False  # Total System Services, with its scenarios still to come
        if record.is_priced or record.scenarios:
            log.warn("row_skipped", place, f"{quoted(name)} was taken for a total, not for a company. {_OR_INCLUDE}")
        return True
    if not (
        tally and tally.count > 1 and (len(numbers) > 1 and len(tally.varied) > 1 if record.scenarios else is_last)
    ):
        return False
    what = f"the numbers of {quoted(name)} are the sums or the means of the rows beside it"
    # Round returns can equal an average by chance, so we also need a matching price or three matching columns.
    is_chance = not (tally.varied & {"price", "market_cap"} or min(tally.count, len(tally.varied)) > 2)
    if not record.scenarios or (is_last and not (_is_whole(record) and (is_chance or tally.is_in_proportion(numbers)))):
        log.warn("row_skipped", place, f"{what}, so it was not taken for a company. {_OR_INCLUDE}")
        return True
    log.warn("summary_row", place, f"{what}, yet it was taken for a company. {_OR_DROP}")
    return False


def _is_whole(record: CompanyRecord) -> bool:
    """Whether it has what a company needs: two outcomes, and probabilities that are not a column's totals."""
    chances = [(scenario.probability and scenario.probability.roughly) or 0.0 for scenario in record.scenarios]
    has_states = any(scenario.state and scenario.state.cell for scenario in record.scenarios)
    is_valid = has_states or any(abs(sum(chances) - whole) <= 0.02 * whole for whole in (0, 1, 100))
    return is_valid and (record.is_priced or not {"price", "market_cap"} & record.fields.keys())


def _could_be_company(name: str) -> bool:
    """Total, Total Energies, Max or the ticker AVG; not Sum, Sector average or Energy total."""
    is_ticker = name.isascii() and name.isupper() and len(name) <= 3
    is_plainly_one = is_summary(name) or re.search(
        r"\b(average|avg|mean|median|portfolio|book|total (of|for))\b|.total\)?$", name, re.I
    )
    return is_ticker or name.casefold() == "total" or not is_plainly_one
