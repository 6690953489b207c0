"""This module is the one reader behind the formulas, the button and the command. It stops at the model.

Its stages are `find`, `layouts`, `choose`, `join` and `build`, and each question is asked in one of them.
"""

from collections.abc import Iterator, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field, replace
from typing import Any

from ..errors import Problem, Subject
from ..model.caution import TURNED_ON_BY_CAUTION, is_on
from ..model.inputs import GATED, Company, Inputs
from ..model.settings import Settings
from .build.account import Account, account_of, unconfirmed
from .build.advice import with_advice
from .build.checks import check_returns
from .build.companies import Checker
from .build.definitions import Definition, read_definitions, unused
from .build.header_words import check_header_words
from .build.misplaced_settings import find_misplaced_settings
from .build.passed_over import warn_of_passed_over, warn_of_strays
from .build.side_tables import Places, portfolio_currency, read_sectors, read_settings, read_states, side_table
from .cells.entry import Place
from .cells.parser import Parser
from .choose.candidates import Chooser
from .choose.table_advice import advise_on_tables
from .columns import COLUMNS, SECTORS, SETTINGS, STATES, Sheet
from .find.book import Book
from .find.glossary import Glossary
from .find.lines import Region
from .find.table import Table
from .grid import Grid, Source
from .holdings.columns import EXPORT
from .holdings.merge import Holdings
from .holdings.source import export_grid, sheet_named, warn_of_unread_export
from .join.companies import join
from .log import Log
from .records import Candidate, CompanyRecord


@dataclass
class Reading:
    """A reading holds what was read, what was wrong with it, and where each piece came from."""

    inputs: Inputs
    log: Log
    regions: list[Region]
    places: Places
    overrides: Mapping[str, Any]
    book: Book
    taken: Mapping[Sheet, str]  # the names of the sheets that hold the settings and the like
    columns_table: Table | None
    records: Sequence[CompanyRecord] = ()
    set_aside: Sequence[Problem] = ()  # the problems of companies that are left out, which need not be mended
    account: Account | None = None
    holdings: Holdings | None = None
    problems: list[Problem] = field(default_factory=list)  # those of the log, with their advice

    def place_of(self, subject: Subject) -> Place | None:
        """Returns the cell that a subject of the model came from, so that a message can name it."""
        if subject.table != "companies":
            return self.places.get(subject)
        named = (record for record in self.records if record.name == subject.key)
        record = self.records[subject.key] if isinstance(subject.key, int) else next(named)
        place = record.place(subject.field, subject.scenario)
        # Where the export gave the figure, it is the company's own row that the user can mend.
        return record.label.place if self.holdings and place.grid is self.holdings.export.grid else place


def read(
    source: Source,
    overrides: Mapping[str, Any] | None = None,
    columns: Mapping[str, str] | None = None,
    *,
    looks_around: bool = True,
) -> Reading:
    """Reads a workbook into the model's inputs, and collects every problem and warning on the way.

    `overrides` are settings given in the call, and `columns` is what the call says that headers mean. `looks_around`
    allows reading sheets that the answer does not need, in order to warn of them.
    """
    book, overrides, columns = Book(source, looks_around), overrides or {}, columns or {}
    reading = _read(book, overrides, columns)

    def trial(lines: Mapping[str, str]) -> tuple[Log, Sequence[Company]]:
        tried = _read(copy(book), overrides, {**columns, **lines})
        return tried.log, tried.inputs.companies

    if reading.log.problems:
        advise_on_tables(book, reading.regions, reading.taken.values(), reading.log)
    reading.problems = with_advice(reading.log, trial)
    if book.glossary.met & TURNED_ON_BY_CAUTION and not reading.problems:
        reading.inputs = _with_cautious_columns(
            reading.inputs, _read(copy(book), {**overrides, "caution": True}, columns)
        )
    return reading


def _with_cautious_columns(inputs: Inputs, cautious: Reading) -> Inputs:
    """Adds the columns that only Caution turns on, since "If you are wrong" shows what Caution would give."""
    found = {} if cautious.log.problems else {company.name: company for company in cautious.inputs.companies}
    fields = [name for name, gated in GATED.items() if gated.setting in TURNED_ON_BY_CAUTION]
    companies = (
        replace(company, **{name: getattr(found.get(company.name, company), name) for name in fields})
        for company in inputs.companies
    )
    return replace(inputs, companies=tuple(companies))


def _read(book: Book, overrides: Mapping[str, Any], columns: Mapping[str, str]) -> Reading:
    """Runs the stages once. `read` runs them again to try out advice, and to see what Caution would read."""
    book.glossary = Glossary()  # The Columns sheet itself is found without the meanings of an earlier reading.
    # The parser asks for the file's typed numbers only when it needs them, by when `tables` and `chosen` are filled.
    tables, chosen = dict[Sheet, Table](), list[Candidate]()
    parser = Parser(lambda: _typed_numbers(tables, chosen))
    taken = _side_sheets(book, parser)
    columns_table = side_table(book, taken[COLUMNS], COLUMNS, parser) if COLUMNS in taken else None
    definitions = read_definitions(columns_table, columns, parser)
    are_definitions_faulty = bool(parser.problems and definitions)
    book.glossary = Glossary({line.header: line.means for line in definitions}, book.all_names)
    for sheet in (SETTINGS, STATES, SECTORS):
        if taken.get(sheet) in book.names and (table := side_table(book, taken[sheet], sheet, parser)):
            tables[sheet] = table
    _turn_columns_on(book, tables.get(SETTINGS), overrides, taken)
    if not are_definitions_faulty:
        chosen += Chooser(book, list(taken.values()), parser).choose()

    inputs, places = _side_inputs(tables, overrides, parser)
    regions = [region for candidate in chosen for region in candidate.regions]
    find_misplaced_settings(book, list(tables.values()), regions, parser)
    sides = [table.region() for table in tables.values()]
    watched = [*regions, *sides, *([columns_table.region()] if columns_table else [])]
    reading = Reading(inputs, parser, watched, places, overrides, book, taken, columns_table)
    export = _export(reading)
    lacks_export = bool(inputs.settings.holdings_sheet) and export is None
    if chosen and not lacks_export and _add_companies(reading, chosen, export, parser):
        _add_account(reading, chosen, sides, definitions)
    return reading


def _side_sheets(book: Book, log: Log) -> dict[Sheet, str]:
    """Returns the user's names for the sheets such as Settings. A sheet Columns without our headers is left out."""
    names = {sheet: name for sheet in (COLUMNS, SETTINGS, STATES, SECTORS) if (name := book.named(sheet, log))}
    if COLUMNS in names and not book.table(names[COLUMNS], COLUMNS).options:
        del names[COLUMNS]
    return names


def _turn_columns_on(book: Book, table: Table | None, overrides: Mapping[str, Any], taken: dict[Sheet, str]) -> None:
    """Takes a first look at the settings, to tell the glossary which columns are off and `taken` the export's sheet.

    Problems are not logged here, since the settings are read again once the file's decimal mark is known.
    """
    settings = Settings(**{**read_settings(table, Parser(), {}, overrides), **overrides})
    book.glossary.off = {gated.setting for gated in GATED.values() if not is_on(settings, gated.setting)}
    if not (settings.holdings_sheet or book.export):
        book.glossary.off.add("holdings_sheet")
    if pasted := sheet_named(book, settings.holdings_sheet or (book.export.name if book.export else None)):
        taken[EXPORT] = pasted


def _side_inputs(tables: Mapping[Sheet, Table], overrides: Mapping[str, Any], parser: Parser) -> tuple[Inputs, Places]:
    """Returns the settings, states and sectors, with no companies yet, and where each was read."""
    places: Places = {}
    settings = Settings(**{**read_settings(tables.get(SETTINGS), parser, places, overrides), **overrides})
    states = read_states(tables[STATES], parser, places) if STATES in tables else {}
    sectors = read_sectors(tables[SECTORS], parser, places) if SECTORS in tables else {}
    return Inputs((), settings, states, sectors, portfolio_currency(places)), places


def _export(reading: Reading) -> Grid | None:
    """Returns the broker's export, if one is to be read.

    One that is there while its setting is off brings a warning.
    """
    book, place = reading.book, reading.places.get(Subject("settings", "holdings_sheet"))
    export = export_grid(book, reading.inputs.settings.holdings_sheet, place, reading.log)
    if book.looks_around and "holdings_sheet" in book.glossary.off:
        read = {region.grid.name for region in reading.regions}
        warn_of_unread_export(book, reading.taken.values(), read, reading.log)
    return export


def _add_account(
    reading: Reading, chosen: Sequence[Candidate], sides: Sequence[Region], lines: list[Definition]
) -> None:
    """Looks over what was guessed and what was not used. The warning that asks to confirm it goes first."""
    book, log, companies = reading.book, reading.log, reading.inputs.companies
    regions = [region for candidate in chosen for region in candidate.regions]
    check_returns(regions, reading.records, companies, log)
    check_header_words(regions, log)
    warn_of_passed_over(regions, book.glossary.off, log)
    reading.account = account_of(book, chosen, sides, list(reading.taken.values()))
    warn_of_strays(reading.account.strays, log)
    log.warnings += unused(lines, book.glossary)
    if not log.problems:
        log.warnings[:0] = unconfirmed(reading.account, reading.records, companies)


def _add_companies(reading: Reading, chosen: Sequence[Candidate], export: Grid | None, parser: Parser) -> bool:
    """Joins and checks the companies, and says whether it could.

    It cannot if the export has a problem, since their prices may be missing for that reason.
    """
    inputs, records = reading.inputs, join(chosen, parser)
    if export:
        reading.holdings = Holdings(export, reading.book.glossary, records, inputs.currency, parser)
        region = reading.holdings.export.region
        # An export that came with the call is on no sheet that the red line could watch.
        reading.regions.append(region._replace(watched=[]) if export is reading.book.export else region)
        if reading.holdings.is_unread:
            return False
        for candidate in chosen:
            if candidate.if_unpriced:
                candidate.if_unpriced = reading.holdings.if_unpriced() or candidate.if_unpriced
    reading.records = records
    checker = Checker(chosen, reading.records, inputs, parser)
    companies = tuple(checker.companies())
    if not companies and not parser.problems:
        grid, area, *_ = reading.regions[0]
        parser.refuse(Place(grid, area.top + 1, area.left), "there are no companies; type one here")
    reading.inputs = replace(inputs, companies=companies, unpriced=frozenset(checker.unpriced))
    reading.set_aside = checker.set_aside
    if reading.holdings:
        reading.inputs = reading.holdings.added_to(reading.inputs, reading.places.get(Subject("settings", "cash_held")))
    return True


def _typed_numbers(tables: Mapping[Sheet, Table], chosen: Sequence[Candidate]) -> Iterator[str]:
    for table in tables.values():
        (name,) = table.sheet.required[1]
        yield from (entry.cell for entry in table.columns[name].filled() if isinstance(entry.cell, str))
    for record in (record for candidate in chosen for record in candidate.records):
        yield from (entry.cell for entry in record.number_cells() if isinstance(entry.cell, str))
