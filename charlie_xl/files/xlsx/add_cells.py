"""This module types on a sheet of the user's, inside the file. The sheet's XML is added to, never written afresh."""

import copy
import re
from bisect import bisect
from collections.abc import Iterable, Iterator, Sequence
from datetime import date

from lxml import etree
from openpyxl.utils.cell import range_boundaries

from ...reading.grid import LAST_COLUMN, LAST_ROW, Area, column_runs
from ...report.addition import (
    Addition,
    ExcelTable,
    InUse,
    Position,
    cell_area,
    check_may_add,
    check_room,
    filled_cells,
    fitting,
    grown,
    is_within,
)
from .cell_values import by_column
from .graft import graft, recalculate_on_load
from .package import DECLARATION, MAIN, Element, damage_reported, ensure, local
from .sheet_xml import encoded
from .stream import Stretch, stretches
from .styles import Styles
from .workbook import Workbook

_ORDER = [
    "sheetPr", "dimension", "sheetViews", "sheetFormatPr", "cols", "sheetData", "sheetCalcPr", "sheetProtection",
    "protectedRanges", "scenarios", "autoFilter", "sortState", "dataConsolidate", "customSheetViews", "mergeCells",
    "phoneticPr", "conditionalFormatting", "dataValidations",
]  # fmt: skip
_ON_A_NEW_SHEET = {"sheetPr", "dimension", "sheetViews", "sheetFormatPr", "sheetData", "pageMargins"}
_STAND_IN = re.compile(rb'<(?:\w+:)?row r="\d+" setAside="(\d+)"/>')
_YES = ("1", "true")
_KEEP_SPACES = {"{http://www.w3.org/XML/1998/namespace}space": "preserve"}


def add_cells(book: Workbook, addition: Addition) -> None:
    """Raises an InputError, with the workbook as it was, if the cells cannot be added without loss."""
    with damage_reported():
        if addition.sheet not in book.parts:
            is_protected = any(one.get("lockStructure") in _YES for one in book.root.iterfind("{*}workbookProtection"))
            check_may_add(addition.sheet, [*book.names, *book.other_sheets], is_protected)
        if addition.page and (addition.sheet not in book.parts or _was_never_used(book, addition.sheet)):
            graft(book, [addition.page])
        else:
            _type_on(book, addition)
        book.values.forget_styles()
        recalculate_on_load(book)  # The red line, and any formula of the user's, may read these cells.


def _was_never_used(book: Workbook, name: str) -> bool:
    sheet = book.package.xml(book.parts[name])
    is_bare = {local(child) for child in sheet} <= _ON_A_NEW_SHEET and sheet.find("{*}sheetData/*") is None
    return is_bare and not book.package.links(book.parts[name])


def _type_on(book: Workbook, addition: Addition) -> None:
    package, part = book.package, book.parts[addition.sheet]
    tables = {link.part: _table_of(package.xml(link.part)) for link in package.links(part) if link.kind == "table"}
    sheet, set_aside = _parsed_near(book, part, addition.rows | {table.area.bottom for table in tables.values()})
    in_use = _in_use(book, addition, sheet, list(tables.values()))
    check_room(addition, in_use)

    book.whole_grids.pop(addition.sheet, None)
    for table_part, table in tables.items():
        if (area := grown(table, addition, in_use)) != table.area:
            _resize(package.edit(table_part), area)
            _carry_formats_down(sheet, table.area, area.bottom)
    _set_values(book, sheet, addition)
    _add_drop_downs(sheet, addition.drop_downs, fitting(addition.choices))
    for dimension in sheet.iterfind("{*}dimension"):
        dimension.set("ref", _around([*_areas(dimension.get("ref")), *map(cell_area, _positions(sheet))]).address())
    xml = DECLARATION.encode() + etree.tostring(sheet, encoding="utf-8")
    package.put(part, _STAND_IN.sub(lambda match: set_aside[int(match[1])], xml))


def _parsed_near(book: Workbook, part: str, rows: set[int]) -> tuple[Element, list[bytes]]:
    """Returns the sheet's tree, with one empty row standing in for each stretch that has none of `rows`.

    Those stretches are returned as bytes, and go back unparsed, so a long journal costs little more than a short one.
    """
    pieces, set_aside = list[bytes](), list[bytes]()
    for stretch in stretches(book.package, part, b"row"):
        numbers = _row_numbers(stretch)
        if numbers and not any(min(numbers) <= row <= max(numbers) for row in rows):
            pieces.append(b'<%brow r="%d" setAside="%d"/>' % (stretch.prefix, numbers[-1], len(set_aside)))
            set_aside.append(stretch.xml)
        else:
            pieces.append(stretch.xml)
    return etree.fromstring(b"".join(pieces), etree.XMLParser(resolve_entities=False)), set_aside


def _row_numbers(stretch: Stretch) -> list[int]:
    """Returns a stretch's row numbers if it can be set aside: it is whole, numbered rows with no array formula."""
    if not (stretch.is_whole and stretch.is_utf8) or b"array" in stretch.xml or b"dataTable" in stretch.xml:
        return []
    numbers = re.findall(stretch.opening + rb' r="(\d+)"', stretch.xml)
    return list(map(int, numbers)) if len(numbers) == stretch.xml.count(stretch.opening) else []


def _areas(references: str | None) -> list[Area]:
    """Returns the areas of addresses such as "B2:C3 E:E"."""
    bounds = map(range_boundaries, (references or "").split())
    return [Area(top or 1, left or 1, bottom or LAST_ROW, right or LAST_COLUMN) for left, top, right, bottom in bounds]


def _around(areas: Sequence[Area]) -> Area:
    tops, lefts, bottoms, rights = zip(*areas, strict=True)
    return Area(min(tops), min(lefts), max(bottoms), max(rights))


def _table_of(table: Element) -> ExcelTable:
    return ExcelTable(_areas(table.get("ref"))[0], table.get("totalsRowCount", "0") != "0")


def _in_use(book: Workbook, addition: Addition, sheet: Element, tables: Sequence[ExcelTable]) -> InUse:
    rows = addition.rows
    cells = (((number, at), cell) for number, row in _rows(sheet) if number in rows for at, cell in by_column(row))
    formulas = {position: "=" for position, cell in cells if cell.find("{*}f") is not None}
    arrays = [formula for formula in sheet.iter(f"{{{MAIN}}}f") if formula.get("t") in ("array", "dataTable")]
    spanned = [area for one in (*sheet.iterfind("{*}mergeCells/*"), *arrays) for area in _areas(one.get("ref"))]
    is_protected = any(lock.get("sheet") in _YES for lock in sheet.iterfind("{*}sheetProtection"))
    return InUse(filled_cells(addition, book.grid(addition.sheet), formulas), spanned, tables, is_protected)


def _resize(table: Element, area: Area) -> None:
    for element in (table, *table.iterfind("{*}autoFilter")):
        element.set("ref", area.address())
    table.attrib.pop("insertRow", "")  # It marks a table that has no lines yet.


def _carry_formats_down(sheet: Element, table: Area, bottom: int) -> None:
    """Gives new rows the formats of a table's last row, as Excel does. A cell with a format of its own keeps it."""
    last = next((row for number, row in _rows(sheet) if number == table.bottom), None)
    if last is None or table.bottom == table.top:
        return
    styles = {at: cell.get("s") for at, cell in by_column(last) if table.left <= at <= table.right}
    for row in _rows_at(sheet, range(table.bottom + 1, bottom + 1)):
        for column, style in styles.items():
            if style:
                cell = _cell_in(sheet, row, column)
                cell.set("s", cell.get("s") or style)


def _rows(sheet: Element) -> Iterator[tuple[int, Element]]:
    number = 0
    for row in sheet.iterfind("{*}sheetData/{*}row"):
        number = int(row.get("r") or number + 1)
        yield number, row


def _positions(sheet: Element) -> Iterator[Position]:
    return ((number, column) for number, row in _rows(sheet) for column, _ in by_column(row))


def _numbered(parent: Element, children: Iterable[tuple[int, Element]], wanted: int, new: Element) -> Element:
    """Returns the child with the number `wanted`, or else inserts `new` in its place and returns that.

    A child with no number of its own follows straight on from the one before, so a gap's filling never moves it.
    """
    index = 0
    for number, child in children:
        if number == wanted:
            return child
        if number < wanted:
            index = parent.index(child) + 1
    parent.insert(index, new)
    return new


def _rows_at(sheet: Element, numbers: Iterable[int]) -> Iterator[tuple[int, Element]]:
    """Yields the rows with these numbers, and makes any that is absent. The sheet is gone through only once."""
    data, present = ensure(sheet, "sheetData", _ORDER), dict(_rows(sheet))
    order = sorted(present)
    for number in numbers:
        if number not in present:
            present[number] = row = etree.Element(f"{{{MAIN}}}row", r=str(number))
            order.insert(at := bisect(order, number), number)
            if at:
                present[order[at - 1]].addnext(row)
            else:
                data.insert(0, row)
        yield number, present[number]


def _cell_in(sheet: Element, numbered_row: tuple[int, Element], column: int) -> Element:
    """Returns a row's cell. One that is absent is made, with the format that Excel showed there."""
    number, row = numbered_row
    row.attrib.pop("spans", "")  # an optional hint of the columns in use
    cell = etree.Element(f"{{{MAIN}}}c", r=cell_area((number, column)).address())
    if style := row.get("s") if row.get("customFormat") in _YES else _style_of_column(sheet, column):
        cell.set("s", style)
    return _numbered(row, by_column(row), column, cell)


def _style_of_column(sheet: Element, column: int) -> str | None:
    runs = sheet.iterfind("{*}cols/{*}col")
    return next((run.get("style") for run in runs if int(run.get("min", 0)) <= column <= int(run.get("max", 0))), None)


def _set_values(book: Workbook, sheet: Element, addition: Addition) -> None:
    """A cell keeps the look that the sheet gives it, unless that shows a date as a number, or a number as a date."""
    rows = dict(_rows_at(sheet, sorted(addition.rows)))
    styles = Styles(book.package, book.part) if addition.styles else None
    for (number, column), value in addition.cells.items():
        cell = _cell_in(sheet, (number, rows[number]), column)
        is_misshown = not isinstance(value, str | None) and book.values.shows_date(cell.get("s")) != isinstance(
            value, date
        )
        if styles and (cell.get("s", "0") == "0" or is_misshown):
            cell.set("s", str(styles.index(addition.styles[column])))
        _set_value(cell, float((value - book.values.day_zero).days) if isinstance(value, date) else value)


def _set_value(cell: Element, value: str | float | None) -> None:
    """An inline string is text whatever it looks like, and changes no shared part."""
    for old in [child for child in cell if local(child) in ("v", "is")]:
        cell.remove(old)
    etree.strip_attributes(cell, "t", "vm")
    if isinstance(value, str):
        cell.set("t", "inlineStr")
        cell.insert(0, inline := etree.Element(f"{{{MAIN}}}is"))
        etree.SubElement(inline, f"{{{MAIN}}}t", _KEEP_SPACES).text = encoded(value)
    elif value is not None:
        cell.insert(0, number := etree.Element(f"{{{MAIN}}}v"))
        number.text = repr(float(value))


def _add_drop_downs(sheet: Element, positions: Sequence[Position], choices: Sequence[str]) -> None:
    """A cell may have only one validation. So a rule stays as it is, and a mere prompt gains the list."""
    validations = list(sheet.iterfind("{*}dataValidations/{*}dataValidation"))
    prompts = [one for one in validations if one.get("type", "none") == "none"]
    ruled = [one.get("sqref") for one in validations if one not in prompts]
    ruled += [one.text for one in sheet.iterfind("{*}extLst//{*}dataValidation/{*}sqref")]
    taken = [area for references in ruled for area in _areas(references)]
    left = [position for position in positions if not is_within(position, taken)]
    if not left:
        return
    holder = ensure(sheet, "dataValidations", _ORDER)
    for prompt in prompts:
        if inside := [position for position in left if is_within(position, _areas(prompt.get("sqref")))]:
            holder.append(_as_list(copy.deepcopy(prompt), inside, choices))
            _cut_out(prompt, inside)
            left = [position for position in left if position not in inside]
    if left:
        holder.append(_as_list(etree.Element(f"{{{MAIN}}}dataValidation"), left, choices))
    holder.set("count", str(len(holder.findall("{*}dataValidation"))))


def _as_list(validation: Element, positions: Sequence[Position], choices: Sequence[str]) -> Element:
    """Makes a validation a drop-down of `choices`. It has no error message, so any other text is allowed too."""
    for name in [name for name in validation.attrib if name not in ("showInputMessage", "promptTitle", "prompt")]:
        del validation.attrib[name]
    validation.attrib.update({"type": "list", "allowBlank": "1", "sqref": _references(column_runs(positions))})
    del validation[:]
    etree.SubElement(validation, f"{{{MAIN}}}formula1").text = encoded(f'"{",".join(choices)}"')
    return validation


def _cut_out(validation: Element, positions: Sequence[Position]) -> None:
    areas = _areas(validation.get("sqref"))
    for hole in column_runs(positions):
        areas = [rest for area in areas for rest in area.without(hole)]
    if areas:
        validation.set("sqref", _references(areas))
    else:
        next(validation.iterancestors()).remove(validation)


def _references(areas: Iterable[Area]) -> str:
    return " ".join(area.address() for area in areas)
