"""This module reads Stocks cells. Each is saved as #VALUE!, with a number that leads to its record."""

from contextlib import suppress

from lxml import etree

from ...reading.cells.stocks import Stock, stock_shown_as, told_apart
from .package import Element, Package


def stocks_in(package: Package, workbook: str) -> dict[str, Stock]:
    """Returns the stocks by a cell's `vm` attribute. Other rich values, such as pictures and places, stay errors."""
    parts = [package.linked(workbook, kind) for kind in ("sheetMetadata", "rdRichValueStructure", "rdRichValue")]
    stocks = {}
    with suppress(etree.XMLSyntaxError, LookupError, ValueError):
        metadata, structures, values = (package.xml(part) for part in parts if part and part in package)
        records = _records(structures, values)
        for number, index in _record_indexes(metadata).items():
            record = records[index]
            # A cell's own record only links to the one that has the fields.
            fields = records[int(record["%cvi"])] if "%cvi" in record else record
            ticker = fields.get("Ticker symbol", "")
            if ticker and (stock := stock_shown_as(fields.get("_DisplayString") or fields.get("Name"), ticker)):
                stocks[str(number)] = stock
    return told_apart(stocks)


def _records(structures: Element, values: Element) -> list[dict[str, str]]:
    keys = [[key.get("n", "") for key in structure.iterfind("{*}k")] for structure in structures.iterfind("{*}s")]
    return [
        dict(zip(keys[int(record.get("s", ""))], (value.text or "" for value in record.iterfind("{*}v")), strict=False))
        for record in values.iterfind("{*}rv")
    ]


def _record_indexes(metadata: Element) -> dict[int, int]:
    """Returns the index of the record for each `vm`, which counts from 1."""
    kinds = [kind.get("name") for kind in metadata.iterfind("{*}metadataTypes/{*}metadataType")]
    blocks = metadata.findall("{*}futureMetadata[@name='XLRICHVALUE']/{*}bk")
    indexes = {}
    for number, block in enumerate(metadata.iterfind("{*}valueMetadata/{*}bk"), 1):
        for link in block.iterfind("{*}rc"):
            is_rich = kinds[int(link.get("t", "")) - 1] == "XLRICHVALUE"
            if is_rich and (value := blocks[int(link.get("v", ""))].find(".//{*}rvb")) is not None:
                indexes[number] = int(value.get("i", ""))
    return indexes
