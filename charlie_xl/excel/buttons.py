"""The ribbon's buttons. Each works on the workbook in front, and speaks in a message box."""

import os
import subprocess
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import datetime
from functools import partial
from itertools import count
from pathlib import Path

from .. import progress
from ..analysis.study import Study
from ..errors import CharlieError, InputError, explained
from ..journal import remember
from ..new import new_file
from ..reading.read import Reading, read
from ..report import report_pages
from ..report.common import NOT_A_FLOOR, account_lines, condensed, figure_rows, round_heading, settings_line
from ..report.journal_sheet import record_run
from ..report.routine import capital_lines, left_alone_lines, review_lines
from ..studying import study_of
from .guarded import xw
from .live_add import add_cells
from .live_confirm import needs_lines, offer_lines
from .live_read import ON_MAC, LiveBook
from .live_write import write_pages

SCRATCH = "charlie-xl-doctor"  # how the name of the doctor's workbook starts
_MOST_SHOWN = 10
_MOST_REVIEWED = 5


def optimize() -> None:
    _press(_optimize)


def analyze() -> None:
    _press(_analyze)


def check() -> None:
    _press(_check)


def new_portfolio() -> None:
    if _pressed_in() is None:  # xlwings cannot reach an Excel that shows no workbook
        _open_as_user_would(_saved_starter(set()))
    else:
        _press(_new_portfolio)


def rehearse() -> None:
    """Optimize, for `doctor --excel`: on its scratch workbook, whichever is in front, and with no message box."""
    # The user's own Excel may be busy, and would keep us waiting. Only a Mac does not say which Excel is calling.
    apps = xw.apps if ON_MAC else filter(None, [_pressed_in()])
    book = next((book for app in apps for book in app.books if book.name.startswith(SCRATCH)), None)
    if book is None:
        raise CharlieError("the scratch workbook could not be reached")
    if refused := _optimize_book(book)[1]:
        raise CharlieError(" ".join(refused))


def _pressed_in() -> xw.App | None:
    """The Excel whose button this is. Not by Book.caller(): a Mac does not list the add-in among its workbooks."""
    window = next((word.partition("=")[2] for word in sys.argv if word.startswith("--hwnd=")), "")
    if sys.platform == "win32" and window:
        import win32process

        process = win32process.GetWindowThreadProcessId(int(window))[1]
        return next((app for app in xw.apps if app.pid == process), None)
    return xw.apps.active


def _press(action: Callable[[xw.App], Sequence[str]]) -> None:
    """Runs a button's action, and shows its lines or its failure in a message box."""
    if (app := _pressed_in()) is None:
        sys.exit("Charlie XL cannot reach this Excel. Open your workbook in it, choose Enable Editing, and try again.")
    mode = "info"
    try:
        with progress.watching(partial(_show_progress, app)):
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


def _show_progress(app: xw.App, line: str) -> None:
    with suppress(Exception):
        app.status_bar = f"Charlie XL. {line}" if line else False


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


def _read(book: xw.Book) -> Reading:
    app = book.app
    if app.calculation == "manual":
        app.calculate()  # or an input that is a formula may be out of date
    return read(LiveBook(book))


def _study(book: xw.Book, reading: Reading, optimizing: bool = True) -> Study:
    """For a button that writes no results, and so records nothing."""
    remember(study := study_of(reading, optimizing), LiveBook(book))
    return study


def _optimize(app: xw.App) -> list[str]:
    study, refused = _optimize_book(app.books.active)
    return refused or review_lines(study, _MOST_REVIEWED)


def _optimize_book(book: xw.Book) -> tuple[Study, list[str]]:
    """The answer, and whatever Excel refused to write of it."""
    reading, refused = _read(book), list[str]()
    study = study_of(reading)
    if memory := remember(study, LiveBook(book)):
        record_run(study, memory, LiveBook(book), lambda addition: refused.extend(add_cells(book, addition)))
    refused += write_pages(book, report_pages(study, reading.regions, datetime.now(), LiveBook(book), memory=memory))
    return study, ["The numbers were written, but Excel refused:", *refused[:_MOST_SHOWN]] if refused else []


def _analyze(app: xw.App) -> list[str]:
    book = app.books.active
    study = _study(book, _read(book), optimizing=False)
    figures = "\n".join(": ".join(row) for row in figure_rows(study)[1:])
    lines = [*review_lines(study, _MOST_REVIEWED), *left_alone_lines(study), *condensed(study.warnings)]
    return [f"Your portfolio today. {round_heading(study)}:", figures, NOT_A_FLOOR, *lines]


def _check(app: xw.App) -> list[str]:
    book = app.books.active
    reading = _read(book)
    if not needs_lines(reading):
        return _findings(_study(book, reading))
    try:
        findings, mode = _findings(_study(book, reading)), "info"
    except InputError as error:
        _go_to_first(app, error)
        findings, mode = _first(explained(error)), "critical"
    return offer_lines(book, findings, mode)


def _findings(study: Study) -> list[str]:
    return [
        f"No problems. Companies included: {len(study.checked.companies):,}.",
        *review_lines(study, _MOST_REVIEWED),
        settings_line(study),
        *capital_lines(study),
        *left_alone_lines(study),
        *_first(account_lines(study.read_as or [])),
        *condensed(study.warnings),
    ]


def _new_portfolio(app: xw.App) -> list[str]:
    path = _saved_starter({book.name.casefold() for book in app.books})
    if ON_MAC:
        _open_as_user_would(path)
    else:
        app.books.open(str(path))
    return [f"Your new portfolio is saved as {path}. Type over the made-up companies."]


def _saved_starter(open_now: set[str]) -> Path:
    """Under a name that is free: Excel cannot open two workbooks of one name, wherever they are."""
    folder = Path.home() / "Documents" if (Path.home() / "Documents").is_dir() else Path.home()
    names = (f"Portfolio{f' {number}' * (number > 1)}.xlsx" for number in count(1))
    path = next(folder / name for name in names if not (folder / name).exists() and name.casefold() not in open_now)
    new_file(path, starter=True)
    return path


def _open_as_user_would(path: Path) -> None:
    """A Mac's sandbox asks no leave for a file that is opened this way."""
    if sys.platform == "win32":
        os.startfile(path)
    else:
        subprocess.run(["open", "-b", "com.microsoft.Excel", str(path)], check=True)
