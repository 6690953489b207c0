"""The parts in which a workbook keeps Lite's code, in the form seen in files that Excel saved."""

import io
import json
import re
import uuid
from pathlib import Path

from lxml import etree

from ..errors import InputError
from ..files import disk
from ..files.xlsx.package import DECLARATION, RELATED, Element, Package, damage_reported
from ..files.xlsx.workbook import Workbook
from .pack import main_py, renewed

FORMULAS = ("KELLY_ALLOC", "KELLY_STATS", "KELLY_WEIGHT")
PREFIX = "_xldudf_"  # A file puts this before the name of an add-in's function.
_OFFICE = "http://schemas.microsoft.com/office"
_EXTENSION = f"{_OFFICE}/webextensions/webextension/2010/11"
_LITE = "wa200008175"  # This is Lite's number in the Office store.
_PANES, _PART = "xl/webextensions/taskpanes.xml", "xl/webextensions/webextension1.xml"
_DRAWING = "http://schemas.openxmlformats.org/drawingml/2006/main"
_AUTOSTART = "{0858819E-0033-43BF-8937-05EC82904868}"
_SETTINGS = "xlwingsSettingsWorkbook"
_PYODIDE = "0.27.5"
# On this Pyodide, Lite would install the newest xlwings at every start. numpy comes with Pyodide, and takes no pin.
_XLWINGS = "xlwings==0.37.8"
FIRST_STEP = (
    "1. Under Home, Add-ins, add xlwings Lite (free; needs the internet). Open it, press Trust and Continue, and save."
)
_RELEASED_FIRST_STEP = (
    "1. Let Excel add xlwings Lite when it offers to, or find it under Home, Add-ins. It is free, "
    "and needs the internet."
)
_REQUIREMENTS = (
    f"{_XLWINGS}  # required\npython-dotenv  # required\npyodide-http  # required\nblack  # required\nnumpy\n"
)


def add_code(package: Package) -> None:
    """Stores `main.py` in a new workbook, which starts Lite once the user has added it."""
    reference = f'<we:reference id="{_LITE}" version="1.0.0.0" store="{{}}" storeType="OMEX"/>'
    functions = "".join(f"<we:customFunctionIds>{PREFIX}{name}</we:customFunctionIds>" for name in FORMULAS)
    package.put(
        _PART,
        f'{DECLARATION}<we:webextension xmlns:we="{_EXTENSION}" '
        f'xmlns:a="{_DRAWING}" id="{{{str(uuid.uuid4()).upper()}}}">'
        f"{reference.format('en-US')}<we:alternateReferences>{reference.format(_LITE.upper())}</we:alternateReferences>"
        "<we:properties/><we:bindings/><we:snapshot/><we:extLst>"
        '<a:ext uri="{D87F86FE-615C-45B5-9D79-34F1136793EB}"><we:containsCustomFunctions/></a:ext>'
        '<a:ext uri="{7C84B067-C214-45C3-A712-C9D94CD141B2}">'
        f"<we:customFunctionIdList>{functions}</we:customFunctionIdList></a:ext></we:extLst></we:webextension>",
        "application/vnd.ms-office.webextension+xml",
    )
    root = package.edit(_PART)
    stored = {
        "main.py": main_py(),
        "requirements.txt": _REQUIREMENTS,
        "pyodideVersion": _PYODIDE,
        "addinVersion": "1.0.0.0-18",
    }
    for name, value in stored.items():
        _store(root, name, value)
    _start_with_workbook(root)
    link = package.link(_PANES, f"{_OFFICE}/2011/relationships/webextension", _PART)
    package.put(
        _PANES,
        f'{DECLARATION}<wetp:taskpanes xmlns:wetp="{_OFFICE}/webextensions/taskpanes/2010/11">'
        '<wetp:taskpane dockstate="right" visibility="1" width="350" row="1">'
        f'<wetp:webextensionref xmlns:r="{RELATED}" r:id="{link}"/></wetp:taskpane></wetp:taskpanes>',
        "application/vnd.ms-office.webextensiontaskpanes+xml",
    )
    package.link("", f"{_OFFICE}/2011/relationships/webextensiontaskpanes", _PANES)


def _property(root: Element, name: str) -> Element | None:
    return root.find(f"{{*}}properties/{{*}}property[@name='{name}']")


def _stored(root: Element, name: str) -> str:
    """Returns a property's text, or an empty text if it is absent."""
    found = _property(root, name)
    return "" if found is None else str(json.loads(found.get("value", "")))


def _store(root: Element, name: str, text: str) -> None:
    if (found := _property(root, name)) is None:
        found = etree.SubElement(root.findall("{*}properties")[0], f"{{{_EXTENSION}}}property", name=name)
    found.set("value", json.dumps(text))


def _start_with_workbook(root: Element) -> None:
    """Adds what Lite has stored since 2026. Settings that are there already are the user's choice, and stay."""
    if _property(root, "xlwingsWorkbookId") is None:
        _store(root, "xlwingsWorkbookId", str(uuid.uuid4()))
    if _property(root, _SETTINGS) is not None or root.find(".//{*}backgroundApp") is not None:
        return
    pyodide = _stored(root, "pyodideVersion") or _PYODIDE
    settings = {"startupBehavior": "taskpane", "workbookMode": "developer", "pyodideVersion": pyodide}
    _store(root, _SETTINGS, json.dumps(settings))
    if (extensions := root.find("{*}extLst")) is None:
        extensions = etree.SubElement(root, f"{{{_EXTENSION}}}extLst")
    autostart = etree.SubElement(extensions, f"{{{_DRAWING}}}ext", uri=_AUTOSTART)
    etree.SubElement(autostart, f"{{{_EXTENSION}}}backgroundApp", state="1", runtimeId="Taskpane.Url")


def _part_with_code(package: Package) -> str | None:
    """Returns the name of Lite's part, among those of any other add-ins, if it holds a `main.py`."""
    panes = package.linked("", "webextensiontaskpanes")
    for link in package.links(panes) if panes else ():
        root = package.xml(link.part)
        is_lite = any(one.get("id", "").casefold() == _LITE for one in root.iterfind(".//{*}reference"))
        if is_lite and _property(root, "main.py") is not None:
            return link.part
    return None


def _renew_first_step(package: Package) -> None:
    """Replaces a release's first line on Live, which tells of an offer that Excel no longer makes."""
    book = Workbook(package)
    old, new = (f">{text}<".encode() for text in (_RELEASED_FIRST_STEP, FIRST_STEP))
    # Excel moves the text into the shared strings when it saves.
    for part in filter(None, (book.parts.get("Live"), package.linked(book.part, "sharedStrings"))):
        if old in (content := b"".join(package.chunks(part))):
            package.put(part, content.replace(old, new))


def refresh(path: Path) -> bool:
    """Renews our code, and adds what a new file would have. It returns False if the file has no code for Lite."""
    with disk.open_to_read(path) as stream:
        package = Package(io.BytesIO(stream.read()))
    with damage_reported():
        if not (part := _part_with_code(package)):
            return False
        root = package.edit(part)
        code, requirements = _stored(root, "main.py"), _stored(root, "requirements.txt")
        _start_with_workbook(root)
        _renew_first_step(package)
    if package.linked("", "origin"):
        raise InputError("this workbook is digitally signed, and a change would void that; remove the signature first")
    _store(root, "main.py", renewed(code))
    if requirements:  # Only a bare xlwings is pinned, so a version that the user chose stays.
        _store(root, "requirements.txt", re.sub(r"^xlwings(?=[ \t\r]*(#|$))", _XLWINGS, requirements, flags=re.M))
    disk.check_writable(path)
    with disk.replacing(path) as stream:
        package.write(stream)
    return True
