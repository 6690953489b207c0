"""This module writes a page as worksheet XML.

Text is inline, so a name such as =cmd() stays text and no shared part changes.
"""

import re
from collections.abc import Mapping
from itertools import groupby
from typing import NamedTuple

from ...reading.grid import Area, column_letter
from ...report.page import ACCENT, LINE_HEIGHT, Formula, ListTable, Page, Styled, Validation
from .package import DECLARATION, MAIN, RELATED
from .styles import Styles

_UNWRITABLE = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_LONGEST_TEXT = 32_767
_POINTS_IN_A_LETTER = 5.6
_MARGINS = '<pageMargins left="0.5" right="0.5" top="0.5" bottom="0.5" header="0.3" footer="0.3"/>'
_FIT_TO_PAGE = '<pageSetUpPr fitToPage="1"/>'


def encoded(text: str) -> str:
    """Returns the text with Excel's own codes for the characters that XML cannot hold."""
    return _UNWRITABLE.sub(lambda match: f"_x{ord(match[0]):04X}_", text[: _LONGEST_TEXT // 2])


def escaped(text: str) -> str:
    return encoded(text).replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;").replace('"', "&quot;")


class Kept(NamedTuple):
    """These outlive a sheet that is replaced: Excel's ties to it, and the user's filter, colours and print set-up."""

    code_name: str = ""  # VBA refers to a sheet by this name.
    is_selected: bool = False
    xml: Mapping[str, str] = {}  # These are whole elements, by their name.
    page_setup: Mapping[str, str] = {}  # These are the attributes of the pageSetup element.


def sheet_xml(page: Page, styles: Styles, links: dict[str, str], kept: Kept) -> str:
    """Returns the worksheet's XML, with its elements in the order that the schema requires.

    `links` has the relationship ids of its drawing and table. `kept` survives from the sheet that it replaces.
    """
    parts = [
        f'{DECLARATION}<worksheet xmlns="{MAIN}" xmlns:r="{RELATED}">',
        _properties_and_view(page, kept),
        _columns(page),
        _sheet_data(page, styles),
        kept.xml.get("autoFilter", ""),
        _list("mergeCells", [f'<mergeCell ref="{area.address()}"/>' for area in page.merges]),
        _alarms(page, styles),
        kept.xml.get("conditionalFormatting", ""),
        _list("dataValidations", [_validation(validation) for validation in page.validations]),
        kept.xml.get("printOptions", ""),
        kept.xml.get("pageMargins", _MARGINS),
        _page_setup(page, kept),
        kept.xml.get("headerFooter", ""),
    ]
    if page.second_page:
        parts.append(
            f'<rowBreaks count="1" manualBreakCount="1"><brk id="{page.second_page - 1}" max="16383" '
            'man="1"/></rowBreaks>'
        )
    if "drawing" in links:
        parts.append(f'<drawing r:id="{links["drawing"]}"/>')
    if "table" in links:
        parts.append(_list("tableParts", [f'<tablePart r:id="{links["table"]}"/>']))
    return "".join(parts) + "</worksheet>"


def _last_cell(page: Page) -> tuple[int, int]:
    return max(row for row, _ in page.cells), max(column for _, column in page.cells)


def _properties_and_view(page: Page, kept: Kept) -> str:
    code_name = f' codeName="{escaped(kept.code_name)}"' if kept.code_name else ""
    tab = f'<tabColor rgb="FF{"F2C94C" if page.table else ACCENT}"/>'
    pane = ""
    if page.table:
        top = page.table.area.top
        pane = f'<pane ySplit="{top}" topLeftCell="A{top + 1}" activePane="bottomLeft" state="frozen"/>'
    selected = ' tabSelected="1"' if kept.is_selected else ""
    return (
        f"<sheetPr{code_name}>{tab}{kept.xml.get('pageSetUpPr', _FIT_TO_PAGE)}</sheetPr>"
        f'<dimension ref="{Area(1, 1, *_last_cell(page)).address()}"/>'
        f'<sheetViews><sheetView showGridLines="0"{selected} workbookViewId="0">{pane}</sheetView></sheetViews>'
        f'<sheetFormatPr defaultRowHeight="{LINE_HEIGHT}"/>'
    )


def _columns(page: Page) -> str:
    columns = [
        f'<col min="{n}" max="{n}" width="{width + 0.7109375}" customWidth="1"/>'
        for n, width in enumerate(page.widths, 1)
    ]
    if page.hidden_column:
        _, right = _last_cell(page)
        columns.append(f'<col min="{page.hidden_column}" max="{right}" width="9" hidden="1" customWidth="1"/>')
    return f"<cols>{''.join(columns)}</cols>"


def _sheet_data(page: Page, styles: Styles) -> str:
    parts = []
    for row, in_row in groupby(sorted(page.cells), key=lambda place: place[0]):
        height = f' ht="{page.heights[row]}" customHeight="1"' if row in page.heights else ""
        parts += [f'<row r="{row}"{height}>', *(_cell(*place, page.cells[place], styles) for place in in_row), "</row>"]
    return f"<sheetData>{''.join(parts)}</sheetData>"


def _alarms(page: Page, styles: Styles) -> str:
    return "".join(
        f'<conditionalFormatting sqref="{area.address()}"><cfRule type="expression" dxfId="{styles.alarm()}" '
        f'priority="{priority}"><formula>{escaped(formula)}</formula></cfRule></conditionalFormatting>'
        for priority, (area, formula) in enumerate(page.alarms, 1)
    )


def _page_setup(page: Page, kept: Kept) -> str:
    """Prints the sheet one page wide, and also one page tall if a second would hold only a few rows."""
    is_wide = bool(page.table) or sum(page.widths) > 155
    setup = {"orientation": "landscape" if is_wide else "portrait", **kept.page_setup}
    if setup.get("fitToHeight", "1") in ("0", "1"):
        setup["fitToHeight"] = "1" if _nearly_fits_one_page(page, setup["orientation"]) else "0"
    return "<pageSetup" + "".join(f' {name}="{escaped(value)}"' for name, value in setup.items()) + "/>"


def _nearly_fits_one_page(page: Page, orientation: str) -> bool:
    rows = max(row for row, column in page.cells if column <= len(page.widths))
    height = sum(page.heights.get(row, LINE_HEIGHT) for row in range(1, rows + 1))
    paper = _POINTS_IN_A_LETTER * sum(page.widths) * (0.7 if orientation == "landscape" else 1.33)
    return height < 1.3 * paper and not (page.table or page.second_page)


def _list(tag: str, items: list[str]) -> str:
    return f'<{tag} count="{len(items)}">{"".join(items)}</{tag}>' if items else ""


def _cell(row: int, column: int, cell: Styled, styles: Styles) -> str:
    start, value = f'<c r="{column_letter(column)}{row}" s="{styles.index(cell.style)}"', cell.value
    if value is None:
        return f"{start}/>"
    if isinstance(value, str):
        return f'{start} t="inlineStr"><is><t xml:space="preserve">{escaped(value)}</t></is></c>'
    if not isinstance(value, Formula):
        return f"{start}><v>{float(value)!r}</v></c>"
    array = ""
    if value.spill:
        start += ' cm="1"'
        array = f' t="array" ref="{Area(row, column, row + value.spill[0] - 1, column + value.spill[1] - 1).address()}"'
    formula = f"<f{array}>{escaped(value.text)}</f>" if value.text else ""
    if isinstance(value.cached, str):
        return f'{start} t="str">{formula}<v>{escaped(value.cached)}</v></c>'
    return f"{start}>{formula}<v>{float(value.cached or 0)!r}</v></c>"


def _validation(validation: Validation) -> str:
    attributes = (f' type="{validation.kind}"' if validation.kind != "none" else "") + ' allowBlank="1"'
    if validation.prompt:
        attributes += f' showInputMessage="1" prompt="{escaped(validation.prompt)}"'
    if validation.error:
        attributes += f' errorStyle="warning" showErrorMessage="1" error="{escaped(validation.error)}"'
    formulas = "".join(f"<formula{n}>{escaped(limit)}</formula{n}>" for n, limit in enumerate(validation.limits, 1))
    return f'<dataValidation{attributes} sqref="{validation.area.address()}">{formulas}</dataValidation>'


def table_xml(page: Page, table: ListTable, identifier: int) -> str:
    area, columns = table.area, []
    for number, column in enumerate(range(area.left, area.right + 1), 1):
        first = page.cells[area.top + 1, column].value
        formula = (
            f"<calculatedColumnFormula>{escaped(first.text)}</calculatedColumnFormula>"
            if isinstance(first, Formula)
            else ""
        )
        columns.append(
            f'<tableColumn id="{number}" name="{page.cells[area.top, column].value}">{formula}</tableColumn>'
        )
    return (
        f'{DECLARATION}<table xmlns="{MAIN}" id="{identifier}" name="{table.name}" displayName="{table.name}" '
        f'ref="{area.address()}" totalsRowShown="0">'
        f'{_list("tableColumns", columns)}<tableStyleInfo showRowStripes="0"/></table>'
    )
