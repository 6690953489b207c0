"""What `confirm` types on the Columns sheet: a line for each header, label and sheet that has none yet."""

from collections import Counter
from collections.abc import Container, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from ..errors import InputError
from .build.account import Account, meaning_of
from .cells.entry import Place, as_text
from .columns import COLUMNS, COMPANIES, SCENARIOS
from .find.blocks import loose_lines
from .find.book import Book
from .find.glossary import line_key
from .find.headers import CHECK, IGNORE, USE
from .find.lines import Line
from .grid import HEAD_ROWS, Source
from .read import Reading, read

_FIRST_ROW = 5  # of a new Columns sheet, under its title and its header
_CASES = [f"{case} {what}" for what in ("value", "return", "probability") for case in ("Bear", "Base", "Bull")]


class Confirmation(NamedTuple):
    """The reading, and what to type so that the user can correct it. All of the `cells` are empty now."""

    reading: Reading
    cells: dict[tuple[int, int], str]
    sheet: str
    is_new: bool  # the sheet is absent or empty
    means_column: int
    choices: list[str]
    lines: dict[str, str]  # each meaning by its header; empty where the user must choose


def confirmation(source: Source, overrides: Mapping[str, Any], columns: Mapping[str, str]) -> Confirmation:
    """The lines are tried first: with them the file must read the same, and need no more confirming."""
    reading = read(source, overrides, columns)
    book, table, account = reading.book, reading.columns_table, None if reading.problems else reading.account
    if (
        table is None
        and (sheet := reading.taken.get(COLUMNS, COLUMNS.name)) in source.names
        and source.grid(sheet).rows
    ):
        raise InputError(reading.problems or f"your sheet {sheet} has no headers Your header and Means; rename it")
    lines = {**columns, **(_as_read(account, book) if account else _to_choose(book, reading.taken.values()))}
    if account:
        again = read(source, overrides, {**columns, **lines})
        if _meaning(again) != _meaning(reading) or (again.account and (again.account.guesses or again.account.unused)):
            raise InputError(
                "this reading cannot be written down as lines that give the same answer, so nothing was written; "
                "give your headers our names, or move what is not input to a sheet of its own"
            )
    labels = [column.label for sheet in (COMPANIES, SCENARIOS) for column in sheet.columns]
    choices = list(dict.fromkeys([IGNORE, USE, CHECK, *filter(None, lines.values()), *_CASES, *labels]))
    if table is None:
        cells = {
            (row, at): text
            for row, pair in enumerate(lines.items(), _FIRST_ROW)
            for at, text in enumerate(pair, 1)
            if text
        }
        return Confirmation(reading, cells, reading.taken.get(COLUMNS, COLUMNS.name), True, 2, choices, lines)
    header, means = (table.columns[name].column for name in ("header", "means"))
    body = dict(table.body(table.columns))
    rows = {line_key(as_text(cells.get("header"))): row for row, cells in body.items()}
    cells, last = {}, max(body, default=table.row)
    for text, meaning in list(lines.items()):
        row = rows.get(line_key(text))
        if row is None:
            cells |= {(last := last + 1, header): text, (last, means): meaning}
        elif "means" not in body[row] and meaning:
            cells[row, means] = meaning
        else:
            del lines[text]
    return Confirmation(
        reading, {at: text for at, text in cells.items() if text}, table.grid.name, False, means, choices, lines
    )


def _meaning(reading: Reading) -> str:
    """The model as text, without the names of its scenarios, which a line may spell otherwise."""
    companies = [replace(c, scenarios=[replace(s, name="") for s in c.scenarios]) for c in reading.inputs.companies]
    return repr((reading.problems, replace(reading.inputs, companies=companies)))


def _as_read(account: Account, book: Book) -> dict[str, str]:
    lines = [line for line in account.lines if not line.header.renamed or line.doubt or line.is_guess]
    return _spelt({line: meaning_of(line, book.glossary.off) for line in lines}, account.sheets, book)


def _to_choose(book: Book, taken: Container[str]) -> dict[str, str]:
    """For a file that cannot be read yet, blank lines. A blank meaning leaves the header to the reader."""
    lines = list[Line]()
    names = [name for name in book.without_results(book.names) if name not in taken and book.grid(name, HEAD_ROWS).rows]
    for name in names:
        table = book.table(name, COMPANIES, HEAD_ROWS)
        regions = [table.region()] if len(table.lines) > 2 and table.rows else []
        lines += [*(table.lines if regions else ()), *loose_lines(table.grid, regions, book.glossary)]
    sheets = {name: "" for name in names if len(names) > 1 and not book.glossary.of_sheet(name)}
    return _spelt({line: "" for line in lines if not line.header.renamed}, sheets, book)


def _spelt(meanings: Mapping[Line, str], sheets: Mapping[str, str], book: Book) -> dict[str, str]:
    """Each line under the most general spelling that names no cell of another meaning."""
    glossary = book.glossary
    grids = list({line.label.grid.name: line.label.grid.upright for line in meanings}.values())
    # Two headers that the user is to choose for need a line each, unless they are on different sheets.
    count = Counter((line.label.grid.name, line.text) for line in meanings)
    wanted = {
        line: means or (line if count[line.label.grid.name, line.text] > 1 else "") for line, means in meanings.items()
    }
    at = {(line.label.grid.name, line.label.on_sheet): line for line in meanings}
    named: dict[str, set[object]] = {line_key(name): {name} for name in book.all_names}
    for text in {line.text for line in meanings}:
        for grid in grids:
            for cell in glossary.twins(text, grid):
                line = at.get((grid.name, cell))
                for way in glossary.spellings(text, line.label if line else Place(grid, *cell)):
                    named.setdefault(line_key(way), set()).add(wanted[line] if line else None)
    lines = {}
    for line, means in meanings.items():
        ways = glossary.spellings(line.text, line.label)
        is_grouped = line.group and (line.names_group or line.doubt or (not line.meaning and line.has_numbers))
        needs_exact = is_grouped or (line.is_repeat and line.is_guess)
        fitting = [way for way, is_exact in ways.items() if is_exact or not needs_exact] or list(ways)
        lines[next((way for way in fitting if named.get(line_key(way), set()) <= {wanted[line]}), fitting[-1])] = means
    is_header = {name: any(glossary.twins(name, grid) for grid in grids) for name in sheets}
    return {f"Sheet {name}" if is_header[name] and to != USE else name: to for name, to in sheets.items()} | lines
