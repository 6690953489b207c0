"""Cell values from an .xlsx or .xlsm.

The sheets are streamed here, with openpyxl's help for formats and references, rather than loaded by it.
That tells an uncalculated formula from a blank in one pass, ignores wrong dimensions and odd styles, and
never touches an unrelated sheet, or the strings that only such a sheet uses.
"""

import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import date, timedelta
from functools import cached_property

from lxml import etree
from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format
from openpyxl.utils.cell import column_index_from_string, range_boundaries

from ...errors import InputError
from ...reading.cells.formats import shown_by
from ...reading.grid import DATE, UNCALCULATED, Cell, Date, Grid, Rows, check_grid_size, error_cell, points_at
from .package import MAIN, MAX_PARSED_WHOLE, RELATED, SAVE_AS, Element, Package, damage_reported, local

_ROW, _CELL, _MERGE, _VALUE, _FORMULA, _INLINE, _TEXT, _ITEM = (
    f"{{{MAIN}}}{n}" for n in ("row", "c", "mergeCell", "v", "f", "is", "t", "si")
)
_ESCAPED = re.compile(r"_x([0-9A-Fa-f]{4})_")
PLACEHOLDER_CALC_ID = "124519"  # with fullCalcOnLoad: written by a program that stores 0 for every formula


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
            self.other_sheets: list[str] = []  # chart sheets and the like
            for sheet in self.root.iterfind(f"{{{MAIN}}}sheets/{{{MAIN}}}sheet"):
                link, name = links.get(sheet.get(f"{{{RELATED}}}id", "")), unescaped(sheet.get("name", ""))
                if link and link.kind == "worksheet":
                    self.parts[name] = link.part
                else:
                    self.other_sheets.append(name)
        self.names = list(self.parts)
        self.whole_grids: dict[str, Grid] = {}  # whoever rewrites a sheet drops it from here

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
        """For each style, the kind of number that it shows; None for a date."""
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
            grid, is_whole = self._grid(name, first)
            if not is_whole:
                return grid
            self.whole_grids[name] = grid
        return self.whole_grids[name]

    def formulas(self, name: str) -> dict[tuple[int, int], str]:
        """By row and column, whatever they show. One that shares another cell's text is a bare equals sign."""
        found, number = {}, 0
        with damage_reported():
            for row, skipped in self._elements(self.parts[name], (_ROW,), b"row", b"f"):
                number = int(row.get("r") or number + skipped + 1)
                for column, cell in by_column(row):
                    if (text := cell.findtext(_FORMULA)) is not None:
                        found[number, column] = f"={text}"
        return found

    def refers_to(self, name: str) -> bool:
        """Whether a formula on another sheet may point at cells of this one. A sheet too large to search may."""
        parts = [part for other, part in self.parts.items() if other != name]
        if sum(map(self.package.size, parts)) > MAX_PARSED_WHOLE:
            return True
        names = self.root.iter(f"{{{MAIN}}}definedName")
        texts = [one.text or "" for one in names if not one.get("name", "").startswith(("Charlie_", "_xlnm"))]
        with damage_reported():
            texts += [self.package.read(part).decode(errors="replace") for part in parts]
        return any(points_at(name, text) for text in texts)

    def _grid(self, name: str, first: int | None) -> tuple[Grid, bool]:
        """The grid, and whether it is the whole sheet."""
        rows: Rows = {}
        merges, count = [], 0
        shared: list[tuple[dict[int, Cell], int, int]] = []
        with damage_reported():
            number = 0
            for element, skipped in self._elements(self.parts[name], (_ROW, _MERGE), b"row", rb"(?:v|is|f|mergeCell)"):
                if element.tag == _MERGE:
                    left, top, _, bottom = range_boundaries(element.get("ref", "A1"))
                    merges.append((left or 1, top or 1, bottom or 1))
                    continue
                number = int(element.get("r") or number + skipped + 1)
                if cells := self._cells(element, shared):
                    rows[number] = cells
                    count += len(cells)
                check_grid_size(name, len(rows), count)
                if first and len(rows) >= first:
                    break
            strings = self._strings({index for *_, index in shared})
            for cells, column, index in shared:
                cells[column] = strings[index]
                if not strings[index]:
                    del cells[column]
        filled = {number: rows[number] for number in sorted(rows) if rows[number]}
        return Grid(name, filled, merges), not first or len(rows) < first

    def _cells(self, row: Element, shared: list[tuple[dict[int, Cell], int, int]]) -> dict[int, Cell]:
        """One row's filled cells. Those that are shared strings are noted in `shared`, to be filled in later."""
        cells: dict[int, Cell] = {}
        for column, cell in by_column(row):
            if not len(cell):
                continue
            kind, text, has_formula, has_value = cell.get("t"), None, False, False
            for child in cell:
                if child.tag == _VALUE:
                    text, has_value = child.text, True
                elif child.tag == _FORMULA:
                    has_formula = True
                elif child.tag == _INLINE:
                    text, kind = _rich_text(child), "inlineStr"
            if not text:
                if has_formula and not (kind == "str" and has_value):
                    cells[column] = UNCALCULATED
            elif kind == "s":
                cells[column] = None
                shared.append((cells, column, int(text)))
            elif has_formula and text == "0" and self.zeros_are_placeholders:
                cells[column] = UNCALCULATED
            else:
                cells[column] = self._value(kind, text, cell.get("s"))
        return cells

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
        settings = self.root.find(f"{{{MAIN}}}workbookPr")
        is_1904 = settings is not None and settings.get("date1904") in ("1", "true")
        with suppress(ValueError, OverflowError):
            if "-" in text[4:5]:
                return Date(day=date.fromisoformat(text[:10]))
            first = date(1904, 1, 1) if is_1904 else date(1899, 12, 30)
            return Date(day=first + timedelta(int(float(text))), serial=float(text))
        return DATE

    def _strings(self, wanted: set[int]) -> dict[int, str]:
        found: dict[int, str] = {}
        if wanted:
            part, index = self.package.linked(self.part, "sharedStrings") or "", -1
            for item, skipped in self._elements(part, (_ITEM,), b"si", needed=sorted(wanted)):
                index += skipped + 1
                if index in wanted:
                    found[index] = unescaped(_rich_text(item))
                    if len(found) == len(wanted):
                        break
        return found

    def _elements(
        self, part: str, tags: tuple[str, ...], record: bytes, content: bytes = b"", needed: list[int] | None = None
    ) -> Iterator[tuple[Element, int]]:
        """Each element of `tags`, with how many records were passed over just before it.

        A stretch of whole records with no `content` tag, or with none of the `needed` positions, is never parsed.
        """
        parser = etree.XMLPullParser(tag=tags, resolve_entities=False, remove_comments=True, remove_pis=True)
        prefix, pending, skipped, position = None, b"", 0, 0
        needed = (needed or [])[::-1]
        for chunk in self.package.chunks(part, 1 << 16):
            pending += chunk
            starts_whole = prefix is not None
            if prefix is None and (match := re.search(rb"<(\w+:|)" + record + rb"[\s>/]", pending)):
                prefix = match[1]
            opening = b"<" + (prefix or b"") + record
            cut = (
                max(pending.rfind(opening + b" "), pending.rfind(opening + b">"))
                if prefix is not None
                else len(pending) - 32
            )
            if cut <= 0:
                if len(pending) > MAX_PARSED_WHOLE // 8:
                    raise InputError("a row or a text in this workbook is over 8 MB long; remove it")
                continue
            stretch, pending = pending[:cut], pending[cut:]
            records = sum(stretch.count(opening + end) for end in (b" ", b">", b"/"))
            while needed and needed[-1] < position:
                needed.pop()
            position += records
            empty = (
                not re.search(b"<" + (prefix or b"") + content + rb"[\s>/]", stretch)
                if content
                else not needed or needed[-1] >= position
            )
            if starts_whole and empty and stretch.startswith(opening) and b"<!" not in stretch:
                skipped += records
                continue
            parser.feed(stretch)
            for element in _drained(parser):
                yield element, skipped
                skipped = 0
        parser.feed(pending)
        parser.close()
        for element in _drained(parser):
            yield element, skipped
            skipped = 0


def by_column(row: Element) -> Iterator[tuple[int, Element]]:
    column = 0
    for cell in row.iterchildren(_CELL):
        reference = cell.get("r")
        column = column_index_from_string(reference.rstrip("0123456789")) if reference else column + 1
        yield column, cell


def _drained(parser: etree.XMLPullParser) -> Iterator[Element]:
    for _, element in parser.read_events():
        assert isinstance(element, Element)
        yield element
        element.clear()
        while (parent := element.getparent()) is not None and element.getprevious() is not None:
            del parent[0]


def _rich_text(item: Element) -> str:
    """Its runs joined; phonetic guides are left out."""
    return "".join(
        (child.text if child.tag == _TEXT else child.findtext(_TEXT)) or ""
        for child in item
        if local(child) in ("t", "r")
    )


def unescaped(text: str) -> str:
    return _ESCAPED.sub(lambda match: chr(int(match[1], 16)), text) if "_x" in text else text
