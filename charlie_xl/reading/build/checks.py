"""A table that gives both values and returns says the same thing twice, which confirms or contradicts our reading."""

import re
from collections.abc import Sequence

from ...model.inputs import Company
from ...words import listed, quoted
from ..cells.entry import Entry
from ..cells.units import YEARLY
from ..columns import SCENARIOS
from ..find.cases import Measure, case_key, is_derived, is_metric, measure_of
from ..find.headers import CHECK, name_in, read_header
from ..find.lines import Line, Region
from ..find.summaries import is_gain
from ..log import Log
from ..records import CompanyRecord, ScenarioRecord

_Gain = tuple[str, ScenarioRecord, float]  # a company's name, one of its scenarios, and value over price less one


def check_returns(
    regions: Sequence[Region], records: Sequence[CompanyRecord], companies: Sequence[Company], log: Log
) -> None:
    """Marks the unread lines that repeat the values as returns, and warns where the two disagree."""
    lines = [line for region in regions for line in region.lines if not line.meaning]
    for line in [line for line in lines if line.header.name == CHECK]:
        line.header = read_header(line.text)._replace(renamed=True)  # From here on it counts as merely passed over.
    lines = list(filter(_may_be_returns, lines))
    if not lines:
        return
    gains: dict[Line, list[_Gain]] = {}
    for record, company in zip(records, companies, strict=True):
        for typed, scenario in zip(record.scenarios, company.scenarios, strict=True):
            if company.include and typed.measure == Measure.VALUE and company.price > 0 and scenario.value >= 0:
                gains.setdefault(typed.line, []).append((company.name, typed, scenario.value / company.price - 1))
    for line in lines:
        for outcome, found in gains.items():
            if outcome.place.grid.name == line.place.grid.name and not line.is_check:
                _compare(line, outcome, found, log)


def _may_be_returns(line: Line) -> bool:
    header = line.header
    if header.is_ignored or YEARLY.search(header.name) or is_derived(header.name):
        return False
    return measure_of(header) >= Measure.RETURN or name_in(header, SCENARIOS) == "return"


def _entry_beside(scenario: ScenarioRecord, line: Line) -> Entry | None:
    """Returns the line's cell for a scenario. On a company's sheet it may be in the block of the probabilities."""
    places = [entry.place for entry in (scenario.outcome, scenario.probability) if entry]
    rows = [at.row for at in places if at.grid is line.place.grid and line.rows[0] <= at.row <= line.rows[-1]]
    return line.entry(rows[-1]) if rows else None


def _compare(line: Line, outcome: Line, gains: list[_Gain], log: Log) -> None:
    """The line is a check if most of its numbers are these gains. If its header says so, all of them should be."""
    wrong, count = [], 0
    for name, scenario, gain in gains:
        entry = _entry_beside(scenario, line)
        if entry and (typed := entry.roughly) is not None:
            count += 1
            if not is_gain(typed, gain):
                wrong.append((name, entry.place, gain))
    name, first = line.header.name, gains[0][1]
    is_named = re.search(r"\b(return|upside|downside)$", name, re.I) and not is_metric(name)
    is_its_own = is_named and (not first.heading or case_key(name) == case_key(first.name))
    line.is_check = 2 * len(wrong) < count or bool(is_its_own and not wrong)
    if wrong and (is_its_own or line.is_check):
        line.is_warned_of = True
        names = listed([quoted(name) for name in dict.fromkeys(name for name, *_ in wrong)])
        message = (
            f"{line.title} disagrees with {outcome.title} and the price for {names}, which give {wrong[0][2]:+.0%} "
            "here. The values were used, so see whether the price or the values are out of date."
        )
        log.warn("figures_disagree", wrong[0][1], message)
