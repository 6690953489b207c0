"""The parts in which a workbook keeps Lite's code, in the form seen in files that Excel saved."""

import io
import json
import uuid
from pathlib import Path

from lxml import etree

from ..errors import InputError
from ..files import disk
from ..files.xlsx.package import DECLARATION, RELATED, Element, Package, damage_reported
from .pack import main_py, renewed

FORMULAS = ("KELLY_ALLOC", "KELLY_STATS", "KELLY_WEIGHT")
PREFIX = "_xldudf_"  # how a file spells an add-in's function
_OFFICE = "http://schemas.microsoft.com/office"
_EXTENSION = f"{_OFFICE}/webextensions/webextension/2010/11"
_LITE = "wa200008175"  # its number in the Office store
_PANES, _PART = "xl/webextensions/taskpanes.xml", "xl/webextensions/webextension1.xml"
_REQUIREMENTS = "xlwings  # required\npython-dotenv  # required\npyodide-http  # required\nblack  # required\nnumpy\n"


def add_code(package: Package) -> None:
    """Stores `main.py` in a new workbook, with a pane that offers Lite."""
    reference = f'<we:reference id="{_LITE}" version="1.0.0.0" store="{{}}" storeType="OMEX"/>'
    functions = "".join(f"<we:customFunctionIds>{PREFIX}{name}</we:customFunctionIds>" for name in FORMULAS)
    package.put(
        _PART,
        f'{DECLARATION}<we:webextension xmlns:we="{_EXTENSION}" '
        f'xmlns:a="http://schemas.openxmlformats.org/drawingml/2006/main" id="{{{str(uuid.uuid4()).upper()}}}">'
        f"{reference.format('en-US')}<we:alternateReferences>{reference.format(_LITE.upper())}</we:alternateReferences>"
        "<we:properties/><we:bindings/><we:snapshot/><we:extLst>"
        '<a:ext uri="{D87F86FE-615C-45B5-9D79-34F1136793EB}"><we:containsCustomFunctions/></a:ext>'
        '<a:ext uri="{7C84B067-C214-45C3-A712-C9D94CD141B2}">'
        f"<we:customFunctionIdList>{functions}</we:customFunctionIdList></a:ext></we:extLst></we:webextension>",
        "application/vnd.ms-office.webextension+xml",
    )
    (properties,) = package.edit(_PART).findall("{*}properties")
    stored = {
        "main.py": main_py(),
        "requirements.txt": _REQUIREMENTS,
        "pyodideVersion": "0.27.5",
        "addinVersion": "1.0.0.0-18",
    }
    for name, value in stored.items():
        etree.SubElement(properties, f"{{{_EXTENSION}}}property", name=name, value=json.dumps(value))
    link = package.link(_PANES, f"{_OFFICE}/2011/relationships/webextension", _PART)
    # A visible pane makes Office offer to install the add-in.
    package.put(
        _PANES,
        f'{DECLARATION}<wetp:taskpanes xmlns:wetp="{_OFFICE}/webextensions/taskpanes/2010/11">'
        '<wetp:taskpane dockstate="right" visibility="1" width="350" row="1">'
        f'<wetp:webextensionref xmlns:r="{RELATED}" r:id="{link}"/></wetp:taskpane></wetp:taskpanes>',
        "application/vnd.ms-office.webextensiontaskpanes+xml",
    )
    package.link("", f"{_OFFICE}/2011/relationships/webextensiontaskpanes", _PANES)


def _stored_code(package: Package) -> tuple[str, Element] | None:
    """The part of Lite's, among any other add-ins', and its property that holds `main.py`."""
    panes = package.linked("", "webextensiontaskpanes")
    for link in package.links(panes) if panes else ():
        root = package.xml(link.part)
        if any(one.get("id", "").casefold() == _LITE for one in root.iterfind(".//{*}reference")):
            return next(((link.part, code) for code in root.iterfind(".//{*}property[@name='main.py']")), None)
    return None


def refresh(path: Path) -> bool:
    """Renew our code, and change no other part. False if the file has no code for Lite."""
    with disk.open_to_read(path) as stream:
        package = Package(io.BytesIO(stream.read()))
    with damage_reported():
        if not (found := _stored_code(package)):
            return False
        part, code = found
        text = json.loads(code.get("value", ""))
    if package.linked("", "origin"):
        raise InputError("this workbook is digitally signed, and a change would void that; remove the signature first")
    package.edit(part)
    code.set("value", json.dumps(renewed(str(text))))
    disk.check_writable(path)
    with disk.replacing(path) as stream:
        package.write(stream)
    return True
