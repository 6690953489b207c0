"""This module knows where Excel looks for things on Windows and macOS. None of it needs administrator rights."""

import csv
import locale
import os
import re
import sys
from pathlib import Path
from typing import NamedTuple

from ...errors import InputError
from .vba import PROJECT, xlwings_version

HEADLESS_ONLY = "Excel add-ins need Windows or macOS; here only headless runs are available: charlie-xl optimize FILE"
OTHER_PYTHON = "install Python from python.org, and install Charlie XL again with that"
STORE_OFFICE = (
    "If Excel came from the Microsoft Store, formulas cannot start Python: File, Account says which it is",
    "remove that Office and install it from office.com, or use charlie-xl optimize FILE",
)


class Machine(NamedTuple):
    """The user's computer, as far as the add-in depends on it."""

    platform: str  # This is spelt as sys.platform spells it.
    home: Path
    roaming: Path  # This is Windows' APPDATA.
    python: Path
    code_page: str  # VBA reads text files in this encoding.
    base_python: str = ""  # The Python behind a virtual environment is installed here.
    local: Path | None = None  # This is Windows' LOCALAPPDATA.

    @property
    def has_store_python(self) -> bool:
        """Says whether this is the Microsoft Store's Python, which Excel cannot use.

        That Python sees a private copy of APPDATA, so Excel never finds what it installs. Nor can Excel load its DLLs.
        """
        return self.platform == "win32" and bool(
            re.search("WindowsApps|PythonSoftwareFoundation", self.base_python, re.I)
        )

    @property
    def has_store_office(self) -> bool:
        packages = (self.local or self.home) / "Packages"
        return self.platform == "win32" and (packages / "Microsoft.Office.Desktop_8wekyb3d8bbwe").is_dir()

    @property
    def is_mac(self) -> bool:
        return self.platform == "darwin"

    @property
    def has_excel(self) -> bool:
        return self.platform in ("win32", "darwin")

    @property
    def add_in(self) -> Path:
        mac = "Library/Group Containers/UBF8T346G9.Office/User Content.localized/Startup.localized/Excel"
        return (self.home / mac if self.is_mac else self.roaming / "Microsoft/Excel/XLSTART") / f"{PROJECT}.xlam"

    @property
    def config(self) -> Path:
        return (
            self.home
            / ("Library/Containers/com.microsoft.Excel/Data" if self.is_mac else f".{PROJECT}")
            / f"{PROJECT}.conf"
        )

    @property
    def apple_script(self) -> Path:
        return (
            self.home / "Library/Application Scripts/com.microsoft.Excel" / f"xlwings-{xlwings_version()}.applescript"
        )

    @property
    def interpreter_key(self) -> str:
        return "INTERPRETER_MAC" if self.is_mac else "INTERPRETER_WIN"

    def interpreter_setting(self) -> str:
        """Returns this Python's path in a form that xlwings' VBA can start, or nothing where there is no Excel."""
        if not self.has_excel:
            return ""
        if self.has_store_python:
            raise InputError(f"Excel cannot use the Microsoft Store's Python, which this is; {OTHER_PYTHON}")
        if self.is_mac:
            return _shell_word(self.python)
        for spelling in (str(self.python), _short_name(self.python)):
            if spelling.encode(self.code_page, "replace").decode(self.code_page) == spelling:
                return spelling
        raise InputError(
            f"Excel cannot start Python from {self.python}, as that path has letters outside this Windows' code page; "
            r"install Charlie XL in a folder with a plain name, such as C:\CharlieXL"
        )

    def read_config(self) -> dict[str, str]:
        if not self.config.is_file():
            return {}
        rows = csv.reader(self.config.read_text(self.code_page, "replace").splitlines())
        return {row[0]: row[1] for row in rows if len(row) == 2}


def _shell_word(path: Path) -> str:
    """Spells the path as one ASCII word for the shell, because xlwings' AppleScript uses it unquoted."""
    raw = os.fsencode(path)
    spelt = re.sub(rb"[^\w./-]", lambda match: b"\\%03o" % match[0][0], raw).decode()
    return spelt if len(spelt) == len(raw) else f"$'{spelt}'"


def _short_name(path: Path) -> str:
    if sys.platform == "win32":
        import ctypes

        buffer = ctypes.create_unicode_buffer(1024)
        if ctypes.windll.kernel32.GetShortPathNameW(str(path), buffer, len(buffer)):
            return buffer.value
    return str(path)


def this_machine() -> Machine:
    home = Path.home()
    # We do not resolve the path, because a virtual environment's Python links to one that lacks our package.
    python = Path(sys.executable)
    roaming, local = (
        Path(os.environ.get(name) or home / "AppData" / folder)
        for name, folder in (("APPDATA", "Roaming"), ("LOCALAPPDATA", "Local"))
    )
    return Machine(sys.platform, home, roaming, python, locale.getencoding(), sys.base_prefix, local)
