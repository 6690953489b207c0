import pytest

from charlie_xl.new import new_file

from ..support.bridge import as_on_windows, connected, runnable_copy


@pytest.fixture(scope="session")
def built(tmp_path_factory):
    folder = tmp_path_factory.mktemp("built")
    for suffix in ("xlsx", "xlsm", "xlam"):
        new_file(folder / f"portfolio.{suffix}")
    return lambda suffix: folder / f"portfolio.{suffix}"


@pytest.fixture(scope="module")
def windows():
    with as_on_windows() as server:
        yield server


@pytest.fixture
def live(office, windows, built, tmp_path):
    with connected(office, windows, runnable_copy(built("xlsm"), tmp_path / "live.xlsm")) as book:
        # Any compile error silently disables the whole project.
        assert book.macro("Ping") == "pong"
        yield book
