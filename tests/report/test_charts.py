"""A sheet's own file declares its charts, and a later run knows them as ours."""

import shutil
import subprocess
import sys
from pathlib import Path

import openpyxl
import pytest

FILES = Path(__file__).parents[1] / "files"


@pytest.mark.parametrize(("name", "sheet", "count"), [("format-1", "Risk", 2), ("format-3-journal", "Track record", 1)])
def test_a_new_process_replaces_the_charts_of_a_saved_workbook(tmp_path, name, sheet, count):
    """In this process, another test may already have imported the file that declares a title."""
    path = shutil.copy(FILES / f"{name}.xlsx", tmp_path)
    assert len(openpyxl.load_workbook(path)[sheet]._charts) == count
    finished = subprocess.run([sys.executable, "-m", "charlie_xl", "optimize", path], capture_output=True, text=True)
    assert (finished.returncode, finished.stderr) == (0, "")
    assert len(openpyxl.load_workbook(path)[sheet]._charts) == count
