"""This module tells the user of a workbook's other tables of companies, and how to use or ignore each."""

from collections.abc import Sequence
from itertools import product

from ...words import quoted
from ..cells.entry import as_text
from ..columns import COMPANIES
from ..find.book import Book
from ..find.glossary import Glossary
from ..find.headers import CHECK, IGNORE, USE, match_key
from ..find.lines import Region
from ..find.parts import Part, parts_of
from ..grid import HEAD_ROWS, Grid
from ..layouts import TABLES
from ..layouts.several_tables import scenarios_in
from ..log import Advice, Log
from ..records import Candidate


def check_other_tables(chosen: Candidate, glossary: Glossary) -> None:
    """Looks at the tables of a chosen sheet: those that were read as one must agree, and the others may be rivals."""
    areas = [line.area for region in chosen.regions for line in region.lines if line.meaning]
    parts = parts_of(chosen.grid, glossary)
    read = [part for part in parts if any(map(part.area.overlap, areas))]
    are_read_as_one = len({part.area.left for part in read}) > 1 and not chosen.is_users_choice
    for part in parts:
        if read and part not in read:
            _note_unread(part, read[0], chosen, glossary)
        elif are_read_as_one and not chosen.log.problems:
            _refuse_if_out_of_step(part, chosen)


def _note_unread(part: Part, first: Part, chosen: Candidate, glossary: Glossary) -> None:
    """Warns of a rival table until the user says to use it or to ignore it."""
    names = part.names
    offer = None if names.header.is_ignored else scenarios_in(part, chosen.grid, glossary)
    is_rival = names.header.name == CHECK or bool(offer and offer.has_prices)
    if is_rival or names.header.is_ignored:
        chosen.unread.append(part)
    if is_rival:
        message = (
            f"this is a table of companies too, but only {first.title} was read. On the sheet Columns, give "
            f"{quoted(names.name)} the meaning Use or Ignore. To read it alone, also give {quoted(first.names.name)} "
            "the meaning Ignore."
        )
        chosen.log.warn("column_ignored", names.place, message)


def _refuse_if_out_of_step(part: Part, chosen: Candidate) -> None:
    """Two tables side by side were read as one. In another order, one company would get another's figures."""
    known = {key for record in chosen.records for key in record.keys}
    companies = {record.label.place.row: record for record in chosen.records}
    owner = None
    for row in (row for row in chosen.grid.rows if part.names.label.row < row <= part.area.bottom):
        owner, entry = companies.get(row, owner), part.names.entry(row)
        key = match_key(as_text(entry.cell))
        if owner and key in known and key not in owner.keys:
            found = f"{quoted(as_text(entry.cell))} stands beside {quoted(owner.name)}, and would get its figures"
            chosen.log.refuse(entry.place, f"{found}; put the companies of both tables in the same rows")
            return


def is_price_list(book: Book, name: str) -> bool:
    """Says whether a sheet has a table of companies with prices and no scenarios."""
    grid = book.grid(name, HEAD_ROWS)
    return not book.table(name, COMPANIES, HEAD_ROWS).missing and not any(one(grid, book.glossary) for one in TABLES)


def advise_on_tables(book: Book, regions: Sequence[Region], log: Log) -> None:
    """The topmost problem may be that tables were taken for one, or were not put together. Advice is tried later."""
    problem = min(log.problems, key=lambda one: int("".join(filter(str.isdecimal, one.cell)) or 0))
    offered, seen = log.advice.setdefault(problem, []), book.grids_seen
    grids = [grid for grid in seen.values() if problem.sheet in ("", grid.name)]
    advice = [one for grid in grids for one in _on_parts(grid, book.glossary)]
    read = {region.grid.name for region in regions}
    if lists := [name for name, grid in seen.items() if grid.name not in read and is_price_list(book, name)][:2]:
        others = [name for name, grid in seen.items() if any(layout(grid, book.glossary) for layout in TABLES)]
        for prices, values in product(lists, others[:2]):
            condition = f"To join the prices on {quoted(prices)} to the scenarios on {quoted(values)}"
            advice.append(Advice(condition, {prices: USE, values: USE}, is_long_shot=True))
    offered += [one for one in advice if all(one.lines != other.lines for other in offered)]


def _on_parts(grid: Grid, glossary: Glossary) -> list[Advice]:
    parts = parts_of(grid, glossary)
    if len(parts) == 2 and _are_copies(parts, grid, glossary):
        return [Advice(f"To leave out {part.title}", {part.names.name: IGNORE}) for part in parts]
    lines = {part.names.name: USE for part in parts[1:]}
    return [Advice("To read each table by its own headers", lines, is_long_shot=True)] if parts else []


def _are_copies(parts: list[Part], grid: Grid, glossary: Glossary) -> bool:
    """Says whether two tables both give scenarios for some company."""
    offers = [scenarios_in(part, grid, glossary) for part in parts]
    first, second = ({record.name for record in one.records if record.scenarios} if one else set() for one in offers)
    return bool(first & second)
