"""A book is a source as the layouts see it: each sheet is read once, under the user's own names for things."""

from ...words import nearest, quoted
from ..columns import Sheet
from ..grid import COPY_MARK, GIVEN_EXPORT, GUIDE_MARK, HEAD_ROWS, RESULT_MARK, Grid, Source, is_journal
from ..log import Log
from .glossary import Glossary
from .headers import IGNORE, key_of
from .table import Table, find_table


class Book:
    """A book caches a source's grids, and applies the user's glossary to them."""

    def __init__(self, source: Source, looks_around: bool) -> None:
        """`looks_around` allows reading sheets that the answer does not need, in order to warn of them."""
        self.looks_around = looks_around
        self._source, self.glossary = source, Glossary()
        self.all_names = [name for name in source.names if name != GIVEN_EXPORT]
        self.export = source.grid(GIVEN_EXPORT) if GIVEN_EXPORT in source.names else None
        self.rivals: set[str] = set()  # the sheets that hold companies too, but were not read
        self._grids: dict[tuple[str, int | None], Grid] = {}

    @property
    def names(self) -> list[str]:
        return [name for name in self.all_names if self.glossary.of_sheet(name) != IGNORE]

    @property
    def grids_seen(self) -> dict[str, Grid]:
        """Returns the longest grid that was read of each sheet, by the sheet's name."""
        return {name: grid for (name, _), grid in sorted(self._grids.items(), key=lambda item: len(item[1].rows))}

    @property
    def is_our_workbook(self) -> bool:
        return "Guide" in self.all_names and self._is_ours("Guide")

    def grid(self, name: str, first: int | None = None) -> Grid:
        if (name, None) in self._grids:
            return self._grids[name, None]
        if (name, first) not in self._grids:
            self._grids[name, first] = self._source.grid(name, first)
        return self._grids[name, first]

    def table(self, name: str, sheet: Sheet, first: int | None = None) -> Table:
        return find_table(self.grid(name, first), sheet, self.glossary)

    def without_results(self, names: list[str]) -> list[str]:
        return [name for name in names if not self._is_ours(name)]

    def _is_ours(self, name: str) -> bool:
        """Says whether a sheet is a result sheet, the Guide, a journal, or the copy of a converted file."""
        head = self.grid(name, HEAD_ROWS).rows
        if head.get(2) == {2: GUIDE_MARK} or is_journal(self.grid(name, HEAD_ROWS)):
            return True
        return any(
            str(cell).startswith((RESULT_MARK, COPY_MARK)) for row in list(head)[:10] for cell in head[row].values()
        )

    def named(self, sheet: Sheet, log: Log) -> str | None:
        """Returns the user's sheet that goes by the name of ours."""
        names = self.names
        exact = [name for name in names if key_of(name) == key_of(sheet.name)]
        if len(exact) > 1:
            log.refuse(exact[1], f"this sheet and {quoted(exact[0])} could each be {sheet.name}; rename one")
        if exact:
            return exact[0]
        # A near name counts only with the right header: the user's own "Sector" notes are not ours to judge.
        for name in names:
            if nearest(name, [sheet.name, *sheet.also], 0.8) and not self.table(name, sheet, HEAD_ROWS).missing:
                if key_of(name) in map(key_of, sheet.also):
                    return name
                log.refuse(
                    name, f"this looks like the {sheet.name} sheet; name it {sheet.name}, or something unlike it"
                )
        return None
