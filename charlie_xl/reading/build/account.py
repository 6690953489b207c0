"""The account of a workbook: each header, label and sheet is used, known to be harmless, or raised with the user."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from ...errors import Notice
from ...model.inputs import Company
from ...words import amount, listed, quoted, typed_percent
from ..cells.entry import Entry, has_number
from ..columns import COMPANIES
from ..find.blocks import loose_lines
from ..find.book import Book
from ..find.cases import Measure, is_derived
from ..find.headers import CHECK, IGNORE, USE, name_in
from ..find.lines import Line, Region
from ..grid import HEAD_ROWS
from ..records import Candidate, CompanyRecord

_HELPERS = ("Overall chance", "Probability total", "Adds up to", "If blank", "What it does")  # in our own workbooks
_NOTES = re.compile(
    r"note|comment|remark|thesis|descr|rationale|reason|why|catalyst|source|link|url|analyst|updated|^date$|as of"
    r"|country|region|industry|exchange|isin|name|outcome",
    re.I,
)
_SCENARIO_TIME = re.compile(r". (horizon|target date)$", re.I)
_MOST_NAMED = 12


class Account(NamedTuple):
    """All that the Columns sheet could have a line for, and what of it the user has yet to confirm."""

    lines: list[Line]
    sheets: dict[str, str]  # Use or Ignore, for each sheet that the Columns sheet does not name
    guesses: list[str]
    unused: list[str]


def account_of(book: Book, chosen: Sequence[Candidate], sides: Sequence[Region], taken: Sequence[str]) -> Account:
    """`sides` are the tables such as Settings, and `taken` the names of their sheets."""
    regions = [region for candidate in chosen for region in candidate.regions]
    lines = [line for region in regions for line in region.lines if not line.is_implied]
    for line in [line for region in sides for line in region.lines if not line.meaning and line.has_numbers]:
        line.header = book.glossary.header(line.text, line.label)  # Such a table was found without the user's lines.
        lines += [] if line.header.name in _HELPERS else [line]
    grids = {region.grid.name: region.grid for region in (*regions, *sides)}
    loose = [line for grid in grids.values() for line in loose_lines(grid, (*regions, *sides), book.glossary)]
    unused = [line for line in (*lines, *loose) if not (line.meaning or line.header.renamed)]
    unused = [line for line in unused if line in loose or not _is_harmless(line, book.glossary.off)]
    guesses = [_guess(line) for line in lines if line.meaning and (line.is_guess or line.doubt)]

    sheets, guessed, passed = _account_of_sheets(book, chosen, taken) if book.looks_around else ({}, [], [])
    return Account([*lines, *loose], sheets, guesses + guessed, passed + _once_each(unused))


def _account_of_sheets(
    book: Book, chosen: Sequence[Candidate], taken: Sequence[str]
) -> tuple[dict[str, str], list[str], list[str]]:
    """The sheets that the Columns sheet does not name; those of them read on a guess; and those passed over."""
    shown = {
        name: book.grid(name, HEAD_ROWS).name
        for name in book.without_results([n for n in book.names if n not in taken])
    }
    read = {region.grid.name: candidate for candidate in chosen for region in candidate.regions}
    new = [name for name in shown if not book.glossary.of_sheet(name)]
    sheets = {
        name: USE if shown[name] in read else IGNORE for name in new if shown[name] in read or _has_numbers(book, name)
    }
    used = [shown[name] for name in sheets if sheets[name] == USE]
    # Once some sheets are confirmed as input, any other that is read is news.
    guessed = [f"the sheet {quoted(name)} as input" for name in used if read[name].is_guess or len(used) < len(read)]
    # In a workbook that we made, the input sheets are not in doubt. A rival among the others has its own warning.
    passed = [f"the sheet {quoted(name)}" for name in sheets if sheets[name] == IGNORE and not book.is_our_workbook]
    sheets |= dict.fromkeys(book.rivals & sheets.keys(), CHECK)
    return sheets, guessed, passed


def _has_numbers(book: Book, name: str) -> bool:
    return any(has_number(cell) for cells in book.grid(name, HEAD_ROWS).rows.values() for cell in cells.values())


def meaning_of(line: Line, off: set[str]) -> str:
    """What the Columns sheet would say of it. A column whose setting is off keeps its meaning for when it is on."""
    column = COMPANIES.column(name) if (name := name_in(line.header, COMPANIES)) else None
    if line.meaning:
        return line.meaning
    if column and column.setting in off:
        return column.label
    if "round_length" in off and _SCENARIO_TIME.search(line.header.name):
        return line.header.name
    # Ignore would also end the line's own warning, which is for the user to choose.
    return CHECK if line.is_check or line.is_warned_of else IGNORE


def _is_harmless(line: Line, off: set[str]) -> bool:
    name = line.header.name
    if line.is_check or meaning_of(line, off) not in (IGNORE, CHECK) or name in _HELPERS or is_derived(name):
        return True
    return not any(line.filled()) or (bool(_NOTES.search(name)) and line.kind == "text")


def _guess(line: Line) -> str:
    if line.is_repeat:
        return f"the table from {line.place.address} as more companies"
    under = f", under {quoted(line.doubt)}," if line.doubt else ""
    return f"{line.title} ({line.place.address}){under} as {line.meaning}"


def _once_each(lines: Sequence[Line]) -> list[str]:
    """A label that every company's sheet has is named once."""
    first = {line.header.text: line for line in reversed(lines)}
    return [f"{line.title} ({line.place.grid.name}!{line.place.address})" for line in reversed(first.values())]


def unconfirmed(account: Account, records: Sequence[CompanyRecord], companies: Sequence[Company]) -> list[Notice]:
    """The one warning that reads a company back, and names what was guessed and what was not used."""
    pairs = [pair for pair in zip(records, companies, strict=True) if pair[1].include and pair[1].scenarios]
    if not pairs or not (account.guesses or account.unused):
        return []
    parts = [f"Check how this was read. {_read_back(*pairs[0])}"]
    for heading, items in (("Guessed", account.guesses), ("Not used", account.unused)):
        parts += [f"{heading}: {listed(list(dict.fromkeys(items)), _MOST_NAMED)}."] if items else []
    remedy = "Run charlie-xl confirm, or say Yes in Check inputs, and correct any wrong line on the sheet Columns."
    return [Notice("unconfirmed_reading", " ".join([*parts, remedy]))]


def _read_back(record: CompanyRecord, company: Company) -> str:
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
    price = f"costs {amount(company.price)} ({place.grid.name}!{place.address})" if place else "has no price"
    more = f"; and {len(cases) - 4} more" if len(cases) > 4 else ""
    sheet = record.scenarios[0].outcome.place.grid.name
    on_sheet = "" if place and place.grid.name == sheet else f"On {sheet}: "
    return f"{quoted(company.name)} {price}. {on_sheet}{'; '.join(cases[:4])}{more}."
