"""This module decides which sheets give the companies, among the candidates that the layouts offer.

Only the first rows of each sheet are looked at until it is chosen. A doubt is a problem, and then nothing is read.
"""

from collections.abc import Iterable, Sequence

from ...words import listed, quoted
from ..cells.entry import Place, as_text
from ..columns import COMPANIES, SCENARIOS
from ..find.book import Book
from ..find.headers import IGNORE, USE, match_key
from ..find.marks import COPY, is_spare
from ..find.summaries import may_be_summary
from ..find.table import Table
from ..grid import HEAD_ROWS, SEARCHED_ROWS
from ..layouts import CASES, SHEETS, TABLES, company_sheet
from ..layouts.company_sheet import CompanySheet
from ..layouts.long import offer_scenarios
from ..layouts.several_tables import offer_lists
from ..log import Advice, Log
from ..records import Candidate, Rank
from .company_sheets import choose_sheets
from .lists import Lists
from .nothing_found import refuse_all
from .offers import Offers
from .other_tables import check_other_tables


class Chooser:
    """The chooser prefers the sheets Companies and Scenarios, then a complete table, then a sheet for each company."""

    def __init__(self, book: Book, taken: Sequence[str], log: Log) -> None:
        """`taken` are the sheets that hold other input, such as Settings."""
        self._book, self._log = book, log
        self._companies_sheet, self._scenarios_sheet = (
            name if (name := book.named(sheet, log)) and book.grid(name, HEAD_ROWS).rows else None
            for sheet in (COMPANIES, SCENARIOS)
        )
        self._others = [name for name in book.names if name not in (*taken, self._companies_sheet)]
        self._offers = Offers(book)
        self._lists = Lists(book, self._offers, self._companies_sheet, self._others)

    def choose(self) -> list[Candidate]:
        """Returns the candidates to join. There are none if a problem was logged instead."""
        chosen = self._with_scenarios()
        lists = self._lists.beside(chosen, self._log) if chosen else []
        return [*chosen, *lists] if not lists or self._unless_refused(lists) else []

    def _with_scenarios(self) -> list[Candidate]:
        book, home = self._book, self._companies_sheet
        scenarios = book.table(self._scenarios_sheet, SCENARIOS, HEAD_ROWS) if self._scenarios_sheet else None
        # A sheet of that name with hardly a known column is the user's own notes.
        scenarios = scenarios if scenarios and len(scenarios.options) > 1 else None
        if home and scenarios and self._are_two_tables(home, scenarios):
            return self._two_tables(home)
        others = book.without_results(self._others)
        tables = self._tables_on([home] if home else others) or self._tables_on(filter(self._is_used, others))
        if complete := [one for name, one in tables.items() if one.is_complete or self._is_named_table(name, one)]:
            return self._one_table(complete, list(tables.values()))
        return self._without_complete_table(tables, others, scenarios)

    def _tables_on(self, names: Iterable[str]) -> dict[str, Candidate]:
        return {name: table for name in names if (table := self._offers.best(TABLES, name, HEAD_ROWS))}

    def _without_complete_table(
        self, tables: dict[str, Candidate], others: list[str], scenarios: Table | None
    ) -> list[Candidate]:
        """A table that lacks prices or probabilities still comes before sheets, unless it only sums them up."""
        offers = (
            self._best_for(name, tables.get(name), bool(others))
            for name in filter(None, [self._companies_sheet, *others])
        )
        best = list(filter(None, offers))
        sheets = [one for one in best if not one.is_table]
        if rivals := [one for one in best if one.is_table and not self._gives_way(one, sheets, scenarios)]:
            return self._one_table(rivals, list(tables.values()))
        if any(not isinstance(sheet, CompanySheet) or sheet.has_scenarios for sheet in sheets):
            return self._sheets(sheets)
        if self._companies_sheet and scenarios:
            return self._two_tables(self._companies_sheet)
        cases = list(filter(None, (self._offers.best(CASES, name, HEAD_ROWS) for name in others)))
        if len(cases) > 1:
            cases = list(map(self._offers.in_full, cases))
            self._refuse_copies(cases)
            return self._unless_refused(cases)
        refuse_all(self._book, self._companies_sheet, others, sheets, bool(scenarios and scenarios.rows), self._log)
        return []

    def _is_used(self, name: str) -> bool:
        """Says whether the Columns sheet says to use this sheet."""
        return self._book.glossary.of_sheet(name) == USE

    def _is_named_table(self, name: str, table: Candidate) -> bool:
        """Says whether the user has said to use a table, which then counts even if it is incomplete."""
        return name != self._companies_sheet and table.rank < Rank.WHOLE_SHEET and self._is_used(name)

    def _are_two_tables(self, home: str, scenarios: Table) -> bool:
        """Says whether the sheet Scenarios has rows for the sheet Companies, and is not itself one company's."""
        own = None if scenarios.names else company_sheet.offer(scenarios.grid, self._book.glossary)
        if own and own.rank == Rank.WHOLE_SHEET:
            return False
        has_rows = any(option.line.sample() for options in scenarios.options.values() for option in options)
        return has_rows or (bool(scenarios.missing) and not self._offers.best(TABLES, home, HEAD_ROWS))

    def _two_tables(self, home: str) -> list[Candidate]:
        own = self._offers.best(TABLES, home, HEAD_ROWS)
        chosen = [
            self._offers.read_as(offer_lists, home),
            self._offers.read_as(offer_scenarios, self._scenarios_sheet or ""),
        ]
        if own and own.is_row_each:
            message = "the scenario columns here were ignored, since the Scenarios sheet has rows."
            chosen[0].log.warn("column_ignored", self._book.table(home, COMPANIES).corner, message)
        return self._with_others(chosen, self._scenarios_sheet)

    def _best_for(self, name: str, table: Candidate | None, has_others: bool) -> Candidate | None:
        """Returns the surer of a sheet's offer as a `table` and its offer as one company's sheet."""
        if table and table.rank < Rank.WHOLE_SHEET:
            return table
        sheet = self._offers.best(SHEETS, name, SEARCHED_ROWS)
        if sheet and sheet.rank == Rank.PART_OF_SHEET and name == self._companies_sheet and has_others:
            sheet = None  # The sheet Companies lists the companies that the other sheets describe.
        return min(filter(None, (table, sheet)), key=lambda candidate: candidate.rank, default=None)

    def _gives_way(self, table: Candidate, sheets: list[Candidate], scenarios: Table | None) -> bool:
        """Says whether an incomplete table only sums up companies that have sheets, or has its prices on another."""
        if scenarios and scenarios.grid.name == table.grid.name and not sheets:
            return not table.has_prices and "value" in scenarios.options
        whole = [sheet for sheet in sheets if sheet.rank == Rank.WHOLE_SHEET]
        known = {alias for sheet in whole for alias in sheet.records[0].aliases}
        names = self._book.table(table.sheet, COMPANIES, HEAD_ROWS).names
        keys = [match_key(as_text(entry.cell)) for entry in (names.sample(HEAD_ROWS) if names else ())]
        return bool(whole) and all(may_be_summary(key) or key in known for key in keys)

    def _one_table(self, rivals: list[Candidate], tables: list[Candidate]) -> list[Candidate]:
        """Chooses one of the `rivals`, or refuses if the user must say which.

        `tables` include the less complete ones. If the only rival has a name such as Old, those with prices are rivals
        too.
        """
        used = [rival for rival in rivals if self._is_used(rival.sheet)]
        if len(rivals) == 1 and is_spare(rivals[0].grid.name):
            rivals = [table for table in tables if table.has_prices or table is rivals[0]] or rivals
        if len(rivals) > 1 and not used:
            names = [rival.grid.name for rival in rivals]
            message = (
                f"{listed(list(map(quoted, names)))} each hold a table of companies; name the one to use Companies"
            )
            advice = [Advice(f"To use {quoted(name)}", {name: USE}) for name in names if not is_spare(name)]
            self._log.refuse("", message, *advice[:3])
            return []
        table = (used or rivals)[0]
        return self._with_others([self._offers.in_full(table)], table.sheet)

    def _sheets(self, sheets: list[Candidate]) -> list[Candidate]:
        """Chooses among the sheets of single companies. The sheet Companies may give their prices and limits."""
        home, own = self._companies_sheet, [sheet for sheet in sheets if isinstance(sheet, CompanySheet)]
        is_listing = own and all(sheet.sheet != home for sheet in sheets)
        table = self._book.table(home, COMPANIES, HEAD_ROWS) if home and is_listing else None
        listing = [self._offers.read_as(offer_lists, home)] if home and table and table.names else []
        rows = [record for one in (*listing, *self._lists.marked_use()) for record in one.records]
        whole = choose_sheets(own, rows, self._book.glossary, self._log)
        sideways = [sheet for sheet in sheets if sheet not in own]
        for sheet in sideways:
            check_other_tables(sheet, self._book.glossary)
        if len(whole) + len(sideways) > 1:
            self._refuse_copies(sideways)
        if listing:
            return self._unless_refused([*listing, *whole, *sideways])
        return [sheet for one in (*whole, *sideways) for sheet in self._unless_refused([one])]

    def _refuse_copies(self, sheets: list[Candidate]) -> None:
        for sheet in sheets:
            name = sheet.grid.name
            if (is_spare(name) or COPY.search(name)) and not self._is_used(name):
                advice = [Advice(f"To {meaning.lower()} it", {name: meaning}) for meaning in (IGNORE, USE)]
                sheet.log.refuse(name, "by its name, this sheet is a copy; rename it if it is to count", *advice)

    def _unless_refused(self, chosen: list[Candidate]) -> list[Candidate]:
        for candidate in chosen:
            self._log.extend(candidate.log)
        return [] if any(candidate.log.problems for candidate in chosen) else chosen

    def _with_others(self, chosen: list[Candidate], name: str | None) -> list[Candidate]:
        """Adds the sheets that the user says to use, and warns of others that hold companies.

        `name` is already chosen.
        """
        others = [one for one in self._others if one != name and (self._book.looks_around or self._is_used(one))]
        for other in self._book.without_results(others):
            rival = self._offers.best([*TABLES, *SHEETS], other, HEAD_ROWS)
            if rival and self._is_used(other) and rival.rank != Rank.PART_OF_SHEET:
                chosen.append(self._offers.in_full(rival))
            elif rival and (place := _place_of_unread_companies(rival, chosen[0])):
                self._book.rivals.add(other)
                what = "is a table of companies too" if rival.is_table else "looks like a company's sheet"
                found = f"this {what}, but only {quoted(chosen[0].grid.name)} was read"
                remedy = f"On the sheet Columns, give it and {quoted(other)} each the meaning Use or Ignore"
                chosen[0].log.warn("sheet_skipped", place, f"{found}. {remedy}.")
        return self._unless_refused(chosen)


def _place_of_unread_companies(rival: Candidate, table: Candidate) -> Place | None:
    """Returns where another sheet has companies with scenarios. The model of a company in `table` is no rival."""
    if not isinstance(rival, CompanySheet):
        return rival.regions[0].lines[0].place if rival.rank < Rank.PART_OF_SHEET else None
    is_whole = rival.has_scenarios and rival.price and rival.price.cell
    return rival.corner if is_whole and not any(rival.record.aliases & one.keys for one in table.records) else None
