"""This module gives the VBA of an add-in or a macro workbook: our module, and the installed xlwings' own.

xlwings' VBA names its version's DLL and AppleScript, so it is taken from the copy on this machine. Both
kinds of file use its standalone module, which never consults the active workbook.
"""

import importlib.metadata
import re
from pathlib import Path

from ... import __version__
from ...errors import CharlieError
from ...files.disk import TEMPLATES

PROJECT = "charlie_xl"
OUR_MODULE = "CharlieXL"
_SERVE = "from charlie_xl.excel.guarded import xw; xw.serve('$(CLSID)')"
_CALLBACKS = re.compile(r"\bCharlie(Optimize|Analyze|Check|New|TabVisible|Load|Describe)\b")
_PATCHES = (
    (r'PROJECT_NAME As String = "xlwings"', f'PROJECT_NAME As String = "{PROJECT}"'),
    # Our GetConfig replaces theirs, so that no sheet, and no file beside a workbook, can choose the interpreter.
    (r"^Function GetConfig\(.*?^End Function\n", ""),
    # A sheet named *.py must not be run as code.
    (r"^( *)uses_embedded_code = True$", r"\1uses_embedded_code = False"),
    # The workbook's name and address stay off the command line, which also keeps OneDrive out of it.
    (r"ThisWorkbook\.FullName", '""'),
    (r"ThisWorkbook\.Name", "PROJECT_NAME"),
    # On a Mac our setting is already a quoted shell word.
    (r"PythonInterpreter = ToPosixPath\(PYTHON_MAC\)", 'PythonInterpreter = PYTHON_MAC & " -P"'),
    # No file in the current folder may be run: -P keeps it off the path, and an empty PYTHONPATH would put it back.
    (r'ParameterString = PYTHONPATH \+ ";"', 'ParameterString = "false"'),
    (r'" -B -c ""import xlwings.utils;[^\n]*?\\""\); "', '" -P -B -c """'),
    (r'tail = " -B -c [^\n]*', f'tail = " -P -B -c ""{_SERVE}"""'),
    # A console that outlived a failed start would keep Excel waiting for two minutes.
    (r'" /K "', '" /C "'),
    # Only the GetConfig that we replace called it, and only it needs the class Dictionary.
    (r"^Function GetConfigFromSheet\(.*?^End Function\n", ""),
    (r"^Function sql\(.*?^End Function\n", ""),
    (r"'xlwings runpython install'", "'charlie-xl install'"),
)


def xlwings_version() -> str:
    return importlib.metadata.version("xlwings")


def xlwings_file(name: str) -> Path:
    return Path(str(importlib.metadata.distribution("xlwings").locate_file(f"xlwings/{name}")))


def for_add_in(text: str) -> str:
    """The add-in's callbacks have names of their own, or Excel may take a workbook's for them and hide both tabs."""
    return _CALLBACKS.sub(r"CharlieAddIn\1", text)


def modules(interpreter: str, is_add_in: bool = False) -> dict[str, str]:
    """Returns each module's source. `interpreter` is used where `install` has not named one."""
    theirs = xlwings_file("xlwings.bas").read_text("cp1252")
    for pattern, replacement in _PATCHES:
        theirs, count = re.subn(pattern, replacement, theirs, flags=re.M | re.S)
        if not count:
            raise CharlieError(
                f"the VBA of xlwings {xlwings_version()} is not as expected; "
                "reinstall Charlie XL to get a version that suits"
            )
    ours = (TEMPLATES / f"{OUR_MODULE}.bas").read_text("ascii")
    ours = ours.replace("{VERSION}", __version__).replace('"{INTERPRETER}"', _literal(interpreter))
    sources = {OUR_MODULE: for_add_in(ours) if is_add_in else ours, "xlwings": theirs}
    return {name: source.replace("\n", "\r\n") for name, source in sources.items()}


def _literal(text: str) -> str:
    """Returns a VBA expression for `text`, in ASCII, and in lines short enough for VBA."""
    parts = []
    for run in re.findall(r"[ -!#-~]{1,200}|[^ -!#-~]+", text):
        if run.isascii() and run.isprintable() and '"' not in run:
            parts.append(f'"{run}"')
        else:
            units = memoryview(run.encode("utf-16-le")).cast("H")
            parts.append(" & ".join(f"ChrW({unit})" for unit in units))
    lines = [" & ".join(parts[start : start + 4]) for start in range(0, len(parts), 4)]
    return " & _\n        ".join(lines) or '""'


def constant(source: str, name: str) -> str | None:
    match = re.search(rf'Const {name} As String = "([^"]*)"', source)
    return match and match[1]
