import os
import sys

import pytest

from charlie_xl.cli import main
from charlie_xl.new import new_file

from .support.office import running_office

# CI runs these in its Windows stage, so there they are not skipped.
collect_ignore = ["windows"] if os.environ.get("CHARLIE_REQUIRE_TOOLS") and sys.platform != "win32" else []


def pytest_itemcollected(item):
    if "office" in item.fixturenames:
        item.add_marker("posix")


@pytest.fixture(scope="session")
def office(tmp_path_factory):
    with running_office(tmp_path_factory.mktemp("office")) as running:
        yield running


@pytest.fixture
def template(tmp_path):
    new_file(path := tmp_path / "portfolio.xlsx")
    return path


@pytest.fixture
def command(capsys):
    """Runs charlie-xl, and gives its exit status, its output and its errors."""

    def run(*words):
        return main([str(word) for word in words]), *capsys.readouterr()

    return run
