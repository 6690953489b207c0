"""A downloaded folder and a user who double-clicks the installer in it, on Windows or as on a Mac."""

import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

from .tools import ROOT

ON_WINDOWS = sys.platform == "win32"
WINDOWS_FILE, MAC_FILE = "Install on Windows.cmd", "Install on Mac.command"
BOOTSTRAP = "charlie_xl/excel/setup/bootstrap.py"
# The Windows stage keeps the source in a folder of its own, so that the tests cannot import it.
SOURCE = ROOT / "source" if (ROOT / "source").is_dir() else ROOT

_PROJECT = '[build-system]\nrequires = []\nbuild-backend = "backend"\nbackend-path = ["."]\n'
_BACKEND = """
import zipfile

def build_wheel(folder, *_, **__):
    name = "charlie_xl-1.0-py3-none-any.whl"
    with zipfile.ZipFile(f"{folder}/{name}", "w") as wheel:
        wheel.write("main.py", "charlie_xl/__main__.py")
        wheel.writestr("charlie_xl-1.0.dist-info/METADATA", "Metadata-Version: 2.1\\nName: charlie-xl\\nVersion: 1.0")
        wheel.writestr("charlie_xl-1.0.dist-info/WHEEL", "Wheel-Version: 1.0\\nRoot-Is-Purelib: true")
        wheel.writestr("charlie_xl-1.0.dist-info/RECORD", "")
    return name
"""
_MAIN = """
import pathlib, sys
with open(pathlib.Path.home() / "commands.txt", "a") as log:
    print({edition!r}, sys.argv[1], file=log)
sys.exit(sys.argv[1] == {failing!r})
"""


class User:
    """Has a home folder with spaces and accents, a bare PATH, no internet, and the installer among the downloads."""

    def __init__(self, folder):
        self.home, self.disk = folder / "Zoë O'Neil", folder / "disk"
        self.download = self.home / "Téléchargements & co" / "Charlie XL (1)"
        self.lasting = self.home / ("Local/CharlieXL" if ON_WINDOWS else ".charlie-xl")
        self.python = self.lasting / "python" / ("Scripts/python.exe" if ON_WINDOWS else "bin/python")
        self.installer = self.download / (WINDOWS_FILE if ON_WINDOWS else MAC_FILE)
        self.path = [Path(os.environ["SYSTEMROOT"], "System32")] if ON_WINDOWS else ["/usr/bin", "/bin"]
        (self.download / BOOTSTRAP).parent.mkdir(parents=True)
        shutil.copy(SOURCE / BOOTSTRAP, self.download / BOOTSTRAP)
        shutil.copy(SOURCE / self.installer.name, self.installer)
        if not ON_WINDOWS:
            # The script's fixed folders move to an empty disk, so that this machine's own Pythons are not found.
            text = self.installer.read_text()
            for top in ("/Library/", "/opt/", "/usr/local/"):
                text = text.replace(f" {top}", f" '{self.disk}'{top}")
            self.installer.write_text(text)

    def get_python(self):
        """Makes a real Python findable: on Windows by PATH, and on a Mac only by the folder that python.org uses."""
        if ON_WINDOWS:
            self.path.append(Path(sys.executable).parent)
        else:
            folder = self.disk / "Library/Frameworks/Python.framework/Versions/3.13/bin"
            folder.mkdir(parents=True)
            (folder / "python3").write_text(f'#!/bin/sh\nexec {shlex.quote(sys.executable)} "$@"\n')
            (folder / "python3").chmod(0o755)

    def get_stand_in(self, edition, failing=None):
        """Downloads a tiny project in place of ours. It is always version 1.0, and logs the commands that it gets."""
        (self.download / "pyproject.toml").write_text(_PROJECT)
        (self.download / "backend.py").write_text("raise OSError" if failing == "download" else _BACKEND)
        (self.download / "main.py").write_text(_MAIN.format(edition=edition, failing=failing))

    def environment(self):
        kept = {name: value for name, value in os.environ.items() if not name.startswith(("PIP_", "PYTHON"))}
        folders = {"HOME": self.home, "USERPROFILE": self.home, "PROGRAMFILES": self.disk, "PROGRAMW6432": self.disk}
        folders |= {"APPDATA": self.home / "Roaming", "LOCALAPPDATA": self.home / "Local"}
        pip = {"PIP_NO_INDEX": "1", "PIP_CONFIG_FILE": os.devnull, "PIP_FIND_LINKS": os.getenv("CHARLIE_WHEELS", "")}
        path = os.pathsep.join(map(str, self.path))
        return kept | {name: str(folder) for name, folder in folders.items()} | pip | {"PATH": path}

    def start(self):
        command = f'"{os.environ["COMSPEC"]}" /c ""{self.installer}" "' if ON_WINDOWS else [self.installer]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
        return subprocess.Popen(command, env=self.environment(), cwd=self.home, **pipes)

    def double_click(self):
        """Returns the exit status, and what the window showed."""
        with self.start() as window:
            shown = window.communicate(b"\n", timeout=900)[0]
        return window.returncode, shown.decode(errors="replace")

    def run(self, *words):
        """Runs the installed Python, as Excel would."""
        return subprocess.run([self.python, "-I", *words], env=self.environment(), capture_output=True)

    def commands(self):
        return (self.home / "commands.txt").read_text().splitlines()

    def installed_edition(self):
        assert self.run("-m", "charlie_xl", "ask").returncode == 0
        return self.commands()[-1].removesuffix(" ask")
