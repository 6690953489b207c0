"""The output sheets."""

from collections.abc import Callable, Sequence
from datetime import datetime

from ...analysis.study import Study
from ...errors import InputError, Notice, Problem
from ...words import quoted
from ..grid import Grid, Source, column_letter
from ..page import Page
from ..table import Table
from .allocation import allocation_page
from .common import CHECK_COLUMN, LAST_COLUMN, MARK, Report
from .risk import risk_page
from .sensitivity import sensitivity_page
from .trades import trades_page

_PAGES: dict[str, Callable[[Report], Page]] = {
    "Allocation": allocation_page,
    "Risk": risk_page,
    "Sensitivity": sensitivity_page,
    "Trades": trades_page,
}
MOVE_IT = "each run replaces this sheet, so move that to another sheet, or rename this one to keep it as it is"


def report_pages(study: Study, tables: Sequence[Table], when: datetime, book: Source, taken: Sequence[str] = ()) -> list[Page]:
    """The pages to write into `book`. `taken` names its chart sheets, which are not among its grids."""
    wanted = {"Sensitivity": study.solved is not None, "Trades": bool(study.trades)}
    names = {}
    for role in _PAGES:
        name, exists = _home(role, book, taken)
        # A sheet of ours that is no longer needed is rewritten to say so: the user may refer to it.
        if exists or wanted.get(role, True):
            names[role] = name
            if name.casefold() != role.casefold():
                study.remarks.append(Notice("sheet_name_taken", f"Your own sheet {role} was left alone; ours is {quoted(name)}."))
    report = Report(study, tables, when, names)
    return [_PAGES[role](report) for role in names]


def _home(role: str, book: Source, taken: Sequence[str]) -> tuple[str, bool]:
    """The sheet that we wrote for `role`, or else a name that is free."""
    present = {name.casefold(): name for name in book.names}
    options = [role, *(f"{role} (Charlie XL{f' {number}' * (number > 1)})" for number in range(1, len(present) + len(taken) + 2))]
    for option in options:
        name = present.get(option.casefold())
        if name is not None and _is_ours(book.grid(name, head_only=True)):
            _refuse_additions(book.grid(name))
            return name, True
    used = {*present, *map(str.casefold, taken)}
    return next(option for option in options if option.casefold() not in used), False


def _is_ours(grid: Grid) -> bool:
    return str(grid.rows.get(2, {}).get(2)).startswith(MARK)


def _refuse_additions(grid: Grid) -> None:
    for row, cells in grid.rows.items():
        for column in cells:
            if column == 1 or LAST_COLUMN < column != CHECK_COLUMN:
                raise InputError([Problem(f"this cell holds work of yours; {MOVE_IT}", grid.name, f"{column_letter(column)}{row}")])


def most_charts(sheet: str) -> int:
    """How many charts we draw on this sheet of ours. More than that, and one is the user's."""
    return {"allocation": 1, "risk": 2}.get(sheet.split()[0].casefold(), 0)
