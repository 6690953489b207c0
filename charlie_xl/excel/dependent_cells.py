"""This module finds the cells that show what a KELLY formula returned, or something worked out from it.

To Excel, a formula that reads such a cell is a circular reference. Reading a cell's formula is not, so they are
found by their formulas, and never read. A reference made through a defined name or INDIRECT is not seen.
"""

import re
from bisect import bisect_left, insort
from collections.abc import Callable, Iterator, Mapping

from ..reading.grid import LAST_COLUMN, LAST_ROW, Area

Formulas = Mapping[tuple[int, int], str]  # The keys are row and column, and a constant is its own formula.
_KELLY = re.compile(r"KELLY_(ALLOC|STATS|WEIGHT)\(", re.I)
_TEXT = re.compile(r'"[^"]*"')
_REFERENCE = re.compile(
    r"(?:'(?P<quoted>(?:[^']|'')+)'!|(?P<plain>[\w.]+)!|(?<![\w.\]]))"
    r"(?P<cells>\$?[A-Z]{1,3}\$?\d+(?::\$?[A-Z]{1,3}\$?\d+)?|\$?[A-Z]{1,3}:\$?[A-Z]{1,3}|\$?\d+:\$?\d+)(?![\w(])"
)


def _area(address: str) -> Area:
    ends = [re.findall(r"([A-Z]*)(\d*)", end.replace("$", ""))[0] for end in address.split(":")]
    rows = [int(row or 0) for _, row in ends]
    columns = [sum((ord(letter) - 64) * 26**at for at, letter in enumerate(letters[::-1])) for letters, _ in ends]
    return Area(min(rows) or 1, min(columns) or 1, max(rows) or LAST_ROW, max(columns) or LAST_COLUMN)


def _references(formula: str, sheet: str) -> Iterator[tuple[str, Area]]:
    for match in _REFERENCE.finditer(_TEXT.sub("", formula)):
        yield (match["plain"] or (match["quoted"] or "").replace("''", "'") or sheet), _area(match["cells"])


class DependentCells:
    """The KELLY formulas of a workbook, and the formulas that follow from them."""

    def __init__(self, formulas_of: Callable[[str], Formulas]) -> None:
        """`formulas_of` gives nothing for a sheet that does not exist."""
        self._formulas_of = formulas_of
        self._sheets: dict[str, Formulas] = {}
        self._rows: dict[str, dict[int, list[int]]] = {}  # Each sheet and column has its rows in ascending order.
        self.spills: dict[str, list[Area]] = {}

    def on(self, sheet: str) -> Mapping[int, list[int]]:
        """Returns the rows of such formulas in each column. The cells that they may spill into are in `spills`."""
        if sheet not in self._sheets:
            self._trace(self._load(sheet))
        return self._rows[sheet]

    def _load(self, first: str) -> list[tuple[str, int, int, str]]:
        """Returns the formulas of this sheet and of every sheet that it leads to, except those already traced."""
        found, waiting = [], [first]
        while waiting:
            if (sheet := waiting.pop()) not in self._sheets:
                self._sheets[sheet], self._rows[sheet], self.spills[sheet] = self._formulas_of(sheet), {}, []
                for (row, column), formula in self._sheets[sheet].items():
                    if formula.startswith("="):
                        found.append((sheet, row, column, formula))
                        waiting += [other for other, _ in _references(formula, sheet)] if "!" in formula else []
        return found

    def _trace(self, formulas: list[tuple[str, int, int, str]]) -> None:
        count = 0
        while len(formulas) != count:
            count, rest = len(formulas), []
            for sheet, row, column, formula in formulas:
                if _KELLY.search(_TEXT.sub("", formula)) or self._depends(formula, sheet):
                    insort(self._rows[sheet].setdefault(column, []), row)
                    self._add_spill(sheet, row, column, formula)
                else:
                    rest.append((sheet, row, column, formula))
            formulas = rest

    def _depends(self, formula: str, home: str) -> bool:
        if not any(self._rows.values()):
            return False
        for sheet, area in _references(formula, home):
            for column, rows in self._rows.get(sheet, {}).items():
                if area.left <= column <= area.right and bisect_left(rows, area.top) < bisect_left(
                    rows, area.bottom + 1
                ):
                    return True
            if any(area.overlap(spill) for spill in self.spills.get(sheet, ())):
                return True
        # In an Excel Table, [@Weight] names the column under that header.
        return any(name in self._headers() for name in re.findall(r"\[@?([^][@#]+)\]", formula))

    def _headers(self) -> set[str]:
        tops = [(sheet, rows[0], column) for sheet, columns in self._rows.items() for column, rows in columns.items()]
        return {self._sheets[sheet].get((row - 1, column), "") for sheet, row, column in tops}

    def _add_spill(self, sheet: str, row: int, column: int, formula: str) -> None:
        """Records the cells that a KELLY formula may spill into.

        These are two columns, down to the first cell that would block them, or two rows if the result is transposed.
        """
        if not re.search(r"KELLY_(ALLOC|STATS)\(|\d#", formula, re.I):
            return
        cells = self._sheets[sheet]
        if "TRANSPOSE(" in formula.upper():
            right = min((c for r, c in cells if row <= r <= row + 1 and c > column), default=LAST_COLUMN + 1) - 1
            self.spills[sheet].append(Area(row, column, row + 1, right))
        else:
            bottom = min((r for r, c in cells if column <= c <= column + 1 and r > row), default=LAST_ROW + 1) - 1
            self.spills[sheet].append(Area(row, column, bottom, column + ((row, column + 1) not in cells)))
