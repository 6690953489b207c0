"""The one chooser among the candidates that the layouts offer. Where it is in doubt, nothing more is read."""

from collections.abc import Iterable, Sequence

from ...words import listed, quoted
from ..cells.entry import as_text
from ..columns import COMPANIES, SCENARIOS
from ..find.book import Book
from ..find.headers import match_key
from ..find.summaries import may_be_summary
from ..find.table import Table
from ..grid import HEAD_ROWS, SEARCHED_ROWS
from ..layouts import SHEETS, TABLES, Layout, company_sheet
from ..layouts.company_list import offer_list
from ..layouts.company_sheet import CompanySheet
from ..layouts.long import offer_scenarios
from ..log import Log
from ..records import Candidate, Rank
from .company_sheets import choose_sheets
from .nothing_found import refuse_all


class Chooser:
    """The sheets called Companies and Scenarios come first, then a complete table, then a sheet for each company."""

    def __init__(self, book: Book, taken: Sequence[str], log: Log) -> None:
        """`taken` are the sheets that hold other input, such as Settings."""
        self._book, self._log = book, log
        self._home, self._long = (
            name if (name := book.named(sheet, log)) and book.grid(name, HEAD_ROWS).rows else None
            for sheet in (COMPANIES, SCENARIOS)
        )
        self._others = [name for name in book.names if name not in (*taken, self._home)]
        self._layouts: dict[Candidate, tuple[Layout, str]] = {}

    def choose(self) -> list[Candidate]:
        """The candidates to join. There are none if a problem was logged instead."""
        book, home = self._book, self._home
        scenarios = book.table(self._long, SCENARIOS, HEAD_ROWS) if self._long else None
        # A sheet of that name with hardly a known column is the user's own notes.
        scenarios = scenarios if scenarios and len(scenarios.options) > 1 else None
        if home and scenarios and self._are_two_tables(home, scenarios):
            return self._two_tables(home)
        others = book.without_results(self._others)
        tables = {name: one for name in ([home] if home else others) if (one := self._offer(TABLES, name, HEAD_ROWS))}
        rivals, sheets = [table for table in tables.values() if table.is_complete], list[Candidate]()
        if not rivals:
            best = [self._best_for(name, tables.get(name), bool(others)) for name in filter(None, [home, *others])]
            sheets = [one for one in best if one and not one.is_table]
            rivals = [one for one in best if one and one.is_table and not self._gives_way(one, sheets, scenarios)]
        if rivals:
            return self._one_table(rivals)
        if any(not isinstance(sheet, CompanySheet) or sheet.has_scenarios for sheet in sheets):
            return self._sheets(sheets)
        if home and scenarios:
            return self._two_tables(home)
        refuse_all(book, home, others, sheets, scenarios is not None and any(scenarios.rows), self._log)
        return []

    def _offer(self, layouts: Iterable[Layout], name: str, depth: int) -> Candidate | None:
        """The surest offer for the first `depth` filled rows of a sheet."""
        offers = []
        for layout in layouts:
            if candidate := layout(self._book.grid(name, depth), self._book.glossary):
                self._layouts[candidate] = layout, name
                offers.append(candidate)
        return min(offers, key=lambda candidate: candidate.rank, default=None)

    def _in_full(self, candidate: Candidate) -> Candidate:
        layout, name = self._layouts[candidate]
        grid = self._book.grid(name)
        return candidate if grid is candidate.grid else layout(grid, self._book.glossary) or candidate

    def _are_two_tables(self, home: str, scenarios: Table) -> bool:
        """Whether the sheet Scenarios has rows for the sheet Companies, and is not itself one company's."""
        own = None if scenarios.names else company_sheet.offer(scenarios.grid, self._book.glossary)
        if own and own.rank == Rank.WHOLE_SHEET:
            return False
        has_rows = any(option.line.sample() for options in scenarios.options.values() for option in options)
        return has_rows or (bool(scenarios.missing) and not self._offer(TABLES, home, HEAD_ROWS))

    def _two_tables(self, home: str) -> list[Candidate]:
        own = self._offer(TABLES, home, HEAD_ROWS)
        companies = offer_list(table := self._book.table(home, COMPANIES))
        chosen = [companies, offer_scenarios(self._book.table(self._long or "", SCENARIOS))]
        if own and own.is_row_each:
            message = "the scenario columns here were ignored, since the Scenarios sheet has rows."
            companies.log.warn("column_ignored", table.corner, message)
        self._warn_of_left_out(companies, self._long)
        return self._unless_faulty(chosen)

    def _best_for(self, name: str, table: Candidate | None, has_others: bool) -> Candidate | None:
        if table and table.rank < Rank.WHOLE_SHEET:
            return table
        sheet = self._offer(SHEETS, name, SEARCHED_ROWS)
        if sheet and sheet.rank == Rank.PART_OF_SHEET and name == self._home and has_others:
            sheet = None  # The sheet Companies lists the companies that the other sheets describe.
        return min(filter(None, (table, sheet)), key=lambda candidate: candidate.rank, default=None)

    def _gives_way(self, table: Candidate, sheets: list[Candidate], scenarios: Table | None) -> bool:
        """Whether an incomplete table only sums up companies that have sheets, or has its prices on another."""
        if scenarios and scenarios.grid.name == table.grid.name and not sheets:
            return not table.has_prices and "value" in scenarios.options
        whole = [sheet for sheet in sheets if sheet.rank == Rank.WHOLE_SHEET]
        known = {alias for sheet in whole for alias in sheet.records[0].aliases}
        names = self._book.table(self._layouts[table][1], COMPANIES, HEAD_ROWS).names
        keys = [match_key(as_text(entry.cell)) for entry in (names.sample(HEAD_ROWS) if names else ())]
        return bool(whole) and all(may_be_summary(key) or key in known for key in keys)

    def _one_table(self, rivals: list[Candidate]) -> list[Candidate]:
        if len(rivals) > 1:
            names = listed([quoted(rival.grid.name) for rival in rivals])
            self._log.refuse("", f"{names} each hold a table of companies; name the one to use Companies")
            return []
        table = self._in_full(rivals[0])
        self._warn_of_left_out(table, self._layouts[rivals[0]][1])
        return self._unless_faulty([table])

    def _sheets(self, sheets: list[Candidate]) -> list[Candidate]:
        """The sheet Companies may give their prices and limits."""
        is_list = self._home and all(self._layouts[sheet][1] != self._home for sheet in sheets)
        table = self._book.table(self._home or "", COMPANIES) if is_list else None
        listing = [offer_list(table)] if table and table.names else []
        own = [sheet for sheet in sheets if isinstance(sheet, CompanySheet)]
        whole = choose_sheets(own, [record for one in listing for record in one.records], self._log)
        chosen = [*listing, *whole, *(sheet for sheet in sheets if sheet not in own)]
        if listing:
            return self._unless_faulty(chosen)
        return [sheet for one in chosen for sheet in self._unless_faulty([one])]

    def _unless_faulty(self, chosen: list[Candidate]) -> list[Candidate]:
        for candidate in chosen:
            self._log.extend(candidate.log)
        return [] if any(candidate.log.problems for candidate in chosen) else chosen

    def _warn_of_left_out(self, table: Candidate, used: str | None) -> None:
        """A table of companies decides who takes part, but a company's sheet is not left out without a word."""
        if not (table.records and self._book.looks_around):
            return
        for name in self._book.without_results([name for name in self._others if name != used]):
            sheet = company_sheet.offer(self._book.grid(name, HEAD_ROWS), self._book.glossary)
            if not (sheet and sheet.has_scenarios and sheet.price and sheet.price.cell):
                continue
            if not any(sheet.record.aliases & record.keys for record in table.records):
                remedy = f"for it to count, add it to {quoted(table.grid.name)} with its scenarios"
                message = f"this looks like a company's sheet, but it was left out; {remedy}."
                table.log.warn("sheet_skipped", sheet.corner, message)
