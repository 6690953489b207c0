"""The files that `charlie-xl new` makes."""

import io
from datetime import datetime
from pathlib import Path

from .analysis.study import study_optimum
from .errors import InputError
from .files import disk
from .files.xlsx.package import Package
from .files.xlsx.workbook import Workbook
from .journal import remember
from .model.inputs import Inputs
from .reading.read import read
from .report.guide import guide_page
from .report.input_pages import input_pages
from .report.starter import starter_pages
from .run import add_report, new_workbook, workbook_of
from .studying import solved


def new_file(path: Path, blank: bool = False, starter: bool = False, lite: bool = False) -> None:
    """Makes the kind of file that the suffix names. It never overwrites one."""
    suffix = path.suffix.lower()
    if lite:
        disk.create(path, _for_lite(path, blank, starter))
        return
    if suffix not in (".xlsx", ".xlsm", ".xlam"):
        raise InputError(
            f"{path.name} must end in .xlsx (the template), .xlsm (with formulas and ribbon) or .xlam (the add-in)"
        )
    if suffix == ".xlsx":
        content = _template(blank, starter).package.to_bytes()
    else:
        from .excel.setup import assemble
        from .excel.setup.machine import this_machine

        interpreter = this_machine().interpreter_setting()
        content = (
            assemble.add_in(interpreter)
            if suffix == ".xlam"
            else assemble.with_macros(_template(blank, starter), interpreter)
        )
    disk.create(path, content)


def _for_lite(path: Path, blank: bool, starter: bool) -> bytes:
    from .lite.pack import main_py
    from .lite.workbook import lite_workbook

    if path.suffix.lower() in (".txt", ".py"):
        return main_py().encode()
    if path.suffix.lower() != ".xlsx":
        raise InputError(f"with --lite, {path.name} must end in .xlsx (a workbook), or .txt or .py (the code alone)")
    if starter:
        return lite_workbook(starter_pages(blank, lite=True))
    inputs = Inputs(()) if blank else read(_template(blank, starter)).inputs
    return lite_workbook([guide_page("" if blank else "paper", lite=True), *input_pages(inputs)])


def _template(blank: bool, starter: bool) -> Workbook:
    if starter:
        book = workbook_of(starter_pages(blank))
        if not blank:
            reading = read(book)
            study = solved(reading, study_optimum)
            # The made-up companies are not recorded, so the journal starts empty.
            add_report(book, study, reading.regions, datetime.now(), remember(study, book))
        return book
    if blank:
        return new_workbook(Inputs(()))[0]
    return Workbook(Package(io.BytesIO((disk.TEMPLATES / "portfolio.xlsx").read_bytes())))
