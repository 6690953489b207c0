"""This module reads the sheets of an .xlsx or .xlsm as grids.

The sheets are streamed here, with openpyxl's help for formats and references, rather than loaded by it.
That tells an uncalculated formula from a blank in one pass, ignores wrong dimensions and odd styles, and
never touches an unrelated sheet, or the strings that only such a sheet uses.
"""

from collections import Counter
from collections.abc import Iterator
from functools import partial

from openpyxl.utils.cell import range_boundaries

from ...errors import InputError
from ...reading.grid import (
    Cell,
    Grid,
    Rows,
    check_grid_size,
    column_letter,
    points_at,
)
from ..first_rows import FirstRows
from .cell_values import CellValues, Row, Shared, by_column, unescaped
from .package import MAIN, MAX_PARSED_WHOLE, RELATED, SAVE_AS, Element, Package, damage_reported
from .stream import Parser, count_beside, filled_at_least, plain_rows, stretches

_ROW, _MERGE, _FORMULA = (f"{{{MAIN}}}{n}" for n in ("row", "mergeCell", "f"))
_WORTH_COUNTING = 16 * 2**20  # A sheet with fewer bytes of XML is quick to read, so its size is checked as it is read.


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
        self.names, self.values = list(self.parts), CellValues(package, self.part)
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

    def grid(self, name: str, first: int | None = None) -> Grid:
        if name not in self.whole_grids:
            grid = self._grid(name, first)
            if isinstance(grid, FirstRows):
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
        shared: Shared = []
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
            self.values.fill_in_strings(shared)
        filled = {number: rows[number] for number in sorted(rows) if rows[number]}
        grid = Grid(name, filled, merges)
        if first and len(rows) >= first:
            grid = FirstRows(name, filled, partial(self._count_beside, name), merges)
        grid.is_hidden = name in self._hidden
        return grid

    def _count_beside(self, name: str, column: int, other: int, past_row: int) -> Counter[Cell]:
        """Counts in the sheet's bytes, and then reads each distinct cell once."""
        with damage_reported():
            sheet = stretches(self.package, self.parts[name], b"row")
            found = count_beside(sheet, column_letter(column), column_letter(other), past_row)
            cells = self.values.distinct(found)
        counts = Counter[Cell]()
        for cell, count in zip(cells, found.values(), strict=True):
            counts[cell] += count
        del counts[None]
        return counts

    def _refuse_if_surely_too_large(self, name: str) -> None:
        """Judges the size from the bytes alone, so that the user does not wait for a reading that must fail."""
        if self.package.size(self.parts[name]) > _WORTH_COUNTING:
            for rows, cells in filled_at_least(stretches(self.package, self.parts[name], b"row")):
                check_grid_size(name, rows, cells)

    def _rows(self, part: str, shared: Shared, merges: list[tuple[int, int, int]]) -> Iterator[Row]:
        """Yields each row.

        Shared strings are noted in `shared`, to be filled in later, and merged cells in `merges`.
        """
        parser, number = Parser(_ROW, _MERGE), 0
        for stretch in stretches(self.package, part, b"row"):
            if stretch.is_whole and not stretch.has(rb"(?:v|is|f|mergeCell)"):
                number += stretch.records
            elif matches := plain_rows(stretch):
                yield from (rows := self.values.plain_rows(matches, shared))
                number = rows[-1][0]
            else:
                for element in parser.elements(stretch):
                    if element.tag == _MERGE:
                        left, top, _, bottom = range_boundaries(element.get("ref", "A1"))
                        merges.append((left or 1, top or 1, bottom or 1))
                    else:
                        number = int(element.get("r") or number + 1)
                        yield number, self.values.of_row(element, shared)
        parser.close()
