"""The reader chooses a layout from a sheet's first rows, and can tell from them whether the rest is too long."""

from collections import Counter
from collections.abc import Callable, Sequence

from ..reading.grid import Cell, Grid, Rows

_Count = Callable[[int, int, int], Counter[Cell]]


class FirstRows(Grid):
    """This grid holds the start of a longer sheet, with its source's way of counting in all of it."""

    def __init__(self, name: str, rows: Rows, count: _Count, merges: Sequence[tuple[int, int, int]] = ()) -> None:
        super().__init__(name, rows, merges)
        self._count = count

    def count_beside(self, column: int, other: int, past_row: int) -> Counter[Cell]:
        return self._count(column, other, past_row)
