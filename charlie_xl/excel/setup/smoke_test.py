"""`doctor --excel` runs this smoke test, on a scratch workbook in an Excel that is started for it."""

import os
import platform
import queue
import tempfile
import threading
import time
from collections.abc import Callable, Generator, Iterator
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

from ...api import optimize_file
from ...model.settings import SETTINGS
from ...new import new_file
from ...reading.grid import Unusable
from ...report.input_table import HEADER_ROW
from ..buttons import SCRATCH
from ..guarded import xw
from ..live_read import LiveBook, cell_from
from .doctor import Check
from .machine import Machine

_SEND = "send us this whole report; meanwhile, charlie-xl optimize FILE works without Excel"
_PATIENCE = 60  # We wait this many seconds for a macro that a Mac runs in the background.
_LONGEST_STEP = 300  # A step may take this many seconds, since a virus scanner can make Python's first start slow.
_FAILURES = "Error"  # On this sheet, xlwings writes what it would have shown in a popup.
_BY_EYE = "Left for you to see: the Charlie XL tab and its four buttons, and the formulas' descriptions in the wizard"


class Mismatch(Exception):
    """Excel did something, but not the right thing."""


def run_smoke_test(machine: Machine) -> Iterator[Check]:
    """Starts an Excel, and yields each step's check as soon as it is known."""
    if not machine.has_excel:
        yield Check("There is no Excel to try here", "run this on Windows or a Mac")
        return
    yield from in_time(_in_new_excel(machine), _LONGEST_STEP)


def in_time(checks: Generator[Check, None, None], seconds: float) -> Iterator[Check]:
    """Yields the checks until one takes too long. They run in a thread, since xlwings waits for Excel for ever."""
    found, abandoned = queue.SimpleQueue[Check | None](), threading.Event()

    def work() -> None:
        try:
            with closing(checks):
                while not abandoned.is_set() and (check := next(checks, None)):
                    found.put(check)
        except Exception as error:
            found.put(Check(f"The trial broke off ({type(error).__name__}: {str(error)[:300]})", _SEND))
        found.put(None)

    threading.Thread(target=work, daemon=True).start()
    try:
        while check := _next_from(found, seconds):
            yield check
    except TimeoutError:
        yield Check(
            f"Excel has not answered for {seconds:.0f} seconds, so the remaining steps were not tried",
            f"if the Excel that just opened asks something, answer it; close {SCRATCH} there without saving, and "
            f"try again. If it stops again, {_SEND}",
        )
    finally:
        abandoned.set()


def _next_from(found: "queue.SimpleQueue[Check | None]", seconds: float) -> Check | None:
    """Waits in short spells, because on Windows a long wait ignores Ctrl+C."""
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        with suppress(queue.Empty):
            return found.get(timeout=0.2)
    raise TimeoutError


def enter_array(cells: xw.Range, formula: str) -> None:
    """Enters a formula that spills over `cells`, or in Excel 2016 and 2019, an array formula."""
    try:
        # Setting a property that Excel lacks would make xlwings retry for ever. Reading it fails at once.
        _ = cells.formula2
    except Exception:
        cells.formula_array = formula
    else:
        cells[0, 0].formula2 = formula


def _in_new_excel(machine: Machine) -> Generator[Check, None, None]:
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True, dir=_scratch_folder(machine)) as folder:
        try:
            app = xw.App(visible=True, add_book=False)
        except Exception as error:
            yield Check(f"Excel could not be started ({error})", "install Excel, or open it once and sign in")
            return
        smoke_test = SmokeTest(app, machine, Path(folder))
        try:
            yield from smoke_test.checks()
        finally:
            smoke_test.leave()
    yield Check(_BY_EYE)


def _scratch_folder(machine: Machine) -> Path | None:
    """On a Mac, returns a folder inside Excel's sandbox, which Excel may read without asking."""
    return machine.config.parent if machine.is_mac and machine.config.parent.is_dir() else None


class SmokeTest:
    """Runs the steps in `app`, on a scratch workbook in `folder`."""

    def __init__(self, app: xw.App, machine: Machine, folder: Path) -> None:
        self.app, self.machine = app, machine
        self.path = folder / f"{SCRATCH}-{os.getpid()}.xlsm"
        self.plain = self.path.with_suffix(".xlsx")  # This copy serves the headless answer and the add-in.
        self.opened: list[xw.Book] = []

    def checks(self) -> Iterator[Check]:
        with suppress(Exception):
            yield Check(f"Excel {self.app.version}, on {platform.platform()}, with Python {platform.python_version()}")
        formulas = not self.machine.is_mac
        steps: dict[str, Callable[[], None] | None] = {
            "The workbook opens with no repair": self._open,
            "The formulas give the headless answer": self._formulas if formulas else None,
            "An edit lights the red line": self._edit,
            "The formulas follow that edit": self._formulas_follow if formulas else None,
            "Optimize writes the headless answer and its charts, and clears the red line": self._optimize,
            "An error in a limit gives #VALUE! and names its cell": self._error if formulas else None,
            "What Excel saves runs headless, and opens again": self._round_trip,
            "The add-in loads, and a bare =KELLY_ALLOC() answers in a plain workbook": self._add_in
            if formulas
            else None,
        }
        for text, step in steps.items():
            try:
                if step:
                    step()
                    yield Check(text)
            except Exception as error:
                yield Check(f"Not so: {text[0].lower()}{text[1:]} ({type(error).__name__}: {str(error)[:300]})", _SEND)
                if not self.opened:
                    return

    def leave(self) -> None:
        """Closes what we opened. If the user has opened a workbook in this Excel meanwhile, it stays running."""
        for book in self.opened:
            with suppress(Exception):
                book.close()
        with suppress(Exception):
            if len(self.app.books):
                self.app.display_alerts = True
            else:
                self.app.quit()

    @property
    def book(self) -> xw.Book:
        return self.opened[0]

    def _open(self) -> None:
        new_file(self.path)
        new_file(self.plain)
        self.app.display_alerts = False  # Without alerts, a file that needs repair fails to open.
        self.opened.append(self.app.books.open(str(self.path)))

    def _setting(self, name: str) -> xw.Range:
        return self.book.sheets["Settings"].range(f"B{HEADER_ROW + 1 + list(SETTINGS).index(name)}")

    def _compare(self, cells: xw.Range, **settings: Any) -> None:
        expected, found = optimize_file(self.plain, dry_run=True, **settings).weights, dict(cells.raw_value)
        if any(
            not isinstance(found.get(name), float) or abs(found[name] - weight) > 1e-7
            for name, weight in expected.items()
        ):
            raise Mismatch(f"Excel shows {found}, not {expected}")

    def _red_line(self) -> object:
        self.app.calculate()
        return self.book.sheets["Allocation"].range("B3").raw_value

    def _formulas(self) -> None:
        # The Live sheet's saved values are right already, so only a changed input shows that Python was asked.
        self._setting("max_weight").raw_value = [[0.25]]
        try:
            self.app.calculate()
            self._compare(self.book.sheets["Live"].range("B5:C9"), max_weight=0.25)
        finally:
            self._setting("max_weight").raw_value = [[0.3]]

    def _edit(self) -> None:
        before = self._red_line()
        self._setting("co_movement").raw_value = [[0.3]]
        after = self._red_line()
        # An error value is not a lit line.
        if before or not after or not isinstance(after, str):
            raise Mismatch(f"it read {before!r} before, and {after!r} after")

    def _formulas_follow(self) -> None:
        self._compare(self.book.sheets["Live"].range("B5:C9"), co_movement=0.3)

    def _optimize(self) -> None:
        has_run = self.book.macro("CharlieRehearse")()
        deadline = time.monotonic() + _PATIENCE * self.machine.is_mac
        while time.monotonic() < deadline and self.app.status_bar:
            time.sleep(0.5)
        if _FAILURES in [sheet.name for sheet in self.book.sheets]:
            said = str(self.book.sheets[_FAILURES].range("A1").raw_value)
            raise Mismatch(said.strip().rpartition("\n")[2])  # A traceback ends with its reason.
        if not has_run:
            raise Mismatch("the button's macro could not run Python")
        sheet = self.book.sheets["Allocation"]
        self._compare(sheet.range("B33:C37"), co_movement=0.3)
        if self._red_line() or len(sheet.charts) != 1 or len(self.book.sheets["Risk"].charts) != 2:
            raise Mismatch(f"the red line reads {self._red_line()!r}, and Allocation has {len(sheet.charts)} charts")

    def _error(self) -> None:
        limit = self._setting("max_weight")
        limit.formula = "=NA()"
        try:
            self.app.calculate()
            ((message, mark),) = self.book.sheets["Live"].range("B4:C4").raw_value
            if not str(message).startswith("Settings!B7") or not isinstance(cell_from(mark), Unusable):
                raise Mismatch(f"Excel shows {message!r} and {mark!r}")
        finally:
            limit.raw_value = [[0.3]]

    def _round_trip(self) -> None:
        self.app.calculate()
        self.book.save()
        self.opened.pop().close()
        optimize_file(self.path)
        self.opened.append(self.app.books.open(str(self.path)))
        self._compare(self.book.sheets["Allocation"].range("B33:C37"), co_movement=0.3)
        if self._red_line() or "Live" not in LiveBook(self.book).names:
            raise Mismatch("the red line shows, or a sheet is gone")

    def _add_in(self) -> None:
        # An Excel that a program starts does not load its start-up folder.
        self.opened.append(self.app.books.open(str(self.machine.add_in), read_only=True))
        self.opened.append(book := self.app.books.open(str(self.plain)))
        sheet = book.sheets["Companies"]
        enter_array(sheet.range("R4:S10"), "=KELLY_ALLOC()")
        self.app.calculate()
        self._compare(sheet.range("R5:S9"))
