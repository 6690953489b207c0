"""The output sheets."""

from collections.abc import Callable, Sequence
from datetime import datetime
from typing import Protocol

from ..analysis.study import Study
from ..errors import Notice
from ..reading.grid import Source
from ..reading.records import Region
from ..words import quoted
from .allocation import allocation_page
from .common import Report
from .ownership import home, record_filled
from .page import Page
from .risk import risk_page
from .sensitivity import sensitivity_page
from .staleness import checks
from .trades import trades_page

_PAGES: dict[str, Callable[[Report], Page]] = {
    "Allocation": allocation_page,
    "Risk": risk_page,
    "Sensitivity": sensitivity_page,
    "Trades": trades_page,
}


class ResultBook(Source, Protocol):
    """A workbook that is to get the output sheets."""

    def refers_to(self, name: str) -> bool:
        """Whether a formula on another sheet may point at cells of this one, the red line aside."""


def report_pages(
    study: Study, regions: Sequence[Region], when: datetime, book: ResultBook, taken: Sequence[str] = ()
) -> list[Page]:
    """The pages to write into `book`. `taken` names its chart sheets, which are not among its grids."""
    wanted = {"Sensitivity": study.solved is not None, "Trades": bool(study.rebalance.trades)}
    names = {}
    for role in _PAGES:
        name, exists = home(role, book, taken, book.refers_to)
        # A sheet of ours that is no longer needed is rewritten to say so: the user may refer to it.
        if exists or wanted.get(role, True):
            names[role] = name
            if name.casefold() != role.casefold():
                study.remarks.append(
                    Notice("sheet_name_taken", f"Your own sheet {role} was left alone; ours is {quoted(name)}.")
                )
    sheet_count = len({*book.names, *taken, *names.values()})
    report = Report(study, checks(regions, book, sheet_count), when, names)
    pages = [_PAGES[role](report) for role in names]
    for page in pages:
        record_filled(page)
    return pages
