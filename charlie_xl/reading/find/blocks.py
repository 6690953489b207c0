"""The numbers on a sheet that no layout read, each under the label or the header that a person would call it by."""

from collections.abc import Iterator, Sequence

from ..cells.entry import Place, has_number, is_words
from ..columns import COMPANIES
from ..grid import SEARCHED_ROWS, Area, Grid, column_letter
from .cases import case_named
from .glossary import Glossary, text_at
from .headers import match, read_header
from .lines import Line, Region


def loose_lines(grid: Grid, regions: Sequence[Region], glossary: Glossary) -> list[Line]:
    """A line for each label of numbers that are outside the `regions`. Numbers with no label go by their column."""
    areas = [
        line.label.grid.on_sheet(line.area)
        for region in regions
        if region.grid.name == grid.name
        for line in region.lines
    ]
    found: dict[tuple[int, int], Line] = {}
    for (row, column), label in _labelled_numbers(grid, areas):
        place = Place(grid, *label) if label else Place(grid, row, column)
        if (key := label or (0, column)) not in found:
            text = text_at(place) if label else f"Column {column_letter(column)}"
            found[key] = Line(glossary.header(text, place), place, [row], column)
    return list(found.values())


def _labelled_numbers(grid: Grid, areas: list[Area]) -> Iterator[tuple[tuple[int, int], tuple[int, int] | None]]:
    """A row of words heads the columns under it, up to a blank row. Else the words to a number's left label it."""
    read: dict[range, set[int]] = {}
    for top, left, bottom, right in areas:
        read.setdefault(range(top, bottom + 1), set()).update(range(left, right + 1))
    heads, previous, count = dict[int, tuple[int, int]](), 0, 0
    for row, cells in grid.rows.items():
        heads, previous = heads if row == previous + 1 else {}, row
        loose = sorted(set(cells).difference(*[columns for rows, columns in read.items() if row in rows]))
        if not loose:
            continue
        words = [column for column in loose if is_words(cells[column])]
        numbers = [column for column in loose if has_number(cells[column])]
        if not numbers:
            # Under Bear and Bull it is the rows that have names, unless this is a whole table of companies.
            is_table = any(match(read_header(str(cells[column])), COMPANIES) for column in words)
            heads |= {column: (row, column) for column in words if is_table or not case_named(str(cells[column]))}
        for column in numbers:
            labels = [(row, at) for at in words if at < column]
            yield (row, column), heads.get(column) or (labels[-1] if labels else None)
        if (count := count + bool(numbers)) > SEARCHED_ROWS:
            return
