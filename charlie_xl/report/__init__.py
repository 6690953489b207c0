"""The result sheets. Each is laid out by one file, and listed in `_PAGES`."""

from collections.abc import Callable, Sequence
from datetime import datetime
from typing import TYPE_CHECKING

from ..analysis.study import Study
from ..errors import Notice
from ..reading.find.lines import Region
from ..words import quoted
from .allocation import allocation_page
from .common import CHECK_COLUMN, Report
from .ownership import ResultBook, home
from .page import Page
from .record import add_record
from .risk import risk_page
from .sensitivity import sensitivity_page
from .staleness import add_hint, checks, hints
from .trades import trades_page

if TYPE_CHECKING:
    from ..journal.memory import Memory


def _track_record_page(report: Report) -> Page:
    """Imports the sheet's code only when it is needed, since most workbooks keep no journal."""
    from .track_record import track_record_page

    return track_record_page(report)


_PAGES: dict[str, Callable[[Report], Page]] = {
    "Allocation": allocation_page,
    "Risk": risk_page,
    "Sensitivity": sensitivity_page,
    "Trades": trades_page,
    "Track record": _track_record_page,
}


def report_pages(
    study: Study,
    regions: Sequence[Region],
    when: datetime,
    book: ResultBook,
    taken: Sequence[str] = (),
    memory: "Memory | None" = None,
) -> list[Page]:
    """Returns the pages to write into `book`. `taken` names its chart sheets, which are not among its grids."""
    wanted = {
        "Sensitivity": study.solved is not None,
        "Trades": bool(study.rebalance.trades or (memory and memory.has_earlier_days)),
        "Track record": memory is not None,
    }
    names = {}
    for role in _PAGES:
        name, exists = home(role, book, taken)
        # A sheet of ours that is no longer needed is rewritten, not deleted, because the user may refer to it.
        if exists or wanted.get(role, True):
            names[role] = name
            if name.casefold() != role.casefold():
                study.added_warnings.append(
                    Notice("sheet_name_taken", f"Your own sheet {role} was left alone; ours is {quoted(name)}.")
                )
    report = Report(study, checks(regions, book), when, names, memory)
    pages = [_PAGES[role](report) for role in names]
    add_hint(pages[0], hints(regions, len({*book.names, *taken, *names.values()})), CHECK_COLUMN - 1)
    for page in pages:
        add_record(page)
    return pages
