"""Which columns of a wide table are scenarios, and where each has its probability."""

import re
from functools import cached_property
from itertools import islice, pairwise

from ...errors import Notice, Problem
from ...words import quoted
from .. import advice
from ..cells.parser import Entry, Place, as_text, has_number
from ..cells.parts import is_range, number_list, outcome_and_probability, probability_list
from ..columns import SCENARIOS
from ..find.cases import (
    FALLS,
    RISES,
    USUAL,
    case_of,
    is_derived,
    is_probability,
    measure_of,
    stated_probability,
    stem,
    words,
)
from ..find.headers import Glossary, Header, read_header
from ..find.table import Table
from ..grid import HEAD_ROWS
from ..records import Measure
from .case_columns import CaseColumns, case_key, cases_listed
from .long import TIMES
from .wide_rows import join_rows, probability_row, texts_in

_MIDDLES = frozenset({"", "mean", "median", "average", "avg", "consensus", "expected"})


class WideHeader:
    """Works out `cases` from a table's spare columns, the surest evidence first."""

    def __init__(self, table: Table, glossary: Glossary) -> None:
        self.table, self.glossary = table, glossary
        self.cases: list[CaseColumns] = []
        self.problems: list[Problem] = []
        self.notices: list[Notice] = []
        join_rows(table, glossary)
        self._shared = probability_row(table, glossary, self.problems)
        headers = sorted(table.others)
        self._chances = [h for h in headers if is_probability(stated_probability(h.name)[0]) and not self._is_inline(h)]
        self._spare = [case for header in headers if header not in self._chances for case in self._candidates(header)]
        self._pair_by_name()
        self._take_self_sufficient()
        self._take_by_name()
        self.cases.sort(key=lambda case: case.outcome.column)
        self._share_out_leftovers()
        self._take_labelled_probabilities()
        self._settle_measures()
        self._take_times()

    @property
    def has_probabilities(self) -> bool:
        return any(case.has_probability for case in self.cases)

    def _refuse(self, header: Header, message: str) -> None:
        self.problems.append(self.table.place(header).problem(f"{quoted(header.text)} {message}"))

    def _is_inline(self, header: Header) -> bool:
        sample = self.table.sample(header, 30)
        pairs = sum(bool(outcome_and_probability(entry.cell)) for entry in sample)
        return 2 * pairs > len(sample) or bool(pairs and case_of(header.name))

    def _holds_words(self, header: Header) -> bool:
        cells = [entry.cell for entry in self.table.sample(header)]
        return bool(cells) and all(
            isinstance(c, str) and not (has_number(c) or is_range(c) or number_list(c)) for c in cells
        )

    def _candidates(self, header: Header) -> list[CaseColumns]:
        """What a column would be, were it a scenario's. "Bear / Base / Bull" is three."""
        if names := cases_listed(header):
            measure = measure_of(header._replace(name=re.sub("upside|downside", "", header.name, flags=re.I)))
            return [CaseColumns(name, header, measure, outcome_part=(at, len(names))) for at, name in enumerate(names)]
        rest, stated = stated_probability(header.name if header.renamed else header.text)
        plain = (
            read_header(header.column, rest)._replace(text=header.text, renamed=header.renamed) if stated else header
        )
        shared = Entry(stated, self.table.place(header)) if stated else self._shared.get(header.column)
        if is_inline := self._is_inline(header):
            plain = plain._replace(
                name=re.sub(r" ?[(/&@] ?(p|prob\w*)\b.*", "", plain.name, flags=re.I),
                unit=plain.unit._replace(percent=False),
            )
        above = as_text(self.table.grid.cell(self.table.row - 1, header.column))
        name = plain.name if stem(plain.name) else above or plain.name
        return [CaseColumns(name, plain, measure_of(plain), shared=shared, is_inline=is_inline)]

    def _adopt(self, case: CaseColumns) -> None:
        """It is a scenario, and other columns about the same one are not."""
        key = case_key(case.name)
        self._spare = [other for other in self._spare if other is not case and (not key or case_key(other.name) != key)]
        if case.title in {other.title for other in self.cases}:
            case.name = f"{case.name} {len(self.cases) + 1}"
        self.cases.append(case)

    def _best(self, mates: list[CaseColumns]) -> list[CaseColumns]:
        """Of several columns about one scenario, those that give its outcome most directly."""

        def rank(case: CaseColumns) -> tuple[bool, bool, int, int]:
            measure = case.measure if self._is_amount(case) else max(case.measure, Measure.RETURN)
            return (
                self._holds_words(case.outcome),
                not case.outcome.renamed,
                max(measure, Measure.UNSAID),
                len(stem(case.name)),
            )

        ranks = list(map(rank, mates))
        return [case for case, its in zip(mates, ranks, strict=True) if its == min(ranks)]

    @cached_property
    def _is_crowded(self) -> bool:
        """Whether columns called just Probability have more than one column of numbers between them."""
        plain = [chance.column for chance in self._chances if not stem(chance.name)]
        numeric = [
            c.outcome.column for c in self._spare if c.measure < Measure.RETURN and not self._holds_words(c.outcome)
        ]
        return any(sum(left < column < right for column in numeric) > 1 for left, right in pairwise(plain))

    def _pair_by_name(self) -> None:
        """Each probability column takes the value column of its name, or the one just before it."""
        chances = self._chances or ([] if self._shared else self._percent_columns())
        plain = [chance for chance in chances if not stem(chance.name) and not self._lists_probabilities(chance)]
        for chance in chances:
            if self._lists_probabilities(chance) or (len(plain) == 1 and chance in plain and len(chances) == 1):
                continue
            key = case_key(chance.name)
            if not key and self._is_crowded:
                self._refuse(chance, 'could go with more than one column; name its scenario, as in "Bear probability"')
                self._spare = []
                return
            mates = [case for case in self._spare if case.outcome.column != chance.column]
            if key:
                exact = [case for case in mates if stem(case.name) == stem(stated_probability(chance.name)[0])]
                mates = self._best(exact or [case for case in mates if case_key(case.name) == key])
            else:
                mates = self._best([case for case in mates if case.outcome.column == chance.column - 1])
            if len(mates) == 1:
                mates[0].probability = chance
                if set(words(mates[0].name)) <= set(words(chance.name)) and not any(mates[0].outcome.unit):
                    mates[0].measure = Measure.UNSAID  # in "Return to mean probability", Return is part of a name
                self._spare = [case for case in self._spare if case.outcome.column != chance.column]
                self._adopt(mates[0])
            elif mates or key in USUAL:
                self._refuse(chance, "needs exactly one value column of the same name; add or rename one")
                self._spare = [case for case in self._spare if case_key(case.name) != key]

    def _percent_columns(self) -> list[Header]:
        """ "Bull %" may be the upside, so it is a probability only where nothing is called one and none is negative."""
        keys = {case_key(case.name) for case in self._spare if not case.outcome.unit.percent}
        found = [c.outcome for c in self._spare if c.outcome.unit.percent and case_key(c.name) in keys]
        found = [
            header
            for header in found
            if measure_of(header._replace(unit=header.unit._replace(percent=False))) < Measure.RETURN
        ]
        return [] if any((entry.roughly or 0) < 0 for header in found for entry in self.table.sample(header)) else found

    def _lists_probabilities(self, header: Header) -> bool:
        return bool(cases_listed(header)) or any(
            probability_list(entry.cell) for entry in self.table.sample(header, 30)
        )

    def _take_self_sufficient(self) -> None:
        """Columns with a probability in their header, their cells or a row. "DCF (10%)" alone is no scenario."""
        found = [case for case in self._spare if case.has_probability and not is_derived(case.name)]
        in_row = [case for case in found if case.outcome.column in self._shared]
        total = sum((case.shared and case.shared.roughly) or 0 for case in found)
        if not in_row and abs(total - 1) > 0.0101:
            is_alike = len(found) > 1 and all(case.is_inline for case in found)
            found = [case for case in found if case_of(case.name)] or found * is_alike
        for case in in_row or found if len(self.cases) < 2 else ():
            self._adopt(case)

    def _take_by_name(self) -> None:
        """Scenarios with no probability of their own. Low and High count only where Bear and Bull are absent."""
        keys = {case_key(case.name) for case in (*self.cases, *self._spare)}
        is_settled, has_usual = len(self.cases) > 1, len(keys & USUAL) > 1

        def is_case(case: CaseColumns) -> bool:
            key = case_of(case.name)
            if key in USUAL or case.outcome.renamed or case.outcome_part:
                return is_settled or case.outcome.renamed or not self._holds_words(case.outcome)
            is_called_one = bool(re.search(r"\b(case|scenario)\b", case.name, re.I) and stem(case.name))
            is_known = bool(key) and (not has_usual or bool(USUAL.intersection(key.split())))
            return not is_settled and (is_known or is_called_one) and not self._holds_words(case.outcome)

        named = [case for case in self._spare if is_case(case) and not is_derived(case.name)]
        # Beside Low and High targets, an Upside in percent is worked out from them.
        amounts = [case for case in named if self._is_amount(case)]
        named = [case for case in named if len(amounts) < 2 or case in amounts or case_of(case.name) in USUAL]
        for key in dict.fromkeys(case_key(case.name) for case in named):
            first, *rivals = self._best([case for case in named if case_key(case.name) == key])
            if rivals:
                choice = advice.or_choose(first.outcome, rivals[0].outcome, f"{key.capitalize()} value")
                self._refuse(
                    rivals[0].outcome,
                    f"and {quoted(first.outcome.text)} could each be that scenario; rename the one that is not{choice}",
                )
            self._adopt(first)
        if len(self.cases) == 2 and not self.has_probabilities:
            left, right = sorted(case.outcome.column for case in self.cases)
            for case in list(self._spare):
                if left < case.outcome.column < right and stem(case.name) in _MIDDLES and self._is_amount(case):
                    self._adopt(case)
        if len(self.cases) == 1 and not self.has_probabilities and case_of(self.cases[0].name) not in USUAL:
            self.cases = []

    def _is_amount(self, case: CaseColumns) -> bool:
        sample = self.table.sample(case.outcome, 30)
        return case.measure < Measure.RETURN and not any(entry.shown.percent or entry.shown.times for entry in sample)

    def _share_out_leftovers(self) -> None:
        """Probability columns that named no scenario: a list for all, or the chance of success."""
        if not self.cases or any(case.probability for case in self.cases):
            return None
        for chance in self._chances:
            if self._lists_probabilities(chance):
                order = [case_key(name) for name in cases_listed(chance)] or [
                    case_key(case.name) for case in self.cases
                ]
                if sorted(order) != sorted(case_key(case.name) for case in self.cases):
                    return self._refuse(chance, "lists other scenarios than the columns do; make the two agree")
                for case in self.cases:
                    case.probability, case.probability_part = chance, (order.index(case_key(case.name)), len(order))
                return None
            if self.has_probabilities:
                continue
            side = next(
                (side for side in (RISES | {"bull", "best"}, FALLS | {"bear", "worst"}) if stem(chance.name) in side),
                (),
            )
            sided = [case for case in self.cases if case_key(case.name) in side]
            if len(self.cases) == 2 and len(sided) == 1:
                sided[0].probability = chance
                message = f"column {quoted(chance.text)} was read as the probability of {quoted(sided[0].name)}."
                self.notices.append(Notice("column_assumed", str(self.table.place(chance).problem(message))))
            elif not stem(chance.name):
                example = quoted(f"{self.cases[-1].name} probability")
                return self._refuse(chance, f"does not say which scenario it is of; name one, as in {example}")
        return None

    def _take_labelled_probabilities(self) -> None:
        """ "Bear probability | 25%", above the table or beside it."""
        if self.has_probabilities:
            return
        grid, by_key = self.table.grid, {case_key(case.name): case for case in self.cases}
        names = {header.column for header in self.table.columns.values()}
        for row in islice(grid.rows, HEAD_ROWS):
            for header in texts_in(self.table, self.glossary, row) if row != self.table.row else ():
                beside = Entry(grid.cell(row, header.column + 1), Place(grid, row, header.column + 1))
                if is_probability(header.name) and case_key(header.name) in by_key and has_number(beside.cell):
                    by_key[case_key(header.name)].shared = beside
                    self.table.skipped.update([row] if header.column in names else [])

    def _take_times(self) -> None:
        """ "Bear horizon", or "Bull target date"."""
        for header in self.table.others:
            for case in self.cases:
                rest = re.sub(rf"^{re.escape(case_key(case.name))}( case)?\W*", "", header.name, flags=re.I)
                plain = read_header(header.column, rest)._replace(text=header.text)
                if rest != header.name and (found := self.glossary.match(plain, SCENARIOS)) and found[0] in TIMES:
                    case.times[found[0]] = plain

    def _settle_measures(self) -> None:
        """Percentages under a title that speaks of an IRR are yearly rates."""
        above = [row for row in self.table.grid.rows if self.table.row - 5 <= row < self.table.row]
        title = next(
            (
                h
                for row in above
                for h in texts_in(self.table, self.glossary, row)
                if re.search(r"\b(x?irr|cagr)s?\b|annuali[sz]ed", h.text, re.I)
            ),
            None,
        )
        if all(case.measure == Measure.UNSAID and not self._is_amount(case) for case in self.cases):
            for case in self.cases:
                case.looks_like = (
                    "multiple" if any(e.shown.times for e in self.table.sample(case.outcome, 30)) else "return"
                )
        for case in self.cases:
            if case.measure == Measure.MULTIPLE and not case.outcome.renamed and not self.problems:
                self.problems += advice.doubted_multiple(self.table, case.outcome, case.outcome_key)
            is_unsaid = case.measure <= Measure.RETURN and not case.outcome.renamed and not self._is_amount(case)
            if case.measure == Measure.YEARLY:
                return self._refuse(case.outcome, advice.NOT_YEARLY)
            if title and is_unsaid and "return" not in words(case.name):
                way_out = advice.how_to_say((case.outcome.text, f"{case.name} return"))
                return self._refuse(
                    case.outcome,
                    f"is under {quoted(title.text)}, which {advice.NOT_YEARLY}. If these are total returns, "
                    f"{way_out}, and so on",
                )
        return None
