"""The files that `charlie-xl new` makes."""

import io
from pathlib import Path

from .errors import InputError
from .files import disk
from .files.xlsx.package import Package
from .files.xlsx.workbook import Workbook
from .model.inputs import Inputs
from .run import new_workbook


def new_file(path: Path, blank: bool = False) -> None:
    suffix = path.suffix.lower()
    if suffix not in (".xlsx", ".xlsm", ".xlam"):
        raise InputError(
            f"{path.name} must end in .xlsx (the template), .xlsm (with formulas and ribbon) or .xlam (the add-in)"
        )
    if suffix == ".xlsx":
        content = _template(blank).package.to_bytes()
    else:
        from .excel.setup import assemble
        from .excel.setup.machine import this_machine

        interpreter = this_machine().interpreter_setting()
        content = (
            assemble.add_in(interpreter) if suffix == ".xlam" else assemble.with_macros(_template(blank), interpreter)
        )
    disk.create(path, content)


def _template(blank: bool) -> Workbook:
    if blank:
        return new_workbook(Inputs(()))[0]
    return Workbook(Package(io.BytesIO((disk.TEMPLATES / "portfolio.xlsx").read_bytes())))
