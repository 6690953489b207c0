"""The ribbon's buttons. Each works on the workbook in front, and speaks in a message box."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import datetime
from itertools import count
from pathlib import Path

import xlwings as xw

from ..analysis.study import Study
from ..errors import CharlieError, InputError, explained
from ..new import new_file
from ..reading.read import read
from ..reading.records import Region
from ..report import report_pages
from ..report.common import NOT_A_FLOOR, account_lines, condensed, figure_rows, round_heading, settings_line
from .live_read import LiveBook
from .live_write import write_pages

_MOST_SHOWN = 10


def optimize() -> None:
    _press(_optimize)


def analyze() -> None:
    _press(_analyze)


def check() -> None:
    _press(_check)


def new_portfolio() -> None:
    _press(_new_portfolio)


def _press(action: Callable[[xw.App], Sequence[str]]) -> None:
    # Not Book.caller(): that is the add-in itself, which a Mac does not list among its workbooks.
    app = xw.apps.active
    assert app is not None
    mode = "info"
    try:
        lines = list(action(app))
    except Exception as error:
        lines, mode = explained(error), "critical"
        if isinstance(error, InputError):
            _go_to_first(app, error)
        elif not isinstance(error, CharlieError):
            lines = [
                "Excel did not let this finish, so the result sheets may be incomplete. Your inputs are untouched.",
                "Finish editing any cell, unprotect the workbook and the result sheets, and try again.",
                f"Details: {error!r}",
            ]
        lines = _first(lines)
    if lines:
        app.alert("\n\n".join(lines), "Charlie XL", mode=mode)


def _first(lines: list[str]) -> list[str]:
    """As many as a message box can show."""
    more = len(lines) - _MOST_SHOWN
    return [*lines[:_MOST_SHOWN], f"There are {more:,} more."] if more > 0 else lines


def _go_to_first(app: xw.App, error: InputError) -> None:
    problem = next((problem for problem in error.problems if problem.cell), None)
    if problem is not None:
        with suppress(Exception):  # a hidden sheet cannot be shown; the message names the cell anyway
            sheet = app.books.active.sheets[problem.sheet]
            sheet.activate()
            sheet.range(problem.cell).select()


def _study(app: xw.App, optimizing: bool) -> tuple[Study, list[Region]]:
    if app.calculation == "manual":
        app.calculate()  # or an input that is a formula may be out of date
    reading = read(LiveBook(app.books.active))
    study = reading.study(optimizing)
    study.remarks += reading.remarks()
    study.read_as = reading.account()
    return study, reading.regions


def _optimize(app: xw.App) -> list[str]:
    book = app.books.active
    study, regions = _study(app, optimizing=True)
    refused = write_pages(book, report_pages(study, regions, datetime.now(), LiveBook(book)))
    return ["The numbers were written, but Excel refused:", *refused[:_MOST_SHOWN]] if refused else []


def _analyze(app: xw.App) -> list[str]:
    study, _ = _study(app, optimizing=False)
    figures = "\n".join(": ".join(row) for row in figure_rows(study)[1:])
    return [f"Your portfolio today. {round_heading(study)}:", figures, NOT_A_FLOOR, *condensed(study.notices)]


def _check(app: xw.App) -> list[str]:
    study, _ = _study(app, optimizing=True)
    return [
        f"No problems. Companies included: {len(study.case.companies):,}.",
        settings_line(study),
        *_first(account_lines(study.read_as or [])),
        *condensed(study.notices),
    ]


def _new_portfolio(app: xw.App) -> list[str]:
    folder = Path.home() / "Documents" if (Path.home() / "Documents").is_dir() else Path.home()
    names = (f"Portfolio{f' {number}' * (number > 1)}.xlsx" for number in count(1))
    # Excel cannot open two workbooks of one name, wherever they are.
    open_now = {book.name.casefold() for book in app.books}
    path = next(folder / name for name in names if not (folder / name).exists() and name.casefold() not in open_now)
    new_file(path, starter=True)
    app.books.open(str(path))
    return [f"Your new portfolio is saved as {path}. Type over the made-up companies."]
