"""This module accounts for a workbook: each header, label and sheet is used, is harmless, or is put to the user."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from ...errors import Notice
from ...model.inputs import Company
from ...words import amount, listed, quoted, typed_percent
from ..cells.entry import Entry, has_number
from ..columns import COMPANIES, SHEETS
from ..find.blocks import loose_lines
from ..find.book import Book
from ..find.cases import Measure, is_derived
from ..find.headers import CHECK, IGNORE, USE, name_in
from ..find.lines import Line, Region
from ..find.marks import NOTES
from ..find.parts import Part
from ..grid import HEAD_ROWS
from ..records import Candidate, CompanyRecord

_HELPERS = ("Overall chance", "Probability total", "Adds up to", "If blank", "What it does")  # in our own workbooks
_SCENARIO_TIME = re.compile(r". (horizon|target date)$", re.I)
_OUR_SHEETS = [sheet.name for sheet in SHEETS]
_MOST_NAMED = 12


class Account(NamedTuple):
    """An account lists all that the Columns sheet could have a line for, and what the user has yet to confirm."""

    lines: list[Line]
    sheets: dict[str, str]  # Use or Ignore, for each sheet that the Columns sheet does not name
    tables: dict[Part, str]  # Use or Check, for a sheet's other tables that it does not name
    strays: list[Line]  # numbers that it gives a meaning, but that are in no table that was read
    guesses: list[str]
    unused: list[str]


def account_of(book: Book, chosen: Sequence[Candidate], sides: Sequence[Region], taken: Sequence[str]) -> Account:
    """Lists what was read, guessed and left unused.

    `sides` are the tables such as Settings, and `taken` their sheets.
    """
    regions = [region for candidate in chosen for region in candidate.regions]
    account = Account([], {}, {}, [], [], [])
    if book.looks_around:
        _add_sheets(account, book, chosen, taken)
    headed = [line for region in regions for line in region.lines if not line.is_implied] + _extra_columns(book, sides)
    grids = {region.grid.name: region.grid for region in (*regions, *sides)}.values()
    tables = _add_tables(account, chosen)
    loose = [line for grid in grids for line in loose_lines(grid, (*regions, *sides), book.glossary, tables)]
    account.strays.extend(_strays(loose, headed))
    account.lines.extend(headed + loose)
    account.guesses.extend(_guess(line) for line in headed if line.meaning and (line.is_guess or line.doubt))
    doubtful = [line for line in headed if not _is_harmless(line, book.glossary.off)] + loose
    account.unused.extend(_once_each([line for line in doubtful if not line.header.renamed]))
    return account


def _add_tables(account: Account, chosen: Sequence[Candidate]) -> list[Part]:
    """Adds the sheets' other tables, and returns those that are accounted for as a whole."""
    unread = [part for candidate in chosen for part in candidate.unread]
    rivals = [part for part in unread if not part.names.header.renamed]
    account.unused.extend(f"{part.title} on {part.names.label.grid.name}" for part in rivals)
    account.tables.update(dict.fromkeys(rivals, CHECK))
    account.tables.update({part: USE for candidate in chosen for part in candidate.in_step})
    return unread


def _strays(loose: list[Line], headed: list[Line]) -> list[Line]:
    """Returns the loose lines that the user has given a meaning of numbers, such as Price and unlike Scenario."""
    texts = [column.label for sheet in SHEETS for column in sheet.columns if column.kind == "text"]
    read = {line.label.full_address for line in headed if line.meaning}
    meant = [line for line in loose if line.header.renamed and not line.header.is_ignored]
    return [line for line in meant if line.header.name not in texts and line.label.full_address not in read]


def _extra_columns(book: Book, sides: Sequence[Region]) -> list[Line]:
    """Returns the columns of numbers that the user added to a table such as Settings."""
    lines = [line for region in sides for line in region.lines if not line.meaning and line.has_numbers]
    for line in lines:
        line.header = book.glossary.header(line.text, line.label)  # Such a table was found without the user's lines.
    return [line for line in lines if line.header.name not in _HELPERS]


def _add_sheets(account: Account, book: Book, chosen: Sequence[Candidate], taken: Sequence[str]) -> None:
    """Adds the sheets that the Columns sheet does not name yet."""
    read = {region.grid.name: candidate for candidate in chosen for region in candidate.regions}
    names = book.without_results([name for name in book.names if name not in taken])
    is_any_confirmed = any(book.glossary.of_sheet(name) == USE for name in names)
    for name in [name for name in names if not book.glossary.of_sheet(name)]:
        shown = book.grid(name, HEAD_ROWS).name
        if shown in read:
            account.sheets[name] = USE
            if read[shown].is_guess or (is_any_confirmed and not (book.is_our_workbook and name in _OUR_SHEETS)):
                account.guesses.append(f"the sheet {quoted(shown)} as input")
        elif _has_numbers(book, name):
            account.sheets[name] = CHECK if name in book.rivals else IGNORE
            # In a workbook that we made, the input sheets are not in doubt, and a rival has its own warning.
            if not book.is_our_workbook:
                account.unused.append(f"the sheet {quoted(name)}")


def _has_numbers(book: Book, name: str) -> bool:
    return any(has_number(cell) for cells in book.grid(name, HEAD_ROWS).rows.values() for cell in cells.values())


def meaning_of(line: Line, off: set[str]) -> str:
    """Returns a line's meaning for the Columns sheet. A column whose setting is `off` keeps its meaning for later."""
    if line.meaning:
        return line.meaning
    column = COMPANIES.column(name) if (name := name_in(line.header, COMPANIES)) else None
    if column and column.setting in off:
        return column.label
    if "round_length" in off and _SCENARIO_TIME.search(line.header.name):
        return line.header.name
    # Ignore would also silence the line's own warning, and only the user may choose that.
    return CHECK if line.is_check or line.is_warned_of else IGNORE


def _is_harmless(line: Line, off: set[str]) -> bool:
    """Says whether a line needs no mention: it was read or compared, is worked out, is empty, or holds notes."""
    name = line.header.name
    if line.is_check or meaning_of(line, off) not in (IGNORE, CHECK) or name in _HELPERS or is_derived(name):
        return True
    return not any(line.filled()) or (bool(NOTES.search(name)) and line.kind == "text")


def _guess(line: Line) -> str:
    if line.is_repeat:
        return f"the table from {line.place.address} as more companies"
    under = f", under {quoted(line.doubt)}," if line.doubt else ""
    return f"{line.title} ({line.place.address}){under} as {line.meaning}"


def _once_each(lines: Sequence[Line]) -> list[str]:
    """Names the lines for a message. A label that every company's sheet has is named once, where it first stands."""
    first = {line.header.text: line for line in reversed(lines)}
    return [f"{line.title} ({line.place.full_address})" for line in reversed(first.values())]


def unconfirmed(account: Account, records: Sequence[CompanyRecord], companies: Sequence[Company]) -> list[Notice]:
    """Returns the one warning that reads a company back, and names what was guessed and what was not used."""
    pairs = zip(records, companies, strict=True)
    example = next(((record, company) for record, company in pairs if company.include and company.scenarios), None)
    if not example or not (account.guesses or account.unused):
        return []
    parts = [f"Check how this was read. {_read_back(*example)}"]
    for heading, items in (("Guessed", account.guesses), ("Not used", account.unused)):
        if items:
            parts.append(f"{heading}: {listed(list(dict.fromkeys(items)), _MOST_NAMED)}.")
    remedy = "Run charlie-xl confirm, or say Yes in Check inputs, and correct any wrong line on the sheet Columns."
    return [Notice("unconfirmed_reading", " ".join([*parts, remedy]))]


def _read_back(record: CompanyRecord, company: Company) -> str:
    """Describes one company in words, with its cells, so that the user can see a misreading."""

    def at(entry: Entry | None) -> str:
        return entry.place.address if entry and entry.cell is not None else "not typed"

    cases = []
    for typed, scenario in zip(record.scenarios, company.scenarios, strict=True):
        gain = f"{scenario.value / company.price - 1:+.0%}" if company.price else "?"
        outcome = (
            f"is worth {amount(scenario.value)}, or {gain}" if typed.measure == Measure.VALUE else f"returns {gain}"
        )
        chance = f"a chance of {typed_percent(round(scenario.probability, 4))} ({at(typed.probability)})"
        cases.append(f"{quoted(scenario.name)} {outcome} ({at(typed.outcome)}), with {chance}")
    place = record.price_place
    price = f"costs {amount(company.price)} ({place.full_address})" if place else "has no price"
    more = f"; and {len(cases) - 4} more" if len(cases) > 4 else ""
    sheet = record.scenarios[0].outcome.place.grid.name
    on_sheet = "" if place and place.grid.name == sheet else f"On {sheet}: "
    return f"{quoted(company.name)} {price}. {on_sheet}{'; '.join(cases[:4])}{more}."
