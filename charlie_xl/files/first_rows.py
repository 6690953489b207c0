"""The reader chooses a layout from a sheet's first rows, and can tell from them whether the rest is too long."""

from collections import Counter
from collections.abc import Callable

from ..reading.grid import Cell, Grid


class FirstRows(Grid):
    """This grid holds the start of a longer sheet. Its source sets `count_in_sheet`, which counts in all of it."""

    count_in_sheet: Callable[[int, int, int], Counter[Cell]]

    def count_beside(self, column: int, other: int, past_row: int) -> Counter[Cell]:
        return self.count_in_sheet(column, other, past_row)
