"""This module reads cell values from an .xlsx or .xlsm.

The sheets are streamed here, with openpyxl's help for formats and references, rather than loaded by it.
That tells an uncalculated formula from a blank in one pass, ignores wrong dimensions and odd styles, and
never touches an unrelated sheet, or the strings that only such a sheet uses.
"""

import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from datetime import date, timedelta
from functools import cached_property, partial

from lxml import etree
from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format
from openpyxl.utils.cell import column_index_from_string, range_boundaries

from ...errors import InputError
from ...reading.cells.formats import shown_by
from ...reading.cells.stocks import Stock
from ...reading.grid import (
    DATE,
    UNCALCULATED,
    Cell,
    Date,
    Grid,
    Rows,
    check_grid_size,
    column_letter,
    error_cell,
    points_at,
)
from ..first_rows import FirstRows
from .package import MAIN, MAX_PARSED_WHOLE, RELATED, SAVE_AS, Element, Package, damage_reported, local
from .rich_values import stocks_in
from .stream import Parser, count_beside, filled_at_least, plain_rows, stretches

_ROW, _CELL, _MERGE, _VALUE, _FORMULA, _INLINE, _TEXT, _ITEM = (
    f"{{{MAIN}}}{n}" for n in ("row", "c", "mergeCell", "v", "f", "is", "t", "si")
)
_ESCAPED = re.compile(r"_x([0-9A-Fa-f]{4})_")
_WORTH_COUNTING = 16 * 2**20  # A sheet with fewer bytes of XML is quick to read, so its size is checked as it is read.
_A_ROW = ("",) * 6 + ("1",)  # The start of a row is matched as this.
_Row = tuple[int, dict[int, Cell]]
_Shared = list[tuple[dict[int, Cell], int, int]]  # Each entry has a row's cells, a column, and the index of its string.
PLACEHOLDER_CALC_ID = "124519"  # With fullCalcOnLoad, this id marks a program that stores 0 as every formula's value.


class Workbook:
    """A saved workbook, as a source of grids."""

    def __init__(self, package: Package) -> None:
        self.package = package
        with damage_reported():
            self.part = package.linked("", "officeDocument") or ""
            if not self.part.endswith(".xml") or self.root.tag != f"{{{MAIN}}}workbook":
                raise InputError(f"this is {self._other_format()}, which cannot be read; {SAVE_AS}")
            links = {link.id: link for link in package.links(self.part)}
            self.parts: dict[str, str] = {}
            self.other_sheets: list[str] = []  # These are chart sheets and the like.
            self._hidden: set[str] = set()
            for sheet in self.root.iterfind(f"{{{MAIN}}}sheets/{{{MAIN}}}sheet"):
                link, name = links.get(sheet.get(f"{{{RELATED}}}id", "")), unescaped(sheet.get("name", ""))
                if link and link.kind == "worksheet":
                    self.parts[name] = link.part
                    self._hidden |= {name} if sheet.get("state", "visible") != "visible" else set()
                else:
                    self.other_sheets.append(name)
        self.names = list(self.parts)
        self.whole_grids: dict[str, Grid] = {}  # Whoever rewrites a sheet must drop it from this cache.

    @property
    def root(self) -> Element:
        return self.package.xml(self.part)

    def _other_format(self) -> str:
        if self.part.endswith(".bin"):
            return "a binary workbook (.xlsb)"
        if self.part and "purl.oclc.org" in str(self.root.tag):
            return "a Strict Open XML workbook"
        return "an OpenDocument file (.ods)" if "content.xml" in self.package else "some other kind of file"

    @cached_property
    def _formats(self) -> dict[str | None, type[float] | None]:
        """Maps each style to the kind of number that it shows, or to None for a date."""
        part = self.package.linked(self.part, "styles")
        try:
            styles = self.package.xml(part) if part else etree.Element("none")
        except etree.XMLSyntaxError:
            return {}
        codes = {str(key): code for key, code in BUILTIN_FORMATS.items()}
        codes |= {e.get("numFmtId", ""): e.get("formatCode", "") for e in styles.iterfind(f"{{{MAIN}}}numFmts/*")}
        kinds = {key: None if is_date_format(code) else shown_by(code) for key, code in codes.items()}
        in_use = styles.iterfind(f"{{{MAIN}}}cellXfs/*")
        return {str(index): kinds.get(xf.get("numFmtId", "0"), float) for index, xf in enumerate(in_use)}

    def shows_date(self, style: str | None) -> bool:
        return self._formats.get(style, float) is None

    def forget_styles(self) -> None:
        """Whoever adds styles calls this, so that cells which use them are read rightly."""
        vars(self).pop("_formats", None)

    @cached_property
    def day_zero(self) -> date:
        """Returns the day that the workbook counts its dates from."""
        settings = self.root.find(f"{{{MAIN}}}workbookPr")
        is_1904 = settings is not None and settings.get("date1904") in ("1", "true")
        return date(1904, 1, 1) if is_1904 else date(1899, 12, 30)

    @cached_property
    def _stocks(self) -> dict[str, Stock]:
        return stocks_in(self.package, self.part)

    @cached_property
    def zeros_are_placeholders(self) -> bool:
        calc = self.root.find(f"{{{MAIN}}}calcPr")
        return (
            calc is not None
            and calc.get("calcId") == PLACEHOLDER_CALC_ID
            and calc.get("fullCalcOnLoad") in ("1", "true")
        )

    def grid(self, name: str, first: int | None = None) -> Grid:
        if name not in self.whole_grids:
            grid = self._grid(name, first)
            if isinstance(grid, FirstRows):
                grid.count_in_sheet = partial(self._count_beside, name)
                return grid
            self.whole_grids[name] = grid
        return self.whole_grids[name]

    def formulas(self, name: str) -> dict[tuple[int, int], str]:
        """Returns a sheet's formulas by row and column. One that shares another cell's text is a bare equals sign."""
        found, number, parser = {}, 0, Parser(_ROW)
        with damage_reported():
            for stretch in stretches(self.package, self.parts[name], b"row"):
                if stretch.is_whole and not stretch.has(b"f"):
                    number += stretch.records
                    continue
                for row in parser.elements(stretch):
                    number = int(row.get("r") or number + 1)
                    for column, cell in by_column(row):
                        if (text := cell.findtext(_FORMULA)) is not None:
                            found[number, column] = f"={text}"
            parser.close()
        return found

    def refers_to(self, name: str) -> bool:
        """Says whether a formula elsewhere may point at this sheet. If there is too much to search, we assume so."""
        parts = [part for other, part in self.parts.items() if other != name]
        if sum(map(self.package.size, parts)) > MAX_PARSED_WHOLE:
            return True
        names = self.root.iter(f"{{{MAIN}}}definedName")
        texts = [one.text or "" for one in names if not one.get("name", "").startswith(("Charlie_", "_xlnm"))]
        with damage_reported():
            texts += [self.package.read(part).decode(errors="replace") for part in parts]
        return any(points_at(name, text) for text in texts)

    def _grid(self, name: str, first: int | None) -> Grid:
        rows: Rows = {}
        merges: list[tuple[int, int, int]] = []
        shared: _Shared = []
        count = 0
        with damage_reported():
            if not first:
                self._refuse_if_surely_too_large(name)
            for number, cells in self._rows(self.parts[name], shared, merges):
                if cells:
                    rows[number] = cells
                    count += len(cells)
                check_grid_size(name, len(rows), count)
                if first and len(rows) >= first:
                    break
            self._fill_in_strings(shared)
        filled = {number: rows[number] for number in sorted(rows) if rows[number]}
        grid = (FirstRows if first and len(rows) >= first else Grid)(name, filled, merges)
        grid.is_hidden = name in self._hidden
        return grid

    def _count_beside(self, name: str, column: int, other: int, past_row: int) -> Counter[Cell]:
        """Counts in the sheet's bytes, and then reads each distinct cell once, as if it had a row of its own."""
        shared: _Shared = []
        with damage_reported():
            sheet = stretches(self.package, self.parts[name], b"row")
            found = count_beside(sheet, column_letter(column), column_letter(other), past_row)
            rows = self._plain_rows([match for cell in found for match in (_A_ROW, cell)], shared)
            self._fill_in_strings(shared)
        counts = Counter[Cell]()
        for (_, cells), count in zip(rows, found.values(), strict=True):
            counts[cells.get(1)] += count
        del counts[None]
        return counts

    def _fill_in_strings(self, shared: _Shared) -> None:
        strings = self._strings({index for _, _, index in shared})
        for cells, column, index in shared:
            cells[column] = strings[index]
            if not strings[index]:
                del cells[column]

    def _refuse_if_surely_too_large(self, name: str) -> None:
        """Judges the size from the bytes alone, so that the user does not wait for a reading that must fail."""
        if self.package.size(self.parts[name]) > _WORTH_COUNTING:
            for rows, cells in filled_at_least(stretches(self.package, self.parts[name], b"row")):
                check_grid_size(name, rows, cells)

    def _rows(self, part: str, shared: _Shared, merges: list[tuple[int, int, int]]) -> Iterator[_Row]:
        """Yields each row.

        Shared strings are noted in `shared`, to be filled in later, and merged cells in `merges`.
        """
        parser, number = Parser(_ROW, _MERGE), 0
        for stretch in stretches(self.package, part, b"row"):
            if stretch.is_whole and not stretch.has(rb"(?:v|is|f|mergeCell)"):
                number += stretch.records
            elif matches := plain_rows(stretch):
                yield from (rows := self._plain_rows(matches, shared))
                number = rows[-1][0]
            else:
                for element in parser.elements(stretch):
                    if element.tag == _MERGE:
                        left, top, _, bottom = range_boundaries(element.get("ref", "A1"))
                        merges.append((left or 1, top or 1, bottom or 1))
                    else:
                        number = int(element.get("r") or number + 1)
                        yield number, self._cells(element, shared)
        parser.close()

    def _plain_rows(self, matches: list[tuple[str, ...]], shared: _Shared) -> list[_Row]:
        """Reads matched cells just as `_cells` would read them.

        Most cells of a long list pass through this loop, so it is kept flat, with the commonest kinds of cell first.
        """
        rows: list[_Row] = []
        cells: dict[int, Cell] = {}
        plain = {style for style, shown in self._formats.items() if shown is float} | {""}
        for letters, style, kind, formula, text, inline, number in matches:
            if text and style in plain and kind in ("", "n") and not formula:
                try:
                    cells[column_index_from_string(letters)] = float(text)
                except ValueError:
                    cells[column_index_from_string(letters)] = text
            elif number:
                rows.append((int(number), cells := {}))
            elif inline:
                cells[column_index_from_string(letters)] = unescaped(inline.replace("&amp;", "&"))
            elif kind == "s" and text:
                cells[column := column_index_from_string(letters)] = None
                shared.append((cells, column, int(text)))
            elif formula and text == "0" and self.zeros_are_placeholders:
                cells[column_index_from_string(letters)] = UNCALCULATED
            elif text:
                cells[column_index_from_string(letters)] = self._value(kind, text, style)
        return rows

    def _cells(self, row: Element, shared: _Shared) -> dict[int, Cell]:
        """Returns one row's filled cells."""
        cells: dict[int, Cell] = {}
        for column, cell in by_column(row):
            if not len(cell):
                continue
            kind, text, has_formula = _contents(cell)
            if not text:
                if has_formula and not _holds_empty_text(cell, kind):
                    cells[column] = UNCALCULATED
            elif kind == "s":
                cells[column] = None
                shared.append((cells, column, int(text)))
            elif kind == "e" and (stock := self._stock_in(cell)):
                cells[column] = stock
            elif has_formula and text == "0" and self.zeros_are_placeholders:
                cells[column] = UNCALCULATED
            else:
                cells[column] = self._value(kind, text, cell.get("s"))
        return cells

    def _stock_in(self, cell: Element) -> Stock | None:
        """Returns the company behind a Stocks cell, which Excel saves as an error with a link to rich data."""
        link = cell.get("vm")
        return self._stocks.get(link) if link else None

    def _value(self, kind: str | None, text: str, style: str | None) -> Cell:
        if kind in ("str", "inlineStr"):
            return unescaped(text)
        if kind == "b":
            return text.strip().lower() in ("1", "true")
        if kind == "e":
            return error_cell(text)
        shown = self._formats.get(style, float)
        if kind == "d" or shown is None:
            return self._date(text)
        try:
            return shown(text)
        except ValueError:
            return text

    def _date(self, text: str) -> Date:
        with suppress(ValueError, OverflowError):
            if "-" in text[4:5]:
                return Date(day=date.fromisoformat(text[:10]))
            return Date(day=self.day_zero + timedelta(int(float(text))), serial=float(text))
        return DATE

    def _strings(self, wanted: set[int]) -> dict[int, str]:
        """Returns the `wanted` shared strings. A stretch that holds none of them is never parsed."""
        found: dict[int, str] = {}
        part, parser, index = self.package.linked(self.part, "sharedStrings") or "", Parser(_ITEM), 0
        if not wanted:
            return found
        for stretch in stretches(self.package, part, b"si"):
            if stretch.is_whole and wanted.isdisjoint(range(index, index + stretch.records)):
                index += stretch.records
                continue
            for item in parser.elements(stretch):
                if index in wanted:
                    found[index] = unescaped(_rich_text(item))
                if len(found) == len(wanted):
                    return found
                index += 1
        return found


def by_column(row: Element) -> Iterator[tuple[int, Element]]:
    column = 0
    for cell in row.iterchildren(_CELL):
        reference = cell.get("r")
        column = column_index_from_string(reference.rstrip("0123456789")) if reference else column + 1
        yield column, cell


def _contents(cell: Element) -> tuple[str | None, str | None, bool]:
    """Returns a cell's type, its stored text, and whether it has a formula."""
    kind, text, has_formula = cell.get("t"), None, False
    for child in cell:
        if child.tag == _VALUE:
            text = child.text
        elif child.tag == _FORMULA:
            has_formula = True
        elif child.tag == _INLINE:
            text, kind = _rich_text(child), "inlineStr"
    return kind, text, has_formula


def _holds_empty_text(cell: Element, kind: str | None) -> bool:
    """Says whether a formula with no stored text was calculated, and gave an empty text."""
    return kind == "str" and cell.find(_VALUE) is not None


def _rich_text(item: Element) -> str:
    """Joins the runs of a text, and leaves out its phonetic guides."""
    if len(item) == 1 and (only := item[0]).tag == _TEXT:
        return only.text or ""
    return "".join(
        (child.text if child.tag == _TEXT else child.findtext(_TEXT)) or ""
        for child in item
        if local(child) in ("t", "r")
    )


def unescaped(text: str) -> str:
    return _ESCAPED.sub(lambda match: chr(int(match[1], 16)), text) if "_x" in text else text
