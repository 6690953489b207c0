"""The one reader behind the formulas, the button and the command."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from ..analysis.study import Study, study_holdings, study_optimum
from ..errors import InputError, Notice, Problem, Subject
from ..model.caution import TURNED_ON_BY_CAUTION, is_on
from ..model.inputs import GATED, Inputs
from ..model.rules import check
from ..model.settings import SETTINGS as KNOWN_SETTINGS
from ..model.settings import Settings, check_settings, shown
from ..words import listed
from . import advice
from .build.companies import Checker
from .build.side_tables import Places, portfolio_currency, read_sectors, read_settings, read_states
from .build.strays import find_strays
from .cells.parser import Cells, Place
from .choose.candidates import find_companies
from .columns import COLUMNS, SECTORS, SETTINGS, STATES, Sheet
from .find import glossary
from .find.book import Book
from .find.headers import Glossary
from .find.table import Table
from .grid import Source
from .join.totals import companies_among
from .records import CompanyRecord, Found, Region

_MOST_ALIKE = 3  # more problems than this of one kind in one column are one problem with the column


@dataclass
class Reading:
    """What was read, what was wrong with it, and where each piece came from."""

    inputs: Inputs
    problems: list[Problem]
    notices: list[Notice]
    regions: list[Region]
    places: Places
    records: Sequence[CompanyRecord] = ()
    set_aside: Sequence[Problem] = ()
    overrides: Mapping[str, Any] = field(default_factory=dict)

    def study(self, optimizing: bool = True, compute: Callable[[Inputs], Study] | None = None) -> Study:
        """The answer, or an InputError with every problem at its cell."""
        try:
            if self.problems:
                rules = (
                    check(self.inputs, optimizing=optimizing).problems
                    if self.records
                    else check_settings(self.inputs.settings)
                )
                raise InputError(rules)
            study = (compute or (study_optimum if optimizing else study_holdings))(self.inputs)
        except InputError as error:
            raise InputError(_condensed(self._located(error.problems))) from None
        return study

    def remarks(self) -> list[Notice]:
        """The warnings that come from reading."""
        given = [
            f"{KNOWN_SETTINGS[name].label} {_shown_setting(name, value)}" for name, value in self.overrides.items()
        ]
        message = f"This run used {listed(given, 99)}, as given in the command, whatever the file says."
        return self.notices + ([Notice("settings_overridden", message)] if given else [])

    def account(self) -> list[dict[str, Any]]:
        """How each table was read, as the JSON's `read_as`."""
        return [
            {
                "sheet": region.grid.name,
                "range": region.area.address(),
                "columns": [header._asdict() for header in region.headers if header.meaning],
                "passed_over": [{"cell": h.cell, "header": h.header} for h in region.headers if not h.meaning],
            }
            for region in self.regions
            if region.grid.name
        ]

    def _address(self, subject: Subject | None) -> tuple[str, str]:
        place: Place | None = None
        if subject is not None and subject.table == "companies":
            named = (record for record in self.records if record.name == subject.key)
            record = self.records[subject.key] if isinstance(subject.key, int) else next(named)
            place = record.place(subject.field, subject.scenario)
        elif subject is not None:
            place = self.places.get(subject)
        return (place.grid.name, place.address) if place else ("", "")

    def _located(self, problems: Sequence[Problem]) -> list[Problem]:
        """A cell that could not be read also breaks the model's rules: the reader's own words are the clearer."""
        found = list(dict.fromkeys(self.problems))
        unread = {(problem.sheet, problem.cell) for problem in found if problem.cell}
        aside = {(problem.sheet, problem.cell): problem for problem in self.set_aside}
        causes = [problem for problem in problems if not self._is_unread(problem.subject)]
        for problem in causes if causes or found else problems:
            sheet, cell = address = self._address(problem.subject)
            if address not in unread:
                found.append(aside.get(address) or replace(problem, sheet=sheet, cell=cell))
        order = {region.grid.name: index for index, region in enumerate(self.regions)}
        return sorted(found, key=lambda p: (order.get(p.sheet, -1), int("".join(filter(str.isdecimal, p.cell)) or 0)))

    def _is_unread(self, subject: Subject | None) -> bool:
        """Whether the reader left this field blank, as NaN, having said why at some other cell."""
        if subject is None or subject.table != "companies" or not isinstance(subject.key, int):
            return False
        company = self.inputs.companies[subject.key]
        if subject.field == "price" and any(s.value != s.value for s in company.scenarios):
            return company.price > 0  # it may well have a downside
        holder = company if subject.scenario is None else company.scenarios[subject.scenario]
        value = getattr(holder, subject.field, None)
        return company.include and value != value


def _condensed(problems: list[Problem]) -> list[Problem]:
    """One fault that fills a column, or that every company meets in one shared cell, is said once."""
    kinds: dict[tuple[str, str, str], list[Problem]] = {}
    for problem in problems:
        wording = re.sub(r'"[^"]*"|[\d.,-]+', "", problem.message)
        kinds.setdefault((problem.sheet, problem.cell.rstrip("0123456789"), wording), []).append(problem)
    instead: dict[Problem, list[Problem]] = {}
    for first, *rest in kinds.values():
        cells = list(dict.fromkeys(problem.cell for problem in rest if problem.cell != first.cell))
        if first.cell and rest and (not cells or len(cells) >= _MOST_ALIKE):
            more = listed(cells, 10) if cells else f"{len(rest):,} more"
            instead |= {problem: [] for problem in rest}
            instead[first] = [replace(first, message=f"{first.message}. Likewise for {more}")]
    return [kept for problem in problems for kept in instead.get(problem, [problem])]


def _shown_setting(name: str, value: object) -> str:
    return "none" if value is None else shown(value, KNOWN_SETTINGS[name].kind)


def read(
    source: Source,
    overrides: Mapping[str, Any] | None = None,
    columns: Mapping[str, str] | None = None,
    *,
    looks_around: bool = True,
) -> Reading:
    """`overrides` are settings given in the call, and `columns` what it says that headers mean."""
    book, overrides = Book(source, looks_around), overrides or {}
    reading = _read(book, overrides, columns or {})
    if book.glossary.met & TURNED_ON_BY_CAUTION and not reading.problems:
        # "If you are wrong" shows what Caution would give, and Caution turns these columns on.
        cautious = _read(book, {**overrides, "caution": True}, columns or {})
        found = {} if cautious.problems else {company.name: company for company in cautious.inputs.companies}
        fields = [name for name, gated in GATED.items() if gated.setting in TURNED_ON_BY_CAUTION]
        companies = [
            replace(c, **{name: getattr(found.get(c.name, c), name) for name in fields})
            for c in reading.inputs.companies
        ]
        reading.inputs = replace(reading.inputs, companies=tuple(companies))
    return reading


def _read(book: Book, overrides: Mapping[str, Any], columns: Mapping[str, str]) -> Reading:
    tables, book.glossary = dict[Sheet, Table](), Glossary()
    found: Found | None = None
    reader = Cells(lambda: _typed_numbers(tables, found))
    names = {sheet: name for sheet in (SETTINGS, STATES, SECTORS, COLUMNS) if (name := book.named(sheet, reader))}
    # A sheet of that name without our headers is the user's own.
    if COLUMNS in names and not (table := book.table(names[COLUMNS], COLUMNS)).missing:
        tables[COLUMNS] = table
    elif COLUMNS in names and not table.columns:
        del names[COLUMNS]
    lines = glossary.read_lines(tables.get(COLUMNS), columns, reader)
    book.glossary, is_misnamed = Glossary({line.header: line.means for line in lines}), bool(reader.problems)
    for sheet, name in names.items():
        if sheet not in tables and name in book.names and book.grid(name).rows:
            reader.problems += (faults := advice.faults(table := book.table(name, sheet)))
            tables |= {} if faults else {sheet: table}
    # A first look at the settings tells which columns count. Their numbers wait for the file's decimal mark.
    first_look = Settings(
        **{**(read_settings(tables[SETTINGS], Cells(), {}, overrides) if SETTINGS in tables else {}), **overrides}
    )
    book.glossary.off = {gated.setting for gated in GATED.values() if not is_on(first_look, gated.setting)}
    found, searched = (None, []) if is_misnamed and lines else find_companies(book, list(names.values()), reader)

    places: Places = {}
    settings = read_settings(tables[SETTINGS], reader, places, overrides) if SETTINGS in tables else {}
    states = read_states(tables[STATES], reader, places) if STATES in tables else {}
    sectors = read_sectors(tables[SECTORS], reader, places) if SECTORS in tables else {}
    find_strays(book, [*searched, *tables.values()], found.regions if found else [], reader)
    inputs = Inputs((), Settings(**{**settings, **overrides}), states, sectors, portfolio_currency(places))
    regions = [*(found.regions if found else ()), *(tables[sheet].region() for sheet in names if sheet in tables)]
    reading = Reading(inputs, reader.problems, reader.notices, regions, places, overrides=overrides)
    if found is None:
        return reading
    reader.notices += glossary.unused(lines, book.glossary)
    reading.records = companies_among(found, reader)
    checker = Checker(found, reading.records, inputs.settings, reader)
    companies = tuple(checker.companies(states, sectors))
    if not companies and not reader.problems:
        grid, area, *_ = found.regions[0]
        reader.refuse(Place(grid, area.top + 1, area.left), "there are no companies; type one here")
    reading.inputs = replace(inputs, companies=companies, unpriced=frozenset(checker.unpriced))
    reading.set_aside = checker.set_aside
    return reading


def _typed_numbers(tables: Mapping[Sheet, Table], found: Found | None) -> Iterator[str]:
    for table in tables.values():
        texts = {column.name for column in table.sheet.columns if column.kind == "text"}
        for _, cells in table.body():
            yield from (cell for name, cell in cells.items() if name not in texts and isinstance(cell, str))
    for record in found.records if found else ():
        yield from (entry.cell for entry in record.number_cells() if isinstance(entry.cell, str))
