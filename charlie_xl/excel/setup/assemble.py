"""This module puts macro workbooks and the add-in together, on the user's own machine."""

import io
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from lxml import etree
from pyopenvba import ExcelFile
from pyopenvba.exceptions import PyOpenVBAError

from ...analysis.study import study_optimum
from ...errors import InputError, explained
from ...files import disk
from ...files.xlsx.graft import graft
from ...files.xlsx.package import Package
from ...files.xlsx.skeleton import empty_workbook
from ...files.xlsx.workbook import Workbook
from ...formulas import allocation_spill, figures_spill, live_page
from ...reading.read import read
from ...report.page import Page
from ...studying import solved
from . import vba

_MACRO_WORKBOOK = "application/vnd.ms-excel.sheet.macroEnabled.main+xml"
_ADD_IN = "application/vnd.ms-excel.addin.macroEnabled.main+xml"
_RIBBON = "customUI/customUI14.xml"
_RIBBON_LINK = "http://schemas.microsoft.com/office/2007/relationships/ui/extensibility"


def with_macros(book: Workbook, interpreter: str) -> bytes:
    """Returns the workbook as an .xlsm, with a sheet of live formulas."""
    try:
        study = solved(read(book), study_optimum)
        page = live_page(allocation_spill(study, ()), figures_spill(study, ()), book.names)
    except InputError as error:
        waiting = explained(error)[0]
        page = live_page([["Company", "Weight"], [waiting, ""]], [["Figure", "Value"], [waiting, ""]], book.names)
    graft(book, [page])
    return _add_project(book, interpreter, is_add_in=False).package.to_bytes()


def add_in(interpreter: str) -> bytes:
    book, page = Workbook(empty_workbook()), Page("Charlie XL", [2, 40])
    page.title("Charlie XL add-in")
    graft(book, [page])
    book = _add_project(book, interpreter, is_add_in=True)
    book.package.set_type(book.part, _ADD_IN)
    return book.package.to_bytes()


@contextmanager
def _project_of(content: bytes) -> Iterator[ExcelFile]:
    """pyOpenVBA works on files, so it gets a scratch copy."""
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "book.xlsm")).write_bytes(content)
        try:
            with ExcelFile(path) as file, warnings.catch_warnings():
                warnings.simplefilter("error")  # pyOpenVBA merely warns when a save would drop a signature.
                yield file
        except (PyOpenVBAError, UserWarning) as error:
            raise InputError(
                f"its macros cannot be changed ({error}); remove their password or signature in Excel's VBA editor"
            ) from None


def _with_modules(content: bytes, interpreter: str, is_add_in: bool) -> Workbook:
    with _project_of(content) as file, tempfile.TemporaryDirectory() as folder:
        project = file.vba_project() if file.has_vba_project() else file.add_vba_project()
        present = {name.casefold() for name in project.module_names()}
        for name, source in vba.modules(interpreter, is_add_in).items():
            if name.casefold() in present:
                file.set_module(name, source)
            else:
                project.add_module(name, source)
        file.save(saved := Path(folder, "saved.xlsm"))
        return Workbook(Package(io.BytesIO(saved.read_bytes())))


def _add_project(book: Workbook, interpreter: str, is_add_in: bool) -> Workbook:
    book.package.set_type(book.part, _MACRO_WORKBOOK)
    book = _with_modules(book.package.to_bytes(), interpreter, is_add_in)
    _put_ribbon(book.package, is_add_in)
    return book


def _put_ribbon(package: Package, is_add_in: bool) -> None:
    """Adds our ribbon, or replaces our tab in one that is there."""
    ribbon = (disk.TEMPLATES / "customUI14.xml").read_text("utf-8")
    ours = (vba.for_add_in(ribbon) if is_add_in else ribbon).encode()
    links = [link for link in package.links("") if link.kind == "extensibility" and link.part in package]
    if not links:
        package.put(_RIBBON, ours)
        package.link("", _RIBBON_LINK, _RIBBON)
    # The user may have added tabs of their own.
    tab = etree.fromstring(ours).findall(".//{*}tab")[0]
    for link in links:
        for old in package.xml(link.part).findall(f".//{tab.tag!s}[@id='{tab.get('id')}']"):
            root = package.edit(link.part)
            if root.get("onLoad") == "CharlieLoad":
                root.set("onLoad", etree.fromstring(ours).get("onLoad", ""))
            next(old.iterancestors()).replace(old, tab)


def our_macros(path: Path) -> dict[str, str] | None:
    """Returns the VBA modules of a file by name, or None if ours is not among them."""
    with disk.open_to_read(path) as stream:
        book = Workbook(Package(stream))
        if book.package.linked(book.part, "vbaProject"):
            with _project_of(path.read_bytes()) as file:
                if vba.OUR_MODULE in (found := file.vba_modules()):
                    return dict(found)
    return None


def macros_of(path: Path) -> dict[str, str]:
    if found := our_macros(path):
        return found
    raise InputError(
        f"{path.name} holds no Charlie XL macros; make a file that does with charlie-xl new portfolio.xlsm"
    )


def refresh(path: Path, interpreter: str) -> None:
    """Replaces our modules and our ribbon tab. Only those two parts of the file change."""
    macros_of(path)
    disk.check_writable(path)
    content, is_add_in = path.read_bytes(), path.suffix.lower() == ".xlam"
    book, rebuilt = Workbook(Package(io.BytesIO(content))), _with_modules(content, interpreter, is_add_in)
    part = book.package.linked(book.part, "vbaProject") or ""
    book.package.put(part, rebuilt.package.read(part))
    _put_ribbon(book.package, is_add_in)
    with disk.replacing(path) as stream:
        book.package.write(stream)
