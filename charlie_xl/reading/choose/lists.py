"""This module chooses the sheets that have no scenarios, but list companies with their prices, limits or holdings."""

from collections.abc import Sequence
from functools import partial

from ...words import listed, quoted
from ..cells.entry import as_text
from ..columns import COMPANIES, LIMITS
from ..find.book import Book
from ..find.headers import USE, match_key
from ..grid import HEAD_ROWS
from ..layouts import company_sheet, is_list
from ..layouts.several_tables import offer_lists
from ..log import Log
from ..records import Candidate, Role
from .offers import Offers


class Lists:
    """A list counts if it is on the sheet Companies, or if its sheet is marked Use."""

    def __init__(self, book: Book, offers: Offers, home: str | None, others: Sequence[str]) -> None:
        self._book, self._offers, self._home, self._others = book, offers, home, others
        self._used = [name for name in others if book.glossary.of_sheet(name) == USE]

    def marked_use(self) -> list[Candidate]:
        return [self._read(name) for name in self._used if self._is_list(name)]

    def beside(self, chosen: list[Candidate], log: Log) -> list[Candidate]:
        """Returns the lists on the sheets that gave nothing to the `chosen`, and warns of those that may matter."""
        book, lists = self._book, []
        read = {region.grid.name for candidate in chosen for region in candidate.regions}
        read |= {problem.sheet for problem in log.problems}
        others = book.without_results(list(self._others)) if book.looks_around else self._used
        for name in filter(None, [self._home, *others]):
            head = book.grid(name, HEAD_ROWS)
            if head.name in read or not head.rows:
                continue
            if name not in (self._home, *self._used):
                self._warn_of_limits(name, chosen, log)
            elif is_list(head, book.glossary):
                lists.append(self._read(name))
            elif name in self._used:
                found = "this sheet is marked Use, but has no table with names and a header that we know"
                log.refuse(name, f"{found}; on the sheet Columns, say what its headers mean, or give it Ignore")
        return lists

    def _is_list(self, name: str) -> bool:
        """A company's own sheet may have a table of its peers, which is no list of ours."""
        head, glossary = self._book.grid(name, HEAD_ROWS), self._book.glossary
        return is_list(head, glossary) and not company_sheet.has_scenarios(head, glossary)

    def _read(self, name: str) -> Candidate:
        return self._offers.read_as(partial(offer_lists, role=Role.ADDS), name)

    def _warn_of_limits(self, name: str, chosen: list[Candidate], log: Log) -> None:
        """A broker's export, which has shares and prices, has a warning of its own."""
        table = self._book.table(name, COMPANIES, HEAD_ROWS)
        limits = [table.options[one][0].line for one in LIMITS if one in table.options]
        is_export = table.options.keys() >= {"shares_held", "price"}
        if not (limits and table.names) or is_export or name in self._book.rivals:
            return
        keys = {match_key(as_text(entry.cell)) for entry in table.names.sample(HEAD_ROWS)}
        if any(not keys.isdisjoint(record.keys) for candidate in chosen for record in candidate.records):
            self._book.rivals.add(name)
            found = f"this sheet gives {listed([line.title for line in limits])} for your companies, but was not read"
            remedy = f"On the sheet Columns, give {quoted(name)} the meaning Use or Ignore"
            log.warn("sheet_skipped", table.corner, f"{found}. {remedy}.")
