"""install, doctor and uninstall for both systems, on temporary folders with spaces and accents."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from charlie_xl import InputError
from charlie_xl.excel.setup import assemble, doctor, vba
from charlie_xl.excel.setup.install import install, uninstall
from charlie_xl.excel.setup.machine import Machine

PLACES = {
    "win32": {"AppData/Roaming/Microsoft/Excel/XLSTART/charlie_xl.xlam", ".charlie_xl/charlie_xl.conf"},
    "darwin": {
        "Library/Group Containers/UBF8T346G9.Office/User Content.localized/Startup.localized/Excel/charlie_xl.xlam",
        "Library/Containers/com.microsoft.Excel/Data/charlie_xl.conf",
        f"Library/Application Scripts/com.microsoft.Excel/xlwings-{vba.xlwings_version()}.applescript",
    },
}


def make_machine(platform, tmp_path):
    home, python = tmp_path / "Zoë O'Neil", tmp_path / "Café & $tools/Scripts/python.exe"
    home.mkdir()
    python.parent.mkdir(parents=True)
    for bits in (32, 64):
        (python.parents[1] / f"xlwings{bits}-{vba.xlwings_version()}.dll").touch()
    return Machine(platform, home, home / "AppData/Roaming", python, "cp1252" if platform == "win32" else "utf-8")


@pytest.fixture(params=PLACES)
def machine(request, tmp_path, monkeypatch):
    monkeypatch.setattr(doctor, "_answers", lambda _: doctor.Check("This made-up Python is not started"))
    return make_machine(request.param, tmp_path)


def files(machine):
    return {path.relative_to(machine.home).as_posix() for path in machine.home.rglob("*") if path.is_file()}


def troubles(machine, *workbook):
    return [f"{check.text}: {check.fix}" for check in doctor.examine(machine, *workbook) if check.fix]


def test_install_and_uninstall_are_safe_to_repeat(machine):
    assert all("charlie-xl install" in trouble for trouble in troubles(machine))
    assert len(troubles(machine)) == len(PLACES[machine.platform])
    for _ in range(2):
        install(machine)
        assert (files(machine), troubles(machine)) == (PLACES[machine.platform], [])
    for _ in range(2):
        uninstall(machine)
        assert files(machine) == set()


def test_doctor_finds_a_moved_interpreter_and_old_macros(machine, built, tmp_path, monkeypatch):
    install(machine._replace(python=machine.python.with_name("old.exe")))
    (trouble,) = troubles(machine)
    assert "another Python" in trouble
    with monkeypatch.context() as older:
        source = vba.modules("")
        older.setattr(
            vba, "modules", lambda *_: source | {"xlwings": source["xlwings"].replace(vba.xlwings_version(), "0.30.0")}
        )
        install(machine)
        assemble.refresh(book := shutil.copy(built("xlsm"), tmp_path / "old.xlsm"), "")
    assert [re.search(r"xlwings 0.30.0: .*charlie-xl (\w+)", trouble)[1] for trouble in troubles(machine, book)] == [
        "install",
        "refresh",
    ]


def test_doctor_finds_a_missing_bridge(machine):
    install(machine)
    (machine.apple_script if machine.is_mac else next(machine.python.parents[1].glob("xlwings64*"))).unlink()
    (bridge,) = troubles(machine)
    assert (".applescript is missing" if machine.is_mac else ".dll, which formulas need") in bridge


def test_doctor_really_starts_the_configured_python(tmp_path):
    install(machine := make_machine("win32", tmp_path))
    assert "does not start" in troubles(machine)[0]


@pytest.mark.posix
def test_doctor_finds_a_python_whose_bridge_is_broken(tmp_path):
    """Off a Mac there is no appscript, which is how a broken one looks."""
    install(machine := make_machine("darwin", tmp_path)._replace(python=Path(sys.executable)))
    assert ["force-reinstall" in trouble for trouble in troubles(machine)] == [True] * (sys.platform != "darwin")


@pytest.mark.posix
def test_doctor_is_content_with_a_python_that_works(tmp_path, monkeypatch):
    """The bridge apart, which only a Mac or Windows has."""
    monkeypatch.setattr(doctor, "_TRIAL", doctor._TRIAL.replace("{parts}", "utils"))
    install(machine := make_machine("darwin", tmp_path)._replace(python=Path(sys.executable)))
    assert not troubles(machine)


def test_the_stores_python_is_refused_and_its_office_is_pointed_out(tmp_path):
    machine = make_machine("win32", tmp_path)
    store = machine._replace(base_python=r"C:\Program Files\WindowsApps\PythonSoftwareFoundation.Python.3.11_x64")
    with pytest.raises(InputError, match=r"python\.org"):
        install(store)
    assert (files(store), "python.org" in troubles(store)[0]) == (set(), True)
    (tmp_path / "Packages/Microsoft.Office.Desktop_8wekyb3d8bbwe").mkdir(parents=True)
    machine = machine._replace(local=tmp_path)
    assert "Microsoft Store" in "".join(install(machine))
    assert "office.com" in troubles(machine)[0]


def test_windows_gets_its_interpreter_in_its_code_page(tmp_path):
    install(machine := make_machine("win32", tmp_path))
    assert machine.config.read_bytes() == f'"INTERPRETER_WIN","{machine.python}"\r\n'.encode("cp1252")
    assert 'Caf" & ChrW(233) & " & $tools' in assemble.macros_of(machine.add_in)[vba.OUR_MODULE]


@pytest.mark.posix
@pytest.mark.skipif(sys.platform == "win32", reason="Windows would find a short name")
def test_a_path_that_windows_cannot_pass_to_python_is_refused(tmp_path):
    machine = make_machine("win32", tmp_path)._replace(python=tmp_path / "株式/python.exe")
    with pytest.raises(InputError, match="plain name"):
        install(machine)
    assert files(machine) == set()


@pytest.mark.posix
@pytest.mark.skipif(not shutil.which("bash") or sys.platform == "win32", reason="needs bash, which is a Mac's sh")
def test_a_macs_shell_reads_the_interpreter_as_one_word(tmp_path):
    install(machine := make_machine("darwin", tmp_path))
    word = machine.read_config()["INTERPRETER_MAC"]
    echoed = subprocess.run(["bash", "--posix", "-c", f"printf '[%s]' {word}"], capture_output=True, check=True).stdout
    assert (word.isascii(), echoed.decode()) == (True, f"[{machine.python}]")


def test_uninstall_leaves_xlwings_own_apple_script(tmp_path):
    machine = make_machine("darwin", tmp_path)
    machine.apple_script.parent.mkdir(parents=True)
    machine.apple_script.write_text("theirs")
    install(machine)
    uninstall(machine)
    assert machine.apple_script.read_text() == "theirs"


@pytest.mark.parametrize(("word", "status"), [("install", 2), ("uninstall", 2), ("doctor", 0)])
def test_elsewhere_only_headless_runs_are_available(command, tmp_path, monkeypatch, word, status):
    monkeypatch.setattr("charlie_xl.excel.setup.machine.this_machine", lambda: make_machine("linux", tmp_path))
    found, printed, errors = command(word)
    assert (found, "only headless runs" in printed + errors) == (status, True)
