"""A row is taken for one company. This module finds two tables that were read as one, with their rows in two orders."""

import re
from itertools import islice

from ...words import quoted
from ..cells.entry import Place, as_text, is_words, tidied
from ..find.glossary import Glossary, text_at
from ..find.headers import match_key
from ..find.lines import Line
from ..grid import HEAD_ROWS
from ..records import Candidate

_OTHER_COMPANY = re.compile(r"peer|compet|rival|comp\b|compar|\bvs\b|versus|pair|hedge|altern|instead|switch", re.I)


def refuse_if_out_of_step(chosen: Candidate, names: Line, glossary: Glossary) -> None:
    """Looks for a second column of the same companies, which heads some of the columns that were read."""
    grid, read = names.label.grid, {line.column for line in chosen.regions[0].lines if line.meaning}
    first_rows = [grid.rows[row] for row in islice(names.rows, HEAD_ROWS)]
    unread = {column for cells in first_rows for column, cell in cells.items() if column not in read and is_words(cell)}
    for column in sorted(unread):
        end = names.column if column < names.column else max(read) + 1
        label = Place(grid, names.label.row, column)
        if not any(column < other < end for other in read) or _OTHER_COMPANY.search(text_at(label)):
            continue
        if not glossary.header(text_at(label), label).is_ignored:
            _compare(chosen, names, column)


def _compare(chosen: Candidate, names: Line, column: int) -> None:
    """Refuses at the first row that has another row's company, if most of the column's names are of companies here."""
    grid, owner = names.label.grid, None
    starts = {record.label.place.row: record for record in chosen.records if record.label.place.grid is grid}
    known = {key for record in starts.values() for key in record.keys}
    texts = {row: as_text(cell) for row in names.rows if (cell := tidied(grid.cell(row, column)))}
    keys = set(map(match_key, texts.values()))
    if len(keys & known) < max(2, len(keys) / 2):
        return
    for row in names.rows:
        owner, key = starts.get(row, owner), match_key(texts.get(row, ""))
        if owner and key in known and key not in owner.keys:
            found = f"{quoted(texts[row])} is in line with {quoted(owner.name)}, which would get its figures"
            chosen.log.refuse(Place(grid, row, column), f"{found}; put the companies in the same order both times")
            return
