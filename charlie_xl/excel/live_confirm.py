"""Check inputs asks a question when lines on the Columns sheet would help. This module asks it, and writes them."""

from collections.abc import Sequence

from ..errors import InputError, explained
from ..reading.confirm import Confirmation, confirmation
from ..reading.read import Reading
from ..report.confirmed import addition_for, count_of_lines, next_step, read_back
from .guarded import xw
from .live_add import add_cells
from .live_read import LiveBook


def needs_lines(reading: Reading) -> bool:
    """A mistyped number in a table that was understood is no reason to ask about its headers."""
    advice = [one for offered in reading.log.advice.values() for one in offered if not one.is_long_shot]
    is_not_understood = bool(reading.problems) and (not reading.records or bool(advice))
    return is_not_understood or bool(read_back(reading))


def offer_lines(book: xw.Book, findings: Sequence[str], mode: str) -> list[str]:
    """Shows the check's `findings`, with the question if there are lines to write. Returns what is left to say."""

    def show(more: Sequence[str], buttons: str = "ok") -> str | None:
        said = dict.fromkeys([*findings, *more])
        return book.app.alert("\n\n".join(said), "Charlie XL", buttons=buttons, mode=mode)

    try:
        found = confirmation(LiveBook(book), {}, {})
    except InputError as error:
        show(explained(error))
        return []
    if not found.cells:
        show([])
        return []
    return _write(book, found) if show([*read_back(found.reading), _question(found)], "yes_no") == "yes" else []


def _question(found: Confirmation) -> str:
    if found.reading.problems:
        return f"List your headers on the sheet {found.sheet}, so that you can say what each means?"
    return f"Write this reading on the sheet {found.sheet}? There you can correct any line that is wrong."


def _write(book: xw.Book, found: Confirmation) -> list[str]:
    refused = add_cells(book, addition_for(found))
    sheet = book.sheets[found.sheet]
    sheet.visible = True
    sheet.activate()
    lines = [f"Wrote {count_of_lines(found)} on the sheet {found.sheet}.", next_step(found)]
    return [*lines, "Excel refused:", *refused] if refused else lines
