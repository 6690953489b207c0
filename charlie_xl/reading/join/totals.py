"""This module tells which records are companies, and which are totals, headings or notes."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from ...words import quoted
from ..cells.entry import Entry
from ..columns import PRICES
from ..find.headers import key_of
from ..find.marks import BYGONE
from ..find.summaries import is_prose, is_summary, may_be_summary, rounds_to
from ..log import Log
from ..records import CompanyRecord

_OR_INCLUDE = "If it is a company, set its Include to yes."
_OR_DROP = "Set its Include to yes if that is right, and to no if not."
_Numbers = dict[str, float]  # a row's price and outcomes


@dataclass
class _Column:
    """This holds the sums of one column over the first `seen` rows of a tally."""

    seen: int = 0
    count: int = 0
    sum: float = 0.0
    weighted: float = 0.0
    numbers: set[float] = field(default_factory=set)


class Tally:
    """A tally holds some rows, each with today's weight. A column is added up only when it is asked for."""

    def __init__(self, rows: Sequence[_Numbers] = ()) -> None:
        self.rows = [(numbers, 0.0) for numbers in rows]
        self._columns: dict[str, _Column] = {}

    @property
    def count(self) -> int:
        return len(self.rows)

    def column(self, key: str) -> _Column:
        column = self._columns.get(key) or self._columns.setdefault(key, _Column())
        for numbers, weight in self.rows[column.seen :]:
            if (number := numbers.get(key)) is not None:
                column.numbers.add(number)
                column.count, column.sum = column.count + 1, column.sum + number
                column.weighted += weight * number
        column.seen = len(self.rows)
        return column

    def varied(self, numbers: _Numbers) -> set[str]:
        """Returns the columns of `numbers` in which the rows differ."""
        return {key for key in numbers if len(self.column(key).numbers) > 1}

    def summed_up_by(self, numbers: _Numbers) -> bool:
        """Says whether these are all the sums, all the means, or all weighted as the portfolio is."""
        is_sum = is_mean = bool(numbers)
        is_weighted = any(numbers.values())
        for key, number in reversed(numbers.items()):
            column = self.column(key)
            is_sum = is_sum and column.count > 0 and rounds_to(column.sum, number)
            is_mean = is_mean and column.count > 0 and rounds_to(column.sum / column.count, number)
            is_weighted = is_weighted and rounds_to(column.weighted, number)
            if not (is_sum or is_mean or is_weighted):
                break
        return is_sum or is_mean or is_weighted

    def bounded_by(self, numbers: _Numbers) -> bool:
        """Says whether these are all the lowest, or all the highest."""
        ends = [{key: end(self.column(key).numbers, default=None) for key in numbers} for end in (min, max)]
        return bool(numbers) and numbers in ends

    def is_in_proportion(self, numbers: _Numbers) -> bool:
        """Says whether these are the first row over again at another size, as in a made-up table."""
        pairs = [(number, self.rows[0][0].get(key, math.nan)) for key, number in numbers.items()]
        return all(math.isclose(mine * pairs[0][1], first * pairs[0][0]) for mine, first in pairs)


def without_totals(records: Sequence[CompanyRecord], is_row_each: bool, log: Log) -> list[CompanyRecord]:
    """`is_row_each` says that a company is a single row, so that a total looks just like one."""
    kept, rows = list[CompanyRecord](), list(map(_numbers, records))
    tallies = [Tally()]  # The first has all of the rows, and a second those since the last gap or total.
    for index, (record, following) in enumerate(zip(records, [*records[1:], None], strict=False)):
        is_named_as_total = may_be_summary(record.name)
        if record.follows_gap and record.name and not is_named_as_total:
            tallies[1:] = [Tally()]
        tally, heads_group = _summed_above(record, rows[index], tallies, is_named_as_total), False
        if tally is None and record.scenarios:
            tally = _summed_below(rows[index], rows[index + 1 : index + 50])
            heads_group = tally is not None
        if _is_filler(record, following, tally, log):
            is_total = True
        elif record.is_kept:  # A fund with no scenarios may well be called Total Market.
            is_total = False
        elif is_named_as_total:
            is_total = _is_named_total(record, tally, is_row_each, log)
        elif tally is not None:
            is_total = _is_unnamed_total(record, rows[index], tally, heads_group or _ends_group(following), log)
        else:
            is_total = False
        if is_total:
            tallies[1:] = [Tally()]
            continue
        for tally in tallies:
            tally.rows.append((rows[index], _todays_weight(record)))
        kept.append(record)
    return kept


def _todays_weight(record: CompanyRecord) -> float:
    entry = record.given("current_weight")
    weight = (entry and entry.roughly) or 0.0
    return weight / 100 if weight > 1 else weight


def _numbers(record: CompanyRecord) -> _Numbers:
    own = PRICES if record.scenarios else (*PRICES, "current_weight")
    entries = {name: record.fields[name] for name in own if name in record.fields}
    for scenario in record.scenarios:
        entries[scenario.name.upper()] = scenario.outcome  # In capitals, no name can be that of one of our columns.
    return {key: number for key, entry in entries.items() if (number := entry.roughly) is not None}


def _summed_below(numbers: _Numbers, rows: list[_Numbers]) -> Tally | None:
    """Returns the rows of which this is the total, as a group's heading may be."""
    key = "market_cap" if "market_cap" in numbers else "price"
    if key not in numbers:
        return None
    total = 0.0
    for count, row in enumerate(rows, 1):
        total += row.get(key, 0.0)
        if total > 0.999 * numbers[key]:
            is_sum = count > 1 and total < 1.001 * numbers[key]
            return tally if is_sum and (tally := Tally(rows[:count])).summed_up_by(numbers) else None
    return None


def _summed_above(record: CompanyRecord, numbers: _Numbers, tallies: list[Tally], is_named: bool) -> Tally | None:
    """Returns the rows that these numbers sum up. A row that `is_named` like a total may also be their Min or Max."""
    for tally in tallies:
        if not record.scenarios and any(tally.summed_up_by({key: number}) for key, number in numbers.items()):
            return tally
        if record.scenarios and (tally.summed_up_by(numbers) or (is_named and tally.bounded_by(numbers))):
            return tally
    return None


def _ends_group(following: CompanyRecord | None) -> bool:
    return following is None or following.follows_gap or may_be_summary(following.name)


def _is_filler(record: CompanyRecord, following: CompanyRecord | None, tally: Tally | None, log: Log) -> bool:
    """Says whether a record is a note, a heading, the cash line, or a total with no label."""
    label = record.label.cell
    if label is None:
        return bool(tally and tally.count > 1) or (not record.scenarios and record.filled <= {"include"})
    if record.scenarios:
        return False
    if key_of(record.name) == "cash" or (not record.is_priced and re.match(r"cash\b", record.name, re.I)):
        if _has_amount(record):
            remedy = "Clear this row, and give it as Cash held in Settings unless a broker's export gives your cash."
            log.warn("row_skipped", record.label.place, f"the amount of {quoted(record.name)} was not used. {remedy}")
        return True
    return len(record.filled) == 1 and isinstance(label, str) and _is_heading(record, label, following, log)


def _is_heading(record: CompanyRecord, label: str, following: CompanyRecord | None, log: Log) -> bool:
    """A text alone in its row is a note if it is prose, and a heading if it follows a gap."""
    is_note = is_prose(label)
    if not is_note and (not record.follows_gap or may_be_summary(label)):
        return False
    heads_companies = following is not None and bool(following.scenarios) and not following.is_left_out
    heads_bygones = heads_companies and BYGONE.search(label)
    if heads_bygones and not is_note:
        remedy = "move them to another sheet or set their Include to no; if they are to count, reword this heading"
        log.refuse(record.label.place, f"the companies under {quoted(label)} would be bought; {remedy}")
    elif heads_bygones or not is_note:
        taken = f"{quoted(label)} was taken for a heading or a note, not for a company."
        included = " The rows under it were included; to leave one out, set its Include to no."
        log.warn("row_skipped", record.label.place, taken + included * heads_companies)
    return True


def _has_amount(record: CompanyRecord) -> bool:
    """Says whether it has a number other than a weight, in our columns or in the user's own."""
    place, weight = record.label.place, record.given("current_weight")
    beside = [Entry(cell, place._replace(column=at)) for at, cell in place.grid.rows.get(place.row, {}).items()]
    amounts = {entry.roughly for entry in (*record.fields.values(), *beside)}
    return any(amounts - {weight and weight.roughly})


def _is_named_total(record: CompanyRecord, tally: Tally | None, is_row_each: bool, log: Log) -> bool:
    """Says whether a record named like Total or Avg is a total. In doubt, a warning says which way it was taken."""
    name, place = record.name, record.label.place
    if tally and (is_summary(name) or not record.scenarios or tally.count > 1):
        return True
    if record.scenarios and record.given("include"):  # The user has said which it is.
        return False
    if record.scenarios and _is_whole(record) and (not is_row_each or _could_be_company(name)):
        log.warn("summary_row", place, f"{quoted(name)} was taken for a company, not for a total. {_OR_DROP}")
        return False
    if not record.scenarios and record.is_priced and not is_summary(name) and not name.casefold().endswith("total"):
        return False  # It may be Total System Services, with its scenarios still to come.
    if record.is_priced or record.scenarios:
        log.warn("row_skipped", place, f"{quoted(name)} was taken for a total, not for a company. {_OR_INCLUDE}")
    return True


def _is_unnamed_total(record: CompanyRecord, numbers: _Numbers, tally: Tally, is_last: bool, log: Log) -> bool:
    """Says whether a record with an ordinary name, whose numbers sum up `tally`, is a total. In doubt, it warns."""
    varied = tally.varied(numbers)
    is_striking = len(varied) > 1 and not record.given("include") if record.scenarios else is_last
    if tally.count < 2 or not is_striking:
        return False
    what = f"the numbers of {quoted(record.name)} are the sums or the means of the rows beside it"
    # Round returns can equal an average by chance, so we also need a matching price or three matching columns.
    is_chance = not (varied & set(PRICES) or min(tally.count, len(varied)) > 2)
    is_company = _is_whole(record) and (is_chance or tally.is_in_proportion(numbers))
    if record.scenarios and (is_company or not is_last):
        log.warn("summary_row", record.label.place, f"{what}, yet it was taken for a company. {_OR_DROP}")
        return False
    log.warn("row_skipped", record.label.place, f"{what}, so it was not taken for a company. {_OR_INCLUDE}")
    return True


def _is_whole(record: CompanyRecord) -> bool:
    """Says whether it has what a company needs: two outcomes, and probabilities that are not a column's totals."""
    chances = [(scenario.probability and scenario.probability.roughly) or 0.0 for scenario in record.scenarios]
    has_states = any(scenario.state and scenario.state.cell for scenario in record.scenarios)
    is_valid = has_states or any(abs(sum(chances) - whole) <= 0.02 * whole for whole in (0, 1, 100))
    return is_valid and (record.is_priced or not set(PRICES) & record.fields.keys())


def _could_be_company(name: str) -> bool:
    """Total, Total Energies, Max and AVG could be companies, but Sum, Sector average and Energy total could not."""
    is_ticker = name.isascii() and name.isupper() and len(name) <= 3
    is_plainly_one = is_summary(name) or re.search(
        r"\b(average|avg|mean|median|portfolio|book|total (of|for))\b|.total\)?$", name, re.I
    )
    return is_ticker or name.casefold() == "total" or not is_plainly_one
