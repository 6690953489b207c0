"""This module puts our pages into a workbook. Besides them, only the workbook's bookkeeping parts change."""

import re
from collections.abc import Sequence

from lxml import etree

from ...errors import InputError, Problem
from ...report.addition import free_table_name
from ...report.common import CHART_TITLES
from ...report.ownership import MOVE_IT
from ...report.page import Formula, ListTable, Page
from .cell_values import PLACEHOLDER_CALC_ID
from .chart_xml import chart_xml, drawing_xml
from .package import (
    DECLARATION,
    MAIN,
    MAX_PARSED_WHOLE,
    RELATED,
    SPREADSHEET_TYPE,
    Package,
    damage_reported,
    ensure,
    local,
)
from .sheet_xml import Kept, sheet_xml, table_xml
from .styles import Styles
from .workbook import Workbook

# Excel requires the children of the workbook's root in this order.
_ORDER = [
    "fileVersion", "fileSharing", "workbookPr", "AlternateContent", "revisionPtr", "workbookProtection", "bookViews",
    "sheets", "functionGroups", "externalReferences", "definedNames", "calcPr",
]  # fmt: skip
# These parts of a result sheet are the user's to set, so they outlive its cells.
_KEPT = ("pageSetUpPr", "autoFilter", "conditionalFormatting", "printOptions", "pageMargins", "headerFooter")
_DYNAMIC_ARRAYS = (
    f'{DECLARATION}<metadata xmlns="{MAIN}" xmlns:xda="http://schemas.microsoft.com/office/spreadsheetml/2017/dynamicarray">'
    '<metadataTypes count="1"><metadataType name="XLDAPR" minSupportedVersion="120000" copy="1" pasteAll="1" '
    'pasteValues="1" merge="1" splitFirst="1" rowColShift="1" clearFormats="1" clearComments="1" assign="1" coerce="1" '
    'cellMeta="1"/></metadataTypes><futureMetadata name="XLDAPR" count="1"><bk><extLst>'
    '<ext uri="{bdbb8cdc-fa1e-496e-a857-3c3f30c029c3}"><xda:dynamicArrayProperties fDynamic="1" fCollapsed="0"/></ext>'
    '</extLst></bk></futureMetadata><cellMetadata count="1"><bk><rc t="1" v="0"/></bk></cellMetadata></metadata>'
)


def graft(book: Workbook, pages: Sequence[Page]) -> None:
    """Adds each page as the last sheet, or in place of the sheet of its name.

    The caller must have checked that any such sheet is ours.
    """
    package = book.package
    with damage_reported():
        replaced = [page.name for page in pages if page.name in book.parts]
        if replaced and _is_read_elsewhere(book, replaced):
            recalculate_on_load(book)
        styles = Styles(package, book.part)
        for page in pages:
            kept = _clear_sheet(book, page.name) if page.name in book.parts else _add_sheet(book, page.name)
            part = book.parts[page.name]
            book.whole_grids.pop(page.name, None)
            package.put(part, sheet_xml(page, styles, _attach(book, part, page), kept))
            _define_names(book, page)
        _drop_calculation_chain(book)
        if any(map(_has_spill, pages)):
            package.put("xl/metadata.xml", _DYNAMIC_ARRAYS, SPREADSHEET_TYPE.format("sheetMetadata"))
            package.link(book.part, "sheetMetadata", "xl/metadata.xml")


def _drop_calculation_chain(book: Workbook) -> None:
    """Removes the list of every formula cell, which may now be wrong. Excel rebuilds it."""
    for link in book.package.links(book.part):
        if link.kind == "calcChain":
            book.package.unlink(book.part, link)


def _has_spill(page: Page) -> bool:
    """Says whether a page has a formula that spills, for which Excel needs the metadata of dynamic arrays."""
    return any(isinstance(cell.value, Formula) and cell.value.spill for cell in page.cells.values())


def _add_sheet(book: Workbook, name: str) -> Kept:
    package, root = book.package, book.package.edit(book.part)
    sheets = ensure(root, "sheets", _ORDER)
    if root.find(f"{{{MAIN}}}bookViews") is None:  # Our sheets' views refer to the workbook's view.
        etree.SubElement(ensure(root, "bookViews", _ORDER), f"{{{MAIN}}}workbookView")
    kept = Kept(is_selected=not len(sheets))
    part = package.free_name("xl/worksheets/sheet{}.xml")
    package.put(part, b"", SPREADSHEET_TYPE.format("worksheet"))
    identifier = max((int(sheet.get("sheetId", 0)) for sheet in sheets), default=0) + 1
    entry = etree.SubElement(sheets, f"{{{MAIN}}}sheet", name=name, sheetId=str(identifier))
    entry.set(f"{{{RELATED}}}id", package.link(book.part, "worksheet", part))
    book.parts[name] = part
    book.names.append(name)
    return kept


def _clear_sheet(book: Workbook, name: str) -> Kept:
    """Takes our charts off the sheet, and returns what must outlive it. Anything else attached is the user's."""
    package, part = book.package, book.parts[name]
    for link in package.links(part):
        if not (link.kind == "printerSettings" or (link.kind == "drawing" and _is_our_drawing(package, link.part))):
            raise InputError([Problem(f"a comment, picture, chart, link or table was added here; {MOVE_IT}", name)])
        package.unlink(part, link)
    return _kept_of(b"".join(package.chunks(part)))


def _kept_of(sheet: bytes) -> Kept:
    """Returns what must be kept from the XML of a sheet that is about to be replaced."""
    without_cells = re.sub(rb"(<(\w+:|)sheetData[\s>]).*(</\2sheetData>)", rb"<\2sheetData/>", sheet, flags=re.S)
    root = etree.fromstring(without_cells, etree.XMLParser(resolve_entities=False))
    # A filter's criteria go, because the new rows are neither filtered nor sorted. A conditional format's extension
    # goes too, because it refers to a part of the sheet that is not kept.
    for dropped in [*root.iterfind("{*}autoFilter/*"), *root.iterfind("{*}conditionalFormatting//{*}extLst")]:
        next(dropped.iterancestors()).remove(dropped)
    xml: dict[str, str] = {}
    for element in root.iter(*(f"{{{MAIN}}}{name}" for name in _KEPT)):
        if local(next(element.iterancestors())) in ("worksheet", "sheetPr"):
            xml[local(element)] = xml.get(local(element), "") + etree.tostring(
                element, encoding="unicode", with_tail=False
            )
    setup = {str(name): str(value) for one in root.iterfind("{*}pageSetup") for name, value in one.attrib.items()}
    return Kept(
        next((one.get("codeName", "") for one in root.iterfind("{*}sheetPr")), ""),
        any(view.get("tabSelected") in ("1", "true") for view in root.iterfind("{*}sheetViews/*")),
        xml,
        # The link to the printer's settings is left out.
        {name: value for name, value in setup.items() if name.isalpha()},
    )


def _is_our_drawing(package: Package, part: str) -> bool:
    """Says whether a drawing holds only charts that have our titles, each once, and so may be erased."""
    drawn = [
        local(child)
        for anchor in package.xml(part)
        for child in anchor
        if local(child) not in ("from", "to", "pos", "ext", "clientData")
    ]
    charts = [package.xml(link.part) for link in package.links(part) if link.kind == "chart"]
    titles = {"".join(text.text or "" for text in chart.iterfind("{*}chart/{*}title//{*}t")) for chart in charts}
    return drawn == ["graphicFrame"] * len(titles) and titles <= {*CHART_TITLES}


def _attach(book: Workbook, part: str, page: Page) -> dict[str, str]:
    """Adds the page's charts and table, and returns their relationship ids."""
    package, links = book.package, {}
    if page.charts:
        drawing, charts = package.free_name("xl/drawings/drawing{}.xml"), []
        for chart in page.charts:
            name = package.free_name("xl/charts/chart{}.xml")
            package.put(
                name, chart_xml(page, chart), "application/vnd.openxmlformats-officedocument.drawingml.chart+xml"
            )
            charts.append(package.link(drawing, "chart", name))
        package.put(
            drawing, drawing_xml(page.charts, charts), "application/vnd.openxmlformats-officedocument.drawing+xml"
        )
        links["drawing"] = package.link(part, "drawing", drawing)
    if page.table:
        name = package.free_name("xl/tables/table{}.xml")
        package.put(name, table_xml(page, *_with_free_name_and_id(book, page.table)), SPREADSHEET_TYPE.format("table"))
        links["table"] = package.link(part, "table", name)
    return links


def _with_free_name_and_id(book: Workbook, table: ListTable) -> tuple[ListTable, int]:
    """Returns the table with a name, and an id, that nothing else in the workbook uses."""
    links = [link for part in book.parts.values() for link in book.package.links(part)]
    others = [book.package.xml(link.part) for link in links if link.kind == "table"]
    names = [*others, *book.root.iter(f"{{{MAIN}}}definedName")]
    name = free_table_name(table.name, (one.get(key, "") for one in names for key in ("name", "displayName")))
    return table._replace(name=name), max((int(other.get("id", 0)) for other in others), default=0) + 1


def _define_names(book: Workbook, page: Page) -> None:
    for name, area in page.names.items():
        names = ensure(book.package.edit(book.part), "definedNames", _ORDER)
        entry = next(
            (e for e in names if e.get("name", "").casefold() == name.casefold() and e.get("localSheetId") is None),
            None,
        )
        if entry is None:
            entry = etree.SubElement(names, f"{{{MAIN}}}definedName", name=name)
        entry.text = area.on(page.name)


def _is_read_elsewhere(book: Workbook, ours: Sequence[str]) -> bool:
    """Says whether a formula of the user's may read our sheets. If the sheets are too large to search, we assume so."""
    # A formula can reach our sheets through one of our defined names, through INDIRECT, or by a sheet's name.
    marks = [
        b"charlie_",
        b"indirect(",
        *(name.lower().encode() + end for name in ours for end in (b"!", b"'!", b"&apos;!", b":")),
    ]
    names = [
        e.text or ""
        for e in book.root.iter(f"{{{MAIN}}}definedName")
        if not e.get("name", "").startswith(("Charlie_", "_xlnm"))
    ]
    theirs = [part for name, part in book.parts.items() if name not in ours]
    if sum(map(book.package.size, theirs)) > MAX_PARSED_WHOLE // 4:
        return True
    texts = ["".join(names).encode(), *map(book.package.read, theirs)]
    return any(mark in text for text in map(bytes.lower, texts) for mark in marks)


def recalculate_on_load(book: Workbook) -> None:
    """Has Excel calculate the workbook when it opens, since saved results may rest on cells that we changed."""
    calc = ensure(book.package.edit(book.part), "calcPr", _ORDER)
    if calc.get("calcId") == PLACEHOLDER_CALC_ID and not book.values.zeros_are_placeholders:
        calc.set("calcId", "124518")  # Otherwise the next run would take the file's real zeros for placeholders.
    calc.set("fullCalcOnLoad", "1")
