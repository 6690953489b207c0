"""The journal holds what earlier runs recorded, and this package tells what it shows. No weight depends on it.

Start at `memory.py`. The rest is imported late, since most workbooks keep no journal.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from ..analysis.study import Study
from ..errors import Notice
from ..reading.grid import HEAD_ROWS, Source, is_journal
from ..words import quoted

if TYPE_CHECKING:
    from .memory import Memory


def remember(study: Study, book: Source, taken: Sequence[str] = ()) -> "Memory | None":
    """Adds what the journal shows to `study`, and writes nothing. `taken` names the workbook's chart sheets."""
    name, exists = _journal_sheet(book, taken)
    if not study.checked.settings.keep_journal:
        if exists:
            message = f"The sheet {quoted(name)} is neither read nor added to; for that, set Keep journal to yes."
            study.added_warnings.append(Notice("journal_off", message))
        return None
    from .memory import recall

    if name.casefold() != "journal":
        study.added_warnings.append(
            Notice("sheet_name_taken", f"Your own sheet Journal was left alone; ours is {quoted(name)}.")
        )
    return recall(study, name, book if exists else None)


def _journal_sheet(book: Source, taken: Sequence[str]) -> tuple[str, bool]:
    """Returns the name of the journal that we started and True, or else a name that is free and False."""
    present = {name.casefold(): name for name in book.names}
    options = ["Journal", "Journal (Charlie XL)"]
    options += [f"Journal (Charlie XL {number})" for number in range(2, len(present) + len(taken) + 2)]
    for option in options:
        name = present.get(option.casefold())
        if name is not None and is_journal(book.grid(name, HEAD_ROWS)):
            return name, True
    used = {*present, *map(str.casefold, taken)}
    return next(option for option in options if option.casefold() not in used), False
