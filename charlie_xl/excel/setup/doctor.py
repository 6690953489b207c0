"""Each known way for the add-in to fail, and its fix."""

from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

from ... import __version__
from ...errors import InputError
from .assemble import macros_of
from .machine import HEADLESS_ONLY, Machine
from .vba import OUR_MODULE, constant, xlwings_version

_INSTALL = "close Excel and run: charlie-xl install"


class Finding(NamedTuple):
    text: str
    fix: str = ""  # empty when all is well

    def lines(self) -> list[str]:
        return [f"PROBLEM  {self.text}", f"         Fix: {self.fix}"] if self.fix else [f"ok       {self.text}"]


def examine(machine: Machine, workbook: Path | None = None) -> list[Finding]:
    findings = [Finding(f"Charlie XL {__version__} with xlwings {xlwings_version()}, on {machine.python}")]
    if not machine.has_excel:
        findings.append(Finding(HEADLESS_ONLY))
    else:
        findings += [_interpreter(machine), *_bridge(machine)]
        present = machine.add_in.is_file()
        findings.append(
            _macros(machine.add_in, _INSTALL)
            if present
            else Finding(f"The add-in is not in {machine.add_in.parent}", _INSTALL)
        )
    if workbook:
        findings.append(_macros(workbook, f'close it and run: charlie-xl refresh "{workbook}"'))
    return findings


def _interpreter(machine: Machine) -> Finding:
    named = machine.read_config().get(machine.interpreter_key)
    if named is None:
        return Finding("Excel has not been told which Python to run", _INSTALL)
    if named != machine.interpreter_setting():
        return Finding(f"Excel is set to run another Python: {named}", _INSTALL)
    return Finding("Excel is set to run this Python")


def _bridge(machine: Machine) -> Iterator[Finding]:
    """What carries calls between Excel and Python."""
    reinstall = f'run: "{machine.python}" -m pip install --force-reinstall xlwings=={xlwings_version()}'
    module, package = ("appscript", "appscript") if machine.is_mac else ("pythoncom", "pywin32")
    yield (Finding(f"{package} is installed") if find_spec(module) else Finding(f"{package} is missing", reinstall))
    if machine.is_mac:
        present = machine.apple_script.is_file()
        yield (
            Finding("The AppleScript is in place")
            if present
            else Finding(f"{machine.apple_script} is missing", _INSTALL)
        )
        return
    # Excel's bitness chooses between the two, not Python's.
    for name in (f"xlwings{bits}-{xlwings_version()}.dll" for bits in (64, 32)):
        if any((folder / name).is_file() for folder in machine.python.parents[:2]):
            yield Finding(f"{name} is in place")
        else:
            fix = f"{reinstall}. If it stays missing, install Charlie XL in a virtual environment, not with pip --user"
            yield Finding(f"{name}, which formulas need, is not in {machine.python.parent} or the folder above", fix)


def _macros(path: Path, fix: str) -> Finding:
    try:
        modules = macros_of(path)
    except InputError as error:
        return Finding(f"{path.name} cannot be used", _INSTALL if fix == _INSTALL else str(error))
    made = (constant(modules[OUR_MODULE], "CHARLIE_VERSION"), constant(modules.get("xlwings", ""), "XLWINGS_VERSION"))
    if made != (__version__, xlwings_version()):
        return Finding(f"The macros in {path.name} were made for Charlie XL {made[0]} with xlwings {made[1]}", fix)
    return Finding(f"The macros in {path.name} match this installation")
