"""This module reads a large part of a workbook a stretch at a time.

Searching a stretch's bytes is many times quicker than parsing them, so we parse only the stretches that need it.
"""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from lxml import etree

from ...errors import InputError
from ...reading.grid import MAX_ROWS
from .package import MAX_PARSED_WHOLE, Element, Package

# This matches a row's start, or a cell as Excel or we write it. A cell's groups are its column, style, type, formula,
# value and inline text. A stretch with any other form of cell goes to the XML parser.
_ROW_OR_CELL = re.compile(
    r'<(?:c r="([A-Z]+)\d+"(?: s="(\d+)")?(?: t="([a-zA-Z]+)")?(?:/>|>(<f[ >][^<]*(?:</f>)?)?<v>([^<&\r]+)</v></c>'
    r'|><is><t(?: xml:space="preserve")?>((?:[^<&\r]|&amp;)+)</t></is></c>)'
    r'|row r="(\d+)")'
)
# This matches the rest of a cell that has a value, after its reference.
_FILLED = r"[^>/]*+>(?:(?:<f[ >][^<]*+(?:</f>)?)?<v>[^<]++</v>|<is><t[^>]*+>[^<]++</t></is>)</c>"
_WITHIN_ROW = r"(?:<(?!/row)[^<]*+){0,1000}?"


class Stretch(NamedTuple):
    """Some of a part's XML. A record is a row of a sheet, or an item of the shared strings."""

    xml: bytes
    prefix: bytes  # This is the namespace's prefix, with its colon.
    opening: bytes  # A record's tag starts with these bytes.
    is_whole: bool  # A whole stretch holds only complete records, so the parser can safely skip it.

    @property
    def records(self) -> int:
        return len(re.findall(self.opening + rb"[\s>/]", self.xml))

    @property
    def is_utf8(self) -> bool:
        """Says whether the bytes are valid UTF-8, which accented text in another encoding hardly ever is."""
        return self.xml.isascii() or self.xml.decode(errors="ignore").encode() == self.xml

    def has(self, tags: bytes) -> bool:
        return bool(re.search(b"<" + self.prefix + tags + rb"[\s>/]", self.xml))


def stretches(package: Package, part: str, record: bytes) -> Iterator[Stretch]:
    """Yields the whole part in stretches, each cut just before a `record` tag."""
    prefix, pending = None, b""
    for chunk in package.chunks(part, 1 << 16):
        pending += chunk
        if prefix is not None:
            stretch = _up_to_last_record(pending, prefix, record, may_be_whole=True)
        elif match := re.search(rb"<(\w+:|)" + record + rb"[\s>/]", pending):
            prefix = match[1]
            stretch = _up_to_last_record(pending, prefix, record, may_be_whole=False)
        else:
            # The last bytes are held back, because they may be the start of the first record's tag.
            stretch = Stretch(pending[:-32], b"", b"<" + record, False)
        if stretch.xml:
            pending = pending[len(stretch.xml) :]
            yield stretch
        elif len(pending) > MAX_PARSED_WHOLE // 8:
            raise InputError("a row or a text in this workbook is over 8 MB long; remove it")
    prefix = prefix or b""
    yield Stretch(pending, prefix, b"<" + prefix + record, False)


def _up_to_last_record(pending: bytes, prefix: bytes, record: bytes, may_be_whole: bool) -> Stretch:
    """Returns the XML before the last record that has begun, which may be none at all."""
    opening = b"<" + prefix + record
    xml = pending[: max(pending.rfind(opening + b" "), pending.rfind(opening + b">"), 0)]
    return Stretch(xml, prefix, opening, may_be_whole and xml.startswith(opening) and _has_only_tags(xml))


def _has_only_tags(xml: bytes) -> bool:
    """Says whether the XML is free of comments and instructions, in which text can look like a tag.

    It looks for the single byte first, because that search is the quickest.
    """
    after_declaration = xml[xml.find(b"<?xml ", 0, 10) + 1 :]
    return not any(mark in after_declaration and b"<" + mark in after_declaration for mark in (b"!", b"?"))


class Parser:
    """Gives each element of `tags` once, and then forgets it."""

    def __init__(self, *tags: str) -> None:
        self._parser = etree.XMLPullParser(tag=tags, resolve_entities=False, remove_comments=True, remove_pis=True)

    def elements(self, stretch: Stretch) -> Iterator[Element]:
        self._parser.feed(stretch.xml)
        for _, element in self._parser.read_events():
            assert isinstance(element, Element)
            yield element
            element.clear()
            while (parent := element.getparent()) is not None and element.getprevious() is not None:
                del parent[0]

    def close(self) -> None:
        """Raises an error if the part was cut short."""
        self._parser.close()


def plain_rows(stretch: Stretch) -> list[tuple[str, ...]] | None:
    """Returns the matches of `_ROW_OR_CELL`, if they account for every row and every cell of the stretch."""
    if not stretch.is_whole or stretch.prefix or not stretch.is_utf8:
        return None
    found = _ROW_OR_CELL.findall(stretch.xml.decode())
    return found if len(found) == stretch.records + stretch.xml.count(b"<c") else None


def count_beside(sheet: Iterable[Stretch], column: str, other: str, past_row: int) -> Counter[tuple[str, ...]]:
    """Counts the values of `column` whose rows have one in `other` too, each as a match of `_ROW_OR_CELL`.

    Cells in a rarer form are missed, and so is all of a sheet whose stated size does not go on `past_row`.
    """
    counted, beside = rf'<c r="{column}\d++"({_FILLED})', rf'<c r="{other}\d++"{_FILLED}'
    in_order = sorted([(len(column), column, counted), (len(other), other, beside)])
    pair = re.compile(_WITHIN_ROW.join(pattern for *_, pattern in in_order).encode())
    counts, total = Counter[bytes](), 0
    for xml, _, _, is_whole in sheet:
        extent = None if is_whole else re.search(rb'<dimension ref="[A-Z\d:]*?(\d+)"', xml)
        is_short = extent and int(extent[1]) <= past_row
        if is_short or total > MAX_ROWS or not (is_whole or _has_only_tags(xml)):
            break
        counts.update(found := pair.findall(xml))
        total += len(found)
    cells = Counter[tuple[str, ...]]()
    for rest, count in counts.items():
        if cell := _ROW_OR_CELL.fullmatch('<c r="A1"' + rest.decode(errors="replace")):
            cells[cell.groups("")] += count
    return cells


def filled_at_least(sheet: Iterable[Stretch]) -> Iterator[tuple[int, int]]:
    """Yields running counts of the rows and cells that hold a value. They may be too low, but never too high."""
    rows = cells = 0
    for xml, prefix, _, _ in sheet:
        if not _has_only_tags(xml):
            return
        # A value ends in </v>, or in </t></is> if it is inline. An empty one has a tag right before that.
        value, inline = b"</%bv></%bc>" % (prefix, prefix), b"</%bt></%bis></%bc>" % (prefix, prefix, prefix)
        marked = xml.replace(value, b"\0").replace(inline, b"\0").replace(b">\0", b"")  # XML itself has no zero byte.
        if count := marked.count(0):
            rows += sum([0 in row for row in marked.split(b"</%brow>" % prefix)])
            cells += count
            yield rows, cells
