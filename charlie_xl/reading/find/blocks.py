"""This module finds the numbers that no layout read, each under the label that a person would call it by."""

from collections.abc import Iterator, Sequence
from itertools import islice

from ..cells.entry import Place, has_number, is_words
from ..columns import COMPANIES
from ..grid import SEARCHED_ROWS, Area, Cell, Grid, column_letter
from .cases import case_named
from .glossary import Glossary, text_at
from .headers import match, read_header
from .lines import Line, Region
from .parts import Part

_Position = tuple[int, int]


def loose_lines(grid: Grid, regions: Sequence[Region], glossary: Glossary, tables: Sequence[Part] = ()) -> list[Line]:
    """Returns a line for each label of numbers that are outside the `regions` and the unread `tables`.

    Numbers with no label go by their column.
    """
    areas = [
        line.label.grid.on_sheet(line.area)
        for region in regions
        if region.grid.name == grid.name
        for line in region.lines
    ]
    areas += [part.names.label.grid.on_sheet(part.area) for part in tables if part.names.label.grid.name == grid.name]
    found: dict[_Position, Line] = {}
    for (row, column), label in _labelled_numbers(grid, areas):
        place = Place(grid, *label) if label else Place(grid, row, column)
        if (key := label or (0, column)) not in found:
            text = text_at(place) if label else f"Column {column_letter(column)}"
            found[key] = Line(glossary.header(text, place), place, [row], column)
    return list(found.values())


def _loose_rows(grid: Grid, areas: list[Area]) -> Iterator[tuple[int, dict[int, Cell]]]:
    """Yields each row that has cells outside the `areas`, with those cells."""
    read: dict[range, set[int]] = {}
    for top, left, bottom, right in areas:
        read.setdefault(range(top, bottom + 1), set()).update(range(left, right + 1))
    for row, cells in grid.rows.items():
        if loose := set(cells).difference(*[columns for rows, columns in read.items() if row in rows]):
            yield row, {column: cells[column] for column in sorted(loose)}


def _labelled_numbers(grid: Grid, areas: list[Area]) -> Iterator[tuple[_Position, _Position | None]]:
    """A row of words heads the columns under it, up to a gap. Else the words to a number's left label it."""
    heads, previous = dict[int, _Position](), 0
    for row, cells in islice(_loose_rows(grid, areas), SEARCHED_ROWS):
        heads, previous = heads if row == previous + 1 else {}, row
        words = {column: cell for column, cell in cells.items() if is_words(cell)}
        numbers = [column for column, cell in cells.items() if has_number(cell)]
        if not numbers:
            heads |= {column: (row, column) for column in _headers_among(words)}
        for column in numbers:
            left = max((at for at in words if at < column), default=None)
            yield (row, column), heads.get(column) or ((row, left) if left else None)


def _headers_among(words: dict[int, str]) -> list[int]:
    """Returns the columns whose words head the numbers below. Bear and Bull do so only in a table of companies."""
    is_table = any(match(read_header(text), COMPANIES) for text in words.values())
    return [column for column, text in words.items() if is_table or not case_named(text)]
