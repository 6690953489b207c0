"""The one reader behind the formulas, the button and the command."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from ..analysis.study import Study, study_holdings, study_optimum
from ..errors import InputError, Notice, Problem, Subject
from ..model.inputs import Inputs
from ..model.rules import check
from ..model.settings import SETTINGS as KNOWN_SETTINGS
from ..model.settings import Settings, check_settings, shown
from ..words import listed, nearest, quoted
from .cells import Cells, Place
from .columns import COMPANIES, SCENARIOS, SECTORS, SETTINGS, SHEETS, STATES, Sheet
from .companies import CompanyReader
from .company_rows import CompanyRows, Draft
from .grid import Source
from .layouts.wide import add_pairs
from .side_tables import Places, portfolio_currency, read_sectors, read_settings, read_states
from .strays import find_strays
from .table import Table, find_table, key_of


@dataclass
class Reading:
    """What was read, what was wrong with it, and where each piece came from."""

    inputs: Inputs
    problems: list[Problem]
    notices: list[Notice]
    tables: list[Table]
    places: Places
    drafts: Sequence[Draft] = ()
    set_aside: Sequence[Problem] = ()
    overrides: Mapping[str, Any] = field(default_factory=dict)

    def overridden(self, overrides: Mapping[str, Any]) -> "Reading":
        """With settings given in the call. A cell that one replaces need not be readable."""
        gone = {self._address(Subject("settings", name)) for name in overrides}
        return replace(
            self,
            inputs=replace(self.inputs, settings=replace(self.inputs.settings, **overrides)),
            problems=[
                problem for problem in self.problems if not problem.cell or (problem.sheet, problem.cell) not in gone
            ],
            places={
                subject: place
                for subject, place in self.places.items()
                if subject.table != "settings" or subject.key not in overrides
            },
            overrides=overrides,
        )

    def study(self, optimizing: bool = True, compute: Callable[[Inputs], Study] | None = None) -> Study:
        """The answer, or an InputError with every problem at its cell."""
        try:
            if self.problems:
                rules = (
                    check(self.inputs, optimizing=optimizing).problems
                    if self.drafts
                    else check_settings(self.inputs.settings)
                )
                raise InputError(rules)
            study = (compute or (study_optimum if optimizing else study_holdings))(self.inputs)
        except InputError as error:
            raise InputError(self._located(error.problems)) from None
        return study

    def remarks(self) -> list[Notice]:
        """The warnings that come from reading."""
        given = [
            f"{KNOWN_SETTINGS[name].label} {_shown_setting(name, value)}" for name, value in self.overrides.items()
        ]
        message = f"This run used {listed(given, 99)}, as given in the command, whatever the file says."
        return self.notices + [Notice("settings_overridden", message)] * bool(given)

    def _address(self, subject: Subject | None) -> tuple[str, str]:
        place: Place | None = None
        if subject is not None and subject.table == "companies":
            named = (draft for draft in self.drafts if draft.name == subject.key)
            draft = self.drafts[subject.key] if isinstance(subject.key, int) else next(named)
            place = draft.place(subject.field, subject.scenario)
        elif subject is not None:
            place = self.places.get(subject)
        return (place.grid.name, place.grid.address(place.row, place.column)) if place else ("", "")

    def _located(self, problems: Sequence[Problem]) -> list[Problem]:
        """A cell that could not be read also breaks the model's rules: the reader's own words are the clearer."""
        found = list(dict.fromkeys(self.problems))
        unread = {(problem.sheet, problem.cell) for problem in found if problem.cell}
        aside = {(problem.sheet, problem.cell): problem for problem in self.set_aside}
        for problem in problems:
            sheet, cell = address = self._address(problem.subject)
            if address not in unread:
                found.append(aside.get(address) or replace(problem, sheet=sheet, cell=cell))
        order = {table.grid.name: index for index, table in enumerate(self.tables)}
        return sorted(found, key=lambda p: (order.get(p.sheet, -1), int("".join(filter(str.isdecimal, p.cell)) or 0)))


def _shown_setting(name: str, value: object) -> str:
    return "none" if value is None else shown(value, KNOWN_SETTINGS[name].kind)


def read(source: Source) -> Reading:
    tables: dict[str, Table] = {}
    reader = Cells(lambda: _typed_numbers(tables))
    for sheet in SHEETS:
        if (name := _sheet_named(source, sheet, reader)) and (grid := source.grid(name)).rows:
            tables[sheet.name] = find_table(grid, sheet)
    pairs = _settle_layout(source, tables, reader)
    usable = {}
    for name, table in tables.items():
        reader.problems += (faults := table.faults())
        if not faults:
            usable[name] = table
            reader.notices += table.doubts() if name in (COMPANIES.name, SCENARIOS.name) else []

    places: Places = {}
    settings = read_settings(usable[SETTINGS.name], reader, places) if SETTINGS.name in usable else {}
    states = read_states(usable[STATES.name], reader, places) if STATES.name in usable else {}
    sectors = read_sectors(usable[SECTORS.name], reader, places) if SECTORS.name in usable else {}
    find_strays(source, tables, reader)
    inputs = Inputs((), Settings(**settings), states, sectors, portfolio_currency(places))
    reading = Reading(inputs, reader.problems, reader.notices, list(tables.values()), places)
    if COMPANIES.name not in usable:
        return reading
    table, scenarios = usable[COMPANIES.name], usable.get(SCENARIOS.name)
    rows = CompanyRows(table, reader, repeats_allowed=scenarios is not None and scenarios.grid is table.grid)
    if pairs:
        rows.take_wide(pairs)
    elif scenarios:
        rows.take_long(scenarios)
    drafts = rows.companies()
    builder = CompanyReader(table, drafts, reader)
    companies = tuple(builder.companies(states, sectors))
    if not drafts and not reader.problems:
        reader.refuse(
            table.corner._replace(row=table.row + 1),
            "there are no companies; type one here",
        )
    if not (pairs or scenarios):
        return reading  # that every company then lacks scenarios is no news
    return replace(
        reading, inputs=replace(reading.inputs, companies=companies), drafts=drafts, set_aside=builder.set_aside
    )


def _sheet_named(source: Source, sheet: Sheet, reader: Cells) -> str | None:
    exact = [name for name in source.names if key_of(name) == key_of(sheet.name)]
    if len(exact) > 1:
        reader.problems.append(
            Problem(f"this sheet and {quoted(exact[0])} could each be {sheet.name}; rename one", exact[1])
        )
    if exact:
        return exact[0]
    # A near name counts only with the right header: the user's own "Sector" notes are not ours to judge.
    for name in source.names:
        if (
            nearest(name, [sheet.name, *sheet.also], 0.8)
            and not find_table(source.grid(name, head_only=True), sheet).missing
        ):
            if key_of(name) in map(key_of, sheet.also):
                return name
            reader.problems.append(
                Problem(f"this looks like the {sheet.name} sheet; name it {sheet.name}, or something unlike it", name)
            )
    return None


def _settle_layout(source: Source, tables: dict[str, Table], reader: Cells) -> list[str]:
    """Find the companies and their scenarios. Returns the scenarios' names if the layout is wide."""
    long = tables.get(SCENARIOS.name)
    # A sheet of that name with hardly a known column is the user's own notes.
    has_long = long is not None and len(long.columns) > 1 and (bool(long.missing) or any(long.body()))
    if COMPANIES.name not in tables and not has_long:
        wide = [
            name for name in source.names if _stands_alone(find_table(source.grid(name, head_only=True), COMPANIES))
        ]
        if len(wide) > 1:
            message = (
                f"{listed([quoted(name) for name in wide])} each hold a table of companies; "
                "name the one to use Companies"
            )
            reader.problems.append(Problem(message))
            return []
        if wide:
            tables[COMPANIES.name] = find_table(source.grid(wide[0]), COMPANIES)
    companies = tables.get(COMPANIES.name)
    if companies is not None and not has_long:
        flat = find_table(companies.grid, SCENARIOS)
        if not flat.faults() and flat.row == companies.row:
            tables[SCENARIOS.name] = flat
            return []
        if (pairs := add_pairs(companies)) or companies.problems:
            tables.pop(SCENARIOS.name, None)
            return pairs
    elif companies is not None and not companies.missing and add_pairs(find_table(companies.grid, COMPANIES)):
        reader.warn(
            "column_ignored",
            companies.corner,
            "the scenario columns here were ignored, since the Scenarios sheet has rows.",
        )
    sheets = listed([quoted(name) for name in source.names], 8)
    if companies is None:
        alike = [name for name in source.names if not find_table(source.grid(name, head_only=True), COMPANIES).missing]
        remedy = (
            f"if {quoted(alike[0])} is it, rename it"
            if alike
            else "add one, with the columns Company and Market cap or Price"
        )
        message = f"there is no sheet Companies with data among {sheets}; {remedy}"
        reader.problems.append(Problem(message))
    if SCENARIOS.name not in tables and not (companies and companies.missing and len(source.names) == 1):
        message = (
            "there are no scenarios; add a sheet Scenarios with the columns Company, Scenario, Intrinsic value and "
            'Probability, or put pairs of columns such as "Bear" and "Bear probability" beside the prices'
        )
        reader.problems.append(Problem(message))
    return []


def _stands_alone(table: Table) -> bool:
    """Whether this one table gives both companies and scenarios, or plainly tries to."""
    if table.missing:
        return False
    return not find_table(table.grid, SCENARIOS).missing or bool(add_pairs(table) or table.problems)


def _typed_numbers(tables: Mapping[str, Table]) -> Iterator[str]:
    for table in tables.values():
        texts = {column.name for column in table.sheet.columns if column.kind == "text"}
        for _, cells in table.body():
            yield from (cell for name, cell in cells.items() if name not in texts and isinstance(cell, str))
