"""This module puts the add-in into Excel and takes it out. Both are safe to repeat."""

from contextlib import suppress
from pathlib import Path

from ...errors import InputError
from ...files import disk
from .assemble import add_in
from .machine import HEADLESS_ONLY, STORE_OFFICE, Machine
from .vba import xlwings_file

# This key lists the AppleScripts that we installed. One that xlwings installed is not ours to remove.
_OUR_SCRIPTS = "APPLESCRIPTS"


def _put(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with disk.replacing(path) as stream:
        stream.write(content)


def install(machine: Machine) -> list[str]:
    """Installs the add-in for this Python, and returns what to tell the user."""
    if not machine.has_excel:
        raise InputError(HEADLESS_ONLY)
    interpreter = machine.interpreter_setting()
    config = machine.read_config() | {machine.interpreter_key: interpreter}
    _put(machine.add_in, add_in(interpreter))
    if machine.is_mac and not machine.apple_script.exists():
        _put(machine.apple_script, xlwings_file(machine.apple_script.name).read_bytes())
        config[_OUR_SCRIPTS] = " ".join(sorted({*config.get(_OUR_SCRIPTS, "").split(), machine.apple_script.name}))
    ending = "\n" if machine.is_mac else "\r\n"
    _put(
        machine.config,
        "".join(f'"{key}","{value}"{ending}' for key, value in config.items()).encode(machine.code_page, "replace"),
    )
    formulas = (
        "Formulas need Windows; on a Mac, use its buttons."
        if machine.is_mac
        else "=KELLY_ALLOC() works in any workbook."
    )
    return [
        f"Installed the add-in in {machine.add_in.parent}",
        f"It runs the Python at {machine.python}; leave that where it is.",
        f"Restart Excel and look for the Charlie XL tab. {formulas}",
        *([f"{STORE_OFFICE[0]}. If so, {STORE_OFFICE[1]}."] if machine.has_store_office else []),
        "If anything fails, run: charlie-xl doctor",
    ]


def uninstall(machine: Machine) -> list[str]:
    """Removes only what `install` made, and returns what to tell the user."""
    if not machine.has_excel:
        raise InputError(HEADLESS_ONLY)
    scripts = [
        machine.apple_script.parent / Path(name).name for name in machine.read_config().get(_OUR_SCRIPTS, "").split()
    ]
    present = [path for path in (machine.add_in, *scripts, machine.config) if path.exists()]
    for path in present:
        path.unlink()
    if not machine.is_mac:
        with suppress(OSError):
            machine.config.parent.rmdir()
    return (
        [*(f"Removed {path}" for path in present), "Your workbooks are untouched."]
        if present
        else ["The add-in is not installed."]
    )
