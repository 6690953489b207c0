"""The wide layout has a row for each company and a column for each scenario."""

import re
from collections.abc import Iterator, Mapping

from ...words import quoted
from ..cells.entry import Entry, as_text, is_blank
from ..cells.parts import number_list, probability_list
from ..choose.columns import NOT_YEARLY, OFFER_DEFAULT, choose_columns, doubt_base, per_share_figures
from ..columns import COMPANIES, SCENARIOS
from ..find.cases import Measure, case_of, words
from ..find.glossary import Glossary
from ..find.headers import match, read_header
from ..find.lines import Line, region_of
from ..find.table import Table, find_table, lines_in
from ..grid import Cell, Grid, Unusable
from ..log import Advice, Log
from ..records import TIMES, Candidate, CompanyRecord, Rank, ScenarioRecord, When
from .company_list import company_rows, with_table
from .wide_cases import CaseColumns, CaseFinder
from .wide_rows import join_header_rows, labelled_probabilities, probability_row

_YEARLY_TITLE = re.compile(r"\b(x?irr|cagr)s?\b|annuali[sz]ed", re.I)


def offer(grid: Grid, glossary: Glossary) -> Candidate | None:
    """Offers a table with a row for each company."""
    table = find_table(grid, COMPANIES, glossary)
    if not table.names:
        return None
    candidate = Candidate(grid, Rank.DOUBTFUL, is_row_each=True)
    columns = choose_columns(COMPANIES, table.options, candidate.log)
    cases = _find_cases(table, columns.get("price") or columns.get("market_cap"), glossary, case_log := Log())
    if not cases and not case_log.problems:
        return None
    candidate.log.extend(case_log)
    candidate.has_probabilities = any(case.has_probability for case in cases)
    if not table.missing:
        candidate.rank = Rank.PRICES_AND_PROBABILITIES if candidate.has_probabilities else Rank.PRICES
    elif any(case_of(case.name) for case in cases):
        candidate.rank = Rank.USUAL_CASES
    if not candidate.log.problems:
        candidate.offered = _records(table, columns, cases)
        if shared := [case.shared for case in cases if case.shared and not case.shared.inline]:
            candidate.regions.append(region_of(shared))
        example = quoted(f"{cases[0].title} probability")
        message = f"the scenarios have no probabilities, and none is ever assumed; add a column such as {example}"
        candidate.if_no_probabilities = Log().refuse(cases[0].outcome.place, f"{message} for each, {OFFER_DEFAULT}")
    return with_table(candidate, table)


def _find_cases(table: Table, price: Line | None, glossary: Glossary, log: Log) -> list[CaseColumns]:
    join_header_rows(table, glossary)
    shared = probability_row(table, glossary, log)
    spare = [line for line in table.unread if not (line.header.renamed and _is_company_column(line))]
    cases = CaseFinder(spare, shared, price, log).find()
    if cases and not any(case.has_probability for case in cases):
        labelled = labelled_probabilities(table, glossary, {case.key for case in cases})
        for case in cases:
            case.shared = labelled.get(case.key)
    for case in cases:
        _give_meanings(case, cases)
    for case in cases:
        _find_times(case, table, glossary)
        if not log.problems:
            _doubt_measure(case, cases, table, glossary, log)
    return cases


def _is_company_column(line: Line) -> bool:
    """Says whether it is one that was left unread because its setting is off."""
    return bool(match(line.header, COMPANIES)) or line.header.name.lower().endswith((" horizon", " target date"))


def _give_meanings(case: CaseColumns, cases: list[CaseColumns]) -> None:
    titles = " / ".join(other.title for other in cases if other.outcome is case.outcome)
    case.outcome.meaning = f"{titles} {'value' if case.measure <= Measure.UNSAID else case.measure.name.lower()}"
    if case.shared and case.shared.inline:
        case.outcome.meaning = f"{titles} ({case.shared.inline}){case.outcome.meaning.removeprefix(titles)}"
    if case.probability:
        sharing = [other for other in cases if other.probability is case.probability]
        sharing.sort(key=lambda other: other.probability_part or (0, 0))
        case.probability.meaning = f"{' / '.join(other.title for other in sharing)} probability"
    if case.shared:
        case.shared.meaning = f"{case.title} probability"


def _find_times(case: CaseColumns, table: Table, glossary: Glossary) -> None:
    """Takes columns such as "Bear horizon" or "Bull target date"."""
    for line in table.unread:
        rest = re.sub(rf"^{re.escape(case.key)}( case)?\W*", "", line.header.name, flags=re.I)
        plain = read_header(rest)
        if rest != line.header.name and (found := glossary.match(plain, SCENARIOS)) and found[0] in TIMES:
            case.times[found[0]] = line
            line.header = line.header._replace(unit=plain.unit if any(plain.unit) else line.header.unit)
            line.meaning = f"{case.title} {SCENARIOS.column(found[0]).label.lower()}"


def _doubt_measure(case: CaseColumns, cases: list[CaseColumns], table: Table, glossary: Glossary, log: Log) -> None:
    """Refuses yearly rates, as percentages under a title that speaks of an IRR may be, and doubtful multiples."""
    line = case.outcome
    if case.measure == Measure.YEARLY:
        log.refuse(line.place, f"{line.title} {NOT_YEARLY}")
    elif case.measure == Measure.MULTIPLE:
        doubt_base(line, per_share_figures(table), log)
    elif not (line.header.renamed or case.is_amount or "return" in words(case.name)):
        above = (one for row in range(table.row - 5, table.row) for one in lines_in(table, row, glossary))
        if title := next((one for one in above if _YEARLY_TITLE.search(one.header.text)), None):
            advice = Advice(
                "If these are total returns",
                {
                    one.outcome.name: one.outcome.meaning.removesuffix("value").removesuffix("return") + "return"
                    for one in cases
                },
            )
            log.refuse(line.place, f"{line.title} is under {title.title}, which {NOT_YEARLY}", advice)


def _records(table: Table, columns: Mapping[str, Line], cases: list[CaseColumns]) -> Iterator[CompanyRecord]:
    more = {line.meaning: line for line in table.lines if line.meaning and line not in columns.values()}
    for record, cells in company_rows(table, columns, more):
        record.scenarios = [scenario for case in cases if (scenario := _scenario(case, record.label, cells))]
        yield record


def _scenario(case: CaseColumns, company: Entry, cells: Mapping[str, Cell]) -> ScenarioRecord | None:
    """Returns None if the company leaves this scenario blank."""
    row = company.place.row
    outcome = case.outcome.entry_of(row, cells.get(case.outcome.meaning))
    own = case.probability.entry_of(row, cells.get(case.probability.meaning)) if case.probability else None
    has_own = own is not None and not is_blank(own.cell)
    if is_blank(outcome.cell) and not (own and has_own and own.roughly != 0 and not case.probability_part):
        return None
    if case.outcome_part and (parts := number_list(outcome.cell)) and len(parts) == case.outcome_part[1]:
        outcome = outcome._replace(cell=parts[case.outcome_part[0]])
    if own and has_own and case.probability_part:
        own = _part_of(own, *case.probability_part)
    probability = case.shared.entry(case.shared.rows[0]) if case.shared and not has_own else own
    time = None
    if case.times:
        time = When.among({name: line.entry_of(row, cells.get(line.meaning)) for name, line in case.times.items()})
    label, line = Entry(case.title, company.place), case.outcome
    return ScenarioRecord(label, line, outcome, case.measure, probability, time, line.label)


def _part_of(entry: Entry, position: int, count: int) -> Entry:
    parts = probability_list(entry.cell)
    if parts and len(parts) == count:
        return entry._replace(cell=parts[position])
    remedy = f"expected {count} of them with / between, one for each scenario"
    return entry._replace(cell=Unusable(quoted(as_text(entry.cell)), remedy)) if isinstance(entry.cell, str) else entry
