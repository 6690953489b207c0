"""This module finds the most useful thing to say when no layout fits."""

import re
from collections.abc import Sequence
from itertools import islice

from ...words import listed, quoted
from ..cells.entry import Place, as_text, is_words
from ..columns import COMPANIES, PRICES, SCENARIOS
from ..find.book import Book
from ..find.cases import USUAL, case_of, is_derived, is_metric
from ..find.headers import match, name_in, read_header
from ..find.table import Table
from ..grid import HEAD_ROWS, Grid, Transposed
from ..layouts.company_sheet import CompanySheet
from ..layouts.long import repeats_names
from ..log import Advice, Log
from ..records import Candidate
from .columns import is_other_figure, refuse_missing

_TICKER = re.compile(r"[A-Z][A-Z.]{0,5}")
_ADD_ONE = "add one, with the columns Company and Market cap or Price"


def refuse_all(
    book: Book, home: str | None, others: Sequence[str], sheets: Sequence[Candidate], has_scenarios: bool, log: Log
) -> None:
    """`home` is the sheet Companies, and `has_scenarios` says that the sheet Scenarios has rows."""
    tables = [book.table(name, COMPANIES, HEAD_ROWS) for name in ([home] if home else others)]
    whole = next((table for table in tables if not table.missing), None)
    closest = whole or max(tables, key=lambda table: (len(table.options), len(table.lines)), default=None)
    price = next((sheet.price for sheet in sheets if isinstance(sheet, CompanySheet) and sheet.price), None)
    no_sheet = f"there is no sheet Companies with data among {listed([quoted(name) for name in book.names], 8)}"
    corners = (_blank_corner(view) for table in tables for view in (table.grid, Transposed(table.grid)))
    if has_scenarios and not home:
        log.refuse("", f"{no_sheet}; {f'if {quoted(whole.grid.name)} is it, rename it' if whole else _ADD_ONE}")
    elif corner := next(filter(None, corners), None):
        log.refuse(corner, "the companies' names have no header; type Company in this cell")
    elif price and not whole:
        remedy = "add a table headed Scenario, Intrinsic value and Probability"
        log.refuse(price.place, f"this looks like a company's sheet, but no scenarios were found; {remedy}")
    elif closest is None or not closest.lines:
        log.refuse("", f"{no_sheet}; {_ADD_ONE}")
    else:
        _refuse_table(closest, book, log)


def _blank_corner(grid: Grid) -> Place | None:
    """Returns the empty cell that is over some names, and beside a header that has two of the usual scenarios."""
    for row, cells in islice(grid.rows.items(), HEAD_ROWS):
        left, texts = min(cells) - 1, [cell for cell in cells.values() if is_words(cell)]
        names = [grid.cell(under, left) for under in (row + 1, row + 2) if under in grid.rows]
        if len(USUAL.intersection(map(case_of, texts))) < 2 or not names or not all(map(is_words, names)):
            continue
        # Under a blank corner, one company's model has labels such as Value and Net debt instead of names.
        is_priced = any(name_in(read_header(text), COMPANIES) in PRICES for text in texts)
        if is_priced or all(_TICKER.fullmatch(str(name)) and not is_metric(str(name)) for name in names):
            return Place(grid, row, left)
    return None


def _refuse_table(table: Table, book: Book, log: Log) -> None:
    wanted = [
        label for label, group in zip(("Company", "Price"), COMPANIES.required, strict=True) if group in table.missing
    ]
    if repeats_names(table):
        scenarios = table.seen_as(SCENARIOS, book.glossary)
        wanted += [SCENARIOS.column(group[0]).label for group in scenarios.missing if group != SCENARIOS.required[0]]
        for options in scenarios.options.values():
            options[0].line.meaning = "known"
    if wanted:
        refuse_missing(table, wanted, log)
        return
    cases_in_words = [line for line in table.unread if case_of(line.header.name) in USUAL and line.kind == "text"]
    if len(cases_in_words) > 1:
        line, entry = cases_in_words[0], cases_in_words[0].sample()[0]
        found = f"{quoted(as_text(entry.cell))} is not a number that we can read, so {line.title} gives no scenario"
        log.refuse(entry.place, f"{found}; type each scenario's value as a plain number")
        return
    message = (
        "there are no scenarios; add a sheet Scenarios with the columns Company, Scenario, Intrinsic value and "
        'Probability, or put pairs of columns such as "Bear" and "Bear probability" beside the prices'
    )
    amounts = [line for line in table.unread if line.kind == "money" and not match(line.header, COMPANIES)]
    amounts = [line for line in amounts if not is_other_figure(line) and not is_derived(line.header.name)]
    amounts.sort(key=lambda line: line.sample()[0].roughly or 0)
    cases = {2: ("Bear", "Bull"), 3: ("Bear", "Base", "Bull")}.get(len(amounts), ())
    lines = {line.name: case for line, case in zip(amounts, cases, strict=False)}
    log.refuse("", message, Advice("If these are scenarios", lines))
