"""This module works out what `confirm` types on the Columns sheet.

Each header, label and sheet that has no line there yet gets one, which says how it was read.
"""

from collections import Counter
from collections.abc import Container, Mapping
from dataclasses import replace
from itertools import product
from typing import Any, NamedTuple

from ..errors import InputError
from .build.account import Account, meaning_of
from .cells.entry import Place, as_text
from .columns import COLUMNS, COMPANIES, SCENARIOS
from .find.blocks import loose_lines
from .find.book import Book
from .find.glossary import Glossary, line_key
from .find.headers import CHECK, IGNORE, USE
from .find.lines import Line
from .find.table import Table
from .grid import HEAD_ROWS, Grid, Source
from .log import Log
from .read import Reading, read

_Cells = dict[tuple[int, int], str]
_FIRST_ROW = 5  # of a new Columns sheet, under its title and its header
_CASES = [f"{case} {what}" for what in ("value", "return", "probability") for case in ("Bear", "Base", "Bull")]


class Confirmation(NamedTuple):
    """A confirmation holds the reading, and what to type so that the user can correct it.

    All of the `cells` are empty now.
    """

    reading: Reading
    cells: _Cells
    sheet: str
    is_new: bool  # the sheet is absent or empty
    means_column: int
    choices: list[str]
    lines: dict[str, str]  # each meaning by its header; empty where the user must choose


def confirmation(source: Source, overrides: Mapping[str, Any], columns: Mapping[str, str]) -> Confirmation:
    """Returns the lines to type. They are tried first: the file must read the same, and need no more confirming."""
    reading = read(source, overrides, columns)
    book, table = reading.book, reading.columns_table
    sheet = book.named(COLUMNS, Log()) or COLUMNS.name
    if table is None and sheet in source.names and source.grid(sheet).rows:
        raise InputError(reading.problems or f"your sheet {sheet} has no headers Your header and Means; rename it")
    if reading.account and not reading.problems:
        lines = {**columns, **_lines_as_read(reading.account, book)}
        _refuse_if_changed(reading, read(source, overrides, lines))
    else:
        lines = {**columns, **_blank_lines(book, reading.taken.values())}
    labels = [column.label for one in (COMPANIES, SCENARIOS) for column in one.columns]
    choices = list(dict.fromkeys([IGNORE, USE, CHECK, *filter(None, lines.values()), *_CASES, *labels]))
    new, cells = _added_to(table, lines) if table else (lines, _from_row(_FIRST_ROW, 1, 2, lines))
    means = table.columns["means"].column if table else 2
    return Confirmation(reading, cells, table.grid.name if table else sheet, table is None, means, choices, new)


def _refuse_if_changed(reading: Reading, again: Reading) -> None:
    if _model_as_text(again) != _model_as_text(reading) or (
        again.account and (again.account.guesses or again.account.unused)
    ):
        raise InputError(
            "this reading cannot be written down as lines that give the same answer, so nothing was written; "
            "give your headers our names, or move what is not input to a sheet of its own"
        )


def _from_row(first: int, header: int, means: int, lines: Mapping[str, str]) -> _Cells:
    """Returns the cells of the `lines`, from the row `first` down, in the columns `header` and `means`."""
    rows = enumerate(lines.items(), first)
    return {(row, at): text for row, line in rows for at, text in zip((header, means), line, strict=True) if text}


def _added_to(table: Table, lines: Mapping[str, str]) -> tuple[dict[str, str], _Cells]:
    """Returns the lines that the user's table lacks, and their cells.

    A line that has a header and no meaning is filled in.
    """
    header, means = (table.columns[name].column for name in ("header", "means"))
    body = dict(table.body(table.columns))
    rows = {line_key(as_text(cells.get("header"))): row for row, cells in body.items()}
    added = {text: meaning for text, meaning in lines.items() if line_key(text) not in rows}
    blank = {key for key, row in rows.items() if "means" not in body[row]}
    filled = {text: meaning for text, meaning in lines.items() if meaning and line_key(text) in blank}
    cells = _from_row(max(body, default=table.row) + 1, header, means, added)
    return filled | added, cells | {(rows[line_key(text)], means): meaning for text, meaning in filled.items()}


def _model_as_text(reading: Reading) -> str:
    """Returns the model as text, without the names of its scenarios, which a line may spell otherwise."""
    companies = [replace(c, scenarios=[replace(s, name="") for s in c.scenarios]) for c in reading.inputs.companies]
    return repr((reading.problems, replace(reading.inputs, companies=companies)))


def _lines_as_read(account: Account, book: Book) -> dict[str, str]:
    """Returns a line for each sheet and header that the user has not confirmed, with what it was read as."""
    lines = [line for line in account.lines if not line.header.renamed or line.doubt or line.is_guess]
    lines = [line for line in lines if not book.glossary.says_use(line.text, line.label)]
    starts = {part.names.label for part in account.tables}
    meanings = {line: meaning_of(line, book.glossary.off) for line in lines if line.label not in starts}
    return _by_spelling(meanings, account.sheets, book) | {one.names.name: to for one, to in account.tables.items()}


def _blank_lines(book: Book, taken: Container[str]) -> dict[str, str]:
    """Returns blank lines for a file that cannot be read yet. A blank meaning leaves the header to the reader."""
    lines = list[Line]()
    names = [name for name in book.without_results(book.names) if name not in taken and book.grid(name, HEAD_ROWS).rows]
    for name in names:
        table = book.table(name, COMPANIES, HEAD_ROWS)
        regions = [table.region()] if len(table.lines) > 2 and table.rows else []
        lines += [*(table.lines if regions else ()), *loose_lines(table.grid, regions, book.glossary)]
    sheets = {name: "" for name in names if len(names) > 1 and not book.glossary.of_sheet(name)}
    return _by_spelling({line: "" for line in lines if not line.header.renamed}, sheets, book)


def _by_spelling(meanings: Mapping[Line, str], sheets: Mapping[str, str], book: Book) -> dict[str, str]:
    """Returns the meanings by what to type under Your header.

    A header can be spelt "Value", "Bear > Value", "Value (2nd)" or "Acme!Value". Each gets the most general spelling
    that does not also name a cell or a sheet with another meaning.
    """
    grids = list({line.label.grid.name: line.label.grid.upright for line in meanings}.values())
    lines = {}
    for name, means in sheets.items():
        is_also_header = means != USE and any(book.glossary.twins(name, grid) for grid in grids)
        lines[f"Sheet {name}" if is_also_header else name] = means
    # Two headers that the user is to choose for need a line each, unless they are on different sheets.
    count = Counter((line.label.grid.name, line.text) for line in meanings)
    wanted: dict[Line, object] = dict(meanings)
    for line, means in meanings.items():
        if not means and count[line.label.grid.name, line.text] > 1:
            wanted[line] = line  # The line stands for a meaning that no other line shares.
    named = _named_by_each_spelling(wanted, grids, book)
    for line, means in meanings.items():
        ways = _spellings(line, book.glossary)
        unambiguous = (way for way in ways if named.get(line_key(way), set()) <= {wanted[line]})
        lines[next(unambiguous, ways[-1])] = means
    return lines


def _named_by_each_spelling(wanted: Mapping[Line, object], grids: list[Grid], book: Book) -> dict[str, set[object]]:
    """Returns, for each spelling's key, the meanings of all that it names. A cell that has no line counts as None."""
    at = {(line.label.grid.name, line.label.on_sheet): line for line in wanted}
    named: dict[str, set[object]] = {line_key(name): {name} for name in book.all_names}
    for text, grid in product({line.text for line in wanted}, grids):
        for cell in book.glossary.twins(text, grid):
            line = at.get((grid.name, cell))
            for way in book.glossary.spellings(text, line.label if line else Place(grid, *cell)):
                named.setdefault(line_key(way), set()).add(wanted[line] if line else None)
    return named


def _spellings(line: Line, glossary: Glossary) -> list[str]:
    """Returns a header's spellings. If its group or its position matters, only those that state it are returned."""
    ways = glossary.spellings(line.text, line.label)
    is_grouped = line.group and (line.names_group or line.doubt or (not line.meaning and line.has_numbers))
    exact = [way for way, is_exact in ways.items() if is_exact]
    return exact if exact and (is_grouped or (line.is_repeat and line.is_guess)) else list(ways)
