"""What each command does."""

import argparse
import io
import os
import sys
from collections.abc import Iterable, Sequence
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING

from ..errors import CharlieError, InputError, explained
from ..words import printable
from .arguments import columns_from, overrides_from, parse
from .batch import run_files

if TYPE_CHECKING:
    from ..excel.setup.doctor import Check


def run_command(words: Sequence[str]) -> int:
    """Returns the exit status. No failure leaves as a traceback."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # Left alone, a Windows pipe or file gets a code page that lacks most of the world's letters.
            is_chosen = stream.isatty() or os.environ.get("PYTHONIOENCODING")
            stream.reconfigure(encoding=stream.encoding if is_chosen else "utf-8", errors="backslashreplace")
    arguments = parse(words)
    try:
        status = _dispatch(arguments)
        sys.stdout.flush()
        return status
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except Exception as error:
        print(*explained(error), sep="\n", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1


def _report(checks: Iterable["Check"]) -> int:
    """Prints each check as soon as it is known, so that the user can tell which step hangs."""
    status = 0
    for check in checks:
        print(*map(printable, check.lines()), sep="\n", flush=True)
        status |= bool(check.fix)
    return status


def _refresh(path: Path) -> list[str]:
    from ..excel.setup import assemble
    from ..excel.setup.machine import this_machine
    from ..lite import store

    if path.suffix.lower() in (".txt", ".py"):
        raise InputError(
            f"only a workbook can be refreshed; for today's code, run charlie-xl new new-{path.name} --lite"
        )
    lines = [f"Refreshed the code for xlwings Lite in {path}."] if store.refresh(path) else []
    if not lines and path.suffix.lower() == ".xlsx":
        raise InputError(
            f"{path.name} holds no Charlie XL macros or code, so there is nothing to refresh. If it has lost its code "
            "for xlwings Lite, run charlie-xl new code.txt --lite, and paste that into Lite's editor"
        )
    if not lines or assemble.our_macros(path):
        assemble.refresh(path, this_machine().interpreter_setting())
        lines.append(f"Refreshed the macros in {path}.")
    return [*lines, "Your data and your own code are as they were."]


def _new(arguments: argparse.Namespace) -> list[str]:
    from ..new import new_file

    new_file(Path(arguments.file), arguments.blank, arguments.starter, arguments.lite)
    lines = [f"Made {arguments.file}."]
    if arguments.lite and not arguments.file.lower().endswith(".xlsx"):
        lines.append("In xlwings Lite's editor, paste it into main.py, and add numpy to requirements.txt.")
    return lines


def _doctor(arguments: argparse.Namespace) -> int:
    from ..excel.setup import doctor
    from ..excel.setup.machine import this_machine

    checks = doctor.examine(this_machine(), arguments.file and Path(arguments.file))
    if not arguments.excel:
        return _report(checks)
    from ..excel.setup.smoke_test import run_smoke_test

    return _report(chain(checks, run_smoke_test(this_machine())))


def _install_or_uninstall(command: str) -> list[str]:
    from ..excel.setup import install
    from ..excel.setup.machine import this_machine

    try:
        return (install.install if command == "install" else install.uninstall)(this_machine())
    except OSError as error:
        raise CharlieError(
            f"{error.filename} could not be changed ({error.strerror}); close Excel and try again"
        ) from None


def _dispatch(arguments: argparse.Namespace) -> int:
    """Runs one command. Each imports its own code, so that none pays for the others at start-up."""
    command = arguments.command
    if command in ("optimize", "analyze", "check"):
        return run_files(arguments, overrides_from(arguments), columns_from(arguments))
    if command == "confirm":
        from .confirm import run_confirm

        return run_confirm(arguments)
    if command == "doctor":
        return _doctor(arguments)
    if command == "new":
        lines = _new(arguments)
    elif command == "refresh":
        lines = _refresh(Path(arguments.file))
    else:
        lines = _install_or_uninstall(command)
    print(*map(printable, lines), sep="\n")
    return 0
