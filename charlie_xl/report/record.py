"""The hidden cells in which a result sheet records what we wrote, so that the next run can tell it from the user's.

The record has a digest of every cell. It runs along the first row, where sorting a table cannot disturb it.
"""

import hashlib
import re
from base64 import b64encode
from typing import NamedTuple

from ..reading.grid import Cell, Date, Grid, Rows
from .common import CHECK_COLUMN
from .page import Formula, Page, Styled

Digests = dict[int, dict[int, str]]  # by row and then column

_PIECE_LENGTH = 7900  # COM can fail on a text of much over 8,000 characters
_PIECE = re.compile(r"format3 (\d{1,5})/(\d{1,5}) ([A-Za-z0-9+/,]+)")
_ENTRY = re.compile(r"([A-Y])(.{6})")  # a column's letter and a digest. A comma ends a row
_DRIFT = 1.5e-14  # the most that a save with 15 digits changes a number, as a share of it
_LONGEST_TEXT = 16_383  # a file gets no more of a text than this
# Programs that save a workbook disagree on line ends, spaces and control characters.
_UNSTABLE = re.compile(r"[\s\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


class Record(NamedTuple):
    """What we wrote, and the cells that now hold the record of it."""

    digests: Digests
    places: list[tuple[int, int]]


def digests_of(rows: Rows, record: Record) -> Digests:
    """The cells' digests. A number that a save may have moved across a rounding gets the one that we recorded."""
    recorded = {code for cells in record.digests.values() for code in cells.values()}

    def as_recorded(cell: Cell) -> str:
        if isinstance(cell, Date) and cell.serial is not None:
            cell = cell.serial
        if (code := _digest(cell)) in recorded or not isinstance(cell, float):
            return code
        return next((near for near in map(_digest, _roundings(cell, _DRIFT)) if near in recorded), code)

    return {row: {column: as_recorded(cell) for column, cell in cells.items()} for row, cells in rows.items()}


def _digest(cell: Cell) -> str:
    """Six characters that stand for the value, whatever its format."""
    if isinstance(cell, str):
        plain = "text " + _UNSTABLE.sub("", cell[:_LONGEST_TEXT])
    elif isinstance(cell, float | int) and not isinstance(cell, bool):
        plain = repr(_rounded(cell))
    else:
        plain = "never ours"
    return b64encode(hashlib.sha256(plain.encode()).digest())[:6].decode()


def _rounded(number: float) -> float:
    """To 12 digits. Excel has neither a negative zero nor the very smallest numbers."""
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
    """The sheet's record, wherever it has been moved to, or None if any piece of it is missing."""
    for row, cells in grid.rows.items():
        texts = ((column, cell) for column, cell in cells.items() if isinstance(cell, str))
        pieces = {column: piece for column, text in texts if (piece := _PIECE.fullmatch(text))}
        numbers = [(int(piece[1]), int(piece[2])) for piece in pieces.values()]
        if pieces and numbers == [(index + 1, len(pieces)) for index in range(len(pieces))]:
            lines = "".join(piece[3] for piece in pieces.values()).split(",")
            digests = {
                number: {ord(letter) - ord("A") + 1: code for letter, code in _ENTRY.findall(line)}
                for number, line in enumerate(lines, 1)
                if line
            }
            return Record(digests, [(row, column) for column in pieces])
    return None
