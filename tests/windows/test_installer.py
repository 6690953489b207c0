"""The file to double-click, installing the real Charlie XL on Windows or under Wine."""

import io
import os
import shutil
import sys
import zipfile
from pathlib import Path

import pytest

pytest.importorskip("pythoncom", reason="needs Windows; .ci/windows runs these under Wine")

import pip

from ..support.downloads import SOURCE, User
from ..support.tools import missing


def test_it_installs_an_add_in_that_outlives_the_download(tmp_path):
    if not os.environ.get("CHARLIE_WHEELS"):
        missing("a folder of our dependencies' wheels, named by CHARLIE_WHEELS,")
    user = User(tmp_path)
    user.get_python()
    for name in ("charlie_xl", "templates"):
        shutil.copytree(SOURCE / name, user.download / name, dirs_exist_ok=True)
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(SOURCE / name, user.download)
    status, shown = user.double_click()
    assert (status, "answers a formula rightly" in shown) == (0, True), shown
    shutil.rmtree(user.download)
    assert (user.home / "Roaming/Microsoft/Excel/XLSTART/charlie_xl.xlam").is_file()
    assert str(user.python) in (user.home / ".charlie_xl/charlie_xl.conf").read_text("locale")
    assert user.run("-m", "charlie_xl", "doctor").returncode == 0


@pytest.mark.parametrize(
    "place",
    ["Local/Programs/Python/Python313", "Local/Python/pythoncore-3.14-64", "../disk/Python312"],
)
def test_it_finds_a_python_that_is_not_on_path(tmp_path, place):
    user = User(tmp_path)
    folder = user.home / place
    folder.mkdir(parents=True)
    shutil.copy(sys.executable, folder)  # An environment's launcher starts the Python that this file names.
    (folder / "pyvenv.cfg").write_text(f"home = {sys.base_prefix}\n", "utf-8")
    (user.download / "charlie_xl/excel/setup/bootstrap.py").write_text("import sys; print(ascii(sys.executable))")
    status, shown = user.double_click()
    assert (status, folder.name in shown) == (0, True), shown


def test_it_asks_the_py_launcher_first(tmp_path):
    """The launcher is stood in for by a program that shows its arguments, made as pip makes any command."""
    user = User(tmp_path)
    user.get_python()
    user.path.append(user.disk)
    user.disk.mkdir()
    with zipfile.ZipFile(script := io.BytesIO(), "w") as archive:
        archive.writestr("__main__.py", "import sys; print('launcher got', sys.argv[1])")
    starter = (Path(pip.__file__).parent / "_vendor/distlib/t64.exe").read_bytes()
    (user.disk / "py.exe").write_bytes(starter + f'#!"{sys.executable}"\n'.encode() + script.getvalue())
    status, shown = user.double_click()
    assert (status, "launcher got -3" in shown) == (0, True), shown
