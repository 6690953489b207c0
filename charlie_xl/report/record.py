"""The hidden cells in which a result sheet records what we wrote, so that the next run can tell it from the user's.

The record has a digest of every cell. It runs along the first row, where sorting a table cannot disturb it.
"""

import hashlib
import re
from base64 import b64encode
from collections.abc import Mapping
from typing import NamedTuple

from ..reading.grid import Cell, Date, Grid, Rows
from .common import CHECK_COLUMN
from .page import Formula, Page, Styled

Digests = dict[int, dict[int, str]]  # The keys are a row, and then a column.

_PIECE_LENGTH = 7900  # COM can fail on a text of much over 8,000 characters.
_PIECE = re.compile(r"format3 (\d{1,5})/(\d{1,5}) ([A-Za-z0-9+/,]+)")
_ENTRY = re.compile(r"([A-Y])(.{6})")  # An entry is a column's letter and a digest. A comma ends a row.
_DRIFT = 1.5e-14  # A save with 15 digits changes a number by at most this share of it.
_LONGEST_TEXT = 16_383  # The file writer cuts a text off at this length.
# Programs that save a workbook disagree on line ends, spaces and control characters.
_UNSTABLE = re.compile(r"[\s\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


class Record(NamedTuple):
    """What we wrote, and the cells that now hold the record of it."""

    digests: Digests
    places: list[tuple[int, int]]


def digests_of(rows: Rows, record: Record) -> Digests:
    """Returns the cells' digests. A number that a save has nudged across a rounding gets its recorded digest."""
    recorded = {code for cells in record.digests.values() for code in cells.values()}

    def as_recorded(cell: Cell) -> str:
        if isinstance(cell, Date) and cell.serial is not None:
            cell = cell.serial
        if (code := _digest(cell)) in recorded or not isinstance(cell, float):
            return code
        return next((near for near in map(_digest, _roundings(cell, _DRIFT)) if near in recorded), code)

    return {row: {column: as_recorded(cell) for column, cell in cells.items()} for row, cells in rows.items()}


def _digest(cell: Cell) -> str:
    """Returns six characters that stand for the value, whatever its format."""
    if isinstance(cell, str):
        plain = "text " + _UNSTABLE.sub("", cell[:_LONGEST_TEXT])
    elif isinstance(cell, float | int) and not isinstance(cell, bool):
        plain = repr(_rounded(cell))
    else:
        plain = "never ours"
    return b64encode(hashlib.sha256(plain.encode()).digest())[:6].decode()


def _rounded(number: float) -> float:
    """Rounds to 12 digits. Excel has neither a negative zero nor the very smallest numbers, so those become zero."""
    return float(f"{number:.12g}") if abs(number) > 1e-300 else 0.0


def _roundings(number: float, drift: float) -> set[float]:
    return {_rounded(number * (1 - drift)), _rounded(number * (1 + drift))}


def _settle_near_ties(page: Page) -> None:
    """Rounds the rare number that a save could make look like another on the page, which differs in its 12th digit."""
    numbers = {place: cell.value for place, cell in page.cells.items() if isinstance(cell.value, float)}
    rounded = set(map(_rounded, numbers.values()))
    for place, number in numbers.items():
        if len(_roundings(number, 3 * _DRIFT) & rounded) > 1:
            page.cells[place] = page.cells[place]._replace(value=_rounded(number))


def add_record(page: Page) -> None:
    """Writes the digests of the page's cells into hidden cells of its first row."""
    _settle_near_ties(page)
    rows = [""] * max(row for row, _ in page.cells)
    for (row, column), (value, _) in sorted(page.cells.items()):
        if value not in (None, "") and not isinstance(value, Formula):
            rows[row - 1] += chr(ord("A") + column - 1) + _digest(value)
    text = ",".join(rows)
    pieces = [text[start : start + _PIECE_LENGTH] for start in range(0, len(text), _PIECE_LENGTH)]
    for index, piece in enumerate(pieces):
        page.cells[1, CHECK_COLUMN + index] = Styled(f"format3 {index + 1}/{len(pieces)} {piece}")
    page.hidden_column = page.hidden_column or CHECK_COLUMN


def record_in(grid: Grid) -> Record | None:
    """Returns the sheet's record, wherever it has been moved to, or None if any piece of it is missing."""
    for row, cells in grid.rows.items():
        if pieces := _whole_set_of_pieces(cells):
            return Record(_parsed("".join(pieces.values())), [(row, column) for column in pieces])
    return None


def _whole_set_of_pieces(cells: Mapping[int, Cell]) -> dict[int, str]:
    """Returns the record's pieces in one row, by column, but only if all of them are there and in order."""
    texts = ((column, cell) for column, cell in cells.items() if isinstance(cell, str))
    pieces = {column: piece for column, text in texts if (piece := _PIECE.fullmatch(text))}
    for number, piece in enumerate(pieces.values(), 1):
        if (int(piece[1]), int(piece[2])) != (number, len(pieces)):
            return {}
    return {column: piece[3] for column, piece in pieces.items()}


def _parsed(text: str) -> Digests:
    return {
        row: {ord(letter) - ord("A") + 1: code for letter, code in _ENTRY.findall(line)}
        for row, line in enumerate(text.split(","), 1)
        if line
    }
