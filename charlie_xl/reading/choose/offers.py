"""This module asks the layouts for offers on a sheet's first rows, and reads the whole sheet once one is chosen."""

from collections.abc import Iterable

from ..find.book import Book
from ..grid import HEAD_ROWS
from ..layouts import CASES, TABLES
from ..layouts.long import offer_scenarios
from ..records import Candidate, Layout
from .length import refuse_if_too_long
from .other_tables import check_other_tables


class Offers:
    """This class remembers which layout made each offer."""

    def __init__(self, book: Book) -> None:
        self._book = book
        self._layouts: dict[Candidate, Layout] = {}

    def best(self, layouts: Iterable[Layout], name: str, depth: int) -> Candidate | None:
        """Returns the surest offer for the first `depth` filled rows of a sheet."""
        offers = []
        for layout in layouts:
            if candidate := layout(self._book.grid(name, depth), self._book.glossary):
                self._layouts[candidate], candidate.sheet = layout, name
                offers.append(candidate)
        return min(offers, key=lambda candidate: (not candidate.is_users_choice, candidate.rank), default=None)

    def in_full(self, candidate: Candidate) -> Candidate:
        """Reads all of a chosen sheet, unless it is too long, and checks it for other tables."""
        layout, name = self._layouts[candidate], candidate.sheet
        refuse_if_too_long(candidate)
        grid = self._book.grid(name)
        if grid is not candidate.grid:
            # A second table may start below the rows that were seen, so the family's layout for several goes first.
            family = next((family for family in (TABLES, CASES) if layout in family), [layout])
            offers = (one(grid, self._book.glossary) for one in (family[0], layout))
            candidate = next(filter(None, offers), candidate)
        if layout is not offer_scenarios:  # That one reads a single table, so Use would be no remedy.
            check_other_tables(candidate, self._book.glossary)
        return candidate

    def read_as(self, layout: Layout, name: str) -> Candidate:
        """Reads a whole sheet with a layout that always makes an offer."""
        candidate = self.best([layout], name, HEAD_ROWS)
        assert candidate is not None
        return self.in_full(candidate)
