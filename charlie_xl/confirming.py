"""Writes how a file was read onto its Columns sheet, where the user can correct it."""

import re
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

from .errors import InputError
from .files import disk
from .files.xlsx.add_cells import add_cells
from .files.xlsx.package import Package
from .files.xlsx.workbook import Workbook
from .reading.confirm import Confirmation, confirmation
from .reading.grid import Source
from .reading.read import read
from .report.confirmed import addition_for
from .report.page import TEXT, Page, Styled
from .run import WORKBOOKS, Job, TextFile, save, target_of, with_holdings, workbook_of


class Confirmed(NamedTuple):
    """The lines, and the workbook that they were written to, if any."""

    found: Confirmation
    written: Path | None = None


def confirm(job: Job) -> Confirmed:
    """Writes any new lines. A .csv has no sheets, so only a workbook made from it can take them."""
    target, before = target_of(job), disk.fingerprint(job.path)
    with ExitStack() as opened:
        if job.path.suffix.lower() in WORKBOOKS:
            book = Workbook(Package(opened.enter_context(disk.open_to_read(job.path))))
        elif target is None:
            return Confirmed(confirmation(with_holdings(_table_in(job), job)[0], job.overrides, job.columns))
        else:
            book = workbook_of([_page_of(_table_in(job), job)])
        found = confirmation(with_holdings(book, job)[0], job.overrides, job.columns)
        if target is None or (target is job.path and not found.cells):
            return Confirmed(found)
        if found.cells:
            add_cells(book, addition_for(found))
        save(book, job, target, before, opened)
    return Confirmed(found, target)


def _page_of(table: Source, job: Job) -> Page:
    """Returns a .csv as a sheet. Each cell keeps its place and stays text, so that it is read as the file was."""
    (name,) = table.names
    grid, reading = table.grid(name), read(table, job.overrides, job.columns)
    if reading.records and any(region.is_company_sheet for region in reading.regions):
        # One company's sheet gives the company its name, as far as Excel allows.
        name = re.sub(r"[\[\]:*?/\\]", " ", reading.records[0].name)[:31].strip("' ") or name
    cells = {(row, at): Styled(str(cell), TEXT) for row, line in grid.rows.items() for at, cell in line.items()}
    return Page(name, [16.0] * max((column for _, column in cells), default=1), cells or {(1, 1): Styled(None)})


def _table_in(job: Job) -> Source:
    if table := TextFile(job).table:
        return table
    raise InputError(
        f"{job.path.name} has no headers of your own and no Columns sheet, so there is nothing to confirm; "
        "to make a workbook of it, run charlie-xl optimize on it with -o portfolio.xlsx"
    )
