"""This module turns a sheet's stored cells into values, by the workbook's styles, strings and date system."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import date, timedelta
from functools import cached_property

from lxml import etree
from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format
from openpyxl.utils.cell import column_index_from_string

from ...reading.cells.formats import shown_by
from ...reading.cells.stocks import Stock
from ...reading.grid import DATE, UNCALCULATED, Cell, Date, error_cell
from .package import MAIN, Element, Package, local
from .rich_values import stocks_in
from .stream import Parser, stretches

_CELL, _VALUE, _FORMULA, _INLINE, _TEXT, _ITEM = (f"{{{MAIN}}}{n}" for n in ("c", "v", "f", "is", "t", "si"))
_ESCAPED = re.compile(r"_x([0-9A-Fa-f]{4})_")
_A_ROW = ("",) * 6 + ("1",)  # The start of a row is matched as this.
Row = tuple[int, dict[int, Cell]]
Shared = list[tuple[dict[int, Cell], int, int]]  # Each entry has a row's cells, a column, and the index of its string.
PLACEHOLDER_CALC_ID = "124519"  # With fullCalcOnLoad, this id marks a program that stores 0 as every formula's value.


class CellValues:
    """This class reads the cells of the workbook whose main part is `part`."""

    def __init__(self, package: Package, part: str) -> None:
        self._package, self._part = package, part

    @cached_property
    def _formats(self) -> dict[str | None, type[float] | None]:
        """Maps each style to the kind of number that it shows, or to None for a date."""
        part = self._package.linked(self._part, "styles")
        try:
            styles = self._package.xml(part) if part else etree.Element("none")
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
        settings = self._package.xml(self._part).find(f"{{{MAIN}}}workbookPr")
        is_1904 = settings is not None and settings.get("date1904") in ("1", "true")
        return date(1904, 1, 1) if is_1904 else date(1899, 12, 30)

    @cached_property
    def _stocks(self) -> dict[str, Stock]:
        return stocks_in(self._package, self._part)

    @cached_property
    def zeros_are_placeholders(self) -> bool:
        calc = self._package.xml(self._part).find(f"{{{MAIN}}}calcPr")
        return (
            calc is not None
            and calc.get("calcId") == PLACEHOLDER_CALC_ID
            and calc.get("fullCalcOnLoad") in ("1", "true")
        )

    def distinct(self, matches: Iterable[tuple[str, ...]]) -> list[Cell]:
        """Reads matched cells that are all in the first column, each as if it had a row of its own."""
        shared: Shared = []
        rows = self.plain_rows([match for cell in matches for match in (_A_ROW, cell)], shared)
        self.fill_in_strings(shared)
        return [cells.get(1) for _, cells in rows]

    def fill_in_strings(self, shared: Shared) -> None:
        strings = self._strings({index for _, _, index in shared})
        for cells, column, index in shared:
            cells[column] = strings[index]
            if not strings[index]:
                del cells[column]

    def plain_rows(self, matches: list[tuple[str, ...]], shared: Shared) -> list[Row]:
        """Reads matched cells just as `of_row` would read them.

        Most cells of a long list pass through this loop, so it is kept flat, with the commonest kinds of cell first.
        """
        rows: list[Row] = []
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

    def of_row(self, row: Element, shared: Shared) -> dict[int, Cell]:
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
        part, parser, index = self._package.linked(self._part, "sharedStrings") or "", Parser(_ITEM), 0
        if not wanted:
            return found
        for stretch in stretches(self._package, part, b"si"):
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
