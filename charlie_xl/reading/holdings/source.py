"""This module finds the export, which is on the sheet that the setting names, or is given with the call."""

from collections.abc import Collection, Container

from ...words import quoted, suggestion
from ..cells.entry import Place
from ..find.book import Book
from ..find.headers import key_of
from ..grid import HEAD_ROWS, Grid
from ..log import Log
from .tables import looks_like_export

_OURS = ("companies", "scenarios", "settings", "states", "sectors", "columns")


def sheet_named(book: Book, name: str | None) -> str | None:
    """Returns the sheet that Holdings sheet names, unless that is a sheet of other input, or of results."""
    if not isinstance(name, str) or key_of(name) in _OURS:
        return None
    found = [sheet for sheet in book.all_names if sheet.strip().casefold() == name.casefold()]
    return next(iter(book.without_results(found)), None)


def export_grid(book: Book, name: str | None, where: Place | None, log: Log) -> Grid | None:
    """`name` is the setting Holdings sheet, and `where` its cell."""
    if book.export or not name:
        return book.export
    if sheet := sheet_named(book, name):
        return book.grid(sheet)
    if any(sheet.casefold() == name.casefold() for sheet in book.all_names):
        fault = "which has another use; paste the export on a sheet of its own, and name that one"
    elif book.looks_around:
        fault = f"but there is no such sheet{suggestion(name, book.all_names)}; add it, or clear this setting"
    else:
        fault = "but this formula sees no such sheet; add it or, if the formula has ranges, give it as the seventh"
    log.refuse(where or "", f"Holdings sheet is {quoted(name)}, {fault}")
    return None


def warn_of_unread_export(book: Book, taken: Collection[str], read: Container[str], log: Log) -> None:
    """`read` are the names of the grids that gave companies. The setting Holdings sheet is blank."""
    for name in book.without_results([name for name in book.names if name not in taken]):
        grid = book.grid(name, HEAD_ROWS)
        if grid.name not in read and (corner := looks_like_export(grid)):
            message = (
                f"this looks like a broker's export, but was not read. To use it, set Holdings sheet to {quoted(name)} "
                "on Settings; if not, give that name the meaning Ignore on the sheet Columns."
            )
            log.warn("sheet_skipped", corner, message)
