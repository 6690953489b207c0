"""This module finds which columns of a wide table are scenarios, and where each has its probability.

A "case" here is a scenario's column, and a "chance" is a column of probabilities.
"""

import re
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import filterfalse, pairwise

from ...words import listed, quoted
from ..cells.entry import is_words
from ..cells.parts import is_range, number_list, outcome_and_probability, probability_list
from ..choose.columns import MEASURES, assume, refuse_tie
from ..columns import SCENARIOS
from ..find.cases import (
    FALLS,
    RISES,
    USUAL,
    Measure,
    case_key,
    case_of,
    is_derived,
    is_probability,
    measure_of,
    stated_probability,
    stem,
    words,
)
from ..find.headers import BRACKETED, Header, match, read_header
from ..find.lines import Line
from ..find.summaries import is_gain
from ..log import Advice, Log
from .wide_rows import one_cell

_MIDDLES = frozenset({"", "mean", "median", "average", "avg", "consensus", "expected"})
_SIDES = (RISES | {"bull", "best"}, FALLS | {"bear", "worst"})


@dataclass(eq=False)
class CaseColumns:
    """These are one scenario's columns.

    Where a cell lists several scenarios, a part is its position and their count.
    """

    name: str
    outcome: Line
    measure: Measure
    probability: Line | None = None
    shared: Line | None = None  # one probability for every company
    outcome_part: tuple[int, int] | None = None
    probability_part: tuple[int, int] | None = None
    times: dict[str, Line] = field(default_factory=dict)
    is_inline: bool = False  # its cells read "$20 (30%)"

    @property
    def key(self) -> str:
        return case_key(self.name)

    @property
    def title(self) -> str:
        return _without_measure(self.name)

    @property
    def has_probability(self) -> bool:
        return bool(self.probability or self.shared or self.is_inline)

    @property
    def is_amount(self) -> bool:
        return self.measure < Measure.RETURN and self.outcome.holds_amounts

    @property
    def holds_words(self) -> bool:
        cells = [entry.cell for entry in self.outcome.sample(200)]
        return bool(cells) and all(is_words(cell) and not (is_range(cell) or number_list(cell)) for cell in cells)


@lru_cache(maxsize=256)
def _without_measure(name: str) -> str:
    head, _, last = name.rpartition(" ")
    return head if head and last.lower() in MEASURES else name


def _cases_listed(header: Header) -> list[str]:
    """Returns the names in "Bear / Base / Bull" or "Probabilities (bull/base/bear)"."""
    for text in (*BRACKETED.findall(header.name), BRACKETED.sub("", header.name)):
        names = [case_of(part) for part in re.split(r"[/|]", text)]
        if len(names) > 1 and all(names) and (len(names) > 2 or not match(header, SCENARIOS)):
            return [name.capitalize() for name in names]
    return []


def _is_inline(line: Line) -> bool:
    sample = line.sample()
    pairs = sum(bool(outcome_and_probability(entry.cell)) for entry in sample)
    return 2 * pairs > len(sample) or bool(pairs and case_of(line.header.name))


def _lists_probabilities(line: Line) -> bool:
    return bool(_cases_listed(line.header)) or any(probability_list(entry.cell) for entry in line.sample())


def _as_cases(line: Line, shared: Line | None) -> list[CaseColumns]:
    """Returns the scenarios that a column would give if it were chosen. "Bear / Base / Bull" gives three."""
    header = line.header
    if names := _cases_listed(header):
        measure = measure_of(header._replace(name=re.sub("upside|downside", "", header.name, flags=re.I)))
        return [CaseColumns(name, line, measure, outcome_part=(at, len(names))) for at, name in enumerate(names)]
    rest, stated = stated_probability(header.name if header.renamed else header.text)
    if stated:
        shared = one_cell(header, line.place, stated)
        header = read_header(rest)._replace(text=header.text, renamed=header.renamed)
    if is_inline := _is_inline(line):
        name = re.sub(r" ?[(/&@] ?(p|prob\w*)\b.*", "", header.name, flags=re.I)
        header = header._replace(name=name, unit=header.unit._replace(percent=False))
    unit = header.unit._replace(currency=header.unit.currency or line.header.unit.currency)
    line.header = line.header._replace(unit=unit)
    return [CaseColumns(header.name, line, measure_of(header), shared=shared, is_inline=is_inline)]


def _most_direct(cases: list[CaseColumns]) -> list[CaseColumns]:
    """Returns, of several columns about one scenario, those that give its outcome most directly."""

    def rank(case: CaseColumns) -> tuple[bool, bool, int, int]:
        measure = max(case.measure, Measure.UNSAID if case.is_amount else Measure.RETURN)
        return case.holds_words, not case.outcome.header.renamed, measure, len(stem(case.name))

    ranks = list(map(rank, cases))
    return [case for case, its in zip(cases, ranks, strict=True) if its == min(ranks)]


def _are_ambiguous(chances: list[Line], amounts: list[int]) -> bool:
    """Says whether columns called just Probability have more than one column of amounts between them."""
    return any(sum(left.column < at < right.column for at in amounts) > 1 for left, right in pairwise(chances))


def _come_first(chances: list[Line], amounts: list[int]) -> bool:
    """Probabilities stand before their values if the first has none before it, and each has one after it."""
    return bool(chances) and chances[0].column - 1 not in amounts and all(one.column + 1 in amounts for one in chances)


def _believable(cases: list[CaseColumns]) -> list[CaseColumns]:
    """Percentages in headers that do not add up to 100% are probabilities only beside well-known names."""
    total = sum(entry.roughly or 0 for case in cases if case.shared for entry in case.shared.sample())
    if abs(total - 1) <= 0.0101:
        return cases
    are_all_inline = len(cases) > 1 and all(case.is_inline for case in cases)
    return [case for case in cases if case_of(case.name)] or (cases if are_all_inline else [])


class CaseFinder:
    """This class picks the scenarios from a table's unread columns, taking the surest evidence first."""

    def __init__(self, lines: list[Line], shared: dict[int, Line], price: Line | None, log: Log) -> None:
        """`shared` has the cells of a row of probabilities, by column."""
        self.cases: list[CaseColumns] = []
        self._shared, self._price, self._log = shared, price, log
        self._chances = [
            line for line in lines if is_probability(stated_probability(line.header.name)[0]) and not _is_inline(line)
        ]
        others = [line for line in lines if line not in self._chances]
        self._spare = [case for line in others for case in _as_cases(line, shared.get(line.column))]

    def find(self) -> list[CaseColumns]:
        self._pair_with_probabilities()
        self._take_with_stated_probability()
        self._take_by_name()
        self._take_middle()
        self.cases.sort(key=lambda case: case.outcome.column)
        if len(self.cases) == 1 and not self._has_probabilities and case_of(self.cases[0].name) not in USUAL:
            return []
        for chance in self._chances:
            if self.cases and not any(case.probability for case in self.cases) and not self._log.problems:
                self._assign_unpaired(chance)
        return self.cases

    @property
    def _has_probabilities(self) -> bool:
        return any(case.has_probability for case in self.cases)

    def _refuse(self, line: Line, message: str, *advice: Advice) -> None:
        self._log.refuse(line.place, f"{line.title} {message}", *advice)

    def _adopt(self, case: CaseColumns) -> None:
        """Takes a column as a scenario, and rules out the other columns about the same one."""
        self._spare = [other for other in self._spare if other is not case and (not case.key or other.key != case.key)]
        if case.title in {other.title for other in self.cases}:
            case.name = f"{case.name} {len(self.cases) + 1}"
        self.cases.append(case)

    def _pair_with_probabilities(self) -> None:
        """Each probability column takes the value column of its name or, if it has no name, the one beside it."""
        chances = self._chances or ([] if self._shared else self._percent_columns())
        unnamed = [line for line in chances if not stem(line.header.name) and not _lists_probabilities(line)]
        amounts = [c.outcome.column for c in self._spare if c.measure < Measure.RETURN and not c.holds_words]
        if _are_ambiguous(unnamed, amounts):
            self._refuse(unnamed[0], 'could go with more than one column; name its scenario, as in "Bear probability"')
            self._spare = []
        elif len(chances) > 1 or not unnamed:
            step = 1 if _come_first(unnamed, amounts) else -1
            for chance in filterfalse(_lists_probabilities, chances):
                self._pair(chance, chance.column + step)

    def _pair(self, chance: Line, beside: int) -> None:
        """Gives a probability column to the scenario of its name or, if it has none, to that in the column `beside`."""
        name, key = chance.header.name, case_key(chance.header.name)
        others = [case for case in self._spare if case.outcome is not chance]
        exact = [case for case in others if stem(case.name) == stem(stated_probability(name)[0])]
        named = exact or [case for case in others if case.key == key]
        mates = _most_direct(named if key else [case for case in others if case.outcome.column == beside])
        if len(mates) == 1:
            case = mates[0]
            case.probability, self._spare = chance, others
            if set(words(case.name)) <= set(words(name)) and not any(case.outcome.header.unit):
                case.measure = Measure.UNSAID  # In "Return to mean probability", Return is part of a name.
            self._adopt(case)
        elif mates or key in USUAL:
            self._refuse_unpaired(chance, key, mates)
            self._spare = [case for case in self._spare if case.key != key]

    def _refuse_unpaired(self, chance: Line, key: str, mates: list[CaseColumns]) -> None:
        mates = mates or [case for case in self._spare if case.outcome is not chance and key in words(case.name)]
        lines, meaning = [case.outcome for case in mates[:3]], f"{key.capitalize()} value"
        found = listed([f"{line.title} in {line.place.address}" for line in lines]) if lines else ""
        advice = [Advice(f"To use the one in {line.place.address}", {line.name: meaning}) for line in lines]
        need = "needs exactly one value column of the same name" + f", and could go with {found}" * bool(lines)
        self._refuse(chance, f"{need}; add or rename one", *advice)

    def _percent_columns(self) -> list[Line]:
        """Returns the columns such as "Bull %" as probabilities, unless one is negative or they are the gains."""
        keys = {case.key for case in self._spare if not case.outcome.header.unit.percent}
        lines = [case.outcome for case in self._spare if case.outcome.header.unit.percent and case.key in keys]
        lines = [line for line in lines if measure_of(read_header(line.header.name)) < Measure.RETURN]
        lines = [line for line in lines if not line.header.renamed]
        has_negative = any((entry.roughly or 0) < 0 for line in lines for entry in line.sample(200))
        if has_negative or all(map(self._is_gain, lines)):
            return []
        for line in lines:
            line.is_guess = True
        return lines

    def _is_gain(self, line: Line) -> bool:
        """Says whether most of a column's numbers are the gain from the price to the value of the same name."""
        key, sample, matches = case_key(line.header.name), line.sample(), 0
        values = next(case.outcome for case in self._spare if case.key == key and not case.outcome.header.unit.percent)
        for entry in sample:
            typed, value, price = (one.entry(entry.place.row).roughly for one in (line, values, self._price or line))
            if typed and value and price:
                matches += is_gain(typed, value / price - 1)
        return 2 * matches > len(sample)

    def _take_with_stated_probability(self) -> None:
        """Takes columns with a probability in their header, their cells or a row. "DCF (10%)" alone is no scenario."""
        if len(self.cases) > 1:
            return
        found = [case for case in self._spare if case.has_probability and not is_derived(case.name)]
        in_row = [case for case in found if case.outcome.column in self._shared]
        for case in in_row or _believable(found):
            self._adopt(case)

    def _is_named_as_case(self, case: CaseColumns, has_usual: bool) -> bool:
        """Low and High count only where Bear and Bull are absent, and where no scenarios have been found yet."""
        key, is_settled, is_renamed = case_of(case.name), len(self.cases) > 1, case.outcome.header.renamed
        if key in USUAL or is_renamed or case.outcome_part:
            return is_settled or is_renamed or not case.holds_words
        is_called_one = bool(re.search(r"\b(case|scenario)\b", case.name, re.I) and stem(case.name))
        is_known = bool(key) and (not has_usual or not USUAL.isdisjoint(key.split()))
        return not is_settled and (is_known or is_called_one) and not case.holds_words

    def _take_by_name(self) -> None:
        """Takes the scenarios that have no probability of their own."""
        has_usual = len({case.key for case in (*self.cases, *self._spare)} & USUAL) > 1
        named = [case for case in self._spare if self._is_named_as_case(case, has_usual) and not is_derived(case.name)]
        # Beside Low and High targets, an Upside in percent is worked out from them.
        if sum(case.is_amount for case in named) > 1:
            named = [case for case in named if case.is_amount or case_of(case.name) in USUAL]
        for key in dict.fromkeys(case.key for case in named):
            first, *rivals = _most_direct([case for case in named if case.key == key])
            if rivals:
                refuse_tie(first.outcome, rivals[0].outcome, f"{key.capitalize()} value", self._log)
            self._adopt(first)

    def _take_middle(self) -> None:
        """The Mean between a Low and a High target is a scenario too."""
        if len(self.cases) == 2 and not self._has_probabilities:
            left, right = sorted(case.outcome.column for case in self.cases)
            for case in list(self._spare):
                if left < case.outcome.column < right and stem(case.name) in _MIDDLES and case.is_amount:
                    case.outcome.is_guess = True
                    self._adopt(case)

    def _assign_unpaired(self, chance: Line) -> None:
        """Assigns a probability column that named no scenario. It lists them all, or is that of success or failure."""
        keys, about = [case.key for case in self.cases], stem(chance.header.name)
        if _lists_probabilities(chance):
            order = list(map(case_key, _cases_listed(chance.header))) or keys
            if sorted(order) != sorted(keys):
                self._refuse(chance, "lists other scenarios than the columns do; make the two agree")
                return
            for case in self.cases:
                case.probability, case.probability_part = chance, (order.index(case.key), len(order))
        elif not self._has_probabilities:
            sided = [case for side in _SIDES if about in side for case in self.cases if case.key in side]
            if len(self.cases) == 2 and len(sided) == 1:
                sided[0].probability, chance.meaning = chance, f"{sided[0].title} probability"
                assume(chance, self._log)
            elif not about:
                example = quoted(f"{self.cases[-1].name} probability")
                self._refuse(chance, f"does not say which scenario it is of; name one, as in {example}")
