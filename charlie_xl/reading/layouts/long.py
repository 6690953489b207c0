"""The long layout has a row for each scenario, on a sheet of its own or in one table with the prices."""

from collections.abc import Iterator, Mapping

from ..cells.entry import Entry, as_text, is_blank
from ..choose.columns import (
    MEASURES,
    OFFER_DEFAULT,
    choose_columns,
    choose_outcome,
    doubt_base,
    per_share_figures,
    refuse_missing,
    require,
)
from ..columns import COMPANIES, NAMES, SCENARIOS
from ..find.cases import Measure, case_named, may_be_value, stated_probability
from ..find.glossary import Glossary
from ..find.headers import Fit, match
from ..find.lines import Line, Option
from ..find.summaries import is_prose, may_be_summary
from ..find.table import Table, find_table
from ..grid import HEAD_ROWS, Cell, Grid
from ..log import Log
from ..records import TIMES, Candidate, CompanyRecord, Rank, Role, ScenarioRecord, When
from .company_list import record_in, with_table

_TODAYS_PRICE = [("price", Fit.LABEL), ("price", Fit.SYNONYM)]


def offer(grid: Grid, glossary: Glossary) -> Candidate | None:
    """Offers one table that gives both the companies and their scenarios."""
    table = find_table(grid, COMPANIES, glossary)
    if not table.names or find_table(grid, SCENARIOS, glossary).row != table.row:
        return None
    scenarios = table.seen_as(SCENARIOS, glossary)
    if all(scenarios.fit(*group) < Fit.LOOSE for group in SCENARIOS.required):
        rank = Rank.CERTAIN
    elif repeats_names(table):
        rank = Rank.REPEATED_NAMES
    elif not scenarios.missing:
        rank = Rank.SCENARIO_HEADERS
    else:
        return None
    candidate = Candidate(grid, rank)
    columns, measure = _scenario_columns(scenarios, candidate)
    if "scenario" not in columns:
        return None
    # The outcome may be headed Price, and in one table a horizon may differ from scenario to scenario.
    companies = table.seen_as(COMPANIES, glossary, without=columns.get("outcome"))
    options = {name: found for name, found in companies.options.items() if name not in TIMES}
    own = choose_columns(COMPANIES, options, candidate.log)
    if not candidate.log.problems:
        candidate.offered = _records(table, own, columns, measure, Role.CONTINUES)
    companies.lines = table.lines
    return with_table(candidate, companies)


def offer_scenarios(grid: Grid, glossary: Glossary) -> Candidate:
    """Offers a table of scenarios alone, for companies that are listed elsewhere."""
    table, candidate = find_table(grid, SCENARIOS, glossary), Candidate(grid, Rank.CERTAIN)
    columns, measure = _scenario_columns(table, candidate)
    if not candidate.log.problems:
        names = {name: columns[name] for name in NAMES if name in columns}
        candidate.offered = _records(table, names, columns, measure, Role.REFERS)
    candidate.regions.append(table.region())
    return candidate


def repeats_names(table: Table) -> bool:
    """Says whether it has several rows for each company."""
    line = table.names or next((line for line in table.unread if not match(line.header, table.sheet)), None)
    names = [as_text(line.entry(row).cell) for row in table.rows[:HEAD_ROWS]] if line else []
    return len(names) >= 1.5 * len(set(names) - {""}) > 0


def _scenario_columns(table: Table, candidate: Candidate) -> tuple[dict[str, Line], Measure]:
    """Returns the lines by our names for them, with "outcome" for the value, the return or the multiple."""
    log, name = candidate.log, "value"
    _guess_names(table)
    columns = choose_columns(SCENARIOS, {n: found for n, found in table.options.items() if n not in MEASURES}, log)
    _guess_values(table, columns)
    if table.options.keys() & MEASURES:
        columns["outcome"], name = choose_outcome(table.options, columns.get("probability"), log)
    if name == "multiple":
        doubt_base(columns["outcome"], per_share_figures(table), log)
    require(table, log)
    candidate.has_probabilities = not table.missing
    if "probability" not in columns:
        candidate.if_no_probabilities = refuse_missing(table, ["Probability"], Log(), OFFER_DEFAULT)
    return columns, MEASURES[name]


def _guess_names(table: Table) -> None:
    """With no header for it, the column of scenarios is the first that mostly holds Bear, Bull and the like."""
    for line in table.unread:
        names = [as_text(entry.cell) for entry in line.sample()]
        if not match(line.header, SCENARIOS) and 2 * sum(bool(case_named(name)) for name in names) > len(names):
            table.options.setdefault("scenario", [Option(Fit.GUESSED, line)])
            return


def _guess_values(table: Table, columns: Mapping[str, Line]) -> None:
    """A price that changes from scenario to scenario is a target. Failing that, one other such amount may be."""
    unknown = [line for line in table.unread if not match(line.header, SCENARIOS)]
    prices = [line for line in unknown if match(line.header, COMPANIES) in _TODAYS_PRICE]
    if targets := [line for line in prices if _varies(table, columns, line)]:
        table.options.setdefault("value", []).append(Option(Fit.TARGET_PRICE, targets[0]))
    elif "value" not in table.options and table.fit(*MEASURES) >= Fit.LOOSE:
        amounts = [line for line in unknown if may_be_value(line.header.name) and not match(line.header, COMPANIES)]
        if len(guesses := [line for line in amounts if _varies(table, columns, line)]) == 1:
            table.options["value"] = [Option(Fit.GUESSED, guesses[0])]


def _varies(table: Table, columns: Mapping[str, Line], line: Line) -> bool:
    """Says whether most companies have more than one number in this column."""
    numbers: dict[Cell, set[float]] = {}
    owner: Cell = None
    for row, cells in table.body(columns):
        owner = cells.get("company") or cells.get("ticker") or owner
        if "scenario" in cells and (number := line.entry(row).roughly) is not None:
            numbers.setdefault(owner, set()).add(number)
        if len(numbers) > 50:
            break
    return 2 * sum(len(found) > 1 for found in numbers.values()) > len(numbers)


def _records(
    table: Table, own: Mapping[str, Line], columns: Mapping[str, Line], measure: Measure, role: Role
) -> Iterator[CompanyRecord]:
    """Yields a record for each run of rows that say the same of their company. `own` are the company's columns.

    A row that names no company or no state has those of the row above it, past any total.
    """
    record: CompanyRecord | None = None
    state: Entry | None = None
    previous, last_company_row, said = table.row, table.row, dict[str, Cell]().items()
    for row, cells in table.body({**columns, **own}):
        is_named = "company" in cells or "ticker" in cells
        is_scenario, previous = _is_scenario(cells, is_named or row == previous + 1), row
        says = {name: cells[name] for name in own if name in cells}.items()
        if not says <= said or (record is None and is_scenario):
            new = record_in(own, row, cells)
            new.role, new.follows_gap = role, row > last_company_row + 1
            if record is None or _carries_on(new, record, is_scenario):
                record, said = new, says
            yield new
        last_company_row = row if says else last_company_row
        if "state" in columns and not _keeps_state(state, cells, is_named):
            state = columns["state"].entry_of(row, cells.get("state"))
        if record and is_scenario:
            record.scenarios.append(_scenario(columns, row, cells, measure, state))


def _keeps_state(above: Entry | None, cells: Mapping[str, Cell], is_named: bool) -> bool:
    """Says whether a row has the state of the row above, since it names neither a company nor a state."""
    return above is not None and not is_named and is_blank(cells.get("state"))


def _carries_on(new: CompanyRecord, above: CompanyRecord, is_scenario: bool) -> bool:
    """Says whether the rows under a new record are its own. A scenario with no company gets that of the row above."""
    if is_scenario and new.label.cell is None:
        new.label = new.label._replace(cell=above.label.cell)
    return is_scenario or (bool(new.name) and not may_be_summary(new.name))


def _is_scenario(cells: Mapping[str, Cell], has_company: bool) -> bool:
    """A row with a scenario's name and no numbers is one that is unfinished, unless it is a note."""
    if "outcome" in cells or "probability" in cells:
        return True
    return has_company and "scenario" in cells and not is_prose(cells["scenario"])


def _scenario(
    columns: Mapping[str, Line], row: int, cells: Mapping[str, Cell], measure: Measure, state: Entry | None
) -> ScenarioRecord:
    label, line = columns["scenario"].entry_of(row, cells.get("scenario")), columns["outcome"]
    if "probability" in columns:
        probability: Entry | None = columns["probability"].entry_of(row, cells.get("probability"))
    else:
        stated = stated_probability(as_text(label.cell))[1]
        probability = Entry(stated, label.place) if stated else None
    scenario = ScenarioRecord(label, line, line.entry_of(row, cells.get("outcome")), measure, probability)
    scenario.state = state
    if "currency" in cells:
        scenario.currency = as_text(cells["currency"]) or None
    if "horizon" in cells or "target_date" in cells:
        scenario.time = When.among({name: columns[name].entry_of(row, cells[name]) for name in TIMES if name in cells})
    return scenario
