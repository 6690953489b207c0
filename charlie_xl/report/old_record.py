"""The hidden record of formats 1 and 2: which cells we filled and, in format 2, which texts we wrote.

It holds no numbers, so it cannot show that a row has merely moved. Such a sheet must still have the shape it was given.
"""

import re
import zlib
from typing import NamedTuple

from ..reading.grid import Cell, Grid, Rows
from .common import CHECK_COLUMN

PLACE = (1, CHECK_COLUMN)
_RECORD = re.compile(r"((?:\d{1,5}x\d{1,8} )+\d{1,5}x\d{1,8})(?:\|([0-9a-z]*))?")
_FULL = 7995  # A record of this length may have had no room for some texts.
_RED_LINE = (3, 2)
# An empty text was recorded as a filled cell: the line of settings after Analyze, and a scenario with no name.
_SETTINGS_LINE, _SCENARIO_COLUMN = (12, 2), 7


class OldRecord(NamedTuple):
    """The places that we filled, and the digests of our texts if all of them were recorded."""

    filled: set[tuple[int, int]]
    texts: set[str] | None

    def first_added(self, rows: Rows) -> tuple[int, int] | None:
        """Returns the place of the first cell that is provably not ours."""
        for row, cells in rows.items():
            for column, cell in cells.items():
                if (row, column) not in self.filled or self._is_strange_text(cell):
                    return row, column
        return None

    def _is_strange_text(self, cell: Cell) -> bool:
        if self.texts is None or not isinstance(cell, str):
            return False
        letters = "".join(filter(str.isalnum, cell[:200]))
        return f"{zlib.crc32(letters.encode(errors='replace')) & 0xFFFFF:05x}" not in self.texts

    def has_gaps(self, rows: Rows, role: str) -> bool:
        """Returns whether a cell of ours is gone, in which case the user's may have moved into our places."""
        gaps = {(row, column) for row, column in self.filled if column not in rows.get(row, {})}
        if role == "Risk":
            return any(column != _SCENARIO_COLUMN for _, column in gaps)
        return bool(gaps - {_SETTINGS_LINE} if role == "Allocation" else gaps)


def old_record_in(grid: Grid) -> OldRecord | None:
    """Returns the sheet's record, or None if it has none.

    A very large sheet recorded only one pattern for all its rows. That says too little to erase by, so it counts as
    none.
    """
    text = grid.cell(*PLACE)
    if not isinstance(text, str) or not (match := _RECORD.fullmatch(text)):
        return None
    runs = [run.split("x") for run in match[1].split()]
    masks = [int(mask) for length, mask in runs for _ in range(int(length))]
    filled = {
        (row, column) for row, mask in enumerate(masks, 1) for column in range(mask.bit_length()) if mask >> column & 1
    }
    has_all_texts = match[2] and len(text) < _FULL
    return OldRecord(filled - {_RED_LINE}, set(re.findall("(.{5}).", match[2])) if has_all_texts else None)
