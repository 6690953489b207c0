"""This module reads a scenario's outcome, whether it is typed as a value, a return or a multiple."""

import math
from collections.abc import Sequence
from statistics import median

from ...words import quoted, typed_percent
from ..cells.entry import Entry, Place, as_text, has_number, is_numeric
from ..cells.parser import UNREAD, Parser
from ..cells.parts import outcome_and_probability
from ..find.cases import FALLS, Measure, case_of, stem
from ..find.lines import Line
from ..records import CompanyRecord, ScenarioRecord
from .money import Money

_LARGEST_RATIO = 5.0  # As a return or a multiple, the middle scenario is no larger than this.
_VALUATION_MULTIPLE = 2.0  # A worst case of more times the price than this is a multiple of earnings.


def amount(
    entry: Entry, what: str, expected: str, currency: str | None, parser: Parser, is_outcome: bool = False
) -> Money:
    """Reads a price or a value. A cell that is shown with % or x is never one."""
    shown = entry.shown
    if shown.percent or shown.times:
        form, column = ("a percentage", "Return") if shown.percent else ("a multiple", "Multiple")
        remedy = (
            f"if it is one, head its column {column} (or Bear {column.lower()}), and if not, " if is_outcome else ""
        )
        parser.refuse(
            entry.place, f"{what} is shown as {form}, so it is not an amount; {remedy}give it as a plain number"
        )
        return Money(UNREAD, entry.place, currency)
    return Money(parser.number(entry, what, expected), entry.place, currency)


def split_cells(record: CompanyRecord) -> None:
    """Takes the probability out of a cell such as "$20 (30%)", unless one is given elsewhere or these are returns."""
    pairs = [outcome_and_probability(scenario.outcome.cell) for scenario in record.scenarios]
    if not any(pairs):
        return
    is_given = any(s.probability and s.probability.cell is not None for s in record.scenarios)
    odd = [s for pair, s in zip(pairs, record.scenarios, strict=True) if not pair and "%)" in as_text(s.outcome.cell)]
    are_chances = not is_given and not any(has_number(scenario.outcome.cell) for scenario in odd)
    for pair, scenario in zip(pairs, record.scenarios, strict=True):
        # A cell that cannot be read stands for both, so that we never say that it has no probability.
        if are_chances and (pair or scenario in odd):
            scenario.probability = scenario.outcome._replace(cell=pair[1]) if pair else scenario.outcome
        if pair:
            scenario.outcome = scenario.outcome._replace(cell=pair[0])


class Outcomes:
    """This class reads outcomes. What one cell leaves open, such as its scale, is settled by the whole file."""

    def __init__(self, records: Sequence[CompanyRecord], included: Sequence[CompanyRecord], parser: Parser) -> None:
        """Only the `included` records are evidence, since the others may hold anything."""
        self.parser = parser
        self._said: set[str] = set()
        evidence = [scenario for record in included for scenario in record.scenarios]
        usual = self._settle_unsaid([scenario for scenario in evidence if scenario.measure == Measure.UNSAID])
        for scenario in (s for record in records for s in record.scenarios if s.measure == Measure.UNSAID):
            scenario.measure = usual
        returns = [scenario.outcome for scenario in evidence if scenario.measure == Measure.RETURN]
        self._bare = [number for entry in returns if not entry.shown.percent and (number := entry.roughly)]
        self._falls = _unsigned_falls(included) if returns else set()

    def _settle_unsaid(self, scenarios: list[ScenarioRecord]) -> Measure:
        """Under a plain "Bear", the way most cells are shown tells values from returns and multiples."""
        kinds: dict[Measure, list[ScenarioRecord]] = {}
        for scenario in scenarios:
            if scenario.outcome.roughly is not None:
                shown = scenario.outcome.shown
                measure = Measure.RETURN if shown.percent else Measure.MULTIPLE if shown.times else Measure.VALUE
                kinds.setdefault(measure, []).append(scenario)
        # The most common form wins, and cells in any other form are refused.
        usual = max(kinds, key=lambda measure: (len(kinds[measure]), -measure), default=Measure.VALUE)
        if usual == Measure.VALUE:
            self._refuse_unformatted(kinds.get(usual, []))
            return usual
        what = "returns over the whole horizon" if usual == Measure.RETURN else "multiples of today's price"
        self._warn_once(kinds[usual][0].line.place, f"by how they are shown, the scenarios were read as {what}.")
        for line in {scenario.line for scenario in scenarios}:
            line.meaning, line.is_guess = (
                f"{line.meaning.removesuffix(' value')} {usual.name.lower()}",
                not line.header.renamed,
            )
        sign = "the percent sign" if usual == Measure.RETURN else "an x"
        for scenario in (s for measure, others in kinds.items() if measure != usual for s in others):
            message = f"this is not shown as the other scenarios are, which are {what}; type it with {sign}"
            self.parser.refuse(scenario.outcome.place, message)
        return usual

    def _refuse_unformatted(self, scenarios: list[ScenarioRecord]) -> None:
        """With no formats to tell by, small numbers under a plain "Bear" may be returns or multiples."""
        unseen = [s for s in scenarios if not s.outcome.place.grid.has_formats and is_numeric(s.outcome.cell)]
        if unseen and median(abs(s.outcome.roughly or 0) for s in unseen) < _LARGEST_RATIO:
            first = unseen[0]
            self.parser.refuse(
                first.heading or first.outcome.place,
                "this formula cannot see whether these numbers are values, percentages or multiples; say so in each "
                f"scenario's header, as in {quoted(f'{first.name} value')}, {quoted(f'{first.name} return')} or "
                f"{quoted(f'{first.name} multiple')}",
            )

    def value(self, scenario: ScenarioRecord, currency: str | None) -> Money:
        """`currency` is that of all the company's values, if it is stated."""
        stated = currency or scenario.currency
        money = amount(scenario.outcome, "intrinsic value", "a number, zero or more", stated, self.parser, True)
        if money.number.value < 0:
            message = (
                f"the value of {quoted(scenario.name)} is {money.amount:,g}, but a share cannot be worth less than"
            )
            remedy = "type 0 for a total loss or, if it is a return, give it a percent sign"
            self.parser.refuse(money.place, f"{message} nothing; {remedy}")
        return money

    def multiples(self, scenarios: Sequence[ScenarioRecord]) -> list[float]:
        """Returns each scenario's outcome as a multiple of today's price."""
        found = [self._multiple(s) if s.measure == Measure.MULTIPLE else 1 + self._return(s) for s in scenarios]
        if found and all(s.measure == Measure.MULTIPLE for s in scenarios) and min(found) > _VALUATION_MULTIPLE:
            self.parser.refuse(
                scenarios[found.index(min(found))].outcome.place,
                f"the lowest multiple is {min(found):g}x, which looks like one of earnings, not of today's price; "
                "give each scenario's value instead",
            )
            return [math.nan] * len(found)
        return found

    def _multiple(self, scenario: ScenarioRecord) -> float:
        entry, expected = scenario.outcome, "a multiple of today's price, such as 1.5x"
        multiple = self.parser.number(entry, "multiple", expected, times=True).value
        if multiple < 0 or (entry.shown.percent and not math.isnan(multiple)):
            shown = typed_percent(multiple) if entry.shown.percent else f"{multiple:g}"
            self.parser.refuse(entry.place, f"multiple is {shown}; expected {expected}, or head the column Return")
        return multiple

    def _return(self, scenario: ScenarioRecord) -> float:
        entry, parser = scenario.outcome, self.parser
        gain = parser.number(entry, "return", "a percentage, such as -40%", percent=True).value
        if entry.shown.times and not math.isnan(gain):
            parser.refuse(
                entry.place, f"return is shown as {gain:g}x; type it as a percentage, or head the column Multiple"
            )
        elif gain and not entry.shown.percent and not math.isnan(gain):
            gain /= self._scale(entry)
        if gain > 0 and (scenario.line, stem(scenario.name)) in self._falls and "+" not in as_text(entry.cell):
            self._warn_once(scenario.line.place, f"{quoted(scenario.name)} has no minus signs, and was read as a fall.")
            gain = -gain
        if gain < -1:
            parser.refuse(
                entry.place, f"return is {typed_percent(gain)}, but no more than all can be lost; type -100% for that"
            )
        return gain

    def _scale(self, entry: Entry) -> float:
        """Returns 100 if gains with no percent sign are typed like -50 and 60, and 1 if like -0.5 and 0.6."""
        lowest, largest = min(self._bare, default=0), max(map(abs, self._bare), default=0)
        if entry.place.unit.percent and largest > 3 and (lowest < -1 or entry.place.grid.has_formats):
            return 100
        if lowest < -1 and largest > 5:
            self._warn_once(entry.place, "the returns have no percent sign, and were read as out of 100.")
            return 100
        if not entry.place.unit.percent and lowest >= -1 and (largest <= 5 or any(-1 < n < 0 for n in self._bare)):
            return 1
        self.parser.refuse_bare(entry.place, "return", entry.roughly or 0)
        return math.nan

    def _warn_once(self, place: Place, message: str) -> None:
        if message not in self._said:
            self._said.add(message)
            self.parser.warn("returns_assumed", place, message)

    def doubt_moves(self, record: CompanyRecord, values: Sequence[float]) -> None:
        """An Upside of 0.4 with no format may be 40%, or a gain of 0.4 a share. All `values` are below the price."""
        for scenario, value in zip(record.scenarios, values, strict=True):
            if scenario.heading and scenario.line.header.name.casefold() == "upside" and value > 0:
                remedy = "If it holds returns, head it Upside return, and likewise for the others."
                self._warn_once(scenario.heading, f"this column was read as prices, yet is below today's. {remedy}")


def _unsigned_falls(records: Sequence[CompanyRecord]) -> set[tuple[Line, str]]:
    """Returns the scenarios such as Downside whose returns have no minus signs, and make sense only as falls.

    That is so where no return is negative, or where as a gain one would beat a better scenario.
    """
    returns = [
        [(s, s.outcome.roughly or 0) for s in record.scenarios if s.measure == Measure.RETURN] for record in records
    ]
    signed = {(s.line, stem(s.name)) for pairs in returns for s, gain in pairs if gain < 0}
    falls = set()
    for pairs in returns:
        others = [
            gain
            for s, gain in pairs
            if stem(s.name) not in FALLS and case_of(s.name) in ("base", "mid", "bull", "upside")
        ]
        for scenario, gain in pairs:
            is_fall = (scenario.heading and not signed) or gain > min(others, default=math.inf)
            if stem(scenario.name) in FALLS and is_fall:
                falls.add((scenario.line, stem(scenario.name)))
    return falls - signed
