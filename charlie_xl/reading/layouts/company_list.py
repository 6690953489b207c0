"""This layout is a table with a row for each company, which gives prices and limits but no scenarios."""

from collections.abc import Iterator, Mapping

from ..choose.columns import choose_columns, refuse_missing, require
from ..columns import COMPANIES
from ..find.glossary import Glossary
from ..find.headers import IGNORE
from ..find.lines import Line
from ..find.table import Table, find_table
from ..grid import Cell, Grid
from ..log import Advice, Log
from ..records import Candidate, CompanyRecord, Rank, Role


def offer_list(grid: Grid, glossary: Glossary, role: Role = Role.NEW) -> Candidate:
    """Offers a table of companies whose scenarios are elsewhere."""
    table = find_table(grid, COMPANIES, glossary)
    candidate = Candidate(grid, Rank.DOUBTFUL, is_row_each=True)
    columns = choose_columns(COMPANIES, table.options, candidate.log)
    require(table, candidate.log)
    if not candidate.log.problems:
        candidate.offered = (record for record, _ in company_rows(table, columns, role=role))
    return with_table(candidate, table)


def with_table(candidate: Candidate, table: Table) -> Candidate:
    """Completes a candidate whose companies came from `table`, once its columns have their meanings."""
    candidate.has_prices = not table.missing
    repeats = [line for line in table.again if not line.header.is_ignored]
    for line in repeats:
        line.meaning, line.is_guess = table.names.meaning if table.names else "", not line.header.is_exact
        row = [(one.entry(line.label.row).cell, one.text) for one in table.lines if one.meaning and not one.names_group]
        if any(cell not in (None, text) for cell, text in row):
            message = "a second table with other headers starts here; move it to another sheet"
            candidate.log.refuse(line.place, message, Advice("To pass it over", {line.name: IGNORE}))
    if guess := next((line for line in repeats if line.is_guess), None):
        message = "the header comes again here, and the companies under it were included too."
        candidate.log.warn("column_assumed", guess.place, message)
    candidate.regions.insert(0, table.region())
    if table.missing:
        candidate.if_unpriced = refuse_missing(table, ["Price"], Log(), "or Market cap")
    return candidate


def record_in(columns: Mapping[str, Line], row: int, cells: Mapping[str, Cell]) -> CompanyRecord:
    """Returns one row's company, from the `columns` that are a company's."""
    fields = {name: line.entry_of(row, cells.get(name)) for name, line in columns.items()}
    by_ticker = "company" not in fields or ("ticker" in cells and "company" not in cells)
    return CompanyRecord(fields["ticker" if by_ticker else "company"], fields)


def company_rows(
    table: Table, columns: Mapping[str, Line], more: Mapping[str, Line] = {}, role: Role = Role.NEW
) -> Iterator[tuple[CompanyRecord, dict[str, Cell]]]:
    """Yields a record for each row, with the row's cells in `columns` and in `more`."""
    previous = table.row
    for row, cells in table.body({**columns, **more}):
        record = record_in(columns, row, cells)
        record.role, record.follows_gap, previous = role, row > previous + 1, row
        yield record, cells
