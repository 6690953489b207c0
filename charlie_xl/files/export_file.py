"""A broker's export that is given as a file."""

from dataclasses import replace
from pathlib import Path

from ..errors import InputError, Notice, Problem
from ..reading.find.glossary import Glossary
from ..reading.grid import HEAD_ROWS, Grid
from ..reading.holdings.tables import tables_on
from .csv_file import DELIMITERS, csv_grid
from .disk import open_to_read
from .text import read_text
from .xlsx.package import Package
from .xlsx.workbook import Workbook

NAME = "Holdings file"  # Brokers put the account's number in the file's own name, so no result may repeat that.


def read_export_file(path: Path, glossary: Glossary) -> tuple[Grid, list[Notice]]:
    """Returns the file's cells, with a warning if its encoding had to be assumed."""
    try:
        grid, notices = _in_workbook(path) if path.suffix.lower() in (".xlsx", ".xlsm") else _in_text(path, glossary)
        if not grid.rows:
            raise InputError("this file is empty; export it again")
    except InputError as error:
        raise InputError([Problem(problem.message, NAME) for problem in error.problems]) from None
    return grid, [replace(notice, message=f"{NAME}: {notice.message}") for notice in notices]


def _in_text(path: Path, glossary: Glossary) -> tuple[Grid, list[Notice]]:
    text, notices = read_text(path)

    def fit(delimiter: str) -> tuple[int, int]:
        """A statement's holdings may come after many other tables, so far more than its head is searched."""
        grid = csv_grid(NAME, text, delimiter, 20 * HEAD_ROWS)
        known = max((len(table.options) for table in tables_on(grid, glossary)), default=0)
        return known, sum(map(len, grid.rows.values()))

    return csv_grid(NAME, text, max(DELIMITERS, key=fit)), notices


def _in_workbook(path: Path) -> tuple[Grid, list[Notice]]:
    with open_to_read(path) as stream:
        book = Workbook(Package(stream))
        grids = [grid for grid in map(book.grid, book.names) if grid.rows]
    grids = [grid for grid in grids if tables_on(grid, Glossary())] or grids[:1]
    if len(grids) > 1:
        raise InputError("several of its sheets may be the list of holdings; save the one that is as a file of its own")
    return Grid(NAME, grids[0].rows if grids else {}), []
