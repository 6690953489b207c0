"""Which layout a file is in. Where that is in doubt, one problem says so and nothing more is read."""

from collections.abc import Iterator
from typing import NamedTuple

from ...errors import Problem
from ...words import listed, quoted
from .. import advice
from ..cells.parser import Cells, as_text
from ..columns import COMPANIES, SCENARIOS
from ..find.book import Book
from ..find.cases import case_of
from ..find.headers import Fit
from ..find.summaries import may_be_summary
from ..find.table import Table, find_table
from ..grid import HEAD_ROWS, Grid, Transposed
from ..layouts.company_rows import company_rows
from ..layouts.company_sheets import SEARCHED_ROWS, CompanySheet, read_company_sheets, survey
from ..layouts.long import match_key, read_long, settle_columns
from ..layouts.wide import read_wide
from ..layouts.wide_header import WideHeader
from ..records import Found

_OPTIONAL = ("price", "probability")  # returns need no price, and probabilities may be given once for all


class OneTable(NamedTuple):
    """A table that gives both companies and scenarios, or plainly tries to."""

    companies: Table
    scenarios: Table | WideHeader

    @property
    def is_complete(self) -> bool:
        """With its own prices and probabilities."""
        has_probabilities = (
            not self.scenarios.missing if isinstance(self.scenarios, Table) else self.scenarios.has_probabilities
        )
        return has_probabilities and not self.companies.missing

    @property
    def names_cases(self) -> bool:
        return isinstance(self.scenarios, Table) or any(case_of(case.name) for case in self.scenarios.cases)


def find_companies(book: Book, taken: list[str], reader: Cells) -> tuple[Found | None, list[Table]]:
    """The records, and the tables that they came from. `taken` are the sheets that hold other input."""
    home, long_name = (
        name if (name := book.named(sheet, reader)) and book.grid(name).rows else None
        for sheet in (COMPANIES, SCENARIOS)
    )
    companies = book.table(home, COMPANIES) if home else None
    long = book.table(long_name, SCENARIOS) if long_name else None
    others = [name for name in book.names if name not in (*taken, home)]
    # A sheet of that name with hardly a known column is the user's own notes.
    long = long if long and len(long.columns) > 1 else None
    empty = long if long and not long.missing and not any(long.body()) else None
    long = None if empty else long
    if companies and long and (long.has_names or not any(s.is_whole for s in survey(book, [long_name or ""]))):
        own = _one_table(book, book.grid(home or "", HEAD_ROWS))
        if any(long.body()) or not own:
            found = _read_two_tables(book, companies, long, reader)
            _warn_of_left_out(book, [name for name in others if name != long_name], found, reader)
            return found, [companies, long]

    names = [home] if home else book.without_results(others)
    tables = {name: one for name in names if (one := _one_table(book, book.grid(name, HEAD_ROWS)))}
    rivals = [name for name, one in tables.items() if one.is_complete]
    sheets = {} if rivals else dict(_company_sheets(book, home, book.without_results(others), tables))
    rivals = rivals or [
        name for name, one in tables.items() if name not in sheets and not _gives_way(one, sheets, long)
    ]
    if len(rivals) > 1:
        listing = listed([quoted(name) for name in rivals])
        reader.problems.append(Problem(f"{listing} each hold a table of companies; name the one to use Companies"))
        return None, []
    if rivals:
        one, grid = tables[rivals[0]], book.grid(rivals[0])
        one = one if one.companies.grid is grid else _one_table(book, grid) or one
        found = _read_one_table(one, reader)
        _warn_of_left_out(book, [name for name in others if name != rivals[0]], found, reader)
        return found, [one.companies]
    plain = [sheet for sheet in sheets.values() if isinstance(sheet, CompanySheet)]
    if len(plain) < len(sheets) or any(sheet.has_scenarios for sheet in plain):
        listing_table = companies if companies and companies.has_names and home not in sheets else None
        return _read_sheets(list(sheets.values()), listing_table, reader), [listing_table] if listing_table else []
    if companies and empty:
        return _read_two_tables(book, companies, empty, reader), [companies, empty]
    reader.problems.append(_nothing_found(book, companies, names, plain, long is not None))
    return None, [companies] if companies else []


def _company_sheets(
    book: Book, home: str | None, rest: list[str], tables: dict[str, OneTable]
) -> Iterator[tuple[str, CompanySheet | OneTable]]:
    """Each sheet that is a company's, or that has a column for each company, and is not better read as a table."""
    for name in filter(None, [home, *rest]):
        table, sheet = tables.get(name), next(iter(survey(book, [name])), None)
        if table and (isinstance(table.scenarios, Table) or not table.companies.missing):
            continue
        sideways = None if sheet and sheet.is_whole else _one_table(book, Transposed(book.grid(name, SEARCHED_ROWS)))
        if (
            sideways
            and isinstance(sideways.scenarios, WideHeader)
            and len(sideways.scenarios.cases) > 1
            and not sideways.companies.missing
        ):
            yield name, sideways
        elif sheet and (sheet.is_whole or not ((name == home and rest) or (table and table.names_cases))):
            yield name, sheet


def _gives_way(one: OneTable, sheets: dict[str, CompanySheet | OneTable], long: Table | None) -> bool:
    """Whether an incomplete table only sums up companies that have sheets, or has its prices on another."""
    table = one.companies
    if long and long.grid.name == table.grid.name and table.missing and "value" in long.columns and not sheets:
        return True
    names = {
        match_key(as_text(entry.cell))
        for entry in table.sample(table.columns.get("company") or table.columns["ticker"])
    }
    whole = [sheet for sheet in sheets.values() if isinstance(sheet, CompanySheet) and sheet.is_whole]
    return bool(whole) and all(may_be_summary(name) or any(name in sheet.names for sheet in whole) for name in names)


def _one_table(book: Book, grid: Grid) -> OneTable | None:
    """The sheet as one table, long or wide; None if it is neither."""
    companies = find_table(grid, COMPANIES, book.glossary)
    if not companies.has_names:
        return None
    long = find_table(grid, SCENARIOS, book.glossary)
    is_long = long.row == companies.row
    if is_long and not long.missing and max(long.fits.values()) < Fit.LOOSE and not long.twins:
        return _as_long(companies, long)
    wide = WideHeader(find_table(grid, COMPANIES, book.glossary), book.glossary)
    if (
        is_long
        and not wide.has_probabilities
        and (_repeats_names(companies) or not long.missing)
        and not (wide.cases and not _repeats_names(companies))
    ):
        one = _as_long(companies, long)
        if "scenario" in long.columns:
            return one
    return OneTable(wide.table, wide) if wide.cases or wide.problems else None


def _as_long(companies: Table, long: Table) -> OneTable:
    settle_columns(long, companies)
    return OneTable(companies, long)


def _repeats_names(table: Table) -> bool:
    """Whether it has several rows for each company."""
    header = table.columns.get("company") or table.columns.get("ticker") or min(table.others, default=None)
    if header is None:
        return False
    rows = [row for row in table.grid.rows if row > table.row][:HEAD_ROWS]
    return len(rows) >= 1.5 * len({as_text(table.grid.cell(row, header.column)) for row in rows} - {""}) > 0


def _with_price_advice(found: Found, companies: Table) -> Found:
    if companies.missing:
        found.no_price = advice.missing_columns(companies, ["Price"], "or Market cap")
    return found


def _read_one_table(one: OneTable, reader: Cells) -> Found | None:
    companies, scenarios = one
    problems = advice.faults(companies, _OPTIONAL)
    problems += advice.faults(scenarios, _OPTIONAL) if isinstance(scenarios, Table) else scenarios.problems
    if problems:
        reader.problems += problems
        return None
    if isinstance(scenarios, Table):
        reader.notices += advice.doubts(scenarios, companies)
        return _with_price_advice(read_long(companies, scenarios, reader), companies)
    found = read_wide(scenarios, reader)
    reader.notices += advice.doubts(companies)
    return _with_price_advice(found, companies)


def _read_two_tables(book: Book, companies: Table, long: Table, reader: Cells) -> Found | None:
    settle_columns(long)
    if problems := advice.faults(companies, _OPTIONAL) + advice.faults(long, _OPTIONAL):
        reader.problems += problems
        return None
    reader.notices += [*advice.doubts(companies), *advice.doubts(long)]
    if WideHeader(find_table(companies.grid, COMPANIES, book.glossary), book.glossary).cases:
        message = "the scenario columns here were ignored, since the Scenarios sheet has rows."
        reader.warn("column_ignored", companies.corner, message)
    return _with_price_advice(read_long(companies, long, reader), companies)


def _read_sheets(sheets: list[CompanySheet | OneTable], companies: Table | None, reader: Cells) -> Found | None:
    """`companies` is a table that gives only prices and limits."""
    before = len(reader.problems)
    reader.problems += advice.faults(companies, _OPTIONAL) if companies else []
    rows = [record for record, _ in company_rows(companies)] if companies else []
    found = read_company_sheets([sheet for sheet in sheets if isinstance(sheet, CompanySheet)], rows, reader)
    for part in (_read_one_table(sheet, reader) for sheet in sheets if isinstance(sheet, OneTable)):
        if part:
            found.records += part.records
            found.regions += part.regions
            found.no_probability = found.no_probability or part.no_probability
    if companies:
        found.regions.insert(0, companies.region())
        reader.notices += advice.doubts(companies)
    return None if len(reader.problems) > before and (companies or not found.records) else found


def _warn_of_left_out(book: Book, names: list[str], found: Found | None, reader: Cells) -> None:
    """A table of companies decides who takes part, but a company's sheet is not left out without a word."""
    known = {
        match_key(as_text(entry.cell))
        for record in (found.records if found else ())
        for entry in (record.label, record.given("ticker"))
        if entry
    }
    if not (found and found.records and book.looks_around):
        return
    met, sheets = set(book.glossary.met), survey(book, book.without_results(names), HEAD_ROWS)
    book.glossary.met = met  # the labels on those sheets are not the input's
    for sheet in sheets:
        if sheet.cases and sheet.has_scenarios and sheet.price and sheet.price.entry.cell and not sheet.names & known:
            home = found.regions[0].grid.name
            message = (
                "this looks like a company's sheet, but it was left out; for it to count, "
                f"add it to {quoted(home)} with its scenarios."
            )
            reader.warn("sheet_skipped", sheet.cases.corner, message)


def _nothing_found(
    book: Book, companies: Table | None, names: list[str], sheets: list[CompanySheet], has_long: bool
) -> Problem:
    """The most useful thing to say when no layout fits."""
    tables = [companies] if companies else [book.table(name, COMPANIES, HEAD_ROWS) for name in names]
    whole = next((table for table in tables if not table.missing), None)
    listing = listed([quoted(name) for name in book.names], 8)
    if has_long and not companies:
        remedy = (
            f"if {quoted(whole.grid.name)} is it, rename it"
            if whole
            else "add one, with the columns Company and Market cap or Price"
        )
        return Problem(f"there is no sheet Companies with data among {listing}; {remedy}")
    if priced := next((sheet for sheet in sheets if sheet.price and not whole), None):
        assert priced.price is not None
        message = (
            "this looks like a company's sheet, but no scenarios were found; add a table headed Scenario, "
            "Intrinsic value and Probability"
        )
        return priced.price.entry.place.problem(message)
    table = whole or max(tables, key=lambda table: (len(table.columns), len(table.others)), default=None)
    if table is None or not table.headers:
        return Problem(
            f"there is no sheet Companies with data among {listing}; add one, "
            "with the columns Company and Market cap or Price"
        )
    wanted = [
        label for label, group in zip(("Company", "Price"), COMPANIES.required, strict=True) if group in table.missing
    ]
    if _repeats_names(table):
        long = find_table(table.grid, SCENARIOS, book.glossary)
        table.others = [header for header in table.others if header not in long.columns.values()]
        table.ignored += long.columns.values()
        wanted += [long.label(group[0]) for group in long.missing if group != SCENARIOS.required[0]]
    if wanted:
        return advice.missing_columns(table, wanted)
    message = (
        "there are no scenarios; add a sheet Scenarios with the columns Company, Scenario, Intrinsic value and "
        'Probability, or put pairs of columns such as "Bear" and "Bear probability" beside the prices'
    )
    if guess := advice.likeliest(table, table.others, "Intrinsic value"):
        message += (
            f". If a column such as {quoted(guess.text)} is a scenario, {advice.how_to_say((guess.text, 'Bear'))}, "
            "and likewise for the others"
        )
    return Problem(message)
