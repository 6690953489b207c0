"""The installers to double-click. On Windows these tests run the .cmd, and elsewhere the Mac's script in bash."""

import io
import shutil
import subprocess
import sys
import zipfile

import pytest

from charlie_xl.excel.setup import bootstrap

from ..support.downloads import MAC_FILE, ON_WINDOWS, WINDOWS_FILE, User
from ..support.tools import ROOT, program


@pytest.fixture
def user(tmp_path):
    return User(tmp_path)


@pytest.fixture(scope="module")
def owner(tmp_path_factory):
    """A user who has installed once. Installing is slow, so the tests of upgrades share this one."""
    user = User(tmp_path_factory.mktemp("owner"))
    user.get_python()
    user.get_stand_in("first")
    status, shown = user.double_click()
    assert (status, "Charlie XL is ready" in shown) == (0, True), shown
    assert user.commands() == ["first install", "first doctor"]
    return user


def test_a_second_run_upgrades_at_the_same_version_number(owner):
    owner.get_stand_in("second")
    assert owner.double_click()[0] == 0
    assert owner.commands()[-2:] == ["second install", "second doctor"]
    assert owner.installed_edition() == "second"
    assert sorted(path.name for path in owner.lasting.iterdir()) == ["lock", "python"]


@pytest.mark.parametrize(
    ("failing", "advice"), [("download", "internet"), ("install", "message above"), ("doctor", "failed the check")]
)
def test_a_failed_upgrade_leaves_the_working_install(owner, failing, advice):
    before = owner.installed_edition()
    owner.get_stand_in("broken", failing)
    status, shown = owner.double_click()
    assert (status, advice in shown, "is ready" in shown) == (1, True, False), shown
    assert [command for command in owner.commands() if command.endswith("install")][-1] == f"{before} install"
    assert owner.installed_edition() == before


def test_an_upgrade_whose_window_was_closed_is_undone_by_the_next_run(owner):
    before = owner.installed_edition()
    (owner.lasting / "python").rename(owner.lasting / "previous")
    (owner.lasting / "python").mkdir()
    owner.get_stand_in("broken", "download")
    assert owner.double_click()[0] == 1
    assert owner.installed_edition() == before


def test_a_second_window_leaves_the_first_to_finish(owner):
    with bootstrap._only_installer(owner.lasting):
        status, shown = owner.double_click()
    assert (status, "another window" in shown) == (1, True), shown


@pytest.mark.posix
def test_a_first_install_stays_when_doctor_finds_a_problem(user):
    user.get_python()
    user.get_stand_in("first", failing="doctor")
    status, shown = user.double_click()
    assert (status, "found a problem" in shown) == (1, True), shown
    shutil.rmtree(user.download)
    assert user.installed_edition() == "first"


def test_without_a_working_python_it_says_how_to_get_one(user):
    """The only python on PATH fails, as the Store's stub does. Off Windows, /usr/bin's own must be passed over too."""
    user.path.append(stubs := user.home / "WindowsApps")
    stubs.mkdir()
    if ON_WINDOWS:
        shutil.copy(sys.executable, stubs / "python.exe")  # Away from its environment, this launcher only fails.
    else:
        (stubs / "python3").symlink_to(shutil.which("false"))
    status, shown = user.double_click()
    assert (status, shown.startswith("Install Python 3.11 or later from")) == (1, True), shown
    assert not user.lasting.exists()


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("version_info", (3, 10, 14)),
        ("base_prefix", r"C:\Program Files\WindowsApps\PythonSoftwareFoundation.Python.3.12_x64"),
        ("prefix", str(bootstrap.lasting_folder() / "python")),
    ],
    ids=["too old", "from the Store", "our own"],
)
def test_an_unsuitable_python_is_passed_over(monkeypatch, name, value):
    assert bootstrap.main(["--check"]) == 0
    with monkeypatch.context() as patch:
        patch.setattr(sys, name, value)
        status = bootstrap.main(["--check"])
    assert status == 1


def test_alone_out_of_a_zip_it_says_to_extract_and_keeps_its_window_open(user):
    shutil.rmtree(user.download / "charlie_xl")
    with user.start() as window:
        assert b"extract" in window.stdout.readline().lower()
        with pytest.raises(subprocess.TimeoutExpired):
            window.wait(1)
        window.communicate(b"\n", timeout=60)
    assert window.returncode == 1


@pytest.mark.posix
@pytest.mark.parametrize("autocrlf", ["true", "false"])
def test_a_zip_download_keeps_the_line_endings_and_the_executable_bit(autocrlf):
    if not (ROOT / ".git").exists():
        pytest.skip("this copy is not a git checkout")
    command = [program("git"), "-c", f"core.autocrlf={autocrlf}", "archive", "--format=zip", "HEAD"]
    archive = zipfile.ZipFile(io.BytesIO(subprocess.check_output([*command, WINDOWS_FILE, MAC_FILE], cwd=ROOT)))
    batch = archive.read(WINDOWS_FILE)
    assert batch.isascii()
    assert batch.count(b"\r\n") == batch.count(b"\n")
    assert b"\r" not in archive.read(MAC_FILE)
    assert archive.getinfo(MAC_FILE).external_attr >> 16 & 0o111 == 0o111
