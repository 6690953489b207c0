"""This module finds the names of scenarios side by side on a sheet, and the labelled lines that run along them.

Scenarios that run across are scenarios that run down on the sheet turned on its side.
"""

from collections.abc import Iterator
from typing import NamedTuple

from ..cells.entry import Entry, Place, has_number, is_words
from ..cells.units import read_unit
from ..columns import COMPANIES, SCENARIOS
from ..grid import Cell, Grid, Transposed
from .cases import case_named, stated_probability
from .glossary import Glossary
from .headers import Fit, key_of, match, read_header
from .lines import Line
from .table import line_at

_HEADS_NAMES = frozenset({"scenario", "scenarios", "case", "cases", "outcome", "scenarioname"})


class Block(NamedTuple):
    """A block holds scenarios' names, each under a key that is the same in every block of a sheet, and their lines."""

    names: dict[str, Entry]
    lines: list[Line]

    @property
    def corner(self) -> Place:
        return next(iter(self.names.values())).place

    @property
    def names_cases(self) -> bool:
        return sum(bool(case_named(str(entry.cell))) for entry in self.names.values()) > 1

    def entries(self, line: Line) -> dict[str, Entry]:
        return {key: line.entry(name.place.row) for key, name in self.names.items()}


def case_blocks(grid: Grid, glossary: Glossary) -> Iterator[Block]:
    for view in (grid, Transposed(grid)):
        names = _Names(view, glossary)
        runs = list(names.runs())
        for column, rows in runs:
            entries: dict[str, Entry] = {}
            for row in rows:
                name = names.text(row, column)
                key = case_named(name) or key_of(stated_probability(name)[0])
                entries[f"{key} {row}" if key in entries else key] = Entry(name, Place(view, row, column))
            end = min((other for other, its in runs if other > column and set(its) & set(rows)), default=1 << 30)
            yield Block(entries, list(_lines(view, glossary, rows, column, end)))


class _Names:
    """This class finds runs of scenarios' names down the columns of a grid."""

    def __init__(self, view: Grid, glossary: Glossary) -> None:
        self._view, self._glossary = view, glossary

    def text(self, row: int, column: int) -> str:
        cell = self._view.cell(row, column)
        if not is_words(cell) or len(cell) >= 200:
            return ""
        header = self._glossary.header(cell, Place(self._view, row, column))
        return "" if header.is_ignored else header.name if header.renamed else header.text.strip("*")

    def runs(self) -> Iterator[tuple[int, list[int]]]:
        """Yields each run's column and rows. A run is under a header such as Scenario, or has two well-known names."""
        seen, headed = set[tuple[int, int]](), set[int]()
        for row, column in ((row, column) for row, cells in self._view.rows.items() for column in cells):
            name = "" if (row, column) in seen else self.text(row, column)
            is_header = key_of(name) in _HEADS_NAMES
            if not (is_header or case_named(name)):
                continue
            rows = [*([] if is_header else self._rows_up_to(row, column)), *self._rows_after(row, column)]
            seen.update((at, column) for at in rows)
            # A column headed Outcome, right after those of some scenarios, describes them and starts no new ones.
            describes_others = row in headed and self._view.cell(row, column - 1) is not None
            if _are_scenarios([self.text(at, column) for at in rows], is_header and not describes_others):
                headed.update([row] if is_header else [])
                yield column, rows

    def _rows_up_to(self, known: int, column: int) -> range:
        """A row above a well-known scenario is one too if it has a name, and a number where that one has."""
        numbered = [at for at, cell in self._view.rows[known].items() if at > column and has_number(cell)]
        first = known
        while (name := self.text(first - 1, column)) and not _is_label(name):
            if not any(has_number(self._view.cell(first - 1, at)) for at in numbered):
                break
            first -= 1
        return range(first, known + 1)

    def _rows_after(self, last: int, column: int) -> Iterator[int]:
        """Only a well-known name carries the run over a blank row."""
        while row := next((row for row in (last + 1, last + 2) if self.text(row, column)), None):
            name = self.text(row, column)
            if _is_label(name) or (row > last + 1 and not case_named(name)):
                return
            yield (last := row)


def _are_scenarios(names: list[str], is_headed: bool) -> bool:
    unknown = [name for name in names if not case_named(name)]
    if len(names) - len(unknown) > 1:
        return True
    # Scenario, Probability, Value is a header, though it too is a run of words after Scenario.
    return is_headed and len(names) > 1 and not any(match(read_header(name), SCENARIOS) for name in unknown)


def _is_label(text: str) -> bool:
    """Says whether a cell under the scenarios starts something else, such as "Current price"."""
    found = match(read_header(text.partition(":")[0]), COMPANIES)
    return found is not None and found[1] < Fit.LOOSE


def _lines(view: Grid, glossary: Glossary, rows: list[int], start: int, end: int) -> Iterator[Line]:
    """Yields the lines beside the names in the column `start`, up to a gap or the column `end`."""
    is_across = view.is_on_its_side
    above = [row for row in view.rows if row < rows[0]][::-1][: 4 if is_across else 2]
    first = start if is_across else start - 3
    columns = {column for row in (*rows, *above[:1]) for column in view.rows[row] if first <= column < end}
    previous = start
    for column in sorted(columns - {start}):
        cells = [view.cell(row, column) for row in rows]
        if _ends_block(column - previous - 1, cells, is_across):
            break
        previous = max(column, start)
        places = [Place(view, row, column) for row in above if is_words(view.cell(row, column))]
        labels = [line_at(place, rows, glossary) for place in places]
        if labels and not is_across:
            yield _column_of(labels)
        elif labels and cells.count(None) < len(cells):
            yield _row_of(labels)


def _ends_block(gap: int, cells: list[Cell], is_across: bool) -> bool:
    """Two blank columns end a block. Where the scenarios run across, only a blank row and then a new header do."""
    return gap > 0 and _heads_a_table(cells) if is_across else gap > 1


def _column_of(labels: list[Line]) -> Line:
    """`labels` go up from the nearest. A known one over another, as "Target price" over "FY27", is one header."""
    nearest = labels[0]
    known = next((line for line in labels if match(line.header, SCENARIOS)), nearest)
    if known is not nearest:
        nearest.header = known.header._replace(text=f"{known.text} {nearest.text}")
        nearest.is_guess = not any(read_unit(nearest.text.strip("()")) or ())
    return nearest


def _row_of(labels: list[Line]) -> Line:
    """`labels` go left from the nearest. A row is named by the one that we know, or else by the first on the sheet."""
    line = next((line for line in labels if match(line.header, SCENARIOS)), labels[-1])
    line.group = None
    return line


def _heads_a_table(cells: list[Cell]) -> bool:
    """Says whether these are words or years, where the scenarios would have numbers."""
    filled = [cell for cell in cells if cell is not None]
    return len(filled) > 1 and all(is_words(c) or (isinstance(c, float) and c in range(1990, 2100)) for c in filled)
