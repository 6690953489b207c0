"""Installs or upgrades Charlie XL for the two files that an investor double-clicks.

This file runs as a script before anything is installed, so it may import only the standard library. Charlie XL goes
into a virtual environment whose path never changes, because Excel and the user's workbooks remember that path.
"""

import importlib.util
import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

SOURCE = Path(__file__).absolute().parents[3]
OLDEST_PYTHON = (3, 11)
_SCRATCH_PREFIX = "scratch-"


class Failure(Exception):
    """A step failed. The message says what the user can do."""


def lasting_folder() -> Path:
    """Returns a folder of the user's own that neither OneDrive nor iCloud copies."""
    if sys.platform == "win32":
        return Path(os.environ.get("LOCALAPPDATA") or Path.home() / "AppData/Local") / "CharlieXL"
    return Path.home() / ".charlie-xl"


def is_suitable_python() -> bool:
    """Says whether Excel can use this Python, and whether it can fetch packages and make the environment."""
    is_from_store = re.search("WindowsApps|PythonSoftwareFoundation", sys.base_prefix, re.I)
    is_about_to_be_replaced = Path(sys.prefix).is_relative_to(lasting_folder())
    if is_from_store or is_about_to_be_replaced:
        return False
    return sys.version_info >= OLDEST_PYTHON and all(map(importlib.util.find_spec, ("pip", "ensurepip")))


def _program(environment: Path, name: str) -> Path:
    return environment / (f"Scripts/{name}.exe" if sys.platform == "win32" else f"bin/{name}")


def _succeeds(python: Path, *words: str | Path, quietly: bool = False) -> bool:
    """Runs a module. The flag -I keeps the current folder and PYTHONPATH from hiding what was installed."""
    try:
        done = subprocess.run([python, "-I", "-m", *words], stdin=subprocess.DEVNULL, capture_output=quietly)
    except OSError:
        return False
    return done.returncode == 0


def _pip(python: Path, *words: str | Path) -> bool:
    return _succeeds(python, "pip", "--quiet", "--disable-pip-version-check", *words)


def _charlie(environment: Path, command: str, quietly: bool = False) -> bool:
    return _succeeds(_program(environment, "python"), "charlie_xl", command, quietly=quietly)


@contextmanager
def _only_installer(folder: Path) -> Iterator[None]:
    """Holds a lock, so that a second double-click cannot undo the work of the first."""
    with (folder / "lock").open("ab") as lock:
        try:
            if sys.platform == "win32":
                import msvcrt

                msvcrt.locking(lock.fileno(), msvcrt.LK_NBLCK, 1)
            else:
                import fcntl

                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError:
            raise Failure("Charlie XL is being installed in another window. Wait for that one to finish.") from None
        yield


class Installation:
    """The environment that Excel runs, and the one before it, which is kept until the new one works."""

    def __init__(self, folder: Path) -> None:
        self.folder, self.current, self.previous = folder, folder / "python", folder / "previous"

    def run(self) -> bool:
        """Installs or upgrades, and returns whether `doctor` found all well."""
        self._restore_previous()  # An earlier run's window may have been closed halfway.
        try:
            wheels = self._download()
            worked_before = _charlie(self.current, "doctor", quietly=True)
            self._set_current_aside()
            is_healthy = self._install(wheels)
            if worked_before and not is_healthy:
                raise Failure("The new version failed the check above. Please send us this whole report.")
            self._discard(self.previous)
            return is_healthy
        finally:
            self._restore_previous()
            for scratch in self.folder.glob(f"{_SCRATCH_PREFIX}*"):
                shutil.rmtree(scratch, ignore_errors=True)

    def _download(self) -> list[Path]:
        """Gathers every package first, so that the step most likely to fail changes nothing."""
        print("Downloading what Charlie XL needs. This can take a few minutes.", flush=True)
        wheels = self._new_scratch()
        if not _pip(Path(sys.executable), "wheel", "--wheel-dir", wheels, SOURCE):
            raise Failure(
                "The download failed, and nothing was changed. Check your internet connection, and try again. "
                "If it fails again, please send us this whole report."
            )
        return sorted(wheels.glob("*.whl"))

    def _set_current_aside(self) -> None:
        if not self.current.exists():
            return
        try:
            self.current.rename(self.previous)
        except OSError:
            raise Failure("Charlie XL is in use, so nothing was changed. Close Excel, and try again.") from None

    def _install(self, wheels: list[Path]) -> bool:
        """Starts from an empty environment, so that a copy with the same version number is replaced too."""
        print(f"Installing in {self.folder}", flush=True)
        is_made = _succeeds(Path(sys.executable), "venv", self.current)
        if not is_made or not _pip(_program(self.current, "python"), "install", "--no-index", "--no-deps", *wheels):
            raise Failure("The packages could not be installed. Check that the disk has room, and try again.")
        if not _charlie(self.current, "install"):
            raise Failure("The add-in could not be put into Excel. Do what the message above says, and try again.")
        return _charlie(self.current, "doctor")

    def _restore_previous(self) -> None:
        if not self.previous.exists():
            return
        self._discard(self.current)
        self.previous.rename(self.current)
        _charlie(self.current, "install", quietly=True)  # The add-in's macros must match the Python behind them.
        print("The version that you had before is back in place.", flush=True)

    def _new_scratch(self) -> Path:
        return Path(tempfile.mkdtemp(prefix=_SCRATCH_PREFIX, dir=self.folder))

    def _discard(self, environment: Path) -> None:
        """Moves it to a scratch folder in one step, so that a half-deleted environment is never restored."""
        if environment.exists():
            environment.rename(self._new_scratch() / "old")


def main(arguments: list[str]) -> int:
    """Returns the exit status. With --check, the status only says whether this Python is suitable."""
    if arguments == ["--check"]:
        return 0 if is_suitable_python() else 1
    installation = Installation(lasting_folder())
    try:
        installation.folder.mkdir(parents=True, exist_ok=True)
        with _only_installer(installation.folder):
            is_healthy = installation.run()
    except Failure as failure:
        print(f"\n{failure}")
        return 1
    except OSError as error:
        print(f"\n{error.filename} could not be changed ({error.strerror}). Close Excel, and try again.")
        return 1
    print(f'\nWhere a message or the manual says charlie-xl, type "{_program(installation.current, "charlie-xl")}"')
    if not is_healthy:
        print("Charlie XL is installed, but the check found a problem. Its fix is given above.")
        return 1
    print("Charlie XL is ready. Open Excel, and look for its tab. Excel does not need the folder that you downloaded.")
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
