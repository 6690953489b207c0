"""This module checks each known way for the add-in to fail, and gives its fix."""

import subprocess
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from ... import __version__
from ...errors import InputError
from .assemble import macros_of
from .machine import HEADLESS_ONLY, OTHER_PYTHON, STORE_OFFICE, Machine
from .vba import OUR_MODULE, constant, xlwings_version

_INSTALL = "close Excel and run: charlie-xl install"
_PATIENCE = 120  # We wait this many seconds, since a first start is slow where a virus scanner reads each file.
# This code does what a formula does, without Excel. xlwings hides a broken pywin32 or appscript, so its parts are
# imported by name.
_TRIAL = (
    "import xlwings.{parts}; from charlie_xl.excel import buttons, functions; "
    "table = [['Company', 'Price', 'Bear value (50%)', 'Bull value (50%)'], ['X', 2.0, 1.0, 4.0]]; "
    "print(functions.KELLY_WEIGHT('X', table)[0][0])"
)


class Check(NamedTuple):
    """One line of the report."""

    text: str
    fix: str = ""  # The fix is empty when all is well.

    def lines(self) -> list[str]:
        return [f"PROBLEM  {self.text}", f"         Fix: {self.fix}"] if self.fix else [f"ok       {self.text}"]


def examine(machine: Machine, workbook: Path | None = None) -> list[Check]:
    """Checks this machine's set-up and, if given, a workbook's macros."""
    checks = [Check(f"Charlie XL {__version__} with xlwings {xlwings_version()}, on {machine.python}")]
    if not machine.has_excel:
        checks.append(Check(HEADLESS_ONLY))
    elif machine.has_store_python:
        checks.append(Check("This is the Microsoft Store's Python, which Excel cannot use", OTHER_PYTHON))
    else:
        checks += [Check(*STORE_OFFICE)] if machine.has_store_office else []
        checks += [_interpreter(machine), _answers(machine), *_bridge(machine)]
        present = machine.add_in.is_file()
        checks.append(
            _macros(machine.add_in, _INSTALL)
            if present
            else Check(f"The add-in is not in {machine.add_in.parent}", _INSTALL)
        )
    if workbook:
        checks.append(_macros(workbook, f'close it and run: charlie-xl refresh "{workbook}"'))
    return checks


def _interpreter(machine: Machine) -> Check:
    named = machine.read_config().get(machine.interpreter_key)
    if named is None:
        return Check("Excel has not been told which Python to run", _INSTALL)
    if named != machine.interpreter_setting():
        return Check(f"Excel is set to run another Python: {named}", _INSTALL)
    return Check("Excel is set to run this Python")


def _answers(machine: Machine) -> Check:
    """Starts the Python that Excel would start, and asks it for a known weight."""
    named = machine.read_config().get(machine.interpreter_key) or machine.interpreter_setting()
    trial = _TRIAL.format(parts="_xlmac" if machine.is_mac else "_xlwindows, xlwings.com_server")
    # On a Mac the setting is a word for the shell, and xlwings' exit would call on every open Excel.
    start = ["/bin/sh", "-c", f'{named} "$@"', "sh"] if machine.is_mac else [named]
    trial = (
        f"import os\ntry: from charlie_xl.excel import guarded; {trial}\nexcept Exception as error: "
        "print(repr(error))\nos._exit(0)"
    )
    try:
        done = subprocess.run(
            [*start, "-P", "-u", "-c", trial], capture_output=True, timeout=_PATIENCE, stdin=subprocess.DEVNULL
        )
        said = (done.stdout or done.stderr).decode(errors="replace").strip().splitlines() or ["nothing"]
    except (OSError, subprocess.TimeoutExpired) as error:
        return Check(f"The Python that Excel runs does not start ({type(error).__name__}): {named}", _INSTALL)
    if said[-1].startswith(("0.5", "0.49999999")):
        return Check("That Python starts, and answers a formula rightly")
    bridge = "appscript" if machine.is_mac else "pywin32"
    fix = f'run: "{machine.python}" -m pip install --force-reinstall xlwings=={xlwings_version()} {bridge} numpy'
    return Check(f"The Python that Excel runs cannot answer a formula; it said {said[-1][:200]}", fix)


def _bridge(machine: Machine) -> Iterator[Check]:
    """Checks the AppleScript or the DLLs that carry calls between Excel and Python."""
    reinstall = f'run: "{machine.python}" -m pip install --force-reinstall xlwings=={xlwings_version()}'
    if machine.is_mac:
        present = machine.apple_script.is_file()
        yield (
            Check("The AppleScript is in place") if present else Check(f"{machine.apple_script} is missing", _INSTALL)
        )
        return
    # Excel's bitness chooses between the two, not Python's.
    for name in (f"xlwings{bits}-{xlwings_version()}.dll" for bits in (64, 32)):
        if any((folder / name).is_file() for folder in machine.python.parents[:2]):
            yield Check(f"{name} is in place")
        else:
            fix = f"{reinstall}. If it stays missing, install Charlie XL in a virtual environment, not with pip --user"
            yield Check(f"{name}, which formulas need, is not in {machine.python.parent} or the folder above", fix)


def _macros(path: Path, fix: str) -> Check:
    try:
        modules = macros_of(path)
    except InputError as error:
        return Check(f"{path.name} cannot be used", _INSTALL if fix == _INSTALL else str(error))
    made = (constant(modules[OUR_MODULE], "CHARLIE_VERSION"), constant(modules.get("xlwings", ""), "XLWINGS_VERSION"))
    if made != (__version__, xlwings_version()):
        return Check(f"The macros in {path.name} were made for Charlie XL {made[0]} with xlwings {made[1]}", fix)
    return Check(f"The macros in {path.name} match this installation")
